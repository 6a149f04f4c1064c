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

use orcc_abi::Kind;
use orcc_data::number::Number;
use orcc_heap::{Heap, Word};

use crate::group::Group;

/// A point in logical time. It is never NaN.
#[derive(Clone)]
pub struct Time(pub Number);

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

/// A sleeper's time, and a number that orders those of the same time.
pub(crate) type Ticket = (Time, u64);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ClockKind {
    /// Orc 1.1's, which starts at zero.
    Logical,
    /// Made by `Vclock`. Its time starts at the first `Vawait`.
    Virtual,
}

pub struct Clock {
    parent: Option<Rc<Clock>>,
    kind: ClockKind,
    now: RefCell<Option<Time>>,
    /// For each [`Hold`]: the holds on this clock, and the clocks within it that have any.
    holds: [Cell<usize>; 2],
    /// For each sleeper: the outside wait, and what it publishes.
    sleepers: RefCell<BTreeMap<Ticket, (usize, Word)>>,
    tickets: Cell<u64>,
    holds_parent: RefCell<Option<Busy>>,
    /// Whether it is among [`Clocks::with_sleepers`].
    listed: Cell<bool>,
}

impl Clock {
    fn new(parent: Option<Rc<Clock>>, kind: ClockKind) -> Rc<Clock> {
        let now = RefCell::new((kind == ClockKind::Logical).then(|| Time(Number::Integer(0.into()))));
        let (holds, sleepers, tickets, holds_parent, listed) = Default::default();
        let clock = Clock { parent, kind, now, holds, sleepers, tickets, holds_parent, listed };
        clock.holds_parent.replace((kind == ClockKind::Virtual).then(|| clock.hold_parent()).flatten());
        Rc::new(clock)
    }

    pub fn kind(&self) -> ClockKind {
        self.kind
    }

    pub fn now(&self) -> Option<Time> {
        self.now.borrow().clone()
    }

    pub(crate) fn hold_parent(&self) -> Option<Busy> {
        self.parent.clone().map(|parent| Busy::new(parent, Hold::Work))
    }

    fn and_ancestors(&self) -> impl Iterator<Item = &Clock> {
        std::iter::successors(Some(self), |clock| clock.parent.as_deref())
    }

    fn is_busy(&self) -> bool {
        self.holds[Hold::Work as usize].get() > 0
            || self.kind == ClockKind::Logical && self.holds[Hold::Timer as usize].get() > 0
    }

    pub(crate) fn cancel(&self, ticket: &Ticket) {
        self.sleepers.borrow_mut().remove(ticket);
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
pub(crate) struct Busy {
    clock: Rc<Clock>,
    hold: Hold,
}

impl Busy {
    /// Only a clock's first hold reaches the clock around it.
    pub fn new(clock: Rc<Clock>, hold: Hold) -> Busy {
        let mut counts = clock.and_ancestors().map(|clock| &clock.holds[hold as usize]);
        counts.all(|count| count.replace(count.get() + 1) == 0);
        drop(counts);
        Busy { clock, hold }
    }
}

impl Drop for Busy {
    fn drop(&mut self) {
        let mut counts = self.clock.and_ancestors().map(|clock| &clock.holds[self.hold as usize]);
        counts.all(|count| count.replace(count.get() - 1) == 1);
    }
}

/// Makes a clock inside `outer`, and returns the object that owns it.
pub(crate) fn start(heap: &mut Heap, outer: Rc<Clock>, kind: ClockKind) -> Word {
    heap.owner(Kind::Internal, &[], Clock::new(Some(outer), kind))
}

/// The scope of the clock that `owner` owns is over.
pub(crate) fn stop(heap: &Heap, owner: Word) {
    heap.resource::<Clock>(owner).holds_parent.take();
}

/// All of a scheduler's clocks.
pub(crate) struct Clocks {
    root: Rc<Clock>,
    /// Those that may have sleepers.
    with_sleepers: Vec<Rc<Clock>>,
    /// The holds of waits that are over, until the clocks are next looked at. By then a new wait has
    /// mostly taken their place, and the clocks around need not be told of either.
    lapsed: Vec<Busy>,
}

impl Clocks {
    pub fn new() -> Clocks {
        Clocks { root: Clock::new(None, ClockKind::Logical), with_sleepers: Vec::new(), lapsed: Vec::new() }
    }

    pub fn of(&self, heap: &Heap, group: Group) -> Rc<Clock> {
        group.clock().map_or_else(|| self.root.clone(), |owner| heap.resource(owner))
    }

    pub fn let_lapse(&mut self, busy: Busy) {
        if busy.clock.parent.is_some() {
            self.lapsed.push(busy);
        }
    }

    pub fn add_sleeper(&mut self, clock: &Rc<Clock>, time: Time, wait: usize, answer: Word) -> Ticket {
        let ticket = (time, clock.tickets.replace(clock.tickets.get() + 1));
        if !clock.listed.replace(true) {
            self.with_sleepers.push(clock.clone());
        }
        clock.sleepers.borrow_mut().insert(ticket.clone(), (wait, answer));
        ticket
    }

    /// Whether some clock has sleepers and is not busy. Threads that can run are not considered.
    pub fn may_advance(&mut self) -> bool {
        self.lapsed.clear();
        self.with_sleepers.retain(|clock| {
            clock.listed.set(!clock.sleepers.borrow().is_empty());
            clock.listed.get()
        });
        self.with_sleepers.iter().any(|clock| !clock.is_busy())
    }

    /// Advances each clock that is quiescent while threads of these groups can run. Returns the
    /// waits that are due, with their answers.
    pub fn advance(&self, heap: &Heap, runnable: impl Iterator<Item = Group>) -> Vec<(usize, Word)> {
        let hold = |group| Busy::new(self.of(heap, group), Hold::Work);
        let _held: Vec<_> = runnable.filter(|group| !group.is_dead()).map(hold).collect();
        let mut due = Vec::new();
        for clock in self.with_sleepers.iter().filter(|clock| !clock.is_busy()) {
            let mut sleepers = clock.sleepers.borrow_mut();
            let now = sleepers.first_key_value().map(|((time, _), _)| time.clone());
            while let Some(first) =
                sleepers.first_entry().filter(|first| Some(&first.key().0) == now.as_ref())
            {
                due.push(first.remove());
            }
            clock.now.replace(now);
        }
        due
    }
}
