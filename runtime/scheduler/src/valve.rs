//! Valves pause a function that publishes faster than its values can be taken away.
//!
//! Blocking the thread that carries a value would not do: in `def count(n) = n | count(n + 1)` the other
//! branch goes on making more. So a closed valve takes the threads inside it as they leave the run queue,
//! and puts them back when it opens. A kill need not know, since they are dropped like any others in the queue.

use orcc_abi::{Kind, fields};
use orcc_heap::{Heap, Word};

use crate::group::Group;
use crate::run_queue::{Lane, RunQueue, Thread};

fields!(
    /// `ABSENT` while it is open, and otherwise a list of threads from the newest.
    HELD
);

#[derive(Clone, Copy)]
pub struct Valve(pub Word);

impl Valve {
    pub fn new(heap: &mut Heap) -> Valve {
        Valve(heap.object(Kind::Valve, &[Word::ABSENT]))
    }

    /// The nearest one around a group, if it is closed.
    #[inline(always)]
    pub fn stopping(group: Group) -> Option<Valve> {
        group.valve().filter(|valve| valve.slot(HELD) != Word::ABSENT).map(Valve)
    }

    pub fn close(self, heap: &mut Heap) {
        if self.0.slot(HELD) == Word::ABSENT {
            heap.init_slot(self.0, HELD, Word::NIL);
        }
    }

    #[cold]
    pub fn hold(self, heap: &mut Heap, Thread { step, group }: Thread) {
        let thread = heap.object(Kind::Internal, &[step.frame, step.value, step.halt_chain, group.0]);
        let held = heap.cons(thread, self.0.slot(HELD));
        heap.set_slot(self.0, HELD, held);
    }

    pub fn open(self, heap: &mut Heap, queue: &mut RunQueue) {
        let cells = std::iter::successors(self.0.slot(HELD).as_cons(), |(_, older)| older.as_cons());
        for (thread, _) in Vec::from_iter(cells).into_iter().rev() {
            let &[frame, value, halt_chain, group] = thread.fields() else { unreachable!("`hold` made it") };
            queue.push(Lane::Ready, Thread { step: [frame, value, halt_chain].into(), group: Group(group) });
        }
        heap.init_slot(self.0, HELD, Word::ABSENT);
    }
}
