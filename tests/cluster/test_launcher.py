"""scripts/cluster."""
import contextlib
import os
import pathlib
import re
import shutil
import signal
import socket
import subprocess
import tempfile

from clients import HOST, TIMEOUT, connect
from harness import BINARY, ROOT, TestCase, environment, reserve_port
from nodes import wait_for

SCRIPT = ROOT / "scripts" / "cluster"
PORTS = 9


def reserve_ports(stack):
    """The first of enough ports in a row, held as reserve_port() holds one."""
    while True:
        with contextlib.ExitStack() as attempt, contextlib.suppress(OSError, OverflowError):
            first = attempt.enter_context(reserve_port()).getsockname()[1]
            for port in range(first + 1, first + PORTS):
                holder = attempt.enter_context(socket.socket())
                # Set only after binding, so that a port that another test holds is refused.
                holder.bind((HOST, port))
                holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            stack.enter_context(attempt.pop_all())
            return first


class Launcher(TestCase):
    def setUp(self):
        self.folder = pathlib.Path(self.enterContext(tempfile.TemporaryDirectory(prefix="strata-test-")))
        self.port = reserve_ports(self.enterContext(contextlib.ExitStack()))
        self.command = [SCRIPT, "--data", self.folder / "a cluster", "--port", str(self.port)]
        self.env = environment({"STRATA_BINARY": str(BINARY)})

    def launch(self):
        """Returns the script's process, and what it has printed once it is ready."""
        output = self.folder / "output"
        with open(output, "w") as sink:
            process = subprocess.Popen(self.command, env=self.env, stdin=subprocess.DEVNULL, stdout=sink,
                                       stderr=sink, start_new_session=True)
        self.addCleanup(process.wait, TIMEOUT)
        self.addCleanup(process.terminate)
        wait_for(lambda: "Ctrl-C" in output.read_text() or process.poll() is not None, "the script")
        self.assertIsNone(process.poll(), output.read_text())
        return process, output.read_text()

    def refusal(self, *arguments, **variables):
        done = subprocess.run([*self.command, *arguments], env={**self.env, **variables}, capture_output=True,
                              text=True, timeout=TIMEOUT)
        self.assertNotEqual(done.returncode, 0)
        return done.stderr

    def test_it_serves_stops_all_that_it_started_and_keeps_the_data(self):
        count = 0
        # A terminal sends Ctrl-C to the whole group.
        for send, how in ((os.killpg, signal.SIGINT), (os.kill, signal.SIGTERM)):
            process, output = self.launch()
            for port in range(self.port, self.port + 3):
                self.assertIn(f"http://{HOST}:{port}", output)
                with connect(port, "http-json") as client:
                    self.assertEqual(client.call("kv.incr", key="n"), count := count + 1)
            started = [int(number) for number in re.findall(r"process (\d+)", output)]
            self.assertEqual(len(started), 6)
            send(process.pid, how)
            self.assertEqual(process.wait(TIMEOUT), 0)
            self.assertEqual([number for number in started if os.path.exists(f"/proc/{number}")], [])

    def test_a_taken_port(self):
        with socket.create_server((HOST, self.port + 4)):
            self.assertIn(f"port {self.port + 4} is taken", self.refusal())

    def test_no_etcd(self):
        for program in ("bash", "dirname", "realpath"):
            (self.folder / program).symlink_to(shutil.which(program))
        self.assertIn("etcd-server", self.refusal(PATH=str(self.folder)))

    def test_a_node_that_cannot_start(self):
        self.assertRegex(self.refusal(STRATA_MEMORY="plenty"), r"(?s)node1 did not start.*plenty")
        for port in range(self.port, self.port + PORTS):
            self.assertRaises(ConnectionRefusedError, socket.create_connection, (HOST, port))

    def test_misuse(self):
        for arguments, words in ((["--port", "many"], "--port"), (["--data"], "needs a value"),
                                 (["--nodes", "5"], "unknown option")):
            self.assertIn(words, self.refusal(*arguments))
