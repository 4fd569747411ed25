"""Threads, tasks, loops and forked processes share one Python client, and each gets its own replies."""
import asyncio
import concurrent.futures
import gc
import os
import random
import signal
import threading
import warnings

import strata
from relay import Relay, delay_until
from support import ClientTestCase, eventually

KEYS = {f"key{number}": number for number in range(200)}


class Sharing(ClientTestCase):
    def setUp(self):
        super().setUp()
        self.db.kv.mset(KEYS)
        self.relay = self.enterContext(Relay(self.server))

    def read_all(self, _=None):
        return {key: self.db.kv.get(key) for key in KEYS}

    def with_async_client(self, work):
        async def main():
            async with strata.AsyncClient(self.relay.url) as db:
                await work(db)
        asyncio.run(main())

    async def until_sent(self, op):
        await asyncio.to_thread(eventually, lambda: self.relay.count(op))

    def test_threads(self):
        with concurrent.futures.ThreadPoolExecutor(8) as threads:
            self.assertEqual(list(threads.map(self.read_all, range(16))), [KEYS] * 16)

    def test_a_forked_process_leaves_its_parents_connection_alone(self):
        db = self.connect(self.relay.url, retries=0)
        db.system.ping()
        child = os.fork()
        if child == 0:
            status = 1
            try:
                status = int(db.kv.get("key1") != 1)
                db.close()
            finally:
                os._exit(status)
        self.assertEqual((os.waitpid(child, 0)[1], db.kv.get("key2")), (0, 2))
        self.assertEqual(len(self.relay.connections), 2)

    def test_an_interrupted_call_leaves_no_reply_for_the_next(self):
        db, release = self.connect(self.relay.url), threading.Event()
        usual = signal.signal(signal.SIGUSR1, signal.default_int_handler)
        self.addCleanup(signal.signal, signal.SIGUSR1, usual)

        def interrupt(request, forward):
            signal.pthread_kill(threading.main_thread().ident, signal.SIGUSR1)
            return delay_until(release)(request, forward)

        self.relay.spoil("kv.get", interrupt)
        self.assertRaises(KeyboardInterrupt, db.kv.get, "key1")
        release.set()
        self.assertEqual(db.kv.get("key2"), 2)

    def test_a_waiting_thread_holds_up_no_other_and_ends_with_the_client(self):
        db = self.connect(self.relay.url)
        with concurrent.futures.ThreadPoolExecutor() as threads:
            waiting = threads.submit(db.event.range, wait_ms=200_000)
            eventually(lambda: self.relay.count("event.range"))
            self.assertEqual(db.kv.get("key1"), 1)
            db.close()
            for call in (waiting.result, db.system.ping):
                with self.assertFails(strata.ConnectionError, "closed"):
                    call()

    def test_a_waiting_task_holds_up_no_other_and_ends_with_the_client(self):
        async def work(db):
            waiting = asyncio.create_task(anext(db.changes.follow()))
            await asyncio.to_thread(eventually, lambda: self.relay.count("changes.read") == 2)
            self.assertEqual(await db.kv.get("key1"), 1)
            await db.close()
            for call in (waiting, db.system.ping()):
                with self.assertFails(strata.ConnectionError, "closed"):
                    await call

        self.with_async_client(work)

    def test_tasks_share_one_connection_in_order_whichever_are_cancelled(self):
        chance = random.Random(1)

        async def work(db):
            for turns in range(6):
                tasks = {key: asyncio.create_task(db.kv.get(key)) for key in KEYS}
                for _ in range(turns):
                    await asyncio.sleep(0)
                for key in chance.sample(sorted(tasks), 100):
                    tasks.pop(key).cancel()
                self.assertEqual(await asyncio.gather(*tasks.values()), [KEYS[key] for key in tasks])
            counts = await asyncio.gather(*(db.run(self.run_.id).kv.incr("n") for _ in range(50)))
            self.assertEqual((counts, len(self.relay.connections)), (list(range(1, 51)), 1))

        self.with_async_client(work)

    def test_a_cancelled_wait_is_not_in_the_way_of_the_next(self):
        async def work(db):
            run = db.run(self.run_.id)
            waiting = asyncio.create_task(run.trace.range(wait_ms=200_000))
            await self.until_sent("trace.range")
            waiting.cancel()
            await run.event.add("news")
            self.assertEqual(len(await run.event.range(wait_ms=200_000)), 1)

        self.with_async_client(work)

    def test_an_async_client_serves_one_loop_after_another(self):
        db = strata.AsyncClient(self.server.url, retries=0)
        with warnings.catch_warnings(action="ignore", category=ResourceWarning):
            self.assertEqual([asyncio.run(db.kv.get(key)) for key in ("key1", "key2")], [1, 2])
            asyncio.run(db.close())
            gc.collect()
