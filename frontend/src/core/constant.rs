//! Values that are known at compile time.

use std::rc::Rc;

use num_bigint::BigInt;
use orcc_abi::{SMALL_MAX, SMALL_MIN, immediate};

use super::{Name, Site};
use crate::syntax::ast::Literal;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Constant {
    Small(i64),
    /// One of [`orcc_abi::immediate`].
    Immediate(u64),
    Big(Rc<BigInt>),
    /// Digits and scale.
    Decimal(Rc<Constant>, i64),
    /// Its bits.
    Double(u64),
    String(Name),
    /// Not empty.
    List(Rc<[Constant]>),
    Tuple(Rc<[Constant]>),
    /// Alternating keys and values.
    Record(Rc<[Constant]>),
    /// The constructor, then its arguments.
    Variant(Rc<[Constant]>),
    Constructor(Rc<Constructor>),
    Site(Site),
    /// After closure conversion: a function that captures nothing, by its number.
    Function(u32),
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Constructor {
    pub name: Name,
    pub arity: usize,
    pub datatype: Name,
    /// Tells apart constructors of the same name.
    pub declared_at: u32,
}

impl Constant {
    pub const TRUE: Constant = Constant::Immediate(immediate::TRUE);
    pub const FALSE: Constant = Constant::Immediate(immediate::FALSE);
    pub const NIL: Constant = Constant::Immediate(immediate::NIL);
    pub const SIGNAL: Constant = Constant::Immediate(immediate::SIGNAL);
    pub const STOPPED: Constant = Constant::Immediate(immediate::STOPPED);

    pub fn boolean(truth: bool) -> Constant {
        if truth { Constant::TRUE } else { Constant::FALSE }
    }

    pub fn as_boolean(&self) -> Option<bool> {
        [false, true].into_iter().find(|&truth| *self == Constant::boolean(truth))
    }

    pub fn small(number: i64) -> Option<Constant> {
        (SMALL_MIN..=SMALL_MAX).contains(&number).then_some(Constant::Small(number))
    }

    fn integer(number: &BigInt) -> Constant {
        i64::try_from(number)
            .ok()
            .and_then(Constant::small)
            .unwrap_or_else(|| Constant::Big(Rc::new(number.clone())))
    }

    /// The machine word, if the constant is not a pointer.
    pub fn word(&self) -> Option<u64> {
        match self {
            Constant::Small(number) => Some((number << 1) as u64),
            Constant::Immediate(word) => Some(*word),
            _ => None,
        }
    }

    /// A record's value for `key`.
    pub fn entry(&self, key: &str) -> Option<&Constant> {
        let Constant::Record(fields) = self else { return None };
        fields
            .chunks(2)
            .find(|pair| matches!(&pair[0], Constant::String(name) if &**name == key))
            .map(|pair| &pair[1])
    }

    pub(crate) fn of(literal: &Literal) -> Constant {
        match literal {
            Literal::Integer(number) => Constant::integer(number),
            Literal::Decimal(digits, scale) => Constant::Decimal(Rc::new(Constant::integer(digits)), *scale),
            Literal::Double(number) => Constant::Double(number.to_bits()),
            Literal::String(text) => Constant::String(text.clone()),
            Literal::Boolean(truth) => Constant::boolean(*truth),
            Literal::Null => Constant::Immediate(immediate::NULL),
            Literal::Signal => Constant::SIGNAL,
        }
    }
}
