"""Pipelines, atomic batches and transactions in the Python client."""
import asyncio
import concurrent.futures

import strata
from support import ClientTestCase, with_asyncio_too


@with_asyncio_too
class Blocks(ClientTestCase):
    def test_a_pipelines_calls_succeed_or_fail_alone(self):
        with self.assertFails(strata.InvalidKey, "empty"), self.run_.pipeline() as pipeline:
            first, bad, last = pipeline.kv.set("n", 1), pipeline.kv.get(""), pipeline.kv.incr("n")
            self.assertRaises(RuntimeError, first.result)
            self.assertRaises(TypeError, pipeline.kv.list)
        self.assertEqual((first.result().type, last.result()), ("TxnId", 2))
        self.assertRaises(strata.InvalidKey, bad.result)
        self.assertRaises(RuntimeError, pipeline.kv.incr, "n")

    def test_a_pipeline_deeper_than_every_buffer_does_not_deadlock(self):
        value = b"x" * 100_000
        self.run_.kv.set("big", value)
        with self.run_.pipeline() as pipeline:
            calls = [(pipeline.kv.get("big"), pipeline.state.cas_set("a", 1, expected=value))
                     for _ in range(900)]
        self.assertTrue(all((got.result(), was_set.result()) == (value, False) for got, was_set in calls))

    def test_a_call_takes_its_arguments_as_they_were(self):
        for block in (self.run_.pipeline, self.run_.atomic):
            items = []
            with block() as batch:
                for key in "ab":
                    items.append(key)
                    batch.kv.set(key, items)
            self.assertEqual(self.run_.kv.mget(["a", "b"]), [["a"], ["a", "b"]])

    def test_a_block_that_raises_writes_nothing(self):
        for block in (self.run_.pipeline, self.run_.atomic, self.run_.transaction):
            with self.assertRaises(KeyError), block() as handle:
                handle.kv.set("a", 1)
                raise KeyError
            with block():
                pass
        self.assertEqual((self.run_.kv.getv("a"), self.db.system.stats()["open_transactions"]), (None, 0))

    def test_an_atomic_batch_is_one_commit_or_none(self):
        for _ in range(2):
            with self.run_.atomic(idempotency_key="once") as batch:
                count, read = batch.kv.incr("n"), batch.kv.getv("n")
            self.assertEqual((count.result(), read.result().version), (1, batch.version))
        with self.assertFails(strata.InvalidKey, "empty") as caught, self.run_.atomic() as batch:
            count, _ = batch.kv.incr("n"), batch.kv.get("")
        self.assertRaises(strata.InvalidKey, count.result)
        self.assertEqual((caught.exception.details["index"], self.run_.kv.get("n")), (1, 1))

    def test_a_transaction_shows_nothing_until_its_commit(self):
        with self.run_.transaction() as txn:
            with txn.pipeline() as pipeline:
                pipeline.kv.set("a", 1)
            self.assertEqual(([item.key for item in txn.kv.list()], self.run_.kv.get("a")), (["a"], None))
        self.assertEqual(txn.version, self.run_.kv.getv("a").version)
        self.assertLess(txn.snapshot, txn.version)
        with self.assertFails(strata.NotFound, "txn"):
            txn.kv.set("a", 2)

    def test_a_transaction_that_only_reads_commits_nothing(self):
        self.db.runs.close(self.run_.id)
        before = self.db.system.stats()["version"]
        with self.run_.transaction() as txn:
            txn.kv.get("a")
        self.assertEqual((txn.version, self.db.system.stats()["version"]), (None, before))

    def test_a_block_raises_its_conflict(self):
        with self.assertFails(strata.ConstraintViolation, "conflict"), self.run_.transaction() as txn:
            txn.kv.incr("n")
            self.run_.kv.set("n", 5)


class Transact(ClientTestCase):
    def test_threads_lose_no_update(self):
        def add(txn):
            count = (txn.kv.get("n") or 0) + 1
            txn.kv.set("n", count)
            return count

        with concurrent.futures.ThreadPoolExecutor(8) as threads:
            counts = list(threads.map(lambda _: self.run_.transact(add), range(80)))
        self.assertEqual(sorted(counts), list(range(1, 81)))

    def test_tasks_lose_no_update(self):
        async def add(txn):
            await txn.kv.set("n", (await txn.kv.get("n") or 0) + 1)

        async def main():
            async with strata.AsyncClient(self.server.url) as db:
                await asyncio.gather(*(db.run(self.run_.id).transact(add) for _ in range(30)))

        asyncio.run(main())
        self.assertEqual(self.run_.kv.get("n"), 30)

    def test_it_gives_up_after_its_attempts(self):
        def always_overtaken(txn):
            txn.kv.incr("n")
            self.run_.kv.incr("n")

        with self.assertFails(strata.ConstraintViolation, "conflict"):
            self.run_.transact(always_overtaken, attempts=3)
        self.assertEqual(self.run_.kv.get("n"), 3)

    def test_any_other_failure_rolls_back_at_once(self):
        def fail(txn):
            txn.kv.set("a", 1)
            self.run_.kv.incr("attempts")
            txn.kv.set("a", 2, if_version=0)

        with self.assertFails(strata.ConstraintViolation, "version_mismatch"):
            self.run_.transact(fail)
        self.assertEqual(self.run_.kv.mget(["a", "attempts"]), [None, 1])
        self.assertEqual(self.db.system.stats()["open_transactions"], 0)

    def test_a_cancelled_transaction_is_rolled_back(self):
        async def cancel_itself(txn):
            await txn.kv.set("a", 1)
            asyncio.current_task().cancel()
            await txn.kv.get("a")

        async def main():
            async with strata.AsyncClient(self.server.url) as db:
                with self.assertRaises(asyncio.CancelledError):
                    await asyncio.create_task(db.run(self.run_.id).transact(cancel_itself))

        asyncio.run(main())
        self.assertEqual((self.run_.kv.get("a"), self.db.system.stats()["open_transactions"]), (None, 0))

    def test_mixing_up_blocking_and_async_is_refused(self):
        async def main():
            async with strata.AsyncClient(self.server.url) as db:
                with self.assertRaisesRegex(TypeError, "async with"), db.pipeline():
                    pass
                with self.assertRaisesRegex(TypeError, "async function"):
                    await db.transact(lambda txn: None)
                with self.assertRaisesRegex(TypeError, "async function"):
                    self.db.transact(lambda txn: asyncio.Future())

        asyncio.run(main())
