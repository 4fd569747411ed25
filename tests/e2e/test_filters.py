"""Which vectors a filter keeps."""
from harness import ServerTestCase

METADATA = {
    "a": {"n": 1, "s": "apple", "tags": ["x", 2], "by": {"id": 7}, "$odd": 1},
    "b": {"n": 2.0, "s": "pear", "tags": "x", "by": {}},
    "c": {"n": 2**53 + 1, "s": None},
    "d": {},
}

KEPT = [
    ({}, "abcd"),
    ({"n": 1.0}, "a"),
    ({"n": {"$eq": 2}}, "b"),
    ({"n": float(2**53)}, ""),
    ({"s": None}, "c"),
    ({"by": {}}, "b"),
    ({"by": {"id": 7.0}}, "a"),
    ({"tags": "x"}, "b"),
    ({"n": {"$ne": 1}}, "bcd"),
    ({"n": {"$gt": 1, "$lte": 2}}, "b"),
    ({"n": {"$gte": 1, "$lt": 2}}, "a"),
    ({"s": {"$gt": "b"}}, "b"),
    ({"s": {"$lt": 5}}, ""),
    ({"n": {"$in": [2, "1"]}}, "b"),
    ({"n": {"$nin": [2]}}, "acd"),
    ({"n": {"$in": [1.0, float(2**53), 2.5, True, None]}}, "a"),
    ({"n": {"$in": [2**53 + 1, *range(3, 10_000)]}}, "c"),
    ({"n": {"$in": []}}, ""),
    ({"n": {"$nin": [float("nan"), 2.0**63, -0.0]}}, "abcd"),
    ({"s": {"$in": [None, b"apple", "pear", "pear"]}}, "bc"),
    ({"tags": {"$in": [["x", 2.0], ["x"]]}}, "a"),
    ({"by": {"$in": [{"id": 7.0}, {"id": 7, "more": 1}, []]}}, "a"),
    ({"tags": {"$contains": "x"}}, "a"),
    ({"tags": {"$contains": 2.0}}, "a"),
    ({"s": {"$exists": True}}, "abc"),
    ({"s": {"$exists": False}}, "d"),
    ({"/by/id": 7, "/tags/0": "x", "/$odd": 1}, "a"),
    ({"n": 1, "s": "pear"}, ""),
    ({"$or": [{"n": 1}, {"s": "pear"}]}, "ab"),
    ({"$and": [{"n": {"$gt": 0}}, {"$not": {"n": 1}}]}, "bc"),
    ({"$not": {"n": {"$gt": 1}}}, "ad"),
    ({"$or": []}, ""),
]

BAD = [{"$nor": []}, {"$or": {}}, {"$and": [1]}, {"$not": []}, {"n": {"$near": 1}}, {"n": {"$gt": 1, "x": 1}},
       {"n": {"$gt": None}}, {"n": {"$in": 1}}, {"n": {"$exists": 1}}, {"/a~": 1}]


class Filters(ServerTestCase):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.client = cls.server.client()
        for key, metadata in METADATA.items():
            cls.client.call("vector.set", key=key, vector=[1], metadata=metadata)

    def test_each_operator(self):
        for condition, keys in KEPT:
            with self.subTest(condition):
                hits = self.client.call("vector.search", vector=[1], filter=condition)
                self.assertEqual("".join(hit["key"] for hit in hits), keys)

    def test_a_bad_filter_is_refused(self):
        for condition in BAD:
            with self.subTest(condition):
                reply = self.client.request("vector.search", vector=[1], filter=condition)
                self.assertRefused(reply, "ConstraintViolation/bad_filter", param="filter")
