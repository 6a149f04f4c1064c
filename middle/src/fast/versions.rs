//! Basic-block versioning: which copy of a block a path goes to, where paths meet or a function calls itself.
//!
//! A block is written again for what is known on a new path, up to a limit; that is what takes type tests out of loops.
//! At a join with one variable, paths that arrive in this order get:
//!
//! ```text
//! Small      a new version, for Small
//! Cons       a new version, for Cons, and that is as many as there may be
//! Small      the first again
//! Boolean    a compromise that all three suit: Plain
//! Record     one that knows nothing
//! ```

use orcc_frontend::core::Var;
use rustc_hash::FxHashMap;

use crate::code::{Deferred, Fact, Label, Round};
use crate::ir::BlockId;

/// For paths that know different things. Those that come from a halt have one of their own.
const MAX_VERSIONS: usize = 2;
/// More for paths that would otherwise have to box something. A loop's first round may have taken the others.
const SPARE_VERSIONS: usize = 3;
/// Further versions, each of which knows only what all before it do. After them, one knows nothing.
const MAX_COMPROMISES: usize = 1;

/// The frames that are deferred. Paths can share a version only if they agree on these.
#[derive(Clone, PartialEq)]
pub struct Deferrals {
    pub frames: Vec<(Var, Deferred)>,
    pub pending: Vec<Var>,
}

/// What is known of each variable that is not deferred, and in which round of the function's loop.
#[derive(Clone, Debug, PartialEq)]
pub struct Knowledge {
    pub facts: Vec<Fact>,
    pub round: Round,
}

pub struct Version {
    pub deferrals: Deferrals,
    pub relies_on: Knowledge,
    pub label: Label,
}

pub type Versions = FxHashMap<BlockId, Vec<Version>>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Join {
    /// The head of a loop that is small enough to have a second copy, for the later rounds.
    PeeledLoop,
    Loop,
    Inner,
    /// An inner one, on a path that is unlikely.
    Cold,
}

#[derive(Debug, PartialEq)]
pub enum Choice {
    Existing(usize),
    New(Knowledge),
}

/// How closely a version must fit a path.
#[derive(Clone, Copy)]
enum Fit {
    /// It relies on nothing that the path does not know.
    Sound,
    /// Forgetting most facts costs a test, but forgetting a double costs a box.
    Unboxed,
    /// Also, a loop does not settle for its first version, which knows little.
    NotFirst,
    /// Joining the first round's path would forget what was worth a second copy of the loop.
    Exact,
}

impl Knowledge {
    fn has_halted(&self) -> bool {
        self.facts.contains(&Fact::Stopped)
    }

    fn fits(&self, (index, version): (usize, &Knowledge), fit: Fit) -> bool {
        let all =
            |suits: fn(Fact, Fact) -> bool| self.facts.iter().zip(&version.facts).all(|(&a, &b)| suits(a, b));
        match fit {
            Fit::Sound => all(Fact::implies),
            Fit::NotFirst if index == 0 => self.facts == version.facts,
            Fit::Unboxed | Fit::NotFirst => {
                all(|fact, needed| fact == needed || fact.implies(needed) && !fact.is_unboxed())
            }
            Fit::Exact => self.facts == version.facts,
        }
    }

    fn most_versions(&self, is_loop: bool) -> usize {
        let spare = if self.facts.iter().any(|fact| fact.is_unboxed()) { SPARE_VERSIONS } else { 0 };
        if self.has_halted() {
            1
        } else {
            MAX_VERSIONS + usize::from(is_loop || self.round == Round::Later) + spare
        }
    }
}

/// Among `versions`, which all have the path's deferrals. With no budget, only a compromise may be added.
pub fn choose(versions: &[&Knowledge], mut path: Knowledge, join: Join, has_budget: bool) -> Choice {
    path.round = match join {
        Join::PeeledLoop if !versions.is_empty() => Round::Later,
        Join::Inner if !path.has_halted() => path.round,
        _ => Round::First,
    };
    let rivals: Vec<_> =
        versions.iter().filter(|version| version.has_halted() == path.has_halted()).collect();
    let is_loop = matches!(join, Join::PeeledLoop | Join::Loop);
    let most = path.most_versions(is_loop);
    let fit = match join {
        _ if !has_budget && !rivals.is_empty() => Fit::Sound,
        Join::Inner
            if path.round == Round::Later && rivals.iter().all(|rival| rival.round == Round::First) =>
        {
            Fit::Exact
        }
        _ if rivals.len() >= most => Fit::Sound,
        Join::PeeledLoop => Fit::NotFirst,
        _ => Fit::Unboxed,
    };
    if let Some((index, _)) = versions.iter().copied().enumerate().rfind(|&version| path.fits(version, fit)) {
        return Choice::Existing(index);
    }
    match fit {
        Fit::Sound if path.has_halted() || rivals.len() >= most + MAX_COMPROMISES => {
            path.facts.fill(Fact::Unknown)
        }
        Fit::Sound => {
            for rival in &rivals[usize::from(is_loop)..] {
                path.facts.iter_mut().zip(&rival.facts).for_each(|(fact, other)| *fact = fact.or(*other));
            }
        }
        _ => {}
    }
    Choice::New(path)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What the version that each path goes to relies on.
    fn arrivals(join: Join, facts: &[Fact]) -> Vec<Fact> {
        let mut versions = Vec::new();
        let arrive = |&fact: &Fact| {
            let path = Knowledge { facts: vec![fact], round: Round::First };
            match choose(&Vec::from_iter(&versions), path, join, true) {
                Choice::Existing(index) => versions[index].facts[0],
                Choice::New(version) => versions.push_mut(version).facts[0],
            }
        };
        facts.iter().map(arrive).collect()
    }

    #[test]
    fn a_join_runs_out_of_versions() {
        use Fact::*;
        assert_eq!(
            arrivals(Join::Inner, &[Small, Cons, Small, Boolean, Record]),
            [Small, Cons, Small, Plain, Unknown]
        );
    }

    #[test]
    fn a_double_and_a_halt_get_versions_of_their_own() {
        use Fact::*;
        assert_eq!(arrivals(Join::Inner, &[Value, Small, Double, Stopped]), [Value, Value, Double, Stopped]);
    }

    #[test]
    fn only_a_small_loop_is_copied_for_its_later_rounds() {
        use Fact::*;
        assert_eq!(arrivals(Join::PeeledLoop, &[Unknown, Small, Small]), [Unknown, Small, Small]);
        assert_eq!(arrivals(Join::Loop, &[Unknown, Small]), [Unknown, Unknown]);
    }
}
