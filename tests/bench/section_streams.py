"""A long stream beside a short one"""
import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from measure import Effort, Sample, load, rate_text, ratio_text, table, turns
from servers import Server, Strata

SHAPE = {"connections": 4, "depth": 16, "value_bytes": 100}
SHORT = 10
APPENDS = 10_000


@dataclass
class Stream:
    server: Server
    number: int
    length: int = 0

    def append(self, count: int, shape: dict[str, int] = SHAPE) -> Sample:
        self.length += count
        return load(self.server, "msgpack", "append", stream=self.number, requests=count, **shape)

    def read(self, workload: str, effort: Effort, first: int = 1) -> Sample:
        return load(self.server, "msgpack", workload, stream=self.number, length=self.length, first=first,
                    milliseconds=effort.milliseconds // 3, **SHAPE)


def compare(long: Stream, shorts: list[Stream], effort: Effort) -> Iterator[list[str]]:
    """Appending makes a short stream long, so it comes last and each round has its own."""
    cases: dict[str, Callable[[Stream], Sample]] = {
        "`event.len`": lambda stream: stream.read("len", effort),
        "`event.range`, the last 10": lambda stream: stream.read("range", effort, stream.length - SHORT + 1),
        "`event.range`, 10 from anywhere": lambda stream: stream.read("range", effort),
        "`event.add`": lambda stream: stream.append(APPENDS),
    }
    for name, measure in cases.items():
        of_short: list[Sample] = []
        of_long: list[Sample] = []
        for is_long in turns([False, True], effort):
            if is_long:
                of_long.append(measure(long))
            else:
                of_short.append(measure(shorts[len(of_short)]))
        yield [name, rate_text(of_short), rate_text(of_long), ratio_text(of_long, of_short)]


def run(effort: Effort) -> str:
    length = 100_000 if effort.quick else 1_000_000
    with Strata() as server:
        streams = (Stream(server, number) for number in itertools.count())
        long = next(streams)
        before, after = (list(itertools.islice(streams, effort.rounds)) for _ in range(2))
        for short in before + after:
            short.append(SHORT)
        long.append(length, {**SHAPE, "connections": 50})
        rows = [["as written", *row] for row in compare(long, before, effort)]
        server.restart()
        rows += [["after a restart", *row] for row in compare(long, after, effort)]

    setup = ("Requests a second over MessagePack frames: {connections} connections, {depth} deep; "
             "{value_bytes}-byte payloads. ").format(**SHAPE)
    setup += f"The lengths are those at the start: each round of `event.add` appends {APPENDS:,} events.\n\n"
    return setup + table(["When", "Op", f"Stream of {SHORT}", f"Stream of {length:,}", "Long / short"], rows)
