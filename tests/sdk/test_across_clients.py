"""What each of the three clients writes, the other two read as identical.

Each builds the same values in its own language: here, in values.mjs and in tests/client/values.cpp. Asked to
write them or to check them, it names those for which all went well.
"""
import functools
import itertools
import math
import subprocess
import sys

import strata
from clients import TIMEOUT
from encoding import identical
from harness import BINARY, ROOT, environment
from support import ClientTestCase

EVERY_KIND_OF_VALUE = {
    "null": None,
    "bools": [True, False],
    "ints": [0, 1, -1, 2**32, 2**53 - 1, 2**53 + 1, -2**53 - 1, 2**63 - 1, -2**63],
    "floats": [0.0, -0.0, 1.0, 0.1, -2.5, 1e18, sys.float_info.max, 5e-324],
    "not finite": [math.nan, math.inf, -math.inf],
    "strings": ["", "1", "a\0b", "\ufeffé😀", "x" * 70_000],
    "bytes": [b"", b"1", b"\0\xff", b"x" * 70_000],
    "empty": [[], {}],
    "keys": {"": 1, "0": 2, "__proto__": 3, "😀": None},
    "like a tag": {"$type": "bytes", "data": "AP8="},
    "nested": {"a": [{"b": [1, 1.0, True, "1", b"1", None]}, 2]},
}


def in_python(mode, url, prefix):
    with strata.Client(url) as db:
        if mode == "write":
            return {name for name, value in EVERY_KIND_OF_VALUE.items() if db.kv.set(prefix + name, value)}
        stored = {item.key.removeprefix(prefix): item.value for item in db.kv.list(prefix, values=True)}
        return {name for name, value in stored.items() if identical(value, EVERY_KIND_OF_VALUE[name])}


def in_program(*command):
    return set(subprocess.check_output(command, env=environment(), text=True, timeout=TIMEOUT).splitlines())


CLIENTS = {
    "Python": in_python,
    "TypeScript": functools.partial(in_program, "node", ROOT / "tests/sdk/values.mjs"),
    "C++": functools.partial(in_program, BINARY.parent / "tests/client/client_values"),
}


class AcrossClients(ClientTestCase):
    def test_each_reads_what_each_wrote(self):
        for writer, client in CLIENTS.items():
            self.assertEqual(client("write", self.server.url, writer), set(EVERY_KIND_OF_VALUE))
        for writer, reader in itertools.product(CLIENTS, repeat=2):
            with self.subTest(writer=writer, reader=reader):
                self.assertEqual(CLIENTS[reader]("check", self.server.url, writer), set(EVERY_KIND_OF_VALUE))

    def test_each_notices_a_value_of_another_type_or_a_missing_one(self):
        self.db.kv.mset({"near bools": [1, 0], "near empty": [[], {}],
                         "near nested": {"a": [{"b": [1, 1, True, "1", b"1", None]}, 2]}})
        for reader, client in CLIENTS.items():
            with self.subTest(reader=reader):
                self.assertEqual(client("check", self.server.url, "near "), {"empty"})
