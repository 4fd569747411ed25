"""Rules for the source tree: what a folder may include, and how mutexes and sockets are made."""
import collections
import graphlib
import posixpath
import re
import unittest

from harness import ROOT

# The most specific folder that holds a file decides.
MAY_INCLUDE = {
    "cluster/": ("cluster/", "client/", "protocol/", "core/", "storage/"),
    "server/": ("server/", "cluster/", "client/", "protocol/", "config/", "core/", "storage/"),
    "client/": ("client/", "protocol/", "config/", "core/model/"),
    "protocol/": ("protocol/", "core/model/"),
    "config/": ("config/",),
    "core/model/": ("core/model/",),
    "core/": ("core/", "storage/"),
    "storage/": ("storage/",),
    "base/": (),
}
# Any folder may include this one.
BASE = "base/"
LIBRARY_USERS = {
    "rocksdb/": ("storage/",),
    "rapidjson/": ("protocol/",),
    "msgpack": ("protocol/", "core/record/"),
    "nghttp2/": ("cluster/etcd/",),
    "boost/asio": ("server/base/io_thread", "server/net/", "server/peers/", "client/"),
    "boost/beast": ("server/frontends/", "client/"),
}


def includes_of(path):
    return re.findall(r'^\s*#\s*include\s*["<]([^">]+)', path.read_text(), re.M)


INCLUDES = {str(path.relative_to(ROOT)): includes_of(path)
            for folder in MAY_INCLUDE for path in (ROOT / folder).rglob("*.[ch]pp")
            if "node_modules" not in path.parts}


def layer_of(file):
    return max(filter(file.startswith, MAY_INCLUDE), key=len)


def reached_from(file):
    reached, pending = set(), [file]
    while pending:
        new = set(INCLUDES.get(pending.pop(), ())) - reached
        reached |= new
        pending += new
    return reached


def lines_with(pattern):
    """Each file, line of code that matches, and the comment just above that line's statement."""
    for file in INCLUDES:
        comment = ""
        for line in map(str.strip, (ROOT / file).read_text().splitlines()):
            if line.startswith("//"):
                comment += line
                continue
            if re.search(pattern, line):
                yield file, line, comment
            if not line or line.endswith((";", "{", "}")):
                comment = ""


def files_with(pattern):
    return {file for file, _, _ in lines_with(pattern)}


class Layers(unittest.TestCase):
    def test_every_layer_is_looked_at(self):
        self.assertEqual(set(map(layer_of, INCLUDES)), set(MAY_INCLUDE))

    def test_project_includes_are_spelled_from_the_root(self):
        self.assertEqual([(file, name) for file, names in INCLUDES.items() for name in names
                          if ".." in name or (ROOT / file).parent.joinpath(name).is_file()], [])

    def test_a_folder_includes_only_those_below_it(self):
        self.assertEqual([(file, name) for file, names in INCLUDES.items() for name in names
                          if (ROOT / name).is_file()
                          and not name.startswith((BASE, *MAY_INCLUDE[layer_of(file)]))], [])

    def test_no_two_folders_include_each_other_directly_or_not(self):
        uses = collections.defaultdict(set)
        for file, names in INCLUDES.items():
            folder = posixpath.dirname(file)
            uses[folder] |= {posixpath.dirname(name) for name in names if name in INCLUDES} - {folder}
        try:
            graphlib.TopologicalSorter(uses).prepare()
        except graphlib.CycleError as cycle:
            self.fail("a cycle: " + " includes ".join(reversed(cycle.args[1])))

    def test_generic_code_in_core_names_no_primitive(self):
        """It asks the tables' specs, so that a new table needs no change there."""
        generic = {file for file in INCLUDES if re.match(r"core/(?!primitives/|database/)\w+/", file)}
        self.assertIn("core/fork/merge.cpp", generic)
        self.assertEqual(generic & files_with(r'"core/primitives/|\bPrimitive::[A-Z]'), set())

    def test_heavy_libraries_reach_only_their_users_even_through_headers(self):
        self.assertEqual([(file, name) for file in INCLUDES for name in reached_from(file)
                          for library, users in LIBRARY_USERS.items()
                          if name.startswith(library) and not file.startswith(users)], [])

    def test_one_class_opens_outbound_sockets(self):
        self.assertEqual(files_with(r"async_connect|asio::connect|(?<!\w)::connect\(|getaddrinfo"),
                         {"client/connector.cpp"})


class Mutexes(unittest.TestCase):
    """Clang's analysis, which scripts/lint runs, sees only what is annotated."""

    def test_none_is_bare(self):
        bare = r"(?<!sizeof\()std::\w*mutex\b|pthread_(mutex|rwlock)_t|absl::Mutex"
        self.assertEqual(files_with(bare), {"base/mutex.hpp"})

    def test_each_says_what_it_guards(self):
        """In an annotation; or, where that is no data, in a comment."""
        member = r"^(?:mutable |static )?(?:Shared)?Mutex (\w+)"
        mutexes = [(file, re.match(member, line)[1], comment) for file, line, comment in lines_with(member)]
        self.assertTrue(mutexes)
        self.assertEqual([(file, name) for file, name, comment in mutexes
                          if not comment and f"GUARDED_BY({name})" not in (ROOT / file).read_text()], [])

    def test_opting_out_of_the_analysis_has_a_reason(self):
        self.assertEqual([(file, line) for file, line, comment in lines_with("NO_THREAD_SAFETY_ANALYSIS")
                          if not comment], [])
