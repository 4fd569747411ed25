"""`kv.*` and `state.*`, and what documents share with them."""
import builtins
from collections.abc import Iterable, Mapping
from typing import Any

from .. import _readers
from .._modes import M, Reply, listing, op
from .._scope import Scoped
from .._values import MISSING, Missing, Value, Version
from ..results import Item, Versioned


class Keyed(Scoped[M]):
    _family: str

    @op
    def history(self, key: str, *, before: Version | int | None = None,
                limit: int | None = None) -> Reply[builtins.list[Versioned[Any]]]:
        """Read a key's versions, newest first. A deletion's value is MISSING."""
        return self._read(f"{self._family}.history", _readers.each(_readers.versioned), key=key,
                          before=before, limit=limit)

    @listing
    def list(self, prefix: str | None = None, *, after: str | None = None, values: bool | None = None,
             page_size: int | None = None) -> Reply[Item[Any]]:
        """List keys in UTF-8 byte order."""
        return self._list(f"{self._family}.list", _readers.item, prefix=prefix, after=after, values=values,
                          limit=page_size)


def _listed(keys: Iterable[str]) -> list[str]:
    if isinstance(keys, str):
        raise TypeError(f"keys must be several, such as [{keys!r}], and not one str")
    return list(keys)


class Keys(Keyed[M]):
    _family = "kv"

    @op
    def set(self, key: str, value: Value, *, ttl_ms: int | None = None,
            if_version: Version | int | None = None, idempotency_key: str | None = None) -> Reply[Version]:
        """Store a value. With `if_version`, only if the key is at that version; 0 means missing."""
        return self._write("substrate.kv.put", _readers.version, key=key, value=value, ttl_ms=ttl_ms,
                           if_version=if_version, idempotency_key=idempotency_key)

    @op
    def get(self, key: str) -> Reply[Any]:
        """Read a key. None stands for a missing key and for a stored None; `getv` tells them apart."""
        return self._read("kv.get", key=key)

    @op
    def getv(self, key: str) -> Reply[Versioned[Any] | None]:
        """Read a key with its version, or None if it is missing."""
        return self._read("kv.getv", _readers.versioned, key=key)

    @op
    def mget(self, keys: Iterable[str]) -> Reply[list[Any]]:
        """Read many keys from one snapshot."""
        return self._read("kv.mget", keys=_listed(keys))

    @op
    def mgetv(self, keys: Iterable[str]) -> Reply[list[Versioned[Any] | None]]:
        """Read many keys with their versions, from one snapshot."""
        return self._read("kv.mgetv", _readers.each(_readers.versioned), keys=_listed(keys))

    @op
    def mset(self, entries: Mapping[str, Value], *, idempotency_key: str | None = None) -> Reply[None]:
        """Store many values in one commit."""
        return self._write("kv.mset", entries=entries, idempotency_key=idempotency_key)

    @op
    def delete(self, *keys: str, if_version: Version | int | None = None,
               idempotency_key: str | None = None) -> Reply[int]:
        """Delete keys, and count those that existed. `if_version` goes with one key."""
        named: dict[str, Any] = {"key": keys[0]} if len(keys) == 1 else {"keys": keys}
        return self._write("kv.delete", **named, if_version=if_version, idempotency_key=idempotency_key)

    @op
    def exists(self, key: str) -> Reply[bool]:
        """Tell whether a key exists."""
        return self._read("kv.exists", key=key)

    @op
    def exists_many(self, keys: Iterable[str]) -> Reply[int]:
        """Count the keys that exist. One named twice counts twice."""
        return self._read("kv.exists_many", keys=_listed(keys))

    @op
    def incr(self, key: str, delta: int = 1, *, idempotency_key: str | None = None) -> Reply[int]:
        """Add to an Int, and return the sum. A missing key counts as 0."""
        return self._write("kv.incr", key=key, delta=delta, idempotency_key=idempotency_key)

    @op
    def ttl(self, key: str) -> Reply[int | None]:
        """Tell the milliseconds that a key has left, or None if it is missing or does not expire."""
        return self._read("kv.ttl", key=key)


class Cells(Keyed[M]):
    _family = "state"

    @op
    def set(self, key: str, value: Value, *, ttl_ms: int | None = None,
            if_version: Version | int | None = None, idempotency_key: str | None = None) -> Reply[Version]:
        """Set a cell, and return its Counter."""
        return self._write("substrate.state.set", _readers.version, key=key, value=value, ttl_ms=ttl_ms,
                           if_version=if_version, idempotency_key=idempotency_key)

    @op
    def cas_set(self, key: str, value: Value, *, expected: Value | Missing = MISSING,
                ttl_ms: int | None = None, if_version: Version | int | None = None,
                idempotency_key: str | None = None) -> Reply[bool]:
        """Set a cell if it holds `expected`, which may be None. Without it, the cell must be missing."""
        condition: dict[str, Any] = {} if expected is MISSING else {"expected": expected}
        return self._write("state.cas_set", key=key, value=value, **condition, ttl_ms=ttl_ms,
                           if_version=if_version, idempotency_key=idempotency_key)

    @op
    def get(self, key: str) -> Reply[Any]:
        """Read a cell. None stands for a missing cell and for a stored None; `getv` tells them apart."""
        return self._read("state.get", key=key)

    @op
    def getv(self, key: str) -> Reply[Versioned[Any] | None]:
        """Read a cell with its Counter, or None if it is missing."""
        return self._read("state.getv", _readers.versioned, key=key)

    @op
    def delete(self, key: str, *, if_version: Version | int | None = None,
               idempotency_key: str | None = None) -> Reply[int]:
        """Delete a cell. Returns 1 if it existed, else 0."""
        return self._write("state.del", key=key, if_version=if_version, idempotency_key=idempotency_key)
