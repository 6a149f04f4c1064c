//! When the collector runs. A minor collection is one short pause. A cycle of the old generation is many: at
//! safe points while the heap says that work is owed, and whenever the program is idle.

use std::time::{Duration, Instant};

use orcc_abi::Kind;
use orcc_heap::{Generations, Heap, STEP, Word};

use super::Scheduler;
use crate::allowance::SHORTEST_PAUSE;
use crate::config::Stress;

/// Under stress: a step that marks an object or two.
const TINY_STEP: usize = 6;
/// It takes more only to keep the heap from running away.
const TOLERATED_DEBT: usize = 8 << 20;

impl Scheduler {
    pub(super) fn collect(&mut self, generations: Generations) {
        self.threads.forget_parking();
        self.running.collecting(&mut self.threads.queue, |heap, roots| heap.collect(generations, roots));
    }

    /// Keeps minor collections short, by making them more often while they are not.
    pub(super) fn collect_as_needed(&mut self) {
        let started = self.may_time_collector().then(Instant::now);
        self.collect(Generations::AsNeeded);
        if let Some(started) = started {
            self.running.heap.halve_nurseries(self.allowance.halvings_after(started.elapsed()));
        }
    }

    /// Between threads: leaves only what is reachable on the heap, all of it in the old generation.
    pub(super) fn collect_everything(&mut self) {
        self.running.clear();
        self.collect(Generations::All);
        self.grant();
    }

    /// Between threads: the objects of these kinds that are reachable.
    pub(super) fn reachable(&mut self, kinds: &[Kind]) -> Vec<Word> {
        self.collect_everything();
        self.running.collecting(&mut self.threads.queue, |heap, roots| heap.reachable(kinds, roots))
    }

    fn begin_cycle(&mut self) {
        self.running.collecting(&mut self.threads.queue, |heap, roots| heap.begin_cycle(roots));
    }

    /// Takes a step of the cycle, and more for as long as they are wanted.
    fn take_steps(&mut self, effort: usize, wants_more: impl Fn(&Heap) -> bool) {
        self.threads.forget_parking();
        self.running.collecting(&mut self.threads.queue, |heap, roots| {
            heap.advance(effort, roots);
            while wants_more(heap) {
                heap.advance(effort, roots);
            }
        });
    }

    /// Whether the clock may say when the collector runs. It must not in a run that is to be repeatable, and
    /// a worker keeps no timer waiting.
    fn may_time_collector(&self) -> bool {
        let config = &self.config;
        !self.is_worker()
            && !config.virtual_time
            && config.seed.is_none()
            && config.stress == Stress::default()
    }

    /// At a safe point: does the work that is owed, or as much as fits in a short pause.
    #[inline]
    pub(super) fn pay_collector(&mut self) {
        if self.config.stress.slices {
            self.begin_cycle();
            return self.take_steps(TINY_STEP, |heap| heap.debt() > TOLERATED_DEBT);
        }
        let debt = self.running.heap.debt();
        if debt == 0 {
            return;
        }
        if !self.may_time_collector() {
            return self.take_steps(STEP, |heap| heap.debt() > 0);
        }
        let (started, pause) = (Instant::now(), self.allowance.next_pause(debt));
        self.take_steps(STEP, |heap| heap.debt() > 0 && started.elapsed() < pause);
        self.allowance.note_pause(self.running.heap.debt());
    }

    /// Begins a cycle if the heap has gone too long without one. Returns how long it is until it has.
    fn tidy(&mut self) -> Duration {
        let delay = self.allowance.time_to_tidying(self.running.heap.untidy_bytes());
        if delay.is_zero() {
            self.begin_cycle();
        }
        delay
    }

    pub(super) fn tidy_while_busy(&mut self) {
        if self.may_time_collector() {
            self.tidy();
        }
    }

    /// With no thread to run: collects for a moment, and returns how long the program may then sleep.
    pub(super) fn collect_while_idle(&mut self) -> Duration {
        let delay = self.tidy();
        if !self.running.heap.is_in_cycle() {
            return delay;
        }
        let started = Instant::now();
        self.running.clear();
        self.take_steps(STEP, |heap| heap.is_in_cycle() && started.elapsed() < SHORTEST_PAUSE);
        self.allowance.note_pause(self.running.heap.debt());
        self.grant();
        Duration::ZERO
    }
}
