"""Each limit, at its edge and just over it. What is refused changes nothing."""
import struct

from clients import TRANSPORTS, outcome_of
from encoding import Json, MessagePack
from harness import TestCase
from script import nested

TOO_LARGE = "ConstraintViolation/request_too_large"
TOO_DEEP = "ConstraintViolation/nesting_too_deep"
VALUE_TOO_LARGE = "ConstraintViolation/value_too_large"
OUT_OF_RANGE = "ConstraintViolation/out_of_range"


class Limits(TestCase):
    def limit(self, name, value):
        self.server = self.serve(f"--max-{name}", value)
        self.client = self.server.client()

    def assertOver(self, outcome, op, /, **params):
        """Returns the error's details."""
        before = self.client.call("system.stats")["version"]
        for transport in TRANSPORTS:
            with self.server.client(transport) as client:
                reply = client.request(op, **params)
                self.assertRefused(reply, outcome)
                self.assertEqual(client.call("system.stats")["version"], before)
        return reply["error"]["details"]

    def test_the_defaults(self):
        client, mib = self.serve().client(), 1 << 20
        self.assertEqual(client.call("system.capabilities")["limits"], {
            "key_bytes": 1024, "request_bytes": 64 * mib, "request_values": 4_000_000,
            "request_nesting": 1024, "value_bytes": 32 * mib, "commit_bytes": 128 * mib, "value_nesting": 128,
            "response_bytes": 256 * mib, "vector_dim": 8192, "page_items": 10_000,
            "search_hits": 10_000, "wait_ms": 300_000})
        largest = bytes(32 * mib - 5)
        client.call("kv.set", key="a", value=largest)
        self.assertRefused(client.request("kv.set", key="a", value=largest + b"x"), VALUE_TOO_LARGE)
        self.assertTrue(client.call("kv.get", key="a") == largest)

    def test_key_bytes(self):
        self.limit("key-bytes", 8)
        for op, name, rest in (("kv.set", "key", {"value": 1}), ("json.set", "key", {"value": {}}),
                               ("state.set", "key", {"value": 1}), ("vector.set", "key", {"vector": [1]}),
                               ("vector.set", "collection", {"key": "a", "vector": [1]}),
                               ("event.add", "stream", {"type": "t"}), ("run.create", "name", {})):
            with self.subTest(op=op, name=name):
                self.client.call(op, **{name: "éééé"}, **rest)
                details = self.assertOver("InvalidKey/too_long", op, **{name: "ééééx"}, **rest)
                self.assertEqual((details["param"], details["limit"], details["actual"]), (name, 8, 9))

    def test_request_bytes(self):
        self.limit("request-bytes", 1000)
        for transport in TRANSPORTS:
            with self.subTest(transport), self.server.client(transport) as client:
                def request(id_size):
                    return client.codec.encode({"id": "x" * id_size, "op": "kv.incr", "params": {"key": "a"}})

                fitting = 300 + 1000 - len(request(300))
                count = client.exchange(request(fitting))["result"]
                for id_size in (fitting + 1, 1_000_000):
                    with self.server.client(transport) as over:
                        over.send(over.wrap(request(id_size)))
                        payload = over.receive_payload()
                        reply = (Json if payload.startswith(b"{") else MessagePack).decode(payload)
                        self.assertRefused(reply, TOO_LARGE, limit=1000)
                        self.assertTrue(over.at_end())
                self.assertEqual(client.call("kv.get", key="a"), count)

    def test_request_bytes_is_judged_before_the_rest_arrives(self):
        self.limit("request-bytes", 1000)
        for transport, start in (("frames-json", struct.pack(">I", 1001)), ("lines-json", b"[" * 1002)):
            client = self.server.client(transport)
            client.send(start)
            self.assertRefused(client.receive(), TOO_LARGE)
        chunks = (b"258\r\n" + b" " * 600 + b"\r\n") * 2
        for body, headers in ((b"", {"Content-Length": 1001, "Expect": "100-continue"}),
                              (chunks, {"Content-Length": None, "Transfer-Encoding": "chunked"})):
            self.assertEqual(self.server.client("http-json").http(body, headers).status, 413)

    def test_request_values(self):
        # The envelope, its three members, the key and the array count too.
        self.limit("request-values", 100)
        self.client.call("kv.set", key="a", value=[0] * 94)
        self.assertEqual(self.assertOver(TOO_LARGE, "kv.set", key="a", value=[0] * 95)["limit"], 100)

    def test_request_nesting(self):
        self.limit("request-nesting", 10)
        self.client.call("kv.set", key="a", value=nested(8))
        self.assertEqual(self.assertOver(TOO_DEEP, "kv.set", key="a", value=nested(9))["limit"], 10)

    def test_value_bytes(self):
        self.limit("value-bytes", 100)
        self.client.call("kv.set", key="a", value="x" * 98)
        self.client.call("kv.set", key="a", value=[1] * 97)
        details = self.assertOver(VALUE_TOO_LARGE, "kv.set", key="a", value="x" * 99)
        self.assertEqual((details["limit"], details["actual"]), (100, 101))
        self.assertOver(VALUE_TOO_LARGE, "state.set", key="a", value=bytes(99))
        self.assertOver(VALUE_TOO_LARGE, "event.add", type="t", payload=bytes(99))
        self.assertOver(VALUE_TOO_LARGE, "trace.record", type="t", metadata=bytes(99))
        self.assertOver(VALUE_TOO_LARGE, "vector.set", key="a", vector=[1], metadata={"m": "x" * 99})
        self.assertOver(VALUE_TOO_LARGE, "run.create", metadata={"m": "x" * 99})
        self.assertEditsAreOver(VALUE_TOO_LARGE, {"a": {"b": "x" * 60}}, "x" * 60)

    def test_value_nesting(self):
        self.limit("value-nesting", 4)
        for op, name, rest in (("kv.set", "value", {"key": "a"}), ("state.set", "value", {"key": "a"}),
                               ("event.add", "payload", {"type": "t"}),
                               ("trace.record", "metadata", {"type": "t"})):
            with self.subTest(op):
                self.client.call(op, **{name: nested(4)}, **rest)
                self.assertEqual(self.assertOver(TOO_DEEP, op, **{name: nested(5)}, **rest)["limit"], 4)
        self.assertEditsAreOver(TOO_DEEP, {"a": {}}, nested(3))
        self.assertOver(TOO_DEEP, "json.set", key="doc", path="/a" * 100_000, value=1)

    def assertEditsAreOver(self, outcome, document, addition):
        self.client.call("json.set", key="doc", value=document)
        self.assertOver(outcome, "json.set", key="doc", path="/a/c", value=addition)
        self.assertOver(outcome, "json.merge", key="doc", value={"a": {"c": addition}})
        self.assertOver(outcome, "json.patch", key="doc",
                        patch=[{"op": "add", "path": "/a/c", "value": addition}])

    def test_commit_bytes(self):
        self.limit("commit-bytes", 10_000)
        part = bytes(4000)
        self.client.call("kv.mset", entries=dict.fromkeys("ab", part))
        self.assertOver(VALUE_TOO_LARGE, "kv.mset", entries=dict.fromkeys("abc", part))
        txn = self.client.call("txn.begin")["txn"]
        replies = self.client.pipeline([("kv.set", dict(txn=txn, key=key, value=part)) for key in "xxyz"])
        self.assertEqual(list(map(outcome_of, replies)), ["ok", "ok", "ok", VALUE_TOO_LARGE])
        self.client.call("txn.commit", txn=txn)
        self.assertEqual(self.client.call("kv.mget", keys=list("xyz")), [part, part, None])

    def test_response_bytes(self):
        self.limit("response-bytes", 1000)
        outcome = "ConstraintViolation/result_too_large"
        self.client.call("kv.set", key="a", value="x" * 600)
        self.assertEqual(self.client.call("kv.mget", keys=["a"]), ["x" * 600])
        self.assertEqual(self.assertOver(outcome, "kv.mget", keys=["a", "a"])["limit"], 1000)
        get = {"op": "kv.get", "params": {"key": "a"}}
        self.assertOver(outcome, "txn.exec", ops=[{"op": "kv.incr", "params": {"key": "n"}}, get, get])

    def test_response_bytes_is_decided_before_the_commit(self):
        self.limit("response-bytes", 200)
        count, outcomes = 0, set()
        for transport in ("lines-json", "frames-msgpack"):
            client = self.server.client(transport)
            for op, params in (("kv.incr", {"key": "n"}),
                               ("txn.exec", {"ops": [{"op": "kv.incr", "params": {"key": "n"}}]})):
                for id_size in range(80, 210):
                    reply = client.exchange(client.codec.encode({"id": "x" * id_size, "op": op,
                                                                 "params": params}))
                    count += reply["ok"]
                    outcomes.add(outcome_of(reply))
                    self.assertEqual(self.client.call("kv.get", key="n"), count, (transport, op, id_size))
        self.assertEqual(outcomes, {"ok", "ConstraintViolation/result_too_large"})

    def test_vector_dim(self):
        self.limit("vector-dim", 3)
        self.assertOver(OUT_OF_RANGE, "vector.set", key="a", vector=[1] * 4)
        self.assertOver(OUT_OF_RANGE, "vector.set", key="a", vector=struct.pack("<4f", 1, 2, 3, 4))
        self.client.call("vector.set", key="a", vector=[1] * 3)

    def test_wait_ms(self):
        self.limit("wait-ms", 5)
        self.assertEqual(self.client.call("event.range", wait_ms=5), [])
        self.assertEqual(self.assertOver(OUT_OF_RANGE, "event.range", wait_ms=6)["param"], "wait_ms")

    def test_page_items(self):
        self.limit("page-items", 3)
        self.client.call("kv.mset", entries=dict.fromkeys("abcd", 1))
        self.assertEqual(self.client.call("kv.list")["next"], "c")
        for op in ("kv.list", "json.list", "state.list", "vector.list", "event.streams", "run.list"):
            with self.subTest(op):
                self.assertEqual(self.assertOver(OUT_OF_RANGE, op, limit=4)["param"], "limit")
        self.assertEqual(len(self.client.call("kv.list", limit=3)["items"]), 3)
