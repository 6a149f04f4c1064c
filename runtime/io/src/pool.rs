//! Threads for calls that can only block. They start on demand and end when left idle.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::Duration;

use crate::process::{self, lock};

const MAX_THREADS: usize = 64;
const IDLE_LIFETIME: Duration = Duration::from_secs(10);

type Job = Box<dyn FnOnce() + Send>;

#[derive(Default)]
struct State {
    jobs: VecDeque<Job>,
    threads: usize,
    idle: usize,
}

#[derive(Default)]
pub(crate) struct Pool(Arc<(Mutex<State>, Condvar)>);

impl Pool {
    pub fn submit(&self, job: Job) {
        let mut state = lock(&self.0.0);
        state.jobs.push_back(job);
        self.0.1.notify_one();
        if state.jobs.len() > state.idle && state.threads < MAX_THREADS {
            let shared = self.0.clone();
            match std::thread::Builder::new().name("orc-blocking".into()).spawn(move || serve(&shared)) {
                Ok(_) => state.threads += 1,
                Err(_) if state.threads > 0 => {}
                Err(error) => process::fail(&format!("cannot start a thread: {}", process::describe(&error))),
            }
        }
    }
}

fn serve((state, available): &(Mutex<State>, Condvar)) {
    process::claim_thread();
    loop {
        let mut guard = lock(state);
        guard.idle += 1;
        let waited = available.wait_timeout_while(guard, IDLE_LIFETIME, |state| state.jobs.is_empty());
        let (mut guard, _) = waited.unwrap_or_else(PoisonError::into_inner);
        guard.idle -= 1;
        let Some(job) = guard.jobs.pop_front() else {
            guard.threads -= 1;
            return;
        };
        drop(guard);
        job();
    }
}
