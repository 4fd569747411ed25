"""`event.*` and `trace.*`. `start` and `end` are Sequences, and both are included."""
from .. import _readers
from .._modes import M, Reply, listing, op
from .._scope import Scoped
from .._values import Value, Version
from ..results import Event, Stream, Trace, TraceNode, Versioned


class Events(Scoped[M]):
    @op
    def add(self, type: str, payload: Value = None, *, stream: str | None = None,
            if_version: Version | int | None = None, idempotency_key: str | None = None) -> Reply[Version]:
        """Append an event, and return its Sequence. With `if_version`, only if that is the last one."""
        return self._write("event.add", _readers.version, type=type, payload=payload, stream=stream,
                           if_version=if_version, idempotency_key=idempotency_key)

    @op
    def range(self, *, stream: str | None = None, start: Version | int | None = None,
              end: Version | int | None = None, type: str | None = None, limit: int | None = None,
              reverse: bool | None = None, wait_ms: int | None = None) -> Reply[list[Versioned[Event]]]:
        """Read a stream's events in order. If there are none yet, wait `wait_ms` for one."""
        return self._read("event.range", _readers.each(_readers.event), stream=stream, start=start, end=end,
                          type=type, limit=limit, reverse=reverse, wait_ms=wait_ms)

    @op
    def len(self, *, stream: str | None = None) -> Reply[int]:
        """Count the events that a stream retains."""
        return self._read("event.len", stream=stream)

    @listing
    def streams(self, prefix: str | None = None, *, after: str | None = None,
                page_size: int | None = None) -> Reply[Stream]:
        """List the streams."""
        return self._list("event.streams", _readers.stream, prefix=prefix, after=after, limit=page_size)

    @op
    def trim(self, before: Version | int, *, stream: str | None = None,
             idempotency_key: str | None = None) -> Reply[int]:
        """Remove and count the events below a Sequence."""
        return self._write("event.trim", before=before, stream=stream, idempotency_key=idempotency_key)


class Traces(Scoped[M]):
    @op
    def record(self, type: str, metadata: Value = None, *, parent: Version | int | None = None,
               idempotency_key: str | None = None) -> Reply[Version]:
        """Record a trace, perhaps under a parent, and return its Sequence."""
        return self._write("trace.record", _readers.version, type=type, metadata=metadata, parent=parent,
                           idempotency_key=idempotency_key)

    @op
    def get(self, sequence: Version | int) -> Reply[Versioned[Trace] | None]:
        """Read one trace."""
        return self._read("trace.get", _readers.trace, sequence=sequence)

    @op
    def range(self, *, start: Version | int | None = None, end: Version | int | None = None,
              type: str | None = None, limit: int | None = None, reverse: bool | None = None,
              wait_ms: int | None = None) -> Reply[list[Versioned[Trace]]]:
        """Read the run's traces in order. If there are none yet, wait `wait_ms` for one."""
        return self._read("trace.range", _readers.each(_readers.trace), start=start, end=end, type=type,
                          limit=limit, reverse=reverse, wait_ms=wait_ms)

    @op
    def tree(self, sequence: Version | int) -> Reply[list[TraceNode]]:
        """Read a trace and its descendants, depth first."""
        return self._read("trace.tree", _readers.each(_readers.trace_node), sequence=sequence)

    @op
    def trim(self, before: Version | int, *, idempotency_key: str | None = None) -> Reply[int]:
        """Remove and count the traces below a Sequence."""
        return self._write("trace.trim", before=before, idempotency_key=idempotency_key)
