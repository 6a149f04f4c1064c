//! Every program that states its own output, in each way that it can be compiled and run.

use crate::support::{Folder, Run, command, orcc, project};

fn test(environment: &[(&str, &str)], arguments: &[&str]) {
    orcc()
        .current_dir(project(""))
        .envs(environment.iter().copied())
        .arg("test")
        .args(arguments)
        .outcome()
        .exits(0);
}

#[test]
fn optimised() {
    test(&[], &["tests/programs", "tests/order", "examples", "bench/programs"]);
}

#[test]
fn unoptimised() {
    test(&[], &["-O0", "tests/programs", "tests/order", "examples", "bench/programs"]);
}

#[test]
fn with_a_collection_at_every_safe_point() {
    test(&[("ORC_STRESS", "collect"), ("ORC_TIME", "virtual")], &["tests/programs"]);
}

#[test]
fn with_a_switch_of_thread_at_every_safe_point() {
    test(&[("ORC_STRESS", "preempt"), ("ORC_TIME", "virtual")], &["tests/programs"]);
}

#[test]
fn with_work_handed_off_at_every_chance() {
    test(&[("ORC_STRESS", "handoff"), ("ORC_THREADS", "3")], &["tests/programs", "bench/programs"]);
}

#[test]
#[ignore = "needs valgrind"]
fn a_sample_is_clean_under_valgrind() {
    for program in
        ["language/class", "language/exceptions", "language/numbers", "library/json", "library/state"]
    {
        let folder = Folder::with("");
        let source = project(&format!("tests/programs/{program}.orc"));
        folder.orcc(&[source.to_str().unwrap(), "-o", "main"]).exits(0);
        let mut valgrind = command("valgrind");
        let outcome =
            valgrind.env("ORC_STRESS", "collect").arg("--leak-check=no").arg(folder.path("main")).outcome();
        outcome.says("ERROR SUMMARY: 0 errors");
    }
}

#[test]
fn loops_through_every_combinator_run_in_constant_space() {
    test(&[("ORC_MAX_HEAP", "4M")], &["tests/programs/language/constant-space.orc"]);
}
