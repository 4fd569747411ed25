"""What one client sees of replicas, of a change of writer, and of an etcd without a quorum."""
import concurrent.futures
import contextlib
import random

from clients import TRANSPORTS, outcome_of, result_of
from harness import run_strata
from nodes import CONFLICT, UNAVAILABLE, ClusterTestCase, wait_for
from test_event_stream import Stream, put


class ThreeNodes(ClusterTestCase):
    def setUp(self):
        self.cluster = self.new_cluster(relayed=True)
        self.writer, *self.replicas = self.cluster.grow(3)


class Replicas(ThreeNodes):
    def test_a_read_sees_what_any_node_has_acknowledged(self):
        clients, chance = [node.client() for node in self.cluster.nodes], random.Random(1)
        for _ in range(200):
            writing, reading = chance.sample(clients, 2)
            self.assertEqual(writing.call("kv.incr", key="n"), reading.call("kv.get", key="n"))

    def test_a_pipeline_of_reads_and_writes_takes_effect_in_order(self):
        chance = random.Random(2)
        for transport in TRANSPORTS:
            ops = chance.choices(["kv.incr", "kv.get"], k=200)
            replies = self.replicas[0].client(transport).pipeline([(op, {"key": transport}) for op in ops])
            self.assertEqual([result_of(reply) or 0 for reply in replies],
                             [ops[:place + 1].count("kv.incr") for place in range(len(ops))])

    def test_a_handle_works_through_any_node(self):
        txn = self.replicas[0].call("txn.begin")["txn"]
        self.assertEqual([node.call("kv.incr", txn=txn, key="n") for node in self.cluster.nodes], [1, 2, 3])
        self.assertIsNone(self.replicas[0].call("kv.get", key="n"))
        self.replicas[1].call("txn.commit", txn=txn)
        self.assertEqual(self.replicas[0].call("kv.get", key="n"), 3)

    def test_one_that_is_cut_off_refuses_to_read(self):
        lonely = self.replicas[0]
        lonely.relay.black_hole()
        self.writer.call("kv.set", key="k", value=1)
        self.assertUnavailable(lonely.request("kv.get", key="k"))
        wait_for(lambda: not lonely.is_ready(), "/readyz to fail")
        lonely.relay.heal()
        self.assertEqual(lonely.insist("kv.get", key="k"), 1)
        wait_for(lonely.is_ready, "/readyz to succeed")


class ChangeOfWriter(ThreeNodes):
    def test_open_transactions_fail_as_retryable_and_a_keyed_commit_repeats(self):
        node = self.replicas[0]
        landed, lost = (node.call("txn.begin")["txn"] for _ in range(2))
        node.call("kv.incr", txn=landed, key="landed")
        node.call("kv.incr", txn=lost, key="lost")
        version = node.call("txn.commit", txn=landed, idempotency_key="once")
        self.writer.kill()
        self.cluster.writer(self.replicas)
        self.writer.start()
        for node in self.cluster.nodes:
            for op, params in (("kv.get", {"key": "lost"}), ("kv.incr", {"key": "lost"}), ("txn.commit", {})):
                self.assertRefused(node.request(op, txn=lost, **params), CONFLICT, retryable=True)
            self.assertEqual(node.call("txn.commit", txn=landed, idempotency_key="once"), version)
            self.assertEqual(node.call("kv.mget", keys=["landed", "lost"]), [1, None])

    def test_feeds_go_on_without_a_gap(self):
        streams = [Stream(node) for node in self.replicas]
        versions = [put(self.writer, "k") for _ in range(5)]
        pollers = [node.client() for node in self.replicas]
        for poller in pollers:
            poller.send_calls([("changes.read", {"after": versions[-1], "wait_ms": 50_000})])
        self.writer.kill()
        heir = self.cluster.writer(self.replicas)
        versions += [put(heir, "k") for _ in range(5)]
        for stream, poller in zip(streams, pollers):
            self.assertEqual(stream.ids(10), versions)
            self.assertEqual(result_of(poller.receive())["commits"][0]["version"]["value"], versions[5])

    def test_a_deposed_writer_neither_reads_the_past_nor_writes_over_its_heir(self):
        reader, late = self.writer.client(), self.writer.client()
        for client in (reader, late):
            client.call("kv.set", key="n", value=1)
        self.writer.pause()
        self.cluster.writer(self.replicas).insist("kv.set", key="n", value=10)
        reader.send_calls([("kv.get", {"key": "n"})])
        late.send_calls([("kv.incr", {"key": "n", "idempotency_key": "late"})])
        self.writer.resume()
        for client, allowed in ((reader, (10, 11)), (late, (11,))):
            with contextlib.suppress(ConnectionError):
                reply = client.receive()
                self.assertIn(reply.get("result", outcome_of(reply)), (*allowed, UNAVAILABLE))
        self.assertEqual(self.writer.insist("kv.incr", key="n", idempotency_key="late"), 11)
        wait_for(lambda: self.writer.members()[self.writer.address]["role"] == "replica", "its return")
        self.assertAlike(self.cluster.nodes)

    def test_a_write_that_landed_unheard_is_not_said_to_have_failed(self):
        self.writer.relay.drop_replies()
        with contextlib.suppress(ConnectionError):
            reply = self.writer.request("kv.incr", key="n", idempotency_key="once")
            self.assertUnavailable(reply)
            if self.replicas[0].insist("kv.exists", key="n"):
                self.assertRefused(reply, UNAVAILABLE, outcome="unknown")
        self.writer.relay.heal()
        self.assertEqual(self.replicas[0].insist("kv.incr", key="n", idempotency_key="once"), 1)
        self.assertEqual(self.writer.insist("kv.get", key="n"), 1)

    def test_an_expiry_outlives_the_writer_that_set_it(self):
        version = put(self.writer, "brief", ttl_ms=1000)
        self.writer.kill()
        self.cluster.writer(self.replicas)
        for node in self.replicas:
            (commit,) = node.insist("changes.read", after=version, wait_ms=30_000)["commits"]
            self.assertEqual([(change["key"], "value" in change) for change in commit["changes"]],
                             [("brief", False)])

    def test_all_nodes_are_killed_at_once(self):
        for node in self.cluster.nodes:
            node.call("kv.incr", key="n")
        for node in self.cluster.nodes:
            node.kill()
        for node in reversed(self.cluster.nodes):
            node.start()
        self.assertEqual([node.call("kv.incr", key="n") for node in self.cluster.nodes], [4, 5, 6])

    def test_the_command_line_takes_several_urls(self):
        urls = ",".join(node.url for node in (self.writer, self.replicas[0]))
        self.assertEqual(run_strata("--url", urls, "incr", "n").returncode, 0)
        self.writer.kill()
        self.cluster.writer(self.replicas)
        done = run_strata("--url", urls, "--json", "incr", "n")
        self.assertEqual((done.returncode, done.stdout), (0, "2\n"), done.stderr)


class Handover(ClusterTestCase):
    def test_sigterm_does_not_wait_for_the_lease(self):
        cluster = self.new_cluster()
        # A lease that outlasts the test's timeout.
        nodes = [cluster.prepare() for _ in range(2)]
        for node in nodes:
            node.flags[node.flags.index("--lease-seconds") + 1] = "120"
            node.start()
        writer = cluster.writer(nodes)
        nodes.remove(writer)
        self.assertEqual(writer.stop(), 0)
        self.assertEqual(cluster.writer(nodes).call("kv.incr", key="n"), 1)


class StaleReads(ClusterTestCase):
    def test_a_connection_reads_its_own_writes(self):
        cluster = self.new_cluster()
        cluster.add()
        client = cluster.add("--stale-reads").client()
        for _ in range(100):
            self.assertEqual(client.call("kv.incr", key="n"), client.call("kv.get", key="n"))
        replies = client.pipeline([(op, {"key": "m"}) for _ in range(100) for op in ("kv.incr", "kv.get")])
        self.assertEqual(list(map(result_of, replies)), [count for count in range(1, 101) for _ in range(2)])

    def test_only_they_go_on_without_a_quorum(self):
        cluster = self.new_cluster()
        writer, replica = cluster.grow(2)
        stale = cluster.add("--stale-reads")
        writer.call("kv.set", key="k", value=1)
        self.eventually(lambda: stale.call("kv.get", key="k") == 1)
        for member in self.etcd.members[1:]:
            member.kill()
        wait_for(lambda: not writer.is_ready() and not replica.is_ready(), "/readyz to fail")

        with concurrent.futures.ThreadPoolExecutor(5) as pool:
            reads = [pool.submit(node.request, "kv.get", key="k") for node in (writer, replica)]
            writes = {node.address: pool.submit(node.request, "kv.set", key=node.address, value=1)
                      for node in cluster.nodes}
        for each in (*reads, *writes.values()):
            self.assertUnavailable(each.result())
        self.assertEqual(stale.call("kv.get", key="k"), 1)

        self.etcd.start()
        self.assertEqual(replica.insist("kv.incr", key="k", idempotency_key="after"), 2)
        for key, write in writes.items():
            if "outcome" not in write.result()["error"]["details"]:
                self.assertFalse(replica.insist("kv.exists", key=key))
        wait_for(lambda: stale.insist("kv.get", key="k") == 2, "the stale node to catch up")
