"""The token, and which web pages may call."""
from clients import TRANSPORTS
from encoding import Json
from harness import ServerTestCase

TOKEN = "correct-horse"
WRONG_TOKENS = ("wrong", TOKEN[:-1], TOKEN + "s", TOKEN.upper())
BEARER = {"Authorization": f"Bearer {TOKEN}"}
ALLOWED = "https://app.example"
UNAUTHENTICATED = "ConstraintViolation/unauthenticated"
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

    def test_a_stranger_is_not_invited_to_send_a_body(self):
        self.assertEqual(self.http.http(b"", {"Content-Length": 1000, "Expect": "100-continue"}).status, 401)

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
                    self.assertRefused(Json.decode(reply.body), "ConstraintViolation/forbidden")

    def test_by_default_no_origin_is_allowed_and_a_star_allows_all(self):
        for flags, status in (((), 403), (("--allow-origin", "*"), 200)):
            client = self.serve(*flags).client("http-json")
            self.assertEqual(client.http(WRITE, {"Origin": ALLOWED}).status, status)
