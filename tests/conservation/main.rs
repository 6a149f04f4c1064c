//! Checks that random programs which race and kill lose nothing: each item is taken once or is still there,
//! in order, and each permit is held or free.
//!
//! `CONSERVATION_PROGRAMS` sets how many are tried, and `CONSERVATION_SEED` where they start. One in twenty
//! more has files, pipes, sockets and servers for its sources.

#[path = "../batch/mod.rs"]
mod batch;
mod generate;

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use serde_json::{Value, json};

use crate::batch::{Seen, setting};
use crate::generate::{Generator, PARAMETERS, Program, SOURCES, World};

/// The numbers that each source outside has.
const OUTSIDE_ITEMS: u64 = 6;

/// The items of the notes of one kind about one source, in order.
fn noted(report: &Value, kind: &str, source: &str) -> Vec<u64> {
    let notes = report["notes"].as_array().unwrap().iter();
    notes.filter(|note| note[0] == kind && note[1] == source).map(|note| note[2].as_u64().unwrap()).collect()
}

/// Whether the items of each producer rise. An item's hundreds say whose it is.
fn is_in_order(items: &[u64]) -> bool {
    let mut latest = BTreeMap::new();
    items.iter().all(|&item| latest.insert(item / 100, item).is_none_or(|earlier| earlier < item))
}

fn flaw(program: &Program, world: World, seen: &Seen) -> Option<String> {
    let Ok(report) = serde_json::from_str::<Value>(&seen.end) else { return Some("it did not end".into()) };
    let mut all_put = Vec::new();
    for (index, source) in SOURCES.into_iter().enumerate() {
        let Ok(left) = serde_json::from_value::<Vec<u64>>(report["left"][index].clone()) else {
            return Some(format!("{source} ran out too soon"));
        };
        let mut put = if world == World::Channels {
            noted(&report, "put", source)
        } else {
            (0..OUTSIDE_ITEMS).collect()
        };
        let mut found = [noted(&report, "took", source), left.clone()].concat();
        if !is_in_order(if program.has_one_reader { &found } else { &left }) {
            return Some(format!("{source} is out of order"));
        }
        put.sort();
        found.sort();
        if put != found {
            return Some(format!("{source} was given {put:?}, and gave {found:?}"));
        }
        all_put.extend(put.into_iter().filter(|_| world == World::Channels));
    }
    all_put.sort();
    if all_put.windows(2).any(|pair| pair[0] == pair[1]) {
        return Some("an item was put twice".into());
    }
    let free = (2 + noted(&report, "added", "s").len()) as i64 - noted(&report, "took", "s").len() as i64;
    (report["free"] != json!([free, 1, 1]) || seen.errors > 0)
        .then(|| "a permit is missing, or there was an error".into())
}

/// Describes each run that has a flaw, from the shortest.
fn violations(programs: &[Program], world: World, flags: &[&str]) -> Vec<String> {
    let sources =
        if world == World::Channels { include_str!("channels.orc") } else { include_str!("outside.orc") };
    let harness = [include_str!("moving.orc"), sources].concat();
    let texts: Vec<_> = programs.iter().map(|program| &*program.text).collect();
    let runs =
        batch::run(&harness, PARAMETERS, flags, &texts).unwrap_or_else(|breakdown| panic!("{breakdown}"));
    let mut found = Vec::new();
    for (way, seen) in runs {
        for (program, seen) in programs.iter().zip(seen) {
            found.extend(
                flaw(program, world, &seen)
                    .map(|flaw| format!("{}\n  {way}\n  {flaw}\n  {}", program.text, seen.end)),
            );
        }
    }
    found.sort_by_key(|text| text.find('\n'));
    found
}

/// Every other batch is compiled with `--strict`.
fn check(world: World, count: u64, batch: u64) {
    let (first, next) = (setting("CONSERVATION_SEED", 0), AtomicU64::new(0));
    let work = || {
        for number in
            std::iter::repeat_with(|| next.fetch_add(1, Relaxed)).take_while(|number| number * batch < count)
        {
            let seeds = first + number * batch..first + count.min((number + 1) * batch);
            let programs: Vec<_> = seeds.clone().map(|seed| Generator::program(seed, world)).collect();
            let found = violations(&programs, world, &["--strict"][..number as usize % 2]);
            if let Some(shortest) = found.first() {
                next.store(count, Relaxed);
                panic!("{} runs of the seeds {seeds:?} lost something, such as\n{shortest}", found.len());
            }
        }
    };
    std::thread::scope(|scope| (0..2).for_each(|_| _ = scope.spawn(work)));
}

fn count() -> u64 {
    setting("CONSERVATION_PROGRAMS", 120)
}

#[test]
fn channels_and_permits_are_conserved() {
    check(World::Channels, count(), count().div_ceil(2).min(100));
}

#[test]
fn what_comes_from_outside_is_conserved() {
    let count = (count() / 20).max(18);
    check(World::Outside, count, count.div_ceil(2).min(36));
}

/// A branch that waits with its item in hand may be killed.
#[test]
fn a_lost_item_is_caught() {
    let careless = |seed| {
        let Program { text, has_one_reader } = Generator::program(seed, World::Channels);
        Program { text: text.replace(".get() >y>", ".get() >y> Rwait(0) >>"), has_one_reader }
    };
    assert!(!violations(&Vec::from_iter((0..30).map(careless)), World::Channels, &[]).is_empty());
}
