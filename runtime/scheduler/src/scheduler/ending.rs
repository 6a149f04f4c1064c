//! The end of a run that still has bodies to clean up after: on a signal, when nothing can wake, or
//! when a host ends it.
//!
//! The goal is no pruning, so that its calls need not be listed as they wait. It is made one now, from
//! what a walk of the heap finds. Protected calls are killed only after the goal's clean-ups, which
//! may need an object that one of them serves.

use orcc_abi::Kind;
use orcc_heap::Word;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Scheduler;
use crate::group::{Group, GroupKind};
use crate::waiter::{State, Waiter};

impl Scheduler {
    /// Reports an error, and has the program end as it would on a signal, but with status 1.
    pub fn abandon(&mut self, message: String) {
        self.fail(message);
        (self.is_abandoned, self.is_paused) = (true, true);
    }

    /// Kills everything, and runs the clean-ups until they end or are stuck.
    pub(super) fn wind_up(&mut self) {
        self.is_ending = true;
        let mut root = GroupKind::Program;
        while self.threads.clean_ups.unfinished > 0 {
            let before = self.threads.clean_ups.running;
            self.kill_all_under(root);
            if root == GroupKind::Protected && self.threads.clean_ups.running == before {
                return;
            }
            while self.threads.clean_ups.running > 0 && self.run().is_continue() {}
            root = GroupKind::Protected;
        }
    }

    fn kill_all_under(&mut self, root: GroupKind) {
        self.finish_chores();
        let found = self.reachable(&[Kind::Group, Kind::Waiter]);
        let (heap, all) =
            (&mut self.running.heap, |kind| found.iter().copied().filter(move |it| it.is(kind)));
        let groups: Vec<_> = all(Kind::Group).map(Group).filter(|group| group.is_live()).collect();
        let blocked = all(Kind::Waiter).map(Waiter).filter(|it| it.is_blocked());
        let woken = self.threads.queue.threads().filter_map(|thread| thread.waiter()).map(Waiter);
        let mut listed = FxHashSet::default();
        let waiters: Vec<_> =
            blocked.chain(woken).filter(|it| !it.is(State::Resumed) && listed.insert(it.0)).collect();

        let mut roots = FxHashMap::default();
        let mut is_exposed = |group: Group| {
            group != Group::NONE && group.members().is_none() && root_of(group, &mut roots) == root
        };
        let exposed: Vec<_> = groups.iter().copied().filter(|&group| is_exposed(group)).collect();
        let children: Vec<_> = groups.iter().copied().filter(|group| is_exposed(group.parent())).collect();
        let waiters: Vec<_> =
            waiters.into_iter().filter(|waiter| is_exposed(waiter.thread().group)).collect();

        let killer = Group::new(heap, GroupKind::Strict, Group::NONE, Word::ABSENT);
        exposed.into_iter().for_each(|group| group.submit_to(heap, killer));
        children.into_iter().for_each(|group| group.join_killer(heap));
        waiters.into_iter().for_each(|waiter| killer.members().expect("it is a killer").push(heap, waiter.0));
        self.kill(killer);
        self.finish_chores();
    }
}

/// The kind of the ancestor that has no parent. `known` keeps this linear when groups are nested deeply.
fn root_of(group: Group, known: &mut FxHashMap<Word, GroupKind>) -> GroupKind {
    let mut path = vec![group];
    let kind = loop {
        let last = path[path.len() - 1];
        match known.get(&last.0) {
            Some(&kind) => break kind,
            None if last.parent() == Group::NONE => break last.kind(),
            None => path.push(last.parent()),
        }
    };
    known.extend(path.into_iter().map(|group| (group.0, kind)));
    kind
}
