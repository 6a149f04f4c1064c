//! General code keeps its variables in *slots* on the native stack, and has the runtime copy them to and from frames.
//!
//! The collector never sees the slots: it runs only when generated code has returned to the scheduler.

/// Of use only while general code runs.
#[repr(C)]
#[derive(Default)]
pub struct State {
    /// The allocation pointer.
    pub top: u64,
    /// The address of slot 0.
    pub slots: u64,
}

/// A slot's number is one byte, or this and then four.
const WIDE: u8 = u8::MAX;

pub fn write_slot_number(number: u32, out: &mut Vec<u8>) {
    match u8::try_from(number) {
        Ok(small) if small != WIDE => out.push(small),
        _ => out.extend([WIDE].into_iter().chain(number.to_ne_bytes())),
    }
}

#[inline(always)]
pub fn read_slot_number(mut next_byte: impl FnMut() -> u8) -> usize {
    match next_byte() {
        WIDE => u32::from_ne_bytes([(); 4].map(|()| next_byte())) as usize,
        small => small.into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slot_numbers_of_any_size_read_back() {
        let (numbers, mut bytes) = ([0, 254, 255, 256, 70_000, 3], Vec::new());
        numbers.into_iter().for_each(|number| write_slot_number(number, &mut bytes));
        let mut bytes = bytes.into_iter();
        assert_eq!(numbers.map(|_| read_slot_number(|| bytes.next().unwrap()) as u32), numbers);
    }
}
