//! Takes answers from clocks, timers, the reactor and workers: at the end of each time slice, and
//! whenever there is nothing else to do.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use orcc_io::process;

use super::{Owner, Scheduler};
use crate::hand_off::Whereabouts;
use crate::outside::Firing;
use crate::stopwatch::TIME_SLICE;

impl Scheduler {
    /// With no thread to run, waits for something to happen. Breaks if nothing can.
    #[inline(never)]
    pub(super) fn await_work(&mut self) -> ControlFlow<()> {
        if self.has_chores() {
            self.do_chores_alone();
            return ControlFlow::Continue(());
        }
        if self.hand_off.has_any_away() {
            self.await_workers();
            return ControlFlow::Continue(());
        }
        if self.threads.queue.release_held() {
            return ControlFlow::Continue(());
        }
        if let Some(wait) = self.outside.turns.next_at_rest() {
            self.give_turn(wait);
            return ControlFlow::Continue(());
        }
        // A logical clock's advance is internal work, which goes on in the same time slice.
        if self.advance_clocks() > 0 {
            return ControlFlow::Continue(());
        }
        // So is a wait of no virtual time, or a loop of them would keep that time still for ever.
        if !self.outside.timers.is_next_instant() {
            self.slice.restart();
        }
        match self.outside.timers.time_to_next() {
            Some(delay) if delay.is_zero() || self.outside.may_jump() => self.fire_next_timer(delay),
            _ if !self.outside.is_awaited() => {
                if self.outside.end_upkeep(&mut self.running.heap, &mut self.threads) == 0 {
                    return ControlFlow::Break(());
                }
            }
            next_timer => self.sleep_in_reactor(next_timer.unwrap_or(Duration::MAX)),
        }
        ControlFlow::Continue(())
    }

    fn give_turn(&mut self, wait: usize) {
        self.outside.give_turn(&mut self.running.heap, &mut self.threads, wait);
    }

    fn await_workers(&mut self) {
        self.hand_off.review(&mut self.running.heap, &mut self.threads.queue);
        if self.threads.queue.is_empty() {
            let is_slow = self.hand_off.recall_one(&self.config) == Whereabouts::Away;
            // A worker that has stalled must not put timers ahead of brief internal work.
            if is_slow && !self.config.virtual_time && self.slice.has_had_its_work() {
                self.poll_events(TIME_SLICE);
            }
            self.hand_off.review(&mut self.running.heap, &mut self.threads.queue);
        }
    }

    fn fire_next_timer(&mut self, delay: Duration) {
        // A chain of timers that are due at once must not shut out the rest of the world.
        if self.outside.is_poll_overdue() {
            process::flush();
            self.io().relieve_shortage(|| self.collect_everything());
            self.turn_reactor(Duration::ZERO);
        }
        if self.threads.queue.is_empty() {
            self.outside.timers.pass(delay);
        }
        // One at a time keeps their order; a seeded run wants ties to race.
        self.fire_timers(if self.config.seed.is_some() { Firing::All } else { Firing::Earliest });
    }

    fn sleep_in_reactor(&mut self, timeout: Duration) {
        process::flush();
        self.trace.iter_mut().for_each(|trace| trace.flush());
        self.io().relieve_shortage(|| self.collect_everything());
        let before = Instant::now();
        let timeout = timeout.min(self.collect_while_idle());
        self.turn_reactor(timeout);
        if self.outside.timers.is_virtual() {
            self.outside.timers.pass(before.elapsed());
        }
    }

    /// Takes the answers that are there already, after work of this length in virtual time.
    pub(super) fn poll_events(&mut self, length: Duration) {
        self.outside.turns.next_after_slice().into_iter().for_each(|wait| self.give_turn(wait));
        self.advance_clocks();
        // Virtual time cannot pass a timer, so those that are due already go first.
        self.fire_timers(Firing::All);
        self.let_time_pass(length);
        self.fire_timers(Firing::All);
        self.turn_reactor(Duration::ZERO);
    }

    pub(super) fn let_time_pass(&mut self, length: Duration) {
        process::flush();
        self.outside.timers.pass(length);
    }

    fn advance_clocks(&mut self) -> usize {
        // The threads that a chore has yet to let go are in no queue.
        if self.has_chores() {
            return 0;
        }
        self.outside
            .advance_clocks(&mut self.running.heap, &mut self.threads, |heap| self.hand_off.groups_away(heap))
    }

    fn fire_timers(&mut self, firing: Firing) {
        self.outside.fire_timers(&mut self.running.heap, &mut self.threads, firing);
    }

    /// Waits up to `timeout` for the reactor, and answers the calls that it finishes.
    fn turn_reactor(&mut self, timeout: Duration) {
        self.outside.poll(&mut self.running.heap, &mut self.threads, timeout);
        if matches!(self.owner, Owner::Process) {
            for signal in process::take_signals() {
                self.take_signal(signal);
            }
        }
    }

    fn take_signal(&mut self, signal: i32) {
        if signal == process::QUIT {
            (self.owes_listing, self.is_paused) = (true, true);
            return;
        }
        let is_same = self.signal.is_some_and(|(_, came)| came.elapsed() < process::SAME_SIGNAL);
        if is_same || self.outside.reactor().io().deliver_signal(signal) > 0 {
            return;
        }
        if self.threads.clean_ups.unfinished == 0 || self.signal.is_some() {
            self.have_last_word();
            self.trace = None;
            if self.signal.is_none() && self.io().has_duties() {
                self.outside.shut_down();
            }
            process::die_of(signal);
        }
        (self.signal, self.is_paused) = (Some((signal, Instant::now())), true);
    }
}
