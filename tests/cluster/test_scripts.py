"""Each behaviour script of tests/e2e runs over each transport, through a node that is not the writer."""
import re

import script
from clients import TRANSPORTS
from harness import ROOT
from nodes import CONFLICT, Cluster, ClusterTestCase

# A killed writer costs its lease's time, so over the other transports `crash` kills the replica.
KILLS_THE_WRITER = "frames-msgpack"


class ReplicaRunner(script.Runner):
    def __init__(self, test, cluster, transport):
        self.cluster, self.former_handles = cluster, []
        self.writer, replica = cluster.grow(2)
        super().__init__(test, replica, transport)

    def perform(self, text):
        # A single node forgets its handles when it restarts. A new writer says to try again.
        handle = re.search(r"txn=([A-Z_]+)", text)
        if handle and self.variables.get(handle[1]) in self.former_handles:
            text = text.replace("NotFound/txn", f"{CONFLICT} retryable=true")
        return super().perform(text)

    def start_again(self, how):
        if how == "restart" or self.transport == KILLS_THE_WRITER:
            # The two swap roles, and the script goes on through the one that comes back.
            self.server, self.writer = self.writer, self.server
            self.former_handles += [value for value in self.variables.values() if isinstance(value, str)]
        if how == "crash":
            self.server.kill()
        else:
            self.test.assertEqual(self.server.stop(), 0)
        self.cluster.writer([self.writer])
        self.server.start()
        self.client = self.server.client(self.transport)


class Scripts(ClusterTestCase):
    def run_everywhere(self, path):
        for transport in TRANSPORTS:
            with Cluster(self.etcd) as cluster:
                self.clusters.append(cluster)
                runner = ReplicaRunner(self, cluster, transport)
                runner.run(path)
                self.assertEqual(runner.server.shard()["writer"], runner.writer.address)


for script_path in (ROOT / "tests" / "e2e" / "scripts").glob("*.txt"):
    setattr(Scripts, f"test_{script_path.stem}", lambda self, path=script_path: self.run_everywhere(path))
