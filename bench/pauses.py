"""How late a 1 ms timer fires beside a load, and how much memory the load takes."""

import statistics
import subprocess

from toolchain import BENCH, Toolchain, table

# The programs of `loads`, with the megabytes that each keeps alive, counted from the sizes of its objects.
LOADS = {"nothing": 0, "computing": 0, "list": 1024, "map": 1024, "threads": 1024, "array": 988, "killing": 0}
RUNS = 3


def run(command: list[str]) -> list[float]:
    """The 99th percentile and the longest of the waits in ms, the seconds in all, and the peak in MB."""
    done = subprocess.run(["time", "-f", "%e %M", *command], capture_output=True, text=True, check=True)
    waits = sorted(int(line) / 1e6 for line in done.stdout.split())
    seconds, kilobytes = map(float, done.stderr.split())
    return [waits[round(0.99 * (len(waits) - 1))], waits[-1], seconds, kilobytes / 1024]


def measure(tools: Toolchain) -> str:
    go, rows = tools.go("loads"), []
    for load, live in LOADS.items():
        commands = [[tools.compile_file(BENCH / f"loads/{load}.orc")], *([[go, load]] if go else [])]
        rounds = [[run(command) for command in commands] for _ in range(min(RUNS, tools.runs))]
        medians = [map(statistics.median, zip(*runs, strict=True)) for runs in zip(*rounds, strict=True)]
        columns = zip(zip(*medians, strict=True), [",.1f", ",.1f", ".1f", ",.0f"], strict=True)
        cells = [" / ".join(format(figure, style) for figure in figures) for figures, style in columns]
        rows.append([load, f"{live:,}" if live else "", *cells])
    return table(["beside (orcc / Go)", "live MB", "99th percentile ms", "longest ms", "seconds", "peak MB"], rows)
