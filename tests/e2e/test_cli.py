"""One command at a time: arguments, rendering, files, help and exit statuses."""
import codecs
import http.server
import json
import os
import re
import shlex
import socket
import subprocess
import threading

from clients import HOST, TIMEOUT
from harness import BINARY, ServerTestCase, TestCase, reserve_port, run_strata

# Each step is ARGUMENTS => OUTPUT, with white space folded and # for a number.
TOUR = r"""
get a => (nil)
set a null => OK
get a => null
set n -5 => OK
incr n => -4
incr n -2 => -6
kv.incr n --delta=+7 => 1
mget n missing a => [1, (nil), null]
kv.mgetv missing n => [ (nil), { value: 1, version: #, timestamp: # } ]
getv n => { value: 1, version: #, timestamp: # }
getv missing => (nil)
exists a => true
kv.exists_many a a missing => 2
delete a missing => 1
kv.history a => [ { value: (nil), version: #, timestamp: # }, { value: null, version: #, timestamp: # } ]
kv.history missing => []
kv.mset '{"x": 1, "y": 2, "z": 3}' => OK
kv.delete x y => 2
kv.delete --key z => 1
kv.set --value 1 --key flag --if_version 0 => OK
kv.set --key flag 2 => OK
substrate.kv.put flag 3 => #
kv.list --prefix f --values => { items: [ { key: "flag", value: 3, version: #, timestamp: # } ], next: null }
kv.list --values false --prefix fl => { items: [ { key: "flag", version: #, timestamp: # } ], next: null }
set -- --key --json => OK
get -- --key => "--json"
json_set doc /user/name Ada => OK
json_merge doc '' '{"age": 36}' => OK
json.set doc null --path /spouse => OK
json_get doc => {"age": 36, "spouse": null, "user": {"name": "Ada"}}
json_get doc '$.spouse' => null
json_del doc /spouse => 1
json_get doc /spouse => (nil)
cas_set lock null 1 => false
cas_set lock '(nil)' null => true
cas_get lock => null
cas_set lock '(nil)' 1 => false
state.cas_set lock 2 --expected null => true
xadd log login '{"ok": true}' => 1
xadd log logout => 2
xrange log 2 => [ { value: {"payload": null, "type": "logout"}, version: 2, timestamp: # } ]
xrange log 1 '{"type": "Sequence", "value": 1}' --type logout => []
vset v '[0.1, 2]' '{"a": 1}' => OK
vget v => {"metadata": {"a": 1}, "vector": [0.1, 2.0]}
vdel v => 1
vget v => (nil)
run.create --name other => { created_at: #, metadata: {}, run_id: "...", state: "active" }
run.get nowhere => (nil)
--run other get n => (nil)
set n 9 --run other => OK
--run other get n --run-id default => 1
--run other system.ping => "pong"
--json get missing => null
--json set b b64:AP8 => null
get b --json => {"$type":"bytes","data":"AP8="}
--json xadd log again => {"type":"Sequence","value":3}
set t '{"type": "TxnId", "value": 7}' => OK
getv t => { value: {"type": "TxnId", "value": 7}, version: #, timestamp: # }
txn.exec '[{"op":"kv.get","params":{"key":"t"}}]' => { results: [{"type": "TxnId", "value": 7}], ... }
"""

# An argument, and how what it stored is printed.
VALUES = {
    "1.0": "1.0", "-0.0": "-0.0", "true": "true", "007": '"007"', '"12"': '"12"', "": '""', "-": '"-"',
    "1.": '"1."', "1e5x": '"1e5x"', "NaN": '"NaN"', '"open': r'"\"open"', "-----BEGIN": '"-----BEGIN"',
    "-h": '"-h"', "héllo 🙂": '"héllo 🙂"', "b64:": "<bytes:>", '"b64:AA=="': '"b64:AA=="', "[]": "[]",
    '[{"$type": "bytes", "data": "AP8="}]': "[<bytes:AP8=>]", '{"$type": "float", "data": "NaN"}': "NaN",
    '{"$type": "float", "data": "-Infinity"}': "-Infinity",
    "a\nb\x1b[2J\x7f\x9b\u202e\\": r'"a\nb\u001b[2J\u007f\u009b\u202e\\"',
}

# Arguments, and a part of the complaint.
MISUSES = {
    "frobnicate": "no command 'frobnicate'", "gte a": "Did you mean get", "ping": "Did you mean system.ping?",
    "json-get a": "Did you mean json_get or json.get?", "help kv.lsit": "Did you mean kv.list?",
    "set a": "VALUE is missing. Usage: set KEY VALUE", "mget": "KEYS is missing", "get a b": "'b' is one",
    "set a 1 --if-verison 1": "Did you mean --if-version?", "--jsno get a": "Did you mean --json?",
    "set a 1 --if-version": "needs a value", "kv.list --prefix --values": "--prefix needs a value",
    "kv.list --limit 1 --limit 2": "given twice", "kv.list --values=1": "true or false",
    "--json=no get a": "takes no value", "incr a 1.5": "DELTA must be a whole number",
    "set a '{\"a\":'": "VALUE: invalid JSON", "set a ' [1,'": "VALUE: invalid JSON",
    "set a b64:!": "base64", "get a --ttl 1": "no flag '--ttl'. See",
    "set a 9223372036854775808": "too large", "set a -1e999": "too large", "set a '(nil)'": "means missing",
    "set a 1 --value-file -": "not both", "get a --value-file -": "no flag",
    "set a --value-file no/such/file": "cannot read 'no/such/file'", "set a --value-file .": "cannot read",
    "set a --value-file -": "standard input is empty", "begin": "works in the shell",
    "--json serve": "first word", "--url localhost:1 get a": "no scheme",
    "--url tcp://localhost:1 --tls-ca ca.pem get a": "not encrypted",
    "--url tls://localhost:1 --tls-ca no/such/file get a": "'no/such/file': No such file",
    "--token 'a\nb' get a": "control character",
}


class Tour(TestCase):
    def test_over_each_scheme(self):
        for scheme in ("http", "tcp"):
            server = self.serve()
            for step in TOUR.strip().splitlines():
                arguments, expected = step.split(" => ")
                with self.subTest(scheme=scheme, step=step):
                    done = run_strata("--url", f"{scheme}://{server.address}", *shlex.split(arguments))
                    self.assertEqual((done.returncode, done.stderr), (0, ""))
                    pattern = re.escape(expected).replace(r"\#", r"\d+").replace(r"\.\.\.", ".+")
                    self.assertRegex(" ".join(done.stdout.split()), f"^{pattern}$")


class Commands(ServerTestCase):
    def strata(self, *arguments, stdin=""):
        return run_strata(*arguments, env={"STRATA_URL": self.server.url}, stdin=stdin)

    def output(self, *arguments, stdin=""):
        done = self.strata(*arguments, stdin=stdin)
        self.assertEqual((done.returncode, done.stderr), (0, ""))
        return done.stdout

    def assertFails(self, done, status, complaint):
        self.assertEqual((done.returncode, done.stdout), (status, ""), done.stderr)
        self.assertIn(complaint, done.stderr)

    def test_values(self):
        for argument, printed in VALUES.items():
            with self.subTest(argument):
                self.output("set", "value", argument)
                self.assertEqual(self.output("get", "value"), printed + "\n")

    def test_a_key_is_always_a_string(self):
        for key in ("12", "null", "{", "b64:AA==", "(nil)"):
            self.output("set", key, "1")
            self.assertEqual(self.server.client().call("kv.get", key=key), 1)

    def test_a_versioned_value_has_a_line_for_each_field(self):
        self.output("set", "lines", "1")
        self.assertRegex(self.output("getv", "lines"),
                         r"^{\n  value: 1,\n  version: \d+,\n  timestamp: \d+\n}\n$")

    def test_misuse_is_explained_and_writes_nothing(self):
        for arguments, complaint in MISUSES.items():
            with self.subTest(arguments):
                self.assertFails(self.strata(*shlex.split(arguments)), 2, complaint)
        self.assertFails(self.strata("set", "a", os.fsdecode(b"caf\xe9")), 2, "not UTF-8 at byte 3")
        self.assertEqual(self.output("get", "a"), "(nil)\n")

    def test_a_refusal_has_its_code(self):
        self.output("set", "text", "hello")
        self.assertFails(self.strata("incr", "text"), 1, "WrongType (not_an_int)")
        self.assertFails(self.strata("txn.exec", '[{"op": "kv.get"}]'), 1, "index 0")
        done = self.strata("--json", "incr", "text")
        self.assertEqual((done.returncode, json.loads(done.stderr)["details"]["reason"]), (1, "not_an_int"))

    def test_control_characters_never_reach_the_terminal(self):
        text = "ctl\x1b]0;x\x07\r\x7f\x9b\u202e"
        self.output("set", text, json.dumps({text: text}))
        for arguments in (["get", text], ["--json", "get", text], ["kv.list", "--prefix", "ctl", "--values"],
                          ["--run", text, "get", "a"], ["--json", "--run", text, "get", "a"], [text],
                          ["get", "--x" + text], ["set", "a", "--value-file", text]):
            with self.subTest(arguments):
                done = self.strata(*arguments)
                self.assertIn(r"\u001b", done.stdout + done.stderr)
                self.assertRegex(done.stdout + done.stderr, r"^[ -~\n]+$")
        self.assertEqual(json.loads(self.output("--json", "get", text)), {text: text})

    def test_a_value_file_reads_the_same_however_it_was_saved(self):
        text, path = '{\r\n  "name": "Zoë 🙂"\r\n}\r\n', self.server.folder / "value.json"
        for encoding in ("utf-8", "utf-16-le", "utf-16-be"):
            for mark in ("", "\ufeff"):
                with self.subTest(encoding=encoding, mark=mark):
                    path.write_bytes((mark + text).encode(encoding))
                    self.output("delete", "file")
                    self.output("set", "file", "--value-file", path)
                    self.assertEqual(self.output("get", "file"), '{"name": "Zoë 🙂"}\n')

    def test_a_bad_value_file_is_told_by_its_cause(self):
        path = self.server.folder / "bad.json"
        for content, complaint in ((b'{\n"a": 1,\n}', "line 3"), (b'[\n"caf\xe9"]', "line 2 is not UTF-8"),
                                   (b"hello", "line 1"), ("1".encode("utf-32"), "UTF-32"),
                                   (codecs.BOM_UTF16_LE + b'"\0\0\xd8"\0', "UTF-16")):
            with self.subTest(content):
                path.write_bytes(content)
                self.assertFails(self.strata("set", "bad", "--value-file", path), 2, complaint)

    def test_a_value_file_fills_the_data_that_is_left(self):
        self.output("vset", "v", "--value-file", "-", stdin="[1, 2]")
        self.output("vset", "v", "[3, 4]", "--value-file", "-", stdin='{"a": 1}')
        self.assertEqual(self.output("vget", "v"), '{"metadata": {"a": 1}, "vector": [3.0, 4.0]}\n')
        self.assertEqual(self.output("state.cas_set", "cell", "--value-file", "-", stdin="5"), "true\n")
        self.assertEqual(self.output("cas_get", "cell"), "5\n")

    def test_a_transaction_spans_commands_by_its_handle(self):
        handle = json.loads(self.output("--json", "txn.begin"))["txn"]
        self.output("set", "held", "1", "--txn", handle)
        self.assertEqual(self.output("get", "held"), "(nil)\n")
        self.assertRegex(self.output("txn.commit", handle), r"^\d+\n$")
        self.assertEqual(self.output("get", "held"), "1\n")

    def test_output_that_cannot_be_written_is_a_failure(self):
        with open("/dev/full", "w") as full:
            done = subprocess.run([BINARY, "--version"], stdout=full, stderr=subprocess.PIPE, timeout=TIMEOUT)
        self.assertEqual(done.returncode, 2)
        self.assertIn(b"cannot write", done.stderr)

    def test_every_op_has_help_that_names_its_parameters(self):
        client = self.server.client()
        for op in client.call("system.capabilities")["operations"]:
            with self.subTest(op):
                text = self.output("help", op)
                self.assertEqual(self.output(op, "--help"), text)
                for param in json.loads(self.output("--json", "system.help", op))["params"]:
                    flag = "--" + param["name"].replace("_", "-")
                    self.assertRegex(text, rf"\n  ({param['name'].upper()}|{flag}) ")

    def test_the_examples_in_the_help_work(self):
        overview = self.output("--help")
        names = re.findall(r"^  (\w+) (?:KEY|STREAM)", overview, re.MULTILINE)
        self.assertEqual(len(names), 19)
        self.output("run.create", "--name", "examples")
        for name in names:
            with self.subTest(name):
                example = re.search(r"Example:\n  strata (.*)", self.output("help", name))[1]
                self.output("--run", "examples", *shlex.split(example))

    def test_help_and_version_need_no_server(self):
        for arguments, expected in ((["-h"], "strata serve"), (["help"], "Exit status"),
                                    (["help", "kv"], "kv.mset ENTRIES"), (["get", "-h"], "get KEY"),
                                    (["--version"], "strata 0.")):
            done = run_strata(*arguments, env={"STRATA_URL": "nonsense"})
            self.assertEqual(done.returncode, 0)
            self.assertIn(expected, done.stdout)


class Connections(TestCase):
    def test_the_token_comes_from_the_flag_or_else_the_variable(self):
        server = self.serve(env={"STRATA_TOKEN": "secret"})
        for scheme in ("http", "tcp"):
            for flags, variable, status in (([], "", 1), ([], "secret", 0),
                                            (["--token", "secret"], "wrong", 0),
                                            (["--token", "wrong"], "secret", 1)):
                with self.subTest(scheme=scheme, flags=flags, variable=variable):
                    done = run_strata("--url", f"{scheme}://{server.address}", *flags, "get", "a",
                                      env={"STRATA_TOKEN": variable, "STRATA_URL": "nonsense"})
                    self.assertEqual(done.returncode, status)
                    self.assertEqual("unauthenticated" in done.stderr, status == 1)

    def test_no_server(self):
        port = self.enterContext(reserve_port()).getsockname()[1]
        done = run_strata("--url", f"tcp://{HOST}:{port}", "get", "a")
        self.assertEqual(done.returncode, 3)
        self.assertIn(f"cannot connect to {HOST}:{port}", done.stderr)

    def test_a_lost_connection_warns_that_the_write_may_have_committed(self):
        listener = self.enterContext(socket.create_server((HOST, 0)))
        threading.Thread(target=lambda: listener.accept()[0].close(), daemon=True).start()
        done = run_strata("--url", f"tcp://{HOST}:{listener.getsockname()[1]}", "set", "a", "1")
        self.assertEqual(done.returncode, 3)
        self.assertIn("may or may not have committed", done.stderr)

    def test_something_else_on_the_port(self):
        class Quiet(http.server.BaseHTTPRequestHandler):
            def log_message(self, *_):
                pass

        other = self.enterContext(http.server.HTTPServer((HOST, 0), Quiet))
        threading.Thread(target=other.handle_request, daemon=True).start()
        done = run_strata("--url", f"http://{HOST}:{other.server_port}", "get", "a")
        self.assertEqual(done.returncode, 3)
        self.assertIn("HTTP status 501", done.stderr)
