"""The manual's examples work, its links and paths lead somewhere, and the code that it quotes is real.

In a ```console fence, a line that starts with `$ ` is a command, which a final backslash continues. The lines
below it are what it prints, on either stream, and `...` there matches anything. The commands of one page run
in order, in one shell, against one fresh server.

A fence that opens with a language and a path, such as ```cpp core/kv.hpp, quotes that file. A line of
`...` there stands for lines that are left out.
"""
import collections
import os
import re
import signal
import subprocess

from clients import TIMEOUT
from harness import BINARY, ROOT, TestCase, environment

INDEX = ROOT / "docs/README.md"
PAGES = sorted(page for pattern in ("*.md", "docs/**/*.md", "client/*/*.md") for page in ROOT.glob(pattern))
SOURCE_FOLDERS = ("base", "client", "cluster", "cmake", "config", "core", "docker", "docs", "examples",
                  "packaging", "protocol", "scripts", "server", "storage", "tests", ".ci")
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


def says_something(expected):
    """An example may expect silence, but not any output whatever, nor any between brackets."""
    return "..." not in expected or re.search(r"\w", expected) is not None


def prose_of(text):
    return re.sub(r"^```.*?^```", "", text, flags=re.M | re.S)


def links_in(page):
    """Each link within the project, as the file that it leads to and its anchor."""
    prose = re.sub(r"`[^`\n]*`", "", prose_of(page.read_text()))
    targets = re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", prose)
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in targets]


def anchors_in(text):
    """Those that GitHub makes of the headings."""
    headings = re.findall(r"^#+ (.*)", prose_of(text), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def paths_in(text):
    """The words that start with one of the project's folders. One with capitals is a placeholder."""
    folders = "|".join(map(re.escape, SOURCE_FOLDERS))
    words = re.findall(rf"(?<![\w/.-])(?:{folders})/[\w./*-]*", re.sub(r"\]\([^)]*\)", "", text))
    return {word.rstrip("./") for word in words if not re.search(r"/(?!README)[A-Z]{2}", word)}


def quotes_in(text):
    return re.findall(r"^```\w+ (\S+)\n(.*?)^```", text, re.M | re.S)


def is_quoted_from(quote, source):
    """Whole lines in their order, whatever their indentation."""
    lines = (line.strip() for line in quote.splitlines())
    pattern = "".join(r"(?:.*\n)*?" if line == "..." else rf" *{re.escape(line)}\n" for line in lines)
    return re.search(f"^{pattern}", source, re.M) is not None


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

    def test_no_example_passes_whatever_it_prints(self):
        self.assertEqual([(page.name, command) for page in PAGES
                          for command, expected in examples_in(page.read_text())
                          if not says_something(expected)], [])

    def test_links_lead_to_files_and_headings(self):
        for page in PAGES:
            for path, anchor in links_in(page):
                with self.subTest(page=str(page.relative_to(ROOT)), link=f"{path}#{anchor}"):
                    self.assertTrue(path.exists())
                    self.assertTrue(not anchor or anchor in anchors_in(path.read_text()))

    def test_the_index_lists_every_page(self):
        listed = {path for path, _ in links_in(INDEX)}
        self.assertEqual(set(PAGES) - listed - {INDEX, ROOT / "README.md"}, set())

    def test_the_paths_that_pages_name_exist(self):
        named = [(page.name, path) for page in PAGES for path in paths_in(page.read_text())]
        self.assertGreater(len(named), 40)
        self.assertEqual([(name, path) for name, path in named if not any(ROOT.glob(path))], [])

    def test_the_pages_that_sources_name_exist(self):
        sources = (path for folder in SOURCE_FOLDERS for path in (ROOT / folder).rglob("*")
                   if path.is_file() and "node_modules" not in path.parts)
        named = [(source.name, page.decode()) for source in sources
                 for page in re.findall(rb"(?<![\w/])docs/[\w/-]+\.(?:md|svg)", source.read_bytes())]
        self.assertGreater(len(named), 10)
        self.assertEqual([(name, page) for name, page in named if not (ROOT / page).exists()], [])

    def test_quoted_code_is_in_its_file(self):
        quotes = [quote for page in PAGES for quote in quotes_in(page.read_text())]
        self.assertGreater(len(quotes), 10)
        for path, quote in quotes:
            with self.subTest(path=path):
                self.assertTrue(is_quoted_from(quote, (ROOT / path).read_text()), f"\nit lacks:\n{quote}")

    def test_every_guarantee_names_tests_that_exist(self):
        files = [path for path in (ROOT / "tests").rglob("*") if path.suffix in (".py", ".cpp", ".txt")]
        code = "".join(path.read_text() for path in files)
        tests = {*re.findall(r"def (test_\w+)", code), *re.findall(r"TEST\w*\(\w+,\s+(\w+)\)", code),
                 *(path.name for path in files)}
        rows = re.findall(r"^\| .*\. \| (.*) \|$", (ROOT / "docs/concepts/guarantees.md").read_text(), re.M)
        self.assertGreater(len(rows), 20)
        self.assertEqual({name.strip("`") for row in rows for name in row.split(", ")} - tests, set())


class Checks(TestCase):
    def test_only_an_ellipsis_matches_loosely(self):
        self.assertEqual(examples_in("```console\n$ a \\\n  b\n1\n2\n$ c\n```\n```sh\n$ d\n```\n"),
                         [("a \\\n  b", "1\n2\n"), ("c", "")])
        self.assertTrue(matches("[1,\n2]\n", "[...]\n"))
        for output, expected in (("10", "1"), ("1", ""), ("a", "."), ("[1] x", "[...]")):
            self.assertFalse(matches(output, expected))

    def test_an_ellipsis_alone_says_nothing(self):
        for expected in ("...\n", "{\n  ...\n}\n", "[...]\n", "...\n...\n"):
            self.assertFalse(says_something(expected))
        for expected in ("", "[]\n", "OK\n", "{id: ...}\n"):
            self.assertTrue(says_something(expected))

    def test_anchors_are_made_as_on_github(self):
        self.assertEqual(anchors_in("# `at` and `as_of`\n```sh\n# no\n```\n## The log's size, in C++\n"),
                         {"at-and-as_of", "the-logs-size-in-c"})

    def test_paths_are_told_from_other_words(self):
        self.assertEqual(paths_in("`core/*.hpp`, scripts/run. `tests/NAME.py` /etc/config/a [x](docs/y)"),
                         {"core/*.hpp", "scripts/run"})

    def test_a_quote_is_whole_lines_in_order(self):
        source = "one\n  two\nthree\n"
        for quote in ("two\nthree\n", "one\n  ...\nthree\n"):
            self.assertTrue(is_quoted_from(quote, source))
        for quote in ("one\nthree\n", "three\n...\none\n", "tw\n", "wo\n"):
            self.assertFalse(is_quoted_from(quote, source))
