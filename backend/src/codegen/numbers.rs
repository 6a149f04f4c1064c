//! Arithmetic and comparison in fast code, and how they go on small integers and on doubles.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use orcc_frontend::core::{Atom, Constant, Primitive};
use orcc_middle::guesses::Kinds;
use orcc_middle::ir::BlockId;

use super::assembler::op;
use super::control::Region;
use super::hints::{Operator, Way, comparable_double};
use super::state::{Fact, Operand};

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

    /// Tries each likely way of doing an operator. All but the last go on at `next` by themselves, each
    /// in a version that knows what it gave. `None` leaves the last to the runtime.
    pub fn operate(&mut self, operator: Operator, operands: &[Atom], next: BlockId) -> Option<Operand> {
        if let (Primitive::Add, [_, update]) = (operator.0, operands)
            && let Some(keys) = self.unit.program.guesses.literal(update)
        {
            return self.update(operands, &keys);
        }
        if let Some(flag) =
            conditions(operator.0).and_then(|(condition, _)| self.compare_characters(condition, operands))
        {
            return Some(flag);
        }
        let mut ways = operator.ways(operands, |atom| self.kinds(atom));
        if ways.len() > 1 && !self.unit.hints.is_after_split(next) {
            ways = vec![Way::Runtime];
        }
        let last = ways.pop().expect("there is a way");
        for way in ways {
            let other = self.asm.block();
            self.aside(other, |this| {
                let result = this.attempt(way, operator.0, operands, other);
                this.state = this.state.narrowed(this.unit.function, next, Some(result));
                this.join(next);
            });
            if last == Way::Runtime && way == Way::Decimals {
                self.asm.mark_cold();
            }
        }
        (last != Way::Runtime).then(|| {
            let exit = self.exit();
            self.attempt(last, operator.0, operands, exit)
        })
    }

    pub fn attempt(
        &mut self,
        way: Way,
        primitive: Primitive,
        operands: &[Atom],
        otherwise: Block,
    ) -> Operand {
        match way {
            Way::Integers => {
                let words: Vec<_> = operands.iter().map(|atom| self.as_small(atom, otherwise)).collect();
                self.on_integers(primitive, &words, operands)
            }
            Way::Doubles => self.on_doubles(primitive, operands, otherwise),
            Way::Decimals => self.on_decimals(primitive, operands, otherwise),
            Way::Runtime => unreachable!("that is a call"),
        }
    }

    pub fn as_small(&mut self, atom: &Atom, otherwise: Block) -> Value {
        let word = self.atom(atom);
        if !self.state.operand(atom).is(Fact::Small) {
            self.asm.require_small(word, otherwise);
            self.state.learn_word(word, Fact::Small);
        }
        word
    }

    /// On tagged integers, which are twice their value.
    fn on_integers(&mut self, primitive: Primitive, words: &[Value], operands: &[Atom]) -> Operand {
        let last = operands.last().expect("an operand");
        let result = match (conditions(primitive), words) {
            (Some((condition, _)), &[a, b]) => return Operand::Flag(op!(self.asm; icmp(condition, a, b))),
            (_, &[a, _]) if primitive == Primitive::Power => {
                self.integer_arithmetic(Primitive::Multiply, a, a, last)
            }
            (_, &[whole]) if matches!(primitive, Primitive::Floor | Primitive::Ceil) => whole,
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

    /// Not all the operands are integers: either one is guessed to be a double, or they have been tried.
    fn on_doubles(&mut self, primitive: Primitive, operands: &[Atom], otherwise: Block) -> Operand {
        let has_decimal = operands.iter().any(|atom| comparable_double(atom).is_some());
        let as_double = |atom: &Atom| match comparable_double(atom) {
            Some(nearest) => op!(self.asm; f64const(nearest)),
            None if has_decimal || !self.kinds(atom).has(Kinds::INTEGER) => {
                self.exactly_double(atom, otherwise)
            }
            None => self.known_double(atom).unwrap_or_else(|| {
                let word = self.atom(atom);
                self.convert(word, otherwise)
            }),
        };
        let numbers: Vec<_> = operands.iter().map(as_double).collect();
        let number = match (primitive, &numbers[..]) {
            (_, &[a, b]) if let Some((_, condition)) = conditions(primitive) => {
                return Operand::Flag(op!(self.asm; fcmp(condition, a, b)));
            }
            (Primitive::Add, &[a, b]) => op!(self.asm; fadd(a, b)),
            (Primitive::Subtract, &[a, b]) => op!(self.asm; fsub(a, b)),
            (Primitive::Multiply, &[a, b]) => op!(self.asm; fmul(a, b)),
            // The inverse of a power of two is exact.
            (Primitive::Divide, &[a, _])
                if let Atom::Constant(Constant::Small(divisor @ 1..)) = operands[1]
                    && divisor.count_ones() == 1 =>
            {
                let inverse = op!(self.asm; f64const(1.0 / divisor as f64));
                op!(self.asm; fmul(a, inverse))
            }
            (Primitive::Divide, &[a, b]) => op!(self.asm; fdiv(a, b)),
            (Primitive::Power, &[a, _]) => op!(self.asm; fmul(a, a)),
            (Primitive::Floor | Primitive::Ceil, &[a]) => return self.round(primitive, a, otherwise),
            (Primitive::Negate, &[a]) => op!(self.asm; fneg(a)),
            (Primitive::Sqrt, &[a]) => op!(self.asm; sqrt(a)),
            _ => unreachable!("no other operation is done on doubles"),
        };
        Operand::Double { number, boxed: None }
    }

    /// Truncates and then corrects, since the baseline processor has no instruction that rounds.
    fn round(&mut self, primitive: Primitive, number: Value, otherwise: Block) -> Operand {
        // Beyond this, an integer may have been changed by being taken as a double.
        let exact = op!(self.asm; f64const((1u64 << f64::MANTISSA_DIGITS) as f64));
        let magnitude = op!(self.asm; fabs(number));
        let is_within = op!(self.asm; fcmp(FloatCC::LessThan, magnitude, exact));
        self.asm.continue_if(is_within, otherwise);
        let whole = op!(self.asm; fcvt_to_sint(I64, number));
        let truncated = op!(self.asm; fcvt_from_sint(F64, whole));
        let (condition, step) =
            if primitive == Primitive::Floor { (FloatCC::GreaterThan, -1) } else { (FloatCC::LessThan, 1) };
        let (is_off, corrected) =
            (op!(self.asm; fcmp(condition, truncated, number)), self.asm.add(whole, step));
        let rounded = op!(self.asm; select(is_off, corrected, whole));
        Operand::Word(self.asm.shift_left(rounded, 1), Fact::Small)
    }
}
