"""Every write can be repeated under its idempotency_key: after a crash, and in another encoding."""
import concurrent.futures

from clients import result_of
from harness import TestCase

RECORD = {"key": "k", "value": {"n": 1.0}}
WRITES = [
    *((op, RECORD) for op in ("kv.set", "substrate.kv.put", "json.set", "substrate.json.set", "json.merge",
                              "state.cas_set", "state.set", "substrate.state.set")),
    ("kv.mset", {"entries": {"a": b"\xff", "b": float("nan")}}),
    ("kv.incr", {"key": "n"}),
    ("json.patch", {"key": "k", "patch": [{"op": "remove", "path": "/n"}]}),
    *((op, {"key": "k", "vector": [1, 0.5]}) for op in ("vector.set", "substrate.vector.upsert")),
    *((op, {"key": "k"}) for op in ("kv.delete", "json.del", "state.del", "vector.del")),
    *((op, {"type": "t"})
      for op in ("event.add", "substrate.event.append", "trace.record", "substrate.trace.record")),
    ("txn.exec",
     {"ops": [{"op": "kv.incr", "params": {"key": "n"}}, {"op": "kv.get", "params": {"key": "a"}}]}),
    ("event.trim", {"before": 2}),
    ("trace.trim", {"before": 2}),
    ("history.trim", {"before": 10}),
    ("retention.set", {"keep_for_ms": 3_600_000}),
    ("run.create", {"name": "one"}),
    ("substrate.run.create", {"name": "two"}),
    ("run.fork", {"name": "fork"}),
    ("kv.incr", {"run_id": "fork", "key": "n"}),
    ("run.merge", {"run_id": "fork"}),
    ("run.close", {"run_id": "one"}),
    ("substrate.run.close", {"run_id": "two"}),
    ("run.delete", {"run_id": "two"}),
]
CALLS = [(op, {**params, "idempotency_key": f"key{n}"}) for n, (op, params) in enumerate(WRITES)]


class Retries(TestCase):
    def results(self, client):
        return [result_of(reply) for reply in client.pipeline(CALLS)]

    def test_a_repeat_gets_the_first_result_and_writes_nothing(self):
        for durability in ("always", "interval"):
            server = self.serve("--durability", durability)
            client = server.client("frames-msgpack")
            first = self.results(client)
            start = client.call("changes.read")["cursor"]
            runs = client.call("run.list")
            server.crash_and_restart()
            for transport in ("http-json", "frames-msgpack"):
                client = server.client(transport)
                for call, again, expected in zip(CALLS, self.results(client), first):
                    with self.subTest(durability=durability, transport=transport, call=call):
                        self.assertIdentical(again, expected)
            self.assertEqual(client.call("changes.read", after=start)["commits"], [])
            self.assertEqual([run["info"] for run in client.call("run.list")["items"]],
                             [run["info"] for run in runs["items"]])

    def test_every_write_takes_a_key(self):
        client = self.serve().client()
        for op in client.call("system.capabilities")["operations"]:
            described = client.call("system.help", op=op)
            if described["writes"]:
                self.assertIn("idempotency_key", [param["name"] for param in described["params"]], op)

    def test_repeats_that_race_take_effect_once(self):
        server = self.serve()
        calls = [("kv.incr", {"key": "n", "idempotency_key": str(n)}) for n in range(200)]
        with concurrent.futures.ThreadPoolExecutor(4) as pool:
            for replies in pool.map(lambda client: client.pipeline(calls),
                                    [server.client() for _ in range(4)]):
                self.assertEqual([result_of(reply) for reply in replies], [*range(1, 201)])
