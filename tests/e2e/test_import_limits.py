"""What a server has stored imports into one with the same settings, even if no request can hold it."""
import json

from text_clients import speak
from encoding import MessagePack
from transfer import TransferTestCase, jsonl, strata

WAYS_IN = (["--run", "fresh"], ["--run", "default"], ["--run", "default", "--in-steps"])


def piece(member, data, offset=0):
    return {"kind": "piece", "member": member, "offset": offset, "data": data}


class Limits(TransferTestCase):
    def assertImportsWhole(self, source, *flags):
        path = source.folder / "export.jsonl"
        self.succeed(source, "export", path)
        for way in WAYS_IN:
            target = self.serve(*flags)
            self.succeed(target, "import", path, *way)
            self.assertIdentical(self.records(target, way[1])[1:], self.records(source)[1:])
            self.assertEqual(target.client().call("system.stats")["open_transactions"], 0)

    def test_a_document_grown_beyond_a_request(self):
        for flags in (("--max-request-values", 200), ("--max-request-bytes", "2KiB")):
            source = self.serve(*flags)
            call = source.client().call
            call("kv.set", key="before", value=1)
            for part in range(30):
                call("json.set", key="grown", path=f"/é{part}",
                     value=[*range(-50, 50), 1.0, None, "x", {}, 2**40])
            call("json.set", key="small", value={})
            call("schema.put", name="s", language="c3", source="type T { n: int }")
            call("schema.bind", primitive="json", prefix="", schema="s:T")
            self.assertImportsWhole(source, *flags)

    def test_values_that_filled_their_request_in_json(self):
        flags = ("--max-request-bytes", "4KiB")
        source = self.serve(*flags)
        call, data = source.client("lines-json").call, {"n": [1] * 1000, "b": b"\xff"}
        call("kv.set", key="k", value=data, ttl_ms=600_000)
        for _ in range(2):
            call("state.set", key="k", value=data)
            call("event.add", type="t" * 3900)
            call("event.add", type="t", payload=data)
        call("trace.record", type="root")
        call("trace.record", type="t", metadata=data, parent=1)
        call("trace.record", type="leaf", parent=2)
        call("vector.set", key="k", vector=[1] * 1000)
        self.assertImportsWhole(source, *flags)

    def test_values_as_deep_as_a_request_or_deeper(self):
        flags = ("--max-request-nesting", 8)
        source = self.serve(*flags)
        source.client().call("kv.set", key="k", value=[[[[[[1]]]]]])
        source.client().call("json.set", key="k", path="/a" * 127, value=[])
        self.assertImportsWhole(source, *flags)

    def test_a_value_that_is_exported_twice_with_its_written_type(self):
        flags = ("--max-request-bytes", "4KiB")
        source = self.serve(*flags)
        text = {"tag": "CString"}
        value = {"tag": "CProduct", "structure": {"z": text, "a": text},
                 "value": {"z": {**text, "value": "z" * 3000}, "a": {**text, "value": ""}}}
        for op in ("kv.set", "json.set"):
            speak(self, source, "cvalue").call(op, key="k", value=value)
        self.assertEqual(sum("typed" in record for record in self.records(source)), 2)
        self.assertImportsWhole(source, *flags)

    def test_a_record_in_pieces_is_held_to_the_rules_for_stored_values(self):
        server = self.serve("--max-request-values", 50, "--max-value-bytes", "1KiB", "--max-value-nesting", 3)
        server.client().call("schema.put", name="s", language="c3", source="type T { n: int }")
        server.client().call("schema.bind", primitive="json", prefix="bound", schema="s:T")
        before, many = self.everything(server), [0] * 100
        for key, value, reason in [
                ("k", {"a": [0] * 2000}, "value_too_large"), ("k", {"a": [[many]]}, "nesting_too_deep"),
                ("k", many, "root_not_object"), ("", {"a": many}, "InvalidKey"),
                ("k", {"a": many, "b": {"$type": "bytes", "data": ""}}, "not_json"),
                ("k", {"a": many, "b": {"$type": "float", "data": "NaN"}}, "not_json"),
                ("bound", {"n": many}, "schema_mismatch")]:
            data = jsonl({"key": "good", "value": many}, {"kind": "json", "key": key, "value": value})
            status, _, errors = strata(server, "import", "--json", data=data)
            self.assertEqual((status, json.loads(errors)["details"]["line"]), (1, 2))
            self.assertIn(reason, errors)
            self.assertEqual(self.everything(server), before)


class Pieces(TransferTestCase):
    def setUp(self):
        self.client = self.serve("--max-txn-bytes", "1MiB").client()
        self.txn = self.client.call("txn.begin")["txn"]

    def send(self, *records):
        return self.client.request("run.import", txn=self.txn, records=list(records))

    def join(self, value, kind="json"):
        return self.send(piece("kind", MessagePack.encode(kind)), piece("key", b"\xa1k"),
                         piece("value", value), {"kind": "joined"})

    def test_keys_are_put_in_order_and_the_last_of_two_wins(self):
        self.assertTrue(self.join(b"\x83\xa1b\x01\xa1a\x02\xa1a\x03")["ok"])
        self.assertEqual(self.client.call("json.get", txn=self.txn, key="k", path="/a"), 3)

    def test_damaged_message_pack_is_refused(self):
        for value in (b"", b"\x81\xa1a", b"\x80\x00", b"\x81\x01\x01", b"\x81\xa1\xff\x01", b"\xc1",
                      b"\x81\xa1a\xa1\xff", b"\x81\xa1a\xcf" + b"\xff" * 8, b"\x81\xa1a\xdd\xff\xff\xff\xff"):
            for kind in ("json", "kv"):
                self.assertRefused(self.join(value, kind), "SerializationError/malformed")
        self.assertRefused(self.join(b"\x80", "joined"), "WrongType/bad_param")
        self.assertIsNone(self.client.call("txn.commit", txn=self.txn))

    def test_pieces_need_a_transaction_and_count_towards_its_memory(self):
        self.assertRefused(self.client.request("run.import", records=[piece("key", b"")]),
                           "ConstraintViolation/missing_param", param="txn")
        self.assertRefused(self.send(piece("key", b"", 1)), "ConstraintViolation/out_of_range")
        half = bytes(600_000)
        self.assertTrue(self.send(piece("value", half))["ok"])
        self.assertRefused(self.send(piece("value", half, len(half))), "ConstraintViolation/value_too_large")
