"""The seam between the client's rules and its two kinds of I/O.

A rule is written once, as a Plan: a generator that yields where async code would await.

    yield engine.sleep(1)

With the blocking engine the call has already happened, and its result is handed straight back. With asyncio
it gives an awaitable, which the engine awaits.
"""
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Sequence
from typing import Any, TypeAlias, TypeVar

from ._endpoint import Endpoint, Server
from ._wire import Exchange

T = TypeVar("T")
Plan: TypeAlias = Generator[Any, Any, T]
# Each plan that it makes gets the next items, or None after the last.
Source: TypeAlias = Callable[[], Plan[Sequence[Any] | None]]


class Engine(ABC):
    is_async: bool

    def __init__(self, endpoint: Endpoint) -> None:
        self.endpoint = endpoint
        self.closed = False

    @abstractmethod
    def run(self, plan: Plan[Any]) -> Any:
        """The plan's result, or a coroutine for it."""

    @abstractmethod
    def iterate(self, source: Source) -> Any:
        """An iterator over all the items, blocking or async."""

    @abstractmethod
    def exchange(self, exchange: Exchange, server: Server, timeout: float | None) -> Any:
        """Fills in the outcomes, or raises Error. One with a timeout of its own shares no connection."""

    @abstractmethod
    def sleep(self, seconds: float) -> Any: ...

    @abstractmethod
    def close(self) -> Any:
        """Ends the calls under way, and refuses later ones."""

    def require(self, is_async: bool) -> None:
        if is_async != self.is_async:
            raise TypeError("use `async with` for an AsyncClient" if self.is_async else
                            "use a plain `with` for a Client")
