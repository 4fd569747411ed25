"""The shell, reading a pipe and at a terminal."""
import json
import os
import pathlib
import pty
import select
import signal
import subprocess
import tempfile
import termios
import time

from clients import TIMEOUT
from harness import BINARY, ServerTestCase, environment, run_strata


class Scripts(ServerTestCase):
    def script(self, text):
        done = run_strata("--url", self.server.url, stdin=text)
        return done.returncode, done.stdout, done.stderr

    def stored(self, key):
        return self.server.client().call("kv.get", key=key)

    def test_words_are_split_as_a_posix_shell_splits_them(self):
        for word in (r"a\ b", "'a \\ \"b'", r'"a \" \\ \n \$ b"', "a'b c'\"d\"", "''", "a#b", r"\#a", "'#'",
                     "a # it's a comment", "'a\n\n b'", "a\\\nb", '"a\\\nb"', "'a\\\nb'", "\\\n\tb"):
            with self.subTest(word):
                expected = subprocess.check_output(["sh", "-c", f"printf %s {word}"], text=True)
                self.assertEqual(self.script(f"set word {word}\n"), (0, "OK\n", ""))
                self.assertEqual(self.stored("word"), expected)

    def test_a_script_saved_on_windows(self):
        self.assertEqual(self.script("\ufeff# note\r\n\r\nset w 1\r\nget w --json"), (0, "OK\n1\n", ""))

    def test_commit_and_rollback(self):
        status, output, _ = self.script("begin\nset kept 1\nget kept\ncommit\nbegin\nset kept 2\nrollback\n"
                                        "begin\nget kept\ncommit\nexit\nset kept 3\n")
        self.assertEqual((status, self.stored("kept")), (0, 1))
        self.assertRegex(output, r"^OK\nOK\n1\n\d+\nOK\nOK\nOK\nOK\n1\nOK\n$")

    def test_a_transaction_stays_in_its_run(self):
        status, output, _ = self.script("run.create --name side\nbegin --run side\nset there 1\ncommit\n"
                                        "get there\nget there --run side\n")
        self.assertEqual((status, output.split()[-2:]), (0, ["(nil)", "1"]))

    def test_the_first_error_rolls_back_and_gives_its_status(self):
        rest = "\nset later 1\ncommit\n"
        for ending, expected, complaint in (
                ("incr undone" + rest, 1, "line 3: WrongType"), ("frobnicate" + rest, 2, "line 3: there"),
                ("begin" + rest, 2, "open already"), ("run.create" + rest, 2, "cannot be part"),
                ("pipe" + rest, 2, "does not work"), ("set a --value-file -" + rest, 2, "name a file"),
                ("get a --token t" + rest, 2, "shell starts"), ("set a 'b" + rest, 2, "inside a quote"),
                ("# note\rcommit\r", 2, "carriage return"), ("", 2, "no commit")):
            with self.subTest(ending):
                status, output, errors = self.script("begin\nset undone text\n" + ending)
                self.assertEqual((status, output), (expected, "OK\nOK\n"))
                self.assertIn(complaint, errors)
                self.assertEqual((self.stored("undone"), self.stored("later")), (None, None))
                self.assertEqual(self.server.client().call("system.stats")["open_transactions"], 0)

    def test_commit_needs_a_transaction(self):
        for command in ("commit", "rollback"):
            status, _, errors = self.script(command)
            self.assertEqual(status, 2)
            self.assertIn("no transaction is open", errors)


class Terminal:
    """The shell on a pseudo-terminal of its own."""

    def __init__(self, url, home):
        self.master, slave = pty.openpty()
        termios.tcsetwinsize(slave, (24, 200))
        variables = environment({"HOME": home, "TERM": "xterm", "LC_ALL": "C"})
        self.process = subprocess.Popen(["setsid", "--ctty", BINARY, "--url", url], stdin=slave, stdout=slave,
                                        stderr=slave, env=variables)
        os.close(slave)
        self.unread = b""

    def close(self):
        self.process.kill()
        self.process.wait()
        os.close(self.master)

    def expect(self, text):
        """Returns all that was shown up to and including `text`."""
        while text.encode() not in self.unread:
            if not select.select([self.master], [], [], TIMEOUT)[0]:
                raise AssertionError(f"waited for {text!r}, and saw {self.unread!r}")
            self.unread += os.read(self.master, 65536)
        before, _, self.unread = self.unread.partition(text.encode())
        return before.decode() + text

    def wait_until_idle(self):
        """Keys that come before the shell waits for them would be handled by the terminal instead."""
        stat = pathlib.Path(f"/proc/{self.process.pid}/stat")
        deadline = time.monotonic() + TIMEOUT
        while stat.read_text().rpartition(")")[2].split()[0] != "S" and time.monotonic() < deadline:
            time.sleep(0.002)

    def type(self, keys):
        self.wait_until_idle()
        os.write(self.master, keys.encode())

    def run(self, keys, prompt="strata> "):
        """Types a line, and returns what is printed before the next prompt."""
        self.type(keys + "\r")
        self.expect("\n")
        return self.expect(prompt).removesuffix(prompt).strip()


class Interactive(ServerTestCase):
    def setUp(self):
        self.home = self.enterContext(tempfile.TemporaryDirectory())
        self.client = self.server.client()
        self.shell = self.open_shell()

    def open_shell(self):
        shell = Terminal(self.server.url, self.home)
        self.addCleanup(shell.close)
        shell.expect("strata> ")
        return shell

    def test_an_error_does_not_end_it_and_ctrl_d_does(self):
        self.assertIn("Did you mean get", self.shell.run("gte a"))
        self.assertIn("InvalidKey", self.shell.run("get ''"))
        self.assertEqual(self.shell.run("get nothing"), "(nil)")
        self.shell.type("\x04")
        self.assertEqual(self.shell.process.wait(TIMEOUT), 0)

    def test_editing_keeps_text_that_is_not_ascii(self):
        self.assertEqual(self.shell.run("et edited Zoëë\x7f\x01s"), "OK")
        self.assertEqual(self.client.call("kv.get", key="edited"), "Zoë")

    def test_an_open_quote_asks_for_more_and_keeps_tabs(self):
        self.shell.run("set long 'a\tb", prompt="...> ")
        self.assertEqual(self.shell.run("\tc'"), "OK")
        self.assertEqual(self.client.call("kv.get", key="long"), "a\tb\n\tc")

    def test_completion(self):
        self.assertEqual(self.shell.run("system.pi\t"), '"pong"')
        self.assertEqual(json.loads(self.shell.run("kv.li\t--pre\tnone --js\t"))["items"], [])
        self.assertIn("Usage: strata json_merge", self.shell.run("help json_m\t"))
        self.shell.type("cas\t\t")
        self.shell.expect("cas_get  cas_set")

    def test_history_is_private_shared_between_shells_and_free_of_secrets(self):
        other = self.open_shell()
        self.shell.run("get first")
        other.run("incr recalled")
        other.run(" get hidden")
        other.run("connection.hello --token hidden")
        path = pathlib.Path(self.home, ".strata_history")
        self.assertIn("first", path.read_text())
        self.assertNotIn("hidden", path.read_text())
        self.assertEqual(path.stat().st_mode & 0o077, 0)
        self.assertEqual(self.open_shell().run("\x1b[A"), "2")

    def test_ctrl_c_drops_the_line(self):
        self.shell.type("set dropped 1")
        self.shell.expect("dropped 1")
        self.shell.type("\x03")
        self.shell.expect("strata> ")
        self.assertEqual(self.shell.run("get dropped"), "(nil)")

    def test_ctrl_c_cancels_a_call(self):
        self.server.process.send_signal(signal.SIGSTOP)
        self.addCleanup(self.server.process.send_signal, signal.SIGCONT)
        os.waitid(os.P_PID, self.server.process.pid, os.WSTOPPED)
        self.shell.type("system.ping\r")
        self.shell.expect("\n")
        self.shell.type("\x03")
        self.assertIn("cancelled", self.shell.expect("strata> "))
        self.server.process.send_signal(signal.SIGCONT)
        self.assertEqual(self.shell.run("get nothing"), "(nil)")

    def test_a_transaction_survives_an_error_and_ends_at_a_conflict(self):
        held = "strata (txn)> "
        self.assertEqual(self.shell.run("begin", held), "OK")
        self.assertEqual(self.shell.run("incr contested", held), "1")
        self.assertIn("InvalidKey", self.shell.run("get ''", held))
        self.client.call("kv.set", key="contested", value=10)
        self.assertIn("conflict", self.shell.run("commit"))
        self.assertEqual(self.shell.run("get contested"), "10")

    def test_a_lost_transaction_lets_no_write_through(self):
        held = "strata (txn)> "
        self.shell.run("begin", held)
        self.server.crash_and_restart()
        self.assertIn("NotFound (txn)", self.shell.run("set stray 1", held))
        self.assertEqual(self.shell.run("rollback"), "OK")
        self.assertEqual(self.shell.run("get stray"), "(nil)")
