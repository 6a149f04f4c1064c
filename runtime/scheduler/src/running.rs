//! The running thread, with the heap and the program that it runs on.

use orcc_abi::{Descriptor, Program, Role, field, tag};
use orcc_data::raw;
use orcc_heap::{Heap, Word};

use crate::group::Group;
use crate::location::Location;
use crate::run_queue::{RunQueue, Step, Thread};

/// The frames that have no fields, and so need exist only once.
struct ConstantFrames {
    base: Word,
    halt: Word,
}

#[repr(C)]
pub struct Running {
    /// First, so that generated code's context pointer is also a pointer to this. The context holds
    /// the thread's next step.
    pub heap: Heap,
    pub program: &'static Program,
    /// The thread's innermost group.
    pub group: Group,
    /// The position of the call being made.
    pub at: Location,
    constant_frames: Box<ConstantFrames>,
}

fn shared_descriptor(program: &Program, role: Role) -> &'static Descriptor {
    // SAFETY: the program has one static descriptor for each shared role.
    unsafe { &*program.shared.add(role.shared_index()) }
}

impl Running {
    /// `None` if there is not the address space for a heap.
    pub fn new(program: &'static Program, max_heap: Option<usize>) -> Option<Running> {
        let [base, halt] =
            [Role::Base, Role::Halt].map(|role| Word::address_of(shared_descriptor(program, role)));
        let mut running = Running {
            heap: Heap::new(program.slack, max_heap)?,
            program,
            group: Group::NONE,
            at: Location(Word::small(0)),
            constant_frames: Box::new(ConstantFrames { base, halt }),
        };
        running.clear();
        Some(running)
    }

    /// Leaves nothing of the last thread for the collector to find.
    pub fn clear(&mut self) {
        self.halt();
        self.set_halt_chain(self.base());
    }

    #[inline]
    pub fn next(&self) -> (Word, Word) {
        (Word(self.heap.context.frame), Word(self.heap.context.value))
    }

    /// Makes resuming `frame` with `value` the thread's next step.
    #[inline]
    pub fn go(&mut self, frame: Word, value: Word) {
        (self.heap.context.frame, self.heap.context.value) = (frame.0, value.0);
    }

    /// Makes halting the thread's next step.
    #[inline]
    pub fn halt(&mut self) {
        self.go(self.halting(), Word::STOPPED);
    }

    /// The continuation that drops what it is given.
    #[inline]
    pub fn halting(&self) -> Word {
        Word(&raw const self.constant_frames.halt as u64 | tag::OBJECT)
    }

    /// The empty halt chain.
    #[inline]
    pub fn base(&self) -> Word {
        Word(&raw const self.constant_frames.base as u64 | tag::OBJECT)
    }

    #[inline]
    pub fn halt_chain(&self) -> Word {
        Word(self.heap.context.halt)
    }

    #[inline]
    pub fn set_halt_chain(&mut self, chain: Word) {
        self.heap.context.halt = chain.0;
    }

    #[inline]
    pub fn step(&self) -> Step {
        let (frame, value) = self.next();
        Step { frame, value, halt_chain: self.halt_chain() }
    }

    #[inline]
    pub fn set_step(&mut self, Step { frame, value, halt_chain }: Step) {
        self.go(frame, value);
        self.set_halt_chain(halt_chain);
    }

    /// The running thread as the run queue would hold it.
    #[inline]
    pub fn thread(&self) -> Thread {
        Thread { step: self.step(), group: self.group }
    }

    #[inline(always)]
    pub fn set_thread(&mut self, Thread { step, group }: Thread) {
        self.set_step(step);
        self.group = group;
    }

    /// Another thread for `group`, which must have been shared.
    #[inline]
    pub fn new_thread(&mut self, group: Group, frame: Word, value: Word) -> Thread {
        group.count_in(&mut self.heap);
        Thread { step: Step { frame, value, halt_chain: self.base() }, group }
    }

    #[inline]
    pub fn shared(&self, role: Role) -> &'static Descriptor {
        shared_descriptor(self.program, role)
    }

    #[inline]
    pub fn shared_frame(&mut self, role: Role, fields: &[Word]) -> Word {
        let descriptor = self.shared(role);
        self.heap.frame(descriptor, fields)
    }

    /// The frame that calls a `try`'s handler. That also receives the origin, to pass on if none of its patterns matches.
    pub fn handler_call(
        &mut self,
        handler: Word,
        continuation: Word,
        (exception, origin): (Word, Word),
    ) -> Word {
        let descriptor =
            handler.as_function().filter(|it| it.arity == 2).expect("a handler takes two arguments");
        self.heap.assemble(descriptor.entry(), &[continuation, exception, origin], &[handler])
    }

    /// The same for an item of what an `Attempt` frame has caught.
    pub fn call_for_caught(&mut self, attempt: Word, item: Word) -> Word {
        let [handler, continuation] =
            [field::ATTEMPT_HANDLER, field::ATTEMPT_CONTINUATION].map(|it| attempt.slot(it));
        self.handler_call(handler, continuation, item.as_cons().expect("an exception and its origin"))
    }

    /// Runs a frame's generated code until it returns to the scheduler.
    ///
    /// # Safety
    /// `this` must be the start of a whole `Scheduler`, which the code hands to the sites that it calls.
    #[inline]
    pub unsafe fn enter(this: *mut Running, frame: Word, value: Word) {
        // SAFETY: the code expects this context, and reaches the scheduler only through it.
        unsafe { (*this).heap.hp = ((*this).program.enter)(this.cast(), (*this).heap.hp, frame.0, value.0) };
    }

    /// Takes the step of a `Halt` or a `Skip` frame.
    #[inline]
    pub fn follow_halt_chain(&mut self, frame: Word, role: Role) {
        if role == Role::Skip {
            self.set_halt_chain(frame.slot(field::NEXT));
        }
        self.go(self.halt_chain().with_tag(tag::OBJECT), Word::STOPPED);
    }

    /// Takes the frame of a `;` whose left side has published off the halt chain, or else disarms it.
    pub fn dismiss_otherwise(&mut self, frame: Word) {
        if self.halt_chain().address() == frame.address() {
            self.set_halt_chain(frame.slot(field::NEXT));
        } else {
            let skip = self.shared(Role::Skip);
            self.heap.redescribe(frame, skip);
        }
    }

    pub fn location_count(&self) -> usize {
        self.program.position_count
    }

    /// As `file:line:column`.
    pub fn location_text(&self, at: Location) -> String {
        // SAFETY: the tables are static data.
        let positions =
            unsafe { std::slice::from_raw_parts(self.program.positions, self.program.position_count) };
        let [file, line, column] = positions[at.index()].parts();
        // SAFETY: likewise.
        let path = unsafe { raw::value(Word(self.program.files).fields()[file]) }.text();
        if line == 0 { path.into() } else { format!("{path}:{line}:{column}") }
    }

    /// Lets `collect` move objects. No word may be held anywhere but here, in `queue` and in the heap's own roots.
    pub fn collecting<T>(
        &mut self,
        queue: &mut RunQueue,
        collect: impl FnOnce(&mut Heap, &mut (&mut Thread, &mut RunQueue)) -> T,
    ) -> T {
        let mut thread = self.thread();
        let result = collect(&mut self.heap, &mut (&mut thread, queue));
        self.set_thread(thread);
        result
    }
}
