"""Runs the benchmark's sections and prints Markdown. scripts/bench builds what it needs and calls this.

A section NAME is a module section_NAME.py, with its title as the docstring and `run(effort: Effort)`, which
returns Markdown or a Report.
"""
import argparse
import dataclasses
import importlib
import os
import pathlib
import re
import signal
import subprocess
import sys
import tempfile

from goals import Report
from measure import Effort
from servers import BUILD, Failure

FULL = Effort(quick=False, rounds=5, milliseconds=3000, round_ms=2000, keys=100_000)
QUICK = Effort(quick=True, rounds=1, milliseconds=1000, round_ms=200, keys=2_000)
SECTIONS = ("redis", "etcd", "postgres", "endurance", "large", "idle", "neighbours", "streams", "history",
            "scaling", "vectors", "python", "cluster")


def describe_machine() -> str:
    model = re.search(r"^model name\s*: (.*)", pathlib.Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    disk = subprocess.check_output(["df", "--output=fstype", tempfile.gettempdir()], text=True).split()[-1]
    warning = " A sync costs nothing there: set TMPDIR to a folder on a disk." if disk == "tmpfs" else ""
    return (f"{len(os.sched_getaffinity(0))} cores ({model[1] if model else os.uname().machine}), "
            f"shared by the server and the load generator; "
            f"{memory:.0f} GiB of memory; data on {disk}.{warning}")


def has_assertions(program: pathlib.Path) -> bool:
    """Only such a build holds the message of base/assert.hpp."""
    return b"STRATA_ASSERT failed" in program.read_bytes()


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench")
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--only", choices=("strata", "peers"))
    parser.add_argument("--plot", action="store_true")
    parser.add_argument("--targets", action="store_true")
    parser.add_argument("sections", nargs="*", metavar="SECTION")
    arguments = parser.parse_intermixed_args()
    for name in arguments.sections:
        if name not in SECTIONS:
            parser.error(f"unknown section '{name}'; choose from {', '.join(SECTIONS)}")
    if arguments.only and "vectors" not in (arguments.sections or SECTIONS):
        parser.error("--only belongs to the section vectors")
    if arguments.only and arguments.plot:
        parser.error("--plot draws both sides, so it cannot go with --only")
    if has_assertions(BUILD / "strata"):
        sys.exit(f"scripts/bench: {BUILD / 'strata'} checks assertions, which slows it; build it with "
                 "scripts/build -DCMAKE_BUILD_TYPE=Release -DSTRATA_ASSERTIONS=OFF")
    # Leaving by an exception stops the servers and removes their folders.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))

    effort = dataclasses.replace(QUICK if arguments.quick else FULL, only=arguments.only, plot=arguments.plot)
    print(describe_machine())
    print("One short round: these figures are rough." if effort.quick else
          f"Each figure is the median of at least {effort.rounds} rounds, with the range in brackets.",
          flush=True)
    for name in arguments.sections or SECTIONS:
        section = importlib.import_module(f"section_{name}")
        print(f"\n## {section.__doc__}\n", flush=True)
        try:
            report = section.run(effort)
        except Failure as failure:
            sys.exit(f"scripts/bench: {name}: {failure}")
        print(report.text(arguments.targets) if isinstance(report, Report) else report, flush=True)


if __name__ == "__main__":
    main()
