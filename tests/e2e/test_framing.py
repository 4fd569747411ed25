"""How requests are cut from a connection's bytes, and the order in which they are answered."""
import socket
import struct

from clients import TRANSPORTS, frame, result_of
from encoding import Json, MessagePack
from harness import ServerTestCase

PING = {"id": "ping", "op": "system.ping"}
PONG = {"id": "ping", "ok": True, "result": "pong"}


class Framing(ServerTestCase):
    def test_a_pipeline_takes_effect_in_order_whatever_each_request_costs(self):
        for transport in TRANSPORTS:
            key, calls, expected = f"order/{transport}", [], []
            for n in range(60):
                value = f"{n:0{40_000 if n % 7 == 0 else 1}}"
                calls += [("kv.set", {"key": key, "value": value}), ("kv.get", {"key": key}),
                          ("kv.incr", {"key": key}), ("kv.list", {"prefix": key, "values": True})]
                expected.append([True, value, False, value])
            with self.subTest(transport):
                replies = iter(self.server.client(transport).pipeline(calls))
                found = [[put["ok"], got["result"], incr["ok"], page["result"]["items"][0]["value"]]
                         for put, got, incr, page in zip(*[replies] * 4)]
                self.assertTrue(found == expected)

    def test_all_that_was_sent_is_answered_after_a_half_close(self):
        for transport in TRANSPORTS:
            with self.subTest(transport), self.server.client(transport) as client:
                client.send_calls([("kv.incr", {"key": f"half/{transport}"})] * 2000)
                client.half_close()
                self.assertTrue([result_of(client.receive()) for _ in range(2000)] == [*range(1, 2001)])
                self.assertTrue(client.at_end())

    def test_a_client_may_write_a_great_deal_before_it_reads(self):
        # More in each direction than the sockets' buffers hold.
        key, value = "k" * 1000, "v" * 1000
        self.server.client().call("kv.set", key=key, value=value)
        for transport in ("http-msgpack", "lines-json", "frames-msgpack"):
            with self.subTest(transport):
                replies = self.server.client(transport).pipeline([("kv.get", {"key": key})] * 16_000)
                self.assertEqual(set(map(result_of, replies)), {value})

    def test_a_request_may_arrive_a_byte_at_a_time(self):
        other = self.server.client()
        for transport in TRANSPORTS:
            with self.subTest(transport), self.server.client(transport) as client:
                for byte in client.wrap(client.codec.encode(PING)):
                    client.send(bytes([byte]))
                    other.call("system.ping")
                self.assertEqual(client.receive(), PONG)

    def test_a_request_that_is_cut_short_is_refused(self):
        for transport in TRANSPORTS:
            with self.subTest(transport), self.server.client(transport) as client:
                envelope = {"id": "1", "op": "kv.set", "params": {"key": "cut", "value": 1}}
                client.send(client.wrap(client.codec.encode(envelope))[:-2])
                client.half_close()
                payload = client.receive_payload()
                reply = (Json if payload.startswith(b"{") else MessagePack).decode(payload)
                self.assertRefused(reply, "SerializationError/malformed")
                self.assertTrue(client.at_end())
        self.assertFalse(self.server.client().call("kv.exists", key="cut"))

    def test_clients_that_leave_without_reading_harm_nobody(self):
        self.server.client().call("kv.set", key="big", value=bytes(200_000))
        for transport in TRANSPORTS:
            with self.server.client(transport) as client:
                client.send_calls([("kv.incr", {"key": "left"}), ("kv.get", {"key": "big"})] * 50)
                client.receive()
                client.socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        self.assertGreater(self.server.client().call("kv.incr", key="left"), len(TRANSPORTS))

    def test_lines_may_end_in_any_way_and_be_blank(self):
        client, ping = self.server.client("lines-json"), Json.encode(PING)
        client.send(b"\xef\xbb\xbf" + ping + b"\r\n\r\n\n \t\n  " + ping + b" \n" + ping)
        client.half_close()
        self.assertEqual([client.receive() for _ in range(3)], [PONG] * 3)
        self.assertTrue(client.at_end())

    def test_each_frame_is_answered_in_its_own_encoding(self):
        client = self.server.client("frames-json")
        for codec in (Json, MessagePack, Json):
            client.send(frame(codec.encode(PING)))
            self.assertEqual(codec.decode(client.receive_payload()), PONG)

    def test_a_tls_client_is_told_at_once(self):
        client = self.server.client("lines-json")
        client.send(b"\x16\x03\x01\x02\x00")
        self.assertIn("TLS", client.receive()["error"]["message"])
        self.assertTrue(client.at_end())
