//! Where each variable is to be found, and what is known of each function.

use orcc_frontend::core::{Atom, Call, Constant, End, Primitive, Program, Step, Var};
use rustc_hash::FxHashMap;

use crate::captures::{self, Captures};
use crate::ir::FunctionId;
use crate::unused::count_uses;

#[derive(Clone)]
pub enum Place {
    Alias(Var),
    /// A field of a closure or a bundle.
    Field(Var, usize),
}

/// The variables of one function. Those without a place are in a local of their own name.
#[derive(Default)]
pub struct Places {
    pub of: FxHashMap<Var, Place>,
    placed: Vec<Var>,
    /// The locals in scope that may still be used.
    pub locals: Vec<Var>,
    /// How many bundles deep each bundle goes.
    pub levels: FxHashMap<Var, u32>,
}

pub struct Mark(usize, Vec<Var>);

impl Places {
    pub fn mark(&self) -> Mark {
        Mark(self.placed.len(), self.locals.clone())
    }

    pub fn unwind(&mut self, Mark(placed, locals): Mark) {
        self.placed.drain(placed..).for_each(|var| _ = self.of.remove(&var));
        self.locals = locals;
    }

    pub fn add_local(&mut self, var: Var) {
        self.locals.push(var);
    }

    pub fn put(&mut self, var: Var, place: Place) {
        self.of.insert(var, place);
        self.placed.push(var);
    }
}

/// What is known about functions across the program.
pub struct Closures {
    pub captures: Captures,
    /// The uses of each variable that are still to be lowered.
    pub uses_left: Vec<u32>,
    /// The uses of each function other than in direct calls.
    pub escapes: FxHashMap<Var, u32>,
    /// Each function's number and arity, and whether its closure is static.
    pub known: FxHashMap<Var, (FunctionId, usize, bool)>,
}

impl Closures {
    pub fn analyse(program: &Program) -> Closures {
        let uses = count_uses(program);
        let (mut arities, mut escapes) = (FxHashMap::default(), FxHashMap::default());
        program.body.for_each_block(&mut |block| {
            for function in block
                .steps
                .iter()
                .flat_map(|step| if let Step::Functions(group) = step { &group[..] } else { &[] })
            {
                arities.insert(function.var, function.parameters.len());
                escapes.insert(function.var, uses[function.var.index()]);
            }
            if let End::Call(Call { callee: Atom::Var(callee), member: None, arguments, .. }) = &block.end
                && arities.get(callee) == Some(&arguments.len())
            {
                escapes.entry(*callee).and_modify(|uses| *uses -= 1);
            }
        });
        Closures {
            captures: captures::analyse(program),
            uses_left: uses,
            escapes,
            known: FxHashMap::default(),
        }
    }

    pub fn known_callee(&self, call: &Call) -> Option<FunctionId> {
        let &(function, arity, _) = self.known.get(&call.callee.var()?)?;
        (call.member.is_none() && arity == call.arguments.len()).then_some(function)
    }

    /// The body's function, and the body and the handler, if this is a `try` as the program writes it.
    pub fn known_try<'a>(&self, call: &'a Call) -> Option<(FunctionId, [&'a Atom; 2])> {
        let (Atom::Constant(Constant::Site(site)), [body, handler]) = (&call.callee, &call.arguments[..])
        else {
            return None;
        };
        let is_known = site.is(Primitive::Attempt) && self.function_in(handler).is_some();
        Some((self.function_in(body).filter(|_| is_known)?, [body, handler]))
    }

    pub fn function_in(&self, atom: &Atom) -> Option<FunctionId> {
        Some(self.known.get(&atom.var()?)?.0)
    }

    pub fn as_static(&self, var: Var) -> Option<FunctionId> {
        self.known.get(&var).filter(|known| known.2).map(|known| known.0)
    }
}
