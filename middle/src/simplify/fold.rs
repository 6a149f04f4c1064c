//! Site calls, operations and tests whose outcome is known.

use orcc_frontend::core::*;

use super::facts::Shape;
use super::{Outcome, Simplifier};

/// Each constant cons copies its tail, so only short lists are built that way.
const MAX_FOLDED_CONS: usize = 16;

/// The response to a pure call on constants, if it has one that is easy to find.
fn evaluate(primitive: Primitive, arguments: &[Constant]) -> Option<Constant> {
    use Constant::{Small, String};
    use Primitive::*;
    Some(match (primitive, arguments) {
        (Add, [Small(a), Small(b)]) => Constant::small(a + b)?,
        (Subtract, [Small(a), Small(b)]) => Constant::small(a - b)?,
        (Multiply, [Small(a), Small(b)]) => Constant::small(a.checked_mul(*b)?)?,
        (Divide, [Small(a), Small(b)]) => Constant::small(a.checked_div(*b)?)?,
        (Remainder, [Small(a), Small(b)]) => Constant::small(a.checked_rem(*b)?)?,
        (Negate, [Small(a)]) => Constant::small(-a)?,
        (Negate, [Constant::Double(bits)]) => Constant::Double((-f64::from_bits(*bits)).to_bits()),
        (Less, [Small(a), Small(b)]) => Constant::boolean(a < b),
        (LessOrEqual, [Small(a), Small(b)]) => Constant::boolean(a <= b),
        (Greater, [Small(a), Small(b)]) => Constant::boolean(a > b),
        (GreaterOrEqual, [Small(a), Small(b)]) => Constant::boolean(a >= b),
        (Equal | NotEqual, [String(a), String(b)]) => Constant::boolean((a == b) == (primitive == Equal)),
        (Equal | NotEqual, [a, b]) => Constant::boolean((a.word()? == b.word()?) == (primitive == Equal)),
        (Not, [a]) => Constant::boolean(!a.as_boolean()?),
        (And, [a, b]) => Constant::boolean(a.as_boolean()? & b.as_boolean()?),
        (Or, [a, b]) => Constant::boolean(a.as_boolean()? | b.as_boolean()?),
        (Tuple, _) => Constant::Tuple(arguments.into()),
        (List, _) => Constant::List(arguments.into()),
        (Record, _) => Constant::Record(arguments.into()),
        (Variant, _) => Constant::Variant(arguments.into()),
        (Cons, [head, tail]) if *tail == Constant::NIL => Constant::List([head.clone()].into()),
        (Cons, [head, Constant::List(tail)]) if tail.len() < MAX_FOLDED_CONS => {
            Constant::List([head].into_iter().chain(&**tail).cloned().collect())
        }
        (ListView, [value]) => value.clone(),
        (Project, [Constant::Tuple(items), Small(index)]) => items.get(*index as usize)?.clone(),
        (Member | Entry, [record, String(key)]) => record.entry(key)?.clone(),
        _ => return None,
    })
}

impl Simplifier<'_> {
    /// Waits for a call whose atoms are already renamed, and returns its response.
    pub(super) fn await_call(&mut self, mut call: SiteCall, on_halt: &Failure) -> Outcome<Atom> {
        call.may_wait = call.site.effect == Effect::Waiting
            || !call.arguments.iter().all(|argument| self.facts.is_settled(argument));
        if let Some(outcome) = call.site.primitive.and_then(|primitive| self.fold(primitive, &call, on_halt))
        {
            return outcome;
        }
        let var = self.facts.variables.fresh(None, Holds::Value);
        self.push_await(var, call, on_halt);
        Ok(var.into())
    }

    fn push_await(&mut self, var: Var, call: SiteCall, on_halt: &Failure) {
        self.facts.learn_result(var, &call);
        self.facts.learn_responded(&call, var);
        self.steps.push(Step::Await { var, call, on_halt: on_halt.clone() });
    }

    fn fold(&mut self, primitive: Primitive, call: &SiteCall, on_halt: &Failure) -> Option<Outcome<Atom>> {
        use Primitive::*;
        let are_values = call.arguments.iter().all(|argument| self.facts.is_value(argument));
        let constants: Option<Vec<_>> =
            call.arguments.iter().map(|argument| argument.constant().cloned()).collect();
        if let Some(response) =
            constants.filter(|_| are_values).and_then(|constants| evaluate(primitive, &constants))
        {
            return Some(Ok(response.into()));
        }
        let calling = |site: Site| SiteCall { site, ..call.clone() };
        Some(match (primitive, &call.arguments[..]) {
            (Bundle, []) => Ok(Constant::SIGNAL.into()),
            (Bundle, [_]) => self.await_call(calling(Force.site()), on_halt),
            (Bundle, _) => self.await_call(calling(Tuple.site()), on_halt),
            (Condition, [truth]) if self.facts.is_boolean(truth) => {
                self.await_call(calling(Force.site()), on_halt)
            }
            (IfTrue | IfFalse, [_]) => {
                self.await_call(calling(Condition.named(&call.site.name)), on_halt).and_then(|truth| {
                    self.require(Test::Is(truth, Constant::boolean(primitive == IfTrue)), on_halt)?;
                    Ok(Constant::SIGNAL.into())
                })
            }
            (Force, [value]) if are_values => Ok(value.clone()),
            (Force, [Atom::Constant(_)]) => Err(self.failed(on_halt)),
            (Force, [Atom::Var(var)]) => Ok(self.await_in_place(*var, on_halt)?),
            (ForceAll, _) if are_values => Ok(Constant::SIGNAL.into()),
            (ListView, [list]) if are_values && matches!(self.facts.shape(list), Some(Shape::List)) => {
                Ok(list.clone())
            }
            (Project, [tuple, Atom::Constant(Constant::Small(index))]) if are_values => {
                Ok(self.operation(Operation::Field(tuple.clone(), *index as usize)))
            }
            _ => return None,
        })
    }

    /// `val x = M(...)` directly followed by a wait for `x` is just a wait for `M(...)`.
    fn await_in_place(&mut self, var: Var, on_halt: &Failure) -> Option<Atom> {
        let Step::Prune { var: last, producer, .. } = self.steps[self.floor..].last()? else { return None };
        let call = producer.as_site_call().filter(|_| *last == var && *on_halt == Failure::Stop)?.clone();
        self.steps.pop();
        self.hoisting.forget_from(self.steps.len());
        self.facts.variables.set_holds_value(var);
        self.push_await(var, call, on_halt);
        Some(var.into())
    }

    pub(super) fn operation(&mut self, mut operation: Operation) -> Atom {
        let mut shape = None;
        match &mut operation {
            Operation::Field(Atom::Constant(Constant::Tuple(items) | Constant::Variant(items)), index)
                if *index < items.len() =>
            {
                return items[*index].clone().into();
            }
            Operation::Field(tuple, index)
                if let Some(Shape::Tuple(items)) = self.facts.shape(tuple)
                    && let Some(item) = items.get(*index) =>
            {
                return item.clone();
            }
            Operation::Peek(value) | Operation::Outer(value, _) if self.facts.is_value(value) => {
                return value.clone();
            }
            Operation::Tail(_) => shape = Some(Shape::List),
            Operation::Gate(atoms) => {
                let function = atoms.remove(0);
                atoms.retain(|captured| !self.facts.is_settled(captured));
                if atoms.is_empty() {
                    return function;
                }
                atoms.insert(0, function.clone());
                shape = Some(Shape::Gate(function));
            }
            _ => {}
        }
        let holds = if operation.lenient_site().is_some() { Holds::Anything } else { Holds::Value };
        let var = self.facts.variables.fresh(None, holds);
        shape.into_iter().for_each(|shape| self.facts.learn_shape(var, shape));
        self.steps.push(Step::Let { var, operation });
        var.into()
    }

    pub(super) fn decide(&self, test: &Test) -> Option<bool> {
        let subject = test.atoms()[0];
        let Some(constant) = subject.constant() else {
            return match (test, self.facts.shape(subject)?) {
                (Test::IsTuple(_, length), Shape::Tuple(items)) => Some(items.len() == *length),
                (Test::Is(..), Shape::Boolean | Shape::List)
                | (Test::IsCons(_), Shape::List)
                | (_, Shape::Member(..)) => None,
                _ => Some(false),
            };
        };
        Some(match (test, constant) {
            (Test::Is(_, expected), _) => constant == expected,
            (Test::IsCons(_), Constant::List(_)) | (Test::IsRecord(_), Constant::Record(_)) => true,
            (Test::IsTuple(_, length), Constant::Tuple(items)) => items.len() == *length,
            (Test::IsVariant(_, constructor), Constant::Variant(items)) => items[0] == *constructor,
            _ => false,
        })
    }
}
