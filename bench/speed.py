"""Running time against Go and Tokio, against interpreters, and on two threads against one."""

import shlex
import shutil
import statistics
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import chart
from toolchain import BENCH, Contender, Toolchain, milliseconds, table
from workloads import GROUPS, LARGE, PARALLEL, PORTABLE, WITH_GOROUTINES, WITH_TOKIO


@dataclass
class Figures:
    seconds: float
    megabytes: float


@dataclass
class Race:
    """One program's figures. A peer that is absent has none."""

    name: str
    orc: Figures
    go: Figures | None
    go_cores: str
    tokio: Figures | None


def race(tools: Toolchain, name: str) -> Race:
    size, answer = LARGE[name]
    contenders = {"orc": Contender([tools.orc(name, size)], answer, {"ORC_THREADS": "1"})}
    if go := tools.go(name):
        contenders |= {cores: Contender([go, str(size)], answer, {"GOMAXPROCS": cores}) for cores in "12"}
    if name in WITH_TOKIO and tools.tokio:
        contenders["tokio"] = Contender([tools.tokio, name, str(size)], answer)
    times = dict(zip(contenders, tools.medians(list(contenders.values())), strict=True))

    def figures(key: str) -> Figures:
        return Figures(times[key], contenders[key].megabytes())

    cores = min("12", key=times.__getitem__) if go else ""
    return Race(name, figures("orc"), figures(cores) if go else None, cores, figures("tokio") if "tokio" in times else None)


def ratios_to_go(races: list[Race]) -> dict[str, float]:
    return {each.name: each.orc.seconds / each.go.seconds for each in races if each.go}


def beside(orc: Figures, peer: Figures | None) -> list[str]:
    """The peer's time, the ratio, and the peer's memory."""
    if not peer:
        return ["absent", "", ""]
    return [milliseconds(peer.seconds), f"{orc.seconds / peer.seconds:.2f}", f"{peer.megabytes:,.0f}"]


def summary(ratios: dict[str, float]) -> str:
    if not ratios:
        return "Go is absent."
    worst = max(ratios, key=ratios.__getitem__)
    median, mean = statistics.median(ratios.values()), statistics.geometric_mean(ratios.values())
    return (
        f"Median {median:.2f}, geometric mean {mean:.2f}, worst {ratios[worst]:.2f} (`{worst}`). "
        f"Go is faster in {sum(each > 1 for each in ratios.values())} of {len(ratios)}."
    )


def go_table(races: list[Race]) -> str:
    rows = []
    for each in races:
        time, ratio, memory = beside(each.orc, each.go)
        size, ours = f"{LARGE[each.name][0]:,}", milliseconds(each.orc.seconds)
        rows.append([each.name, size, ours, time, each.go_cores, ratio, f"{each.orc.megabytes:,.0f}", memory])
    return table(["program", "size", "orcc ms", "Go ms", "Go's cores", "orcc / Go", "orcc MB", "Go MB"], rows)


def against_peers(tools: Toolchain, only: Collection[str], picture: Path | None) -> str:
    """Measures the programs in `only`, or all if it is empty."""
    chosen = {group: [name for name in names if not only or name in only] for group, names in GROUPS.items()}
    groups = {group: [race(tools, name) for name in names] for group, names in chosen.items() if names}
    ratios = {group: ratios_to_go(races) for group, races in groups.items()}
    sections = [f"### {group}\n\n{go_table(races)}\n\n{summary(ratios[group])}" for group, races in groups.items()]
    with_tokio = [each for races in groups.values() for each in races if each.name in WITH_TOKIO]
    if rows := [[each.name, *beside(each.orc, each.tokio)] for each in with_tokio]:
        sections.append(f"### Tokio\n\n{table(['program', 'Tokio ms', 'orcc / Tokio', 'Tokio MB'], rows)}")
    if picture and (drawn := {group: each for group, each in ratios.items() if each}):
        picture.write_text(chart.draw(drawn))
    return "\n\n".join(sections)


def against_interpreters(tools: Toolchain, commands: list[str]) -> str:
    """At the small sizes, which are the ones in the files."""
    sections = []
    for command in map(shlex.split, commands):
        if not shutil.which(command[0]):
            sections.append(f"`{command[0]}` is absent.")
            continue
        rows = []
        # The interpreter often never ends on `sieve`.
        for name in (name for name in PORTABLE if name != "sieve"):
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
        if name in WITH_GOROUTINES and (go := tools.go(WITH_GOROUTINES[name])):
            contenders.append(Contender([go, str(size), "goroutines"], answer, {"GOMAXPROCS": "2"}))
        times = tools.times(contenders)
        one, two, *goroutines = map(statistics.median, times)
        beside = f"{two / goroutines[0]:.2f}" if goroutines else "absent" if name in WITH_GOROUTINES else ""
        # Noise only ever adds time, so the fastest runs resolve a small difference best.
        speed_ups = [f"{one / two:.2f}", f"{min(times[0]) / min(times[1]):.2f}"]
        rows.append([name, *speed_ups, beside])
    return table(["program", "speed-up", "of fastest runs", "orcc / Go with goroutines"], rows)
