//! The text form of the specialised IR, for `--emit specialised`.

use std::fmt::{self, Display, Formatter};

use orcc_abi::{immediate, no_answer};
use orcc_frontend::core::{Constant, listed};

use super::ops::*;
use super::program::{Block, Code, Exit, Program};
use super::state::{Deferred, Operand};

impl Display for Program {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        self.codes.iter().try_for_each(|code| f.write_str(&self.listing(code, |_| true)))
    }
}

impl Program {
    /// With only the blocks that are wanted.
    pub fn listing(&self, code: &Code, is_wanted: impl Fn(&Block) -> bool) -> String {
        let blocks: Vec<_> = code.blocks.iter().filter(|block| is_wanted(block)).collect();
        let mut printer = Printer { program: self, code, numbers: vec![None; code.value_count()] };
        let defined = blocks.iter().flat_map(|block| {
            block.parameters.iter().copied().chain(block.instructions.iter().flat_map(Instruction::results))
        });
        defined.enumerate().for_each(|(number, value)| printer.numbers[value.0 as usize] = Some(number));
        let blocks: String = blocks.into_iter().map(|block| printer.block(block)).collect();
        format!("{}\n{blocks}", self.title(&code.name))
    }
}

impl Display for Label {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "l{}", self.0)
    }
}

impl Display for Else {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Else::Exit(checkpoint) => write!(f, "c{}", checkpoint.0),
            Else::Label(label) => label.fmt(f),
        }
    }
}

struct Printer<'a> {
    program: &'a Program,
    code: &'a Code,
    /// In the order that they are defined.
    numbers: Vec<Option<usize>>,
}

fn lower_case(name: impl fmt::Debug) -> String {
    format!("{name:?}").to_lowercase()
}

impl Printer<'_> {
    fn block(&self, block: &Block) -> String {
        let parameters = listed(block.parameters.iter().map(|&value| self.definition(value)));
        let mut text =
            format!("  {}({parameters}){}:\n", block.label, if block.is_cold { " cold" } else { "" });
        for instruction in &block.instructions {
            let results = listed(instruction.results().map(|value| self.definition(value)));
            let equals = if results.is_empty() { "" } else { " = " };
            text += &format!("    {results}{equals}{}\n", self.op(&instruction.op));
        }
        text + &format!("    {}\n", self.terminator(&block.terminator))
    }

    fn definition(&self, value: Value) -> String {
        match self.code.type_of(value) {
            Type::Word => self.value(value),
            other => format!("{}:{}", self.value(value), lower_case(other)),
        }
    }

    fn value(&self, value: Value) -> String {
        let Some(literal) = self.code.literal(value) else {
            return self.numbers[value.0 as usize].map_or("_".into(), |number| format!("x{number}"));
        };
        match literal {
            Literal::Bits(bits) if (*bits as i64).unsigned_abs() < 1 << 16 => format!("#{}", *bits as i64),
            Literal::Bits(bits) => format!("#{bits:#x}"),
            Literal::Double(number) => format!("{number:?}f"),
            Literal::Constant(Constant::Immediate(immediate::SUSPENDED)) => "suspended".into(),
            Literal::Constant(Constant::Immediate(no_answer::WAITING)) => "waiting".into(),
            Literal::Constant(constant) => constant.to_string(),
            Literal::Header(kind, length) => format!("{kind:?}/{length}"),
            Literal::Frame(_, block) => block.to_string(),
            Literal::Shared(role) => format!("{role:?}"),
            Literal::Function(function) => format!("function{}", function.0),
            Literal::CallSite(call) => format!("<{}>", call.member.as_ref().unwrap_or(&call.site.symbol)),
            Literal::PowersOfTen => "powers_of_ten".into(),
            Literal::Caller => "caller".into(),
            Literal::CallersChain => "callers_chain".into(),
        }
    }

    fn values(&self, values: &[Value]) -> String {
        listed(values.iter().map(|&value| self.value(value)))
    }

    fn address(&self, address: Address) -> String {
        match address {
            Address::Offset(base, offset) => format!("{}{offset:+}", self.value(base)),
            Address::Element(array, index) => format!("{}[{}]", self.value(array), self.value(index)),
            Address::Context(name, _) => format!("context.{}", name.replace(' ', "")),
            Address::Slot(slot) => format!("slot{slot}"),
        }
    }

    fn access(&self, verb: &str, address: Address, width: Width) -> String {
        let width = if width == Width::Full { String::new() } else { format!(" {}", lower_case(width)) };
        format!("{verb}{width} {}", self.address(address))
    }

    fn condition(&self, condition: Condition) -> String {
        match condition {
            Condition::Flag(flag) => self.value(flag),
            Condition::Compare(comparison, a, b) => {
                let sign = ["=", "/=", "<", "<=", ">", ">=", "<u", "<=u", ">u", ">=u"][comparison as usize];
                format!("{} {sign} {}", self.value(a), self.value(b))
            }
            Condition::Is(word, class) => format!("{} is {class:?}", self.value(word)),
            Condition::HasKind(object, kind) => format!("{} has {kind:?}", self.value(object)),
            Condition::HasHeader(object, kind, length) => {
                format!("{} has {kind:?}/{length}", self.value(object))
            }
            Condition::Room(top) => format!("room at {}", self.value(top)),
            Condition::Stack => "stack".into(),
        }
    }

    fn callee(&self, callee: &Callee) -> String {
        match callee {
            Callee::Code(name) => self.program.title(name),
            Callee::Runtime(Service::DirectMethod(name)) => format!("orc_method.{name}"),
            Callee::Runtime(service) => format!("orc_{}", lower_case(service)),
            Callee::Of(object) => format!("code of {}", self.value(*object)),
        }
    }

    fn operand(&self, operand: &Operand) -> String {
        match operand {
            Operand::Word(value, _)
            | Operand::Flag(value)
            | Operand::Double { number: value, .. }
            | Operand::Character(value) => self.value(*value),
            Operand::Constant(constant) => constant.to_string(),
            Operand::Deferred(Deferred::Frame(block)) => format!("frame {block}"),
            Operand::Deferred(Deferred::LeaveOtherwise { otherwise, continuation }) => {
                format!("leave {otherwise} to {continuation}")
            }
            Operand::Deferred(Deferred::Caller) => "caller".into(),
        }
    }

    fn checkpoint(&self, id: CheckpointId) -> String {
        let checkpoint = self.code.checkpoint(id);
        let exit = match &checkpoint.exit {
            Exit::From(state) => {
                let mut vars = Vec::from_iter(&state.vars);
                vars.sort_by_key(|(var, _)| **var);
                format!(
                    " [{}]",
                    listed(vars.iter().map(|(var, operand)| format!("{var}: {}", self.operand(operand))))
                )
            }
            Exit::PassingOn(words) => format!(" passing on {}", self.values(words)),
            Exit::At(label) => format!(" exits by {label}"),
            Exit::Never => String::new(),
        };
        format!("checkpoint {} at {}{exit}", Else::Exit(id), checkpoint.block)
    }

    fn op(&self, op: &Op) -> String {
        let text = match *op {
            Op::Checkpoint(id) => self.checkpoint(id),
            Op::Guard { condition, wanted, otherwise } => {
                let verb = if matches!(otherwise, Else::Exit(_)) { "guard" } else { "if" };
                format!("{verb} {}{}", if wanted { "" } else { "not " }, self.condition(condition))
            }
            Op::Test(condition) => self.condition(condition),
            Op::Checked(op, a, b, _) => format!("{} {}", lower_case(op), self.values(&[a, b])),
            Op::Binary(op, a, b) => format!("{} {}", lower_case(op), self.values(&[a, b])),
            Op::Unary(op, a) => format!("{} {}", lower_case(op), self.value(a)),
            Op::Select(flag, a, b) => format!("select {}", self.values(&[flag, a, b])),
            Op::Unbox(word, _) => format!("unbox {}", self.value(word)),
            Op::Address(address) => self.address(address),
            Op::Load(address, width) => self.access("load", address, width),
            Op::LoadLazily(address) => self.access("load", address, Width::Full),
            Op::Store(address, width, value) => {
                format!("{}, {}", self.access("store", address, width), self.value(value))
            }
            Op::Note(address, width, value) => {
                format!("{}, {}", self.access("note", address, width), self.value(value))
            }
            Op::Allocate { shape, ref words, at } => {
                let at =
                    at.map_or(String::new(), |(top, offset)| format!(" at {}+{offset}", self.value(top)));
                format!("{} [{}]{at}", lower_case(shape), self.values(words))
            }
            Op::Top(0) => "top".into(),
            Op::Top(offset) => format!("top+{offset}"),
            Op::Burn => "burn".into(),
            Op::Call { ref callee, ref arguments, .. } => {
                format!("call {}({})", self.callee(callee), self.values(arguments))
            }
        };
        op.otherwise().map_or(text.clone(), |otherwise| format!("{text} else {otherwise}"))
    }

    fn terminator(&self, terminator: &Terminator) -> String {
        match terminator {
            Terminator::Jump(label, arguments) => format!("jump {label}({})", self.values(arguments)),
            Terminator::GiveUp(checkpoint) => format!("give up to {}", Else::Exit(*checkpoint)),
            Terminator::Switch(index, labels) => {
                format!("switch {} [{}]", self.value(*index), listed(labels))
            }
            Terminator::TailCall(callee, arguments) => {
                format!("tail {}({})", self.callee(callee), self.values(arguments))
            }
            Terminator::HandOver(name, arguments) => {
                format!("hand over to {}({})", self.program.title(name), self.values(arguments))
            }
            Terminator::Return(results) => format!("return {}", self.values(results)),
            Terminator::Leave { frame, value } => format!("leave {}", self.values(&[*frame, *value])),
            Terminator::Unwind { outcome, continuation } => {
                format!("unwind {}", self.values(&[*outcome, *continuation]))
            }
            Terminator::Stop(results) => format!("stop {}", self.values(results)),
        }
    }
}
