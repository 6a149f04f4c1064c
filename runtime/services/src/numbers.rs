//! `formatNumber`.

use num_bigint::{BigInt, Sign};
use orcc_site::number::Number;
use orcc_site::{Fault, site};

use crate::options::Options;

const MAX_DIGITS: usize = 200_000;

/// The digits of a magnitude with exactly `places` of them after the point. A half rounds away from zero.
pub fn rounded(digits: &BigInt, scale: i64, places: usize) -> BigInt {
    let (magnitude, shift) = (BigInt::from(digits.magnitude().clone()), places as i64 - scale);
    let power = BigInt::from(10).pow(shift.unsigned_abs() as u32);
    if shift >= 0 { magnitude * power } else { (magnitude + &power / 2) / power }
}

fn grouped(whole: &str, separator: &str) -> String {
    let groups: Vec<_> = whole.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    groups.join(separator)
}

site!(pure format_number, 1..=2, |call| {
    let is_short_form = call.optional(1).is_some_and(|second| second.is_number());
    let options = Options::new(call, 1 + usize::from(is_short_form), &["places", "thousands", "point", "width", "fill", "radix"])?;
    let number = call.number(0)?;
    let own_places = number.to_decimal().map_or(0, |(_, scale)| scale.max(0) as usize);
    let places = if is_short_form { call.natural(1)? } else { options.count("places", own_places)? };
    let (width, radix) = (options.count("width", 0)?, options.count("radix", 10)?);
    let fill = options.get("fill", "one character", |value| value.as_str()?.parse::<char>().ok())?.unwrap_or(' ');
    if places.max(width) > MAX_DIGITS {
        return Err(Fault::invalid(format!("`places` and `width` may be at most {MAX_DIGITS}")).into());
    }
    if radix != 10 && !((2..=36).contains(&radix) && places == 0 && matches!(number, Number::Integer(_))) {
        return Err(Fault::invalid("a `radix` is from 2 to 36, and is for an integer with no `places`").into());
    }
    let (sign, text) = match number.to_decimal() {
        None => ("", number.to_string()),
        Some((digits, scale)) => {
            let magnitude = rounded(&digits, scale, places);
            let text = magnitude.to_str_radix(radix as u32);
            let text = "0".repeat((places + 1).saturating_sub(text.len())) + &text;
            let (whole, fraction) = text.split_at(text.len() - places);
            let point = if places == 0 { String::new() } else { options.text("point")?.unwrap_or(".".into()) };
            let is_negative = digits.sign() == Sign::Minus && magnitude.sign() != Sign::NoSign;
            let whole = grouped(whole, &options.text("thousands")?.unwrap_or_default());
            (if is_negative { "-" } else { "" }, whole + &point + fraction)
        }
    };
    call.spend_on_bytes(text.len());
    let padding = fill.to_string().repeat(width.saturating_sub(sign.len() + text.chars().count()));
    Ok(call.string(&if fill == '0' { [sign, &padding, &text] } else { [&padding, sign, &text] }.concat()))
});
