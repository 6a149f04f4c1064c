//! Workers: schedulers on other cores, each with a heap of its own, that run one pure thread at a time.
//!
//! A worker never blocks and has no groups. Generated code cannot stop at just any call, so when a
//! call would have an effect or fail, the worker returns the thread as it was at the last safe point.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::{Duration, Instant};

use orcc_abi::{Program, Role, field};
use orcc_heap::{Generations, Packing, Word};

use super::{Hooks, Owner, Scheduler, Visit};
use crate::config::Config;
use crate::pool::{Job, Jobs, Progress};
use crate::promotion::carries_effects;
use crate::reply::Interrupt;
use crate::stopwatch::TIME_SLICE;

/// Small, since it bounds both the work that is done twice and the wait for a recalled thread.
const GRANT: u64 = 128 << 10;
/// How long a thread may stay, so that the branches that it carries get their turn.
const QUANTUM: Duration = Duration::from_millis(10);
/// How many objects may be sent back whatever the work, and how many more for each grant of it.
const REPLY_BUDGET: usize = 512;
const REPLY_BUDGET_PER_GRANT: usize = 64;

struct Worker {
    scheduler: Box<Scheduler>,
}

// SAFETY: a scheduler that has not run shares nothing but the program, which is never written to
// except through atomics.
unsafe impl Send for Worker {}

/// `None` if the system has no room for another.
pub(super) fn spawn(program: &'static Program, config: &Config, hooks: Hooks, jobs: Arc<Jobs>) -> Option<()> {
    let config = Config { max_heap: config.max_heap, stress: config.stress, ..Config::default() };
    let worker =
        Worker { scheduler: Scheduler::new(program, config, hooks, Owner::Lender(Visit::default()))? };
    std::thread::Builder::new().name("orc-worker".into()).spawn(move || worker.serve(&jobs)).ok().map(drop)
}

impl Scheduler {
    #[inline(always)]
    pub(super) fn is_worker(&self) -> bool {
        matches!(self.owner, Owner::Lender(_))
    }

    /// In a worker: whether the step of a shared frame needs no groups. If so, it can be undone.
    #[cold]
    pub(super) fn may_stay_away(&mut self, exit: Word) -> bool {
        if exit.role() != Role::LeaveOtherwise {
            return false;
        }
        let frame = exit.slot(field::LEAVE_TARGET);
        if self.running.halt_chain().address() == frame.address() {
            return true;
        }
        // The parcel's frames must not change.
        let may_stay = self.running.heap.owns(frame) && !self.needs_group_to_leave(frame);
        if may_stay && let Owner::Lender(visit) = &mut self.owner {
            visit.undo.extend(frame.descriptor().map(|descriptor| (frame, descriptor)));
        }
        may_stay
    }

    /// In a worker, ends the visit at a call that has an effect or fails.
    pub(super) fn stay_pure(&mut self) -> Result<(), Interrupt> {
        let Owner::Lender(visit) = &mut self.owner else { return Ok(()) };
        visit.has_overstepped = true;
        self.running.heap.interrupt();
        Err(Interrupt::Halt)
    }
}

impl Worker {
    fn serve(mut self, jobs: &Jobs) {
        orcc_io::process::claim_thread();
        loop {
            let job = jobs.take();
            job.finish(self.work_on(&job));
            // Nothing may be left to scan that points into the parcel.
            self.scheduler.running.clear();
            self.scheduler.collect(Generations::AsNeeded);
            self.scheduler.pay_collector();
        }
    }

    fn work_on(&mut self, job: &Job) -> Progress {
        let (arrived, forced) = (Instant::now(), self.scheduler.config.stress.hand_off);
        let mut grants = 0;
        self.scheduler.running.set_step(job.step);
        self.scheduler.mismatches.overlook(&job.familiar);
        while !job.is_recalled() && self.run_grant(if forced { 16 << grants } else { GRANT }).is_continue() {
            self.scheduler.collect(Generations::AsNeeded);
            self.scheduler.pay_collector();
            grants += 1;
            let stay = arrived.elapsed();
            if stay >= QUANTUM
                || stay >= TIME_SLICE && carries_effects(&self.scheduler.running)
                || forced && self.scheduler.random.usize(..14) < grants
            {
                break;
            }
        }
        let running = &self.scheduler.running;
        let work = grants as u64 * GRANT + running.heap.allocated_by_code();
        let (mut step, mut packing) = (running.step().words(), Packing::default());
        let mut pending = step.to_vec();
        while let Some(word) = pending.pop() {
            if packing.cost > REPLY_BUDGET + grants * REPLY_BUDGET_PER_GRANT {
                return Progress::Discarded;
            }
            if running.heap.owns(word) {
                pending.extend(packing.choose(word));
            }
        }
        let (parcel, _) = packing.pack(&mut step, |word| word);
        Progress::Reached { parcel, step: step.into(), work }
    }

    /// Runs the thread to its next safe point. Breaks if it has to go home first.
    fn run_grant(&mut self, bytes: u64) -> ControlFlow<()> {
        let checkpoint = self.scheduler.running.step();
        self.scheduler.slice.restart();
        self.scheduler.running.heap.grant(bytes);
        self.scheduler.take_turn();
        let Scheduler { owner: Owner::Lender(visit), running, .. } = &mut *self.scheduler else {
            unreachable!("a worker has a lender")
        };
        let Visit { has_overstepped, undo } = std::mem::take(visit);
        if has_overstepped {
            undo.into_iter().rev().for_each(|(frame, descriptor)| running.heap.restore(frame, descriptor));
            running.set_step(checkpoint);
        }
        if has_overstepped || !running.heap.is_at_limit() {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }
}
