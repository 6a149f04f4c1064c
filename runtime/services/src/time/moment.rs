//! A point in time. The crate's own stop two days short of the end of 9999, which databases and cookies use for "never".
//! The calendar repeats every 400 years, so those days are worked on that much earlier.

use jiff::civil::DateTime;
use jiff::fmt::strtime::BrokenDownTime;
use jiff::tz::{Offset, TimeZone};
use jiff::{SignedDuration, Span, Timestamp, ZonedDateTime};

const CYCLE_YEARS: i16 = 400;
const CYCLE: SignedDuration = SignedDuration::from_hours(146_097 * 24);
/// When 9999 has ended in every zone, in seconds.
const END: i64 = 253_402_300_800 + 12 * 3600;

/// From the start of 1970.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Moment(SignedDuration);

impl From<Timestamp> for Moment {
    fn from(timestamp: Timestamp) -> Moment {
        Moment(timestamp.as_duration())
    }
}

impl Moment {
    pub fn new(since_epoch: SignedDuration) -> Option<Moment> {
        (since_epoch >= Timestamp::MIN.as_duration() && since_epoch.as_secs() < END)
            .then_some(Moment(since_epoch))
    }

    pub fn since_epoch(self) -> SignedDuration {
        self.0
    }

    fn after_cycle(earlier: Timestamp) -> Option<Moment> {
        Moment::new(earlier.as_duration() + CYCLE)
    }

    fn before_cycle(self) -> Option<Timestamp> {
        Timestamp::from_duration(self.0 - CYCLE).ok()
    }

    /// With whether it is a cycle early.
    fn zoned(self, zone: &TimeZone) -> (ZonedDateTime, bool) {
        let own = Timestamp::from_duration(self.0).ok();
        (
            own.or_else(|| self.before_cycle()).expect("it is in range").to_zoned_datetime(zone.clone()),
            own.is_none(),
        )
    }

    /// What `parse` makes of a text, which may also give the last days.
    pub fn read<T>(text: &str, parse: impl Fn(&str) -> Option<(Timestamp, T)>) -> Option<(Moment, T)> {
        parse(text).map(|(timestamp, more)| (timestamp.into(), more)).or_else(|| {
            let earlier = match text.strip_prefix("10000-") {
                Some(rest) => format!("9600-{rest}"),
                None => text.replacen("9999", "9599", 1),
            };
            let (timestamp, more) = parse(&earlier)?;
            Some((Moment::after_cycle(timestamp).filter(|it| it.0 > Timestamp::MAX.as_duration())?, more))
        })
    }

    /// RFC 3339.
    pub fn parse(text: &str) -> Option<Moment> {
        Some(Moment::read(text, |text| Some((text.parse().ok()?, ())))?.0)
    }

    pub fn of_local(local: DateTime, zone: &TimeZone) -> Option<Moment> {
        zone.to_timestamp(local).map(Moment::from).ok().or_else(|| {
            let earlier = local.with().year(local.year() - CYCLE_YEARS).build().ok()?;
            Moment::after_cycle(zone.to_timestamp(earlier).ok()?)
        })
    }

    pub fn local(self, zone: &TimeZone) -> Option<DateTime> {
        let (zoned, is_early) = self.zoned(zone);
        zoned.datetime().checked_add(Span::new().years(if is_early { CYCLE_YEARS } else { 0 })).ok()
    }

    pub fn offset(self, zone: &TimeZone) -> Offset {
        self.zoned(zone).0.offset()
    }

    /// The result of a step on the calendar of a zone.
    pub fn moved(
        self,
        zone: &TimeZone,
        step: impl Fn(&ZonedDateTime) -> Option<ZonedDateTime>,
    ) -> Option<Moment> {
        let own =
            Timestamp::from_duration(self.0).ok().and_then(|own| step(&own.to_zoned_datetime(zone.clone())));
        own.map(|moved| moved.timestamp().into()).or_else(|| {
            Moment::after_cycle(step(&self.before_cycle()?.to_zoned_datetime(zone.clone()))?.timestamp())
        })
    }

    /// What `write` makes of it, which must start with the year.
    fn written(self, write: impl Fn(Timestamp) -> String) -> String {
        let (zoned, is_early) = self.zoned(&TimeZone::UTC);
        match write(zoned.timestamp()) {
            text if is_early && let Ok(year) = text[..4].parse::<i16>() => {
                format!("{}{}", year + CYCLE_YEARS, &text[4..])
            }
            text => text,
        }
    }

    /// RFC 3339.
    pub fn at_offset(self, offset: Offset) -> String {
        self.written(|timestamp| timestamp.display_with_offset(offset).to_string())
    }

    /// As `strftime` does it.
    pub fn format(self, zone: &TimeZone, pattern: &str) -> Option<String> {
        let (zoned, is_early) = self.zoned(zone);
        let mut parts = BrokenDownTime::from(&zoned);
        if is_early {
            parts.set_year(Some(zoned.year() + CYCLE_YEARS)).ok()?;
            let seconds = self.0.as_secs().to_string();
            return parts
                .to_string(
                    Vec::from_iter(pattern.split("%%").map(|part| part.replace("%s", &seconds))).join("%%"),
                )
                .ok();
        }
        parts.to_string(pattern).ok()
    }
}

/// RFC 3339, in UTC.
impl std::fmt::Display for Moment {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let precision = f.precision();
        f.write_str(
            &self.written(|it| precision.map_or_else(|| it.to_string(), |places| format!("{it:.places$}"))),
        )
    }
}
