"""A connection to Strata that is cheap enough to time through: it encodes and decodes off the clock."""
import resource
import select
import socket
import struct
import time
from collections.abc import Iterable, Sequence
from typing import Any

import msgpack

from servers import HOST, TIMEOUT_SECONDS, Failure, Server

LENGTH = struct.Struct(">I")


def frame(op: str, **params: object) -> bytes:
    body: bytes = msgpack.packb({"id": "", "op": op, "params": params})
    return LENGTH.pack(len(body)) + body


def result_of(body: bytes) -> Any:
    reply = msgpack.unpackb(body)
    if not reply["ok"]:
        raise Failure(f"the server refused a request: {reply['error']}")
    return reply["result"]


def expect(what: str, actual: object, expected: object) -> None:
    if actual != expected:
        raise Failure(f"{what}: expected {expected!r:.200}, got {actual!r:.200}")


def allow_many_connections() -> None:
    """Here, and in the servers that start afterwards."""
    _, max_files = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max_files, max_files))


class Connection:
    """MessagePack frames, for the length of a `with` block."""

    def __init__(self, server: Server) -> None:
        self._socket = socket.create_connection((HOST, server.port))
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        # Python's own timeout would add a poll to every send and receive.
        for option in (socket.SO_RCVTIMEO, socket.SO_SNDTIMEO):
            self._socket.setsockopt(socket.SOL_SOCKET, option, struct.pack("ll", TIMEOUT_SECONDS, 0))
        self._replies = self._socket.makefile("rb", 1 << 16)

    def __enter__(self) -> "Connection":
        return self

    def __exit__(self, *_: object) -> None:
        self._replies.close()
        self._socket.close()

    def send(self, request: bytes) -> None:
        self._socket.sendall(request)

    def receive(self) -> Any:
        return result_of(self._read_frame())

    def has_reply(self) -> bool:
        poller = select.poll()
        poller.register(self._socket, select.POLLIN)
        return bool(poller.poll(0))

    def call(self, op: str, **params: object) -> Any:
        self.send(frame(op, **params))
        return self.receive()

    def exchange(self, request: bytes) -> bytes:
        """Returns the reply undecoded."""
        self.send(request)
        return self._read_frame()

    def call_all(self, requests: Iterable[bytes]) -> list[Any]:
        """For setting up, with requests whose replies are small."""
        return self.timed(list(requests), depth=500)[1]

    def timed(self, requests: Sequence[bytes], depth: int = 1) -> tuple[float, list[Any]]:
        """Sends `depth` requests at a time. Returns the seconds that all took, and their results."""
        batches = [requests[first:first + depth] for first in range(0, len(requests), depth)]
        joined = [(b"".join(batch), range(len(batch))) for batch in batches]
        bodies = []
        start = time.perf_counter()
        for data, replies in joined:
            self._socket.sendall(data)
            for _ in replies:
                bodies.append(self._read_frame())
        return time.perf_counter() - start, [result_of(body) for body in bodies]

    def wait_for_zero(self, statistic: str) -> None:
        deadline = time.monotonic() + 5 * TIMEOUT_SECONDS
        while left := self.call("system.stats")[statistic]:
            if time.monotonic() > deadline:
                raise Failure(f"{statistic} is still {left:,}")
            time.sleep(0.02)

    def _read_frame(self) -> bytes:
        header = self._replies.read(LENGTH.size)
        if not header:
            raise Failure("the server closed a connection or fell silent")
        body: bytes = self._replies.read(int.from_bytes(header, "big"))
        return body


def wait_until_indexed(server: Server) -> None:
    with Connection(server) as connection:
        connection.wait_for_zero("unindexed_bytes")
