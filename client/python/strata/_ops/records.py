"""`run.export` and `run.import`: a run's contents as the records of `strata export`."""
from collections.abc import Sequence
from typing import Any

from .._modes import M, Reply, op
from .._scope import Scoped
from .._values import Object, Value


class Records(Scoped[M]):
    @op
    def export(self, *, after: str | None = None, count_only: bool | None = None) -> Reply[dict[str, Any]]:
        """Read one page: its `items`, their `count`, and `next`, which is the next page's `after`."""
        return self._read("run.export", after=after, count_only=count_only)

    @op
    def import_(self, records: Sequence[Object], *, after: Sequence[Value] | None = None,
                idempotency_key: str | None = None) -> Reply[dict[str, Any]]:
        """Write all the records, or none. The result's `next` is the next batch's `after`."""
        return self._write("run.import", records=records, after=after, idempotency_key=idempotency_key)
