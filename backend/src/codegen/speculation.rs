//! The pure sites that fast code does inline, behind guards that give up on anything unusual.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use orcc_abi::{Kind, header, immediate, tag};
use orcc_frontend::core::{Atom, Constant, Primitive, SiteCall, Var};

use super::assembler::{field_offset, op};
use super::control::Region;
use super::state::{Fact, Operand};
use crate::data::Word;

/// Calls with more arguments than this go to the runtime.
const MAX_ARGUMENTS: usize = 16;

impl Region<'_, '_, '_> {
    fn guard(&mut self, condition: Value, wanted: bool) {
        let exit = self.exit();
        if wanted { self.asm.continue_if(condition, exit) } else { self.asm.continue_unless(condition, exit) }
    }

    /// Whether `fact` is known of `atom` or could be made so by a guard.
    fn could_be(&self, atom: &Atom, fact: Fact) -> bool {
        let operand = self.state.operand(atom);
        operand.is(fact) || matches!(operand, Operand::Word(_, known) if fact.implies(known))
    }

    /// Guards that `fact` holds of each atom, unless it cannot.
    fn assume(&mut self, atoms: &[Atom], fact: Fact) -> Option<Vec<Value>> {
        if !atoms.iter().all(|atom| self.could_be(atom, fact)) {
            return None;
        }
        for atom in atoms {
            let Operand::Word(word, known) = self.state.operand(atom) else { continue };
            let (condition, wanted) = match fact {
                _ if known.implies(fact) => continue,
                Fact::Small => (self.asm.has_tag(word, 1, 0), true),
                Fact::Value => (self.asm.has_tag(word, tag::MASK, tag::FUTURE), false),
                Fact::Plain => (self.asm.has_tag(word, 3, tag::OBJECT), false),
                Fact::Boolean => {
                    let cleared = self.asm.and(word, !(1 << immediate::TRUTH_SHIFT));
                    (self.asm.equals(cleared, immediate::FALSE), true)
                }
                Fact::List => {
                    let (is_cons, is_nil) =
                        (self.asm.has_tag(word, tag::MASK, tag::CONS), self.asm.equals(word, immediate::NIL));
                    (op!(self.asm; bor(is_cons, is_nil)), true)
                }
                Fact::Unknown | Fact::Outcome | Fact::Cons => unreachable!("never assumed"),
            };
            self.guard(condition, wanted);
            self.state.learn_word(word, fact);
        }
        Some(self.atoms(atoms))
    }

    /// Guards that `atom` is a value, and whatever more its uses are going to need.
    fn assume_value(&mut self, atom: &Atom, alias: Option<Var>) -> Option<Operand> {
        let expected = self.unit.hints.expected(alias).or(self.unit.hints.expected(atom.var()));
        self.assume(
            std::slice::from_ref(atom),
            expected.filter(|&fact| self.could_be(atom, fact)).unwrap_or(Fact::Value),
        )?;
        Some(self.state.operand(atom))
    }

    fn flags(&mut self, atoms: &[Atom]) -> Option<Vec<Value>> {
        self.assume(atoms, Fact::Boolean)?;
        let flag = |atom| match self.state.operand(atom) {
            Operand::Flag(flag) => flag,
            other => {
                let word = self.word(&other);
                self.asm.equals(word, immediate::TRUE)
            }
        };
        Some(atoms.iter().map(flag).collect())
    }

    fn integers(&mut self, atoms: &[Atom]) -> Option<Vec<Value>> {
        self.unit.hints.may_be_small(atoms).then(|| self.assume(atoms, Fact::Small))?
    }

    /// The response to `call`, which is to be bound to `result`, and whether finding it called the runtime.
    pub fn speculate(&mut self, call: &SiteCall, result: Option<Var>) -> Option<(Operand, bool)> {
        use Primitive::*;
        let (primitive, arguments) = (call.site.primitive?, &call.arguments[..]);
        let response = match (primitive, arguments) {
            _ if arguments.len() > MAX_ARGUMENTS => return None,
            (Add | Subtract | Multiply | Divide | Remainder, [_, divisor]) => {
                let words = self.integers(arguments)?;
                Operand::Word(self.arithmetic(primitive, words[0], words[1], divisor), Fact::Small)
            }
            (Negate, [operand]) => {
                let (words, zero) = (self.integers(arguments)?, self.asm.bits(0));
                Operand::Word(self.arithmetic(Subtract, zero, words[0], operand), Fact::Small)
            }
            (Less, [_, _]) => self.comparison(IntCC::SignedLessThan, arguments)?,
            (LessOrEqual, [_, _]) => self.comparison(IntCC::SignedLessThanOrEqual, arguments)?,
            (Greater, [_, _]) => self.comparison(IntCC::SignedGreaterThan, arguments)?,
            (GreaterOrEqual, [_, _]) => self.comparison(IntCC::SignedGreaterThanOrEqual, arguments)?,
            (Equal, [_, _]) => return self.equality(IntCC::Equal, arguments),
            (NotEqual, [_, _]) => return self.equality(IntCC::NotEqual, arguments),
            (Condition, [_]) => Operand::Flag(self.flags(arguments)?[0]),
            (Not, [_]) => {
                let (flags, one) =
                    (self.flags(arguments)?, op!(self.asm; iconst(cranelift_codegen::ir::types::I8, 1)));
                Operand::Flag(op!(self.asm; bxor(flags[0], one)))
            }
            (And | Or, [_, _]) => {
                let flags = self.flags(arguments)?;
                Operand::Flag(if primitive == And {
                    op!(self.asm; band(flags[0], flags[1]))
                } else {
                    op!(self.asm; bor(flags[0], flags[1]))
                })
            }
            (Force, [value]) => self.assume_value(value, result)?,
            (ForceAll, _) => {
                self.assume(arguments, Fact::Value).map(|_| Operand::Constant(Constant::SIGNAL))?
            }
            (Gate, [function, captured @ ..]) => {
                self.assume(captured, Fact::Value).map(|_| self.state.operand(function))?
            }
            (ListView, [list]) => self.assume(arguments, Fact::Plain).map(|_| self.state.operand(list))?,
            (Project, [_, Atom::Constant(Constant::Small(index))]) => {
                let tuple = self.assume(&arguments[..1], Fact::Value)?[0];
                Operand::Word(self.asm.load(tuple, field_offset(*index as usize)), Fact::Value)
            }
            (Cons, [_, _]) => {
                let cell =
                    [self.assume(&arguments[..1], Fact::Value)?, self.assume(&arguments[1..], Fact::List)?]
                        .concat();
                Operand::Word(self.allocate(&cell, tag::CONS), Fact::Cons)
            }
            (List, [_, ..]) => {
                let (items, nil) = (self.assume(arguments, Fact::Value)?, self.asm.bits(immediate::NIL));
                Operand::Word(
                    items.into_iter().rfold(nil, |tail, head| self.allocate(&[head, tail], tag::CONS)),
                    Fact::Cons,
                )
            }
            (Tuple, _) => self.construct(Kind::Tuple, arguments)?,
            (Record, _) => self.construct(Kind::Record, arguments)?,
            (Variant, _) => self.construct(Kind::Variant, arguments)?,
            _ => return None,
        };
        Some((response, false))
    }

    fn construct(&mut self, kind: Kind, fields: &[Atom]) -> Option<Operand> {
        let fields = self.assume(fields, Fact::Value)?;
        Some(Operand::Word(self.object(&Word::Bits(header::new(kind, fields.len())), &fields), Fact::Value))
    }

    /// On tagged integers, which are twice their value.
    fn arithmetic(&mut self, primitive: Primitive, a: Value, b: Value, second: &Atom) -> Value {
        let (result, overflowed) = match primitive {
            // Cranelift does not branch on the overflow flag, so a comparison is cheaper.
            Primitive::Add | Primitive::Subtract
                if let Atom::Constant(Constant::Small(step @ 1..)) = second =>
            {
                let rises = primitive == Primitive::Add;
                let result = self.asm.add(a, if rises { 2 * step } else { -2 * step });
                (
                    result,
                    op!(self.asm; icmp(if rises { IntCC::SignedLessThan } else { IntCC::SignedGreaterThan }, result, a)),
                )
            }
            Primitive::Add => op!(self.asm; sadd_overflow(a, b)),
            Primitive::Subtract => op!(self.asm; ssub_overflow(a, b)),
            Primitive::Multiply => {
                let untagged = self.asm.shift_right(b, 1);
                op!(self.asm; smul_overflow(a, untagged))
            }
            _ => {
                // Only a division by -1 can overflow, so give up on that as on zero.
                if !matches!(second, Atom::Constant(Constant::Small(1..))) {
                    let shifted = self.asm.add(b, 2);
                    let is_awkward = self.asm.compare(IntCC::UnsignedLessThanOrEqual, shifted, 2);
                    self.guard(is_awkward, false);
                }
                if primitive == Primitive::Remainder {
                    return op!(self.asm; srem(a, b));
                }
                let quotient = op!(self.asm; sdiv(a, b));
                return self.asm.shift_left(quotient, 1);
            }
        };
        self.guard(overflowed, false);
        result
    }

    fn comparison(&mut self, condition: IntCC, arguments: &[Atom]) -> Option<Operand> {
        let words = self.integers(arguments)?;
        Some(Operand::Flag(op!(self.asm; icmp(condition, words[0], words[1]))))
    }

    fn equality(&mut self, condition: IntCC, arguments: &[Atom]) -> Option<(Operand, bool)> {
        let is_integer = |atom: &Atom| {
            self.state.operand(atom).is(Fact::Small)
                || self.unit.hints.expected(atom.var()) == Some(Fact::Small)
        };
        if let Some(flag) =
            arguments.iter().any(is_integer).then(|| self.comparison(condition, arguments)).flatten()
        {
            return Some((flag, false));
        }
        let is_immediate = |atom: &Atom| {
            matches!(atom, Atom::Constant(Constant::Immediate(_)))
                || self.state.operand(atom).is(Fact::Boolean)
        };
        let compares_words = arguments.iter().any(is_immediate);
        let words = self.assume(arguments, Fact::Value)?;
        if compares_words {
            return Some((Operand::Flag(op!(self.asm; icmp(condition, words[0], words[1]))), false));
        }
        let (objects, done) = (self.asm.block(), self.asm.block());
        let either = op!(self.asm; bor(words[0], words[1]));
        let are_small = self.asm.has_tag(either, 1, 0);
        self.asm.continue_if(are_small, objects);
        self.asm.jump(done, &words);
        self.asm.switch_to(objects);
        let (context, program) = (self.asm.context(), &mut *self.unit.program);
        let answer = [
            self.asm.call(program.object, program.stubs.equal, &[context, words[0], words[1]]),
            self.asm.bits(immediate::TRUE),
        ];
        self.asm.jump(done, &answer);
        self.asm.switch_to(done);
        let compared = self.asm.add_parameters(done, 2);
        Some((Operand::Flag(op!(self.asm; icmp(condition, compared[0], compared[1]))), true))
    }
}
