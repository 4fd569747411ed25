"""Beside Redis"""
from collections import defaultdict
from dataclasses import dataclass

from connection import wait_until_indexed
from goals import Goal, Report
from history_versions import settle
from measure import Effort, Sample, load, median, rate_text, table, turns
from servers import Redis, Strata

CONTENDERS = {"resp": "Redis", "msgpack": "Strata, MessagePack frames", "json": "Strata, JSON lines"}


@dataclass(frozen=True)
class Case:
    name: str
    workload: str
    depth: int
    target: float
    aim: float
    in_json_too: bool = False

    def protocols(self) -> list[str]:
        return [protocol for protocol in CONTENDERS if protocol != "json" or self.in_json_too]


# Writes come straight after the fill and each other, so that they meet an index that is already at work.
CASES = (
    Case("set, 50 x 16", "set", 16, 1.0, 2.0, in_json_too=True),
    Case("set, 50 x 1", "set", 1, 1.0, 1.5),
    Case("`incr` on one key, 50 x 16", "incr", 16, 1.0, 1.5),
    Case("`event.add`, 50 x 16", "append", 16, 1.0, 2.0),
    Case("get, 50 x 16", "get", 16, 1.2, 2.0, in_json_too=True),
    Case("get, 50 x 1", "get", 1, 1.0, 1.3),
)


def run(effort: Effort) -> Report:
    samples: dict[tuple[Case, str], list[Sample]] = defaultdict(list)
    brisk = effort.brisk()
    with Redis() as redis, Strata() as strata:
        load(redis, "resp", "fill", keys=effort.keys)
        load(strata, "msgpack", "fill", keys=effort.keys)
        for case in CASES:
            if case.workload == "get" and not effort.quick:
                wait_until_indexed(strata)
                settle(strata)
            for seed, protocol in enumerate(turns(case.protocols(), brisk), 1):
                server, other = (redis, strata) if protocol == "resp" else (strata, redis)
                # So each server's background work falls in its own turns.
                with other.paused():
                    samples[case, protocol].append(load(
                        server, protocol, case.workload, depth=case.depth, seed=seed,
                        keys=1 if case.workload == "incr" else effort.keys, milliseconds=brisk.round_ms))

    def row(case: Case, protocol: str) -> list[str]:
        own = samples[case, protocol]
        return [case.name, CONTENDERS[protocol], rate_text(own), f"{median(own, 'p50_ms'):.2f}",
                f"{median(own, 'p99_ms'):.2f}", f"{median(own, 'generator_cpu'):.0%}"]

    def ratio(case: Case, protocol: str, baseline: str, figure: str = "rate") -> float:
        return median(samples[case, protocol], figure) / median(samples[case, baseline], figure)

    setup = (f"Connections x requests in flight on each; {effort.keys:,} keys chosen at random; "
             "100-byte values. Both servers sync each write before they answer. Redis's "
             f"`event.add` is `XADD`. {brisk.rounds} rounds of {brisk.round_ms / 1000:g} s; the gets begin "
             "once compaction has ended.")
    header = ["Work", "Server", "Requests a second", "p50 ms", "p99 ms", "Generator's CPU"]
    return Report(
        [setup, table(header, (row(case, protocol) for case in CASES for protocol in case.protocols()))],
        [*(Goal(f"{case.name}, beside Redis", ratio(case, "msgpack", "resp"), case.target, case.aim)
           for case in CASES),
         *(Goal(f"{case.name}, JSON lines beside frames", ratio(case, "json", "msgpack"), 0.7, 0.9)
           for case in CASES if case.in_json_too),
         *(Goal(f"p99 of {case.name}, beside Redis", ratio(case, "msgpack", "resp", "p99_ms"), 1.5, 1.0,
                is_ceiling=True) for case in CASES)])
