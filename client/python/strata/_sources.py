"""What the iterators draw on: the pages of a list, and a run's feed."""
import itertools
from collections.abc import Sequence
from typing import Any

from ._delivery import pause, request
from ._engine import Engine, Plan, Source
from ._errors import Error
from ._readers import Reader
from ._wire import Call

# Short enough for a proxy not to take the connection for idle.
_FEED_WAIT_MS = 20_000


def pages(engine: Engine, first: Call, reader: Reader) -> Source:
    call: Call | None = first

    def fetch() -> Plan[Sequence[Any] | None]:
        nonlocal call
        if call is None:
            return None
        page = yield from request(engine, call)
        params = first.params | {"after": page["next"]}
        call = None if page["next"] is None else Call(first.op, params, on_error=first.on_error)
        return [reader(item) for item in page["items"]]

    return fetch


def feed(engine: Engine, first: Call) -> Source:
    """The first read does not wait: it fixes where "now" is, and shows up a wrong address at once."""
    cursor: int | None = None
    wait_ms = _FEED_WAIT_MS

    def read_on() -> Plan[Any]:
        nonlocal wait_ms
        for failures in itertools.count():
            params = first.params | {"after": cursor, "wait_ms": wait_ms}
            try:
                return (yield from request(engine, Call(first.op, params, first.reader)))
            except Error as error:
                if error.details.get("param") == "wait_ms" and wait_ms > 1:
                    wait_ms //= 2  # This server allows less.
                elif error.retryable:
                    yield engine.sleep(pause(failures))
                else:
                    raise

    def fetch() -> Plan[Sequence[Any] | None]:
        nonlocal cursor
        batch = yield from (request(engine, first) if cursor is None else read_on())
        cursor = batch.cursor
        return list(batch.commits)

    return fetch
