"""Running time against Go, against interpreters, and on two threads against one."""

import shlex
import shutil
import statistics
from pathlib import Path

import chart
from toolchain import BENCH, Contender, Toolchain, milliseconds, table
from workloads import GO_NAMES, LARGE, PARALLEL, PORTABLE, WITH_GOROUTINES


def against_go(tools: Toolchain, picture: Path | None) -> str:
    rows, ratios = [], {}
    for name, (size, answer) in LARGE.items():
        orc = Contender([tools.orc(name, size)], answer, {"ORC_THREADS": "1"})
        if not (binary := tools.go(GO_NAMES.get(name, name))):
            time = milliseconds(tools.medians([orc])[0])
            rows.append([name, f"{size:,}", time, "absent", "", f"{orc.megabytes():.0f}", "absent"])
            continue
        go = Contender([binary, str(size)], answer)
        times = tools.medians([orc, go])
        ratios[name] = times[0] / times[1]
        memory = [f"{each.megabytes():.0f}" for each in (orc, go)]
        rows.append([name, f"{size:,}", *map(milliseconds, times), f"{ratios[name]:.2f}", *memory])
    if ratios:
        rows.append(["geometric mean", "", "", "", f"{statistics.geometric_mean(ratios.values()):.2f}", "", ""])
        if picture:
            picture.write_text(chart.draw(ratios))
    return table(["program", "size", "orcc ms", "Go ms", "orcc / Go", "orcc MB", "Go MB"], rows)


def against_interpreters(tools: Toolchain, commands: list[str]) -> str:
    """At the small sizes, which are the ones in the files."""
    sections = []
    for command in map(shlex.split, commands):
        if not shutil.which(command[0]):
            sections.append(f"`{command[0]}` is absent.")
            continue
        rows = []
        for name in PORTABLE:
            source = BENCH / f"programs/{name}.orc"
            answer = source.read_text().split("OUTPUT:")[1].split("-}")[0].strip()
            times = tools.medians([Contender([tools.orc(name)], answer), Contender([*command, str(source)], answer)])
            rows.append([name, *map(milliseconds, times), f"{times[1] / times[0]:,.0f}"])
        sections.append(table(["program", "orcc ms", "interpreter ms", "times faster"], rows))
    return "\n\n".join(sections) or "An interpreter is absent; name one with --interpreter."


def across_threads(tools: Toolchain) -> str:
    rows = []
    for name in dict.fromkeys([*PORTABLE, *PARALLEL]):
        size, answer = LARGE[name]
        binary = tools.orc(name, size)
        contenders = [Contender([binary], answer, {"ORC_THREADS": count}) for count in "12"]
        if name in WITH_GOROUTINES and (go := tools.go(GO_NAMES.get(name, name))):
            contenders.append(Contender([go, str(size), "goroutines"], answer, {"GOMAXPROCS": "2"}))
        times = tools.times(contenders)
        one, two, *goroutines = map(statistics.median, times)
        beside = milliseconds(goroutines[0]) if goroutines else "absent" if name in WITH_GOROUTINES else ""
        # Noise only ever adds time, so the fastest runs resolve a small difference best.
        speed_ups = [f"{one / two:.2f}", f"{min(times[0]) / min(times[1]):.2f}"]
        rows.append([name, milliseconds(one), milliseconds(two), *speed_ups, beside])
    return table(["program", "1 thread ms", "2 threads ms", "speed-up", "of fastest runs", "Go with goroutines ms"], rows)
