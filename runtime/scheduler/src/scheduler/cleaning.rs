//! Entering `finally` and `using`, and starting and ending their clean-ups.
//!
//! A clean-up is a thread in a group with no parent, so nothing can kill it. Until it ends, the group of
//! its body still counts as a thread of the construct around it, which therefore does not halt.

use orcc_abi::field;
use orcc_heap::Word;

use super::{Release, Scheduler, Turn};
use crate::clean_up::CleanUp;
use crate::group::{Group, GroupKind};
use crate::reply::Reply;
use crate::run_queue::{Lane, Step, Thread};
use crate::threads::Kinship;
use crate::waiter::WaitQueue;

/// How many locks a thread may hold within `acquire` and still be seen to be there.
const MAX_LOCKS_IN_ACQUIRE: usize = 16;

impl Scheduler {
    /// Moves the running thread into a body, and returns the continuation that leads out. `function` is
    /// later given whether there is a resource, that resource, and the range of windings to wait for.
    pub fn enter_finally(&mut self, function: Word, resource: Option<Word>, continuation: Word) -> Word {
        // Only with a reactor are signals caught.
        self.outside.reactor();
        self.share();
        let (outer, resource) = (CleanUp::around(self.running.group), resource.unwrap_or(Word::ABSENT));
        let clean_up = self.threads.clean_ups.add(&mut self.running.heap, function, resource, outer);
        let exit = self.enter_group(GroupKind::Finally, clean_up.0, continuation);
        clean_up.set_group(&mut self.running.heap, self.running.group);
        exit
    }

    /// Begins a pruning whose value becomes the resource of the body that the thread is in.
    pub fn enter_acquire(&mut self, continuation: Word) -> Word {
        // A brief turn could end between taking something and publishing it.
        if self.printing.is_giving_way() {
            self.running.heap.allow(0);
        }
        let exit = self.enter_group(GroupKind::Acquire, Word::ABSENT, continuation);
        self.take_lead();
        exit
    }

    /// Such a thread always leads, since any call that it makes may be the one that gets the resource.
    #[inline]
    pub(super) fn is_acquiring(&self, group: Group) -> bool {
        let scopes = || std::iter::successors(CleanUp::around(group), |scope| scope.outer());
        self.threads.clean_ups.unfinished > 0
            && scopes()
                .take(MAX_LOCKS_IN_ACQUIRE)
                .find(|scope| scope.function().is_some())
                .is_some_and(|scope| scope.resource().is_none())
    }

    pub(super) fn acquire(&mut self, group: Group, value: Word) -> Turn {
        CleanUp::around(group).expect("it is in a body").set_resource(&mut self.running.heap, value);
        let unfinished = self.prune(group);
        self.continue_in(group.parent(), group.continuation(), value);
        self.follow_kill(unfinished)
    }

    /// Its body is over, or a clean-up within that is. Returns a group that has thereby lost a thread.
    pub(super) fn count_off(&mut self, clean_up: CleanUp) -> Option<Group> {
        let (mut next, mut relieved) = (Some(clean_up), None);
        while let Some(clean_up) =
            next.take().filter(|clean_up| clean_up.count_off(&mut self.running.heap) == 0)
        {
            let ticket = || clean_up.resource().expect("a ticket");
            // A lock needs a thread to release it only if there are processes to wait for.
            let waits = || (!clean_up.windings().is_empty()).then(|| ticket().slot(field::TICKET_CLEAN_UP));
            if let Some(function) = clean_up.function().or_else(waits) {
                self.start(clean_up, function);
                break;
            }
            self.free_lock(ticket());
            (relieved, next) = (self.forget(clean_up), clean_up.outer());
        }
        relieved
    }

    /// Releases the lock that a promoted ticket holds, if any.
    pub fn free_lock(&mut self, ticket: Word) {
        let Some(lock) = ticket.slot(field::TICKET_LOCK).present() else { return };
        self.running.heap.init_slot(ticket, field::TICKET_LOCK, Word::ABSENT);
        (self.hooks.release)(self, lock, Release::Unused { value: Word::SIGNAL, receipt: Word::ABSENT });
        self.threads.wake_caller(
            &mut self.running.heap,
            WaitQueue::new(ticket, field::TICKET_WAITERS),
            Word::SIGNAL,
        );
    }

    /// Answers once a ticket holds no lock.
    pub fn await_release(&mut self, ticket: Word) -> Reply {
        match ticket.slot(field::TICKET_LOCK) {
            Word::ABSENT => Ok(Word::SIGNAL),
            _ => Err(self.wait(WaitQueue::new(ticket, field::TICKET_WAITERS), Word::ABSENT)),
        }
    }

    fn start(&mut self, clean_up: CleanUp, function: Word) {
        let group = Group::new(&mut self.running.heap, GroupKind::CleanUp, clean_up.group(), clean_up.0);
        group.set_scope(&mut self.running.heap, clean_up.outer().map(|outer| outer.0));
        let (resource, windings) = (clean_up.resource(), clean_up.windings());
        let arguments = [
            resource.is_some().into(),
            resource.unwrap_or(Word::NULL),
            windings.start.into(),
            windings.end.into(),
        ];
        let frame =
            self.entry_frame(function, &arguments, self.running.halting()).expect("the library's function");
        let step = Step { frame, value: Word::SIGNAL, halt_chain: self.running.base() };
        self.threads.start(&self.running.heap, Kinship::Own, Lane::Ready, Thread { step, group });
        self.threads.clean_ups.running += 1;
        // A loop would otherwise leave a whole slice's clean-ups for the collector to copy.
        self.slice.note_future(&mut self.running.heap, false);
    }

    /// Its thread has ended. Returns a group that has thereby lost one: its own, or else that of a lock around it.
    pub(super) fn finish(&mut self, clean_up: CleanUp) -> Option<Group> {
        self.threads.clean_ups.running -= 1;
        let (own, outer) = (self.forget(clean_up), clean_up.outer().and_then(|outer| self.count_off(outer)));
        self.is_paused |= self.is_ending && self.threads.clean_ups.running == 0;
        own.or(outer)
    }

    /// Returns the group that its body was a thread of, unless that has been killed.
    fn forget(&mut self, clean_up: CleanUp) -> Option<Group> {
        self.threads.clean_ups.remove(&mut self.running.heap, clean_up);
        Some(clean_up.group().parent()).filter(|&parent| !self.is_doomed(parent))
    }
}
