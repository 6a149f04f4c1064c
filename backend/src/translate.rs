//! One piece of code to one Cranelift function.

use std::borrow::Cow;
use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I8, I16, I32, I64};
use cranelift_codegen::ir::{self as clif, InstBuilder, MemFlagsData};
use cranelift_module::Linkage;
use orcc_abi::{Context, Kind, WORD, double, field, header, immediate, no_answer, symbol, tag};
use orcc_frontend::core::Constant;
use orcc_middle::code::*;

use crate::assembler::{Assembler, op};
use crate::object::{Object, width_of};

pub fn define(object: &mut Object, code: &Code) {
    let (id, effort) = object.codes[&code.name];
    let (mut asm, parameters) = Assembler::new(object, id);
    let slots = (code.slots > 0).then(|| {
        let data = clif::StackSlotData::new(
            clif::StackSlotKind::ExplicitSlot,
            code.slots * WORD as u32,
            WORD.ilog2() as u8,
        );
        asm.function.create_sized_stack_slot(data)
    });
    let (values, labels) = (vec![None; code.value_count()], vec![None; code.label_count()]);
    let mut translator = Translator { object, code, asm, values, labels, slots };
    translator.bind(code.blocks[0].parameters.iter().copied(), parameters);
    for block in &code.blocks[1..] {
        let label = *translator.labels[block.label.0 as usize].insert(translator.asm.block());
        let parameters = block
            .parameters
            .iter()
            .map(|&each| translator.asm.add_parameter(label, width_of(code.type_of(each))));
        let parameters = parameters.collect();
        translator.bind(block.parameters.iter().copied(), parameters);
    }
    for block in &code.blocks {
        translator.labels[block.label.0 as usize]
            .into_iter()
            .for_each(|label| translator.asm.begin(label, block.is_cold));
        block.instructions.iter().for_each(|instruction| translator.instruction(instruction));
        translator.terminator(&block.terminator);
    }
    translator.object.define(id, translator.asm.function, effort);
}

struct Translator<'a> {
    object: &'a mut Object,
    code: &'a Code,
    asm: Assembler,
    values: Vec<Option<clif::Value>>,
    labels: Vec<Option<clif::Block>>,
    slots: Option<clif::StackSlot>,
}

/// `count` includes the context.
fn symbol_of(service: Service, count: usize) -> Cow<'static, str> {
    Cow::Borrowed(match service {
        Service::DirectMethod(name) => {
            return format!("{}{name}.{}", symbol::DIRECT_METHOD_PREFIX, count - 4).into();
        }
        Service::Await => symbol::AWAIT,
        Service::Start => symbol::START,
        Service::Call => symbol::CALL,
        Service::Method => symbol::METHOD,
        Service::Unwind => symbol::UNWIND,
        Service::Equal => symbol::EQUAL,
        Service::Entry => symbol::ENTRY,
        Service::Refresh => symbol::REFRESH,
        Service::Widen => symbol::WIDEN,
        Service::Save => symbol::SAVE,
        Service::Restore => symbol::RESTORE,
    })
}

fn condition_codes(comparison: Comparison) -> (IntCC, FloatCC) {
    match comparison {
        Comparison::Equal => (IntCC::Equal, FloatCC::Equal),
        Comparison::NotEqual => (IntCC::NotEqual, FloatCC::NotEqual),
        Comparison::Less => (IntCC::SignedLessThan, FloatCC::LessThan),
        Comparison::LessOrEqual => (IntCC::SignedLessThanOrEqual, FloatCC::LessThanOrEqual),
        Comparison::Greater => (IntCC::SignedGreaterThan, FloatCC::GreaterThan),
        Comparison::GreaterOrEqual => (IntCC::SignedGreaterThanOrEqual, FloatCC::GreaterThanOrEqual),
        Comparison::Below => (IntCC::UnsignedLessThan, FloatCC::LessThan),
        Comparison::BelowOrEqual => (IntCC::UnsignedLessThanOrEqual, FloatCC::LessThanOrEqual),
        Comparison::Above => (IntCC::UnsignedGreaterThan, FloatCC::GreaterThan),
        Comparison::AboveOrEqual => (IntCC::UnsignedGreaterThanOrEqual, FloatCC::GreaterThanOrEqual),
    }
}

/// Values and control.
impl Translator<'_> {
    fn bind(&mut self, values: impl Iterator<Item = Value>, translations: Vec<clif::Value>) {
        values
            .zip(translations)
            .for_each(|(value, translation)| self.values[value.0 as usize] = Some(translation));
    }

    fn value(&mut self, value: Value) -> clif::Value {
        match self.code.literal(value) {
            None => self.values[value.0 as usize].expect("a value is defined before it is used"),
            Some(Literal::Double(number)) => op!(self.asm; f64const(*number)),
            Some(literal) => self.asm.word(&self.object.data.literal(literal)),
        }
    }

    fn values(&mut self, values: &[Value]) -> Vec<clif::Value> {
        values.iter().map(|&value| self.value(value)).collect()
    }

    fn target(&self, target: Else) -> clif::Block {
        self.code
            .label_of(target)
            .and_then(|label| self.labels[label.0 as usize])
            .expect("every target has a block")
    }

    fn instruction(&mut self, instruction: &Instruction) {
        let result_type =
            instruction.results().next().map_or(I64, |result| width_of(self.code.type_of(result)));
        let result = match instruction.op {
            Op::Checkpoint(_) => return,
            Op::Guard { condition, wanted, otherwise } => {
                let flag = self.condition(condition);
                return self.asm.continue_when(flag, wanted, self.target(otherwise));
            }
            Op::Test(condition) => self.condition(condition),
            Op::Checked(op, a, b, otherwise) => self.checked(op, a, b, otherwise),
            Op::Binary(op, a, b) => self.binary(op, a, b),
            Op::Unary(op, a) => self.unary(op, a, result_type),
            Op::Select(flag, a, b) => {
                let [flag, a, b] = [flag, a, b].map(|each| self.value(each));
                op!(self.asm; select(flag, a, b))
            }
            Op::Unbox(word, otherwise) => self.unbox(word, otherwise),
            Op::Address(address) => {
                let (base, offset) = self.address(address);
                self.asm.add(base, offset.into())
            }
            Op::Load(address, width) => self.load(address, width, result_type),
            Op::LoadLazily(address) => {
                let (base, offset) = self.address(address);
                op!(self.asm; load(I64, MemFlagsData::trusted().with_readonly().with_can_move(), base, offset))
            }
            Op::Store(address, width, value) | Op::Note(address, width, value) => {
                return self.store(address, width, value);
            }
            Op::Allocate { shape, ref words, at } => {
                let (top, start) = at.expect("it has been placed");
                for (&word, offset) in words.iter().zip((start..).step_by(WORD)) {
                    self.store(Address::Offset(top, offset), Width::Full, word);
                }
                let top = self.value(top);
                self.asm.add(top, i64::from(start) + shape.tag() as i64)
            }
            Op::Call { ref callee, ref arguments, declined } => {
                let results = self.call(callee, arguments, instruction.results.len());
                if let Some(declined) = declined {
                    let was_declined = self.asm.equals(results[0], no_answer::DECLINED);
                    self.asm.continue_when(was_declined, false, self.target(declined));
                }
                return self.bind(instruction.results(), results);
            }
            Op::Top(_) | Op::Burn => unreachable!("placing allocations has replaced these"),
        };
        self.values[instruction.results.start as usize] = Some(result);
    }

    fn call(&mut self, callee: &Callee, arguments: &[Value], results: usize) -> Vec<clif::Value> {
        let mut arguments = self.values(arguments);
        let id = match callee {
            Callee::Code(name) => self.object.codes[name].0,
            Callee::Runtime(service) => {
                arguments.insert(0, self.asm.context());
                self.object.declare_external(
                    &symbol_of(*service, arguments.len()),
                    Linkage::Import,
                    arguments.len(),
                    results,
                )
            }
            Callee::Of(_) => unreachable!("frames and closures do not return"),
        };
        self.asm.call(self.object, id, &arguments)
    }

    fn tail_call(&mut self, name: &Name, arguments: &[Value]) {
        let (arguments, callee) =
            (self.values(arguments), self.asm.callee(self.object, self.object.codes[name].0));
        op!(self.asm; return_call(callee, &arguments));
    }

    fn terminator(&mut self, terminator: &Terminator) {
        match terminator {
            Terminator::Jump(label, arguments) => {
                let arguments = self.values(arguments);
                self.asm.jump(self.target(Else::Label(*label)), &arguments);
            }
            Terminator::GiveUp(checkpoint) => self.asm.jump(self.target(Else::Exit(*checkpoint)), &[]),
            Terminator::Switch(index, labels) => {
                let targets: Vec<_> = labels.iter().map(|&label| self.target(Else::Label(label))).collect();
                let index = self.value(*index);
                self.asm.switch(index, &targets);
            }
            Terminator::TailCall(Callee::Code(name), arguments) | Terminator::HandOver(name, arguments) => {
                self.tail_call(name, arguments)
            }
            Terminator::TailCall(Callee::Of(object), arguments) => {
                let (arguments, object) = (self.values(arguments), self.value(*object));
                let (signature, code) = self.asm.code_of(object, arguments.len());
                op!(self.asm; return_call_indirect(signature, code, &arguments));
            }
            Terminator::Return(results) | Terminator::Stop(results) => {
                let results = self.values(results);
                op!(self.asm; return_(&results));
            }
            Terminator::TailCall(Callee::Runtime(_), _) => unreachable!("the runtime has C's convention"),
            Terminator::Leave { .. } | Terminator::Unwind { .. } => {
                unreachable!("these have been written out")
            }
        }
    }
}

/// Tests and arithmetic.
impl Translator<'_> {
    fn condition(&mut self, condition: Condition) -> clif::Value {
        match condition {
            Condition::Flag(flag) => self.value(flag),
            Condition::Compare(comparison, a, b) => {
                let (is_double, (of_integers, of_doubles)) =
                    (self.code.type_of(a) == Type::Double, condition_codes(comparison));
                let (a, b) = (self.value(a), self.value(b));
                if is_double {
                    op!(self.asm; fcmp(of_doubles, a, b))
                } else {
                    op!(self.asm; icmp(of_integers, a, b))
                }
            }
            Condition::Is(word, class) => {
                let word = self.value(word);
                self.is(word, class)
            }
            Condition::HasKind(object, kind) => {
                let object = self.value(object);
                let found = self.asm.load(I16, object, -(tag::OBJECT as i32));
                // A comparison with a 16-bit constant stalls Intel's decoders.
                let wide = op!(self.asm; uextend(I64, found));
                self.asm.equals(wide, header::new(kind, 0))
            }
            Condition::HasHeader(object, kind, length) => {
                let object = self.value(object);
                let found = self.asm.header(object);
                self.asm.equals(found, header::new(kind, length))
            }
            Condition::Room(top) => {
                let (top, limit) = (self.value(top), self.asm.load_context(offset_of!(Context, limit)));
                op!(self.asm; icmp(IntCC::UnsignedLessThan, top, limit))
            }
            Condition::Stack => {
                let stack = op!(self.asm; get_stack_pointer(I64));
                let limit = self.asm.load_context(offset_of!(Context, unwinding.stack_limit));
                op!(self.asm; icmp(IntCC::UnsignedGreaterThan, stack, limit))
            }
        }
    }

    fn is(&mut self, word: clif::Value, class: Class) -> clif::Value {
        match class {
            Class::Small => self.asm.has_tag(word, 1, 0),
            Class::Object => self.asm.has_tag(word, tag::MASK, tag::OBJECT),
            Class::Cons => self.asm.has_tag(word, tag::MASK, tag::CONS),
            Class::Future => self.asm.has_tag(word, tag::MASK, tag::FUTURE),
            Class::Headed => self.asm.has_tag(word, tag::MASK & !(tag::OBJECT ^ tag::FUTURE), tag::OBJECT),
            Class::PackedDouble => self.asm.has_tag(word, double::MASK, double::TAG),
            Class::Boolean => {
                let cleared = self.asm.and(word, !(1 << immediate::TRUTH_SHIFT));
                self.asm.equals(cleared, immediate::FALSE)
            }
            Class::List => {
                let (is_cons, is_nil) = (self.is(word, Class::Cons), self.asm.equals(word, immediate::NIL));
                op!(self.asm; bor(is_cons, is_nil))
            }
        }
    }

    /// Small integers are twice their value.
    fn checked(&mut self, op: Checked, a: Value, b: Value, otherwise: Else) -> clif::Value {
        let (literal, a, b) = (self.code.literal(b), self.value(a), self.value(b));
        let (result, overflowed) = match (op, literal) {
            // Cranelift does not branch on the overflow flag, so a comparison is cheaper.
            (Checked::Add, Some(Literal::Constant(Constant::Small(step @ 1..)))) => {
                let sum = self.asm.add(a, 2 * step);
                (sum, op!(self.asm; icmp(IntCC::SignedLessThan, sum, a)))
            }
            (Checked::Subtract, Some(Literal::Constant(Constant::Small(step @ 1..)))) => {
                let difference = self.asm.add(a, -2 * step);
                (difference, op!(self.asm; icmp(IntCC::SignedGreaterThan, difference, a)))
            }
            (Checked::Add, _) => op!(self.asm; sadd_overflow(a, b)),
            (Checked::Subtract, _) => op!(self.asm; ssub_overflow(a, b)),
            (Checked::Multiply, _) => {
                let untagged = self.asm.shift_right(b, 1);
                op!(self.asm; smul_overflow(a, untagged))
            }
        };
        self.asm.continue_when(overflowed, false, self.target(otherwise));
        result
    }

    fn binary(&mut self, op: Binary, a: Value, b: Value) -> clif::Value {
        let (is_double, a, b) = (self.code.type_of(a) == Type::Double, self.value(a), self.value(b));
        match op {
            Binary::Add if is_double => op!(self.asm; fadd(a, b)),
            Binary::Subtract if is_double => op!(self.asm; fsub(a, b)),
            Binary::Multiply if is_double => op!(self.asm; fmul(a, b)),
            Binary::Divide if is_double => op!(self.asm; fdiv(a, b)),
            Binary::Add => op!(self.asm; iadd(a, b)),
            Binary::Subtract => op!(self.asm; isub(a, b)),
            Binary::Multiply => op!(self.asm; imul(a, b)),
            Binary::Divide => op!(self.asm; sdiv(a, b)),
            Binary::Remainder => op!(self.asm; srem(a, b)),
            Binary::Max => op!(self.asm; smax(a, b)),
            Binary::And => op!(self.asm; band(a, b)),
            Binary::Or => op!(self.asm; bor(a, b)),
            Binary::Xor => op!(self.asm; bxor(a, b)),
            Binary::ShiftLeft => op!(self.asm; ishl(a, b)),
            Binary::ShiftRight => op!(self.asm; sshr(a, b)),
            Binary::ShiftRightUnsigned => op!(self.asm; ushr(a, b)),
            Binary::RotateLeft => op!(self.asm; rotl(a, b)),
        }
    }

    fn unary(&mut self, op: Unary, operand: Value, result_type: clif::Type) -> clif::Value {
        let (operand_type, a) = (width_of(self.code.type_of(operand)), self.value(operand));
        match op {
            Unary::As if operand_type == result_type => a,
            Unary::As => op!(self.asm; bitcast(result_type, MemFlagsData::new(), a)),
            Unary::Negate => op!(self.asm; fneg(a)),
            Unary::Sqrt => op!(self.asm; sqrt(a)),
            Unary::Magnitude => op!(self.asm; fabs(a)),
            Unary::ToDouble => op!(self.asm; fcvt_from_sint(F64, a)),
            Unary::Truncate => op!(self.asm; fcvt_to_sint(I64, a)),
            Unary::LeadingZeros => op!(self.asm; clz(a)),
            Unary::SwapBytes => op!(self.asm; bswap(a)),
            Unary::Not => {
                let one = op!(self.asm; iconst(I8, 1));
                op!(self.asm; bxor(a, one))
            }
            Unary::Boolean => {
                let wide = op!(self.asm; uextend(I64, a));
                let bit = self.asm.shift_left(wide, immediate::TRUTH_SHIFT);
                self.asm.add(bit, immediate::FALSE as i64)
            }
            Unary::Length => self.length(a),
        }
    }
}

/// Memory.
impl Translator<'_> {
    fn address(&mut self, address: Address) -> (clif::Value, i32) {
        match address {
            Address::Offset(base, offset) => (self.value(base), offset),
            Address::Element(array, index) => {
                let (array, index) = (self.value(array), self.value(index));
                let bytes = self.asm.shift_left(index, WORD.ilog2() - 1);
                (op!(self.asm; iadd(array, bytes)), field_offset(field::ARRAY_ELEMENTS))
            }
            Address::Context(_, offset) => (self.asm.context(), offset),
            Address::Slot(slot) => {
                let slots = self.slots.expect("the code has slots");
                (op!(self.asm; stack_addr(I64, slots, (slot as usize * WORD) as i32)), 0)
            }
        }
    }

    fn load(&mut self, address: Address, width: Width, result_type: clif::Type) -> clif::Value {
        let (base, offset) = self.address(address);
        let narrow = match width {
            Width::Full => return self.asm.load(result_type, base, offset),
            Width::Half => self.asm.load(I32, base, offset),
            Width::Byte => self.asm.load(I8, base, offset),
        };
        op!(self.asm; uextend(I64, narrow))
    }

    fn store(&mut self, address: Address, width: Width, value: Value) {
        let (value, (base, offset)) = (self.value(value), self.address(address));
        let value = match width {
            Width::Full => value,
            Width::Half => op!(self.asm; ireduce(I32, value)),
            Width::Byte => op!(self.asm; ireduce(I8, value)),
        };
        self.asm.store(value, base, offset);
    }

    fn length(&mut self, array: clif::Value) -> clif::Value {
        // A length never changes, so in a region of its own one load serves until the next call.
        let region = clif::AliasRegionData { user_id: 0, description: "lengths".into() };
        let flags = MemFlagsData::trusted()
            .with_alias_region(Some(self.asm.function.dfg.alias_regions.insert(region)));
        let found = op!(self.asm; load(I64, flags, array, -(tag::OBJECT as i32)));
        // Shifting by one place less leaves the length tagged.
        let shifted = self.asm.shift_right(found, header::LENGTH_SHIFT - 1);
        let fields = self.asm.and(shifted, (header::MAX_LENGTH as u64) << 1);
        self.asm.add(fields, -2 * field::ARRAY_ELEMENTS as i64)
    }

    fn unbox(&mut self, word: Value, otherwise: Else) -> clif::Value {
        let (otherwise, packed, done) = (self.target(otherwise), self.asm.block(), self.asm.block());
        let is_object = self.condition(Condition::Is(word, Class::Object));
        self.asm.continue_when(is_object, true, packed);
        let is_double = self.condition(Condition::HasHeader(word, Kind::Double, 1));
        self.asm.continue_when(is_double, true, otherwise);
        let number = self.load(Address::field(word, 0), Width::Full, F64);
        self.asm.jump(done, &[number]);

        self.asm.continue_in(packed);
        let is_packed = self.condition(Condition::Is(word, Class::PackedDouble));
        self.asm.continue_when(is_packed, true, otherwise);
        let (word, places) = (self.value(word), self.asm.bits(double::ROTATION.into()));
        let biased = op!(self.asm; rotr(word, places));
        let bits = self.asm.add(biased, -(double::BIAS as i64));
        let number = op!(self.asm; bitcast(F64, MemFlagsData::new(), bits));
        self.asm.jump(done, &[number]);

        self.asm.continue_in(done);
        self.asm.add_parameter(done, F64)
    }
}
