"""The wheel, installed outside the checkout, runs the READMEs' snippets and the examples, and has types.

A page's ```python fences are one program. A comment after `print(...)` is the line that it prints.
"""
import os
import pathlib
import re
import shutil
import subprocess
import sys
import tempfile
import textwrap

from clients import TIMEOUT
from harness import ROOT, TestCase, environment

MANUAL = ROOT / "client/python/README.md"

# Each `type: ignore` marks a mistake that mypy must find, since --strict reports one that is not needed.
TYPED_USE = """
from collections.abc import AsyncIterator, Iterator
from typing import Any, assert_type

import strata
from strata.results import Commit, Item


def blocking(db: strata.Client) -> None:
    assert_type(db.kv.set("a", {"b": [1, b""]}), strata.Version)
    assert_type(db.run("a").fork().at(1).kv.list(), Iterator[Item[Any]])
    assert_type(db.transact(lambda txn: txn.kv.incr("a")), int)
    with db.pipeline() as pipeline:
        assert_type(pipeline.kv.incr("a"), strata.Pending[int])
        pipeline.kv.list()  # type: ignore[arg-type]
    db.kv.incr("a", "1")  # type: ignore[arg-type]
    db.kv.set("a", {1})  # type: ignore[arg-type]
    db.kv.set("a", 1, ttl=1)  # type: ignore[call-arg]


async def awaiting(db: strata.AsyncClient) -> None:
    assert_type(await db.fork(), strata.AsyncRun)
    assert_type(db.changes.follow(), AsyncIterator[Commit])
    async with db.transaction() as txn:
        assert_type(await txn.state.cas_set("a", 1), bool)
    db.kv.get("a")  # type: ignore[unused-coroutine]
"""


def program_in(page):
    return "\n".join(re.findall(r"^```python\n(.*?)^```", page.read_text(), re.M | re.S))


class Package(TestCase):
    @classmethod
    def setUpClass(cls):
        cls.folder = pathlib.Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        source = shutil.copytree(MANUAL.parent, cls.folder / "source")
        cls.python("-m", "pip", "wheel", "--no-build-isolation", "--no-deps", "--no-index", source)
        cls.wheel, = cls.folder.glob("*.whl")
        cls.python("-m", "pip", "install", "--no-deps", "--no-index", "--target", "site", cls.wheel)
        shutil.rmtree(source)

    @classmethod
    def python(cls, *arguments, **variables):
        variables |= {"PYTHONPATH": str(cls.folder / "site"), "PIP_CONFIG_FILE": os.devnull,
                      "PIP_NO_CACHE_DIR": "1"}
        done = subprocess.run([sys.executable, *arguments], cwd=cls.folder, env=environment(variables),
                              capture_output=True, text=True, timeout=3 * TIMEOUT)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def test_it_has_the_servers_version(self):
        version = self.serve().client().call("system.capabilities")["version"]
        self.assertEqual(self.wheel.name, f"strata-{version}-py3-none-any.whl")

    def test_snippets_print_what_their_comments_say(self):
        for page in (MANUAL, ROOT / "README.md"):
            program = program_in(page)
            expected = re.findall(r"print\(.*\)  # (.*)", program)
            self.assertTrue(expected)
            self.assertEqual(self.python("-c", program, STRATA_URL=self.serve().url).splitlines(), expected)

    def test_examples_print_what_they_say_each_time(self):
        url = self.serve().url
        for name in ("agent_memory.py", "two_plans.py") * 2:
            example = ROOT / "examples/python" / name
            expected = re.search(r'It prints:\n\n(.*?)"""', example.read_text(), re.S)[1]
            self.assertEqual(self.python(example, STRATA_URL=url), textwrap.dedent(expected))

    def test_a_users_type_checker_knows_each_mode(self):
        (self.folder / "typed_use.py").write_text(TYPED_USE)
        (self.folder / "manual.py").write_text(program_in(MANUAL))
        self.assertIn("no issues", self.python("-m", "mypy", "--strict", "typed_use.py", "manual.py"))

    def test_the_manuals_links_lead_to_files(self):
        targets = re.findall(r"\]\((\.[^)#]+)", MANUAL.read_text())
        self.assertEqual({(MANUAL.parent / target).exists() for target in targets}, {True})
