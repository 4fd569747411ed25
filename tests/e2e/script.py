"""Runs the behaviour scripts in scripts/. A script is a list of steps, and an indented line continues one:

    ## A section                        fails on its own; forgets variables, keeps the data
    kv.set key="a", value=1             a request that must succeed; parameters are Python expressions
    kv.getv key="a" => versioned(1, V)  its result: `...` is anything, and a new CAPITAL name takes the value
    kv.get key="" => InvalidKey/empty   its error, optionally followed by some of the details: param="key"
    check V["value"] > 0                an expression that must hold
    crash | restart | sleep SECONDS     kill -9 and start again; SIGTERM and start again; wait

Results must be identical, not just equal: 1 is not 1.0. Over HTTP, each reply's status is checked too.
"""
import collections
import math
import re
import time

from clients import HttpClient, outcome_of
from encoding import identical

Step = collections.namedtuple("Step", "line text")
Unbound = collections.namedtuple("Unbound", "name")

STATUS_BY_CODE = {"SerializationError": 400, "InvalidKey": 400, "InvalidPath": 400, "WrongType": 400,
                  "NotFound": 404, "HistoryTrimmed": 410, "ConstraintViolation": 422}
CONFLICTS = ("conflict", "version_mismatch", "merge_conflict", "test_failed", "already_exists")


def nested(depth, innermost=None):
    """`innermost` inside that many arrays."""
    return [nested(depth - 1, innermost)] if depth else innermost


def versioned(value, version=..., timestamp=...):
    return {"value": value, "version": version, "timestamp": timestamp}


def sequence(number):
    return {"type": "Sequence", "value": number}


VOCABULARY = {
    "null": None, "true": True, "false": False, "nan": math.nan, "inf": math.inf,
    "nil_uuid": "00000000-0000-0000-0000-000000000000",
    "nested": nested,
    "versioned": versioned,
    "sequence": sequence,
    "txn_id": lambda number: {"type": "TxnId", "value": number},
    "counter": lambda number: {"type": "Counter", "value": number},
    "deletion": lambda version=...: {"version": version, "timestamp": ...},
    "item": lambda key, version=..., **value: {"key": key, "version": version, "timestamp": ..., **value},
    "page": lambda *items, next=None: {"items": list(items), "next": next},
    "event": lambda n, type, payload=None: versioned({"type": type, "payload": payload}, sequence(n)),
    "trace": lambda n, type, metadata=None: versioned({"type": type, "metadata": metadata}, sequence(n)),
    "handle": lambda name: {"txn": name, "version": {"type": "TxnId", "value": ...}},
    "subject": lambda primitive, key, **more: {"primitive": primitive, "key": key, **more},
    "change": lambda primitive, key, version=..., **more: {"primitive": primitive, "key": key,
                                                           "version": version, **more},
    "commit": lambda version, *changes: {"version": version, "timestamp": ..., "changes": list(changes)},
    "feed": lambda *commits, cursor=...: {"commits": list(commits), "cursor": cursor},
    "executed": lambda version: {"version": version, "results": ...},
    "op": lambda op, /, **params: {"op": op, "params": params},
}


class Variables(dict):
    def __missing__(self, name):
        if name.isupper():
            return Unbound(name)
        raise KeyError(name)

    def evaluate(self, expression):
        return eval(expression, dict(VOCABULARY), self)

    def match(self, actual, pattern):
        if pattern is ...:
            return True
        if isinstance(pattern, Unbound):
            return identical(actual, self.setdefault(pattern.name, actual))
        if isinstance(pattern, list):
            return (isinstance(actual, list) and len(actual) == len(pattern)
                    and all(map(self.match, actual, pattern)))
        if isinstance(pattern, dict):
            return (isinstance(actual, dict) and actual.keys() == pattern.keys()
                    and all(self.match(actual[key], pattern[key]) for key in pattern))
        return identical(actual, pattern)


def read_sections(path):
    sections = {}
    for number, line in enumerate(path.read_text(encoding="utf-8").split("\n"), 1):
        if line.startswith("## "):
            steps = sections.setdefault(line[3:], [])
        elif line.startswith(" "):
            steps[-1] = Step(steps[-1].line, f"{steps[-1].text} {line.strip()}")
        elif line and not line.startswith("#"):
            steps.append(Step(number, line))
    return sections


def http_status_of(reply):
    if reply["ok"]:
        return 200
    error = reply["error"]
    return 409 if error["details"]["reason"] in CONFLICTS else STATUS_BY_CODE[error["code"]]


class Runner:
    def __init__(self, test, server, transport):
        self.test, self.server, self.transport = test, server, transport
        self.client = server.client(transport)
        self.variables = Variables()

    def run(self, path):
        for title, steps in read_sections(path).items():
            self.variables = Variables()
            with self.test.subTest(transport=self.transport, section=title):
                for step in steps:
                    if problem := self.perform(step.text):
                        self.test.fail(f"{path.name}:{step.line}: {step.text}\n    {problem:.1000}")

    def perform(self, text):
        """Returns what went wrong, if anything did."""
        command, _, expectation = text.partition(" => ")
        word, _, rest = command.partition(" ")
        if word == "check":
            return None if self.variables.evaluate(rest) else f"is false for {self.variables}"
        if word == "sleep":
            return time.sleep(float(rest))
        if word in ("crash", "restart"):
            return self.start_again(word)
        reply = self.client.request(word, **self.variables.evaluate(f"dict({rest})"))
        if not self.meets(reply, expectation or "..."):
            return f"got {reply}"
        if isinstance(self.client, HttpClient) and self.client.last.status != http_status_of(reply):
            return f"got the status {self.client.last.status} with {reply}"
        return None

    def start_again(self, how):
        if how == "crash":
            self.server.kill()
        else:
            self.test.assertEqual(self.server.stop(), 0)
        self.server.start()
        self.client = self.server.client(self.transport)

    def meets(self, reply, expectation):
        refusal = re.fullmatch(r"([A-Z][a-z]\w+/\w+) ?(.*)", expectation)
        if not refusal:
            result = self.variables.evaluate(expectation)
            return self.variables.match(reply, {"id": ..., "ok": True, "result": result})
        if outcome_of(reply) != refusal[1] or reply.keys() != {"id", "ok", "error"}:
            return False
        error, details = reply["error"], self.variables.evaluate(f"dict({refusal[2]})")
        given = {name: value for name, value in error["details"].items() if name in details}
        if error["code"] == "HistoryTrimmed" and any(error.get(name) != error["details"][name]
                                                     for name in ("requested", "earliest_retained")):
            return False
        return bool(error["message"]) and self.variables.match(given, details)
