"""Clients that send and read JSON text as it stands, in any of the text encodings."""
import json

from clients import FramesClient, HttpClient, LinesClient

MEDIA_TYPES = {"json": "application/json", "fvj1": "application/vnd.strata.fvj1",
               **{name: f"application/vnd.strata.{name}+json" for name in ("cvalue", "baboon", "c3")}}
FRAMINGS = {"http": HttpClient, "lines": LinesClient, "frames": FramesClient}


class Verbatim:
    """A codec that gives no tag a meaning."""

    def __init__(self, request, reply):
        self.media_type = MEDIA_TYPES[request]
        self.prefixes = [b"fvj1:" if name == "fvj1" else b"" for name in (request, reply)]

    def encode(self, value):
        return self.prefixes[0] + json.dumps(value, ensure_ascii=False).encode()

    def decode(self, data):
        assert data.startswith(self.prefixes[1]), data[:200]
        return json.loads(data.removeprefix(self.prefixes[1]))


def speak(test, server, encoding, framing="lines", accept=None):
    """A connection that lasts as long as `test`. Only HTTP has `accept`."""
    client = test.enterContext(FRAMINGS[framing](server.port, Verbatim(encoding, accept or encoding)))
    if accept:
        client.headers["Accept"] = MEDIA_TYPES[accept]
    if framing != "http" and encoding != "fvj1":
        client.call("connection.hello", encoding=encoding)
    return client


def ctype(tag, **parts):
    return {"tag": tag, **parts}


INT, FLOAT, STRING, BOOLEAN = map(ctype, ("CInt", "CFloat", "CString", "CBoolean"))


def cint(number):
    return {**INT, "value": number}


def step(op, **params):
    return {"op": op, "params": params}
