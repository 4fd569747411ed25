"""The Python client beside python3-redis"""
import itertools
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Sequence

import redis
from goals import Goal, Report
from measure import Effort, quotient, spread_text, table, turns
from servers import HOST, ROOT, Failure, Redis, Strata

sys.path.insert(0, str(ROOT / "client/python"))
import strata  # noqa: E402

DEPTH = 100
KEYS = [f"key:{number:05}" for number in range(10_000)]
BATCHES = [KEYS[start:start + DEPTH] for start in range(0, len(KEYS), DEPTH)]
VALUE = b"v" * 100
CASES = ("set, one at a time", "get, one at a time", "set, pipelined", "get, pipelined")

# Makes a call for each key, and returns the results.
Work = Callable[[Sequence[str]], Sequence[object]]


def strata_work(db: strata.Client) -> list[Work]:
    def set_pipelined(keys: Sequence[str]) -> Sequence[object]:
        with db.pipeline() as pipeline:
            pending = [pipeline.kv.set(key, VALUE) for key in keys]
        return [each.result() for each in pending]

    def get_pipelined(keys: Sequence[str]) -> Sequence[object]:
        with db.pipeline() as pipeline:
            pending = [pipeline.kv.get(key) for key in keys]
        return [each.result() for each in pending]

    return [lambda keys: [db.kv.set(key, VALUE) for key in keys],
            lambda keys: [db.kv.get(key) for key in keys], set_pipelined, get_pipelined]


def redis_work(db: redis.Redis) -> list[Work]:
    def set_pipelined(keys: Sequence[str]) -> Sequence[object]:
        pipeline = db.pipeline(transaction=False)
        for key in keys:
            pipeline.set(key, VALUE)
        results: list[object] = pipeline.execute()
        return results

    def get_pipelined(keys: Sequence[str]) -> Sequence[object]:
        pipeline = db.pipeline(transaction=False)
        for key in keys:
            pipeline.get(key)
        results: list[object] = pipeline.execute()
        return results

    return [lambda keys: [db.set(key, VALUE) for key in keys],
            lambda keys: [db.get(key) for key in keys], set_pipelined, get_pipelined]


def rate(case: str, work: Work, seconds: float) -> float:
    batches = itertools.cycle(BATCHES)
    calls, start = 0, time.perf_counter()
    while (elapsed := time.perf_counter() - start) < seconds:
        results = work(next(batches))
        if not (results == [VALUE] * DEPTH if case.startswith("get") else all(results)):
            raise Failure(f"{case}: a wrong reply among {results!r:.200}")
        calls += len(results)
    return calls / elapsed


def run(effort: Effort) -> Report:
    rates: dict[tuple[str, str], list[float]] = defaultdict(list)
    brisk = effort.brisk()
    with (Strata() as ours, Redis() as theirs, strata.Client(f"tcp://{HOST}:{ours.port}") as our_client,
          redis.Redis(HOST, theirs.port) as their_client):
        works = {"Strata": strata_work(our_client), "Redis": redis_work(their_client)}
        for own in works.values():
            own[CASES.index("set, pipelined")](KEYS)
        for place, case in enumerate(CASES):
            for name in turns(list(works), brisk):
                # So each server's background work falls in its own turns.
                with (theirs if name == "Strata" else ours).paused():
                    rates[case, name].append(rate(case, works[name][place], seconds=brisk.round_ms / 2000))

    parser = "the C parser of python3-hiredis" if redis.utils.HIREDIS_AVAILABLE else "its own Python parser"
    setup = (f"Calls a second from one thread; {len(KEYS):,} keys; {len(VALUE)}-byte values; pipelines of "
             f"{DEPTH}. Both servers sync each write before they answer. python3-redis {redis.__version__} "
             f"uses {parser}. {brisk.rounds} rounds.")
    rows = [[case, spread_text(rates[case, "Strata"]), spread_text(rates[case, "Redis"])] for case in CASES]
    goals = [Goal(f"Python: {case}, beside python3-redis",
                  quotient(rates[case, "Strata"], rates[case, "Redis"]), target=1) for case in CASES]
    return Report([setup, table(["Calls", "Strata", "python3-redis"], rows)], goals)
