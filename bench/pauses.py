"""How late a 1 ms timer fires while other branches compute."""

import subprocess

from toolchain import Toolchain, table

PROGRAM = """
def fib(n) = if n <: 2 then n else fib(n - 1) + fib(n - 2)
def churn(kept) = length(range(0, 200000)) >> churn(kept)
def tick(0, waits) = waits
def tick(n, waits) = System.nanoTime() >start> Rwait(1) >> System.nanoTime() - start >wait> tick(n - 1, wait : waits)
"""
LOADS = {
    "nothing": "tick(2000, [])",
    "four computing branches": "Let(tick(2000, []) | upto(4) >> fib(90) >> stop)",
    "collecting 16 MB of live data": "range(0, 1000000) >kept> Let(tick(2000, []) | churn(kept) | Rwait(99999) >> kept)",
    "collecting 160 MB of live data": "range(0, 10000000) >kept> Let(tick(2000, []) | churn(kept) | Rwait(99999) >> kept)",
}


def measure(tools: Toolchain) -> str:
    rows = []
    for load, goal in LOADS.items():
        binary = tools.compile("pauses", f'class System = "java.lang.System"{PROGRAM}({goal}) >waits> each(waits)')
        waits = sorted(int(line) / 1e6 for line in subprocess.check_output([binary], text=True).split())
        rows.append([load, *(f"{waits[round(share * (len(waits) - 1))]:.1f}" for share in (0.5, 0.99, 1))])
    return table(["beside", "median ms", "99th percentile ms", "longest ms"], rows)
