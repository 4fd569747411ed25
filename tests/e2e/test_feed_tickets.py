"""changes.ticket: how a web page opens an event stream without its token."""
import json
import time

from harness import TestCase
from test_event_stream import Stream, put
from tokens import FORBIDDEN, UNAUTHENTICATED, GuardedServer, secret_of, section


class FeedTickets(TestCase):
    def setUp(self):
        self.server = self.enterContext(GuardedServer())
        self.root = self.server.login("root")
        self.run_id = self.root.call("run.create", name="mine")["run_id"]
        self.server.set_tokens(section("page", "read", runs=[self.run_id], prefixes=["a/"]))
        self.page = self.server.login("page")

    def ticket(self, **params):
        return self.page.call("changes.ticket", run_id="mine", prefix="a/", **params)["ticket"]

    def test_it_opens_what_it_was_issued_for(self):
        ticket = self.ticket(primitive="kv")
        self.assertRegex(ticket, r"\A[\w.-]+\Z")
        self.assertNotIn(secret_of("page"), ticket)
        put(self.root, "a/1")
        put(self.root, "b/1", run_id="mine")
        self.root.call("state.set", run_id="mine", key="a/1", value=1)
        first, second = (put(self.root, key, run_id="mine") for key in ("a/1", "a/2"))
        for query, ids in (("", [first, second]), ("&run_id=mine&primitive=kv&prefix=a/2", [second]),
                           (f"&run_id={self.run_id}", [first, second])):
            self.assertEqual(Stream(self.server, f"ticket={ticket}&after=0{query}").ids(len(ids)), ids)

    def test_it_opens_nothing_else(self):
        ticket = self.root.call("changes.ticket", run_id="mine", primitive="kv", prefix="a/")["ticket"]
        for param, value in (("run_id", "default"), ("primitive", "json"), ("prefix", "a"), ("prefix", "")):
            stream = Stream(self.server, f"ticket={ticket}&{param}={value}")
            self.assertRefused(stream.refusal(), FORBIDDEN, param=param)
        client = self.server.client("http-json")
        self.assertEqual(client.get(f"/metrics?ticket={ticket}").status, 401)
        self.assertEqual(client.http(b'{"op": "kv.list"}', target=f"/v1/rpc?ticket={ticket}").status, 401)
        self.assertEqual(client.get("/v1/changes", {"Authorization": f"Bearer {ticket}"}).status, 401)

    def test_a_token_gets_none_for_more_than_it_may_read(self):
        self.assertRefused(self.page.request("changes.ticket", run_id="mine"), FORBIDDEN)
        self.assertRefused(self.page.request("changes.ticket", prefix="a/"), FORBIDDEN)
        for ttl_ms in (0, 600_001):
            self.assertRefused(self.root.request("changes.ticket", ttl_ms=ttl_ms),
                               "ConstraintViolation/out_of_range", param="ttl_ms")

    def test_one_that_is_changed_or_made_up_is_refused(self):
        fields = self.ticket().split(".")
        others = self.root.call("changes.ticket", primitive="json", ttl_ms=600_000)["ticket"].split(".")
        mixed = [".".join([*fields[:n], others[n], *fields[n + 1:]]) for n in range(len(fields))]
        for ticket in (*mixed, "", "x", "......", ".".join(fields[:-1]), secret_of("root")):
            with self.subTest(ticket):
                self.assertRefused(Stream(self.server, f"ticket={ticket}").refusal(), UNAUTHENTICATED)

    def test_a_stream_outlasts_its_ticket_but_not_its_token(self):
        issued = self.page.call("changes.ticket", run_id="mine", prefix="a/", ttl_ms=1500)
        stream, lasting = Stream(self.server, f"ticket={issued['ticket']}"), self.ticket()
        time.sleep(max(0, issued["expires_at"] / 1e6 - time.time()))
        refusal = Stream(self.server, f"ticket={issued['ticket']}").refusal()
        self.assertRefused(refusal, UNAUTHENTICATED)
        self.assertIn("expired", refusal["error"]["message"])
        version = put(self.root, "a/1", run_id="mine")
        self.assertEqual(stream.ids(1), [version])

        self.server.set_tokens()
        self.assertRefused(json.loads(stream.event()["data"]), UNAUTHENTICATED)
        self.assertRefused(Stream(self.server, f"ticket={lasting}").refusal(), UNAUTHENTICATED)

    def test_it_does_not_open_a_new_run_of_the_same_name(self):
        ticket = self.root.call("changes.ticket", run_id="mine")["ticket"]
        self.root.pipeline([("run.delete", {"run_id": "mine"}), ("run.create", {"name": "mine"})])
        self.assertRefused(Stream(self.server, f"ticket={ticket}&run_id=mine").refusal(), "NotFound/run")

    def test_a_new_one_does_not_resume_from_the_cursor_of_a_deleted_run(self):
        seen = put(self.root, "old", run_id="mine")
        self.root.pipeline([("run.delete", {"run_id": "mine"}), ("run.create", {"name": "mine"})])
        first = put(self.root, "new", run_id="mine")
        ticket = self.root.call("changes.ticket", run_id="mine")["ticket"]
        self.assertRefused(Stream(self.server, f"ticket={ticket}&after={seen}").refusal(), "NotFound/run",
                           param="after")
        caught_up = Stream(self.server, f"ticket={ticket}&after={first}")
        second = put(self.root, "newer", run_id="mine")
        self.assertEqual(caught_up.ids(1), [second])
        self.assertEqual(Stream(self.server, f"ticket={ticket}&after=0").ids(2), [first, second])


class OtherServers(TestCase):
    def test_with_one_token_or_none(self):
        for env, hello in (({"STRATA_TOKEN": "secret"}, {"token": "secret"}), (None, {})):
            server = self.serve(env=env)
            client = server.client()
            client.call("connection.hello", **hello)
            stream = Stream(server, "ticket=" + client.call("changes.ticket")["ticket"])
            version = put(client, "k")
            self.assertEqual(stream.ids(1), [version])
