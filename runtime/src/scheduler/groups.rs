//! Groups count the threads inside a construct, so that it can halt and be killed.
//!
//! A group counts as one thread of its parent. Its *killer* is the nearest enclosing pruning. A
//! killer lists its *members*: the waiting calls and inner groups that killing must reach. Threads
//! in the run queue are not listed; they are dropped when their killer turns out to be dead.

use orcc_abi::{Kind, Role, field};

use super::Runtime;
use super::ring::Ring;
use super::run_queue::Thread;
use crate::value::Value;

const PARENT: usize = 0;
const KILLER: usize = 1;
/// The number of threads and child groups, or `DEAD`.
const COUNT: usize = 2;
const KIND: usize = 3;
const PAYLOAD: usize = 4;
/// In a protected call: the queue that holds the waiting caller. Elsewhere: a continuation.
const CALLER: usize = 5;
const CLOCK: usize = 6;
/// The nearest enclosing `Try` group.
const HANDLER: usize = 7;
/// Waiters have their links to the other members in the same fields.
pub(super) const MEMBER_LINKS: usize = 8;
const MEMBERS: usize = 10;
const LENGTH: usize = 11;

// A watcher.
const SUBJECT: usize = 0;
const WATCHING_GROUPS: usize = 1;

const DEAD: Value = Value::small(-1);

/// The comments give each kind's payload.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum GroupKind {
    /// The right side of a pruning: the future that it binds.
    Lenient,
    /// The right side of a pruning: the frame that waits for it.
    Strict,
    /// The left side of `;`: the right side's frame, until there is a publication.
    Otherwise,
    /// The body of `try`: the handler.
    Try,
    /// The scope of a logical clock: the clock, which is released at the end.
    Clock,
    /// The threads that descend from one publication: their watcher.
    Watch,
    /// The body of a function that was made a site. It has no parent.
    Protected,
    /// The program.
    Program,
}

fn kind(group: Value) -> GroupKind {
    use GroupKind::*;
    [Lenient, Strict, Otherwise, Try, Clock, Watch, Protected, Program][group.slot(KIND).count() as usize]
}

#[inline]
pub(super) fn is_dead(group: Value) -> bool {
    group.slot(KILLER).present().is_some_and(|killer| killer.slot(COUNT) == DEAD)
}

/// The members of the killer of `group`, if it has one.
#[inline]
pub(super) fn members(group: Value) -> Option<Ring> {
    group.slot(KILLER).present().map(|owner| Ring { owner, head: MEMBERS, links: MEMBER_LINKS })
}

pub(super) fn clock(group: Value) -> Option<Value> {
    group.slot(CLOCK).present()
}

/// The members that `group` is one of, if a kill has anything to do for it.
fn membership(group: Value) -> Option<Ring> {
    use GroupKind::*;
    matches!(kind(group), Lenient | Strict | Clock | Watch).then(|| members(group.slot(PARENT)))?
}

/// A handler, with the continuation and the group that it runs in.
pub(super) struct Handler {
    pub function: Value,
    pub continuation: Value,
    pub group: Value,
}

impl Runtime {
    /// A group of one thread, which takes the place of a thread of `parent`.
    pub(super) fn new_group(&mut self, kind: GroupKind, parent: Value, payload: Value) -> Value {
        let mut fields = [Value::ABSENT; LENGTH];
        if parent != Value::ABSENT {
            (fields[CLOCK], fields[HANDLER]) = (parent.slot(CLOCK), parent.slot(HANDLER));
            if kind != GroupKind::Protected {
                (fields[PARENT], fields[KILLER]) = (parent, parent.slot(KILLER));
            }
        }
        (fields[COUNT], fields[KIND], fields[PAYLOAD]) =
            (Value::small(1), Value::from(kind as usize), payload);
        let group = self.object(Kind::Internal, &fields);
        match kind {
            GroupKind::Lenient | GroupKind::Strict => self.set_slot(group, KILLER, group),
            GroupKind::Try => self.set_slot(group, HANDLER, group),
            GroupKind::Clock => self.set_slot(group, CLOCK, payload),
            _ => {}
        }
        if let Some(members) = membership(group) {
            members.push(self, group);
        }
        group
    }

    /// Another thread for the current group, which must have been shared.
    #[inline]
    pub(super) fn new_thread(&mut self, frame: Value, value: Value) -> Thread {
        self.new_thread_in(self.group, frame, value)
    }

    #[inline]
    pub(super) fn new_thread_in(&mut self, group: Value, frame: Value, value: Value) -> Thread {
        self.add_to_slot(group, COUNT, 1);
        Thread { frame, value, halt_chain: self.base(), group }
    }

    /// Moves the running thread into a new group, and returns the continuation that leads out.
    pub(crate) fn enter_group(&mut self, kind: GroupKind, payload: Value, continuation: Value) -> Value {
        self.share();
        self.group = self.new_group(kind, self.group, payload);
        self.heap.set_slot(self.group, CALLER, continuation);
        self.exit_frame(continuation)
    }

    /// Leaves the caller waiting, and goes on as a thread that nothing can kill. Returns the
    /// continuation that answers the caller.
    pub(crate) fn enter_protected(&mut self, continuation: Value) -> Value {
        let group = self.new_group(GroupKind::Protected, self.group, Value::ABSENT);
        let _ = self.wait(group, CALLER, Value::ABSENT);
        self.park(continuation);
        self.group = group;
        self.set_halt_chain(self.base());
        self.exit_frame(Value::ABSENT)
    }

    fn exit_frame(&mut self, continuation: Value) -> Value {
        let descriptor = self.shared(Role::LeaveGroup);
        self.heap.frame(descriptor, &[self.group, continuation])
    }

    /// Watches the running thread and all that it goes on to start. When they are over, the
    /// `release` of the subject's class is told whether they were killed. It is not called if one
    /// of them publishes to a pruning, which may carry the subject out of sight.
    pub(crate) fn watch(&mut self, subject: Value) {
        self.share();
        let watcher = self.object(Kind::Internal, &[subject, Value::small(0)]);
        self.group = self.new_watch(self.group, watcher);
    }

    fn new_watch(&mut self, parent: Value, watcher: Value) -> Value {
        self.add_to_slot(watcher, WATCHING_GROUPS, 1);
        self.new_group(GroupKind::Watch, parent, watcher)
    }

    /// What is to be released now that a clock's or a watch's group is over.
    fn subject_of_ended(&mut self, group: Value) -> Option<Value> {
        let payload = group.slot(PAYLOAD);
        if kind(group) == GroupKind::Clock {
            return Some(payload);
        }
        (self.add_to_slot(payload, WATCHING_GROUPS, -1) == 0).then(|| payload.slot(SUBJECT).present())?
    }

    /// The watchers between the running thread and `group`, from the innermost.
    fn watchers_within(&self, group: Value) -> Vec<Value> {
        let ancestors = std::iter::successors(Some(self.group), |inner| inner.slot(PARENT).present());
        ancestors.take_while(|&inner| inner != group).map(|watch| watch.slot(PAYLOAD)).collect()
    }

    #[inline]
    fn stop_watching_within(&mut self, group: Value) {
        if self.group != group {
            for watcher in self.watchers_within(group) {
                self.init_slot(watcher, SUBJECT, Value::ABSENT);
            }
        }
    }

    /// Counts off a thread of `group`. Returns whether that left the scheduler a step to take.
    #[inline]
    pub(super) fn end_thread(&mut self, mut group: Value) -> bool {
        while self.add_to_slot(group, COUNT, -1) == 0 {
            if let Some(members) = membership(group) {
                members.remove(self, group);
            }
            let payload = group.slot(PAYLOAD);
            match kind(group) {
                GroupKind::Lenient => self.resolve(payload, Value::STOPPED),
                GroupKind::Strict | GroupKind::Otherwise if payload != Value::ABSENT => {
                    return self.resume_in_parent(group, Value::STOPPED);
                }
                GroupKind::Clock | GroupKind::Watch => {
                    if let Some(subject) = self.subject_of_ended(group) {
                        self.release_to(subject, Value::FALSE);
                    }
                }
                GroupKind::Protected => {
                    self.halt_all(group, CALLER);
                    break;
                }
                GroupKind::Program => break,
                _ => {}
            }
            group = group.slot(PARENT);
        }
        false
    }

    fn resume_in_parent(&mut self, group: Value, value: Value) -> bool {
        let frame = group.slot(PAYLOAD);
        self.group = group.slot(PARENT);
        self.set_halt_chain(frame.slot(field::NEXT));
        self.go(frame, value)
    }

    /// The running thread publishes to the pruning that became `group`, and is killed with it.
    pub(super) fn publish_to_pruning(&mut self, group: Value, value: Value) -> bool {
        self.stop_watching_within(group);
        if let Some(members) = membership(group) {
            members.remove(self, group);
        }
        self.kill(group);
        if kind(group) == GroupKind::Strict {
            return self.resume_in_parent(group, value);
        }
        self.resolve(group.slot(PAYLOAD), value);
        self.end_thread(group.slot(PARENT))
    }

    pub(super) fn kill(&mut self, group: Value) {
        let mut doomed = Vec::new();
        let mut granted = Vec::new();
        let mut next = Some(group);
        while let Some(killer) = next.take().or_else(|| doomed.pop()) {
            self.set_slot(killer, COUNT, DEAD);
            let members = Ring { owner: killer, head: MEMBERS, links: MEMBER_LINKS };
            while let Some(member) = members.last() {
                members.remove(self, member);
                if member.fields().len() != LENGTH {
                    granted.extend(self.withdraw(member));
                } else if member.slot(KILLER) == member {
                    doomed.push(member);
                } else {
                    granted.extend(self.subject_of_ended(member).map(|subject| (subject, Value::TRUE)));
                }
            }
        }
        // Only now, so that nothing is given back to a call that dies in the same kill.
        for (owner, value) in granted {
            self.release_to(owner, value);
        }
    }

    fn release_to(&mut self, instance: Value, value: Value) {
        if let Some(release) = instance.class().and_then(|class| class.release) {
            release(self, instance, value);
        }
    }

    pub(super) fn leave_otherwise(&mut self, exit: Value, value: Value) -> bool {
        let frame = exit.slot(field::LEAVE_TARGET);
        if frame.role() == Role::Promoted {
            let group = frame.slot(0);
            self.set_slot(group, PAYLOAD, Value::ABSENT);
            self.move_out_of(group);
        } else if self.halt_chain().address() == frame.address() {
            self.set_halt_chain(frame.slot(field::NEXT));
        } else {
            let skip = self.shared(Role::Skip);
            self.redescribe(frame, skip);
        }
        self.go(exit.slot(field::LEAVE_CONTINUATION), value)
    }

    pub(super) fn leave_group(&mut self, exit: Value, value: Value) -> bool {
        let group = exit.slot(field::LEAVE_TARGET);
        match kind(group) {
            GroupKind::Program => {
                self.trace_publication(value);
                if !self.owns_process {
                    return self.publish_to_host(value);
                }
                self.print_publication(value);
            }
            GroupKind::Protected => {
                self.stop_watching_within(group);
                self.wake_all(group, CALLER, value);
            }
            _ => {
                self.move_out_of(group);
                return self.go(exit.slot(field::LEAVE_CONTINUATION), value);
            }
        }
        self.halt()
    }

    /// Makes the running thread one of the parent of `group`, still watched by its watchers.
    fn move_out_of(&mut self, group: Value) {
        self.share();
        let (inner, mut outer) = (self.group, group.slot(PARENT));
        self.add_to_slot(outer, COUNT, 1);
        if inner != group {
            for watcher in self.watchers_within(group).into_iter().rev() {
                outer = self.new_watch(outer, watcher);
            }
        }
        self.end_thread(inner);
        self.group = outer;
    }

    /// The nearest `try` around the running thread that has neither halted nor been killed. Only
    /// a protected call can outlive one.
    pub(super) fn handler(&self) -> Option<Handler> {
        let outward = |group: &Value| group.slot(PARENT).slot(HANDLER).present();
        let mut tries = std::iter::successors(self.group.slot(HANDLER).present(), outward);
        let group = tries.find(|&group| group.slot(COUNT).count() > 0 && !is_dead(group))?;
        Some(Handler {
            function: group.slot(PAYLOAD),
            continuation: group.slot(CALLER),
            group: group.slot(PARENT),
        })
    }
}
