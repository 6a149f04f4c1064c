//! What the simplifier knows about variables.
//!
//! A variable is *settled* if it is bound or stopped, so that reading it cannot wait. It may still
//! be represented as a future.

use orcc_frontend::core::{Atom, Constant, Name, Primitive, SiteCall, Var, Variables};
use rustc_hash::FxHashMap;

use crate::builtins::Builtin;
use crate::unused::is_value;

/// How many calls back one response is taken to settle arguments. Each operand of a long sum would go back to its start.
const MAX_FOLLOWED: usize = 32;

/// What a variable holds, if it ever holds anything.
#[derive(Clone)]
pub enum Shape {
    Boolean,
    List,
    /// Values.
    Tuple(Vec<Atom>),
    /// This function.
    Gate(Atom),
    /// This function, but not even to be called before it is a value.
    Awaited(Atom),
    /// This member of this receiver. It is likely to be a built-in method, but may be anything.
    Member(Atom, Name),
}

/// What is known of a variable of the new program at the current point.
#[derive(Clone)]
enum Progress {
    Settled,
    /// Its value is in another variable.
    Forced(Atom),
}

enum Undo {
    Substitution(Var, Option<Atom>),
    Progress(Var, Option<Progress>),
}

pub struct Facts<'a> {
    pub variables: &'a mut Variables,
    /// From the variables of the code being read to atoms of the code being written.
    substitution: FxHashMap<Var, Atom>,
    progress: FxHashMap<Var, Progress>,
    log: Vec<Undo>,
    shapes: FxHashMap<Var, Shape>,
    /// For the result of a site call: the arguments, which are bound if it is. `None` if it is
    /// settled from the start.
    awaited: FxHashMap<Var, Option<Vec<Var>>>,
}

fn restore<T>(map: &mut FxHashMap<Var, T>, var: Var, earlier: Option<T>) {
    match earlier {
        Some(earlier) => map.insert(var, earlier),
        None => map.remove(&var),
    };
}

impl<'a> Facts<'a> {
    pub fn new(variables: &'a mut Variables) -> Facts<'a> {
        let (substitution, progress, shapes, awaited) = Default::default();
        Facts { variables, substitution, progress, log: Vec::new(), shapes, awaited }
    }

    pub fn mark(&self) -> usize {
        self.log.len()
    }

    pub fn unwind(&mut self, mark: usize) {
        for undo in self.log.drain(mark..).rev() {
            match undo {
                Undo::Substitution(var, earlier) => restore(&mut self.substitution, var, earlier),
                Undo::Progress(var, earlier) => restore(&mut self.progress, var, earlier),
            }
        }
    }

    /// Forgets the substitutions made since `mark`, and nothing else.
    pub fn unwind_substitutions(&mut self, mark: usize) {
        let undone: Vec<_> =
            self.log.extract_if(mark.., |undo| matches!(undo, Undo::Substitution(..))).collect();
        let mark = self.mark();
        self.log.extend(undone);
        self.unwind(mark);
    }

    pub fn substitute(&mut self, var: Var, atom: Atom) {
        self.log.push(Undo::Substitution(var, self.substitution.insert(var, atom)));
    }

    pub fn renamed(&self, atom: &Atom) -> Atom {
        let atom = atom.var().and_then(|var| self.substitution.get(&var)).unwrap_or(atom);
        match atom.var().and_then(|var| self.progress.get(&var)) {
            Some(Progress::Forced(value)) => value.clone(),
            _ => atom.clone(),
        }
    }

    pub fn rename(&self, atoms: Vec<&mut Atom>) {
        atoms.into_iter().for_each(|atom| *atom = self.renamed(atom));
    }

    pub fn is_value(&self, atom: &Atom) -> bool {
        is_value(atom, self.variables)
    }

    pub fn is_settled(&self, atom: &Atom) -> bool {
        atom.var().is_none_or(|var| {
            self.variables.holds_value(var)
                || self.progress.contains_key(&var)
                || matches!(self.awaited.get(&var), Some(None))
        })
    }

    pub fn learn_settled(&mut self, atom: &Atom) {
        if let Some(var) = atom.var().filter(|_| !self.is_settled(atom)) {
            self.log.push(Undo::Progress(var, self.progress.insert(var, Progress::Settled)));
        }
    }

    /// A call has responded, so its arguments are bound, and theirs.
    pub fn learn_responded(&mut self, call: &SiteCall, response: Var) {
        let mut bound: Vec<_> = call.arguments.iter().filter_map(Atom::var).collect();
        let mut followed = 0..MAX_FOLLOWED;
        while let Some(var) = bound.pop() {
            if !self.is_settled(&var.into()) {
                self.learn_settled(&var.into());
                bound.extend(followed.next().and(self.awaited.get(&var)).into_iter().flatten().flatten());
            }
        }
        if let (Some(Primitive::Force | Primitive::Condition), [Atom::Var(var)]) =
            (call.site.primitive, &call.arguments[..])
            && !self.variables.holds_value(*var)
        {
            self.log
                .push(Undo::Progress(*var, self.progress.insert(*var, Progress::Forced(response.into()))));
        }
    }

    /// `var` holds the outcome of `call`.
    pub fn learn_result(&mut self, var: Var, call: &SiteCall) {
        self.awaited
            .insert(var, call.may_wait.then(|| call.arguments.iter().filter_map(Atom::var).collect()));
        let shape = match call.site.primitive {
            Some(primitive) if primitive.yields_boolean() => Shape::Boolean,
            Some(Primitive::Cons | Primitive::List) => Shape::List,
            Some(Primitive::Tuple) if call.arguments.iter().all(|argument| self.is_value(argument)) => {
                Shape::Tuple(call.arguments.clone())
            }
            Some(Primitive::Member)
                if let [receiver, Atom::Constant(Constant::String(name))] = &call.arguments[..]
                    && Builtin::is_method(name) =>
            {
                Shape::Member(receiver.clone(), name.clone())
            }
            Some(Primitive::Force)
                if let Some(member @ Shape::Member(..)) = self.shape(&call.arguments[0]) =>
            {
                member.clone()
            }
            Some(Primitive::Force)
                if let Some(Shape::Gate(function) | Shape::Awaited(function)) =
                    self.shape(&call.arguments[0]) =>
            {
                Shape::Awaited(function.clone())
            }
            _ => return,
        };
        self.learn_shape(var, shape);
    }

    pub fn learn_shape(&mut self, var: Var, shape: Shape) {
        self.shapes.insert(var, shape);
    }

    pub fn shape(&self, atom: &Atom) -> Option<&Shape> {
        self.shapes.get(&atom.var()?)
    }

    pub fn is_boolean(&self, atom: &Atom) -> bool {
        matches!(self.shape(atom), Some(Shape::Boolean))
            || atom.constant().and_then(Constant::as_boolean).is_some()
    }
}
