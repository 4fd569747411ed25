"""`vector.*`."""
import builtins
from collections.abc import Sequence
from typing import Literal, TypeAlias

from .. import _readers
from .._foreign import ArrayLike, holds_bytes
from .._modes import M, Reply, listing, op
from .._scope import Scoped
from .._values import Object, Version
from ..results import Collection, Embedding, Hit, Item, Versioned

# As bytes, little-endian float32.
Vector: TypeAlias = Sequence[float] | ArrayLike | bytes


def _components(vector: Vector) -> Vector:
    """A view of an array of uint8 looks like one of bytes, but holds a component in each."""
    if not isinstance(vector, memoryview) or not holds_bytes(vector):
        return vector
    if getattr(vector.obj, "itemsize", 0) == 1:
        return list(vector.tobytes())
    if (kind := memoryview(vector.obj).format) not in ("B", "c", "f", "<f"):
        raise TypeError(f"a vector's bytes must be float32, and these are of an array of format '{kind}'; "
                        "give the array itself")
    return vector


class Vectors(Scoped[M]):
    @op
    def set(self, key: str, vector: Vector, metadata: Object | None = None, *, collection: str | None = None,
            if_version: Version | int | None = None, idempotency_key: str | None = None) -> Reply[Version]:
        """Store a vector. The first in a collection fixes its dimension."""
        return self._write("substrate.vector.upsert", _readers.version, key=key, vector=_components(vector),
                           metadata=metadata, collection=collection, if_version=if_version,
                           idempotency_key=idempotency_key)

    @op
    def get(self, key: str, *, collection: str | None = None) -> Reply[Embedding | None]:
        """Read a vector and its metadata."""
        return self._read("vector.get", _readers.embedding, key=key, collection=collection)

    @op
    def getv(self, key: str, *, collection: str | None = None) -> Reply[Versioned[Embedding] | None]:
        """Read a vector and its metadata, with their version."""
        return self._read("vector.getv", _readers.versioned_embedding, key=key, collection=collection)

    @op
    def delete(self, key: str, *, collection: str | None = None, if_version: Version | int | None = None,
               idempotency_key: str | None = None) -> Reply[int]:
        """Delete a vector. Returns 1 if it existed, else 0."""
        return self._write("vector.del", key=key, collection=collection, if_version=if_version,
                           idempotency_key=idempotency_key)

    @op
    def search(self, vector: Vector, k: int | None = None, *, collection: str | None = None,
               filter: Object | None = None, exact: bool | None = None,
               ef: int | None = None) -> Reply[builtins.list[Hit]]:
        """Find the `k` nearest vectors, by default 10, among those whose metadata meets `filter`."""
        return self._read("vector.search", _readers.each(_readers.hit), vector=_components(vector), k=k,
                          collection=collection, filter=filter, exact=exact, ef=ef)

    @op
    def history(self, key: str, *, collection: str | None = None, before: Version | int | None = None,
                limit: int | None = None) -> Reply[builtins.list[Versioned[Embedding]]]:
        """Read a key's versions, newest first. A deletion's value is MISSING."""
        return self._read("vector.history", _readers.each(_readers.versioned_embedding), key=key,
                          collection=collection, before=before, limit=limit)

    @listing
    def list(self, prefix: str | None = None, *, collection: str | None = None, after: str | None = None,
             values: bool | None = None, page_size: int | None = None) -> Reply[Item[Embedding]]:
        """List keys in UTF-8 byte order."""
        return self._list("vector.list", _readers.embedding_item, prefix=prefix, collection=collection,
                          after=after, values=values, limit=page_size)

    @op
    def create(self, collection: str, dim: int, metric: Literal["cosine", "l2", "dot"] | None = None, *,
               idempotency_key: str | None = None) -> Reply[None]:
        """Create an empty collection. The metric is by default cosine."""
        return self._write("vector.create", collection=collection, dim=dim, metric=metric,
                           idempotency_key=idempotency_key)

    @op
    def collections(self) -> Reply[builtins.list[Collection]]:
        """List the collections."""
        return self._read("vector.collections", _readers.each(_readers.collection))

    @op
    def drop(self, collection: str, *, idempotency_key: str | None = None) -> Reply[None]:
        """Delete a collection and each of its vectors."""
        return self._write("vector.drop", collection=collection, idempotency_key=idempotency_key)
