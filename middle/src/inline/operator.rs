//! Which ways of doing arithmetic are worth trying, for what the operands are guessed to be.

use orcc_frontend::core::{Atom, Constant};

use crate::code::Comparison;
use crate::guesses::Kinds;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Negate,
    Sqrt,
    /// Only the square is inline.
    Power,
    Floor,
    Ceil,
    Compare(Comparison),
}

/// How an operator's code may take its operands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Way {
    Integers,
    /// One is a double, and the other that or an integer.
    Doubles,
    /// One is a small decimal, and the other that or an integer.
    Decimals,
    Runtime,
}

impl Operator {
    pub fn compares(self) -> bool {
        matches!(self, Operator::Compare(_))
    }

    /// The ways to try, in order, for operands of these kinds. If the last fails, fast code gives up.
    pub fn ways(self, operands: &[Atom], kinds: impl Fn(&Atom) -> Kinds) -> Vec<Way> {
        use Operator::*;
        if self == Power && operands[1] != Constant::Small(2).into() {
            return vec![Way::Runtime];
        }
        let any = |kind: Kinds| operands.iter().any(|atom| kinds(atom).has(kind));
        let all = |kind: Kinds| operands.iter().all(|atom| kinds(atom).has(kind));
        let goes_with_double = |atom: &Atom| {
            kinds(atom).has(Kinds::INTEGER | Kinds::DOUBLE)
                || self.compares() && comparable_double(atom).is_some()
        };
        let ways = [
            (Way::Integers, all(Kinds::INTEGER) && self != Sqrt),
            (
                Way::Doubles,
                (any(Kinds::DOUBLE) || self == Sqrt)
                    && self != Remainder
                    && operands.iter().all(goes_with_double),
            ),
            (
                Way::Decimals,
                any(Kinds::DECIMAL)
                    && all(Kinds::INTEGER | Kinds::DECIMAL)
                    && matches!(self, Add | Subtract | Multiply | Compare(_)),
            ),
        ];
        let mut ways: Vec<_> =
            ways.into_iter().filter_map(|(way, is_likely)| is_likely.then_some(way)).collect();
        let is_variable_decimal = |atom: &Atom| atom.var().is_some() && kinds(atom).has(Kinds::DECIMAL);
        let needs_runtime = ways.is_empty()
            || ways.contains(&Way::Decimals)
            || operands.iter().any(is_variable_decimal)
            || matches!(self, Add | Compare(_)) && all(Kinds::OTHER)
            || self == Remainder && any(Kinds::DOUBLE);
        ways.extend(needs_runtime.then_some(Way::Runtime));
        ways
    }
}

/// A double is compared with a decimal as it prints. A literal of up to 15 digits is how its nearest
/// double prints, so that can stand in for it.
pub fn comparable_double(atom: &Atom) -> Option<f64> {
    let Atom::Constant(Constant::Decimal(digits, scale @ -100..100)) = atom else { return None };
    let Constant::Small(digits) = **digits else { return None };
    (digits.unsigned_abs() < 10u64.pow(f64::DIGITS)).then(|| format!("{digits}e{}", -scale).parse().ok())?
}
