"""From a single node to a cluster, and back."""
import shutil

from harness import Server, run_strata
from nodes import ClusterTestCase


class Seeding(ClusterTestCase):
    def setUp(self):
        self.cluster = self.new_cluster("--backup-dir", "backups")

    def node_with_a_single_nodes_folder(self):
        with Server() as single:
            client = single.client()
            self.first = client.call("substrate.kv.put", key="k", value="first")
            client.call("run.fork", name="fork")
            client.call("kv.set", key="k", value="second")
            client.call("schema.put", name="int", language="ctype", source={"tag": "CInt"})
            # Killed, so that some of this is only in its log.
            single.kill()
            node = self.cluster.prepare()
            shutil.copytree(single.data, node.data)
        return node

    def single_node_on(self, folder):
        server = Server()
        shutil.copytree(folder, server.data)
        return self.enterContext(server).client()

    def assertHasTheSeed(self, client):
        self.assertEqual([client.call("kv.get", key="k", **where)
                          for where in ({}, {"at": self.first}, {"run_id": "fork"})],
                         ["second", "first", "first"])
        self.assertEqual(client.call("schema.list"), ["int"])

    def test_a_single_nodes_folder_founds_a_cluster(self):
        founder = self.node_with_a_single_nodes_folder()
        founder.start()
        replica, elsewhere = self.cluster.add(), self.cluster.add(shard="other")
        for node in (founder, replica, elsewhere):
            self.assertHasTheSeed(node)
        self.assertGreater(replica.call("substrate.kv.put", key="new", value=1)["value"], self.first["value"])
        for _ in range(2):
            self.assertRefused(elsewhere.request("run.create", name="fork"),
                               "ConstraintViolation/already_exists")
        self.assertAlike([founder, replica])

    def test_it_is_refused_unharmed_once_there_is_a_shard(self):
        self.cluster.add().call("kv.set", key="k", value="the cluster's")
        latecomer = self.node_with_a_single_nodes_folder()
        self.assertStartRefused(latecomer, "(?i)cluster")
        self.assertHasTheSeed(self.single_node_on(latecomer.data))
        self.assertEqual(self.cluster.nodes[0].call("kv.get", key="k"), "the cluster's")

    def test_a_nodes_folder_serves_alone_only_once_restored(self):
        writer, replica = self.cluster.grow(2)
        writer.call("kv.set", key="k", value=1)
        self.assertEqual(replica.call("kv.get", key="k"), 1)
        self.assertEqual(replica.stop(), 0)
        refused = run_strata("serve", "--data", replica.data, "--listen", replica.address)
        self.assertEqual(refused.returncode, 1)
        self.assertIn("cluster", refused.stdout + refused.stderr)

        restored = run_strata("restore", replica.data, replica.folder / "restored")
        self.assertEqual(restored.returncode, 0, restored.stderr)
        self.assertEqual(self.single_node_on(replica.folder / "restored").call("kv.incr", key="k"), 2)
        replica.start()
        self.assertAlike([writer, replica])

    def test_a_backup_is_a_single_nodes(self):
        writer, replica = self.cluster.grow(2)
        writer.call("kv.set", key="k", value=1)
        replica.call("system.backup", name="copy")
        (backup,) = (path for node in (writer, replica) for path in node.folder.glob("backups/copy"))
        restored = run_strata("restore", backup, replica.folder / "restored")
        self.assertEqual(restored.returncode, 0, restored.stderr)
        self.assertEqual(self.single_node_on(replica.folder / "restored").call("kv.incr", key="k"), 2)
