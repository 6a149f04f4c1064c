//! Copies general code's variables between its slots and frames. See [`orcc_abi::general`].

use orcc_abi::general::read_slot_number;
use orcc_abi::{Context, Descriptor, FUEL, Role, field, tag};

/// The slot of the value that a frame is resumed with, and those of its variables.
///
/// # Safety
/// The descriptor must be one that the compiler made for a block.
#[inline(always)]
unsafe fn slot_numbers(descriptor: *const Descriptor) -> (usize, impl Iterator<Item = usize>) {
    // SAFETY: one more number than there are variables follows such a descriptor.
    unsafe {
        let mut byte = descriptor.add(1).cast::<u8>();
        let mut next = move || {
            read_slot_number(|| {
                byte = byte.add(1);
                *byte.sub(1)
            })
        };
        let links = u32::from((*descriptor).role.is_on_halt_chain());
        (next(), (links..(*descriptor).length).map(move |_| next()))
    }
}

/// Makes a frame and, if its role says so, pushes it on the halt chain.
///
/// # Safety
/// General code must be running, with values in the slots that the descriptor names. It has allowed for the room.
#[unsafe(no_mangle)]
unsafe extern "C" fn orc_save(context: *mut Context, descriptor: *const Descriptor) -> u64 {
    // SAFETY: the caller's promise.
    unsafe {
        let (start, slots) = ((*context).general.top as *mut u64, (*context).general.slots as *const u64);
        let (frame, mut end) = (start as u64 | tag::OBJECT, start);
        let mut push = |word: u64| {
            *end = word;
            end = end.add(1);
        };
        push(descriptor as u64);
        if (*descriptor).role.is_on_halt_chain() {
            push(std::mem::replace(&mut (*context).halt, frame));
        }
        if (*descriptor).role == Role::Guard {
            (*context).may_be_guarded = frame;
        }
        slot_numbers(descriptor).1.for_each(|slot| push(*slots.add(slot)));
        (*context).general.top = end as u64;
        frame
    }
}

/// Begins general code. If the frame is on the halt chain, it and all above it are popped.
///
/// # Safety
/// The frame must be one for the code that has these slots.
#[unsafe(no_mangle)]
unsafe extern "C" fn orc_restore(
    context: *mut Context,
    top: u64,
    frame: u64,
    value: u64,
    slots: *mut u64,
) -> u64 {
    // SAFETY: the caller's promise.
    unsafe {
        (*context).general.top = top + FUEL as u64;
        (*context).general.slots = slots as u64;
        let start = (frame - tag::OBJECT) as *const u64;
        let (descriptor, mut fields) = (*start as *const Descriptor, start.add(1));
        if (*descriptor).role.is_on_halt_chain() {
            (*context).halt = *fields.add(field::NEXT);
            fields = fields.add(1);
        }
        let (parameter, variables) = slot_numbers(descriptor);
        *slots.add(parameter) = value;
        variables.enumerate().for_each(|(index, slot)| *slots.add(slot) = *fields.add(index));
        (*descriptor).number.into()
    }
}
