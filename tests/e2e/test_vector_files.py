"""What is trimmed, dropped or deleted leaves the saved vector indexes too."""
import contextlib
import random
import signal
import struct

from harness import TestCase

# Just enough for a graph, and so for a file.
COUNT, DIM = 4800, 1152
SECRET = "confidential"
# Between a vector's lowest and highest, each component is saved as one byte.
CODE = bytes(random.Random(0).sample(range(256), 256))


def vector_of(number):
    draw = random.Random(number)
    return struct.pack("<4f", *(draw.uniform(-1, 1) for _ in range(4))) * (DIM // 4)


class VectorFiles(TestCase):
    def setUp(self):
        self.server = self.serve("--durability", "interval")
        self.client = self.server.client()
        self.client.call("run.create", name="run")
        self.call("vector.create", collection="default", dim=DIM, metric="l2")
        self.call("vector.set", key=f"{SECRET}-key", vector=[*CODE, *[0] * (DIM - len(CODE))],
                  metadata={"note": f"{SECRET}-deleted"})
        self.call("vector.set", key="edited", vector=vector_of(-1.5), metadata={"note": f"{SECRET}-edited"})
        for first in range(0, COUNT, 200):
            self.client.pipeline([("vector.set", {"run_id": "run", "key": str(number),
                                                  "vector": vector_of(number),
                                                  "metadata": {"note": "public"}})
                                  for number in range(first, first + 200)])
        self.eventually(lambda: self.is_saved(b"public"))
        self.eventually(lambda: self.secrets() == 4)

    def call(self, op, **params):
        return self.client.call(op, run_id="run", **params)

    def is_saved(self, marker):
        for file in self.server.data.glob("vectors/*"):
            with contextlib.suppress(FileNotFoundError):
                if marker in file.read_bytes():
                    return True
        return False

    def secrets(self):
        named = [f"{SECRET}-{name}".encode() for name in ("key", "deleted", "edited")]
        return sum(map(self.is_saved, [*named, CODE]))

    def replace_secrets(self):
        self.call("vector.del", key=f"{SECRET}-key")
        self.call("vector.set", key="edited", vector=vector_of(-1.5), metadata={"note": "public"})

    def trim(self):
        self.call("history.trim", before=self.client.call("system.stats")["version"]["value"] + 1)

    def restart(self, how):
        self.server.stop(how)
        self.server.start()
        self.client = self.server.client()

    def test_a_trim_has_removed_it_when_it_returns_and_the_rest_is_saved_again(self):
        self.replace_secrets()
        self.trim()
        self.assertEqual(self.secrets(), 0)
        self.restart(signal.SIGTERM)
        self.assertTrue(self.is_saved(b"public"))
        self.assertEqual(self.secrets(), 0)
        (hit,) = self.call("vector.search", vector=vector_of(-1.5), k=1, ef=64, filter={"note": "public"})
        self.assertEqual(hit["key"], "edited")

    def test_retention_removes_it_once_no_fork_needs_it(self):
        self.call("run.fork", name="fork")
        self.replace_secrets()
        self.call("retention.set", keep_last=1)
        self.call("history.trim")
        hits = self.client.call("vector.search", run_id="fork", vector=vector_of(0),
                                filter={"note": f"{SECRET}-deleted"})
        self.assertEqual([hit["key"] for hit in hits], [f"{SECRET}-key"])
        self.restart(signal.SIGKILL)
        self.client.call("run.delete", run_id="fork")
        self.eventually(lambda: self.secrets() == 0)

    def test_a_dropped_collection_leaves_no_file_at_a_stop(self):
        self.call("vector.drop", collection="default")
        self.assertEqual(self.server.stop(), 0)
        self.assertEqual(list(self.server.data.glob("vectors/*")), [])

    def test_a_deleted_run_leaves_none(self):
        self.call("run.delete")
        self.eventually(lambda: not list(self.server.data.glob("vectors/*")))
