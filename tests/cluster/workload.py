"""Concurrent clients on every node, which record what they asked and what they were told."""
import collections
import concurrent.futures
import itertools
import random
import threading
import time

from clients import TIMEOUT, connect, outcome_of
from linearizability import NEVER, Call
from nodes import CONFLICT, UNAVAILABLE, wait_for

CELLS = [f"cell{number}" for number in range(4)]
COUNTER = "counter"
TRUNK, SHARED_FORK = "trunk", "shared"
CLIENTS_ON_A_NODE = 3
SECONDS_BETWEEN_CALLS = 0.01


class NotDone(Exception):
    """The request surely wrote nothing."""


class MaybeDone(Exception):
    """The request may have been carried out."""


class Actor:
    """One client. No value is written twice, so each can be traced to its call."""

    def __init__(self, number, nodes):
        self.nodes, self.node = nodes, nodes[number % len(nodes)]
        self.chance = random.Random(number)
        self.values = (f"{number}.{count}" for count in itertools.count())
        self.connections = {}
        self.history = []
        self.acknowledged, self.refused = set(), set()  # Values for cells.
        self.in_transactions = set()
        self.sequences = {}  # Of each event, by its payload.

    def actions(self):
        return [self.get, self.get, self.set, self.cas, self.transact, self.add, self.append]

    def run(self, stopping):
        try:
            while not stopping.wait(SECONDS_BETWEEN_CALLS):
                try:
                    self.chance.choice(self.actions())(self.chance.choice(CELLS))
                except (NotDone, MaybeDone):
                    time.sleep(0.1)
        finally:
            for connection in self.connections.values():
                connection.close()

    def send(self, node, op, /, **params):
        if node not in self.connections:
            try:
                self.connections[node] = connect(node.port, "frames-msgpack")
            except ConnectionError:
                raise NotDone from None
        try:
            reply = self.connections[node].request(op, **params)
        except ConnectionError:
            self.connections.pop(node).close()
            raise MaybeDone from None
        if reply["ok"]:
            return reply["result"]
        details = reply["error"]["details"]
        allowed = (UNAVAILABLE, CONFLICT) if "txn" in params else (UNAVAILABLE,)
        assert outcome_of(reply) in allowed and details.get("retryable"), (op, params, reply)
        raise MaybeDone if details.get("outcome") == "unknown" else NotDone

    def send_until_answered(self, op, /, **params):
        deadline, key = time.monotonic() + TIMEOUT, next(self.values)
        node = self.node
        while True:
            try:
                return self.send(node, op, idempotency_key=key, **params)
            except (NotDone, MaybeDone):
                assert time.monotonic() < deadline, f"no node answered {op}"
                # Otherwise all clients would soon be waiting for the paused node.
                node = self.chance.choice([each for each in self.nodes if not each.is_paused])
                time.sleep(0.05)

    def get(self, cell):
        start = time.monotonic()
        value = self.send(self.node, "state.get", key=cell)
        self.history.append(Call(cell, "get", None, value, start, time.monotonic()))
        return value

    def write(self, cell, kind, argument, value, perform):
        start = time.monotonic()
        try:
            result = perform()
        except NotDone:
            self.refused.add(value)
            raise
        except MaybeDone:
            self.history.append(Call(cell, kind, argument, None, start, NEVER))
            raise
        self.history.append(Call(cell, kind, argument, result, start, time.monotonic()))
        (self.refused if result is False else self.acknowledged).add(value)

    def set(self, cell):
        value = next(self.values)
        self.write(cell, "set", value, value,
                   lambda: self.send(self.node, "state.set", key=cell, value=value))

    def cas(self, cell):
        expected, value = self.get(cell), next(self.values)
        condition = {} if expected is None else {"expected": expected}
        self.write(cell, "cas", (expected, value), value,
                   lambda: self.send(self.node, "state.cas_set", key=cell, value=value, **condition))

    def transact(self, cell):
        """To its cell this is a cas. It also writes a witness, which must be in the same commit."""
        txn, value = self.send(self.node, "txn.begin")["txn"], next(self.values)
        expected = self.send(self.node, "state.get", txn=txn, key=cell)
        self.send(self.node, "state.set", txn=txn, key=cell, value=value)
        self.send(self.node, "json.set", txn=txn, key="witness", value={"of": value})
        self.in_transactions.add(value)
        self.write(cell, "cas", (expected, value), value,
                   lambda: self.send(self.node, "txn.commit", txn=txn) is not None)

    def add(self, _cell):
        start = time.monotonic()
        total = self.send_until_answered("kv.incr", key=COUNTER)
        self.history.append(Call(COUNTER, "add", 1, total, start, time.monotonic()))

    def append(self, _cell):
        payload = next(self.values)
        self.sequences[payload] = self.send_until_answered("event.add", type="t", payload=payload)["value"]


class RunActor(Actor):
    """A client that makes, merges, closes and deletes runs, and merges a fork that it shares with others."""

    def __init__(self, number, nodes):
        super().__init__(number, nodes)
        self.states = {}  # Of each run that it has made, by name and id.
        self.merged = set()  # Keys that must have reached the shared fork's parent.

    def actions(self):
        return [self.merge_the_shared_fork, self.merge_the_shared_fork, self.use_a_run]

    def merge_the_shared_fork(self, _cell):
        key = next(self.values)
        self.send_until_answered("kv.set", run_id=SHARED_FORK, key=key, value=1)
        self.send_until_answered("run.merge", run_id=SHARED_FORK)
        self.merged.add(key)

    def use_a_run(self, _cell):
        name, is_fork = f"run{next(self.values)}", self.chance.random() < 0.5
        origin = {"run_id": TRUNK} if is_fork else {}
        run = self.send_until_answered("run.fork" if is_fork else "run.create", name=name, **origin)["run_id"]
        self.send_until_answered("kv.set", run_id=name, key=name, value=1)
        if is_fork:
            self.send_until_answered("run.merge", run_id=run)
            self.merged.add(name)
        steps = self.chance.choice([[], ["run.close"], ["run.delete"], ["run.close", "run.delete"]])
        for op in steps:
            self.send_until_answered(op, run_id=run)
        self.states[name, run] = None if "run.delete" in steps else "closed" if steps else "active"


class Workload:
    """Runs for the length of a `with` block."""

    def __init__(self, nodes):
        self.actors = [Actor(number, nodes) for number in range(CLIENTS_ON_A_NODE * len(nodes))]
        self.run_actors = [RunActor(len(self.actors) + number, nodes) for number in range(len(nodes))]
        nodes[0].call("run.create", name=TRUNK)
        nodes[0].call("run.fork", run_id=TRUNK, name=SHARED_FORK)
        self._stopping = threading.Event()
        self._pool = concurrent.futures.ThreadPoolExecutor(len(self.actors) + len(self.run_actors))

    def __enter__(self):
        self._runs = [self._pool.submit(actor.run, self._stopping) for actor in self.actors + self.run_actors]
        return self

    def __exit__(self, error_type, *_):
        self._stopping.set()
        self._pool.shutdown()
        if not error_type:
            for run in self._runs:
                run.result()

    def wait_for_writes(self, nodes):
        """Until each of those nodes has acknowledged some more."""
        def written():
            for run in self._runs:
                if run.done():
                    run.result()
            counts = collections.Counter()
            for actor in self.actors:
                counts[actor.node] += len(actor.acknowledged)
            return counts

        before = written()
        wait_for(lambda: all((written() - before)[node] >= 15 for node in nodes), "writes to go on")

    def all_of(self, field):
        return [each for actor in self.actors for each in getattr(actor, field)]

    def sequences(self):
        return {payload: number for actor in self.actors for payload, number in actor.sequences.items()}
