"""Ten million keys"""
import itertools
import statistics
import time
from concurrent.futures import ThreadPoolExecutor

from connection import Connection, expect, wait_until_indexed
from goals import Goal, Report
from history_forks import key_name
from history_versions import settle
from measure import Effort, in_turns, load, quotient, spread_text, table
from servers import MIB, TIMEOUT_SECONDS, Failure, Server, Strata

BUDGET_MIB = 512  # The default of --memory.
VALUE_BYTES = 100


def crash_and_restart(server: Server, keys: int, effort: Effort, seed: int) -> tuple[float, int]:
    """The seconds from the kill to the first answer, and the peak resident bytes of the killed process."""
    with ThreadPoolExecutor() as background:
        writer = background.submit(load, server, "msgpack", "set", keys=keys, seed=seed,
                                   milliseconds=1000 * TIMEOUT_SECONDS)
        try:
            time.sleep(effort.round_seconds)
            peak = server.peak_resident_bytes()
        finally:
            killed_at = time.perf_counter()
            server.kill()
        if "lost the connection" not in str(writer.exception()):
            raise Failure(f"the server was not under load when it was killed: {writer.exception()}")
    server.start()
    with Connection(server) as connection:
        value = connection.call("kv.get", key=key_name(keys - 1))
    seconds = time.perf_counter() - killed_at
    expect("the size of a value after a restart", len(value or ""), VALUE_BYTES)
    return seconds, peak


def run(effort: Effort) -> Report:
    keys = 10 * effort.keys if effort.quick else 10_000_000
    seeds = itertools.count(1)
    with Strata() as large:
        filling = load(large, "msgpack", "fill", keys=keys)
        with Strata() as small:
            load(small, "msgpack", "fill", keys=effort.keys)
            written: dict[Server, int] = {large: keys, small: effort.keys}

            def rate(server: Server) -> float:
                own_keys, other = (keys, small) if server is large else (effort.keys, large)
                with other.paused():
                    sample = load(server, "msgpack", "set", keys=own_keys, seed=next(seeds),
                                  milliseconds=effort.round_ms)
                written[server] += sample.requests
                return sample.rate

            of_large, of_small = in_turns([large, small], effort, rate)

        busy_disk = large.disk_bytes()
        wait_until_indexed(large)
        if not effort.quick:
            settle(large)
        disk, raw = large.disk_bytes(), written[large] * (len(key_name(0)) + VALUE_BYTES)
        reading = load(large, "msgpack", "get", keys=keys, seed=next(seeds), milliseconds=effort.round_ms)

        restarts, peaks = zip(*(crash_and_restart(large, keys, effort, next(seeds))
                                for _ in range(effort.rounds)))
        load(large, "msgpack", "get", keys=keys, seed=next(seeds), requests=effort.keys)
        peak = max(*peaks, large.peak_resident_bytes())

    setup = (f"{keys:,} keys with {VALUE_BYTES}-byte values, 50 x 16, and the default `--memory` of "
             f"{BUDGET_MIB} MiB. The peak of memory covers the fill, the sets, the gets and the restarts. A "
             "restart lasts from `kill -9` under a load of sets to the first answered get, with the files in "
             "the system's cache.")
    rows = [["filling, once: sets a second", f"{filling.rate:,.0f}"],
            [f"sets a second, of {keys:,} keys", spread_text(of_large)],
            [f"sets a second, of {effort.keys:,} keys", spread_text(of_small)],
            [f"gets a second, of {keys:,} keys, once", f"{reading.rate:,.0f}"],
            [f"raw MiB: the keys and values of {written[large]:,} versions", f"{raw / MIB:,.0f}"],
            ["MiB in the data folder, logs included, as the writes end", f"{busy_disk / MIB:,.0f}"],
            ["the same, at rest", f"{disk / MIB:,.0f}"],
            ["milliseconds to restart", spread_text([1000 * seconds for seconds in restarts])]]
    return Report([setup, table(["What", "Measured"], rows)], [
        Goal("peak resident memory", peak / MIB, 1.25 * BUDGET_MIB, is_ceiling=True, unit=" MiB"),
        Goal(f"set of {keys:,} keys, beside {effort.keys:,}", quotient(of_large, of_small), 0.5),
        Goal("disk at rest, beside the raw bytes", disk / raw, 1.5, is_ceiling=True),
        Goal("restart after `kill -9`", statistics.median(restarts), 5, is_ceiling=True, unit=" s",
             is_in_text=True)])
