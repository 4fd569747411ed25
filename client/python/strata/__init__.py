"""The client for Strata, a database for the state of agents and services.

    with strata.Client("tcp://127.0.0.1:7420") as db:
        db.kv.set("greeting", "hello")

What this module and `strata.results` export is public. Nothing else is.
"""
from . import _handles, _modes, results
from ._client import AsyncClient, Client
from ._errors import (ConnectionError, ConstraintViolation, Error, HistoryTrimmed, InternalError, InvalidKey,
                      InvalidPath, NotFound, SerializationError, StorageError, TimeoutError, WrongType)
from ._values import MISSING, Value, Version
from ._wire import Pending
from .results import Versioned

# For annotations.
Run = _handles.Run[_modes.Blocking]
View = _handles.View[_modes.Blocking]
Transaction = _handles.Transaction[_modes.Blocking]
AsyncRun = _handles.Run[_modes.Awaiting]
AsyncView = _handles.View[_modes.Awaiting]
AsyncTransaction = _handles.Transaction[_modes.Awaiting]

__all__ = [
    "Client", "Run", "View", "Transaction", "AsyncClient", "AsyncRun", "AsyncView", "AsyncTransaction",
    "Pending", "MISSING", "Value", "Version", "Versioned", "results",
    "Error", "NotFound", "WrongType", "InvalidKey", "InvalidPath", "HistoryTrimmed", "ConstraintViolation",
    "SerializationError", "StorageError", "InternalError", "ConnectionError", "TimeoutError",
]
