"""Draws each ratio beside its target. The latest goals are kept, so a section can be run again alone."""
# mypy: disable-error-code="import"
import dataclasses
import json
import pathlib
from collections.abc import Iterable, Sequence
from typing import Any

from goals import RATIO, Goal
from measure import Effort
from servers import BUILD

MET, MISSED, INK = "#1b7f5c", "#c8372d", "#333333"
PANELS = {"Rates: more is better": False, "Costs: less is better": True}
KEYS = (("|", INK, "target"), ("o", MET, "met"), ("X", MISSED, "missed"))


def record_of(section: str, effort: Effort) -> pathlib.Path:
    return BUILD / "bench-cache" / f"goals-{section}{'-quick' if effort.quick else ''}.json"


def remember(section: str, effort: Effort, goals: Sequence[Goal]) -> None:
    path = record_of(section, effort)
    path.parent.mkdir(exist_ok=True)
    path.write_text(json.dumps([dataclasses.asdict(goal) for goal in goals]))


def recall(sections: Iterable[str], effort: Effort) -> list[Goal]:
    paths = (record_of(section, effort) for section in sections)
    return [Goal(**fields) for path in paths if path.exists() for fields in json.loads(path.read_text())]


def draw_panel(axes: Any, title: str, goals: Sequence[Goal]) -> None:
    for row, goal in enumerate(goals):
        colour = MET if goal.reaches(goal.target) else MISSED
        axes.plot([goal.target, goal.figure], [row, row], color=colour, linewidth=2, alpha=0.4)
        axes.plot(goal.target, row, "|", color=INK, markersize=12, markeredgewidth=1.5)
        axes.plot(goal.figure, row, "o" if colour == MET else "X", color=colour)
        side = 1 if goal.figure >= goal.target else -1
        axes.annotate(f"{goal.figure:.2f}x", (goal.figure, row), xytext=(7 * side, 0), color=colour,
                      textcoords="offset points", ha="left" if side > 0 else "right", va="center")
    axes.set_title(title, loc="left", fontweight="bold", fontsize="medium")
    axes.set_yticks(range(len(goals)), [goal.name.replace("`", "") for goal in goals])
    axes.set(xscale="log", ylim=(len(goals) - 0.4, -0.6))
    axes.margins(x=0.16)
    axes.tick_params(which="both", length=0)
    axes.grid(axis="x", alpha=0.25)
    axes.spines[:].set_visible(False)


def plot(goals: Sequence[Goal], path: pathlib.Path) -> None:
    from matplotlib import figure, lines, rc_context, ticker  # Slow to load, and seldom wanted.

    panels = {title: own for title, is_ceiling in PANELS.items()
              if (own := [goal for goal in goals if goal.unit == RATIO and goal.is_ceiling == is_ceiling])}
    if not panels:
        return
    heights = [len(own) for own in panels.values()]
    # Text stays text and nothing is random or dated, so the file changes only with the figures.
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "strata", "font.size": 9}):
        drawing = figure.Figure(figsize=(8.4, 1.5 + 0.25 * sum(heights)), layout="constrained")
        column = drawing.subplots(len(panels), squeeze=False, gridspec_kw={"height_ratios": heights})[:, 0]
        for axes, (title, own) in zip(column, panels.items()):
            draw_panel(axes, title, own)
            axes.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
            axes.xaxis.set_major_formatter("{x:g}x")
            axes.xaxis.set_minor_locator(ticker.NullLocator())
        keys = [lines.Line2D([], [], linestyle="", marker=marker, color=colour, label=label)
                for marker, colour, label in KEYS]
        drawing.legend(handles=keys, loc="upper left", ncol=len(keys), frameon=False)
        drawing.savefig(path, metadata={"Date": None, "Creator": None})
