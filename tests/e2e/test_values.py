"""A value written over any transport reads back identical over every other, and after a restart."""
import math
import random
import struct

from clients import TRANSPORTS, frame, result_of
from encoding import Json, MessagePack
from harness import TestCase, run_strata
from script import nested

EDGES = [
    None, True, False, 0, -1, 2**53 + 1, 2**63 - 1, -2**63, 0.0, -0.0, 1.0, 0.1, 1e22, 1e23, 2.0**63, 5e-324,
    2.2250738585072011e-308, 1.7976931348623157e308, math.nan, math.inf, -math.inf, "", "\0\x1f\"\\\n\x7f",
    "é\u2028\ufeff\uffff😀", "null", b"", b"text", bytes(range(256)), [], {}, {"": None, "\0": []},
    nested(128),
    {"$type": "bytes", "data": "AP8="}, {"$type": "float", "data": b"NaN"}, {"$type": "other", "data": 1},
    {"$type": "object", "data": {"$type": "object", "data": {}}}, {"$type": "bytes", "data": "", "more": 1},
]


def random_value(chance, depth=3):
    kind = chance.randrange(7 if depth else 5)
    size = range(chance.randrange(5))
    if kind == 0:
        return chance.choice([edge for edge in EDGES if not isinstance(edge, list)])
    if kind in (1, 2):
        return struct.unpack("q" if kind == 1 else "d", chance.randbytes(8))[0]
    if kind == 3:
        return "".join(chr(chance.randrange(chance.choice((0x80, 0xD800)))) for _ in size)
    if kind == 4:
        return chance.randbytes(chance.randrange(40))
    if kind == 5:
        return [random_value(chance, depth - 1) for _ in size]
    return {chance.choice(("$type", "data", "a", "é")): random_value(chance, depth - 1) for _ in size}


class Values(TestCase):
    def test_across_transports_and_restarts(self):
        server, chance = self.serve(), random.Random(1)
        values = EDGES + [random_value(chance) for _ in range(150)]
        for writer in TRANSPORTS:
            calls = [call for n, value in enumerate(values) for call in (
                ("kv.set", {"key": f"{writer}/{n}", "value": value}),
                ("state.set", {"key": f"{writer}/{n}", "value": value}),
                ("event.add", {"stream": writer, "type": "t", "payload": value}))]
            for reply in server.client(writer).pipeline(calls):
                result_of(reply)
        for reader in TRANSPORTS:
            self.check(server.client(reader), values)
        server.crash_and_restart()
        self.check(server.client(), values)

    def check(self, client, values):
        for writer in TRANSPORTS:
            keys = [f"{writer}/{n}" for n in range(len(values))]
            cells = map(result_of, client.pipeline([("state.get", {"key": key}) for key in keys]))
            events = [event["value"]["payload"] for event in client.call("event.range", stream=writer)]
            for value, *copies in zip(values, client.call("kv.mget", keys=keys), cells, events, strict=True):
                self.assertIdentical(copies, [value] * 3)

    def test_what_is_written_is_canonical(self):
        server = self.serve()
        lines, frames = server.client("lines-json"), server.client("frames-msgpack")
        lines.exchange(b'{"id":"","op":"kv.set","params":{"key":"a","value":'
                       b'[1, 1E0, -0.0, {"k":1,"k":2}, {"data":"AP8","$type":"bytes"}]}}')
        lines.send_calls([("kv.get", {"key": "a"})])
        self.assertEqual(lines.receive_payload(), b'{"id":"1","ok":true,"result":'
                                                  b'[1,1.0,-0.0,{"k":2},{"$type":"bytes","data":"AP8="}]}\n')
        frames.send(frame(MessagePack.encode({"id": "1", "op": "kv.get", "params": {"key": "a"}})))
        self.assertEqual(frames.receive_payload().partition(b"result")[2].hex(),
                         "95 d30000000000000001 cb3ff0000000000000 cb8000000000000000 "
                         "81a16bd30000000000000002 c40200ff".replace(" ", ""))

    def test_through_the_cpp_client_by_way_of_the_command_line(self):
        server, values = self.serve(), [edge for edge in EDGES if edge != nested(128)]
        url = ("--url", f"tcp://{server.address}")
        run_strata(*url, "set", "written", "--value-file", "-", stdin=Json.encode(values).decode())
        self.assertIdentical(server.client().call("kv.get", key="written"), values)
        server.client().call("kv.set", key="read", value=values)
        self.assertIdentical(Json.decode(run_strata(*url, "--json", "get", "read").stdout.encode()), values)
