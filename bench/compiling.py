"""Processor time to compile and link each shape of program, at two sizes, beside `go build`."""

import itertools
import resource
import shutil
import statistics
import subprocess
from pathlib import Path

from shapes import SHAPES, Sources, go_program
from toolchain import Contender, Toolchain, milliseconds, table

EDITS = itertools.count()


def build(tools: Toolchain, source: str, path: Path) -> float:
    """Each text is a new one, so Go's cache holds its standard library and nothing else of use."""
    is_go, output = path.suffix == ".go", path.with_suffix(f"{path.suffix}.out")
    path.write_text(f"{source}\n{'//' if is_go else '--'} {tools.folder.name} {next(EDITS)}\n")
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(["go", "build", "-o", output, path] if is_go else [tools.orcc, path, "-o", output], check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def compare(tools: Toolchain, sizes: list[Sources]) -> list[str]:
    """For Orc and then for Go: the time, the megabytes, and how much longer the second size takes."""
    languages = ["orc", "go"] if shutil.which("go") else ["orc"]
    builds = [
        (sources[index], tools.folder / f"shape{number}.{language}")
        for index, language in enumerate(languages)
        for number, sources in enumerate(sizes)
    ]
    # The first round fills Go's cache.
    rounds = [[build(tools, source, path) for source, path in builds] for _ in range(1 + tools.runs)][1:]
    times = {path.name: statistics.median(each) for (_, path), each in zip(builds, zip(*rounds, strict=True), strict=True)}
    for number in range(len(sizes)):
        answer = subprocess.check_output([tools.folder / f"shape{number}.{languages[-1]}.out"], text=True).strip()
        Contender([str(tools.folder / f"shape{number}.orc.out")], answer).run()

    def figures(language: str) -> list[str]:
        first, second = (times.get(f"shape{number}.{language}") for number in (0, 1))
        if first is None:
            return ["absent", "", ""]
        megabytes = (tools.folder / f"shape0.{language}.out").stat().st_size / 1e6
        return [milliseconds(first), f"{megabytes:.1f}", f"{second / first:.2f}" if second else ""]

    return [figure for pair in zip(figures("orc"), figures("go"), strict=True) for figure in pair]


def measure(tools: Toolchain) -> str:
    rows = [['`"hello"`', *compare(tools, [('"hello"', go_program("", '"hello"'))])]]
    for shape, (size, generate) in SHAPES.items():
        rows.append([f"{size:,} {shape}", *compare(tools, [generate(size), generate(2 * size)])])
    heading = ["program", "orcc ms", "Go ms", "orcc MB", "Go MB", "orcc, twice the size", "Go, twice the size"]
    return table(heading, rows)
