"""Connections, memory in flight, open transactions and slow clients are bounded; overload is retryable."""
import resource
import select
import socket
import struct
import tempfile

from certificates import Authority
from clients import HOST, http_request, outcome_of
from harness import TestCase

MIB = 1 << 20
OVERLOADED = "ConstraintViolation/overloaded"
TIMED_OUT = "ConstraintViolation/request_timeout"
VALUE_TOO_LARGE = "ConstraintViolation/value_too_large"


class OverloadTestCase(TestCase):
    def assertOverloaded(self, client, op, /, **params):
        reply = client.exchange(client.codec.encode({"id": "1", "op": op, "params": params}))
        self.assertRefused(reply, OVERLOADED, retryable=True)
        if http := getattr(client, "last", None):
            self.assertEqual((http.status, http.headers["retry-after"]), (503, "1"))

    def assertHealthy(self, server):
        with server.client("http-json") as probe:
            self.assertEqual(probe.get("/healthz").status, 200)

    def await_metric(self, server, name, condition):
        self.eventually(lambda: condition(server.metrics()[name]))


class Connections(OverloadTestCase):
    def admitted(self, server):
        """A connection within the limit, once the server has noticed that another has gone."""
        tried = []
        self.eventually(lambda: tried.append(server.client()) or tried[-1].request("system.ping")["ok"])
        return tried[-1]

    def test_ten_thousand_idle_connections_work_by_default(self):
        most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
        if most < 12_000:
            self.skipTest("the limit on open files is too low")
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
        server = self.serve()
        clients = [server.client("lines-json") for _ in range(10_000)]
        for client in clients:
            self.assertEqual(client.call("system.ping"), "pong")
        metrics = server.metrics()
        self.assertGreater(metrics["strata_connections"], 10_000)
        self.assertEqual(metrics["strata_inflight_bytes"], 0)
        if server.counts_memory():
            self.assertLess(server.peak_memory(), 128 * MIB)

    def test_one_too_many_is_told_so_and_probes_go_on(self):
        server = self.serve("--max-connections", 2)
        seated = [self.admitted(server), self.admitted(server)]
        for transport in ("http-json", "lines-json", "frames-msgpack"):
            with server.client(transport) as extra:
                self.assertOverloaded(extra, "kv.set", key="a", value=1)
                self.assertTrue(extra.at_end())
        self.assertHealthy(server)
        self.assertIsNone(seated[0].call("kv.get", key="a"))
        seated[1].close()
        self.admitted(server)

    def test_a_flood_of_silent_connections_does_not_shut_out_probes(self):
        server = self.serve("--max-connections", 1)
        seated = self.admitted(server)
        flood = [self.enterContext(socket.create_connection((HOST, server.port))) for _ in range(200)]
        self.assertHealthy(server)
        self.assertEqual(flood[0].recv(1), b"")
        self.assertEqual(seated.call("system.ping"), "pong")


class InFlight(OverloadTestCase):
    def setUp(self):
        self.server = self.serve("--max-inflight-bytes", "4MiB")
        self.client = self.server.client()
        self.client.call("kv.set", key="large", value="x" * MIB)

    def hog(self):
        """A connection that holds most of a request."""
        hog = self.server.client()
        hog.send(struct.pack(">I", 5 * MIB) + bytes(4 * MIB))
        self.await_metric(self.server, "strata_inflight_bytes", lambda held: held >= 4 * MIB)
        return hog

    def test_one_large_request_alone_always_fits(self):
        value = "x" * (20 * MIB)
        for transport in ("frames-msgpack", "lines-json", "http-json"):
            client = self.server.client(transport)
            client.call("kv.set", key="a", value=value)
            self.assertTrue(client.call("kv.mget", keys=["a", "a"]) == [value] * 2)
            self.await_metric(self.server, "strata_inflight_bytes", lambda held: held == 0)

    def test_large_work_is_refused_while_others_hold_the_memory(self):
        hog = self.hog()
        for transport in ("lines-json", "http-json"):
            self.assertOverloaded(self.server.client(transport), "kv.set", key="a", value="x" * MIB)
            client = self.server.client(transport)
            self.assertOverloaded(client, "kv.get", key="large")
            self.assertOverloaded(client, "kv.set", key="a", value=[0] * 2000)
            self.assertIsNone(client.call("kv.get", key="a"))
            client.call("kv.set", key="small", value=1)
        self.assertHealthy(self.server)
        hog.close()
        self.eventually(lambda: self.client.request("kv.get", key="large")["ok"])

    def test_a_request_that_waits_is_counted(self):
        if not self.server.counts_memory():
            self.skipTest("this build has no jemalloc")
        self.client.send_calls([("event.range", {"type": "t" * MIB, "wait_ms": 60_000})])
        self.await_metric(self.server, "strata_inflight_bytes", lambda held: held >= 2 * MIB)

    def test_a_client_that_does_not_read_gets_backpressure_and_loses_nothing(self):
        calls = [("kv.get", {"key": "large"}), ("kv.incr", {"key": "answered"})] * 100
        ids = self.client.send_calls(calls)
        self.await_metric(self.server, "strata_inflight_bytes", lambda held: held > 0)
        self.assertLess(self.server.client().call("kv.get", key="answered") or 0, 50)
        self.assertEqual([(reply["id"], reply["ok"]) for reply in (self.client.receive() for _ in ids)],
                         [(each, True) for each in ids])


class Transactions(OverloadTestCase):
    def begin(self, client):
        return client.call("txn.begin")["txn"]

    def test_their_number(self):
        client = self.serve("--max-open-txns", 2).client("http-json")
        first, _ = self.begin(client), self.begin(client)
        self.assertOverloaded(client, "txn.begin")
        client.call("txn.rollback", txn=first)
        self.begin(client)

    def test_what_one_reads_and_writes(self):
        client = self.serve("--max-txn-bytes", "1MiB").client()
        keys = [str(n) for n in range(20_000)]
        for op, params in (("kv.mset", {"entries": dict.fromkeys(keys, 1)}), ("kv.mget", {"keys": keys}),
                           ("kv.list", {"prefix": "p" * MIB})):
            with self.subTest(op):
                txn = self.begin(client)
                client.call("kv.set", txn=txn, key="kept", value=op)
                self.assertRefused(client.request(op, txn=txn, **params), VALUE_TOO_LARGE, limit=MIB)
                client.call("txn.commit", txn=txn)
                self.assertEqual(client.call("kv.mget", keys=["kept", "0"]), [op, None])

    def test_reading_and_writing_the_same_again_takes_no_more(self):
        client = self.serve("--max-txn-bytes", "1MiB").client()
        txn, key = self.begin(client), "k" * 1000
        calls = [("kv.get", {"key": key}), ("kv.list", {"prefix": key}),
                 ("kv.set", {"key": "a", "value": key})]
        replies = client.pipeline([(op, {"txn": txn, **params}) for op, params in calls] * 1500)
        self.assertEqual(set(map(outcome_of, replies)), {"ok"})

    def test_what_all_hold_together(self):
        server = self.serve("--max-txn-bytes", "1MiB")
        client, value = server.client(), "x" * 600_000
        first, second = self.begin(client), self.begin(client)
        client.call("kv.set", txn=first, key="a", value=value)
        self.assertOverloaded(client, "kv.set", txn=second, key="b", value=value)
        self.assertIsNone(client.call("kv.get", txn=second, key="b"))
        client.call("txn.commit", txn=first)
        client.call("kv.set", txn=second, key="b", value=value)
        client.call("txn.commit", txn=second)
        self.assertEqual(server.metrics()["strata_open_transaction_bytes"], 0)


class SlowClients(OverloadTestCase):
    def test_a_dribbler_is_cut_off_and_an_idle_connection_is_not(self):
        server = self.serve("--stall-timeout-ms", 100)
        idle = server.client()
        starts = (("lines-json", b"{"), ("frames-json", struct.pack(">I", MIB) + b"{"),
                  ("http-json", b"POST / HTTP/1.1\r\nX-Slow: a"),
                  ("http-json", http_request(b"{", {"Content-Length": MIB})))
        dribblers = [server.client(transport) for transport, _ in starts]
        for client, (_, start) in zip(dribblers, starts):
            client.send(start)

        def all_are_answered():
            unanswered = [each for each in dribblers if not select.select([each.socket], [], [], 0)[0]]
            for client in unanswered:
                client.send(b" ")
            return not unanswered

        self.eventually(all_are_answered)
        for client in dribblers:
            self.assertRefused(client.receive(), TIMED_OUT, retryable=True)
            self.assertTrue(client.at_end())
        self.assertEqual(dribblers[-1].last.status, 408)
        self.assertEqual(idle.call("system.ping"), "pong")
        self.assertEqual(server.metrics()["strata_connection_timeouts_total"], len(dribblers))

    def test_so_is_a_dribbler_in_a_tls_handshake(self):
        identity = Authority(self.enterContext(tempfile.TemporaryDirectory())).issue()
        client = self.serve("--stall-timeout-ms", 100, *identity.flags).client()
        client.send(b"\x16\x03\x01\x02\x00\x01")
        self.assertTrue(client.at_end())

    def test_idle_connections_are_closed_but_waits_and_feeds_are_not_idle(self):
        server = self.serve("--idle-timeout-ms", 100, "--stall-timeout-ms", 100)
        waiter, feed = server.client(), server.client("http-json")
        waiter.send_calls([("event.range", {"wait_ms": 60_000})])
        feed.send(http_request(method="GET", target="/v1/changes"))
        self.assertEqual(feed.receive_http(has_body=False).status, 200)
        silent, used = server.client(), server.client()
        used.call("system.ping")
        self.assertTrue(silent.at_end() and used.at_end())
        server.client().call("event.add", type="t")
        self.assertEqual(len(waiter.receive()["result"]), 1)
        self.assertTrue(feed.read_line().startswith(b"id: "))

    def test_a_client_that_never_reads_is_dropped_only_when_memory_is_wanted(self):
        server = self.serve("--stall-timeout-ms", 100, "--max-inflight-bytes", "64MiB")
        paused, hog = server.client(), server.client()
        paused.call("kv.set", key="a", value="x" * MIB)
        ids = paused.send_calls([("kv.get", {"key": "a"})] * 40)
        # By the time that a later dribbler is cut off, the stall would have been noticed.
        for _ in range(2):
            dribbler = server.client("lines-json")
            dribbler.send(b"{")
            self.assertRefused(dribbler.receive(), TIMED_OUT)
        self.assertTrue(all(paused.receive()["ok"] for _ in ids))

        hog.send_calls([("kv.mget", {"keys": ["a"] * 40})])
        self.await_metric(server, "strata_connection_timeouts_total", lambda count: count == 3)
        self.await_metric(server, "strata_inflight_bytes", lambda held: held == 0)
        self.assertRaises(ConnectionError, hog.receive)
