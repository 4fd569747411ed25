"""`json.*`. A path is a pointer such as `/a/0`, or `$.a[0]`; by default the root."""
from collections.abc import Sequence
from typing import Any

from .. import _readers
from .._modes import M, Reply, op
from .._values import Object, Value, Version
from ..results import Versioned
from .keys import Keyed


class Documents(Keyed[M]):
    _family = "json"

    @op
    def set(self, key: str, value: Value, *, path: str | None = None,
            if_version: Version | int | None = None, idempotency_key: str | None = None) -> Reply[Version]:
        """Set a document or a part of it, making missing parents."""
        return self._write("substrate.json.set", _readers.version, key=key, value=value, path=path,
                           if_version=if_version, idempotency_key=idempotency_key)

    @op
    def get(self, key: str, path: str | None = None) -> Reply[Any]:
        """Read a document or a part of it. None stands for missing too; `getv` tells them apart."""
        return self._read("json.get", key=key, path=path)

    @op
    def getv(self, key: str, path: str | None = None) -> Reply[Versioned[Any] | None]:
        """Read a document or a part of it with the document's version, or None if it is missing."""
        return self._read("json.getv", _readers.versioned, key=key, path=path)

    @op
    def delete(self, key: str, path: str | None = None, *, if_version: Version | int | None = None,
               idempotency_key: str | None = None) -> Reply[int]:
        """Remove a document or a part of it. Returns 1 if something was removed, else 0."""
        return self._write("json.del", key=key, path=path, if_version=if_version,
                           idempotency_key=idempotency_key)

    @op
    def merge(self, key: str, value: Value, *, path: str | None = None,
              if_version: Version | int | None = None, idempotency_key: str | None = None) -> Reply[None]:
        """Merge into a document or a part of it, as RFC 7396 does: None removes a member."""
        return self._write("json.merge", key=key, value=value, path=path, if_version=if_version,
                           idempotency_key=idempotency_key)

    @op
    def patch(self, key: str, patch: Sequence[Object], *, if_version: Version | int | None = None,
              idempotency_key: str | None = None) -> Reply[None]:
        """Apply an RFC 6902 patch, all or nothing."""
        return self._write("json.patch", key=key, patch=patch, if_version=if_version,
                           idempotency_key=idempotency_key)
