"""One cost, measured at a usual size and at ten times that, beside a client that has no part in it."""
import contextlib
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from connection import Connection, frame
from servers import TIMEOUT_SECONDS, Failure, Server

SAME_JOB, LARGER_JOB = 2, 15


class Bystander:
    """Reads a key every few milliseconds while a cost is measured, and keeps its longest wait."""

    def __init__(self) -> None:
        self.longest_ms = 0.0

    @contextlib.contextmanager
    def beside(self, server: Server) -> Iterator[None]:
        done = threading.Event()
        with Connection(server) as connection:
            def read() -> None:
                while not done.wait(0.005):
                    seconds, _ = connection.timed([frame("kv.get", key="bystander")])
                    self.longest_ms = max(self.longest_ms, 1000 * seconds)

            thread = threading.Thread(target=read)
            thread.start()
            try:
                yield
            finally:
                done.set()
                thread.join()


@dataclass(frozen=True)
class Case:
    what: str
    unit: str
    grown: str
    usual: int
    max_ratio: int
    # Takes the size, and starts a server of its own.
    measure: Callable[[int, Bystander], float]
    # For one that is slow to set up, and is a median of many requests already.
    is_measured_once: bool = False


def milliseconds_until(condition: Callable[[], bool]) -> float:
    start = time.perf_counter()
    while not condition():
        if time.perf_counter() - start > TIMEOUT_SECONDS:
            raise Failure("background work did not finish")
        time.sleep(0.005)
    return 1000 * (time.perf_counter() - start)
