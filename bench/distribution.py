"""Remote calls through one NATS server, beside nats-py and beside raw messages."""

import importlib.util
import os
import shutil
import socket
import statistics
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from toolchain import BENCH, Toolchain, table


@contextmanager
def running(command: list[str], ready: str) -> Iterator[None]:
    """Begins once the command has printed a line that ends with `ready`."""
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as process:
        try:
            assert process.stdout
            if not any(line.strip().endswith(ready) for line in process.stdout):
                raise SystemExit(f"{command} ended")
            yield
        finally:
            process.terminate()


def rate(workers: list[list[str]], caller: list[str], site: str, lanes: int, calls: int) -> float:
    """The caller times itself, without its start-up."""
    with ExitStack() as stack:
        for worker in workers:
            stack.enter_context(running(worker, "serving"))
        return lanes * calls * 1000 / int(subprocess.check_output([*caller, site, str(lanes), str(calls)]))


def compare(tools: Toolchain) -> str:
    worker, caller = ([tools.compile(name, (BENCH / f"remote/{name}.orc").read_text())] for name in ["worker", "caller"])
    # With how many calls each of 200 lanes makes, for a run of about a second.
    contenders = {"orcc": (worker, caller, 1000)}
    if importlib.util.find_spec("nats"):
        python = [sys.executable, str(BENCH / "remote/nats_calls.py")]
        contenders["nats-py"] = (python, python, 100)
    if raw := tools.go("natsraw"):
        contenders["raw messages"] = ([raw], [raw], 4000)
    rounds = [
        [(rate([w], c, "echo", 200, calls), rate([w], c, "echo", 1, 5000)) for w, c, calls in contenders.values()]
        for _ in range(tools.runs)
    ]
    medians = [[statistics.median(rates) for rates in zip(*each, strict=True)] for each in zip(*rounds, strict=True)]
    rows = [
        [name, f"{many:,.0f}", f"{medians[0][0] / many:.2f}", f"{1e6 / one:.0f}"]
        for name, (many, one) in zip(contenders, medians, strict=True)
    ]
    pairs = [[rate([worker] * count, caller, "tally", 32, 40) for count in (1, 2)] for _ in range(tools.runs)]
    one, two = (statistics.median(rates) for rates in zip(*pairs, strict=True))
    scaling = f"Stateful work: {one:,.0f} calls a second with one worker, and {two / one:.2f} times as many with two."
    return table(["caller and worker", "calls a second", "orcc / this", "µs for one call"], rows) + f"\n\n{scaling}"


def measure(tools: Toolchain) -> str:
    server = shutil.which("nats-server")
    if not server:
        return "nats-server is absent."
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    os.environ["ORC_NATS_URL"] = f"127.0.0.1:{port}"
    with running([server, "-a", "127.0.0.1", "-p", str(port)], "Server is ready"):
        return f"{subprocess.check_output([server, '-v'], text=True).strip()}.\n\n{compare(tools)}"
