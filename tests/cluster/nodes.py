"""Clusters of real nodes on loopback. The tests of a class share an etcd, each under a name of its own.

One file runs alone with `cd tests/cluster && PYTHONPATH=../e2e /usr/bin/python3 -m unittest test_shards`.
"""
import contextlib
import itertools
import shutil
import signal
import sys
import time

from clients import TIMEOUT, connect, outcome_of, result_of
from etcd import Etcd
from harness import Server, TestCase, run_strata
from relay import Relay

LEASE_SECONDS = 2
UNAVAILABLE = "StorageError/unavailable"
CONFLICT = "ConstraintViolation/conflict"
SMALL_LOG = ("--cluster-log-bytes", "1MiB")

cluster_names = (f"test{number}" for number in itertools.count(1))


def wait_for(condition, what):
    """Returns the first true result of `condition`."""
    deadline = time.monotonic() + TIMEOUT
    while not (found := condition()):
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(0.05)
    return found


class Node(Server):
    start_writer = None

    def __init__(self, cluster_flags, *flags, env=None, relay=None):
        super().__init__(*cluster_flags, *flags, env=env)
        self.cluster_flags, self.relay = cluster_flags, relay
        self.is_paused = False

    def request(self, op, /, **params):
        """On a connection of its own, which no earlier fault can have closed."""
        with connect(self.port, "frames-msgpack") as client:
            if token := (self.env or {}).get("STRATA_TOKEN"):
                client.call("connection.hello", token=token)
            return client.request(op, **params)

    def call(self, op, /, **params):
        return result_of(self.request(op, **params))

    def insist(self, op, /, **params):
        """Tries until the node is available. Only for what is safe to repeat."""
        def answer():
            with contextlib.suppress(ConnectionError):
                reply = self.request(op, **params)
                return outcome_of(reply) != UNAVAILABLE and reply

        return result_of(wait_for(answer, f"{self.address} to answer {op}"))

    def is_ready(self):
        return self._is_ready()

    def unreadiness(self):
        """The body of a 503 from /readyz. Empty if it is ready, or does not listen."""
        with contextlib.suppress(ConnectionError), connect(self.port, "http-json") as probe:
            if (reply := probe.get("/readyz")).status == 503:
                return reply.body.decode()
        return ""

    def pause(self):
        self.is_paused = True
        self.process.send_signal(signal.SIGSTOP)

    def resume(self):
        self.process.send_signal(signal.SIGCONT)
        self.is_paused = False

    def wipe(self):
        shutil.rmtree(self.data)

    def run_to_its_end(self):
        """For a start that should be refused. Returns a CompletedProcess."""
        return run_strata("serve", *self.arguments(), env=self.env, cwd=self.folder)

    def members(self):
        return {each["address"]: each for each in self.insist("system.cluster")["nodes"]}

    def shard(self, name="main"):
        (found,) = (each for each in self.insist("system.cluster")["shards"] if each["name"] == name)
        return found

    def commits(self, after=0, **params):
        commits = []
        while (page := self.insist("changes.read", after=after, **params))["commits"]:
            commits += page["commits"]
            after = page["cursor"]
        return commits

    def contents(self):
        """All that this node's own copy says of the default run."""
        lists = {op: self.insist(op, values=True, limit=10_000)
                 for op in ("kv.list", "json.list", "state.list")}
        return {**lists, "events": self.insist("event.range"), "commits": self.commits(),
                "run": self.insist("run.describe")}


class Cluster(contextlib.ExitStack):
    """Every node gets `flags` and `env`. With `relayed`, each reaches etcd through its own `relay`."""

    def __init__(self, etcd, *flags, env=None, relayed=False, relay_type=Relay):
        super().__init__()
        self.etcd, self.flags, self.env, self.relayed = etcd, flags, env, relayed
        self.relay_type = relay_type
        self.name = next(cluster_names)
        self.nodes, self.logs = [], {}

    def prepare(self, *flags, shard="main", env=None):
        """A node that has not been started."""
        ports = [each.port for each in self.etcd.members]
        relay = self.enter_context(self.relay_type(ports)) if self.relayed else None
        node = Node([*joining_flags((relay or self.etcd).endpoints, self.name), "--shard", shard],
                    *self.flags, *flags, env=env or self.env, relay=relay)
        self.callback(self._close, node)
        self.nodes.append(node)
        return node

    def _close(self, node):
        if not node.process:
            return node.close()
        self.logs[node.address] = node.log()
        return node.__exit__(None)

    def add(self, *flags, **options):
        node = self.prepare(*flags, **options)
        node.start()
        return node

    def grow(self, count, shard="main"):
        """Founds a shard. Returns its nodes, the writer first."""
        nodes = [self.add(shard=shard) for _ in range(count)]
        writer = self.writer(nodes, shard)
        return sorted(nodes, key=lambda node: node is not writer)

    def writer(self, among, shard="main"):
        """Waits until one of those nodes is the writer."""
        by_address = {node.address: node for node in among}
        return wait_for(lambda: by_address.get(among[0].shard(shard)["writer"]), f"a writer of {shard}")

    def entries(self, shard="main"):
        return self.etcd.keys(f"/{self.name}/log/{shard}/entries/")


def joining_flags(endpoints, name):
    return ["--cluster", endpoints, "--cluster-name", name, "--lease-seconds", str(LEASE_SECONDS)]


class NodesTestCase(TestCase):
    """For tests that bring their own etcd. One that fails prints the end of each node's log."""

    def run(self, result=None):
        self.clusters = []
        result = result or self.defaultTestResult()
        problems = len(result.failures) + len(result.errors)
        super().run(result)
        if len(result.failures) + len(result.errors) > problems:
            for cluster in self.clusters:
                for address, log in cluster.logs.items():
                    print(f"\n{self.id()}: {address}:\n{log[-3000:]}", file=sys.stderr)
        return result

    def cluster_on(self, etcd, *flags, **options):
        self.clusters.append(self.enterContext(Cluster(etcd, *flags, **options)))
        return self.clusters[-1]

    def assertUnavailable(self, reply):
        self.assertRefused(reply, UNAVAILABLE, retryable=True)

    def assertStartRefused(self, node, pattern):
        done = node.run_to_its_end()
        self.assertEqual(done.returncode, 1, done.stderr)
        self.assertRegex(done.stdout + done.stderr, pattern)

    def assertAlike(self, nodes):
        """Call it when writes have ended."""
        expected = nodes[0].contents()
        for node in nodes[1:]:
            for part, found in node.contents().items():
                self.assertIdentical({part: found}, {part: expected[part]})

        def are_level():
            members = nodes[0].members()
            states = {(members[node.address]["version"], members[node.address]["lag"]) for node in nodes}
            return len(states) == 1 and states.pop()[1] == 0

        wait_for(are_level, "all nodes to report one version")


class ClusterTestCase(NodesTestCase):
    @classmethod
    def setUpClass(cls):
        cls.etcd = cls.enterClassContext(Etcd())

    def new_cluster(self, *flags, **options):
        self.addCleanup(self.etcd.start)
        return self.cluster_on(self.etcd, *flags, **options)
