"""system.cluster and `strata cluster`, and the settings that make a node."""
from harness import run_strata
from nodes import ClusterTestCase, wait_for
from test_docs import CLUSTER_PAGE, check_examples


class Members(ClusterTestCase):
    def test_every_node_tells_the_roles(self):
        cluster = self.new_cluster()
        writer, replica, down = cluster.grow(3)
        down.kill()
        version = writer.call("substrate.kv.put", key="k", value=1)["value"]
        roles = {writer.address: "writer", replica.address: "replica", down.address: "down"}
        for node in (writer, replica):
            wait_for(lambda: {key: each["role"] for key, each in node.members().items()} == roles, roles)
            wait_for(lambda: node.members()[replica.address]["version"] == version, "the replica's version")
            view = node.call("system.cluster")
            (shard,) = view.pop("shards")
            self.assertEqual({tuple(sorted(each)) for each in view.pop("nodes")},
                             {("address", "lag", "role", "shard", "version")})
            self.assertEqual(view, {"node": node.address, "shard": "main", "home": "main", "run_shard": None})
            self.assertEqual((shard["name"], shard["writer"]), ("main", writer.address))
            self.assertLessEqual(shard["log_start"], shard["log_end"])
        wait_for(lambda: writer.members()[down.address]["lag"] > 0, "the lag of the node that is down")

        table = run_strata("--url", replica.url, "cluster")
        self.assertEqual(table.returncode, 0, table.stderr)
        for address, role in roles.items():
            self.assertRegex(table.stdout, rf"{address}\b.*\b{role}\b")

    def test_the_manuals_examples_print_what_is_shown(self):
        check_examples(self, CLUSTER_PAGE, self.new_cluster().grow(3)[-1])

    def test_metrics_tell_the_writer_and_the_logs_size(self):
        writer, replica = self.new_cluster().grow(2)
        writer.call("kv.set", key="k", value=bytes(50_000))
        self.assertEqual([node.metrics()["strata_cluster_writer"] for node in (writer, replica)], [1, 0])
        self.assertGreater(writer.metrics()["strata_cluster_log_bytes"], 50_000)

    def test_a_node_that_is_up_is_not_forgotten(self):
        writer, replica = self.new_cluster().grow(2)
        self.assertRefused(writer.request("system.forget_node", address=replica.address),
                           "ConstraintViolation/node_is_up")
        self.assertIn(replica.address, writer.members())

    def test_clusters_share_an_etcd_under_their_names(self):
        one, other = self.new_cluster(), self.new_cluster()
        nodes = [one.add(), other.add()]
        self.assertEqual([node.call("kv.incr", key="n") for node in nodes], [1, 1])
        self.assertEqual([list(node.members()) for node in nodes], [[node.address] for node in nodes])
        self.assertTrue(self.etcd.keys(f"/{one.name}/") and self.etcd.keys(f"/{other.name}/"))

    def test_a_single_node_has_no_cluster(self):
        server = self.serve()
        for op, params in (("system.cluster", {}), ("system.forget_node", {"address": server.address})):
            self.assertRefused(server.client().request(op, **params), "ConstraintViolation/no_cluster")

    def test_bad_settings_are_refused_by_name(self):
        node = self.new_cluster().prepare()
        for flag, value in (("advertise", "127.0.0.1:0"), ("lease-seconds", 1),
                            ("cluster-log-bytes", "1KiB")):
            with self.subTest(flag):
                done = run_strata("serve", "--data", node.data, "--listen", node.address,
                                  "--cluster", self.etcd.endpoints, f"--{flag}", value)
                self.assertIn(done.returncode, (1, 2))
                self.assertRegex(done.stdout + done.stderr, flag.replace("-", "[-_]"))
