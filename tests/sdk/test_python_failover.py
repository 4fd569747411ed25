"""A client with several URLs. The two servers share nothing, so a count tells which of them got a call."""
import asyncio
import contextlib
import signal
import subprocess
import time

import strata
from clients import HOST, TIMEOUT
from harness import BINARY, reserve_port
from relay import Relay, lose_reply, overload, pass_on, refuse
from support import ClientTestCase, with_asyncio_too

unavailable = refuse("StorageError", "unavailable", retryable=True)
in_doubt = refuse("StorageError", "unavailable", retryable=True, outcome="unknown")
conflict = refuse("ConstraintViolation", "conflict", retryable=True)


class TwoServers(ClientTestCase):
    def setUp(self):
        self.first, self.second = self.serve(), self.serve()
        self.connect(self.second.url).kv.set("n", 100)
        self.relay = self.enterContext(Relay(self.first))
        self.relayed = [self.relay.url, self.second.url]

    def closed_url(self):
        return f"tcp://{HOST}:{self.enterContext(reserve_port()).getsockname()[1]}"

    @contextlib.contextmanager
    def first_paused(self):
        self.first.process.send_signal(signal.SIGSTOP)
        yield
        self.first.process.send_signal(signal.SIGCONT)


@with_asyncio_too
class Failover(TwoServers):
    def test_it_stays_with_the_first_that_works(self):
        db = self.connect(f"{self.closed_url()}, {self.first.url} ,{self.second.url}", retries=0)
        self.assertEqual(db.kv.incr("n"), 1)
        self.first.kill()
        self.assertEqual(db.kv.incr("n"), 101)
        self.first.start()
        self.assertEqual(db.kv.incr("n"), 102)
        self.second.kill()
        self.assertEqual(db.kv.incr("n"), 2)

    def test_the_error_names_every_url(self):
        urls = [self.closed_url(), self.closed_url(), self.relay.url]
        self.relay.spoil("connection.hello", overload, overload)
        with self.assertFails(strata.ConnectionError, "unreachable") as caught:
            self.connect(urls, retries=1).kv.incr("n")
        self.assertEqual([url for url in urls if url not in str(caught.exception)], [])
        self.assertEqual(self.relay.count("connection.hello"), 2)

    def test_a_paused_server_takes_only_a_part_of_the_timeout(self):
        with self.first_paused():
            start = time.monotonic()
            self.assertEqual(self.connect([self.first.url, self.second.url], retries=0).kv.incr("n"), 101)
            self.assertLess(time.monotonic() - start, 15)

    def test_it_moves_on_after_silence(self):
        db = self.connect([self.first.url, self.second.url], timeout=1)
        db.system.ping()
        with self.first_paused(), self.assertFails(strata.TimeoutError, "timeout", outcome_unknown=True):
            db.kv.incr("n")
        self.assertEqual(db.kv.incr("n"), 101)

    def test_what_is_safe_goes_to_the_next(self):
        self.relay.spoil("kv.incr", unavailable, in_doubt)
        self.assertEqual(self.connect(self.relayed).kv.incr("n"), 101)
        self.assertEqual(self.connect(self.relayed).kv.incr("n", idempotency_key="key"), 102)

    def test_a_write_in_doubt_does_not(self):
        for count, fault in enumerate((in_doubt, lose_reply), 101):
            db = self.connect(self.relayed)
            self.relay.spoil("kv.incr", fault)
            with self.assertRaises(strata.Error) as caught:
                db.kv.incr("n")
            self.assertEqual((caught.exception.outcome_unknown, db.kv.incr("n")), (True, count))

    def test_a_block_that_swallowed_a_setback_is_not_committed(self):
        db = self.connect(self.relay.url)
        self.relay.spoil("kv.incr", pass_on, in_doubt)
        with self.assertRaises(strata.StorageError), db.transaction() as txn:
            txn.kv.incr("n")
            with contextlib.suppress(strata.Error):
                txn.kv.incr("n")
        self.assertEqual((db.kv.get("n"), db.system.stats()["open_transactions"]), (None, 0))

    def test_a_bad_list_is_refused(self):
        for urls in ([], "tcp://a,", ["tcp://a", " "], "tcp://a,b", "tcp://a,tls://b"):
            with self.subTest(urls), self.assertRaises(ValueError):
                self.connect(urls)


class Transact(TwoServers):
    def test_it_starts_over_after_a_setback_inside(self):
        def plain(txn):
            txn.kv.incr("n")

        def careless(txn):
            with contextlib.suppress(strata.Error):
                txn.kv.incr("n")

        def pipelined(txn):
            with contextlib.suppress(strata.Error), txn.pipeline() as pipeline:
                pipeline.kv.incr("n")

        db = self.connect(self.relay.url)
        for work in (plain, careless, pipelined):
            self.relay.spoil("kv.incr", conflict, in_doubt, pass_on, in_doubt, conflict)
            db.transact(work)
            with self.assertFails(strata.ConstraintViolation, "conflict"):
                db.transact(work, attempts=2)
        self.assertEqual((db.kv.get("n"), self.relay.count("txn.commit")), (3, 3))
        self.assertEqual(db.system.stats()["open_transactions"], 0)

    def test_a_setback_outside_it_is_the_callers(self):
        db = self.connect(self.relay.url)
        self.relay.spoil("kv.incr", in_doubt)
        with self.assertFails(strata.StorageError, "unavailable", outcome_unknown=True):
            db.transact(lambda _: db.kv.incr("n"))

    def test_tasks_move_together_and_start_over(self):
        async def main():
            async with strata.AsyncClient([self.closed_url(), self.relay.url, self.first.url]) as db:
                self.relay.spoil("kv.incr", in_doubt)
                await asyncio.gather(*(db.transact(lambda txn: txn.kv.incr("n")) for _ in range(10)))
                return await db.kv.get("n")

        self.assertEqual((asyncio.run(main()), self.relay.count("kv.get")), (10, 0))


class CommandLine(TwoServers):
    def test_a_read_gets_past_a_closed_port_and_a_server_that_is_cut_off(self):
        self.relay.spoil("kv.getv", unavailable)
        done = subprocess.run([BINARY, "get", "n"], capture_output=True, text=True, timeout=TIMEOUT,
                              env={"STRATA_URL": ",".join([self.closed_url(), *self.relayed])})
        self.assertEqual((done.stdout, done.stderr), ("100\n", ""))
