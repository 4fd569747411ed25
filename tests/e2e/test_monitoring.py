"""/metrics and the log: what they report, and that users' text stays text wherever it shows."""
import json
import re
import subprocess
import tempfile
import unicodedata

from harness import ROOT, TestCase, run_strata

TOKEN = "a-very-secret-token"
BEARER = {"Authorization": f"Bearer {TOKEN}"}
# A line break, a terminal's escapes, and every mark that reorders text.
AWKWARD = 'x"} 1\r\nforged\x1b[2J\x07\x7f\x9b\x85\u2028\u202e\u2066\u200e\u200f\u061c{}%n\\'
# Enough work to take over a millisecond on any machine.
SLOW_VALUE = ["a-private-value"] * 200_000


def acting_characters(text):
    return [each for each in text if each != "\n" and unicodedata.category(each) in ("Cc", "Cf", "Zl", "Zp")]


class Metrics(TestCase):
    def test_requests_errors_and_latency_by_op(self):
        server = self.serve()
        for transport in ("frames-msgpack", "http-json", "lines-json"):
            client = server.client(transport)
            client.pipeline([("kv.set", {"key": "a", "value": "x"})] * 5)
            client.pipeline([("kv.incr", {"key": "a"}), ("kv.list", {}), ("no.such", {})])
        metrics = server.metrics()
        by_op = {name: value for name, value in metrics.items() if re.match(r"strata_request\w*_total", name)}
        self.assertEqual(by_op, {
            'strata_requests_total{op="kv.set"}': 15, 'strata_requests_total{op="kv.incr"}': 3,
            'strata_requests_total{op="kv.list"}': 3, 'strata_requests_total{op="unknown"}': 3,
            'strata_request_errors_total{op="kv.incr",code="WrongType"}': 3,
            'strata_request_errors_total{op="unknown",code="NotFound"}': 3})
        self.assertEqual(metrics['strata_request_duration_seconds_bucket{op="kv.set",le="+Inf"}'], 15)
        self.assertGreater(metrics['strata_request_duration_seconds_sum{op="kv.set"}'], 0)
        self.assertEqual(client.call("system.stats")["requests"], 24)

    def test_connections_transactions_and_trimming(self):
        server = self.serve()
        client = server.client()
        client.pipeline([("kv.set", {"key": "a", "value": n}) for n in range(10)])
        client.call("retention.set", keep_last=1)
        client.call("history.trim")
        client.call("txn.begin")
        self.eventually(lambda: server.metrics()["strata_connections"] == 2)
        metrics = server.metrics()
        self.assertEqual(metrics["strata_open_transactions"], 1)
        self.assertGreaterEqual(metrics["strata_trimmed_versions_total"], 9)
        self.assertGreater(metrics["strata_trimmed_bytes_total"], 0)

    def test_group_size_sync_time_and_the_cache(self):
        server = self.serve()
        client, before = server.client(), server.metrics()
        for _ in range(5):
            client.call("kv.incr", key="a")
        client.call("kv.get", key="missing")
        rise = {name: value - before.get(name, 0) for name, value in server.metrics().items()}
        for name in ("log_groups_total", 'log_group_commits_bucket{le="1"}', "log_group_commits_sum",
                     "log_sync_duration_seconds_count"):
            self.assertEqual(rise[f"strata_{name}"], 5, name)
        for name in ("log_sync_duration_seconds_sum", "cache_hits_total", "cache_misses_total"):
            self.assertGreater(rise[f"strata_{name}"], 0, name)

    def test_promtool_accepts_the_page_and_the_manual_lists_all_of_it(self):
        client = self.serve().client("http-json")
        client.pipeline([("kv.set", {"key": "a", "value": 1}), ("kv.get", {}), (AWKWARD, {})])
        page = client.get("/metrics")
        self.assertEqual(page.headers["content-type"], "text/plain; version=0.0.4; charset=utf-8")
        checked = subprocess.run(["promtool", "check", "metrics"], input=page.body, capture_output=True)
        self.assertEqual((checked.returncode, checked.stdout + checked.stderr), (0, b""))
        manual = (ROOT / "docs/operating/monitoring.md").read_text()
        self.assertEqual(set(re.findall(r"^# TYPE (\w+)", page.body.decode(), re.M)),
                         set(re.findall(r"`((?:strata|process)_\w+)`", manual)))

    def test_it_needs_the_token(self):
        client = self.serve(env={"STRATA_TOKEN": TOKEN}).client("http-json")
        for headers, status in (({}, 401), ({"Authorization": "Bearer x"}, 401), (BEARER, 200)):
            self.assertEqual(client.get("/metrics", headers).status, status)

    def test_any_role_will_do_but_no_confined_token(self):
        file = self.enterContext(tempfile.TemporaryDirectory()) + "/tokens.toml"
        env = {"STRATA_TOKENS": file}
        secrets = [run_strata("token", "new", *words, "--role=read", env=env).stdout.strip()
                   for words in (["whole"], ["part", "--prefix=a"])]
        client = self.serve("--tokens", file).client("http-json")
        for secret, status in zip(secrets, (200, 403)):
            self.assertEqual(client.get("/metrics", {"Authorization": f"Bearer {secret}"}).status, status)


class Logs(TestCase):
    def slow_requests(self, server):
        return [line for line in server.log().splitlines() if "slow request" in line]

    def test_a_slow_request_is_logged_as_text(self):
        server = self.serve("--slow-request-ms", 1)
        server.client().call("kv.set", key="a", value=SLOW_VALUE)
        self.assertRegex(
            self.slow_requests(server)[0],
            r'^\S+Z warning slow request op="kv.set" ms=\d+ outcome="ok" request_bytes=\d+ id="1"$')

    def test_every_line_is_json_if_asked(self):
        server = self.serve("--slow-request-ms", 1, "--log-format", "json")
        server.client().request("json.set", key="a", value=SLOW_VALUE)
        server.stop()
        entries = [json.loads(line) for line in server.log().splitlines()]
        self.assertTrue(all(entry.keys() >= {"time", "level", "message"} for entry in entries))
        self.assertEqual([(each["op"], each["outcome"], each["ms"] >= 1) for each in entries if "op" in each],
                         [("json.set", "ConstraintViolation", True)])

    def test_waits_do_not_count(self):
        server = self.serve()
        self.assertEqual(server.client().call("event.range", wait_ms=1200), [])
        self.assertEqual(self.slow_requests(server), [])
        self.assertLess(server.metrics()['strata_request_duration_seconds_sum{op="event.range"}'], 1.2)

    def test_zero_turns_it_off(self):
        server = self.serve("--slow-request-ms", 0)
        server.client().call("kv.set", key="a", value=SLOW_VALUE)
        self.assertEqual(self.slow_requests(server), [])

    def test_secrets_and_values_stay_out(self):
        server = self.serve("--slow-request-ms", 1, "--log-level", "debug", env={"STRATA_TOKEN": TOKEN})
        client = server.client()
        client.request("connection.hello", token=TOKEN * 2)
        client.call("connection.hello", token=TOKEN)
        txn = client.call("txn.begin")["txn"]
        client.call("kv.set", txn=txn, key="a-private-key", value=SLOW_VALUE)
        client.request("json.set", key="a-private-key", value=SLOW_VALUE)
        server.client("http-json").get(f"/{TOKEN}?token={TOKEN}", BEARER)
        server.stop()
        self.assertGreaterEqual(len(self.slow_requests(server)), 2)
        for secret in (TOKEN, txn, "a-private"):
            self.assertNotIn(secret, server.log())


class UsersTextStaysText(TestCase):
    def test_in_a_log_line(self):
        for log_format in ("text", "json"):
            with self.subTest(log_format):
                server = self.serve("--slow-request-ms", 1, "--log-format", log_format,
                                    env={f"STRATA_{AWKWARD}\udcff": "1"})
                client = server.client()
                envelope = {"id": AWKWARD, "op": AWKWARD, "params": {"a": SLOW_VALUE}}
                client.exchange(client.codec.encode(envelope))
                log = (server.folder / "harness.log").read_bytes().decode()
                self.assertEqual(acting_characters(log), [])
                lines = log.splitlines()
                self.assertTrue(all(re.match(r'(\{"time":")?\d{4}-', line) for line in lines), log)
                self.assertEqual(sum("forged" in line for line in lines), 2)
                if log_format == "json":
                    self.assertEqual([json.loads(line) for line in lines][-1]["id"], AWKWARD)
                else:
                    self.assertEqual(json.loads(lines[-1].split(" id=")[1]), AWKWARD)

    def test_in_a_header(self):
        server = self.serve("--allow-origin", "*")
        text = "forged\u202e\x9b\t%0d%0aforged: 1"
        for name in ("Origin", "Accept", "Content-Type", "Content-Encoding", "Last-Event-ID"):
            for target in ("/healthz", "/metrics", "/v1/changes?forged%0d%0a=%1b", "/forged%0d%0a"):
                with self.subTest(name=name, target=target), server.client("http-json") as client:
                    self.assertNotIn("forged", str(client.get(target, {name: text}).headers))
        client = server.client("http-json")
        client.exchange(client.codec.encode({"id": AWKWARD, "op": AWKWARD}))
        self.assertEqual(client.last.headers.keys(), {"content-type", "content-length"})

    def test_in_a_metric_label(self):
        server = self.serve()
        server.client().pipeline([
            (AWKWARD, {}), ("run.create", {"name": AWKWARD}), ("kv.get", {AWKWARD: 1}),
            ("kv.set", {"run_id": AWKWARD, "key": AWKWARD, "value": 1}),
            ("txn.exec", {"ops": [{"op": AWKWARD}]})])
        labels = set(re.findall(r'(?:op|code)="([^"]*)"', " ".join(server.metrics())))
        self.assertEqual(labels, {"unknown", "run.create", "kv.get", "kv.set", "txn.exec", "NotFound",
                                  "ConstraintViolation"})
        self.assertNotIn(b"forged", server.client("http-json").get("/metrics").body)

    def test_in_the_terminal(self):
        server = self.serve()
        server.client().pipeline([
            ("kv.set", {"key": AWKWARD, "value": {AWKWARD: AWKWARD}}), ("run.create", {"name": AWKWARD}),
            ("event.add", {"stream": AWKWARD, "type": AWKWARD})])
        commands = (["get", AWKWARD], ["--json", "get", AWKWARD], ["kv.list"], ["run.list"], [AWKWARD],
                    ["xrange", AWKWARD], ["changes.read", "--after", "0"], ["incr", AWKWARD],
                    ["event.streams"], ["--json", "incr", AWKWARD], ["--run", AWKWARD + "?", "get", "a"])
        for arguments in (*(["--url", server.url, *each] for each in commands), ["serve", f"--{AWKWARD}"]):
            with self.subTest(arguments):
                done = run_strata(*arguments)
                shown = done.stdout + done.stderr
                self.assertIn("forged", shown)
                self.assertNotIn("\nforged", shown)
                self.assertEqual(acting_characters(shown), [])
