"""Starts the servers under test, each on a free loopback port with a temporary folder of its own."""
import os
import pathlib
import shutil
import socket
import subprocess
import tempfile
import time
from abc import ABC, abstractmethod

HOST = "127.0.0.1"
PATIENCE_SECONDS = 120
ROOT = pathlib.Path(__file__).resolve().parents[2]
BUILD = pathlib.Path(os.environ.get("STRATA_BUILD_DIR") or ROOT / "build").resolve()


class Failure(Exception):
    """A measurement could not be taken."""


class Server(ABC):
    """Runs for the length of a `with` block."""

    probe: bytes
    ready_reply: bytes

    def __init__(self) -> None:
        self.folder = pathlib.Path(tempfile.mkdtemp(prefix="strata-bench-"))
        self._process: subprocess.Popen[bytes] | None = None
        # Bound but never listening: it keeps others off the port, while SO_REUSEADDR lets the server in.
        self._port_holder = socket.socket()
        self._port_holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self._port_holder.bind((HOST, 0))
        self.port: int = self._port_holder.getsockname()[1]

    @abstractmethod
    def command(self) -> list[str]:
        """Runs in the server's folder."""

    def __enter__(self) -> "Server":
        try:
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        if self._process:
            self._process.kill()
            self._process.wait()
        self._port_holder.close()
        shutil.rmtree(self.folder)

    def restart(self) -> None:
        self.stop()
        self.start()

    def resident_bytes(self) -> int:
        assert self._process
        pages = pathlib.Path(f"/proc/{self._process.pid}/statm").read_text().split()[1]
        return int(pages) * os.sysconf("SC_PAGE_SIZE")

    def stop(self) -> None:
        assert self._process
        self._process.terminate()
        if self._process.wait(PATIENCE_SECONDS) != 0:
            raise self._failure("did not stop cleanly")

    def start(self) -> None:
        # The caller's own settings must not change what is measured.
        env = {name: value for name, value in os.environ.items() if not name.startswith("STRATA_")}
        with open(self.folder / "log", "ab") as log:
            self._process = subprocess.Popen(self.command(), cwd=self.folder, env=env,
                                             stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not self._is_ready():
            if self._process.poll() is not None or time.monotonic() > deadline:
                raise self._failure("did not start")
            time.sleep(0.02)

    def _is_ready(self) -> bool:
        try:
            with socket.create_connection((HOST, self.port), timeout=5) as connection:
                connection.sendall(self.probe)
                with connection.makefile("rb") as reply:
                    return self.ready_reply in reply.readline()
        except OSError:
            return False

    def _failure(self, what: str) -> Failure:
        return Failure(f"{self.command()[0]} {what}:\n{(self.folder / 'log').read_text(errors='replace')}")


class Strata(Server):
    probe = b"GET /readyz HTTP/1.1\r\nHost: localhost\r\n\r\n"
    ready_reply = b" 200 "

    def command(self) -> list[str]:
        return [str(BUILD / "strata"), "serve", "--data", "data", "--listen", f"{HOST}:{self.port}",
                "--durability", "always"]


class Redis(Server):
    probe = b"PING\r\n"
    ready_reply = b"+PONG"

    def command(self) -> list[str]:
        # Without snapshots or log rewrites, so that Redis does no more than durability needs.
        return ["redis-server", "--bind", HOST, "--port", str(self.port), "--save", "", "--appendonly", "yes",
                "--appendfsync", "always", "--auto-aof-rewrite-percentage", "0"]
