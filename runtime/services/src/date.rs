//! Dates and times of day on the calendar, with no time zone.

use jiff::civil::{Date, DateTime, Time};
use jiff::{SignedDuration, Span, Timestamp, tz::TimeZone};
use orcc_runtime::sites::interval;
use orcc_runtime::{Call, Class, Fault, Interrupt, Reply, Runtime, Shown, Value, method, site};

const EPOCH: DateTime = DateTime::constant(1970, 1, 1, 0, 0, 0, 0);
/// The sort key: milliseconds from the epoch.
const MILLISECONDS: usize = 1;
const HAS_TIME: usize = 2;

fn moment(value: Value) -> DateTime {
    EPOCH + SignedDuration::from_millis(value.get(MILLISECONDS).count())
}

fn store(runtime: &mut Runtime, moment: DateTime, has_time: bool) -> Reply {
    let moment = if has_time { moment } else { moment.start_of_day() };
    Ok(runtime
        .instance(&DATE, &[Value::small(moment.duration_since(EPOCH).as_millis() as i64), has_time.into()]))
}

fn invalid(error: jiff::Error) -> Fault {
    Fault::invalid(format!("that is not a date: {error}"))
}

/// An argument that is 0 if it is absent.
fn part<T: TryFrom<i64>>(call: &Call, index: usize) -> Result<T, Interrupt> {
    let number = if index < call.args.len() { call.int(index)? } else { 0 };
    T::try_from(number)
        .map_err(|_| Fault::invalid(format!("that is not a date: {number} is out of range")).into())
}

fn construct(call: &mut Call, has_time: bool) -> Reply {
    let made = if call.args.len() == 1 {
        call.text(0)?.parse()
    } else {
        let time = Time::new(part(call, 3)?, part(call, 4)?, part(call, 5)?, 0).map_err(invalid)?;
        Date::new(part(call, 0)?, part(call, 1)?, part(call, 2)?).map(|date| date.to_datetime(time))
    };
    store(call, made.map_err(invalid)?, has_time)
}

site!(local_date, 1..=3, |call| construct(call, false));
site!(local_date_time, 1..=6, |call| construct(call, true));

site!(local_now, 0, |call| {
    let now = Timestamp::UNIX_EPOCH.checked_add(call.since_epoch()).map_err(invalid)?;
    store(call, TimeZone::system().to_datetime(now), true)
});

site!(date_time_range, 2, |call| {
    let [start, end] = [moment(call.instance_of(0, &DATE)?), moment(call.instance_of(1, &DATE)?)];
    if end < start {
        return Err(Fault::invalid(format!("the range ends at {end}, before it starts at {start}")).into());
    }
    Ok(interval::Span { start: store(call, start, true)?, end: store(call, end, true)? }.store(call))
});

fn plus(call: &mut Call, unit: fn(Span, i64) -> Result<Span, jiff::Error>, adds_time: bool) -> Reply {
    let sum = unit(Span::new(), call.int(0)?).and_then(|span| moment(call.this).checked_add(span));
    let has_time = adds_time || call.this.get(HAS_TIME) == Value::TRUE;
    store(call, sum.map_err(invalid)?, has_time)
}

fn field(call: &Call, get: fn(DateTime) -> i8) -> Reply {
    Ok(Value::small(get(moment(call.this)).into()))
}

static DATE: Class = Class::new(
    "DateTime",
    &[
        method("getYear", 0, |call| Ok(Value::small(moment(call.this).year().into()))),
        method("getMonthOfYear", 0, |call| field(call, DateTime::month)),
        method("getDayOfMonth", 0, |call| field(call, DateTime::day)),
        method("getDayOfWeek", 0, |call| field(call, |moment| moment.weekday().to_monday_one_offset())),
        method("getHourOfDay", 0, |call| field(call, DateTime::hour)),
        method("getMinuteOfHour", 0, |call| field(call, DateTime::minute)),
        method("getSecondOfMinute", 0, |call| field(call, DateTime::second)),
        method("plusYears", 1, |call| plus(call, Span::try_years, false)),
        method("plusMonths", 1, |call| plus(call, Span::try_months, false)),
        method("plusDays", 1, |call| plus(call, Span::try_days, false)),
        method("plusHours", 1, |call| plus(call, Span::try_hours, true)),
        method("plusMinutes", 1, |call| plus(call, Span::try_minutes, true)),
        method("toLocalDate", 0, |call| {
            let this = moment(call.this);
            store(call, this, false)
        }),
        method("atTime", 2, |call| {
            let time = Time::new(part(call, 0)?, part(call, 1)?, 0, 0).map_err(invalid)?;
            let date = moment(call.this).date();
            store(call, date.to_datetime(time), true)
        }),
        method("millisUntil", 1, |call| {
            Ok(Value::small(
                call.instance_of(0, &DATE)?.get(MILLISECONDS).count() - call.this.get(MILLISECONDS).count(),
            ))
        }),
        method("format", 1, |call| {
            let text = jiff::fmt::strtime::format(call.text(0)?, moment(call.this));
            Ok(call.string(
                &text.map_err(|error| Fault::invalid(format!("the date cannot be formatted: {error}")))?,
            ))
        }),
    ],
)
.ordered()
.shown_as(|this| {
    let moment = moment(this);
    Shown::Text(if this.get(HAS_TIME) == Value::TRUE {
        moment.to_string()
    } else {
        moment.date().to_string()
    })
});
