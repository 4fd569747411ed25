"""Corners of HTTP, of stopping and of failing that are easy to get wrong."""
import json
import resource
import signal
import time

from clients import TIMEOUT, TRANSPORTS, http_request, result_of
from encoding import Json, MessagePack
from harness import TestCase

PING = {"id": "1", "op": "system.ping"}
ORIGIN = "http://page.test"


def chunked(body, headers=None):
    """A request up to its trailer."""
    head = http_request(headers={"Content-Length": None, "Transfer-Encoding": "chunked", **(headers or {})})
    return head + b"%x\r\n%s\r\n0\r\n" % (len(body), body)


class Http(TestCase):
    def test_a_huge_trailer_in_two_parts_is_refused(self):
        server = self.serve()
        client, trailer = server.client("http-json"), b"X-Pad: " + b"x" * 80_000 + b"\r\n\r\n"
        client.send(chunked(Json.encode(PING)) + trailer[:40_000])
        time.sleep(0.05)
        client.send(trailer[40_000:])
        self.assertRefused(client.receive(), "ConstraintViolation/request_too_large")
        self.assertEqual(server.client().call("system.ping"), "pong")

    def test_a_trailer_cannot_stand_in_for_a_header(self):
        client = self.serve().client("http-json")
        for field in (b"Content-Type: application/msgpack", b"Content-Type: text/xml",
                      b"Accept: application/msgpack"):
            client.send(chunked(Json.encode(PING)) + field + b"\r\n\r\n")
            self.assertEqual(result_of(client.receive()), "pong")

    def test_only_chunked_is_a_transfer_encoding(self):
        server = self.serve()
        for coding in ("gzip", "gzip, chunked"):
            client = server.client("http-json")
            client.send(chunked(Json.encode(PING), {"Transfer-Encoding": coding}) + b"\r\n")
            self.assertRefused(client.receive(), "SerializationError/malformed")
            self.assertTrue(client.at_end())

    def test_two_accept_lines_are_one_list(self):
        client = self.serve().client("http-json")
        for first, second in (("text/xml", MessagePack.media_type), (MessagePack.media_type, "text/xml")):
            reply = client.http(Json.encode(PING), {"Accept": first, "accept": second})
            self.assertEqual(result_of(MessagePack.decode(reply.body)), "pong")

    def test_a_refusal_before_the_body_keeps_to_the_encoding_and_has_cors(self):
        server = self.serve("--allow-origin", ORIGIN, "--max-request-bytes", 200_000,
                            env={"STRATA_TOKEN": "secret"})
        usual = {"Origin": ORIGIN, "Authorization": "Bearer secret", "Content-Length": 100_000}
        for asking in ("Accept", "Content-Type"):
            unsupported = {"Content-Type": "text/xml"} if asking == "Accept" else {"Content-Encoding": "gzip"}
            for status, target, headers in ((413, "/", {"Content-Length": 200_001}), (404, "/nowhere", {}),
                                            (401, "/", {"Authorization": None}), (415, "/", unsupported)):
                with self.subTest(asking=asking, status=status):
                    reply = server.client("http-json").http(
                        headers={**usual, asking: MessagePack.media_type, **headers}, target=target)
                    self.assertEqual((reply.status, reply.headers["content-type"]),
                                     (status, MessagePack.media_type))
                    self.assertEqual(reply.headers["access-control-allow-origin"], ORIGIN)
                    self.assertFalse(MessagePack.decode(reply.body)["ok"])


class Stopping(TestCase):
    def test_requests_beyond_a_read_that_ends_between_two_are_answered(self):
        """Lines of 64 bytes divide a read of 64 KiB exactly."""
        server, count = self.serve(), 1500
        client = server.client("lines-json")
        client.call("kv.mset", entries={f"key{n}": n for n in range(10_000)})
        line = json.dumps({"id": "", "op": "kv.incr", "params": {"key": "n"}}).ljust(63).encode() + b"\n"
        slow = {"op": "kv.list", "params": {"prefix": "key", "limit": 10_000}}
        client.send_calls([("system.ping", {}), ("txn.exec", {"ops": [slow] * 10})])
        client.receive()
        client.send(line * count)
        server.process.send_signal(signal.SIGTERM)
        self.assertTrue(client.receive()["ok"])
        self.assertEqual([result_of(client.receive()) for _ in range(count)], [*range(1, count + 1)])
        self.assertEqual(server.process.wait(TIMEOUT), 0)

    def test_a_request_that_is_never_finished_does_not_hold_it_up(self):
        server = self.serve()
        for transport in TRANSPORTS:
            client = server.client(transport)
            client.call("system.ping")
            client.send(client.wrap(client.codec.encode(PING))[:-5])
        self.assertEqual(server.stop(), 0)
        self.assertNotIn("have not finished", server.log())


class Outcomes(TestCase):
    def test_a_commit_is_never_called_too_large_to_answer(self):
        client = self.serve("--max-response-bytes", 1024).client("lines-json")
        for number, more in enumerate(({}, {"idempotency_key": "once"}), 1):
            txn = client.call("txn.begin")["txn"]
            client.call("kv.incr", txn=txn, key="n")
            reply = client.exchange(Json.encode({"id": "x" * 970, "op": "txn.commit",
                                                 "params": {"txn": txn, **more}}))
            self.assertEqual(result_of(reply)["type"], "TxnId")
            self.assertEqual(client.call("kv.get", key="n"), number)

    def test_a_ping_does_not_share_the_doubt_of_a_failed_write(self):
        server = self.serve()
        client = server.client()
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (50_000, 50_000))
        failed, behind = client.pipeline([("kv.set", {"key": "a", "value": bytes(100_000)}),
                                          ("system.ping", {})])
        self.assertRefused(failed, "StorageError/io", outcome="unknown")
        self.assertEqual((result_of(behind), client.call("system.ping")), ("pong", "pong"))
