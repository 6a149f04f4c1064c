//! Checks that compiled random programs do only what the model of the semantics allows.
//!
//! `MODEL_PROGRAMS` sets how many are tried, and `MODEL_SEED` where they start.

mod generate;
mod program;
mod semantics;

use std::collections::BTreeSet;
use std::process::Command;

use crate::generate::Generator;
use crate::program::Expr;
use crate::semantics::{Outcome, outcomes};

/// Linking costs more than compiling, so programs share an executable.
const BATCH: usize = 100;

/// Runs a program with a channel and a `Ref` of its own, until it halts or is stuck.
const HARNESS: &str = r#"
def indirect(f, a, b) = head(reverse([f]))(a, b)
def observe(number, program) =
  Channel() >c> Ref(0) >r> Rclock() >clock>
  Let((program(c, r) >v> Println(number + " published " + Write(((clock.time() + 500) / 1000, v))) >> stop ; true) | Rwait(1000000) >> false) >halted>
  Println(number + " ended " + Write((halted, c.getAll(), r?)))
"#;

const WAYS_TO_RUN: &[&[(&str, &str)]] = &[
    &[],
    &[("ORC_SEED", "1")],
    &[("ORC_SEED", "2")],
    &[("ORC_SEED", "3"), ("ORC_STRESS", "collect")],
    &[("ORC_STRESS", "collect,preempt")],
    &[("ORC_STRESS", "handoff"), ("ORC_THREADS", "2")],
];

type Case = (String, BTreeSet<Outcome>);

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().expect("a number"))
}

fn case(program: &Expr) -> Option<Case> {
    Some((program.to_string(), outcomes(&program.term())?))
}

/// Each program has a line to itself, so that an error's position says whose it is.
fn source(cases: &[Case]) -> String {
    let definitions: String = cases
        .iter()
        .enumerate()
        .map(|(number, (text, _))| format!("def p{number}(c, r) = {text}\n"))
        .collect();
    let programs: Vec<_> = (0..cases.len()).map(|number| format!("({number}, p{number})")).collect();
    format!("{HARNESS}{definitions}seqMap(lambda((n, p)) = observe(n, p), [{}]) >> stop", programs.join(", "))
}

fn observe(command: &mut Command, count: usize) -> Vec<Outcome> {
    let output = command.env("ORC_TIME", "virtual").output().unwrap();
    let mut seen = vec![Outcome::default(); count];
    for line in String::from_utf8_lossy(&output.stdout).lines() {
        let [number, event, text] = line.splitn(3, ' ').collect::<Vec<_>>()[..] else { panic!("{line}") };
        let outcome = &mut seen[number.parse::<usize>().unwrap()];
        if event == "ended" {
            outcome.end = text.into()
        } else {
            outcome.published.push(text.into())
        }
        outcome.published.sort();
    }
    for line in String::from_utf8_lossy(&output.stderr).lines() {
        let number = line.split(':').nth(1).and_then(|number| number.parse::<usize>().ok()).expect(line);
        seen[number - 1 - HARNESS.lines().count()].errors += 1;
    }
    seen
}

/// Describes each run whose outcome is not among those of its case.
fn violations(cases: &[Case]) -> Vec<String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("batch.orc"), source(cases)).unwrap();
    let mut found = Vec::new();
    for level in ["-O1", "-O0"] {
        let compiled = Command::new(env!("CARGO_BIN_EXE_orcc"))
            .current_dir(&folder)
            .args([level, "batch.orc"])
            .output()
            .unwrap();
        assert!(compiled.status.success(), "{}", String::from_utf8_lossy(&compiled.stderr));
        for &environment in WAYS_TO_RUN {
            let seen = observe(
                Command::new(folder.path().join("batch")).envs(environment.iter().copied()),
                cases.len(),
            );
            let wrong = seen.iter().zip(cases).filter(|(seen, (_, allowed))| !allowed.contains(seen));
            found.extend(wrong.map(|(seen, (text, allowed))| {
                format!("{text}\n  {level} {environment:?}\n  gave {seen:?}\n  but may give {allowed:?}")
            }));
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
    check(random_cases(setting("MODEL_SEED", 0)).take(setting("MODEL_PROGRAMS", 500) as usize));
}

#[test]
fn the_laws_hold_in_the_model_and_when_compiled() {
    let instances = (setting("MODEL_SEED", 0)..)
        .take(setting("MODEL_PROGRAMS", 500) as usize / 50)
        .flat_map(|seed| Generator::new(seed).laws());
    let sides = instances.filter_map(|(law, left, right)| {
        let (left, right) = (case(&left)?, case(&right)?);
        assert_eq!(left.1, right.1, "{law}: {} and {}", left.0, right.0);
        Some([left, right])
    });
    check(sides.flatten());
}

/// The compiler is given what a faulty optimisation would make of each program: `f ; g` as `f | g`.
#[test]
fn a_wrong_translation_is_caught() {
    let cases: Vec<_> =
        random_cases(0).take(30).map(|(text, allowed)| (text.replace(" ; ", " | "), allowed)).collect();
    assert!(!violations(&cases).is_empty());
}
