//! Lends computing threads to workers on other cores.
//!
//! A worker gets a copy of the thread, runs it for as long as it stays pure, and sends back the
//! state that it reached. Nothing can observe that work, so it may always be thrown away: the
//! original stays here, counted in its group, and resumes if no better state comes back.

use std::collections::VecDeque;
use std::sync::Arc;

use orcc_abi::{Kind, Role, field};

use super::run_queue::{Lane, Thread};
use super::slices::TIME_SLICE;
use super::worker::{Job, Pool, Progress};
use super::{Runtime, groups};
use crate::heap::{Packing, Root};
use crate::value::Value;

/// One to run and one to go on with.
const JOBS_PER_WORKER: usize = 2;
/// How many objects a grant of computing pays to copy: about a fortieth of its time.
const CREDIT_PER_GRANT: usize = 64;
/// No thread starts until the program has computed for about a time slice.
const FIRST_PRICE: usize = 8 * CREDIT_PER_GRANT;
const MAX_PRICE: usize = 1024 * CREDIT_PER_GRANT;
/// A job that ends within this many of a worker's grants was not worth its trip.
const MIN_USEFUL_GRANTS: usize = 4;

// What stays behind: the thread, then the original of each object in its parcel.
const GROUP: usize = 3;
const ORIGINALS: usize = 4;

struct Away {
    job: Arc<Job>,
    kept: Root,
    offsets: Vec<usize>,
}

pub(super) struct HandOff {
    pool: Option<Pool>,
    away: VecDeque<Away>,
    /// Earned by computing, and spent on copying.
    credit: usize,
    /// The credit that the next attempt waits for. It doubles after one that was no use.
    price: usize,
    /// Whether the running thread began its turn within the current grant.
    pub thread_is_fresh: bool,
}

impl HandOff {
    pub fn new() -> HandOff {
        HandOff { pool: None, away: VecDeque::new(), credit: 0, price: FIRST_PRICE, thread_is_fresh: false }
    }

    fn back_off(&mut self) {
        (self.credit, self.price) = (0, (2 * self.price).min(MAX_PRICE));
    }
}

fn as_frame(value: Value) -> Option<Role> {
    let role = value.as_cons().is_none().then(|| value.descriptor())??.role;
    (role != Role::Function).then_some(role)
}

impl Runtime {
    /// The groups of the threads that are with workers.
    pub(super) fn groups_away(&self) -> impl Iterator<Item = Value> {
        self.hand_off.away.iter().map(|away| self.rooted(&away.kept).slot(GROUP))
    }

    /// At a safe point, just after a collection. Returns whether the running thread has left.
    pub(super) fn try_hand_off(&mut self) -> bool {
        let (config, state) = (&self.config, &mut self.hand_off);
        let forced = config.stress.hand_off;
        if config.seed.is_some()
            || !forced && (config.virtual_time || std::mem::take(&mut state.thread_is_fresh))
        {
            return false;
        }
        state.credit = (state.credit + CREDIT_PER_GRANT).min(2 * MAX_PRICE);
        if state.credit < state.price && !forced {
            return false;
        }
        let pool = state.pool.get_or_insert_with(|| Pool::new(config.threads));
        if state.away.len() >= JOBS_PER_WORKER * pool.size {
            return false;
        }
        let budget = if forced { self.random.usize(..64) } else { state.credit };
        self.promote_overdue();
        if self.queue.is_empty() && !forced {
            return false;
        }
        let sent = self.send(budget);
        if !sent {
            self.hand_off.back_off();
        }
        sent
    }

    fn send(&mut self, budget: usize) -> bool {
        let (frame, value) = self.next_step();
        let original = [frame, value, self.halt_chain(), self.group];
        let mut step = [frame, value, self.halt_chain()];
        let Some(packing) = self.choose_for_worker(step, budget) else { return false };
        let (program, config, busy) = (self.program, &self.config, self.hand_off.away.len());
        if !self.hand_off.pool.as_mut().is_some_and(|pool| pool.staff(busy + 1, program, config)) {
            return false;
        }
        let (parcel, offsets) =
            packing.pack(&mut step, |value| self.settled_for_worker(value).unwrap_or(value));
        let kept = self.prefixed(Kind::Internal, &original, &packing.objects().collect::<Vec<_>>());
        let (kept, job) = (self.root(kept), Arc::new(Job::new(parcel, step)));
        let state = &mut self.hand_off;
        state.credit = state.credit.saturating_sub(packing.cost);
        state.pool.iter().for_each(|pool| pool.submit(job.clone()));
        state.away.push_back(Away { job, kept, offsets });
        true
    }

    /// `None` for a future that is not yet bound.
    fn settled_for_worker(&mut self, value: Value) -> Option<Value> {
        if value.is_future() && value.is_pointer() && as_frame(value).is_none() {
            self.settled_value(value)
        } else {
            Some(value)
        }
    }

    /// Chooses frames from the nearest outwards. One that holds state, an unbound variable or too
    /// much data stays behind, and the thread comes home when it gets there.
    fn choose_for_worker(&mut self, [next, value, halt_chain]: [Value; 3], budget: usize) -> Option<Packing> {
        let (mut packing, mut frames) = (Packing::default(), VecDeque::from([halt_chain]));
        let stub = Value::address_of(self.shared(Role::Promoted)).0;
        if !self.choose_data(&mut packing, vec![value], &mut frames, budget) {
            return None;
        }
        frames.push_front(next);
        while let Some(frame) = frames.pop_front() {
            if !self.owns(frame) || packing.has(frame) {
                continue;
            }
            let (chosen, found) = (packing.len(), frames.len());
            // Code that leaves a `;` looks inside its frame, so the two go together or not at all.
            let partner = (frame.role() == Role::LeaveOtherwise).then(|| frame.slot(field::LEAVE_TARGET));
            let together = [Some(frame), partner].into_iter().flatten();
            let needs_groups = |frame: Value| {
                matches!(frame.role(), Role::Promoted | Role::LeaveGroup | Role::Bind | Role::Call)
            };
            let must_stay =
                together.clone().any(|frame| needs_groups(frame) || packing.is_left_behind(frame));
            let values = together.flat_map(|frame| packing.choose(frame)).collect();
            if must_stay || !self.choose_data(&mut packing, values, &mut frames, budget) {
                if frame == next {
                    return None;
                }
                frames.truncate(found);
                packing.leave_behind(chosen, frame, stub);
            }
        }
        Some(packing)
    }

    /// Chooses all that `pending` reaches, apart from frames. Returns whether it can all be sent.
    fn choose_data(
        &mut self,
        packing: &mut Packing,
        mut pending: Vec<Value>,
        frames: &mut VecDeque<Value>,
        budget: usize,
    ) -> bool {
        while let Some(value) = pending.pop() {
            let Some(value) = self.settled_for_worker(value).filter(|_| packing.cost <= budget) else {
                return false;
            };
            if !self.owns(value) {
                continue;
            }
            if as_frame(value).is_some() {
                frames.push_back(value);
            } else if matches!(value.kind(), Some(Kind::Instance | Kind::Ref | Kind::Array | Kind::Internal))
            {
                return false;
            } else {
                pending.extend(packing.choose(value));
            }
        }
        packing.cost <= budget
    }

    /// Takes in the threads that have come back, and stops the work of those that were killed.
    pub(super) fn review_hand_offs(&mut self) {
        for _ in 0..self.hand_off.away.len() {
            let away = self.hand_off.away.pop_front().expect("they were counted");
            if groups::is_dead(self.rooted(&away.kept).slot(GROUP)) {
                away.job.recall();
                self.release(away.kept);
            } else if let Some(progress) = away.job.take_progress() {
                self.welcome(away, progress);
            } else {
                self.hand_off.away.push_back(away);
            }
        }
    }

    fn welcome(&mut self, away: Away, progress: Progress) {
        let kept = self.release(away.kept);
        let mut step = [0, 1, 2].map(|field| kept.slot(field));
        match &progress {
            Progress::NotStarted => {}
            Progress::Reached { grants, .. } if *grants >= MIN_USEFUL_GRANTS => {
                self.hand_off.credit += grants * CREDIT_PER_GRANT / MIN_USEFUL_GRANTS;
                self.hand_off.price = (2 * away.offsets.len()).clamp(CREDIT_PER_GRANT, MAX_PRICE);
            }
            _ => self.hand_off.back_off(),
        }
        if let Progress::Reached { parcel, step: reached, .. } = progress {
            step = reached;
            self.unpack(&parcel, &mut step, |value| match away.job.parcel.offset_of(value) {
                Some(offset) => {
                    let index = away.offsets.binary_search(&offset).expect("a pointer leads to an object");
                    kept.slot(ORIGINALS + index).with_tag(value.tag())
                }
                None => value,
            });
        }
        let [frame, value, halt_chain] = step;
        self.queue.push(Lane::Ready, Thread { frame, value, halt_chain, group: kept.slot(GROUP) });
    }

    /// With nothing to run here, calls a thread home to be split again. Returns false if none is away.
    pub(super) fn await_hand_offs(&mut self) -> bool {
        if self.hand_off.away.is_empty() {
            return false;
        }
        self.review_hand_offs();
        let forced = self.config.stress.hand_off;
        let HandOff { pool: Some(pool), away, .. } = &self.hand_off else {
            unreachable!("a pool took the jobs")
        };
        if let Some(oldest) = away.front().filter(|_| self.queue.is_empty()) {
            if !forced && !pool.withdraw_newest() {
                oldest.job.recall();
            }
            let is_done =
                away.back().is_some_and(|newest| newest.job.is_done()) || oldest.job.wait(TIME_SLICE);
            if !is_done && !self.config.virtual_time && self.slice.has_had_its_work() {
                self.poll_events(true, TIME_SLICE);
            }
            self.review_hand_offs();
        }
        true
    }
}
