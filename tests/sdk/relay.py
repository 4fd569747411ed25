"""Stands between a client and a real server, notes each request, and spoils those that a test names."""
import collections
import contextlib
import socket
import socketserver
import struct
import threading

import msgpack
from clients import HOST, frame


def read_frame(reader):
    header = reader.read(4)
    if len(header) < 4:
        raise ConnectionResetError
    return reader.read(struct.unpack(">I", header)[0])


class LastWords(Exception):
    """What to send before hanging up."""


# A fault takes the request and a function that has the server answer it. It returns what to send back.
def lose_request(request, forward):
    raise ConnectionResetError


def lose_reply(request, forward):
    forward()
    raise ConnectionResetError


def pass_on(request, forward):
    return forward()


def stall(request, forward):
    """Only the length arrives. The server's refusal is the last that the client hears."""
    raise LastWords(forward(4))


def delay_until(event):
    def fault(request, forward):
        reply = forward()
        event.wait()
        return reply
    return fault


def refuse(code, reason, **details):
    error = {"code": code, "message": "refused by the relay", "details": {"reason": reason, **details}}
    return lambda request, forward: frame(msgpack.packb({"id": request["id"], "ok": False, "error": error}))


overload = refuse("ConstraintViolation", "overloaded", retryable=True)


class Relay(socketserver.ThreadingTCPServer):
    daemon_threads = True

    def __init__(self, server):
        super().__init__((HOST, 0), None)
        self.url = f"tcp://{HOST}:{self.server_address[1]}"
        self.requests = []
        self.connections = []
        self._port = server.port
        self._faults = collections.defaultdict(collections.deque)
        threading.Thread(target=self.serve_forever, args=(0.01,)).start()

    def __exit__(self, *_):
        self.shutdown()
        self.hang_up()
        self.server_close()

    def spoil(self, op, *faults):
        """Each of the next requests for `op` meets one of the faults."""
        self._faults[op].extend(faults)

    def count(self, op):
        return sum(request["op"] == op for request in self.requests)

    def hang_up(self):
        for connection in self.connections:
            with contextlib.suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)

    def finish_request(self, client, _):
        self.connections.append(client)
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        with (contextlib.suppress(OSError), socket.create_connection((HOST, self._port)) as server,
              client.makefile("rb") as requests, server.makefile("rb") as replies):
            def forward(length=None):
                server.sendall(frame(body)[:length])
                return frame(read_frame(replies))

            while True:
                body = read_frame(requests)
                request = msgpack.unpackb(body)
                self.requests.append(request)
                faults = self._faults[request["op"]]
                try:
                    client.sendall((faults.popleft() if faults else pass_on)(request, forward))
                except LastWords as words:
                    return client.sendall(words.args[0])

    def shutdown_request(self, client):
        """Reads to the end first: closing over unread requests could take back replies already sent."""
        with contextlib.suppress(OSError):
            client.shutdown(socket.SHUT_WR)
            while client.recv(1 << 16):
                pass
        client.close()
