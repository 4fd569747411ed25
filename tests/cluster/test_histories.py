"""Clients work on all nodes through a fault. What they were told must be linearizable, and must be so."""
import collections
import time

from linearizability import Call, violation, with_a_stale_read
from nodes import LEASE_SECONDS, ClusterTestCase
from workload import CELLS, COUNTER, SHARED_FORK, TRUNK, Workload


class Histories(ClusterTestCase):
    def setUp(self):
        self.cluster = self.new_cluster(relayed=True)
        self.nodes = self.cluster.grow(3)

    def endure(self, *faults):
        with Workload(self.nodes) as self.workload:
            self.workload.wait_for_writes(self.nodes)
            for fault in faults:
                writer = self.cluster.writer(self.nodes)
                fault(writer, [node for node in self.nodes if node is not writer])
                self.workload.wait_for_writes(self.nodes)
        self.assertLinearizable()
        self.assertEachWriteLandedAsTold()
        self.assertRunsAreAsTold()
        self.assertAlike(self.nodes)

    def assertRunsAreAsTold(self):
        states = {run: state for actor in self.workload.run_actors for run, state in actor.states.items()}
        merged = {key for actor in self.workload.run_actors for key in actor.merged}
        self.assertTrue(states and merged)
        kept = {run: state for run, state in states.items() if state}
        for node in self.nodes:
            listed = {(each["name"], each["info"]["run_id"]): each["info"]["state"]
                      for each in node.insist("run.list", limit=10_000)["items"]
                      if each["name"] not in ("default", TRUNK, SHARED_FORK)}
            self.assertEqual(listed, kept)
            in_trunk = node.insist("kv.list", run_id=TRUNK, limit=10_000)["items"]
            self.assertEqual({each["key"] for each in in_trunk}, merged)
        entered = {key.decode().rsplit("/", 1)[1] for part in ("names", "runs")
                   for key in self.etcd.keys(f"/{self.cluster.name}/{part}/")}
        self.assertEqual({word for run in kept for word in run} - entered, set())

    def assertLinearizable(self):
        history = self.workload.all_of("history")
        for node in self.nodes:
            for op, key in [("kv.get", COUNTER), *(("state.get", cell) for cell in CELLS)]:
                start = time.monotonic()
                history.append(Call(key, "get", None, node.insist(op, key=key), start, time.monotonic()))
        if culprit := violation(history):
            before = [call for call in history if call.key == culprit.key and call.start <= culprit.end]
            before.sort(key=lambda call: call.start)
            self.fail("\n".join([f"no order explains {culprit}, after:", *map(str, before[-20:])]))
        self.assertIsNotNone(violation(with_a_stale_read(history)))

    def assertEachWriteLandedAsTold(self):
        landed, in_transactions = collections.Counter(), set(self.workload.all_of("in_transactions"))
        for commit in self.nodes[0].commits():
            written = {change["primitive"]: change["value"] for change in commit["changes"]}
            value = written.get("state")
            self.assertEqual(written.get("json"), {"of": value} if value in in_transactions else None)
            if value:
                landed[value] += 1
        self.assertEqual(set(self.workload.all_of("acknowledged")) - set(landed), set(), "lost")
        self.assertEqual(set(self.workload.all_of("refused")) & set(landed), set(), "refused, yet written")
        self.assertEqual([value for value, count in landed.items() if count > 1], [], "written twice")
        self.assertTrue(in_transactions & set(landed))
        events = self.nodes[0].insist("event.range")
        self.assertEqual(sorted((event["value"]["payload"], event["version"]["value"]) for event in events),
                         sorted(self.workload.sequences().items()))

    def kill(self, writer, others):
        writer.kill()
        self.workload.wait_for_writes(others)
        writer.start()

    def stop(self, writer, others):
        self.assertEqual(writer.stop(), 0)
        self.workload.wait_for_writes(others)
        writer.start()

    def pause(self, writer, others):
        writer.pause()
        try:
            self.cluster.writer(others).insist("kv.set", key="meanwhile", value=1)
            self.workload.wait_for_writes(others)
        finally:
            writer.resume()

    def cut_off(self, writer, others):
        writer.relay.black_hole()
        self.cluster.writer(others)
        self.workload.wait_for_writes(others)
        writer.relay.heal()

    def deafen_for(self, seconds):
        def fault(writer, _others):
            # Its renewals still reach etcd, so it may well keep its lease.
            writer.relay.drop_replies()
            time.sleep(seconds)
            writer.relay.heal()

        return fault

    def kill_etcds_leader(self, *_):
        self.etcd.leader().kill()
        self.workload.wait_for_writes(self.nodes)
        self.etcd.start()

    def test_the_writer_is_killed_and_stopped(self):
        self.endure(self.kill, self.stop, self.kill)

    def test_the_writer_is_paused_past_its_lease(self):
        self.endure(self.pause)

    def test_the_writer_is_cut_off_from_etcd(self):
        self.endure(self.cut_off)

    def test_the_writer_loses_etcds_replies(self):
        self.endure(self.deafen_for(0.3), self.deafen_for(2 * LEASE_SECONDS))

    def test_etcds_leader_is_killed(self):
        self.endure(self.kill_etcds_leader)
