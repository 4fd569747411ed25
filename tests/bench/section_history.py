"""The cost of history"""
import contextlib
from collections.abc import Iterator

from connection import Connection, allow_many_connections, expect, frame
from goals import Goal, Report
from history_forks import compare_depths, compare_sizes
from history_versions import DEPTH, compare_listings, compare_versions, describe_disk
from measure import Comparison, Effort, in_turns, load, quotient, quotient_text, spread_text, table
from servers import Strata

WAITERS = 1_000


def write_rate(waiters: int, expiring: bool, effort: Effort) -> float:
    """The waits outlast the writing, or else, if `expiring`, run out in the middle of it."""
    milliseconds = effort.milliseconds // 2
    wait_ms = milliseconds // 2 if expiring else 300_000
    # A fresh server, so that no background work falls in another's turn.
    with Strata() as server, Connection(server) as writer, contextlib.ExitStack() as stack:
        load(server, "msgpack", "fill")
        after = writer.call("changes.read")["cursor"]
        readers = {f"other:{number}:": stack.enter_context(Connection(server)) for number in range(waiters)}
        for key, reader in readers.items():
            reader.send(frame("changes.read", after=after, primitive="kv", prefix=key, wait_ms=wait_ms))
        rate = load(server, "msgpack", "set", milliseconds=milliseconds).rate

        if not expiring:
            expect("readers that stopped waiting", sum(reader.has_reply() for reader in readers.values()), 0)
        for key, reader in list(readers.items())[:3]:
            if not expiring:
                writer.call("kv.set", key=key, value=0)
            woken_by = [change["key"] for each in reader.receive()["commits"] for change in each["changes"]]
            expect("the changes that a reader saw", woken_by, [] if expiring else [key])
    return rate


def compare_waiters(effort: Effort) -> Iterator[Comparison]:
    allow_many_connections()
    waiting, expiring, alone = in_turns([(WAITERS, False), (WAITERS, True), (0, False)], effort,
                                        lambda readers: write_rate(*readers, effort))
    what = f"`kv.set` while {WAITERS:,} readers wait on other keys"
    yield Comparison(what, waiting, "no readers", alone, 1.1)
    yield Comparison(f"{what}, and time out midway", expiring, "no readers", alone, 1.1)


def run(effort: Effort) -> Report:
    million = 100_000 if effort.quick else 1_000_000
    with Strata() as server:
        comparisons = [*compare_sizes(server, million, effort), *compare_versions(server, effort),
                       *compare_listings(server, effort)]
    comparisons += [*compare_depths(effort), *compare_waiters(effort)]

    setup = ("Requests a second over MessagePack frames; the cost is the baseline's rate over the case's. "
             "Forks, diffs and merges go one at a time. Reads among versions and listings go "
             f"{DEPTH} at a time on one connection. The rest use 50 connections, 16 deep, and 100-byte "
             "values.")
    rows = ([each.case, spread_text(each.rates), each.baseline, spread_text(each.baseline_rates),
             quotient_text(each.baseline_rates, each.rates)] for each in comparisons)
    header = ["Case", "Rate", "Baseline", "Its rate", "Cost"]
    goals = [Goal(f"{each.case}, beside {each.baseline}", quotient(each.baseline_rates, each.rates),
                  each.max_cost, is_ceiling=True, is_in_text=True) for each in comparisons if each.max_cost]
    disk_text, disk_goal = describe_disk(million)
    return Report([setup, table(header, rows), disk_text], [*goals, disk_goal])
