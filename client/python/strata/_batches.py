"""Calls that are collected in a `with` block and sent at its end: as a pipeline, or as one commit."""
from abc import abstractmethod
from typing import Any, TypeVar

from . import _readers
from ._blocks import Block
from ._delivery import request
from ._engine import Plan
from ._errors import Error
from ._modes import M, Queued
from ._ops import Primitives
from ._scope import Scope
from ._values import Version
from ._wire import Call, Pending

B = TypeVar("B", bound=Primitives[Queued])


class Atomic(Primitives[Queued]):
    # The commit's, after the block. None if it wrote nothing.
    version: Version | None = None


class _Batch(Block[M, B]):
    def __init__(self, scope: Scope, handle: B) -> None:
        super().__init__(scope.engine)
        self._scope = scope
        self._handle = handle
        self._calls: list[Call] = []
        self._is_over = False

    @abstractmethod
    def _send(self) -> Plan[list[Any]]:
        """A result or an Error for each call."""

    def _add(self, call: Call) -> Pending[Any]:
        if self._is_over:
            raise RuntimeError("this batch has ended; make the call inside its `with` block")
        self._calls.append(call)
        return call

    def _begin(self) -> Plan[B]:
        if self._is_over:
            raise RuntimeError("a batch serves one `with` block")
        yield from ()
        return self._handle

    def _end(self, failed: bool) -> Plan[None]:
        self._is_over = True
        if failed or not self._calls:
            return
        outcomes = yield from self._send()
        for call, outcome in zip(self._calls, outcomes):
            call._outcome = outcome
        # The handle refers back to this batch, so only a collection would free them.
        self._calls = []
        errors = [outcome for outcome in outcomes if isinstance(outcome, Error)]
        if errors:
            # That a write is in doubt matters more than any plain failure.
            raise next((error for error in errors if error.outcome_unknown), errors[0])


class PipelineBlock(_Batch[M, Primitives[Queued]]):
    def __init__(self, scope: Scope) -> None:
        super().__init__(scope, Primitives(scope.queueing(self._add)))

    def _send(self) -> Plan[list[Any]]:
        return self._scope.delivery(self._engine, self._calls)


class AtomicBlock(_Batch[M, Atomic]):
    def __init__(self, scope: Scope, idempotency_key: str | None) -> None:
        super().__init__(scope, Atomic(scope.bare().queueing(self._add)))
        self._key = idempotency_key

    def _send(self) -> Plan[list[Any]]:
        try:
            params = {"ops": [call.as_step() for call in self._calls], "idempotency_key": self._key}
            writes = any(call.writes for call in self._calls)
            done = yield from request(self._engine, self._scope.call("txn.exec", params, None, writes))
        except Error as error:
            return [error] * len(self._calls)
        self._handle.version = done["version"] and _readers.version(done["version"])
        return [call.read(result) for call, result in zip(self._calls, done["results"])]
