//! Arithmetic, comparison and logic. Generated code does the small-integer cases itself.

use std::cmp::Ordering;

use num_bigint::BigInt;

use crate::site::{Call, Reply, signal_if};
use crate::value::number::Number;
use crate::value::print::{self, Quote};
use crate::value::{Value, check_text_size, compare};
use crate::{Fault, Kind, site};

fn as_double(value: Value) -> Option<f64> {
    match value.as_small() {
        Some(small) => Some(small as f64),
        None => value.as_double(),
    }
}

#[inline]
fn arithmetic(
    call: &mut Call,
    small: impl Fn(i64, i64) -> Option<i64>,
    double: impl Fn(f64, f64) -> f64,
    general: fn(Number, Number) -> Result<Number, Fault>,
) -> Reply {
    let (a, b) = (call.arg(0), call.arg(1));
    if let (Some(a), Some(b)) = (a.as_small(), b.as_small()) {
        if let Some(result) = small(a, b) {
            return Ok(call.integer(result));
        }
    } else if let (Some(a), Some(b)) = (as_double(a), as_double(b)) {
        return Ok(call.double(double(a, b)));
    }
    call.spend(8);
    Ok(general(call.number(0)?, call.number(1)?)?.store(call))
}

/// Multiplying and dividing cost more than one reading of each operand.
fn long<'a, 'c>(call: &'a mut Call<'c>) -> &'a mut Call<'c> {
    let (a, b) = (call.arg(0).size_in_bytes(), call.arg(1).size_in_bytes());
    call.spend_on_bytes(a.max(b) * a.min(b).isqrt());
    call
}

fn concatenate(call: &mut Call) -> Reply {
    let (mut left, mut right) = (Default::default(), Default::default());
    let (a, b) = (as_text(call.arg(0), &mut left)?, as_text(call.arg(1), &mut right)?);
    check_text_size(a.0.len() + b.0.len())?;
    Ok(call.joined(&[a.0, b.0], a.1 + b.1))
}

/// A value's text, and its length in characters. Strings and small integers allocate nothing.
fn as_text(value: Value, (digits, printed): &mut (itoa::Buffer, String)) -> Result<(&str, usize), Fault> {
    if let Some(text) = value.as_str() {
        return Ok((text, value.character_count()));
    }
    if let Some(text) = value.as_small().map(|small| digits.format(small)) {
        return Ok((text, text.len()));
    }
    print::write(value, Quote::Nested, printed)?;
    Ok((printed, printed.chars().count()))
}

site!(add, 2, |call| {
    if call.args.iter().any(|argument| argument.is(Kind::String)) {
        return concatenate(call);
    }
    if let (Some(base), Some(extension)) = (call.arg(0).entries(), call.arg(1).entries()) {
        return Ok(call.record_of(base.chain(extension)));
    }
    arithmetic(call, i64::checked_add, |a, b| a + b, Number::plus)
});
site!(subtract, 2, |call| arithmetic(call, i64::checked_sub, |a, b| a - b, Number::minus));
site!(multiply, 2, |call| arithmetic(long(call), i64::checked_mul, |a, b| a * b, Number::times));
site!(divide, 2, |call| arithmetic(long(call), i64::checked_div, |a, b| a / b, Number::divided_by));
site!(remainder, 2, |call| arithmetic(long(call), i64::checked_rem, |a, b| a % b, Number::remainder));
site!(power, 2, |call| arithmetic(call, |a, b| a.checked_pow(b.try_into().ok()?), f64::powf, Number::power));
site!(negate, 1, |call| Ok(call.number(0)?.negated().store(call)));
site!(sqrt, 1, |call| {
    let root = call.number(0)?.to_f64().sqrt();
    Ok(call.double(root))
});

fn round(call: &mut Call, round: fn(Number) -> Option<BigInt>) -> Reply {
    if call.arg(0).as_small().is_some() {
        return Ok(call.arg(0));
    }
    let whole = round(call.number(0)?).ok_or_else(|| call.mismatch(0, "a finite number"))?;
    Ok(call.big_integer(&whole))
}

site!(floor, 1, |call| round(call, |number| number.floor()));
site!(ceil, 1, |call| round(call, |number| number.negated().floor().map(|floor| -floor)));

#[inline]
fn comparison(call: &mut Call, holds: fn(Ordering) -> bool) -> Reply {
    Ok(call.order(call.arg(0), call.arg(1))?.is_some_and(holds).into())
}

site!(less, 2, |call| comparison(call, Ordering::is_lt));
site!(less_or_equal, 2, |call| comparison(call, Ordering::is_le));
site!(greater, 2, |call| comparison(call, Ordering::is_gt));
site!(greater_or_equal, 2, |call| comparison(call, Ordering::is_ge));
site!(order, 2, |call| Ok(Value::small(
    call.order(call.arg(0), call.arg(1))?.map_or(0, |order| order as i64)
)));
site!(equal, 2, |call| Ok(compare::equal(call, call.arg(0), call.arg(1)).into()));
site!(not_equal, 2, |call| Ok((!compare::equal(call, call.arg(0), call.arg(1))).into()));

site!(not, 1, |call| Ok((!call.boolean(0)?).into()));
site!(and, 2, |call| Ok((call.boolean(0)? & call.boolean(1)?).into()));
site!(or, 2, |call| Ok((call.boolean(0)? | call.boolean(1)?).into()));
site!(condition, 1, |call| Ok(call.boolean(0)?.into()));
site!(if_true, 1, |call| signal_if(call.boolean(0)?));
site!(if_false, 1, |call| signal_if(!call.boolean(0)?));
