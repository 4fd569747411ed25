"""Set and get beside Redis"""
from collections import defaultdict

from measure import Effort, Sample, load, median, rate_text, ratio_text, table, turns
from servers import Redis, Server, Strata

SHAPE = {"connections": 50, "depth": 16, "keys": 100_000, "value_bytes": 100}
WORKLOADS = ("set", "get")
CONTENDERS: dict[str, tuple[type[Server], str]] = {
    "Redis": (Redis, "resp"),
    "Strata, MessagePack frames": (Strata, "msgpack"),
    "Strata, JSON lines": (Strata, "json"),
}


def run(effort: Effort) -> str:
    samples: dict[tuple[str, str], list[Sample]] = defaultdict(list)
    for name in turns(list(CONTENDERS), effort):
        kind, protocol = CONTENDERS[name]
        # One server at a time, so that no background work falls in another's turn.
        with kind() as server:
            load(server, protocol, "fill", **SHAPE)
            for workload in WORKLOADS:
                sample = load(server, protocol, workload, milliseconds=effort.milliseconds, **SHAPE)
                samples[workload, name].append(sample)

    def row(workload: str, name: str) -> list[str]:
        own = samples[workload, name]
        return [workload, name, rate_text(own), ratio_text(own, samples[workload, "Redis"]),
                f"{median(own, 'p50_ms'):.2f}", f"{median(own, 'p99_ms'):.2f}",
                f"{median(own, 'generator_cpu'):.0%}"]

    setup = ("{connections} connections, {depth} deep; {keys:,} keys chosen at random; {value_bytes}-byte "
             "values. Both servers sync each write before they answer.\n\n").format(**SHAPE)
    header = ["Op", "Server", "Requests a second", "Beside Redis", "p50 ms", "p99 ms", "Generator's CPU"]
    return setup + table(header, (row(workload, name) for workload in WORKLOADS for name in CONTENDERS))
