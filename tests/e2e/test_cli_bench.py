"""strata bench: what it reports, what it leaves behind, and how it ends."""
import json
import os
import pty
import re
import signal
import subprocess
import time

from clients import HOST, TIMEOUT
from harness import BINARY, TestCase, environment, reserve_port, run_strata

SMALL = ["--connections", "3", "--depth", "4", "--keys", "50"]


class Bench(TestCase):
    def setUp(self):
        self.server = self.serve()
        self.client = self.server.client()

    def bench(self, *arguments, url=None):
        return run_strata("--url", url or self.server.url, "bench", *arguments)

    def start(self, *arguments, stderr=subprocess.PIPE, seconds=600):
        command = [BINARY, "--url", self.server.url, "bench", "--seconds", str(seconds), *arguments]
        process = self.enterContext(
            subprocess.Popen(command, env=environment(), stdout=subprocess.PIPE, stderr=stderr, text=True))
        self.addCleanup(process.kill)
        return process

    def wait_for_load(self):
        deadline = time.monotonic() + TIMEOUT
        enough = self.client.call("system.stats")["requests"] + 2000
        while self.client.call("system.stats")["requests"] < enough:
            self.assertLess(time.monotonic(), deadline)
            time.sleep(0.05)

    def run_names(self):
        return [run["name"] for run in self.client.call("run.list")["items"]]

    def test_by_default_it_leaves_nothing_behind(self):
        self.client.call("kv.set", key="key:0000000001", value="mine")
        done = self.bench("--seconds", 1, *SMALL)
        self.assertEqual(done.returncode, 0, done.stderr)
        self.assertRegex(done.stdout, r"\Aworkload .*p99 ms.*\nset( +[\d,.]+){6} +\d+%\nget .*%\n\Z")
        self.assertRegex(done.stderr, r"\Astrata: working in a new run, bench-\w+, which is deleted .*\n\Z")
        self.assertEqual(self.run_names(), ["default"])
        self.assertEqual([(item["key"], item["value"]) for item in
                          self.client.call("kv.list", values=True)["items"]], [("key:0000000001", "mine")])

    def test_in_a_named_run_it_keeps_to_its_prefix_and_counts_truly(self):
        self.client.call("run.create", name="mine")
        done = self.bench("incr", "xadd", "--run", "mine", "--json", "--seconds", 1, "--value-bytes", 37,
                          *SMALL, url=f"tcp://{self.server.address}")
        prefix = re.search(r"under the prefix (\S+) stay there", done.stderr)[1]
        incr, xadd = map(json.loads, done.stdout.splitlines())
        (counter,) = self.client.call("kv.list", run_id="mine", values=True)["items"]
        (stream,) = self.client.call("event.streams", run_id="mine")["items"]
        self.assertEqual((counter["key"], counter["value"]),
                         (prefix + "counter:0000000000", incr["requests"]))
        self.assertEqual((stream["stream"], stream["last"]), (prefix + "stream:0000000000", xadd["requests"]))
        events = self.client.call("event.range", run_id="mine", stream=stream["stream"], limit=10)
        self.assertEqual([len(text) for text in {event["value"]["payload"] for event in events}], [37] * 10)
        self.assertAlmostEqual(incr["rate"] * incr["seconds"] / incr["requests"], 1, places=2)
        latencies = [incr[name] for name in ("p50_ms", "p99_ms", "p999_ms", "max_ms")]
        self.assertEqual(latencies, sorted(latencies))
        self.assertGreater(latencies[0], 0)

    def test_a_signal_has_it_print_what_it_has_and_clean_up(self):
        self.addCleanup(signal.signal, signal.SIGHUP, signal.signal(signal.SIGHUP, signal.SIG_DFL))
        for sent in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            with self.subTest(sent):
                process = self.start("set", "get", "--json", *SMALL)
                self.wait_for_load()
                process.send_signal(sent)
                output, notes = process.communicate(timeout=TIMEOUT)
                self.assertEqual((process.returncode, json.loads(output)["workload"]), (0, "set"))
                self.assertIn("stopped early", notes)
                self.assertEqual(self.run_names(), ["default"])

    def test_a_counter_that_skips_a_number_fails_it(self):
        process = self.start("incr", "--run", "default", *SMALL, seconds=3)
        prefix = re.search(r"prefix (\S+)", process.stderr.readline())[1]
        while not self.client.call("kv.exists", key=prefix + "counter:0000000000"):
            self.assertIsNone(process.poll())
        self.client.call("kv.incr", key=prefix + "counter:0000000000")
        self.assertEqual(process.wait(TIMEOUT), 1)
        self.assertIn("skipped or repeated", process.stderr.read())

    def test_a_terminal_gets_a_progress_line(self):
        ours, theirs = pty.openpty()
        self.addCleanup(os.close, ours)
        self.start("set", *SMALL, stderr=theirs)
        os.close(theirs)
        shown = b""
        while b"\x1b[K" not in shown:
            shown += os.read(ours, 1000)
        self.assertRegex(shown, rb"\rset: \d+%, [\d,]+ a second, p99 [\d.]+ ms")

    def test_a_wrong_reply_ends_it(self):
        process = self.start("get", "--run", "default", *SMALL)
        prefix = re.search(r"prefix (\S+)", process.stderr.readline())[1]
        self.wait_for_load()
        other = self.client.call("kv.get", key=prefix + "key:0000000002")
        self.client.call("kv.set", key=prefix + "key:0000000001", value=other)
        self.assertEqual(process.wait(TIMEOUT), 1)
        self.assertRegex(process.stderr.read(), f"wrong reply to request .* stream 1: .*{other}")

    def test_a_lost_server_is_told_with_what_is_left(self):
        process = self.start("set", *SMALL)
        self.wait_for_load()
        self.server.kill()
        _, notes = process.communicate(timeout=TIMEOUT)
        self.assertEqual(process.returncode, 3)
        self.assertIn("lost the connection", notes)
        self.server.start()
        self.client = self.server.client()
        self.assertIn(re.search(r"'strata run.delete (\S+)'", notes)[1], self.run_names())

    def test_a_token_is_sent_on_every_connection(self):
        url = self.serve(env={"STRATA_TOKEN": "secret"}).url
        done = self.bench("get", "--token", "secret", "--seconds", 1, *SMALL, url=url)
        self.assertEqual(done.returncode, 0, done.stderr)
        refused = self.bench(url=url)
        self.assertEqual(refused.returncode, 1)
        self.assertIn("unauthenticated", refused.stderr)

    def test_a_refusal_midway_is_told_and_the_run_deleted(self):
        self.server = self.serve("--max-value-bytes", 500)
        self.client = self.server.client()
        done = self.bench("--value-bytes", 1000, *SMALL)
        self.assertEqual(done.returncode, 1)
        self.assertIn("value_too_large", done.stderr)
        self.assertEqual(self.run_names(), ["default"])

    def test_mistakes(self):
        unused = self.enterContext(reserve_port()).getsockname()[1]
        for arguments, url, status, words in (
                (["sets"], None, 2, "no workload 'sets'"),
                (["--depth", 0], None, 2, "--depth takes a number from 1"),
                (["--keys", -1], None, 2, "--keys takes a number from 1"),
                (["--value-bytes", 9], None, 2, "--value-bytes takes a number from 10"),
                (["--seconds", "soon"], None, 2, "--seconds"),
                (["--depth", 10_000, "--connections", 10_000], None, 2, "in flight"),
                (["--run", "nowhere"], None, 1, "NotFound"),
                ([], f"https://{self.server.address}", 2, "TLS"),
                ([], f"tls://{self.server.address}", 2, "TLS"),
                ([], f"http://{HOST}:{unused}", 3, "cannot connect")):
            with self.subTest(arguments=arguments, url=url):
                done = self.bench(*arguments, url=url)
                self.assertEqual((done.returncode, done.stdout), (status, ""))
                self.assertIn(words, done.stderr)
        self.assertEqual(self.run_names(), ["default"])
