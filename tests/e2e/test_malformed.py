"""Bad bytes and bad envelopes get an error that says what and where. The connection goes on, and nothing
changes."""
import random

from clients import TRANSPORTS, outcome_of
from encoding import Json, MessagePack
from harness import ServerTestCase

WRITE = {"id": "7", "op": "kv.set", "params": {"key": "k", "value": None}}
# Each is the text or the bytes of that envelope's value.
BAD_VALUES = {
    Json: (b"", b"01", b"1.", b"+1", b"NaN", b"Infinity", b"9223372036854775808", b"-9223372036854775809",
           b"1e999", b"tru", b"'a'", b"[1,]", b'{"a"}', b"{1:2}", b'"\\x"', b'"\\ud800"', b'"\\udc00"',
           b'"\xff"', b'"\xc0\x80"', b'"\xed\xa0\x80"', b'"\t"', b'"\0"', b"1}}x", b"1}}\0", b"/**/1",
           b'{"$type":"bytes","data":"!"}', b'{"$type":"bytes","data":1}', b'{"$type":"float","data":"1"}',
           b'{"$type":"object","data":[]}'),
    MessagePack: (b"", b"\xc1", b"\xd4\x01\x00", b"\xd6\xff\0\0\0\0", b"\xcf\x80" + bytes(7), b"\x81\x01\x01",
                  b"\x81\xc4\x01a\x01", b"\xa1\xff", b"\xc0\xc0", b"\xcb\0", b"\xdd\xff\xff\xff\xff",
                  b"\xdf\xff\xff\xff\xff", b"\xdb\xff\xff\xff\xff", b"\xc6\xff\xff\xff\xff"),
}


def writing(codec, value):
    return codec.encode(WRITE).replace(codec.encode(None), value)


def reply_to(client, payload):
    """Bytes of no known encoding are answered in JSON."""
    client.send(client.wrap(payload))
    reply = client.receive_payload()
    return (Json if reply.startswith(b"{") else MessagePack).decode(reply)


class Malformed(ServerTestCase):
    def setUp(self):
        self.clients = [self.server.client(transport) for transport in TRANSPORTS]
        for client in self.clients:
            self.version = client.call("system.stats")["version"]

    def assertNothingChanged(self):
        for client in self.clients:
            self.assertEqual(client.call("system.stats")["version"], self.version)

    def test_bad_values(self):
        for transport, client in zip(TRANSPORTS, self.clients):
            for value in BAD_VALUES[client.codec]:
                with self.subTest(transport=transport, value=value):
                    payload = writing(client.codec, value)
                    reply = client.exchange(payload)
                    self.assertRefused(reply, "SerializationError/malformed")
                    self.assertEqual(reply["id"], "7")
                    self.assertIn(reply["error"]["details"]["offset"],
                                  range(client.codec.encode(WRITE).index(b"value"), len(payload) + 1))
        self.assertNothingChanged()

    def test_bad_envelopes(self):
        cases = [(envelope, "") for envelope in (None, 1.5, "kv.set", [WRITE], {}, {**WRITE, "id": 7},
                                                 {**WRITE, "id": None}, {"op": "system.ping"})]
        cases += [(envelope, "7") for envelope in ({"id": "7"}, {**WRITE, "op": 1}, {**WRITE, "params": []},
                                                   {**WRITE, "parms": {}})]
        for transport, client in zip(TRANSPORTS, self.clients):
            for envelope, id in cases:
                if transport == "frames-msgpack" and not isinstance(envelope, dict):
                    continue  # Only a map says that a frame is MessagePack.
                with self.subTest(transport=transport, envelope=envelope):
                    reply = client.exchange(client.codec.encode(envelope))
                    self.assertRefused(reply, "SerializationError/bad_envelope")
                    self.assertEqual(reply["id"], id)
        self.assertNothingChanged()

    def test_every_truncation(self):
        for client in self.clients:
            payload = client.codec.encode(WRITE)
            for size in range(1, len(payload)):
                self.assertRefused(reply_to(client, payload[:size]), "SerializationError/malformed")
        self.assertNothingChanged()

    def test_endless_nesting(self):
        for client in self.clients:
            for opening in (b"[", b'{"a":') if client.codec is Json else (b"\x91", b"\x81\xa1a"):
                self.assertRefused(client.exchange(writing(client.codec, opening * 200_000)),
                                   "ConstraintViolation/nesting_too_deep")
        self.assertNothingChanged()

    def test_a_damaged_request_commits_only_if_it_succeeds(self):
        chance, successes = random.Random(1), 0
        value = {"a": [1, -2.5e10, "é\n", b"\0\xff", None, True], "b": {"c": 2**62}}
        for client in self.clients:
            for _ in range(400):
                payload = bytearray(writing(client.codec, client.codec.encode(value)))
                at = chance.randrange(len(payload))
                payload[at:at + chance.randint(0, 2)] = chance.randbytes(chance.randint(0, 2))
                reply = reply_to(client, bytes(payload).replace(b"\n", b" "))
                self.assertNotEqual(outcome_of(reply), "InternalError/bug", payload)
                successes += reply["ok"]
        self.version["value"] += successes
        self.assertNothingChanged()

    def test_no_parameter_of_any_op_is_a_bug(self):
        client = self.serve("--durability", "interval").client()
        oddities = (None, True, 0, -1, 2**63 - 1, -2**63, float("nan"), "", "\0", "é" * 600, b"\xff", [],
                    [None], [[]], [{}], {}, {"": {}}, {"type": "TxnId", "value": -1}, [{"op": "txn.exec"}])
        usual = {"vector": [1.0], "value": {}, "entries": {"a": 1}, "keys": ["a"], "patch": [],
                 "ops": [], "sequence": 1, "run_id": "default"}
        for op in client.call("system.capabilities")["operations"]:
            params = client.call("system.help", op=op)["params"]
            base = {each["name"]: usual.get(each["name"], "a") for each in params if each["required"]}
            calls = [(op, {**base, each["name"]: odd}) for each in params for odd in oddities]
            for call, reply in zip(calls, client.pipeline(calls)):
                self.assertNotRegex(outcome_of(reply), "InternalError|StorageError", (call, reply))
