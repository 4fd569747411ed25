"""Requests and replies as frames of MessagePack. No I/O happens here."""
import itertools
import json
import numbers
import operator
import struct
from collections.abc import Sequence
from typing import Any, Generic, TypeVar

import msgpack

from ._errors import ConstraintViolation, Error, from_wire, no_answer
from ._readers import Reader
from ._values import MISSING, misfit_in, pack

T = TypeVar("T")

_LENGTH = struct.Struct(">I")
_HEAD = struct.Struct(">IB")
# By a reply's first byte. The server falls back on JSON for a request that it did not get to read.
_DECODERS = {ord("{"): json.loads, **dict.fromkeys(range(0x80, 0x90), msgpack.unpackb)}
# No server takes more, and one that is sent more hangs up on all who share the connection.
_LARGEST_REQUEST = 64 << 20
# With no id, these may refuse a request that was not read to the end, and then the server hangs up.
_UNREAD = ("request_too_large", "overloaded")
# This always does, so it also answers every request behind that one.
STALLED = "request_timeout"
_FRAME_OF = operator.attrgetter("frame")
_ids = itertools.count(1)


class Pending(Generic[T]):
    """The outcome of a call in a batch."""

    __slots__ = ("_outcome",)
    _outcome: Any

    def result(self) -> T:
        """Returns what the call did, or raises its error."""
        outcome: T = self._outcome
        if outcome is MISSING:
            raise RuntimeError("a call has its result only once its batch's `with` block has run to the end")
        if isinstance(outcome, Error):
            raise outcome
        return outcome


class Call(Pending[Any]):
    """One request, encoded at once so that later changes to its arguments do not reach it."""

    __slots__ = ("op", "params", "reader", "writes", "wait", "id", "frame")

    def __init__(self, op: str, params: dict[str, Any], reader: Reader | None = None,
                 writes: bool = False) -> None:
        self._outcome = MISSING
        self.op = op
        self.params = params
        self.reader = reader
        self.writes = writes
        # How many seconds the server may rightly stay silent.
        self.wait = _seconds(params["wait_ms"]) if "wait_ms" in params else 0
        self.id = f"{next(_ids)}"
        body = pack({"id": self.id, "op": op, "params": params})
        if (size := len(body)) > _LARGEST_REQUEST:
            raise ConstraintViolation(
                f"the request has {size} bytes, and the most is {_LARGEST_REQUEST}",
                {"reason": "request_too_large", "limit": _LARGEST_REQUEST, "actual": size})
        self.frame = _LENGTH.pack(size) + body

    def as_step(self) -> dict[str, Any]:
        """For `txn.exec`, with the arguments as they were when the call was made."""
        body = memoryview(self.frame)[_LENGTH.size:]
        try:
            return {"op": self.op, "params": msgpack.unpackb(body)["params"]}
        except ValueError as failure:
            raise misfit_in(self.params) or failure from None

    def read(self, result: Any) -> Any:
        return result if result is None or self.reader is None else self.reader(result)


def _seconds(wait_ms: Any) -> float:
    """What is no length of time is left for the server to refuse."""
    return int(wait_ms) / 1000 if isinstance(wait_ms, numbers.Integral) and int(wait_ms) > 0 else 0


class Exchange:
    """Calls that are sent together on one connection, and what has come of them so far."""

    __slots__ = ("calls", "outcomes", "sent", "ends_connection")

    def __init__(self, calls: Sequence[Call]) -> None:
        self.calls = calls
        # A result or an Error for each call that has been answered.
        self.outcomes: list[Any] = []
        self.sent = False
        self.ends_connection = False

    @classmethod
    def greeting(cls, token: str | None) -> "Exchange":
        """Made even without a token, so that a server that turns a connection away has seen no write."""
        return cls([Call("connection.hello", {"token": token})])

    def raise_refusal(self) -> None:
        if isinstance(self.outcomes[0], Error):
            raise self.outcomes[0]

    def begin(self) -> bytes:
        self.sent = True
        return b"".join(map(_FRAME_OF, self.calls))

    def take_replies(self, received: bytearray) -> bool:
        """Moves its own whole replies out of `received`. Returns whether it has them all."""
        start, size, outcomes = 0, len(received), self.outcomes
        try:
            for index in range(len(outcomes), len(self.calls)):
                if size <= start + 4:
                    break
                length, first_byte = _HEAD.unpack_from(received, start)
                decode = _DECODERS[first_byte]
                end = start + 4 + length
                if end > size:
                    break
                call, reply = self.calls[index], decode(received[start + 4:end])
                if reply["ok"] and reply["id"] == call.id:
                    outcomes.append(call.read(reply["result"]) if call.reader else reply["result"])
                else:
                    outcomes.append(self._error(call, reply))
                start = end
        except (ValueError, LookupError, TypeError, AttributeError) as fault:
            raise no_answer("protocol", "what came back is no Strata server's reply to the call") from fault
        del received[:start]
        return len(outcomes) == len(self.calls)

    def _error(self, call: Call, reply: Any) -> Error:
        if reply["ok"] or reply["id"] not in (call.id, ""):
            raise ValueError("it answers another request")
        error = from_wire(reply["error"])
        if error.reason == STALLED:
            raise error
        self.ends_connection |= not reply["id"] and error.reason in _UNREAD
        # The server can name only a byte offset.
        return (misfit_in(call.params) or error) if error.reason == "malformed" else error
