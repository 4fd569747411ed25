"""Each folder includes only the folders below it, and each heavy library stays where it is used."""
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

    def test_heavy_libraries_reach_only_their_users_even_through_headers(self):
        self.assertEqual([(file, name) for file in INCLUDES for name in reached_from(file)
                          for library, users in LIBRARY_USERS.items()
                          if name.startswith(library) and not file.startswith(users)], [])
