"""I/O for threads. A call has a connection to itself, which goes back to the pool only if all went well."""
import contextlib
import os
import socket
import ssl
import time
from collections.abc import Iterator
from typing import Any

from ._endpoint import Endpoint, Server
from ._engine import Engine, Plan, Source
from ._errors import Error, client_closed
from ._readiness import watch
from ._wire import Exchange

_NOT_YET = (BlockingIOError, ssl.SSLWantReadError, ssl.SSLWantWriteError)
# More than a TLS record, so that nothing decrypted is left where poll() cannot see it.
_READ_BYTES = 1 << 16
# The most that poll() takes, in seconds.
_LONGEST_POLL = 2_000_000
# So soon after a reply a hang-up is rare, and costs a read only a retry: a lone one does not look for it.
_FRESH_SECONDS = 0.000_1


class BlockingEngine(Engine):
    """Relies on `pop` and the like being atomic, since a forked process could inherit a held lock."""

    is_async = False

    def __init__(self, endpoint: Endpoint) -> None:
        super().__init__(endpoint)
        self._idle: list[_Connection] = []
        self._busy: set[_Connection] = set()

    def run(self, plan: Plan[Any]) -> Any:
        result = None
        try:
            while True:
                result = plan.send(result)
        except StopIteration as end:
            return end.value

    def iterate(self, source: Source) -> Iterator[Any]:
        while (items := self.run(source())) is not None:
            yield from items

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)

    def exchange(self, exchange: Exchange, server: Server, timeout: float | None) -> None:
        if self.closed:
            raise client_closed()
        timeout = timeout or self.endpoint.timeout
        for_a_read = len(exchange.calls) == 1 and not exchange.calls[0].writes
        connection = (self._take_idle(server, for_a_read)
                      or _Connection(self.endpoint, server, min(timeout, self.endpoint.greeting_timeout)))
        self._busy.add(connection)
        try:
            if self.closed:
                raise client_closed()
            connection.converse(exchange, timeout)
        except BaseException as failure:
            connection.close()
            if self.closed and isinstance(failure, Error):
                raise client_closed() from None
            raise
        finally:
            self._busy.discard(connection)
        if exchange.ends_connection:
            connection.close()
        else:
            self._idle.append(connection)
        if self.closed:
            self.close()

    def close(self) -> None:
        self.closed = True
        for busy in self._busy.copy():
            busy.interrupt()
        with contextlib.suppress(IndexError):
            while True:
                self._idle.pop().close()

    def _take_idle(self, server: Server, for_a_read: bool) -> "_Connection | None":
        while True:
            try:
                connection = self._idle.pop()
            except IndexError:
                return None
            if connection.server is server and connection.is_usable(for_a_read):
                return connection
            connection.close()


class _Connection:
    def __init__(self, endpoint: Endpoint, server: Server, timeout: float) -> None:
        self.server = server
        self._process = os.getpid()
        self._received = bytearray()
        self._fresh_until = 0.0
        try:
            self._socket = socket.create_connection((server.host, server.port), min(timeout, _LONGEST_POLL))
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            if endpoint.tls:
                self._socket = endpoint.tls.wrap_socket(self._socket, server_hostname=server.host)
        except OSError as failure:
            raise server.unreachable(failure) from failure
        self._socket.setblocking(False)
        self._readable = watch(self._socket)
        self._readable_or_writable = watch(self._socket, or_writable=True)
        try:
            greeting = Exchange.greeting(endpoint.token)
            self.converse(greeting, timeout)
            greeting.raise_refusal()
        except BaseException:
            self.close()
            raise

    def is_usable(self, for_a_read: bool) -> bool:
        """Not if it is a parent process's, or if the server has spoken unasked, as it does by hanging up."""
        return (self._process == os.getpid() and not self._received
                and (for_a_read and time.monotonic() < self._fresh_until or not self._readable(0)))

    def converse(self, exchange: Exchange, timeout: float) -> None:
        """Reads while it writes, since a server whose replies are not read stops reading too."""
        unsent = self._send(exchange.begin())
        while True:
            wait = self._readable_or_writable if unsent else self._readable
            if not wait(1000 * min(timeout, _LONGEST_POLL)):
                raise self.server.silent(timeout)
            if self._receive() and exchange.take_replies(self._received):
                exchange.ends_connection |= bool(unsent)
                self._fresh_until = time.monotonic() + _FRESH_SECONDS
                return
            if unsent:
                unsent = self._send(unsent)

    def _send(self, unsent: bytes | memoryview) -> bytes | memoryview:
        try:
            sent = self._socket.send(unsent)
            return memoryview(unsent)[sent:] if sent < len(unsent) else b""
        except _NOT_YET:
            return unsent
        except OSError:
            # The server may have said why before it hung up. Reading will tell.
            return b""

    def _receive(self) -> bool:
        try:
            data = self._socket.recv(_READ_BYTES)
        except _NOT_YET:
            return False
        except OSError as failure:
            raise self.server.lost(failure) from failure
        if not data:
            raise self.server.lost(None)
        self._received += data
        return True

    def interrupt(self) -> None:
        """Wakes the thread that is using it."""
        if self._process == os.getpid():
            with contextlib.suppress(OSError):
                # SSLSocket's own method would take its state from under that thread.
                socket.socket.shutdown(self._socket, socket.SHUT_RDWR)

    def close(self) -> None:
        """Sends nothing, so a forked process leaves its parent's connection whole."""
        self._socket.close()
