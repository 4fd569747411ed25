"""Decides whether a history of calls on registers could have happened one at a time, in real-time order.

It sweeps through time, keeping each way that the calls so far could have gone: the register's value, and
which open calls have taken effect. A call is only made to take effect when some answer forces the matter.
"""
import collections
import math

# kind      argument           result
# get       None               the value, at first None
# set       the value          None
# cas       (expected, value)  whether it wrote
# add       the amount         the sum
# A call that got no answer has `end=NEVER`, and may take effect at any time after its start, or not at all.
Call = collections.namedtuple("Call", "key kind argument result start end")
NEVER = math.inf


def apply(call, value):
    """The register's next value, and the call's result."""
    if call.kind == "get":
        return value, value
    if call.kind == "set":
        return call.argument, None
    if call.kind == "cas":
        expected, new = call.argument
        return (new, True) if value == expected else (value, False)
    total = (value or 0) + call.argument
    return total, total


def ways_to_finish(number, ways, open_calls):
    """Each way on from `ways` in which that call has taken effect, perhaps after other open ones."""
    finished, seen, stack = set(), set(ways), list(ways)
    while stack:
        value, done = stack.pop()
        if number in done:
            finished.add((value, done - {number}))
            continue
        for other, call in open_calls.items():
            after, result = apply(call, value)
            way = (after, done | {other})
            if other not in done and (call.end == NEVER or result == call.result) and way not in seen:
                seen.add(way)
                stack.append(way)
    return finished


def without_needless(ways, unanswered):
    """A way that has spent fewer unanswered calls can do all that its like can. This bounds the search."""
    kept = []
    for value, done in sorted(ways, key=lambda way: len(way[1])):
        if not any(value == other and fewer <= done and done - fewer <= unanswered for other, fewer in kept):
            kept.append((value, done))
    return kept


def violation_on_one_key(calls):
    # At one instant starts come first, so calls that touch count as concurrent.
    moments = sorted([(call.start, False, number) for number, call in enumerate(calls)] +
                     [(call.end, True, number) for number, call in enumerate(calls) if call.end != NEVER])
    unanswered = {number for number, call in enumerate(calls) if call.end == NEVER}
    ways, open_calls = [(None, frozenset())], {}
    for _, is_end, number in moments:
        if not is_end:
            open_calls[number] = calls[number]
            continue
        ways = without_needless(ways_to_finish(number, ways, open_calls), unanswered)
        if not ways:
            return calls[number]
        del open_calls[number]
    return None


def violation(history):
    """A call whose answer no order explains, or None. A history is linearizable if each key's is."""
    by_key = collections.defaultdict(list)
    for call in history:
        by_key[call.key].append(call)
    return next(filter(None, map(violation_on_one_key, by_key.values())), None)


def with_a_stale_read(history):
    """The history with one late read changed to a value that was surely replaced before the read began.

    No value may be written twice in it.
    """
    answered = sorted((call for call in history if call.end != NEVER), key=lambda call: call.start)
    for read in reversed([call for call in answered if call.kind == "get"]):
        sets = [call for call in answered
                if call.key == read.key and call.kind == "set" and call.end < read.start]
        replaced = [call for call in sets if call.end < sets[-1].start]
        if replaced:
            return [call._replace(result=replaced[-1].argument) if call is read else call for call in history]
    raise AssertionError("no read in the history follows two sets")
