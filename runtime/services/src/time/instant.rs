//! Moments in time. Each has a zone that it is shown and counted in, which plays no part in comparing it.

use jiff::fmt::temporal::{DateTimeParser, Pieces};
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Span};
use num_bigint::BigInt;
use orcc_site::number::Number;
use orcc_site::{
    Class, Fault, Immediate, Interrupt, Object, Pure, Reply, Shown, Value, Waiting, fields, method, site,
};

use super::date::{self, DATE, Precision};
use super::moment::Moment;
use super::reading;

fields!(
    /// From the start of 1970.
    NANOSECONDS,
    /// As [`zone_named`] reads it.
    ZONE
);

fn out_of_range() -> Fault {
    Fault::invalid("an instant must be in the years from -9999 to 9999")
}

pub(super) fn zone_named(name: &str) -> Result<TimeZone, Fault> {
    let found = match name {
        "UTC" | "Z" => Some(TimeZone::UTC),
        "local" => Some(TimeZone::system()),
        _ if name.starts_with(['+', '-']) => DateTimeParser::new().parse_time_zone(name).ok(),
        _ => TimeZone::get(name).ok(),
    };
    found.ok_or_else(|| {
        let advice = match jiff::tz::db().is_definitively_empty() {
            true => "this machine has no database of them, such as the package tzdata installs",
            false => "write one such as Europe/Paris, UTC, +05:30 or local",
        };
        Fault::invalid(format!("there is no time zone {name:?}; {advice}"))
    })
}

fn moment(instant: Object) -> Moment {
    let Some(Number::Integer(nanoseconds)) = Number::of(instant.get(NANOSECONDS)) else {
        unreachable!("it is an integer")
    };
    let since_epoch = i128::try_from(nanoseconds).ok().map(SignedDuration::from_nanos_i128);
    since_epoch.and_then(Moment::new).expect("it was made from one")
}

/// Its moment and its zone, if it is an instant.
pub fn parts(value: Value<'_>) -> Option<(Moment, &str)> {
    value.instance_of(&INSTANT).map(|instant| (moment(instant), instant.get(ZONE).text()))
}

fn zone(instant: Object) -> TimeZone {
    zone_named(instant.get(ZONE).text()).unwrap_or(TimeZone::UTC)
}

pub fn store<'c>(call: &'c Pure, moment: Moment, zone: &str) -> Value<'c> {
    let nanoseconds = Number::Integer(BigInt::from(moment.since_epoch().as_nanos())).store(call);
    call.instance(&INSTANT, &[nanoseconds, call.string(zone)]).value()
}

/// RFC 3339.
fn text_of(instant: Object) -> String {
    let offset = moment(instant).offset(&zone(instant));
    // Before standard time an offset may have seconds, which the format cannot hold.
    if instant.get(ZONE).text() == "UTC" || offset.seconds() % 60 != 0 {
        return moment(instant).to_string();
    }
    moment(instant).at_offset(offset)
}

pub fn read<'c>(call: &'c Pure, text: &str) -> Result<Value<'c>, Fault> {
    reading::parse(text).map(|(moment, zone)| store(call, moment, &zone))
}

pub fn now(call: &Immediate) -> Result<Moment, Fault> {
    Moment::new(SignedDuration::from_millis(call.since_epoch().as_millis() as i64)).ok_or_else(out_of_range)
}

fn milliseconds(call: &Pure, index: usize) -> Result<SignedDuration, Interrupt> {
    let nanoseconds = call.number(index)?.times(Number::Integer(1_000_000.into()))?.floor();
    let nanoseconds =
        nanoseconds.and_then(|it| i128::try_from(it).ok()).filter(|it| it.unsigned_abs() < 1 << 80);
    Ok(SignedDuration::from_nanos_i128(nanoseconds.ok_or_else(out_of_range)?))
}

site!(immediate instant, 0..=2, |call| {
    let Some(first) = call.optional(0) else { return Ok(store(call, now(call)?, "UTC")) };
    let zone = call.optional(1).map(|_| call.text(1)).transpose()?;
    let is_local = |text: &str| Pieces::parse(text).is_ok_and(|it| it.offset().is_none() && it.time_zone_annotation().is_none());
    let local = first.instance_of(&DATE).map(date::moment);
    let local = local.or_else(|| first.as_str().filter(|text| is_local(text))?.parse().ok());
    let moment = match (local, zone, first.as_str()) {
        (Some(local), Some(zone), _) => Moment::of_local(local, &zone_named(zone)?).ok_or_else(out_of_range)?,
        (_, None, Some(text)) => return Ok(read(call, text)?),
        (_, _, Some(text)) => reading::parse(text)?.0,
        _ if first.is_number() => Moment::new(milliseconds(call, 0)?).ok_or_else(out_of_range)?,
        _ => return Err(call.mismatch(0, "text, milliseconds, or a local date and its zone")),
    };
    zone.map(zone_named).transpose()?;
    Ok(store(call, moment, zone.unwrap_or("UTC")))
});

site!(
    /// The milliseconds that a `Retry-After` header asks for (RFC 9110, section 10.2.3). Halts if it is malformed.
    immediate retry_after, 1, |call| {
        let text = call.text(0)?.trim();
        let seconds = text.parse::<f64>().ok().filter(|seconds| seconds.is_finite());
        let until = || Some((reading::parse(text).ok()?.0.since_epoch() - now(call).ok()?.since_epoch()).as_secs_f64());
        Ok(call.integer((seconds.or_else(until).ok_or(Interrupt::Halt)?.max(0.0) * 1000.0).ceil() as i64))
    }
);

fn in_own_zone(call: &Waiting, moment: Option<Moment>) -> Reply<'_> {
    Ok(store(call, moment.ok_or_else(out_of_range)?, call.this().get(ZONE).text()))
}

fn plus_on_calendar(call: &Waiting, unit: fn(Span, i64) -> Result<Span, jiff::Error>) -> Reply<'_> {
    let span = unit(Span::new(), call.int(0)?).map_err(|_| out_of_range())?;
    in_own_zone(call, moment(call.this()).moved(&zone(call.this()), |zoned| zoned.checked_add(span).ok()))
}

fn whole_milliseconds(call: &Pure, duration: SignedDuration) -> Reply<'_> {
    Ok(call.integer(duration.as_nanos().div_euclid(1_000_000) as i64))
}

static INSTANT: Class = Class::new(
    "Instant",
    &[
        method("millis", 0, |call| whole_milliseconds(call, moment(call.this()).since_epoch())),
        method("millisUntil", 1, |call| {
            let [start, end] = [call.this(), call.instance_of(0, &INSTANT)?].map(|it| moment(it).since_epoch());
            whole_milliseconds(call, end - start)
        }),
        method("plusMillis", 1, |call| in_own_zone(call, Moment::new(moment(call.this()).since_epoch() + milliseconds(call, 0)?))),
        method("plusDays", 1, |call| plus_on_calendar(call, Span::try_days)),
        method("plusMonths", 1, |call| plus_on_calendar(call, Span::try_months)),
        method("startOfDay", 0, |call| {
            in_own_zone(call, moment(call.this()).moved(&zone(call.this()), |zoned| zoned.start_of_day().ok()))
        }),
        method("zone", 0, |call| Ok(call.this().get(ZONE))),
        method("inZone", 1, |call| {
            zone_named(call.text(0)?)?;
            Ok(store(call, moment(call.this()), call.text(0)?))
        }),
        method("local", 0, |call| {
            date::store(call, moment(call.this()).local(&zone(call.this())).ok_or_else(out_of_range)?, Precision::Time)
        }),
        method("httpDate", 0, |call| {
            let text = moment(call.this()).format(&TimeZone::UTC, "%a, %d %b %Y %H:%M:%S GMT").filter(|text| !text.contains('-'));
            Ok(call.string(&text.ok_or_else(|| Fault::invalid("an HTTP date must be in the years from 0 to 9999"))?))
        }),
        method("format", 1, |call| {
            let malformed = || Fault::invalid("the instant cannot be formatted: each % must start a field, such as %Y, %m, %d, %H, %M or %Z");
            Ok(call.string(&moment(call.this()).format(&zone(call.this()), call.text(0)?).ok_or_else(malformed)?))
        }),
    ],
)
.keyed()
.shown_as(|this, _| Shown::Text(text_of(this)))
.written_as(text_of);
