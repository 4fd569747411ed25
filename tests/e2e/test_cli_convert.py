"""`strata convert`, and schemas read from files."""
import codecs
import itertools
import json
import os
import pathlib
import pty
import subprocess
import tempfile

from clients import TIMEOUT
from harness import BINARY, TestCase, environment, run_strata

BABOON = "data Point {\n  // café\n  x: i32\n  name: str\n}\ndata Blob { raw: bytes }\n"
C3 = "type Point {\n  x: int\n  name: string\n}\n"
CTYPE = '{\n  "tag": "CList",\n  "valuesType": {"tag": "CInt"}\n}\n'
# list<string>. It holds a zero byte and line breaks, which text would not keep.
TYPESCHEMA = bytes.fromhex("1a060a040a020800")

POINT = {
    "json": '{"name":"é","x":13}\n'.encode(),
    "msgpack": b"\x82\xa4name\xa2\xc3\xa9\xa1x\xd3" + (13).to_bytes(8, "big"),
    "fvj1": 'fvj1:{"name":"é","x":13}\n'.encode(),
    "cvalue": '{"tag":"CProduct","value":{"x":{"tag":"CInt","value":13},'
              '"name":{"tag":"CString","value":"é"}},'
              '"structure":{"x":{"tag":"CInt"},"name":{"tag":"CString"}}}\n'.encode(),
    "baboon": '{"x":13,"name":"é"}\n'.encode(),
    "c3": '{"x":13,"name":"é"}\n'.encode(),
}


def as_people_save(text):
    for ending in ("\n", "\r\n"):
        saved = text.replace("\n", ending)
        for encoding in ("utf-8", "utf-16-le", "utf-16-be"):
            yield saved.encode(encoding)
            yield ("\ufeff" + saved).encode(encoding)


class Files(TestCase):
    def setUp(self):
        self.folder = pathlib.Path(self.enterContext(tempfile.TemporaryDirectory()))

    def file(self, name, content):
        path = self.folder / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def assertFails(self, done, status, *words):
        self.assertEqual((done.returncode, done.stdout), (status, ""), done.stderr)
        for word in words:
            self.assertIn(word, done.stderr)


class Convert(Files):
    def converted(self, source, target, value, *flags):
        done = subprocess.run([BINARY, "convert", "--from", source, "--to", target, *flags], input=value,
                              env=environment(), capture_output=True, timeout=TIMEOUT)
        self.assertEqual((done.returncode, done.stderr), (0, b""))
        return done.stdout

    def test_between_any_two_encodings(self):
        schema = ("--schema-file", self.file("a.baboon", BABOON), "--type", "Point")
        for source, target in itertools.product(POINT, repeat=2):
            with self.subTest(source=source, target=target):
                self.assertEqual(self.converted(source, target, POINT[source], *schema), POINT[target])

    def test_without_a_schema(self):
        self.assertEqual(self.converted("json", "cvalue", b"1"), b'{"tag":"CInt","value":1}\n')
        self.assertEqual(self.converted("json", "c3", b"1"), b'{"type":"int","value":1}\n')
        self.assertEqual(self.converted("json", "fvj1", b'"\\u2028"'), 'fvj1:"\u2028"\n'.encode())
        self.assertEqual(self.converted("msgpack", "json", b"\xcc\x00"), b"0\n")

    def test_a_value_file_however_it_was_saved(self):
        for saved in as_people_save('fvj1:[\n"é"]\n'):
            self.assertEqual(self.converted("fvj1", "json", b"", self.file("v", saved)), '["é"]\n'.encode())
        self.assertEqual(self.converted("json", "json", b"", "--value-file", self.file("v", " 1")), b"1\n")

    def test_language_and_options(self):
        for name, flags in (("a.pb", ()), ("A.TYPESCHEMA", ()), ("a.json", ("--language", "typeschema"))):
            schema = self.file(name, TYPESCHEMA)
            self.assertEqual(self.converted("json", "cvalue", b"[]", "--schema-file", schema, *flags),
                             b'{"tag":"CList","value":[],"subtype":{"tag":"CString"}}\n')
        schema = self.file("a.baboon", BABOON)
        flags = ("--schema-file", schema, "--type", "Blob", "--options", '{"bytes":"hex"}')
        self.assertEqual(self.converted("fvj1", "baboon", b'fvj1:{"raw":{"/Bytes@1":"AP8"}}', *flags),
                         b'{"raw":"00FF"}\n')

    def test_refusals_say_where(self):
        def convert(schema, value):
            return run_strata("convert", "--from", "json", "--to", "baboon", "--schema-file", schema,
                              "--type", "Point", self.file("value.json", value))

        good = self.file("good.baboon", BABOON)
        self.assertFails(convert(good, '{"x": "1", "name": ""}'), 1, "value.json", "schema_mismatch", "/x")
        self.assertFails(convert(good, '{"x": }'), 1, "value.json", "byte 6")
        bad = self.file("bad.baboon", "data Point {\n x i32 }")
        self.assertFails(convert(bad, "1"), 1, "bad.baboon", "line 2")
        done = run_strata("--json", "convert", "--from", "fvj1", "--to", "json", stdin='fvj1:[{"/":1}]')
        self.assertEqual(json.loads(done.stderr)["details"],
                         {"offset": 6, "path": "/0", "reason": "malformed"})

    def test_usage_errors(self):
        both = ("--from", "json", "--to", "json")
        schema = (*both, "--schema-file", self.file("a.baboon", BABOON))
        for flags, words in (
            (("--to", "json"), "--from is missing"),
            (("--from", "json", "--to", "xml"), "msgpack"),
            ((*both, "--type", "Point"), "--type needs --schema-file"),
            ((*both, self.folder / "absent"), "cannot read"),
            ((*both, "--schema-file", "-"), "both"),
            ((*both, "--schema-file", self.file("a.txt", BABOON)), "--language"),
            ((*both, "--schema-file", self.file("b.baboon", BABOON.encode("latin-1"))),
             "line 2 is not UTF-8"),
            (schema, "--type"),
            ((*schema, "--language", "xsd"), "typeschema"),
            ((*schema, "--options", "hex"), "JSON object"),
        ):
            with self.subTest(flags=flags):
                self.assertFails(run_strata("convert", *flags, stdin="1"), 2, words)

    def test_a_terminal_gets_no_raw_bytes(self):
        screen, terminal = pty.openpty()
        self.addCleanup(os.close, screen)
        self.addCleanup(os.close, terminal)
        for target, status in (("msgpack", 2), ("json", 0)):
            done = subprocess.run([BINARY, "convert", "--from", "json", "--to", target],
                                  input='"\x9b"'.encode(), stdout=terminal, stderr=subprocess.PIPE,
                                  env=environment(), timeout=TIMEOUT)
            self.assertEqual(done.returncode, status)
        self.assertTrue(os.read(screen, 100).startswith(b'"\\u009b"'))


class SchemaPut(Files):
    def setUp(self):
        super().setUp()
        self.server = self.serve()
        self.client = self.enterContext(self.server.client())

    def put(self, *arguments, stdin=""):
        return run_strata("--url", self.server.url, "schema.put", *arguments, stdin=stdin)

    def assertStored(self, done, name, language, source):
        self.assertEqual((done.returncode, done.stdout), (0, "OK\n"), done.stderr)
        stored = self.client.call("schema.get", name=name)
        self.assertIdentical([stored["language"], stored["source"]], [language, source])

    def test_a_file_is_the_same_schema_however_it_was_saved(self):
        schemas = (("baboon", BABOON, BABOON), ("c3", C3, C3), ("ctype", CTYPE, json.loads(CTYPE)))
        for language, text, source in schemas:
            for saved in as_people_save(text):
                with self.subTest(saved=saved):
                    done = self.put(language, "--schema-file", self.file(f"a.{language}", saved))
                    self.assertStored(done, language, language, source)

    def test_other_ways_to_give_the_source(self):
        done = self.put("a", "--schema-file", self.file("a.pb", TYPESCHEMA))
        self.assertStored(done, "a", "typeschema", TYPESCHEMA)
        self.assertStored(self.put("b", "c3", C3), "b", "c3", C3)
        self.assertStored(self.put("c", "c3", "--value-file", "-", stdin=C3), "c", "c3", C3)
        done = self.put("d", "--schema-file", self.file("a.baboon", BABOON), "--options", '{"bytes": "hex"}')
        self.assertStored(done, "d", "baboon", BABOON)
        self.assertEqual(self.client.call("schema.get", name="d")["options"]["bytes"], "hex")

    def test_mistakes(self):
        self.assertFails(self.put("a"), 2, "--schema-file")
        self.assertFails(self.put("a", "c3", C3, "--schema-file", self.file("a.c3", C3)), 2, "not both")
        for saved, status, words in ((b"type A {\r\n x int }", 1, "line 2"),
                                     (codecs.BOM_UTF16_LE + b"t", 2, "UTF-16")):
            self.assertFails(self.put("a", "--schema-file", self.file("a.c3", saved)), status, words)
        in_shell = run_strata("--url", self.server.url, stdin="schema.put a c3 --schema-file -\n")
        self.assertFails(in_shell, 2, "name a file")
        self.assertEqual(self.client.call("schema.list"), [])
