"""Measured figures beside their targets."""
from collections.abc import Sequence
from dataclasses import dataclass

from measure import table

RATIO = "x"


@dataclass(frozen=True)
class Goal:
    name: str
    figure: float
    target: float
    aim: float | None = None
    is_ceiling: bool = False
    unit: str = RATIO

    def reaches(self, bound: float) -> bool:
        return self.figure <= bound if self.is_ceiling else self.figure >= bound

    def cells(self) -> list[str]:
        verdict = "yes" if self.reaches(self.target) else "**no**"
        if self.aim is not None and self.reaches(self.aim):
            verdict += ", and the aim"
        return [self.name, f"{self.figure:,.2f}{self.unit}",
                f"at {'most' if self.is_ceiling else 'least'} {self.target:g}{self.unit}",
                "" if self.aim is None else f"{self.aim:g}{self.unit}", verdict]


@dataclass(frozen=True)
class Report:
    parts: Sequence[str]
    goals: Sequence[Goal]

    def __str__(self) -> str:
        verdicts = table(["Figure", "Measured", "Target", "Aim", "Met"], map(Goal.cells, self.goals))
        return "\n\n".join([*self.parts, verdicts])
