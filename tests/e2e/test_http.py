"""HTTP as stock clients speak it. Each op's status is checked by the scripts."""
import http.client
import subprocess

from clients import HOST, TIMEOUT, http_request
from encoding import Json, MessagePack
from harness import ServerTestCase

PING = {"id": "é😀", "op": "system.ping"}
PONG = {"id": "é😀", "ok": True, "result": "pong"}
BODY = Json.encode(PING)


class Http(ServerTestCase):
    def setUp(self):
        self.client = self.server.client("http-json")

    def assertPong(self, reply, codec=Json):
        self.assertEqual((reply.status, reply.headers["content-type"]), (200, codec.media_type), reply.body)
        self.assertEqual(codec.decode(reply.body), PONG)

    def assertFails(self, reply, status, outcome):
        self.assertEqual((reply.status, reply.headers["content-type"]), (status, Json.media_type))
        self.assertRefused(Json.decode(reply.body), outcome)

    def test_routes(self):
        for target in ("/v1/rpc", "/", "/v1/rpc?trace=1", f"{self.server.url}/v1/rpc"):
            self.assertPong(self.client.http(BODY, target=target))
        for target in ("/healthz", "/readyz", "/healthz?verbose"):
            self.assertEqual(self.client.get(target).status, 200)

    def test_any_other_route_or_method_is_not_found_and_the_connection_goes_on(self):
        for method, target in (("GET", "/v1/rpc"), ("GET", "/"), ("PUT", "/v1/rpc"), ("DELETE", "/"),
                               ("OPTIONS", "/v1/rpc"), ("BREW", "/"), ("POST", "/healthz"),
                               ("POST", "/v2/rpc"), ("POST", "/v1/rpc/x"), ("GET", "/é")):
            with self.subTest(method=method, target=target):
                self.assertFails(self.client.http(BODY, method=method, target=target), 404, "NotFound/route")
        self.assertPong(self.client.http(BODY))

    def test_head_gets_no_body(self):
        for target, status in (("/healthz", 200), ("/nowhere", 404)):
            self.client.send(http_request(method="HEAD", target=target))
            self.assertEqual(self.client.receive_http(has_body=False).status, status)
        self.assertPong(self.client.http(BODY))

    def test_content_type_picks_the_decoder(self):
        sniffed = (None, "application/x-www-form-urlencoded", "text/plain;charset=UTF-8")
        for codec, names in ((Json, ("application/json", "Application/JSON ; charset=utf-8")),
                             (MessagePack, ("application/msgpack", "application/x-msgpack",
                                            "application/vnd.msgpack"))):
            for name in names + sniffed:
                with self.subTest(name):
                    self.assertPong(self.client.http(codec.encode(PING), {"Content-Type": name}), codec)
        self.assertFails(self.client.http(MessagePack.encode(PING)), 400, "SerializationError/malformed")

    def test_accept_picks_the_encoder(self):
        for accept, codec in (("*/*", Json), ("application/*", Json), ("application/msgpack", MessagePack),
                              ("text/html, */*;q=0.8", Json), ("application/msgpack, */*", MessagePack),
                              ("application/json;q=0.5, application/x-msgpack", MessagePack),
                              ("application/json;q=0, */*", MessagePack)):
            with self.subTest(accept):
                self.assertPong(self.client.http(BODY, {"Accept": accept}), codec)

    def test_what_cannot_be_read_or_answered_is_not_run(self):
        write = Json.encode({"id": "1", "op": "kv.incr", "params": {"key": "unsupported"}})
        for headers, status in (({"Content-Type": "application/xml"}, 415), ({"Accept": "text/html"}, 406),
                                ({"Content-Encoding": "gzip"}, 415)):
            with self.subTest(headers):
                self.assertFails(self.client.http(write, headers), status,
                                 "SerializationError/unsupported_media_type")
        self.assertIsNone(self.client.call("kv.get", key="unsupported"))

    def test_utf_16_and_byte_order_marks(self):
        for encoding in ("utf-8", "utf-16-le", "utf-16-be"):
            for mark in ("\ufeff", ""):
                for content_type in (Json.media_type, None):
                    with self.subTest(encoding=encoding, mark=mark, content_type=content_type):
                        body = (mark + BODY.decode()).encode(encoding)
                        self.assertPong(self.client.http(body, {"Content-Type": content_type}))

    def test_a_chunked_body(self):
        chunks = b"".join(b"%x;note=1\r\n%s\r\n" % (len(part), part) for part in (BODY[:8], BODY[8:]))
        headers = {"Content-Length": None, "Transfer-Encoding": "chunked"}
        for ending in (b"0\r\n\r\n", b"0\r\nChecksum: 1\r\n\r\n"):
            self.assertPong(self.client.http(chunks + ending, headers))

    def test_100_continue(self):
        headers = {"Content-Length": len(BODY), "Expect": "100-continue"}
        self.assertEqual(self.client.http(b"", headers).status, 100)
        self.client.send(BODY)
        self.assertPong(self.client.receive_http())

    def test_a_connection_closes_when_the_client_expects_it_to(self):
        for version, connection, stays in (("1.0", None, False), ("1.0", "keep-alive", True),
                                           ("1.1", None, True), ("1.1", "close", False)):
            with self.subTest(version=version, connection=connection):
                client = self.server.client("http-json")
                self.assertPong(client.http(BODY, {"Connection": connection}, version=version))
                self.assertEqual(client.last.headers.get("connection"), connection if stays else "close")
                self.assertTrue(client.call("system.ping") if stays else client.at_end())

    def test_malformed_http_gets_an_envelope_and_a_close(self):
        start = b"POST /v1/rpc HTTP/1.1\r\n"
        for request in (b"PING\r\n\r\n", b"PING\r\n", b"GET key\n", b"POST / HTTP/9.9\r\n\r\n",
                        b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n", start + b"no colon\r\n\r\n",
                        start + b"Content-Length: -1\r\n\r\n", start + b"Content-Length: ten\r\n\r\n",
                        start + b"Content-Length: 1\r\nContent-Length: 2\r\n\r\n{}",
                        start + b"Content-Length: 2\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n\r\n",
                        start + b"Transfer-Encoding: chunked\r\n\r\nzz\r\n"):
            with self.subTest(request), self.server.client("http-json") as client:
                client.send(request)
                client.half_close()
                self.assertFails(client.receive_http(), 400, "SerializationError/malformed")
                self.assertTrue(client.at_end())

    def test_endless_headers(self):
        self.assertFails(self.client.http(BODY, {"Cookie": "x" * 200_000}), 413,
                         "ConstraintViolation/request_too_large")

    def test_an_empty_body(self):
        self.assertFails(self.client.http(b""), 400, "SerializationError/malformed")

    def test_stock_clients_carry_a_large_value(self):
        value = "x" * 3_000_000
        body = Json.encode({"id": "1", "op": "kv.set", "params": {"key": "large", "value": value}})
        output = subprocess.check_output(["curl", "-sS", "--noproxy", "*", "--data-binary", "@-",
                                          self.server.url], input=body, timeout=TIMEOUT)
        self.assertEqual(Json.decode(output), {"id": "1", "ok": True, "result": None})
        connection = http.client.HTTPConnection(HOST, self.server.port, timeout=TIMEOUT)
        self.addCleanup(connection.close)
        connection.request("POST", "/", iter([b'{"id":"2","op":"kv.get",', b'"params":{"key":"large"}}']))
        self.assertTrue(Json.decode(connection.getresponse().read())["result"] == value)
