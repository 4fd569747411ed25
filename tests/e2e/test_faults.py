"""The real binary on a disk that fills up, and with a log that is damaged."""
import itertools
import pathlib
import random
import subprocess
import tempfile
import time

from clients import TIMEOUT, outcome_of
from harness import Server, TestCase, run_strata

MIB = 1 << 20


def value_of(number, size):
    """Bytes that do not compress."""
    return random.Random(number).randbytes(size)


class FullDisk(TestCase):
    def small_disk(self, size):
        """A tmpfs that is mounted only for one process, and reached through that process's root."""
        folder = self.enterContext(tempfile.TemporaryDirectory(prefix="strata-test-"))
        script = f'mount -t tmpfs -o size={size} tmpfs "$0" && echo mounted && exec cat'
        holder = self.enterContext(subprocess.Popen(["unshare", "-rm", "sh", "-c", script, folder], text=True,
                                                    stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                                                    stderr=subprocess.STDOUT))
        said = holder.stdout.readline().strip()
        if said != "mounted":
            self.skipTest(f"a tmpfs cannot be mounted here: {said}")
        return pathlib.Path(f"/proc/{holder.pid}/root{folder}")

    def eventually(self, holds):
        deadline = time.monotonic() + TIMEOUT
        while not holds():
            self.assertLess(time.monotonic(), deadline)
            time.sleep(0.02)

    def fill_and_free(self, size, room, durability):
        disk = self.small_disk(room + 96 * MIB)
        ballast = disk / "ballast"
        ballast.write_bytes(bytes(96 * MIB))
        server = Server("--durability", durability)
        server.data = disk / "data"
        self.enterContext(server)
        client, probe = server.client(), server.client("http-json")
        numbers, acknowledged = itertools.count(), []

        def write():
            number = next(numbers)
            outcome = outcome_of(client.request("kv.set", key=str(number), value=value_of(number, size)))
            self.assertIn(outcome, ("ok", "StorageError/disk_full"))
            if outcome == "ok":
                acknowledged.append(number)
            return outcome == "ok"

        def check_reads(reader):
            for number in acknowledged:
                self.assertTrue(reader.call("kv.get", key=str(number)) == value_of(number, size), number)

        def is_refusing():
            while write():
                pass
            # The server gives up spare files when it is pressed, so the first refusal may pass.
            return probe.get("/readyz").status == 503

        self.eventually(is_refusing)
        self.assertTrue(acknowledged)
        self.assertEqual(probe.get("/healthz").status, 200)
        check_reads(client)

        ballast.unlink()
        self.eventually(lambda: probe.get("/readyz").status == 200)
        for _ in range(5):
            self.eventually(write)
        server.crash_and_restart()
        check_reads(server.client())

    def test_with_small_values(self):
        self.fill_and_free(500, 2 * MIB, "always")

    def test_with_small_values_and_a_later_sync(self):
        self.fill_and_free(500, 2 * MIB, "interval")

    def test_with_large_values(self):
        self.fill_and_free(3 * MIB, 32 * MIB, "always")


class DamagedLog(TestCase):
    def killed_with_damage_to(self, key):
        server = self.serve()
        for each in ("first", "middle", "last"):
            server.client().call("kv.set", key=each, value=f"the {each} value")
        server.kill()
        for segment in (server.data / "log").iterdir():
            segment.write_bytes(segment.read_bytes().replace(f"the {key}".encode(), f"THE {key}".encode()))
        return server

    def test_damage_in_the_middle_stops_the_start(self):
        server = self.killed_with_damage_to("middle")
        result = run_strata("serve", "--data", server.data, "--listen", server.address)
        self.assertEqual(result.returncode, 1)
        self.assertRegex(result.stderr, r"the log is damaged: entry \d+ in log/.* restore from a backup")

    def test_a_torn_tail_does_not(self):
        server = self.killed_with_damage_to("last")
        server.start()
        self.assertEqual(server.client().call("kv.mget", keys=["first", "middle", "last"]),
                         ["the first value", "the middle value", None])
