"""Compile time, link included, at two sizes of each shape of program."""

from collections.abc import Callable

from toolchain import Contender, Toolchain, milliseconds, table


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


SHAPES: dict[str, tuple[int, Callable[[int], str]]] = {
    "lines of functions": (5000, functions),
    "list elements": (10_000, lambda n: f"Random(9) >x> [{', '.join(f'x + {i}' for i in range(n))}]"),
    "chained `val`s": (2000, lambda n: "val x = Random(9)\n" + "val x = Random(x + 2)\n" * n + "x"),
    "chained `>>`s": (2000, lambda n: " >> ".join(f"Println({i})" for i in range(n))),
}


def measure(tools: Toolchain) -> str:
    def compiler(name: str, source: str) -> Contender:
        binary = tools.compile(name, source)
        return Contender([tools.orcc, f"{binary}.orc", "-o", binary], "")

    rows = [['`"hello"`', milliseconds(tools.medians([compiler("hello", '"hello"')])[0]), ""]]
    for shape, (size, generate) in SHAPES.items():
        times = tools.medians([compiler(f"shape{count}", generate(count)) for count in (size, 2 * size)])
        rows.append([f"{size:,} {shape}", *map(milliseconds, times)])
    return table(["program", "ms", "ms at twice the size"], rows)
