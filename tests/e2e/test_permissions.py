"""What each kind of token may do, and every way round that it might try."""
import json

from clients import outcome_of
from harness import TestCase
from test_event_stream import Stream
from tokens import FORBIDDEN, GuardedServer, bearer, section

ROLES = ("read", "write", "admin")
KEYED_READS = "get getv list history"
# For each least role and each kind of op, the families' ops. An op that is not here fails the walk.
#   free: touches no run.  keyless: a run, but no key.  keyed: named keys.  run: all of a run.
#   server: for no confined token.
NEEDS = {
    ("read", "free"): {"system": "ping capabilities help", "connection": "hello", "schema": "get",
                       "txn": "commit rollback"},
    ("read", "keyless"): {"txn": "begin exec", "retention": "get"},
    ("read", "keyed"): {"kv": f"{KEYED_READS} mget mgetv exists exists_many ttl", "json": KEYED_READS,
                        "state": KEYED_READS, "vector": f"{KEYED_READS} search", "changes": "read ticket",
                        "event": "range len streams"},
    ("write", "keyed"): {"kv": "set put mset delete incr", "json": "set del merge patch",
                         "state": "set cas_set del", "vector": "set upsert del create drop",
                         "event": "add append"},
    ("admin", "keyed"): {"event": "trim", "schema": "bind unbind"},
    ("read", "run"): {"trace": "get range tree", "vector": "collections",
                      "run": "get describe list diff export"},
    ("write", "run"): {"trace": "record", "run": "close fork merge delete import"},
    ("admin", "run"): {"trace": "trim", "retention": "set", "history": "trim"},
    ("read", "server"): {"system": "stats cluster", "schema": "list"},
    ("write", "server"): {"run": "create"},
    ("admin", "server"): {"system": "backup forget_node forget_shard", "schema": "put del"},
}
NEEDS_OF = {f"{family}.{op}": needs for needs, families in NEEDS.items()
            for family, ops in families.items() for op in ops.split()}
USUAL = {"vector": [1.0], "value": {}, "patch": [], "ops": [], "sequence": 1, "before": 1, "dim": 1,
         "primitive": "kv", "language": "c3", "records": []}


def params_for(spec, run, name):
    """Its required parameters, with `run` as the run and `name` for all that has one."""
    aimed = {"run_id": run, "key": name, "keys": [name], "entries": {name: 1}, "stream": name, "prefix": name,
             "collection": name}
    params = {each["name"]: USUAL.get(each["name"], "x") for each in spec["params"] if each["required"]}
    params.update({each["name"]: aimed[each["name"]] for each in spec["params"] if each["name"] in aimed})
    if spec["op"] == "kv.delete":
        del params["keys"]
    return params


def step(op, **params):
    return {"op": op, "params": params}


class Permissions(TestCase):
    def setUp(self):
        self.server = self.enterContext(GuardedServer("--durability", "interval"))
        self.root = self.server.login("root")
        self.mine, self.theirs = (self.root.call("run.create", name=name)["run_id"]
                                  for name in ("mine", "theirs"))

    def token(self, role="write", transport="frames-msgpack", **limits):
        self.server.set_tokens(section("it", role, **limits), section("other", role, **limits))
        return self.server.login("it", transport)

    def fork(self, run, **more):
        return self.root.call("run.fork", run_id=run, **more)["run_id"]

    def specs(self):
        operations = self.root.call("system.capabilities")["operations"]
        return [self.root.call("system.help", op=op) for op in operations]

    def assertForbidden(self, client, op, /, **params):
        self.assertRefused(client.request(op, **params), FORBIDDEN)

    def test_every_op_with_every_kind_of_token(self):
        specs = self.specs()
        self.assertEqual({spec["op"].removeprefix("substrate.") for spec in specs}, set(NEEDS_OF))
        for role in ROLES:
            for limits in ({}, {"runs": [self.mine]}, {"prefixes": ["z/", "a/"]},
                           {"runs": [self.mine], "prefixes": ["a/"]}):
                client = self.token(role, **limits)
                for spec in specs:
                    for parent, name in ((self.mine, "a/1"), (self.mine, "b/1"), (self.theirs, "a/1")):
                        self.try_op(client, role, limits, spec, parent, name)

    def try_op(self, client, role, limits, spec, parent, name):
        least, kind = NEEDS_OF[spec["op"].removeprefix("substrate.")]
        params = params_for(spec, self.fork(parent) if spec["writes"] else parent, name)
        refused = any((ROLES.index(role) < ROLES.index(least), limits and kind == "server",
                       "runs" in limits and "run_id" in params and parent != self.mine,
                       "prefixes" in limits and (kind == "run" or kind == "keyed" and name == "b/1")))
        tries = [(spec["op"], params)]
        if {"txn", "schema"} <= {each["name"] for each in spec["params"]}:
            tries.append(("txn.exec", {"run_id": params["run_id"], "ops": [step(spec["op"], **params)]}))
        before = self.root.call("run.describe", run_id=params.get("run_id"))
        for request, reply in zip(tries, client.pipeline(tries)):
            self.assertEqual(outcome_of(reply) == FORBIDDEN, refused, (role, limits, request, reply))
            self.assertNotRegex(outcome_of(reply), "_param|InternalError|unauthenticated", (request, reply))
        if refused:
            self.assertEqual(self.root.call("run.describe", run_id=params.get("run_id")), before)

    def test_no_op_tells_whether_another_run_exists(self):
        client = self.token("admin", runs=[self.mine])
        handle = client.call("txn.begin", run_id="mine")["txn"]

        def answers(run):
            calls = [(spec["op"], params_for(spec, run, "a")) for spec in self.specs()]
            calls = [call for call in calls if "run_id" in call[1]]
            calls += [("kv.get", {"key": "a", "run_id": run, **more})
                      for more in ({"at": 10**9}, {"txn": handle})]
            calls.append(("txn.exec", {"run_id": "mine", "ops": [step("kv.get", key="a", run_id=run)]}))
            if run == "theirs":
                calls.append(("run.list", {"after": run}))
            replies = client.pipeline(calls)
            self.assertEqual(set(map(outcome_of, replies)), {FORBIDDEN})
            return [reply["error"] for reply in replies]

        present = [answers(run) for run in ("theirs", self.theirs)]
        self.root.call("run.delete", run_id="theirs")
        self.assertEqual([answers(run) for run in ("theirs", self.theirs)], present)

    def test_what_is_left_out_is_held_to_its_default(self):
        client = self.token(prefixes=["a/"])
        for op, params in (("kv.list", {}), ("kv.list", {"prefix": "a"}), ("kv.list", {"prefix": None}),
                           ("event.add", {"type": "t"}), ("event.streams", {}), ("changes.read", {}),
                           ("vector.set", {"key": "a/1", "vector": [1]}), ("vector.search", {"vector": [1]})):
            self.assertForbidden(client, op, **params)
        client = self.token(runs=[self.mine])
        for op, params in (("kv.get", {"key": "a"}), ("kv.get", {"key": "a", "run_id": None, "txn": None}),
                           ("txn.begin", {}), ("run.fork", {}), ("run.describe", {}), ("changes.read", {})):
            self.assertForbidden(client, op, **params)
        self.assertIsNone(self.token(runs=["00000000-0000-0000-0000-000000000000"]).call("kv.get", key="a"))

    def test_one_foreign_key_refuses_the_whole_request(self):
        self.root.call("kv.mset", entries={"a/1": 1, "b/1": 2})
        client = self.token(prefixes=["a/"])
        for op in ("kv.mget", "kv.mgetv", "kv.exists_many", "kv.delete"):
            self.assertForbidden(client, op, keys=["a/1", "b/1"])
        self.assertForbidden(client, "kv.mset", entries={"a/1": 9, "b/1": 9})
        steps = [step("kv.set", key="a/1", value=9), step("kv.get", key="b/1")]
        self.assertRefused(client.request("txn.exec", ops=steps), FORBIDDEN, index=1)
        self.assertRefused(client.request("txn.exec", ops=[step("txn.exec", ops=steps)]),
                           "ConstraintViolation/not_in_txn")
        self.assertForbidden(client, "kv.get", key="b/1", txn=client.call("txn.begin")["txn"])
        for params in ({"keys": "b/1"}, {"keys": [["b/1"]]}, {"key": ["b/1"]}):
            self.assertRefused(client.request("kv.delete", **params), "WrongType/bad_param")
        self.assertEqual(self.root.call("kv.mget", keys=["a/1", "b/1"]), [1, 2])

    def test_a_typed_encoding_is_held_to_the_same_prefixes(self):
        client = self.token(transport="lines-json", prefixes=["a/"])
        client.call("connection.hello", encoding="cvalue")
        value = {"tag": "CInt", "value": 1}
        self.assertForbidden(client, "kv.mset", entries={"b/1": value})
        self.assertForbidden(client, "txn.exec", ops=[step("kv.mset", entries={"b/1": value})])

    def test_a_page_and_its_next_stay_under_the_prefix(self):
        self.root.call("kv.mset", entries=dict.fromkeys(("a", "a/1", "a/2", "a0", "b/1"), 1))
        client = self.token("read", prefixes=["a/"])
        for after, keys, following in (("", ["a/1"], "a/1"), ("a/1", ["a/2"], None), ("a0", [], None)):
            page = client.call("kv.list", prefix="a/", after=after, limit=1)
            self.assertEqual(([item["key"] for item in page["items"]], page["next"]), (keys, following))

    def test_a_collection_is_searched_whole_or_not_at_all(self):
        client = self.token(prefixes=["a/"])
        self.root.call("vector.set", collection="b/c", key="a/1", vector=[1])
        client.call("vector.set", collection="a/c", key="any", vector=[1])
        self.assertEqual([hit["key"] for hit in client.call("vector.search", collection="a/c", vector=[1])],
                         ["any"])
        self.assertForbidden(client, "vector.get", collection="b/c", key="a/1")

    def test_a_feed_shows_only_the_tokens_part_of_each_commit(self):
        client = self.token("read", runs=[self.mine], prefixes=["a/"])
        hidden = [step("kv.set", key="b/1", value=1), step("trace.record", type="t"),
                  step("event.add", stream="b/s", type="t"),
                  step("vector.set", collection="b/c", key="a/1", vector=[1])]
        shown = [step("kv.set", key="a/1", value=1),
                 step("vector.set", collection="a/c", key="2", vector=[1])]
        for steps in (hidden, hidden + shown):
            self.root.call("txn.exec", run_id="mine", ops=steps)
        [commit] = client.call("changes.read", run_id="mine", prefix="a/", after=0, limit=1)["commits"]
        self.assertEqual([(each["key"], each.get("collection")) for each in commit["changes"]],
                         [("a/1", None), ("2", "a/c")])
        stream = Stream(self.server, "run_id=mine&prefix=a/&after=0", bearer("it"))
        self.assertEqual(json.loads(stream.event()["data"]), commit)
        for query in ("run_id=mine", "prefix=a/", "run_id=theirs&prefix=a/", "run_id=mine&prefix=a/&prefix="):
            self.assertEqual(Stream(self.server, query, bearer("it")).head.status, 403)

    def test_a_waiting_feed_wakes_for_any_key_in_the_tokens_collections(self):
        self.token("read", prefixes=["a/"])
        stream = Stream(self.server, "prefix=a/", bearer("it"))
        for collection in ("b/c", "a/c"):
            self.root.call("vector.set", collection=collection, key="doc", vector=[1])
        self.assertEqual(json.loads(stream.event()["data"])["changes"][0]["collection"], "a/c")

    def test_a_prefix_gives_no_say_over_the_vectors_of_other_collections(self):
        client = self.token("admin", prefixes=["a/"])
        self.assertForbidden(client, "schema.bind", primitive="vector", prefix="a/", schema="any")
        self.assertForbidden(client, "schema.unbind", primitive="vector", prefix="a/")

    def test_runs_are_listed_without_a_trace_of_others(self):
        visible = [self.mine]
        for _ in range(3):
            visible.append(self.fork(visible[-1]))
            self.fork(self.theirs)
        client = self.token("read", runs=[self.mine.upper()])
        pages = [client.call("run.list", limit=2, after=after) for after in (None, visible[1])]
        self.assertEqual([[run["info"]["run_id"] for run in page["items"]] for page in pages],
                         [visible[:2], visible[2:]])
        self.assertEqual([page["next"] for page in pages], [visible[1], None])

    def test_a_token_for_a_fork_cannot_reach_its_parent(self):
        sandbox, sibling = self.fork(self.mine), self.fork(self.mine)
        client = self.token(runs=[sandbox])
        inner = client.call("run.fork", run_id=sandbox)["run_id"]
        client.call("kv.set", run_id=inner, key="a", value=1)
        client.call("run.merge", run_id=inner)
        client.call("run.delete", run_id=inner)
        self.assertEqual(len(client.call("run.diff", run_id=sandbox)["items"]), 1)
        for op in ("run.merge", "run.delete"):
            self.assertForbidden(client, op, run_id=sandbox)
        for run in (self.mine, sibling):
            self.assertForbidden(client, "kv.get", run_id=run, key="a")
        admin = self.token("admin", runs=[sandbox])
        self.assertForbidden(admin, "run.merge", run_id=sandbox)
        admin.call("run.delete", run_id=sandbox)

    def test_only_an_admin_deletes_a_run_that_is_no_fork(self):
        self.assertForbidden(self.token("write"), "run.delete", run_id="mine")
        self.assertIsNone(self.token("admin").call("run.delete", run_id="mine"))

    def test_a_confined_token_neither_probes_nor_takes_names(self):
        client = self.token(runs=[self.mine])
        errors = [client.request("run.fork", run_id="mine", name=name)["error"]
                  for name in ("theirs", "free")]
        self.assertEqual((errors[0]["details"]["reason"], errors[0]), ("forbidden", errors[1]))

    def test_a_name_that_passes_to_another_run_takes_no_token_along(self):
        client = self.token(runs=[self.mine])
        stream = Stream(self.server, "run_id=mine", bearer("it"))
        self.root.pipeline([("run.delete", {"run_id": "mine"}), ("run.create", {"name": "mine"}),
                            ("kv.set", {"run_id": "mine", "key": "a", "value": 1})])
        self.assertForbidden(client, "kv.get", run_id="mine", key="a")
        self.assertEqual(client.call("run.list")["items"], [])
        self.server.set_tokens(section("it", "read", runs=[self.mine]))
        self.assertEqual(stream.event()["event"], "error")

    def test_a_handle_is_for_the_token_that_began_it(self):
        handle = self.token().call("txn.begin")["txn"]
        for outsider in (self.root, self.server.login("other")):
            for op, params in (("kv.get", {"key": "a"}), ("txn.commit", {}), ("txn.rollback", {})):
                self.assertRefused(outsider.request(op, txn=handle, **params), "NotFound/txn")
        again = self.server.login("it", "http-json")
        again.call("kv.set", key="a", value=1, txn=handle)
        version = again.call("txn.commit", txn=handle, idempotency_key="k")
        self.assertRefused(self.root.request("txn.commit", txn=handle, idempotency_key="k"), "NotFound/txn")
        self.assertEqual(again.call("txn.commit", txn=handle, idempotency_key="k"), version)

    def test_each_token_has_its_own_receipts(self):
        self.token()
        for _ in range(2):
            clients = [self.server.login(name) for name in ("it", "other")]
            self.assertEqual([each.call("kv.incr", key="n", idempotency_key="k") for each in clients], [1, 2])
            forks = [each.call("run.fork", run_id="mine", idempotency_key="k")["run_id"] for each in clients]
            self.assertNotEqual(*forks)
            self.server.crash_and_restart()

    def test_a_replay_is_held_to_what_the_token_may_do_now(self):
        request = {"ops": [step("kv.incr", key="b/1")], "idempotency_key": "k"}
        self.token().call("txn.exec", **request)
        self.assertForbidden(self.token(prefixes=["a/"]), "txn.exec", **request)
        request = {"run_id": self.mine, "idempotency_key": "f"}
        self.token(runs=[self.mine]).call("run.fork", **request)
        self.assertRefused(self.token(runs=[self.theirs]).request("run.fork", **request),
                           "ConstraintViolation/idempotency_mismatch")

    def test_a_confined_token_can_repeat_a_deletion(self):
        client, fork = self.token(runs=[self.mine]), self.fork(self.mine)
        for _ in range(2):
            self.assertIsNone(client.call("run.delete", run_id=fork, idempotency_key="k"))

    def test_a_reader_commits_nothing_not_even_a_receipt(self):
        client = self.token("read")
        before = self.root.call("system.stats")["version"]
        handle = client.call("txn.begin")["txn"]
        self.assertForbidden(client, "kv.set", key="a", value=1, txn=handle)
        self.assertIsNone(client.call("txn.commit", txn=handle, idempotency_key="k"))
        self.assertEqual(client.call("txn.exec", ops=[step("kv.get", key="a")], idempotency_key="k"),
                         {"results": [None], "version": None})
        self.assertEqual(self.root.call("system.stats")["version"], before)
