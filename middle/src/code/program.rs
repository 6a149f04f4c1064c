//! Blocks, pieces of code, and the program that they make up.

use orcc_abi::{Note, Role, Strictness};
use orcc_frontend::core::{self, Locations};

use super::ops::*;
use super::state::State;
use crate::ir::{BlockId, Function, FunctionId, Module};

pub struct Program {
    pub codes: Vec<Code>,
    pub functions: Vec<FunctionLayout>,
    pub frames: Vec<FrameLayout>,
    pub locations: Locations,
    pub strictness: Strictness,
    pub has_flags: bool,
}

/// What goes in a function's descriptor.
pub struct FunctionLayout {
    pub name: core::Name,
    pub arity: usize,
    pub captured: usize,
}

/// What goes in the descriptor of a block's frames.
pub struct FrameLayout {
    pub function: FunctionId,
    pub block: BlockId,
    pub code: Name,
    pub role: Role,
    pub note: Note,
    /// Which entry of the general code resumes it.
    pub number: usize,
    /// Where general code keeps the block's parameter, and then each of the frame's variables.
    pub slots: Vec<u32>,
}

pub struct Code {
    pub name: Name,
    /// The first is the entry.
    pub blocks: Vec<Block>,
    pub results: Vec<Type>,
    /// Whether it is worth Cranelift's optimiser and a cache line of its own.
    pub is_hot: bool,
    pub slots: u32,
    /// All that it can allocate, on all its paths together, in bytes.
    pub allocation: usize,
    pub(super) values: Vec<(Type, Option<Literal>)>,
    pub(super) labels: u32,
    pub(crate) checkpoints: Vec<Checkpoint>,
}

pub struct Block {
    pub label: Label,
    pub parameters: Vec<Value>,
    /// Whether paths that have allocated different amounts meet here. Only jumps lead to such a block.
    pub is_join: bool,
    pub is_cold: bool,
    pub instructions: Vec<Instruction>,
    pub terminator: Terminator,
}

pub(crate) struct Checkpoint {
    pub block: BlockId,
    pub exit: Exit,
}

/// How fast code gives up.
pub(crate) enum Exit {
    /// With frames made from what was known here.
    From(State),
    /// With the frame and the value that it was resumed with.
    PassingOn([Value; 2]),
    /// Once `exits` has written that out.
    At(Label),
    Never,
}

impl Program {
    /// With no code yet.
    pub fn new(module: &Module) -> Program {
        let layout = |function: &Function| FunctionLayout {
            name: function.name.clone(),
            arity: function.arity(),
            captured: function.fields.len(),
        };
        let (functions, locations) =
            (module.functions.iter().map(layout).collect(), module.locations.clone());
        Program {
            codes: Vec::new(),
            functions,
            frames: Vec::new(),
            locations,
            strictness: module.strictness,
            has_flags: module.guesses.has_flags,
        }
    }

    pub(crate) fn rewrite(&mut self, rewrite: impl FnMut(Code) -> Code) {
        self.codes = std::mem::take(&mut self.codes).into_iter().map(rewrite).collect();
    }

    /// The code for the frames of one of [`Role::SHARED`].
    pub fn code_of_shared(role: Role) -> Name {
        Name::Routine(match role {
            Role::LeaveOtherwise => Routine::LeaveOtherwise,
            Role::Protected => Routine::LeaveProtected,
            Role::Attempt => Routine::LeaveAttempt,
            _ => Routine::Leave,
        })
    }

    /// What `perf` and `gdb` are to call it. Several may have the same.
    pub fn title(&self, name: &Name) -> String {
        let function = |id: &FunctionId| self.functions[id.index()].name.replace(' ', "_");
        match name {
            Name::Entry(id) => function(id),
            Name::Returning(id) => format!("{}.returning", function(id)),
            Name::Resume(id, block) => format!("{}.resume.{block}", function(id)),
            Name::General(id, 0) => format!("{}.general", function(id)),
            Name::General(id, chunk) => format!("{}.general.{chunk}", function(id)),
            Name::Routine(Routine::Leave) => "runtime.leave".into(),
            Name::Routine(Routine::LeaveOtherwise) => "runtime.leave_otherwise".into(),
            Name::Routine(Routine::LeaveProtected) => "runtime.leave_protected".into(),
            Name::Routine(Routine::LeaveAttempt) => "runtime.leave_try".into(),
            Name::Routine(Routine::Apply) => "runtime.apply".into(),
            Name::Routine(Routine::ApplyTo(count)) => format!("runtime.apply.{count}"),
            Name::Routine(Routine::Publish) => "runtime.publish".into(),
            Name::Routine(Routine::Halt) => "runtime.halt".into(),
            Name::Routine(Routine::Await(call)) => format!("await.{}", call.site.symbol),
            Name::Routine(Routine::Start(call)) => format!("start.{}", call.site.symbol),
        }
    }
}

impl Code {
    pub fn type_of(&self, value: Value) -> Type {
        self.values[value.0 as usize].0
    }

    pub fn literal(&self, value: Value) -> Option<&Literal> {
        self.values[value.0 as usize].1.as_ref()
    }

    pub(crate) fn literals(&self) -> impl Iterator<Item = &Literal> {
        self.values.iter().filter_map(|(_, literal)| literal.as_ref())
    }

    /// The other code that it names.
    pub(crate) fn callees(&self) -> impl Iterator<Item = &Name> {
        self.blocks.iter().flat_map(|block| {
            let called = block.instructions.iter().filter_map(|each| match &each.op {
                Op::Call { callee: Callee::Code(name), .. } => Some(name),
                _ => None,
            });
            called.chain(match &block.terminator {
                Terminator::TailCall(Callee::Code(name), _) | Terminator::HandOver(name, _) => Some(name),
                _ => None,
            })
        })
    }

    pub fn value_count(&self) -> usize {
        self.values.len()
    }

    pub fn label_count(&self) -> usize {
        self.labels as usize
    }

    pub(crate) fn checkpoint(&self, id: CheckpointId) -> &Checkpoint {
        &self.checkpoints[id.0 as usize]
    }

    /// `None` for an exit that has not been written out.
    pub fn label_of(&self, target: Else) -> Option<Label> {
        match target {
            Else::Label(label) => Some(label),
            Else::Exit(id) if let Exit::At(label) = self.checkpoint(id).exit => Some(label),
            Else::Exit(_) => None,
        }
    }
}

impl Block {
    /// Everywhere that it may go.
    pub fn targets(&self) -> impl Iterator<Item = Else> {
        self.instructions.iter().filter_map(|each| each.op.otherwise()).chain(self.terminator.targets())
    }
}
