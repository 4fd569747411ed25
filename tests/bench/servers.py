"""Starts the servers under test, each on a free loopback port with a temporary folder of its own."""
import contextlib
import os
import pathlib
import re
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from typing import Self

HOST = "127.0.0.1"
MIB = 1 << 20
TIMEOUT_SECONDS = 120
ROOT = pathlib.Path(__file__).resolve().parents[2]
BUILD = pathlib.Path(os.environ.get("STRATA_BUILD_DIR") or ROOT / "build").resolve()


class Failure(Exception):
    """A measurement could not be taken."""


def environment() -> dict[str, str]:
    """The caller's own settings must not change what is measured, nor a proxy come between."""
    return {name: value for name, value in os.environ.items()
            if not name.startswith(("STRATA_", "ETCD_", "PG")) and not name.lower().endswith("_proxy")}


def output_of(command: Sequence[str], variables: Mapping[str, str] | None = None,
              cwd: pathlib.Path | None = None, user: str | None = None, with_errors: bool = False) -> str:
    run = subprocess.run(command, env={**environment(), **(variables or {})}, cwd=cwd, user=user,
                         stdin=subprocess.DEVNULL, capture_output=True, text=True, check=False)
    if run.returncode != 0:
        raise Failure(f"{' '.join(command[:3])}: {run.stderr.strip() or f'exit status {run.returncode}'}")
    return run.stdout + run.stderr if with_errors else run.stdout


def reserve_port() -> socket.socket:
    """Bound but never listening: it keeps others off the port, while SO_REUSEADDR lets the server in."""
    holder = socket.socket()
    holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    holder.bind((HOST, 0))
    return holder


class Server(ABC):
    """Runs for the length of a `with` block."""

    probe: bytes
    ready_reply: bytes
    last_signal = signal.SIGKILL
    user: str | None = None

    def __init__(self) -> None:
        self.folder = pathlib.Path(tempfile.mkdtemp(prefix="strata-bench-"))
        self._process: subprocess.Popen[bytes] | None = None
        self._port_holder = reserve_port()
        self.port: int = self._port_holder.getsockname()[1]

    @abstractmethod
    def command(self) -> list[str]:
        """Runs in the server's folder."""

    def __enter__(self) -> Self:
        try:
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        if self._process:
            self.kill()
        self._port_holder.close()
        shutil.rmtree(self.folder)

    def restart(self) -> None:
        self.stop()
        self.start()

    def resident_bytes(self) -> int:
        return self._status_bytes("VmRSS")

    def peak_resident_bytes(self) -> int:
        return self._status_bytes("VmHWM")

    def cpu_seconds(self) -> float:
        """Of its living threads, to the nanosecond."""
        return sum(int(path.read_text().split()[0]) for path in self._proc().glob("task/*/schedstat")) / 1e9

    def thread_names(self) -> list[str]:
        return [path.read_text().strip() for path in self._proc().glob("task/*/comm")]

    def disk_bytes(self, but_suffix: str | None = None) -> int:
        total = 0
        for path in (self.folder / "data").rglob("*"):
            with contextlib.suppress(FileNotFoundError):  # A compaction may have removed it since.
                total += path.stat().st_size if path.is_file() and path.suffix != but_suffix else 0
        return total

    @contextlib.contextmanager
    def paused(self) -> Iterator[None]:
        """Keeps its background work out of another server's turn, and for its own."""
        assert self._process
        self._process.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self._process.send_signal(signal.SIGCONT)

    def kill(self) -> None:
        assert self._process
        self._process.send_signal(self.last_signal)
        self._process.wait()

    def stop(self) -> None:
        assert self._process
        self._process.terminate()
        if self._process.wait(TIMEOUT_SECONDS) != 0:
            raise self._failure("did not stop cleanly")

    def start(self) -> None:
        with open(self.folder / "log", "ab") as log:
            self._process = subprocess.Popen(self.command(), cwd=self.folder, env=environment(),
                                             user=self.user, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        deadline = time.monotonic() + TIMEOUT_SECONDS
        while not self._is_ready():
            if self._process.poll() is not None or time.monotonic() > deadline:
                raise self._failure("did not start")
            time.sleep(0.02)

    def _proc(self) -> pathlib.Path:
        assert self._process
        return pathlib.Path(f"/proc/{self._process.pid}")

    def _status_bytes(self, name: str) -> int:
        (kib,) = re.findall(rf"^{name}:\s*(\d+) kB", (self._proc() / "status").read_text(), re.MULTILINE)
        return 1024 * int(kib)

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
