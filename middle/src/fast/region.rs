//! One piece of fast code while it is being written.

use super::hints::Hints;
use super::versions::Versions;
use crate::code::{Label, State};
use crate::emit::Path;
use crate::ir::BlockId;

/// A block that is waiting to be written.
pub struct Job {
    pub label: Label,
    pub block: BlockId,
    pub state: State,
    /// Whether it is a version of a block where paths meet, which starts with a checkpoint.
    pub is_version: bool,
    pub is_cold: bool,
}

pub struct Region<'a> {
    pub path: Path<'a>,
    pub hints: &'a Hints,
    pub versions: Versions,
    /// How many it has taken in.
    pub blocks: usize,
    budget: usize,
    /// Cold ones come last, so that the likely paths get the versions.
    jobs: Vec<Job>,
    cold_jobs: Vec<Job>,
}

impl<'a> Region<'a> {
    pub fn new(mut path: Path<'a>, hints: &'a Hints, budget: usize) -> Region<'a> {
        path.expectations = Some(&hints.expectations);
        let (versions, jobs, cold_jobs) = Default::default();
        Region { path, hints, versions, blocks: 0, budget, jobs, cold_jobs }
    }

    /// In blocks of an ordinary size.
    pub fn cost(&self) -> usize {
        const VALUES_PER_BLOCK: usize = 10;
        self.blocks.max(self.path.code.size() / VALUES_PER_BLOCK)
    }

    pub fn has_budget(&self) -> bool {
        self.cost() < self.budget
    }

    pub fn schedule(&mut self, job: Job) {
        if job.is_cold { self.cold_jobs.push(job) } else { self.jobs.push(job) }
    }

    pub fn next_job(&mut self) -> Option<Job> {
        self.jobs.pop().or_else(|| self.cold_jobs.pop())
    }

    /// Writes one way on from here, which must end its path, and then goes on at `other` knowing what it does now.
    pub fn aside(&mut self, other: Label, way: impl FnOnce(&mut Self)) {
        let here = self.path.bookmark();
        way(self);
        self.path.continue_at(other, here);
    }
}
