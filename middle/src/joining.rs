//! Makes one call of a chain of `+` that builds text, so that no part is copied more than once.
//!
//! ```text
//! val a = add("<", tag)
//! val b = add(a, ">")         →      await c = join("<", tag, ">", body)
//! await c = add(b, body)
//! ```
//!
//! A part is then read later than it was. So if anything comes between that could change a collection, the parts must
//! be known to be none.

use orcc_frontend::core::{Atom, Block, Constant, Primitive, Program, SiteCall, Step, Usage, Var};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::builtins::{Builtin, Gives};
use crate::unused::count_uses;

const MAX_PARTS: usize = 16;

pub fn merge(program: &mut Program) {
    let (texts, unchanging) = Default::default();
    Joiner { uses: count_uses(program), texts, unchanging }.block(&mut program.body);
}

struct Joiner {
    uses: Vec<u32>,
    texts: FxHashSet<Var>,
    /// Texts and numbers.
    unchanging: FxHashSet<Var>,
}

fn call_of(step: &mut Step) -> Option<(Var, &mut SiteCall)> {
    match step {
        Step::Await { var, call, .. } => Some((*var, call)),
        Step::Prune { var, producer, .. } if producer.as_site_call().is_some() => {
            call_of(&mut producer.steps[0]).map(|(_, call)| (*var, call))
        }
        _ => None,
    }
}

impl Joiner {
    fn is_text(&self, atom: &Atom) -> bool {
        atom.var()
            .map_or(matches!(atom, Atom::Constant(Constant::String(_))), |var| self.texts.contains(&var))
    }

    fn block(&mut self, block: &mut Block) {
        // The operands that make text, each with its position and its call.
        let mut operands = FxHashMap::<Var, (usize, SiteCall)>::default();
        let (mut merged, mut last_change) = (FxHashSet::default(), None);
        for (position, step) in block.steps.iter_mut().enumerate() {
            let is_operand = matches!(step, Step::Prune { usage: Usage::Operand, .. });
            let Some((var, call)) = call_of(step).filter(|(_, call)| call.site.effect.changes_nothing())
            else {
                last_change = Some(position);
                continue;
            };
            if matches!(Builtin::of(call).gives, Gives::Product | Gives::Quotient) {
                self.unchanging.insert(var);
            }
            if !call.site.is(Primitive::Add)
                || call.arguments.len() != 2
                || !call.arguments.iter().any(|it| self.is_text(it))
            {
                continue;
            }
            self.texts.insert(var);
            self.unchanging.insert(var);
            if let Some((earlier, front)) = call.arguments[0].var().and_then(|front| operands.remove(&front))
                && call.operands & 1 == 1
                && (last_change < Some(earlier)
                    || front.arguments.iter().filter_map(Atom::var).all(|it| self.unchanging.contains(&it)))
            {
                merged.insert(earlier);
                *call = SiteCall {
                    site: Primitive::Join.named("+"),
                    operands: front.operands | call.operands >> 1 << front.arguments.len(),
                    arguments: [&front.arguments[..], &call.arguments[1..]].concat(),
                    may_wait: front.may_wait || call.may_wait,
                    at: call.at.clone(),
                };
            }
            if is_operand && self.uses[var.index()] == 1 && call.arguments.len() < MAX_PARTS {
                operands.insert(var, (position, call.clone()));
            }
        }
        let mut positions = 0..;
        block.steps.retain(|_| positions.next().is_some_and(|position| !merged.contains(&position)));
        block.children_mut().for_each(|inner| self.block(inner));
    }
}
