//! How much memory a program keeps, against how much of it is alive.

use std::process::Stdio;

use crate::support::{Folder, Run, eventually};

const MEGABYTE: u64 = 1024;

#[test]
fn memory_goes_back_to_the_system_after_a_peak() {
    let folder = Folder::compiled(
        r#"val (kept, few) = (Ref(), Channel())
           def build(0, items) = items
           def build(n, items) = (if n % 100000 = 0 then few.put([n]) else signal) >> build(n - 1, n : items)
           kept := (build(4000000, []), Array(4000000)) >> Println("full") >> ReadLine() >>
           kept := null >> Println("dropped") >> ReadLine() >> (length(few.getAll()), kept?)"#,
    );
    let mut program = folder.main().stdin(Stdio::piped()).start();
    assert_eq!(program.line(), "full");
    assert!(program.resident_kilobytes() > 90 * MEGABYTE);
    program.say("");
    assert_eq!(program.line(), "dropped");
    eventually("memory is given back", || program.resident_kilobytes() < 30 * MEGABYTE);
    program.say("");
    program.finish().prints(&["(40, null)"]);
}

#[test]
fn a_heap_that_is_rewritten_takes_less_than_twice_what_is_alive() {
    let folder = Folder::compiled(
        r#"def rewrite([], items) = items
           def rewrite(first : rest, items) = rewrite(rest, first + 1 : items)
           def often(n, items) = if n = 0 then items else often(n - 1, rewrite(items, []))
           def build(n, items) = if n = 0 then items else build(n - 1, n : items)
           length(often(5, build(2 ** 22, []))) >size> Println(size) >> ReadLine() >> stop"#,
    );
    let mut program = folder.main().env("ORC_TIME", "virtual").stdin(Stdio::piped()).start();
    assert_eq!(program.line(), "4194304");
    let (peak, alive) = (program.peak_kilobytes(), 64 * MEGABYTE);
    assert!(alive < peak && peak < 2 * alive, "{peak}");
}

#[test]
fn the_limit_ends_every_kind_of_runaway() {
    let runaways = [
        "def f(items) = f(1 : items) # f([])",
        "def f(n) = 1 + f(n + 1) # f(0)",
        "val m = Map() # def f(n) = m.put(n, n) >> f(n + 1) # f(0)",
        "val c = Channel() # def f() = c.get() | Rwait(0) >> f() # f()",
        "def f(arrays) = f(Array(100000) : arrays) # f([])",
        "def f(text) = f(text + \"0123456789\") # f(\"\")",
    ];
    let cases: String =
        runaways.iter().enumerate().map(|(n, it)| format!("def run(\"{n}\") = ({it})\n")).collect();
    let folder = Folder::compiled(&format!("{cases}run(head(Arguments()))"));
    for number in 0..runaways.len() {
        let outcome = folder.main().arg(number.to_string()).env("ORC_MAX_HEAP", "16M").outcome();
        outcome.says("the heap would pass ORC_MAX_HEAP (16 MB)").exits(1);
    }
}
