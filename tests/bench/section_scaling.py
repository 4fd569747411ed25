"""Ten times the size"""
import statistics

import scaling_readers
import scaling_upkeep
from connection import allow_many_connections
from measure import Effort, in_turns, table
from scaling_case import LARGER_JOB, SAME_JOB, Bystander, Case


def figure_text(figures: list[float], unit: str) -> str:
    figure = statistics.median(figures)
    return f"{figure:,.{0 if figure >= 100 else 2}f} {unit}"


def row_for(case: Case, effort: Effort) -> list[str]:
    bystanders = {size: Bystander() for size in (case.usual, 10 * case.usual)}
    usual, large = in_turns(list(bystanders), effort, lambda size: case.measure(size, bystanders[size]))
    ratio = statistics.median(large) / statistics.median(usual)
    return [case.what, f"{case.usual:,} {case.grown}", figure_text(usual, case.unit),
            figure_text(large, case.unit), f"{ratio:.2f}x",
            f"{case.most_ratio}x" + ("" if ratio <= case.most_ratio else ", **missed**"),
            f"{bystanders[10 * case.usual].longest_ms:.0f} ms"]


def run(effort: Effort) -> str:
    allow_many_connections()
    setup = ("Each cost on a fresh server, at a usual size and at ten times that. The larger may cost "
             f"{SAME_JOB}x where the job is the same, and {LARGER_JOB}x where the job has grown too. "
             "Meanwhile another client reads a key every 5 ms; the last column is its longest wait in any "
             "round of the larger size.")
    header = ["Cost", "Usual size", "There", "At ten times", "Ratio", "Target, at most", "Another client"]
    rows = [row_for(case, effort) for case in (*scaling_readers.CASES, *scaling_upkeep.CASES)]
    return "\n\n".join([setup, table(header, rows)])
