"""What the iterators draw on: the pages of a list, and a run's feed."""
import functools
import itertools
import math
from collections.abc import Sequence
from typing import Any

from ._delivery import Deliver, deliver, pause, request
from ._engine import Engine, Plan, Source
from ._errors import Error
from ._readers import Reader
from ._wire import Call

# A link that has gone silent is noticed after this and the timeout.
_FEED_WAIT_MS = 10_000
# In seconds, for a client that has none.
_FEED_TIMEOUT = 30.0


def pages(engine: Engine, first: Call, reader: Reader, through: Deliver) -> Source:
    call: Call | None = first

    def fetch() -> Plan[Sequence[Any] | None]:
        nonlocal call
        if call is None:
            return None
        page = yield from request(engine, call, through)
        params = first.params | {"after": page["next"]}
        call = None if page["next"] is None else Call(first.op, params)
        return [reader(item) for item in page["items"]]

    return fetch


class Feed:
    """A Source of commits."""

    def __init__(self, engine: Engine, first: Call) -> None:
        self._engine = engine
        self._first = first
        self._params = dict(first.params)
        self._has_started = False
        self._wait_ms = _FEED_WAIT_MS
        timeout = engine.endpoint.timeout
        self._deliver = functools.partial(deliver, silence=_FEED_TIMEOUT if math.isinf(timeout) else timeout)

    def __call__(self) -> Plan[Sequence[Any] | None]:
        batch = yield from (self._read_on() if self._has_started else self._start())
        self._has_started = True
        self._params["after"] = batch.cursor
        return list(batch.commits)

    def _start(self) -> Plan[Any]:
        """The first read does not wait, and so shows up a wrong address at once."""
        if "after" in self._params:
            # By name, so that the server refuses the cursor of an earlier run of that name.
            by_name = self._read()
            yield from self._pin_run()
            return (yield from request(self._engine, by_name))
        # It has no commits. It goes first, so that "now" is before the caller's next write.
        batch = yield from request(self._engine, self._first)
        yield from self._pin_run()
        return batch

    def _pin_run(self) -> Plan[None]:
        """Goes on by the run's id, and so never passes into a later run of the same name."""
        if (name := self._params.get("run_id", "default")) == "default":
            return
        try:
            described = yield from request(self._engine, Call("run.describe", {"run_id": name}))
            self._params["run_id"] = described["info"]["run_id"]
        except Error as error:
            # A token that is confined to prefixes may follow a run, but not look it up.
            if error.reason != "forbidden":
                raise

    def _read(self, **more: int) -> Call:
        return Call(self._first.op, self._params | more, self._first.reader)

    def _read_on(self) -> Plan[Any]:
        for failures in itertools.count():
            try:
                return (yield from request(self._engine, self._read(wait_ms=self._wait_ms), self._deliver))
            except Error as error:
                if error.details.get("param") == "wait_ms" and self._wait_ms > 1:
                    self._wait_ms //= 2  # This server allows less.
                elif error.retryable:
                    yield self._engine.sleep(pause(failures))
                else:
                    raise
