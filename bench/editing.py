"""How soon `orcc lsp` answers a change to a long file with its diagnostics."""

import json
import statistics
import subprocess
import time
from typing import Any

from toolchain import Toolchain, milliseconds, table

LINES = 5000
# What is typed in the middle of the file.
CHANGES = {"an unknown name": "val typed = unknown{}\n", "a syntax error": "val typed = ({} +\n"}


def functions(lines: int) -> str:
    """Five lines each, and all of them reachable."""
    definitions = "".join(
        f"def f{n}(0, c) = c.getAll()\n"
        f"def f{n}(x, c) =\n"
        f"  val y = Let(c.get() | Rwait({n}) >> x)\n"
        f"  if y % 2 = 0 then c.put(y + {n}) >> f{n}(x - 1, c)\n"
        f"  else f{n - 1}(x - 1, c) ; [y]\n"
        for n in range(1, lines // 5 + 1)
    )
    return f"def f0(x, c) = []\n{definitions}f{lines // 5}(Random(9), Channel())"


class Client:
    def __init__(self, server: "subprocess.Popen[bytes]") -> None:
        assert server.stdin and server.stdout
        self.requests, self.answers = server.stdin, server.stdout

    def send(self, method: str, params: object, **rest: object) -> None:
        body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **rest}).encode()
        self.requests.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.requests.flush()

    def receive(self) -> Any:
        length = int(self.answers.readline().split(b":")[1])
        self.answers.readline()
        return json.loads(self.answers.read(length))

    def seconds_to_diagnose(self, uri: str, text: str, count: int) -> float:
        """The text must have so many diagnostics."""
        started = time.perf_counter()
        self.send("textDocument/didChange", {"textDocument": {"uri": uri, "version": 1}, "contentChanges": [{"text": text}]})
        if len(found := self.receive()["params"]["diagnostics"]) != count:
            raise SystemExit(f"the diagnostics are {found}")
        return time.perf_counter() - started


def measure(tools: Toolchain) -> str:
    source, uri, middle, rows = functions(LINES), (tools.folder / "edited.orc").as_uri(), f"def f{LINES // 10}(0", []
    with subprocess.Popen([tools.orcc, "lsp"], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as server:
        client = Client(server)
        client.send("initialize", {"capabilities": {}}, id=1)
        client.receive()
        client.send("initialized", {})
        document = {"uri": uri, "languageId": "orc", "version": 0, "text": source}
        client.send("textDocument/didOpen", {"textDocument": document})
        client.receive()
        for change, line in CHANGES.items():
            broken, mended = [], []
            for run in range(4 * tools.runs):
                broken.append(client.seconds_to_diagnose(uri, source.replace(middle, line.format(run) + middle), 1))
                mended.append(client.seconds_to_diagnose(uri, source, 0))
            for name, times in [(f"typing {change}", broken), ("undoing that", mended)]:
                rows.append([name, milliseconds(statistics.median(times)), milliseconds(max(times))])
        server.terminate()
    return table(["change", "median ms", "longest ms"], rows)
