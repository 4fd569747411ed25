"""Small clients for each transport, written on bare sockets so that tests control every byte."""
import collections
import itertools
import socket
import struct

from encoding import Json, MessagePack

HOST = "127.0.0.1"
TIMEOUT = 60

HttpReply = collections.namedtuple("HttpReply", "status headers body")


class Refused(Exception):
    """An error envelope."""

    def __init__(self, error):
        super().__init__(error)
        self.code, self.message, self.details = error["code"], error["message"], error["details"]
        self.reason = self.details["reason"]


def result_of(reply):
    if not reply["ok"]:
        raise Refused(reply["error"])
    return reply["result"]


def outcome_of(reply):
    """'ok', or an error as 'Code/reason'."""
    return "ok" if reply["ok"] else f"{reply['error']['code']}/{reply['error']['details']['reason']}"


def frame(payload):
    return struct.pack(">I", len(payload)) + payload


def http_request(body=b"", headers=None, method="POST", target="/v1/rpc", version="1.1"):
    """A header whose value is None is left out."""
    fields = {"Host": HOST, "Content-Length": len(body), **(headers or {})}
    lines = [f"{method} {target} HTTP/{version}"]
    lines += [f"{name}: {value}" for name, value in fields.items() if value is not None]
    return "\r\n".join(lines + ["", ""]).encode() + body


class Client:
    """One connection. A subclass says how a payload is framed: wrap() and receive_payload()."""

    def __init__(self, port, codec):
        self.codec = codec
        self.socket = socket.create_connection((HOST, port), timeout=TIMEOUT)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.reader = self.socket.makefile("rb")
        self.ids = map(str, itertools.count(1))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def close(self):
        self.reader.close()
        self.socket.close()

    def half_close(self):
        self.socket.shutdown(socket.SHUT_WR)

    def at_end(self):
        """Waits for the next byte, or for the server to close."""
        try:
            return self.reader.peek(1) == b""
        except ConnectionResetError:
            return True

    def send(self, data):
        self.socket.sendall(data)

    def read(self, size):
        data = self.reader.read(size)
        if len(data) < size:
            raise ConnectionError("the server closed the connection")
        return data

    def read_line(self):
        line = self.reader.readline()
        if not line.endswith(b"\n"):
            raise ConnectionError("the server closed the connection")
        return line

    def receive(self):
        return self.codec.decode(self.receive_payload())

    def exchange(self, payload):
        """Sends an envelope that is already encoded, and returns the reply's envelope."""
        self.send(self.wrap(payload))
        return self.receive()

    def send_calls(self, calls):
        """Sends (op, params) pairs in one write, and returns their ids."""
        envelopes = [{"id": next(self.ids), "op": op, "params": params} for op, params in calls]
        self.send(b"".join(self.wrap(self.codec.encode(envelope)) for envelope in envelopes))
        return [envelope["id"] for envelope in envelopes]

    def pipeline(self, calls):
        ids = self.send_calls(calls)
        replies = [self.receive() for _ in ids]
        assert [reply["id"] for reply in replies] == ids, f"sent the ids {ids}, got {replies}"[:1000]
        return replies

    def request(self, op, /, **params):
        """Returns the reply's envelope."""
        return self.pipeline([(op, params)])[0]

    def call(self, op, /, **params):
        """Returns the result, or raises Refused."""
        return result_of(self.request(op, **params))


class LinesClient(Client):
    def wrap(self, payload):
        return payload + b"\n"

    def receive_payload(self):
        return self.read_line()


class FramesClient(Client):
    def wrap(self, payload):
        return frame(payload)

    def receive_payload(self):
        return self.read(struct.unpack(">I", self.read(4))[0])


class HttpClient(Client):
    """`headers` go with every request; `last` is the latest HttpReply."""

    def __init__(self, port, codec):
        super().__init__(port, codec)
        self.headers = {"Content-Type": codec.media_type}
        self.last = None

    def wrap(self, payload):
        return http_request(payload, self.headers)

    def receive_payload(self):
        return self.receive_http().body

    def receive_http(self, has_body=True):
        status = int(self.read_line().split()[1])
        headers = {}
        while line := self.read_line().strip():
            name, _, value = line.decode().partition(":")
            headers[name.lower()] = value.strip()
        body = self.read(int(headers["content-length"])) if has_body and status != 100 else b""
        self.last = HttpReply(status, headers, body)
        return self.last

    def http(self, body=b"", headers=None, **request_line):
        self.send(http_request(body, {**self.headers, **(headers or {})}, **request_line))
        return self.receive_http()

    def get(self, target, headers=None):
        bare = {"Content-Type": None, "Content-Length": None}
        return self.http(headers={**bare, **(headers or {})}, method="GET", target=target)


TRANSPORTS = {
    "http-json": (HttpClient, Json),
    "http-msgpack": (HttpClient, MessagePack),
    "lines-json": (LinesClient, Json),
    "frames-json": (FramesClient, Json),
    "frames-msgpack": (FramesClient, MessagePack),
}


def connect(port, transport):
    client_type, codec = TRANSPORTS[transport]
    return client_type(port, codec)
