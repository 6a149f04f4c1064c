//! The halts in a workflow's run that a bad deployment causes. The run must store none of them.

use orcc_abi::field::{WITNESS_HAS_BEGUN, WITNESS_INPUT, WITNESS_MISFIT};
use orcc_data::{ErrorClass, Fault, raw};
use orcc_heap::Word;

use super::Scheduler;
use crate::future;
use crate::reply::Reply;

impl Scheduler {
    /// `witness` is about to witness a run.
    pub fn watch_run(&mut self, witness: Word, input: Word) {
        self.running.heap.set_slot(witness, WITNESS_INPUT, input);
        if !std::mem::replace(&mut self.mismatches.has_runs, true) {
            self.mismatches.renew();
        }
    }

    /// From the innermost.
    pub fn witnesses(&self) -> impl Iterator<Item = Word> + use<> {
        self.running.group.witnessed().map(|group| group.payload())
    }

    fn witness_of_run(&self) -> Option<Word> {
        self.witnesses().find(|witness| witness.slot(WITNESS_INPUT) != Word::ABSENT)
    }

    /// A variable that a run binds is its own.
    pub fn mark_outer(&mut self, variable: Word, name: Word) -> Reply {
        if !variable.is_future() {
            return Ok(variable);
        }
        self.stay_pure()?;
        Ok(if self.witness_of_run().is_some() {
            variable
        } else {
            future::outer(&mut self.running.heap, variable, name)
        })
    }

    /// Of a call that is about to read these.
    pub(super) fn check_outer_variables(&mut self, variables: &[Word]) {
        let halted = variables.iter().find_map(|&it| future::halted_outer(&mut self.running.heap, it));
        if let Some(name) = halted.filter(|_| self.witness_of_run().is_some()) {
            // SAFETY: a name is static data.
            let name = unsafe { raw::value(name) }.text();
            let message = format!("a workflow's run needs {name}, which has halted outside it");
            self.report(&Fault::new(ErrorClass::IllegalState, message), self.running.at);
        }
    }

    /// The run may do without what has not matched. If it halts instead, this is why.
    pub(super) fn note_misfit(&mut self, message: &str) {
        let witness = self.witness_of_run().expect("it has the input");
        let message = raw::with_arena(&mut self.running.heap, |arena| raw::word(arena.string(message)));
        self.running.heap.set_slot(witness, WITNESS_MISFIT, message);
    }

    /// Whether these, which have not matched, include a run's input. Once the run has begun, a small integer or a constant
    /// might be anything else.
    pub(super) fn has_input_of_run(&self, values: &[Option<Word>]) -> bool {
        self.witness_of_run().is_some_and(|witness| {
            let input = witness.slot(WITNESS_INPUT);
            values.contains(&Some(input))
                && (input.is_pointer() || witness.slot(WITNESS_HAS_BEGUN) == Word::FALSE)
        })
    }
}
