//! What `--strict` has to remember until the end: the outside failures that nothing has dealt with yet.
//!
//! Each is kept with the group that it happened in. The groups around that one tell what became of it: a `;`
//! that has no threads left and still has its right side went on to it, and a pruning that is dead got a value.
//! Under `--strict=all`, that value was no rival's if the failure's own branch had gone on past a `;` that is no fallback.

use orcc_abi::Strictness;
use orcc_heap::{Heap, Root};

use crate::group::{Group, GroupKind};
use crate::location::Location;

/// Where it was, and its message.
type Failure = (Location, String);

pub struct Strict {
    strictness: Strictness,
    /// Whether the goal has neither published nor halted.
    pub is_goal_pending: bool,
    undecided: Vec<(Root, Failure)>,
    /// How many there may be before those that are decided are dropped.
    room: usize,
    first_left: Option<Failure>,
}

enum Fate {
    DealtWith,
    Undecided,
    Left,
}

fn fate(group: Group, strictness: Strictness) -> Fate {
    let (mut fate, mut has_gone_on) = (Fate::Left, false);
    for group in std::iter::successors(Some(group), |group| group.surrounding_group()) {
        let is_pruning = matches!(group.kind(), GroupKind::Lenient | GroupKind::Strict | GroupKind::Acquire);
        match group.kind() {
            _ if group.is_dead() && (strictness != Strictness::All || is_pruning && !has_gone_on) => {
                return Fate::DealtWith;
            }
            GroupKind::Otherwise if group.has_taken_over() && group.recovers() => return Fate::DealtWith,
            GroupKind::Otherwise if group.has_taken_over() => has_gone_on = true,
            GroupKind::Otherwise | GroupKind::Lenient | GroupKind::Strict | GroupKind::Acquire
                if group.is_live() =>
            {
                fate = Fate::Undecided
            }
            _ => {}
        }
    }
    fate
}

impl Strict {
    pub fn new(strictness: Strictness) -> Strict {
        Strict { strictness, is_goal_pending: true, undecided: Vec::new(), room: 64, first_left: None }
    }

    pub fn note_failure(&mut self, heap: &mut Heap, group: Group, at: Location, message: &str) {
        if self.first_left.is_none() {
            self.undecided.push((heap.root(group.0), (at, message.into())));
        }
        if self.undecided.len() > self.room {
            self.review(heap);
            self.room = self.room.max(2 * self.undecided.len());
        }
    }

    fn review(&mut self, heap: &mut Heap) {
        for (root, failure) in std::mem::take(&mut self.undecided) {
            let group = heap.release(root);
            match fate(Group(group), self.strictness) {
                Fate::DealtWith => {}
                Fate::Undecided => self.undecided.push((heap.root(group), failure)),
                Fate::Left => _ = self.first_left.get_or_insert(failure),
            }
        }
    }

    /// At the end of the run.
    pub fn failure_left(&mut self, heap: &mut Heap) -> Option<Failure> {
        self.review(heap);
        self.first_left.take().or(self.undecided.first().map(|(_, failure)| failure.clone()))
    }
}
