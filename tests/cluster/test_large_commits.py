"""A commit that is too large for one request to etcd is still all or nothing."""
import random

from nodes import ClusterTestCase, wait_for

KEYS = [f"part{number}" for number in range(24)]
PART_BYTES = 256 << 10


def entries_of(generation):
    chance = random.Random(generation)
    return {key: bytes([generation]) + chance.randbytes(PART_BYTES) for key in KEYS}


class LargeCommits(ClusterTestCase):
    def setUp(self):
        self.cluster = self.new_cluster(relayed=True)
        self.writer, *self.replicas = self.cluster.grow(3)
        self.replicas[0].call("kv.mset", entries=entries_of(1))

    def generation_at(self, node):
        values = node.insist("kv.mget", keys=KEYS)
        self.assertTrue(values == list(entries_of(values[0][0]).values()), [value[0] for value in values])
        return values[0][0]

    def send_half(self, generation):
        self.writer.relay.black_hole(after_bytes=len(KEYS) * PART_BYTES // 2)
        self.writer.client().send_calls([("kv.mset", {"entries": entries_of(generation)})])
        wait_for(self.writer.relay.is_black_hole, "half of the commit to reach etcd")

    def test_readers_never_see_a_part(self):
        client = self.writer.client()
        for generation in (2, 3, 4):
            client.send_calls([("kv.mset", {"entries": entries_of(generation)})])
            wait_for(lambda: self.generation_at(self.replicas[1]) == generation, "the commit")
            self.assertTrue(client.receive()["ok"])
        self.assertEqual([len(commit["changes"]) for commit in self.replicas[1].commits()], [len(KEYS)] * 4)

    def test_half_of_one_from_a_killed_writer_counts_for_nothing(self):
        self.send_half(2)
        self.writer.kill()
        self.cluster.writer(self.replicas)
        self.assertEqual([self.generation_at(node) for node in self.replicas], [1, 1])
        self.replicas[0].insist("kv.mset", entries=entries_of(3), idempotency_key="third")
        self.writer.relay.heal()
        self.writer.start()
        self.assertEqual([self.generation_at(node) for node in self.cluster.nodes], [3, 3, 3])
        self.assertAlike(self.cluster.nodes)

    def test_the_other_half_from_a_deposed_writer_spoils_nothing(self):
        self.send_half(2)
        self.cluster.writer(self.replicas).insist("kv.mset", entries=entries_of(3), idempotency_key="third")
        self.writer.relay.heal()
        # A node that starts now reads the chunks as the late ones have left them.
        self.cluster.add()
        self.assertEqual([self.generation_at(node) for node in self.cluster.nodes], [3] * 4)
        self.assertAlike(self.cluster.nodes)
