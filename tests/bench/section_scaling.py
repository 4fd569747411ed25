"""Ten times the size"""
import dataclasses
import statistics

import scaling_readers
import scaling_upkeep
from connection import allow_many_connections
from goals import Goal, Report
from measure import Effort, in_turns, table
from scaling_case import Bystander, Case


def figure_text(figures: list[float], unit: str) -> str:
    figure = statistics.median(figures)
    return f"{figure:,.{0 if figure >= 100 else 2}f} {unit}"


def compare(case: Case, effort: Effort) -> tuple[list[str], Goal]:
    if case.is_measured_once:
        effort = dataclasses.replace(effort, rounds=1)
    bystanders = {size: Bystander() for size in (case.usual, 10 * case.usual)}
    usual, large = in_turns(list(bystanders), effort, lambda size: case.measure(size, bystanders[size]))
    ratio = statistics.median(large) / statistics.median(usual)
    row = [case.what, f"{case.usual:,} {case.grown}", figure_text(usual, case.unit),
           figure_text(large, case.unit), f"{ratio:.2f}x", f"{bystanders[10 * case.usual].longest_ms:.0f} ms"]
    return row, Goal(case.what, ratio, case.max_ratio, is_ceiling=True, is_in_text=True)


def run(effort: Effort) -> Report:
    allow_many_connections()
    setup = ("Each cost is measured on a fresh server, at a usual size and at ten times that size. "
             "Meanwhile another client reads a key every 5 ms; the last column is its longest wait in any "
             "round of the larger size.")
    header = ["Cost", "Usual size", "At that size", "At ten times", "Ratio", "Another client waits"]
    results = [compare(case, effort) for case in (*scaling_readers.CASES, *scaling_upkeep.CASES)]
    return Report([setup, table(header, (row for row, _ in results))], [goal for _, goal in results])
