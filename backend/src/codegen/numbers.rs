//! Arithmetic and comparison in fast code, on small integers and on doubles.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I8, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use orcc_abi::{Kind, header};
use orcc_frontend::core::{Atom, Constant, Primitive};
use orcc_middle::guesses::Kinds;

use super::assembler::{field_offset, op};
use super::control::Region;
use super::hints::Plan;
use super::state::{Fact, Operand};
use crate::data::Word;

pub fn conditions(primitive: Primitive) -> Option<(IntCC, FloatCC)> {
    Some(match primitive {
        Primitive::Less => (IntCC::SignedLessThan, FloatCC::LessThan),
        Primitive::LessOrEqual => (IntCC::SignedLessThanOrEqual, FloatCC::LessThanOrEqual),
        Primitive::Greater => (IntCC::SignedGreaterThan, FloatCC::GreaterThan),
        Primitive::GreaterOrEqual => (IntCC::SignedGreaterThanOrEqual, FloatCC::GreaterThanOrEqual),
        Primitive::Equal => (IntCC::Equal, FloatCC::Equal),
        Primitive::NotEqual => (IntCC::NotEqual, FloatCC::NotEqual),
        _ => return None,
    })
}

impl Region<'_, '_, '_> {
    /// What is known of `atom`, or else what is guessed.
    pub fn kinds(&self, atom: &Atom) -> Kinds {
        match self.state.operand(atom) {
            Operand::Double { .. } => Kinds::DOUBLE,
            Operand::Word(_, Fact::Small) => Kinds::INTEGER,
            Operand::Word(_, known) if Fact::Small.implies(known) => self.unit.program.guesses.kinds(atom),
            Operand::Constant(constant) => self.unit.program.guesses.kinds(&constant.into()),
            _ => Kinds::OTHER,
        }
    }

    pub fn plan(&self, operands: &[Atom]) -> Plan {
        Plan::for_kinds(operands.iter().map(|atom| self.kinds(atom)))
    }

    /// An operator of arithmetic or comparison.
    pub fn numeric(&mut self, primitive: Primitive, operands: &[Atom]) -> Option<Operand> {
        match (self.plan(operands), primitive) {
            (Plan::Runtime, _) | (Plan::Doubles, Primitive::Remainder) => None,
            (Plan::Integers, _) | (Plan::Either, Primitive::Remainder) if primitive != Primitive::Sqrt => {
                let words = self.assume_words(operands, Fact::Small)?;
                Some(self.on_integers(primitive, &words, operands))
            }
            (Plan::Either, _) if primitive != Primitive::Sqrt => Some(self.on_either(primitive, operands)),
            _ => {
                let numbers: Vec<_> = operands.iter().map(|atom| self.as_double(atom)).collect();
                Some(self.on_doubles(primitive, &numbers))
            }
        }
    }

    /// On tagged integers, which are twice their value.
    fn on_integers(&mut self, primitive: Primitive, words: &[Value], operands: &[Atom]) -> Operand {
        let last = operands.last().expect("an operand");
        let result = match (conditions(primitive), words) {
            (Some((condition, _)), &[a, b]) => return Operand::Flag(op!(self.asm; icmp(condition, a, b))),
            (_, &[a, b]) => self.integer_arithmetic(primitive, a, b, last),
            _ => {
                let zero = self.asm.bits(0);
                self.integer_arithmetic(Primitive::Subtract, zero, words[0], last)
            }
        };
        Operand::Word(result, Fact::Small)
    }

    fn integer_arithmetic(&mut self, primitive: Primitive, a: Value, b: Value, second: &Atom) -> Value {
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
                    self.give_up_if(is_awkward);
                }
                if primitive == Primitive::Remainder {
                    return op!(self.asm; srem(a, b));
                }
                let quotient = op!(self.asm; sdiv(a, b));
                return self.asm.shift_left(quotient, 1);
            }
        };
        self.give_up_if(overflowed);
        result
    }

    fn on_doubles(&mut self, primitive: Primitive, numbers: &[Value]) -> Operand {
        let number = match (primitive, numbers) {
            (_, &[a, b]) if let Some((_, condition)) = conditions(primitive) => {
                return Operand::Flag(op!(self.asm; fcmp(condition, a, b)));
            }
            (Primitive::Add, &[a, b]) => op!(self.asm; fadd(a, b)),
            (Primitive::Subtract, &[a, b]) => op!(self.asm; fsub(a, b)),
            (Primitive::Multiply, &[a, b]) => op!(self.asm; fmul(a, b)),
            (Primitive::Divide, &[a, b]) => op!(self.asm; fdiv(a, b)),
            (Primitive::Negate, &[a]) => op!(self.asm; fneg(a)),
            (Primitive::Sqrt, &[a]) => op!(self.asm; sqrt(a)),
            _ => unreachable!("no other operation is done on doubles"),
        };
        Operand::Double { number, boxed: None }
    }

    /// Does it on integers if all the operands are, and on doubles if not. The two ways meet again,
    /// so neither may leave anything that it has learnt in the state.
    fn on_either(&mut self, primitive: Primitive, operands: &[Atom]) -> Operand {
        let (words, doubles, done) = (self.atoms(operands), self.asm.block(), self.asm.block());
        let all = words.iter().copied().reduce(|a, b| op!(self.asm; bor(a, b))).expect("an operand");
        let are_small = self.asm.has_tag(all, 1, 0);
        self.asm.continue_if(are_small, doubles);
        let result = self.on_integers(primitive, &words, operands);
        self.pass_on(&result, done);

        self.asm.switch_to(doubles);
        let exit = self.exit();
        let numbers: Vec<_> = words.into_iter().map(|word| self.convert(word, exit)).collect();
        let result = self.on_doubles(primitive, &numbers);
        self.pass_on(&result, done);

        self.asm.switch_to(done);
        match result {
            Operand::Flag(_) => Operand::Flag(self.asm.add_parameter(done, I8)),
            _ => Operand::Word(self.asm.add_parameter(done, I64), Fact::Value),
        }
    }

    fn pass_on(&mut self, result: &Operand, block: Block) {
        let value = if let Operand::Flag(flag) = result { *flag } else { self.word(result) };
        self.asm.jump(block, &[value]);
    }

    /// `atom` as a double, if it is known to be one or a small integer.
    pub fn known_double(&mut self, atom: &Atom) -> Option<Value> {
        match self.state.operand(atom) {
            Operand::Double { number, .. } => Some(number),
            Operand::Constant(Constant::Small(whole)) => Some(op!(self.asm; f64const(whole as f64))),
            Operand::Word(word, Fact::Small) => Some(self.widen(word)),
            _ => None,
        }
    }

    /// Guards that `atom` is a double.
    pub fn exactly_double(&mut self, atom: &Atom) -> Value {
        if let Operand::Double { number, .. } = self.state.operand(atom) {
            return number;
        }
        let (word, exit) = (self.atom(atom), self.exit());
        let number = self.unbox(word, exit);
        self.state.learn_double(word, number);
        number
    }

    /// Guards that `atom` is a double or, unless it is expected to be one, a small integer.
    fn as_double(&mut self, atom: &Atom) -> Value {
        self.known_double(atom).unwrap_or_else(|| {
            if self.kinds(atom) == Kinds::DOUBLE {
                return self.exactly_double(atom);
            }
            let (word, exit) = (self.atom(atom), self.exit());
            self.convert(word, exit)
        })
    }

    fn widen(&mut self, small: Value) -> Value {
        let whole = self.asm.shift_right(small, 1);
        op!(self.asm; fcvt_from_sint(F64, whole))
    }

    pub fn unbox(&mut self, word: Value, otherwise: Block) -> Value {
        self.asm.require_object(word, otherwise);
        let is_double = self.asm.has_header(word, Kind::Double, 1);
        self.asm.continue_if(is_double, otherwise);
        self.asm.load_narrow(F64, word, field_offset(0))
    }

    /// A small integer or a double, as a double.
    pub fn convert(&mut self, word: Value, otherwise: Block) -> Value {
        let (boxed, done) = (self.asm.block(), self.asm.block());
        let is_small = self.asm.has_tag(word, 1, 0);
        self.asm.continue_if(is_small, boxed);
        let widened = self.widen(word);
        self.asm.jump(done, &[widened]);
        self.asm.switch_to(boxed);
        let unboxed = self.unbox(word, otherwise);
        self.asm.jump(done, &[unboxed]);
        self.asm.switch_to(done);
        self.asm.add_parameter(done, F64)
    }

    pub fn box_double(&mut self, number: Value) -> Value {
        self.object(&Word::Bits(header::new(Kind::Double, 1)), &[number])
    }
}
