"""Two shards: each run lives on one, any node routes to it, and names and schemas span both."""
import concurrent.futures

from clients import outcome_of, result_of
from harness import run_strata
from nodes import ClusterTestCase, wait_for
from test_event_stream import Stream, put

EXISTS = "ConstraintViolation/already_exists"
INT = {"name": "int", "language": "ctype", "source": {"tag": "CInt"}}


class ShardsTestCase(ClusterTestCase):
    """Shard a is home. The run on_a is there, and on_b is on shard b."""

    def setUp(self):
        self.cluster = self.new_cluster()
        self.a, self.b = self.cluster.add(shard="a"), self.cluster.add(shard="b")
        wait_for(lambda: all(node.shard(name)["writer"] for node in (self.a, self.b) for name in "ab"),
                 "each node to know both writers")
        runs = [self.a.call("run.create")["run_id"] for _ in range(2)]
        self.assertEqual(sorted(map(self.shard_of, runs)), ["a", "b"])
        self.on_a, self.on_b = sorted(runs, key=self.shard_of)

    def shard_of(self, run):
        return self.a.call("system.cluster", run_id=run)["run_shard"]


class Placement(ShardsTestCase):
    def test_runs_go_to_the_shards_in_turn_and_forks_stay(self):
        placed = [self.shard_of(self.b.call("run.create")["run_id"]) for _ in range(6)]
        self.assertIn("".join(placed), ("ababab", "bababa"))
        for node in (self.a, self.b):
            for parent in (self.on_a, self.on_b, "default"):
                fork = node.call("run.fork", run_id=parent)["run_id"]
                self.assertEqual(self.shard_of(fork), self.shard_of(parent))
        view = self.b.call("system.cluster", run_id="default")
        self.assertEqual((view["shard"], view["home"], view["run_shard"]), ("b", "a", "a"))

    def test_each_shard_holds_only_its_own_data(self):
        self.b.call("kv.set", run_id=self.on_a, key="k", value="for a")
        self.a.call("kv.set", run_id=self.on_b, key="k", value="for b")
        for node in (self.a, self.b):
            self.assertEqual([node.call("kv.get", run_id=run, key="k")
                              for run in (self.on_a, self.on_b, "default")], ["for a", "for b", None])
        for node, own, foreign in ((self.a, self.on_a, self.on_b), (self.b, self.on_b, self.on_a)):
            self.assertEqual(node.stop(), 0)
            self.assertEqual(run_strata("restore", node.data, node.folder / "alone").returncode, 0)
            alone = self.serve()
            alone.kill()
            alone.start(["--data", node.folder / "alone", "--listen", alone.address])
            self.assertTrue(alone.client().call("kv.exists", run_id=own, key="k"))
            self.assertRefused(alone.client().request("kv.get", run_id=foreign, key="k"), "NotFound/run")

    def test_transactions_and_merges_work_from_the_other_shard(self):
        fork = self.a.call("run.fork", run_id=self.on_b)["run_id"]
        txn = self.a.call("txn.begin", run_id=fork)["txn"]
        self.assertEqual([node.call("kv.incr", txn=txn, key="n") for node in (self.a, self.b)], [1, 2])
        self.a.call("txn.commit", txn=txn)
        self.a.call("run.merge", run_id=fork)
        self.assertEqual(self.a.call("kv.get", run_id=self.on_b, key="n"), 2)

    def test_a_pipeline_across_shards_keeps_its_order(self):
        calls = [(op, {"run_id": run, "key": "n"})
                 for _ in range(50) for run in (self.on_a, self.on_b) for op in ("kv.incr", "kv.get")]
        self.assertEqual(list(map(result_of, self.a.client().pipeline(calls))),
                         [count for count in range(1, 51) for _ in range(4)])


class Names(ShardsTestCase):
    def test_a_list_has_the_run_that_was_created_before_it_in_its_pipeline(self):
        replies = self.a.client().pipeline([("run.fork", {}), ("run.list", {})] * 10)
        self.assertEqual([len(result_of(reply)["items"]) for reply in replies[1::2]], list(range(4, 14)))

    def test_a_name_is_taken_everywhere_until_its_run_is_deleted(self):
        ways = [("run.create", {}), ("run.create", {}), ("run.fork", {"run_id": self.on_a}),
                ("run.fork", {"run_id": self.on_b})]
        for op, params in ways:
            run = self.a.call(op, name="taken", **params)["run_id"]
            self.assertEqual(self.b.call("run.get", run_id="taken")["run_id"], run)
            for other_op, other_params in ways:
                self.assertRefused(self.b.request(other_op, name="taken", **other_params), EXISTS)
            self.b.call("run.delete", run_id="taken")
            self.assertRefused(self.a.request("kv.get", run_id="taken", key="k"), "NotFound/run")

    def test_a_list_has_no_hole_while_runs_are_created(self):
        def ids_in(page):
            return [item["info"]["run_id"] for item in page["items"]]

        with concurrent.futures.ThreadPoolExecutor(1) as pool:
            maker, lister = self.a.client(), self.b.client()
            making = pool.submit(lambda: [maker.call("run.create") for _ in range(200)])
            lists = []
            while not making.done():
                lists.append(ids_in(lister.call("run.list")))
        everything = ids_in(lister.call("run.list"))
        self.assertEqual(len(everything), 203)
        self.assertEqual([each for each in lists if each != everything[:len(each)]], [])

    def test_a_create_that_fails_leaves_nothing_in_etcd(self):
        def fail_often(first):
            client = small.client()
            return {outcome_of(client.request("run.fork", run_id=run, name=f"n{number}", metadata=large))
                    for number in range(first, first + 100)}

        small = self.cluster.add("--max-value-bytes", 100, shard="c")
        wait_for(lambda: self.a.shard("c")["writer"], "the third writer")
        (run,) = (run for run in (self.a.call("run.create")["run_id"] for _ in range(3))
                  if self.shard_of(run) == "c")
        large = {"text": "x" * 200}
        with concurrent.futures.ThreadPoolExecutor(4) as pool:
            self.assertEqual(list(pool.map(fail_often, range(0, 400, 100))),
                             [{"ConstraintViolation/value_too_large"}] * 4)
        self.assertRefused(self.a.request("run.create", bogus=1, idempotency_key="k"),
                           "ConstraintViolation/unknown_param")
        self.assertEqual([self.etcd.keys(f"/{self.cluster.name}/{part}/") for part in ("names", "retries")],
                         [[], []])

    def test_a_node_with_stale_reads_follows_a_name_to_its_new_shard(self):
        client = self.cluster.add("--stale-reads", shard="a").client()
        for maker in (client, self.a.client()):
            for parent in (self.on_a, self.on_b) * 2:
                run = maker.call("run.fork", run_id=parent, name="moving")["run_id"]

                def is_found():
                    return (client.call("run.get", run_id="moving") or {}).get("run_id") == run

                self.assertTrue(is_found() if maker is client else wait_for(is_found, "the name"))
                maker.call("run.delete", run_id="moving")

    def test_a_race_for_a_name_has_one_winner(self):
        with concurrent.futures.ThreadPoolExecutor(4) as pool:
            for number in range(10):
                tries = [pool.submit(node.request, "run.fork", run_id=run, name=f"prize{number}")
                         for node in (self.a, self.b) for run in (self.on_a, self.on_b)]
                self.assertEqual(sorted(outcome_of(each.result()) for each in tries), [EXISTS] * 3 + ["ok"])

    def test_the_list_merges_the_shards_in_order_of_creation(self):
        runs = [self.a.call("run.get", run_id="default")["run_id"], self.on_a, self.on_b]
        later = [self.b.call("run.fork", run_id=run)["run_id"] for run in (self.on_b, self.on_b, self.on_a)]
        later += [self.a.call("run.create")["run_id"] for _ in range(3)]
        for node in (self.a, self.b):
            pages = [node.call("run.list", limit=2)]
            while pages[-1]["next"] is not None and len(pages) < 10:
                pages.append(node.call("run.list", limit=2, after=pages[-1]["next"]))
            items = [item for page in pages for item in page["items"]]
            self.assertEqual(items, node.call("run.list")["items"])
            listed = [item["info"]["run_id"] for item in items]
            self.assertEqual((listed[0], set(listed[:3]), listed[3:]), (runs[0], set(runs), later))

    def test_a_keyed_create_or_delete_repeats_through_any_node(self):
        for number, name in enumerate((None, None, "one", "two")):
            nodes = (self.a, self.b, self.a)
            made = [node.call("run.create", name=name, idempotency_key=f"make{number}") for node in nodes]
            self.assertEqual(made, made[:1] * 3)
            self.assertEqual(len(self.b.call("run.list")["items"]), 4)
            for node in nodes:
                node.call("run.delete", run_id=name or made[0]["run_id"], idempotency_key=f"drop{number}")
            self.assertEqual(len(self.b.call("run.list")["items"]), 3)


class Schemas(ShardsTestCase):
    def holds_to_int(self, run):
        reply = self.a.request("kv.set", run_id=run, key="k", value="text", schema="int")
        return outcome_of(reply) == "WrongType/schema_mismatch"

    def test_a_schema_is_everywhere_once_put_and_stays_while_bound_anywhere(self):
        self.b.call("schema.put", **INT)
        self.assertTrue(self.holds_to_int(self.on_b) and self.holds_to_int(self.on_a))
        binding = {"run_id": self.on_b, "primitive": "kv", "prefix": "n/"}
        self.a.call("schema.bind", schema="int", **binding)
        for node in (self.a, self.b):
            self.assertRefused(node.request("schema.del", name="int"), "ConstraintViolation/schema_in_use")
        self.assertTrue(self.holds_to_int(self.on_b) and self.holds_to_int(self.on_a))
        self.a.call("schema.unbind", **binding)
        self.assertEqual(self.b.call("schema.del", name="int"), 1)
        for run in (self.on_a, self.on_b):
            self.assertRefused(self.b.request("kv.set", run_id=run, key="k", value=1, schema="int"),
                               "NotFound/schema")

    def test_a_deletion_that_fails_commits_nothing_anywhere(self):
        self.a.call("schema.put", **INT)
        self.a.call("schema.bind", schema="int", run_id=self.on_a, primitive="kv", prefix="")
        before = self.b.call("system.stats")["version"]
        self.assertRefused(self.b.request("schema.del", name="int"), "ConstraintViolation/schema_in_use")
        self.assertEqual(self.b.call("system.stats")["version"], before)

    def test_a_returning_shard_and_a_new_one_get_it(self):
        self.assertEqual(self.b.stop(), 0)
        self.a.insist("schema.put", **INT)
        self.b.start()
        wait_for(lambda: self.holds_to_int(self.on_b), "the schema to reach the returning shard")
        self.cluster.add(shard="c")
        on_c = wait_for(lambda: self.shard_of(run := self.a.call("run.create")["run_id"]) == "c" and run,
                        "a run on the new shard")
        wait_for(lambda: self.holds_to_int(on_c), "the schema to reach the new shard")


class Outages(ShardsTestCase):
    def assertSpared(self, survivor, own_run, victim, lost_shard, lost_run):
        survivor.call("kv.set", run_id=lost_run, key="k", value="kept")
        victim.kill()
        self.assertEqual(survivor.call("kv.incr", run_id=own_run, key="n"), 1)
        wait_for(lambda: survivor.shard(lost_shard)["writer"] is None, "the lease to end")
        with concurrent.futures.ThreadPoolExecutor(2) as pool:
            refused = [pool.submit(survivor.request, "kv.set", run_id=lost_run, key="k", value="refused"),
                       pool.submit(survivor.request, "run.list")]
            self.assertEqual(survivor.call("kv.incr", run_id=own_run, key="n"), 2)
            for number in range(2):
                survivor.call("run.create", name=f"new{number}")
                self.assertEqual(survivor.call("kv.incr", run_id=f"new{number}", key="n"), 1)
        for each in refused:
            self.assertUnavailable(each.result())
            self.assertNotIn("outcome", each.result()["error"]["details"])
        victim.start()
        self.assertEqual(survivor.insist("kv.get", run_id=lost_run, key="k"), "kept")
        self.assertEqual(len(victim.insist("run.list")["items"]), 5)

    def test_the_home_shard_outlives_the_other(self):
        self.assertSpared(self.a, self.on_a, self.b, "b", self.on_b)

    def test_the_other_outlives_the_home_shard(self):
        self.assertSpared(self.b, self.on_b, self.a, "a", self.on_a)

    def test_a_feed_from_the_other_shard_goes_on_over_its_failover(self):
        heir = self.cluster.add(shard="b")
        stream = Stream(self.a, f"run_id={self.on_b}")
        versions = [put(self.a, "k", run_id=self.on_b)]
        self.assertEqual(stream.ids(1), versions)
        poller = self.a.client()
        poller.send_calls([("changes.read", {"run_id": self.on_b, "after": versions[0], "wait_ms": 50_000})])
        self.b.kill()
        self.cluster.writer([heir], "b")
        versions += [put(heir, "k", run_id=self.on_b) for _ in range(3)]
        self.assertEqual(stream.ids(3), versions[1:])
        self.assertEqual(result_of(poller.receive())["commits"][0]["version"]["value"], versions[1])
