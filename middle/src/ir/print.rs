//! The text form of the closure IR, for `--emit cps`.

use std::fmt::{self, Display, Formatter};

use orcc_frontend::core::listed;

use super::{Attempt, BlockId, Instruction, Module, Returning, Terminator};

impl Display for BlockId {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "b{}", self.0)
    }
}

impl Display for Module {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        for (number, function) in self.functions.iter().enumerate() {
            write!(f, "function{number} {}({})", function.name, listed(&function.parameters))?;
            match &function.returning {
                Some(Returning { parameters, result, .. }) => {
                    writeln!(f, " returning {parameters:?} -> {result:?}")?
                }
                None => writeln!(f)?,
            }
            for (id, block) in function.reachable_blocks() {
                write!(f, "  {id}({})", listed(block.parameter))?;
                if block.is_continuation {
                    write!(f, " {:?} frame [{}]", block.role, listed(&block.live))?;
                }
                writeln!(f, ":")?;
                block.instructions.iter().try_for_each(|instruction| writeln!(f, "    {instruction}"))?;
                writeln!(f, "    {}", block.terminator)?;
            }
        }
        Ok(())
    }
}

impl Display for Instruction {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "{} = ", listed(self.defined()))?;
        match self {
            Instruction::Operation(_, operation) => operation.fmt(f),
            Instruction::Captured { from, index, .. } => write!(f, "captured {from}.{index}"),
            Instruction::Closures(closures, fields) => {
                write!(
                    f,
                    "closure {} [{}]",
                    listed(closures.iter().map(|closure| format!("function{}", closure.1.0))),
                    listed(fields)
                )
            }
            Instruction::Bundle(_, fields) => write!(f, "bundle [{}]", listed(fields)),
            Instruction::Frame(_, block) => write!(f, "frame {block}"),
            Instruction::LeaveOtherwise { otherwise, continuation, .. } => {
                write!(f, "leave {otherwise} to {continuation}")
            }
        }
    }
}

impl Display for Terminator {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Terminator::Jump(block, argument) => write!(f, "jump {block}({})", listed(argument)),
            Terminator::Branch(test, [yes, no]) => write!(f, "if {test} then {yes} else {no}"),
            Terminator::Await(call, next) => write!(f, "await {call} -> {next}"),
            Terminator::Start(call, next) => write!(f, "start {call} -> {next}"),
            Terminator::Publish { continuation, value } => write!(f, "publish {value} to {continuation}"),
            Terminator::Attempt(Attempt { body, closure, handler, continuation }) => {
                write!(f, "try function{}({closure}) with {handler} to {continuation}", body.0)
            }
            Terminator::Halt => f.write_str("halt"),
            Terminator::CallKnown(function, arguments) => {
                write!(f, "call function{}({})", function.0, listed(arguments))
            }
            Terminator::Call { call, continuation } => write!(f, "call {call} to {continuation}"),
        }
    }
}
