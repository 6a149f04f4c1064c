//! Doubles that fit a value's own word, so that an array of them holds no pointers.
//!
//! This is the *self-tagging* of Melançon, Feeley and Serrano. Adding [`BIAS`] turns four bits of the
//! exponent into the tag, if the exponent is a usual one, and a rotation brings them to the bottom. No
//! bit is lost. It works for zero, the infinities, NaN, and magnitudes from 2⁻³¹ up to 2³³. Any other
//! double is an object, and these may be too.

pub const TAG: u64 = 0xf;
pub const MASK: u64 = 0xf;
pub const BIAS: u64 = (1 + 2 * TAG) << 57;
pub const ROTATION: u32 = 6;

#[inline(always)]
pub fn is_packed(word: u64) -> bool {
    word & MASK == TAG
}

#[inline(always)]
pub fn pack(number: f64) -> Option<u64> {
    Some(number.to_bits().wrapping_add(BIAS).rotate_left(ROTATION)).filter(|&word| is_packed(word))
}

#[inline(always)]
pub fn unpack(word: u64) -> Option<f64> {
    is_packed(word).then(|| f64::from_bits(word.rotate_right(ROTATION).wrapping_sub(BIAS)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{header, immediate};

    #[test]
    fn the_usual_magnitudes_are_packed_and_keep_every_bit() {
        let (least, beyond) = (2f64.powi(-31), 2f64.powi(33));
        for magnitude in [0.0, least, 0.1, 1.0, 2.0, beyond.next_down(), f64::INFINITY, f64::NAN] {
            for number in [magnitude, -magnitude] {
                assert_eq!(pack(number).and_then(unpack).map(f64::to_bits), Some(number.to_bits()));
            }
        }
        assert_eq!([least.next_down(), beyond, -1e100].map(pack), [None; 3]);
    }

    #[test]
    fn no_header_or_other_immediate_passes_for_one() {
        for word in [header::RAW, header::SCANNED, immediate::FALSE, immediate::MOVED] {
            assert!(!is_packed(word));
        }
    }
}
