"""Python's values as Strata's, and what to say of one that does not fit."""
import enum
import functools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Final, Literal, TypeAlias

import msgpack

from ._errors import ConstraintViolation, Error, SerializationError
from ._foreign import ArrayLike, plain

# Its members are `object` so that a TypedDict is one.
Object: TypeAlias = Mapping[str, object]
Value: TypeAlias = None | bool | int | float | str | bytes | Sequence["Value"] | Object | ArrayLike


class Missing(enum.Enum):
    """No value at all, where None would be a stored Null."""

    MISSING = enum.auto()

    def __repr__(self) -> str:
        return "MISSING"

    __str__ = __repr__

    def __bool__(self) -> Literal[False]:
        return False


MISSING: Final = Missing.MISSING


@functools.total_ordering
@dataclass(frozen=True, slots=True)
class Version:
    """Which write made a record. Only versions of one type can be ordered."""

    type: Literal["TxnId", "Sequence", "Counter"]
    value: int

    def __int__(self) -> int:
        return self.value

    def __lt__(self, other: "Version") -> bool:
        if not isinstance(other, Version):
            return NotImplemented
        if other.type != self.type:
            raise TypeError(f"a {self.type} cannot be compared with a {other.type}")
        return self.value < other.value


def _plain(value: object) -> object:
    return {"type": value.type, "value": value.value} if isinstance(value, Version) else plain(value)


# Making a Packer costs more than using it, and each serves one thread at a time.
_idle_packers: list[Any] = []
# A Packer never gives back the room that it has needed.
_LARGEST_KEPT = 1 << 20
# msgpack's own limit is a little higher, and Strata's for a stored value much lower.
_DEEPEST = 500
_SCALARS = frozenset((type(None), bool, int, float, str, bytes))


def pack(envelope: Mapping[str, Any]) -> bytes:
    """Refuses what msgpack refuses. Looking for other misfits would slow every call, so the server does."""
    try:
        packer = _idle_packers.pop()
    except IndexError:
        packer = msgpack.Packer(default=_without_views)
    try:
        packed = _pack_with(packer, envelope)
    except (TypeError, ValueError, OverflowError, RecursionError) as failure:
        raise misfit_in(envelope["params"]) or SerializationError(
            str(failure), {"reason": "malformed"}) from None
    if len(packed) <= _LARGEST_KEPT:
        _idle_packers.append(packer)
    return packed


def _pack_with(packer: Any, envelope: Mapping[str, Any]) -> bytes:
    """msgpack takes any memoryview for Bytes. Only where it may have written Bytes is one looked for."""
    try:
        packed: bytes = packer.pack(envelope)
        if not (0xc4 in packed or 0xc5 in packed or 0xc6 in packed) or not _holds_view(envelope):
            return packed
    except BufferError:  # A view with gaps.
        pass
    packed = packer.pack(_without_views(envelope))
    return packed


def _holds_view(value: object) -> bool:
    """Looks where msgpack goes by itself, a level at a time, so that most of the work is done in C."""
    level: list[Any] = [value]
    while kinds := set(map(type, level)) - _SCALARS:
        if memoryview in kinds:
            return True
        above, level = level, []
        for each in above:
            if isinstance(each, dict):
                level += each.values()
            elif isinstance(each, (list, tuple)):
                level += each
    return False


def _without_views(value: object) -> object:
    """The same, in types that msgpack writes rightly."""
    if isinstance(value, dict):
        return dict(zip(value.keys(), map(_without_views, value.values())))
    if isinstance(value, list | tuple):
        return value if _SCALARS.issuperset(map(type, value)) else list(map(_without_views, value))
    if value is None or isinstance(value, (int, float, str, bytes, bytearray)):
        return value
    return _without_views(_plain(value))


def misfit_in(params: Mapping[str, object]) -> Error | None:
    """Names the first part that is none of Strata's values."""
    return next((error for name, value in params.items() for error in _misfits(value, name, ())), None)


def _misfits(value: object, param: str, path: tuple[object, ...]) -> Iterator[Error]:
    def misfit(problem: str) -> Error:
        place = param + "".join(f"[{step!r}]" for step in path)
        return SerializationError(f"{place} {problem}", {"reason": "malformed", "param": param})

    if len(path) > _DEEPEST:
        yield ConstraintViolation(f"{param} is nested too deeply, or holds itself",
                                  {"reason": "nesting_too_deep", "param": param})
    elif isinstance(value, int):
        if not -2**63 <= value < 2**63:
            yield misfit("does not fit a signed 64-bit Int")
    elif isinstance(value, str):
        if not _is_unicode(value):
            yield misfit("holds half a surrogate pair")
    elif isinstance(value, dict):
        for key, member in value.items():
            if not isinstance(key, str) or not _is_unicode(key):
                yield misfit(f"has the key {key!r}, which is no String")
            yield from _misfits(member, param, (*path, key))
    elif isinstance(value, list):
        for index, item in enumerate(value):
            yield from _misfits(item, param, (*path, index))
    elif value is not None and not isinstance(value, (float, bytes, bytearray)):
        try:
            converted = _plain(value)
        except (TypeError, ValueError) as problem:
            yield misfit(str(problem))
        else:
            yield from _misfits(converted, param, path)


def _is_unicode(text: str) -> bool:
    try:
        text.encode()
    except UnicodeEncodeError:
        return False
    return True
