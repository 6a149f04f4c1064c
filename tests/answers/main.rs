//! Checks that compiled random programs, over the whole language, give the one answer that they may.
//!
//! `ANSWERS_PROGRAMS` sets how many are tried, and `ANSWERS_SEED` where they start.

#[path = "../batch/mod.rs"]
mod batch;
mod evaluate;
mod generate;
#[path = "../layout/mod.rs"]
mod layout;
mod program;
mod shrink;

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::batch::{Seen, setting};
use crate::evaluate::Answer;
use crate::generate::Generator;
use crate::program::Expr;

const BATCH: usize = 100;
/// Smaller, since one of the first candidates usually still fails.
const SHRINKING_BATCH: usize = 16;
/// Longer programs take longer to compile, and find no more.
const MAX_TEXT: usize = 1500;
/// The evaluator recurses.
const STACK: usize = 256 << 20;

const HARNESS: &str = r#"
type Tree = Leaf() | Node(_, _, _) | Pair(_, _)
class Arithmetic = java.lang.ArithmeticException
val Each = {. unapply = each .}
def hide(x) = Ref(x)?
def table(items) = listToArray(items).get
def flags() = Array(16384, "boolean")
def busy(n) = if n = 0 then signal else busy(n - 1)
def observe(number, program) =
  Rclock() >clock>
  def say(event, v) = Println(number + " " + event + " " + (clock.time() + 500) / 1000 + " " + Write(v))
  program() >v> say("published", v) >> stop ; say("ended", signal)
"#;

struct Case {
    program: Expr,
    text: String,
    answer: Answer,
}

impl Case {
    fn new(program: Expr) -> Option<Case> {
        let text = Some(program.to_string()).filter(|text| text.len() <= MAX_TEXT)?;
        Some(Case { answer: evaluate::answer(&program).ok()?, text, program })
    }

    fn allows(&self, seen: &Seen) -> bool {
        let Answer { published, ended, is_timed, errors } = &self.answer;
        let checked = |lines: Vec<String>| {
            let untimed = |line: String| line.split_once(' ').map(|(_, value)| value.to_owned());
            let mut lines: Vec<_> =
                lines.into_iter().map(|line| if *is_timed { Some(line) } else { untimed(line) }).collect();
            lines.sort();
            lines
        };
        checked(published.iter().map(|(at, value)| format!("{at} {value}")).collect())
            == checked(seen.published.clone())
            && checked(vec![format!("{ended} signal")]) == checked(vec![seen.end.clone()])
            && errors.contains(&seen.errors)
    }
}

/// Changes a program's text before it is compiled, to stand in for a fault in the compiler.
type Tampering = fn(&str) -> String;

/// The first case that goes wrong, and how.
fn first_failure(cases: &[Case], tamper: Tampering) -> Option<(usize, String)> {
    let texts: Vec<_> = cases.iter().map(|case| tamper(&case.text)).collect();
    match batch::run(HARNESS, "", &[], &texts.iter().map(String::as_str).collect::<Vec<_>>()) {
        Ok(runs) => cases.iter().enumerate().find_map(|(index, case)| {
            let (way, seen) = runs.iter().find(|(_, seen)| !case.allows(&seen[index]))?;
            Some((index, format!("{way}\n  gave {:?}\n  but must give {:?}", seen[index], case.answer)))
        }),
        Err(breakdown) if cases.len() == 1 => Some((0, breakdown)),
        Err(breakdown) => {
            let half = cases.len() / 2;
            let later = || first_failure(&cases[half..], tamper).map(|(index, how)| (half + index, how));
            let found = first_failure(&cases[..half], tamper).or_else(later);
            Some(found.unwrap_or_else(|| panic!("a batch fails, but neither of its halves: {breakdown}")))
        }
    }
}

/// Makes a failing program as small as it can be while it still fails.
fn shrunk(mut case: Case, mut how: String, tamper: Tampering) -> (String, String) {
    loop {
        let mut smaller: Vec<_> =
            shrink::candidates(&case.program).into_iter().filter_map(Case::new).collect();
        smaller.retain(|other| other.text.len() < case.text.len());
        smaller.sort_by(|a, b| (a.text.len(), &a.text).cmp(&(b.text.len(), &b.text)));
        smaller.dedup_by(|a, b| a.text == b.text);
        let mut batches = smaller.chunks(SHRINKING_BATCH).enumerate();
        let Some((number, (index, new_how))) =
            batches.find_map(|(number, cases)| Some((number, first_failure(cases, tamper)?)))
        else {
            return (case.text, how);
        };
        (case, how) = (smaller.swap_remove(number * SHRINKING_BATCH + index), new_how);
    }
}

/// Tries one batch of programs, and gives the smallest form of the first that fails.
fn search(seed: u64, count: usize, tamper: Tampering) -> Option<(String, String)> {
    let mut seeds = fastrand::Rng::with_seed(seed);
    let programs = std::iter::repeat_with(|| Generator::new(seeds.u64(..)).program());
    let mut cases: Vec<_> = programs.filter_map(Case::new).take(count).collect();
    let (index, how) = first_failure(&cases, tamper)?;
    Some(shrunk(cases.swap_remove(index), how, tamper))
}

fn on_threads(count: usize, work: impl Fn() + Sync) {
    std::thread::scope(|scope| {
        (0..count).for_each(|_| {
            _ = std::thread::Builder::new().stack_size(STACK).spawn_scoped(scope, &work).unwrap()
        });
    });
}

#[test]
fn random_programs_give_their_answers() {
    let next = AtomicU64::new(setting("ANSWERS_SEED", 0));
    let end = next.load(Relaxed) + setting("ANSWERS_PROGRAMS", 200).div_ceil(BATCH as u64);
    on_threads(std::thread::available_parallelism().map_or(1, usize::from), || {
        while let Some(seed) = Some(next.fetch_add(1, Relaxed)).filter(|&seed| seed < end) {
            if let Some((program, how)) = search(seed, BATCH, str::to_owned) {
                next.store(end, Relaxed);
                panic!("with ANSWERS_SEED={seed}:\n{program}\n  {how}");
            }
        }
    });
}

#[test]
fn a_wrong_translation_is_caught_and_shrunk() {
    on_threads(1, || {
        let (program, _) =
            (0..10).find_map(|seed| search(seed, 20, |text| text.replace(" * ", " - "))).unwrap();
        assert!(program.len() < 60 && program.contains(" * "), "{program}");
    });
}

#[test]
fn random_programs_keep_their_meaning_when_they_are_disturbed_and_formatted() {
    layout::with_deep_stack(|| {
        let (mut random, rounds) =
            (fastrand::Rng::with_seed(setting("ANSWERS_SEED", 0)), setting("FORMAT_ROUNDS", 40));
        let parsed = (0..rounds).filter(|_| {
            let text = format!("{HARNESS}{}", Generator::new(random.u64(..)).program());
            layout::keeps_its_meaning("main.orc".as_ref(), &layout::disturbed(&text, &mut random))
        });
        assert!(parsed.count() as u64 > rounds / 2);
    });
}
