"""Recall against speed: timing searches turn about, reading a rate off the curve, and drawing it."""
# mypy: disable-error-code="import"
import math
import pathlib
import statistics
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from fashion import Truth
from measure import Effort, in_turns

# Runs its queries one at a time. Returns the seconds that they took, and the rows that each found.
Search = Callable[[], tuple[float, list[list[int]]]]

# A scan is slow, and costs the same for any query.
EXACT_QUERIES = 100


@dataclass(frozen=True)
class Point:
    recall: float
    rates: list[float]

    @property
    def rate(self) -> float:
        return statistics.median(self.rates)


def measure_points(searches: Sequence[Search], truth: Truth, effort: Effort) -> list[Point]:
    answers: dict[Search, list[list[int]]] = {}

    def rate(search: Search) -> float:
        seconds, answers[search] = search()
        return len(answers[search]) / seconds

    rates = in_turns(searches, effort, rate)
    return [Point(truth.recall(answers[search]), own) for search, own in zip(searches, rates)]


def rate_at(recall: float, curve: Sequence[Point]) -> float | None:
    """Log-linear between the points on either side. A curve that starts higher gives its first rate."""
    below = None
    for point in curve:
        if point.recall >= recall:
            if below is None:
                return point.rate
            share = (recall - below.recall) / (point.recall - below.recall)
            return below.rate * math.pow(point.rate / below.rate, share)
        below = point
    return None


def plot(curves: Mapping[str, Sequence[Point]], path: pathlib.Path) -> None:
    from matplotlib import figure, rc_context  # Slow to load, and seldom wanted.

    # Text stays text and nothing is random or dated, so the file is small and changes only with the figures.
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "strata"}):
        drawing = figure.Figure(figsize=(6.4, 3.8), layout="constrained")
        axes = drawing.subplots()
        for (name, curve), marker in zip(curves.items(), "os^"):
            axes.plot([point.recall for point in curve], [point.rate for point in curve], marker=marker,
                      markersize=4, label=name)
        axes.set(title="Fashion-MNIST, one query at a time", xlabel="Recall of the 10 nearest",
                 ylabel="Queries a second", ylim=(0, None))
        axes.yaxis.set_major_formatter("{x:,.0f}")
        axes.grid(alpha=0.3)
        axes.legend()
        drawing.savefig(path, metadata={"Date": None, "Creator": None})
