"""Stands between one node and etcd's members, and can cut that node off."""
import contextlib
import math
import socket
import threading

from clients import HOST


def hang_up(*sockets):
    for each in sockets:
        with contextlib.suppress(OSError):
            each.shutdown(socket.SHUT_RDWR)


class Relay:
    def __init__(self, ports):
        self._changed = threading.Condition()
        self._allowance = math.inf  # The bytes that may still go to etcd before all stalls.
        self._drops_replies = self._closed = False
        self._open, self._spoiled = set(), set()
        self._listeners = [socket.create_server((HOST, 0)) for _ in ports]
        self.ports = [listener.getsockname()[1] for listener in self._listeners]
        self.endpoints = ",".join(f"http://{HOST}:{port}" for port in self.ports)
        for listener, port in zip(self._listeners, ports):
            threading.Thread(target=self._accept, args=(listener, port), daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        with self._changed:
            self._closed = True
            hang_up(*self._listeners, *self._open)
            self._changed.notify_all()

    def black_hole(self, after_bytes=0):
        """Nothing passes either way, and no connection fails. What was sent arrives late, after heal()."""
        with self._changed:
            self._allowance = after_bytes

    def is_black_hole(self):
        return self._allowance <= 0

    def drop_replies(self):
        """etcd gets and applies each request, and the node never hears of it."""
        with self._changed:
            self._drops_replies = True

    def heal(self):
        with self._changed:
            # A stream with a hole in it is of no further use.
            hang_up(*self._spoiled)
            self._spoiled.clear()
            self._allowance, self._drops_replies = math.inf, False
            self._changed.notify_all()

    def _accept(self, listener, port):
        with listener, contextlib.suppress(OSError):
            while True:
                threading.Thread(target=self._serve, args=(listener.accept()[0], port), daemon=True).start()

    def _serve(self, node, port):
        with node, contextlib.suppress(OSError), socket.create_connection((HOST, port)) as member:
            for each in (node, member):
                each.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            with self._changed:
                self._open |= {node, member}
            to_node, to_member = self._senders(node, member)
            replies = threading.Thread(target=self._pump, args=(member, node, self._admit_reply, to_node),
                                       daemon=True)
            replies.start()
            self._pump(node, member, self._admit_request, to_member)
            replies.join()
            with self._changed:
                self._open -= {node, member}

    def _senders(self, node, member):
        """What passes bytes on to each end of a new connection."""
        return node.sendall, member.sendall

    def _pump(self, source, sink, admit, send):
        with contextlib.suppress(OSError):
            while True:
                data = source.recv(1 << 16)
                with self._changed:
                    self._changed.wait_for(lambda: self._closed or not self.is_black_hole())
                    if self._closed or not data:
                        break
                    admitted = admit(data, sink)
                if admitted:
                    send(data)
        hang_up(source, sink)

    def _admit_request(self, data, _member):
        self._allowance -= len(data)
        return True

    def _admit_reply(self, _data, node):
        if self._drops_replies:
            self._spoiled.add(node)
        return node not in self._spoiled
