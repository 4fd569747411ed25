"""Relays that make the etcd at hand look like another: a distant one, say, or a stricter release."""
import concurrent.futures
import time

from relay import Relay

HTTP2_PREFACE_BYTES = 24
FRAME_HEAD_BYTES = 9
HEADERS = 1
# As HPACK spells the paths of Maintenance.Status and KV.Compact.
ROOT_ONLY_PATHS = (bytes.fromhex("049760a924882d9dcb6571afa066a925a87510ac6e48d36a3f"),
                   bytes.fromhex("049260a924882d9dcb6571af9b8b178f4d63227f"))
NO_SUCH_PATH = b"\x04\x04/x/y"
DENIAL = b"\x00\x0bgrpc-status\x017\x00\x0cgrpc-message\x1detcdserver: permission denied"


class SlowRelay(Relay):
    """Each reply arrives `delay` seconds late."""

    delay = 0

    def _senders(self, node, member):
        in_order = concurrent.futures.ThreadPoolExecutor(1)

        def send_at(due, data):
            time.sleep(max(0, due - time.monotonic()))
            node.sendall(data)

        return lambda data: in_order.submit(send_at, time.monotonic() + self.delay, data), member.sendall


class NarrowRelay(Relay):
    """Breaks a connection that carries a large request, as a faulty network may."""

    def _senders(self, node, member):
        def send(data):
            if len(data) > 10_000:
                raise ConnectionResetError
            member.sendall(data)

        return node.sendall, send


def editing_headers(sink, edit, preface_bytes=0):
    """A sender that puts the payload of each HEADERS frame through `edit(stream, payload)`."""
    held = b""

    def send(data):
        nonlocal held, preface_bytes
        out, held = data[:preface_bytes], held + data[preface_bytes:]
        preface_bytes -= len(out)
        while len(held) >= (end := FRAME_HEAD_BYTES + int.from_bytes(held[:3])):
            head, payload, held = held[:FRAME_HEAD_BYTES], held[FRAME_HEAD_BYTES:end], held[end:]
            if head[3] == HEADERS:
                payload = edit(head[5:], payload)
            out += len(payload).to_bytes(3) + head[3:] + payload
        sink.sendall(out)

    return send


class StrictRelay(Relay):
    """Denies the two calls that etcd 3.5.28 keeps for the role root."""

    connections = denials = 0

    def _senders(self, node, member):
        self.connections += 1
        denied = set()

        def misdirect(stream, headers):
            for path in ROOT_ONLY_PATHS:
                if path in headers:
                    self.denials += 1
                    denied.add(stream)
                    return headers.replace(path, NO_SUCH_PATH)
            return headers

        def deny(stream, headers):
            return headers + DENIAL if stream in denied else headers

        return editing_headers(node, deny), editing_headers(member, misdirect, HTTP2_PREFACE_BYTES)
