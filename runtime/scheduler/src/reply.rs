//! What a site call comes to.

use orcc_data::Fault;
use orcc_heap::Word;

/// Why a call has no value to publish now.
#[derive(Debug)]
pub enum Interrupt {
    Halt,
    Fault(Box<Fault>),
    /// The call is waiting. Only the scheduler can say so.
    #[non_exhaustive]
    Suspended,
    /// The call has chosen the thread's next step itself. Only the scheduler can say so.
    #[non_exhaustive]
    Transferred,
}

impl From<Fault> for Interrupt {
    fn from(fault: Fault) -> Interrupt {
        Interrupt::Fault(Box::new(fault))
    }
}

pub type Reply = Result<Word, Interrupt>;
