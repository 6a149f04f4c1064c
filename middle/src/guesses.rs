//! Guesses, from the whole program, at which kind of number a variable holds and where a record
//! keeps a key. Fast code checks each one, so a wrong guess costs time and nothing else. `flow` makes them.

use std::ops::BitOr;
use std::rc::Rc;

use orcc_frontend::core::{Atom, Constant, Name, Var};
use rustc_hash::{FxHashMap, FxHashSet};

/// The kinds of operand that arithmetic tells apart, as a set.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Kinds(u8);

impl Kinds {
    pub const NONE: Kinds = Kinds(0);
    /// Also whatever an unknown site gives.
    pub const INTEGER: Kinds = Kinds(1);
    pub const DOUBLE: Kinds = Kinds(2);
    /// Also big integers, which the code for decimals passes on to the runtime.
    pub const DECIMAL: Kinds = Kinds(4);
    /// Strings, and whatever else is left to the runtime.
    pub const OTHER: Kinds = Kinds(8);

    pub fn has(self, kind: Kinds) -> bool {
        self.0 & kind.0 != 0
    }

    pub(crate) fn of(constant: &Constant) -> Kinds {
        match constant {
            Constant::Small(_) => Kinds::INTEGER,
            Constant::Decimal(..) | Constant::Big(_) => Kinds::DECIMAL,
            Constant::Double(_) => Kinds::DOUBLE,
            Constant::String(_) => Kinds::OTHER,
            _ => Kinds::NONE,
        }
    }

    /// Only `+` takes strings, so they are no part of a product.
    pub(crate) fn numeric(self) -> Kinds {
        Kinds(self.0 & !Kinds::OTHER.0)
    }

    /// Like [`Kinds::combined`], except that a double and a decimal make nothing.
    pub(crate) fn combined_without_meeting(self, other: Kinds) -> Kinds {
        let without = |kind: Kinds| Kinds(self.0 & !kind.0).combined(Kinds(other.0 & !kind.0));
        without(Kinds::DOUBLE) | without(Kinds::DECIMAL)
    }

    /// What arithmetic makes of two operands. Each kind gives way to the next.
    pub(crate) fn combined(self, other: Kinds) -> Kinds {
        let gives =
            |kind: Kinds, with: Kinds| self.has(kind) && other.has(with) || other.has(kind) && self.has(with);
        let (mut all, mut lesser) = (Kinds::NONE, Kinds::NONE);
        for kind in [Kinds::INTEGER, Kinds::DOUBLE, Kinds::DECIMAL, Kinds::OTHER] {
            lesser = lesser | kind;
            all = if gives(kind, lesser) { all | kind } else { all };
        }
        all
    }
}

impl BitOr for Kinds {
    type Output = Kinds;

    fn bitor(self, other: Kinds) -> Kinds {
        Kinds(self.0 | other.0)
    }
}

/// A record's keys, in order.
pub type Layout = Rc<[Name]>;

/// What a member is likely to be.
#[derive(Clone, Copy)]
pub struct Method<F> {
    pub function: F,
    /// Whether it has been made a site.
    pub is_protected: bool,
}

#[derive(Default)]
pub struct Guesses {
    pub(crate) kinds: FxHashMap<Var, Kinds>,
    /// The variables that hold nothing but the record of one literal. This much is certain.
    pub(crate) literals: FxHashMap<Var, Layout>,
    /// For each key: the longest literal that has it and is not an update, and its position there.
    pub(crate) layouts: FxHashMap<Name, (Layout, usize)>,
    /// For a key and a number of arguments: the one function that records have there.
    pub(crate) methods: FxHashMap<(Name, usize), Method<Var>>,
    /// Only for warnings: the positions at which a decimal's digits would double with each round of a loop.
    pub(crate) compounding: FxHashSet<Atom>,
    /// Whether some function is made a site, as a class's methods are.
    pub has_protected_calls: bool,
    /// Whether some `get` method is taken as a value, as a `Table`'s is.
    pub has_tables: bool,
    /// Whether `true` or `false` is written to an array. All code must then cope with [`Kind::Flags`](orcc_abi::Kind).
    pub has_flags: bool,
}

impl Guesses {
    /// `copy` holds what `var` does.
    pub(crate) fn extend_to(&mut self, copy: Var, var: Var) {
        self.kinds.extend(self.kinds.get(&var).map(|&kinds| (copy, kinds)));
        self.literals.extend(self.literals.get(&var).map(|keys| (copy, keys.clone())));
    }

    /// Whether any variable may hold one of these.
    pub fn may_have(&self, kinds: Kinds) -> bool {
        self.kinds.values().any(|each| each.has(kinds))
    }

    /// Integer, if nothing is known.
    pub fn kinds(&self, atom: &Atom) -> Kinds {
        match atom {
            Atom::Var(var) => self.kinds.get(var).copied().unwrap_or(Kinds::INTEGER),
            Atom::Constant(number @ (Constant::Small(_) | Constant::Decimal(..) | Constant::Double(_))) => {
                Kinds::of(number)
            }
            Atom::Constant(_) => Kinds::OTHER,
        }
    }

    /// The keys that `atom` is sure to have, if it is a value.
    pub fn literal(&self, atom: &Atom) -> Option<Layout> {
        match atom {
            Atom::Var(var) => self.literals.get(var).cloned(),
            Atom::Constant(Constant::Record(items)) => Some(keys_of(items.iter().map(Some))),
            Atom::Constant(_) => None,
        }
    }

    /// The likeliest layout of a record that has `key`, and the key's position in it.
    pub fn layout(&self, key: &str) -> Option<(Layout, usize)> {
        self.layouts.get(key).cloned()
    }
}

/// Of alternating keys and values.
pub(crate) fn keys_of<'a>(items: impl Iterator<Item = Option<&'a Constant>>) -> Layout {
    let text = |key: Option<&Constant>| match key {
        Some(Constant::String(text)) => text.clone(),
        _ => unreachable!("a key is a string"),
    };
    items.step_by(2).map(text).collect()
}
