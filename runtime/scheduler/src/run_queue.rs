//! The threads that can run, in three lanes that are served in order.

use std::collections::VecDeque;

use orcc_heap::{Tracer, Word};

use crate::group::Group;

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

impl Thread {
    #[inline]
    pub fn trace(&mut self, tracer: &mut Tracer) {
        let Thread { step: Step { frame, value, halt_chain }, group: Group(group) } = self;
        [frame, value, halt_chain, group].into_iter().for_each(|root| tracer.visit(root));
    }
}

#[derive(Clone, Copy)]
pub enum Lane {
    Ready,
    /// Threads that run ahead of a variable they will need. Serving them second lets the threads
    /// that bind those variables catch up, so that a loop does not go on making futures for ever.
    Ahead,
    /// Threads that were still there when a time slice ended.
    Backlog,
}

pub struct RunQueue {
    lanes: [VecDeque<Thread>; 3],
    /// For each lane, how many threads at its back may hold young values.
    young: [usize; 3],
    /// The same for the front of the ready lane.
    young_in_front: usize,
    /// Picks threads at random, for a seeded run.
    shuffle: Option<fastrand::Rng>,
    /// Whether the backlog has had a turn in this time slice.
    served_backlog: bool,
}

impl RunQueue {
    pub fn new(seed: Option<u64>) -> RunQueue {
        let shuffle = seed.map(|seed| fastrand::Rng::with_seed(!seed));
        RunQueue {
            lanes: Default::default(),
            young: [0; 3],
            young_in_front: 0,
            shuffle,
            served_backlog: false,
        }
    }

    #[inline]
    pub fn push(&mut self, lane: Lane, thread: Thread) {
        self.lanes[lane as usize].push_back(thread);
        self.young[lane as usize] += 1;
    }

    pub fn push_first(&mut self, thread: Thread) {
        self.lanes[Lane::Ready as usize].push_front(thread);
        self.young_in_front += 1;
    }

    /// Whether a thread became able to run in this time slice. A seeded run keeps no such order.
    pub fn has_recent(&self) -> bool {
        self.shuffle.is_none() && self.lanes[..Lane::Backlog as usize].iter().any(|lane| !lane.is_empty())
    }

    #[inline]
    pub fn pop_recent(&mut self) -> Option<Thread> {
        let [ready, ahead, _] = &mut self.lanes;
        ready.pop_front().or_else(|| ahead.pop_front())
    }

    #[inline]
    pub fn pop(&mut self) -> Option<Thread> {
        if self.shuffle.is_some() {
            return self.pop_any();
        }
        self.pop_recent().or_else(|| {
            self.served_backlog = true;
            self.lanes[Lane::Backlog as usize].pop_front()
        })
    }

    #[cold]
    fn pop_any(&mut self) -> Option<Thread> {
        let total = self.lanes.iter().map(VecDeque::len).sum::<usize>();
        let mut index = self.shuffle.as_mut().filter(|_| total > 0)?.usize(..total);
        self.served_backlog = true;
        for (lane, young) in self.lanes.iter_mut().zip(&mut self.young) {
            if index < lane.len() {
                *young = (*young).max(lane.len() - index);
                return lane.swap_remove_back(index);
            }
            index -= lane.len();
        }
        None
    }

    pub fn is_empty(&self) -> bool {
        self.lanes.iter().all(VecDeque::is_empty)
    }

    /// Whether there are threads from the last time slice that have had no turn in this one.
    pub fn is_backlog_starved(&self) -> bool {
        !self.lanes[Lane::Backlog as usize].is_empty() && !self.served_backlog
    }

    /// Ends a time slice: moves every thread to the backlog, so that responses from outside go first.
    pub fn demote_all(&mut self) {
        let [ready, ahead, backlog] = &mut self.lanes;
        self.young = [0, 0, self.young[Lane::Backlog as usize] + ready.len() + ahead.len()];
        backlog.append(ready);
        backlog.append(ahead);
        self.served_backlog = false;
    }

    pub fn threads(&self) -> impl Iterator<Item = &Thread> {
        self.lanes.iter().flatten()
    }

    pub fn trace(&mut self, tracer: &mut Tracer) {
        let is_major = tracer.is_major();
        let mut visit = |thread: &mut Thread| thread.trace(tracer);
        let in_front = std::mem::take(&mut self.young_in_front);
        self.lanes[Lane::Ready as usize].iter_mut().take(in_front).for_each(&mut visit);
        for (lane, young) in self.lanes.iter_mut().zip(&mut self.young) {
            let count = if is_major { lane.len() } else { std::mem::take(young) };
            lane.iter_mut().rev().take(count).for_each(&mut visit);
        }
    }
}
