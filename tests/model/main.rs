//! Checks that compiled random programs do only what the model of the semantics allows.
//!
//! `MODEL_PROGRAMS` sets how many are tried, and `MODEL_SEED` where they start.

#[path = "../batch/mod.rs"]
mod batch;
mod generate;
mod program;
mod semantics;

use std::collections::BTreeSet;

use crate::batch::{Seen, setting};
use crate::generate::Generator;
use crate::program::Expr;
use crate::semantics::{Outcome, outcomes};

const BATCH: usize = 100;

/// Runs a program with a channel, a `Ref` and a semaphore of its own, until it halts or is stuck.
const HARNESS: &str = r#"
def indirect(f, a, b) = head(reverse([f]))(a, b)
def carelessly(acquire, release, body) = Let(acquire()) >r> (body(r) ; release(r) >> stop)
def permits(s) = s.acquireD() >> 1 + permits(s) ; 0
def observe(number, program) =
  Channel() >c> Ref(0) >r> Semaphore(1) >s> Rclock() >clock>
  Let((program(c, r, s) >v> Println(number + " published " + Write(((clock.time() + 500) / 1000, v))) >> stop ; true) | Rwait(1000000) >> false) >halted>
  Rwait(1000000) >> Println(number + " ended " + Write((halted, c.getAll(), r?, permits(s))))
"#;

type Case = (String, BTreeSet<Outcome>);

fn case(program: &Expr) -> Option<Case> {
    Some((program.to_string(), outcomes(&program.term())?))
}

/// Describes each run whose outcome is not among those of its case.
fn violations(cases: &[Case]) -> Vec<String> {
    let texts: Vec<_> = cases.iter().map(|(text, _)| &**text).collect();
    let mut found = Vec::new();
    for (way, seen) in
        batch::run(HARNESS, "c, r, s", &[], &texts).unwrap_or_else(|breakdown| panic!("{breakdown}"))
    {
        for (Seen { published, end, errors }, (text, allowed)) in seen.into_iter().zip(cases) {
            let seen = Outcome { published, end, errors };
            if !allowed.contains(&seen) {
                found.push(format!("{text}\n  {way}\n  gave {seen:?}\n  but may give {allowed:?}"));
            }
        }
    }
    found
}

fn check(cases: impl Iterator<Item = Case>) {
    let mut cases = cases.peekable();
    while cases.peek().is_some() {
        let found = violations(&cases.by_ref().take(BATCH).collect::<Vec<_>>());
        if let Some(shortest) = found.iter().min_by_key(|text| text.find('\n')) {
            panic!("{} runs broke the semantics, such as\n{shortest}", found.len());
        }
    }
}

fn random_cases(first_seed: u64) -> impl Iterator<Item = Case> {
    (first_seed..).filter_map(|seed| case(&Generator::new(seed).program()))
}

#[test]
fn random_programs_do_what_the_model_allows() {
    check(random_cases(setting("MODEL_SEED", 0)).take(setting("MODEL_PROGRAMS", 250) as usize));
}

#[test]
fn the_laws_hold_in_the_model_and_when_compiled() {
    let instances = (setting("MODEL_SEED", 0)..)
        .take(setting("MODEL_PROGRAMS", 250) as usize / 50)
        .flat_map(|seed| Generator::new(seed).laws());
    let sides = instances.filter_map(|(law, left, right)| {
        let (left, right) = (case(&left)?, case(&right)?);
        assert_eq!(left.1, right.1, "{law}: {} and {}", left.0, right.0);
        Some([left, right])
    });
    check(sides.flatten());
}

/// A `using` that is written as its parts leaves room for a kill between them.
#[test]
fn a_clean_up_that_a_kill_can_skip_is_caught() {
    let with_using = random_cases(0).filter(|(text, _)| text.contains("using(")).take(40);
    let cases: Vec<_> =
        with_using.map(|(text, allowed)| (text.replace("using(", "carelessly("), allowed)).collect();
    assert!(!violations(&cases).is_empty());
}

/// The compiler is given what a faulty optimisation would make of each program: `f ; g` as `f | g`.
#[test]
fn a_wrong_translation_is_caught() {
    let cases: Vec<_> =
        random_cases(0).take(30).map(|(text, allowed)| (text.replace(" ; ", " | "), allowed)).collect();
    assert!(!violations(&cases).is_empty());
}
