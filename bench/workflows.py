"""Durable steps a second beside DBOS, and resuming many runs."""

import contextlib
import importlib.util
import os
import sqlite3
import statistics
import subprocess
import sys
import uuid

from toolchain import BENCH, Contender, Toolchain, table

SHAPES = {"one run of 1,000 steps": (1, 1000), "1,000 runs of 10 steps at once": (1000, 10)}
SLEEPERS = 100_000


def sqlite_files(tools: Toolchain) -> tuple[str, str]:
    """New ones, in WAL mode for DBOS too, which is faster than its default."""
    ours, theirs = (tools.folder / f"{uuid.uuid4()}.db" for _ in range(2))
    with contextlib.closing(sqlite3.connect(theirs)) as connection:
        connection.execute("pragma journal_mode = wal")
    return f"sqlite:{ours}", f"sqlite:///{theirs}"


def rate(command: list[str], url: str, runs: int, steps: int) -> float:
    """The program times itself, without its start-up."""
    milliseconds = subprocess.check_output([*command, str(runs), str(steps)], env=os.environ | {"ORC_STORE": url})
    return runs * steps * 1000 / int(milliseconds)


def steps_a_second(tools: Toolchain, postgres: str | None) -> str:
    orc = tools.compile("steps", (BENCH / "durable/steps.orc").read_text())
    dbos = [sys.executable, str(BENCH / "durable/dbos_steps.py")] if importlib.util.find_spec("dbos") else None
    rows = []
    for database in ["SQLite", *(["PostgreSQL"] if postgres else [])]:
        for shape, (runs, steps) in SHAPES.items():
            ours, theirs = [], []
            for _ in range(tools.runs):
                own, other = (postgres, postgres) if postgres and database != "SQLite" else sqlite_files(tools)
                ours.append(rate([orc], own, runs, steps))
                theirs += [rate([*dbos, other], other, runs, steps)] if dbos else []
            mine, peer = statistics.median(ours), statistics.median(theirs or [0])
            comparison = [f"{peer:,.0f}", f"{mine / peer:.1f}"] if peer else ["absent", ""]
            rows.append([f"{database}, {shape}", f"{mine:,.0f}", *comparison])
    return table(["steps", "orcc a second", "DBOS a second", "orcc / DBOS"], rows)


def resuming(tools: Toolchain) -> str:
    orc, store = tools.compile("naps", (BENCH / "durable/sleepers.orc").read_text()), {"ORC_STORE": sqlite_files(tools)[0]}
    Contender([orc, str(SLEEPERS), "start"], str(SLEEPERS), store).run()
    resume = Contender([orc, str(SLEEPERS)], str(SLEEPERS), store)
    seconds, megabytes = tools.medians([resume])[0], resume.megabytes()
    return f"{SLEEPERS:,} sleeping runs resume from SQLite in {seconds:.1f} s and {megabytes:.0f} MB."


def measure(tools: Toolchain, postgres: str | None) -> str:
    return f"{steps_a_second(tools, postgres)}\n\n{resuming(tools)}"
