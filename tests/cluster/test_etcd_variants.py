"""An etcd that is slow, and one that keeps some calls for the role root."""
from nodes import SMALL_LOG, ClusterTestCase, wait_for
from etcd_variants import SlowRelay, StrictRelay
from test_rejoining import MIB, fill


class SlowReplies(ClusterTestCase):
    def test_they_are_no_outage(self):
        cluster = self.new_cluster(relayed=True, relay_type=SlowRelay)
        writer, replica = nodes = cluster.grow(2)
        for node in nodes:
            node.relay.delay = 1.2
        for total, (writing, reading) in enumerate((nodes, nodes[::-1]), 1):
            self.assertEqual(writing.call("kv.incr", key="n"), total)
            self.assertEqual(reading.call("kv.get", key="n"), total)
            self.assertEqual([node.unreadiness() for node in nodes], ["", ""])
        self.assertEqual([node.log().count("is the writer of shard") for node in nodes], [1, 0])
        writer.kill()
        self.assertEqual(replica.insist("kv.incr", key="n", idempotency_key="once"), 3)

    def test_the_timeout_is_a_setting(self):
        node = self.new_cluster("--etcd-timeout-ms", 500, relayed=True, relay_type=SlowRelay).add()
        node.relay.delay = 1.2
        self.assertIn("--etcd-timeout-ms", node.request("kv.get", key="k")["error"]["message"])


class PlainUser(ClusterTestCase):
    def test_it_keeps_its_connections_and_tells_what_etcd_holds(self):
        cluster = self.new_cluster(*SMALL_LOG, relayed=True, relay_type=StrictRelay)
        node = cluster.add()
        fill(node, 8 * MIB)
        wait_for(lambda: "etcd still holds" in node.log(), "the warning")
        self.assertIn("may not compact", node.log())
        # One for who leads, and one for a compaction.
        self.assertLessEqual(node.relay.denials, 3)
        self.assertLess(node.relay.connections, 12)

        joiner = cluster.add()
        for each in (node, joiner):
            wait_for(lambda: each.metrics()["strata_cluster_log_bytes"] > 8 * MIB, "the gauge to rise")
        halfway = self.etcd.call("maintenance/status")["header"]["revision"]
        fill(node, 6 * MIB)
        self.etcd.call("kv/compaction", revision=halfway)
        for each in (node, joiner):
            wait_for(lambda: 6 * MIB < each.metrics()["strata_cluster_log_bytes"] < 11 * MIB, "it to fall")
            self.assertGreater(each.metrics()["strata_cluster_log_uncompacted_bytes"], MIB)
