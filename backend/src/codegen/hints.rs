//! What the uses of a variable are going to need, and how to go about arithmetic. These only steer speculation.

use orcc_frontend::core::{Atom, Constant, Primitive, SiteCall, Test, Var};
use orcc_middle::guesses::{Guesses, Kinds};
use orcc_middle::ir::{BlockId, Function, FunctionId, Terminator};
use rustc_hash::{FxHashMap, FxHashSet};

use super::state::Fact;

/// An operator of arithmetic or order. The only power among them is the square.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Operator(pub Primitive);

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
    pub fn of(call: &SiteCall) -> Option<Operator> {
        use Primitive::*;
        match (call.site.primitive?, call.arguments.len()) {
            (primitive @ (Add | Subtract | Multiply | Divide | Remainder), 2)
            | (primitive @ (Less | LessOrEqual | Greater | GreaterOrEqual), 2)
            | (primitive @ (Negate | Sqrt | Floor | Ceil), 1) => Some(Operator(primitive)),
            (Power, 2) if call.arguments[1] == Constant::Small(2).into() => Some(Operator(Power)),
            _ => None,
        }
    }

    /// The ways to try, in order, for operands of these kinds. If the last fails, fast code gives up.
    pub fn ways(self, operands: &[Atom], kinds: impl Fn(&Atom) -> Kinds) -> Vec<Way> {
        use Primitive::*;
        let any = |kind: Kinds| operands.iter().any(|atom| kinds(atom).has(kind));
        let all = |kind: Kinds| operands.iter().all(|atom| kinds(atom).has(kind));
        let compares = self.0.yields_boolean();
        let goes_with_double = |atom: &Atom| {
            kinds(atom).has(Kinds::INTEGER | Kinds::DOUBLE) || compares && comparable_double(atom).is_some()
        };
        let takes_text = self.0 == Add || compares;
        let ways = [
            (Way::Integers, all(Kinds::INTEGER) && self.0 != Sqrt),
            (
                Way::Doubles,
                (any(Kinds::DOUBLE) || self.0 == Sqrt)
                    && self.0 != Remainder
                    && operands.iter().all(goes_with_double),
            ),
            (
                Way::Decimals,
                any(Kinds::DECIMAL)
                    && all(Kinds::INTEGER | Kinds::DECIMAL)
                    && (compares || matches!(self.0, Add | Subtract | Multiply)),
            ),
        ];
        let mut ways: Vec<_> =
            ways.into_iter().filter_map(|(way, is_likely)| is_likely.then_some(way)).collect();
        let is_variable_decimal = |atom: &Atom| atom.var().is_some() && kinds(atom).has(Kinds::DECIMAL);
        let needs_runtime = ways.is_empty()
            || ways.contains(&Way::Decimals)
            || operands.iter().any(is_variable_decimal)
            || takes_text && all(Kinds::OTHER)
            || self.0 == Remainder && any(Kinds::DOUBLE);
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

#[derive(Default)]
pub struct Hints {
    /// For some variables: what a use of it is going to require anyway.
    expected: FxHashMap<Var, Fact>,
    /// The blocks that take the result of an operator which may go several ways.
    after_splits: FxHashSet<BlockId>,
    /// Where `r?` or `a(i)?` goes for anything but a `Ref` or an array.
    unlikely: FxHashSet<BlockId>,
    /// Whether the function ends by calling itself with the same closure.
    pub loops: bool,
}

impl Hints {
    pub fn gather(id: FunctionId, function: &Function, guesses: &Guesses) -> Hints {
        let mut hints = Hints::default();
        for (_, block) in function.reachable_blocks() {
            match &block.terminator {
                Terminator::Await(call, next) | Terminator::Start(call, next) => {
                    hints.note_call(call, *next, guesses)
                }
                Terminator::Branch(
                    test @ (Test::IsElement(..) | Test::StandsForElement(..) | Test::IsFullRef(_)),
                    [_, no],
                ) => {
                    let may_be_map = matches!(&function.block(*no).terminator, Terminator::Call { call, .. } if call.member.as_deref() == Some("get"));
                    hints.unlikely.extend((!may_be_map).then_some(*no));
                    if let Test::IsElement(_, Atom::Var(index)) = test
                        && !may_be_map
                        && guesses.kinds(&(*index).into()) == Kinds::INTEGER
                    {
                        hints.expected.insert(*index, Fact::Small);
                    }
                }
                Terminator::CallKnown(callee, arguments) if *callee == id => {
                    let is_own =
                        |argument: &Atom, index: usize| argument.var() == Some(function.parameters[index]);
                    let last = arguments.len() - 1;
                    hints.loops |= is_own(&arguments[0], 0) && is_own(&arguments[last], last);
                }
                _ => {}
            }
        }
        hints
    }

    fn note_call(&mut self, call: &SiteCall, next: BlockId, guesses: &Guesses) {
        let operands = &call.arguments;
        let ways = |operator: Operator| operator.ways(operands, |atom| guesses.kinds(atom));
        let are_integers = |operator| {
            ways(operator) == [Way::Integers] && operands.iter().all(|atom| guesses.literal(atom).is_none())
        };
        let has_small = operands.iter().any(|atom| matches!(atom, Atom::Constant(Constant::Small(_))));
        let fact = match (Operator::of(call), call.site.primitive) {
            (Some(operator), _) if ways(operator).len() > 1 => return self.after_splits.extend([next]),
            (Some(operator), _) if are_integers(operator) && (has_small || !operator.0.yields_boolean()) => {
                Fact::Small
            }
            (_, Some(equality @ (Primitive::Equal | Primitive::NotEqual)))
                if has_small && are_integers(Operator(equality)) =>
            {
                Fact::Small
            }
            (_, Some(Primitive::ListView)) => Fact::Plain,
            _ => return,
        };
        self.expected.extend(operands.iter().filter_map(Atom::var).map(|var| (var, fact)));
    }

    pub fn expected(&self, var: Option<Var>) -> Option<Fact> {
        self.expected.get(&var?).copied()
    }

    pub fn is_after_split(&self, block: BlockId) -> bool {
        self.after_splits.contains(&block)
    }

    pub fn is_unlikely(&self, block: BlockId) -> bool {
        self.unlikely.contains(&block)
    }
}
