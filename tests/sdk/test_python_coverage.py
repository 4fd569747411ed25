"""The Python client offers every op and parameter of the server's table, and knows which ops write."""
import collections
import contextlib
import inspect
from unittest import mock

import strata
from relay import Relay
from support import ClientTestCase

FAMILIES = ("kv", "json", "state", "event", "trace", "vector", "changes", "retention", "history", "schema",
            "records", "runs", "system")
# Handles add these to every call.
OF_HANDLES = {"run_id", "txn", "schema", "at", "as_of"}
# One method serves both, by sending the one that says more.
TWINS = {
    "kv.set": "substrate.kv.put", "json.set": "substrate.json.set", "state.set": "substrate.state.set",
    "vector.set": "substrate.vector.upsert", "substrate.event.append": "event.add",
    **{f"substrate.{family}.get": f"{family}.getv" for family in ("kv", "json", "state", "vector")},
    **{f"substrate.{op}": op for op in ("event.range", "trace.record", "trace.get", "trace.range",
                                        "run.create", "run.get", "run.close")},
}
# The encoding is that of JSON text, and a diff's cursor stays inside its iterator.
NOT_OFFERED = {"connection.hello": {"encoding"}, "run.diff": {"after"}}


def call_with_everything(method):
    """Each argument is its own name, so the server mostly refuses; what counts is what was sent."""
    parameters = inspect.signature(method).parameters.values()
    arguments = {each.name: [each.name] if each.name == "keys" else each.name
                 for each in parameters if each.kind != each.VAR_POSITIONAL}
    for keys in ([], ["a"], ["a", "b"]) if len(arguments) < len(parameters) else ([],):
        with contextlib.suppress(strata.Error):
            result = method(*keys, **arguments)
            if inspect.isgenerator(result):
                next(result, None)


class Coverage(ClientTestCase):
    def setUp(self):
        super().setUp()
        relay = self.enterContext(Relay(self.server))
        db = self.connect(relay.url)
        run = db.run(self.run_.id)
        with mock.patch("strata._scope.Call", wraps=strata._scope.Call) as made:
            for family in (getattr(run if hasattr(run, name) else db, name) for name in FAMILIES):
                for name in dir(family):
                    if not name.startswith("_"):
                        call_with_everything(getattr(family, name))
            for method in (run.describe, run.fork, run.diff, run.merge):
                call_with_everything(method)
        self.writes = {op: writes for (op, _, _, writes), _ in made.call_args_list}
        with run.atomic(idempotency_key="key") as batch:
            batch.kv.set("a", 1)
        with run.transaction(timeout_ms=60_000) as txn:
            txn.kv.set("a", 1)
        with contextlib.suppress(KeyError), run.transaction():
            raise KeyError
        self.requests = relay.requests
        self.table = {op: self.db.system.help(op) for op in self.db.system.capabilities()["operations"]}

    def test_every_op_is_offered_with_each_of_its_parameters(self):
        sent = collections.defaultdict(set)
        for request in self.requests:
            sent[request["op"]] |= request["params"].keys()
        self.assertEqual(self.table.keys() - sent.keys(), set(TWINS))
        for op, row in self.table.items():
            with self.subTest(op=op):
                taken = {param["name"] for param in row["params"]} - NOT_OFFERED.get(op, set())
                by_other_handles = OF_HANDLES - {"run_id"} if "txn" in taken else set()
                self.assertEqual(sent[TWINS.get(op, op)] | (taken & by_other_handles), taken)

    def test_each_argument_reaches_the_parameter_of_its_name(self):
        for request in self.requests:
            for name, value in request["params"].items():
                if isinstance(value, str) and name not in OF_HANDLES and not request["op"].startswith("txn."):
                    self.assertIn(value, (name, {"limit": "page_size", "key": "a"}.get(name)))

    def test_it_agrees_with_the_server_on_which_ops_write(self):
        # These commit nothing, but must no more be repeated than a write.
        for op in ("system.backup", "system.forget_node", "system.forget_shard"):
            self.assertTrue(self.writes.pop(op))
        self.assertEqual([op for op, row in self.table.items()
                          if op in self.writes and self.writes[op] != row["writes"]], [])
