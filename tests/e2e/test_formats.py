"""Every storage format's kept folder opens, and gives the answers that the build which wrote it gave.

The folders in tests/formats are never rewritten. tests/formats/make.py adds one for a new format.
"""
import shutil

import msgpack

from harness import ROOT, Server, TestCase, run_strata

FORMATS = ROOT / "tests" / "formats"


class Formats(TestCase):
    def test_todays_format_is_kept(self):
        today = (self.serve().data / "FORMAT").read_text()
        self.assertIn(today, [path.read_text() for path in FORMATS.glob("*/data/FORMAT")])

    def test_each_kept_folder_gives_its_answers_and_takes_writes(self):
        for kept in sorted(path.parent for path in FORMATS.glob("*/data")):
            server = Server()
            shutil.copytree(kept / "data", server.data)
            self.assertEqual(run_strata("verify", server.data).stderr, "")
            self.enterContext(server)
            for _ in ("as kept", "after this build has written to it"):
                client = server.client()
                for op, params, answer in msgpack.unpackb((kept / "answers.msgpack").read_bytes()):
                    with self.subTest(kept.name, op=op, params=params):
                        reply = client.request(op, **params)
                        given = reply["result"] if reply["ok"] else reply["error"]["code"]
                        self.assertIdentical(given, answer)
                client.call("kv.set", run_id=client.call("run.fork")["run_id"], key="new", value=1)
                server.stop()
                server.start()
