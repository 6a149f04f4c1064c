//! Which errors and warnings are written out. One that a loop repeats is shown a few times, and then counted.

use std::time::Duration;

use indexmap::IndexMap;
use orcc_data::{Fault, Origin};

use crate::location::Location;

/// How many are shown for one place.
const SHOWN: u64 = 5;
/// After this long, they are shown again, so that the log of a server stays of use.
const PERIOD: Duration = Duration::from_secs(60);

struct Series {
    began: Duration,
    count: u64,
    last: String,
}

/// How many like the last that was shown for a place were not.
pub type Hidden = (Location, Origin, u64);

#[derive(Default)]
pub struct Complaints {
    series: IndexMap<(usize, bool), Series>,
    /// With its position.
    pub first_error: Option<String>,
}

impl Complaints {
    /// Returns how many to own up to now, and whether to show this one. Outside failures count as
    /// repeats only if they say the same, since each may name something else that has failed.
    pub fn admit(&mut self, at: Location, fault: &Fault, now: Duration) -> (u64, bool) {
        let is_outside = fault.origin == Origin::Outside;
        let fresh = || Series { began: now, count: 0, last: fault.message.clone() };
        let series = self.series.entry((at.index(), is_outside)).or_insert_with(fresh);
        let is_over =
            now.saturating_sub(series.began) >= PERIOD || is_outside && series.last != fault.message;
        let hidden = if is_over { std::mem::replace(series, fresh()).count.saturating_sub(SHOWN) } else { 0 };
        series.count += 1;
        (hidden, series.count <= SHOWN)
    }

    pub fn take_hidden(&mut self) -> Vec<Hidden> {
        let origin = |is_outside| if is_outside { Origin::Outside } else { Origin::Program };
        let repeated = self.series.drain(..).filter(|(_, series)| series.count > SHOWN);
        repeated
            .map(|((index, is_outside), series)| {
                (Location(index.into()), origin(is_outside), series.count - SHOWN)
            })
            .collect()
    }
}
