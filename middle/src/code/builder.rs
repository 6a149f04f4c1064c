//! Appends instructions to a piece of code. It knows nothing of Orc's variables.

use orcc_abi::{Kind, Role};
use orcc_frontend::core::Constant;
use rustc_hash::FxHashMap;

use super::ops::*;
use super::program::{Block, Checkpoint, Code, Exit};
use crate::ir::BlockId;

/// The address of a field of the context.
macro_rules! context {
    ($($field:ident).+) => {
        $crate::code::Address::Context(
            stringify!($($field).+),
            std::mem::offset_of!(orcc_abi::Context, $($field).+) as i32,
        )
    };
}
pub(crate) use context;

/// The parts of a flag can be shared, so there may be far more of them than there are instructions.
const MAX_FLAG_DEPTH: u32 = 4;

/// A label whose block has not begun.
#[derive(Default)]
struct Awaited {
    parameters: Vec<Value>,
    is_join: bool,
    is_reached: bool,
}

pub struct Builder {
    pub code: Code,
    current: usize,
    awaited: FxHashMap<u32, Awaited>,
    /// The flags that were made by `&&` or `||`.
    compound_flags: FxHashMap<Value, (Binary, Value, Value)>,
    effects: usize,
    /// The variables of all the checkpoints.
    saved: usize,
}

impl From<Code> for Builder {
    fn from(code: Code) -> Builder {
        Builder {
            code,
            current: 0,
            awaited: FxHashMap::default(),
            compound_flags: FxHashMap::default(),
            effects: 0,
            saved: 0,
        }
    }
}

/// Blocks.
impl Builder {
    /// Begins the entry, and returns its parameters.
    pub fn new(name: Name, parameters: &[Type], results: &[Type]) -> (Builder, Vec<Value>) {
        let (blocks, values, checkpoints) = Default::default();
        let results = results.to_vec();
        let code = Code {
            name,
            blocks,
            results,
            is_hot: true,
            slots: 0,
            allocation: 0,
            values,
            labels: 0,
            checkpoints,
        };
        let mut builder = Builder::from(code);
        let (entry, parameters) = builder.label_with(parameters);
        builder.begin(entry);
        (builder, parameters)
    }

    /// For code that takes the allocation pointer and `count` words, and ends by returning to the scheduler.
    pub fn taking_words(name: Name, count: usize) -> (Builder, Vec<Value>) {
        let (builder, parameters) =
            Builder::new(name, &[&[Type::Top], &vec![Type::Word; count][..]].concat(), &[Type::Top]);
        (builder, parameters[1..].to_vec())
    }

    pub fn label(&mut self) -> Label {
        self.label_with(&[]).0
    }

    pub fn label_with(&mut self, types: &[Type]) -> (Label, Vec<Value>) {
        let parameters: Vec<_> = types.iter().map(|&each| self.fresh(each)).collect();
        self.awaited
            .insert(self.code.labels, Awaited { parameters: parameters.clone(), ..Awaited::default() });
        self.code.labels += 1;
        (Label(self.code.labels - 1), parameters)
    }

    /// Where two ways of finding one value meet.
    pub fn meeting(&mut self, of: Type) -> (Label, Value) {
        let (label, parameters) = self.label_with(&[of]);
        (label, parameters[0])
    }

    pub fn join(&mut self, types: &[Type]) -> (Label, Vec<Value>) {
        let (label, parameters) = self.label_with(types);
        self.awaited.entry(label.0).or_default().is_join = true;
        (label, parameters)
    }

    /// Of a label whose block has not begun.
    pub fn is_reached(&self, label: Label) -> bool {
        self.awaited[&label.0].is_reached
    }

    fn reach(&mut self, target: Else) {
        if let Else::Label(label) = target {
            self.awaited.entry(label.0).and_modify(|awaited| awaited.is_reached = true);
        }
    }

    pub fn begin(&mut self, label: Label) {
        let Awaited { parameters, is_join, .. } =
            self.awaited.remove(&label.0).expect("a label has one block");
        let (instructions, terminator) = (Vec::new(), Terminator::Return(Vec::new()));
        self.current = self.code.blocks.len();
        self.code.blocks.push(Block { label, parameters, is_join, is_cold: false, instructions, terminator });
    }

    pub fn begin_cold(&mut self, label: Label) {
        self.begin(label);
        self.mark_cold();
    }

    /// What follows a cold block is cold.
    pub fn continue_in(&mut self, label: Label) {
        if self.is_cold() { self.begin_cold(label) } else { self.begin(label) }
    }

    /// Empties a block so that it can be written anew, and returns what it had.
    pub fn reopen(&mut self, index: usize) -> (Vec<Instruction>, Terminator) {
        self.current = index;
        let block = &mut self.code.blocks[index];
        let terminator = std::mem::replace(&mut block.terminator, Terminator::Return(Vec::new()));
        (std::mem::take(&mut block.instructions), terminator)
    }

    pub fn is_cold(&self) -> bool {
        self.code.blocks[self.current].is_cold
    }

    pub fn mark_cold(&mut self) {
        self.code.blocks[self.current].is_cold = true;
    }

    pub fn end(&mut self, terminator: Terminator) {
        terminator.targets().into_iter().for_each(|target| self.reach(target));
        self.code.blocks[self.current].terminator = terminator;
    }

    pub fn jump(&mut self, label: Label, arguments: &[Value]) {
        self.end(Terminator::Jump(label, arguments.to_vec()));
    }

    pub fn go_to(&mut self, target: Else) {
        match target {
            Else::Label(label) => self.jump(label, &[]),
            Else::Exit(checkpoint) => self.end(Terminator::GiveUp(checkpoint)),
        }
    }

    /// Passes on the allocation pointer and `words`.
    pub fn tail_call(&mut self, callee: Callee, words: &[Value]) {
        let arguments = [&[self.top()], words].concat();
        self.end(Terminator::TailCall(callee, arguments));
    }

    pub fn resume(&mut self, frame: Value, value: Value) {
        self.tail_call(Callee::Of(frame), &[frame, value]);
    }

    /// Resumes the frame that a link of the halt chain leads to, whichever tag the runtime gave the link.
    pub fn halt(&mut self, link: Value) {
        let (frame, stopped) = (self.as_object(link), self.constant(Constant::STOPPED));
        self.resume(frame, stopped);
    }

    /// Of a word that has the tag of an object or of a future.
    pub fn as_object(&mut self, word: Value) -> Value {
        let bits = self.binary_with(Binary::And, word, !(orcc_abi::tag::FUTURE ^ orcc_abi::tag::OBJECT));
        self.cast(bits, Type::Word)
    }
}

/// Values.
impl Builder {
    pub fn fresh(&mut self, of: Type) -> Value {
        self.code.values.push((of, None));
        Value(self.code.values.len() as u32 - 1)
    }

    pub fn literal(&mut self, literal: Literal) -> Value {
        let of = match literal {
            Literal::Double(_) => Type::Double,
            Literal::Constant(_) | Literal::Caller | Literal::CallersChain => Type::Word,
            _ => Type::Raw,
        };
        self.code.values.push((of, Some(literal)));
        Value(self.code.values.len() as u32 - 1)
    }

    pub fn bits(&mut self, bits: u64) -> Value {
        self.literal(Literal::Bits(bits))
    }

    pub fn double(&mut self, number: f64) -> Value {
        self.literal(Literal::Double(number))
    }

    pub fn constant(&mut self, constant: Constant) -> Value {
        self.literal(Literal::Constant(constant))
    }

    pub fn small(&mut self, number: i64) -> Value {
        self.constant(Constant::Small(number))
    }

    pub fn immediate(&mut self, word: u64) -> Value {
        self.constant(Constant::Immediate(word))
    }

    pub fn push(&mut self, instruction: Instruction) {
        instruction.op.otherwise().into_iter().for_each(|target| self.reach(target));
        self.effects += usize::from(instruction.op.has_effect());
        self.code.blocks[self.current].instructions.push(instruction);
    }

    /// How many instructions with an effect there have been.
    pub fn effects(&self) -> usize {
        self.effects
    }

    /// In values, with those that the exits are going to need.
    pub fn size(&self) -> usize {
        self.code.values.len() + self.saved
    }

    pub fn emit(&mut self, op: Op) {
        self.push(Instruction { results: 0..0, op });
    }

    pub fn compute(&mut self, of: Type, op: Op) -> Value {
        let result = self.fresh(of);
        self.push(Instruction { results: result.0..result.0 + 1, op });
        result
    }

    pub fn unary(&mut self, op: Unary, operand: Value) -> Value {
        let of = match op {
            Unary::As => unreachable!("that is a cast"),
            Unary::Negate | Unary::Sqrt | Unary::Magnitude | Unary::ToDouble => Type::Double,
            Unary::Truncate | Unary::LeadingZeros | Unary::SwapBytes => Type::Raw,
            Unary::Not => Type::Flag,
            Unary::Boolean | Unary::Length => Type::Word,
        };
        self.compute(of, Op::Unary(op, operand))
    }

    /// Vouches that the bits are a well-formed value of this type.
    pub fn cast(&mut self, value: Value, to: Type) -> Value {
        self.compute(to, Op::Unary(Unary::As, value))
    }

    pub fn binary(&mut self, op: Binary, a: Value, b: Value) -> Value {
        let of = match self.code.type_of(a) {
            same @ (Type::Double | Type::Flag) => same,
            _ => Type::Raw,
        };
        let result = self.compute(of, Op::Binary(op, a, b));
        self.compound_flags.extend((of == Type::Flag).then_some((result, (op, a, b))));
        result
    }

    pub fn binary_with(&mut self, op: Binary, a: Value, bits: u64) -> Value {
        let b = self.bits(bits);
        self.binary(op, a, b)
    }

    pub fn checked(&mut self, op: Checked, a: Value, b: Value, on_overflow: Else) -> Value {
        self.compute(Type::Word, Op::Checked(op, a, b, on_overflow))
    }

    /// The small integer of this number, which must fit.
    pub fn tag(&mut self, number: Value) -> Value {
        let bits = self.binary_with(Binary::ShiftLeft, number, 1);
        self.cast(bits, Type::Word)
    }

    pub fn untag(&mut self, small: Value) -> Value {
        self.binary_with(Binary::ShiftRight, small, 1)
    }

    pub fn select(&mut self, condition: Condition, yes: Value, no: Value) -> Value {
        let flag = self.test(condition);
        self.compute(self.code.type_of(no), Op::Select(flag, yes, no))
    }

    pub fn call(&mut self, callee: Callee, arguments: &[Value], results: &[Type]) -> Vec<Value> {
        let first = self.code.values.len() as u32;
        let results: Vec<_> = results.iter().map(|&each| self.fresh(each)).collect();
        let op = Op::Call { callee, arguments: arguments.to_vec(), declined: None };
        self.push(Instruction { results: first..first + results.len() as u32, op });
        results
    }

    /// Of a service that gives a word.
    pub fn ask(&mut self, service: Service, arguments: &[Value]) -> Value {
        self.call(Callee::Runtime(service), arguments, &[Type::Word])[0]
    }
}

/// Tests.
impl Builder {
    pub fn checkpoint(&mut self, block: BlockId, exit: Exit) -> Else {
        let id = CheckpointId(self.code.checkpoints.len() as u32);
        self.saved += if let Exit::From(state) = &exit { state.vars.len() } else { 0 };
        self.code.checkpoints.push(Checkpoint { block, exit });
        self.emit(Op::Checkpoint(id));
        Else::Exit(id)
    }

    pub fn test(&mut self, condition: Condition) -> Value {
        self.compute(Type::Flag, Op::Test(condition))
    }

    pub fn is(&mut self, word: Value, immediate: u64) -> Condition {
        Condition::Compare(Comparison::Equal, word, self.immediate(immediate))
    }

    /// Goes on if the condition holds.
    pub fn require(&mut self, condition: Condition, otherwise: impl Into<Else>) {
        self.emit(Op::Guard { condition, wanted: true, otherwise: otherwise.into() });
    }

    /// Goes on unless it does.
    pub fn forbid(&mut self, condition: Condition, otherwise: impl Into<Else>) {
        self.emit(Op::Guard { condition, wanted: false, otherwise: otherwise.into() });
    }

    pub fn require_that(&mut self, a: Value, comparison: Comparison, b: Value, otherwise: impl Into<Else>) {
        self.require(Condition::Compare(comparison, a, b), otherwise);
    }

    pub fn require_equal(&mut self, word: Value, immediate: u64, otherwise: impl Into<Else>) {
        let is_equal = self.is(word, immediate);
        self.require(is_equal, otherwise);
    }

    pub fn forbid_equal(&mut self, word: Value, immediate: u64, otherwise: impl Into<Else>) {
        let is_equal = self.is(word, immediate);
        self.forbid(is_equal, otherwise);
    }

    pub fn require_class(&mut self, word: Value, class: Class, otherwise: impl Into<Else>) {
        self.require(Condition::Is(word, class), otherwise);
    }

    /// Goes on if `word` is neither a future nor `STOPPED`.
    pub fn require_value(&mut self, word: Value, otherwise: impl Into<Else>) {
        self.forbid(Condition::Is(word, Class::Future), otherwise);
    }

    pub fn require_kind(&mut self, word: Value, kind: Kind, otherwise: impl Into<Else> + Copy) {
        self.require_class(word, Class::Object, otherwise);
        self.require(Condition::HasKind(word, kind), otherwise);
    }

    pub fn require_header(
        &mut self,
        word: Value,
        kind: Kind,
        length: usize,
        otherwise: impl Into<Else> + Copy,
    ) {
        self.require_class(word, Class::Object, otherwise);
        self.require(Condition::HasHeader(word, kind, length), otherwise);
    }

    /// The safe point.
    pub fn require_room(&mut self, otherwise: impl Into<Else>) {
        let top = self.top();
        self.require(Condition::Room(top), otherwise);
    }

    /// Goes on if a flag is `wanted`. Each part of an `&&` or an `||` gets a branch, which is cheaper than combining them.
    pub fn require_flag(&mut self, flag: Value, wanted: bool, otherwise: Label) {
        self.branch_on_parts(flag, wanted, otherwise, MAX_FLAG_DEPTH);
    }

    fn branch_on_parts(&mut self, flag: Value, wanted: bool, otherwise: Label, depth: u32) {
        let Some(&(op, a, b)) = self.compound_flags.get(&flag).filter(|_| depth > 0) else {
            return self.emit(Op::Guard {
                condition: Condition::Flag(flag),
                wanted,
                otherwise: otherwise.into(),
            });
        };
        if (op == Binary::And) == wanted {
            return [a, b]
                .into_iter()
                .for_each(|part| self.branch_on_parts(part, wanted, otherwise, depth - 1));
        }
        let passed = self.label();
        self.branch_on_parts(a, !wanted, passed, depth - 1);
        self.branch_on_parts(b, wanted, otherwise, depth - 1);
        self.jump(passed, &[]);
        self.continue_in(passed);
    }
}

/// Memory.
impl Builder {
    pub fn load(&mut self, address: Address) -> Value {
        self.compute(Type::Word, Op::Load(address, Width::Full))
    }

    pub fn load_field(&mut self, object: Value, field: usize) -> Value {
        self.load(Address::field(object, field))
    }

    pub fn load_raw(&mut self, address: Address, width: Width) -> Value {
        self.compute(Type::Raw, Op::Load(address, width))
    }

    pub fn store(&mut self, address: Address, value: Value) {
        self.emit(Op::Store(address, Width::Full, value));
    }

    pub fn note(&mut self, address: Address, value: Value) {
        self.emit(Op::Note(address, Width::Full, value));
    }

    pub fn add_to(&mut self, address: Address, amount: i64) {
        let before = self.load_raw(address, Width::Full);
        let after = self.binary_with(Binary::Add, before, amount as u64);
        self.store(address, after);
    }

    pub fn address(&mut self, address: Address) -> Value {
        self.compute(Type::Raw, Op::Address(address))
    }

    pub fn top(&mut self) -> Value {
        self.compute(Type::Top, Op::Top(0))
    }

    /// Takes the allocation pointer from where general code keeps it.
    pub fn fetch_top(&mut self) -> Value {
        self.compute(Type::Top, Op::Load(context!(general.top), Width::Full))
    }

    pub fn put_top_back(&mut self) {
        let top = self.top();
        self.note(context!(general.top), top);
    }

    pub fn allocate(&mut self, shape: Shape, words: Vec<Value>) -> Value {
        let of = if shape.tag() == 0 { Type::Raw } else { Type::Word };
        self.compute(of, Op::Allocate { shape, words, at: None })
    }

    pub fn allocate_with(&mut self, shape: Shape, header: Literal, fields: &[Value]) -> Value {
        let words = [&[self.literal(header)], fields].concat();
        self.allocate(shape, words)
    }

    pub fn object(&mut self, kind: Kind, fields: &[Value]) -> Value {
        let shape = if kind.is_raw() { Shape::Box } else { Shape::Object };
        self.allocate_with(shape, Literal::Header(kind, fields.len()), fields)
    }

    pub fn shared_frame(&mut self, role: Role, fields: &[Value]) -> Value {
        let shape = if role.is_on_halt_chain() { Shape::Link } else { Shape::Frame };
        self.allocate_with(shape, Literal::Shared(role), fields)
    }
}

impl From<Label> for Else {
    fn from(label: Label) -> Else {
        Else::Label(label)
    }
}
