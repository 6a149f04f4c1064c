//! Arithmetic, comparison, logic and `Error`. Generated code does the small-integer cases itself.

use std::cmp::Ordering;

use num_bigint::BigInt;
use orcc_site::digits::Digits;
use orcc_site::number::Number;
use orcc_site::small_decimal::{Decimal, Quotient, SmallDecimal, WideDecimal};
use orcc_site::{ANY, ErrorClass, Fault, Pure, Reply, Value, compare, signal_if, site};

#[inline(always)]
fn arithmetic(
    call: &Pure,
    small: impl Fn(i64, i64) -> Option<i64>,
    double: impl Fn(f64, f64) -> f64,
    decimal: impl Fn(SmallDecimal, SmallDecimal) -> Option<SmallDecimal>,
    wide: impl Fn(WideDecimal, WideDecimal) -> Option<WideDecimal>,
    general: fn(Number, Number) -> Result<Number, Fault>,
) -> Reply<'_> {
    let (a, b) = (call.arg(0), call.arg(1));
    if let (Some(a), Some(b)) = (a.as_small(), b.as_small()) {
        if let Some(result) = small(a, b) {
            return Ok(call.integer(result));
        }
    } else if let (Some(a), Some(b)) = (a.to_double(), b.to_double()) {
        return Ok(call.double(double(a, b)));
    } else if let Some(result) = SmallDecimal::pair(a, b).and_then(|(a, b)| decimal(a, b)) {
        return Ok(result.store(call));
    } else if let Some(result) = WideDecimal::pair(a, b).and_then(|(a, b)| wide(a, b)) {
        return Ok(result.store(call));
    }
    unbounded(call, general)
}

fn unbounded(call: &Pure, general: fn(Number, Number) -> Result<Number, Fault>) -> Reply<'_> {
    call.spend(8);
    Ok(general(call.number(0)?, call.number(1)?)?.store(call))
}

/// Multiplying and dividing cost more than one reading of each operand.
#[inline(always)]
fn long(call: &Pure) -> &Pure {
    let (a, b) = (call.arg(0).size_in_bytes(), call.arg(1).size_in_bytes());
    if a.max(b) > 64 {
        call.spend_on_bytes(a.max(b) * a.min(b).isqrt());
    }
    call
}

#[inline]
fn quotient<D: Digits>(call: &Pure) -> Option<Value<'_>> {
    let (a, b) = Decimal::<D>::pair(call.arg(0), call.arg(1))?;
    Some(match a.divided_by(b)? {
        Quotient::Exact(exact) => exact.store(call),
        Quotient::Inexact(double) => call.double(double),
    })
}

/// A square is a product, as it is in generated code; `powf` may differ in the last place.
fn raised(base: f64, exponent: f64) -> f64 {
    if exponent == 2.0 { base * base } else { base.powf(exponent) }
}

site!(reading add, 2, |call| {
    if call.args().iter().any(|argument| argument.is_string()) {
        return call.concatenation(call.arg(0), call.arg(1));
    }
    if let Some(extended) = call.extended(call.arg(0), call.arg(1)) {
        return Ok(extended);
    }
    arithmetic(call, i64::checked_add, |a, b| a + b, Decimal::plus, Decimal::plus, Number::plus)
});
site!(reading join, 2..=ANY, |call| call.joined(call.args()));
site!(pure subtract, 2, |call| arithmetic(call, i64::checked_sub, |a, b| a - b, Decimal::minus, Decimal::minus, Number::minus));
site!(pure multiply, 2, |call| arithmetic(long(call), i64::checked_mul, |a, b| a * b, Decimal::times, Decimal::times, Number::times));
site!(pure divide, 2, |call| match quotient::<i64>(call).or_else(|| quotient::<i128>(call)) {
    Some(quotient) => Ok(quotient),
    None => arithmetic(long(call), i64::checked_div, |a, b| a / b, |_, _| None, |_, _| None, Number::divided_by),
});
site!(pure remainder, 2, |call| arithmetic(long(call), i64::checked_rem, |a, b| a % b, Decimal::remainder, Decimal::remainder, Number::remainder));
site!(pure power, 2, |call| arithmetic(call, |a, b| a.checked_pow(b.try_into().ok()?), raised, |_, _| None, |_, _| None, Number::power));
site!(pure negate, 1, |call| match WideDecimal::of_decimal(call.arg(0)).and_then(Decimal::negated) {
    Some(negated) => Ok(negated.store(call)),
    None => Ok(call.number(0)?.negated().store(call)),
});
site!(pure sqrt, 1, |call| Ok(call.double(call.to_double(0)?.sqrt())));

fn round(call: &Pure, of_double: fn(f64) -> f64, round: fn(Number) -> Option<BigInt>) -> Reply<'_> {
    if call.arg(0).as_small().is_some() {
        return Ok(call.arg(0));
    }
    if let Some(double) = call.arg(0).as_double().filter(|double| double.abs() < i64::MAX as f64) {
        return Ok(call.integer(of_double(double) as i64));
    }
    let whole = round(call.number(0)?).ok_or_else(|| call.mismatch(0, "a finite number"))?;
    Ok(call.big_integer(&whole))
}

site!(pure floor, 1, |call| round(call, f64::floor, |number| number.floor()));
site!(pure ceil, 1, |call| round(call, f64::ceil, |number| number.negated().floor().map(|floor| -floor)));

#[inline]
fn comparison(call: &Pure, holds: fn(Ordering) -> bool) -> Reply<'_> {
    Ok(call.order(call.arg(0), call.arg(1))?.is_some_and(holds).into())
}

site!(pure less, 2, |call| comparison(call, Ordering::is_lt));
site!(pure less_or_equal, 2, |call| comparison(call, Ordering::is_le));
site!(pure greater, 2, |call| comparison(call, Ordering::is_gt));
site!(pure greater_or_equal, 2, |call| comparison(call, Ordering::is_ge));
site!(pure order, 2, |call| Ok(Value::small(
    call.order(call.arg(0), call.arg(1))?.map_or(0, |order| order as i64)
)));
site!(pure equal, 2, |call| Ok(compare::equal(call, call.arg(0), call.arg(1)).into()));
site!(pure not_equal, 2, |call| Ok((!compare::equal(call, call.arg(0), call.arg(1))).into()));

site!(pure not, 1, |call| Ok((!call.boolean(0)?).into()));
site!(pure and, 2, |call| Ok((call.boolean(0)? & call.boolean(1)?).into()));
site!(pure or, 2, |call| Ok((call.boolean(0)? | call.boolean(1)?).into()));
site!(pure condition, 1, |call| Ok(call.boolean(0)?.into()));
site!(pure if_true, 1, |call| signal_if(call.boolean(0)?));
site!(pure if_false, 1, |call| signal_if(!call.boolean(0)?));
site!(reading error, 1, |call| Err(Fault::new(ErrorClass::Signalled, call.display(call.arg(0))?).into()));
