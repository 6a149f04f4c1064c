//! Core Orc: the four combinators over calls whose arguments are variables and constants.
//!
//! A [`Block`] is a list of steps and an end. Each step binds variables for the rest of its block;
//! `Prune` and `Sequence` are the combinators of those names, with the rest of the block as their
//! other side. Every variable is bound once. A variable holds a *value*, unless it is a parameter,
//! is bound by `Prune` or is a gate: those may hold a future, which site calls wait for. `Publish`,
//! and the tests and operations that say nothing else, take only values.

mod constant;
mod print;
mod site;
pub mod visit;

pub use self::constant::{Constant, Constructor};
pub use self::print::listed;
pub use self::site::{Effect, Primitive, Site};
pub use crate::source::Locations;
pub use crate::syntax::ast::Name;
pub use orcc_abi::{Cause, Strictness};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(pub u32);

impl Var {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// What a variable is sure to hold.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Holds {
    Value,
    /// A value, a future, or the mark of an expression that halted.
    Anything,
}

#[derive(Clone, Default)]
pub struct Variables {
    entries: Vec<(Option<Name>, Holds)>,
}

impl Variables {
    pub fn fresh(&mut self, name: Option<Name>, holds: Holds) -> Var {
        self.entries.push((name, holds));
        Var(self.entries.len() as u32 - 1)
    }

    pub fn duplicate(&mut self, var: Var) -> Var {
        let (name, holds) = self.entries[var.index()].clone();
        self.fresh(name, holds)
    }

    pub fn name(&self, var: Var) -> Option<&Name> {
        self.entries[var.index()].0.as_ref()
    }

    pub fn holds_value(&self, var: Var) -> bool {
        self.entries[var.index()].1 == Holds::Value
    }

    pub fn set_holds_value(&mut self, var: Var) {
        self.entries[var.index()].1 = Holds::Value;
    }

    pub fn count(&self) -> usize {
        self.entries.len()
    }
}

#[derive(Clone)]
pub struct Program {
    pub body: Block,
    pub variables: Variables,
    pub locations: Locations,
    pub strictness: Strictness,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Atom {
    Var(Var),
    Constant(Constant),
}

impl Atom {
    pub fn var(&self) -> Option<Var> {
        if let Atom::Var(var) = self { Some(*var) } else { None }
    }

    pub fn constant(&self) -> Option<&Constant> {
        if let Atom::Constant(constant) = self { Some(constant) } else { None }
    }
}

impl From<Var> for Atom {
    fn from(var: Var) -> Atom {
        Atom::Var(var)
    }
}

impl From<Constant> for Atom {
    fn from(constant: Constant) -> Atom {
        Atom::Constant(constant)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Block {
    pub steps: Vec<Step>,
    pub end: End,
}

#[derive(Clone, Debug)]
pub enum Step {
    /// Waits for a site's response.
    Await {
        var: Var,
        call: SiteCall,
        on_halt: Failure,
    },
    /// `producer >var> rest`
    Sequence {
        var: Var,
        producer: Block,
    },
    /// `rest <var< producer`
    Prune {
        var: Var,
        producer: Block,
        usage: Usage,
    },
    Let {
        var: Var,
        operation: Operation,
    },
    Require {
        test: Test,
        otherwise: Failure,
    },
    /// Functions that may call each other.
    Functions(Vec<Function>),
}

/// What a block does when a step fails.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Failure {
    Stop,
    /// Stops, and lets the runtime say why.
    Mismatch(Box<Mismatch>),
    /// Only in the outermost steps of a clause that is not the last.
    NextClause,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mismatch {
    pub cause: Cause,
    /// What a message calls the function whose clauses these are.
    pub function: Name,
    /// What did not match. They may be futures, and are not waited for.
    pub values: Vec<Atom>,
    pub at: Atom,
}

/// What the right side of a `;` is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// The program has provided for a halt on the left.
    Recovering,
    /// The library does something after it, and the halt is still the program's business.
    Tidying,
}

/// What is known about how the rest of a block uses a pruning's variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Usage {
    Any,
    /// The block neither publishes nor halts until the variable is bound or stopped.
    Operand,
    /// The block does nothing at all until then.
    Strict,
    /// The producer has no effect, so it may be dropped if the variable is unused.
    Library,
}

#[derive(Clone, Debug, Default)]
pub enum End {
    #[default]
    Stop,
    Publish(Atom),
    Call(Call),
    Parallel(Vec<Block>),
    Otherwise(Box<[Block; 2]>, Purpose),
    If(Test, Box<[Block; 2]>),
    /// Runs the first block; each may pass on to the next.
    Clauses(Vec<Block>),
    NextClause,
}

/// A strict call of a known site.
#[derive(Clone, Debug)]
pub struct SiteCall {
    pub site: Site,
    pub arguments: Vec<Atom>,
    /// Bit n: the call does not halt until argument n is bound or stopped.
    pub operands: u64,
    /// False if the call is known to finish at once.
    pub may_wait: bool,
    /// An index into the program's locations.
    pub at: Atom,
}

/// A lenient call of anything.
#[derive(Clone, Debug)]
pub struct Call {
    /// What is called, or whose member is.
    pub callee: Atom,
    pub member: Option<Name>,
    pub arguments: Vec<Atom>,
    pub at: Atom,
}

#[derive(Clone, Debug)]
pub struct Function {
    pub var: Var,
    pub name: Name,
    pub parameters: Vec<Var>,
    pub body: Block,
    /// Whether, as a value, it waits for the variables it captures. The functions that the
    /// compiler makes for `try` and `Vclock` do not.
    pub is_gated: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Test {
    /// The same word as a constant that is not a pointer. Accepts a future.
    Is(Atom, Constant),
    IsCons(Atom),
    IsTuple(Atom, usize),
    IsRecord(Atom),
    IsVariant(Atom, Constant),
    /// A `Ref` that has a value. Accepts a future, and may be false for any `Ref`.
    IsFullRef(Atom),
    /// An array and an index within it. Accepts futures, and may be false for any array.
    IsElement(Atom, Atom),
    /// An array and a small integer, which can only be an index that has passed `IsElement` with it.
    StandsForElement(Atom, Atom),
}

#[derive(Clone, Debug)]
pub enum Operation {
    /// A field that never changes.
    Field(Atom, usize),
    Head(Atom),
    Tail(Atom),
    /// The atom if it is a value, and `false` if it is a future, bound or not. The collector may
    /// swap a bound future for its value at any safe point, so tests that must agree look at this.
    Peek(Atom),
    ReadRef(Atom),
    WriteRef(Atom, Atom),
    ReadElement(Atom, Atom),
    WriteElement(Atom, Atom, Atom),
    /// The first atom, as something that can be called at once but is not a value until the
    /// others are bound or stopped. Accepts futures.
    Gate(Vec<Atom>),
    /// The first atom, in a form that fails a workflow's run which reads it if it has halted. The second is its name. Accepts a future.
    Outer(Atom, Atom),
}

impl Operation {
    pub fn touches_state(&self) -> bool {
        self.is_write() || matches!(self, Operation::ReadRef(_) | Operation::ReadElement(..))
    }

    /// The site that stands for one which may give a future.
    pub fn lenient_site(&self) -> Option<Primitive> {
        match self {
            Operation::Gate(_) => Some(Primitive::Gate),
            Operation::Outer(..) => Some(Primitive::Outer),
            _ => None,
        }
    }

    pub fn is_write(&self) -> bool {
        matches!(self, Operation::WriteRef(..) | Operation::WriteElement(..))
    }
}

impl Block {
    pub fn new(steps: Vec<Step>, end: End) -> Block {
        Block { steps, end }
    }

    /// The call, if the block does nothing but publish a site's response.
    pub fn as_site_call(&self) -> Option<&SiteCall> {
        match (&self.steps[..], &self.end) {
            ([Step::Await { var, call, .. }], End::Publish(Atom::Var(published))) if var == published => {
                Some(call)
            }
            _ => None,
        }
    }
}

impl From<End> for Block {
    fn from(end: End) -> Block {
        Block::new(Vec::new(), end)
    }
}

impl Step {
    pub fn may_go_to_next_clause(&self) -> bool {
        matches!(
            self,
            Step::Await { on_halt: Failure::NextClause, .. }
                | Step::Require { otherwise: Failure::NextClause, .. }
        )
    }
}

impl Failure {
    /// For a step that fails only when something else has halted, which is no mismatch.
    pub fn quiet(&self) -> Failure {
        if *self == Failure::NextClause { Failure::NextClause } else { Failure::Stop }
    }
}

impl SiteCall {
    pub fn new(site: Site, arguments: Vec<Atom>, at: Atom) -> SiteCall {
        SiteCall { site, arguments, operands: 0, may_wait: true, at }
    }
}
