//! What is known at one point of one path. A checkpoint keeps a copy, from which its exit is made.

use orcc_frontend::core::{Atom, Constant, Var};
use rustc_hash::FxHashMap;

use super::ops::{Else, Type, Value};
use crate::ir::{BlockId, Function};

/// What a word is known to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fact {
    Unknown,
    /// A value or `STOPPED`.
    Outcome,
    Stopped,
    Value,
    /// A value that has no header, so that list patterns can take it as it is.
    Plain,
    Small,
    Boolean,
    /// Only of an [`Operand::Flag`], as it is passed to a join.
    Flag,
    Array,
    Record,
    List,
    Cons,
    /// Only of an [`Operand::Double`].
    Double,
    /// Only of an [`Operand::Character`].
    Character,
}

impl Fact {
    pub fn implies(self, other: Fact) -> bool {
        self == other || self != Fact::Unknown && self.weaker().implies(other)
    }

    /// The most that is true in both cases.
    pub fn or(self, other: Fact) -> Fact {
        if other.implies(self) { self } else { self.weaker().or(other) }
    }

    fn weaker(self) -> Fact {
        match self {
            Fact::Unknown | Fact::Outcome => Fact::Unknown,
            Fact::Value | Fact::Stopped => Fact::Outcome,
            Fact::Plain | Fact::Array | Fact::Record | Fact::Double | Fact::Character => Fact::Value,
            Fact::Small | Fact::Boolean | Fact::List => Fact::Plain,
            Fact::Cons => Fact::List,
            Fact::Flag => Fact::Boolean,
        }
    }

    /// Whether making a word of it allocates.
    pub fn is_unboxed(self) -> bool {
        matches!(self, Fact::Double | Fact::Character)
    }

    /// How it is passed to a join.
    pub fn held_as(self) -> Type {
        match self {
            Fact::Double => Type::Double,
            Fact::Character => Type::Character,
            Fact::Flag => Type::Flag,
            _ => Type::Word,
        }
    }
}

/// How a variable is held.
#[derive(Clone, Debug, PartialEq)]
pub enum Operand {
    Word(Value, Fact),
    /// A boolean, as the result of a comparison.
    Flag(Value),
    /// A double in a register, and its word once there is one.
    Double {
        number: Value,
        boxed: Option<Value>,
    },
    /// A string of one character, as its UTF-8 bytes.
    Character(Value),
    Constant(Constant),
    Deferred(Deferred),
}

/// A continuation that is not on the heap, and may never need to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Deferred {
    /// The variables that it would hold stay in the state.
    Frame(BlockId),
    LeaveOtherwise {
        otherwise: Var,
        continuation: Var,
    },
    /// That of a returning function: its return address.
    Caller,
}

impl Operand {
    pub fn fact(&self) -> Fact {
        match self {
            Operand::Word(_, fact) => *fact,
            Operand::Flag(_) => Fact::Boolean,
            Operand::Double { .. } => Fact::Double,
            Operand::Character(_) => Fact::Character,
            Operand::Deferred(_) => Fact::Unknown,
            Operand::Constant(constant) => match constant {
                Constant::Small(_) => Fact::Small,
                Constant::List(_) => Fact::Cons,
                _ if *constant == Constant::STOPPED => Fact::Stopped,
                _ if *constant == Constant::NIL => Fact::List,
                _ if constant.as_boolean().is_some() => Fact::Boolean,
                Constant::Immediate(_) => Fact::Plain,
                _ => Fact::Value,
            },
        }
    }

    /// What holds `value`, of which `fact` is known.
    pub fn holding(value: Value, fact: Fact) -> Operand {
        match fact {
            Fact::Double => Operand::Double { number: value, boxed: None },
            Fact::Character => Operand::Character(value),
            Fact::Flag => Operand::Flag(value),
            Fact::Stopped => Operand::Constant(Constant::STOPPED),
            _ => Operand::Word(value, fact),
        }
    }

    pub fn is(&self, fact: Fact) -> bool {
        self.fact().implies(fact)
    }
}

/// A loop keeps this many of its closure's fields as variables, so that it checks each only once.
pub const MAX_CARRIED: usize = 8;

/// The top of the halt chain on the heap. Stores to the context are put off, so that a pop and a push cancel
/// and so that neither is an effect.
#[derive(Clone, Copy, Default)]
pub enum HaltChain {
    #[default]
    InContext,
    Unstored(Value),
}

/// Which copy of a loop's body a path is in. The later rounds know what the first has found out.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Round {
    #[default]
    First,
    Later,
}

#[derive(Clone, Default)]
pub struct State {
    pub vars: FxHashMap<Var, Operand>,
    pub halt_chain: HaltChain,
    /// The deferred frames that are above it, from the lowest.
    pub pending: Vec<Var>,
    /// Where a guard goes when it fails.
    pub exit: Option<Else>,
    pub round: Round,
}

impl State {
    pub fn operand(&self, atom: &Atom) -> Operand {
        match atom {
            Atom::Var(var) => self.vars[var].clone(),
            Atom::Constant(constant) => Operand::Constant(constant.clone()),
        }
    }

    pub fn deferred(&self, var: Var) -> Option<Deferred> {
        if let Operand::Deferred(deferred) = self.vars[&var] { Some(deferred) } else { None }
    }

    /// Keeps only the variables that a block and the deferred frames need, and gives its parameter a value.
    pub fn narrowed(&self, function: &Function, block: BlockId, argument: Option<Operand>) -> State {
        let (block, fields) = (function.block(block), function.fields.iter().take(MAX_CARRIED));
        let mut vars: FxHashMap<_, _> = block.parameter.zip(argument).into_iter().collect();
        let mut needed = [&block.live[..], &self.pending].concat();
        needed.extend(fields.filter(|field| self.vars.contains_key(field)));
        while let Some(var) = needed.pop() {
            if vars.insert(var, self.vars[&var].clone()).is_none() {
                match self.deferred(var) {
                    Some(Deferred::Frame(next)) => needed.extend(&function.block(next).live),
                    Some(Deferred::LeaveOtherwise { otherwise, continuation }) => {
                        needed.extend([otherwise, continuation])
                    }
                    Some(Deferred::Caller) | None => {}
                }
            }
        }
        State { vars, pending: self.pending.clone(), ..*self }
    }

    /// Notes that `word` is the object of `number`, for every variable that is held in either.
    pub fn learn_double(&mut self, word: Value, number: Value) {
        for operand in self.vars.values_mut() {
            if matches!(*operand, Operand::Word(held, _) | Operand::Double { number: held, .. } if held == word || held == number)
            {
                *operand = Operand::Double { number, boxed: Some(word) };
            }
        }
    }

    pub fn knows(&self, word: Value, fact: Fact) -> bool {
        self.vars
            .values()
            .any(|it| matches!(it, Operand::Word(same, known) if *same == word && known.implies(fact)))
    }

    /// Notes a fact about every variable that is held in `word`.
    pub fn learn_word(&mut self, word: Value, fact: Fact) {
        for operand in self.vars.values_mut() {
            if matches!(operand, Operand::Word(same, known) if *same == word && !known.implies(fact)) {
                *operand = Operand::Word(word, fact);
            }
        }
    }
}
