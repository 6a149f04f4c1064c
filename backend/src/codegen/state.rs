//! What code generation knows at one point of one path.

use cranelift_codegen::ir::Value;
use orcc_frontend::core::{Atom, Constant, Var};
use rustc_hash::FxHashMap;

/// What a word is known to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fact {
    Unknown,
    /// A value or `STOPPED`.
    Outcome,
    Value,
    /// A value that has no header, so that list patterns can take it as it is.
    Plain,
    Small,
    Boolean,
    List,
    Cons,
    /// Only of an [`Operand::Double`].
    Double,
}

impl Fact {
    pub fn implies(self, other: Fact) -> bool {
        let weaker = match self {
            _ if self == other => return true,
            Fact::Unknown => return false,
            Fact::Outcome => Fact::Unknown,
            Fact::Value => Fact::Outcome,
            Fact::Plain | Fact::Double => Fact::Value,
            Fact::Small | Fact::Boolean | Fact::List => Fact::Plain,
            Fact::Cons => Fact::List,
        };
        weaker.implies(other)
    }
}

/// How a variable is held.
#[derive(Clone, Debug, PartialEq)]
pub enum Operand {
    Word(Value, Fact),
    /// A boolean, as the result of a comparison.
    Flag(Value),
    /// A double in a register, and its object once there is one.
    Double {
        number: Value,
        boxed: Option<Value>,
    },
    Constant(Constant),
}

impl Operand {
    pub fn fact(&self) -> Fact {
        match self {
            Operand::Word(_, fact) => *fact,
            Operand::Flag(_) => Fact::Boolean,
            Operand::Double { .. } => Fact::Double,
            Operand::Constant(constant) => match constant {
                Constant::Small(_) => Fact::Small,
                Constant::List(_) => Fact::Cons,
                _ if *constant == Constant::STOPPED => Fact::Outcome,
                _ if *constant == Constant::NIL => Fact::List,
                _ if constant.as_boolean().is_some() => Fact::Boolean,
                Constant::Immediate(_) => Fact::Plain,
                _ => Fact::Value,
            },
        }
    }

    pub fn is(&self, fact: Fact) -> bool {
        self.fact().implies(fact)
    }
}

/// The top of the halt chain. Stores to the context are put off, so that a pop and a push cancel
/// and so that neither is an effect.
#[derive(Clone, Copy)]
pub enum HaltChain {
    InContext,
    Unstored(Value),
}

#[derive(Clone)]
pub struct State {
    pub vars: FxHashMap<Var, Operand>,
    /// The allocation pointer is `hp + allocated`.
    pub hp: Value,
    pub allocated: i64,
    pub halt_chain: HaltChain,
    /// In fast code: an index into the region's checkpoints.
    pub checkpoint: usize,
}

impl State {
    pub fn new(hp: Value) -> State {
        State {
            vars: FxHashMap::default(),
            hp,
            allocated: 0,
            halt_chain: HaltChain::InContext,
            checkpoint: 0,
        }
    }

    pub fn operand(&self, atom: &Atom) -> Operand {
        match atom {
            Atom::Var(var) => self.vars[var].clone(),
            Atom::Constant(constant) => Operand::Constant(constant.clone()),
        }
    }

    /// Keeps only the variables that a block needs, and gives its parameter a value.
    pub fn narrowed(&self, live: &[Var], parameter: Option<(Var, Operand)>) -> State {
        let vars = live.iter().map(|var| (*var, self.vars[var].clone())).chain(parameter).collect();
        State { vars, ..*self }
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

    /// Notes a fact about every variable that is held in `word`.
    pub fn learn_word(&mut self, word: Value, fact: Fact) {
        for operand in self.vars.values_mut() {
            if matches!(operand, Operand::Word(same, known) if *same == word && !known.implies(fact)) {
                *operand = Operand::Word(word, fact);
            }
        }
    }
}
