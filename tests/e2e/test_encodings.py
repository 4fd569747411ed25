"""The foreign encodings as their users meet them: on every transport, in every op, and under both laws."""
import itertools
import json
import random

from text_clients import BOOLEAN, FLOAT, FRAMINGS, INT, MEDIA_TYPES, STRING, cint, ctype, speak, step
from harness import TestCase

SCHEMAS = {
    "depot": ("baboon", """
        enum Grade { fine, Poor }
        foreign Blob { scala = "x.Blob" }
        adt Move { data Walk { steps: u08 } data Ride { line: str } }
        data Crate { serial: u64, price: f128, label: opt[str] }
        data Yard { bays: map[u64, opt[f64]], move: Move, grade: Grade, seal: bytes, blob: Blob }"""),
    "fleet": ("c3", """
        type Craft mixes Named
        type Boat mixes Craft { oars: int }
        type Dock { craft: Craft, spare: Boat, cargo: any, mark: int | string | Boat,
                    ends: map<int, double> }"""),
}
EITHER = {"left": INT, "right": INT}
CRATE = {"serial": "7", "price": 1.5, "label": None}
BOAT = {"type": "Boat", "name": "Ark"}
# Each says something that its plain view does not: (schema, wire, plain view).
SAMPLES = {
    "fvj1": (None, {"at": {"/EpochDays@1": "AQ"}, "n": {"/BigInt@1": "EAAAAAAAAAA"}},
             {"at": {"$type": "fvj1", "tag": "EpochDays@1", "state": "AQ"}, "n": 2**60}),
    "cvalue": (None, ctype("CProduct", structure={"n": ctype("CUnion", structure=EITHER)},
                           value={"n": ctype("CUnion", value=cint(1), structure=EITHER, unionTag="right")}),
               {"n": 1}),
    "baboon": ("depot:Crate", CRATE, {"serial": 7, "price": "1.5", "label": None}),
    "c3": ("fleet:Dock", {"craft": BOAT}, {"craft": {"name": "Ark"}}),
}
KEYS = ["", "a", "z", "/", "/quote", "tag", "type", "value", "$data", "\uffff", "\U00010000"]
INTS = [0, -1, 2**53 - 1, 2**53, -(2**53), 2**63 - 1, -(2**63)]


def random_ctype(chance, depth):
    def part():
        return random_ctype(chance, depth - 1)

    def fields(least):
        return {key: part() for key in chance.sample(KEYS, chance.randint(least, 3))}

    compounds = [lambda: ctype("CList", valuesType=part()), lambda: ctype("COptional", innerType=part()),
                 lambda: ctype("CMap", keysType=chance.choice([STRING, part()]), valuesType=part()),
                 lambda: ctype("CProduct", structure=fields(0)), lambda: ctype("CUnion", structure=fields(1))]
    return chance.choice(compounds)() if depth else chance.choice([INT, FLOAT, STRING, BOOLEAN])


def random_cvalue(chance, of):
    def some(part):
        return random_cvalue(chance, part)

    count = range(chance.randint(0, 2))
    match of["tag"]:
        case "CList":
            return ctype("CList", value=[some(of["valuesType"]) for _ in count], subtype=of["valuesType"])
        case "CMap":
            pairs = [{"key": some(of["keysType"]), "value": some(of["valuesType"])} for _ in count]
            return {**of, "value": pairs}
        case "CProduct":
            return {**of, "value": {key: some(part) for key, part in of["structure"].items()}}
        case "CUnion":
            name = chance.choice(list(of["structure"]))
            return {**of, "value": some(of["structure"][name]), "unionTag": name}
        case "COptional":
            return {**of, "tag": "CSome", "value": some(of["innerType"])} if count else {**of, "tag": "CNone"}
    choices = {"CInt": INTS, "CFloat": [3.0, -0.0, 1e300], "CString": KEYS, "CBoolean": [True, False]}
    return {**of, "value": chance.choice(choices[of["tag"]])}


def random_fabric(chance, depth):
    """In its canonical form."""
    def part():
        return random_fabric(chance, depth - 1)

    if not depth:
        return chance.choice([None, 1, 1.5, "/", {"/Undefined@1": None}, {"/BigInt@1": "AQ"},
                              {"/Bytes@1": "_w"}, {"/Bytes@1": "+"}, {"/SpecialNumber@1": "-0"},
                              {"/quote": {"/Link@1": []}}])
    return chance.choice([lambda: [part(), {"/hole": 10**9}, part()], lambda: {"/Map@1": [[part(), part()]]},
                          lambda: {"/Later@2": part()}, lambda: {"\uffff": part(), "\U00010000": part()},
                          lambda: {"/object": {"/a": {"/Set@1": [part()]}}}])()


class Encodings(TestCase):
    def setUp(self):
        self.server = self.serve("--durability", "interval")
        self.plain = self.server.client()
        for name, (language, source) in SCHEMAS.items():
            self.plain.call("schema.put", name=name, language=language, source=source)

    def speak(self, *how, **more):
        return speak(self, self.server, *how, **more)

    def write_everywhere(self, client, run, schema, wire):
        """Returns the last commit."""
        def call(op, **params):
            return client.call(op, run_id=run, schema=schema, **params)

        for op in ("kv.set", "substrate.kv.put", "json.set", "substrate.json.set", "state.set",
                   "substrate.state.set"):
            call(op, key="a", value=wire)
        call("kv.mset", entries={"b": wire, "c": wire}, idempotency_key="once")
        self.assertTrue(call("state.cas_set", key="a", expected=wire, value=wire))
        self.assertFalse(call("state.cas_set", key="absent", expected=wire, value=wire))
        call("substrate.event.append", type="t", payload=wire)
        client.call("txn.exec", run_id=run,
                    ops=[step("trace.record", type="t", metadata=wire, schema=schema)])
        txn = client.call("txn.begin", run_id=run)["txn"]
        call("substrate.vector.upsert", key="a", vector=[1], metadata=wire, txn=txn)
        self.assertEqual(call("vector.search", vector=[1], txn=txn)[0]["metadata"],
                         call("vector.get", key="a", txn=txn)["metadata"])
        return client.call("txn.commit", txn=txn)

    def read_everywhere(self, client, run):
        def call(op, **params):
            return client.call(op, run_id=run, **params)

        found = {"mget": call("kv.mget", keys=["absent", "b"])[1],
                 "mgetv": call("kv.mgetv", keys=["c"])[0]["value"],
                 "event": call("event.range", reverse=True)[0]["value"]["payload"],
                 "trace": call("trace.get", sequence=1)["value"]["metadata"],
                 "traces": call("trace.range")[0]["value"]["metadata"],
                 "tree": call("trace.tree", sequence=1)[0]["trace"]["value"]["metadata"],
                 "hit": call("vector.search", vector=[1])[0]["metadata"],
                 "step": call("txn.exec", ops=[step("kv.get", key="a")])["results"][0]}
        for primitive in ("kv", "json", "state", "vector"):
            reads = {"get": call(f"{primitive}.get", key="a"),
                     "substrate": call(f"substrate.{primitive}.get", key="a")["value"],
                     "list": call(f"{primitive}.list", values=True)["items"][0]["value"],
                     "history": call(f"{primitive}.history", key="a")[-1]["value"]}
            found |= {f"{primitive}.{op}": value["metadata"] if primitive == "vector" else value
                      for op, value in reads.items()}
        return found

    def assertAll(self, found, expected):
        self.assertTrue(found)
        self.assertEqual(found, dict.fromkeys(found, expected))

    @staticmethod
    def data_in(primitive, value):
        part = {"event": "payload", "trace": "metadata", "vector": "metadata"}.get(primitive)
        return value[part] if part else value

    def feed_of(self, client, run):
        changes = [change for commit in client.call("changes.read", run_id=run, after=0)["commits"]
                   for change in commit["changes"]]
        self.assertEqual(len({change["primitive"] for change in changes}), 6)
        return dict(enumerate(self.data_in(change["primitive"], change["value"]) for change in changes))

    def test_every_op_on_every_transport(self):
        for (encoding, (schema, wire, plain)), framing in itertools.product(SAMPLES.items(), FRAMINGS):
            with self.subTest(encoding=encoding, framing=framing):
                client = self.speak(encoding, framing)
                run = client.call("run.create")["run_id"]
                self.write_everywhere(client, run, schema, wire)
                self.assertAll(self.read_everywhere(client, run) | self.feed_of(client, run), wire)
                self.assertAll(self.read_everywhere(self.plain, run) | self.feed_of(self.plain, run), plain)

    def test_types_outlive_forks_merges_the_past_and_a_restart(self):
        last = {}
        for encoding, (schema, wire, _) in SAMPLES.items():
            client, fork = self.speak(encoding), f"{encoding}-fork"
            client.call("run.create", name=encoding)
            client.call("run.fork", run_id=encoding, name=fork)
            last[encoding] = self.write_everywhere(client, fork, schema, wire)
            client.call("run.merge", run_id=fork)
            self.plain.call("kv.set", run_id=fork, key="a", value=0)
        self.server.crash_and_restart()
        for encoding, (_, wire, _) in SAMPLES.items():
            client, fork = self.speak(encoding), f"{encoding}-fork"
            past = client.call("run.fork", run_id=fork, at=last[encoding])["run_id"]
            self.assertAll(self.read_everywhere(client, encoding) | self.feed_of(client, encoding), wire)
            self.assertAll(self.read_everywhere(client, past), wire)
            self.assertEqual(client.call("kv.get", run_id=fork, key="a", at=last[encoding]), wire)
            diff = client.call("run.diff", run_id=fork)["items"]
            self.assertEqual([item["before"] for item in diff], [wire])

    def test_content_type_and_accept_may_differ(self):
        spellings = {"json": 7, "fvj1": 7, "cvalue": cint(7), "baboon": "7", "c3": 7}
        for request, reply in itertools.product(spellings, repeat=2):
            with self.subTest(request=request, reply=reply):
                client = self.speak(request, "http", accept=reply)
                done = client.call("txn.exec", ops=[
                    step("kv.set", key="a", value=spellings[request], schema="depot:u64"),
                    step("kv.get", key="a")])
                self.assertEqual(done["results"], [None, spellings[reply]])
                self.assertEqual(client.last.headers["content-type"], MEDIA_TYPES[reply])
                self.assertRefused(client.request("kv.get", key=""), "InvalidKey/empty")

    def test_hello_changes_only_json_text(self):
        client = self.server.client("frames-msgpack")
        client.call("connection.hello", encoding="cvalue")
        client.call("kv.set", key="a", value=1)
        for request, reply in [(b"", b'{"tag":"CInt","value":1}'), (b"fvj1:", b"1")]:
            client.send(client.wrap(request + b'{"id":"","op":"kv.get","params":{"key":"a"}}'))
            self.assertEqual(client.receive_payload(), request + b'{"id":"","ok":true,"result":%s}' % reply)
        self.assertRefused(client.request("connection.hello", encoding="yaml"),
                           "SerializationError/unsupported_media_type")

    def test_a_runs_metadata(self):
        for encoding in ("fvj1", "cvalue"):
            client, (_, wire, plain) = self.speak(encoding), SAMPLES[encoding]
            for op, _ in itertools.product(("run.create", "run.fork"), range(2)):
                info = client.call(op, metadata=wire, idempotency_key=op + encoding)
                self.assertEqual(info["metadata"], wire)
            self.assertEqual(client.call("run.list")["items"][-1]["info"], info)
            self.assertEqual(self.plain.call("run.get", run_id=info["run_id"])["metadata"], plain)

    def test_a_repeat_is_answered_as_a_first_request_would_be(self):
        self.plain.call("json.set", key="d", value=SAMPLES["baboon"][2], schema="depot:Crate")
        steps = [step("kv.delete", key="absent"), step("json.get", key="d"),
                 step("json.get", key="d", path="/serial", schema="depot:Crate"),
                 step("json.get", key="d", path="/label", schema="depot:Crate")]
        for first, second in itertools.product(MEDIA_TYPES, repeat=2):
            for client in (self.speak(first), self.speak(second)):
                kept = client.call("txn.exec", ops=steps, idempotency_key=first + second)["results"]
                self.assertEqual(kept, client.call("txn.exec", ops=steps)["results"], (first, second))

    def test_a_repeat_writes_nothing_and_another_value_is_refused(self):
        for encoding, (schema, wire, plain) in SAMPLES.items():
            client = self.speak(encoding)
            common = {"stream": encoding, "type": "t", "schema": schema, "idempotency_key": encoding}
            first = client.call("event.add", payload=wire, **common)
            self.assertEqual(self.plain.call("event.add", payload=plain, **common), first)
            self.assertRefused(client.request("event.add", **common),
                               "ConstraintViolation/idempotency_mismatch")
            events = client.call("event.range", stream=encoding)
            self.assertEqual([entry["value"]["payload"] for entry in events], [wire])

    def test_only_a_named_schema_fills_in_what_a_cproduct_cannot_omit(self):
        cvalue = self.speak("cvalue")
        self.speak("c3").call("kv.set", key="a", value={"name": "Ark"}, schema="fleet:Boat")
        self.assertEqual(list(cvalue.call("kv.get", key="a")["value"]), ["name"])
        self.assertEqual(cvalue.call("kv.get", key="a", schema="fleet:Boat")["value"]["oars"],
                         ctype("CNone", innerType=INT))

    def test_incr_drops_the_written_type(self):
        baboon = self.speak("baboon")
        baboon.call("kv.set", key="n", value="7", schema="depot:u64")
        self.assertEqual(baboon.call("kv.incr", key="n"), 8)
        self.assertEqual(baboon.call("kv.get", key="n"), 8)

    def test_a_part_of_a_document_may_name_its_schemas_types(self):
        c3 = self.speak("c3")
        c3.call("json.set", key="d", value={"cargo": {"type": "map<string, any>", "value": {}}},
                schema="fleet:Dock")
        c3.call("json.set", key="d", path="/cargo/first", value=BOAT, schema="fleet:Dock")
        self.assertEqual(self.plain.call("json.get", key="d"), {"cargo": {"first": {"name": "Ark"}}})

    def test_a_typed_envelope_follows_the_rules_of_json(self):
        cvalue, one = self.speak("cvalue"), json.dumps(cint(1))
        params = '{"key":"a","value":%s}' % one
        for members in ['"op":"kv.get","op":"kv.set","params":%s' % params,
                        '"op":"kv.set","params":{},"params":%s' % params,
                        '"op":"kv.set","params":{"$type":"object","data":%s}' % params,
                        '"op":"kv.mset","params":{"entries":{"$type":"object","data":{"a":%s}}}' % one]:
            with self.subTest(members):
                self.plain.call("kv.delete", key="a")
                self.assertTrue(cvalue.exchange(b'{"id":"",%s}' % members.encode())["ok"])
                self.assertEqual(self.plain.call("kv.get", key="a"), 1)

    def assertLawful(self, client, wire, schema=None):
        """It comes back as written; and its plain view is the same after a trip through fvj1 or cvalue."""
        client.call("kv.set", key="a", value=wire, schema=schema)
        self.assertIdentical(client.call("kv.get", key="a"), wire)
        for courier in self.couriers:
            courier.call("kv.set", key="b", value=courier.call("kv.get", key="a"))
            self.assertIdentical(*self.plain.call("kv.mget", keys=["b", "a"]))

    def test_both_laws(self):
        chance = random.Random(5)
        fvj1, cvalue = self.couriers = self.speak("fvj1"), self.speak("cvalue")
        for index in range(100):
            of = random_ctype(chance, chance.randint(1, 3))
            self.plain.call("schema.put", name=f"t{index}", language="ctype", source=of)
            for schema in (None, f"t{index}"):
                self.assertLawful(cvalue, random_cvalue(chance, of), schema)
            self.assertLawful(fvj1, random_fabric(chance, chance.randint(0, 3)))

    def test_both_laws_under_a_schema(self):
        self.couriers = self.speak("fvj1"), self.speak("cvalue")
        yard = {"bays": {"18446744073709551615": None, "2": 1.0}, "move": {"Ride": {"line": "x"}},
                "grade": "Fine", "seal": "AP8=", "blob": {"$type": "bytes", "n": [1, None, {}]}}
        for encoding, schema, wire in [
                ("baboon", "depot:Yard", yard), ("baboon", "depot:lst[u64]", ["1", str(2**64 - 1)]),
                ("baboon", "depot:Move.Walk", {"steps": 3}), ("baboon", "depot:opt[Crate]", CRATE),
                ("baboon", "depot:f64", "NaN"),
                ("baboon", "depot:map[str, bit]", {"$type": True, "data": False}),
                ("c3", "fleet:Dock", {}), ("c3", "fleet:Dock", {"craft": BOAT, "spare": None, "mark": BOAT}),
                ("c3", "fleet:Dock", {"cargo": {"type": "binary", "value": "AP8="},
                                      "ends": {"2": 1.0, "1": 2.5}}),
                ("c3", "fleet:[Craft]", [BOAT, {"type": "Craft"}]),
                ("c3", None, {"type": "[int]", "value": []})]:
            with self.subTest(schema=schema, wire=wire):
                self.assertLawful(self.speak(encoding), wire, schema)
