"""The families that concern a run as a whole: `changes.*`, `retention.*`, `history.*` and `schema.*`."""
import builtins
from typing import Any, Literal, TypeAlias

from .. import _readers, results
from .._modes import M, Reply, listing, op
from .._scope import Scoped
from .._sources import Feed
from .._values import Object, Value, Version

Primitive: TypeAlias = Literal["kv", "json", "state", "event", "trace", "vector"]
Language: TypeAlias = Literal["ctype", "typeschema", "baboon", "c3"]


class Changes(Scoped[M]):
    @op
    def read(self, after: Version | int | None = None, *, primitive: Primitive | None = None,
             prefix: str | None = None, limit: int | None = None,
             wait_ms: int | None = None) -> Reply[results.Changes]:
        """Read one batch of the commits behind a TxnId, by default now."""
        return self._read("changes.read", _readers.changes, after=after, primitive=primitive, prefix=prefix,
                          limit=limit, wait_ms=wait_ms)

    @listing
    def follow(self, after: Version | int | None = None, *, primitive: Primitive | None = None,
               prefix: str | None = None) -> Reply[results.Commit]:
        """Yield each commit behind a TxnId as it comes, with no gap and no repeat, through any outage.

        Without `after`, it starts at the moment when it is first asked for a commit. It raises NotFound
        once the run is deleted.
        """
        params = {"after": after, "primitive": primitive, "prefix": prefix}
        first = self._scope.call("changes.read", params, _readers.changes)
        return self._scope.iterate(Feed(self._scope.engine, first))

    @op
    def ticket(self, *, primitive: Primitive | None = None, prefix: str | None = None,
               ttl_ms: int | None = None) -> Reply[results.Ticket]:
        """Get a short-lived ticket, with which a browser opens `/v1/changes?ticket=...` without a token."""
        return self._read("changes.ticket", _readers.ticket, primitive=primitive, prefix=prefix,
                          ttl_ms=ttl_ms)


class Retention(Scoped[M]):
    @op
    def set(self, *, keep_last: int | None = None, keep_for_ms: int | None = None,
            idempotency_key: str | None = None) -> Reply[None]:
        """Set how much history the run keeps. With neither rule, it keeps all."""
        return self._write("retention.set", keep_last=keep_last, keep_for_ms=keep_for_ms,
                           idempotency_key=idempotency_key)

    @op
    def get(self) -> Reply[dict[str, int | None]]:
        """Tell the run's `keep_last` and `keep_for_ms`."""
        return self._read("retention.get")


class History(Scoped[M]):
    @op
    def trim(self, before: Version | int | None = None, *, idempotency_key: str | None = None) -> Reply[int]:
        """Apply the retention now, or drop the history before a commit. Counts the versions removed."""
        return self._write("history.trim", before=before, idempotency_key=idempotency_key)


class Schemas(Scoped[M]):
    """All runs share the schemas, and each has its own bindings."""

    @property
    def _shared(self) -> Scoped[M]:
        return Scoped(self._scope.bare())

    @op
    def put(self, name: str, language: Language, source: Value, *, options: Object | None = None,
            idempotency_key: str | None = None) -> Reply[None]:
        """Store a schema under a new name."""
        return self._shared._write("schema.put", name=name, language=language, source=source, options=options,
                                   idempotency_key=idempotency_key)

    @op
    def get(self, name: str, *, language: Language | None = None) -> Reply[dict[str, Any] | None]:
        """Read a schema, perhaps converted between ctype and typeschema."""
        return self._shared._read("schema.get", name=name, language=language)

    @op
    def list(self) -> Reply[builtins.list[str]]:
        """List the schemas' names."""
        return self._shared._read("schema.list")

    @op
    def delete(self, name: str, *, idempotency_key: str | None = None) -> Reply[int]:
        """Delete a schema that is not bound. Returns 1 if it existed, else 0."""
        return self._shared._write("schema.del", name=name, idempotency_key=idempotency_key)

    @op
    def bind(self, primitive: Primitive, prefix: str, schema: str, *,
             idempotency_key: str | None = None) -> Reply[None]:
        """Hold every later write under a prefix to a type: NAME or NAME:TYPE."""
        return self._write("schema.bind", primitive=primitive, prefix=prefix, schema=schema,
                           idempotency_key=idempotency_key)

    @op
    def unbind(self, primitive: Primitive, prefix: str, *, idempotency_key: str | None = None) -> Reply[None]:
        """Remove a prefix's binding."""
        return self._write("schema.unbind", primitive=primitive, prefix=prefix,
                           idempotency_key=idempotency_key)
