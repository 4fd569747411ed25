"""What calls return. A timestamp is in microseconds since the Unix epoch."""
from dataclasses import dataclass
from typing import Any, Generic, Literal, TypeVar

from ._values import Version

__all__ = ["Versioned", "Item", "Event", "Stream", "Trace", "TraceNode", "Embedding", "Hit", "Collection",
           "RunInfo", "RunDescription", "Difference", "Change", "Commit", "Changes", "Ticket", "Node",
           "Shard", "Cluster"]

_T = TypeVar("_T")


@dataclass(frozen=True)
class Versioned(Generic[_T]):
    """In a history, a deletion's `value` is MISSING."""

    value: _T
    version: Version
    timestamp: int


@dataclass(frozen=True)
class Item(Versioned[_T]):
    """One of a list. Its `value` is MISSING unless values were asked for."""

    key: str


@dataclass(frozen=True)
class Event:
    type: str
    payload: Any


@dataclass(frozen=True)
class Stream:
    stream: str
    first: int
    last: int


@dataclass(frozen=True)
class Trace:
    type: str
    metadata: Any


@dataclass(frozen=True)
class TraceNode:
    trace: Versioned[Trace]
    parent: int | None


@dataclass(frozen=True)
class Embedding:
    vector: list[float]
    metadata: dict[str, Any]


@dataclass(frozen=True)
class Hit:
    key: str
    distance: float
    metadata: dict[str, Any]


@dataclass(frozen=True)
class Collection:
    collection: str
    dim: int
    metric: str
    count: int


@dataclass(frozen=True)
class RunInfo:
    run_id: str
    metadata: dict[str, Any]
    created_at: int
    state: Literal["active", "closed"]


@dataclass(frozen=True)
class RunDescription:
    info: RunInfo
    name: str | None
    parent: str | None
    forked_at: Version | None
    version: Version | None


@dataclass(frozen=True)
class Difference:
    """`before` is MISSING for a new key, and `after` for a deleted one."""

    primitive: str
    key: str
    before: Any
    after: Any
    collection: str | None = None


@dataclass(frozen=True)
class Change:
    """A deletion's `value` is MISSING."""

    primitive: str
    key: str
    version: Version
    value: Any
    collection: str | None = None


@dataclass(frozen=True)
class Commit:
    version: Version
    timestamp: int
    changes: list[Change]


@dataclass(frozen=True)
class Changes:
    """`cursor` is the next read's `after`."""

    commits: list[Commit]
    cursor: int


@dataclass(frozen=True)
class Ticket:
    ticket: str
    expires_at: int


@dataclass(frozen=True)
class Node:
    address: str
    shard: str
    role: Literal["writer", "replica", "joining", "down"]
    version: int
    lag: int


@dataclass(frozen=True)
class Shard:
    name: str
    writer: str | None
    log_start: int
    log_end: int


@dataclass(frozen=True)
class Cluster:
    """`node` and `shard` are those of the node that answered."""

    node: str
    shard: str
    home: str
    run_shard: str | None
    nodes: list[Node]
    shards: list[Shard]
