//! Going on at a block where paths meet: in one of its versions, or in other code.

use orcc_abi::Role;
use orcc_frontend::core::{Constant, Var};

use super::region::{Job, Region};
use super::versions::{Choice, Deferrals, Join, Knowledge, Version, choose};
use crate::code::{Fact, Label, MAX_CARRIED, Operand, State, Value};
use crate::emit::frames::{self, Frequency};
use crate::ir::BlockId;

/// A larger function is not copied for the sake of its loop.
const MAX_PEELED_BLOCKS: usize = 150;

pub fn is_join(region: &Region, block: BlockId) -> bool {
    region.path.function().block(block).predecessors > 1
        || region.hints.is_after_split(block)
        || must_end_at(region, block)
}

/// Whether the region is to go no further than this block, unless it already has.
fn must_end_at(region: &Region, block: BlockId) -> bool {
    !region.has_budget() && !region.path.is_returning() && region.hints.is_border(block)
}

/// The deferred frames of a state, and its other variables in order.
fn split(state: &State) -> (Deferrals, Vec<Var>) {
    let mut vars: Vec<_> = state.vars.keys().copied().collect();
    vars.sort();
    let frames = vars.iter().filter_map(|&var| Some((var, state.deferred(var)?))).collect();
    vars.retain(|&var| state.deferred(var).is_none());
    (Deferrals { frames, pending: state.pending.clone() }, vars)
}

/// Goes on at a block, with an argument for its parameter.
pub fn jump(region: &mut Region, block: BlockId, argument: Option<Operand>) {
    region.path.state = region.path.state.narrowed(region.path.function(), block, argument);
    join(region, block);
}

/// Goes on at the function's entry, with its parameters in the state.
pub fn enter_loop(region: &mut Region) {
    let path = &mut region.path;
    let (fields, closure) = (&path.function().fields, path.function().closure());
    if region.hints.loops
        && fields.len() <= MAX_CARRIED
        && let Operand::Word(closure, _) = path.state.vars[&closure]
    {
        for (index, &field) in fields.iter().enumerate() {
            path.state
                .vars
                .entry(field)
                .or_insert_with(|| Operand::Word(path.code.load_field(closure, index), Fact::Unknown));
        }
    }
    join(region, BlockId::ENTRY);
}

/// The state holds exactly the block's variables.
pub fn join(region: &mut Region, id: BlockId) {
    let (function, is_returning) = (region.path.function(), region.path.is_returning());
    let block = function.block(id);
    let is_amid_sum = block.role == Role::Await && !must_end_at(region, id);
    match region.versions.get(&id).map(|versions| &versions[0]) {
        _ if is_returning => {}
        None if id == BlockId::ENTRY || is_amid_sum => {}
        None if !block.is_repeated => return frames::hand_over(&mut region.path, id, Frequency::Seldom),
        None if !region.has_budget() => return frames::hand_over(&mut region.path, id, Frequency::Often),
        // All that does not fit the first version's deferrals fits none.
        Some(first) if first.deferrals != split(&region.path.state).0 => {
            let path = &mut region.path;
            frames::materialise_all(path);
            path.state =
                path.state.narrowed(function, id, block.parameter.map(|var| path.state.vars[&var].clone()));
        }
        _ => {}
    }
    let (deferrals, vars) = split(&region.path.state);
    let known = |var: &Var| match &region.path.state.vars[var] {
        Operand::Flag(_) if block.role == Role::Await && block.parameter == Some(*var) => Fact::Flag,
        Operand::Constant(Constant::Double(_)) => Fact::Double,
        operand => operand.fact(),
    };
    let knowledge = Knowledge { facts: vars.iter().map(known).collect(), round: region.path.state.round };
    let (label, facts) = version(region, id, deferrals, &vars, knowledge);
    let arguments: Vec<_> = vars.iter().zip(facts).map(|(&var, fact)| passed_as(region, var, fact)).collect();
    frames::store_halt_chain(&mut region.path);
    region.path.code.jump(label, &arguments);
}

fn passed_as(region: &mut Region, var: Var, fact: Fact) -> Value {
    match region.path.state.vars[&var] {
        _ if fact == Fact::Double => region.path.known_double(&var.into()).expect("it is known to be one"),
        Operand::Character(character) if fact == Fact::Character => character,
        Operand::Flag(flag) if fact == Fact::Flag => flag,
        _ => region.path.word(&var.into()),
    }
}

/// The version of a block to go to, and what it relies on. A new one is scheduled.
fn version(
    region: &mut Region,
    block: BlockId,
    deferrals: Deferrals,
    vars: &[Var],
    path: Knowledge,
) -> (Label, Vec<Fact>) {
    let is_cold = region.path.code.is_cold();
    let join = match block {
        BlockId::ENTRY if region.path.function().blocks.len() <= MAX_PEELED_BLOCKS => Join::PeeledLoop,
        BlockId::ENTRY => Join::Loop,
        _ if is_cold => Join::Cold,
        _ => Join::Inner,
    };
    let alike: Vec<_> = region
        .versions
        .get(&block)
        .into_iter()
        .flatten()
        .filter(|each| each.deferrals == deferrals)
        .collect();
    let relies_on = match choose(
        &Vec::from_iter(alike.iter().map(|each| &each.relies_on)),
        path,
        join,
        region.has_budget(),
    ) {
        Choice::Existing(index) => return (alike[index].label, alike[index].relies_on.facts.clone()),
        Choice::New(knowledge) => knowledge,
    };
    let facts = relies_on.facts.clone();
    let (label, parameters) = region.path.code.join(&Vec::from_iter(facts.iter().map(|fact| fact.held_as())));
    let operands =
        parameters.into_iter().zip(&facts).map(|(parameter, &fact)| Operand::holding(parameter, fact));
    let frames = deferrals.frames.iter().map(|&(var, deferred)| (var, Operand::Deferred(deferred)));
    let vars = vars.iter().copied().zip(operands).chain(frames).collect();
    let state =
        State { vars, pending: deferrals.pending.clone(), round: relies_on.round, ..State::default() };
    region.versions.entry(block).or_default().push(Version { deferrals, relies_on, label });
    region.schedule(Job { label, block, state, is_version: true, is_cold });
    (label, facts)
}
