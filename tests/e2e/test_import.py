"""strata import: files as people write and save them, and all or nothing."""
import json
import signal
import time

from clients import TIMEOUT
from tokens import GuardedServer, secret_of, section
from transfer import TransferTestCase, jsonl, keys, start, strata

SMALL_COMMITS = ("--max-commit-bytes", "16KiB")
SCHEMA = {"kind": "schema", "name": "shop", "language": "baboon", "source": "data Item { n: i32 }"}
# Each: the exit status, and some of the message.
BAD_LINES = {
    b'{"key": "a", "value": }': (2, "invalid JSON"),
    b'{"key": "caf\xe9", "value": 1}': (2, "UTF-8"),
    b'[': (2, "jq -c"),
    b'{"key": "a", "value": 1, "expires_at": 1900000000}': (1, "in microseconds"),
    b'[1]': (2, "one whole object"),
    b'{"kind": "end"}': (2, "first line is missing"),
    b'{"kind": "run", "format": 1}': (2, "must be the first"),
    jsonl(SCHEMA).strip(): (2, "schemas must come before"),
    b'{"key": "a", "valeu": 1}': (1, "no parameter 'valeu'"),
    b'{"kind": "kw", "key": "a", "value": 1}': (1, "one of kv, json"),
    b'{"key": "", "value": 1}': (1, "InvalidKey"),
    b'{"kind": "json", "key": "a", "value": 1}': (1, "root_not_object"),
    b'{"kind": "vector", "key": "a", "vector": [1, 2]}': (1, "vector_dim_mismatch"),
    b'{"kind": "collection", "dim": 1, "metric": "l2"}': (1, "another dim or metric"),
    b'{"key": "a", "value": 1, "schema": "shop:Item"}': (1, "schema_mismatch"),
    b'{"key": "a", "value": 1, "encoding": "cvalue", "typed": "{"}': (1, "malformed"),
    b'{"kind": "trace", "type": "t", "parent": 2}': (1, "an earlier one"),
    b'{"kind": "trace", "type": "t", "sequence": 3}': (1, "trace 2 should come next"),
    b'{"kind": "state", "key": "a", "value": 1, "counter": -1}': (1, "out_of_range"),
}


class Import(TransferTestCase):
    def assertFails(self, server, *arguments, data=b"", status, saying):
        """And that nothing on the server has changed."""
        before = self.everything(server)
        outcome = strata(server, "import", *arguments, data=data)
        self.assertEqual(outcome[:2], (status, b""), outcome[2])
        for part in saying:
            self.assertIn(part, outcome[2])
        self.assertEqual(self.everything(server), before)

    def test_lines_written_by_hand(self):
        server = self.serve()
        output = self.succeed(server, "import", data=jsonl(
            {"key": "a", "value": None, "ttl_ms": 600_000},
            {"key": "expired", "value": 1, "expires_at": 10**15},
            {"kind": "json", "key": "a", "value": {"b": 1}}, {"kind": "state", "key": "a", "value": 2},
            {"kind": "event", "type": "t"}, {"kind": "vector", "key": "a", "vector": [1, 0]},
            {"kind": "trace", "type": "root"}, {"kind": "trace", "type": "child", "parent": 1}))
        self.assertEqual(output, b"Imported 8 records into 'default'.\n")
        call = server.client().call
        self.assertEqual([item["key"] for item in call("kv.list")["items"]], ["a"])
        self.assertGreater(call("kv.ttl", key="a"), 500_000)
        self.assertEqual([call("json.get", key="a"), call("state.get", key="a"), call("event.len"),
                          call("vector.get", key="a")["vector"], call("trace.tree", sequence=1)[1]["parent"]],
                         [{"b": 1}, 2, 1, [1, 0], 1])

    def test_files_as_people_save_them(self):
        server = self.serve()
        server.client().call("kv.set", key="é", value="\U0001F600\r\n")
        text, expected = self.succeed(server, "export").decode(), self.records(server)[1:]
        spaced = "\r\n" + text.replace("\n", " \r\n\t\r\n")
        for encoding in ("utf-8", "utf-16-le", "utf-16-be"):
            for n, variant in enumerate((text.rstrip(), "\ufeff" + text, spaced, "\ufeff" + spaced)):
                with self.subTest(encoding=encoding, variant=n):
                    self.succeed(server, "import", "--run", f"{encoding}{n}", data=variant.encode(encoding))
                    self.assertEqual(self.records(server, f"{encoding}{n}")[1:], expected)

    def test_a_bad_line_is_named_and_nothing_is_written(self):
        server = self.serve()
        good = jsonl(SCHEMA, {"kind": "vector", "key": "v", "vector": [1]}, {"kind": "trace", "type": "t"})
        for run in ("default", "fresh"):
            for line, (status, message) in BAD_LINES.items():
                with self.subTest(run=run, line=line):
                    self.assertFails(server, "--run", run, data=good + b"\n" + line + b"\n", status=status,
                                     saying=["line 5 of standard input: ", message])

    def test_bad_utf16_is_placed_by_its_line(self):
        server, good = self.serve(), jsonl(*keys(2)).decode()
        for encoding in ("utf-16", "utf-16-be"):
            for data in ((good + "{").encode(encoding)[:-1],
                         (good + "\ud800{").encode(encoding, "surrogatepass")):
                self.assertFails(server, data=data, status=2, saying=["line 3 of standard input", "UTF-16"])

    def test_the_first_bad_line_is_the_one_named(self):
        status, _, errors = strata(self.serve(), "import", "--json", data=b'\n{"key": "a"}\n{\n')
        self.assertEqual((status, json.loads(errors)["details"]["line"]), (1, 2))

    def test_a_file_larger_than_a_commit_is_all_or_nothing_too(self):
        server = self.serve(*SMALL_COMMITS)
        good, path = jsonl(SCHEMA, *keys(500)), server.folder / "large.jsonl"
        path.write_bytes(good + b'{"key": "", "value": 1}\n')
        for way in (["--run", "fresh"], ["--in-steps"]):
            self.assertFails(server, path, *way, status=1, saying=["line 502 of", "InvalidKey"])
        path.write_bytes(good)
        self.assertFails(server, path, status=1, saying=["a new run, or --in-steps"])
        self.assertFails(server, "--in-steps", data=good, status=2, saying=["name a file"])
        self.succeed(server, "import", path, "--run", "fresh")
        self.succeed(server, "import", path, "--in-steps")
        self.assertEqual([(name, len(records)) for name, records in self.everything(server)],
                         [("default", 503), ("fresh", 503)])

    def test_an_export_that_is_cut_off_or_has_lost_a_line_is_refused(self):
        server = self.serve()
        server.client().call("kv.mset", entries={"a": 1, "b": 2})
        whole = self.succeed(server, "export")
        lines = whole.splitlines(keepends=True)
        for data, message in ((b"", "is empty"), (whole[:-5], "cut off"), (b"".join(lines[:2]), "cut off"),
                              (b"".join(lines[1:]), "first line is missing"),
                              (whole.replace(lines[1], b""), "had 2 records, and now has 1"),
                              (whole.replace(b'"format":1', b'"format":2'), "format 2")):
            self.assertFails(server, "--run", "fresh", data=data, status=2, saying=[message])
        self.succeed(server, "import", "--run", "edited", data=b"".join(lines[:2]) + b'{"kind":"end"}')

    def test_a_run_with_data_is_refused_unless_it_is_added_to(self):
        server = self.serve()
        call = server.client().call
        call("kv.mset", entries={"mine": 1, "both": 1})
        call("event.add", type="mine")
        call("trace.record", type="mine")
        data = jsonl({"key": "both", "value": 2}, {"kind": "retention", "keep_last": 1},
                     {"kind": "trim", "primitive": "event", "before": 7}, {"kind": "event", "type": "theirs"},
                     {"kind": "trace", "type": "orphan", "sequence": 7, "parent": 1},
                     {"kind": "trace", "type": "child", "sequence": 8, "parent": 7})
        self.assertFails(server, data=data, status=1, saying=["has data", "--add"])
        self.succeed(server, "import", "--add", data=data)
        self.assertEqual(call("kv.mget", keys=["mine", "both"]), [1, 2])
        self.assertEqual([event["version"]["value"] for event in call("event.range")], [1, 2])
        self.assertEqual([node["parent"] for node in call("trace.tree", sequence=2)], [None, 2])
        self.assertIsNone(call("retention.get")["keep_last"])

    def test_a_closed_run_and_another_schema_of_the_same_name_are_refused(self):
        server = self.serve()
        call = server.client().call
        call("run.close", run_id=call("run.create", name="done")["run_id"])
        self.assertFails(server, "--run", "done", data=jsonl(SCHEMA, *keys(1)), status=1,
                         saying=["run_closed"])
        call("schema.put", name="shop", language="c3", source="type Other")
        self.assertFails(server, data=jsonl(SCHEMA), status=1, saying=["line 1 of", "another schema"])

    def test_nobody_sees_half_an_import_and_an_interrupted_one_leaves_nothing(self):
        server = self.serve(*SMALL_COMMITS)
        client, before = server.client(), self.everything(server)
        with start(server, "import", "--run", "fresh") as process:
            process.stdin.write(jsonl(SCHEMA, *keys(100)))
            process.stdin.flush()
            deadline = time.monotonic() + TIMEOUT
            while len(runs := client.call("run.list")["items"]) < 2 and time.monotonic() < deadline:
                time.sleep(0.01)
            self.assertEqual((runs[1]["name"], runs[1]["info"]["metadata"]),
                             (None, {"unfinished_import": "fresh"}))
            process.send_signal(signal.SIGINT)
            self.assertEqual(process.wait(TIMEOUT), -signal.SIGINT)
        self.assertEqual(self.everything(server), before)

    def test_only_an_unfinished_import_can_be_given_a_name(self):
        client = self.serve().client()
        client.call("run.create", name="named", metadata={"unfinished_import": "x"})
        for run in ("default", "named", client.call("run.create")["run_id"]):
            reply = client.request("run.import", run_id=run, records=[{"kind": "run", "name": "other"}])
            self.assertRefused(reply, "ConstraintViolation/already_exists", index=0)


class Tokens(TransferTestCase):
    def setUp(self):
        self.server = self.enterContext(GuardedServer())
        self.root = self.server.login("root")
        mine = self.root.call("run.create", name="mine")["run_id"]
        self.server.set_tokens(section("writer", "write"), section("tenant", "admin", runs=[mine]))

    def as_token(self, name, *arguments, data=b""):
        return strata(self.server, "--token", secret_of(name), *arguments, data=data)

    def test_a_file_cannot_get_round_a_role_and_a_writer_cleans_up(self):
        self.assertEqual(self.as_token("root", "import", data=jsonl(SCHEMA))[0], 0)
        for line in ({"kind": "retention", "keep_last": 1},
                     {"kind": "binding", "primitive": "kv", "prefix": "", "schema": "shop:Item"}):
            status, _, errors = self.as_token("writer", "import", "--run", "new", data=jsonl(SCHEMA, line))
            self.assertEqual(status, 1)
            self.assertRegex(errors, r"line 2 of .* needs the role admin.*\n\Z")
            self.assertEqual([run["name"] for run in self.root.call("run.list")["items"]],
                             ["default", "mine"])
        self.assertEqual(self.as_token("writer", "import", "--run", "new", data=jsonl(SCHEMA))[0], 0)

    def test_a_confined_token_exports_only_the_schemas_that_its_run_uses(self):
        for name in ("bound", "written", "theirs"):
            self.root.call("schema.put", name=name, language="baboon", source=SCHEMA["source"])
        self.root.call("schema.bind", run_id="mine", primitive="json", prefix="", schema="bound:Item")
        self.root.call("kv.set", run_id="mine", key="a", value={"n": 1}, schema="written:Item")
        records = map(json.loads, self.as_token("tenant", "export", "--run", "mine")[1].splitlines())
        self.assertEqual([each["name"] for each in records if each["kind"] == "schema"], ["bound", "written"])
