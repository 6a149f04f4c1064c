//! Where work has stopped because something did not match, kept in case the program ends in silence.
//!
//! Filters such as `>Some(x)>` fail all the time, and looking at a failure means searching for a `;` around
//! it. So each location has some *patience*: a number of failures that generated code only counts off.
//! A place that is already on record gets all there is, and one whose failures a `;` has dealt with gets
//! more the more often that has happened.

use indexmap::IndexMap;
use orcc_abi::Cause;
use rustc_hash::FxHashMap;

use crate::location::Location;

/// So many failures at a place are all looked at; of later ones, about this many in each doubling.
const LOOKS: u32 = 16;

/// How many mismatches are looked at.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Attention {
    /// Enough to find the places.
    Sampling,
    /// Enough to find them again for each request.
    Renewed,
    Every,
}

pub struct Place {
    /// About the first.
    pub message: String,
    pub count: u64,
}

pub struct Mismatches {
    pub attention: Attention,
    /// By location. Generated code has its address.
    patience: Box<[u32]>,
    /// Whether a workflow's run has begun.
    pub has_runs: bool,
    /// The same for the mismatches that generated code must bring here all the same.
    hidden_patience: FxHashMap<usize, u32>,
    /// By location: how many there have been, as far as is known.
    seen: FxHashMap<usize, u32>,
    places: IndexMap<(usize, Cause), Place>,
}

impl Mismatches {
    pub fn new(locations: usize, attention: Attention) -> Mismatches {
        Mismatches {
            attention,
            patience: vec![0; locations].into(),
            has_runs: false,
            hidden_patience: Default::default(),
            seen: Default::default(),
            places: Default::default(),
        }
    }

    pub fn address_of_patience(&mut self) -> u64 {
        self.patience.as_mut_ptr() as u64
    }

    pub fn may_concern_run(&self, cause: Cause) -> bool {
        self.has_runs && matches!(cause, Cause::Val | Cause::Clauses)
    }

    fn patience_at(&mut self, at: Location, cause: Cause) -> &mut u32 {
        if self.may_concern_run(cause) {
            return self.hidden_patience.entry(at.index()).or_default();
        }
        &mut self.patience[at.index()]
    }

    /// Counts one off, unless it is to be looked at.
    pub fn lets_pass(&mut self, at: Location, cause: Cause) -> bool {
        let left = self.patience_at(at, cause);
        left.checked_sub(1).map(|less| *left = less).is_some()
    }

    /// Decides when to look again, after looking at one.
    pub fn note_look(&mut self, at: Location, cause: Cause, is_on_record: bool) {
        let seen = self.seen.entry(at.index()).or_default();
        let patience = match self.attention {
            Attention::Every => 0,
            Attention::Sampling if is_on_record => u32::MAX,
            _ => *seen / LOOKS,
        };
        *seen = seen.saturating_add(patience).saturating_add(1);
        *self.patience_at(at, cause) = patience;
    }

    pub fn record(&mut self, at: Location, cause: Cause, message: impl FnOnce() -> String) {
        self.places
            .entry((at.index(), cause))
            .or_insert_with(|| Place { message: message(), count: 0 })
            .count += 1;
    }

    /// In the order that they were first met.
    pub fn places(&self) -> impl ExactSizeIterator<Item = (Location, &Place)> {
        self.places.iter().map(|(&(index, _), place)| (Location(index.into()), place))
    }

    /// Has the next mismatches at every place looked at.
    pub fn renew(&mut self) {
        if self.attention != Attention::Every {
            self.attention = Attention::Renewed;
        }
        self.hidden_patience.clear();
        self.seen.drain().for_each(|(index, _)| self.patience[index] = 0);
    }

    /// The locations where a worker need not come home for a mismatch.
    pub fn familiar(&self) -> Vec<usize> {
        let is_familiar = |(&index, &seen): (&usize, &u32)| {
            (seen > LOOKS && self.attention != Attention::Every).then_some(index)
        };
        self.seen.iter().filter_map(is_familiar).collect()
    }

    /// In a worker: lets every mismatch pass at these locations, and none elsewhere.
    pub fn overlook(&mut self, locations: &[usize]) {
        self.renew();
        for &index in locations {
            (self.patience[index], _) = (u32::MAX, self.seen.insert(index, 0));
        }
    }
}
