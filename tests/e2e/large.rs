//! Programs that outgrow the compiler's budgets, so that fast code, cold code and their borders meet. Each must
//! print what its literal translation does.

use crate::support::{Folder, Run};

fn agrees_with_the_literal_translation(source: &str) {
    let folder = Folder::with(source);
    let output = |stress: &str| {
        let outcome = folder.main().env("ORC_STRESS", stress).env("ORC_TIME", "virtual").outcome();
        outcome.exits(0).stdout.clone()
    };
    folder.orcc(&["-O0", "main.orc"]).exits(0);
    let expected = output("");
    assert!(expected.lines().count() > 2, "{expected}");
    folder.orcc(&["main.orc"]).exits(0);
    for stress in ["", "collect", "preempt"] {
        assert_eq!(output(stress), expected, "under {stress:?}");
    }
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (1..=count).map(|number| line(number) + "\n").collect()
}

/// Integers that overflow, doubles, decimals, and an operand that comes late.
const OPERANDS: &str = "
    def each4(f) = Println(f(3)) >> Println(f(2 ** 61)) >> Println(f(sqrt(2))) >> Println(f(1.25)) >> Println(f(Rwait(5) >> 7))
";

#[test]
fn one_long_function() {
    let steps = lines(700, |n| match n % 4 {
        0 => format!("  val x{n} = if x{} :> {n} then x{} - a else half(x{})", n - 1, n / 2, n - 1),
        1 => format!("  val x{n} = (c.put(x{}) >> c.get()) + {n}", n - 1),
        2 => format!("  val x{n} = Ift(x{} <: 0) >> 0 ; x{}", n - 1, n / 3),
        _ => format!("  val x{n} = x{} + a", n - 1),
    });
    let half = "def half(x) = if x :> 1000 then half(x / 2) else x";
    agrees_with_the_literal_translation(&format!(
        "{OPERANDS}{half}\ndef f(a) =\n  val c = Channel()\n  val x0 = a\n{steps}  x700\neach4(f) >> stop"
    ));
}

#[test]
fn a_long_sum_of_mixed_numbers() {
    let terms = lines(400, |n| ["a * 3 +", "b +", "a * a +", "2.5 +"][n % 4].into());
    agrees_with_the_literal_translation(&format!(
        "{OPERANDS}def f(a) = a - 1 >b> {terms} 0\neach4(f) >> stop"
    ));
}

/// General code is cut into chunks, at every kind of edge if the goal is long enough.
#[test]
fn a_long_goal_of_patterns() {
    let terms = lines(300, |n| format!("get({}, {n}) +", ["v", "(v, v)", "{. k = v .}"][n % 3]));
    agrees_with_the_literal_translation(&format!(
        "def get(Some(x), _) = x\ndef get(_, other) = other\n(1 | 2 | 3) >n> Ref(Some(n))? >v> Rwait(n) >> {terms} 0"
    ));
}

#[test]
fn cold_functions_call_and_are_called_by_hot_ones() {
    let rules = lines(330, |n| {
        format!(
            "def times{n}(0, x) = x\n\
             def times{n}(k, x) = times{n}(k - 1, step{n}(x))\n\
             def step{n}(x) = (Ift(x :> {n}) >> x - 1 ; x + 2) >y> {{. y = y .}}.y\n\
             def rule{n}(x) =\n\
             \x20 val late = Let(Rwait({n}) >> step{n}(x) | Rwait(200) >> x)\n\
             \x20 try (if late :> 300 then throw late else times{n}(2, late)) catch (e) e - length(map(step{n}, [e, x]))"
        )
    });
    let all: Vec<_> = (1..=330).map(|n| format!("rule{n}")).collect();
    let source = format!(
        "{OPERANDS}{rules}each4(lambda(x) = foldl(lambda(y, rule) = rule(y), x, [{}])) >> stop",
        all.join(", ")
    );
    let listing = Folder::with(&source).orcc(&["--emit", "specialised", "main.orc"]).exits(0).stdout.clone();
    // A cold function's entry makes a frame of its arguments, and goes straight to general code.
    let lines: Vec<_> = listing.lines().collect();
    let is_cold = |entry: &&[&str]| entry[0].starts_with("  l0(") && entry[3].starts_with("    hand over");
    let (cold, hot) = (lines.windows(4).filter(is_cold).count(), listing.matches("guard room").count());
    assert!(cold > 50 && hot > 50, "{cold} cold and {hot} hot");
    agrees_with_the_literal_translation(&source);
}

/// Slot numbers of one byte and of five, and an arity past 16 bits.
#[test]
fn a_function_of_very_many_parameters() {
    let program = |count: usize| {
        let list = |prefix: &str| (1..=count).map(|n| format!("{prefix}{n}")).collect::<Vec<_>>().join(", ");
        Folder::with(format!(
            "def f({}) = Rwait(1) >> (p1, p255, p{count})\napply(f, [{}])",
            list("p"),
            list("")
        ))
    };
    let folder = program(8193);
    folder.orcc(&["main.orc"]).exits(0);
    assert_eq!(folder.main().outcome().exits(0).stdout, "(1, 255, 8193)\n");
    assert!(program(8194).orcc(&["main.orc"]).exits(1).stderr.contains("more than 8,000 arguments"));
}
