//! The pure sites that fast code does inline, behind guards that give up on anything unusual.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I8;
use cranelift_codegen::ir::{InstBuilder, Value};
use orcc_abi::{Kind, header, immediate, tag};
use orcc_frontend::core::{Atom, Constant, Primitive, SiteCall, Var};
use orcc_middle::guesses::Kinds;

use super::assembler::{field_offset, op};
use super::control::Region;
use super::hints::{Operator, Way};
use super::state::{Fact, Operand};
use crate::data::Word;

/// Calls with more arguments than this go to the runtime.
const MAX_ARGUMENTS: usize = 16;

impl Region<'_, '_, '_> {
    fn give_up_unless(&mut self, condition: Value) {
        let exit = self.exit();
        self.asm.continue_if(condition, exit);
    }

    pub fn give_up_if(&mut self, condition: Value) {
        let exit = self.exit();
        self.asm.continue_unless(condition, exit);
    }

    /// Whether `fact` is known of `atom` or could be made so by a guard.
    fn could_be(&self, atom: &Atom, fact: Fact) -> bool {
        let operand = self.state.operand(atom);
        operand.is(fact) || matches!(operand, Operand::Word(_, known) if fact.implies(known))
    }

    /// Guards that `fact` holds of each atom, unless it cannot.
    pub fn assume(&mut self, atoms: &[Atom], fact: Fact) -> Option<()> {
        if !atoms.iter().all(|atom| self.could_be(atom, fact)) {
            return None;
        }
        for atom in atoms {
            let Operand::Word(word, known) = self.state.operand(atom) else { continue };
            match fact {
                _ if known.implies(fact) => continue,
                Fact::Small => {
                    let is_small = self.asm.has_tag(word, 1, 0);
                    self.give_up_unless(is_small);
                }
                Fact::Value => {
                    let is_future = self.asm.has_tag(word, tag::MASK, tag::FUTURE);
                    self.give_up_if(is_future);
                }
                Fact::Plain => {
                    let has_header = self.asm.has_tag(word, 3, tag::OBJECT);
                    self.give_up_if(has_header);
                }
                Fact::Boolean => {
                    let cleared = self.asm.and(word, !(1 << immediate::TRUTH_SHIFT));
                    let is_boolean = self.asm.equals(cleared, immediate::FALSE);
                    self.give_up_unless(is_boolean);
                }
                Fact::List => {
                    let (is_cons, is_nil) =
                        (self.asm.has_tag(word, tag::MASK, tag::CONS), self.asm.equals(word, immediate::NIL));
                    let is_list = op!(self.asm; bor(is_cons, is_nil));
                    self.give_up_unless(is_list);
                }
                _ => unreachable!("never assumed"),
            }
            self.state.learn_word(word, fact);
        }
        Some(())
    }

    pub fn assume_words(&mut self, atoms: &[Atom], fact: Fact) -> Option<Vec<Value>> {
        self.assume(atoms, fact).map(|()| self.atoms(atoms))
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

    /// The response to `call`, which is to be bound to `result`, and whether finding it called the runtime or had an effect.
    pub fn speculate(&mut self, call: &SiteCall, result: Option<Var>) -> Option<(Operand, bool)> {
        use Primitive::*;
        let (primitive, arguments) = (call.site.primitive?, &call.arguments[..]);
        let response = match (primitive, arguments) {
            _ if arguments.len() > MAX_ARGUMENTS => return None,
            (Equal | NotEqual, [_, _]) => return self.equality(primitive, arguments),
            (Member, [record, Atom::Constant(Constant::String(key))]) => self.member(record, key)?,
            (Entry, [record, Atom::Constant(Constant::String(key))]) => {
                Operand::Word(self.entry(record, key)?, Fact::Outcome)
            }
            (Condition, [_]) => Operand::Flag(self.flags(arguments)?[0]),
            (Not, [_]) => {
                let (flags, one) = (self.flags(arguments)?, op!(self.asm; iconst(I8, 1)));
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
                let tuple = self.assume_words(&arguments[..1], Fact::Value)?[0];
                Operand::Word(self.asm.load(tuple, field_offset(*index as usize)), Fact::Value)
            }
            (Cons, [_, _]) => {
                let cell = [
                    self.assume_words(&arguments[..1], Fact::Value)?,
                    self.assume_words(&arguments[1..], Fact::List)?,
                ]
                .concat();
                Operand::Word(self.allocate(&cell, tag::CONS), Fact::Cons)
            }
            (List, [_, ..]) => {
                let (items, nil) =
                    (self.assume_words(arguments, Fact::Value)?, self.asm.bits(immediate::NIL));
                Operand::Word(
                    items.into_iter().rfold(nil, |tail, head| self.allocate(&[head, tail], tag::CONS)),
                    Fact::Cons,
                )
            }
            (LockTicket, [_, _]) => self.lock_ticket(arguments)?,
            (AwaitRelease, [_]) => self.await_release(arguments)?,
            (HoldLock | ReleaseLock, [_, _]) => return Some((self.use_lock(primitive, arguments)?, true)),
            (Tuple, _) => self.construct(Kind::Tuple, arguments)?,
            (Record, _) => self.construct(Kind::Record, arguments)?,
            (Variant, _) => self.construct(Kind::Variant, arguments)?,
            _ => return None,
        };
        Some((response, false))
    }

    fn construct(&mut self, kind: Kind, fields: &[Atom]) -> Option<Operand> {
        let fields = self.assume_words(fields, Fact::Value)?;
        Some(Operand::Word(self.object(&Word::Bits(header::new(kind, fields.len())), &fields), Fact::Value))
    }

    fn equality(&mut self, primitive: Primitive, arguments: &[Atom]) -> Option<(Operand, bool)> {
        let condition = if primitive == Primitive::Equal { IntCC::Equal } else { IntCC::NotEqual };
        if let Some(flag) = self.compare_characters(condition, arguments) {
            return Some((flag, false));
        }
        let is_number = |atom: &Atom| {
            self.state.operand(atom).is(Fact::Small)
                || self.unit.hints.expected(atom.var()) == Some(Fact::Small)
                || self.kinds(atom) == Kinds::DOUBLE
        };
        if let [way @ (Way::Integers | Way::Doubles)] =
            Operator(primitive).ways(arguments, |atom| self.kinds(atom))[..]
            && arguments.iter().any(is_number)
        {
            let exit = self.exit();
            return Some((self.attempt(way, primitive, arguments, exit), false));
        }
        let [a, b] = arguments else { unreachable!("an operator has two operands") };
        if let Some(flag) =
            self.equals_short_text(condition, a, b).or_else(|| self.equals_short_text(condition, b, a))
        {
            return Some((flag, false));
        }
        let is_immediate = |atom: &Atom| {
            matches!(atom, Atom::Constant(Constant::Immediate(_)))
                || self.state.operand(atom).is(Fact::Boolean)
        };
        let compares_words = arguments.iter().any(is_immediate);
        let words = self.assume_words(arguments, Fact::Value)?;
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
