"""The commands log, diff, tree, watch and xrange --follow, and how the ops behind them are printed."""
import datetime
import json
import re
import shlex
import signal
import subprocess
import tempfile

from clients import TIMEOUT
from harness import BINARY, TestCase, environment, run_strata
from test_cli_shell import Terminal

TIME = r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{6}Z"
LIKE_A_VERSION = {"type": "TxnId", "value": 7}


class CliCase(TestCase):
    # Small limits make every command take several pages and several polls.
    flags = ("--max-page-items", 2, "--max-wait-ms", 20)

    def setUp(self):
        self.server = self.serve(*self.flags)
        self.call = self.server.client().call

    def strata(self, arguments, stdin=""):
        return run_strata("--url", self.server.url, *shlex.split(arguments), stdin=stdin)

    def output(self, arguments):
        done = self.strata(arguments)
        self.assertEqual((done.returncode, done.stderr), (0, ""))
        return done.stdout

    def lines(self, arguments):
        return re.sub(TIME, "TIME", self.output(arguments)).splitlines()


class Commands(CliCase):
    def test_log(self):
        self.call("kv.set", key="k", value=None)
        self.call("kv.delete", key="k")
        self.call("kv.set", key="k", value=LIKE_A_VERSION)
        self.assertEqual(self.lines("log k"), ["VERSION  TIME                         VALUE",
                                               '4        TIME  {"type": "TxnId", "value": 7}',
                                               "3        TIME  (deleted)", "2        TIME  null"])
        self.assertEqual(self.lines("log k --before 4 --limit 1")[1:], ["3        TIME  (deleted)"])
        self.assertEqual(self.lines("log k --at 2")[1:], ["2        TIME  null"])
        self.assertEqual(self.lines("log missing")[1:], [])
        history = self.call("kv.history", key="k")
        self.assertEqual(json.loads(self.output("log k --json")), history)
        shown = datetime.datetime.fromisoformat(re.search(TIME, self.output("log k"))[0])
        epoch = datetime.datetime.fromtimestamp(0, datetime.timezone.utc)
        self.assertEqual(shown, epoch + datetime.timedelta(microseconds=history[0]["timestamp"]))

    def test_log_of_each_primitive(self):
        self.call("json.set", key="k", value={"a": 1})
        self.call("state.set", key="k", value="cell")
        self.call("vector.set", collection="c", key="k", vector=[1])
        for flags, row in (("--primitive json", '2        TIME  {"a": 1}'),
                           ("--primitive state", '1        TIME  "cell"'),
                           ("--collection c", '4        TIME  {"metadata": {}, "vector": [1.0]}')):
            self.assertEqual(self.lines(f"log k {flags}")[1:], [row])

    def test_diff_and_merge(self):
        self.call("kv.mset", entries={"changed": LIKE_A_VERSION, "deleted": None})
        self.call("run.fork", name="f")
        self.assertEqual(self.output("diff f"), "")
        self.call("kv.mset", run_id="f", entries={"changed": 2, "new": LIKE_A_VERSION})
        self.call("kv.delete", run_id="f", key="deleted")
        self.call("event.add", run_id="f", stream="s", type="t")
        self.call("vector.set", run_id="f", collection="c", key="v", vector=[1])
        self.assertEqual(self.lines("diff f"), [
            '~ event "s"  #0 -> #1', '~ kv "changed"  {"type": "TxnId", "value": 7} -> 2',
            '- kv "deleted"  null',
            '+ kv "new"  {"type": "TxnId", "value": 7}',
            '+ vector "c"/"v"  {"metadata": {}, "vector": [1.0]}'])
        self.assertEqual([json.loads(line)["key"] for line in self.lines("diff f --json")],
                         ["s", "changed", "deleted", "new", "v"])
        self.assertIn('{ primitive: "kv", key: "changed", before: {"type": "TxnId", "value": 7}, after: 2 }',
                      self.output("run.diff f"))
        self.call("kv.set", key="new", value=0)
        refused = self.strata("run.merge f")
        self.assertEqual(refused.returncode, 1)
        self.assertIn('conflict: {"key":"new","primitive":"kv"}', refused.stderr)

    def test_tree(self):
        for parent in (None, 1, 2, 1, 2, 4, 3):
            self.call("trace.record", type="t", parent=parent, metadata=None if parent else {"a": 1})
        self.assertEqual(self.lines("tree 1"), ['1 "t" {"a": 1}', '├─ 2 "t"', '│  ├─ 3 "t"', '│  │  └─ 7 "t"',
                                                '│  └─ 5 "t"', '└─ 4 "t"', '   └─ 6 "t"'])
        self.assertEqual(self.lines("tree 4"), ['4 "t"', '└─ 6 "t"'])
        self.assertEqual(json.loads(self.output("tree 4 --json")), self.call("trace.tree", sequence=4))

    def test_control_characters_never_reach_the_terminal(self):
        text = "\x1b[2J\r\n\x9b\u202e"
        self.call("run.fork", name="f")
        self.call("kv.set", run_id="f", key=text, value=text)
        self.call("vector.set", run_id="f", collection=text, key=text, vector=[1])
        self.call("event.add", run_id="f", stream="s", type=text)
        self.call("trace.record", run_id="f", type=text, metadata={text: text})
        for command in (f"log '{text}'", "diff f", "tree 1", "watch --after 0 --wait-ms 0",
                        "xrange s --follow --limit 1"):
            for flag in ("", "--json"):
                with self.subTest(command=command, flag=flag):
                    self.assertRegex(self.output(f"--run f {command} {flag}"), r"^[ -~\n]+\\u001b[ -~\n]+$")

    def test_mistakes(self):
        for arguments, status, complaint in (
                ("log k --primitive event", 2, "kv, json, state or vector"), ("diff", 2, "RUN_ID is missing"),
                ("log k --primitive kv --collection c", 2, "only a vector"),
                ("diff default", 1, "not_a_fork"),
                ("tree 9", 1, "NotFound"), ("watch --primitive x", 1, "bad_param"),
                ("watch --limit -1", 2, "negative"), ("watch --after 99", 1, "future_version"),
                ("xrange s --follow --reverse", 2, "--reverse"), ("xrange s --follow --at 1", 2, "--at")):
            with self.subTest(arguments):
                done = self.strata(arguments)
                self.assertEqual((done.returncode, done.stdout), (status, ""))
                self.assertIn(complaint, done.stderr)
        self.assertIn("does not work in a transaction",
                      self.strata("", stdin="begin\nxrange s --follow\n").stderr)

    def test_a_tail_ends_at_its_bounds(self):
        for kind in "abaab":
            self.call("event.add", stream="s", type=kind)
        for arguments, expected in (("s 2 4", [2, 3, 4]), ("s --limit 3", [1, 2, 3]),
                                    ("s 1 5 --type a", [1, 3, 4]),
                                    ("s --type b --limit 2", [2, 5]), ("s 4 --wait-ms 50", [4, 5]),
                                    ("s 7 6", [])):
            with self.subTest(arguments):
                events = map(json.loads, self.lines(f"xrange {arguments} --follow --json"))
                self.assertEqual([event["version"]["value"] for event in events], expected)
        self.assertEqual([json.loads(line)["version"]["value"]
                          for line in self.lines("watch --after 2 --limit 3 --json")],
                         [3, 4, 5])
        self.assertEqual(self.output("watch --wait-ms 50"), "")


class Tails(CliCase):
    flags = ()

    def start(self, arguments, scheme="http"):
        tail = self.enterContext(subprocess.Popen(
            [BINARY, "--url", f"{scheme}://{self.server.address}", *shlex.split(arguments)],
            env=environment(),
            stdout=subprocess.PIPE, stderr=subprocess.PIPE, encoding="utf-8"))
        self.addCleanup(tail.kill)
        return tail

    def next_line(self, tail):
        return re.sub(TIME, "TIME", tail.stdout.readline())

    def assertStopsCleanly(self, tail):
        tail.send_signal(signal.SIGINT)
        self.assertEqual((*tail.communicate(timeout=TIMEOUT), tail.returncode), ("", "", 0))

    def test_watch_prints_each_change_as_it_comes(self):
        tail = self.start("watch --after 1 --prefix a")
        self.call("kv.mset", entries={"a": 1, "b": 2})
        self.assertEqual(self.next_line(tail), '2  TIME  kv "a"  1\n')
        self.call("kv.delete", key="a")
        self.assertEqual(self.next_line(tail), '3  TIME  kv "a"  (deleted)\n')
        self.call("event.add", stream="audit", type="t")
        self.assertEqual(self.next_line(tail), '4  TIME  event "audit" #1  {"payload": null, "type": "t"}\n')
        self.assertStopsCleanly(tail)

    def test_follow_prints_each_event_as_it_comes(self):
        tail = self.start("xrange s --follow", "tcp")
        for number in (1, 2):
            self.call("event.add", stream="s", type="t")
            self.assertIn(f'{{ value: {{"payload": null, "type": "t"}}, version: {number}, ',
                          self.next_line(tail))
        self.assertStopsCleanly(tail)

    def test_a_lost_server_is_told_with_where_to_go_on(self):
        tail = self.start("watch --after 1")
        self.call("kv.set", key="a", value=1)
        self.next_line(tail)
        self.server.stop()
        self.assertIn("go on with --after 2", tail.communicate(timeout=TIMEOUT)[1])
        self.assertEqual(tail.returncode, 3)

    def test_ctrl_c_returns_to_the_shell(self):
        shell = Terminal(self.server.url, self.enterContext(tempfile.TemporaryDirectory()))
        self.addCleanup(shell.close)
        shell.expect("strata> ")
        self.call("kv.set", key="a", value="seen")
        for _ in range(2):
            shell.type("watch --after 1\r")
            shell.expect('"seen"')
            shell.type("\x03")
            self.assertNotIn("strata:", shell.expect("strata> "))
        self.assertEqual(shell.run("get a"), '"seen"')
