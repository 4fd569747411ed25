"""The load generator's figures count only if it sends what it says and notices a wrong reply."""
import subprocess
import sys
import unittest
import zlib

from connection import Connection, frame
from measure import load
from servers import BUILD, ROOT, Failure, Strata

SMALL = {"connections": 3, "depth": 4, "keys": 20, "requests": 200}


class LoadTest(unittest.TestCase):
    def test_a_server_with_assertions_is_not_measured(self) -> None:
        flags = (BUILD / "compile_commands.json").read_text()
        if "-DNDEBUG" in flags and "-DSTRATA_ASSERTIONS" not in flags:
            self.skipTest("this build has no assertions")
        run = subprocess.run([sys.executable, "-B", str(ROOT / "tests/bench/bench.py"), "--quick", "idle"],
                             capture_output=True, text=True, check=False)
        self.assertEqual((run.returncode, run.stdout), (1, ""))
        self.assertIn("checks assertions", run.stderr)

    def test_every_workload_is_answered(self) -> None:
        for protocol in ("msgpack", "json"):
            with self.subTest(protocol), Strata() as server:
                self.assertEqual(load(server, protocol, "fill", **SMALL).requests, 20)
                for workload in ("get", "set", "incr", "append", "len", "range"):
                    self.assertEqual(load(server, protocol, workload, length=200, **SMALL).requests, 200)

    def test_messages_larger_than_a_socket_buffer_arrive_whole(self) -> None:
        with Strata() as server:
            for protocol, workload in (("json", "fill"), ("msgpack", "get"), ("json", "get")):
                sample = load(server, protocol, workload, connections=1, keys=12, requests=12,
                              value_bytes=10**6)
                self.assertEqual(sample.requests, 12)

    def test_a_wrong_reply_fails_the_run(self) -> None:
        with Strata() as server:
            load(server, "json", "fill", **SMALL)
            load(server, "json", "append", **SMALL)
            for protocol in ("msgpack", "json"):
                for workload, mistake in (("get", {"keys": 40}), ("get", {"value_bytes": 99}),
                                          ("len", {"length": 199}), ("range", {"first": 192, "length": 201})):
                    with self.subTest((protocol, mistake)), self.assertRaisesRegex(Failure, "wrong reply"):
                        load(server, protocol, workload, **{**SMALL, **mistake})

    def test_values_differ_from_write_to_write_and_hold_no_repeats(self) -> None:
        with Strata() as server, Connection(server) as connection:
            load(server, "msgpack", "set", keys=1, requests=1000)
            history = connection.call("kv.history", key="key:0000000000")
        text = "".join(version["value"] for version in history).encode()
        self.assertEqual(len(text), 100_000)
        self.assertGreater(len(zlib.compress(text)), 0.74 * len(text))  # A letter holds six bits.

    def test_transfers_move_money_and_say_so(self) -> None:
        with Strata() as server, Connection(server) as connection:
            for protocol in ("msgpack", "json"):
                load(server, protocol, "transfer", **SMALL)
            accounts = connection.call("kv.list", values=True)["items"]
            events = connection.call("event.range", stream="transfers")
        balances = {account["key"]: account["value"] for account in accounts}
        payloads = [event["value"]["payload"] for event in events]
        self.assertEqual(len(payloads), 400)
        for payload in payloads:
            self.assertNotEqual(payload["from"], payload["to"])
            balances[payload["from"]] += 1
            balances[payload["to"]] -= 1
        self.assertEqual(set(balances.values()), {0})

    def test_a_run_is_loaded_alone(self) -> None:
        with Strata() as server, Connection(server) as connection:
            for number, protocol in enumerate(("msgpack", "json"), 1):
                connection.call("run.create", name=f"run:{number}")
                load(server, protocol, "fill", run=number, **SMALL)
                self.assertEqual(len(connection.call("kv.list", run_id=f"run:{number}")["items"]), 20)
            self.assertEqual(connection.call("kv.list")["items"], [])

    def test_a_connection_gives_results_in_order_and_fails_on_a_refusal(self) -> None:
        with Strata() as server, Connection(server) as connection:
            for depth in (1, 7):
                _, results = connection.timed([frame("kv.incr", key=str(depth))] * 20, depth)
                self.assertEqual(results, list(range(1, 21)))
            with self.assertRaisesRegex(Failure, "NotFound"):
                connection.call("kv.get", key="a", run_id="missing")
