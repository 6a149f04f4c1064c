"""Builds the programs, and runs them side by side."""

import os
import re
import shutil
import statistics
import subprocess
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

BENCH = Path(__file__).resolve().parent
ROOT = BENCH.parent


@dataclass
class Contender:
    command: list[str]
    answer: str
    environment: dict[str, str] = field(default_factory=dict)

    def run(self, prefix: Sequence[str] = ()) -> str:
        """Checks the answer, and returns the standard error."""
        done = subprocess.run(
            [*prefix, *self.command], env=os.environ | self.environment, capture_output=True, text=True, check=True
        )
        if done.stdout.strip().strip('"') != self.answer.strip('"'):
            raise SystemExit(f"{self.command} printed {done.stdout!r}, not {self.answer}")
        return done.stderr

    def seconds(self) -> float:
        started = time.perf_counter()
        self.run()
        return time.perf_counter() - started

    def megabytes(self) -> float:
        """GNU time does the measuring, because a child of Python starts with Python's own peak."""
        return int(self.run(["time", "-f", "%M"]).split()[-1]) / 1024


def builds(command: list[str], folder: Path) -> bool:
    return bool(shutil.which(command[0])) and subprocess.run(command, cwd=folder).returncode == 0


class Toolchain:
    def __init__(self, folder: Path, runs: int) -> None:
        self.folder, self.runs = folder, runs
        self.orcc = os.environ.get("ORCC") or self.build_orcc()

    @staticmethod
    def build_orcc() -> str:
        subprocess.run(["cargo", "build", "--release", "--locked", "--quiet"], cwd=ROOT, check=True)
        return str(ROOT / "target/release/orcc")

    def compile(self, name: str, source: str) -> str:
        path = self.folder / f"{name}.orc"
        path.write_text(source)
        return self.compile_file(path)

    def compile_file(self, path: Path) -> str:
        subprocess.run([self.orcc, path, "-o", self.folder / path.stem], check=True)
        return str(self.folder / path.stem)

    def orc(self, name: str, size: int | None = None) -> str:
        source = (BENCH / f"programs/{name}.orc").read_text()
        if size is not None:
            source = re.sub(r"(?m)^val size = \d+", f"val size = {size}", source)
        return self.compile(f"{name}-{size}", source)

    def go(self, name: str) -> str | None:
        """`None` if it cannot be built: `listwork` needs Go 1.21."""
        output = str(self.folder / f"go-{name}")
        return output if builds(["go", "build", "-buildvcs=false", "-o", output, f"./{name}"], BENCH / "go") else None

    @cached_property
    def tokio(self) -> str | None:
        """`None` if it cannot be built."""
        target = self.folder / "tokio"
        command = ["cargo", "build", "--release", "--locked", "--quiet", "--target-dir", str(target)]
        return str(target / "release/tokio-peer") if builds(command, BENCH / "tokio") else None

    def times(self, contenders: Sequence[Contender]) -> list[tuple[float, ...]]:
        """The runs are interleaved, so that a slow spell of the machine falls on all alike."""
        return list(zip(*([each.seconds() for each in contenders] for _ in range(self.runs)), strict=True))

    def medians(self, contenders: Sequence[Contender]) -> list[float]:
        return [statistics.median(times) for times in self.times(contenders)]


def machine() -> str:
    processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    go = subprocess.check_output(["go", "env", "GOVERSION"], text=True).strip() if shutil.which("go") else "no Go"
    return f"{processor[1] if processor else 'An unknown processor'}, {os.cpu_count()} cores, {go}."


def table(heading: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    rule = ["---", *["--:"] * (len(heading) - 1)]
    return "\n".join(f"| {' | '.join(row)} |" for row in [heading, rule, *rows])


def milliseconds(seconds: float) -> str:
    return f"{seconds * 1000:,.0f}" if seconds >= 0.02 else f"{seconds * 1000:.1f}"
