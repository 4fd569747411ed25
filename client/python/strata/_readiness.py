"""Waiting on one socket. It keeps no state in the kernel, which a forked process would share."""
import select
from collections.abc import Callable
from typing import Protocol, TypeAlias

# Waits so many milliseconds at most, and gives something true if the socket is ready.
Watch: TypeAlias = Callable[[float], object]


class _Socket(Protocol):
    def fileno(self) -> int: ...


def watch(socket: _Socket, or_writable: bool = False) -> Watch:
    """Ready means readable, closed or failed. Going through `selectors` would slow every call."""
    if not hasattr(select, "poll"):
        written = [socket] if or_writable else []
        return lambda milliseconds: any(select.select([socket], written, [], milliseconds / 1000))
    poller = select.poll()
    poller.register(socket, select.POLLIN | (select.POLLOUT if or_writable else 0))
    return poller.poll
