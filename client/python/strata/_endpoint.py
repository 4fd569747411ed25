"""Where a server is and how to talk to it, from arguments and the environment."""
import builtins
import math
import os
import ssl
import urllib.parse

from ._errors import ConnectionError, no_answer

_DEFAULT_PORT = 7420
# One port serves every framing, so a scheme says only whether to use TLS.
_USES_TLS = {"tcp": False, "http": False, "tls": True, "https": True}


class Endpoint:
    def __init__(self, url: str | None, token: str | None, tls_ca: str | os.PathLike[str] | None,
                 timeout: float | None, retries: int) -> None:
        if timeout is not None and not timeout > 0:
            raise ValueError("timeout must be more than 0 seconds, or None to wait for ever")
        if retries < 0:
            raise ValueError("retries must be 0 or more")
        if url is None:
            url = os.environ.get("STRATA_URL") or f"tcp://127.0.0.1:{_DEFAULT_PORT}"
        self.url = url
        uses_tls, self.host, self.port = _parse(url)
        if tls_ca is not None and not uses_tls:
            raise ValueError(f"tls_ca is given, but {url} is not encrypted; write tls://HOST:PORT")
        self.tls = _trusting(tls_ca or os.environ.get("STRATA_TLS_CA") or None) if uses_tls else None
        self.token = (os.environ.get("STRATA_TOKEN") if token is None else token) or None
        self.timeout = math.inf if timeout is None else timeout
        self.retries = retries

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


def _parse(url: str) -> tuple[bool, str, int]:
    def refusal(problem: str) -> ValueError:
        return ValueError(f"the URL {url!r} {problem}; write tcp://, tls://, http:// or https://HOST:PORT")

    # Checked first, since the other messages would repeat the password.
    if "@" in url:
        raise ValueError("a URL takes no user or password; give a token instead")
    try:
        parts = urllib.parse.urlsplit(url.strip())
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
