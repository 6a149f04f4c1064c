"""How time and memory grow with the work."""

import subprocess

from toolchain import Contender, Toolchain, table
from workloads import LARGE

LINEAR = ["loop", "sort", "sieve", "ring", "timeouts", "sleepers", "pipeline", "pool"]


def measure(tools: Toolchain) -> str:
    rows = []
    for name in LINEAR:
        size, answer = LARGE[name]
        tenth = tools.orc(name, size // 10)
        reference = [go, str(size // 10)] if (go := tools.go(name)) else [tenth]
        small_answer = subprocess.check_output(reference, text=True).strip()
        pair = [Contender([tenth], small_answer), Contender([tools.orc(name, size)], answer)]
        small, large = tools.medians(pair)
        rows.append([name, f"{large / small:.1f}", *(f"{each.megabytes():.0f}" for each in pair)])
    return table(["program", "time for 10× the work", "MB at a tenth", "MB"], rows)
