//! Lends computing threads to workers on other cores.
//!
//! A worker gets a copy of the thread, runs it for as long as it stays pure, and sends back the
//! state that it reached. Nothing can observe that work, so it may always be thrown away: the
//! original stays here, counted in its group, and resumes if no better state comes back.
//!
//! Take `Println(fib(40) + fib(39))`. After a while in `fib(40)`, the scheduler promotes the oldest
//! frame, which makes `fib(39)` a thread. Now there is other work, so the running thread is lent:
//!
//! ```text
//! its frames here     fib(12) … fib(39)  fib(40)  Promoted → group
//! in the parcel       fib(12) … fib(39)  fib(40)  stub
//! ```
//!
//! The scheduler goes on with the other thread. The worker stops at the stub, or after 10 ms, and
//! returns a parcel of its own, whose pointers into the first are mapped back to the originals.
//!
//! In `map(f, items)` a job is one call of `f`, which may be over before a sleeping worker has woken.
//! While jobs are short, the scheduler only begins each call, lends it, and goes on to the next, until
//! the workers have several in hand.

use std::collections::VecDeque;
use std::ops::RangeInclusive;
use std::sync::Arc;

use orcc_abi::{Kind, Role, field, fields};
use orcc_heap::{Heap, Packing, Root, Word};

use crate::config::Config;
use crate::future;
use crate::group::Group;
use crate::pool::{Job, Jobs, Pool, Progress};
use crate::run_queue::{Lane, RunQueue, Step, Thread};
use crate::running::Running;
use crate::slice::Grant;
use crate::stopwatch::TIME_SLICE;

/// One to run and one to go on with; or, if they are short, enough to last until the next review.
const JOBS_PER_WORKER: RangeInclusive<u64> = 2..=16;
/// How much work a worker should have waiting, in bytes of allocation: four of the scheduler's grants.
const WORK_IN_HAND: u64 = 2 << 20;
/// How many objects a grant of computing pays to copy: about a fortieth of its time.
const CREDIT_PER_GRANT: usize = 64;
/// No thread starts until the program has computed for about a time slice.
const FIRST_PRICE: usize = 8 * CREDIT_PER_GRANT;
const MAX_PRICE: usize = 1024 * CREDIT_PER_GRANT;
/// Jobs that do less work than this, on average, are not worth their trips.
const MIN_USEFUL_WORK: u64 = 64 << 10;
/// How much of a worker's work earns the credit for one object.
const WORK_PER_CREDIT: u64 = 8 << 10;

// What stays behind: the thread, then the original of each object in its parcel.
fields!(FRAME, VALUE, HALT_CHAIN, GROUP, ORIGINALS);

struct Away {
    job: Arc<Job>,
    kept: Root,
    offsets: Vec<usize>,
}

/// Where the thread that might have been lent is now.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Whereabouts {
    Here,
    Away,
}

pub struct HandOff {
    pool: Option<Pool>,
    away: VecDeque<Away>,
    /// Earned by computing, and spent on copying.
    credit: usize,
    /// The credit that the next attempt waits for. It doubles after one that was no use.
    price: usize,
    /// The work that recent jobs have done, as a moving average; 0 after one that was no use.
    usual_work: u64,
    /// Whether the running thread began its turn within the current grant.
    thread_is_fresh: bool,
}

impl HandOff {
    pub fn new() -> HandOff {
        HandOff {
            pool: None,
            away: VecDeque::new(),
            credit: 0,
            price: FIRST_PRICE,
            usual_work: 0,
            thread_is_fresh: false,
        }
    }

    #[inline(always)]
    pub fn note_new_turn(&mut self) {
        self.thread_is_fresh = true;
    }

    #[inline]
    pub fn has_any_away(&self) -> bool {
        !self.away.is_empty()
    }

    /// The groups of the threads that are with workers.
    pub fn groups_away(&self, heap: &Heap) -> Vec<Group> {
        self.away.iter().map(|away| Group(heap.rooted(&away.kept).slot(GROUP))).collect()
    }

    fn back_off(&mut self) {
        (self.credit, self.price, self.usual_work) = (0, (2 * self.price).min(MAX_PRICE), 0);
    }

    fn has_room(&self) -> bool {
        let per_worker = WORK_IN_HAND
            .checked_div(self.usual_work)
            .unwrap_or(0)
            .clamp(*JOBS_PER_WORKER.start(), *JOBS_PER_WORKER.end());
        self.pool.as_ref().is_some_and(|pool| self.away.len() < per_worker as usize * pool.size)
    }

    fn has_short_jobs(&self) -> bool {
        (1..WORK_IN_HAND / JOBS_PER_WORKER.start()).contains(&self.usual_work)
    }

    /// Whether to lend the next thread as soon as it has begun.
    pub fn wants_more(&self) -> bool {
        self.has_short_jobs() && self.has_room() && self.credit >= self.price
    }

    /// Credits a grant of computing. If it is time to lend the thread, returns how much may be copied.
    pub fn budget(&mut self, config: &Config, grant: Grant, random: &mut fastrand::Rng) -> Option<usize> {
        let forced = config.stress.hand_off;
        let is_brief = std::mem::take(&mut self.thread_is_fresh) && !self.has_short_jobs();
        if config.seed.is_some() || !forced && (config.virtual_time || is_brief) {
            return None;
        }
        if grant != Grant::Glimpse {
            self.credit = (self.credit + CREDIT_PER_GRANT).min(2 * MAX_PRICE);
        }
        if self.credit < self.price && !forced {
            return None;
        }
        self.pool.get_or_insert_with(|| Pool::new(config.threads));
        self.has_room().then(|| if forced { random.usize(..64) } else { self.credit })
    }

    /// Lends the running thread, just after a collection. `spawn` starts another worker.
    pub fn send(
        &mut self,
        running: &mut Running,
        budget: usize,
        familiar: Vec<usize>,
        spawn: impl FnOnce(Arc<Jobs>) -> Option<()>,
    ) -> Whereabouts {
        let (Thread { step, group }, wanted) = (running.thread(), self.away.len() + 1);
        let packing = choose(running, step, budget);
        let pool = self.pool.as_mut().expect("there is a budget");
        let Some(packing) = packing.filter(|_| pool.staff(wanted, spawn) > 0) else {
            self.back_off();
            return Whereabouts::Here;
        };
        let (heap, mut copy) = (&mut running.heap, step.words());
        let (parcel, offsets) = packing.pack(&mut copy, |word| settled(heap, word).unwrap_or(word));
        let originals: Vec<_> = packing.objects().collect();
        let kept =
            heap.prefixed(Kind::Internal, &[step.frame, step.value, step.halt_chain, group.0], &originals);
        let job = Arc::new(Job::new(parcel, copy.into(), familiar));
        pool.submit(job.clone());
        self.credit = self.credit.saturating_sub(packing.cost);
        self.away.push_back(Away { job, kept: heap.root(kept), offsets });
        Whereabouts::Away
    }

    /// Takes in the threads that have come back, and stops the work of those that were killed.
    pub fn review(&mut self, heap: &mut Heap, queue: &mut RunQueue) {
        for _ in 0..self.away.len() {
            let away = self.away.pop_front().expect("they were counted");
            if Group(heap.rooted(&away.kept).slot(GROUP)).is_dead() {
                away.job.recall();
                heap.release(away.kept);
            } else if let Some(progress) = away.job.take_progress() {
                queue.push(Lane::Ready, self.welcome(heap, away, progress));
            } else {
                self.away.push_back(away);
            }
        }
    }

    fn average_with(&self, work: u64) -> u64 {
        if self.usual_work == 0 { work } else { (7 * self.usual_work + work) / 8 }
    }

    fn welcome(&mut self, heap: &mut Heap, away: Away, progress: Progress) -> Thread {
        let kept = heap.release(away.kept);
        let mut step = [FRAME, VALUE, HALT_CHAIN].map(|field| kept.slot(field));
        match &progress {
            Progress::NotStarted => {}
            &Progress::Reached { work, .. } if self.average_with(work) >= MIN_USEFUL_WORK => {
                self.usual_work = self.average_with(work);
                self.credit = (self.credit + (work / WORK_PER_CREDIT) as usize).min(2 * MAX_PRICE);
                self.price = (2 * away.offsets.len()).clamp(CREDIT_PER_GRANT / 4, MAX_PRICE);
            }
            _ => self.back_off(),
        }
        if let Progress::Reached { parcel, step: reached, .. } = progress {
            step = reached.words();
            heap.unpack(&parcel, &mut step, |word| match away.job.parcel.offset_of(word) {
                Some(offset) => {
                    let index = away.offsets.binary_search(&offset).expect("a pointer leads to an object");
                    kept.slot(ORIGINALS + index).with_tag(word.tag())
                }
                None => word,
            });
        }
        Thread { step: step.into(), group: Group(kept.slot(GROUP)) }
    }

    /// Calls every thread back, and waits for them.
    pub fn recall_all(&mut self, heap: &mut Heap, queue: &mut RunQueue) {
        self.away.iter().for_each(|away| away.job.recall());
        while let Some(oldest) = self.away.front() {
            oldest.job.wait(TIME_SLICE);
            self.review(heap, queue);
        }
    }

    /// With nothing to run at home, calls a thread back to be split again, and waits a slice for it.
    pub fn recall_one(&self, config: &Config) -> Whereabouts {
        let (Some(pool), Some(oldest), Some(newest)) = (&self.pool, self.away.front(), self.away.back())
        else {
            return Whereabouts::Here;
        };
        if !config.stress.hand_off && pool.withdraw_newest().is_none() {
            oldest.job.recall();
        }
        if !newest.job.is_done() {
            oldest.job.wait(TIME_SLICE);
        }
        if newest.job.is_done() || oldest.job.is_done() { Whereabouts::Here } else { Whereabouts::Away }
    }
}

fn is_frame(word: Word) -> bool {
    word.as_cons().is_none() && word.descriptor().is_some_and(|descriptor| descriptor.role != Role::Function)
}

/// `None` for a future that is not yet bound.
fn settled(heap: &mut Heap, word: Word) -> Option<Word> {
    if word.is_future() && word.is_pointer() && !is_frame(word) {
        future::outcome(heap, word).ok().filter(|_| future::halted_outer(heap, word).is_none())
    } else {
        Some(word)
    }
}

/// Chooses frames from the nearest outwards. One that holds state, an unbound variable or too
/// much data stays behind, and the thread comes home when it gets there.
fn choose(running: &mut Running, step: Step, budget: usize) -> Option<Packing> {
    let (mut packing, mut frames) = (Packing::default(), VecDeque::from([step.halt_chain]));
    let (stub, heap) = (Word::address_of(running.shared(Role::Promoted)).0, &mut running.heap);
    choose_data(heap, &mut packing, vec![step.value], &mut frames, budget)?;
    frames.push_front(step.frame);
    while let Some(frame) = frames.pop_front() {
        if !heap.owns(frame) || packing.has(frame) {
            continue;
        }
        let (chosen, found) = (packing.count(), frames.len());
        // Code that leaves a `;` looks inside its frame, so the two go together or not at all.
        let partner = (frame.role() == Role::LeaveOtherwise).then(|| frame.slot(field::LEAVE_TARGET));
        let together = [Some(frame), partner].into_iter().flatten();
        let needs_groups =
            |frame: Word| matches!(frame.role(), Role::Promoted | Role::LeaveGroup | Role::Bind | Role::Call);
        let must_stay = together.clone().any(|frame| needs_groups(frame) || packing.is_left_behind(frame));
        let words = together.flat_map(|frame| packing.choose(frame)).collect();
        if must_stay || choose_data(heap, &mut packing, words, &mut frames, budget).is_none() {
            if frame == step.frame {
                return None;
            }
            frames.truncate(found);
            packing.leave_behind(chosen, frame, stub);
        }
    }
    Some(packing)
}

/// Chooses all that `pending` reaches, apart from frames; `None` if it cannot all be sent.
fn choose_data(
    heap: &mut Heap,
    packing: &mut Packing,
    mut pending: Vec<Word>,
    frames: &mut VecDeque<Word>,
    budget: usize,
) -> Option<()> {
    while let Some(word) = pending.pop() {
        let word = settled(heap, word).filter(|_| packing.cost <= budget)?;
        if !heap.owns(word) {
            continue;
        }
        if is_frame(word) {
            frames.push_back(word);
        } else if word.kind().is_some_and(Kind::is_mutable) {
            return None;
        } else {
            pending.extend(packing.choose(word));
        }
    }
    (packing.cost <= budget).then_some(())
}
