"""Starts, stops and kills the real binary on loopback.

    with Server("--durability", "interval", env={"STRATA_TOKEN": "secret"}) as server:
        server.client("http-json").call("kv.set", key="a", value=1)

One file runs alone with `cd tests/e2e && /usr/bin/python3 -m unittest test_http`. The binary is
build/strata unless STRATA_BINARY names another.
"""
import os
import pathlib
import shutil
import signal
import socket
import subprocess
import tempfile
import time
import unittest

from clients import HOST, TIMEOUT, connect, outcome_of
from encoding import identical

ROOT = pathlib.Path(__file__).resolve().parents[2]
BINARY = pathlib.Path(os.environ.get("STRATA_BINARY", ROOT / "build" / "strata")).resolve()


def environment(extra=None):
    """This process's variables without any of Strata's, plus `extra`."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith("STRATA_")}
    return {**kept, **(extra or {})}


def run_strata(*arguments, env=None, stdin="", cwd=None):
    """Runs the binary to its end, and returns a CompletedProcess holding text."""
    return subprocess.run([BINARY, *map(str, arguments)], env=environment(env), input=stdin, cwd=cwd,
                          capture_output=True, encoding="utf-8", timeout=TIMEOUT)


def reserve_port():
    """A bound socket that never listens. It keeps other tests off the port, across restarts too, while a
    server that sets SO_REUSEADDR can still bind there."""
    holder = socket.socket()
    holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    holder.bind((HOST, 0))
    return holder


class Server:
    """One `strata serve` with a port and a temporary folder of its own, both kept across restarts."""

    # tests/cluster sets this to a function that starts a writer for a server, which then joins as a replica.
    start_writer = None

    def __init__(self, *flags, env=None):
        self.flags = [str(flag) for flag in flags]
        self.env = env
        self.folder = pathlib.Path(tempfile.mkdtemp(prefix="strata-test-"))
        self.data = self.folder / "data"
        self.process = None
        self.writer = None
        self._clients = []
        self._port_holder = reserve_port()
        self.port = self._port_holder.getsockname()[1]
        self.address = f"{HOST}:{self.port}"
        self.url = f"http://{self.address}"

    def __enter__(self):
        try:
            self.start()
        except BaseException:
            self.close()
            raise
        return self

    def __exit__(self, error_type, *_):
        died = self.process.poll() not in (None, 0, -signal.SIGKILL)
        log = self.log()
        self.close()
        if died:
            raise AssertionError(f"the server died with status {self.process.returncode}:\n{log}")

    def arguments(self):
        return ["--data", self.data, "--listen", self.address, *self.flags]

    def start(self, arguments=None, awaiting="/readyz"):
        """Returns once `awaiting` answers 200. `arguments` replaces all that follows `serve`."""
        if self.start_writer and not self.writer:
            self.writer = self.start_writer()
            self.flags += self.writer.cluster_flags
        if arguments is None:
            arguments = self.arguments()
        with open(self.folder / "harness.log", "ab") as log:
            self.process = subprocess.Popen([BINARY, "serve", *arguments], env=environment(self.env),
                                            cwd=self.folder, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        deadline = time.monotonic() + TIMEOUT
        while not self._is_ready(awaiting):
            if self.process.poll() is not None or time.monotonic() > deadline:
                raise AssertionError(f"the server did not start:\n{self.log()}")
            time.sleep(0.005)

    def _is_ready(self, route="/readyz"):
        try:
            with connect(self.port, "http-json") as probe:
                return probe.get(route).status == 200
        except ConnectionError:
            return False

    def stop(self, how=signal.SIGTERM):
        """Returns the exit status."""
        self.process.send_signal(how)
        return self.process.wait(TIMEOUT)

    def kill(self):
        self.stop(signal.SIGKILL)

    def crash_and_restart(self):
        self.kill()
        self.start()

    def close(self):
        for client in self._clients:
            client.close()
        if self.process:
            self.kill()
        self._port_holder.close()
        shutil.rmtree(self.folder)
        if self.writer:
            self.writer.__exit__(None)

    def log(self):
        return (self.folder / "harness.log").read_text(errors="replace")

    def metrics(self, headers=None):
        """Each sample of /metrics, by its name and labels."""
        with connect(self.port, "http-json") as scraper:
            lines = scraper.get("/metrics", headers).body.decode().splitlines()
        samples = (line.rsplit(" ", 1) for line in lines if not line.startswith("#"))
        return {name: float(value) for name, value in samples}

    def peak_memory(self):
        """The most bytes that have been resident at once."""
        status = pathlib.Path(f"/proc/{self.process.pid}/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) << 10

    def counts_memory(self):
        """A sanitizer's build has no jemalloc, so it cannot tell what a request allocates."""
        return "libjemalloc" in pathlib.Path(f"/proc/{self.process.pid}/maps").read_text()

    def client(self, transport="frames-msgpack"):
        """A new connection, closed along with the server."""
        client = connect(self.port, transport)
        self._clients.append(client)
        return client


class TestCase(unittest.TestCase):
    def serve(self, *flags, env=None):
        """A running server that lasts as long as this test."""
        return self.enterContext(Server(*flags, env=env))

    def eventually(self, condition):
        deadline = time.monotonic() + TIMEOUT
        while not condition():
            self.assertLess(time.monotonic(), deadline, "it never came true")
            time.sleep(0.02)

    def assertIdentical(self, actual, expected):
        self.assertTrue(identical(actual, expected), f"got {actual!r:.500}, expected {expected!r:.500}")

    def assertRefused(self, reply, outcome, /, **details):
        """`outcome` is 'Code/reason'; `details` are some of the error's."""
        self.assertEqual(outcome_of(reply), outcome, f"{reply!r:.500}")
        self.assertTrue(reply["error"]["message"])
        self.assertIdentical({name: reply["error"]["details"].get(name) for name in details}, details)


class ServerTestCase(TestCase):
    """The tests of one class share `self.server`, started with `flags` and `env`."""

    flags = ()
    env = None

    @classmethod
    def setUpClass(cls):
        cls.server = cls.enterClassContext(Server(*cls.flags, env=cls.env))
