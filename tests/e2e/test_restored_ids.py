"""A restored server never issues a TxnId again, and refuses those that its backup lacked."""
import shutil
import signal

from harness import ROOT, Server, TestCase, run_strata
from test_event_stream import Stream, put

LOST = "HistoryTrimmed/trimmed"


class RestoredIds(TestCase):
    def setUp(self):
        original = self.serve("--backup-dir", "backups")
        self.kept = put(original.client(), "k", "kept")
        self.backup = self.back_up(original)
        self.lost = [put(original.client(), "k", "lost") for _ in range(3)]

    def back_up(self, server):
        return server.folder / "backups" / server.client().call("system.backup")["name"]

    def restore(self, backup):
        server = Server("--backup-dir", "backups")
        done = run_strata("restore", backup, server.data)
        self.assertEqual((done.returncode, done.stderr), (0, ""))
        return server

    def restored(self, backup):
        return self.enterContext(self.restore(backup))

    def assertLost(self, client, version):
        self.assertRefused(client.request("changes.read", after=version), LOST, requested=version)
        self.assertRefused(client.request("kv.get", key="k", at=version), LOST, requested=version)

    def test_every_parameter_refuses_a_lost_id(self):
        server, lost = self.restored(self.backup), self.lost[1]
        client = server.client()
        for _ in range(5):
            put(client, "k", "new")
        for op, param, more in (("changes.read", "after", {"wait_ms": 1000}), ("kv.get", "at", {"key": "k"}),
                                ("kv.list", "at", {}), ("event.len", "at", {}), ("run.export", "at", {}),
                                ("run.fork", "at", {}), ("kv.history", "before", {"key": "k"}),
                                ("json.history", "before", {"key": "k"}), ("history.trim", "before", {})):
            with self.subTest(op):
                self.assertRefused(client.request(op, **{param: lost}, **more), LOST, param=param,
                                   requested=lost, restored_to=self.kept)
        self.assertRefused(client.request("kv.set", key="k", value=1, if_version=lost),
                           "ConstraintViolation/version_mismatch")
        stream = Stream(server, headers={"Last-Event-ID": lost})
        self.assertEqual(stream.head.status, 410)
        self.assertIn("restored from a backup", stream.refusal()["error"]["message"])

    def test_what_the_backup_has_is_read_and_followed_through_restarts(self):
        server = self.restored(self.backup)
        new = put(server.client(), "k", "new")
        self.assertTrue(1 << 40 < new < 1 << 53)
        for how in (signal.SIGKILL, signal.SIGTERM, signal.SIGKILL):
            client = server.client()
            for version in self.lost:
                self.assertLost(client, version)
            commits = client.call("changes.read", after=self.kept)["commits"]
            self.assertEqual([commit["version"]["value"] for commit in commits], [new])
            self.assertEqual(client.call("kv.get", key="k", at=self.kept), "kept")
            (older,) = client.call("kv.history", key="k", before=self.kept + 1)
            # The jump is the commit before the first write, and its TxnId is its timestamp.
            times = (older["timestamp"], new - 2, new - 1, commits[0]["timestamp"])
            self.assertEqual([client.call("kv.get", key="k", as_of=time) for time in times],
                             ["kept", "kept", "kept", "new"])
            server.stop(how)
            self.assertIn(f"up to version {new}\n", run_strata("verify", server.data).stdout)
            server.start()
        self.assertEqual(put(server.client(), "k"), new + 1)

    def test_earliest_retained_works_also_after_a_trim(self):
        client = self.restored(self.backup).client()
        for value in ("kept", "new"):
            earliest = client.request("kv.get", key="k", at=self.lost[0])["error"]["earliest_retained"]
            self.assertEqual(client.call("kv.get", key="k", at=earliest), value)
            client.call("changes.read", after=earliest)
            client.call("history.trim", before=put(client, "k", "new"))

    def test_one_backup_restored_twice_repeats_no_id(self):
        # The one that is restored later is used first.
        second, first = self.restore(self.backup), self.restore(self.backup)
        issued = put(self.enterContext(first).client(), "k")
        client = self.enterContext(second).client()
        self.assertGreater(put(client, "k"), issued)
        self.assertLost(client, issued)

    def test_a_backup_of_a_restored_server_remembers_both_losses(self):
        first = self.restored(self.backup)
        kept = put(first.client(), "k", "kept too")
        backup = self.back_up(first)
        lost = put(first.client(), "k")
        client = self.restored(backup).client()
        self.assertGreater(put(client, "k"), lost)
        for version in (self.lost[0], lost):
            self.assertLost(client, version)
        self.assertEqual(client.call("kv.get", key="k", at=kept), "kept too")

    def test_a_backup_that_is_copied_by_hand_jumps_too(self):
        server = Server()
        shutil.copytree(self.backup, server.data)
        self.assertLost(self.enterContext(server).client(), self.lost[0])

    def test_so_does_a_folder_of_the_first_release(self):
        server = self.restore(ROOT / "tests" / "formats" / "1" / "data")
        newest = int(run_strata("verify", server.data).stdout.split()[-1])
        client = self.enterContext(server).client()
        self.assertLost(client, newest + 1)
        client.call("kv.list", at=newest)
