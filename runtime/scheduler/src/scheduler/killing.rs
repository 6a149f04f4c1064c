//! Killing a pruning's right side: its waiting calls, its inner prunings, and what they hold.
//!
//! That takes time for each, so a kill of very many is done in *portions*, between which the rest of the program
//! runs. No one can tell, except by the clock: the thread that published waits until the end, and so does any
//! thread that the kill may be going to reach.

use std::cmp::Reverse;

use orcc_abi::{Kind, Lead};
use orcc_heap::Word;

use super::remains::{Kill, Remains};
use super::{Ending, Release, Scheduler, Turn};
use crate::clean_up::CleanUp;
use crate::clocks;
use crate::future::SavedCall;
use crate::group::{Group, GroupKind, Watcher};
use crate::run_queue::Thread;
use crate::threads::LOAN;
use crate::trace;
use crate::valve::Valve;
use crate::waiter::{State, Waiter};

/// Cancelling a wait for the outside may take a system call, and so counts as this many members.
const OUTSIDE_COST: usize = 4;
/// How many prunings around a thread are looked at before it is just made to wait.
const MAX_DEPTH: usize = 64;

impl Scheduler {
    /// Returns a valve if it is not over. What follows the kill must then wait behind that.
    #[inline]
    pub(super) fn kill(&mut self, pruning: Group) -> Option<Valve> {
        // Mostly, the thread that published was all that there was.
        let is_plain = self.kills.is_empty() && self.threads.clean_ups.unfinished == 0;
        if is_plain && pruning.mark_dead(self.heap()).first().is_none() {
            return None;
        }
        self.begin_killing(pruning)
    }

    fn begin_killing(&mut self, pruning: Group) -> Option<Valve> {
        // A leader that waited for an earlier kill inside this one would lose its lead.
        if self.running.heap.context.lead >= Lead::Held {
            let effort = self.threads.portion(&self.running.heap);
            (0..self.kills.len()).for_each(|_| self.continue_killing_with(effort));
        }
        let first_winding = (self.threads.clean_ups.unfinished > 0).then(|| self.io().windings());
        let (mut remains, mut effort) =
            (Remains { first_winding, ..Remains::default() }, self.threads.portion(&self.running.heap));
        let orphans = self.orphaned_kills();
        self.kill_members(Some(pruning), &mut remains, &mut effort);
        // A kill that was under way inside this one ends first.
        let may_end = remains.prunings.is_empty() && self.orphaned_kills() == orphans;
        if may_end && self.conclude(pruning, &mut remains, effort) {
            return None;
        }
        let heap = &mut self.running.heap;
        let valve = Valve::new(heap);
        valve.close(heap);
        self.kills.push_back(Kill { pruning: heap.root(pruning.0), remains, valve: heap.root(valve.0) });
        Some(valve)
    }

    /// How many of the kills under way are inside something that has since been killed.
    #[inline(always)]
    fn orphaned_kills(&self) -> usize {
        if self.kills.is_empty() {
            return 0;
        }
        let parents = self.kills.iter().map(|kill| kill.pruning(&self.running.heap).parent());
        parents.filter(|&parent| parent != Group::NONE && parent.is_dead()).count()
    }

    /// Lets the running thread go on, if the kill that it made is over.
    #[inline]
    pub(super) fn follow_kill(&mut self, unfinished: Option<Valve>) -> Turn {
        let Some(valve) = unfinished else { return Turn::GoesOn };
        let thread = self.running.thread();
        valve.hold(self.heap(), thread);
        Turn::Over
    }

    /// Does a portion of the oldest kill that is under way.
    pub(super) fn continue_killing(&mut self) {
        self.continue_killing_with(self.threads.portion);
    }

    fn continue_killing_with(&mut self, mut effort: usize) {
        let Some(mut kill) = self.kills.pop_front() else { return };
        let pruning = kill.pruning(&self.running.heap);
        self.kill_members(None, &mut kill.remains, &mut effort);
        if kill.remains.prunings.is_empty() && self.conclude(pruning, &mut kill.remains, effort) {
            self.heap().release(kill.pruning);
            let valve = Valve(self.heap().release(kill.valve));
            self.open(valve);
        } else {
            self.kills.push_front(kill);
        }
    }

    /// Whether a group has been killed, or will be by a kill that is under way.
    pub(super) fn is_doomed(&self, group: Group) -> bool {
        group.is_dead() || !self.kills.is_empty() && group.killers().any(Group::is_dead)
    }

    /// While a kill is under way: takes a thread that it may reach, and returns any other.
    #[cold]
    pub(super) fn spare(&mut self, thread: Thread) -> Option<Thread> {
        let mut killers = thread.group.killers();
        if killers.by_ref().take(MAX_DEPTH).any(Group::is_dead) {
            return None;
        }
        if killers.next().is_some() {
            self.kills[0].valve(&self.running.heap).hold(self.heap(), thread);
            return None;
        }
        Some(thread)
    }

    #[inline(always)]
    fn kill_members(&mut self, mut first: Option<Group>, remains: &mut Remains, effort: &mut usize) {
        while let Some(killer) =
            first.take().or_else(|| remains.prunings.pop().map(|it| Group(self.heap().release(it))))
        {
            let members = killer.mark_dead(self.heap());
            while let Some(member) = members.last().filter(|_| *effort > 0) {
                members.remove(self.heap(), member);
                *effort = effort.saturating_sub(self.kill_member(member, remains));
            }
            if members.first().is_some() {
                return remains.prunings.push(self.heap().root(killer.0));
            }
            *effort = effort.saturating_sub(1);
            if *effort == 0 {
                return;
            }
        }
    }

    /// Returns what that cost.
    #[inline(always)]
    fn kill_member(&mut self, member: Word, remains: &mut Remains) -> usize {
        if member.is(Kind::Waiter) {
            self.withdraw(Waiter(member), remains);
            return if Waiter(member).is(State::Outside) { OUTSIDE_COST } else { 1 };
        }
        let (heap, payload) = (self.heap(), Group(member).payload());
        match Group(member).kind() {
            GroupKind::Clock => clocks::stop(heap, payload),
            GroupKind::Watch => {
                if let Some(subject) = Watcher(payload).count_out(heap) {
                    remains.release(heap, None, subject);
                }
            }
            GroupKind::Finally => remains.bodies.push_back(heap.root(payload)),
            _ => remains.prunings.push(heap.root(member)),
        }
        1
    }

    /// Gives back what the dead held, and starts their clean-ups. Returns whether that is done.
    #[inline]
    fn conclude(&mut self, pruning: Group, remains: &mut Remains, mut effort: usize) -> bool {
        while effort > 0
            && let Some(Reverse((_, _, released))) = remains.released.pop()
        {
            let (instance, why) = match self.heap().release(released) {
                call if call.is(Kind::Waiter) => {
                    let call = Waiter(call);
                    if call.is(State::Lent) {
                        call.count_loan(self.heap(), -LOAN);
                    }
                    (call.owner(), Release::Unused { value: call.payload(), receipt: call.receipt() })
                }
                subject => (subject, Release::Watched(Ending::Killed)),
            };
            (self.hooks.release)(self, instance, why);
            effort = effort.saturating_sub(OUTSIDE_COST);
        }
        if let Some(first) = remains.first_winding.filter(|_| remains.released.is_empty()) {
            let windings = first..self.io().windings();
            CleanUp::around(pruning).into_iter().for_each(|it| it.await_windings(self.heap(), &windings));
            while let Some(body) = remains.bodies.pop_front_if(|_| effort > 0) {
                let clean_up = CleanUp(self.heap().release(body));
                clean_up.await_windings(self.heap(), &windings);
                // Every group that this could relieve has been killed.
                self.count_off(clean_up);
                effort -= 1;
            }
        }
        remains.is_empty()
    }

    /// Takes a killed call out of whatever it waits on.
    #[inline(always)]
    fn withdraw(&mut self, waiter: Waiter, remains: &mut Remains) {
        self.trace_end_of_wait(waiter, trace::Outcome::Killed);
        let heap = &mut self.running.heap;
        match waiter.state() {
            State::Queued => {
                waiter.queue().remove(heap, waiter);
                // What is no longer in a queue must not pass for it, should a site have kept it.
                waiter.settle(heap, State::Answered, Word::ABSENT);
                self.threads.count_off(waiter);
            }
            State::Outside => {
                self.outside.cancel(heap, waiter.owner().count() as usize);
                self.threads.count_off(waiter);
            }
            State::Arguments => {
                SavedCall(waiter.payload()).stop_listening(heap);
                self.threads.unanswered = self.threads.unanswered.saturating_sub(1);
            }
            State::Granted | State::Lent if waiter.owner().is_pointer() => {
                remains.release(heap, waiter.receipt().as_small(), waiter.0)
            }
            State::Finished => drop(self.outside.results.remove(waiter.payload().count() as usize)),
            _ => {}
        }
    }
}
