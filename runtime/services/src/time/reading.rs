//! Instants from text: RFC 3339, perhaps with a zone in brackets; the dates of mail; and the three forms of RFC 9110, section 5.6.7.

use jiff::ZonedDateTime;
use jiff::civil::DateTime;
use jiff::fmt::rfc2822;
use jiff::fmt::temporal::Pieces;
use jiff::tz::{Offset, TimeZone};
use orcc_site::Fault;

use super::moment::Moment;

/// Those of RFC 5322, and others that have only ever had one meaning. The crate would take any other for UTC.
const ZONE_NAMES: [(&str, &str); 17] = [
    ("UT UTC GMT Z WET", "+0000"),
    ("CET MET WEST", "+0100"),
    ("CEST MEST EET SAST", "+0200"),
    ("EEST", "+0300"),
    ("AWST HKT SGT", "+0800"),
    ("JST KST", "+0900"),
    ("ACST", "+0930"),
    ("AEST", "+1000"),
    ("ACDT", "+1030"),
    ("AEDT", "+1100"),
    ("NZST", "+1200"),
    ("NZDT", "+1300"),
    ("EDT", "-0400"),
    ("EST CDT", "-0500"),
    ("CST MDT", "-0600"),
    ("MST PDT", "-0700"),
    ("PST AKDT", "-0800"),
];

/// The word after the time of day in a date of mail, unless it is an offset.
fn zone_name(text: &str) -> Option<&str> {
    let word = text.split_whitespace().skip_while(|word| !word.contains(':')).nth(1)?;
    word.split('(').next().filter(|word| word.starts_with(char::is_alphabetic))
}

fn offset_named(name: &str) -> Option<&'static str> {
    let is_among = |names: &str| names.split(' ').any(|each| each.eq_ignore_ascii_case(name));
    ZONE_NAMES.iter().find(|(names, _)| is_among(names)).map(|(_, offset)| *offset)
}

fn parse_mail(text: &str) -> Option<ZonedDateTime> {
    let parser = rfc2822::DateTimeParser::new().relaxed_weekday(true);
    let Some(name) = zone_name(text) else { return parser.parse_zoned_datetime(text).ok() };
    let (date, time) = text.split_once(':')?;
    parser.parse_zoned_datetime(format!("{date}:{}", time.replacen(name, offset_named(name)?, 1))).ok()
}

fn parse_zoned_datetime(text: &str) -> Option<ZonedDateTime> {
    if let Ok(pieces) = Pieces::parse(text) {
        if pieces.time_zone_annotation().is_some() {
            return text.parse().ok();
        }
        let timestamp: jiff::Timestamp = text.parse().ok()?;
        return Some(timestamp.to_zoned_datetime(TimeZone::fixed(pieces.to_numeric_offset()?)));
    }
    let obsolete = |format| DateTime::strptime(format, text).ok()?.to_zoned_datetime(TimeZone::UTC).ok();
    parse_mail(text)
        .or_else(|| obsolete("%A, %d-%b-%y %H:%M:%S GMT"))
        .or_else(|| obsolete("%a %b %e %H:%M:%S %Y"))
}

/// With the name of its zone.
pub fn parse(text: &str) -> Result<(Moment, String), Fault> {
    let zone = |zoned: &ZonedDateTime| match (zoned.time_zone().iana_name(), zoned.offset()) {
        (Some(name), _) => name.into(),
        (None, Offset::UTC) => "UTC".into(),
        (None, _) => zoned.strftime("%:z").to_string(),
    };
    let read = Moment::read(text.trim(), |text| {
        parse_zoned_datetime(text).map(|zoned| (zoned.timestamp(), zone(&zoned)))
    });
    read.ok_or_else(|| {
        let advice = match (Pieces::parse(text.trim()), zone_name(text)) {
            (Ok(pieces), _) if pieces.time_zone_annotation().is_some() => {
                "its zone is unknown, or does not have that offset then".into()
            }
            (Ok(pieces), _) if pieces.offset().is_none() => {
                "it has no offset; add one such as Z, or pass its zone as a second argument".into()
            }
            (_, Some(name)) if offset_named(name).is_none() => {
                format!(
                    "the zone {name} is unknown, or has several meanings; write its offset, such as +0100"
                )
            }
            _ => "write it as 2024-03-31T09:30:00+02:00, or as Sun, 31 Mar 2024 07:30:00 GMT".to_owned(),
        };
        Fault::invalid(format!("{text:?} is not an instant: {advice}"))
    })
}
