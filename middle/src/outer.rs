//! In a program that has workflows, lets the runtime tell when a run reads a variable that halted outside it.
//!
//! ```text
//! val db = Database(url)              val db = Database(url)
//! def save() = db.query(sql)    →     let seen = outer(db, "db")
//! def has() = db ; false              def save() = seen.query(sql)
//!                                     def has() = db ; false
//! ```
//!
//! A use that only asks whether the variable has a value, or works out a value with a default, is left alone. So a setting can be
//! optional, but the `;` that compensates for a failed call does not excuse a missing one.

use orcc_frontend::core::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::builtins::{Builtin, Effect};
use crate::captures;

pub fn mark(program: &mut Program) {
    let mut has_runs = false;
    program.body.for_each_block(&mut |block| {
        has_runs |= block
            .steps
            .iter()
            .any(|step| matches!(step, Step::Await { call, .. } if call.site.is(Primitive::WatchRun)));
    });
    if has_runs {
        let captured = captures::analyse(program)
            .into_values()
            .flat_map(|vars| Vec::from_iter(vars.iter().copied()))
            .collect();
        let (marked, needed, parameters) = Default::default();
        let mut marker = Marker { variables: &mut program.variables, captured, marked, needed, parameters };
        marker.block(&mut program.body, Place { is_in_function: false, has_fallback: false });
    }
}

#[derive(Clone, Copy)]
struct Place {
    is_in_function: bool,
    /// Whether it is part of a computation that has a default.
    has_fallback: bool,
}

struct Marker<'a> {
    variables: &'a mut Variables,
    captured: FxHashSet<Var>,
    marked: FxHashMap<Var, Var>,
    /// The variables that have some use which does not allow for a halt.
    needed: FxHashSet<Var>,
    /// Of the functions whose bodies have been seen.
    parameters: FxHashMap<Var, Vec<Var>>,
}

impl Marker<'_> {
    fn need<'a>(&mut self, atoms: impl IntoIterator<Item = &'a mut Atom>) {
        for atom in atoms {
            self.needed.extend(atom.var());
            if let Some(&marked) = atom.var().and_then(|var| self.marked.get(&var)) {
                *atom = marked.into();
            }
        }
    }

    /// Functions are taken first, for their calls to know of their parameters, and other steps after the uses of their variables.
    fn block(&mut self, block: &mut Block, place: Place) {
        let mut marks = Vec::new();
        for step in &mut block.steps {
            if let Step::Functions(functions) = step {
                for function in functions {
                    self.block(&mut function.body, Place { is_in_function: true, has_fallback: false });
                    self.parameters.insert(function.var, function.parameters.clone());
                }
            }
            marks.push(self.mark_for(step, place));
        }
        self.end(&mut block.end, place);
        for step in block.steps.iter_mut().rev().filter(|step| !matches!(step, Step::Functions(_))) {
            let is_optional = matches!(step, Step::Prune { var, producer, .. } if !self.needed.contains(var) && only_computes(producer));
            let place = Place { has_fallback: place.has_fallback || is_optional, ..place };
            self.need(step.atoms_mut().into_iter().filter(|_| !place.has_fallback));
            step.blocks_mut().into_iter().for_each(|inner| self.block(inner, place));
        }
        let steps = std::mem::take(&mut block.steps).into_iter().zip(marks);
        block.steps = steps.flat_map(|(step, mark)| [step].into_iter().chain(mark)).collect();
    }

    fn end(&mut self, end: &mut End, place: Place) {
        match end {
            End::Otherwise(blocks, Purpose::Recovering) => {
                let [left, right] = &mut **blocks;
                let test = left.steps.first().is_some_and(only_reads).then(|| left.steps.remove(0));
                self.block(left, Place { has_fallback: place.has_fallback || only_computes(left), ..place });
                left.steps.splice(0..0, test);
                self.block(right, place);
            }
            End::Call(call) => self.call(call, place),
            end => {
                self.need(end.atoms_mut().into_iter().filter(|_| !place.has_fallback));
                end.blocks_mut().into_iter().for_each(|inner| self.block(inner, place));
            }
        }
    }

    /// Only a variable of the goal, or one that a function captures, can get into a run from outside.
    fn mark_for(&mut self, step: &Step, place: Place) -> Option<Step> {
        let &Step::Prune { var, usage: Usage::Any, .. } = step else { return None };
        let name = self.variables.name(var).map(|name| format!("`{name}`"));
        if place.is_in_function && !(name.is_some() && self.captured.contains(&var)) {
            return None;
        }
        let (marked, name) = (self.variables.duplicate(var), name.unwrap_or("an argument".into()));
        self.marked.insert(var, marked);
        Some(Step::Let {
            var: marked,
            operation: Operation::Outer(var.into(), Constant::String(name.into()).into()),
        })
    }

    fn call(&mut self, call: &mut Call, place: Place) {
        let known =
            call.callee.var().filter(|_| call.member.is_none()).and_then(|var| self.parameters.get(&var));
        let is_optional =
            |index: usize| known.and_then(|it| it.get(index)).is_some_and(|it| !self.needed.contains(it));
        let needs = Vec::from_iter(
            (0..=call.arguments.len()).map(|index| !place.has_fallback && !is_optional(index)),
        );
        let atoms = call.arguments.iter_mut().chain([&mut call.callee]);
        self.need(atoms.zip(needs).filter_map(|(atom, is_needed)| is_needed.then_some(atom)));
    }
}

/// As `proxy >address>` does.
fn only_reads(step: &Step) -> bool {
    match step {
        Step::Await { call, .. } => call.site.is(Primitive::Force),
        Step::Sequence { producer, .. } => {
            producer.as_site_call().is_some_and(|call| call.site.is(Primitive::Force))
        }
        _ => false,
    }
}

/// Whether it calls nothing but operators, sites that are like them, and the methods of text.
fn only_computes(block: &Block) -> bool {
    let is_of_text = |call: &Call| {
        Builtin::of_method(call).effect == Effect::None
            || matches!(call.member.as_deref(), Some("split" | "replace" | "contains" | "matches"))
    };
    block
        .steps
        .iter()
        .all(|step| !matches!(step, Step::Await { call, .. } if !call.site.effect.changes_nothing()))
        && !matches!(&block.end, End::Call(call) if !is_of_text(call))
        && block.children().all(only_computes)
}
