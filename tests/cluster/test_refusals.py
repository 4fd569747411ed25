"""Requests that etcd would refuse for good, and writers that cannot append."""
import concurrent.futures
import contextlib
import random

from clients import outcome_of, result_of
from etcd import Etcd, EtcdError, encoded, prefix_range
from nodes import ClusterTestCase, NodesTestCase, wait_for
from etcd_variants import NarrowRelay, SlowRelay
from small_disk import SmallDisk

MIB = 1 << 20
PASSWORD = "open-sesame"


def wait_until_unready(nodes, why):
    for node in nodes:
        wait_for(lambda: why in node.unreadiness(), f"{node.address} to say {why!r}")


class OneRunInOneAppend(ClusterTestCase):
    def test_many_changes_to_it(self):
        writer, replica = self.new_cluster(relayed=True, relay_type=SlowRelay).grow(2)
        writer.call("run.fork", name="fork")
        # Commits then gather while an append is under way.
        writer.relay.delay = 0.02

        def set_and_merge(client, key):
            for number in range(10):
                for reply in client.pipeline([("kv.set", {"run_id": "fork", "key": key, "value": number}),
                                              ("run.merge", {"run_id": "fork"})]):
                    result_of(reply)

        with concurrent.futures.ThreadPoolExecutor(4) as pool:
            list(pool.map(set_and_merge, [writer.client() for _ in range(4)], "abcd"))
        fork = {"run_id": "fork"}
        calls = [("kv.set", {**fork, "key": "e", "value": 1}), ("run.merge", fork), ("run.close", fork),
                 ("run.delete", fork), ("run.fork", {"name": "fork"})]
        self.assertEqual(list(map(outcome_of, writer.client().pipeline(calls))), ["ok"] * len(calls))
        self.assertEqual(replica.call("kv.mget", keys=list("abcde")), [9, 9, 9, 9, 1])


class LowLimits(NodesTestCase):
    def setUp(self):
        self.etcd = self.enterContext(Etcd("--max-txn-ops", 8, "--max-request-bytes", 100_000, size=1))
        self.cluster = self.cluster_on(self.etcd, "--max-key-bytes", "1MiB")

    def test_a_large_commit_goes_in_smaller_parts(self):
        writer, replica = self.cluster.grow(2)
        value = random.Random(1).randbytes(3 * MIB)
        writer.call("kv.set", key="large", value=value)
        self.assertTrue(replica.call("kv.get", key="large") == value)

    def test_many_runs_go_in_smaller_batches(self):
        node = self.cluster.prepare()
        node.start(["--data", node.data, "--listen", node.address])
        for number in range(50):
            node.call("run.create", name=f"run{number}")
        self.assertEqual(node.stop(), 0)
        node.start()
        self.assertEqual(len(self.etcd.keys(f"/{self.cluster.name}/names/")), 50)

    def test_a_name_that_etcd_cannot_hold_is_refused_and_holds_nothing_up(self):
        node = self.cluster.add()
        reply = node.request("run.create", name="x" * 700_000)
        self.assertFalse(reply["error"]["details"].get("retryable"))
        self.assertIn("too long", reply["error"]["message"])
        node.call("run.create", name="y")
        node.call("run.delete", run_id="y")
        self.assertEqual(self.etcd.keys(f"/{self.cluster.name}/names/"), [])

    def test_a_revoked_lease_is_not_used_again(self):
        node = self.cluster.add()
        node.call("run.create", idempotency_key="first")
        (retry,) = self.etcd.call("kv/range", **prefix_range(f"/{self.cluster.name}/retries/"))["kvs"]
        self.etcd.call("lease/revoke", ID=retry["lease"])
        node.insist("run.create", idempotency_key="second")
        self.assertEqual(len(node.call("run.list")["items"]), 3)


class SteppingDown(NodesTestCase):
    def test_while_etcd_is_over_its_quota(self):
        etcd = self.enterContext(Etcd("--quota-backend-bytes", 4 * MIB, size=1))
        cluster = self.cluster_on(etcd)
        writer, replica = nodes = cluster.grow(2)
        writer.call("kv.incr", key="n")
        with contextlib.suppress(EtcdError):
            while True:
                etcd.call("kv/put", key=encoded("ballast"), value=encoded("x" * 200_000))
        self.assertEqual(etcd.alarms(), ["NOSPACE"])

        wait_for(lambda: replica.shard()["writer"] is None, "the writer to step down")
        wait_until_unready(nodes, "NOSPACE")
        self.assertEqual([node.insist("kv.get", key="n") for node in nodes], [1, 1])
        self.assertUnavailable(replica.request("kv.incr", key="n"))
        self.assertEqual([node.log().count("is the writer of shard") for node in nodes], [1, 0])

        etcd.recover_from_nospace()
        self.assertEqual([node.insist("kv.incr", key="n", idempotency_key=node.address) for node in nodes],
                         [2, 3])
        wait_for(lambda: all(node.is_ready() for node in nodes), "/readyz to succeed")

    def test_when_its_append_never_gets_through(self):
        etcd = self.enterContext(Etcd(size=1))
        node = self.cluster_on(etcd, "--etcd-timeout-ms", 1000, relayed=True, relay_type=NarrowRelay).add()
        self.assertUnavailable(node.request("kv.set", key="large", value=random.Random(1).randbytes(MIB)))
        self.assertEqual(node.insist("kv.incr", key="n", idempotency_key="once"), 1)
        self.assertIn("has stepped down", node.log())

    def test_while_its_user_may_not_append(self):
        etcd = self.enterContext(Etcd("--bcrypt-cost", 4, size=1))
        cluster = self.cluster_on(etcd, "--etcd-user", "strata", "--etcd-password", PASSWORD)
        everything = f"/{cluster.name}/"
        etcd.require_password("strata", PASSWORD, everything)

        def grant(right, prefix):
            etcd.call_as_root(PASSWORD, "auth/role/grant", name="strata",
                              perm={"permType": right, **prefix_range(prefix)})

        nodes = cluster.grow(2)
        nodes[0].call("kv.incr", key="n")
        grant("READWRITE", everything + "roster/")
        grant("READ", everything)
        with contextlib.suppress(ConnectionError):
            self.assertUnavailable(nodes[0].request("kv.incr", key="n"))
        wait_for(lambda: nodes[1].shard()["writer"] is None, "the writer to step down")
        wait_until_unready(nodes, "permission denied")
        self.assertEqual([node.insist("kv.get", key="n") for node in nodes], [1, 1])
        self.assertUnavailable(nodes[1].request("kv.incr", key="n"))
        self.assertEqual([node.log().count("is the writer of shard") for node in nodes], [1, 0])

        grant("READWRITE", everything)
        self.assertEqual(nodes[0].insist("kv.incr", key="n", idempotency_key="allowed"), 2)

        etcd.call_as_root(PASSWORD, "auth/user/revoke", name="strata", role="strata")
        wait_until_unready(nodes, "permission denied")
        etcd.call_as_root(PASSWORD, "auth/user/grant", user="strata", role="strata")
        self.assertEqual(nodes[1].insist("kv.incr", key="n", idempotency_key="allowed again"), 3)


class FullDisk(ClusterTestCase):
    def setUp(self):
        self.disk = SmallDisk(self, 48 * MIB)
        self.cluster = self.new_cluster("--cluster-log-bytes", "8MiB")
        self.cramped = self.cluster.prepare()
        self.cramped.data = self.disk.path / "data"
        self.cramped.start()
        self.cramped.call("run.create", name="named")
        self.cramped.call("kv.incr", key="n")

    def test_the_writer_makes_way_and_comes_back_as_a_replica(self):
        others = [self.cluster.add() for _ in range(2)]
        self.disk.take_bytes()
        heir = self.cluster.writer(others)
        wait_until_unready([self.cramped], "disk_full")
        for number in range(60):
            heir.insist("kv.set", key=f"bulk{number}", value=random.Random(number).randbytes(200_000))
        self.assertTrue(all(node.is_ready() for node in others))
        for run, total in (("default", 2), ("named", 1)):
            self.assertEqual(self.cramped.call("kv.incr", run_id=run, key="n"), total)
            self.assertEqual(self.cramped.call("kv.get", run_id=run, key="n"), total)
        self.disk.give_back()
        wait_for(self.cramped.is_ready, "/readyz to succeed")
        self.assertAlike(self.cluster.nodes)

    def test_a_lone_node_reads_on_and_is_not_elected(self):
        self.disk.take_bytes()
        wait_for(lambda: self.cramped.shard()["writer"] is None, "it to step down")
        self.assertUnavailable(self.cramped.request("kv.incr", key="n"))
        self.assertEqual(result_of(self.cramped.request("kv.get", key="n")), 1)
        self.assertIn("disk_full", self.cramped.unreadiness())
        self.disk.give_back()
        self.assertEqual(self.cramped.insist("kv.incr", key="n", idempotency_key="once"), 2)

    def test_a_replica_says_so_and_is_not_elected(self):
        writer = self.cluster.add()
        self.assertEqual(self.cramped.stop(), 0)
        self.cluster.writer([writer])
        self.cramped.start()
        self.disk.take_bytes()
        self.assertIn("disk_full", self.cramped.unreadiness())
        self.assertEqual(writer.stop(), 0)
        wait_for(lambda: "cannot be the writer" in self.cramped.log(), "it to stand back")
        self.assertIsNone(self.cramped.shard()["writer"])
        self.disk.give_back()
        self.assertEqual(self.cramped.insist("kv.incr", key="n", idempotency_key="once"), 2)
