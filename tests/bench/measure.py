"""What the sections share: running the load generator, taking turns, and Markdown tables."""
import json
import statistics
import subprocess
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

from servers import BUILD, Failure, Server

T = TypeVar("T")


@dataclass(frozen=True)
class Effort:
    quick: bool
    rounds: int
    milliseconds: int


@dataclass(frozen=True)
class Sample:
    requests: int
    rate: float
    p50_ms: float
    p99_ms: float
    p999_ms: float
    max_ms: float
    generator_cpu: float


def load(server: Server, protocol: str, workload: str, **flags: int) -> Sample:
    """One run of strata_load, whose --help lists the flags."""
    command = [str(BUILD / "strata_load"), protocol, workload, "--port", str(server.port)]
    for name, value in flags.items():
        command += ["--" + name.replace("_", "-"), str(value)]
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    if run.returncode != 0:
        raise Failure(f"{protocol} {workload}: {run.stderr.strip() or f'exit status {run.returncode}'}")
    return Sample(**json.loads(run.stdout))


def turns(contenders: Sequence[T], effort: Effort) -> Iterator[T]:
    """Each contender once a round, a different one going first, so that drift favours none."""
    for number in range(effort.rounds):
        first = number % len(contenders)
        yield from [*contenders[first:], *contenders[:first]]


def median(samples: Iterable[Sample], figure: str = "rate") -> float:
    return statistics.median(float(getattr(sample, figure)) for sample in samples)


def rate_text(samples: Sequence[Sample]) -> str:
    """The median, and the range where there is one."""
    rates = [sample.rate for sample in samples]
    spread = f" ({min(rates):,.0f} to {max(rates):,.0f})" if len(rates) > 1 else ""
    return f"{median(samples):,.0f}{spread}"


def ratio_text(samples: Sequence[Sample], baseline: Sequence[Sample]) -> str:
    return f"{median(samples) / median(baseline):.2f}x"


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])
