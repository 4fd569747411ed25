"""The real binary with a log that is damaged."""
from harness import TestCase, run_strata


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
