"""I/O for asyncio. The calls of all tasks are pipelined on one connection, but for those that wait."""
import asyncio
import collections
import contextlib
import math
from collections.abc import AsyncIterator
from typing import Any, cast

from ._endpoint import Endpoint, Server
from ._engine import Engine, Plan, Source
from ._errors import Error, client_closed
from ._readiness import Watch, watch
from ._wire import Exchange


class AsyncEngine(Engine):
    is_async = True

    def __init__(self, endpoint: Endpoint) -> None:
        super().__init__(endpoint)
        # A connection belongs to the loop that made it. Another thread or process has another loop.
        self._pools: dict[asyncio.AbstractEventLoop, _Pool] = {}

    async def run(self, plan: Plan[Any]) -> Any:
        try:
            step = next(plan)
            while True:
                try:
                    result = await step
                except GeneratorExit:
                    raise
                except BaseException as failure:
                    step = plan.throw(failure)
                else:
                    step = plan.send(result)
        except StopIteration as end:
            return end.value

    async def iterate(self, source: Source) -> AsyncIterator[Any]:
        while (items := await self.run(source())) is not None:
            for item in items:
                yield item

    async def sleep(self, seconds: float) -> None:
        await asyncio.sleep(seconds)

    async def exchange(self, exchange: Exchange, server: Server, timeout: float | None) -> None:
        if self.closed:
            raise client_closed()
        pool = self._pools.get(asyncio.get_running_loop()) or self._add_pool()
        await (pool.share(exchange, server) if timeout is None else pool.lend(exchange, server, timeout))

    async def close(self) -> None:
        self.closed = True
        for loop, pool in self._pools.copy().items():
            if loop is asyncio.get_running_loop():
                pool.close()
            else:
                with contextlib.suppress(RuntimeError):  # That loop has ended.
                    loop.call_soon_threadsafe(pool.close)
        self._pools.clear()
        await asyncio.sleep(0)  # A transport closes its socket in the loop's next turn.

    def _add_pool(self) -> "_Pool":
        for loop in self._pools.copy():
            if loop.is_closed():
                self._pools.pop(loop, None)
        return self._pools.setdefault(asyncio.get_running_loop(), _Pool(self.endpoint))


class _Pool:
    def __init__(self, endpoint: Endpoint) -> None:
        self._endpoint = endpoint
        self._open: set[_Connection] = set()
        self._spare: list[_Connection] = []
        self._shared: _Connection | None = None

    async def share(self, exchange: Exchange, server: Server) -> None:
        if not self._shared or not self._shared.serves(server):
            self._shared = self._connect(server, self._endpoint.timeout)
        await self._shared.converse(exchange, self._endpoint.timeout)

    async def lend(self, exchange: Exchange, server: Server, timeout: float) -> None:
        while self._spare and not self._spare[-1].serves(server):
            self._spare.pop()
        connection = self._spare.pop() if self._spare else self._connect(server, timeout)
        try:
            await connection.converse(exchange, timeout)
        except BaseException:
            connection.fail(server.lost(None))
            raise
        self._spare.append(connection)

    def close(self) -> None:
        for connection in self._open:
            connection.fail(client_closed())

    def _connect(self, server: Server, timeout: float) -> "_Connection":
        connection = _Connection(self._endpoint, server, min(timeout, self._endpoint.greeting_timeout))
        self._open = {each for each in self._open if not each.failure} | {connection}
        return connection


class _Connection(asyncio.Protocol):
    """Replies come in order. A cancelled call keeps its place, and its reply is dropped."""

    def __init__(self, endpoint: Endpoint, server: Server, timeout: float) -> None:
        self.failure: Error | None = None
        self._endpoint = endpoint
        self._server = server
        self._loop = asyncio.get_running_loop()
        self._transport: asyncio.Transport | None = None
        self._readable: Watch = lambda _: False
        self._received = bytearray()
        # What waits for the greeting to be answered. None from then on.
        self._held: list[tuple[Exchange, asyncio.Future[None]]] | None = []
        self._sent: collections.deque[tuple[Exchange, asyncio.Future[None]]] = collections.deque()
        self._is_ending = False
        self._is_retired = False
        self._timeout = timeout
        self._alarm: asyncio.TimerHandle | None = None
        self._opening = self._loop.create_task(self._open(timeout))

    def serves(self, server: Server) -> bool:
        """Whether it can take a call. If that is for another server, it closes once its own are answered."""
        if server is not self._server:
            self._is_retired = True
            self._close_if_done()
            return False
        # Asks the socket, since a loop that was kept busy has not yet noticed a server that hung up.
        if not self.failure and self._held is None and not self._sent and self._readable(0):
            self.fail(self._server.lost(None))
        return not self.failure and not self._is_ending

    async def converse(self, exchange: Exchange, timeout: float) -> None:
        done = self._loop.create_future()
        self._timeout = timeout
        if self._held is None:
            self._send(exchange, done)
        else:
            self._held.append((exchange, done))
        await done
        if self.failure and len(exchange.outcomes) < len(exchange.calls):
            raise self.failure.with_traceback(None)

    def fail(self, failure: Error) -> None:
        if self.failure:
            return
        self.failure = failure
        self._opening.cancel()
        if self._transport:
            self._transport.abort()
        for _, done in [*self._sent, *(self._held or ())]:
            if not done.done():
                done.set_result(None)
        self._sent.clear()
        self._set_alarm()

    def _close_if_done(self) -> None:
        if self._is_retired and self._held is None and not self._sent:
            self.fail(self._server.lost(None))

    async def _open(self, timeout: float) -> None:
        server, greeting = self._server, Exchange.greeting(self._endpoint.token)
        try:
            async with asyncio.timeout(None if math.isinf(timeout) else timeout):
                await self._loop.create_connection(lambda: self, server.host, server.port,
                                                   ssl=self._endpoint.tls)
                self._send(greeting, greeted := self._loop.create_future())
                await greeted
            greeting.raise_refusal()
        except Error as refusal:
            return self.fail(refusal)
        except OSError as failure:
            return self.fail(server.unreachable(failure))
        except asyncio.CancelledError:
            self.fail(server.lost(None))
            raise
        held, self._held = self._held or [], None
        for exchange, done in held:
            if not done.cancelled():
                self._send(exchange, done)

    def _send(self, exchange: Exchange, done: asyncio.Future[None]) -> None:
        assert self._transport
        self._sent.append((exchange, done))
        if not self._transport.is_closing():
            self._transport.write(exchange.begin())
        if len(self._sent) == 1:
            self._set_alarm()

    def _set_alarm(self) -> None:
        if self._alarm:
            self._alarm.cancel()
        self._alarm = None
        if self._sent and self._transport and not math.isinf(self._timeout):
            self._alarm = self._loop.call_later(self._timeout, self._ring,
                                                self._transport.get_write_buffer_size())

    def _ring(self, unsent_before: int) -> None:
        if self._transport and self._transport.get_write_buffer_size() < unsent_before:
            self._set_alarm()  # A long request is still going out.
        else:
            self.fail(self._server.silent(self._timeout))

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._readable = watch(transport.get_extra_info("socket"))

    def data_received(self, data: bytes) -> None:
        self._received += data
        try:
            while self._sent and self._sent[0][0].take_replies(self._received):
                exchange, done = self._sent.popleft()
                if not done.done():
                    done.set_result(None)
                self._is_ending |= exchange.ends_connection
            if not self._sent and (self._received or self._is_ending):
                raise self._server.lost(None)
        except Error as failure:
            self.fail(failure)
        self._close_if_done()
        self._set_alarm()

    def eof_received(self) -> None:
        """Left to itself, the transport would first send all that it holds, and nobody would answer."""
        self.fail(self._server.lost(None))

    def connection_lost(self, cause: Exception | None) -> None:
        self._transport = None  # It does not bear being aborted now.
        self.fail(self._server.lost(cause))
