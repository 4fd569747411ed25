"""What a section reports: its tables, and the figures that have targets."""
from collections.abc import Sequence
from dataclasses import dataclass

from measure import table


@dataclass(frozen=True)
class Goal:
    name: str
    figure: float
    target: float
    aim: float | None = None
    is_ceiling: bool = False
    unit: str = "x"
    # The section's own text gives this figure, so the summary does not repeat it.
    is_in_text: bool = False

    def reaches(self, bound: float) -> bool:
        return self.figure <= bound if self.is_ceiling else self.figure >= bound

    def cells(self) -> list[str]:
        return [self.name, f"{self.figure:,.2f}{self.unit}"]

    def cells_with_verdict(self) -> list[str]:
        verdict = "yes" if self.reaches(self.target) else "**no**"
        if self.aim is not None and self.reaches(self.aim):
            verdict += ", and the aim"
        return [*self.cells(), f"at {'most' if self.is_ceiling else 'least'} {self.target:g}{self.unit}",
                "" if self.aim is None else f"{self.aim:g}{self.unit}", verdict]


@dataclass(frozen=True)
class Report:
    parts: Sequence[str]
    goals: Sequence[Goal]

    def text(self, with_targets: bool) -> str:
        """Without targets, it is in the form of the manual's performance page."""
        if with_targets:
            header = ["Figure", "Measured", "Target", "Aim", "Met"]
            rows = [goal.cells_with_verdict() for goal in self.goals]
        else:
            header = ["Figure", "Measured"]
            rows = [goal.cells() for goal in self.goals if not goal.is_in_text]
        return "\n\n".join([*self.parts, table(header, rows)] if rows else self.parts)
