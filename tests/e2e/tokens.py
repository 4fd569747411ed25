"""A server with a file of tokens that a test can rewrite."""
import hashlib
import json
import signal
import time

from clients import TIMEOUT
from harness import Server

UNAUTHENTICATED = "ConstraintViolation/unauthenticated"
FORBIDDEN = "ConstraintViolation/forbidden"


def secret_of(name):
    return f"secret-of-{name}"


def section(name, role, **limits):
    fields = {"role": role, **limits, "sha256": hashlib.sha256(secret_of(name).encode()).hexdigest()}
    return f"[{name}]\n" + "".join(f"{key} = {json.dumps(value)}\n" for key, value in fields.items())


class GuardedServer(Server):
    """It starts with one token, an admin's called root."""

    def __init__(self, *flags, env=None):
        super().__init__("--tokens", "tokens.toml", *flags, env=env)
        self.file = self.folder / "tokens.toml"
        self.file.touch(0o600)
        self.file.write_text(section("root", "admin"))

    def reload(self):
        """Returns once the log has told how it went."""
        for server in filter(None, (self.writer, self)):
            before = server.log().count("tokens.toml")
            server.process.send_signal(signal.SIGHUP)
            deadline = time.monotonic() + TIMEOUT
            while server.log().count("tokens.toml") == before:
                assert time.monotonic() < deadline, server.log()
                time.sleep(0.002)

    def set_tokens(self, *sections):
        """These, and root."""
        self.file.write_text("".join([section("root", "admin"), *sections]))
        self.reload()

    def login(self, name, transport="frames-msgpack"):
        client = self.client(transport)
        if transport.startswith("http"):
            client.headers.update(bearer(name))
        else:
            client.call("connection.hello", token=secret_of(name))
        return client


def bearer(name):
    return {"Authorization": f"Bearer {secret_of(name)}"}
