"""Minutes of writing"""
import itertools
import statistics

from goals import Goal, Report
from measure import Effort, Sample, load, spread_text, table
from servers import MIB, Strata


def write(effort: Effort, milliseconds: int) -> tuple[Sample, int]:
    """Sets on a fresh server, and its peak resident bytes."""
    with Strata() as server:
        load(server, "msgpack", "fill", keys=effort.keys)
        sample = load(server, "msgpack", "set", keys=effort.keys, seed=1, milliseconds=milliseconds)
        return sample, server.peak_resident_bytes()


def run(effort: Effort) -> Report:
    seconds, last = (3, 1) if effort.quick else (180, 30)
    # The short runs lie on both sides of the long one, so that drift favours neither.
    short = [write(effort, effort.round_ms)[0].rate for _ in range((effort.rounds + 1) // 2)]
    # It goes on a little, so that the last second is counted while it is still sending.
    long, peak = write(effort, 1000 * seconds + 100)
    short += [write(effort, effort.round_ms)[0].rate for _ in range(effort.rounds // 2)]

    answered = [0, *long.answered_by_second[:seconds]]
    by_second = [after - before for before, after in itertools.pairwise(answered)]
    at_end = statistics.mean(by_second[-last:])
    rows = [[f"a fresh server, for {effort.round_ms / 1000:g} s", spread_text(short)],
            [f"all {seconds} s", f"{long.rate:,.0f}"],
            [f"the last {last} s", f"{at_end:,.0f}"],
            ["the slowest second", f"{min(by_second):,}"]]
    setup = (f"Sets of {effort.keys:,} keys chosen at random, 50 x 16, with every version kept. The long "
             f"run is made once: {long.requests:,} sets, with a p99 of {long.p99_ms:.1f} ms, a longest wait "
             f"of {long.max_ms:,.0f} ms, and at most {peak / MIB:.0f} MiB resident.")
    baseline = statistics.median(short)
    return Report([setup, table(["When", "Sets a second"], rows)],
                  [Goal(f"set for {seconds} s, beside a short run", long.rate / baseline, 0.7),
                   Goal(f"its last {last} s, beside a short run", at_end / baseline, 0.7)])
