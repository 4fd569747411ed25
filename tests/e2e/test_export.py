"""strata export, and what comes back through strata import."""
import json
import os
import pty
import random
import resource
import signal

from clients import TIMEOUT
from text_clients import speak
from test_typed_data import SAMPLES, SCHEMAS
from test_values import EDGES, random_value
from transfer import TransferTestCase, jsonl, keys, start, strata

# One that exists and one that does not, since they are written in different ways.
TARGETS = ("default", "fresh")


def drawn_on_a_terminal(server, *arguments):
    ours, theirs = pty.openpty()
    with open(ours, "rb", buffering=0) as terminal:
        strata(server, *arguments, stderr=theirs)
        os.write(theirs, b"\0")
        os.close(theirs)
        drawn = b""
        while not drawn.endswith(b"\0"):
            drawn += terminal.read(4096)
    return drawn[:-1].decode()


class RoundTrip(TransferTestCase):
    def setUp(self):
        self.source = self.serve()
        self.client = self.source.client()

    def copies(self, run="default"):
        """Yields (server, run) for each way in."""
        exported = self.succeed(self.source, "export", "--run", run)
        for target in TARGETS:
            server = self.serve()
            self.succeed(server, "import", "--run", target, data=exported)
            yield server, target

    def assertSameAnswers(self, *calls):
        def answers(client, run):
            replies = client.pipeline([(op, {**params, "run_id": run}) for op, params in calls])
            return [undated(reply["result"]) if reply["ok"] else reply["error"] for reply in replies]

        def undated(result):
            if isinstance(result, list):
                return [undated(item) for item in result]
            if not isinstance(result, dict):
                return result
            return {name: undated(item) for name, item in result.items()
                    if name != "timestamp" and not (name == "version" and item["type"] == "TxnId")}

        copied = [answers(server.client(), run) for server, run in self.copies()]
        self.assertIdentical(copied, [answers(self.client, "default")] * len(TARGETS))

    def test_every_value_in_every_primitive(self):
        generator = random.Random(7)
        values = [*EDGES, *(random_value(generator) for _ in range(100))]
        for n, value in enumerate(values):
            key = f"{n}\n\u2028é"
            self.client.call("txn.exec", ops=[{"op": op, "params": params} for op, params in [
                ("kv.set", {"key": key, "value": value}), ("state.set", {"key": key, "value": value}),
                ("json.set", {"key": key, "value": {"$type": "bytes", "data": "AA==", f"n{n % 2}": -0.0}}),
                ("event.add", {"stream": "s", "type": key, "payload": value}),
                ("trace.record", {"type": key, "metadata": value}),
                ("vector.set", {"key": key, "vector": [generator.random(), 1e-45, -3.4e38],
                                "metadata": {"n": n, "b": b"\xff"}})]])
        self.assertSameAnswers(*[(f"{primitive}.list", {"values": True})
                                 for primitive in ("kv", "json", "state", "vector")],
                               ("event.range", {"stream": "s"}), ("trace.range", {}))

    def test_collections_keep_their_metric_even_when_empty(self):
        self.client.call("vector.create", collection="empty", dim=5, metric="dot")
        self.client.call("vector.create", collection="flat", dim=2, metric="l2")
        self.client.call("vector.set", collection="flat", key="origin", vector=[0, 0])
        self.assertSameAnswers(("vector.collections", {}),
                               ("vector.search", {"collection": "flat", "vector": [3, 4]}))

    def test_sequences_parents_and_trims_are_kept(self):
        for parent in (None, 1, 1, 3, 3, 4):
            self.client.call("trace.record", type="t", parent=parent)
            for stream in ("all", "some", "none"):
                self.client.call("event.add", stream=stream, type="t")
        self.client.call("trace.trim", before=3)
        self.client.call("event.trim", stream="some", before=4)
        self.client.call("event.trim", stream="none", before=7)
        self.assertSameAnswers(("event.streams", {}), ("event.range", {"stream": "some"}),
                               ("event.range", {"stream": "some", "start": 1}),
                               ("trace.tree", {"sequence": 3}), ("trace.record", {"type": "t"}),
                               ("event.add", {"stream": "none", "type": "t"}))

    def test_counters_go_on_even_for_a_deleted_cell(self):
        for key in ("kept", "kept", "gone", "gone", "back"):
            self.client.call("state.set", key=key, value=1)
        for key in ("gone", "back"):
            self.client.call("state.del", key=key)
        self.client.call("state.set", key="back", value=2)
        self.assertSameAnswers(("state.list", {}), *[("substrate.state.set", {"key": key, "value": 3})
                                                     for key in ("kept", "gone", "back")])

    def test_expiries_stay_the_same_moment(self):
        self.client.call("kv.set", key="a", value=1, ttl_ms=600_000)
        self.client.call("state.set", key="a", value=1, ttl_ms=900_000)
        original = self.records(self.source)[1:]
        self.assertEqual(sum("expires_at" in record for record in original), 2)
        for server, run in self.copies():
            self.assertEqual(self.records(server, run)[1:], original)
            self.assertTrue(500_000 < server.client().call("kv.ttl", key="a", run_id=run) <= 600_000)

    def test_bindings_and_retention_hold_again(self):
        self.client.call("schema.put", name="shop", language="baboon", source=SCHEMAS["shop"][1],
                         options={"wrap_branches": True})
        self.client.call("kv.set", key="stock/old", value="from before the binding")
        self.client.call("schema.bind", primitive="kv", prefix="stock/", schema="shop:Stock")
        self.client.call("retention.set", keep_last=3, keep_for_ms=5000)
        self.assertSameAnswers(("kv.get", {"key": "stock/old"}), ("kv.set", {"key": "stock/new", "value": 1}),
                               ("retention.get", {}))
        for server, _ in self.copies():
            self.assertEqual(server.client().call("schema.get", name="shop"),
                             self.client.call("schema.get", name="shop"))

    def test_written_types_are_kept_even_where_their_schema_was_deleted(self):
        for name, (language, source) in SCHEMAS.items():
            self.client.call("schema.put", name=name, language=language, source=source)
        for encoding, (schema, wire, _) in SAMPLES.items():
            typed = speak(self, self.source, encoding)
            typed.call("kv.set", key=encoding, value=wire, schema=schema)
            typed.call("event.add", stream=encoding, type="t", payload=wire, schema=schema)
        self.client.call("schema.del", name="zoo")
        for server, run in self.copies():
            self.assertEqual(server.client().call("schema.list"), ["shop"])
            for encoding, (_, wire, _) in SAMPLES.items():
                typed = speak(self, server, encoding)
                self.assertEqual(typed.call("kv.get", key=encoding, run_id=run), wire)
                [event] = typed.call("event.range", stream=encoding, run_id=run)
                self.assertEqual(event["value"]["payload"], wire)
        # Round trips through one server do not multiply the deleted schemas.
        self.succeed(self.source, "import", "--run", "again", data=self.succeed(self.source, "export"))
        self.assertEqual(self.records(self.source, "again")[1:], self.records(self.source)[1:])

    def test_a_fork_comes_out_whole_with_its_metadata_and_state(self):
        self.client.call("kv.mset", entries={"inherited": 1, "deleted": 2})
        self.client.call("run.fork", name="trial", metadata={"seed": b"\0"})
        self.client.call("kv.delete", key="deleted", run_id="trial")
        self.client.call("run.close", run_id="trial")
        self.succeed(self.source, "export", "--run", "trial", "trial.jsonl")
        self.succeed(self.source, "import", "--run", "copy", "trial.jsonl")
        info = self.client.call("run.get", run_id="copy")
        self.assertEqual((info["metadata"], info["state"]), ({"seed": b"\0"}, "closed"))
        self.assertEqual(self.client.call("kv.mget", keys=["inherited", "deleted"], run_id="copy"), [1, None])


class Export(TransferTestCase):
    def loaded(self, *flags):
        server = self.serve(*flags)
        self.succeed(server, "import", data=jsonl(*keys(300, 10_000)))
        return server

    def test_a_page_may_end_anywhere(self):
        whole, paged = self.serve(), self.serve("--max-response-bytes", 1100)
        data = jsonl({"kind": "schema", "name": "s", "language": "c3", "source": "type A"},
                     {"kind": "trim", "primitive": "trace", "before": 9}, *keys(3),
                     *[{"kind": "trim", "primitive": "event", "stream": name, "before": 5} for name in "abc"],
                     *[{"kind": "event", "stream": name, "type": "t"} for name in ("a", "ab", "c") * 2],
                     *[{"kind": "trace", "type": "t"}] * 2, {"kind": "retention", "keep_last": 2},
                     *[{"kind": "vector", "collection": name, "key": "k", "vector": [1]} for name in "ab"],
                     *[{"kind": "binding", "primitive": primitive, "prefix": prefix, "schema": "s:A"}
                       for primitive in ("kv", "json") for prefix in ("", "a")])
        self.succeed(whole, "import", data=data)
        self.succeed(paged, "import", data=data)
        self.assertEqual(paged.client().call("run.export")["count"], 1)
        self.assertEqual(self.records(paged), self.records(whole))
        self.assertEqual(self.records(whole)[-1], {"kind": "end", "records": 25})

    def test_it_reads_one_snapshot_while_others_write_and_trim(self):
        server = self.loaded()
        client, before = server.client(), self.succeed(server, "export")
        with start(server, "export") as process:
            first = process.stdout.readline()
            client.call("kv.delete", key="k000299")
            client.call("kv.set", key="k000298", value="changed")
            client.call("history.trim", before=client.call("run.describe")["version"])
            self.assertTrue(first + process.stdout.read() == before)

    def test_a_failure_leaves_the_old_file_and_no_draft(self):
        server = self.loaded()
        path = server.folder / "out" / "run.jsonl"
        path.parent.mkdir()
        path.write_text("old")

        def small_disk():
            signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
            resource.setrlimit(resource.RLIMIT_FSIZE, (1 << 20, 1 << 20))

        for run, limits, status, message in (("default", small_disk, 2, "cannot write"),
                                             ("nope", None, 1, "no run 'nope'")):
            outcome = strata(server, "export", "--run", run, path, preexec_fn=limits)
            self.assertEqual(outcome[0], status)
            self.assertIn(message, outcome[2])
            self.assertEqual([each.read_text() for each in path.parent.iterdir()], ["old"])

    def test_it_keeps_a_link_and_the_old_mode(self):
        server = self.serve()
        path, link = server.folder / "run.jsonl", server.folder / "link"
        path.touch(0o600)
        link.symlink_to(path)
        self.assertEqual(json.loads(self.succeed(server, "export", "--json", link)), {"records": 0})
        self.assertEqual((link.is_symlink(), path.stat().st_mode & 0o777), (True, 0o600))
        self.assertEqual(path.read_bytes(), self.succeed(server, "export", "/dev/stdout"))

    def test_a_reader_that_leaves_ends_the_transaction(self):
        server = self.loaded()
        with start(server, "export") as process:
            process.stdout.readline()
            process.stdout.close()
            self.assertEqual((process.wait(TIMEOUT), process.stderr.read()), (-signal.SIGPIPE, b""))
        self.assertEqual(server.client().call("system.stats")["open_transactions"], 0)

    def test_a_terminal_gets_a_progress_bar_that_is_wiped(self):
        server = self.loaded()
        for arguments in (["export", "run.jsonl"], ["import", "run.jsonl", "--run", "copy"]):
            drawn = drawn_on_a_terminal(server, *arguments)
            self.assertRegex(drawn, r"(?s)\[#* +\] +\d\d?%.*\[#{30}\] 100% 300 records\x1b\[K\r\x1b\[K$")
