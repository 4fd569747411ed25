"""Where the servers are and how to talk to them, from arguments and the environment."""
import builtins
import math
import os
import ssl
import urllib.parse
from collections.abc import Sequence

from ._errors import ConnectionError, no_answer

_DEFAULT_PORT = 7420
# One port serves every framing, so a scheme says only whether to use TLS.
_USES_TLS = {"tcp": False, "http": False, "tls": True, "https": True}
# How long one of several servers may take to accept a connection, and to answer its greeting.
_LONGEST_GREETING = 2.0


class Endpoint:
    def __init__(self, url: str | Sequence[str] | None, token: str | None,
                 tls_ca: str | os.PathLike[str] | None, timeout: float | None, retries: int) -> None:
        if timeout is not None and not timeout > 0:
            raise ValueError("timeout must be more than 0 seconds, or None to wait for ever")
        if retries < 0:
            raise ValueError("retries must be 0 or more")
        if url is None:
            url = os.environ.get("STRATA_URL") or f"tcp://127.0.0.1:{_DEFAULT_PORT}"
        self.url = url if isinstance(url, str) else ",".join(url)
        self.servers = _servers_at(self.url)
        # Where calls go. Threads that race to change it cost at worst one more attempt.
        self.current = self.servers[0]
        uses_tls = self.current.uses_tls
        if tls_ca is not None and not uses_tls:
            raise ValueError(f"tls_ca is given, but {self.url} is not encrypted; write tls://HOST:PORT")
        self.tls = _trusting(tls_ca or os.environ.get("STRATA_TLS_CA") or None) if uses_tls else None
        self.token = (os.environ.get("STRATA_TOKEN") if token is None else token) or None
        self.timeout = math.inf if timeout is None else timeout
        self.retries = retries
        self.has_several = len(self.servers) > 1
        self.greeting_timeout = (min(self.timeout / len(self.servers), _LONGEST_GREETING) if self.has_several
                                 else self.timeout)

    def in_turn(self) -> list["Server"]:
        """Every server once, from the current one on."""
        first = self.servers.index(self.current)
        return self.servers[first:] + self.servers[:first]

    def leave(self, server: "Server") -> None:
        """Moves on only once, however many calls fail there together."""
        if server is self.current:
            self.current = self.servers[(self.servers.index(server) + 1) % len(self.servers)]


class Server:
    def __init__(self, url: str) -> None:
        self.url = url
        self.uses_tls, self.host, self.port = _parse(url)

    def unreachable(self, cause: OSError) -> ConnectionError:
        if isinstance(cause, builtins.TimeoutError):
            return no_answer("timeout", f"cannot connect to {self.url} in time")
        if isinstance(cause, ssl.SSLError) and not isinstance(cause, ssl.SSLEOFError):
            return no_answer("tls", f"cannot set up TLS with {self.url}: {cause}")
        return no_answer("unreachable", f"cannot connect to {self.url}: {cause}")

    def lost(self, cause: BaseException | None) -> ConnectionError:
        return no_answer("lost", f"the connection to {self.url} was lost" + (f": {cause}" if cause else ""))

    def silent(self, seconds: float) -> ConnectionError:
        return no_answer("timeout", f"{self.url} was silent for {seconds:g} seconds")


def _servers_at(urls: str) -> list[Server]:
    # Checked first, since the other messages would repeat the password.
    if "@" in urls:
        raise ValueError("a URL takes no user or password; give a token instead")
    items = [url.strip() for url in urls.split(",")]
    if len(items) > 1 and not all(items):
        raise ValueError(f"the list of URLs {urls!r} has an empty item")
    servers = [Server(url) for url in items]
    if len({server.uses_tls for server in servers}) > 1:
        raise ValueError(f"the list of URLs {urls!r} must use TLS for all or for none")
    return servers


def _parse(url: str) -> tuple[bool, str, int]:
    def refusal(problem: str) -> ValueError:
        return ValueError(f"the URL {url!r} {problem}; write tcp://, tls://, http:// or https://HOST:PORT")

    try:
        parts = urllib.parse.urlsplit(url)
        port = parts.port
        (parts.hostname or "").encode("idna")
    except ValueError:
        raise refusal("has a bad host or port") from None
    if parts.scheme not in _USES_TLS:
        raise refusal("has no known scheme")
    if not parts.hostname or port == 0:
        raise refusal("has a bad host or port")
    if parts.path not in ("", "/") or parts.query or parts.fragment:
        raise refusal("has more than a host and a port")
    return _USES_TLS[parts.scheme], parts.hostname, port or _DEFAULT_PORT


def _trusting(authority: str | os.PathLike[str] | None) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=authority)
    except OSError as failure:
        raise ValueError(f"cannot read PEM certificates from {authority}: {failure}") from None
