"""Schemas and bindings, as writers in each encoding meet them. scripts/schemas.txt has the plain cases."""
from text_clients import INT, STRING, cint, ctype, speak, step
from harness import TestCase

MISMATCH = "WrongType/schema_mismatch"
# 7 and 300 in each encoding.
SPELLINGS = {"json": (7, 300), "fvj1": (7, 300), "cvalue": (cint(7), cint(300)), "baboon": (7, 300),
             "c3": ({"type": "int", "value": 7}, 300)}


class Schemas(TestCase):
    def setUp(self):
        self.server = self.serve("--durability", "interval")
        self.plain = self.server.client()
        self.put("depot", "baboon", "data Crate { size: u08, serial: opt[u64] }")

    def put(self, name, language, source):
        self.plain.call("schema.put", name=name, language=language, source=source)

    def bind(self, primitive, prefix, schema, run=None):
        self.plain.call("schema.bind", primitive=primitive, prefix=prefix, schema=schema, run_id=run)

    def speak(self, encoding):
        return speak(self, self.server, encoding)

    def test_a_syntax_error_has_its_line_and_column(self):
        for language, source, line, column in [("baboon", "data A {\r\n  x: lst[str }", 2, 14),
                                               ("baboon", "\ufeffdata A { x: Nope }", 1, 13),
                                               ("c3", "type A\n\ntype B { x int }", 3, 12)]:
            self.assertRefused(self.plain.request("schema.put", name="bad", language=language, source=source),
                               "SerializationError/malformed", line=line, column=column)
        for language, source in [("c3", "type A mixes B type B mixes A"), ("baboon", "data A { + A }"),
                                 ("ctype", ctype("CList")), ("typeschema", b"\x1a\x05")]:
            self.assertRefused(self.plain.request("schema.put", name="bad", language=language, source=source),
                               "SerializationError/malformed")
        self.assertEqual(self.plain.call("schema.list"), ["depot"])

    def test_a_value_over_a_limit_is_refused_for_that_before_its_type_is_checked(self):
        deep = []
        for _ in range(130):
            deep = [deep]
        self.assertRefused(self.plain.request("kv.set", key="k", schema="depot:Crate", value=deep),
                           "ConstraintViolation/nesting_too_deep")

    def test_a_schemas_source_is_no_users_data(self):
        for encoding in SPELLINGS:
            client = self.speak(encoding)
            client.call("schema.put", name="int", language="ctype", source=INT, idempotency_key=encoding)
            self.assertEqual(client.call("schema.get", name="int")["source"], INT)
            self.assertRefused(client.request("schema.put", name="int", language="ctype", source=STRING),
                               "ConstraintViolation/already_exists")

    def test_a_binding_holds_every_encoding_after_a_restart(self):
        for primitive in ("kv", "state", "event", "trace"):
            self.bind(primitive, "", "depot:u08")
        self.bind("json", "", "depot:Crate")
        self.plain.call("json.set", key="d", value={"size": 1})
        self.server.crash_and_restart()

        def writes(value):
            return [step("kv.set", key="a", value=value), step("kv.mset", entries={"a": value}),
                    step("state.set", key="a", value=value), step("event.add", type="t", payload=value),
                    step("trace.record", type="t", metadata=value),
                    step("json.set", key="d", path="$.size", value=value)]

        for encoding, (good, bad) in SPELLINGS.items():
            client = self.speak(encoding)
            client.call("txn.exec", ops=writes(good))
            txn = client.call("txn.begin")["txn"]
            for write in writes(bad) + [step("json.merge", key="d", value={"size": 300}),
                                        step("json.patch", key="d",
                                             patch=[{"op": "remove", "path": "/size"}])]:
                with self.subTest(encoding=encoding, op=write["op"]):
                    self.assertRefused(client.request(write["op"], **write["params"]), MISMATCH)
                    self.assertRefused(client.request(write["op"], txn=txn, **write["params"]), MISMATCH)
                    self.assertRefused(client.request("txn.exec", ops=[write]), MISMATCH, index=0)
            self.assertRefused(client.request("kv.incr", key="a", delta=293), MISMATCH)
            self.assertIsNone(client.call("txn.commit", txn=txn))

    def test_a_named_schema_does_not_lift_a_binding(self):
        self.bind("kv", "", "depot:u08")
        self.assertRefused(self.speak("baboon").request("kv.set", key="a", value="300", schema="depot:u64"),
                           MISMATCH)

    def test_the_first_binding_holds_a_transaction_that_was_open(self):
        server = self.serve()
        client = server.client()
        txn = client.call("txn.begin")["txn"]
        client.call("kv.set", txn=txn, key="a", value="text")
        client.call("schema.put", name="int", language="ctype", source=INT)
        client.call("schema.bind", primitive="kv", prefix="", schema="int")
        self.assertRefused(client.request("txn.commit", txn=txn), "ConstraintViolation/conflict")

    def test_a_merge_is_held_for_every_primitive(self):
        for primitive, op, params in [("kv", "kv.set", {"key": "a", "value": 1}),
                                      ("json", "json.set", {"key": "a", "value": {}}),
                                      ("state", "state.set", {"key": "a", "value": 1}),
                                      ("event", "event.add", {"type": "t"}),
                                      ("trace", "trace.record", {"type": "t"}),
                                      ("vector", "vector.set", {"key": "a", "vector": [1]})]:
            fork = self.plain.call("run.fork")["run_id"]
            self.plain.call(op, run_id=fork, **params)
            self.bind(primitive, "", "depot:Crate")
            self.assertRefused(self.plain.request("run.merge", run_id=fork), MISMATCH)

    def test_each_entry_has_its_longest_prefix(self):
        self.bind("kv", "a", "depot:u64")
        self.bind("kv", "ab", "depot:str")
        baboon = self.speak("baboon")
        baboon.call("kv.mset", entries={"a": "1", "abc": "1", "ac": "1"})
        self.assertIdentical(self.plain.call("kv.mget", keys=["a", "abc", "ac"]), [1, "1", 1])

    def test_a_binding_never_makes_a_read_fail(self):
        values = {"a": b"\xff", "b": float("inf"), "c": {"size": "big"}, "d": [None, {}], "e": {"size": 1}}
        self.plain.call("kv.mset", entries=values)
        clients = [self.speak(encoding) for encoding in SPELLINGS]
        before = [client.call("kv.mget", keys=list("abcd")) for client in clients]
        self.bind("kv", "", "depot:Crate")
        self.assertEqual([client.call("kv.mget", keys=list("abcd")) for client in clients], before)
        self.assertEqual(self.speak("baboon").call("kv.get", key="e"), {"size": 1, "serial": None})

    def test_a_cell_from_before_its_binding_can_be_swapped(self):
        for encoding in SPELLINGS:
            self.plain.call("state.set", key=encoding, value="old")
        self.bind("state", "", "depot:u08")
        for encoding, (good, _) in SPELLINGS.items():
            with self.subTest(encoding):
                client = self.speak(encoding)
                old = client.call("state.get", key=encoding)
                self.assertTrue(client.call("state.cas_set", key=encoding, expected=old, value=good))
                self.assertFalse(client.call("state.cas_set", key=encoding, expected=old, value=good))

    def test_a_fork_keeps_a_schema_in_use_and_values_outlive_it(self):
        baboon, crate = self.speak("baboon"), {"size": 1, "serial": "2"}
        self.bind("kv", "", "depot:Crate")
        baboon.call("kv.set", key="a", value=crate)
        self.plain.call("run.fork", name="heir")
        for run in (None, "heir"):
            self.assertRefused(self.plain.request("schema.del", name="depot"),
                               "ConstraintViolation/schema_in_use")
            self.plain.call("schema.unbind", primitive="kv", prefix="", run_id=run)
        self.assertEqual(self.plain.call("schema.del", name="depot"), 1)
        self.put("depot", "baboon", "data Crate { other: str }")
        self.server.crash_and_restart()
        self.assertEqual(self.speak("baboon").call("kv.get", key="a", run_id="heir"), crate)

    def test_a_union_nested_100_deep(self):
        # Both variants match all the way down, so a checker that forgets would try 2^100 ways.
        self.put("deep", "c3", "type A { next: A | B, a: int } type B { next: A | B, b: int }")
        good, bad = {"b": 1}, {"b": "text"}
        for _ in range(100):
            good, bad = {"next": good, "b": 1}, {"next": bad}
        for client in (self.plain, self.speak("c3")):
            client.call("kv.set", key="a", value=good, schema="deep:A | B")
            self.assertRefused(client.request("kv.set", key="a", value=bad, schema="deep:A | B"), MISMATCH)
        self.assertEqual(self.speak("baboon").call("kv.get", key="a")["b"], 1)

        of, wire = INT, cint(1)
        for _ in range(100):
            of = ctype("CUnion", structure={"text": STRING, "more": of})
            wire = {**of, "value": wire, "unionTag": "more"}
        self.put("tower", "ctype", of)
        cvalue = self.speak("cvalue")
        self.plain.call("kv.set", key="a", value=1, schema="tower")
        self.assertEqual(cvalue.call("kv.get", key="a"), wire)
        cvalue.call("kv.set", key="a", value=wire)
        self.assertEqual(cvalue.call("kv.get", key="a"), wire)
