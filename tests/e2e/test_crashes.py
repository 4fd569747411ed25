"""Transfers between accounts under repeated kill -9. One with no answer may or may not have happened."""
import collections
import concurrent.futures
import itertools
import random
import threading

from clients import TIMEOUT, Refused
from harness import TestCase

ACCOUNTS = [f"account{n}" for n in range(10)]
OPENING_BALANCE = 100
TELLERS = 4
CRASHES = 6
# With the least memory allowed, this has the index written and saved between crashes.
PADDING = 8000


class Teller:
    """Moves money until its connection dies. Each transfer writes a ledger entry in the same commit."""

    def __init__(self, number, progress):
        self.random = random.Random(number)
        self.names = (f"{number}-{n}" for n in itertools.count())
        self.transfer = self.in_steps if number % 2 else self.at_once
        self.progress = progress
        self.acknowledged = {}
        self.in_doubt = set()

    def work(self, client):
        while True:
            name, (payer, payee) = next(self.names), self.random.sample(ACCOUNTS, 2)
            amount = self.random.randint(1, 20)
            entry = {"type": name, "payload": {payer: -amount, payee: amount}}
            receipt = {"key": "receipt", "value": self.random.randbytes(PADDING)}
            try:
                self.acknowledged[name] = self.transfer(client, entry, receipt)["value"]
                self.progress.release()
            except Refused as refusal:
                if refusal.reason != "conflict":
                    raise
            except ConnectionError:
                self.in_doubt.add(name)
                return

    def at_once(self, client, entry, receipt):
        ops = [("kv.incr", {"key": key, "delta": delta}) for key, delta in entry["payload"].items()]
        ops += [("event.add", entry), ("kv.set", receipt)]
        return client.call("txn.exec", ops=[{"op": op, "params": params} for op, params in ops])["version"]

    def in_steps(self, client, entry, receipt):
        txn = client.call("txn.begin")["txn"]
        for key, delta in entry["payload"].items():
            client.call("kv.set", txn=txn, key=key, value=client.call("kv.get", txn=txn, key=key) + delta)
        client.call("kv.set", txn=txn, **receipt)
        client.call("event.add", txn=txn, **entry)
        return client.call("txn.commit", txn=txn)


class Crashes(TestCase):
    def test_always(self):
        self.transfer_and_crash("always")

    def test_interval(self):
        self.transfer_and_crash("interval")

    def transfer_and_crash(self, durability):
        server = self.serve("--durability", durability, "--memory", "16MiB", "--threads", 2)
        server.client().call("kv.mset", entries=dict.fromkeys(ACCOUNTS, OPENING_BALANCE))
        progress, chance, ledger = threading.Semaphore(0), random.Random(durability), []
        tellers = [Teller(number, progress) for number in range(TELLERS)]
        for _ in range(CRASHES):
            with concurrent.futures.ThreadPoolExecutor(TELLERS) as pool:
                shifts = [pool.submit(teller.work, server.client()) for teller in tellers]
                busy = all(progress.acquire(timeout=TIMEOUT) for _ in range(chance.randint(20, 400)))
                server.kill()
            for shift in shifts:
                shift.result()
            self.assertTrue(busy)
            server.start()
            ledger = self.audit(server.client(), tellers, ledger)

    def audit(self, client, tellers, earlier):
        ledger = client.call("event.range")
        self.assertTrue(ledger[:len(earlier)] == earlier, "what was read before the crash has changed")
        self.assertEqual([event["version"]["value"] for event in ledger], list(range(1, len(ledger) + 1)))

        names = {event["value"]["type"] for event in ledger}
        acknowledged = {name: version for teller in tellers for name, version in teller.acknowledged.items()}
        self.assertEqual(len(names), len(ledger), "a transfer happened twice")
        self.assertEqual(acknowledged.keys() - names, set(), "acknowledged and lost")
        self.assertEqual(names.difference(acknowledged, *(teller.in_doubt for teller in tellers)), set())
        self.assertEqual(len(set(acknowledged.values())), len(acknowledged), "a version was issued twice")

        expected = collections.Counter(dict.fromkeys(ACCOUNTS, OPENING_BALANCE))
        for event in ledger:
            expected.update(event["value"]["payload"])
        balances = client.call("kv.mget", keys=ACCOUNTS)
        self.assertEqual(sum(balances), OPENING_BALANCE * len(ACCOUNTS))
        self.assertEqual(balances, [expected[account] for account in ACCOUNTS])
        return ledger
