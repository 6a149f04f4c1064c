#!/usr/bin/env python3
"""Measures compiled Orc beside Go and any Orc interpreter, and prints the results as Markdown."""

import argparse
import tempfile
from pathlib import Path

import compiling
import costs
import pauses
import serving
import speed
from toolchain import Toolchain

SECTIONS = ["speed", "interpreters", "threads", "scaling", "pauses", "compiling", "serving"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"{', '.join(SECTIONS)} (the default), or soak")
    parser.add_argument("--runs", type=int, default=5, help="runs of each program (default 5)")
    parser.add_argument("--interpreter", action="append", default=[], help="a command that runs an Orc file")
    parser.add_argument("--chart", type=Path, help="also draw the speed table in this SVG file")
    parser.add_argument("--minutes", type=float, default=10, help="the length of the soak (default 10)")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        sections = {
            "speed": lambda: speed.against_go(tools, options.chart),
            "interpreters": lambda: speed.against_interpreters(tools, options.interpreter),
            "threads": lambda: speed.across_threads(tools),
            "scaling": lambda: costs.scaling(tools),
            "pauses": lambda: pauses.measure(tools),
            "compiling": lambda: compiling.measure(tools),
            "serving": lambda: serving.against_go(tools),
            "soak": lambda: serving.soak(tools, options.minutes),
        }
        if unknown := set(options.sections) - set(sections):
            parser.error(f"there is no section {unknown.pop()}")
        tools = Toolchain(Path(folder), options.runs)
        for name in options.sections or SECTIONS:
            print(f"## {name}\n\n{sections[name]()}\n", flush=True)


if __name__ == "__main__":
    main()
