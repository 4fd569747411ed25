"""A method for each op, in a class for each family. A test holds them to the server's own table.

To add an op, add a method: `_read` may be sent again, `_write` only under an idempotency key, and `_list`
follows pages. Where an op has a `substrate` twin that also returns the Version, the twin is sent.
"""
import functools

from .._modes import M
from .._scope import Scoped
from .documents import Documents
from .keys import Cells, Keys
from .records import Records
from .streams import Events, Traces
from .vectors import Vectors


class Primitives(Scoped[M]):
    def typed(self, schema: str) -> "Primitives[M]":
        """The same primitives, with all data held to a type: NAME or NAME:TYPE."""
        return Primitives(self._scope.adding(schema=schema))

    @functools.cached_property
    def kv(self) -> Keys[M]:
        return Keys(self._scope)

    @functools.cached_property
    def json(self) -> Documents[M]:
        return Documents(self._scope)

    @functools.cached_property
    def state(self) -> Cells[M]:
        return Cells(self._scope)

    @functools.cached_property
    def event(self) -> Events[M]:
        return Events(self._scope)

    @functools.cached_property
    def trace(self) -> Traces[M]:
        return Traces(self._scope)

    @functools.cached_property
    def vector(self) -> Vectors[M]:
        return Vectors(self._scope)

    @functools.cached_property
    def records(self) -> Records[M]:
        return Records(self._scope)
