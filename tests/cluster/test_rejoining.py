"""The log stays bounded, and a node that lacks what was trimmed starts from a peer's checkpoint."""
import random

from etcd import Etcd
from nodes import SMALL_LOG, ClusterTestCase, NodesTestCase, wait_for

MIB = 1 << 20
VALUE_BYTES = 128 << 10


def value_of(number):
    """It does not compress."""
    return random.Random(number).randbytes(VALUE_BYTES)


def fill(node, size):
    """Returns how many values that took."""
    for number in range(size // VALUE_BYTES):
        node.insist("kv.set", key=f"bulk{number}", value=value_of(number))
    return size // VALUE_BYTES


class Rejoining(ClusterTestCase):
    def setUp(self):
        self.cluster = self.new_cluster(*SMALL_LOG, relayed=True)
        self.nodes = self.writer, self.witness, self.absent = self.cluster.grow(3)
        self.writer.call("kv.incr", key="early", idempotency_key="once")
        self.writer.call("vector.set", key="v", vector=[1, 2])
        self.writer.call("run.fork", name="fork")

    def trim_past_the_present(self):
        end, entries = self.writer.shard()["log_end"], set(self.cluster.entries())
        fill(self.writer, 3 * MIB)
        wait_for(lambda: self.writer.shard()["log_start"] > end + 1, "the log to be trimmed")
        wait_for(lambda: not entries & set(self.cluster.entries()), "the entries to leave etcd")

    def assertWhole(self, node):
        """It has everything, and can carry the shard alone."""
        self.witness.insist("kv.set", key="late", value=1)
        self.assertAlike(self.nodes)
        for other in (self.witness, self.writer):
            self.assertEqual(other.stop(), 0)
        self.cluster.writer([node])
        self.assertEqual(node.insist("kv.incr", key="early", idempotency_key="once"), 1)
        self.assertEqual(node.call("kv.incr", key="early", run_id="fork"), 2)
        self.assertEqual([hit["key"] for hit in node.call("vector.search", vector=[1, 2])], ["v"])

    def test_a_wiped_node(self):
        self.absent.kill()
        self.absent.wipe()
        self.trim_past_the_present()
        self.absent.start()
        self.assertWhole(self.absent)

    def test_a_node_that_was_down(self):
        self.absent.kill()
        self.trim_past_the_present()
        self.absent.start()
        self.assertWhole(self.absent)

    def test_a_node_that_fell_behind_while_it_ran(self):
        self.absent.relay.drop_replies()
        self.trim_past_the_present()
        self.absent.relay.heal()
        self.assertWhole(self.absent)

    def test_a_new_node(self):
        self.trim_past_the_present()
        self.assertEqual(self.absent.stop(), 0)
        self.nodes = [self.writer, self.witness, self.cluster.add()]
        self.assertWhole(self.nodes[-1])


class Majority(ClusterTestCase):
    def test_without_one_the_log_fills_until_the_lost_node_is_forgotten(self):
        writer, lost = self.new_cluster(*SMALL_LOG).grow(2)
        lost.kill()
        wait_for(lambda: writer.members()[lost.address]["role"] == "down", "the node to count as down")
        for number in range(8 * MIB // VALUE_BYTES):
            if not (reply := writer.request("kv.set", key=f"bulk{number}", value=value_of(number)))["ok"]:
                break
        self.assertUnavailable(reply)
        self.assertNotIn("outcome", reply["error"]["details"])
        self.assertIn("the log is full", writer.unreadiness())
        self.assertGreater(number * VALUE_BYTES, 3 * MIB)
        self.assertEqual(writer.call("kv.exists_many", keys=[f"bulk{number - 1}", f"bulk{number}"]), 1)

        self.assertEqual([writer.call("system.forget_node", address=lost.address) for _ in range(2)], [1, 0])
        wait_for(lambda: lost.address not in writer.members(), "the node to leave the list")
        writer.insist("kv.set", key="again", value=1)
        lost.start()
        self.assertAlike([writer, lost])


class Quota(NodesTestCase):
    def test_etcd_passes_on_several_times_its_quota(self):
        quota = 16 * MIB
        etcd = self.enterContext(Etcd("--quota-backend-bytes", quota))
        writer, replica = self.cluster_on(etcd, *SMALL_LOG).grow(2)
        count = fill(writer, 4 * quota)
        self.assertEqual(etcd.alarms(), [])
        for number in range(count):
            self.assertTrue(replica.call("kv.get", key=f"bulk{number}") == value_of(number), number)
