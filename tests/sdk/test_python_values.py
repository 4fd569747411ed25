"""Python's values come back as they were, and one that Strata cannot hold is refused by name."""
import array
import collections
import datetime
import enum
import math
import types

import strata
from strata import Version
from support import ClientTestCase, with_asyncio_too


@with_asyncio_too
class Values(ClientTestCase):
    def test_no_type_turns_into_another(self):
        for value in (None, True, False, 0, 1, 1.0, -0.0, math.nan, -math.inf, 2**63 - 1, -2**63, "", "a\0😀",
                      b"", b"a\xff", [], {}, {"$type": "bytes", "data": "AA=="}, [1, 1.0, True, "1", b"1"],
                      {"type": "TxnId", "value": 1}, {"ok": False, "error": None}, b"x" * 3_000_000):
            self.run_.kv.set("a", value)
            self.assertIdentical([self.run_.kv.get("a"), self.run_.kv.getv("a").value], [value, value])

    def test_lookalikes_are_stored_as_the_plain_type(self):
        for value, plain in (((1, 2), [1, 2]), (range(2), [0, 1]), (collections.deque([1]), [1]),
                             (bytearray(b"a"), b"a"), (memoryview(b"a"), b"a"),
                             (array.array("f", [0.5]), [0.5]), (types.MappingProxyType({"a": 1}), {"a": 1}),
                             (enum.IntEnum("Number", "one").one, 1), (enum.StrEnum("Word", "one").one, "one"),
                             (Version("TxnId", 1), {"type": "TxnId", "value": 1})):
            self.run_.kv.set("a", value)
            self.assertIdentical(self.run_.kv.get("a"), plain)

    def test_a_misfit_is_named_and_writes_nothing(self):
        def plainly(value):
            self.run_.kv.set("a", value)

        def in_batch(block):
            def write(value):
                with block() as batch:
                    batch.kv.set("a", value)
            return write

        for misfit, problem in ((2**63, "64-bit"), (2**64, "64-bit"), (-2**63 - 1, "64-bit"),
                                ({1: 2}, "key 1"), ({b"a": 2}, "key b'a'"), ({(1,): 2}, r"key \(1,\)"),
                                ("\ud800", "surrogate"), ({1}, "set"), (datetime.date.min, "date"),
                                (1j, "complex"), (strata.MISSING, "Missing")):
            for write in (plainly, in_batch(self.run_.pipeline), in_batch(self.run_.atomic)):
                with self.subTest(misfit=misfit):
                    with self.assertFails(strata.SerializationError, "malformed") as caught:
                        write({"at": (0, misfit)})
                    self.assertRegex(caught.exception.message, rf"value'?\]?\['at'\]\[1\] .*{problem}")
        self.assertIsNone(self.run_.kv.getv("a"))

    def test_a_value_that_holds_itself_is_refused(self):
        loop = []
        loop.append(loop)
        with self.assertFails(strata.ConstraintViolation, "nesting_too_deep"):
            self.run_.kv.set("a", loop)

    def test_versions_are_ordered_only_within_a_type(self):
        self.assertEqual(max(Version("TxnId", 10), Version("TxnId", 9)), Version("TxnId", 10))
        self.assertNotEqual(Version("TxnId", 1), Version("Counter", 1))
        for other in (Version("Counter", 2), 2):
            self.assertRaises(TypeError, lambda: Version("TxnId", 1) <= other)
        with self.assertFails(strata.WrongType, "version_type"):
            self.run_.kv.set("a", 1, if_version=Version("Counter", 1))
