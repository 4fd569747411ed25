"""Backups are consistent, stay in their folder, and are checked before they are restored."""
import concurrent.futures
import hashlib
import shutil
import threading

from text_clients import step
from harness import Server, TestCase, run_strata


def contents_of(folder):
    return {path: hashlib.sha256(path.read_bytes()).digest() for path in folder.rglob("*") if path.is_file()}


class Backups(TestCase):
    def setUp(self):
        self.server = self.serve("--backup-dir", "backups")
        self.backups, self.client = self.server.folder / "backups", self.server.client()

    def back_up(self):
        entries = {f"key{n}": hashlib.sha256(bytes(n)).digest() for n in range(500)}
        self.client.call("kv.mset", entries=entries)
        return self.backups / self.client.call("system.backup")["name"]

    def restored(self, backup):
        server = Server()
        done = run_strata("restore", backup, server.data)
        self.assertEqual((done.returncode, done.stderr), (0, ""))
        return self.enterContext(server).client()

    def assertFails(self, arguments, complaint, status=1):
        done = run_strata(*arguments)
        self.assertEqual((done.returncode, done.stdout), (status, ""), done.stderr)
        self.assertIn(complaint, done.stderr)

    def test_a_backup_under_load_is_one_past_state_with_all_that_was_acknowledged(self):
        stop, transfer = threading.Event(), [step("kv.incr", key="from", delta=-1), step("kv.incr", key="to"),
                                             step("event.add", type="moved")]

        def write(client):
            while not stop.is_set():
                client.call("txn.exec", ops=transfer)

        with concurrent.futures.ThreadPoolExecutor() as pool:
            writers = [pool.submit(write, self.server.client()) for _ in range(3)]
            made = [(self.client.call("txn.exec", ops=transfer)["version"]["value"],
                     self.client.call("system.backup")) for _ in range(3)]
            stop.set()
            for writer in writers:
                writer.result()
        for acknowledged, backup in made:
            copy, version = self.restored(self.backups / backup["name"]), backup["version"]["value"]
            self.assertGreaterEqual(version, acknowledged)
            moved = self.client.call("kv.get", key="to", at=version)
            self.assertEqual(copy.call("kv.mget", keys=["from", "to"]), [-moved, moved])
            self.assertEqual(copy.call("event.len"), moved)
            self.assertEqual(len(copy.call("kv.history", key="to")), moved)
            self.assertGreater(copy.call("substrate.kv.put", key="next", value=1)["value"],
                               self.client.call("system.stats")["version"]["value"])

    def test_forks_and_vectors_work_after_a_restore(self):
        self.client.call("vector.set", key="near", vector=[1, 0])
        self.client.call("run.fork", name="trial")
        self.client.call("vector.set", run_id="trial", key="far", vector=[0, 1])
        hits = self.restored(self.back_up()).call("vector.search", run_id="trial", vector=[1, 0.1])
        self.assertEqual([hit["key"] for hit in hits], ["near", "far"])

    def test_nothing_is_written_outside_the_folder_or_over_another_backup(self):
        self.client.call("system.backup", name="first")
        outside = self.server.folder / "outside"
        (self.backups / "link").symlink_to(outside)
        for name in ("", ".", "..", "../outside", str(outside), "a/b", "a\\b", ".hidden", "-x",
                     "a\0", "é", "x" * 101):
            self.assertRefused(self.client.request("system.backup", name=name), "WrongType/bad_param")
        for name in ("first", "link"):
            self.assertRefused(self.client.request("system.backup", name=name),
                               "ConstraintViolation/already_exists")
        self.assertFalse(outside.exists())
        self.assertEqual(sorted(path.name for path in self.backups.iterdir()), ["first", "link"])

    def test_without_a_usable_folder_it_is_refused_and_writes_go_on(self):
        self.assertRefused(self.serve().client().request("system.backup"),
                           "ConstraintViolation/no_backup_dir")
        self.backups.write_text("a file")
        self.assertRefused(self.client.request("system.backup"), "StorageError/io")
        self.assertEqual(self.client.call("kv.incr", key="a"), 1)
        self.assertIn("a backup failed: cannot write to the backup folder backups", self.server.log())
        self.server.crash_and_restart()
        self.assertIn("the backup folder backups is no folder that", self.server.log())

    def test_verify_changes_nothing_and_reads_what_only_the_log_has(self):
        backup = self.back_up()
        version = self.client.call("substrate.kv.put", key="late", value=1)["value"]
        self.assertFails(["verify", self.server.data], "in use")
        self.server.kill()
        for folder, newest in ((backup, version - 1), (self.server.data, version)):
            before = contents_of(folder)
            self.assertIn(f"up to version {newest}\n", run_strata("verify", folder).stdout)
            self.assertEqual(contents_of(folder), before)

    def test_damage_is_found_and_never_restored(self):
        backup = self.back_up()

        def flip(path):
            data = bytearray(path.read_bytes())
            data[len(data) // 2] ^= 1
            path.write_bytes(data)

        def cut(path):
            path.write_bytes(path.read_bytes()[:path.stat().st_size // 2])

        def remove(path):
            path.unlink()

        cases = [(pattern, harm) for pattern in ("index/*.sst", "index/MANIFEST*", "FORMAT")
                 for harm in (flip, cut, remove)]
        for number, (pattern, harm) in enumerate([*cases, ("log/*.log", remove)]):
            with self.subTest(pattern, harm=harm.__name__):
                copy = shutil.copytree(backup, self.server.folder / f"copy{number}")
                harm(max(copy.glob(pattern), key=lambda path: path.stat().st_size))
                self.assertFails(["verify", copy], str(copy))
                self.assertFails(["restore", copy, self.server.folder / "target"], str(copy))
                self.assertFalse((self.server.folder / "target").exists())

    def test_what_is_verified_also_starts(self):
        backup = self.back_up()
        (backup / "index" / "@eaDir").mkdir()
        (backup / "log" / "Thumbs.db").touch()
        self.assertFails(["verify", backup], "log/Thumbs.db is no part of a Strata log")
        (backup / "log" / "Thumbs.db").unlink()
        self.assertTrue(self.restored(backup).call("kv.exists", key="key499"))

    def test_verify_tells_of_a_last_entry_that_is_not_whole(self):
        self.client.call("kv.set", key="a", value="the last value")
        self.server.kill()
        self.assertEqual(run_strata("verify", self.server.data).stderr, "")
        for path in self.server.data.glob("log/*.log"):
            path.write_bytes(path.read_bytes().replace(b"the last value", b"the lost value"))
        self.assertIn("the log's last entry is not whole", run_strata("verify", self.server.data).stderr)

    def test_a_restore_replaces_nothing(self):
        backup, other = self.back_up(), self.server.folder / "other"
        other.mkdir()
        (other / "thesis.txt").write_text("mine")
        self.server.stop()
        for target in (self.server.data, other):
            before = contents_of(target)
            self.assertFails(["restore", backup, target], "name an empty or new folder")
            self.assertEqual(contents_of(target), before)

    def test_mistaken_arguments_are_named(self):
        missing = self.server.folder / "missing"
        self.assertFails(["verify", missing], "there is no such folder")
        self.assertFalse(missing.exists())
        self.assertFails(["verify", self.server.folder], "no Strata data")
        self.assertFails(["restore", self.back_up()], "FOLDER", status=2)
