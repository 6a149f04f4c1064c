//! The passes that make the specialised IR, and the fast paths that they are to take.

use super::{after, transcript};
use crate::code::{Block, Callee, Code, Else, Name, Op, Program, Shape, Terminator};
use crate::ir::{BlockId, Module};
use crate::{Optimisation, STAGES, heat, lower, passes};

fn closure_ir(source: &str) -> Module {
    lower(after(&passes(Optimisation::Unsparing), source), Optimisation::Unsparing)
}

/// As far as the stage of this name.
pub fn specialised(last: &str, source: &str) -> Program {
    let module = closure_ir(source);
    let (mut program, end) =
        (Program::new(&module), STAGES.iter().position(|stage| stage.name == last).unwrap());
    STAGES[..=end].iter().for_each(|stage| stage.run(&module, &mut program));
    program
}

pub fn listing(program: &Program, title: &str, is_wanted: impl Fn(&Block) -> bool) -> String {
    let code = program.codes.iter().find(|code| program.title(&code.name) == title);
    program.listing(code.unwrap_or_else(|| panic!("there is no {title} in\n{program}")), is_wanted)
}

fn shown(stage: &str, title: &str, is_wanted: impl Fn(&Block) -> bool, source: &str) -> String {
    transcript(&[source], |source| listing(&specialised(stage, source), title, &is_wanted))
}

#[test]
fn fast_code_guards_only_in_the_first_round() {
    let source = "def sum(n, s) = if n = 0 then s else sum(n - 1, s + n)  sum(Random(9), 0)";
    snapshot!(shown("fast", "sum", |_| true, source));
}

#[test]
fn fast_code_makes_no_frame_for_a_method_that_answers() {
    let source = "def total(m, n) = if n = 0 then Println(n) else total(m, n - m.size())  total(Map(), 9)";
    snapshot!(shown("fast", "total", |_| true, source));
}

#[test]
fn exits_box_doubles_and_make_deferred_frames() {
    let source = "def grow(x) = if x :> 99 then x else 1 + grow(x * x)  Println(grow(sqrt(Random(9))))";
    snapshot!(shown("exits", "grow.returning", |block| block.is_cold, source));
}

#[test]
fn general_code_keeps_variables_in_slots() {
    snapshot!(shown("general", "f.general", |_| true, "def f(g, x) = g(x + 1) >y> [x, y]  f"));
}

#[test]
fn routines_try_the_inline_form_first() {
    let program = specialised("routines", "def f(x) = x * x  f");
    snapshot!(listing(&program, "await.multiply", |_| true));
}

#[test]
fn unwinding_leaves_holes_for_the_caller() {
    let source = "def count(n) = if n = 0 then 0 else 1 + count(n - 1)  Println(count(Random(9)))";
    snapshot!(shown("unwinding", "count.returning", |block| block.is_cold, source));
}

#[test]
fn allocation_advances_the_pointer_once() {
    let source = "def pairs(n, all) = if n = 0 then all else pairs(n - 1, (n, n):all)  pairs(Random(9), [])";
    snapshot!(shown("allocation", "pairs", |block| !block.is_cold, source));
}

#[test]
fn a_budget_goes_to_the_functions_nearest_a_loop() {
    let names = ["far", "near", "given", "idle"];
    let functions = names.map(|name| format!("def {name}(x) = {}x\n", "Println(x) >> ".repeat(60))).concat();
    let source = functions.replace("def near(x) = ", "def near(x) = far(x) >> far(x) >> ")
        + "def loop(n) = near(n) >> near(n) >> loop(n + 1)
           (idle, idle) | loop(0) | Map().forEach(given)";
    let hot_within = |functions: usize| {
        let mut module = closure_ir(&source);
        let size = module.functions.iter().find(|each| &*each.name == "near").unwrap().blocks.len();
        heat::choose(&mut module, functions * size);
        let is_hot = |name: &&str| {
            module.functions.iter().any(|each| *each.name == **name && each.block(BlockId::ENTRY).is_repeated)
        };
        ["loop", "near", "given", "far", "idle"].into_iter().filter(is_hot).collect::<Vec<_>>()
    };
    assert_eq!(hot_within(0), ["loop"]);
    assert_eq!(hot_within(2), ["loop", "near", "given"]);
    assert_eq!(hot_within(4), ["loop", "near", "given", "far"]);
    assert_eq!(hot_within(5), ["loop", "near", "given", "far", "idle"]);
}

/// What the blocks that are not cold do, beside arithmetic and loads.
fn costs(program: &Program, code: &Code, is_counted: impl Fn(&Block) -> bool) -> String {
    let blocks: Vec<_> = code.blocks.iter().filter(|block| !block.is_cold && is_counted(block)).collect();
    let ops = || blocks.iter().flat_map(|block| &block.instructions).map(|each| &each.op);
    let exits = ops().filter(|op| matches!(op.otherwise(), Some(Else::Exit(_)))).count();
    let branches = ops().filter(|op| matches!(op.otherwise(), Some(Else::Label(_)))).count();
    let allocated = |wanted: &[Shape]| {
        ops().filter(|op| matches!(op, Op::Allocate { shape, .. } if wanted.contains(shape))).count()
    };
    let calls = ops().filter_map(|op| if let Op::Call { callee, .. } = op { Some(callee) } else { None });
    let tail_calls = blocks.iter().filter_map(|block| match &block.terminator {
        Terminator::TailCall(callee, _) => Some(callee),
        _ => None,
    });
    let name = |callee: &Callee| match callee {
        Callee::Code(name) => program.title(name),
        Callee::Runtime(service) => format!("{service:?}"),
        Callee::Of(_) => "?".into(),
    };
    format!(
        "{exits} guards, {branches} branches, {} boxes, {} objects, {} frames, calls [{}]",
        allocated(&[Shape::Box]),
        allocated(&[Shape::Object, Shape::Cell]),
        allocated(&[Shape::Frame, Shape::Link]),
        calls.chain(tail_calls).map(name).collect::<Vec<_>>().join(", ")
    )
}

/// For each piece of fast code, and then for each loop in it.
fn fast_paths(source: &str) -> String {
    let (program, mut text) = (specialised("exits", source), String::new());
    for code in program.codes.iter().filter(|code| code.is_hot && !matches!(code.name, Name::Routine(_))) {
        text += &format!("{}: {}\n", program.title(&code.name), costs(&program, code, |_| true));
        let edges = code.blocks.iter().filter(|block| !block.is_cold).flat_map(|block| {
            block.targets().filter_map(|target| Some((block.label.0, code.label_of(target)?.0)))
        });
        let graph = petgraph::graph::DiGraph::<(), ()>::from_edges(edges);
        let groups = petgraph::algo::kosaraju_scc(&graph);
        for labels in groups.iter().filter(|group| group.len() > 1 || graph.contains_edge(group[0], group[0]))
        {
            let is_in_loop = |block: &Block| labels.contains(&block.label.0.into());
            text += &format!("  loop: {}\n", costs(&program, code, is_in_loop));
        }
    }
    text
}

#[test]
fn the_fast_paths_of_fib() {
    snapshot!(fast_paths(include_str!("../../../bench/programs/fib.orc")));
}

#[test]
fn the_fast_paths_of_mandel() {
    snapshot!(fast_paths(include_str!("../../../bench/programs/mandel.orc")));
}

#[test]
fn the_fast_paths_of_records() {
    snapshot!(fast_paths(include_str!("../../../bench/programs/records.orc")));
}

#[test]
fn the_fast_paths_of_objects() {
    snapshot!(fast_paths(include_str!("../../../bench/programs/objects.orc")));
}
