"""The real binary on a disk that is full, out of inodes or read-only, and stays so through restarts."""
import contextlib
import itertools
import random
import signal
import threading

from clients import outcome_of
from harness import Server, TestCase, run_strata
from small_disk import MIB, SmallDisk


def value_of(number, size):
    """Bytes that do not compress."""
    return random.Random(number).randbytes(size)


@contextlib.contextmanager
def repeating(take):
    """Whatever the server frees is taken at once."""
    stop = threading.Event()

    def repeat():
        while not stop.wait(0.002):
            take()

    take()
    thread = threading.Thread(target=repeat)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


class FullDisk(TestCase):
    def serve_on_small_disk(self, value_size, *flags):
        self.disk = SmallDisk(self, 48 * MIB)
        self.server = Server(*flags)
        self.server.data = self.disk.path / "data"
        (self.disk.path / "server.log").touch()
        (self.server.folder / "harness.log").symlink_to(self.disk.path / "server.log")
        self.enterContext(self.server)
        self.client = self.server.client()
        self.value_size, self.numbers, self.acknowledged = value_size, itertools.count(), []

    def restart(self, how):
        self.assertEqual(self.server.stop(how), 0 if how == signal.SIGTERM else -how)
        self.start()

    def start(self):
        self.server.start(awaiting="/healthz")
        self.client = self.server.client()

    def readiness(self):
        with self.server.client("http-json") as probe:
            return probe.get("/readyz").status

    def write(self):
        number = next(self.numbers)
        outcome = outcome_of(
            self.client.request("kv.set", key=f"{number:06}", value=value_of(number, self.value_size)))
        self.assertIn(outcome, ("ok", "StorageError/disk_full"))
        if outcome == "ok":
            self.acknowledged.append(number)
        return outcome == "ok"

    def is_refusing(self):
        while self.write():
            pass
        # The server gives up spare files when it is pressed, so the first refusal may pass.
        return self.readiness() == 503

    def assertReadsAll(self):
        for number in self.acknowledged:
            value = self.client.call("kv.get", key=f"{number:06}")
            self.assertTrue(value == value_of(number, self.value_size), number)
        listed = {int(item["key"]) for item in self.client.call("kv.list", limit=10000)["items"]}
        self.assertLessEqual(set(self.acknowledged), listed)

    def assertResumes(self):
        self.eventually(lambda: self.readiness() == 200)
        for _ in range(5):
            self.eventually(self.write)
        self.assertReadsAll()
        self.restart(signal.SIGKILL)
        self.assertReadsAll()

    def fill_and_free(self, value_size, *flags):
        self.serve_on_small_disk(value_size, *flags)
        self.assertTrue(self.write())
        with repeating(self.disk.take_bytes):
            self.eventually(self.is_refusing)
            self.assertReadsAll()
        self.disk.give_back()
        self.assertResumes()

    def test_with_small_values(self):
        self.fill_and_free(500)

    def test_with_small_values_and_a_later_sync(self):
        self.fill_and_free(500, "--durability", "interval")

    def test_with_large_values(self):
        self.fill_and_free(3 * MIB)

    def test_writes_resume_with_less_room_than_the_log_holds(self):
        self.serve_on_small_disk(200_000)
        (self.disk.path / "other").write_bytes(bytes(16 * MIB))
        self.eventually(self.is_refusing)
        (self.disk.path / "other").unlink()
        self.assertResumes()

    def write_to_index_and_log(self):
        self.assertTrue(all(self.write() for _ in range(10)))
        self.restart(signal.SIGTERM)
        self.assertTrue(all(self.write() for _ in range(3)))

    def stay_full_through_restarts(self, take):
        self.serve_on_small_disk(200_000)
        self.write_to_index_and_log()
        with repeating(lambda: take(self.disk)):
            self.eventually(self.is_refusing)
            for how in (signal.SIGKILL, signal.SIGTERM, signal.SIGKILL):
                self.restart(how)
                self.assertReadsAll()
                self.eventually(self.is_refusing)
        self.disk.give_back()
        self.assertResumes()

    def test_it_stays_full_through_restarts(self):
        self.stay_full_through_restarts(SmallDisk.take_bytes)

    def test_it_stays_out_of_inodes_through_restarts(self):
        self.stay_full_through_restarts(SmallDisk.take_inodes)

    def test_a_read_only_disk_is_read_and_written_once_it_can_be(self):
        self.serve_on_small_disk(200_000)
        (self.server.folder / "harness.log").unlink()
        self.write_to_index_and_log()
        self.server.kill()
        self.disk.remount("ro")
        self.start()
        self.assertReadsAll()
        refusal = self.client.request("kv.set", key="0", value=1)
        self.assertRefused(refusal, "StorageError/io")
        self.assertIn("Read-only file system", refusal["error"]["message"])
        self.assertEqual(self.readiness(), 503)
        self.disk.remount("rw")
        self.assertResumes()

    def test_a_backup_without_room_is_refused_and_leaves_nothing(self):
        disk = SmallDisk(self, MIB)
        client = self.serve("--backup-dir", disk.path / "backups").client()
        client.call("kv.set", key="a", value=value_of(0, 2 * MIB))
        self.assertRefused(client.request("system.backup"), "StorageError/disk_full")
        self.assertEqual(list((disk.path / "backups").iterdir()), [])
        self.assertEqual(client.call("kv.incr", key="n"), 1)

    def test_a_first_start_and_a_restore_without_room_say_so(self):
        server, disk = self.serve("--backup-dir", "backups"), SmallDisk(self, MIB)
        server.client().call("system.backup", name="copy")
        disk.take_bytes()
        for arguments in (("serve", "--listen", "127.0.0.1:0", "--data", disk.path / "new"),
                          ("restore", server.folder / "backups" / "copy", disk.path / "restored")):
            done = run_strata(*arguments)
            self.assertEqual(done.returncode, 1)
            self.assertIn("No space left on device", done.stderr)

    def test_a_restored_server_jumps_ahead_once_it_has_room(self):
        original, disk = self.serve("--backup-dir", "backups"), SmallDisk(self, 4 * MIB)
        original.client().call("kv.set", key="a", value="kept")
        original.client().call("system.backup", name="copy")
        lost = original.client().call("substrate.kv.put", key="a", value="lost")["value"]
        self.server = Server()
        self.addCleanup(self.server.close)
        self.server.data = disk.path / "data"
        restored = run_strata("restore", original.folder / "backups" / "copy", self.server.data)
        self.assertEqual(restored.stderr, "")
        with repeating(disk.take_bytes):
            self.start()
            self.assertEqual(self.client.call("kv.get", key="a"), "kept")
        disk.give_back()
        self.eventually(lambda: self.client.request("kv.set", key="a", value="new")["ok"])
        self.assertRefused(self.client.request("kv.get", key="a", at=lost), "HistoryTrimmed/trimmed")
