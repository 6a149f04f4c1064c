//! Saying why: errors, the places where work stopped, and the calls that are waiting.

use std::fmt::Write;
use std::time::Duration;

use orcc_abi::{Cause, Kind, Note, Role, field, tag};
use orcc_data::{ErrorClass, Fault, Origin, print, raw};
use orcc_heap::Word;
use orcc_io::process::{self, Level};
use rustc_hash::FxHashMap;

use super::racing::has_run;
use super::{Release, Scheduler};
use crate::future;
use crate::group::{CALLER, Group, GroupKind, Watcher};
use crate::location::Location;
use crate::reply::{Interrupt, Reply};
use crate::waiter::{TICK, WaitQueue, Waiter};

/// How many places a note names.
const SHOWN: usize = 5;
/// How far the search for a `;` goes, in frames and groups, when only a note depends on it.
const MAX_SEARCH: usize = 10_000;
/// Under `--strict`, a longer halt chain is promoted, after which its groups know what is around them.
const MAX_STRICT_SEARCH: usize = 64;

/// How far out a `;` may be.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reach {
    Program,
    Witness,
}

fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Errors and mismatches.
impl Scheduler {
    pub(super) fn report(&mut self, fault: &Fault, at: Location) {
        self.running.heap.spend(256);
        self.search_for_otherwise(at, MAX_STRICT_SEARCH, Reach::Program);
        if fault.origin == Origin::Outside && self.running.program.strictness.is_strict() {
            self.strict.note_failure(&mut self.running.heap, self.running.group, at, &fault.message);
        }
        self.complain(fault, at);
        for group in self.running.group.witnessed().filter(|_| fault.origin == Origin::Program) {
            let message = format!("{}: {}", self.running.location_text(at), fault.message);
            let message = raw::with_arena(&mut self.running.heap, |arena| raw::word(arena.string(&message)));
            (self.hooks.release)(self, group.payload(), Release::Erred(message));
        }
    }

    fn complain(&mut self, fault: &Fault, at: Location) {
        let (hidden, is_shown) = self.complaints.admit(at, fault, self.now());
        self.own_up_to(at, fault.origin, hidden);
        let at = || self.running.location_text(at);
        if fault.origin == Origin::Program {
            self.complaints.first_error.get_or_insert_with(|| format!("{}: {}", at(), fault.message));
        }
        if is_shown {
            match fault.origin {
                Origin::Outside => {
                    process::tell(Level::Warning, &at(), &fault.message.replace(['\r', '\n'], " "))
                }
                Origin::Program => process::tell(Level::Error, &at(), &fault.message),
            }
        }
    }

    fn own_up_to(&self, at: Location, origin: Origin, hidden: u64) {
        if hidden > 0 {
            let noun = if origin == Origin::Outside { "more such warning" } else { "more such error" };
            process::tell(Level::Note, &self.running.location_text(at), &counted(hidden, noun));
        }
    }

    /// Writes a warning at the current position, which changes nothing else.
    pub fn warn(&mut self, message: String) {
        self.complain(&Fault::outside(message), self.running.at);
    }

    /// Reports an error at the current position, which no handler sees.
    pub fn fail(&mut self, message: String) {
        self.complain(&Fault::new(ErrorClass::Runtime, message), self.running.at);
    }

    pub fn first_error(&self) -> Option<&str> {
        self.complaints.first_error.as_deref()
    }

    /// The running thread is about to halt, since `values` did not match.
    pub fn note_mismatch(&mut self, cause: Cause, function: Word, values: &[Word]) -> Reply {
        let at = self.running.at;
        let values: Vec<_> =
            values.iter().map(|&value| future::outcome(&mut self.running.heap, value).ok()).collect();
        // What has halted before is the cause, and not this.
        if values.contains(&Some(Word::STOPPED)) {
            return Err(Interrupt::Halt);
        }
        if self.mismatches.may_concern_run(cause)
            && self.has_input_of_run(&values)
            && self.search_for_otherwise(at, MAX_SEARCH, Reach::Witness) != Some(true)
        {
            let (place, cause) = (self.running.location_text(at), describe(cause, function, &values));
            self.note_misfit(&format!("its input does not fit this code: {place}: {cause}"));
        }
        if self.mismatches.lets_pass(at, cause) {
            return Err(Interrupt::Halt);
        }
        self.stay_pure()?;
        let is_provided_for = self.is_provided_for(at);
        let is_error =
            self.running.program.strictness.is_strict() && matches!(cause, Cause::Val | Cause::Clauses);
        if !is_error {
            self.mismatches.note_look(at, cause, !is_provided_for);
        }
        if is_provided_for {
            return Err(Interrupt::Halt);
        }
        let message = || describe(cause, function, &values);
        if let Some(trace) = &mut self.trace {
            trace.mismatch(&message(), &self.running.location_text(at), self.outside.timers.now());
        }
        if is_error {
            return Err(Fault::new(ErrorClass::Runtime, message()).into());
        }
        self.mismatches.record(at, cause, message);
        Err(Interrupt::Halt)
    }

    /// Has mismatches looked at afresh, for something that has just been watched.
    pub fn renew_attention(&mut self) {
        self.mismatches.renew();
    }

    /// Whether the running thread is on the left of a `;` that deals with a halt. Its frames must be on the heap.
    fn is_provided_for(&mut self, at: Location) -> bool {
        if !self.running.program.strictness.is_strict() {
            return self.search_for_otherwise(at, MAX_SEARCH, Reach::Program) == Some(true);
        }
        self.search_for_otherwise(at, MAX_STRICT_SEARCH, Reach::Program).unwrap_or_else(|| {
            self.share();
            self.running.group.has_fallback()
        })
    }

    /// The same, unless that takes more than so many frames and groups. The watchers that come before any
    /// such `;` are told that the thread has halted `at` a place.
    fn search_for_otherwise(&mut self, at: Location, most: usize, reach: Reach) -> Option<bool> {
        let (mut link, mut group) = (self.running.halt_chain(), self.running.group);
        for _ in 0..most {
            if link.role() != Role::Base {
                if link.descriptor().is_some_and(|frame| frame.note == Note::Recovers) {
                    return Some(true);
                }
                link = link.with_tag(tag::OBJECT).slot(field::NEXT);
                continue;
            }
            match group.kind() {
                GroupKind::Otherwise if group.recovers() => return Some(true),
                GroupKind::Protected
                    if group.surrounding_group().is_none_or(Group::is_dead) && group.has_fallback() =>
                {
                    return Some(true);
                }
                GroupKind::Witnessed if reach == Reach::Witness => return Some(false),
                GroupKind::Watch => Watcher(group.payload()).note_halt(&mut self.running.heap, at),
                _ => {}
            }
            let caller = (group.kind() == GroupKind::Protected)
                .then(|| WaitQueue::new(group.0, CALLER).first())
                .flatten();
            (link, group) = match caller {
                Some(caller) => (caller.thread().step.halt_chain, caller.thread().group),
                None if group.kind() == GroupKind::CleanUp => (link, group.surrounding_group()?),
                None if group.parent() == Group::NONE => return Some(false),
                None => (group.halt_chain_outside().unwrap_or(link), group.parent()),
            };
        }
        None
    }
}

fn describe(cause: Cause, function: Word, values: &[Option<Word>]) -> String {
    // SAFETY: these are values, and are read at once.
    let read = |word| unsafe { raw::value(word) };
    let shown: Vec<_> =
        values.iter().map(|value| value.map_or("_".into(), |word| print::excerpt(read(word)))).collect();
    match cause {
        Cause::Pattern | Cause::Val => format!("the pattern does not match {}", shown.join(", ")),
        Cause::Clauses => format!("no clause of {} matches {}", read(function).text(), shown.join(", ")),
        Cause::Condition => "the condition is false, and the `if` has no `else`".into(),
    }
}

/// What is said at the end, or on request.
impl Scheduler {
    fn write_note(
        &self,
        heading: &str,
        lines: impl ExactSizeIterator<Item = (Location, String)>,
        most: usize,
    ) {
        let (mut note, count) = (heading.to_owned(), lines.len());
        for (at, line) in lines.take(most) {
            let _ = write!(note, "\n  {}{line}", self.running.location_text(at));
        }
        if count > most {
            let _ = write!(note, "\n  and {}", counted((count - most) as u64, "other place"));
        }
        process::tell(Level::Note, "", &note);
    }

    pub(super) fn note_blocked_calls(&self) {
        let line = |(at, count): (Location, u32)| {
            (at, if count > 1 { format!(" ({count} calls)") } else { String::new() })
        };
        let places: Vec<_> = self.threads.blocked().map(line).collect();
        if !places.is_empty() {
            self.write_note(
                "the program ended because nothing could wake the calls waiting at",
                places.into_iter(),
                SHOWN,
            );
        }
    }

    pub(super) fn note_silence(&self) {
        let lines = self.mismatches.places().map(|(at, place)| (at, format!(": {}", place.message)));
        if lines.len() > 0 && !self.config.explain && !process::has_printed() {
            self.write_note("the program ended with no output; its work stopped at", lines, SHOWN);
        }
    }

    /// What is owed however the run ends.
    pub(super) fn have_last_word(&mut self) {
        for (at, origin, hidden) in self.complaints.take_hidden() {
            self.own_up_to(at, origin, hidden);
        }
        if std::mem::take(&mut self.config.explain) {
            let lines = self
                .mismatches
                .places()
                .map(|(at, place)| (at, format!(": {} ({})", place.message, counted(place.count, "time"))));
            let heading =
                if lines.len() > 0 { "work stopped at" } else { "no work stopped for want of a match" };
            self.write_note(heading, lines, usize::MAX);
        }
    }

    /// Under `--strict`, makes errors of what would otherwise leave the status at 0.
    pub(super) fn judge(&mut self) {
        if !self.running.program.strictness.is_strict() {
            return;
        }
        let failure = self
            .strict
            .failure_left(&mut self.running.heap)
            .map(|(at, message)| (at, format!("nothing dealt with this failure: {message}")));
        let stuck = self
            .threads
            .blocked()
            .next()
            .filter(|_| self.strict.is_goal_pending)
            .map(|(at, _)| (at, "the program is stuck, and has published nothing".into()));
        for (at, message) in failure.into_iter().chain(stuck) {
            self.complain(&Fault::new(ErrorClass::IllegalState, message), at);
        }
    }

    /// Lists every call that is waiting. Their ages are on the heap, where only a walk finds them.
    pub(super) fn list_waiting_calls(&mut self) {
        self.finish_chores();
        let waiters = self.reachable(&[Kind::Waiter]);
        self.threads.set_time(self.now());
        let mut found = FxHashMap::<usize, (u32, u64, u64)>::default();
        let is_waiting = |waiter: &Waiter| waiter.is_blocked() && !waiter.group().is_dead();
        for waiter in waiters.into_iter().map(Waiter).filter(is_waiting) {
            let (count, total, oldest) = found.entry(waiter.location().index()).or_default();
            let age = self.threads.age(waiter);
            (*count, *total, *oldest) = (*count + 1, *total + age, age.max(*oldest));
        }
        let line = |(at, count): (Location, u32)| {
            let (reachable, total, oldest) = found.get(&at.index()).copied().unwrap_or_default();
            // Of those that the collector has taken, only the sum of the ages is left.
            let lost = count.saturating_sub(reachable);
            let oldest = oldest
                .max(self.threads.total_age(at).saturating_sub(total).checked_div(lost.into()).unwrap_or(0));
            let how_long = Duration::as_secs_f64(&(TICK * oldest as u32));
            let mut line = format!(
                ": {}, {}for {how_long:.1} s",
                counted(count.into(), "call"),
                if count > 1 { "the oldest " } else { "" }
            );
            if lost > 0 {
                let _ = write!(
                    line,
                    "; nothing can wake {}",
                    if count == 1 { "it".into() } else { format!("{lost} of them") }
                );
            }
            (at, line)
        };
        let lines: Vec<_> = self.threads.blocked().map(line).collect();
        let waiting = self.threads.blocked().map(|(_, count)| u64::from(count)).sum();
        let running = self
            .threads
            .queue
            .threads()
            .filter(|&&thread| !thread.group.is_dead() && !has_run(thread))
            .count()
            + self.hand_off.groups_away(&self.running.heap).len();
        let heading = format!(
            "{} waiting, and {} running",
            counted(waiting, "call"),
            counted(running as u64, "thread")
        );
        self.write_note(&heading, lines.into_iter(), usize::MAX);
    }
}
