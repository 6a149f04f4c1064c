"""Large programs of several shapes, each in Orc and in Go. Both print the same number."""

from collections.abc import Callable

Sources = tuple[str, str]


def go_program(declarations: str, answer: str, *packages: str) -> str:
    imports = "".join(f'import "{name}"\n' for name in ("fmt", *packages))
    return f"package main\n{imports}{declarations}\nfunc main() {{ fmt.Println({answer}) }}\n"


def orc_tariff(n: int) -> str:
    return f"""type Quote{n} = Flat{n}(_) | Banded{n}(_, _) | Barred{n}()
def usage{n}([]) = 0
def usage{n}(call:calls) = call.minutes * (call.rate + {n % 11}) + usage{n}(calls)
def capped{n}(cost) if (cost :> {40 + n % 70}) = cost - cost / {3 + n % 5}
def capped{n}(cost) = cost
def quote{n}(bill) =
  val cost = capped{n}(usage{n}(filter(lambda(call) = call.minutes :> 1, bill.calls)))
  if bill.area.endsWith("z{n}") then Barred{n}()
  else if cost % {3 + n % 5} = 1 then Banded{n}("band {n} " + bill.area, cost)
  else Flat{n}(cost)
def due{n}(Flat{n}(cost)) = cost
def due{n}(Banded{n}(band, cost)) = cost / 2 + band.length()
def due{n}(Barred{n}()) = throw ("barred", {n})
def tariff{n}(bill) =
  def charge() = try due{n}(quote{n}(bill)) catch (("barred", fee)) fee
  Let(charge() | Rwait(30000) >> 0) >amount>
  charged.put("tariff {n}", amount) >>
  (bill + {{. total = (bill.total * 17 + amount) % 999983 .}})

-- That was tariff {n}.
"""


def go_tariff(n: int) -> str:
    return f"""
type quote{n} struct {{ barred bool; cost int; band string }}
func usage{n}(calls []call) (cost int) {{
    for _, each := range calls {{ cost += each.minutes * (each.rate + {n % 11}) }}
    return
}}
func quoteOf{n}(b bill) quote{n} {{
    cost := usage{n}(slices.DeleteFunc(slices.Clone(b.calls), func(c call) bool {{ return c.minutes <= 1 }}))
    if cost > {40 + n % 70} {{ cost -= cost / {3 + n % 5} }}
    if strings.HasSuffix(b.area, "z{n}") {{ return quote{n}{{barred: true}} }}
    if cost%{3 + n % 5} == 1 {{ return quote{n}{{cost: cost, band: "band {n} " + b.area}} }}
    return quote{n}{{cost: cost}}
}}
func tariff{n}(b bill) bill {{
    due, amount := make(chan int, 1), 0
    go func() {{
        switch q := quoteOf{n}(b); {{
        case q.barred: due <- {n}
        case q.band != "": due <- q.cost/2 + len(q.band)
        default: due <- q.cost
        }}
    }}()
    select {{
    case amount = <-due:
    case <-time.After(30 * time.Second):
    }}
    charged["tariff {n}"] = amount
    b.total = (b.total*17 + amount) % 999983
    return b
}}
"""


def tariffs(lines: int) -> Sources:
    """Twenty lines each, with a datatype, a recursion, a `try` and a timeout."""
    numbers = range(lines // 20)
    names = ", ".join(f"tariff{n}" for n in numbers)
    orc = f"""val charged = Map()
{"".join(map(orc_tariff, numbers))}val calls = [{{. minutes = 4, rate = 6 .}}, {{. minutes = 1, rate = 8 .}}]
foldl(lambda(bill, tariff) = tariff(bill), {{. area = "z7", calls = calls, total = 0 .}}, [{names}]).total"""
    go = f"""type call struct {{ minutes, rate int }}
type bill struct {{ area string; calls []call; total int }}
var charged = map[string]int{{}}
{"".join(map(go_tariff, numbers))}
func total() int {{
    b := bill{{area: "z7", calls: []call{{{{4, 6}}, {{1, 8}}}}}}
    for _, tariff := range []func(bill) bill{{{names}}} {{ b = tariff(b) }}
    return b.total
}}"""
    return orc, go_program(go, "total()", "slices", "strings", "time")


def summed(orc: str, go: str, *packages: str) -> Sources:
    """Each defines `f`, which is called for a hundred numbers."""
    total = "func total() (sum int) { for i := 0; i < 100; i++ { sum += f(i) }; return }"
    return f"{orc}\nsum(map(f, range(0, 100)))", go_program(f"{go}\n{total}", "total()", *packages)


def long_function(lines: int) -> Sources:
    steps = [(f"x{n}", f"x{n - 1}", f"(x{n - 1} * {2 + n % 5} + x{n // 2}) % 999983") for n in range(1, lines + 1)]
    orc = "".join(f"  val {x} = if {last} % 3 = 0 then {last} / 2 + 1 else {other}\n" for x, last, other in steps)
    go = "".join(f"{x} := {other}; if {last}%3 == 0 {{ {x} = {last}/2 + 1 }}\n" for x, last, other in steps)
    return summed(f"def f(x0) =\n{orc}  x{lines}", f"func f(x0 int) int {{\n{go}return x{lines} }}")


def mixed_sum(terms: int) -> Sources:
    """Orc's variables may hold integers or doubles, and some of the constants are decimals."""
    total = " + ".join(["a * b", "b", "a * 3", "b * b", "0.5"][n % 5] for n in range(terms))
    orc = f"def g(a, b) = {total}\ndef f(i) = Floor(g(i, sqrt(i * i)) + g(sqrt(4), i))"
    go = f"""func g(a, b float64) float64 {{ return {total} }}
func f(i int) int {{ x := float64(i); return int(g(x, math.Sqrt(x*x)) + g(2, x)) }}"""
    return summed(orc, go, "math")


def clauses(count: int) -> Sources:
    orc = "".join(f'def g("k{n}", x) if (x :> {n % 50}) = x * {n}\n' for n in range(count))
    go = "".join(f'case key == "k{n}" && x > {n % 50}: return x * {n}\n' for n in range(count))
    return summed(
        f'{orc}def g(_, _) = 0\ndef f(i) = g("k" + i, i)',
        f"func g(key string, x int) int {{ switch {{\n{go}}}; return 0 }}\n"
        'func f(i int) int { return g(fmt.Sprint("k", i), i) }',
    )


def nested_calls(depth: int) -> Sources:
    body = "g(x) + g(1 + " * depth + "x" + ")" * depth
    return summed(
        f"def g(x) = if x :> 9 then g(x - 7) else x\ndef f(x) = {body}",
        f"func g(x int) int {{ if x > 9 {{ return g(x - 7) }}; return x }}\nfunc f(x int) int {{ return {body} }}",
    )


def long_list(count: int) -> Sources:
    items = ", ".join(f"x + {n}" for n in range(count))
    go = f"func f(x int) (sum int) {{ for _, item := range []int{{{items}}} {{ sum += item }}; return }}"
    return summed(f"def f(x) = sum([{items}])", go)


SHAPES: dict[str, tuple[int, Callable[[int], Sources]]] = {
    "lines of business rules": (20_000, tariffs),
    "lines in one function": (1600, long_function),
    "terms of mixed numbers": (2000, mixed_sum),
    "clauses": (4000, clauses),
    "calls, one inside another": (1000, nested_calls),
    "list elements": (10_000, long_list),
}
