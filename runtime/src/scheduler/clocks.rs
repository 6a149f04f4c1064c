//! Logical clocks.
//!
//! A clock advances when its scope is *quiescent*: no thread in it can run, and nothing keeps it
//! *busy*. A call waiting on the outside keeps its clock and those around it busy; a sleeper on a
//! logical clock, and a `Vclock` as a whole, keep the clocks around it busy. A real timer keeps
//! only the clocks of Orc 1.1 busy, not virtual ones.

use std::cell::{Cell, RefCell};
use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::rc::Rc;

use super::outside::Source;
use super::{GroupKind, Runtime, groups};
use crate::site::{Class, Reply};
use crate::value::Value;
use crate::value::number::Number;

/// A point in logical time. It is never NaN.
#[derive(Clone)]
pub(crate) struct Time(pub Number);

impl Ord for Time {
    fn cmp(&self, other: &Time) -> Ordering {
        self.0.compare(&other.0).unwrap_or(Ordering::Equal)
    }
}

impl PartialOrd for Time {
    fn partial_cmp(&self, other: &Time) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Time {
    fn eq(&self, other: &Time) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Time {}

pub(crate) struct Clock {
    parent: Option<Rc<Clock>>,
    /// Made by `Vclock`, whose time starts at the first `Vawait`.
    pub is_virtual: bool,
    pub now: RefCell<Option<Time>>,
    /// For each [`Hold`]: the holds on this clock, and the clocks within it that have any.
    holds: [Cell<usize>; 2],
    /// For each time and ticket: the outside wait, and what it publishes.
    sleepers: RefCell<BTreeMap<(Time, u64), (usize, Value)>>,
    tickets: Cell<u64>,
    holds_parent: RefCell<Option<Busy>>,
    /// Whether the scheduler has this clock in its list of those with sleepers.
    listed: Cell<bool>,
}

impl Clock {
    pub(super) fn new(parent: Option<Rc<Clock>>, is_virtual: bool) -> Rc<Clock> {
        let now = RefCell::new((!is_virtual).then(|| Time(Number::Integer(0.into()))));
        let holds_parent = RefCell::new(parent.clone().filter(|_| is_virtual).map(Busy::new));
        let (holds, sleepers, tickets, listed) = Default::default();
        Rc::new(Clock { parent, is_virtual, now, holds, sleepers, tickets, holds_parent, listed })
    }

    fn and_ancestors(&self) -> impl Iterator<Item = &Clock> {
        std::iter::successors(Some(self), |clock| clock.parent.as_deref())
    }

    fn is_busy(&self) -> bool {
        self.holds[Hold::Work as usize].get() > 0
            || !self.is_virtual && self.holds[Hold::Timer as usize].get() > 0
    }

    pub(super) fn cancel(&self, key: &(Time, u64)) {
        self.sleepers.borrow_mut().remove(key);
    }
}

/// Clocks nest to any depth, so a chain of them is dropped in a loop.
impl Drop for Clock {
    fn drop(&mut self) {
        self.holds_parent.take();
        let mut next = self.parent.take();
        while let Some(mut last_owned) = next.and_then(Rc::into_inner) {
            last_owned.holds_parent.take();
            next = last_owned.parent.take();
        }
    }
}

/// What a wait stands for.
#[derive(Clone, Copy)]
pub enum Hold {
    /// Work that is under way, which every clock waits for.
    Work,
    /// A real timer, which a `Vclock` does not wait for.
    Timer,
}

/// Keeps a clock and its ancestors from advancing.
pub(super) struct Busy {
    clock: Rc<Clock>,
    hold: Hold,
}

impl Busy {
    pub fn new(clock: Rc<Clock>) -> Busy {
        Busy::holding(clock, Hold::Work)
    }

    /// Only a clock's first hold reaches the clock around it.
    pub fn holding(clock: Rc<Clock>, hold: Hold) -> Busy {
        let mut counts = clock.and_ancestors().map(|clock| &clock.holds[hold as usize]);
        counts.all(|count| count.replace(count.get() + 1) == 0);
        drop(counts);
        Busy { clock, hold }
    }

    pub fn is_nested(&self) -> bool {
        self.clock.parent.is_some()
    }
}

impl Drop for Busy {
    fn drop(&mut self) {
        let mut counts = self.clock.and_ancestors().map(|clock| &clock.holds[self.hold as usize]);
        counts.all(|count| count.replace(count.get() - 1) == 1);
    }
}

static CLOCK: Class = Class::new("Clock", &[])
    .released_by(|runtime, this, _| drop(runtime.resource::<Clock>(this).holds_parent.take()));

impl Runtime {
    fn clock_of(&self, group: Value) -> Rc<Clock> {
        groups::clock(group).map_or_else(|| self.outside.root_clock.clone(), |clock| self.resource(clock))
    }

    pub(crate) fn clock(&self) -> Rc<Clock> {
        self.clock_of(self.group)
    }

    /// Moves the running thread under a new clock, and returns the continuation that leads out.
    pub(crate) fn enter_clock(&mut self, is_virtual: bool, continuation: Value) -> Value {
        let clock = Clock::new(Some(self.clock()), is_virtual);
        let clock = self.owner(&CLOCK, clock, &[]);
        self.enter_group(GroupKind::Clock, clock, continuation)
    }

    /// Publishes `answer`, which must not be a pointer, when the current clock reaches `time`.
    pub(crate) fn sleep_until(&mut self, time: Time, answer: Value) -> Reply {
        let clock = self.clock();
        let key = (time, clock.tickets.replace(clock.tickets.get() + 1));
        if !clock.listed.replace(true) {
            self.outside.clocks.push(clock.clone());
        }
        let busy = clock.parent.clone().map(Busy::new);
        self.wait_outside(busy, |_, wait| {
            clock.sleepers.borrow_mut().insert(key.clone(), (wait, answer));
            Source::Clock(Box::new((clock, key)))
        })
    }

    /// Advances every quiescent clock that has sleepers, and returns whether there was one.
    pub(super) fn advance_clocks(&mut self) -> bool {
        self.outside.lapsed.clear();
        self.outside.clocks.retain(|clock| {
            clock.listed.set(!clock.sleepers.borrow().is_empty());
            clock.listed.get()
        });
        if self.outside.clocks.iter().all(|clock| clock.is_busy()) {
            return false;
        }
        let runnable = self
            .queue
            .threads()
            .map(|thread| thread.group)
            .chain(self.groups_away())
            .filter(|&group| !groups::is_dead(group));
        let running: Vec<_> = runnable.map(|group| Busy::new(self.clock_of(group))).collect();
        let quiescent: Vec<_> =
            self.outside.clocks.iter().filter(|clock| !clock.is_busy()).cloned().collect();
        drop(running);
        for clock in &quiescent {
            let mut sleepers = clock.sleepers.borrow_mut();
            let now = sleepers.first_key_value().map(|((time, _), _)| time.clone());
            while let Some(due) = sleepers.first_entry().filter(|first| Some(&first.key().0) == now.as_ref())
            {
                let (wait, answer) = due.remove();
                self.finish_outside(wait, Ok(answer));
            }
            clock.now.replace(now);
        }
        !quiescent.is_empty()
    }
}
