"""What old versions cost: reading among them, listing past them, and the disk that they leave behind."""
import random
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from connection import Connection, expect, frame
from history_forks import key_name
from goals import Goal
from measure import Comparison, Effort, in_turns, load
from servers import TIMEOUT_SECONDS, Failure, Server, Strata

MANY = 100_000
LISTED = 10
OVERWRITTEN_KEYS = 1_000
DEPTH = 25
BALLAST_MB = 200
QUIET_SECONDS = 4
WRITE_AHEAD_LOG = ".log"


@dataclass(frozen=True)
class Read:
    request: bytes
    result: object


def read_rates(connection: Connection, cases: Sequence[Sequence[Read]], effort: Effort) -> list[list[float]]:
    """Each case's reads a second, drawn at random. A write before each turn keeps the server from idling."""
    chooser = random.Random(1)

    def rate(case: Sequence[Read]) -> float:
        connection.call("kv.incr", key="turns")
        spent, count = 0.0, 0
        while spent < effort.milliseconds / 20_000:
            reads = chooser.choices(case, k=DEPTH)
            seconds, results = connection.timed([read.request for read in reads], DEPTH)
            expect("a batch of reads", results, [read.result for read in reads])
            spent, count = spent + seconds, count + DEPTH
        return count / spent

    return in_turns(cases, effort, rate)


def compare_versions(server: Server, effort: Effort) -> Iterator[Comparison]:
    with Connection(server) as connection:
        for count in (1, 2, MANY):
            connection.call_all([frame("kv.incr", key=f"versions:{count}")] * count)
        connection.wait_for_zero("unindexed_bytes")

        def newest(count: int) -> list[Read]:
            return [Read(frame("kv.get", key=f"versions:{count}"), count)]

        many, one = read_rates(connection, [newest(MANY), newest(1)], effort)
        yield Comparison(f"`kv.get` of a key with {MANY:,} versions", many, "1 version", one, 3)

        # The newest version is cached. The clean case has two, so that it reads the index too.
        old = {count: connection.call("kv.history", key=f"versions:{count}")[1:] for count in (MANY, 2)}
        for param in ("at", "as_of"):
            many, two = read_rates(connection, [
                [Read(frame("kv.get", key=f"versions:{count}",
                            **{param: past["version" if param == "at" else "timestamp"]}), past["value"])
                 for past in history] for count, history in old.items()], effort)
            yield Comparison(f"`kv.get` of it, `{param}` any old version", many, "the older of 2", two, 3)


def compare_listings(server: Server, effort: Effort) -> Iterator[Comparison]:
    with Connection(server) as connection:
        # Beside this much that will not compress, the garbage is too little to be worth a compaction.
        ballast = random.Random(1).randbytes(100_000)
        connection.call_all(frame("kv.set", key=f"ballast:{number}", value=ballast)
                            for number in range(10 * BALLAST_MB))
        for run in ("trimmed", "clean"):
            connection.call("run.create", name=run)
        doomed = [list(map(key_name, range(first, first + 1000))) for first in range(0, MANY, 1000)]
        for keys in doomed:
            connection.call("kv.mset", run_id="trimmed", entries=dict.fromkeys(keys, 0))
        connection.wait_for_zero("unindexed_bytes")
        deleted = connection.call_all(frame("kv.delete", run_id="trimmed", keys=keys) for keys in doomed)
        expect("the keys deleted", sum(deleted), MANY)

        cases = []
        live = [key_name(MANY + number) for number in range(LISTED)]
        for run in ("trimmed", "clean"):
            connection.call("kv.mset", run_id=run, entries=dict.fromkeys(live, 0))
            page = connection.call("kv.list", run_id=run)
            expect("the keys listed", [item["key"] for item in page["items"]], live)
            cases.append([Read(frame("kv.list", run_id=run), page)])
        now = connection.call("kv.getv", run_id="trimmed", key=live[0])["version"]
        connection.call("history.trim", run_id="trimmed", before=now)
        expect("trimmed history", connection.call("kv.history", run_id="trimmed", key=key_name(0)), [])

        def compare(when: str) -> Comparison:
            trimmed, clean = read_rates(connection, cases, effort)
            return Comparison(f"`kv.list` of {LISTED} keys past {MANY:,} deleted and trimmed, {when}",
                              trimmed, "none deleted", clean, 3)

        yield compare("just after")
        settle(server)
        yield compare("after a rest")


def settle(server: Server) -> tuple[int, float]:
    """Waits until the live files stop changing. Returns their bytes, and the seconds to their last change."""
    start = changed = time.monotonic()
    size = server.disk_bytes(but_suffix=WRITE_AHEAD_LOG)
    while time.monotonic() < changed + QUIET_SECONDS:
        time.sleep(0.1)
        if (latest := server.disk_bytes(but_suffix=WRITE_AHEAD_LOG)) != size:
            size, changed = latest, time.monotonic()
        if changed > start + TIMEOUT_SECONDS:
            raise Failure(f"the data folder is still changing after {TIMEOUT_SECONDS} seconds")
    return size, changed - start


def describe_disk(overwrites: int) -> tuple[str, Goal]:
    with Strata() as server, Connection(server) as connection:
        connection.call("retention.set", keep_last=1)
        load(server, "msgpack", "set", keys=OVERWRITTEN_KEYS, requests=overwrites)
        size, seconds = settle(server)
        load(server, "msgpack", "get", keys=OVERWRITTEN_KEYS, requests=10 * OVERWRITTEN_KEYS)
    text = (f"With `keep_last` 1, {overwrites:,} overwrites of {OVERWRITTEN_KEYS:,} keys settle at "
            f"{size / 1e6:.2f} MB of live files, write-ahead logs aside, {seconds:.1f} s after the last "
            "write (one round).")
    return text, Goal("disk after overwrites", size / 1e6, 10, is_ceiling=True, unit=" MB", is_in_text=True)
