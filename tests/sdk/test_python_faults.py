"""What the Python client sends again, and what it says, when connections and servers fail."""
import pickle
import threading
from unittest import mock

import msgpack
import strata
from clients import frame
from relay import Relay, delay_until, lose_reply, lose_request, overload, pass_on, refuse
from support import ClientTestCase, with_asyncio_too


@with_asyncio_too
class Faults(ClientTestCase):
    def setUp(self):
        super().setUp()
        self.relay = self.enterContext(Relay(self.server))
        self.relayed = self.connect(self.relay.url, retries=2).run(self.run_.id)

    def test_a_read_is_sent_again_until_the_retries_are_used_up(self):
        self.relay.spoil("kv.exists", *[lose_reply] * 5)
        with self.assertFails(strata.ConnectionError, "lost") as caught:
            self.relayed.kv.exists("a")
        self.assertIsInstance(pickle.loads(pickle.dumps(caught.exception)), ConnectionError)
        self.assertEqual((self.relayed.kv.exists("a"), self.relay.count("kv.exists")), (False, 6))

    def test_a_write_is_sent_again_only_under_a_key(self):
        self.relay.spoil("kv.incr", lose_reply, lose_reply, lose_request)
        with self.assertFails(strata.ConnectionError, "lost", outcome_unknown=True):
            self.relayed.kv.incr("n")
        self.assertEqual(self.relayed.kv.incr("n", idempotency_key="key"), 2)
        self.assertEqual((self.run_.kv.get("n"), self.relay.count("kv.incr")), (2, 4))

    def test_a_write_that_surely_did_nothing_is_sent_again(self):
        self.relay.spoil("connection.hello", lose_request)
        self.relay.spoil("kv.incr", overload)
        self.assertEqual(self.relayed.kv.incr("n"), 1)
        self.relay.spoil("kv.incr", *[overload] * 3)
        with self.assertFails(strata.ConstraintViolation, "overloaded"):
            self.relayed.kv.incr("n")

    def test_doubt_outlasts_repeats_that_were_turned_away(self):
        self.relay.spoil("kv.incr", lose_reply, overload, overload)
        with self.assertFails(strata.ConstraintViolation, "overloaded", outcome_unknown=True):
            self.relayed.kv.incr("n", idempotency_key="first")
        self.relay.spoil("kv.incr", lose_reply)
        self.relay.spoil("connection.hello", lose_request, lose_request)
        with self.assertFails(strata.ConnectionError, "lost", outcome_unknown=True):
            self.relayed.kv.incr("n", idempotency_key="second")

    def test_a_failed_sync_is_in_doubt(self):
        self.relay.spoil("kv.incr", refuse("StorageError", "unavailable", outcome="unknown", retryable=True))
        with self.assertFails(strata.StorageError, "unavailable", outcome_unknown=True):
            self.relayed.kv.incr("n")

    def test_a_commit_whose_reply_was_lost_happens_once(self):
        self.relay.spoil("txn.commit", lose_reply)
        with self.relayed.transaction() as txn:
            txn.kv.incr("n")
        stored = self.run_.kv.getv("n")
        self.assertEqual((stored.value, stored.version), (1, txn.version))

    def test_a_cut_pipeline_resumes_if_its_whole_tail_is_safe(self):
        self.relay.spoil("kv.incr", pass_on, lose_reply)
        with self.relayed.pipeline() as pipeline:
            calls = [pipeline.kv.incr("n"), pipeline.kv.incr("n", idempotency_key="k"), pipeline.kv.get("n")]
        self.assertEqual([call.result() for call in calls], [1, 2, 2])

    def test_a_cut_pipeline_tells_which_writes_are_in_doubt(self):
        self.relay.spoil("kv.incr", pass_on, lose_reply)
        with self.assertFails(strata.ConnectionError, "lost", True), self.relayed.pipeline() as pipeline:
            done, _ = pipeline.kv.incr("n"), pipeline.kv.get("")
            doubtful, read = pipeline.kv.incr("n"), pipeline.kv.get("n")
        self.assertEqual(done.result(), 1)
        for call, outcome_unknown in ((doubtful, True), (read, False)):
            with self.assertFails(strata.ConnectionError, "lost", outcome_unknown):
                call.result()

    def test_an_overloaded_call_is_not_repeated_behind_a_later_one(self):
        self.relay.spoil("substrate.kv.put", overload)
        with self.assertFails(strata.ConstraintViolation, "overloaded"), self.relayed.pipeline() as pipeline:
            pipeline.kv.set("a", "old")
            pipeline.kv.set("a", "new")
        self.assertEqual(self.run_.kv.get("a"), "new")

    def test_a_late_reply_goes_to_no_other_call(self):
        hasty = self.connect(self.relay.url, timeout=1).run(self.run_.id)
        release = threading.Event()
        self.relay.spoil("kv.incr", delay_until(release))
        with self.assertFails(strata.TimeoutError, "timeout", outcome_unknown=True) as caught:
            hasty.kv.incr("n", 7)
        release.set()
        self.assertIsInstance(caught.exception, TimeoutError)
        self.assertEqual(hasty.kv.incr("other"), 1)

    def test_a_wait_may_outlast_the_timeout(self):
        self.assertEqual(self.connect(self.server.url, timeout=1).event.range(wait_ms=1200), [])
        with self.connect(self.server.url, timeout=1).pipeline() as pipeline:
            calls = [pipeline.kv.get("a"), pipeline.event.range(wait_ms=1200)]
        self.assertEqual([call.result() for call in calls], [None, []])

    def test_an_idle_connection_that_was_closed_puts_no_write_in_doubt(self):
        once = self.connect(self.relay.url, retries=0).run(self.run_.id)
        for count in (1, 2, 3):
            self.assertEqual(once.kv.incr("n"), count)
            self.relay.hang_up()

    def test_a_hang_up_just_after_a_reply_fails_no_read_and_puts_no_write_in_doubt(self):
        with mock.patch("strata._blocking._FRESH_SECONDS", 60):
            for count in (1, 2):
                self.assertEqual(self.relayed.kv.incr("n"), count)
                self.relay.hang_up()
            self.assertEqual(self.relayed.kv.get("n"), 2)

    def test_what_is_no_reply_to_the_call_is_refused(self):
        for answer in (b"HTTP/1.1 400 Bad Request\r\n\r\n", frame(b"\x81"), frame(b"{}"),
                       frame(msgpack.packb({"id": "another", "ok": True, "result": 1}))):
            self.relay.spoil("kv.get", lambda request, forward: answer)
            with self.assertFails(strata.ConnectionError, "protocol"):
                self.relayed.kv.get("a")

    def test_the_feed_outlasts_the_retries_with_no_gap_and_no_repeat(self):
        self.run_.kv.set("n", 0)
        commits = self.relayed.changes.follow(0)
        for number in range(3):
            self.assertEqual([change.value for change in next(commits).changes], [number])
            self.relay.spoil("changes.read", *[lose_reply, overload] * 2)
            self.run_.kv.incr("n")

    def test_a_client_goes_on_after_a_crash(self):
        server = self.serve()
        db = self.connect(server.url, retries=1)
        db.kv.incr("n")
        commits = db.changes.follow(0)
        next(commits)
        server.kill()
        with self.assertFails(strata.ConnectionError, "unreachable"):
            db.kv.incr("n")
        server.start()
        self.assertEqual((db.kv.incr("n"), next(commits).changes[0].value), (2, 2))

    def test_a_request_over_the_limit_is_told_so(self):
        db = self.connect(self.serve("--max-request-bytes", 100_000).url, retries=0)
        for size in (200_000, 20_000_000, 70_000_000):
            with self.assertFails(strata.ConstraintViolation, "request_too_large"):
                db.kv.set("a", bytes(size))
            db.kv.incr("n")
