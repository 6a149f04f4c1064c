//! A program that a host drives, one publication at a time.

use std::any::Any;
use std::rc::Rc;

use orcc_abi::Program;
use orcc_data::Value;
use orcc_io::process;
use orcc_scheduler::{Config, Scheduler};

use crate::call::{Immediate, between_calls};
use crate::dispatch::HOOKS;

/// It has a scheduler and a heap of its own, and uses only the host's thread.
pub struct Hosted(Box<Scheduler>);

impl Hosted {
    /// Its sites can ask for `request`. An error says which `ORC_*` variable is wrong.
    ///
    /// # Safety
    /// The program must be one that `orcc` generated.
    pub unsafe fn begin(program: &'static Program, request: Rc<dyn Any>) -> Result<Hosted, String> {
        let config = Config { threads: Some(1), ..Config::from_environment()? };
        process::ignore_broken_pipes();
        Ok(Hosted(Scheduler::for_host(program, config, HOOKS, request)))
    }

    /// Runs it until it publishes, and gives what `take` makes of the value; `None` once it has ended.
    pub fn next<T>(&mut self, take: impl for<'c> FnOnce(&'c Immediate, Value<'c>) -> T) -> Option<T> {
        let published = self.0.next_for_host()?;
        Some(between_calls(&mut self.0, |call| take(call, call.value(published))))
    }

    /// The first run-time error that was reported.
    pub fn first_error(&self) -> Option<&str> {
        self.0.first_error()
    }

    pub fn end(self) {
        self.0.end_for_host();
    }
}
