"""A small disk that a test can fill."""
import contextlib
import pathlib
import subprocess
import tempfile


def small_disk(test, size):
    """A tmpfs that is mounted only for one process, and reached through that process's root."""
    folder = test.enterContext(tempfile.TemporaryDirectory(prefix="strata-test-"))
    script = f'mount -t tmpfs -o size={size} tmpfs "$0" && echo mounted && exec cat'
    holder = test.enterContext(subprocess.Popen(["unshare", "-rm", "sh", "-c", script, folder], text=True,
                                                stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                                                stderr=subprocess.STDOUT))
    said = holder.stdout.readline().strip()
    if said != "mounted":
        test.skipTest(f"a tmpfs cannot be mounted here: {said}")
    return pathlib.Path(f"/proc/{holder.pid}/root{folder}")


def fill_up(disk):
    """Returns the file that takes all the room."""
    ballast = disk / "ballast"
    with contextlib.suppress(OSError), open(ballast, "ab", buffering=0) as file:
        while True:
            file.write(bytes(1 << 20))
    return ballast
