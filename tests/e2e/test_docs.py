"""The manual's examples work, and its links lead somewhere.

In a ```console fence, a line that starts with `$ ` is a command, which a final backslash continues. The lines
below it are what it prints, on either stream, and `...` there matches anything. The commands of one page run
in order, in one shell, against one fresh server.
"""
import collections
import os
import re
import signal
import subprocess

from clients import TIMEOUT
from harness import BINARY, ROOT, TestCase, environment

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
# Its examples are run by the tests of clusters.
CLUSTER_PAGE = ROOT / "docs/operating/cluster.md"

Example = collections.namedtuple("Example", "command output")


def examples_in(text):
    fences = re.findall(r"^```console\n(.*?)^```", text, re.M | re.S)
    pattern = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.M)
    return [Example(*found) for fence in fences for found in pattern.findall(fence)]


def matches(output, expected):
    pattern = ".*".join(map(re.escape, expected.strip("\n").split("...")))
    return re.fullmatch(pattern, output.replace("\r\n", "\n").strip("\n"), re.S) is not None


def aimed_at(server, text):
    return re.sub(r"(?:127\.0\.0\.1|localhost)([: ])7420", rf"127.0.0.1\g<1>{server.port}", text)


def outputs_of(commands, server):
    """A NUL byte ends each command's output, and the next command still sees its exit status."""
    script = 'end() { local status=$?; printf "\\0"; return $status; }\n'
    script += "".join(f"{aimed_at(server, command)}\nend\n" for command in commands)
    variables = {"PATH": f"{BINARY.parent}:{os.environ['PATH']}", "HOME": str(server.folder),
                 "STRATA_URL": server.url, "no_proxy": "*"}
    with subprocess.Popen(["bash", "-c", script], cwd=server.folder, env=environment(variables),
                          stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                          start_new_session=True) as shell:
        try:
            output = shell.communicate(timeout=TIMEOUT)[0]
        except subprocess.TimeoutExpired:
            # An example may have started a server of its own.
            os.killpg(shell.pid, signal.SIGKILL)
            output = shell.communicate()[0]
    return output.decode(errors="replace").split("\0")[:-1]


def check_examples(test, page, server):
    examples = examples_in(page.read_text())
    outputs = outputs_of([example.command for example in examples], server)
    test.assertTrue(examples, f"{page.name} has a console fence with no command")
    for (command, expected), output in zip(examples, outputs):
        with test.subTest(page=page.name, command=command):
            test.assertTrue(matches(output, aimed_at(server, expected)),
                            f"\nthe page shows:\n{expected}\nit printed:\n{output}")
    test.assertEqual(len(outputs), len(examples), f"the shell hung or ended early in {page.name}")


class Manual(TestCase):
    def test_examples_print_what_is_shown(self):
        for page in PAGES:
            if page != CLUSTER_PAGE and "```console" in page.read_text():
                check_examples(self, page, self.serve("--backup-dir", "backups"))

    def test_links_lead_to_files(self):
        for page in PAGES:
            prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(), flags=re.S)
            targets = re.findall(r"\]\((?!\w+:)([^)#]+)[^)]*\)", prose)
            with self.subTest(page=page.name):
                self.assertEqual([each for each in targets if not (page.parent / each).exists()], [])

    def test_every_guarantee_names_tests_that_exist(self):
        files = [path for path in (ROOT / "tests").rglob("*") if path.suffix in (".py", ".cpp", ".txt")]
        code = "".join(path.read_text() for path in files)
        tests = {*re.findall(r"def (test_\w+)", code), *re.findall(r"TEST\w*\(\w+,\s+(\w+)\)", code),
                 *(path.name for path in files)}
        rows = re.findall(r"^\| .*\. \| (.*) \|$", (ROOT / "docs/concepts/guarantees.md").read_text(), re.M)
        self.assertGreater(len(rows), 20)
        self.assertEqual({name.strip("`") for row in rows for name in row.split(", ")} - tests, set())

    def test_only_an_ellipsis_matches_loosely(self):
        self.assertEqual(examples_in("```console\n$ a \\\n  b\n1\n2\n$ c\n```\n```sh\n$ d\n```\n"),
                         [("a \\\n  b", "1\n2\n"), ("c", "")])
        self.assertTrue(matches("[1,\n2]\n", "[...]\n"))
        for output, expected in (("10", "1"), ("1", ""), ("a", "."), ("[1] x", "[...]")):
            self.assertFalse(matches(output, expected))
