"""Beside a heavy neighbour"""
import itertools
import json
import random
import statistics
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

from connection import Connection, expect, frame, result_of, wait_until_indexed
from goals import Goal, Report
from history_forks import fill_run, key_name
from measure import Effort, Sample, in_turns, load, median, rate_text, spread_text, table, turns
from servers import MIB, Failure, Server, Strata

OWN_KEYS = 1_000
PAGE = 10_000  # The largest that a server allows.
OPS = ("get", "set")
QUIET = "nothing"

# A request, and the bytes of its reply. Comparing those leaves the cores to the server.
Step = tuple[bytes, bytes]


def scan_steps(server: Server, keys: int) -> list[Step]:
    steps: list[Step] = []
    with Connection(server) as connection:
        run_id = fill_run(server, connection, 1, keys)
        for first in range(0, keys, PAGE):
            request = frame("kv.list", run_id=run_id, values=True, limit=PAGE,
                            after=key_name(first - 1) if first else None)
            steps.append((request, connection.exchange(request)))
            expect("a page's keys", [item["key"] for item in result_of(steps[-1][1])["items"]],
                   list(map(key_name, range(first, min(first + PAGE, keys)))))
    return steps


def value_steps(server: Server, mib: int) -> list[Step]:
    value = random.Random(1).randbytes(mib * MIB - 5)  # Its header counts toward the limit.
    with Connection(server) as connection:
        steps = [(request, connection.exchange(request))
                 for request in (frame("kv.set", key="large", value=value), frame("kv.get", key="large"))]
    expect("writing and reading a large value", [result_of(reply) for _, reply in steps], [None, value])
    return steps


def probe(server: Server, op: str, neighbour: Iterator[Step], effort: Effort) -> tuple[Sample, int]:
    """One connection's requests, and how many the neighbour made meanwhile."""
    made = 0
    with ThreadPoolExecutor() as background, Connection(server) as connection:
        sample = background.submit(load, server, "msgpack", op, connections=1, depth=1, keys=OWN_KEYS,
                                   milliseconds=effort.round_ms)
        while not sample.done() and (step := next(neighbour, None)):
            if connection.exchange(step[0]) != step[1]:
                raise Failure("the neighbour got a wrong reply")
            made += 1
        return sample.result(), made


def describe_json_paths(server: Server, effort: Effort) -> list[str]:
    letters = random.Random(1)
    items = [{"id": number, "name": letters.randbytes(28).hex(), "tags": ["a", "b"]}
             for number in range(10_000)]
    documents = {"large": {"items": items}, "small": {"items": items[:1]}}
    megabytes = len(json.dumps(documents["large"])) / 1e6
    cases = [("small", 0), ("large", 0), ("large", len(items) // 2), ("large", len(items) - 1)]
    with Connection(server) as connection:
        for key, document in documents.items():
            connection.call("json.set", key=key, value=document)

        def microseconds(case: tuple[str, int]) -> float:
            key, index = case
            count = 5 if effort.quick else 100
            request = frame("json.get", key=key, path=f"/items/{index}/name")
            seconds, names = connection.timed([request] * count)
            expect("a path's value", names, [items[index]["name"]] * count)
            return 1e6 * seconds / count

        times = in_turns(cases, effort, microseconds)
    rows = ([f"{megabytes:.1f} MB of JSON" if key == "large" else "one item", f"`/items/{index}/name`",
             spread_text(own)] for (key, index), own in zip(cases, times))
    return ["`json.get` of one path, one request at a time:",
            table(["Document", "Path", "Microseconds"], rows)]


def run(effort: Effort) -> Report:
    keys, mib = (2 * PAGE, 2) if effort.quick else (1_000_000, 32)
    samples: dict[tuple[str, str], list[Sample]] = defaultdict(list)
    made: dict[tuple[str, str], list[int]] = defaultdict(list)
    # Large values have a server of their own, so that storing them slows no other case.
    with Strata() as scanned, Strata() as loaded:
        neighbours: dict[str, tuple[Server, Iterator[Step]]] = {
            QUIET: (scanned, iter(())),
            f"a scan of {keys:,} keys": (scanned, itertools.cycle(scan_steps(scanned, keys))),
            f"a {mib} MiB value": (loaded, itertools.cycle(value_steps(loaded, mib))),
        }
        for each in (scanned, loaded):
            load(each, "msgpack", "fill", keys=OWN_KEYS)
            wait_until_indexed(each)
        for op in OPS:
            for name in turns(list(neighbours), effort):
                server, steps = neighbours[name]
                with (loaded if server is scanned else scanned).paused():
                    sample, count = probe(server, op, steps, effort)
                samples[op, name].append(sample)
                made[op, name].append(count)
        with loaded.paused():
            json_paths = describe_json_paths(scanned, effort)

    setup = (f"One connection makes a request at a time on {OWN_KEYS:,} keys. Without a pause, another "
             f"scans keys and values in pages of {PAGE:,}, or writes a large value and reads it back. A "
             "stall delays only one of the first connection's requests, so see its rate and its longest "
             "wait too.")
    header = ["Op", "Beside", "Requests a second", "p99 ms", "p99.9 ms", "Longest ms",
              "Neighbour's requests a round"]
    rows = ([op, name, rate_text(samples[op, name]),
             *(f"{median(samples[op, name], figure):.3f}" for figure in ("p99_ms", "p999_ms", "max_ms")),
             f"{statistics.median(made[op, name]):.0f}"] for op in OPS for name in neighbours)
    return Report([setup, table(header, rows), *json_paths], [
        Goal(f"p99 of {op} next to {name}, beside alone",
             median(samples[op, name], "p99_ms") / median(samples[op, QUIET], "p99_ms"), 10, is_ceiling=True)
        for op in OPS for name in neighbours if name != QUIET])
