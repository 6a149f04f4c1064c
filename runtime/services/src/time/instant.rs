//! Moments in time. Each has a zone that it is shown and counted in, which plays no part in comparing it.

use jiff::civil::DateTime;
use jiff::fmt::temporal::{DateTimeParser, Pieces};
use jiff::fmt::{rfc2822, strtime};
use jiff::tz::{Offset, TimeZone};
use jiff::{SignedDuration, Span, Timestamp, Zoned};
use num_bigint::BigInt;
use orcc_site::number::Number;
use orcc_site::{
    Class, Fault, Immediate, Interrupt, Object, Pure, Reply, Shown, Value, Waiting, fields, method, site,
};

use super::date::{self, DATE, Precision};

fields!(
    /// From the start of 1970.
    NANOSECONDS,
    /// As [`zone_named`] reads it.
    ZONE
);

fn out_of_range<E>(_: E) -> Fault {
    Fault::invalid("an instant must be in the years from -9999 to 9999")
}

fn zone_named(name: &str) -> Result<TimeZone, Fault> {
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

fn timestamp(instant: Object) -> Timestamp {
    let Some(Number::Integer(nanoseconds)) = Number::of(instant.get(NANOSECONDS)) else {
        unreachable!("it is an integer")
    };
    i128::try_from(nanoseconds)
        .ok()
        .and_then(|it| Timestamp::from_nanosecond(it).ok())
        .expect("it was made from one")
}

/// Its moment and its zone, if it is an instant.
pub fn parts(value: Value<'_>) -> Option<(Timestamp, &str)> {
    value.instance_of(&INSTANT).map(|instant| (timestamp(instant), instant.get(ZONE).text()))
}

fn zoned(instant: Object) -> Zoned {
    timestamp(instant).to_zoned(zone_named(instant.get(ZONE).text()).unwrap_or(TimeZone::UTC))
}

pub fn store<'c>(call: &'c Pure, timestamp: Timestamp, zone: &str) -> Value<'c> {
    let nanoseconds = Number::Integer(BigInt::from(timestamp.as_nanosecond())).store(call);
    call.instance(&INSTANT, &[nanoseconds, call.string(zone)]).value()
}

fn store_zoned<'c>(call: &'c Pure, moment: &Zoned) -> Value<'c> {
    let zone = match (moment.time_zone().iana_name(), moment.offset()) {
        (Some(name), _) => name.into(),
        (None, Offset::UTC) => "UTC".into(),
        (None, _) => moment.strftime("%:z").to_string(),
    };
    store(call, moment.timestamp(), &zone)
}

/// RFC 3339.
fn text_of(instant: Object) -> String {
    let moment = zoned(instant);
    // Before standard time an offset may have seconds, which the format cannot hold.
    if instant.get(ZONE).text() == "UTC" || moment.offset().seconds() % 60 != 0 {
        return moment.timestamp().to_string();
    }
    moment.timestamp().display_with_offset(moment.offset()).to_string()
}

/// RFC 3339, perhaps with a zone in brackets; the dates of mail; and the three forms of RFC 9110, section 5.6.7.
fn parse(text: &str) -> Option<Zoned> {
    if let Ok(pieces) = Pieces::parse(text) {
        if pieces.time_zone_annotation().is_some() {
            return text.parse().ok();
        }
        return Some(text.parse::<Timestamp>().ok()?.to_zoned(TimeZone::fixed(pieces.to_numeric_offset()?)));
    }
    let obsolete = |format| DateTime::strptime(format, text).ok()?.to_zoned(TimeZone::UTC).ok();
    rfc2822::DateTimeParser::new()
        .relaxed_weekday(true)
        .parse_zoned(text)
        .ok()
        .or_else(|| obsolete("%A, %d-%b-%y %H:%M:%S GMT"))
        .or_else(|| obsolete("%a %b %e %H:%M:%S %Y"))
}

pub fn read<'c>(call: &'c Pure, text: &str) -> Result<Value<'c>, Fault> {
    let moment = parse(text.trim()).ok_or_else(|| {
        let advice = match Pieces::parse(text.trim()) {
            Ok(pieces) if pieces.offset().is_none() && pieces.time_zone_annotation().is_none() => {
                "it has no offset; add one such as Z, or pass its zone as a second argument"
            }
            Ok(pieces) if pieces.time_zone_annotation().is_some() => {
                "its zone is unknown, or does not have that offset then"
            }
            _ => "write it as 2024-03-31T09:30:00+02:00, or as Sun, 31 Mar 2024 07:30:00 GMT",
        };
        Fault::invalid(format!("{text:?} is not an instant: {advice}"))
    })?;
    Ok(store_zoned(call, &moment))
}

pub fn now(call: &Immediate) -> Result<Timestamp, Fault> {
    Timestamp::from_millisecond(call.since_epoch().as_millis() as i64).map_err(out_of_range)
}

fn milliseconds(call: &Pure, index: usize) -> Result<SignedDuration, Interrupt> {
    let nanoseconds = call.number(index)?.times(Number::Integer(1_000_000.into()))?.floor();
    let nanoseconds =
        nanoseconds.and_then(|it| i128::try_from(it).ok()).filter(|it| it.unsigned_abs() < 1 << 80);
    Ok(SignedDuration::from_nanos_i128(nanoseconds.ok_or(()).map_err(out_of_range)?))
}

site!(immediate instant, 0..=2, |call| {
    let Some(first) = call.optional(0) else { return Ok(store(call, now(call)?, "UTC")) };
    let zone = call.optional(1).map(|_| call.text(1)).transpose()?;
    let is_local = |text: &str| Pieces::parse(text).is_ok_and(|it| it.offset().is_none() && it.time_zone_annotation().is_none());
    let local = first.instance_of(&DATE).map(date::moment);
    let local = local.or_else(|| first.as_str().filter(|text| is_local(text))?.parse().ok());
    let moment = match (local, zone, first.as_str()) {
        (Some(local), Some(zone), _) => local.to_zoned(zone_named(zone)?).map_err(out_of_range)?.timestamp(),
        (_, None, Some(text)) => return Ok(read(call, text)?),
        (_, _, Some(text)) => timestamp(read(call, text)?.instance_of(&INSTANT).expect("an instant")),
        _ if first.is_number() => Timestamp::from_duration(milliseconds(call, 0)?).map_err(out_of_range)?,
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
        let until = || Some(parse(text)?.timestamp().duration_since(now(call).ok()?).as_secs_f64());
        Ok(call.integer((seconds.or_else(until).ok_or(Interrupt::Halt)?.max(0.0) * 1000.0).ceil() as i64))
    }
);

fn in_own_zone(call: &Waiting, moment: Result<Timestamp, jiff::Error>) -> Reply<'_> {
    Ok(store(call, moment.map_err(out_of_range)?, call.this().get(ZONE).text()))
}

fn plus_on_calendar(call: &Waiting, unit: fn(Span, i64) -> Result<Span, jiff::Error>) -> Reply<'_> {
    let sum = unit(Span::new(), call.int(0)?).and_then(|span| zoned(call.this()).checked_add(span));
    in_own_zone(call, sum.map(|sum| sum.timestamp()))
}

fn whole_milliseconds(call: &Pure, duration: SignedDuration) -> Reply<'_> {
    Ok(call.integer(duration.as_nanos().div_euclid(1_000_000) as i64))
}

static INSTANT: Class = Class::new(
    "Instant",
    &[
        method("millis", 0, |call| whole_milliseconds(call, timestamp(call.this()).as_duration())),
        method("millisUntil", 1, |call| {
            whole_milliseconds(call, timestamp(call.this()).duration_until(timestamp(call.instance_of(0, &INSTANT)?)))
        }),
        method("plusMillis", 1, |call| in_own_zone(call, timestamp(call.this()).checked_add(milliseconds(call, 0)?))),
        method("plusDays", 1, |call| plus_on_calendar(call, Span::try_days)),
        method("plusMonths", 1, |call| plus_on_calendar(call, Span::try_months)),
        method("startOfDay", 0, |call| in_own_zone(call, zoned(call.this()).start_of_day().map(|it| it.timestamp()))),
        method("zone", 0, |call| Ok(call.this().get(ZONE))),
        method("inZone", 1, |call| {
            zone_named(call.text(0)?)?;
            Ok(store(call, timestamp(call.this()), call.text(0)?))
        }),
        method("local", 0, |call| date::store(call, zoned(call.this()).datetime(), Precision::Time)),
        method("httpDate", 0, |call| {
            let text = rfc2822::DateTimePrinter::new().timestamp_to_rfc9110_string(&timestamp(call.this()));
            Ok(call.string(&text.map_err(|_| Fault::invalid("an HTTP date cannot be before the year 0"))?))
        }),
        method("format", 1, |call| {
            let malformed = |_| Fault::invalid("the instant cannot be formatted: each % must start a field, such as %Y, %m, %d, %H, %M or %Z");
            Ok(call.string(&strtime::format(call.text(0)?, &zoned(call.this())).map_err(malformed)?))
        }),
    ],
)
.keyed()
.shown_as(|this, _| Shown::Text(text_of(this)))
.written_as(text_of);
