"""An idle server"""
import contextlib
import os
import statistics
import time

from connection import Connection, allow_many_connections, expect
from goals import Goal, Report
from measure import Effort
from servers import MIB, Strata

# A millisecond in each second, which is less than top can show.
MEASURABLE_PERCENT = 0.1


def rest(connections: int, effort: Effort) -> tuple[float, float]:
    """Resident MiB, and the percentage of a core, with so many connections open."""
    with Strata() as server, contextlib.ExitStack() as stack:
        for _ in range(connections):
            expect("a ping", stack.enter_context(Connection(server)).call("system.ping"), "pong")
        time.sleep(0.2)  # For the last of its start to end.
        spent, start = server.cpu_seconds(), time.perf_counter()
        time.sleep(effort.round_ms / 1000)
        share = (server.cpu_seconds() - spent) / (time.perf_counter() - start)
        if connections:
            with Connection(server) as observer:
                expect("the connections", observer.call("system.stats")["connections"], connections + 1)
        resident = server.resident_bytes()
    return resident / MIB, 100 * share


def threads_on(cores: list[int]) -> str:
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, cores)  # The server inherits it.
    try:
        with Strata() as server:
            names = server.thread_names()
    finally:
        os.sched_setaffinity(0, allowed)
    return f"{len(names)} on {len(cores)} ({names.count('strata-net')} for connections)"


def run(effort: Effort) -> Report:
    allow_many_connections()
    many = 500 if effort.quick else 10_000
    goals = []
    for connections, max_mib in ((0, 50), (many, 200)):
        what = f"with {connections:,} connections"
        memory, cpu = zip(*(rest(connections, effort) for _ in range(effort.rounds)))
        goals += [Goal(f"resident memory {what}", statistics.median(memory), max_mib, is_ceiling=True,
                       unit=" MiB"),
                  Goal(f"share of a core {what}", statistics.median(cpu), MEASURABLE_PERCENT, is_ceiling=True,
                       unit="%")]
    cores = sorted(os.sched_getaffinity(0))
    threads = ", and ".join(threads_on(cores[:count]) for count in sorted({1, len(cores)}))
    return Report([f"A fresh server, watched for {effort.round_ms / 1000:g} s. Each connection has made "
                   f"one request. Its threads, by the cores that it may use: {threads}."], goals)
