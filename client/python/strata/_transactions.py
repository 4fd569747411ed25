"""When a transaction is committed, rolled back or tried again."""
import contextlib
import dataclasses
import inspect
import uuid
from collections.abc import Callable, Sequence
from typing import Any, Protocol, TypeVar

from . import _readers
from ._blocks import Block
from ._delivery import deliver, pause, request
from ._engine import Engine, Plan
from ._errors import ConnectionError, Error, no_answer
from ._failover import exchange_with_any
from ._modes import M
from ._scope import Scope
from ._values import Version
from ._wire import Call, Exchange

# A rollback only hastens what the server will do anyway, so it may not hold up a cancellation for long.
_ROLLBACK_SECONDS = 1.0
_RECHECK_SECONDS = 0.001


class _Handle(Protocol):
    version: Version | None


H = TypeVar("H", bound=_Handle)


class TransactionBlock(Block[M, H]):
    def __init__(self, scope: Scope, timeout_ms: int | None, handle: Callable[[Scope, Version], H]) -> None:
        super().__init__(scope.engine)
        self._scope = scope
        self._timeout_ms = timeout_ms
        self._make_handle = handle

    def _begin(self) -> Plan[H]:
        begin = self._scope.call("txn.begin", {"timeout_ms": self._timeout_ms})
        begun = yield from request(self._engine, begin)
        self._params = {"txn": begun["txn"]}
        self.steps = _Steps()
        scope = dataclasses.replace(self._scope, params=self._params, delivery=self.steps.deliver)
        self._handle = self._make_handle(scope, _readers.version(begun["version"]))
        return self._handle

    def _end(self, failed: bool) -> Plan[None]:
        steps = self.steps
        # A write of another task or thread may yet go unanswered.
        while steps.writes_under_way and not failed:
            yield self._engine.sleep(_RECHECK_SECONDS)
        refusal = steps.setback or steps.doubt
        if failed or refusal:
            rollback = Exchange([Call("txn.rollback", self._params)])
            with contextlib.suppress(Error):
                yield from exchange_with_any(self._engine, rollback, _ROLLBACK_SECONDS)
        if failed:
            return
        if refusal:
            raise refusal
        # The key lets a commit whose reply was lost be sent again. Keeping one is itself a write.
        key = {"idempotency_key": str(uuid.uuid4())} if steps.wrote else {}
        commit = Call("txn.commit", self._params | key, _readers.version, steps.wrote)
        self._handle.version = yield from request(self._engine, commit)


class _Steps:
    """Sees how each call of a transaction ends before the caller does, who may swallow its error."""

    def __init__(self) -> None:
        self.wrote = False
        self.writes_under_way: set[Call] = set()
        # The error after which it cannot be committed, though a new one may be.
        self.setback: Error | None = None
        # What to raise in place of a commit, once it is unknown what the transaction holds.
        self.doubt: Error | None = None

    def deliver(self, engine: Engine, calls: Sequence[Call]) -> Plan[list[Any]]:
        writes = [call for call in calls if call.writes]
        self.wrote = self.wrote or bool(writes)
        self.writes_under_way.update(writes)
        try:
            outcomes = yield from deliver(engine, calls)
            for outcome in outcomes:
                if isinstance(outcome, Error):
                    self._note(outcome)
            return outcomes
        except BaseException:
            if writes:
                self._note(no_answer("cancelled", f"{writes[0].op} was cancelled before its answer came"))
            raise
        finally:
            self.writes_under_way.difference_update(writes)

    def _note(self, error: Error) -> None:
        # After these it has ended with its cluster's writer, or may hold a step that seemed to fail.
        if error.reason in ("conflict", "unavailable"):
            self.setback = self.setback or error
        elif not self.doubt and (isinstance(error, ConnectionError) or error.outcome_unknown):
            details = {name: value for name, value in error.details.items() if name != "outcome"}
            self.doubt = type(error)(f"nothing was committed, since a call failed: {error.message}", details)
            self.doubt.__cause__ = error


def transact(block: TransactionBlock[Any, Any], work: Callable[[Any], Any], attempts: int) -> Plan[Any]:
    engine = block._engine
    for conflicts in range(attempts):
        is_last = conflicts + 1 == attempts
        transaction = yield from block._begin()
        try:
            result = work(transaction)
            if inspect.isawaitable(result) != engine.is_async:
                raise TypeError("transact() takes an async function for an AsyncClient, and else a plain one")
            result = yield result
        except GeneratorExit:
            raise
        except BaseException as failure:
            yield from block._end(failed=True)
            if is_last or not block.steps.setback or not isinstance(failure, Exception):
                raise
        else:
            try:
                yield from block._end(failed=False)
                return result
            except Error as error:
                if is_last or not (error is block.steps.setback or error.reason == "conflict"):
                    raise
        yield engine.sleep(pause(conflicts, first=0.002, longest=0.2))
