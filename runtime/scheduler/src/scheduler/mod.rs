//! The parts put together, and the loop that runs one thread after another.
//!
//! | file | decides |
//! | --- | --- |
//! | `calls` | What a site call may ask for, and what comes of its reply |
//! | `admission` | Which thread runs next, and whether it may |
//! | `racing` | What goes first once a call has taken something |
//! | `exits` | What happens when a thread ends, or publishes out of a construct |
//! | `throwing` | When a handler runs |
//! | `witnessing` | Which halts are not a workflow run's own |
//! | `killing` | What a kill reaches, and in what order |
//! | `cleaning` | When a clean-up starts |
//! | `ending` | How a run ends that has clean-ups left |
//! | `explaining` | What is said of errors, halts and waiting calls |
//! | `safe_points` | When to pre-empt and lend a thread |
//! | `collecting` | When the collector runs, and for how long |
//! | `events` | When to take answers from timers and the outside |
//! | `worker` | How far a lent thread gets on another core |

mod admission;
mod calls;
mod cleaning;
mod collecting;
mod ending;
mod events;
mod exits;
mod explaining;
mod killing;
mod racing;
mod remains;
mod safe_points;
mod throwing;
mod witnessing;
mod worker;

#[cfg(test)]
mod tests;

use std::any::Any;
use std::collections::VecDeque;
use std::ops::ControlFlow;
use std::rc::Rc;
use std::time::Instant;

use orcc_abi::{CallSite, Descriptor, Program, Role, field, tag};
use orcc_heap::{Heap, Word};
use orcc_io::{Signals, process};

use crate::allowance::Allowance;
use crate::complaints::Complaints;
use crate::config::Config;
use crate::future;
use crate::group::GroupKind;
use crate::hand_off::HandOff;
use crate::lead::{Account, Settling};
use crate::mismatches::{Attention, Mismatches};
use crate::outside::Outside;
use crate::printing::Printing;
use crate::promotion::Promoter;
use crate::reply::{Interrupt, Reply};
use crate::run_queue::{Lane, Thread};
use crate::running::Running;
use crate::slice::Slice;
use crate::strict::Strict;
use crate::threads::{Kinship, Threads, Waking};
use crate::timers::Timers;
use crate::trace::Trace;
use crate::waiter::{State, Waiter};

/// The two things that the scheduler asks of sites, which are on the floor above it.
#[derive(Clone, Copy)]
pub struct Hooks {
    /// Makes a call that was put off, given its arguments and its continuation.
    pub call: fn(&mut Scheduler, &'static CallSite, &mut [Word], Word) -> Reply,
    /// Tells an instance that it has something back.
    pub release: fn(&mut Scheduler, Word, Release<Word>),
}

/// Why an instance is released.
#[derive(Clone, Copy)]
pub enum Release<V> {
    /// It granted a value to a call, which was killed before it ran. Of the grants that one kill gives back,
    /// those whose receipts are integers come in rising order.
    Unused { value: V, receipt: V },
    /// The last of its loans has been kept, and it had asked to hear of that.
    Kept,
    /// The branches that it was tied to are over.
    Watched(Ending),
    /// Code that it witnesses has had a run-time error, with this position and message.
    Erred(V),
    /// An exception has left that code for a handler.
    Escaped,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Halted,
    Killed,
}

/// Whom a scheduler works for.
enum Owner {
    /// It is the program.
    Process,
    /// A host program drives it, one publication at a time.
    Host { request: Rc<dyn Any>, published: Option<Word> },
    /// It runs what another scheduler lends it.
    Lender(Visit),
}

/// What has happened in a worker's current grant.
#[derive(Default)]
struct Visit {
    /// The thread has tried something that only its own scheduler can do.
    has_overstepped: bool,
    /// The frames that were changed, and what they were.
    undo: Vec<(Word, &'static Descriptor)>,
}

/// Whether the running thread has another step to take.
#[derive(Clone, Copy, PartialEq, Eq)]
#[must_use]
enum Turn {
    GoesOn,
    Over,
}

/// Turns a finished task's result into the answer to its call, when that call's thread runs.
type Completion = Box<dyn FnOnce(&mut Scheduler) -> Reply>;

#[repr(C)]
pub struct Scheduler {
    /// First, so that generated code's context pointer is also a pointer to the scheduler.
    running: Running,
    threads: Threads,
    promoter: Promoter,
    /// Those that are under way, from the oldest.
    kills: VecDeque<remains::Kill>,
    slice: Slice,
    lead: Account,
    settling: Settling,
    /// Whether the call that is being made again has been allowed to take.
    is_admitted: bool,
    allowance: Allowance,
    /// Whether calls with an effect are traced, shuffled or, in a worker, refused.
    observed: bool,
    /// Whether `run` is to return before the next thread.
    is_paused: bool,
    /// Whether the run is over but for its clean-ups.
    is_ending: bool,
    /// The signal that is ending it, and when that came.
    signal: Option<(i32, Instant)>,
    is_abandoned: bool,
    /// Whether SIGQUIT has asked for the calls that are waiting.
    owes_listing: bool,
    outside: Outside<Completion>,
    printing: Printing,
    hand_off: HandOff,
    trace: Option<Box<Trace>>,
    random: fastrand::Rng,
    complaints: Complaints,
    mismatches: Mismatches,
    strict: Strict,
    arguments: Vec<String>,
    owner: Owner,
    hooks: Hooks,
    config: Config,
}

impl Scheduler {
    /// `None` if there is not the address space for one.
    fn new(program: &'static Program, config: Config, hooks: Hooks, owner: Owner) -> Option<Box<Scheduler>> {
        let trace = config.trace.as_deref().map(|path| Box::new(Trace::create(path)));
        let running = Running::new(program, config.max_heap)?;
        let signals = if matches!(owner, Owner::Process) { Signals::Caught } else { Signals::LeftToHost };
        let attention =
            if config.explain || trace.is_some() { Attention::Every } else { Attention::Sampling };
        let mut scheduler = Box::new(Scheduler {
            threads: Threads::new(config.seed, running.location_count()),
            mismatches: Mismatches::new(running.location_count(), attention),
            running,
            promoter: Promoter::default(),
            kills: VecDeque::new(),
            slice: Slice::new(),
            lead: Account::default(),
            settling: Settling::new(),
            is_admitted: false,
            allowance: Allowance::default(),
            observed: config.seed.is_some() || trace.is_some() || matches!(owner, Owner::Lender(_)),
            is_paused: false,
            is_ending: false,
            signal: None,
            is_abandoned: false,
            owes_listing: false,
            outside: Outside::new(
                if config.virtual_time { Timers::in_virtual_time() } else { Timers::in_real_time() },
                signals,
            ),
            printing: Printing::default(),
            hand_off: HandOff::new(),
            trace,
            random: config.seed.map_or_else(fastrand::Rng::new, fastrand::Rng::with_seed),
            complaints: Complaints::default(),
            strict: Strict::new(program.strictness),
            arguments: Vec::new(),
            owner,
            hooks,
            config,
        });
        scheduler.running.heap.context.patience = scheduler.mismatches.address_of_patience();
        let Config { seed, stress, .. } = scheduler.config;
        scheduler.threads.keeps_together = seed.is_none() && !stress.preempt && !stress.hand_off;
        scheduler.review_asking();
        if scheduler.config.stress.slices {
            scheduler.threads.portion = 1;
        }
        if scheduler.config.stress.collect || scheduler.config.stress.slices {
            scheduler.running.heap.check_itself();
        }
        scheduler.grant();
        Some(scheduler)
    }

    /// A scheduler whose one thread is the program's goal.
    fn with_goal(program: &'static Program, config: Config, hooks: Hooks, owner: Owner) -> Box<Scheduler> {
        let mut scheduler =
            Scheduler::new(program, config, hooks, owner).unwrap_or_else(|| process::out_of_memory());
        let continuation = scheduler.enter_group(GroupKind::Program, Word::ABSENT, Word::ABSENT);
        let entry = scheduler.entry_frame(Word(program.main), &[], continuation);
        scheduler.running.go(entry.expect("main takes no arguments"), Word::SIGNAL);
        scheduler.put_aside(Lane::Ready);
        scheduler
    }

    /// Runs the program to its end, and exits.
    pub fn run_program(program: &'static Program, config: Config, hooks: Hooks, arguments: Vec<String>) -> ! {
        let mut scheduler = Scheduler::with_goal(program, config, hooks, Owner::Process);
        scheduler.arguments = arguments;
        let is_cut_short = |scheduler: &Scheduler| scheduler.signal.is_some() || scheduler.is_abandoned;
        while !is_cut_short(&scheduler) && scheduler.run().is_continue() {}
        if !is_cut_short(&scheduler) {
            scheduler.note_blocked_calls();
            scheduler.judge();
        }
        scheduler.wind_up();
        if let Some((signal, _)) = scheduler.signal {
            scheduler.shut_down();
            process::die_of(signal);
        }
        if !scheduler.is_abandoned {
            scheduler.note_silence();
        }
        let has_lost = scheduler.shut_down() && program.strictness.is_strict();
        process::exit((scheduler.first_error().is_some() || has_lost).into())
    }

    /// A scheduler that runs only within [`Scheduler::next_for_host`]. The program can ask for `request`.
    pub fn for_host(
        program: &'static Program,
        config: Config,
        hooks: Hooks,
        request: Rc<dyn Any>,
    ) -> Box<Scheduler> {
        Scheduler::with_goal(program, config, hooks, Owner::Host { request, published: None })
    }

    /// The next publication, which is good until this is called again.
    pub fn next_for_host(&mut self) -> Option<Word> {
        if self.run().is_break() && !std::mem::replace(&mut self.is_ending, true) {
            self.judge();
        }
        process::flush();
        if let Owner::Host { published, .. } = &mut self.owner { published.take() } else { None }
    }

    pub fn end_for_host(mut self: Box<Self>) {
        self.wind_up();
        // First, since closing some of them takes the reactor.
        self.running.heap.drop_resources();
        self.shut_down();
    }

    /// Ends the process, after finishing the writes that are under way.
    pub fn exit(&mut self, status: i32) -> ! {
        self.shut_down();
        process::exit(status)
    }

    /// Returns whether anything was lost on its way out.
    fn shut_down(&mut self) -> bool {
        self.printing.write();
        process::flush();
        self.have_last_word();
        let has_lost = self.outside.shut_down();
        self.trace = None;
        has_lost
    }

    pub fn program(&self) -> &'static Program {
        self.running.program
    }

    #[inline(always)]
    pub fn heap(&mut self) -> &mut Heap {
        &mut self.running.heap
    }

    /// Runs threads until something needs attention. Breaks if none can run again.
    fn run(&mut self) -> ControlFlow<()> {
        self.is_paused = false;
        while !self.is_paused {
            match self.next_thread() {
                Some(thread) => {
                    self.running.set_thread(thread);
                    if self.admit() {
                        self.resume(thread);
                    }
                }
                None => self.await_work()?,
            }
        }
        if self.printing.is_giving_way() {
            self.end_brief_turns();
        }
        if std::mem::take(&mut self.owes_listing) {
            self.list_waiting_calls();
        }
        ControlFlow::Continue(())
    }

    /// Runs a thread until it ends or is put aside.
    #[inline(always)]
    fn resume(&mut self, Thread { step, group }: Thread) {
        self.hand_off.note_new_turn();
        if self.is_acquiring(group) {
            self.take_lead();
        }
        if step.value == Word::SUSPENDED {
            self.resume_waiter(Waiter(step.frame));
        } else if step.frame.role() == Role::Unstarted {
            self.start_left_side(step.frame, step.value);
        }
        self.take_turn();
    }

    /// The one loop that steps a thread: on the main core, in a brief turn and in a worker.
    #[inline(always)]
    fn take_turn(&mut self) {
        while self.take_step() == Turn::GoesOn {}
    }

    #[inline(always)]
    fn take_step(&mut self) -> Turn {
        if let (continuation, Word::SUSPENDED) = self.running.next() {
            return self.park(continuation);
        }
        if self.running.heap.is_at_limit() && self.safe_point() == Turn::Over {
            return Turn::Over;
        }
        let (frame, value) = self.running.next();
        match frame.role() {
            role if !role.is_shared() => self.enter(frame, value),
            role @ (Role::Halt | Role::Skip) => self.running.follow_halt_chain(frame, role),
            _ if self.is_worker() && !self.may_stay_away(frame) => return Turn::Over,
            Role::Base => return self.end_thread(self.running.group),
            Role::Promoted => return self.publish_to_group(frame, value),
            Role::LeaveGroup => return self.leave_group(frame, value),
            Role::LeaveOtherwise => self.leave_otherwise(frame, value),
            Role::Protected => self.leave_protected(frame, value),
            Role::Attempt => self.leave_attempt(frame, value),
            Role::Call => self.make_passed_call(frame),
            _ => {
                future::resolve(
                    &mut self.running.heap,
                    &mut self.threads,
                    frame.slot(field::BIND_FUTURE),
                    value,
                );
                self.running.halt();
            }
        }
        Turn::GoesOn
    }

    #[inline(always)]
    fn enter(&mut self, frame: Word, value: Word) {
        // SAFETY: a scheduler starts with its `Running`.
        unsafe { Running::enter((self as *mut Scheduler).cast(), frame, value) }
    }

    /// Puts the running thread in the run queue.
    fn put_aside(&mut self, lane: Lane) {
        self.threads.queue.push(lane, self.running.thread());
    }

    /// Puts the running thread in the waiter that its call made.
    #[inline(always)]
    fn park(&mut self, continuation: Word) -> Turn {
        if !self.threads.parking().is_blocked() {
            return self.park_unblocked(continuation);
        }
        self.promote();
        self.park_as_it_is(continuation);
        Turn::Over
    }

    /// The same, for a call that waits only for other threads.
    #[inline(never)]
    fn park_unblocked(&mut self, continuation: Word) -> Turn {
        match self.threads.parking().state() {
            State::Printing => self.give_way(continuation),
            State::Taking => self.park_taker(continuation),
            State::Throwing if self.throw_if_alone() => {
                self.deliver(Err(Interrupt::Halt), continuation);
                return Turn::GoesOn;
            }
            state => {
                let ready = self.threads.queue.ready();
                self.promote();
                if state == State::Arguments && self.threads.is_far_ahead() {
                    self.threads.queue.hold(ready);
                }
                let waiter = self.park_as_it_is(continuation);
                self.threads.start_if_ready(&self.running.heap, waiter);
            }
        }
        Turn::Over
    }

    #[inline(always)]
    fn park_as_it_is(&mut self, continuation: Word) -> Waiter {
        let (halt_chain, group) = (self.running.halt_chain(), self.running.group);
        self.threads.park(&mut self.running.heap, continuation, halt_chain, group)
    }

    /// Starts all the work that the running thread carries.
    #[inline]
    fn promote(&mut self) {
        self.promoter.promote(&mut self.running, &mut self.threads);
    }

    /// Empties the halt chain, so that the current group can be given another thread.
    #[inline]
    fn share(&mut self) {
        self.promoter.share(&mut self.running, &mut self.threads);
    }

    /// Whether a kill or a waking of very many calls is under way.
    fn has_chores(&self) -> bool {
        !self.kills.is_empty() || !self.threads.wakings.is_empty()
    }

    /// Does a portion of each.
    fn do_chores(&mut self) {
        self.continue_killing();
        let (heap, threads) = (&mut self.running.heap, &mut self.threads);
        match threads.wakings.pop_front() {
            Some(Waking::Queue(rest)) => threads.wake_rest(heap, rest),
            Some(Waking::Future(root)) => {
                let bound = heap.release(root).with_tag(tag::FUTURE);
                future::wake_listeners(heap, threads, bound, Kinship::Stranger);
            }
            None => {}
        }
    }

    fn finish_chores(&mut self) {
        while self.has_chores() {
            self.do_chores();
        }
    }

    fn grant(&mut self) {
        self.slice.grant(&mut self.running.heap, &self.config, &mut self.random);
    }
}
