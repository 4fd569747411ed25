"""A class for each of the server's nine codes, and two for a server that does not answer."""
import builtins
from collections.abc import Mapping
from typing import Any


class Error(Exception):
    """A call failed. Programs go by the class and by `reason`; `message` is for people."""

    def __init__(self, message: str, details: Mapping[str, Any] | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.details = dict(details or {})

    def __str__(self) -> str:
        doubt = "; the write may or may not have committed" if self.outcome_unknown else ""
        return f"{self.message} ({self.reason}){doubt}"

    @property
    def code(self) -> str:
        return type(self).__name__

    @property
    def reason(self) -> str:
        return str(self.details.get("reason", ""))

    @property
    def retryable(self) -> bool:
        """Whether the cause may pass."""
        return self.details.get("retryable") is True

    @property
    def outcome_unknown(self) -> bool:
        """Whether a write may have committed all the same. If not, the call changed nothing."""
        return self.details.get("outcome") == "unknown"


class NotFound(Error):
    """There is no such run, transaction, collection, schema or op. A missing key is no error."""


class WrongType(Error):
    """A parameter, or the stored value, has the wrong type."""


class InvalidKey(Error):
    """A key or name is empty, too long or reserved."""


class InvalidPath(Error):
    """A path is badly spelled, or does not fit the document."""


class HistoryTrimmed(Error):
    """The past that was asked for is gone."""

    @property
    def requested(self) -> int:
        return int(self.details["requested"])

    @property
    def earliest_retained(self) -> int:
        return int(self.details["earliest_retained"])


class ConstraintViolation(Error):
    """A rule or limit stands in the way."""


class SerializationError(Error):
    """A value is none of Strata's."""


class StorageError(Error):
    """The server's disk failed."""


class InternalError(Error):
    """A fault in the server."""


class ConnectionError(Error, builtins.ConnectionError):
    """No answer came: `unreachable`, `lost`, `tls`, `protocol`, `closed`, `cancelled` or `timeout`."""


class TimeoutError(ConnectionError, builtins.TimeoutError):
    """The server stayed silent for too long."""


_BY_CODE = {kind.__name__: kind for kind in (
    NotFound, WrongType, InvalidKey, InvalidPath, HistoryTrimmed, ConstraintViolation, SerializationError,
    StorageError, InternalError)}


def from_wire(error: Mapping[str, Any]) -> Error:
    return _BY_CODE.get(error["code"], InternalError)(error["message"], error.get("details"))


def no_answer(reason: str, message: str) -> ConnectionError:
    kind = TimeoutError if reason == "timeout" else ConnectionError
    return kind(message, {"reason": reason, "retryable": reason in ("unreachable", "lost", "timeout")})


def client_closed() -> ConnectionError:
    return no_answer("closed", "the client is closed")
