#!/usr/bin/env python3
"""Measures compiled Orc beside Go, Tokio and any Orc interpreter, and prints the results as Markdown."""

import argparse
import tempfile
from collections.abc import Callable
from pathlib import Path

import compiling
import distribution
import editing
import pauses
import scaling
import serving
import speed
import workflows
from toolchain import Toolchain, machine
from workloads import GROUPS

SECTIONS = "speed interpreters threads scaling pauses compiling editing serving caching workflows remote".split()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"{', '.join(SECTIONS)} (the default), or soak")
    parser.add_argument("--runs", type=int, default=5, help="runs of each program (default 5)")
    parser.add_argument("--interpreter", action="append", default=[], help="a command that runs an Orc file")
    parser.add_argument("--chart", type=Path, help="also draw the speed tables in this SVG file")
    parser.add_argument("--only", metavar="NAME,...", help="the programs that the speed section measures (default all)")
    parser.add_argument("--postgres", metavar="URL", help="a postgresql:// database that the workflows may fill")
    parser.add_argument("--minutes", type=float, default=10, help="the length of the soak (default 10)")
    options = parser.parse_args()
    only = set(options.only.split(",")) if options.only else set()
    if unknown := only.difference(*GROUPS.values()):
        parser.error(f"the speed section has no program {unknown.pop()!r}")
    sections: dict[str, Callable[[Toolchain], str]] = {
        "speed": lambda tools: speed.against_peers(tools, only, options.chart),
        "interpreters": lambda tools: speed.against_interpreters(tools, options.interpreter),
        "threads": speed.across_threads,
        "scaling": scaling.measure,
        "pauses": pauses.measure,
        "compiling": compiling.measure,
        "editing": editing.measure,
        "serving": serving.against_go,
        "caching": serving.with_a_cache,
        "workflows": lambda tools: workflows.measure(tools, options.postgres),
        "remote": distribution.measure,
        "soak": lambda tools: serving.soak(tools, options.minutes),
    }
    if unknown := set(options.sections) - set(sections):
        parser.error(f"there is no section {unknown.pop()}")
    with tempfile.TemporaryDirectory() as folder:
        toolchain = Toolchain(Path(folder), options.runs)
        print(f"{machine()}\n")
        for name in options.sections or SECTIONS:
            print(f"## {name}\n\n{sections[name](toolchain)}\n", flush=True)


if __name__ == "__main__":
    main()
