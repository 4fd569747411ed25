"""The CLI's times, its timeout, and the run that it and its tails keep to."""
import datetime
import json
import re
import signal
import socket
import subprocess
import time

import msgpack
from clients import HOST, TIMEOUT
from harness import BINARY, TestCase, environment, run_strata

# Summer time is from 02:00 on the last Sunday of March to 03:00 on that of October.
BERLIN = "CET-1CEST,M3.5.0,M10.5.0/3"


class CliCase(TestCase):
    def setUp(self):
        self.server = self.serve()
        self.call = self.server.client().call

    def strata(self, *arguments, stdin="", **variables):
        return run_strata("--url", self.server.url, *arguments, stdin=stdin, env={"TZ": BERLIN, **variables})

    def output(self, *arguments, **more):
        done = self.strata(*arguments, **more)
        self.assertEqual((done.returncode, done.stderr), (0, ""))
        return done.stdout.strip()


class Times(CliCase):
    def test_each_form_of_iso_8601(self):
        for text, utc in (("2105-03-01T14:30:05.123456Z", "2105-03-01T14:30:05.123456"),
                          ("2105-03-01t14:30:05,1234569z", "2105-03-01T14:30:05.123456"),
                          ("2105-03-01 14:30:05+05:30", "2105-03-01T09:00:05"),
                          ("2105-03-01 14:30:05 -0800", "2105-03-01T22:30:05"),
                          ("2105-03-01T14:30\u221201", "2105-03-01T15:30"),
                          ("21050301T143005Z", "2105-03-01T14:30:05"),
                          ("2105-03-01T14.5Z", "2105-03-01T14:30"),
                          ("2105-03-01T14:30.25Z", "2105-03-01T14:30:15"),
                          ("2105-03-01T24:00Z", "2105-03-02"),
                          ("2105-06-30T23:59:60Z", "2105-07-01"), ("2104-366T00Z", "2104-12-31"),
                          ("2105-W01-1T00Z", "2104-12-29"), ("2105W537T00Z", "2106-01-03"),
                          ("2105-03-01T14:30", "2105-03-01T13:30"), ("2105-07-01T14:30", "2105-07-01T12:30"),
                          ("2105-03-01", "2105-02-28T23:00"), ("21050301", "2105-02-28T23:00"),
                          ("2105-03", "2105-02-28T23:00"), ("2105", "2104-12-31T23:00")):
            with self.subTest(text):
                # The refusal of a time to come says what was asked for.
                refusal = json.loads(self.strata("--json", "get", "k", "--as-of", text).stderr)
                asked = refusal["details"]["actual"]
                self.assertEqual(datetime.datetime(1970, 1, 1) + datetime.timedelta(microseconds=asked),
                                 datetime.datetime.fromisoformat(utc))

    def test_what_log_prints_reads_that_version(self):
        for value in (1, 2, 3):
            self.call("kv.set", key="k", value=value)
        rows = re.findall(r"(\S+Z) +(\d)", self.output("log", "k"))
        self.assertEqual([self.output("get", "k", "--as-of", when) for when, _ in rows], ["3", "2", "1"])

    def test_a_time_ago(self):
        self.call("kv.set", key="k", value=1)
        for words, shown in ((["now"], "1"), (["0s ago"], "1"), (["10m ago"], "(nil)"),
                             (["10m", "ago"], "(nil)"), (["1.5", "days", "ago"], "(nil)"),
                             (["99999999999999 weeks ago"], "(nil)"), (["1971-01-01"], "(nil)"),
                             ([0], "(nil)"), ([time.time_ns() // 1000], "1")):
            with self.subTest(words):
                self.assertEqual(self.output("get", "--as-of", *words, "k"), shown)

    def test_the_units_of_a_time_ago(self):
        listener = self.enterContext(socket.create_server((HOST, 0)))
        url = f"tcp://{HOST}:{listener.getsockname()[1]}"
        for text, seconds in (("500ms ago", 0.5), ("10m ago", 600), ("1h 30 min 5s ago", 5405),
                              ("1.5 days ago", 129_600), ("2w ago", 1_209_600)):
            before = time.time_ns() // 1000
            run_strata("--url", url, "--timeout", 0.05, "get", "k", "--as-of", text)
            with listener.accept()[0] as connection:
                asked = msgpack.unpackb(connection.recv(1000)[4:])["params"]["as_of"]
            self.assertTrue(before <= asked + seconds * 10**6 <= time.time_ns() // 1000, text)

    def test_what_is_no_time_is_refused(self):
        for text, complaint in ((1_790_000_000, "like seconds"), ("1790000000.5", "like seconds"),
                                (1_790_000_000_000, "like milliseconds"),
                                (1_790 * 10**15, "like nanoseconds"),
                                ("2026-03-29T02:30", "skip that time"), ("2026-10-25T02:30", "twice"),
                                *((text, "must be a time") for text in (
                                    "", "10m", "1M ago", " ago", "2026-02-30", "2026-366", "2025-W53",
                                    "2026-W00", "2026-03-01T24:01Z", "2026-03-01T10:61Z", "1" * 100_000))):
            with self.subTest(str(text)[:30]):
                done = self.strata("get", "k", "--as-of", text)
                self.assertEqual((done.returncode, done.stdout), (2, ""))
                self.assertIn(complaint, done.stderr)


class Runs(CliCase):
    def setUp(self):
        super().setUp()
        self.call("run.create", name="job")

    def keys(self, run):
        return [item["key"] for item in self.call("kv.list", run_id=run)["items"]]

    def test_the_variable_chooses_the_run_unless_the_flag_does(self):
        self.output("set", "command", 1, STRATA_RUN="job")
        self.output(stdin="set shell 1\nbegin\nset txn 1\ncommit\n", STRATA_RUN="job")
        self.output("pipe", stdin='{"id":"1","op":"kv.incr","params":{"key":"pipe"}}\n', STRATA_RUN="job")
        self.output("import", "--add", stdin='{"key": "import", "value": 1}\n', STRATA_RUN="job")
        self.output("--run", "default", "set", "flag", 1, STRATA_RUN="job")
        self.output("set", "empty", 1, STRATA_RUN="")
        self.assertEqual(self.keys("job"), ["command", "import", "pipe", "shell", "txn"])
        self.assertEqual(self.keys("default"), ["empty", "flag"])
        self.assertIn('"shell"', self.output("export", STRATA_RUN="job"))

    def test_watch_does_not_resume_in_a_new_run_of_the_same_name(self):
        seen = self.call("substrate.kv.put", run_id="job", key="old", value=1)["value"]
        self.call("run.delete", run_id="job")
        self.call("run.create", name="job")
        self.call("kv.set", run_id="job", key="new", value=1)
        resumed = subprocess.run(
            [BINARY, "--url", self.server.url, "--run", "job", "watch", "--after", str(seen), "--limit", "1"],
            env=environment(), capture_output=True, encoding="utf-8", timeout=30)
        self.assertEqual((resumed.returncode, resumed.stdout), (1, ""))
        self.assertIn("has been deleted", resumed.stderr)

    def test_a_tail_ends_with_its_run_though_the_name_is_taken_again(self):
        for command in (["watch", "--after", "0"], ["xrange", "s", "--follow"]):
            self.call("event.add", run_id="job", stream="s", type="old")
            tail = self.enterContext(subprocess.Popen(
                [BINARY, "--url", self.server.url, "--run", "job", *command, "--limit", "2"],
                env=environment(), stdout=subprocess.PIPE, stderr=subprocess.PIPE, encoding="utf-8"))
            self.addCleanup(tail.kill)
            self.assertIn("old", tail.stdout.readline())
            tail.send_signal(signal.SIGSTOP)
            self.call("run.delete", run_id="job")
            self.call("run.create", name="job")
            for _ in range(2):
                self.call("event.add", run_id="job", stream="s", type="new")
            tail.send_signal(signal.SIGCONT)
            printed, complaint = tail.communicate(timeout=TIMEOUT)
            self.assertEqual((tail.returncode, printed), (1, ""))
            self.assertIn("NotFound", complaint)
            self.call("run.delete", run_id="job")
            self.call("run.create", name="job")


class Silence(CliCase):
    def test_every_command_gives_up_on_a_silent_link(self):
        silent = self.enterContext(socket.create_server((HOST, 0)))
        url = f"tcp://{HOST}:{silent.getsockname()[1]}"
        for command in (["get", "k"], ["watch"], ["xrange", "s", "--follow"], ["pipe"], ["export"]):
            with self.subTest(command):
                done = run_strata("--url", url, "--timeout", 0.1, *command, stdin='{"op": "system.ping"}\n')
                self.assertEqual(done.returncode, 3)
                self.assertIn("timed out", done.stderr)

    def test_a_wait_may_outlast_the_timeout(self):
        request = '{"id": "1", "op": "event.range", "params": {"wait_ms": 1200}}\n'
        waiters = [subprocess.Popen([BINARY, "--url", self.server.url, "--timeout", "1", *command.split()],
                                    env=environment(), stdin=subprocess.PIPE, stdout=subprocess.DEVNULL,
                                    text=True)
                   for command in ("pipe", "watch --wait-ms 1200", "xrange s --wait-ms 1200")]
        waiters[0].stdin.write(request)
        for waiter in waiters:
            waiter.stdin.close()
        self.assertEqual([waiter.wait(TIMEOUT) for waiter in waiters], [0, 0, 0])

    def test_a_bad_timeout_is_refused(self):
        for text in ("-1", "nan", "1s"):
            self.assertIn("--timeout must be", self.strata("--timeout", text, "get", "k").stderr)
