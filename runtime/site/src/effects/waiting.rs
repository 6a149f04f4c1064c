//! Answering later. A site returns at once whatever one of these gives it.

use std::future::Future;
use std::time::Duration;

use orcc_abi::Kind;
use orcc_data::{Fault, Object, Value, raw};
use orcc_heap::Word;
use orcc_scheduler::{Expectation, Hold, Interrupt, Scheduler, Time};

use super::immediate::queue;
use crate::call::{Callee, Immediate, Method, Reply, Site, Waiting, between_calls};

impl Waiting {
    /// Says that the call is about to take something, such as an item or a permit, which decides the race
    /// that it is in. It must have changed nothing yet, since after an error it is made again.
    #[inline(always)]
    pub fn take(&self) -> Result<(), Interrupt> {
        if self.with_scheduler(|it| it.may_take()) { Ok(()) } else { Err(self.again_after(&[], None)) }
    }

    /// Has a call of a method made again, or another method called `instead`, once each of the calls that
    /// are [undecided](Immediate::is_undecided) has gone on or been killed.
    #[cold]
    pub fn again_after(&self, undecided: &[Value], instead: Option<&'static Method>) -> Interrupt {
        assert!(undecided.iter().all(|&call| self.is_undecided(call)));
        let (info, undecided) = (self.info.expect("a call is being made"), raw::word(self.list(undecided)));
        let (receiver, arguments) = (self.receiver, raw::words(self.args()));
        self.with_scheduler(|it| match (self.callee, Site::of(info).builtins()) {
            (Callee::Method(_, method), Some(builtins)) => {
                let method = Word::address_of(instead.unwrap_or(method));
                let callee = it.heap().object(Kind::Method, &[receiver, method, Word::NULL]);
                it.take_later(&builtins.passing.0, &[&[callee], arguments].concat(), undecided)
            }
            (Callee::Site(_), None) => it.take_later(info, arguments, undecided),
            _ => unreachable!("no program can make a value of a site that takes"),
        })
    }

    /// Blocks the call in the queue that a field of `object` holds. `brought` is for whoever wakes it.
    #[inline(always)]
    pub fn wait(&self, object: Object, field: usize, brought: Value) -> Reply<'_> {
        Err(self.with_scheduler(|it| it.wait(queue(object, field), raw::word(brought))))
    }

    /// Publishes a signal after `delay`.
    pub fn sleep(&self, delay: Duration, hold: Hold) -> Reply<'_> {
        Err(self.with_scheduler(|it| it.sleep(delay, hold)))
    }

    /// Publishes a signal when the wall clock reaches this time since the start of 1970.
    pub fn set_alarm(&self, time: Duration) -> Reply<'_> {
        Err(self.with_scheduler(|it| it.set_alarm(time)))
    }

    /// Publishes `answer`, which must be a constant, when the current logical clock reaches `time`.
    pub fn sleep_until(&self, time: Time, answer: Value) -> Reply<'_> {
        Err(self.with_scheduler(|it| it.sleep_until(time, raw::word(answer))))
    }

    /// Writes to standard output, and publishes a signal.
    pub fn print(&self, text: &str) -> Reply<'_> {
        self.with_scheduler(|it| it.print(text)).map(|word| self.value(word))
    }

    /// Runs `work` on the reactor, and answers the call with what `finish` makes of its result.
    /// Killing the call drops the future, or else its result: `finish` runs only if the call goes on, and
    /// its answer decides a race. So `work` should wait until there is something, and `finish` take it.
    pub fn perform<T: 'static>(
        &self,
        work: impl Future<Output = Result<T, Fault>> + 'static,
        finish: impl for<'c> FnOnce(&'c Immediate, T) -> Reply<'c> + 'static,
    ) -> Reply<'_> {
        self.start_task(work, finish, Expectation::Certain)
    }

    /// Like [`Waiting::perform`], for an event that may never come. Virtual time does not wait for it.
    pub fn listen<T: 'static>(
        &self,
        work: impl Future<Output = Result<T, Fault>> + 'static,
        finish: impl for<'c> FnOnce(&'c Immediate, T) -> Reply<'c> + 'static,
    ) -> Reply<'_> {
        self.start_task(work, finish, Expectation::Possible)
    }

    /// Publishes a signal when `work` is done, or halts once nothing else keeps the program going.
    pub fn idle(&self, work: impl Future<Output = ()> + 'static) -> Reply<'_> {
        let work = async {
            work.await;
            Ok(())
        };
        self.start_task(work, |_, ()| Ok(Value::SIGNAL), Expectation::Incidental)
    }

    /// Publishes a signal when no thread can run and no other such call has a lower `rank`.
    pub fn await_turn(&self, rank: i64) -> Reply<'_> {
        Err(self.with_scheduler(|it| it.await_turn(rank)))
    }

    fn start_task<T: 'static>(
        &self,
        work: impl Future<Output = Result<T, Fault>> + 'static,
        finish: impl for<'c> FnOnce(&'c Immediate, T) -> Reply<'c> + 'static,
        expectation: Expectation,
    ) -> Reply<'_> {
        let task = Box::pin(async {
            let result = work.await;
            Box::new(move |scheduler: &mut Scheduler| {
                between_calls(scheduler, |call| finish(call, result?).map(raw::word))
            }) as Box<_>
        });
        Err(self.with_scheduler(|it| it.start_task(task, expectation)))
    }
}
