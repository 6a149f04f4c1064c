//! Each pass, from a few lines of Orc to the IR after it. `INSTA_UPDATE=always` accepts a change.

use std::collections::HashMap;

use orcc_frontend::core::{End, Program, Step};
use orcc_frontend::source::{NoFiles, Sources};

use self::specialising::{listing, specialised};
use super::*;

/// The sources are in the snapshot itself, so it need not repeat the expression.
macro_rules! snapshot {
    ($text:expr) => {
        insta::with_settings!({ omit_expression => true }, { insta::assert_snapshot!($text) })
    };
}

mod specialising;

fn desugared(source: &str) -> Program {
    let mut sources = Sources::default();
    let file = sources.add_text("test.orc", source);
    let analysis = orcc_frontend::analyse(&mut sources, file, &mut NoFiles, Default::default());
    analysis.program.unwrap_or_else(|| panic!("{:?}", analysis.diagnostics))
}

fn after(passes: &[Pass], source: &str) -> Program {
    let mut program = desugared(source);
    passes.iter().for_each(|pass| pass.run(&mut program));
    program
}

/// Numbers the variables from 0, so that a snapshot does not depend on the size of the library.
fn renumbered(text: impl ToString) -> String {
    let (text, mut numbers) = (text.to_string(), HashMap::new());
    let renumber = |piece: &str| {
        let word = piece.trim_end_matches(|c: char| !c.is_alphanumeric());
        if word.strip_prefix('v').is_none_or(|digits| digits.parse::<u32>().is_err()) {
            return piece.to_owned();
        }
        let next = numbers.len();
        format!("v{}{}", numbers.entry(word.to_owned()).or_insert(next), &piece[word.len()..])
    };
    text.split_inclusive(|c: char| !c.is_alphanumeric()).map(renumber).collect()
}

/// Shows each source, and what `translate` makes of it.
fn transcript(sources: &[&str], translate: impl Fn(&str) -> String) -> String {
    let shown = |source: &&str| {
        let quoted: String = source.lines().map(|line| format!("-- {}\n", line.trim())).collect();
        quoted + &renumbered(translate(source))
    };
    sources.iter().map(shown).collect::<Vec<_>>().join("\n")
}

fn core_after(passes: &[Pass], sources: &[&str]) -> String {
    transcript(sources, |source| after(passes, source).to_string())
}

fn lowered(optimisation: Optimisation, sources: &[&str]) -> String {
    transcript(sources, |source| lower(after(&passes(optimisation), source), optimisation).to_string())
}

const SIMPLIFIED: &[Pass] = &[UNUSED, RECURSION, GATES, UNUSED, SIMPLIFY, UNUSED];

#[test]
fn a_generator_takes_in_what_follows_it() {
    snapshot!(core_after(
        SIMPLIFIED,
        &[
            "def from(n) = n | from(n + 1)  from(1) >x> Println(x) >> stop",
            "def twice(n) = n | n | twice(n + 1)  twice(1) >x> Println(x)",
        ]
    ));
}

#[test]
fn a_function_that_is_waited_for_is_still_known() {
    snapshot!(core_after(
        SIMPLIFIED,
        &["def call(f) = f(1)  val late = Rwait(1)  call(lambda(x) = (x, late))"]
    ));
}

#[test]
fn functions_that_need_no_continuation_return() {
    let signatures = |source: &str| {
        let listing = lower(after(&passes(Optimisation::Full), source), Optimisation::Full).to_string();
        listing.lines().filter(|line| line.starts_with("function")).map(|line| format!("{line}\n")).collect()
    };
    snapshot!(transcript(
        &[
            "def area(r) = if r :> 1 then area(r / 2) + area(r / 2) else r * r  Println(area(sqrt(9)))",
            "def drain(c) = c.get() + drain(c)  drain(Channel())",
            "def search(n) = 1 + (n | search(n - 1))  search(9)",
        ],
        signatures
    ));
}

#[test]
fn calls_of_what_is_settled_do_not_wait() {
    snapshot!(core_after(
        &[UNUSED, RECURSION, GATES, UNUSED, SIMPLIFY, UNUSED, STRICTNESS, SETTLED],
        &["def f(g) = g() >> (val a = g()  a * a + 1)  f", "def f(g, x) = Println(g() * x)  f"]
    ));
}

#[test]
fn unused_code_goes_and_effects_stay() {
    snapshot!(core_after(
        &[UNUSED],
        &[
            "def used() = 1  def idle() = used()  used()",
            "def ping() = pong()  def pong() = ping()  0",
            "val ignored = Println(1)  2",
        ]
    ));
}

#[test]
fn recursion_puts_callees_first() {
    snapshot!(core_after(
        &[UNUSED, RECURSION],
        &["def first() = ping()  def ping() = pong()  def pong() = ping() | last()  def last() = 0  first()"]
    ));
}

#[test]
fn gates_hold_back_functions_that_are_used_as_values() {
    snapshot!(core_after(
        &[UNUSED, RECURSION, GATES],
        &[
            "val x = Rwait(1)  def f() = x  f() | f",
            "val x = Rwait(1)  def f() = x  def g() = f()  g",
            "Rwait(1) >x> lambda() = x",
        ]
    ));
}

#[test]
fn storage_adds_fast_paths() {
    snapshot!(core_after(
        &[UNUSED, STORAGE],
        &[
            "lambda(r) = r?",
            "lambda(r, x) = r := x",
            "lambda(a, i) = a(i)?",
            "lambda(a, i) = a.set(i, 0)",
            "lambda(a, f) = a(f()) := f()",
            "lambda(a) = (Rwait(1) >> a(0))?",
            "lambda(f) = (f() >a> a(0))?",
        ]
    ));
}

#[test]
fn static_arguments_leave_the_loop() {
    snapshot!(core_after(
        &[UNUSED, STATIC_ARGUMENTS],
        &["def each(f, n) = f(n) >m> each(f, m)  each", "def turn(f, g) = f() >> turn(g, f)  turn"]
    ));
}

#[test]
fn simplify_folds_what_is_known() {
    snapshot!(core_after(
        SIMPLIFIED,
        &[
            "(1 + 2 * 3, [true && false], {. a = 1 .}.a)",
            "4611686018427387903 + 1 | 1 / 0",
            "(stop | 1) ; 2",
            "Random() >x> (x, 1) >(a, b)> a + b",
            "type T = Pair(_, _)  def f(Pair(_, b)) = b  def f((a, _)) = a  Random() >x> f((x, 0))",
            "lambda(x) = (x + 1) * (x + 2)",
        ]
    ));
}

#[test]
fn simplify_inlines_small_and_single_calls() {
    snapshot!(core_after(
        SIMPLIFIED,
        &[
            "def twice(f, x) = f(f(x))  Random() >n> twice(lambda(y) = y + 1, n)",
            "def first(a, _) = a  first(1, Println(2))",
            "def spin(n) = spin(n)  spin(0)",
        ]
    ));
}

#[test]
fn joining_merges_sums_of_text_unless_a_part_may_change() {
    snapshot!(core_after(
        &[SIMPLIFIED, &[JOINING]].concat(),
        &[
            r#"lambda(a, b) = "<" + a + ">" + b"#,
            r#"lambda(a, b) = a + b + "!""#,
            r#"lambda(a, f) = "<" + a + f()"#,
        ]
    ));
}

#[test]
fn unroll_tests_for_base_cases_at_the_call() {
    snapshot!(core_after(
        &[SIMPLIFIED, &[UNROLL, UNUSED]].concat(),
        &["def leaves([]) = 1  def leaves(_:t) = leaves(t) + leaves(t)  leaves"]
    ));
}

#[test]
fn strictness_marks_only_what_cannot_run_ahead() {
    snapshot!(core_after(
        &[SIMPLIFIED, &[STRICTNESS]].concat(),
        &[
            "lambda(f) = f() + 1",
            "lambda(f) = f() + f()",
            "lambda(f) = (val x = f()  Println(0) >> x)",
            "def g(0, 0) = 1  def g(_, _) = 2  lambda(f) = g(stop, f())",
        ]
    ));
}

#[test]
fn lowering_makes_frames_only_where_they_are_needed() {
    snapshot!(lowered(
        Optimisation::Full,
        &["Random() >n> (Ift(n = 0) ; n)", "lambda(f) = f() + 1", "lambda(f) = f() | f() ; 0"]
    ));
}

#[test]
fn literal_lowering_promotes_at_every_combinator() {
    snapshot!(lowered(Optimisation::None, &["x <x< 1 | 2"]));
}

#[test]
#[cfg(debug_assertions)]
#[should_panic(expected = "`careless` broke an invariant")]
fn the_verifier_names_the_pass_at_fault() {
    let skip_the_wait = |program: &mut Program| {
        let [Step::Prune { var, .. }, _] = program.body.steps[..] else { panic!("{program}") };
        program.body.end = End::Publish(var.into());
    };
    after(&[UNUSED, Pass { name: "careless", rewrite: skip_the_wait }], "x <x< Rwait(1)");
}

#[test]
fn the_architecture_page_shows_what_the_passes_make() {
    let page =
        std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/architecture.md")).unwrap();
    let source = page.split("```orc\n").nth(1).unwrap().split("```").next().unwrap();
    let core = after(&passes(Optimisation::Full), source);
    let fast = listing(&specialised("exits", source), "count.returning", |_| true);
    for form in [renumbered(&core), renumbered(lower(core, Optimisation::Full)), fast] {
        assert!(page.contains(&form), "the page should have:\n{form}");
    }
}

#[test]
fn kinds_follow_calls_arithmetic_and_data() {
    use orcc_frontend::core::Var;

    use crate::guesses::Kinds;

    let program = after(
        &[UNUSED, RECURSION, GATES],
        "def halve(x, n) = if n = 0 then x else halve(x / 2, n - 1)
         def total(sum, point) = total(sum + point.y, point)
         total(0, {. x = 1, y = halve(sqrt(2), 10) .})",
    );
    let guesses = flow::analyse(&program.body, flow::Caution::None);
    let kinds = |name: &str| {
        let mut vars = (0..program.variables.count() as u32).rev().map(Var);
        guesses.kinds(
            &vars.find(|&var| program.variables.name(var).is_some_and(|own| &**own == name)).unwrap().into(),
        )
    };
    assert_eq!(["x", "n", "sum"].map(kinds), [Kinds::DOUBLE, Kinds::INTEGER, Kinds::INTEGER | Kinds::DOUBLE]);
    assert_eq!(guesses.layout("y").map(|(keys, position)| (keys.len(), position)), Some((2, 1)));
}
