"""The token, and which web pages may call."""
import signal
import struct

from clients import TRANSPORTS, http_request
from encoding import Json
from harness import ServerTestCase, run_strata
from tokens import FORBIDDEN, UNAUTHENTICATED

TOKEN = "correct-horse"
WRONG_TOKENS = ("wrong", TOKEN[:-1], TOKEN + "s", TOKEN.upper())
BEARER = {"Authorization": f"Bearer {TOKEN}"}
ALLOWED = "https://app.example"
WRITE = Json.encode({"id": "1", "op": "kv.incr", "params": {"key": "guarded"}})


class Access(ServerTestCase):
    flags = ("--allow-origin", ALLOWED, "--log-level", "debug")
    env = {"STRATA_TOKEN": TOKEN}

    def setUp(self):
        self.http = self.server.client("http-json")

    def tearDown(self):
        client = self.server.client()
        client.call("connection.hello", token=TOKEN)
        self.assertIsNone(client.call("kv.get", key="guarded"))
        self.assertNotIn(TOKEN, self.server.log())

    def test_every_op_needs_the_token(self):
        self.http.headers.update(BEARER)
        operations = self.http.call("system.capabilities")["operations"]
        for transport in TRANSPORTS:
            for reply in self.server.client(transport).pipeline([(op, {}) for op in [*operations, "nope"]]):
                self.assertRefused(reply, UNAUTHENTICATED)

    def test_probes_need_none(self):
        self.assertEqual([self.http.get(target).status for target in ("/healthz", "/readyz", "/other")],
                         [200, 200, 401])

    def test_each_http_request_carries_its_own(self):
        for header in (None, "", "Bearer", TOKEN, f"Basic {TOKEN}", *(f"Bearer {t}" for t in WRONG_TOKENS)):
            with self.subTest(header):
                self.http.headers["authorization"] = f"bearer  {TOKEN}"
                self.assertEqual(self.http.call("system.ping"), "pong")
                reply = self.http.http(WRITE, {"authorization": header})
                self.assertEqual((reply.status, reply.headers["www-authenticate"]), (401, "Bearer"))
                self.assertRefused(Json.decode(reply.body), UNAUTHENTICATED)

    def test_hello_admits_one_connection(self):
        for transport in ("lines-json", "frames-json", "frames-msgpack"):
            client = self.server.client(transport)
            for token in (None, "", *WRONG_TOKENS):
                self.assertRefused(client.request("connection.hello", token=token), UNAUTHENTICATED)
                self.assertRefused(client.request("kv.incr", key="guarded"), UNAUTHENTICATED)
            replies = client.pipeline([("connection.hello", {"token": TOKEN}), ("system.ping", {})])
            self.assertEqual([reply["result"] for reply in replies], [None, "pong"])

    def test_an_unauthenticated_client_is_not_invited_to_send_a_body(self):
        self.assertEqual(self.http.http(b"", {"Content-Length": 1000, "Expect": "100-continue"}).status, 401)

    def test_an_unauthenticated_client_cannot_make_the_server_take_in_a_large_request(self):
        for transport, start in (("frames-json", struct.pack(">I", 65_537)), ("lines-json", b"[" * 65_537),
                                 ("http-json", http_request(headers={"Content-Length": 65_537}))):
            client = self.server.client(transport)
            client.send(start)
            self.assertRefused(client.receive(), UNAUTHENTICATED)
            self.assertTrue(client.at_end())
        chunked = {"Content-Length": None, "Transfer-Encoding": "chunked"}
        for body, headers in ((b"", {"Content-Length": 65_537}), (b"10001\r\n", chunked)):
            for line in ({"method": "GET", "target": "/healthz"}, {"method": "OPTIONS"}):
                reply = self.server.client("http-json").http(body, {"Origin": ALLOWED, **headers}, **line)
                self.assertEqual(reply.status, 413)

    def test_a_large_request_may_follow_its_hello_at_once(self):
        for transport in ("lines-json", "frames-msgpack"):
            calls = [("connection.hello", {"token": TOKEN}), ("kv.set", {"key": "b", "value": "x" * 500_000})]
            self.assertTrue(self.server.client(transport).pipeline(calls)[1]["ok"])

    def test_with_a_token_any_host_will_do(self):
        self.http.headers.update({"Host": "db.example", **BEARER})
        self.assertEqual(self.http.call("system.ping"), "pong")

    def test_an_allowed_origin_passes_the_preflight_and_still_needs_the_token(self):
        reply = self.http.http(b"", {"Origin": ALLOWED, "Access-Control-Request-Method": "POST"},
                               method="OPTIONS")
        self.assertEqual((reply.status, reply.headers["access-control-allow-origin"]), (200, ALLOWED))
        self.assertIn("Authorization", reply.headers["access-control-allow-headers"])
        for headers, status in ((BEARER, 200), ({}, 401)):
            reply = self.http.http(b'{"id":"1","op":"system.ping"}', {"Origin": ALLOWED, **headers})
            self.assertEqual((reply.status, reply.headers["access-control-allow-origin"]), (status, ALLOWED))

    def test_any_other_origin_is_forbidden(self):
        for origin in ("https://other.example", f"{ALLOWED}.other.example", "http://app.example", "null", ""):
            for method in ("POST", "OPTIONS"):
                with self.subTest(origin=origin, method=method):
                    reply = self.http.http(WRITE, {"Origin": origin, **BEARER}, method=method)
                    self.assertEqual(reply.status, 403)
                    self.assertNotIn("access-control-allow-origin", reply.headers)
                    self.assertRefused(Json.decode(reply.body), FORBIDDEN)

    def test_by_default_no_origin_is_allowed_and_a_star_allows_all(self):
        for flags, status in (((), 403), (("--allow-origin", "*"), 200)):
            client = self.serve(*flags).client("http-json")
            self.assertEqual(client.http(WRITE, {"Origin": ALLOWED}).status, status)


class WithoutTokens(ServerTestCase):
    def tearDown(self):
        self.assertIsNone(self.server.client().call("kv.get", key="guarded"))

    def test_listening_beyond_loopback_takes_a_token_or_consent(self):
        # The port is taken, so a server that gets past the check still listens nowhere.
        (self.server.folder / "tokens.toml").touch(0o600)
        for flags, status, expected in (((), 2, "--allow-anonymous"), (("--allow-anonymous",), 1, "in use"),
                                        (("--token", TOKEN), 1, "in use"),
                                        (("--tokens", "tokens.toml"), 1, "in use")):
            done = run_strata("serve", "--listen", f"0.0.0.0:{self.server.port}", *flags,
                              cwd=self.server.folder)
            self.assertEqual(done.returncode, status)
            self.assertIn(expected, done.stderr)

    def test_a_foreign_host_is_forbidden(self):
        local = [None, "127.0.0.1:80", "[::1]:7420", "LocalHost.", "app.localhost:1"]
        foreign = ["db", "db.test:7420", "localhost.other.test", "127.0.0.1.other.test", "notlocalhost.test"]
        for flags, more in (((), []), (("--allow-anonymous",), foreign[:1]),
                            (("--allow-host", "DB.test"), foreign[1:2]), (("--allow-host", "*"), foreign)):
            client = self.serve(*flags).client("http-json")
            self.assertEqual([client.http(WRITE, {"Host": host}).status for host in local + foreign],
                             [200 if host in local + more else 403 for host in local + foreign])
        client = self.server.client("http-json")
        self.assertRefused(Json.decode(client.http(WRITE, {"Host": "db.test"}).body), FORBIDDEN)
        self.assertEqual(client.get("/v1/changes", {"Host": "db.test"}).status, 403)

    def test_http_is_never_read_as_lines(self):
        for method in ("post", "pOST", "patch", "_", "1", "!x", "\r\nPOST", " POST", "\ufeffPOST", "fvj1:"):
            with self.subTest(method), self.server.client("lines-json") as client:
                client.send(http_request(b"\n" + WRITE + b"\n", method=method))
                self.assertRefused(client.receive(), "SerializationError/malformed")
                self.assertTrue(client.at_end())
        client = self.server.client("lines-json")
        self.assertIsNone(client.call("kv.set", key="log", value="GET / HTTP/1.1"))

    def test_a_hangup_does_no_harm(self):
        server = self.serve()
        server.process.send_signal(signal.SIGHUP)
        self.assertEqual(server.client().call("system.ping"), "pong")
        self.assertEqual(server.stop(), 0)
