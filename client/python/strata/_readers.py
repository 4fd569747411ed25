"""Turns results as they come off the wire into those of `strata.results`."""
import dataclasses
from collections.abc import Callable
from typing import Any, TypeAlias

from . import results
from ._values import MISSING, Version

# Never given a null: that stays None.
Reader: TypeAlias = Callable[[Any], Any]


def version(raw: Any) -> Version:
    return Version(raw["type"], raw["value"])


def each(reader: Reader) -> Reader:
    return lambda raw: [None if item is None else reader(item) for item in raw]


def record(kind: type, **readers: Reader) -> Reader:
    """A field that is absent is MISSING unless it has a default. One that a newer server adds is ignored."""
    fields = [(field.name, MISSING if field.default is dataclasses.MISSING else field.default)
              for field in dataclasses.fields(kind)]

    def read(raw: Any) -> Any:
        for name, reader in readers.items():
            if raw.get(name) is not None:
                raw[name] = reader(raw[name])
        return kind(*[raw.get(name, absent) for name, absent in fields])

    return read


versioned = record(results.Versioned, version=version)
item = record(results.Item, version=version)
event = record(results.Versioned, version=version, value=record(results.Event))
stream = record(results.Stream)
trace = record(results.Versioned, version=version, value=record(results.Trace))
trace_node = record(results.TraceNode, trace=trace)
embedding = record(results.Embedding)
versioned_embedding = record(results.Versioned, version=version, value=embedding)
embedding_item = record(results.Item, version=version, value=embedding)
hit = record(results.Hit)
collection = record(results.Collection)
run_info = record(results.RunInfo)
run_description = record(results.RunDescription, info=run_info, forked_at=version, version=version)
difference = record(results.Difference)
commit = record(results.Commit, version=version, changes=each(record(results.Change, version=version)))
changes = record(results.Changes, commits=each(commit))
ticket = record(results.Ticket)
cluster = record(results.Cluster, nodes=each(record(results.Node)), shards=each(record(results.Shard)))
