//! The threads that can run, in the order that they are served:
//!
//! | place | holds |
//! | --- | --- |
//! | The leaders | Those that share the [lead](crate::lead). It is a stack, and no seed shuffles it. |
//! | The two [`Lane`]s | Those that became able to run in this time slice |
//! | The backlog | Those that were still there when a time slice ended |
//! | The held | Those that have run far ahead of a variable. They go on when a slice ends, or nothing else can. |

use std::collections::VecDeque;

use orcc_heap::{Holder, Word};

use crate::group::Group;

/// The backlog is in pieces of about this many threads, so that it never has to be copied as it grows.
const PIECE: usize = 4096;

/// How many of the branches that a thread leaves behind keep their order, since it may be in the middle of their expression.
const NEAREST_BRANCHES: usize = 16;

/// What a thread does next.
#[derive(Clone, Copy)]
pub struct Step {
    /// A frame; or a waiter, if `value` is `SUSPENDED`.
    pub frame: Word,
    pub value: Word,
    pub halt_chain: Word,
}

impl Step {
    pub fn words(self) -> [Word; 3] {
        [self.frame, self.value, self.halt_chain]
    }
}

impl From<[Word; 3]> for Step {
    fn from([frame, value, halt_chain]: [Word; 3]) -> Step {
        Step { frame, value, halt_chain }
    }
}

#[derive(Clone, Copy)]
pub struct Thread {
    pub step: Step,
    pub group: Group,
}

impl Holder for Thread {
    #[inline]
    fn visit_new(&mut self, visit: &mut impl FnMut(&mut Word)) {
        let Thread { step: Step { frame, value, halt_chain }, group: Group(group) } = self;
        visit(frame);
        visit(value);
        visit(halt_chain);
        visit(group);
    }
}

impl Thread {
    /// The call that it is to go on from.
    #[inline(always)]
    pub fn waiter(self) -> Option<Word> {
        (self.step.value == Word::SUSPENDED).then_some(self.step.frame)
    }
}

#[derive(Clone, Copy)]
pub enum Lane {
    Ready,
    /// Threads that run ahead of a variable they will need. Serving them second lets the threads
    /// that bind those variables catch up, so that a loop does not go on making futures for ever.
    Ahead,
}

/// From the back come the threads that may hold young values, then those that the collector's pass has seen.
#[derive(Default)]
struct Line {
    threads: VecDeque<Thread>,
    young: usize,
    seen: usize,
}

impl Line {
    /// Visits up to `count` threads, after skipping some from the back. Returns how many that was.
    fn visit(&mut self, skipped: usize, count: usize, visit: &mut impl FnMut(&mut Word)) -> usize {
        let end = self.threads.len().saturating_sub(skipped);
        self.threads
            .range_mut(end.saturating_sub(count)..end)
            .rev()
            .map(|thread| thread.visit_new(visit))
            .count()
    }
}

#[derive(Default)]
pub struct RunQueue {
    /// The next is the last. A lead is short, so the collector visits them all each time.
    leaders: Vec<Thread>,
    /// One for each [`Lane`].
    recent: [Line; 2],
    /// None is empty.
    backlog: VecDeque<Line>,
    held: Line,
    /// How many threads at the front of the ready lane may hold young values.
    young_in_front: usize,
    /// Picks threads at random, for a seeded run.
    shuffle: Option<fastrand::Rng>,
    /// Whether the backlog has had a turn in this time slice.
    served_backlog: bool,
}

impl RunQueue {
    pub fn new(seed: Option<u64>) -> RunQueue {
        RunQueue { shuffle: seed.map(|seed| fastrand::Rng::with_seed(!seed)), ..RunQueue::default() }
    }

    #[inline]
    pub fn push(&mut self, lane: Lane, thread: Thread) {
        let line = &mut self.recent[lane as usize];
        line.threads.push_back(thread);
        line.young += 1;
    }

    pub fn push_first(&mut self, thread: Thread) {
        self.recent[Lane::Ready as usize].threads.push_front(thread);
        self.young_in_front += 1;
    }

    #[inline]
    pub fn push_leader(&mut self, thread: Thread) {
        self.leaders.push(thread);
    }

    /// Makes a leader of a thread that is in the queue. Unless it was first in a lane, it stays there too, and
    /// must be able to tell that it has run.
    pub fn bring_forward(&mut self, thread: Thread) {
        for line in &mut self.recent {
            line.threads.pop_front_if(|first| first.step.frame == thread.step.frame);
        }
        self.push_leader(thread);
    }

    /// Puts a leader above only so many others.
    pub fn insert_leader(&mut self, below: usize, thread: Thread) {
        self.leaders.insert(below.min(self.leaders.len()), thread);
    }

    #[inline(always)]
    pub fn pop_leader(&mut self) -> Option<Thread> {
        self.leaders.pop()
    }

    pub fn next_leader(&self) -> Option<Thread> {
        self.leaders.last().copied()
    }

    #[inline(always)]
    pub fn leaders(&self) -> usize {
        self.leaders.len()
    }

    /// Has the leaders that were pushed since there were `count` run from the first, and not from the last.
    #[inline]
    pub fn keep_order_of_leaders(&mut self, count: usize) {
        self.leaders[count..].reverse();
    }

    /// Makes ordinary threads of all but so many leaders.
    pub fn disband_leaders(&mut self, kept: usize) {
        let ready = self.ready();
        while self.leaders.len() > kept
            && let Some(thread) = self.pop_leader()
        {
            self.push(Lane::Ready, thread);
        }
        self.favour_outermost(ready);
    }

    /// Makes leaders of the threads that are `chosen`, in the order that they would have run.
    pub fn choose_leaders(&mut self, chosen: impl Fn(&Thread) -> bool) {
        let (before, mut leaders) = (self.leaders.len(), std::mem::take(&mut self.leaders));
        for line in self.lines_mut() {
            let count = line.threads.len();
            line.threads.retain(|thread| !chosen(thread) || (leaders.push(*thread), false).1);
            if line.threads.len() < count {
                (line.young, line.seen) = (line.threads.len(), 0);
            }
        }
        self.backlog.retain(|line| !line.threads.is_empty());
        self.leaders = leaders;
        self.keep_order_of_leaders(before);
    }

    pub fn ready(&self) -> usize {
        self.recent[Lane::Ready as usize].threads.len()
    }

    /// Of the branches that were made ready just now, since there were `ready`, from the innermost. Each of a deep
    /// recursion's may take a time slice, and the timer that is to kill them is among the outermost.
    pub fn favour_outermost(&mut self, ready: usize) {
        let threads = &mut self.recent[Lane::Ready as usize].threads;
        let (start, end) = (ready + NEAREST_BRANCHES, threads.len());
        (0..end.saturating_sub(start) / 2).for_each(|index| threads.swap(start + index, end - 1 - index));
    }

    /// Holds the threads that run ahead, and those that were made ready just now, since there were `ready`.
    #[cold]
    pub fn hold(&mut self, ready: usize) {
        for (line, kept) in self.recent.iter_mut().zip([ready, 0]) {
            let count = line.threads.len() - kept;
            self.held.threads.extend(line.threads.drain(kept..));
            self.held.young += count;
            line.young = line.young.saturating_sub(count);
            line.seen = line.seen.min(kept);
        }
    }

    /// Returns whether there were any.
    #[inline]
    pub fn release_held(&mut self) -> bool {
        let has_any = !self.held.threads.is_empty();
        if has_any {
            std::mem::take(&mut self.held)
                .threads
                .into_iter()
                .for_each(|thread| self.push(Lane::Ahead, thread));
        }
        has_any
    }

    /// Whether a thread became able to run in this time slice. A seeded run keeps no such order.
    pub fn has_recent(&self) -> bool {
        self.shuffle.is_none() && self.recent.iter().any(|line| !line.threads.is_empty())
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<Thread> {
        if let Some(leader) = self.leaders.pop() {
            return Some(leader);
        }
        if self.shuffle.is_none()
            && let Some(ready) = self.recent[Lane::Ready as usize].threads.pop_front()
        {
            return Some(ready);
        }
        self.pop_other()
    }

    #[inline(never)]
    fn pop_other(&mut self) -> Option<Thread> {
        if self.shuffle.is_some() {
            return self.pop_any();
        }
        self.recent[Lane::Ahead as usize].threads.pop_front().or_else(|| self.pop_backlog())
    }

    fn pop_backlog(&mut self) -> Option<Thread> {
        self.served_backlog = true;
        let thread = self.backlog.front_mut()?.threads.pop_front();
        self.backlog.pop_front_if(|line| line.threads.is_empty());
        thread
    }

    #[cold]
    fn pop_any(&mut self) -> Option<Thread> {
        let total = self.lines().map(|line| line.threads.len()).sum::<usize>() - self.held.threads.len();
        let mut index = self.shuffle.as_mut().filter(|_| total > 0)?.usize(..total);
        self.served_backlog = true;
        let line = self
            .lines_mut()
            .find(|line| index.checked_sub(line.threads.len()).map(|rest| index = rest).is_none())?;
        // The last thread takes this one's place.
        let covered = (line.young + line.seen).saturating_sub(1);
        line.young = line.young.max(line.threads.len() - index);
        line.seen = covered.saturating_sub(line.young);
        let thread = line.threads.swap_remove_back(index);
        self.backlog.retain(|line| !line.threads.is_empty());
        thread
    }

    fn lines(&self) -> impl Iterator<Item = &Line> {
        self.recent.iter().chain(&self.backlog).chain([&self.held])
    }

    fn lines_mut(&mut self) -> impl Iterator<Item = &mut Line> {
        self.recent.iter_mut().chain(&mut self.backlog).chain([&mut self.held])
    }

    /// The held do not count.
    pub fn is_empty(&self) -> bool {
        self.leaders.is_empty()
            && self.backlog.is_empty()
            && self.recent.iter().all(|line| line.threads.is_empty())
    }

    /// Whether there are threads from the last time slice that have had no turn in this one.
    pub fn is_backlog_starved(&self) -> bool {
        !self.backlog.is_empty() && !self.served_backlog
    }

    /// Ends a time slice: moves all but the leaders to the backlog, so that responses from outside go first.
    pub fn demote_all(&mut self) {
        self.release_held();
        for line in self.recent.iter_mut().filter(|line| !line.threads.is_empty()) {
            if self.backlog.back().is_none_or(|last| last.threads.len() >= PIECE) {
                self.backlog.push_back(Line::default());
            }
            let last = self.backlog.back_mut().expect("there is a piece");
            last.young += line.threads.len();
            last.threads.append(&mut line.threads);
            line.threads.shrink_to(16 * PIECE);
            (line.young, line.seen) = (0, 0);
        }
        self.served_backlog = false;
    }

    pub fn threads(&self) -> impl Iterator<Item = &Thread> {
        self.leaders.iter().chain(self.lines().flat_map(|line| &line.threads))
    }
}

impl Holder for RunQueue {
    fn visit_new(&mut self, visit: &mut impl FnMut(&mut Word)) {
        self.leaders.iter_mut().for_each(|thread| thread.visit_new(visit));
        let in_front = std::mem::take(&mut self.young_in_front);
        let ready = self.recent[Lane::Ready as usize].threads.iter_mut();
        ready.take(in_front).for_each(|thread| thread.visit_new(visit));
        for line in self.lines_mut() {
            let young = std::mem::take(&mut line.young);
            line.seen += line.visit(0, young, visit);
        }
    }

    fn rewind(&mut self) {
        self.lines_mut().for_each(|line| line.seen = 0);
    }

    fn visit_more(&mut self, count: usize, visit: &mut impl FnMut(&mut Word)) -> usize {
        self.lines_mut().fold(0, |taken, line| {
            let more = line.visit(line.young + line.seen, count - taken, visit);
            line.seen += more;
            taken + more
        })
    }
}
