"""What a handle adds to each of its calls, and where it sends them."""
import dataclasses
from collections.abc import Callable
from typing import Any

from ._delivery import Deliver, deliver, request
from ._engine import Engine, Source
from ._modes import InMode, M, Reply
from ._readers import Reader
from ._sources import pages
from ._wire import Call

# For these None is a value. It leaves any other parameter out.
_DATA = frozenset(("value", "expected"))


@dataclasses.dataclass(frozen=True)
class Scope:
    engine: Engine
    # Such as `run_id` and `at`. They go with every call, and the server refuses those that make no sense.
    params: dict[str, Any] = dataclasses.field(default_factory=dict)
    # Takes the calls of a batch, in place of the engine.
    queue: Callable[[Call], Any] | None = None
    # A transaction has its own, to see how each call ends.
    delivery: Deliver = deliver

    def adding(self, **params: Any) -> "Scope":
        return dataclasses.replace(self, params={**self.params, **params})

    def bare(self) -> "Scope":
        """For calls that name no run."""
        return dataclasses.replace(self, params={})

    def queueing(self, queue: Callable[[Call], Any]) -> "Scope":
        return Scope(self.engine, self.params, queue, self.delivery)

    def send(self, call: Call) -> Reply[Any]:
        reply: Reply[Any] = self.engine.run(request(self.engine, call, self.delivery))
        return reply

    def call(self, op: str, params: dict[str, Any], reader: Reader | None = None,
             writes: bool = False) -> Call:
        given = self.params.copy()
        for name, value in params.items():
            if value is not None or name in _DATA:
                given[name] = value
        return Call(op, given, reader, writes)

    def iterate(self, source: Source) -> Reply[Any]:
        if self.queue:
            raise TypeError("an iterator cannot be part of a batch")
        items: Reply[Any] = self.engine.iterate(source)
        return items


class Scoped(InMode[M]):
    """The base of every handle and family of ops."""

    def __init__(self, scope: Scope) -> None:
        self._scope = scope
        self._send: Callable[[Call], Reply[Any]] = scope.queue or scope.send

    def _read(self, op: str, reader: Reader | None = None, /, **params: Any) -> Reply[Any]:
        return self._send(self._scope.call(op, params, reader))

    def _write(self, op: str, reader: Reader | None = None, /, **params: Any) -> Reply[Any]:
        return self._send(self._scope.call(op, params, reader, True))

    def _list(self, op: str, reader: Reader, /, **params: Any) -> Reply[Any]:
        scope = self._scope
        return scope.iterate(pages(scope.engine, scope.call(op, params), reader, scope.delivery))
