"""HTTP servers under wrk, each server on one core and everything else on the others."""

import os
import re
import shutil
import statistics
import subprocess
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from toolchain import BENCH, ROOT, Toolchain, table

SECONDS = 3
# Long enough to collect the largest cache several times.
CACHE_SECONDS = 45
FIRST_CORE, *OTHER_CORES = map(str, sorted(os.sched_getaffinity(0)))
REST = ",".join(OTHER_CORES) or FIRST_CORE


@dataclass
class Server:
    url: str
    process: Path

    def megabytes(self, field: str) -> float:
        return int((self.process / "status").read_text().split(f"{field}:")[1].split()[0]) / 1024

    def descriptors(self) -> int:
        return len(os.listdir(self.process / "fd"))


@contextmanager
def serve(cores: str, command: list[str]) -> Iterator[Server]:
    """The server's first line of output ends with its URL."""
    with subprocess.Popen(
        ["taskset", "-c", cores, *command], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as process:
        try:
            assert process.stdout
            yield Server(process.stdout.readline().split()[-1], Path(f"/proc/{process.pid}"))
        finally:
            process.terminate()


def load(url: str, seconds: int) -> str:
    command = ["taskset", "-c", REST, "wrk", "-t1", "-c64", f"-d{seconds}s", "--latency", url]
    report = subprocess.check_output(command, text=True)
    if re.search("Non-2xx|Socket errors", report):
        raise SystemExit(f"some requests failed:\n{report}")
    return report


def request_rate(report: str) -> float:
    return float(report.split("Requests/sec:")[1].split()[0])


def slowest_percent(report: str) -> float:
    """The 99th percentile of the latency, in ms."""
    figure, unit = re.findall(r" 99% +([\d.]+)(\w+)", report)[0]
    return float(figure) * {"us": 0.001, "ms": 1, "s": 1000}[unit]


def against_go(tools: Toolchain) -> str:
    go = tools.go("server")
    if not go or not shutil.which("wrk"):
        return "Go or wrk is absent."
    orc = tools.compile("server", (BENCH / "server.orc").read_text())
    rows = []
    with ExitStack() as servers:
        back_ends = [servers.enter_context(serve(REST, [orc])).url for _ in range(3)]
        for name, arguments in [("hello", []), ("gateway to three back ends", back_ends)]:
            pair = [servers.enter_context(serve(FIRST_CORE, [binary, *arguments])) for binary in (orc, go)]
            rounds = [[request_rate(load(each.url, SECONDS)) for each in pair] for _ in range(tools.runs)]
            ours, theirs = (statistics.median(rates) for rates in zip(*rounds, strict=True))
            memory = [f"{each.megabytes('VmHWM'):.0f}" for each in pair]
            rows.append([name, f"{ours:,.0f}", f"{theirs:,.0f}", f"{ours / theirs:.2f}", *memory])
    return table(["server", "orcc requests/s", "Go requests/s", "orcc / Go", "orcc MB", "Go MB"], rows)


def with_a_cache(tools: Toolchain) -> str:
    if not shutil.which("wrk"):
        return "wrk is absent."
    orc, go = tools.compile_file(BENCH / "server.orc"), tools.go("server")
    rows = []
    with ExitStack() as servers:
        back_ends = [servers.enter_context(serve(REST, [orc])).url for _ in range(3)]
        for name, binary in [("orcc", orc), *([("Go", go)] if go else [])]:
            for megabytes in (0, 500):
                with serve(FIRST_CORE, ["env", f"CACHE_MB={megabytes}", binary, *back_ends]) as gateway:
                    report = load(gateway.url, CACHE_SECONDS)
                    figures = [f"{request_rate(report):,.0f}", f"{slowest_percent(report):.1f}"]
                    rows.append([name, str(megabytes), *figures, f"{gateway.megabytes('VmHWM'):,.0f}"])
    return table(["gateway", "cache MB", "requests/s", "99th percentile ms", "peak MB"], rows)


def soak(tools: Toolchain, minutes: float) -> str:
    """Loads the gateway example with requests that time out or fail, and watches it."""
    if not shutil.which("wrk"):
        return "wrk is absent."
    binary = tools.compile("gateway", (ROOT / "examples/gateway.orc").read_text())
    rows = []
    with serve(FIRST_CORE, [binary, "0"]) as gateway:
        loads = {"?slow=stock": 50, "?slow=price&broken=rating": 50}
        duration = f"-d{round(minutes * 60)}s"
        clients = [
            subprocess.Popen(["wrk", "-t1", f"-c{count}", duration, gateway.url + query], stdout=subprocess.PIPE, text=True)
            for query, count in loads.items()
        ]
        for tenth in range(1, 11):
            time.sleep(minutes * 6 - 0.1)
            rows.append([f"{minutes * tenth / 10:g}", f"{gateway.megabytes('VmRSS'):.1f}", str(gateway.descriptors())])
        requests = sum(int(client.communicate()[0].split(" requests in")[0].split()[-1]) for client in clients)
    return table(["minute", "MB", "descriptors"], rows) + f"\n\n{requests:,} requests, each with one pruned by a timeout."
