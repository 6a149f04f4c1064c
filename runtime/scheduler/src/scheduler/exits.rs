//! The ways into and out of a construct: entering its group, publishing from it and halting.

use orcc_abi::{Role, field, tag};
use orcc_data::print::{self, Quote};
use orcc_data::raw;
use orcc_heap::Word;
use orcc_io::process;

use super::{Ending, Owner, Release, Scheduler, Turn};
use crate::clean_up::CleanUp;
use crate::clocks::{self, ClockKind};
use crate::future::{self};
use crate::group::{CALLER, Grip, Group, GroupKind, Watcher};
use crate::printing;
use crate::run_queue::Lane;
use crate::valve::Valve;
use crate::waiter::WaitQueue;

/// Each `enter` moves the running thread into a new group, and returns the continuation that leads out.
impl Scheduler {
    pub(super) fn enter_group(&mut self, kind: GroupKind, payload: Word, continuation: Word) -> Word {
        self.share();
        let Scheduler { running, .. } = self;
        running.group = Group::new(&mut running.heap, kind, running.group, payload);
        running.heap.init_slot(running.group.0, CALLER, continuation);
        running.shared_frame(Role::LeaveGroup, &[running.group.0, continuation])
    }

    pub fn enter_witnessed(&mut self, witness: Word, continuation: Word) -> Word {
        self.enter_group(GroupKind::Witnessed, witness, continuation)
    }

    pub fn enter_valved(&mut self, valve: Valve, continuation: Word) -> Word {
        self.enter_group(GroupKind::Valved, valve.0, continuation)
    }

    pub fn open(&mut self, valve: Valve) {
        valve.open(&mut self.running.heap, &mut self.threads.queue);
    }

    /// Something by which to tell later whether the running thread, and what it goes on to, has been killed.
    pub fn whereabouts(&mut self) -> Word {
        self.promote();
        self.running.group.0
    }

    pub fn is_killed(&self, whereabouts: Word) -> bool {
        self.is_doomed(Group(whereabouts))
    }

    pub fn enter_apart(&mut self, continuation: Word) -> Word {
        self.enter_group(GroupKind::Apart, Word::ABSENT, continuation)
    }

    pub fn enter_clock(&mut self, kind: ClockKind, continuation: Word) -> Word {
        let outer = self.outside.clock(&self.running);
        let owner = clocks::start(&mut self.running.heap, outer, kind);
        self.enter_group(GroupKind::Clock, owner, continuation)
    }

    /// Begins a call that gives its first value to `continuation`, and that nothing can kill. It
    /// gets its group only when it is promoted.
    pub fn enter_protected(&mut self, continuation: Word) -> Word {
        let Scheduler { running, .. } = self;
        let frame =
            running.shared_frame(Role::Protected, &[running.halt_chain(), continuation, running.at.0]);
        running.set_halt_chain(frame);
        running.heap.context.protected_calls += 1;
        frame
    }

    /// Ties `subject` to the running thread and all that it goes on to start, and releases it when
    /// they are over. It is not released if one of them publishes to a pruning, which may carry it
    /// out of sight.
    pub fn watch(&mut self, subject: Word, grip: Grip) {
        self.share();
        let Scheduler { running, .. } = self;
        let watcher = Watcher::new(&mut running.heap, subject, grip);
        running.group = Group::new(&mut running.heap, GroupKind::Watch, running.group, watcher.0);
    }

    #[inline]
    fn stop_watching_within(&mut self, group: Group) {
        if self.running.group != group {
            self.running
                .group
                .watchers_within(group)
                .into_iter()
                .for_each(|watcher| watcher.let_go(&mut self.running.heap));
        }
    }

    /// Counts off a thread of `group`, and ends each group that this leaves empty.
    #[inline]
    pub(super) fn end_thread(&mut self, mut group: Group) -> Turn {
        while group.count_out(&mut self.running.heap) == 0 {
            let (heap, payload) = (&mut self.running.heap, group.payload());
            group.leave_killer(heap);
            match group.kind() {
                GroupKind::Lenient => future::resolve(heap, &mut self.threads, payload, Word::STOPPED),
                GroupKind::Strict | GroupKind::Otherwise if payload != Word::ABSENT => {
                    self.resume_in_parent(group, Word::STOPPED);
                    return Turn::GoesOn;
                }
                GroupKind::Clock => clocks::stop(heap, payload),
                GroupKind::Watch if let Some(subject) = Watcher(payload).count_out(heap) => {
                    self.running.at = Watcher(payload).last_halt().unwrap_or(self.running.at);
                    (self.hooks.release)(self, subject, Release::Watched(Ending::Halted));
                }
                GroupKind::Witnessed => (self.hooks.release)(self, payload, Release::Watched(Ending::Halted)),
                GroupKind::Protected => {
                    self.threads.wake_caller(heap, WaitQueue::new(group.0, CALLER), Word::STOPPED);
                    break;
                }
                kind @ (GroupKind::Finally | GroupKind::CleanUp) => {
                    let ends =
                        if kind == GroupKind::Finally { Scheduler::count_off } else { Scheduler::finish };
                    let Some(relieved) = ends(self, CleanUp(payload)) else { break };
                    group = relieved;
                    continue;
                }
                GroupKind::Program => {
                    self.strict.is_goal_pending = false;
                    break;
                }
                _ => {}
            }
            group = group.parent();
        }
        Turn::Over
    }

    fn resume_in_parent(&mut self, group: Group, value: Word) {
        let frame = group.payload();
        self.running.group = group.parent();
        self.running.set_halt_chain(frame.slot(field::NEXT));
        self.running.go(frame, value);
    }

    /// The running thread publishes to a frame that has become a group.
    pub(super) fn publish_to_group(&mut self, promoted: Word, value: Word) -> Turn {
        let group = Group(promoted.slot(field::PROMOTED_GROUP));
        if group.kind() != GroupKind::Protected {
            return self.publish_to_pruning(group, value);
        }
        self.stop_watching_within(group);
        group.forget_payload(&mut self.running.heap);
        self.threads.wake_caller(&mut self.running.heap, WaitQueue::new(group.0, CALLER), value);
        self.running.halt();
        Turn::GoesOn
    }

    /// Kills a group that the running thread has published from. [`Self::follow_kill`] takes the result.
    #[inline]
    pub(super) fn prune(&mut self, group: Group) -> Option<Valve> {
        self.stop_watching_within(group);
        group.leave_killer(&mut self.running.heap);
        self.kill(group)
    }

    fn publish_to_pruning(&mut self, group: Group, value: Word) -> Turn {
        let unfinished = self.prune(group);
        if group.kind() == GroupKind::Strict {
            self.resume_in_parent(group, value);
        } else if unfinished.is_none() {
            self.lead_left_side(group);
            future::resolve(&mut self.running.heap, &mut self.threads, group.payload(), value);
            return self.end_thread(group.parent());
        } else {
            let bind = self.running.shared_frame(Role::Bind, &[group.payload()]);
            self.continue_in(group.parent(), bind, value);
        }
        self.follow_kill(unfinished)
    }

    /// Makes the running thread one of `group` that carries no other work.
    pub(super) fn continue_in(&mut self, group: Group, frame: Word, value: Word) {
        self.running.group = group;
        self.running.set_halt_chain(self.running.base());
        self.running.go(frame, value);
    }

    /// Of the frame of a `;`. Under `--strict`, only a group can tell the threads that are still inside from those that have left.
    pub(super) fn needs_group_to_leave(&self, frame: Word) -> bool {
        self.running.program.strictness.is_strict()
            && frame.role() != Role::Promoted
            && frame != self.running.halt_chain().with_tag(tag::OBJECT)
    }

    pub(super) fn leave_otherwise(&mut self, exit: Word, value: Word) {
        let frame = exit.slot(field::LEAVE_TARGET);
        if self.needs_group_to_leave(frame) {
            self.share();
        }
        if frame.role() == Role::Promoted {
            let group = Group(frame.slot(field::PROMOTED_GROUP));
            group.forget_payload(&mut self.running.heap);
            self.move_out_of(group);
        } else {
            self.running.dismiss_otherwise(frame);
        }
        self.running.go(exit.slot(field::LEAVE_CONTINUATION), value);
    }

    /// If the call has more to do, promotes it, and leaves the step to be taken again.
    pub(super) fn leave_protected(&mut self, frame: Word, value: Word) {
        let Scheduler { running, .. } = self;
        if running.halt_chain().address() != frame.address() {
            return self.promote();
        }
        running.set_halt_chain(frame.slot(field::NEXT));
        running.heap.context.protected_calls -= 1;
        match value {
            Word::STOPPED => running.halt(),
            _ => running.go(frame.slot(field::PROTECTED_CONTINUATION), value),
        }
    }

    pub(super) fn leave_group(&mut self, exit: Word, value: Word) -> Turn {
        let group = Group(exit.slot(field::LEAVE_TARGET));
        match group.kind() {
            GroupKind::Program => return self.publish(value),
            GroupKind::Acquire => return self.acquire(group, value),
            _ => self.move_out_of(group),
        }
        self.running.go(exit.slot(field::LEAVE_CONTINUATION), value);
        Turn::GoesOn
    }

    /// Makes the running thread one of the parent of `group`, still watched by its watchers.
    fn move_out_of(&mut self, group: Group) {
        self.share();
        let (heap, inner, mut outer) = (&mut self.running.heap, self.running.group, group.parent());
        outer.count_in(heap);
        if inner != group {
            for watcher in inner.watchers_within(group).into_iter().rev() {
                outer = Group::new(heap, GroupKind::Watch, outer, watcher.0);
            }
        }
        // The thread is still counted outside, and `group` has no frame left to resume.
        let _ = self.end_thread(inner);
        self.running.group = outer;
    }

    /// A publication of the whole program.
    fn publish(&mut self, word: Word) -> Turn {
        // SAFETY: only values are published, and nothing is collected here.
        let value = unsafe { raw::value(word) };
        if let Some(trace) = &mut self.trace {
            trace.publication(value, &self.running.location_text(self.running.at), self.outside.timers.now());
        }
        self.running.halt();
        self.strict.is_goal_pending = false;
        if let Owner::Host { published, .. } = &mut self.owner {
            // Nothing more happens until the host asks.
            (*published, self.is_paused) = (Some(word), true);
            self.promote();
            self.put_aside(Lane::Ready);
            return Turn::Over;
        }
        let printed = process::print(|out| {
            let start = out.len();
            print::write(value, Quote::All, out)?;
            out.push('\n');
            Ok(out.len() - start)
        });
        match printed {
            Ok(length) => self.running.heap.spend(printing::cost(length)),
            Err(fault) => self.report(&fault, self.running.at),
        }
        Turn::GoesOn
    }
}
