//! Promotion: turning the frames on a halt chain into threads and groups.
//!
//! Take `(A | B) ; C`, in a pruning `D <x< …`. While `A` runs, nothing exists but three frames:
//!
//! ```text
//! halt chain:  Fork(B) → Otherwise(C) → Lenient(D) → Base
//! ```
//!
//! If `A` halts, the frame on top is resumed and `B` runs in turn. But if `A` blocks, `B` and `D`
//! must not wait for it. The chain is promoted from its far end:
//!
//! ```text
//! Lenient(D)    a future for x; a thread for D; a Lenient group, which the thread moves into
//! Otherwise(C)  an Otherwise group inside that, since two threads will have to be counted
//! Fork(B)       a thread for B, in that group
//! ```
//!
//! Continuations already point at these frames, so each is changed in place into a `Promoted` frame
//! that leads to its group.
//!
//! A `Fork` or `Lenient` frame holds work that could be running, so it is promoted whenever its
//! thread cannot go on. A `Strict` or `Otherwise` frame holds none, and becomes a group only when
//! a second thread appears inside it. A link tagged `FUTURE` is *clean*: only frames of the second
//! sort follow, so a thread that blocks at every level of a deep recursion walks each frame once.
//!
//! A `Protected` frame is the call of a function that was made a site, which no kill may reach. Only
//! another thread can kill, so the frame is promoted before any other runs: what is below it becomes
//! a waiting call, and what is above goes on in a group that has no parent. A `Guard` frame, which
//! `withLock` pushes, must hear of a kill, and so is promoted as early: into a body with a clean-up.
//!
//! An `Attempt` frame is a `try`. It holds the exceptions that its handler has not been called with, which are work like a `Fork`'s.
//! It is promoted with or without any, so a clean link leads to none.

use orcc_abi::field::{
    ATTEMPT_CAUGHT, ATTEMPT_CONTINUATION, ATTEMPT_HANDLER, GUARD_TICKET, LEAVE_TARGET, NEXT, PROMOTED_GROUP,
    PROTECTED_CONTINUATION, PROTECTED_LOCATION, TICKET_IS_PROMOTED,
};
use orcc_abi::{Note, Role, tag};
use orcc_heap::Word;

use crate::clean_up::CleanUp;
use crate::future;
use crate::group::{CALLER, Group, GroupKind};
use crate::location::Location;
use crate::run_queue::{Lane, Thread};
use crate::running::Running;
use crate::threads::{Kinship, Threads};
use crate::waiter::WaitQueue;

/// How far a pre-emption looks down a chain before it gives up choosing and promotes all of it.
const LOOKAHEAD: usize = 256;

/// How many threads a construct is going to have inside it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Inside {
    One,
    Several,
}

/// A link of the chain, and the frame that holds it unless it is the top.
#[derive(Clone, Copy)]
struct Place {
    above: Option<Word>,
    link: Word,
}

/// Buffers that promotion reuses.
#[derive(Default)]
pub struct Promoter {
    /// From the innermost.
    frames: Vec<(Word, Inside)>,
    released: Vec<(Lane, Thread)>,
    /// A search has gone far down the chain, and promoting it will spare the next one that.
    pub is_due: bool,
}

#[inline]
fn is_clean(link: Word) -> bool {
    link.tag() == tag::FUTURE
}

#[inline]
fn is_base(running: &Running, link: Word) -> bool {
    link.address() == running.base().address()
}

/// The links of the running thread's chain, for as long as they may lead to work that could be running.
fn lazy_places(running: &Running) -> impl Iterator<Item = Place> {
    // In a worker, a `Promoted` frame stands for the part of the chain that stayed behind.
    let is_lazy =
        |place: &Place| !is_clean(place.link) && !matches!(place.link.role(), Role::Base | Role::Promoted);
    let below = move |place: &Place| {
        Some(Place { above: Some(place.link), link: place.link.slot(NEXT) }).filter(is_lazy)
    };
    std::iter::successors(Some(Place { above: None, link: running.halt_chain() }).filter(is_lazy), below)
}

/// For a frame that holds work which could be running: whether that work is pure.
fn purity_of_work(frame: Word) -> Option<bool> {
    let descriptor = frame.descriptor()?;
    match descriptor.role {
        Role::Fork | Role::Lenient => Some(descriptor.note == Note::Pure),
        Role::Attempt => (frame.slot(ATTEMPT_CAUGHT) != Word::NIL).then_some(false),
        _ => None,
    }
}

/// Whether an `Attempt` frame, which is on the chain, is all that the running thread has left to do inside that `try`.
pub fn is_alone_in(running: &Running, attempt: Word) -> bool {
    let above = lazy_places(running).take_while(|place| place.link != attempt);
    above.map(|place| place.link).chain([attempt]).all(|frame| purity_of_work(frame).is_none())
}

/// Whether the running thread carries work with effects, which must not wait out a time slice.
pub fn carries_effects(running: &Running) -> bool {
    lazy_places(running).take(LOOKAHEAD).any(|place| purity_of_work(place.link) == Some(false))
}

/// Whether anything but the running thread could decide a pruning that it is in.
pub fn has_rivals(running: &Running) -> bool {
    let frames = std::iter::successors(Some(running.halt_chain()), |link| {
        (!is_base(running, *link)).then(|| link.slot(NEXT))
    });
    let mut carries_work = false;
    for (looked_at, link) in frames.enumerate() {
        match link.role() {
            _ if is_clean(link) && !carries_work => break,
            _ if looked_at == LOOKAHEAD => return true,
            Role::Strict | Role::Lenient if carries_work => return true,
            _ => carries_work |= purity_of_work(link).is_some(),
        }
    }
    carries_work && running.group.is_in_race() || running.group.has_rivals()
}

impl Promoter {
    /// Starts all the work that the running thread carries.
    #[inline]
    pub fn promote(&mut self, running: &mut Running, threads: &mut Threads) {
        let link = running.halt_chain();
        if !is_clean(link) && !is_base(running, link) {
            self.promote_from(running, threads, Place { above: None, link }, Inside::One);
        }
    }

    /// Empties the halt chain, so that the current group can be given another thread.
    #[inline]
    pub fn share(&mut self, running: &mut Running, threads: &mut Threads) {
        let link = running.halt_chain();
        if !is_base(running, link) {
            self.promote_from(running, threads, Place { above: None, link }, Inside::Several);
        }
    }

    /// The innermost `try` that is still a frame.
    pub fn lazy_attempt(&mut self, running: &mut Running) -> Option<Word> {
        let mut depth = 0;
        let found =
            lazy_places(running).inspect(|_| depth += 1).find(|place| place.link.role() == Role::Attempt);
        if depth > LOOKAHEAD {
            self.is_due = true;
            running.heap.interrupt();
        }
        found.map(|place| place.link)
    }

    /// Promotes what a kill must find, or must not, before another thread can run.
    #[inline]
    pub fn protect(&mut self, running: &mut Running, threads: &mut Threads) {
        if std::mem::take(&mut running.heap.context.may_be_guarded) != 0 {
            let must_promote = |(looked_at, place): &(usize, Place)| {
                *looked_at == LOOKAHEAD || place.link.role() == Role::Guard
            };
            let found = lazy_places(running).enumerate().find(must_promote);
            if let Some((_, place)) = found {
                self.promote_from(running, threads, place, Inside::One);
            }
        }
        if running.heap.context.protected_calls > 0 {
            let innermost = lazy_places(running).find(|place| place.link.role() == Role::Protected);
            self.promote_from(running, threads, innermost.expect("they are counted"), Inside::One);
        }
    }

    /// Promotes what fairness needs at the end of a time slice. Frames made since the last
    /// collection have not waited long, and stay lazy. So do most that hold pure work, or a
    /// recursive search would turn breadth-first: of those, only the outermost is started.
    pub fn promote_overdue(&mut self, running: &mut Running, threads: &mut Threads) {
        self.protect(running, threads);
        let old_places = || lazy_places(running).filter(|place| !running.heap.is_young(place.link));
        let mut chosen = None;
        for (looked_at, place) in old_places().enumerate() {
            if looked_at == LOOKAHEAD {
                chosen = old_places().next();
                break;
            }
            if let Some(is_pure) = purity_of_work(place.link) {
                chosen = Some(place);
                if !is_pure {
                    break;
                }
            }
        }
        if let Some(place) = chosen {
            let ready = threads.queue.ready();
            self.promote_from(running, threads, place, Inside::One);
            threads.queue.favour_outermost(ready);
        }
    }

    /// Promotes the chain from `place` down. `inside` is about the innermost construct there.
    fn promote_from(
        &mut self,
        running: &mut Running,
        threads: &mut Threads,
        place: Place,
        mut inside: Inside,
    ) {
        let mut link = place.link;
        while !is_base(running, link) && (inside == Inside::Several || !is_clean(link)) {
            let frame = link.with_tag(tag::OBJECT);
            let role = frame.role();
            if role != Role::Skip {
                self.frames.push((frame, inside));
            }
            inside = match role {
                Role::Fork | Role::Lenient | Role::Guard | Role::Attempt => Inside::Several,
                // Under `--strict`, groups tell what became of a failure within.
                _ if running.program.strictness.is_strict() => Inside::Several,
                // A strict pruning resumes its one thread only after killing the others.
                Role::Strict => Inside::One,
                // The caller is one thread, however many the call has.
                Role::Protected => Inside::One,
                _ => inside,
            };
            link = frame.slot(NEXT);
        }
        while let Some((frame, inside)) = self.frames.pop() {
            running.heap.set_slot(frame, NEXT, link);
            match frame.role() {
                Role::Fork => {
                    self.released.push((Lane::Ready, running.new_thread(running.group, frame, Word::STOPPED)))
                }
                Role::Lenient => {
                    let (rest, future) = (copy_frame(running, frame), future::new(&mut running.heap));
                    let mut left_side = running.new_thread(running.group, rest, future);
                    turn_into_group(running, frame, GroupKind::Lenient, future);
                    if left_side.group.is_in_race() {
                        left_side.step.frame =
                            running.shared_frame(Role::Unstarted, &[rest, running.group.0]);
                        running.heap.init_slot(running.group.0, CALLER, left_side.step.frame);
                    }
                    self.released.push((Lane::Ahead, left_side));
                }
                Role::Guard => {
                    let (heap, ticket) = (&mut running.heap, frame.slot(GUARD_TICKET));
                    heap.init_slot(ticket, TICKET_IS_PROMOTED, Word::TRUE);
                    let clean_up =
                        threads.clean_ups.add(heap, Word::ABSENT, ticket, CleanUp::around(running.group));
                    running.group = Group::new(heap, GroupKind::Finally, running.group, clean_up.0);
                    clean_up.set_group(heap, running.group);
                }
                Role::Attempt => {
                    let caught = frame.slot(ATTEMPT_CAUGHT).as_cons();
                    for (item, _) in std::iter::successors(caught, |(_, earlier)| earlier.as_cons()) {
                        let handler = running.call_for_caught(frame, item);
                        self.released
                            .push((Lane::Ready, running.new_thread(running.group, handler, Word::SIGNAL)));
                    }
                    let (exit, heap) = (running.shared(Role::LeaveGroup), &mut running.heap);
                    running.group =
                        Group::new(heap, GroupKind::Try, running.group, frame.slot(ATTEMPT_HANDLER));
                    heap.init_slot(running.group.0, CALLER, frame.slot(ATTEMPT_CONTINUATION));
                    heap.redescribe(frame, exit);
                    heap.set_slot(frame, LEAVE_TARGET, running.group.0);
                }
                Role::Protected => {
                    let (caller, at) = (running.group, Location(frame.slot(PROTECTED_LOCATION)));
                    let continuation = frame.slot(PROTECTED_CONTINUATION);
                    turn_into_group(running, frame, GroupKind::Protected, caller.0);
                    let waiter = threads.enqueue(
                        &mut running.heap,
                        WaitQueue::new(running.group.0, CALLER),
                        at,
                        Word::ABSENT,
                    );
                    waiter.hold(&mut running.heap, continuation, link, caller);
                    running.heap.context.protected_calls -= 1;
                }
                role if inside == Inside::Several => {
                    let kind = if role == Role::Strict { GroupKind::Strict } else { GroupKind::Otherwise };
                    let rest = copy_frame(running, frame);
                    turn_into_group(running, frame, kind, rest);
                    let recovers =
                        rest.descriptor().is_some_and(|descriptor| descriptor.note == Note::Recovers);
                    running.heap.init_slot(running.group.0, CALLER, recovers.into());
                    if recovers && running.program.strictness.is_strict() {
                        running.group.note_fallback(&mut running.heap);
                    }
                }
                _ => {
                    link = frame.with_tag(tag::FUTURE);
                    continue;
                }
            }
            link = running.base();
        }
        // From the innermost, which is the order that the chain would have run them in.
        let leaders = threads.queue.leaders();
        while let Some((lane, thread)) = self.released.pop() {
            threads.start(&running.heap, Kinship::Own, lane, thread);
        }
        threads.queue.keep_order_of_leaders(leaders);
        match place.above {
            Some(frame) => running.heap.set_slot(frame, NEXT, link),
            None => running.set_halt_chain(link),
        }
    }
}

fn copy_frame(running: &mut Running, frame: Word) -> Word {
    running.heap.assemble(frame.header(), &[], frame.fields())
}

fn turn_into_group(running: &mut Running, frame: Word, kind: GroupKind, payload: Word) {
    running.group = Group::new(&mut running.heap, kind, running.group, payload);
    let promoted = running.shared(Role::Promoted);
    running.heap.redescribe(frame, promoted);
    running.heap.set_slot(frame, PROMOTED_GROUP, running.group.0);
}
