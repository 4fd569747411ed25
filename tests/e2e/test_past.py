"""Every read of the past gives what the same read gave at the time; and the server's default retention."""
import time

from clients import TIMEOUT
from harness import TestCase

# A value for each parameter that some read requires.
ARGUMENTS = {"key": "k", "keys": ["k", "other"], "sequence": 1, "vector": [1, 1]}


def step(op, **params):
    return {"op": op, "params": params}


def writes(n):
    return [step("kv.set", key="k", value=n), step("json.set", key="k", value={"n": n}),
            step("state.set", key="k", value=n), step("vector.set", key="k", vector=[1, n]),
            step("event.add", type="t", payload=n), step("trace.record", type="t", parent=n or None)]


DELETIONS = [step(op, key="k") for op in ("kv.delete", "json.del", "state.del", "vector.del")]


def reads_of(client):
    """A call of each op that can run in a transaction and does not write."""
    for op in client.call("system.capabilities")["operations"]:
        described = client.call("system.help", op=op)
        required = {param["name"]: param["required"] for param in described["params"]}
        if required.get("txn") is False and not described["writes"]:
            yield op, {name: ARGUMENTS[name] for name in required if required[name]}


def outcomes(client, reads, **more):
    replies = client.pipeline([(op, {**params, **more}) for op, params in reads])
    for (op, _), reply in zip(reads, replies):
        if op == "run.export":
            # It begins with the run's name, which a fork does not share.
            first = reply["result"]["items"].pop(0)
            assert first["kind"] == "run"
    return {op: reply["result"] if reply["ok"] else reply["error"]["details"]["reason"]
            for (op, _), reply in zip(reads, replies)}


class EveryRead(TestCase):
    maxDiff = None

    def test_by_version_and_by_time_after_a_crash_and_in_a_fork(self):
        server = self.serve()
        client, moments = server.client(), []
        reads = list(reads_of(client))
        self.assertGreater(len(reads), 25)
        for ops in ([step("kv.set", key="other", value=0)], writes(0), writes(1), DELETIONS, writes(2)):
            version = client.call("txn.exec", ops=ops)["version"]
            [commit] = client.call("changes.read", after=version["value"] - 1)["commits"]
            moments.append((version, commit["timestamp"], outcomes(client, reads)))
        client.call("run.fork", name="fork")
        client.call("txn.exec", run_id="fork", ops=writes(3))
        server.crash_and_restart()
        client = server.client()
        for version, timestamp, expected in moments:
            for moment in ({"at": version}, {"at": version["value"]}, {"as_of": timestamp}):
                for run in ("default", "fork"):
                    with self.subTest(run=run, **moment):
                        self.assertEqual(outcomes(client, reads, run_id=run, **moment), expected)


class DefaultRetention(TestCase):
    def assertSettlesAt(self, client, run, expected):
        deadline, key = time.monotonic() + TIMEOUT, {"run_id": run, "key": "n"}
        while (values := [each["value"] for each in client.call("kv.history", **key)]) != expected:
            self.assertLess(time.monotonic(), deadline, values)
            time.sleep(0.02)

    def test_it_trims_in_the_background_each_run_that_has_none_of_its_own(self):
        for flag, number, rules, left in (("--keep-last", 2, {"keep_last": 2, "keep_for_ms": None}, [5, 4]),
                                          ("--keep-for-ms", 1, {"keep_last": None, "keep_for_ms": 1}, [5])):
            with self.subTest(flag):
                client = self.serve(flag, number).client()
                for name in ("own", "plain"):
                    client.call("run.create", name=name)
                client.call("retention.set", run_id="own")
                self.assertEqual(client.call("retention.get", run_id="plain"), rules)
                for run in ("own", "plain", "default"):
                    client.pipeline([("kv.incr", {"run_id": run, "key": "n"})] * 5)
                self.assertSettlesAt(client, "plain", left)
                self.assertSettlesAt(client, "default", left)
                self.assertEqual(client.call("history.trim", run_id="own"), 0)
                self.assertSettlesAt(client, "own", [5, 4, 3, 2, 1])
