"""What each of the Python client's methods returns."""
import datetime
import itertools
import pickle

import strata
from strata import MISSING, Version
from strata.results import Change, Collection, Difference, Embedding, Event, Hit, Stream, Trace
from support import ClientTestCase, with_asyncio_too


def values(records):
    return [record.value for record in records]


@with_asyncio_too
class Ops(ClientTestCase):
    flags = ("--max-wait-ms", 3000)

    def test_keys(self):
        kv = self.run_.kv
        version = kv.set("a", 1, ttl_ms=60_000)
        self.assertEqual((kv.getv("a").version, version.type), (version, "TxnId"))
        self.assertIn(kv.ttl("a"), range(1, 60_001))
        self.assertIsNone(kv.mset({"b": None, "c": 3}))
        self.assertEqual(kv.mget(key for key in "abz"), [1, None, None])
        self.assertEqual([each and each.value for each in kv.mgetv(["c", "z"])], [3, None])
        self.assertEqual((kv.exists("b"), kv.exists_many({"a", "z"}), kv.incr("c", -4)), (True, 1, -1))
        with self.assertFails(strata.ConstraintViolation, "version_mismatch"):
            kv.delete("b", if_version=version)
        self.assertEqual(kv.delete("a", if_version=version), 1)
        self.assertEqual((kv.delete("b", "c", "z"), kv.delete()), (2, 0))
        self.assertRaises(TypeError, kv.mget, "abc")

    def test_documents(self):
        json = self.run_.json
        json.set("doc", {"a": [1], "b": 2})
        json.merge("doc", {"b": None, "c": 3})
        json.patch("doc", [{"op": "add", "path": "/a/-", "value": None}])
        self.assertEqual((json.delete("doc", "$.c"), json.get("doc")), (1, {"a": [1, None]}))
        self.assertEqual((json.getv("doc", "/a/1").value, json.getv("doc", "/b")), (None, None))

    def test_expected_left_out_is_not_expected_none(self):
        state = self.run_.state
        self.assertEqual([state.cas_set("cell", None, expected=None), state.cas_set("cell", None),
                          state.cas_set("cell", 1), state.cas_set("cell", 1, expected=None),
                          state.cas_set("cell", 2, expected=True)], [False, True, False, True, False])
        self.assertEqual(state.set("cell", 3), Version("Counter", 3))
        self.assertEqual(self.run_.at(Version("Counter", 2)).state.get("cell"), 1)
        self.assertEqual(state.delete("cell"), 1)
        self.assertEqual(values(state.history("cell")), [MISSING, 3, 1, None])

    def test_events_and_traces(self):
        event, trace = self.run_.event, self.run_.trace
        event.add("a", stream="log")
        last = event.add("b", b"\xff", stream="log", if_version=1)
        self.assertEqual(values(event.range(stream="log")), [Event("a", None), Event("b", b"\xff")])
        self.assertEqual((event.trim(last, stream="log"), event.len(stream="log")), (1, 1))
        self.assertEqual(list(event.streams()), [Stream("log", 2, 2)])
        with self.assertFails(strata.HistoryTrimmed, "trimmed") as caught:
            event.range(stream="log", start=1)
        self.assertEqual((caught.exception.requested, caught.exception.earliest_retained), (1, 2))

        root = trace.record("plan")
        child = trace.record("step", [1], parent=root)
        self.assertEqual([(node.trace, node.parent) for node in trace.tree(root)],
                         [(trace.get(root), None), (trace.get(child), 1)])
        self.assertEqual((trace.trim(child), values(trace.range())), (1, [Trace("step", [1])]))

    def test_vectors(self):
        vector, stored = self.run_.vector, Embedding([3.0, 4.0], {"n": 1})
        vector.create("default", 2, "l2")
        vector.set("a", (3, 4), {"n": 1})
        self.assertEqual(vector.search([0, 0], filter={"n": 1}), [Hit("a", 5.0, {"n": 1})])
        self.assertEqual([vector.get("a"), vector.getv("a").value, *values(vector.list(values=True))],
                         [stored] * 3)
        self.assertEqual(values(vector.list()), [MISSING])
        self.assertEqual(vector.collections(), [Collection("default", 2, "l2", 1)])
        vector.drop("default")
        self.assertEqual((vector.get("a"), values(vector.history("a"))), (None, [MISSING, stored]))

    def test_a_list_follows_its_pages_and_can_hold_a_snapshot(self):
        keys = [f"k{number:02}" for number in range(25)]
        self.run_.kv.mset(dict.fromkeys([*keys, "other"]))
        items = self.run_.at(self.run_.describe().version).kv.list("k", values=True, page_size=4)
        first = next(items)
        self.run_.kv.delete(*keys)
        self.assertEqual([(item.key, item.value) for item in (first, *items)], [(key, None) for key in keys])
        self.assertEqual([(item.key, item.value) for item in self.run_.kv.list()], [("other", MISSING)])

    def test_forks(self):
        before = self.run_.kv.set("gone", None)
        self.run_.kv.set("later", 1)
        fork = self.run_.fork("trial", at=before, metadata={"n": 1})
        fork.kv.delete("gone")
        fork.kv.set("new", None)
        self.assertEqual(list(fork.diff(page_size=1)),
                         [Difference("kv", "gone", None, MISSING), Difference("kv", "new", MISSING, None)])
        described = self.db.run("trial").describe()
        self.assertEqual((described.info, described.parent, described.forked_at),
                         (self.db.runs.get(fork.id), self.run_.id, before))
        self.assertIn(described, list(self.db.runs.list(page_size=1)))
        self.assertEqual((fork.merge(), fork.merge()), (self.run_.kv.getv("new").version, None))
        self.db.runs.close("trial")
        self.assertEqual(self.db.runs.get("trial").state, "closed")
        self.db.runs.delete("trial")
        self.assertIsNone(self.db.runs.get("trial"))

    def test_the_past(self):
        self.run_.kv.set("a", 1)
        self.run_.kv.set("a", 2)
        new, old = self.run_.kv.history("a")
        moment = datetime.datetime.fromtimestamp(0, datetime.UTC) + datetime.timedelta(0, 0, old.timestamp)
        for past in (self.run_.at(old.version), self.run_.at(int(old.version)), self.run_.as_of(moment),
                     self.run_.as_of(new.timestamp - 1)):
            self.assertEqual(past.kv.getv("a"), old)
        with self.assertFails(strata.ConstraintViolation, "unknown_param"):
            past.kv.set("a", 3)
        for handle in (self.run_.at, self.run_.as_of, self.db.run):
            self.assertRaises(TypeError, handle, None)
        self.assertEqual(self.run_.history.trim(new.version), 1)
        self.run_.retention.set(keep_last=2)
        self.assertEqual(self.run_.retention.get(), {"keep_last": 2, "keep_for_ms": None})

    def test_the_feed_keeps_within_the_servers_longest_wait(self):
        self.run_.kv.set("a", None)
        commits = self.run_.changes.follow(0, primitive="kv")
        first = next(commits)
        self.run_.event.add("skipped")
        self.run_.kv.delete("a")
        second, = itertools.islice(commits, 1)
        self.assertEqual(first.changes + second.changes,
                         [Change("kv", "a", first.version, None), Change("kv", "a", second.version, MISSING)])
        self.assertEqual(self.run_.changes.read(second.version, wait_ms=1).cursor, int(second.version))

    def test_schemas(self):
        schema = self.run_.schema
        schema.put("shop", "baboon", "data User { name: str }")
        self.assertEqual((schema.list(), schema.get("shop")["language"]), (["shop"], "baboon"))
        with self.assertFails(strata.WrongType, "schema_mismatch"):
            self.run_.typed("shop:User").kv.set("a", 1)
        schema.bind("kv", "", "shop:User")
        with self.assertFails(strata.WrongType, "schema_mismatch"):
            self.run_.kv.set("a", 1)
        schema.unbind("kv", "")
        self.assertEqual(schema.delete("shop"), 1)

    def test_what_is_exported_is_imported_unchanged_a_batch_at_a_time(self):
        value = [1, 1.0, 2**60, b"a", "a", None]
        self.run_.kv.set("k", value)
        self.run_.vector.set("v", [1, 0])
        root = self.run_.trace.record("root", 1)
        self.run_.trace.record("child", 2, parent=root)
        page = self.run_.records.export()
        copy, after = self.db.run(self.db.runs.create().run_id), None
        for record in page["items"]:
            if record["kind"] != "run":  # That one would make a run.
                after = copy.records.import_([record], after=after)["next"]
        self.assertEqual((page["next"], repr(copy.kv.get("k"))), (None, repr(value)))
        self.assertEqual(copy.vector.get("v"), self.run_.vector.get("v"))
        self.assertEqual(values(copy.trace.range()), values(self.run_.trace.range()))

    def test_an_import_writes_all_or_nothing_and_once_under_a_key(self):
        good = {"kind": "kv", "key": "a", "value": 1}
        with self.assertFails(strata.InvalidKey, "empty") as caught:
            self.run_.records.import_([good, good | {"key": ""}])
        self.assertEqual((caught.exception.details["index"], self.run_.kv.exists("a")), (1, False))
        for _ in range(2):
            self.run_.records.import_([good], idempotency_key="key")
        self.assertEqual(values(self.run_.kv.history("a")), [1])

    def test_a_backup_has_all_that_was_written_before_it(self):
        server = self.serve("--backup-dir", "backups")
        db = self.connect(server.url)
        written, backup = db.kv.set("a", 1), db.system.backup("nightly")
        self.assertEqual(backup["name"], "nightly")
        self.assertGreaterEqual(Version(**backup["version"]), written)
        self.assertTrue((server.folder / "backups" / db.system.backup()["name"]).is_dir())
        with self.assertFails(strata.ConstraintViolation, "already_exists"):
            db.system.backup("nightly")

    def test_a_raw_call_gives_the_result_as_it_came(self):
        self.assertEqual(self.db.call("event.add", run_id=self.run_.id, type="a"),
                         {"type": "Sequence", "value": 1})
        self.assertEqual(self.db.call("system.help", op="kv.get")["op"], "kv.get")

    def test_errors_have_the_class_of_their_code_and_survive_pickling(self):
        for code, reason, call in (("InvalidKey", "empty", lambda: self.db.kv.get("")),
                                   ("InvalidPath", "syntax", lambda: self.db.json.get("a", "a")),
                                   ("NotFound", "run", lambda: self.db.run("none").kv.get("a")),
                                   ("WrongType", "bad_param", lambda: self.db.kv.incr("a", True))):
            with self.assertFails(getattr(strata, code), reason) as caught:
                call()
            copy = pickle.loads(pickle.dumps(caught.exception))
            self.assertEqual((copy.code, copy.details, str(copy)),
                             (code, caught.exception.details, str(caught.exception)))
