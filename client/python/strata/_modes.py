"""Lets an op be written once, yet be typed as blocking, async or queued by the handle that it is called on.

The decorators here do nothing at run time, where the handle's engine decides what a call returns.
"""
from collections.abc import AsyncIterator, Callable, Coroutine, Iterator
from typing import TYPE_CHECKING, Any, Concatenate, Generic, ParamSpec, Protocol, TypeVar, cast, overload

if TYPE_CHECKING:
    from ._wire import Pending


class Blocking:
    """A call returns its result."""


class Awaiting:
    """A call returns a coroutine."""


class Queued:
    """A call returns a Pending."""


M = TypeVar("M")
P = ParamSpec("P")
T = TypeVar("T")
T_co = TypeVar("T_co", covariant=True)


class InMode(Generic[M]):
    pass


class Reply(Protocol[T_co]):
    """A T, delivered as the handle's mode has it."""


class Op(Generic[P, T]):
    if TYPE_CHECKING:
        @overload
        def __get__(self, handle: InMode[Blocking], owner: Any) -> Callable[P, T]: ...
        @overload
        def __get__(self, handle: InMode[Awaiting], owner: Any) -> Callable[P, Coroutine[Any, Any, T]]: ...
        @overload
        def __get__(self, handle: InMode[Queued], owner: Any) -> Callable[P, Pending[T]]: ...
        def __get__(self, handle: Any, owner: Any) -> Any: ...


class Listing(Generic[P, T]):
    if TYPE_CHECKING:
        @overload
        def __get__(self, handle: InMode[Blocking], owner: Any) -> Callable[P, Iterator[T]]: ...
        @overload
        def __get__(self, handle: InMode[Awaiting], owner: Any) -> Callable[P, AsyncIterator[T]]: ...
        def __get__(self, handle: Any, owner: Any) -> Any: ...


def op(method: Callable[Concatenate[Any, P], Reply[T]]) -> Op[P, T]:
    """A method with one result."""
    return cast("Op[P, T]", method)


def listing(method: Callable[Concatenate[Any, P], Reply[T]]) -> Listing[P, T]:
    """A method that gives an iterator of T, which makes calls as it goes."""
    return cast("Listing[P, T]", method)
