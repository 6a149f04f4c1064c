//! Under `--strict=all`, a `;` whose left side can never publish only says "and then", and excuses no halt there.
//!
//! ```text
//! def work() = each(rows) >row> save(row) >> stop
//! work() ; "done"                       tidying
//! finally(work, close) ; "done"         tidying: `finally` is silent if its first argument is
//! save(row) ; "not saved"               recovering
//! ```

use std::collections::BTreeSet;

use orcc_frontend::core::{
    Atom, Block, Call, Constant, End, Failure, Function, Primitive, Program, Purpose, Step, Strictness, Var,
};
use rustc_hash::{FxHashMap, FxHashSet};

/// The functions whose calls must be silent for something to be; `None` if it may publish whatever they do.
type Silence = Option<BTreeSet<Var>>;

/// Each round sees one call further forward among functions that call each other.
const ROUNDS: usize = 3;
/// More than this is taken for publishing, which keeps the pass linear.
const MAX_CONDITIONS: usize = 16;

pub fn demote(program: &mut Program) {
    if program.strictness == Strictness::All {
        let mut pass = Pass::default();
        (0..ROUNDS).for_each(|_| _ = pass.block(&mut program.body));
    }
}

#[derive(Default)]
struct Pass {
    /// With each function's parameters.
    functions: FxHashMap<Var, (Vec<Var>, Silence)>,
    /// The variables that are just another's value.
    aliases: FxHashMap<Var, Var>,
    never_bound: FxHashSet<Var>,
}

fn all(parts: impl IntoIterator<Item = Silence>) -> Silence {
    let whole: BTreeSet<_> = parts.into_iter().collect::<Option<Vec<_>>>()?.into_iter().flatten().collect();
    Some(whole).filter(|whole| whole.len() <= MAX_CONDITIONS)
}

fn is_sure(silence: &Silence) -> bool {
    silence.as_ref().is_some_and(BTreeSet::is_empty)
}

impl Pass {
    fn original(&self, var: Var) -> Var {
        self.aliases.get(&var).copied().unwrap_or(var)
    }

    /// Of a call with arguments that are not known.
    fn callee(&self, callee: &Atom) -> Silence {
        let callee = self.original(callee.var()?);
        self.functions.get(&callee).map_or(Some([callee].into()), |(_, silence)| silence.clone())
    }

    fn call(&self, Call { callee, member, arguments, .. }: &Call) -> Silence {
        match callee {
            _ if member.is_some() => None,
            Atom::Constant(Constant::Site(site)) if site.is(Primitive::Attempt) => {
                all(arguments.iter().map(|each| self.callee(each)))
            }
            Atom::Constant(Constant::Site(site)) if &*site.symbol == "with_clean_up" => {
                self.callee(arguments.first()?)
            }
            _ if let Some((parameters, silence)) = self.functions.get(&self.original(callee.var()?)) => {
                all(silence.as_ref()?.iter().map(|needed| {
                    match parameters.iter().position(|parameter| parameter == needed) {
                        Some(index) => self.callee(arguments.get(index)?),
                        None => Some([*needed].into()),
                    }
                }))
            }
            _ => self.callee(callee),
        }
    }

    fn function(&mut self, Function { var, parameters, body, .. }: &mut Function) {
        self.functions.remove(var);
        let mut silence = self.block(body);
        // Its calls of itself publish only if something else in it does, unless it may pass them another function.
        silence
            .iter_mut()
            .filter(|needed| !parameters.iter().any(|each| needed.contains(each)))
            .for_each(|needed| _ = needed.remove(var));
        self.functions.insert(*var, (parameters.clone(), silence));
    }

    fn block(&mut self, block: &mut Block) -> Silence {
        // Any one of these that is silent silences the block.
        let mut barriers = Vec::new();
        for step in &mut block.steps {
            match step {
                Step::Functions(functions) => {
                    functions.iter_mut().for_each(|function| self.function(function))
                }
                Step::Await { var, call, .. }
                    if call.site.is(Primitive::Force)
                        && let Some(forced) = call.arguments[0].var()
                        && !self.never_bound.contains(&forced) =>
                {
                    self.aliases.insert(*var, self.original(forced));
                }
                Step::Await { call, on_halt, .. } if on_halt.quiet() == Failure::Stop => {
                    let never_answers = call
                        .arguments
                        .iter()
                        .filter_map(Atom::var)
                        .any(|var| self.never_bound.contains(&var));
                    barriers.extend(never_answers.then(BTreeSet::new));
                }
                Step::Sequence { producer, .. } => barriers.extend(self.block(producer)),
                Step::Prune { var, producer, .. } => {
                    if is_sure(&self.block(producer)) {
                        self.never_bound.insert(*var);
                    } else if let End::Publish(Atom::Var(value)) = producer.end {
                        self.aliases.insert(*var, self.original(value));
                    }
                }
                _ => {}
            }
        }
        let inner: Vec<_> = block.end.blocks_mut().into_iter().map(|inner| self.block(inner)).collect();
        if let End::Otherwise(_, purpose) = &mut block.end
            && is_sure(&inner[0])
        {
            *purpose = Purpose::Tidying;
        }
        let end = match &block.end {
            End::Publish(_) => None,
            End::Call(call) => self.call(call),
            _ => all(inner),
        };
        // Of those that ask as little, the last: it is `body` that silences `acquire() >r> body(r)`.
        barriers.into_iter().chain(end).rev().min_by_key(BTreeSet::len)
    }
}
