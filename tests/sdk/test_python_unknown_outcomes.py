"""A transaction in doubt is not committed, and a feed keeps to its run and outlasts a silent link."""
import asyncio
import contextlib
import threading
from unittest import mock

import strata
from relay import Relay, delay_until, lose_reply, lose_request, pass_on, refuse
from support import ClientTestCase, with_asyncio_too

PUT = "substrate.kv.put"


class RelayedCase(ClientTestCase):
    def setUp(self):
        super().setUp()
        self.relay = self.enterContext(Relay(self.server))
        self.release = threading.Event()
        self.addCleanup(self.release.set)

    def assertNothingCommitted(self):
        self.assertEqual((list(self.run_.kv.list()), self.relay.count("txn.commit")), ([], 0))


@with_asyncio_too
class Doubts(RelayedCase):
    def test_a_swallowed_failure_keeps_a_transaction_from_committing(self):
        def pipelined(txn):
            with txn.pipeline() as pipeline:
                pipeline.kv.set("b", 1)

        run = self.connect(self.relay.url, retries=0).run(self.run_.id)
        in_doubt = refuse("StorageError", "io", outcome="unknown")
        for op, fault, call, kind, reason in (
                (PUT, lose_reply, lambda txn: txn.kv.set("b", 1), strata.ConnectionError, "lost"),
                (PUT, lose_request, pipelined, strata.ConnectionError, "lost"),
                ("kv.list", lose_reply, lambda txn: list(txn.kv.list()), strata.ConnectionError, "lost"),
                (PUT, in_doubt, lambda txn: txn.kv.set("b", 1), strata.StorageError, "io")):
            with self.assertFails(kind, reason, outcome_unknown=False), run.transaction() as txn:
                txn.kv.incr("a")
                self.relay.spoil(op, fault)
                self.assertRaises(kind, call, txn)
        self.assertNothingCommitted()

    def test_a_feed_ends_with_its_run_though_the_name_is_taken_again(self):
        name = f"fork of {self.run_.id}"
        self.run_.fork(name).kv.set("old", 1)
        commits = self.db.run(name).changes.follow(0)
        old = next(commits)
        self.assertEqual(old.changes[0].key, "old")
        self.db.runs.delete(name)
        self.db.run(self.db.runs.create(name).run_id).kv.set("new", 1)
        self.assertRaises(strata.NotFound, next, commits)
        self.assertRaises(strata.NotFound, lambda: next(self.db.run(name).changes.follow(old.version)))

    def test_a_feed_works_where_its_run_may_not_be_looked_up(self):
        self.relay.spoil("run.describe", refuse("ConstraintViolation", "forbidden"))
        self.run_.kv.set("a", 1)
        commits = self.connect(self.relay.url).run(self.run_.id).changes.follow(0)
        self.assertEqual(next(commits).changes[0].key, "a")

    def test_a_feed_leaves_a_silent_link_even_with_no_timeout(self):
        self.enterContext(mock.patch.multiple("strata._sources", _FEED_WAIT_MS=10, _FEED_TIMEOUT=0.3))
        self.relay.spoil("changes.read", pass_on, delay_until(self.release))
        self.run_.kv.set("a", 1)
        commits = self.connect(self.relay.url, timeout=None).run(self.run_.id).changes.follow(0)
        next(commits)
        self.run_.kv.set("b", 1)
        self.assertEqual(next(commits).changes[0].key, "b")


class Transact(RelayedCase):
    def test_blocking(self):
        def careless(txn):
            txn.kv.incr("a")
            with contextlib.suppress(ConnectionError):
                txn.kv.set("b", 1)

        self.relay.spoil(PUT, lose_reply)
        with self.assertFails(strata.ConnectionError, "lost"):
            self.connect(self.relay.url).run(self.run_.id).transact(careless)
        self.assertNothingCommitted()

    def test_asyncio(self):
        async def careless(txn):
            with contextlib.suppress(ConnectionError):
                await txn.kv.set("b", 1)

        async def impatient(txn):
            write = asyncio.create_task(txn.kv.set("b", 1))
            while not self.relay.count(PUT):
                await asyncio.sleep(0.001)
            write.cancel()
            await asyncio.wait([write])

        async def hasty(txn):
            write = asyncio.create_task(txn.kv.set("b", 1))
            write.add_done_callback(lambda done: done.exception())
            await asyncio.sleep(0)

        async def transact(work):
            async with strata.AsyncClient(self.relay.url) as db:
                await db.run(self.run_.id).transact(work)

        for work, fault, reason in ((impatient, delay_until(self.release), "cancelled"),
                                    (careless, lose_reply, "lost"), (hasty, lose_reply, "lost")):
            self.relay.spoil(PUT, fault)
            with self.subTest(work.__name__), self.assertFails(strata.ConnectionError, reason):
                asyncio.run(transact(work))
        self.assertNothingCommitted()
