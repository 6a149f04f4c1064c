//! The closure IR: first-order functions in continuation-passing style.
//!
//! A function is a graph of blocks without cycles; it loops by calling itself. No call returns, though
//! fast code may make one as if it did.
//! A continuation is a heap frame that names a block and holds the variables live there, so any
//! block can be suspended and resumed. Each variable is assigned once.

mod liveness;
mod print;

use orcc_abi::{Note, Role};
use orcc_frontend::core::{Atom, Call, Locations, Name, Operation, SiteCall, Test, Var};
use rustc_hash::FxHashMap;

use crate::Optimisation;
use crate::guesses::{Guesses, Method};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FunctionId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct BlockId(pub u32);

impl FunctionId {
    pub const MAIN: FunctionId = FunctionId(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl BlockId {
    pub const ENTRY: BlockId = BlockId(0);

    /// A long function's general code is cut up, which bounds the work between two safe points.
    pub fn chunk(self) -> u32 {
        const BLOCKS_PER_CHUNK: u32 = 512;
        self.0 / BLOCKS_PER_CHUNK
    }
}

pub struct Module {
    pub functions: Vec<Function>,
    pub locations: Locations,
    pub optimisation: Optimisation,
    pub guesses: Guesses,
    /// The guesses of methods, by key and number of arguments.
    pub methods: FxHashMap<(Name, usize), Method<FunctionId>>,
    pub strictness: orcc_abi::Strictness,
}

#[derive(Default)]
pub struct Function {
    pub name: Name,
    /// The continuation, the arguments, then the closure.
    pub parameters: Vec<Var>,
    /// A variable for each field of its closure, in which fast code may carry that round a loop.
    pub fields: Vec<Var>,
    /// Whether some call has it as an argument, as a function that is given to `map` is.
    pub is_argument: bool,
    pub blocks: Vec<Block>,
    /// Present if it is to be called on the native stack.
    pub returning: Option<Returning>,
}

pub struct Returning {
    /// For each parameter after the continuation.
    pub parameters: Vec<Passing>,
    /// A function that gives a double can also give a word.
    pub result: Passing,
    /// Whether it makes calls that take more of the stack.
    pub nests: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Passing {
    Word,
    Double,
    Unused,
}

pub struct Block {
    /// How frames for this block are treated. Only a `Sequence` block can be jumped to.
    pub role: Role,
    /// Receives the value that the block is resumed or jumped to with.
    pub parameter: Option<Var>,
    pub instructions: Vec<Instruction>,
    pub terminator: Terminator,
    /// The fields of its frames, after the link if it is on the halt chain.
    pub live: Vec<Var>,
    /// The edges that lead here, not counting frames.
    pub predecessors: usize,
    pub is_reachable: bool,
    /// Whether some instruction makes a frame for it.
    pub is_continuation: bool,
    /// Whether it may run often enough to deserve a fast version.
    pub is_repeated: bool,
    pub note: Note,
}

pub enum Instruction {
    /// Never a gate; a write is the last instruction of its block.
    Operation(Var, Operation),
    /// A field of a closure or a bundle, which may hold a future.
    Captured { var: Var, from: Atom, index: usize },
    /// Closures that all have these fields, among which they themselves may be.
    Closures(Vec<(Var, FunctionId)>, Vec<Atom>),
    /// Variables gathered in one object, so that frames need not copy them one by one.
    Bundle(Var, Vec<Atom>),
    /// A frame for a block; if its role says so, it is also pushed on the halt chain.
    Frame(Var, BlockId),
    /// The continuation that leads out of the left side of `;`, whose frame is `otherwise`.
    LeaveOtherwise { var: Var, otherwise: Var, continuation: Var },
}

pub enum Terminator {
    Jump(BlockId, Option<Atom>),
    Branch(Test, [BlockId; 2]),
    /// Goes on with the call's response or `STOPPED`, waiting for it if need be.
    Await(SiteCall, BlockId),
    /// Goes on at once, with a future if the call has to wait.
    Start(SiteCall, BlockId),
    Publish {
        continuation: Var,
        value: Atom,
    },
    /// Resumes the top of the halt chain.
    Halt,
    /// With an argument for each of its parameters.
    CallKnown(FunctionId, Vec<Atom>),
    Call {
        call: Call,
        continuation: Var,
    },
    Attempt(Attempt),
}

/// A `try`. Its body is a function of no arguments.
pub struct Attempt {
    pub body: FunctionId,
    pub closure: Atom,
    pub handler: Atom,
    pub continuation: Var,
}

impl Module {
    pub fn function(&self, id: FunctionId) -> &Function {
        &self.functions[id.index()]
    }

    pub fn likely_method(&self, call: &Call) -> Option<Method<FunctionId>> {
        self.methods.get(&(call.member.clone()?, call.arguments.len())).copied()
    }

    pub fn ids(&self) -> impl Iterator<Item = FunctionId> + use<> {
        (0..self.functions.len() as u32).map(FunctionId)
    }
}

impl Function {
    pub fn arity(&self) -> usize {
        self.parameters.len() - 2
    }

    pub fn closure(&self) -> Var {
        self.parameters[self.parameters.len() - 1]
    }

    pub fn block(&self, id: BlockId) -> &Block {
        &self.blocks[id.0 as usize]
    }

    pub fn reachable_blocks(&self) -> impl Iterator<Item = (BlockId, &Block)> {
        (0..).map(BlockId).zip(&self.blocks).filter(|(_, block)| block.is_reachable)
    }
}

impl Block {
    /// The blocks that this one makes frames for.
    pub fn continuations(&self) -> impl Iterator<Item = BlockId> {
        self.instructions.iter().filter_map(|instruction| {
            if let Instruction::Frame(_, block) = instruction { Some(*block) } else { None }
        })
    }
}

fn vars<'a>(atoms: impl IntoIterator<Item = &'a Atom>) -> Vec<Var> {
    atoms.into_iter().filter_map(Atom::var).collect()
}

impl Instruction {
    pub fn defined(&self) -> Vec<Var> {
        match self {
            Instruction::Closures(closures, _) => closures.iter().map(|closure| closure.0).collect(),
            Instruction::Operation(var, _)
            | Instruction::Captured { var, .. }
            | Instruction::Bundle(var, _)
            | Instruction::Frame(var, _)
            | Instruction::LeaveOtherwise { var, .. } => vec![*var],
        }
    }

    pub fn used(&self, function: &Function) -> Vec<Var> {
        match self {
            Instruction::Operation(_, operation) => vars(operation.atoms()),
            Instruction::Captured { from, .. } => vars([from]),
            Instruction::Closures(_, atoms) | Instruction::Bundle(_, atoms) => vars(atoms),
            Instruction::Frame(_, block) => function.block(*block).live.clone(),
            Instruction::LeaveOtherwise { otherwise, continuation, .. } => vec![*otherwise, *continuation],
        }
    }
}

impl Terminator {
    pub fn successors(&self) -> &[BlockId] {
        match self {
            Terminator::Jump(next, _) | Terminator::Await(_, next) | Terminator::Start(_, next) => {
                std::slice::from_ref(next)
            }
            Terminator::Branch(_, targets) => targets,
            _ => &[],
        }
    }

    pub fn used(&self) -> Vec<Var> {
        match self {
            Terminator::Jump(_, argument) => vars(argument),
            Terminator::Branch(test, _) => vars(test.atoms()),
            Terminator::Await(call, _) | Terminator::Start(call, _) => vars(call.atoms()),
            Terminator::Publish { continuation, value } => vars([&Atom::Var(*continuation), value]),
            Terminator::Halt => Vec::new(),
            Terminator::CallKnown(_, arguments) => vars(arguments),
            Terminator::Attempt(Attempt { closure, handler, continuation, .. }) => {
                vars([closure, handler, &Atom::Var(*continuation)])
            }
            Terminator::Call { call, continuation } => {
                vars(call.arguments.iter().chain([&call.callee, &call.at, &Atom::Var(*continuation)]))
            }
        }
    }
}
