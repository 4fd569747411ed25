"""Small or cheap requests that would take gigabytes are refused, and the largest lawful ones are answered.

All run with the default limits, and each server's peak resident memory must stay under 1 GiB.
STRATA_SHOW_PEAKS=1 prints it.
"""
import concurrent.futures
import os
import struct

from clients import http_request, outcome_of
from text_clients import speak, step
from encoding import MessagePack
from harness import TestCase

MIB = 1 << 20
TOO_LARGE = "ConstraintViolation/request_too_large"
VALUE_TOO_LARGE = "ConstraintViolation/value_too_large"
RESULT_TOO_LARGE = "ConstraintViolation/result_too_large"
OVERLOADED = "ConstraintViolation/overloaded"
TEXT_ENCODINGS = ("json", "fvj1", "cvalue", "baboon", "c3")
PLACE = "the place of the value"
DOUBLINGS = [{"op": "copy", "from": "", "path": f"/{n}"} for n in range(40)]


def nils(count):
    return b"\xdd" + struct.pack(">I", count) + b"\xc0" * count


def with_value(client, encoded, op, **params):
    """An envelope in which `encoded` stands for PLACE."""
    envelope = client.codec.encode({"id": "big", "op": op, "params": params})
    place = MessagePack.encode(PLACE) if client.codec is MessagePack else f'"{PLACE}"'.encode()
    return envelope.replace(place, encoded)


class MemoryTestCase(TestCase):
    def setUp(self):
        self.server = self.serve()
        if not self.server.counts_memory():
            self.skipTest("this build has no jemalloc")
        self.client = self.server.client()

    def tearDown(self):
        self.assertEqual(self.server.client().call("system.ping"), "pong")
        peak = self.server.peak_memory()
        if os.environ.get("STRATA_SHOW_PEAKS"):
            print(f"{self.id()}: {peak // MIB} MiB")
        self.assertLess(peak, 1024 * MIB)

    def every_encoding(self):
        return [self.client, *(speak(self, self.server, name) for name in TEXT_ENCODINGS)]

    def assertRefusedEverywhere(self, client, outcome, op, /, **params):
        """Alone, in txn.exec, and in an open transaction, which goes on."""
        self.assertRefused(client.request(op, **params), outcome)
        self.assertRefused(client.request("txn.exec", ops=[step(op, **params)]), outcome, index=0)
        txn = client.call("txn.begin")["txn"]
        self.assertRefused(client.request(op, txn=txn, **params), outcome)
        self.assertIsNone(client.call("txn.commit", txn=txn))


class Input(MemoryTestCase):
    def test_lengths_that_are_declared_and_not_sent(self):
        starts = {"frames-msgpack": struct.pack(">I", 64 * MIB) + b"\x83",
                  "http-json": http_request(b"{", {"Content-Length": 64 * MIB})}
        liars = [(self.server.client(transport), start) for transport, start in list(starts.items()) * 100]
        for client, start in liars:
            client.send(start)
        for marker in b"\xc6\xdb\xdd\xdf":
            claims = (bytes([marker]) + b"\xff\xff\xff\xfe") * 1000
            reply = self.client.exchange(with_value(self.client, claims, "kv.set", key="a", value=PLACE))
            self.assertRefused(reply, "SerializationError/malformed")
        self.assertLess(self.server.peak_memory(), 128 * MIB)
        self.client.call("kv.set", key="a", value=bytes(30 * MIB))
        for client, _ in liars:
            client.half_close()
            self.assertRefused(client.receive(), "SerializationError/malformed")

    def test_forty_million_nils(self):
        txn = self.client.call("txn.begin")["txn"]
        for op, params in (("kv.set", dict(key="a", value=PLACE)),
                           ("kv.set", dict(txn=txn, key="a", value=PLACE)),
                           ("txn.exec", dict(ops=[step("kv.set", key="a", value=PLACE)]))):
            reply = self.client.exchange(with_value(self.client, nils(40_000_000), op, **params))
            self.assertRefused(reply, TOO_LARGE, limit=4_000_000)
            self.assertEqual(reply["id"], "big")

    def test_thirty_million_zeros_in_every_text_encoding(self):
        zeros = b"[" + b"0," * 30_000_000 + b"0]"
        for name in TEXT_ENCODINGS:
            with self.subTest(name):
                client = speak(self, self.server, name, "frames")
                reply = client.exchange(with_value(client, zeros, "kv.set", key="a", value=PLACE))
                self.assertRefused(reply, TOO_LARGE, limit=4_000_000)

    def test_many_connections_of_nils_at_once(self):
        request = with_value(self.client, nils(40_000_000), "kv.set", key="a", value=PLACE)
        clients = [self.server.client(each) for each in ("frames-msgpack", "http-msgpack") * 16]
        wrapped = {type(client): client.wrap(request) for client in clients[:2]}

        def outcome(client):
            client.send(wrapped[type(client)])
            return outcome_of(client.receive())

        with concurrent.futures.ThreadPoolExecutor(len(clients)) as pool:
            self.assertLessEqual(set(pool.map(outcome, clients)), {TOO_LARGE, OVERLOADED})

    def test_an_id_that_grows_when_it_is_escaped(self):
        client = self.server.client("http-json")
        request = MessagePack.encode({"id": "\x01" * 60_000_000, "op": "none"})
        reply = client.http(request, {"Content-Type": MessagePack.media_type, "Accept": "application/json"})
        self.assertRefused(client.codec.decode(reply.body), TOO_LARGE)

    def test_a_filter_of_long_pointers(self):
        self.client.call("vector.set", key="a", vector=[1])
        pointers = {"/" * 4000 + str(n): 1 for n in range(8000)}
        reply = self.client.request("vector.search", vector=[1], filter=pointers)
        self.assertRefused(reply, RESULT_TOO_LARGE)

    def test_a_schema_that_fills_in_fields(self):
        fields = " ".join(f"field{n}: opt[str]" for n in range(1000))
        source = f'model m version "1.0.0" data Wide {{ {fields} }} root data All {{ rows: lst[Wide] }}'
        self.client.call("schema.put", name="wide", language="baboon", source=source)
        client = speak(self, self.server, "baboon")
        reply = client.request("kv.set", key="a", schema="wide:All", value={"rows": [{}] * 100_000})
        self.assertRefused(reply, VALUE_TOO_LARGE)


class Edits(MemoryTestCase):
    def test_a_patch_that_doubles_a_document_forty_times(self):
        self.client.call("json.set", key="doc", value={"a": "x" * 10_000})
        for client in self.every_encoding():
            self.assertRefusedEverywhere(client, VALUE_TOO_LARGE, "json.patch", key="doc", patch=DOUBLINGS)

    def test_a_patch_that_doubles_an_empty_document(self):
        self.assertRefused(self.client.request("json.patch", key="doc", patch=DOUBLINGS), VALUE_TOO_LARGE)

    def test_a_document_that_grows_by_nils(self):
        outcomes = [outcome_of(self.client.exchange(
            with_value(self.client, nils(3_900_000), "json.set", key="doc", path=f"/{n}", value=PLACE)))
            for n in range(5)]
        self.assertEqual((outcomes[0], outcomes[-1]), ("ok", VALUE_TOO_LARGE))
        self.assertIs(self.client.call("json.getv", key="doc", path="/0/0")["value"], None)
        self.assertEqual(self.client.call("json.del", key="doc"), 1)


class Results(MemoryTestCase):
    def setUp(self):
        super().setUp()
        self.client.call("kv.set", key="a", value="x" * 8_000_000)

    def test_mget_of_one_large_key_ten_thousand_times(self):
        for client in self.every_encoding():
            for op in ("kv.mget", "kv.mgetv"):
                self.assertRefusedEverywhere(client, RESULT_TOO_LARGE, op, keys=["a"] * 10_000)
        self.assertLess(self.server.peak_memory(), 256 * MIB)

    def test_ten_thousand_gets_in_one_transaction(self):
        gets = [step("kv.get", key="a")] * 10_000
        for client in self.every_encoding():
            self.assertRefused(client.request("txn.exec", ops=gets), RESULT_TOO_LARGE)
        once = self.client.request("txn.exec", ops=[step("kv.incr", key="n"), *gets], idempotency_key="k")
        self.assertRefused(once, VALUE_TOO_LARGE)
        self.assertIsNone(self.client.call("kv.get", key="n"))

    def test_text_that_grows_when_it_is_escaped(self):
        self.client.call("kv.set", key="b", value="\x01" * 8_000_000)
        for name in ("json", "fvj1"):
            reply = speak(self, self.server, name).request("kv.mget", keys=["b"] * 30)
            self.assertRefused(reply, RESULT_TOO_LARGE)

    def test_a_stored_value_that_grows_when_it_is_typed(self):
        self.client.exchange(with_value(self.client, nils(3_999_000), "kv.set", key="b", value=PLACE))
        reply = speak(self, self.server, "cvalue").request("kv.mget", keys=["b"] * 2)
        self.assertRefused(reply, RESULT_TOO_LARGE)

    def test_many_clients_that_never_read_large_replies(self):
        clients = [self.server.client() for _ in range(40)]
        for client in clients:
            client.send_calls([("kv.mget", {"keys": ["a"] * 12})] * 3)
        for client in clients:
            self.assertFalse(client.at_end())
        self.assertGreater(self.server.metrics()["strata_overloaded_total"], 0)


class Largest(MemoryTestCase):
    """One request alone fits."""

    def test_the_most_values(self):
        members = b"\xdf" + struct.pack(">I", 3_999_990)
        members += b"".join(b"\xa6%06x\xc0" % (n ^ 1) for n in range(3_999_990))
        reply = self.client.exchange(with_value(self.client, members, "kv.set", key="a", value=PLACE))
        self.assertEqual(outcome_of(reply), "ok")

    def test_the_most_values_in_a_typed_encoding(self):
        source = 'model m version "1.0.0" root data All { rows: lst[i32] }'
        self.client.call("schema.put", name="ints", language="baboon", source=source)
        client = speak(self, self.server, "baboon")
        self.assertIsNone(client.call("kv.set", key="a", schema="ints", value={"rows": [0] * 3_999_990}))

    def test_the_largest_request_commit_and_reply(self):
        value = "x" * (32 * MIB - 1000)
        txn = self.client.call("txn.begin")["txn"]
        for keys in ("ab", "cd"):
            self.client.call("kv.mset", txn=txn, entries=dict.fromkeys(keys, value))
        self.client.call("txn.commit", txn=txn)
        for client in (self.client, self.server.client("http-json"), speak(self, self.server, "fvj1")):
            self.assertTrue(client.call("kv.mget", keys=list("abcd") * 2) == [value] * 8)
