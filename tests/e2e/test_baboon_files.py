"""A Baboon model of several files, from the CLI to a stored schema and its values."""
import pathlib
import tempfile

from text_clients import speak
from harness import TestCase, run_strata

PARTS = 'include "hall.bmo"\nid Seat { row: u08 hall: Hall }\n'
HALL = "id Hall { name: str }\n"
FIRST = 'model theatre\nversion "1.0.0"\ninclude "theatre/parts/seat.bmo"\ndata Page[T] { items: lst[T] }\n'
SECOND = ('model theatre\nversion "2.0.0"\nimport "1.0.0" { * }\n'
          "root type Sales = Page[map[Seat, u64]]\n")
SEAT = "Seat:2.0.0#row:7:hall:{Hall:2.0.0#name:East}"


class BaboonFiles(TestCase):
    def setUp(self):
        self.folder = pathlib.Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.file("theatre/parts/seat.bmo", PARTS.replace("\n", "\r\n"), "utf-16")
        self.file("theatre/parts/hall.bmo", HALL, "utf-8-sig")
        self.first = self.file("theatre/old/first.baboon", FIRST)
        self.file("theatre/stranger.baboon", 'model other version "1.0.0" ?')
        self.file("theatre/latin.baboon", "// café", "latin-1")
        self.model = self.file("theatre/second.baboon", SECOND)

    def file(self, name, text, encoding="utf-8"):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text.encode(encoding))
        return path

    def convert(self, *flags):
        return run_strata("convert", "--from", "json", "--to", "baboon", "--schema-file", self.model, *flags,
                          stdin='{"items":[{"%s":12}]}' % SEAT)

    def assertConverts(self, *flags):
        done = self.convert(*flags)
        self.assertEqual((done.stdout, done.stderr), ('{"items":[{"%s":"12"}]}\n' % SEAT, ""))

    def assertFails(self, status, *words):
        done = self.convert()
        self.assertEqual((done.returncode, done.stdout), (status, ""), done.stderr)
        for word in words:
            self.assertIn(word, done.stderr)

    def test_put_stores_the_files_that_the_model_needs(self):
        server = self.serve()
        done = run_strata("--url", server.url, "schema.put", "t", "--schema-file", self.model,
                          "--options", '{"bytes": "hex"}', "--model-dir", self.folder / "theatre")
        self.assertEqual((done.stdout, done.stderr), ("OK\n", ""))
        plain = self.enterContext(server.client())
        files = {"old/first.baboon": FIRST, "theatre/parts/seat.bmo": PARTS, "hall.bmo": HALL}
        self.assertEqual(plain.call("schema.get", name="t")["options"], {"bytes": "hex", "files": files})

        plain.call("schema.bind", primitive="kv", prefix="", schema="t")
        baboon = speak(self, server, "baboon")
        baboon.call("kv.set", key="k", value={"items": [{SEAT: "12"}]})
        self.assertEqual(plain.call("kv.get", key="k"), {"items": [{SEAT: 12}]})
        self.assertEqual(baboon.call("kv.get", key="k"), {"items": [{SEAT: "12"}]})
        done = run_strata("--url", server.url, "set", "k", '{"items": [{"7": 12}]}')
        self.assertIn("the key '7' is no Seat:2.0.0", done.stderr)

    def test_convert_gathers_them(self):
        self.assertConverts()

    def test_a_version_in_another_folder(self):
        self.first.rename(self.file("archive/first.baboon", ""))
        self.assertFails(2, "'1.0.0', which line 3 imports", "--model-dir")
        self.assertConverts("--model-dir", self.folder / "archive")

    def test_the_nearest_version_counts_and_must_be_one(self):
        self.file("theatre/old/older/draft.baboon", FIRST + "?")
        self.assertConverts()
        self.file("theatre/old/draft.baboon", FIRST + "?")
        self.assertFails(2, "draft.baboon", "first.baboon")

    def test_faults_in_an_included_file(self):
        hall = self.file("theatre/parts/hall.bmo", "\nid Hall { name str }")
        self.assertFails(1, "in 'hall.bmo' at line 2")
        hall.write_text('include "seat.bmo"')
        self.assertFails(1, "includes itself")
        hall.unlink()
        self.assertFails(2, "cannot find 'hall.bmo', which line 1 of 'theatre/parts/seat.bmo' includes")

    def test_files_that_are_given_are_not_gathered(self):
        done = self.convert("--options", '{"files": {}}')
        self.assertIn("is not in the option 'files'", done.stderr)
