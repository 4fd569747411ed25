"""A shard that is founded on a restored backup issues no TxnId again, on any of its nodes."""
from harness import Server, run_strata
from nodes import ClusterTestCase


class RestoredShard(ClusterTestCase):
    def check_shard_restored_after(self, writes):
        cluster = self.new_cluster()
        founder, twin = cluster.prepare(), cluster.prepare()
        with Server("--backup-dir", "backups") as single:
            client = single.client()
            for _ in range(writes):
                client.call("kv.incr", key="k")
            kept = client.call("system.backup", name="copy")["version"]["value"]
            lost = client.call("substrate.kv.put", key="lost", value=1)["value"]
            for node in (founder, twin):
                restored = run_strata("restore", single.folder / "backups" / "copy", node.data)
                self.assertEqual(restored.stderr, "")
        founder.start()
        twin.start()
        nodes = [founder, twin, cluster.add()]
        new = twin.call("substrate.kv.put", key="new", value=1)["value"]
        self.assertGreater(new, 1 << 40)
        for node in nodes:
            self.assertRefused(node.request("changes.read", after=lost), "HistoryTrimmed/trimmed")
            commits = node.call("changes.read", after=kept)["commits"]
            self.assertEqual([commit["version"]["value"] for commit in commits], [new])
        founder.stop()
        self.assertEqual(twin.insist("substrate.kv.put", key="new", value=2)["value"], new + 1)

    def test_every_node_refuses_lost_ids_and_the_shard_jumps_once(self):
        self.check_shard_restored_after(writes=2)

    def test_so_with_a_backup_that_holds_nothing(self):
        self.check_shard_restored_after(writes=0)
