//! The static argument transformation.
//!
//! A recursive function that passes a function along unchanged becomes a plain wrapper round an
//! inner loop that captures it. The wrapper can be inlined, which specialises the loop to the
//! function it is given. The library's hidden position argument leaves its loops in the same way.
//!
//! ```text
//! def each(f, n) =                  def each(f, n) =
//!   f(n) >m> each(f, m)       →       def loop(n) = f(n) >m> loop(m)
//!                                     loop(n)
//! ```

use orcc_frontend::core::{Atom, Block, Call, Constant, End, Function, Holds, Program, Step, Var, Variables};
use rustc_hash::FxHashSet;

use crate::recursion::self_callers;

pub fn lift(program: &mut Program) {
    let loops = self_callers(&program.body);
    in_block(&mut program.body, &loops, &mut program.variables);
}

fn in_block(block: &mut Block, loops: &FxHashSet<Var>, variables: &mut Variables) {
    block.children_mut().for_each(|inner| in_block(inner, loops, variables));
    for step in &mut block.steps {
        if let Step::Functions(functions) = step
            && let [function] = &mut functions[..]
            && loops.contains(&function.var)
            && let Some(is_static) = static_parameters(function, variables)
        {
            wrap(function, &is_static, variables);
        }
    }
}

/// Which parameters never change, if it is worth lifting them.
fn static_parameters(function: &Function, variables: &Variables) -> Option<Vec<bool>> {
    let parameters = &function.parameters;
    let mut is_static = vec![true; parameters.len()];
    let mut is_worthwhile: Vec<_> =
        parameters.iter().map(|&parameter| variables.holds_value(parameter)).collect();
    let (mut calls, mut uses) = (0, 0);
    function.body.for_each_use(&mut |var| uses += usize::from(var == function.var));
    function.body.for_each_block(&mut |block| {
        let End::Call(Call { callee: Atom::Var(callee), member: None, arguments, .. }) = &block.end else {
            return;
        };
        if *callee == function.var && arguments.len() == parameters.len() {
            calls += 1;
            (0..parameters.len())
                .for_each(|index| is_static[index] &= arguments[index].var() == Some(parameters[index]));
        } else if let Some(index) = parameters.iter().position(|parameter| parameter == callee) {
            is_worthwhile[index] = true;
        }
    });
    let gains =
        is_static.iter().zip(is_worthwhile).any(|(&is_static, is_worthwhile)| is_static && is_worthwhile);
    (calls > 0 && calls == uses && gains).then_some(is_static)
}

fn changing<T>(items: Vec<T>, is_static: &[bool]) -> Vec<T> {
    items.into_iter().zip(is_static).filter(|(_, is_static)| !**is_static).map(|(item, _)| item).collect()
}

fn wrap(function: &mut Function, is_static: &[bool], variables: &mut Variables) {
    let var = variables.fresh(None, Holds::Value);
    let mut body = std::mem::take(&mut function.body);
    redirect(&mut body, function.var, var, is_static);
    let parameters = changing(function.parameters.clone(), is_static);
    changing(function.parameters.iter_mut().collect(), is_static)
        .into_iter()
        .for_each(|outer| *outer = variables.duplicate(*outer));
    let arguments = changing(function.parameters.clone(), is_static).into_iter().map(Atom::Var).collect();
    let inner = Function { var, name: function.name.clone(), parameters, body, is_gated: false };
    let call = Call { callee: var.into(), member: None, arguments, at: Constant::Small(0).into() };
    function.body = Block::new(vec![Step::Functions(vec![inner])], End::Call(call));
}

fn redirect(block: &mut Block, from: Var, to: Var, is_static: &[bool]) {
    block.children_mut().for_each(|inner| redirect(inner, from, to, is_static));
    if let End::Call(call) = &mut block.end
        && call.callee.var() == Some(from)
    {
        call.callee = to.into();
        call.arguments = changing(std::mem::take(&mut call.arguments), is_static);
    }
}
