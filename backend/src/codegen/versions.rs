//! Basic-block versioning. Where paths meet, or a function calls itself, fast code compiles the block
//! again for what is known on the new path, up to a limit; that is what takes type tests out of loops.

use cranelift_codegen::ir::types::{F64, I8, I64};
use cranelift_codegen::ir::{Block, Value};
use orcc_abi::Role;
use orcc_frontend::core::Var;
use orcc_middle::ir::BlockId;
use rustc_hash::FxHashMap;

use super::chunk_of;
use super::control::{Entry, Job, Region};
use super::frames::Frequency;
use super::state::{Deferred, Fact, Operand, Round, State};

/// Versions of a block, for paths that know different things. There may also be one for after a halt.
const MAX_VERSIONS: usize = 2;
/// More for paths that would otherwise have to box something. A loop's first round may have taken the others.
const SPARE_VERSIONS: usize = 3;
/// Further versions, each of which knows only what all before it do. After them, one knows nothing.
const MAX_COMPROMISES: usize = 1;
/// A larger function is not copied for the sake of its loop.
const MAX_PEELED_BLOCKS: usize = 150;

/// The frames that are deferred. Paths can share a version only if they agree on these.
#[derive(Clone, PartialEq)]
struct Shape {
    deferred: Vec<(Var, Deferred)>,
    pending: Vec<Var>,
}

#[derive(Clone)]
struct Version {
    shape: Shape,
    /// What it relies on, for each variable that is not deferred.
    facts: Vec<Fact>,
    round: Round,
    label: Block,
}

#[derive(Default)]
pub struct Versions(FxHashMap<BlockId, Vec<Version>>);

/// The shape of a state, and its other variables in order.
fn split(state: &State) -> (Shape, Vec<Var>) {
    let mut vars: Vec<_> = state.vars.keys().copied().collect();
    vars.sort();
    let deferred = vars.iter().filter_map(|&var| Some((var, state.deferred(var)?))).collect();
    vars.retain(|&var| state.deferred(var).is_none());
    (Shape { deferred, pending: state.pending.clone() }, vars)
}

impl Region<'_, '_, '_> {
    /// Goes on at a block where paths meet. The state holds exactly its variables.
    pub fn join(&mut self, id: BlockId) {
        let block = self.unit.function.block(id);
        let first = self.versions.0.get(&id).map(|versions| &versions[0]);
        match self.entry {
            Entry::General(entries) if chunk_of(entries[0]) != chunk_of(id) => {
                let code = self.unit.general_code(id);
                return self.hand_over(id, code);
            }
            Entry::Call | Entry::Resume(_)
                if first.is_none()
                    && id != BlockId::ENTRY
                    && block.role != Role::Await
                    && (self.budget == 0 || !block.is_repeated) =>
            {
                let code =
                    if block.is_repeated { self.unit.fast_code(id) } else { self.unit.general_code(id) };
                return self.hand_over(id, code);
            }
            // All that does not fit the first version's shape fits the empty one.
            Entry::Call | Entry::Resume(_)
                if first.is_some_and(|first| first.shape != split(&self.state).0) =>
            {
                self.materialise_all(Frequency::Often);
                self.state = self.state.narrowed(
                    self.unit.function,
                    id,
                    block.parameter.map(|var| self.state.vars[&var].clone()),
                );
            }
            _ => {}
        }
        let (shape, vars) = split(&self.state);
        let known = |var: &Var| match &self.state.vars[var] {
            _ if !self.is_fast() => Fact::Unknown,
            Operand::Flag(_) if block.role == Role::Await && block.parameter == Some(*var) => Fact::Flag,
            operand => operand.fact(),
        };
        let Version { facts, label, .. } = self.version(id, shape, &vars, vars.iter().map(known).collect());
        let mut arguments: Vec<_> =
            vars.iter().zip(facts).map(|(&var, fact)| self.passed_as(var, fact)).collect();
        self.store_halt_chain();
        arguments.push(self.asm.add(self.state.hp, self.state.allocated));
        self.asm.jump(label, &arguments);
    }

    fn passed_as(&mut self, var: Var, fact: Fact) -> Value {
        match self.state.vars[&var] {
            Operand::Double { number: value, .. } | Operand::Character(value) if fact.is_unboxed() => value,
            Operand::Flag(flag) if fact == Fact::Flag => flag,
            _ => self.atom(&var.into()),
        }
    }

    /// The version of a block to use when `facts` hold of its variables.
    fn version(&mut self, block: BlockId, shape: Shape, vars: &[Var], mut facts: Vec<Fact>) -> Version {
        let all = self.versions.0.entry(block).or_default();
        let versions: Vec<_> = all.iter().filter(|version| version.shape == shape).collect();
        let (is_loop, has_halted) = (block == BlockId::ENTRY, facts.contains(&Fact::Stopped));
        let rivals: Vec<_> =
            versions.iter().filter(|version| version.facts.contains(&Fact::Stopped) == has_halted).collect();
        let spare = if facts.iter().any(|fact| fact.is_unboxed()) { SPARE_VERSIONS } else { 0 };
        let is_worth_copying = self.unit.function.blocks.len() <= MAX_PEELED_BLOCKS;
        let round = if is_loop && is_worth_copying && !versions.is_empty() {
            Round::Later
        } else if is_loop || has_halted || self.asm.is_cold() {
            Round::First
        } else {
            self.state.round
        };
        // Joining the first round's path would forget what was worth a second copy of the loop.
        let needs_own = round == Round::Later && !is_loop && rivals.iter().all(|rival| rival.round != round);
        let most =
            if has_halted { 1 } else { MAX_VERSIONS + usize::from(is_loop || round == Round::Later) + spare };
        let may_add = (rivals.len() < most || needs_own) && (self.budget > 0 || rivals.is_empty());
        let may_peel = is_loop && may_add && is_worth_copying;
        // A loop does not settle for its first version, which knows little.
        let mut candidates = versions.iter().enumerate().rev().filter(|(index, version)| {
            (*index > 0 || !may_peel || version.facts == facts)
                && !(needs_own && may_add && version.facts != facts)
        });
        // Forgetting most facts costs a test, but forgetting a double costs a box.
        let suits = |(&fact, &needed): (&Fact, &Fact)| {
            fact == needed || fact.implies(needed) && !(may_add && fact.is_unboxed())
        };
        if let Some((_, &version)) =
            candidates.find(|(_, version)| facts.iter().zip(&version.facts).all(suits))
        {
            return version.clone();
        }
        if !may_add && (has_halted || rivals.len() >= most + MAX_COMPROMISES) {
            facts.fill(Fact::Unknown);
        } else if !may_add {
            for rival in &rivals[usize::from(is_loop)..] {
                facts.iter_mut().zip(&rival.facts).for_each(|(fact, other)| *fact = fact.or(*other));
            }
        }
        let label = self.asm.block();
        let receive = |(&var, &fact)| {
            let width = match fact {
                Fact::Double => F64,
                Fact::Flag => I8,
                _ => I64,
            };
            (var, Operand::holding(self.asm.add_parameter(label, width), fact))
        };
        let deferred = shape.deferred.iter().map(|&(var, deferred)| (var, Operand::Deferred(deferred)));
        let vars = vars.iter().zip(&facts).map(receive).chain(deferred).collect();
        let state = State {
            vars,
            pending: shape.pending.clone(),
            round,
            ..State::new(self.asm.add_parameter(label, I64))
        };
        let version = all.push_mut(Version { shape, facts, round, label }).clone();
        self.schedule(Job { label, block, state, is_join: true, is_cold: self.asm.is_cold() });
        version
    }
}
