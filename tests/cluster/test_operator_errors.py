"""Operators' mistakes, lost shards, and faults between nodes."""
import subprocess

from clients import HOST, TIMEOUT
from harness import BINARY, environment, run_strata
from nodes import ClusterTestCase, wait_for
from relay import Relay


class LostShards(ClusterTestCase):
    def setUp(self):
        self.cluster = self.new_cluster("--backup-dir", "backups")
        self.home, self.other = self.cluster.add(shard="a"), self.cluster.add(shard="b")
        wait_for(lambda: self.home.shard("b")["writer"], "both writers")
        self.runs = {}
        for name in ("one", "two"):
            run = self.home.call("run.create", name=name)["run_id"]
            self.home.call("kv.set", run_id=run, key="k", value=name)
            self.runs[self.home.call("system.cluster", run_id=run)["run_shard"]] = (run, name)

    def give_up(self, node, shard, through):
        self.assertRefused(through.request("system.forget_shard", shard=shard),
                           "ConstraintViolation/shard_has_nodes")
        self.assertEqual(node.stop(), 0)
        self.assertEqual(through.call("system.forget_node", address=node.address), 1)
        self.assertRegex(run_strata("--url", through.url, "cluster").stdout, rf"(?m)^{shard} +\(none\)")
        self.assertEqual([through.call("system.forget_shard", shard=shard) for _ in range(2)], [1, 0])

    def node_on_backup_of(self, node, shard):
        restored = self.cluster.prepare(shard=shard)
        self.assertEqual(run_strata("restore", node.folder / "backups" / "copy", restored.data).returncode, 0)
        return restored

    def test_one_that_is_given_up_frees_its_names_and_the_list(self):
        run, name = self.runs["b"]
        self.give_up(self.other, "b", self.home)
        self.assertEqual(len(self.home.call("run.list")["items"]), 2)
        self.assertRefused(self.home.request("kv.get", run_id=run, key="k"), "NotFound/run")
        self.home.call("run.create", name=name)
        self.assertEqual(self.cluster.entries("b"), [])
        self.assertStartRefused(self.other, "does not know its shard")

    def test_each_is_restored_from_its_backup(self):
        self.home.call("kv.set", key="k", value="default")
        survivor = self.home
        for shard, node in (("b", self.other), ("a", self.home)):
            node.call("system.backup", name="copy")
            self.give_up(node, shard, survivor)
            survivor = self.node_on_backup_of(node, shard)
            survivor.start()
            self.assertStartRefused(node, "does not know its shard")
        for run, name in (*self.runs.values(), ("default", "default")):
            self.assertEqual([survivor.insist("kv.get", run_id=way, key="k") for way in (run, name)],
                             [name, name])

    def test_a_backup_names_the_shards_that_it_leaves_out(self):
        made = self.other.call("system.backup")
        self.assertEqual((made["shard"], made["shards_left_out"]), ("b", ["a"]))
        done = run_strata("--url", self.home.url, "backup", "copy")
        self.assertEqual(done.returncode, 0)
        self.assertIn("copy", done.stdout)
        self.assertIn("has only shard a, and leaves out b", done.stderr)
        self.give_up(self.other, "b", self.home)
        self.eventually(lambda: run_strata("--url", self.home.url, "backup").stderr == "")

    def test_a_backup_founds_no_shard_that_would_hide_or_double_a_run(self):
        self.home.call("kv.set", key="k", value="default")
        for node, objection in ((self.home, "run default"), (self.other, "has its run")):
            node.call("system.backup", name="copy")
            self.assertStartRefused(self.node_on_backup_of(node, "c"), objection)
        self.assertEqual([each["name"] for each in self.home.call("system.cluster")["shards"]], ["a", "b"])


class Addresses(ClusterTestCase):
    def test_a_second_node_at_one_address_waits_and_deposes_nobody(self):
        cluster = self.new_cluster()
        writer = cluster.add()
        txn = writer.call("txn.begin")["txn"]
        twin = cluster.prepare("--advertise", writer.address)
        with subprocess.Popen([BINARY, "serve", *twin.arguments()], env=environment(), cwd=twin.folder,
                              stderr=subprocess.PIPE, text=True) as process:
            self.assertIn("another node goes by", process.stderr.readline())
            process.terminate()
            self.assertEqual(process.wait(TIMEOUT), 0)
        self.assertEqual(writer.call("kv.incr", txn=txn, key="n"), 1)

    def test_a_node_says_when_nothing_answers_at_its_address(self):
        cluster = self.new_cluster()
        node = cluster.add("--advertise", cluster.prepare().address)
        wait_for(lambda: "cannot reach itself" in node.log(), "the warning")

    def test_a_forwarded_write_ends_when_the_way_to_the_writer_does(self):
        cluster = self.new_cluster()
        writer = cluster.prepare()
        relay = self.enterContext(Relay([writer.port]))
        writer.flags += ["--advertise", f"{HOST}:{relay.ports[0]}"]
        writer.start()
        client = cluster.add().client()
        self.assertEqual(client.call("kv.incr", key="n"), 1)
        relay.black_hole()
        self.assertRefused(client.request("kv.incr", key="n"), "StorageError/unavailable", outcome="unknown")
        self.assertEqual(client.call("kv.get", key="n"), 1)


class Leaving(ClusterTestCase):
    def test_a_stopping_writer_hands_over_before_its_slow_client_is_done(self):
        cluster = self.new_cluster()
        writer, replica = cluster.grow(2)
        writer.call("kv.set", key="large", value=bytes(1 << 20))
        slow = writer.client()
        slow.send_calls([("kv.get", {"key": "large"})] * 50)
        slow.read(1)
        writer.process.terminate()
        cluster.writer([replica])
        self.assertEqual(replica.call("kv.incr", key="n"), 1)
        self.assertIsNone(writer.process.poll())
        slow.close()
        self.assertEqual(writer.process.wait(TIMEOUT), 0)

    def test_watch_goes_on_at_the_next_url(self):
        writer, replica = self.new_cluster().grow(2)
        after = writer.call("substrate.kv.put", key="before", value=0)["value"]
        urls = f"{replica.url},{writer.url}"
        command = [BINARY, "--url", urls, "watch", "--after", str(after), "--limit", "2"]
        with subprocess.Popen(command, env=environment(), stdout=subprocess.PIPE, text=True) as watch:
            for key in ("first", "second"):
                writer.call("kv.set", key=key, value=1)
                self.assertIn(key, watch.stdout.readline())
                replica.kill()
            self.assertEqual(watch.wait(TIMEOUT), 0)

    def test_a_quiet_node_saves_what_it_has(self):
        node = self.new_cluster().add()
        version = node.call("substrate.kv.put", key="k", value=1)["value"]
        end = node.shard()["log_end"]
        wait_for(lambda: node.shard()["log_start"] == end, "the save, and the trim after it")
        node.kill()
        self.assertIn(f"up to version {version}", run_strata("verify", node.data).stdout)
