//! Values, instructions and terminators.

use std::ops::Range;
use std::rc::Rc;

use orcc_abi::{Kind, Role};
use orcc_frontend::core::{self, Constant, Site};

use crate::ir::{BlockId, FunctionId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Value(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Label(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CheckpointId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    /// What the collector may be shown: a value, a future or a frame.
    Word,
    /// Any other 64 bits, such as a count or an address inside an object.
    Raw,
    Double,
    /// The result of a test.
    Flag,
    /// A string of one character, as its UTF-8 bytes.
    Character,
    /// The allocation pointer.
    Top,
}

/// A value that no instruction computes.
#[derive(Clone, PartialEq)]
pub enum Literal {
    Bits(u64),
    Double(f64),
    Constant(Constant),
    Header(Kind, usize),
    /// The descriptor of a block's frames.
    Frame(FunctionId, BlockId),
    Shared(Role),
    /// The descriptor of a function's closures.
    Function(FunctionId),
    CallSite(Rc<CallDescription>),
    /// Laid out like the elements of an array, from 1 to 10 to the [`MAX_POWER_OF_TEN`].
    PowersOfTen,
    /// A returning function's continuation, and the halt chain under its own frames. Neither exists until the
    /// caller has unwound, so `unwinding` replaces them.
    Caller,
    CallersChain,
}

/// The greatest that is a small integer.
pub const MAX_POWER_OF_TEN: i64 = 18;

/// What the runtime is told about a call.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct CallDescription {
    pub site: Site,
    /// The member that is called, if any.
    pub member: Option<core::Name>,
    pub argument_count: usize,
    pub operands: u64,
    pub may_wait: bool,
}

/// Which piece of code.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Name {
    /// `(top, continuation, arguments..., closure)`
    Entry(FunctionId),
    /// `(top, arguments...) -> (top, outcome)`, and a double if the function may give one.
    Returning(FunctionId),
    /// `(top, frame, value)`: fast code for a block's frames.
    Resume(FunctionId, BlockId),
    /// `(top, frame, value)`: general code for the frames of a run of blocks.
    General(FunctionId, u32),
    Routine(Routine),
}

/// Code that all of a program's functions share. `routines.rs` gives the parameters of each.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Routine {
    Leave,
    LeaveOtherwise,
    LeaveProtected,
    LeaveAttempt,
    Apply,
    ApplyTo(usize),
    Publish,
    Halt,
    Await(Rc<CallDescription>),
    Start(Rc<CallDescription>),
}

/// A function of the runtime. `orcc_abi::symbol` describes each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Service {
    Await,
    Start,
    Call,
    Method,
    DirectMethod(&'static str),
    Unwind,
    Equal,
    Entry,
    Refresh,
    Widen,
    Save,
    Restore,
}

#[derive(Clone)]
pub enum Callee {
    Code(Name),
    /// It is given the context first.
    Runtime(Service),
    /// The code of a frame or a closure.
    Of(Value),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Else {
    Exit(CheckpointId),
    Label(Label),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    /// Without a sign.
    Below,
    BelowOrEqual,
    Above,
    AboveOrEqual,
}

/// What a word's own bits can tell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Small,
    Object,
    Cons,
    /// Also `STOPPED`.
    Future,
    /// An object or a future.
    Headed,
    PackedDouble,
    Boolean,
    List,
}

#[derive(Clone, Copy)]
pub enum Condition {
    Flag(Value),
    Compare(Comparison, Value, Value),
    Is(Value, Class),
    /// Of an object.
    HasKind(Value, Kind),
    HasHeader(Value, Kind, usize),
    /// The allocation pointer is below the limit. A guard of this is a safe point.
    Room(Value),
    /// The native stack has room for another returning call.
    Stack,
}

#[derive(Clone, Copy)]
pub enum Address {
    Offset(Value, i32),
    /// Of an array, at a small integer.
    Element(Value, Value),
    /// A field of the context, by its name and its offset.
    Context(&'static str, i32),
    /// Where general code keeps a variable.
    Slot(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Width {
    Byte,
    Half,
    Full,
}

/// On small integers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Checked {
    Add,
    Subtract,
    Multiply,
}

/// On doubles if the operands are, and otherwise on their bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Max,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
    ShiftRightUnsigned,
    RotateLeft,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unary {
    /// The same bits as another type.
    As,
    Negate,
    Sqrt,
    Magnitude,
    ToDouble,
    Truncate,
    Not,
    /// `true` or `false`, from a flag.
    Boolean,
    LeadingZeros,
    SwapBytes,
    /// Of an array, as a small integer.
    Length,
}

/// What an allocation is for. All but the last three start with a header.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// Of a double or a character. The collector does not look inside.
    Box,
    Object,
    Frame,
    /// A frame that goes on top of the halt chain.
    Link,
    Cell,
    /// An entry of the write barrier's list.
    Remembered,
    /// For a call of the runtime. They are written where the next allocation will go.
    Arguments,
}

#[derive(Clone)]
pub enum Op {
    Checkpoint(CheckpointId),
    Guard {
        condition: Condition,
        wanted: bool,
        otherwise: Else,
    },
    Test(Condition),
    Checked(Checked, Value, Value, Else),
    Binary(Binary, Value, Value),
    Unary(Unary, Value),
    Select(Value, Value, Value),
    /// The double in a word, be it boxed or packed.
    Unbox(Value, Else),
    Address(Address),
    Load(Address, Width),
    /// From memory that was written before this code began, so it may be put off.
    LoadLazily(Address),
    Store(Address, Width, Value),
    /// A store that no program could notice being made twice.
    Note(Address, Width, Value),
    /// `allocation` says where.
    Allocate {
        shape: Shape,
        words: Vec<Value>,
        at: Option<(Value, i32)>,
    },
    /// So many bytes past the allocation pointer. `allocation` replaces it.
    Top(i32),
    /// Advances the pointer if nothing has been allocated, so that every loop reaches the limit. Likewise.
    Burn,
    Call {
        callee: Callee,
        arguments: Vec<Value>,
        /// For a method that the runtime has declined to call, and which has therefore had no effect.
        declined: Option<Else>,
    },
}

#[derive(Clone)]
pub struct Instruction {
    pub results: Range<u32>,
    pub op: Op,
}

#[derive(Clone)]
pub enum Terminator {
    Jump(Label, Vec<Value>),
    GiveUp(CheckpointId),
    Switch(Value, Vec<Label>),
    TailCall(Callee, Vec<Value>),
    /// A tail call of code that is to resume a frame, and tests the limit before all else.
    HandOver(Name, Vec<Value>),
    Return(Vec<Value>),
    /// Has the scheduler resume `frame` with `value`. `unwinding` writes this out.
    Leave {
        frame: Value,
        value: Value,
    },
    /// Puts this code's frames under those of a callee, or else makes its outcome the thread's next step. Likewise.
    Unwind {
        outcome: Value,
        continuation: Value,
    },
    /// A return to the scheduler, or to a caller that is to unwind too.
    Stop(Vec<Value>),
}

impl Service {
    /// Whether it may be called again after giving up. Comparing is harmless, but may take long.
    pub fn is_repeatable(self) -> bool {
        matches!(self, Service::Entry | Service::Refresh)
    }
}

impl Comparison {
    pub fn unsigned(self) -> Comparison {
        match self {
            Comparison::Less => Comparison::Below,
            Comparison::LessOrEqual => Comparison::BelowOrEqual,
            Comparison::Greater => Comparison::Above,
            Comparison::GreaterOrEqual => Comparison::AboveOrEqual,
            same => same,
        }
    }
}

impl Shape {
    pub fn tag(self) -> u64 {
        match self {
            Shape::Box | Shape::Object | Shape::Frame | Shape::Link => orcc_abi::tag::OBJECT,
            Shape::Cell => orcc_abi::tag::CONS,
            Shape::Remembered | Shape::Arguments => 0,
        }
    }
}

impl Address {
    pub fn field(object: Value, field: usize) -> Address {
        Address::Offset(object, field_offset(field))
    }

    pub fn header(object: Value) -> Address {
        Address::Offset(object, -(orcc_abi::tag::OBJECT as i32))
    }

    fn used(self) -> Vec<Value> {
        match self {
            Address::Offset(base, _) => vec![base],
            Address::Element(array, index) => vec![array, index],
            Address::Context(..) | Address::Slot(_) => Vec::new(),
        }
    }
}

/// From a pointer that is tagged as an object.
pub fn field_offset(field: usize) -> i32 {
    ((1 + field) * orcc_abi::WORD) as i32 - orcc_abi::tag::OBJECT as i32
}

impl Callee {
    fn used_with(&self, arguments: &[Value]) -> Vec<Value> {
        let object = if let Callee::Of(object) = self { Some(object) } else { None };
        arguments.iter().chain(object).copied().collect()
    }
}

impl Instruction {
    pub fn results(&self) -> impl Iterator<Item = Value> + use<> {
        self.results.clone().map(Value)
    }
}

impl Op {
    pub fn used(&self) -> Vec<Value> {
        match *self {
            Op::Guard { condition, .. } | Op::Test(condition) => match condition {
                Condition::Compare(_, a, b) => vec![a, b],
                Condition::Flag(a)
                | Condition::Is(a, _)
                | Condition::HasKind(a, _)
                | Condition::HasHeader(a, ..)
                | Condition::Room(a) => vec![a],
                Condition::Stack => Vec::new(),
            },
            Op::Checked(_, a, b, _) | Op::Binary(_, a, b) => vec![a, b],
            Op::Unary(_, a) | Op::Unbox(a, _) => vec![a],
            Op::Select(flag, a, b) => vec![flag, a, b],
            Op::Address(address) | Op::Load(address, _) | Op::LoadLazily(address) => address.used(),
            Op::Store(address, _, value) | Op::Note(address, _, value) => {
                [address.used(), vec![value]].concat()
            }
            Op::Allocate { ref words, .. } => words.clone(),
            Op::Call { ref callee, ref arguments, .. } => callee.used_with(arguments),
            Op::Checkpoint(_) | Op::Top(_) | Op::Burn => Vec::new(),
        }
    }

    /// Where it may go instead of on.
    pub fn otherwise(&self) -> Option<Else> {
        match *self {
            Op::Guard { otherwise, .. } | Op::Checked(.., otherwise) | Op::Unbox(_, otherwise) => {
                Some(otherwise)
            }
            Op::Call { declined, .. } => declined,
            _ => None,
        }
    }

    /// Whether going back to a checkpoint from after it would do something twice.
    pub fn has_effect(&self) -> bool {
        match self {
            Op::Store(..) => true,
            Op::Call { callee: Callee::Runtime(service), .. } => !service.is_repeatable(),
            Op::Call { .. } => true,
            _ => false,
        }
    }
}

impl Terminator {
    pub fn used(&self) -> Vec<Value> {
        match self {
            Terminator::Jump(_, values)
            | Terminator::HandOver(_, values)
            | Terminator::Return(values)
            | Terminator::Stop(values) => values.clone(),
            Terminator::GiveUp(_) => Vec::new(),
            Terminator::Switch(index, _) => vec![*index],
            Terminator::TailCall(callee, arguments) => callee.used_with(arguments),
            Terminator::Leave { frame: a, value: b } | Terminator::Unwind { outcome: a, continuation: b } => {
                vec![*a, *b]
            }
        }
    }

    pub fn targets(&self) -> Vec<Else> {
        match self {
            Terminator::Jump(label, _) => vec![Else::Label(*label)],
            Terminator::GiveUp(checkpoint) => vec![Else::Exit(*checkpoint)],
            Terminator::Switch(_, labels) => labels.iter().copied().map(Else::Label).collect(),
            _ => Vec::new(),
        }
    }
}

impl Name {
    /// The general code that has `block`.
    pub fn general(function: FunctionId, block: BlockId) -> Name {
        Name::General(function, block.chunk())
    }

    pub fn function(&self) -> Option<FunctionId> {
        match *self {
            Name::Entry(id) | Name::Returning(id) | Name::Resume(id, _) | Name::General(id, _) => Some(id),
            Name::Routine(_) => None,
        }
    }
}

impl CallDescription {
    pub fn of(call: &core::SiteCall) -> Rc<CallDescription> {
        let (site, argument_count) = (call.site.clone(), call.arguments.len());
        Rc::new(CallDescription {
            site,
            member: None,
            argument_count,
            operands: call.operands,
            may_wait: call.may_wait,
        })
    }

    /// The runtime is given the callee before the arguments.
    pub fn of_unknown(call: &core::Call) -> Rc<CallDescription> {
        let site =
            if call.member.is_some() { core::Primitive::Invoke } else { core::Primitive::Apply }.site();
        let (member, argument_count) = (call.member.clone(), 1 + call.arguments.len());
        Rc::new(CallDescription { site, member, argument_count, operands: 0, may_wait: true })
    }
}
