"""Many clients at once, on more than one network thread."""
import concurrent.futures

from clients import TRANSPORTS, Refused, result_of
from harness import ServerTestCase

CLIENTS = 8


class Concurrency(ServerTestCase):
    flags = ("--threads", 3)

    def together(self, work):
        """Calls work(client) on each of several connections, and joins the lists that it returns."""
        transports = list(TRANSPORTS)
        clients = [self.server.client(transports[n % len(transports)]) for n in range(CLIENTS)]
        with concurrent.futures.ThreadPoolExecutor(CLIENTS) as pool:
            return [result for results in pool.map(work, clients) for result in results]

    def test_every_incr_gets_a_number_of_its_own(self):
        numbers = self.together(lambda client: [client.call("kv.incr", key="hits") for _ in range(1000)])
        self.assertTrue(sorted(numbers) == list(range(1, 8001)))
        self.assertEqual(self.server.client().call("kv.get", key="hits"), 8000)

    def test_appends_leave_no_gap(self):
        replies = self.together(lambda client: client.pipeline([("event.add", {"type": "tick"})] * 100))
        self.assertEqual(sorted(result_of(reply)["value"] for reply in replies), list(range(1, 801)))

    def test_each_compare_and_set_has_one_winner(self):
        def race(client):
            return [n for n in range(50) if client.call("state.cas_set", key=f"lock{n}", value=None)]

        self.assertEqual(sorted(self.together(race)), list(range(50)))

    def test_retried_transactions_lose_no_update(self):
        def add_one(client):
            while True:
                txn = client.call("txn.begin")["txn"]
                total = (client.call("kv.get", txn=txn, key="total") or 0) + 1
                client.call("kv.set", txn=txn, key="total", value=total)
                try:
                    client.call("txn.commit", txn=txn)
                    return total
                except Refused as refusal:
                    self.assertEqual((refusal.reason, refusal.details["retryable"]), ("conflict", True))

        totals = self.together(lambda client: [add_one(client) for _ in range(20)])
        self.assertEqual(sorted(totals), list(range(1, 161)))

    def test_pipelined_writes_share_syncs(self):
        client = self.server.client()
        before = client.call("system.stats")["log_groups"]
        self.assertEqual(result_of(client.pipeline([("kv.incr", {"key": "piped"})] * 1000)[-1]), 1000)
        self.assertLess(client.call("system.stats")["log_groups"] - before, 100)
