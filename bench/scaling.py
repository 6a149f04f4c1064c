"""How time and memory grow with the work."""

import subprocess

from toolchain import BENCH, Contender, Toolchain, table
from workloads import LARGE

LINEAR = ["loop", "sort", "sieve", "ring", "timeouts", "sleepers", "pipeline", "pool", "report"]


def one_long_scan(tools: Toolchain, lines: int) -> Contender:
    """`scan` walks a short text many times; this walks a long one once."""
    source = (BENCH / "programs/scan.orc").read_text().replace("size = 20", "size = 1").replace("(400)", f"({lines})")
    return Contender([tools.compile(f"scan-{lines}", source)], str(5 * lines))


def measure(tools: Toolchain) -> str:
    pairs = {"scan of one text": [one_long_scan(tools, lines) for lines in (400_000, 4_000_000)]}
    for name in LINEAR:
        size, answer = LARGE[name]
        tenth = tools.orc(name, size // 10)
        reference = [go, str(size // 10)] if (go := tools.go(name)) else [tenth]
        small_answer = subprocess.check_output(reference, text=True).strip()
        pairs[name] = [Contender([tenth], small_answer), Contender([tools.orc(name, size)], answer)]
    rows = []
    for name, pair in pairs.items():
        small, large = tools.medians(pair)
        rows.append([name, f"{large / small:.1f}", *(f"{each.megabytes():.0f}" for each in pair)])
    return table(["program", "time for 10× the work", "MB at a tenth", "MB"], rows)
