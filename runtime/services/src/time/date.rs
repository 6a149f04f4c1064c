//! Dates and times of day on the calendar, with no time zone.

use jiff::civil::{Date, DateTime, Time};
use jiff::fmt::temporal::Pieces;
use jiff::{SignedDuration, Span, Timestamp, tz::TimeZone};
use orcc_site::{Class, Fault, Interrupt, Object, Pure, Reply, Shown, Value, Waiting, fields, method, site};
use orcc_sites::interval;

const EPOCH: DateTime = DateTime::constant(1970, 1, 1, 0, 0, 0, 0);

fields!(
    /// The sort key: microseconds from the epoch, which is what a database keeps.
    MICROSECONDS,
    HAS_TIME
);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precision {
    Day,
    Time,
}

fn precision(date: Object) -> Precision {
    if date.get(HAS_TIME) == Value::TRUE { Precision::Time } else { Precision::Day }
}

pub fn moment(value: Object) -> DateTime {
    EPOCH + SignedDuration::from_micros(value.get(MICROSECONDS).count())
}

pub fn store(call: &Pure, moment: DateTime, precision: Precision) -> Reply<'_> {
    let has_time = precision == Precision::Time;
    let moment = if has_time { moment } else { moment.start_of_day() };
    let microseconds = moment.duration_since(EPOCH).as_nanos().div_euclid(1000) as i64;
    Ok(call.instance(&DATE, &[Value::small(microseconds), has_time.into()]).value())
}

/// A date, with or without a time, as it prints.
pub fn read<'c>(call: &'c Pure, text: &str) -> Option<Value<'c>> {
    let pieces = Pieces::parse(text).ok().filter(|pieces| pieces.offset().is_none())?;
    let precision = if pieces.time().is_some() { Precision::Time } else { Precision::Day };
    store(call, pieces.date().to_datetime(pieces.time().unwrap_or_default()), precision).ok()
}

fn invalid(cause: impl std::fmt::Display) -> Fault {
    Fault::invalid(format!("that is not a date: {cause}"))
}

fn out_of_range(_: jiff::Error) -> Fault {
    invalid("years go from -9999 to 9999")
}

fn time_of_day(hour: i8, minute: i8, second: i8) -> Result<Time, Fault> {
    Time::new(hour, minute, second, 0)
        .map_err(|_| invalid(format_args!("no day has the time {hour:02}:{minute:02}:{second:02}")))
}

/// An argument that is 0 if it is absent.
fn part<T: TryFrom<i64>>(call: &Pure, index: usize) -> Result<T, Interrupt> {
    let number = if index < call.args().len() { call.int(index)? } else { 0 };
    T::try_from(number).map_err(|_| invalid(format_args!("{number} is out of range")).into())
}

fn construct(call: &Pure, precision: Precision) -> Reply<'_> {
    let made = if call.args().len() == 1 {
        let text = call.text(0)?;
        if Pieces::parse(text)
            .is_ok_and(|read| read.offset().is_some() || read.time_zone_annotation().is_some())
        {
            return Err(Fault::invalid(format!(
                "{text:?} has an offset or a zone, which a local date would lose; read it with `Instant`"
            ))
            .into());
        }
        text.parse().map_err(|_| {
            invalid(format_args!(
                "{text:?} must be a real day such as 2024-03-31, or a time there such as 2024-03-31T09:30:00"
            ))
        })
    } else {
        let time = time_of_day(part(call, 3)?, part(call, 4)?, part(call, 5)?)?;
        let (year, month, day) = (part(call, 0)?, part(call, 1)?, part(call, 2)?);
        let date = Date::new(year, month, day)
            .map_err(|_| invalid(format_args!("there is no day {day} of month {month} in {year}")));
        date.map(|date| date.to_datetime(time))
    };
    store(call, made?, precision)
}

site!(pure local_date, 1..=3, |call| construct(call, Precision::Day));
site!(pure local_date_time, 1..=6, |call| construct(call, Precision::Time));

site!(immediate local_now, 0, |call| {
    let now = Timestamp::from_millisecond(call.since_epoch().as_millis() as i64).map_err(out_of_range)?;
    store(call, TimeZone::system().to_datetime(now), Precision::Time)
});

site!(pure date_time_range, 2, |call| {
    let [start, end] = [moment(call.instance_of(0, &DATE)?), moment(call.instance_of(1, &DATE)?)];
    if end < start {
        return Err(Fault::invalid(format!("the range ends at {end}, before it starts at {start}")).into());
    }
    Ok(interval::Span { start: store(call, start, Precision::Time)?, end: store(call, end, Precision::Time)? }.store(call))
});

fn plus(call: &Waiting, unit: fn(Span, i64) -> Result<Span, jiff::Error>, needs: Precision) -> Reply<'_> {
    let sum = unit(Span::new(), call.int(0)?).and_then(|span| moment(call.this()).checked_add(span));
    store(call, sum.map_err(out_of_range)?, needs.max(precision(call.this())))
}

fn field(call: &Waiting, get: fn(DateTime) -> i8) -> Reply<'_> {
    Ok(Value::small(get(moment(call.this())).into()))
}

pub static DATE: Class = Class::new(
    "DateTime",
    &[
        method("getYear", 0, |call| Ok(Value::small(moment(call.this()).year().into()))),
        method("getMonthOfYear", 0, |call| field(call, DateTime::month)),
        method("getDayOfMonth", 0, |call| field(call, DateTime::day)),
        method("getDayOfWeek", 0, |call| field(call, |moment| moment.weekday().to_monday_one_offset())),
        method("getHourOfDay", 0, |call| field(call, DateTime::hour)),
        method("getMinuteOfHour", 0, |call| field(call, DateTime::minute)),
        method("getSecondOfMinute", 0, |call| field(call, DateTime::second)),
        method("plusYears", 1, |call| plus(call, Span::try_years, Precision::Day)),
        method("plusMonths", 1, |call| plus(call, Span::try_months, Precision::Day)),
        method("plusDays", 1, |call| plus(call, Span::try_days, Precision::Day)),
        method("plusHours", 1, |call| plus(call, Span::try_hours, Precision::Time)),
        method("plusMinutes", 1, |call| plus(call, Span::try_minutes, Precision::Time)),
        method("toLocalDate", 0, |call| store(call, moment(call.this()), Precision::Day)),
        method("atTime", 2, |call| {
            let time = time_of_day(part(call, 0)?, part(call, 1)?, 0)?;
            let date = moment(call.this()).date();
            store(call, date.to_datetime(time), Precision::Time)
        }),
        method("millisUntil", 1, |call| {
            let [start, end] = [call.this(), call.instance_of(0, &DATE)?].map(|date| date.get(MICROSECONDS).count());
            Ok(Value::small((end - start).div_euclid(1000)))
        }),
        method("format", 1, |call| {
            let text = jiff::fmt::strtime::format(call.text(0)?, moment(call.this()));
            Ok(call.string(
                &text.map_err(|_| Fault::invalid("the date cannot be formatted: each % must start a field of a local date, such as %Y, %m, %d, %H or %M"))?,
            ))
        }),
    ],
)
.ordered()
.shown_as(|this, _| Shown::Text(text_of(this)))
.written_as(text_of);

fn text_of(date: Object) -> String {
    match precision(date) {
        Precision::Time => moment(date).to_string(),
        Precision::Day => moment(date).date().to_string(),
    }
}
