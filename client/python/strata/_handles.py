"""Handles on a run: as it is, as it was, and inside a transaction. Making one costs no call."""
import datetime
import functools
from collections.abc import Awaitable, Callable, Coroutine
from typing import Any, Literal, TypeVar, overload

from . import _readers, results
from ._batches import Atomic, AtomicBlock, PipelineBlock
from ._blocks import Block
from ._modes import Awaiting, Blocking, M, Queued, Reply, listing, op
from ._ops import Primitives
from ._ops.runs import Changes, History, Retention, Schemas
from ._scope import Scope
from ._times import timestamp_of
from ._transactions import TransactionBlock, transact
from ._values import Object, Version

T = TypeVar("T")


class View(Primitives[M]):
    """The six primitives of a run, of its past or of a transaction."""

    def pipeline(self) -> Block[M, Primitives[Queued]]:
        """Sends the block's calls together at its end. Each succeeds or fails alone; a failure is raised."""
        return PipelineBlock(self._scope)


class Transaction(View[M]):
    """Reads `snapshot` and its own writes. After the commit, `version` is that of what it wrote, if any."""

    def __init__(self, scope: Scope, snapshot: Version) -> None:
        super().__init__(scope)
        self.snapshot = snapshot
        self.version: Version | None = None


class Run(View[M]):
    """One run, by its id or name."""

    @property
    def id(self) -> str:
        """The id or name that this handle goes by."""
        run_id: str = self._scope.params.get("run_id", "default")
        return run_id

    def __repr__(self) -> str:
        return f"<strata run {self.id!r} at {self._scope.engine.endpoint.url}>"

    @functools.cached_property
    def changes(self) -> Changes[M]:
        return Changes(self._scope)

    @functools.cached_property
    def retention(self) -> Retention[M]:
        return Retention(self._scope)

    @functools.cached_property
    def history(self) -> History[M]:
        return History(self._scope)

    @functools.cached_property
    def schema(self) -> Schemas[M]:
        return Schemas(self._scope)

    def at(self, version: Version | int) -> View[M]:
        """The run as it was just after a commit."""
        if version is None:  # The server would take it for the present.
            raise TypeError("at() takes a Version or an int, not None")
        return View(self._scope.adding(at=version))

    def as_of(self, moment: datetime.datetime | int) -> View[M]:
        """The run as it was at a time. An int is in microseconds, and a naive datetime in local time."""
        if moment is None:
            raise TypeError("as_of() takes a datetime or an int, not None")
        return View(self._scope.adding(as_of=timestamp_of(moment)))

    @op
    def describe(self) -> Reply[results.RunDescription]:
        """Tell the run's name, origin and last write."""
        return self._read("run.describe", _readers.run_description)

    @op
    def fork(self, name: str | None = None, *, at: Version | int | None = None,
             metadata: Object | None = None, idempotency_key: str | None = None) -> Reply["Run[M]"]:
        """Start a new run from this one's data and history, copying nothing."""
        return self._write("run.fork", lambda info: Run(self._scope.adding(run_id=info["run_id"])),
                           name=name, at=at, metadata=metadata, idempotency_key=idempotency_key)

    @listing
    def diff(self, *, page_size: int | None = None) -> Reply[results.Difference]:
        """List what this fork has changed since it was made or last merged."""
        return self._list("run.diff", _readers.difference, run_id=self.id, limit=page_size)

    @op
    def merge(self, *, on_conflict: Literal["fail", "parent", "fork"] | None = None,
              idempotency_key: str | None = None) -> Reply[Version | None]:
        """Merge this fork's changes into its parent, as one commit. None if there was nothing to write."""
        return self._write("run.merge", _readers.version, run_id=self.id, on_conflict=on_conflict,
                           idempotency_key=idempotency_key)

    def atomic(self, *, idempotency_key: str | None = None) -> Block[M, Atomic]:
        """Runs the block's calls at its end as one commit, in one round trip. It never conflicts."""
        return AtomicBlock(self._scope, idempotency_key)

    def transaction(self, *, timeout_ms: int | None = None) -> Block[M, Transaction[M]]:
        """Commits at the block's end, or rolls back if the block raises. A conflict is raised."""
        return TransactionBlock(self._scope, timeout_ms, Transaction)

    @overload
    def transact(self: "Run[Blocking]", work: Callable[[Transaction[Blocking]], T], *, attempts: int = ...,
                 timeout_ms: int | None = ...) -> T: ...

    @overload
    def transact(self: "Run[Awaiting]", work: Callable[[Transaction[Awaiting]], Awaitable[T]], *,
                 attempts: int = ..., timeout_ms: int | None = ...) -> Coroutine[Any, Any, T]: ...

    def transact(self, work: Callable[[Any], Any], *, attempts: int = 50,
                 timeout_ms: int | None = None) -> Any:
        """Calls `work` in a transaction, and again after a conflict or `unavailable`. Returns its result."""
        if attempts < 1:
            raise ValueError("attempts must be at least 1")
        block: TransactionBlock[M, Transaction[M]] = TransactionBlock(self._scope, timeout_ms, Transaction)
        return self._scope.engine.run(transact(block, work, attempts))
