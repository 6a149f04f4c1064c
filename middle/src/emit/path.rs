//! The end of the path that is being written: its code, and what is known there.

use orcc_abi::Kind;
use orcc_frontend::core::{Atom, Constant, Var};
use rustc_hash::FxHashMap;

use super::boxes::box_character;
use crate::code::{
    Builder, Class, Condition, Else, Fact, Label, Name, Op, Operand, State, Type, Unary, Value,
};
use crate::guesses::{Guesses, Kinds};
use crate::ir::{BlockId, Function, FunctionId, Module};

/// For some variables: what a use of it is going to require anyway.
pub type Expectations = FxHashMap<Var, Fact>;

pub struct Path<'a> {
    pub code: Builder,
    pub state: State,
    pub module: &'a Module,
    pub guesses: &'a Guesses,
    pub expectations: Option<&'a Expectations>,
    /// The variable that the call being written is for.
    pub result: Option<Var>,
    /// The blocks whose frames should resume fast code.
    pub resumed_often: Vec<BlockId>,
}

impl<'a> Path<'a> {
    pub fn new(code: Builder, module: &'a Module) -> Path<'a> {
        let (state, resumed_often) = Default::default();
        Path {
            code,
            state,
            module,
            guesses: &module.guesses,
            expectations: None,
            result: None,
            resumed_often,
        }
    }

    pub fn function_id(&self) -> FunctionId {
        self.code.code.name.function().expect("a routine has no blocks to make frames for")
    }

    pub fn function(&self) -> &'a Function {
        self.module.function(self.function_id())
    }

    pub fn is_returning(&self) -> bool {
        matches!(self.code.code.name, Name::Returning(_))
    }

    pub fn is_general(&self) -> bool {
        matches!(self.code.code.name, Name::General(..))
    }

    /// Where to go when a guess is wrong.
    pub fn exit(&self) -> Else {
        self.state.exit.expect("general code guesses nothing")
    }

    /// Ends a path that only general code can take.
    pub fn give_up(&mut self) {
        self.code.go_to(self.exit());
    }

    /// Goes back to what was known before a way that has ended, and on at the label that it may have left by.
    pub fn continue_at(&mut self, label: Label, (state, is_cold): (State, bool)) {
        self.state = state;
        if is_cold { self.code.begin_cold(label) } else { self.code.begin(label) }
    }

    pub fn bookmark(&self) -> (State, bool) {
        (self.state.clone(), self.code.is_cold())
    }

    pub fn bind(&mut self, var: Var, word: Value, fact: Fact) {
        self.state.vars.insert(var, Operand::Word(word, fact));
    }
}

/// Words.
impl Path<'_> {
    pub fn word_of(&mut self, operand: &Operand) -> Value {
        match operand {
            Operand::Word(word, _) | Operand::Double { boxed: Some(word), .. } => *word,
            Operand::Double { number, boxed: None } => self.code.object(Kind::Double, &[*number]),
            Operand::Character(character) => box_character(&mut self.code, *character),
            Operand::Constant(constant) => self.code.constant(constant.clone()),
            Operand::Flag(flag) => self.code.unary(Unary::Boolean, *flag),
            Operand::Deferred(_) => unreachable!("a frame is no value"),
        }
    }

    /// A double or a character is boxed only once.
    pub fn word(&mut self, atom: &Atom) -> Value {
        let operand = self.state.operand(atom);
        let word = self.word_of(&operand);
        match (operand, atom) {
            (Operand::Double { number, boxed: None }, _) => self.state.learn_double(word, number),
            (Operand::Character(_), Atom::Var(var)) => self.bind(*var, word, Fact::Value),
            _ => {}
        }
        word
    }

    pub fn words(&mut self, atoms: &[Atom]) -> Vec<Value> {
        atoms.iter().map(|atom| self.word(atom)).collect()
    }

    pub fn key(&mut self, key: &str) -> Value {
        self.code.constant(Constant::String(key.into()))
    }
}

/// Guessing.
impl Path<'_> {
    /// What is known of `atom`, or else what is guessed.
    pub fn kinds(&self, atom: &Atom) -> Kinds {
        match self.state.operand(atom) {
            Operand::Double { .. } => Kinds::DOUBLE,
            Operand::Word(_, Fact::Small) => Kinds::INTEGER,
            Operand::Word(_, known) if Fact::Small.implies(known) => self.guesses.kinds(atom),
            Operand::Constant(constant) => self.guesses.kinds(&constant.into()),
            _ => Kinds::OTHER,
        }
    }

    pub fn expected(&self, var: Option<Var>) -> Option<Fact> {
        self.expectations?.get(&var?).copied()
    }

    /// Whether `fact` is known of `atom` or could be made so by a guard.
    pub fn could_be(&self, atom: &Atom, fact: Fact) -> bool {
        let operand = self.state.operand(atom);
        operand.is(fact) || matches!(operand, Operand::Word(_, known) if fact.implies(known))
    }

    /// Guards that `fact` holds of each atom, unless it cannot.
    pub fn assume(&mut self, atoms: &[Atom], fact: Fact) -> Option<()> {
        if !atoms.iter().all(|atom| self.could_be(atom, fact)) {
            return None;
        }
        for atom in atoms {
            let Operand::Word(word, known) = self.state.operand(atom) else { continue };
            let (class, wanted) = match fact {
                _ if known.implies(fact) => continue,
                Fact::Small => (Class::Small, true),
                Fact::Value => (Class::Future, false),
                Fact::Plain => (Class::Headed, false),
                Fact::Boolean => (Class::Boolean, true),
                Fact::List => (Class::List, true),
                _ => unreachable!("never assumed"),
            };
            self.code.emit(Op::Guard {
                condition: Condition::Is(word, class),
                wanted,
                otherwise: self.exit(),
            });
            self.state.learn_word(word, fact);
        }
        Some(())
    }

    pub fn assume_words(&mut self, atoms: &[Atom], fact: Fact) -> Option<Vec<Value>> {
        self.assume(atoms, fact).map(|()| self.words(atoms))
    }

    /// Goes on if `word` is of this kind, and remembers that as `fact`.
    pub fn establish(&mut self, word: Value, kind: Kind, fact: Fact, otherwise: Else) {
        if !self.state.knows(word, fact) {
            self.code.require_kind(word, kind, otherwise);
            self.state.learn_word(word, fact);
        }
    }

    pub fn as_small(&mut self, atom: &Atom, otherwise: Else) -> Value {
        let word = self.word(atom);
        if !self.state.operand(atom).is(Fact::Small) {
            self.code.require_class(word, Class::Small, otherwise);
            self.state.learn_word(word, Fact::Small);
        }
        word
    }

    pub fn known_double(&mut self, atom: &Atom) -> Option<Value> {
        match self.state.operand(atom) {
            Operand::Double { number, .. } => Some(number),
            Operand::Constant(Constant::Double(bits)) => Some(self.code.double(f64::from_bits(bits))),
            _ => None,
        }
    }

    pub fn as_double(&mut self, atom: &Atom, otherwise: Else) -> Value {
        if let Some(number) = self.known_double(atom) {
            return number;
        }
        let word = self.word(atom);
        let number = self.code.compute(Type::Double, Op::Unbox(word, otherwise));
        self.state.learn_double(word, number);
        number
    }
}
