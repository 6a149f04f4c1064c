//! The times of a cron expression.

use croner::parser::{CronParser, FixedTimeRule, Year};
use jiff::Timestamp;
use orcc_site::{Fault, Interrupt, site};

use super::instant::zone_named;

site!(
    /// Takes an expression, a zone and a time in milliseconds, and gives the first of its times after that. Halts if there is none.
    immediate next_cron_time, 3, |call| {
        let (text, zone) = (call.text(0)?, zone_named(call.text(1)?)?);
        let parser = CronParser::builder().year(Year::Disallowed).fixed_time_rule(FixedTimeRule::NoWildcard).build();
        let cron = parser.parse(text).map_err(|error| Fault::invalid(format!("{text:?} is not a cron expression: {error}")))?;
        let after = Timestamp::from_second(call.int(2)?.div_euclid(1000)).map_err(|_| Interrupt::Halt)?;
        let next = cron.find_next_occurrence(&after.to_zoned_datetime(zone), false).map_err(|_| Interrupt::Halt)?;
        Ok(call.integer(next.timestamp().as_millisecond()))
    }
);
