"""A tmpfs for one test. It is mounted only for one process, and reached through that process's root."""
import errno
import itertools
import pathlib
import subprocess
import tempfile

MIB = 1 << 20


class SmallDisk:
    def __init__(self, test, size, inodes=1000):
        """Skips the test where no tmpfs can be mounted."""
        self._folder = test.enterContext(tempfile.TemporaryDirectory(prefix="strata-test-"))
        try:
            self._shell = test.enterContext(subprocess.Popen(
                ["unshare", "-rm", "sh"], text=True, stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT))
            said = self._mount(f"size={size},nr_inodes={inodes}")
        except OSError as failure:
            said = str(failure)
        if said != "mounted":
            test.skipTest(f"a tmpfs cannot be mounted here: {said}")
        self.path = pathlib.Path(f"/proc/{self._shell.pid}/root{self._folder}")
        self._ballast = self.path / "ballast"
        self._ballast.mkdir()
        (self._ballast / "bytes").touch()
        self._names = itertools.count()

    def _mount(self, options):
        # Unbuffered, so that nothing is left to write to a shell that has ended.
        command = f"mount -t tmpfs -o {options} tmpfs '{self._folder}' && echo mounted\n"
        self._shell.stdin.buffer.raw.write(command.encode())
        return self._shell.stdout.readline().strip()

    def remount(self, mode):
        said = self._mount(f"remount,bind,{mode}")
        assert said == "mounted", said

    def take_bytes(self):
        """Leaves none free."""
        with open(self._ballast / "bytes", "ab", buffering=0) as file:
            self._until_full(lambda: file.write(bytes(MIB)))

    def take_inodes(self):
        self._until_full(lambda: (self._ballast / str(next(self._names))).touch())

    def give_back(self):
        for file in self._ballast.iterdir():
            file.unlink()
        (self._ballast / "bytes").touch()

    @staticmethod
    def _until_full(take):
        try:
            while True:
                take()
        except OSError as failure:
            if failure.errno != errno.ENOSPC:
                raise
