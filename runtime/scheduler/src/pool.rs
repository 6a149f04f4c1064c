//! The jobs that pass between a scheduler and its workers, and the threads that take them.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::Duration;

use orcc_heap::Parcel;
use orcc_io::process::lock;

use crate::run_queue::Step;

pub enum Progress {
    NotStarted,
    /// The work made more data than it is worth.
    Discarded,
    Reached {
        parcel: Parcel,
        step: Step,
        /// In bytes of allocation.
        work: u64,
    },
}

pub struct Job {
    pub parcel: Parcel,
    pub step: Step,
    /// The locations where a mismatch is no news.
    pub familiar: Vec<usize>,
    recalled: AtomicBool,
    progress: Mutex<Option<Progress>>,
    finished: Condvar,
}

impl Job {
    pub fn new(parcel: Parcel, step: Step, familiar: Vec<usize>) -> Job {
        Job {
            parcel,
            step,
            familiar,
            recalled: AtomicBool::new(false),
            progress: Mutex::new(None),
            finished: Condvar::new(),
        }
    }

    pub fn recall(&self) {
        self.recalled.store(true, Relaxed);
    }

    pub fn is_recalled(&self) -> bool {
        self.recalled.load(Relaxed)
    }

    pub fn finish(&self, progress: Progress) {
        *lock(&self.progress) = Some(progress);
        self.finished.notify_one();
    }

    pub fn take_progress(&self) -> Option<Progress> {
        lock(&self.progress).take()
    }

    pub fn is_done(&self) -> bool {
        lock(&self.progress).is_some()
    }

    /// Returns when the job is done, or after `limit`.
    pub fn wait(&self, limit: Duration) {
        drop(self.finished.wait_timeout_while(lock(&self.progress), limit, |progress| progress.is_none()));
    }
}

#[derive(Default)]
pub struct Jobs {
    waiting: Mutex<VecDeque<Arc<Job>>>,
    filled: Condvar,
}

impl Jobs {
    /// Waits for the oldest job.
    pub fn take(&self) -> Arc<Job> {
        let waited = self.filled.wait_while(lock(&self.waiting), |jobs| jobs.is_empty());
        waited.unwrap_or_else(PoisonError::into_inner).pop_front().expect("there is a job")
    }
}

pub struct Pool {
    /// How many workers there may be.
    pub size: usize,
    started: usize,
    jobs: Arc<Jobs>,
}

impl Pool {
    pub fn new(threads: Option<usize>) -> Pool {
        let threads = threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
        Pool { size: threads - 1, started: 0, jobs: Arc::default() }
    }

    /// Has `spawn` start a worker if there are fewer than `wanted`, and returns how many there are.
    pub fn staff(&mut self, wanted: usize, spawn: impl FnOnce(Arc<Jobs>) -> Option<()>) -> usize {
        if self.started < wanted.min(self.size) {
            match spawn(self.jobs.clone()) {
                Some(()) => self.started += 1,
                None => self.size = self.started,
            }
        }
        self.started
    }

    pub fn submit(&self, job: Arc<Job>) {
        lock(&self.jobs.waiting).push_back(job);
        self.jobs.filled.notify_one();
    }

    /// Ends and returns the latest job that no worker has taken.
    pub fn withdraw_newest(&self) -> Option<Arc<Job>> {
        lock(&self.jobs.waiting).pop_back().inspect(|job| job.finish(Progress::NotStarted))
    }
}
