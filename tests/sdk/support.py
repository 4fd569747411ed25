"""Lets a test be written once, in blocking style, and run with both Python clients.

One file runs alone with `cd tests/sdk && PYTHONPATH=../e2e:../../client/python /usr/bin/python3 -m unittest
test_python_ops`.
"""
import asyncio
import contextlib
import inspect
import os
import sys
import time

import strata
from clients import TIMEOUT
from harness import ServerTestCase

for variable in ("STRATA_URL", "STRATA_TOKEN", "STRATA_TLS_CA", "STRATA_RUN"):
    os.environ.pop(variable, None)


class Awaited:
    """Makes a part of the asyncio client look blocking, by running a loop for each call."""

    def __init__(self, target, loop):
        self._target, self._loop = target, loop

    def _plain(self, value):
        if inspect.iscoroutine(value):
            value = self._loop.run_until_complete(value)
        if inspect.isasyncgen(value):
            return self._iterate(value)
        is_handle = hasattr(value, "_scope") or hasattr(value, "__aenter__")
        return Awaited(value, self._loop) if is_handle or inspect.ismethod(value) else value

    def _iterate(self, items):
        with contextlib.suppress(StopAsyncIteration):
            while True:
                yield self._loop.run_until_complete(anext(items))

    def __getattr__(self, name):
        return self._plain(getattr(self._target, name))

    def __call__(self, *arguments, **named):
        return self._plain(self._target(*arguments, **named))

    def __enter__(self):
        return self._plain(self._target.__aenter__())

    def __exit__(self, *failure):
        return self._plain(self._target.__aexit__(*failure))


class ClientTestCase(ServerTestCase):
    """`self.db` is a client of the class's server, and `self.run_` a new run there."""

    def setUp(self):
        self.db = self.connect(self.server.url)
        self.run_ = self.db.run(self.db.runs.create().run_id)

    def connect(self, url=None, **options):
        return self.enterContext(strata.Client(url, **options))

    @contextlib.contextmanager
    def assertFails(self, kind, reason, outcome_unknown=False):
        with self.assertRaises(kind) as caught:
            yield caught
        error = caught.exception
        self.assertEqual((error.reason, error.outcome_unknown), (reason, outcome_unknown), error)


def with_asyncio_too(case):
    """Adds a twin of the class to its module."""
    def connect(self, url=None, **options):
        loop = self.enterContext(asyncio.Runner()).get_loop()
        unhandled = []
        loop.set_exception_handler(lambda _, context: unhandled.append(context))
        self.addCleanup(self.assertEqual, unhandled, [])
        return self.enterContext(Awaited(strata.AsyncClient(url, **options), loop))

    name = f"{case.__name__}WithAsyncio"
    twin = type(name, (case,), {"connect": connect, "__module__": case.__module__})
    setattr(sys.modules[case.__module__], name, twin)
    return case


def eventually(condition):
    deadline = time.monotonic() + TIMEOUT
    while not condition():
        assert time.monotonic() < deadline, "it never came to pass"
        time.sleep(0.005)
