"""What forks cost: making, comparing and merging one, and reading through many."""
import itertools
import statistics
from collections.abc import Iterator

from connection import Connection, expect, frame
from measure import Comparison, Effort, in_turns, load
from servers import Server, Strata

SMALL = 10
CHANGED = 10
FORKS_A_ROUND = 40
DEPTH = 20
HOT_KEYS = (1_000, 100_000)


def key_name(number: int) -> str:
    """As strata_load spells it."""
    return f"key:{number:010}"


def fill_run(server: Server, connection: Connection, number: int, keys: int) -> str:
    connection.call("run.create", name=f"run:{number}")
    load(server, "msgpack", "fill", run=number, keys=keys)
    return f"run:{number}"


def compare_sizes(server: Server, big: int, effort: Effort) -> Iterator[Comparison]:
    with Connection(server) as connection:
        parents = {keys: fill_run(server, connection, keys, keys) for keys in (SMALL, big)}
        connection.wait_for_zero("unindexed_bytes")
        names = (f"fork:{number}" for number in itertools.count())

        def fork(keys: int) -> float:
            return connection.timed([frame("run.fork", run_id=parents[keys], name=next(names))])[0]

        def changed_fork(keys: int) -> str:
            name = next(names)
            connection.call("run.fork", run_id=parents[keys], name=name)
            entries = {key_name(number): name for number in range(0, keys, keys // CHANGED)}
            connection.call("kv.mset", run_id=name, entries=entries)
            return name

        def diff(keys: int) -> float:
            seconds, (page,) = connection.timed([frame("run.diff", run_id=changed_fork(keys))])
            expect("the keys in a diff", len(page["items"]), CHANGED)
            return seconds

        def merge(keys: int) -> float:
            name = changed_fork(keys)
            seconds, _ = connection.timed([frame("run.merge", run_id=name)])
            expect("a merged key", connection.call("kv.get", run_id=parents[keys], key=key_name(0)), name)
            return seconds

        for what, once, target in (("`run.fork` of", fork, 2),
                                   (f"`run.diff` of {CHANGED} changes to", diff, None),
                                   (f"`run.merge` of {CHANGED} changes to", merge, None)):
            of_big, of_small = in_turns(
                [big, SMALL], effort,
                lambda keys: 1 / statistics.median(once(keys) for _ in range(FORKS_A_ROUND)))
            yield Comparison(f"{what} {big:,} keys", of_big, f"{SMALL} keys", of_small, target)


def compare_depths(effort: Effort) -> Iterator[Comparison]:
    root, deepest = 1, 1 + DEPTH
    with Strata() as server, Connection(server) as connection:
        load(server, "msgpack", "fill", keys=max(HOT_KEYS))
        fill_run(server, connection, root, max(HOT_KEYS))
        for level in range(root + 1, deepest + 1):
            connection.call("run.fork", run_id=f"run:{level - 1}", name=f"run:{level}")
            connection.call("kv.set", run_id=f"run:{level}", key=f"level:{level}", value=level)
            load(server, "msgpack", "fill", run=level, keys=10)
        connection.wait_for_zero("unindexed_bytes")

        runs: list[dict[str, int]] = [{"run": deepest}, {}, {"run": root}]
        for keys in HOT_KEYS:
            for run in runs:
                load(server, "msgpack", "get", keys=keys, requests=5 * keys, **run)  # Warms the cache.
            deep, default, named = in_turns(runs, effort, lambda run: load(
                server, "msgpack", "get", keys=keys, milliseconds=effort.milliseconds // 8, **run).rate)
            what = f"`kv.get` of {keys:,} hot keys, {DEPTH} forks deep"
            yield Comparison(what, deep, "the default run", default, 2)
            yield Comparison(what, deep, "their named root", named, 2)
