//! Every program that states its own output, in each way that it can be compiled and run.

use crate::support::{Folder, Run, command, orcc, project};

fn test(environment: &[(&str, &str)], arguments: &[&str]) {
    orcc()
        .current_dir(project(""))
        .envs(environment.iter().copied())
        .args(["test", "--exact"])
        .args(arguments)
        .outcome()
        .exits(0);
}

#[test]
fn optimised_and_under_every_stress() {
    test(&[], &["--stress", "tests/programs", "bench/programs"]);
    test(&[], &["tests/order", "examples"]);
}

#[test]
fn unoptimised() {
    test(&[], &["-O0", "tests/programs", "tests/order", "examples", "bench/programs"]);
}

#[test]
fn with_work_handed_off_at_every_chance_in_real_time() {
    test(&[("ORC_STRESS", "handoff"), ("ORC_THREADS", "3")], &["tests/programs/runtime"]);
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
