"""Runs the tools that install Strata and build against it."""
import pathlib
import re
import subprocess
import tempfile

from harness import BINARY, environment

BUILD = BINARY.parent
# Compiling takes longer than a request.
TIMEOUT = 240


def run(*command, **options):
    """Returns what it printed, on either stream."""
    done = subprocess.run(list(map(str, command)), env=environment(), stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT, encoding="utf-8", timeout=TIMEOUT, **options)
    if done.returncode != 0:
        raise AssertionError(f"{command} ended with {done.returncode}:\n{done.stdout}")
    return done.stdout


def temporary_folder(case):
    return pathlib.Path(case.enterClassContext(tempfile.TemporaryDirectory(prefix="strata-test-")))


def build_against(prefix, project):
    """Builds a CMake project, in its folder `build`, with the libraries installed under `prefix`."""
    sanitizers = set(re.findall(r"-fsanitize=[\w,]+", (BUILD / "compile_commands.json").read_text()))
    run("cmake", "-G", "Ninja", "-B", "build", f"-DCMAKE_PREFIX_PATH={prefix}",
        f"-DCMAKE_CXX_FLAGS={' '.join(each for each in sanitizers if 'fuzzer' not in each)}", cwd=project)
    run("cmake", "--build", "build", cwd=project)
