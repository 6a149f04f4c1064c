//! The scheduler: green threads on one heap and one operating-system thread.
//!
//! A *thread* is a frame to resume, a value, a halt chain and a group. Concurrency starts lazy:
//! `|`, pruning and `;` only push a frame on the running thread's *halt chain*, which is resumed
//! when the thread halts. If the thread blocks or outlasts a time slice, its chain is *promoted*
//! into real threads, futures and *groups* (see `halt_chain` and `groups`).

mod calls;
pub(crate) mod clocks;
mod exceptions;
mod futures;
mod groups;
mod halt_chain;
mod hand_off;
mod hosted;
mod outside;
mod printing;
mod ring;
mod run_queue;
mod slices;
mod stopwatch;
mod timers;
mod trace;
mod waiting;
mod worker;

use std::ops::{Deref, DerefMut};

use orcc_abi::{Descriptor, Program, Role, field, tag};

pub(crate) use self::calls::find_member;
pub(crate) use self::groups::GroupKind;
use self::outside::Outside;
use self::run_queue::{Lane, RunQueue, Thread};
use self::slices::Slice;
use self::trace::Trace;
use crate::config::Config;
use crate::heap::Heap;
use crate::process;
use crate::value::Value;

/// A position in the source: a small integer that indexes the program's table.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct Location(pub Value);

#[repr(C)]
pub struct Runtime {
    /// First, so that generated code's context pointer is also a pointer to the runtime.
    heap: Heap,
    program: &'static Program,
    pub(crate) config: Config,
    /// The running thread's innermost group.
    group: Value,
    /// The position of the call being made.
    pub(crate) at: Location,
    /// The waiter made by a call that has not yet returned to the scheduler.
    parking: Value,
    queue: RunQueue,
    slice: Slice,
    outside: Outside,
    /// The frames that have no fields, and so need exist only once: `Base` and `Halt`.
    constant_frames: Box<[u64; 2]>,
    /// How many calls are waiting at each location.
    waiting_at: Vec<u32>,
    /// Whether calls with an effect are traced, shuffled or, in a worker, refused.
    observed: bool,
    trace: Option<Box<Trace>>,
    pub random: fastrand::Rng,
    pub arguments: Vec<String>,
    /// The first run-time error that was reported.
    pub(crate) first_error: Option<String>,
    /// What the host is about to be given.
    published: Option<Value>,
    /// Whether this scheduler is the program, rather than a guest of another.
    owns_process: bool,
    printing: printing::Printing,
    scratch: halt_chain::Scratch,
    hand_off: hand_off::HandOff,
    /// Present in a worker.
    visit: Option<Box<worker::Visit>>,
}

impl Deref for Runtime {
    type Target = Heap;

    #[inline]
    fn deref(&self) -> &Heap {
        &self.heap
    }
}

impl DerefMut for Runtime {
    #[inline]
    fn deref_mut(&mut self) -> &mut Heap {
        &mut self.heap
    }
}

fn shared_descriptor(program: &Program, role: Role) -> &'static Descriptor {
    // SAFETY: the program has one static descriptor for each shared role.
    unsafe { &*program.shared.add(role.shared_index()) }
}

impl Runtime {
    pub(crate) fn new(program: &'static Program, config: Config) -> Box<Runtime> {
        Runtime::try_new(program, config).unwrap_or_else(|| process::out_of_memory())
    }

    fn try_new(program: &'static Program, config: Config) -> Option<Box<Runtime>> {
        let trace = config.trace.as_deref().map(|path| Box::new(Trace::create(path)));
        let mut runtime = Box::new(Runtime {
            heap: Heap::new(program.slack, config.max_heap)?,
            program,
            group: Value::ABSENT,
            at: Location(Value::small(0)),
            parking: Value::ABSENT,
            queue: RunQueue::new(config.seed),
            slice: Slice::new(),
            outside: Outside::new(config.virtual_time),
            constant_frames: Box::new(
                [Role::Base, Role::Halt].map(|role| Value::address_of(shared_descriptor(program, role)).0),
            ),
            waiting_at: vec![0; Value(program.locations).fields().len()],
            observed: config.seed.is_some() || trace.is_some(),
            trace,
            random: config.seed.map_or_else(fastrand::Rng::new, fastrand::Rng::with_seed),
            arguments: Vec::new(),
            first_error: None,
            published: None,
            owns_process: false,
            printing: Default::default(),
            scratch: Default::default(),
            hand_off: hand_off::HandOff::new(),
            visit: None,
            config,
        });
        runtime.heap.stress = runtime.config.stress.collect;
        runtime.set_halt_chain(runtime.base());
        runtime.grant_work();
        Some(runtime)
    }

    /// Runs the program to its end, and exits.
    pub(crate) fn run_program(&mut self) -> ! {
        self.owns_process = true;
        self.start_main();
        while let Some(thread) = self.next_thread() {
            self.resume(thread);
        }
        self.note_blocked_calls();
        self.exit(self.first_error.is_some().into())
    }

    pub(crate) fn start_main(&mut self) {
        let continuation = self.enter_group(GroupKind::Program, Value::ABSENT, Value::ABSENT);
        let entry =
            self.entry_frame(Value(self.program.main), &[], continuation).expect("main takes no arguments");
        let main = Thread { frame: entry, value: Value::SIGNAL, halt_chain: self.base(), group: self.group };
        self.queue.push(Lane::Ready, main);
    }

    /// Ends the process, after finishing the writes that are under way.
    pub fn exit(&mut self, status: i32) -> ! {
        self.shut_down();
        process::exit(status)
    }

    fn shut_down(&mut self) {
        self.printing.write();
        process::flush();
        self.outside.shut_down();
        self.trace = None;
    }

    /// The next thread to run, waiting for one if need be; `None` once nothing can run again.
    #[inline(always)]
    fn next_thread(&mut self) -> Option<Thread> {
        loop {
            match self.queue.pop() {
                Some(thread) if groups::is_dead(thread.group) => {}
                Some(thread) => return Some(thread),
                None if self.await_hand_offs() || self.await_events() => {}
                None => return None,
            }
        }
    }

    #[inline(always)]
    fn resume(&mut self, thread: Thread) {
        (self.group, self.hand_off.thread_is_fresh) = (thread.group, true);
        self.set_halt_chain(thread.halt_chain);
        if thread.value == Value::SUSPENDED {
            self.resume_waiter(thread.frame);
        } else {
            self.go(thread.frame, thread.value);
        }
        self.run_thread();
    }

    /// Runs the step in the context, and those after it, until the thread ends or is put aside.
    #[inline(always)]
    fn run_thread(&mut self) {
        loop {
            let (frame, value) = self.next_step();
            if value == Value::SUSPENDED {
                return self.park(frame);
            }
            if self.heap.is_at_limit() && !self.safe_point() {
                return;
            }
            let (frame, value) = self.next_step();
            let running = match frame.role() {
                role if !role.is_shared() => self.enter(frame, value),
                Role::Base => self.end_thread(self.group),
                Role::Promoted => self.publish_to_pruning(frame.slot(0), value),
                role @ (Role::Halt | Role::Skip) => self.follow_halt_chain(frame, role),
                Role::LeaveOtherwise => self.leave_otherwise(frame, value),
                Role::LeaveGroup => self.leave_group(frame, value),
                Role::Call => {
                    self.make_passed_call(frame);
                    true
                }
                _ => {
                    self.resolve(frame.slot(0), value);
                    self.halt()
                }
            };
            if !running {
                return;
            }
        }
    }

    #[inline]
    fn follow_halt_chain(&mut self, frame: Value, role: Role) -> bool {
        if role == Role::Skip {
            self.set_halt_chain(frame.slot(field::NEXT));
        }
        self.go(self.halt_chain().with_tag(tag::OBJECT), Value::STOPPED)
    }

    #[inline]
    fn enter(&mut self, frame: Value, value: Value) -> bool {
        let (enter, hp) = (self.program.enter, self.heap.hp);
        // SAFETY: the frame's code is generated code, which expects this context, and reaches the
        // runtime only through the pointer given here.
        self.heap.hp = unsafe { enter((self as *mut Runtime).cast(), hp, frame.0, value.0) };
        true
    }

    #[inline]
    fn next_step(&self) -> (Value, Value) {
        (Value(self.heap.context.frame), Value(self.heap.context.value))
    }

    /// The running thread, as it is between two steps.
    fn running_thread(&self) -> Thread {
        let (frame, value) = self.next_step();
        Thread { frame, value, halt_chain: self.halt_chain(), group: self.group }
    }

    /// Makes resuming `frame` with `value` the thread's next step. Returns that it is running.
    #[inline]
    pub(crate) fn go(&mut self, frame: Value, value: Value) -> bool {
        (self.heap.context.frame, self.heap.context.value) = (frame.0, value.0);
        true
    }

    /// Makes halting the thread's next step.
    #[inline]
    fn halt(&mut self) -> bool {
        self.go(self.constant_frame(1), Value::STOPPED)
    }

    #[inline]
    fn constant_frame(&self, index: usize) -> Value {
        Value(&self.constant_frames[index] as *const u64 as u64 | tag::OBJECT)
    }

    /// The empty halt chain.
    #[inline]
    fn base(&self) -> Value {
        self.constant_frame(0)
    }

    #[inline]
    fn halt_chain(&self) -> Value {
        Value(self.heap.context.halt)
    }

    #[inline]
    fn set_halt_chain(&mut self, chain: Value) {
        self.heap.context.halt = chain.0;
    }

    #[inline]
    fn shared(&self, role: Role) -> &'static Descriptor {
        shared_descriptor(self.program, role)
    }

    fn location_text(&self, at: Location) -> &'static str {
        Value(self.program.locations).get(at.0.count() as usize).text()
    }

    /// Collects garbage. No value may be held outside the runtime's roots.
    fn collect(&mut self, all: bool) {
        let (frame, value) = self.next_step();
        let mut running = [frame, value, self.halt_chain(), self.group];
        let queue = &mut self.queue;
        self.heap.collect(all, |tracer| {
            running.iter_mut().for_each(|root| tracer.visit(root));
            queue.trace(tracer);
        });
        self.go(running[0], running[1]);
        self.set_halt_chain(running[2]);
        self.group = running[3];
    }

    /// Whether `Ref`s and arrays must go through the runtime, to be traced or shuffled.
    pub(crate) fn is_observed(&self) -> bool {
        self.observed
    }

    fn note_blocked_calls(&self) {
        const SHOWN: usize = 5;
        let places: Vec<_> = self.waiting_at.iter().enumerate().filter(|(_, count)| **count > 0).collect();
        if places.is_empty() {
            return;
        }
        let mut note =
            String::from("note: the program ended because nothing could wake the calls waiting at\n");
        for &(index, &count) in places.iter().take(SHOWN) {
            let calls = if count > 1 { format!(" ({count} calls)") } else { String::new() };
            note += &format!("  {}{calls}\n", self.location_text(Location(index.into())));
        }
        if places.len() > SHOWN {
            note += &format!("  and {} other places\n", places.len() - SHOWN);
        }
        process::print_error(&note);
    }
}
