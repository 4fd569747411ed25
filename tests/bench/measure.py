"""What the sections share: running the load generator, taking turns, and Markdown tables."""
import json
import math
import statistics
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from servers import BUILD, Server, output_of

T = TypeVar("T")


@dataclass(frozen=True)
class Effort:
    quick: bool
    rounds: int
    milliseconds: int  # What the sections without goals divide among their cases.
    round_ms: int
    keys: int
    only: str | None = None
    plot: bool = False

    def brisk(self) -> "Effort":
        """About as much time in shorter turns, for close races: drift then falls on all contenders alike."""
        return self if self.quick else replace(self, rounds=2 * self.rounds + 1, round_ms=self.round_ms // 2)

    @property
    def round_seconds(self) -> int:
        """For tools that take whole seconds."""
        return math.ceil(self.round_ms / 1000)


@dataclass(frozen=True)
class Sample:
    requests: int
    rate: float
    p50_ms: float
    p99_ms: float
    p999_ms: float
    max_ms: float
    generator_cpu: float
    answered_by_second: list[int]


@dataclass(frozen=True)
class Comparison:
    case: str
    rates: list[float]
    baseline: str
    baseline_rates: list[float]
    max_cost: float | None


def load(server: Server, protocol: str, workload: str, **flags: int) -> Sample:
    """One run of strata_load, whose --help lists the flags."""
    command = [str(BUILD / "strata_load"), protocol, workload, "--port", str(server.port)]
    for name, value in flags.items():
        command += ["--" + name.replace("_", "-"), str(value)]
    return Sample(**json.loads(output_of(command)))


def turns(contenders: Sequence[T], effort: Effort) -> Iterator[T]:
    """Each contender once a round, a different one going first, so that drift favours none."""
    for number in range(effort.rounds):
        first = number % len(contenders)
        yield from [*contenders[first:], *contenders[:first]]


def in_turns(contenders: Sequence[T], effort: Effort, measure: Callable[[T], float]) -> list[list[float]]:
    """Each contender's figures, one a round."""
    figures: list[list[float]] = [[] for _ in contenders]
    for place in turns(range(len(contenders)), effort):
        figures[place].append(measure(contenders[place]))
    return figures


def median(samples: Iterable[Sample], figure: str = "rate") -> float:
    return statistics.median(float(getattr(sample, figure)) for sample in samples)


def spread_text(figures: Sequence[float]) -> str:
    """The median, and the range where there is one."""
    spread = f" ({min(figures):,.0f} to {max(figures):,.0f})" if len(figures) > 1 else ""
    return f"{statistics.median(figures):,.0f}{spread}"


def quotient(figures: Sequence[float], baseline: Sequence[float]) -> float:
    return statistics.median(figures) / statistics.median(baseline)


def quotient_text(figures: Sequence[float], baseline: Sequence[float]) -> str:
    return f"{quotient(figures, baseline):.2f}x"


def rate_text(samples: Sequence[Sample]) -> str:
    return spread_text([sample.rate for sample in samples])


def ratio_text(samples: Sequence[Sample], baseline: Sequence[Sample]) -> str:
    return f"{median(samples) / median(baseline):.2f}x"


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])
