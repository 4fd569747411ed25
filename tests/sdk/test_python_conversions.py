"""A foreign type or unit is converted rightly or refused, and STRATA_RUN chooses the run."""
import array
import collections
import ctypes
import datetime
import decimal
import enum
import fractions
import os
import time
import types
from unittest import mock

import strata
from support import ClientTestCase, with_asyncio_too


class NumPyLike:
    """As NumPy's arrays are seen from outside."""

    def __init__(self, items, kind, names=None):
        self.tolist = lambda: items
        self.dtype = types.SimpleNamespace(kind=kind, names=names)


class Repeating(collections.UserDict):
    def __len__(self):
        return 2


def view_of(code, *items):
    return memoryview(array.array(code, items))


@with_asyncio_too
class Conversions(ClientTestCase):
    def test_a_view_is_stored_as_what_it_shows(self):
        for view, plain in ((view_of("d", 1, 2, 3), [1.0, 2.0, 3.0]), (view_of("i", 1, -2), [1, -2]),
                            (view_of("b", -1), [-1]), (view_of("d", 1, 2, 3)[::2], [1.0, 3.0]),
                            (memoryview(b"abc")[::2], b"ac"), (memoryview(b"ab").cast("c"), b"ab"),
                            (memoryview(b"\1\2\3\4").cast("B", (2, 2)), [[1, 2], [3, 4]]),
                            (memoryview((ctypes.c_double.__ctype_be__ * 2)(1, 2)), [1.0, 2.0]),
                            (view_of("d", *range(10_000)), [float(n) for n in range(10_000)]),
                            (view_of("d", *range(100)), [float(n) for n in range(100)]), (view_of("d"), [])):
            for wrap in (lambda x: x, lambda x: collections.OrderedDict(a=(x,)),
                         lambda x: collections.deque([x])):
                self.run_.kv.set("alone", wrap(view))
                with self.run_.atomic() as batch:
                    batch.kv.set("batched", wrap(view))
                self.run_.kv.set("plain", wrap(plain))
                alone, batched, expected = self.run_.kv.mget(["alone", "batched", "plain"])
                self.assertIdentical([alone, batched], [expected, expected])

    def test_a_vector_keeps_its_components(self):
        packed = array.array("f", [1, 2, 3, 4]).tobytes()
        for vector in (*(view_of(code, 1, 2, 3, 4) for code in "dfiqbB"), packed, memoryview(packed),
                       view_of("f", 1, 2, 3, 4).cast("B"), NumPyLike([1, 2, 3, 4], "u")):
            self.run_.vector.set("v", vector)
            self.assertEqual(self.run_.vector.get("v").vector, [1, 2, 3, 4])
            self.assertAlmostEqual(self.run_.vector.search(vector)[0].distance, 0, places=5)

    def test_the_bytes_of_other_numbers_are_not_taken_for_float32(self):
        for code in "di":
            with self.assertRaisesRegex(TypeError, "must be float32"):
                self.run_.vector.set("v", view_of(code, 1, 2, 3).cast("B"))

    def test_text_of_any_class_is_text(self):
        self.run_.kv.set("a", [collections.UserString(""), collections.UserString("ab")])
        self.assertEqual(self.run_.kv.get("a"), ["", "ab"])
        name = enum.Enum("Runs", {"TRIAL": f"trial of {self.run_.id}"}, type=str).TRIAL
        self.run_.fork(name).kv.set("a", 1)
        self.assertEqual([each.after for each in self.db.run(name).diff()], [1])

    def test_what_would_lose_its_meaning_is_refused(self):
        for misfit in (decimal.Decimal("0.1"), fractions.Fraction(1, 3), datetime.timedelta(1),
                       datetime.datetime.now(), enum.Enum("Colour", "red").red, NumPyLike(5, "m"),
                       NumPyLike([5], "M"), NumPyLike([(1, 2)], "V", ("x", "y")), Repeating(a=1),
                       memoryview((ctypes.c_wchar * 1)("a"))):
            with self.subTest(misfit), self.assertFails(strata.SerializationError, "malformed") as caught:
                self.run_.kv.set("a", [misfit])
            self.assertIn("value[0]", caught.exception.message)
        with self.assertFails(strata.SerializationError, "malformed"):
            self.run_.kv.set("a", 1, ttl_ms=datetime.timedelta(seconds=1))
        self.assertIsNone(self.run_.kv.getv("a"))

    def test_a_batch_takes_a_value_as_it_is_at_the_call(self):
        for block in (self.run_.atomic, self.run_.pipeline):
            with block() as batch:
                reused = {}
                for reused["n"] in (1, 2, 3):
                    batch.kv.set(f"k{reused['n']}", reused)
            self.assertEqual(self.run_.kv.mget(["k1", "k2", "k3"]), [{"n": 1}, {"n": 2}, {"n": 3}])

    def test_the_present_time_sees_the_write_just_before_it(self):
        self.addCleanup(time.tzset)
        self.enterContext(mock.patch.dict(os.environ, TZ="EST5"))
        time.tzset()
        for number, zone in enumerate([None, datetime.UTC, datetime.timezone(datetime.timedelta(hours=9))]):
            self.run_.kv.set("n", number)
            past = self.run_.as_of(datetime.datetime.now(zone))
            self.run_.kv.set("n", "later")
            self.assertEqual(past.kv.get("n"), number)

    def test_a_time_in_another_unit_is_refused_by_name(self):
        for moment, unit in ((time.time(), "seconds"), (int(time.time()), "seconds"),
                             (time.time_ns() // 10**6, "milliseconds"), (time.time_ns(), "nanoseconds")):
            self.assertRaisesRegex(ValueError, f"looks like {unit}", self.run_.as_of, moment)
            with self.assertRaisesRegex(ValueError, f"looks like {unit}"):
                self.db.call("kv.get", key="a", as_of=moment)
        self.run_.kv.set("a", 1)
        for moment, value in ((0, None), (datetime.datetime(1971, 1, 1), None), (time.time_ns() // 1000, 1)):
            self.assertEqual(self.run_.as_of(moment).kv.get("a"), value)

    def test_the_environment_chooses_the_run(self):
        with mock.patch.dict(os.environ, STRATA_RUN=self.run_.id):
            db = self.connect(self.server.url)
        db.kv.set("method", 1)
        db.call("kv.set", key="call", value=1)
        db.run("default").kv.set(self.run_.id, 1)
        self.assertEqual([item.key for item in self.run_.kv.list()], ["call", "method"])
        self.assertEqual(self.db.kv.mget(["method", "call", self.run_.id]), [None, None, 1])
        self.assertEqual((db.id, db.system.ping(), db.call("system.ping")), (self.run_.id, "pong", "pong"))
        self.assertEqual(db.runs.create().state, "active")
