"""Requests in fvj1: edits and filters refer to what that client sees, and so do parameters."""
import collections
import random

import fvj1_model as model
from text_clients import speak, step
from fvj1_model import MISSING, Refusal, pointer, wire
from harness import ServerTestCase
from test_typed_data import SAMPLES, SCHEMAS

UNDEFINED = {"/Undefined@1": None}
ONE, FIVE, MINUS_ONE = ({"/BigInt@1": text} for text in ("AQ", "BQ", "_w"))
MOST_HOLES = 2**53 - 1


def holes(count):
    return {"/hole": count}


def answer_in(reply):
    return reply["result"] if reply["ok"] else reply["error"]["details"]["reason"]


def random_edit(rng, document):
    """Returns the op, its parameters, its answer, and the document afterwards."""
    op = rng.choice(["set", "merge", "del", "patch", "patch"])
    path, value = model.random_path(rng, document), model.random_value(rng, 2)
    params = {"path": pointer(path), "value": wire(value)}
    try:
        if op == "set":
            return op, params, None, model.update(document, path, lambda _: value)
        if op == "merge":
            if rng.random() < 0.4:
                path, value = [], model.random_object(rng)
                params = {"value": wire(value)}
            return op, params, None, model.update(document, path, lambda old: model.merged(old, value))
        if op == "del":
            del params["value"]
            if model.get(document, path) == MISSING:
                return op, params, 0, document
            return op, params, 1, model.patched(document, "remove", path, None, None)
        params, after = {"patch": []}, document
        for _ in range(rng.randint(1, 2)):
            verb = rng.choice(["add", "replace", "remove", "copy", "move", "test"])
            path, source = model.random_path(rng, after), model.random_path(rng, after)
            if verb == "test" and rng.random() < 0.7 and model.get(after, path) != MISSING:
                value = model.get(after, path)
            params["patch"].append(
                {"op": verb, "path": pointer(path), "from": pointer(source), "value": wire(value)})
            after = model.patched(after, verb, path, source, value)
        return op, params, None, after
    except Refusal as refusal:
        return op, params, refusal.args[0], document


class Fvj1TestCase(ServerTestCase):
    def setUp(self):
        self.client = speak(self, self.server, "fvj1")
        self.call = self.client.call
        self.key = self.id()

    def edited(self, start, op, **params):
        """The answer, and the document afterwards."""
        self.call("json.set", key=self.key, value=start)
        return answer_in(self.client.request(op, key=self.key, **params)), self.call("json.get", key=self.key)


class Edits(Fvj1TestCase):
    def test_random_edits_and_reads_agree_with_the_model(self):
        answers = collections.Counter()
        for seed in range(150):
            rng = random.Random(seed)
            document = model.random_object(rng)
            calls = [("json.set", {"value": wire(document)}, None)]
            for _ in range(12):
                op, params, answer, document = random_edit(rng, document)
                answers[answer] += 1
                path = model.random_path(rng, document)
                part = model.get(document, path)
                calls += [("json." + op, params, answer), ("json.get", {}, wire(document)),
                          ("json.get", {"path": pointer(path)}, None if part == MISSING else wire(part))]
            replies = self.client.pipeline([(op, {"key": self.key, **params}) for op, params, _ in calls])
            for at, (reply, (_, _, answer)) in enumerate(zip(replies, calls)):
                self.assertEqual(answer_in(reply), answer, f"seed {seed}: {calls[max(at - 3, 0):at + 1]}")
        self.assertEqual(set(answers), {None, 0, 1, "not_a_container", "index_out_of_range", "no_target",
                                        "test_failed", "bad_patch"})

    def test_random_filters_agree_with_the_model(self):
        rng = random.Random(1)
        records = {f"{n:02}": model.random_object(rng) for n in range(40)}
        for key, metadata in records.items():
            self.call("vector.set", collection="model", key=key, vector=[1], metadata=wire(metadata))
        for _ in range(200):
            sample = rng.choice(list(records.values()))
            path = model.random_path(rng, sample)
            wanted = model.get(sample, path)
            condition = {"$exists": False} if wanted == MISSING else wire(wanted)
            hits = self.call("vector.search", collection="model", vector=[1], k=40,
                             filter={"/object": {pointer(path): condition}})
            self.assertEqual(sorted(hit["key"] for hit in hits),
                             [key for key in records if model.get(records[key], path) == wanted], path)

    def test_a_tag_in_a_merge_patch_is_one_leaf(self):
        for start, patch in [({}, {"a": UNDEFINED}), ({"a": {"x": 1}}, {"a": {"/New@1": {"b": None}}}),
                             ({"a": {"/Set@1": [1]}}, {"a": {"x": 1}}),
                             ({"a": {"/Old@1": {"x": 1}}}, {"a": {"/Old@1": {"y": 2}}})]:
            self.assertEqual(self.edited(start, "json.merge", value=patch), (None, patch))

    def test_a_long_run_of_holes_is_split_and_joined_without_being_expanded(self):
        far = 10**15
        split = {"a": [holes(far), 1, holes(4)]}
        self.assertEqual(self.edited({"a": [holes(far + 5)]}, "json.set", path=f"$.a[{far}]", value=1),
                         (None, split))
        self.assertEqual(self.edited(split, "json.del", path=f"/a/{far}"), (1, {"a": [holes(far + 4)]}))
        longest = {"a": [holes(MOST_HOLES), 1, holes(1)]}
        self.assertEqual(self.edited(longest, "json.del", path=f"/a/{MOST_HOLES}"), ("overflow", longest))

    def test_steps_and_transactions_edit_in_the_same_way(self):
        self.call("json.set", key=self.key, value={"a": [holes(3)]})
        txn = self.call("txn.begin")["txn"]
        self.call("json.set", txn=txn, key=self.key, path="/a/2", value=2)
        self.call("txn.commit", txn=txn)
        done = self.call("txn.exec", ops=[step("json.merge", key=self.key, path="/a/0", value=UNDEFINED),
                                          step("json.get", key=self.key)])
        self.assertEqual(done["results"][1], {"a": [UNDEFINED, holes(1), 2]})

    def test_other_encodings_edit_the_plain_view(self):
        self.call("json.set", key=self.key, value={"a": [holes(3), {"/Set@1": [1]}]})
        self.server.client().call("json.set", key=self.key, path="/a/1/state/-", value=2)
        self.assertEqual(self.call("json.get", key=self.key), {"a": [holes(3), {"/Set@1": [1, 2]}]})

    def test_an_edit_leaves_no_notes_of_a_typed_encoding_behind(self):
        plain = self.server.client()
        for name, (language, source) in SCHEMAS.items():
            plain.call("schema.put", name=name, language=language, source=source)
        edits = [("json.set", {"path": "/new", "value": 1}), ("json.merge", {"value": {"new": 1}}),
                 ("json.patch", {"patch": [{"op": "add", "path": "/new", "value": 1}]})]
        for encoding, (schema, spelled, view) in SAMPLES.items():
            typed = speak(self, self.server, encoding)
            plain.call("json.set", key="untyped", value={**view, "new": 1})
            for op, params in edits:
                typed.call("json.set", key=self.key, value=spelled, schema=schema)
                plain.call(op, key=self.key, **params)
                self.assertEqual(typed.call("json.get", key=self.key), typed.call("json.get", key="untyped"))


class Parameters(Fvj1TestCase):
    def test_undefined_is_left_out(self):
        unset = ("run_id", "txn", "ttl_ms", "if_version", "idempotency_key", "schema")
        self.call("kv.set", key=self.key, value=1, **dict.fromkeys(unset, UNDEFINED))
        done = self.call("txn.exec", txn=UNDEFINED, ops=[
            step("kv.incr", key=self.key, delta=UNDEFINED, run_id=UNDEFINED),
            {"op": "event.len", "params": UNDEFINED}])
        self.assertEqual(done["results"], [2, 0])
        self.call("vector.set", key=self.key, vector=[1], metadata=UNDEFINED)
        [hit] = self.call("vector.search", vector=[1], filter=UNDEFINED, k=UNDEFINED)
        self.assertEqual(hit["metadata"], {})
        self.call("event.add", stream=self.key, type="t", payload=UNDEFINED)
        self.assertIsNone(self.call("event.range", stream=self.key)[0]["value"]["payload"])
        self.call("schema.put", name="s", language="baboon", source="data A { n: i32 }",
                  options={"bytes": UNDEFINED, "wrap_branches": True})
        self.assertEqual(self.call("schema.get", name="s")["options"], {"wrap_branches": True})
        self.call("run.import", records=[{"key": self.key, "value": 3, "ttl_ms": UNDEFINED}])
        self.assertEqual(self.call("kv.get", key=self.key), 3)
        self.assertRefused(self.client.request("kv.get", key=UNDEFINED), "ConstraintViolation/missing_param")

    def test_undefined_is_still_a_value_to_store_and_to_expect(self):
        self.call("kv.mset", entries={self.key: UNDEFINED})
        self.assertEqual(self.call("kv.get", key=self.key), UNDEFINED)
        outcomes = [self.call("state.cas_set", key=self.key, expected=UNDEFINED, value=value)
                    for value in (UNDEFINED, 1, 2)]
        self.assertEqual((outcomes, self.call("state.get", key=self.key)), ([True, True, False], 1))

    def test_a_big_integer_is_an_integer(self):
        self.assertEqual(self.call("kv.incr", key=self.key, delta=FIVE), 5)
        done = self.call("txn.exec", ops=[step("kv.incr", key=self.key, delta=MINUS_ONE)])
        self.assertEqual(done["results"], [4])
        self.call("state.set", key=self.key, value=FIVE)
        self.assertEqual(self.call("state.get", key=self.key, at={"type": "Counter", "value": ONE}), FIVE)
        self.assertEqual(self.call("state.del", key=self.key, if_version=ONE), 1)
        self.assertRefused(self.client.request("kv.incr", key=self.key, delta={"/BigInt@1": "AQAAAAAAAAAA"}),
                           "ConstraintViolation/out_of_range", param="delta")

    def test_no_other_tag_passes_for_an_object(self):
        self.assertRefused(self.client.request("kv.mset", entries={"/Map@1": [["k", 1]]}),
                           "WrongType/bad_param", param="entries")
        self.assertIsNone(self.call("kv.get", key="tag"))
