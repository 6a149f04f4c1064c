//! Joins the frames that returning functions write as they unwind. See [`orcc_abi::unwinding`].

use orcc_abi::Context;
use orcc_abi::unwinding::NO_HOLE;
use orcc_heap::Word;

/// A caller has written its frames, after a call whose `outcome` it cannot go on from. `top` is the
/// top of its part of the halt chain, or 0 if it has none. Only a returning caller's part has a `lowest_link`.
///
/// # Safety
/// The holes and the links must be slots of frames that were just written.
#[unsafe(no_mangle)]
unsafe extern "C" fn orc_unwind(
    context: *mut Context,
    outcome: Word,
    continuation: u64,
    top: u64,
    lowest_link: u64,
) {
    // SAFETY: the caller's promise. A hole or a link may also be in the context, so it is never borrowed.
    unsafe {
        if outcome.is_future() && outcome != Word::STOPPED {
            let mut hole = outcome.address();
            while hole as u64 != NO_HOLE {
                hole = hole.replace(continuation) as *mut u64;
            }
        } else {
            (*context).frame = if outcome == Word::STOPPED { top } else { continuation };
            (*context).value = outcome.0;
            (*context).unwinding.open_link = &raw mut (*context).unwinding.chain as u64;
        }
        if top != 0 {
            *((*context).unwinding.open_link as *mut u64) = top;
            (*context).unwinding.open_link = lowest_link;
            if lowest_link == 0 {
                (*context).halt = (*context).unwinding.chain;
            }
        }
    }
}
