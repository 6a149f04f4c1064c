//! Finds where the steps that may leave a pruning end. Those of `f(f(f(x)))` leave one pruning after
//! another, so each is looked at only once.

use orcc_frontend::core::{Step, Usage, Variables};

use crate::unused::is_total;

/// What is known of the steps of one block.
#[derive(Default)]
pub struct Hoisting {
    looked_at: usize,
    /// The positions of those that must stay, in order.
    stuck: Vec<usize>,
}

/// Whether a step at the start of a pruning's right side has nothing left to kill, or to wait
/// for, by the time that side publishes or halts.
fn may_leave_pruning(step: &Step, variables: &Variables) -> bool {
    match step {
        Step::Let { .. } | Step::Functions(_) | Step::Prune { usage: Usage::Operand, .. } => true,
        Step::Prune { producer, .. } => producer.as_site_call().is_some_and(|call| !call.may_wait),
        Step::Await { call, .. } => is_total(call, variables),
        Step::Sequence { .. } | Step::Require { .. } => false,
    }
}

impl Hoisting {
    /// The position of the first step from `start` that must stay, or else of the end.
    pub fn end_from(&mut self, start: usize, steps: &[Step], variables: &Variables) -> usize {
        let new = std::mem::replace(&mut self.looked_at, steps.len())..steps.len();
        self.stuck.extend(new.filter(|&index| !may_leave_pruning(&steps[index], variables)));
        self.stuck.get(self.stuck.partition_point(|&index| index < start)).copied().unwrap_or(steps.len())
    }

    /// The steps from this position have been changed or taken away.
    pub fn forget_from(&mut self, start: usize) {
        self.looked_at = self.looked_at.min(start);
        self.stuck.truncate(self.stuck.partition_point(|&index| index < start));
    }
}
