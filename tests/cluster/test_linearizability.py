"""The checker of histories accepts what can happen, and rejects what cannot."""
import itertools
import random
import unittest

from linearizability import NEVER, Call, apply, violation, with_a_stale_read


def get(result, start, end, key="k"):
    return Call(key, "get", None, result, start, end)


def put(value, start, end):
    return Call("k", "set", value, None, start, end)


def cas(expected, value, result, start, end):
    return Call("k", "cas", (expected, value), result, start, end)


def add(result, start, end):
    return Call("k", "add", 1, result, start, end)


GOOD = {
    "one after another": [get(None, 0, 1), put(1, 2, 3), cas(1, 2, True, 4, 5), get(2, 6, 7)],
    "reads on both sides of a write": [put(1, 0, 9), get(None, 1, 2), get(1, 3, 4)],
    "the write that began first lands last": [put(1, 0, 9), put(2, 1, 2), get(1, 10, 11)],
    "an unanswered write never lands": [put(1, 0, NEVER), get(None, 5, 6)],
    "an unanswered write lands late": [put(1, 0, NEVER), put(2, 1, 2), get(2, 3, 4), get(1, 5, 6)],
    "an unanswered write fails a cas": [put(1, 0, 1), put(2, 2, NEVER), cas(1, 3, False, 4, 5)],
    "keys are apart": [put(1, 0, 1), get(None, 2, 3, key="other")],
}
BAD = {
    "a lost write": [put(1, 0, 1), get(None, 2, 3)],
    "a stale read": [put(1, 0, 1), put(2, 2, 3), get(1, 4, 5)],
    "a read from the future": [get(1, 0, 1), put(1, 2, 3)],
    "a read that goes back": [put(1, 0, 9), get(1, 1, 2), get(None, 3, 4)],
    "two winners of one cas": [put(1, 0, 1), cas(1, 2, True, 2, 5), cas(1, 3, True, 2, 5)],
    "a cas that fails for no reason": [put(1, 0, 1), cas(1, 2, False, 2, 3)],
    "an unanswered write lands twice": [put(1, 0, NEVER), get(1, 1, 2), put(2, 3, 4), get(1, 5, 6)],
    "an unanswered write lands before it is sent": [get(1, 0, 1), put(1, 2, NEVER)],
    "an increment lands twice": [add(1, 0, 1), add(3, 2, 3)],
    "an increment is lost": [add(1, 0, 3), add(1, 1, 2)],
}


def is_explained_by(order):
    value = None
    for place, call in enumerate(order):
        value, result = apply(call, value)
        if call.end != NEVER and result != call.result:
            return False
        if any(later.end < call.start for later in order[place:]):
            return False
    return True


def random_call(chance):
    start, values = chance.randrange(8), [None, 1, 2]
    end = NEVER if chance.random() < 0.25 else start + chance.randrange(4)
    return chance.choice([get(chance.choice(values), start, end), put(chance.choice([1, 2]), start, end),
                          cas(chance.choice(values), chance.choice([1, 2]), chance.random() < 0.5,
                              start, end)])


class Checker(unittest.TestCase):
    def test_good_histories(self):
        for name, history in GOOD.items():
            with self.subTest(name):
                self.assertIsNone(violation(history))

    def test_bad_histories(self):
        for name, history in BAD.items():
            with self.subTest(name):
                self.assertIn(violation(history), history)

    def test_it_agrees_with_trying_every_order(self):
        chance, verdicts = random.Random(1), []
        for _ in range(1500):
            history = [random_call(chance) for _ in range(5)]
            # An unanswered call that never lands is one that lands last.
            verdicts.append(any(map(is_explained_by, itertools.permutations(history))))
            self.assertEqual(violation(history) is None, verdicts[-1], history)
        self.assertGreater(min(verdicts.count(True), verdicts.count(False)), 200)

    def test_one_stale_read_in_a_long_history_with_unanswered_writes(self):
        chance, history, value = random.Random(2), [], None
        for now in range(1000):
            start, end = now - 2 * chance.random(), now + 2 * chance.random()
            if now % 200 == 1:
                history.append(put(-now, start, NEVER))
            if chance.random() < 0.5:
                history.append(put(value := now, start, end))
            else:
                history.append(get(value, start, end))
        self.assertIsNone(violation(history))
        self.assertIsNotNone(violation(with_a_stale_read(history)))
