//! Nothing ordinary is quadratic: ten times the input costs at most fifteen times the work.
//!
//! Work is the count of instructions that valgrind gives, which sees what the runtime forgets to charge for,
//! and does not depend on what else the machine is doing.

use std::ffi::OsStr;

use crate::support::{Folder, Run, project};

const MAX_RATIO: f64 = 15.0;

/// The collector's share of a growing heap rises to its bound in steps, so a case either leaves it out or is large.
#[derive(Clone, Copy, PartialEq)]
enum Collector {
    Counted,
    LeftOut,
}

fn instructions(
    folder: &Folder,
    program: impl AsRef<OsStr>,
    arguments: &[&str],
    collector: Collector,
) -> f64 {
    let mut valgrind = folder.command("valgrind");
    valgrind.args(["--tool=cachegrind", "--cache-sim=no", "--cachegrind-out-file=counts"]);
    valgrind.arg(program).args(arguments).env("ORC_TIME", "virtual").outcome().exits(0);
    let is_counted = |function: &&str| {
        collector == Collector::Counted
            || !["young", "marking", "old", "cycle"]
                .iter()
                .any(|part| function.contains(&format!("orcc_heap::{part}::")))
    };
    let counts = folder.read("counts");
    let lines =
        counts.split("\nfn=").skip(1).filter(is_counted).flat_map(|function| function.lines().skip(1));
    lines
        .filter(|line| line.starts_with(char::is_numeric))
        .map(|line| line.split(' ').nth(1).unwrap().parse::<f64>().unwrap())
        .sum()
}

/// `cost` gives the work for a size. Starting up, which is `idle`, does not count.
fn excess(name: &str, size: usize, idle: f64, cost: impl Fn(usize) -> f64) -> Option<String> {
    let ratio = (cost(10 * size) - idle) / (cost(size) - idle);
    assert!(ratio > 3.0, "{name} does not depend on its size: {ratio:.1}");
    (ratio > MAX_RATIO).then(|| format!("{name}: {ratio:.1} times the work"))
}

/// The cases of a file in `growth/` that grow too fast. Each is a line of its `cases`, and takes a size.
fn excesses(file: &str, flags: &[&str], size: usize, collector: Collector) -> Vec<String> {
    let source = std::fs::read_to_string(project(&format!("tests/e2e/growth/{file}.orc"))).unwrap();
    let goal =
        r#"Arguments() >[name, size]> Read(size) >n> each(cases) >(=name, run)> Let(run(n)) >> "done""#;
    let folder = Folder::with(format!("{source}\n{goal}"));
    folder.write("rounds.inc", include_str!("growth/rounds.inc"));
    folder.orcc(&[flags, &["main.orc"]].concat()).exits(0);
    let names = source.lines().filter_map(|line| line.strip_prefix("  (\"")?.split('"').next());
    let (names, idle) = (Vec::from_iter(names), instructions(&folder, "./main", &["none", "0"], collector));
    assert!(!names.is_empty());
    let excess = |name: &&str| {
        folder.main().args([name, "100"]).env("ORC_TIME", "virtual").outcome().prints(&["\"done\""]).exits(0);
        excess(name, size, idle, |size| {
            instructions(&folder, "./main", &[name, &size.to_string()], collector)
        })
    };
    names.iter().filter_map(excess).collect()
}

#[test]
#[ignore = "needs valgrind"]
fn maps_and_sets_over_every_shape_of_key_and_order_of_use() {
    assert_eq!(excesses("tables", &[], 8000, Collector::Counted), [""; 0]);
}

#[test]
#[ignore = "needs valgrind"]
fn arrays_records_and_channels() {
    assert_eq!(excesses("collections", &[], 4000, Collector::Counted), [""; 0]);
}

/// Optimised, a call costs several times more once its list is too long for the native stack or for one time slice.
#[test]
#[ignore = "needs valgrind"]
fn lists() {
    assert_eq!(excesses("lists", &["-O0"], 2000, Collector::LeftOut), [""; 0]);
}

#[test]
#[ignore = "needs valgrind"]
fn lists_that_outlast_a_time_slice_and_many_collections() {
    assert_eq!(excesses("large", &[], 320_000, Collector::Counted), [""; 0]);
}

#[test]
#[ignore = "needs valgrind"]
fn text() {
    assert_eq!(excesses("text", &[], 4000, Collector::Counted), [""; 0]);
}

#[test]
#[ignore = "needs valgrind"]
fn mismatches_under_strict() {
    assert_eq!(excesses("strict", &["--strict"], 6000, Collector::Counted), [""; 0]);
}

#[test]
#[ignore = "needs valgrind"]
fn the_measure_sees_a_quadratic_program() {
    assert_eq!(excesses("quadratic", &[], 300, Collector::Counted).len(), 1);
}

#[test]
#[ignore = "needs valgrind"]
fn compiling_calls_that_are_nested_deeply() {
    const FUNCTIONS: &str =
        "def small(x) = x + Random(2)\ndef waits(x, y) = Rwait(0) >> x + y\ndef run(f) = f()\n";
    let folder = Folder::with("");
    let compile = |source: String| {
        folder.write("main.orc", source);
        instructions(&folder, env!("CARGO_BIN_EXE_orcc"), &["--emit", "cps", "main.orc"], Collector::Counted)
    };
    let idle = compile(format!("{FUNCTIONS}1"));
    let nestings = [
        ("small(", ")"),
        ("abs(", ")"),
        ("waits(Random(2), ", ")"),
        ("waits(", ", Random(2))"),
        ("run(lambda() = ", ")"),
    ];
    let excess = |(open, close): (&str, &str)| {
        excess(open, 150, idle, |depth| {
            compile(format!("{FUNCTIONS}{}Random(2){}", open.repeat(depth), close.repeat(depth)))
        })
    };
    assert_eq!(nestings.into_iter().filter_map(excess).collect::<Vec<_>>(), [""; 0]);
}
