//! Promotion: turning the frames on a halt chain into threads and groups.
//!
//! A `Fork` or `Lenient` frame holds work that could be running, so it is promoted whenever its
//! thread cannot go on. A `Strict` or `Otherwise` frame holds none, and becomes a group only when
//! a second thread appears inside it. A link tagged `FUTURE` is *clean*: only frames of the second
//! sort follow, so a thread that blocks at every level of a deep recursion walks each frame once.

use orcc_abi::{Role, field::NEXT, tag};

use super::Runtime;
use super::groups::GroupKind;
use super::run_queue::{Lane, Thread};
use crate::value::Value;

/// How far a pre-emption looks down a chain before it gives up choosing and promotes all of it.
const LOOKAHEAD: usize = 256;

/// Buffers that promotion reuses.
#[derive(Default)]
pub(super) struct Scratch {
    /// Frames from the innermost, and whether each has more than one thread inside.
    frames: Vec<(Value, bool)>,
    released: Vec<(Lane, Thread)>,
}

fn is_clean(link: Value) -> bool {
    link.tag() == tag::FUTURE
}

impl Runtime {
    #[inline]
    fn is_base(&self, link: Value) -> bool {
        link.address() == self.base().address()
    }

    /// Whether the running thread carries work that could run beside it.
    #[inline]
    pub(super) fn has_lazy_work(&self) -> bool {
        !is_clean(self.halt_chain()) && !self.is_base(self.halt_chain())
    }

    /// Starts all the work that the running thread carries.
    #[inline]
    pub(crate) fn promote(&mut self) {
        if self.has_lazy_work() {
            let rest = self.promote_from(self.halt_chain(), false);
            self.set_halt_chain(rest);
        }
    }

    /// Empties the halt chain, so that the current group can be given another thread.
    pub(super) fn share(&mut self) {
        if !self.is_base(self.halt_chain()) {
            let rest = self.promote_from(self.halt_chain(), true);
            self.set_halt_chain(rest);
        }
    }

    /// Promotes what fairness needs at the end of a time slice, and returns whether that was
    /// anything. Frames made since the last collection have not waited long, and stay lazy. So
    /// do most that hold pure work, or a recursive search would turn breadth-first.
    pub(super) fn promote_overdue(&mut self) -> bool {
        let (mut above, mut link) = (None, self.halt_chain());
        let mut chosen = None;
        let mut looked_at = 0;
        while !is_clean(link) && !self.is_base(link) {
            if !self.is_young(link) {
                looked_at += 1;
                let descriptor = link.descriptor().expect("a frame");
                if looked_at > LOOKAHEAD {
                    chosen = Some(self.first_old_frame());
                    break;
                }
                if matches!(descriptor.role, Role::Fork | Role::Lenient) {
                    chosen = Some((above, link));
                    if !descriptor.pure {
                        break;
                    }
                }
            }
            (above, link) = (Some(link), link.slot(NEXT));
        }
        let Some((above, link)) = chosen else { return false };
        let rest = self.promote_from(link, false);
        match above {
            Some(frame) => self.set_slot(frame, NEXT, rest),
            None => self.set_halt_chain(rest),
        }
        true
    }

    /// Whether the running thread carries work with effects, which must not wait out a time slice.
    pub(super) fn carries_effects(&self) -> bool {
        let is_lazy = |link: &Value| !is_clean(*link) && !matches!(link.role(), Role::Base | Role::Promoted);
        let next = |link: &Value| Some(link.slot(NEXT)).filter(is_lazy);
        let frames = std::iter::successors(Some(self.halt_chain()).filter(is_lazy), next)
            .filter_map(Value::descriptor);
        frames.take(LOOKAHEAD).any(|frame| matches!(frame.role, Role::Fork | Role::Lenient) && !frame.pure)
    }

    fn first_old_frame(&self) -> (Option<Value>, Value) {
        let (mut above, mut link) = (None, self.halt_chain());
        while self.is_young(link) {
            (above, link) = (Some(link), link.slot(NEXT));
        }
        (above, link)
    }

    /// Promotes the chain from `link` down and returns what is left of it. `shared` says that the
    /// innermost construct is about to have more than one thread.
    fn promote_from(&mut self, mut link: Value, mut shared: bool) -> Value {
        let mut scratch = std::mem::take(&mut self.scratch);
        while !self.is_base(link) && (shared || !is_clean(link)) {
            let frame = link.with_tag(tag::OBJECT);
            let role = frame.role();
            if role != Role::Skip {
                scratch.frames.push((frame, shared));
            }
            shared = match role {
                Role::Fork | Role::Lenient => true,
                // A strict pruning resumes its one thread only after killing the others.
                Role::Strict => false,
                _ => shared,
            };
            link = frame.slot(NEXT);
        }
        while let Some((frame, shared)) = scratch.frames.pop() {
            self.set_slot(frame, NEXT, link);
            match frame.role() {
                Role::Fork => scratch.released.push((Lane::Ready, self.new_thread(frame, Value::STOPPED))),
                Role::Lenient => {
                    let (rest, future) = (self.copy_frame(frame), self.new_future());
                    scratch.released.push((Lane::Ahead, self.new_thread(rest, future)));
                    self.turn_into_group(frame, GroupKind::Lenient, future);
                }
                role if shared => {
                    let kind = if role == Role::Strict { GroupKind::Strict } else { GroupKind::Otherwise };
                    let rest = self.copy_frame(frame);
                    self.turn_into_group(frame, kind, rest);
                }
                _ => {
                    link = frame.with_tag(tag::FUTURE);
                    continue;
                }
            }
            link = self.base();
        }
        while let Some((lane, thread)) = scratch.released.pop() {
            self.queue.push(lane, thread);
        }
        self.scratch = scratch;
        link
    }

    fn copy_frame(&mut self, frame: Value) -> Value {
        self.assemble(frame.header(), &[], frame.fields())
    }

    /// Continuations already point at `frame`, so it is changed in place to lead to the group.
    fn turn_into_group(&mut self, frame: Value, kind: GroupKind, payload: Value) {
        self.group = self.new_group(kind, self.group, payload);
        let promoted = self.shared(Role::Promoted);
        self.heap.redescribe(frame, promoted);
        self.heap.set_slot(frame, 0, self.group);
    }
}
