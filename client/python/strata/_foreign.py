"""What stands for a value that msgpack does not know, or would take for something else."""
import collections
import struct
from collections.abc import Mapping, Sequence
from typing import Any, Protocol, runtime_checkable


@runtime_checkable
class ArrayLike(Protocol):
    """Such as NumPy's arrays and scalars, and `array.array`."""

    def tolist(self) -> Any: ...


_BYTE_ORDERS = "@=<>!"
_NUMBER_FORMATS = frozenset("bBhHiIlLqQefd?")


def plain(value: object) -> object:
    """Raises TypeError, with what is wrong, if no value of Strata's says the same."""
    if isinstance(value, memoryview):
        return value.tobytes() if holds_bytes(value) else _items_of(value)
    if isinstance(value, collections.UserString):
        return value.data
    if isinstance(value, ArrayLike) and not isinstance(value, type):
        return _from_array(value)
    if isinstance(value, Mapping):
        if len(members := dict(value)) != len(value):
            raise TypeError("has a key more than once")
        return members
    if isinstance(value, Sequence):
        return list(value)
    raise _no_type_for(type(value).__name__)


def holds_bytes(view: memoryview) -> bool:
    return view.ndim == 1 and view.format.lstrip(_BYTE_ORDERS) in ("B", "c")


def _no_type_for(name: str) -> TypeError:
    return TypeError(f"is of type {name}, which Strata cannot store")


def _items_of(view: memoryview) -> object:
    try:
        return view.tolist()
    except NotImplementedError:  # It knows only the machine's own formats.
        if view.ndim != 1 or view.format.lstrip(_BYTE_ORDERS) not in _NUMBER_FORMATS:
            raise _no_type_for(f"memoryview of {view.format!r}") from None
        return [item for item, in struct.iter_unpack(view.format, view.tobytes())]


def _from_array(array: ArrayLike) -> object:
    # NumPy would give a time as a bare count in a unit of its own, and a record without its fields' names.
    dtype = getattr(array, "dtype", None)
    if getattr(dtype, "kind", None) in ("M", "m") or getattr(dtype, "names", None):
        raise _no_type_for(str(dtype))
    items = array.tolist()
    if type(items) is type(array):
        raise _no_type_for(type(array).__name__)
    return items
