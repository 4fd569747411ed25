"""One rule for both `with` and `async with`."""
from abc import ABC, abstractmethod
from typing import Any, Generic, TypeVar, cast

from ._engine import Engine, Plan
from ._modes import Awaiting, Blocking, M

T = TypeVar("T")


class Block(ABC, Generic[M, T]):
    """A context manager that gives a T."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine

    @abstractmethod
    def _begin(self) -> Plan[T]: ...

    @abstractmethod
    def _end(self, failed: bool) -> Plan[None]: ...

    def __enter__(self: "Block[Blocking, T]") -> T:
        self._engine.require(is_async=False)
        return cast(T, self._engine.run(self._begin()))

    def __exit__(self, failure: object, *_: Any) -> None:
        self._engine.run(self._end(failure is not None))

    async def __aenter__(self: "Block[Awaiting, T]") -> T:
        self._engine.require(is_async=True)
        return cast(T, await self._engine.run(self._begin()))

    async def __aexit__(self, failure: object, *_: Any) -> None:
        await self._engine.run(self._end(failure is not None))
