//! Closure conversion, and bundles.
//!
//! The functions of a group share one closure layout, so a direct call may pass any of their
//! closures; only those that *escape* as values need their own. A group that captures nothing is
//! static, unless the program could tell one evaluation of it from another.
//!
//! In `def outer(x) = (def ping() = pong()  def pong() = x | ping()  ping)`, `outer` is static. Each call of
//! it makes one closure, for `ping`, whose one field is `x`; `pong` is called with that same closure.

use orcc_frontend::core::{self, Atom, Constant, Var};

use super::places::{Place, Places};
use super::{Builder, Lowerer};
use crate::ir::Instruction;

/// Every frame copies every live variable. Bundling them in groups of this many keeps the code for
/// a long run of `val`s linear in its length.
const BUNDLE_SIZE: usize = 24;
/// Only bundles of one level are bundled together, so that no variable lies more than a few deep.
const BUNDLES_PER_BUNDLE: usize = 6;

impl Lowerer {
    /// One use of an atom of core Orc.
    pub(super) fn atom(&mut self, atom: &Atom) -> Atom {
        let Atom::Var(var) = *atom else { return atom.clone() };
        self.closures.uses_left[var.index()] -= 1;
        self.fetch(var)
    }

    pub(super) fn load(&mut self, atoms: Vec<&mut Atom>) {
        atoms.into_iter().for_each(|atom| *atom = self.atom(atom));
    }

    fn fetch(&mut self, var: Var) -> Atom {
        if let Some(function) = self.closures.as_static(var) {
            return Constant::Function(function.0).into();
        }
        match self.builder.places.of.get(&var).cloned() {
            None => var.into(),
            Some(Place::Alias(other)) => self.fetch(other),
            Some(Place::Field(object, index)) => {
                let (from, copy) = (self.fetch(object), self.fresh());
                self.guesses.extend_to(copy, var);
                self.emit(Instruction::Captured { var: copy, from, index });
                copy.into()
            }
        }
    }

    pub(super) fn bundle_if_crowded(&mut self) {
        let locals = &mut self.builder.places.locals;
        if locals.len() < 2 * BUNDLE_SIZE {
            return;
        }
        // Bundles are not variables of core Orc, and are always kept.
        locals.retain(|var| self.closures.uses_left.get(var.index()) != Some(&0));
        let (mut level, mut enough) = (0, BUNDLE_SIZE / 2);
        loop {
            let Places { locals, levels, .. } = &mut self.builder.places;
            let is_at_level = |var: &Var| levels.get(var).copied().unwrap_or(0) == level;
            if locals.iter().filter(|var| is_at_level(var)).count() < enough {
                return;
            }
            let members: Vec<_> = locals.extract_if(.., |var| is_at_level(var)).collect();
            (level, enough) = (level + 1, BUNDLES_PER_BUNDLE);
            self.bundle(members, level);
        }
    }

    fn bundle(&mut self, members: Vec<Var>, level: u32) {
        let bundle = self.fresh();
        let places = &mut self.builder.places;
        members
            .iter()
            .enumerate()
            .for_each(|(index, &member)| places.put(member, Place::Field(bundle, index)));
        places.levels.insert(bundle, level);
        places.add_local(bundle);
        self.emit(Instruction::Bundle(bundle, members.into_iter().map(Atom::Var).collect()));
    }

    pub(super) fn define(&mut self, group: &[core::Function]) {
        let closures = &self.closures;
        let mut fields: Vec<_> = closures.captures[&group[0].var]
            .iter()
            .copied()
            .filter(|&var| closures.as_static(var).is_none())
            .collect();
        let escaping: Vec<_> =
            group.iter().map(|function| function.var).filter(|var| closures.escapes[var] > 0).collect();
        let is_static = fields.is_empty() && (escaping.is_empty() || !self.builder.is_repeated);
        for function in group {
            let id = self.new_function();
            self.closures.known.insert(function.var, (id, function.parameters.len(), is_static));
        }
        if !is_static {
            let mut values: Vec<_> = fields.iter().map(|&var| self.fetch(var)).collect();
            if group.len() > 1 {
                fields.extend(&escaping);
                values.extend(escaping.iter().copied().map(Atom::Var));
            }
            let allocated = if escaping.is_empty() { vec![group[0].var] } else { escaping };
            self.emit(Instruction::Closures(
                allocated.iter().map(|var| (*var, self.closures.known[var].0)).collect(),
                values,
            ));
            for var in group.iter().map(|function| function.var).filter(|var| !allocated.contains(var)) {
                self.builder.places.put(var, Place::Alias(allocated[0]));
            }
            allocated.into_iter().for_each(|var| self.builder.places.add_local(var));
        }
        for function in group {
            let (closure, mut places) = (self.fresh(), Places::default());
            group.iter().for_each(|sibling| places.put(sibling.var, Place::Alias(closure)));
            let others = fields.iter().enumerate().filter(|(_, var)| **var != function.var);
            others.for_each(|(index, &var)| places.put(var, Place::Field(closure, index)));
            let builder = Builder { places, is_repeated: true, ..Builder::default() };
            let mut lowered =
                self.function(function.name.clone(), &function.parameters, closure, &function.body, builder);
            lowered.fields = fields.iter().map(|_| self.fresh()).collect();
            self.functions[self.closures.known[&function.var].0.0 as usize] = lowered;
        }
    }
}
