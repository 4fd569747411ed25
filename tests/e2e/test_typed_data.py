"""Users' data in the foreign encodings, through every op that carries it."""
import json
import random

from clients import Refused, frame, result_of
from harness import TestCase
from test_values import EDGES, random_value

MEDIA_TYPES = {"json": "application/json", "fvj1": "application/vnd.strata.fvj1",
               **{name: f"application/vnd.strata.{name}+json" for name in ("cvalue", "baboon", "c3")}}
SCHEMAS = {"shop": ("baboon", "data Stock { total: u64, price: f128, note: opt[str] }"),
           "zoo": ("c3", "type Animal mixes Named\ntype Dog mixes Animal\ntype Person { pet: Animal }")}

INTS = {"tag": "CList", "valuesType": {"tag": "CInt"}}
# Each says something that its plain view does not: (schema, wire, plain view).
SAMPLES = {
    "cvalue": (None, {"tag": "CProduct", "structure": {"z": INTS},
                      "value": {"z": {"tag": "CList", "value": [], "subtype": {"tag": "CInt"}}}}, {"z": []}),
    "baboon": ("shop:Stock", {"total": "7", "price": 1.5, "note": None},
               {"total": 7, "price": "1.5", "note": None}),
    "c3": ("zoo:Person", {"pet": {"type": "Dog", "name": "Rex"}}, {"pet": {"name": "Rex"}}),
}


class Typed:
    """A connection whose JSON is sent and read as it stands."""

    def __init__(self, server, encoding):
        self.client = server.client("lines-json")
        self.client.call("connection.hello", encoding=encoding)

    def call(self, op, /, **params):
        self.client.send(json.dumps({"id": "", "op": op, "params": params}).encode() + b"\n")
        return result_of(json.loads(self.client.receive_payload()))


class TypedData(TestCase):
    def setUp(self):
        self.server = self.serve()
        self.plain = self.server.client()
        for name, (language, source) in SCHEMAS.items():
            self.plain.call("schema.put", name=name, language=language, source=source)

    def post(self, body, content_type, accept=None):
        headers = {"Content-Type": MEDIA_TYPES[content_type], "Accept": accept and MEDIA_TYPES[accept]}
        return self.server.client("http-json").http(body, headers)

    def write_everywhere(self, typed, run, schema, wire):
        common = {"run_id": run, "schema": schema}
        typed.call("kv.set", key="a", value=wire, **common)
        typed.call("kv.mset", entries={"b": wire}, **common)
        typed.call("json.set", key="a", value=wire, **common)
        self.assertTrue(typed.call("state.cas_set", key="a", value=wire, **common))
        self.assertTrue(typed.call("state.cas_set", key="a", expected=wire, value=wire, **common))
        typed.call("txn.exec", run_id=run, ops=[
            {"op": "event.add", "params": {"type": "t", "payload": wire, "schema": schema}}])
        txn = typed.call("txn.begin", run_id=run)["txn"]
        typed.call("trace.record", type="t", metadata=wire, txn=txn, schema=schema)
        typed.call("vector.set", key="a", vector=[1], metadata=wire, txn=txn, schema=schema)
        typed.call("txn.commit", txn=txn)

    def read_everywhere(self, client, run):
        def call(op, **params):
            return client.call(op, run_id=run, **params)

        changes = [change for commit in call("changes.read", after=0, primitive="kv")["commits"]
                   for change in commit["changes"]]
        return [call("kv.get", key="a"), *call("kv.mget", keys=["a", "b"]), call("json.get", key="a"),
                call("kv.list", values=True)["items"][1]["value"],
                call("state.history", key="a")[-1]["value"],
                call("event.range")[0]["value"]["payload"], changes[0]["value"],
                call("trace.tree", sequence=1)[0]["trace"]["value"]["metadata"],
                call("vector.get", key="a")["metadata"], call("vector.search", vector=[1])[0]["metadata"],
                call("txn.exec", ops=[{"op": "state.get", "params": {"key": "a"}}])["results"][0]]

    def test_it_comes_back_as_written_from_everywhere_also_without_its_schema(self):
        for encoding, (schema, wire, plain) in SAMPLES.items():
            typed = Typed(self.server, encoding)
            typed.call("run.create", name=encoding)
            typed.call("run.fork", run_id=encoding, name=f"{encoding}-fork")
            self.write_everywhere(typed, f"{encoding}-fork", schema, wire)
            diff = typed.call("run.diff", run_id=f"{encoding}-fork")["items"]
            self.assertEqual([item["after"] for item in diff if item["primitive"] == "kv"], [wire, wire])
            typed.call("run.merge", run_id=f"{encoding}-fork")
            typed.call("run.fork", run_id=encoding, name=f"{encoding}-heir")
        for name in SCHEMAS:
            self.assertEqual(self.plain.call("schema.del", name=name), 1)
        self.server.crash_and_restart()
        for encoding, (_, wire, plain) in SAMPLES.items():
            for run in (encoding, f"{encoding}-fork", f"{encoding}-heir"):
                with self.subTest(run):
                    self.assertEqual(self.read_everywhere(Typed(self.server, encoding), run), [wire] * 12)
                    self.assertIdentical(self.read_everywhere(self.server.client(), run), [plain] * 12)

    def test_a_runs_metadata_is_typed_too(self):
        typed, (_, wire, plain) = Typed(self.server, "cvalue"), SAMPLES["cvalue"]
        self.assertEqual(typed.call("run.create", name="r", metadata=wire)["metadata"], wire)
        typed.call("run.close", run_id="r")
        self.assertEqual(typed.call("run.describe", run_id="r")["info"]["metadata"], wire)
        self.assertEqual(self.plain.call("run.get", run_id="r")["metadata"], plain)

    def test_an_edit_drops_the_written_type(self):
        typed, (_, wire, _) = Typed(self.server, "cvalue"), SAMPLES["cvalue"]
        one = {"tag": "CInt", "value": 1}
        product = {"tag": "CProduct", "value": {"n": one}, "structure": {"n": {"tag": "CInt"}}}
        for op, params in [("json.set", {"path": "/n", "value": one}), ("json.merge", {"value": {"n": 1}}),
                           ("json.merge", {"value": product}),
                           ("json.patch", {"patch": [{"op": "add", "path": "/n", "value": 1}]})]:
            typed.call("json.set", key="d", value=wire)
            typed.call(op, key="d", **params)
            self.assertEqual(self.plain.call("json.get", key="d"), {"n": 1, "z": []})
            self.assertEqual(typed.call("json.get", key="d")["value"]["z"]["subtype"], {"tag": "CString"})

    def test_one_value_in_two_encodings_is_no_merge_conflict(self):
        typed, (_, wire, plain) = Typed(self.server, "cvalue"), SAMPLES["cvalue"]
        self.plain.call("run.fork", name="f")
        self.plain.call("kv.set", key="a", value=plain)
        typed.call("kv.set", run_id="f", key="a", value=wire)
        self.plain.call("run.merge", run_id="f")
        self.assertEqual(typed.call("kv.get", key="a"), wire)

    def test_missing_and_null(self):
        cvalue, c3 = Typed(self.server, "cvalue"), Typed(self.server, "c3")
        self.assertIsNone(cvalue.call("kv.get", key="absent"))
        with self.assertRaisesRegex(Refused, "malformed"):
            cvalue.call("event.add", type="t", payload=None)
        c3.call("state.set", key="c", value=None)
        self.assertTrue(c3.call("state.cas_set", key="c", expected=None, value=None))
        self.assertEqual(cvalue.call("state.get", key="c"), {"tag": "CNone", "innerType": {"tag": "CString"}})
        with self.assertRaisesRegex(Refused, "missing_param"):
            Typed(self.server, "baboon").call("kv.set", key="a", value={})

    def test_a_repeat_may_come_in_another_encoding(self):
        typed, (_, wire, plain) = Typed(self.server, "cvalue"), SAMPLES["cvalue"]

        def steps(value):
            return [{"op": "kv.set", "params": {"key": "a", "value": value}},
                    {"op": "kv.get", "params": {"key": "a"}}]

        first = typed.call("txn.exec", ops=steps(wire), idempotency_key="once")
        self.assertEqual(first["results"], [None, wire])
        self.assertEqual(typed.call("txn.exec", ops=steps(wire), idempotency_key="once"), first)
        self.assertEqual(self.plain.call("txn.exec", ops=steps(plain), idempotency_key="once"),
                         {**first, "results": [None, plain]})

    def test_accept_picks_the_replys_encoding(self):
        self.plain.call("kv.set", key="a", value=2**60)
        request = b'{"id":"","op":"kv.get","params":{"key":"a"}}'
        for accept, result in [("fvj1", b'{"/BigInt@1":"EAAAAAAAAAA"}'), ("baboon", b"%d" % 2**60),
                               ("cvalue", b'{"tag":"CInt","value":%d}' % 2**60),
                               ("c3", b'{"type":"int","value":%d}' % 2**60)]:
            reply = self.post(request, "json", accept)
            self.assertEqual(reply.headers["content-type"], MEDIA_TYPES[accept])
            self.assertTrue(reply.body.endswith(b'"result":' + result + b"}"), reply.body)

    def test_fvj1_is_told_by_its_prefix(self):
        request, reply = b'fvj1:{"id":"1","op":"system.ping"}', b'fvj1:{"id":"1","ok":true,"result":"pong"}'
        lines, frames = self.server.client("lines-json"), self.server.client("frames-json")
        lines.send(request + b"\n")
        frames.send(frame(request))
        self.assertEqual((lines.receive_payload(), frames.receive_payload()), (reply + b"\n", reply))

    def test_any_value_read_and_written_back_is_the_same(self):
        chance, http = random.Random(1), self.server.client("http-json")
        for value in EDGES + [random_value(chance) for _ in range(100)]:
            self.plain.call("kv.set", key="a", value=value)
            for encoding, prefix in (("fvj1", b"fvj1:"), ("cvalue", b"")):
                headers = {"Content-Type": MEDIA_TYPES[encoding]}
                reply = http.http(prefix + b'{"id":"","op":"kv.get","params":{"key":"a"}}', headers).body
                spelled = reply.partition(b'"result":')[2][:-1]
                request = prefix + b'{"id":"","op":"kv.set","params":{"key":"b","value":' + spelled + b"}}"
                self.assertEqual(http.http(request, headers).status, 200, spelled[:200])
                self.assertIdentical(self.plain.call("kv.get", key="b"), value)

    def test_a_binding_types_a_read_where_the_value_fits_and_never_fails_it(self):
        typed, (schema, wire, plain) = Typed(self.server, "baboon"), SAMPLES["baboon"]
        self.plain.call("kv.mset", entries={"s/fits": plain, "s/other": [1]})
        self.plain.call("schema.bind", primitive="kv", prefix="s/", schema=schema)
        typed.call("kv.set", key="s/new", value=wire)
        self.assertEqual(typed.call("kv.mget", keys=["s/fits", "s/other", "s/new"]), [wire, [1], wire])
