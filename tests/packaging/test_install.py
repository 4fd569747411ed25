"""cmake --install and the Debian package, used from outside the checkout."""
import pathlib
import re
import shutil
import signal
import tomllib
from unittest import mock

import harness
from harness import BINARY, ROOT, TestCase
from installing import BUILD, build_against, run, temporary_folder


def matches_in(pattern, path):
    return re.findall(pattern, (ROOT / path).read_text(), re.M)


PUBLIC_HEADERS = set(matches_in(r"[\w/]+\.hpp", "packaging/PublicHeaders.cmake"))


def headers_in_the_manual():
    """In the table's first column, a name with no folder is in that of the name before it."""
    [table] = [table for page in (ROOT / "docs").rglob("*.md")
               for table in matches_in(r"^## Public C\+\+ headers\n([^#]*)", page)]
    folder = ""
    for name in re.findall(r"`([^`]+\.hpp)`", " ".join(re.findall(r"^\|[^|]*", table, re.M))):
        folder = name.rpartition("/")[0] or folder
        yield from (str(path.relative_to(ROOT)) for path in (ROOT / folder).glob(name.rpartition("/")[2]))


class Installed(TestCase):
    @classmethod
    def setUpClass(cls):
        cls.folder = temporary_folder(cls)
        run("cmake", "--install", BUILD, "--prefix", cls.folder / "first")
        cls.prefix = (cls.folder / "first").rename(cls.folder / "moved")
        cls.share = cls.prefix / "share"

    def test_an_outside_project_builds_against_both_libraries_and_runs(self):
        project = shutil.copytree(ROOT / "tests/packaging/outside", self.folder / "outside")
        for source in ("tests/client/example.cpp", "tests/core/embedded.cpp"):
            shutil.copy(ROOT / source, project)
        for name in ("CMakeLists.txt", "embedded.cpp"):
            self.assertIn((project / name).read_text(), (ROOT / "docs/start/install.md").read_text())
        build_against(self.prefix, project)
        self.assertNotIn(str(ROOT), (project / "build/build.ninja").read_text())
        self.assertEqual([run(project / "build/embedded", cwd=project) for _ in range(2)], ["1\n", "2\n"])
        self.assertEqual(run(project / "build/remote", self.serve().url).splitlines()[0], "Ada")

    def test_the_libraries_hold_nothing_that_only_one_compiler_reads(self):
        archives = list(self.prefix.rglob("*.a"))
        self.assertTrue(archives)
        for archive in archives:
            self.assertFalse(".gnu.lto_" in run("readelf", "--wide", "--section-headers", archive), archive)

    def test_just_the_public_headers_are_installed_and_each_compiles(self):
        include = self.prefix / "include/strata"
        headers = {str(path.relative_to(include)) for path in include.rglob("*.hpp")}
        self.assertLessEqual(PUBLIC_HEADERS, headers)
        internal = ("base", "server", "config", "core/record", "core/txn")
        self.assertEqual([name for name in headers if name.startswith(internal)], [])
        run("c++", "-std=c++20", "-fsyntax-only", "-xc++", "-I.", *headers, cwd=include)

    def test_the_manual_lists_the_same_public_headers(self):
        self.assertEqual(set(headers_in_the_manual()), PUBLIC_HEADERS)

    def test_the_man_page_is_clean_and_has_every_op_and_setting(self):
        roff = run("gzip", "-dc", self.share / "man/man1/strata.1.gz")
        self.assertEqual(run("groff", "-man", "-ww", "-z", input=roff), "")
        page = run("groff", "-man", "-Tascii", "-P-cbou", input=roff)
        flags = re.findall(r"^  (--[\w-]+)", run(BINARY, "serve", "--help") + run(BINARY, "--help"), re.M)
        ops = self.serve().client().call("system.capabilities")["operations"]
        self.assertEqual([name for name in [*flags, *ops, "export"] if name not in page.split()
                          and f"{name}," not in page], [])

    def completions_in_bash(self, line):
        words = re.findall(r"[^ :]+|:|(?<= )$", line)
        script = 'source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _strata; echo "${COMPREPLY[@]}"'
        return run("bash", "-c", script, self.share / "bash-completion/completions/strata", *words).split()

    def completions_in_fish(self, line):
        script = "function strata; end; source $argv[1]; complete -C $argv[2]"
        rules = self.share / "fish/vendor_completions.d/strata.fish"
        found = run("fish", "--no-config", "-c", script, rules, line)
        return [each.split("\t")[0] for each in found.splitlines()]

    def completions_in_zsh(self, line):
        """It completes only on a terminal, so Tab is typed on one, and then the line is run."""
        script = """zmodload zsh/zpty; zpty shell zsh -f
            zpty -w shell "fpath=($1 \\$fpath); autoload compinit; compinit -uD"
            zpty -w shell "strata() echo \\<\\${@[-1]}\\>END"
            zpty -w shell "$2\t"; zpty -r shell seen '*[a-z]>END*'; zpty -d shell; print -r -- $seen"""
        seen = run("zsh", "-fc", script, "zsh", self.share / "zsh/site-functions", line)
        return re.findall(r"<([\w.-]+)>END", seen)

    def test_each_shell_completes_commands_flags_and_settings(self):
        for complete in (self.completions_in_bash, self.completions_in_fish, self.completions_in_zsh):
            for line, word in {"strata vector.sea": "vector.search", "strata --run get expo": "export",
                               "strata --url http://h:1 set a 1 --ttl": "--ttl-ms",
                               "strata serve --durab": "--durability",
                               "strata serve --durability int": "interval",
                               "strata generate zs": "zsh"}.items():
                with self.subTest(shell=complete.__name__, line=line):
                    self.assertEqual(complete(line), [word])


class DebianPackage(TestCase):
    @classmethod
    def setUpClass(cls):
        folder = temporary_folder(cls)
        run("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", folder, "-D",
            "CPACK_DEBIAN_COMPRESSION_TYPE=none", cwd=folder)
        [cls.package], [cls.libraries] = folder.glob("strata_*.deb"), folder.glob("libstrata-dev_*.deb")
        cls.root = folder / "root"
        run("dpkg-deb", "-x", cls.package, cls.root)
        cls.unit = (cls.root / "lib/systemd/system/strata.service").read_text()

    def test_it_serves_as_its_unit_says_and_outlives_a_reload(self):
        program, verb, flag, settings = re.search(r"^ExecStart=(.*)", self.unit, re.M)[1].split()
        settings = pathlib.Path(f"{self.root}{settings}")
        self.assertEqual(verb, "serve")
        self.assertEqual(tomllib.loads(settings.read_text()),
                         {"data": "/var/lib/strata/data", "backup_dir": "/var/lib/strata/backups"})
        with mock.patch.object(harness, "BINARY", f"{self.root}{program}"):
            server = self.serve(flag, settings)
            self.assertEqual(harness.run_strata("--url", server.url, "incr", "a").stdout, "1\n")
        server.process.send_signal(signal.SIGHUP)
        self.assertEqual(server.client().call("kv.incr", key="a"), 2)
        self.assertEqual(server.stop(), 0)

    def test_it_declares_its_libraries_and_its_settings_file(self):
        depends = run("dpkg-deb", "--field", self.package, "Depends")
        for name in ("librocksdb", "libssl", "libjemalloc", "libc6 (>=", "adduser"):
            self.assertIn(name, depends)
        self.assertEqual(run("dpkg-deb", "--info", self.package, "conffiles"), "/etc/strata/strata.toml\n")
        self.assertIn("/cmake/Strata/StrataConfig.cmake", run("dpkg-deb", "--contents", self.libraries))

    def test_systemd_finds_the_unit_sound_and_hardened(self):
        unit = self.root / "strata.service"
        unit.write_text(self.unit.replace("=/usr/bin/", f"={self.root}/usr/bin/"))
        self.assertEqual(run("systemd-analyze", "verify", "--man=no", unit), "")
        self.assertIn(" OK", run("systemd-analyze", "security", "--offline=yes", "--threshold=20", unit))
