//! Workers: schedulers on other cores, each with a heap of its own, that run one pure thread at a time.
//!
//! A worker never blocks and has no groups. Generated code cannot stop at just any call, so when a
//! call would have an effect or fail, the worker returns the thread as it was at the last safe point.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

use orcc_abi::{Descriptor, Program, Role, field};

use super::Runtime;
use super::slices::TIME_SLICE;
use crate::config::Config;
use crate::heap::{Packing, Parcel};
use crate::process::lock;
use crate::value::Value;

/// Small, since it bounds both the work that is done twice and the wait for a recalled thread.
const GRANT: u64 = 128 << 10;
/// How long a thread may stay, so that the branches that it carries get their turn.
const QUANTUM: Duration = Duration::from_millis(10);
/// How many objects may be sent back, at first and for each grant of work.
const REPLY_BUDGET: (usize, usize) = (512, 64);

/// A frame, the value to resume it with, and the halt chain.
type Step = [Value; 3];

pub(super) enum Progress {
    NotStarted,
    /// The work made more data than it is worth.
    Discarded,
    Reached {
        parcel: Parcel,
        step: Step,
        grants: usize,
    },
}

pub(super) struct Job {
    pub parcel: Parcel,
    step: Step,
    recalled: AtomicBool,
    progress: Mutex<Option<Progress>>,
    finished: Condvar,
}

impl Job {
    pub fn new(parcel: Parcel, step: Step) -> Job {
        Job {
            parcel,
            step,
            recalled: AtomicBool::new(false),
            progress: Mutex::new(None),
            finished: Condvar::new(),
        }
    }

    pub fn recall(&self) {
        self.recalled.store(true, Relaxed);
    }

    fn finish(&self, progress: Progress) {
        *lock(&self.progress) = Some(progress);
        self.finished.notify_one();
    }

    pub fn take_progress(&self) -> Option<Progress> {
        lock(&self.progress).take()
    }

    pub fn is_done(&self) -> bool {
        lock(&self.progress).is_some()
    }

    /// Returns whether the job ended within `limit`.
    pub fn wait(&self, limit: Duration) -> bool {
        let waited =
            self.finished.wait_timeout_while(lock(&self.progress), limit, |progress| progress.is_none());
        waited.unwrap_or_else(PoisonError::into_inner).0.is_some()
    }
}

#[derive(Default)]
struct Queue {
    jobs: Mutex<VecDeque<Arc<Job>>>,
    filled: Condvar,
}

pub(super) struct Pool {
    /// How many workers there may be.
    pub size: usize,
    started: usize,
    queue: Arc<Queue>,
}

struct Unstarted(Box<Runtime>);

// SAFETY: a runtime that has not run shares nothing but the program, which is never written to
// except through atomics.
unsafe impl Send for Unstarted {}

impl Pool {
    pub fn new(threads: Option<usize>) -> Pool {
        let threads = threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
        Pool { size: threads - 1, started: 0, queue: Arc::default() }
    }

    /// Starts a worker if there are fewer than `wanted`. Returns whether there is any.
    pub fn staff(&mut self, wanted: usize, program: &'static Program, config: &Config) -> bool {
        if self.started < wanted.min(self.size) {
            let config = Config { max_heap: config.max_heap, stress: config.stress, ..Config::default() };
            let queue = self.queue.clone();
            let spawn = |runtime| {
                let runtime = Unstarted(runtime);
                std::thread::Builder::new()
                    .name("orc-worker".into())
                    .spawn(move || serve(runtime, &queue))
                    .ok()
            };
            match Runtime::try_new(program, config).and_then(spawn) {
                Some(_) => self.started += 1,
                None => self.size = self.started,
            }
        }
        self.started > 0
    }

    pub fn submit(&self, job: Arc<Job>) {
        lock(&self.queue.jobs).push_back(job);
        self.queue.filled.notify_one();
    }

    /// Ends the latest job that no worker has taken, and returns whether there was one.
    pub fn withdraw_newest(&self) -> bool {
        lock(&self.queue.jobs).pop_back().inspect(|job| job.finish(Progress::NotStarted)).is_some()
    }
}

/// What a worker keeps about the current grant.
#[derive(Default)]
pub(super) struct Visit {
    /// The thread has tried something that only its own scheduler can do.
    overstepped: bool,
    /// The frames that were changed, and what they were.
    undo: Vec<(Value, &'static Descriptor)>,
}

fn serve(Unstarted(mut runtime): Unstarted, queue: &Queue) {
    crate::process::claim_thread();
    (runtime.visit, runtime.observed) = (Some(Box::default()), true);
    loop {
        let waited = queue.filled.wait_while(lock(&queue.jobs), |jobs| jobs.is_empty());
        let Some(job) = waited.unwrap_or_else(PoisonError::into_inner).pop_front() else { continue };
        job.finish(runtime.work_on(&job));
        // Nothing may be left to scan that points into the parcel.
        runtime.set_step([runtime.base(), Value::SIGNAL, runtime.base()]);
        runtime.collect(false);
    }
}

impl Runtime {
    /// In a worker, ends the visit at a call that has an effect or fails, and returns true.
    pub(super) fn oversteps(&mut self) -> bool {
        let Some(visit) = &mut self.visit else { return false };
        visit.overstepped = true;
        self.heap.interrupt();
        true
    }

    fn step(&self) -> Step {
        let (frame, value) = self.next_step();
        [frame, value, self.halt_chain()]
    }

    fn set_step(&mut self, [frame, value, halt_chain]: Step) {
        self.go(frame, value);
        self.set_halt_chain(halt_chain);
    }

    fn work_on(&mut self, job: &Job) -> Progress {
        let (arrived, forced) = (Instant::now(), self.config.stress.hand_off);
        let mut grants = 0;
        self.set_step(job.step);
        while !job.recalled.load(Relaxed) && self.run_grant(if forced { 16 << grants } else { GRANT }) {
            self.collect(false);
            grants += 1;
            let stay = arrived.elapsed();
            if stay >= QUANTUM
                || stay >= TIME_SLICE && self.carries_effects()
                || forced && self.random.usize(..14) < grants
            {
                break;
            }
        }
        let (mut step, mut packing) = (self.step(), Packing::default());
        let mut pending = step.to_vec();
        while let Some(value) = pending.pop() {
            if packing.cost > REPLY_BUDGET.0 + grants * REPLY_BUDGET.1 {
                return Progress::Discarded;
            }
            if self.owns(value) {
                pending.extend(packing.choose(value));
            }
        }
        let (parcel, _) = packing.pack(&mut step, |value| value);
        Progress::Reached { parcel, step, grants }
    }

    /// Runs the thread to its next safe point. Returns false if it has to go home first.
    fn run_grant(&mut self, bytes: u64) -> bool {
        let checkpoint = self.step();
        self.slice.restart();
        self.heap.grant(bytes);
        let mut stays = true;
        while stays && !self.heap.is_at_limit() {
            let (frame, value) = self.next_step();
            stays = match frame.role() {
                role if !role.is_shared() => self.enter(frame, value),
                role @ (Role::Halt | Role::Skip) => self.follow_halt_chain(frame, role),
                Role::LeaveOtherwise => self.leave_otherwise_here(frame, value),
                _ => false,
            };
        }
        let Visit { overstepped, undo } = std::mem::take(self.visit.as_deref_mut().expect("a worker"));
        if overstepped {
            undo.into_iter().rev().for_each(|(frame, descriptor)| self.restore(frame, descriptor));
            self.set_step(checkpoint);
        }
        stays && !overstepped
    }

    fn leave_otherwise_here(&mut self, exit: Value, value: Value) -> bool {
        let frame = exit.slot(field::LEAVE_TARGET);
        let is_popped = self.halt_chain().address() == frame.address();
        if !is_popped && !self.owns(frame) {
            return false;
        }
        if let Some(visit) = self.visit.as_mut().filter(|_| !is_popped) {
            visit.undo.extend(frame.descriptor().map(|descriptor| (frame, descriptor)));
        }
        self.leave_otherwise(exit, value)
    }
}
