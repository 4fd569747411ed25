"""The programs in released/ were written against release 0.1.0. They still build and run."""
import hashlib
import shutil

from harness import ROOT, TestCase
from installing import BUILD, build_against, run, temporary_folder

PROGRAMS = ROOT / "tests/packaging/released"
SHA256 = "810f39b9c36104757cda20250d77b707672cd14f97e1410dd4e75421d242b8de"


class ReleasedApi(TestCase):
    @classmethod
    def setUpClass(cls):
        folder = temporary_folder(cls)
        run("cmake", "--install", BUILD, "--component", "libraries", "--prefix", folder / "prefix")
        cls.project = shutil.copytree(PROGRAMS, folder / "released")
        build_against(folder / "prefix", cls.project)

    def test_the_programs_are_unchanged(self):
        """A rename across the tree would otherwise mend them along with the library, and hide the break."""
        source = b"".join(path.read_bytes() for path in sorted(PROGRAMS.glob("*.[ch]pp")))
        self.assertEqual(hashlib.sha256(source).hexdigest(), SHA256)

    def test_the_embedded_database(self):
        self.assertEqual(run(self.project / "build/core", cwd=self.project), "done\n")

    def test_the_client(self):
        self.assertEqual(run(self.project / "build/client", self.serve().url), "done\n")
