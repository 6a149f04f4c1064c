//! The `ORC_*` variables and `orcc test`.

use crate::support::{Folder, Run, eventually};

const RACE: &str = "val n = Ref(0)\ndef add() = n := n? + 1\n(add(), add()) >> n?\n{-\nOUTPUT:\n2\n-}";

#[test]
fn virtual_time_jumps() {
    let folder = Folder::compiled("Rclock() >clock> Rwait(86400000) >> clock.time()");
    folder.main().env("ORC_TIME", "virtual").outcome().prints(&["86400000"]);
}

#[test]
fn virtual_time_has_an_end_that_only_clocks_notice() {
    let folder = Folder::compiled(
        "Rwait(1e19) >> Println(Rtime()) >> Rwait(1e30) >> Rwait(1e30) >> (Rtime() ; \"late\")",
    );
    let outcome = folder.main().env("ORC_TIME", "virtual").outcome();
    outcome.prints(&["10000000000000000000", "\"late\""]).says("virtual time has passed its limit").exits(1);
}

#[test]
fn costly_calls_are_killed_at_the_same_point_in_every_virtual_run() {
    let folder = Folder::compiled(
        "val (big, calls) = (3 ** 100000, Counter())\ndef spin() = big % 7 >> calls.inc() >> spin()\nLet(spin() | Rwait(20)) >> calls.value()",
    );
    for seed in ["", "1"] {
        let count = || folder.main().env("ORC_TIME", "virtual").env("ORC_SEED", seed).outcome().stdout;
        assert_eq!(count(), count());
        assert!(count().trim().parse::<u32>().unwrap() < 10_000, "{}", count());
    }
}

#[test]
fn a_seed_repeats_a_run_and_another_changes_it() {
    let folder = Folder::compiled("upto(20) >n> Rwait(Random(3)) >> (n, Random(1000))");
    let output = |seed: &str| folder.main().env("ORC_TIME", "virtual").env("ORC_SEED", seed).outcome().stdout;
    assert_eq!(output("1"), output("1"));
    assert_ne!(output("1"), output("2"));
}

#[test]
fn seeds_find_a_race_and_the_one_named_reproduces_it() {
    let folder = Folder::compiled(RACE);
    folder.orcc(&["test", "main.orc"]).exits(0);
    let report = folder.orcc(&["test", "--seeds", "100", "main.orc"]);
    let seed = report.exits(1).stdout.split("ORC_SEED=").nth(1).unwrap().split(' ').next().unwrap();
    folder.main().env("ORC_TIME", "virtual").env("ORC_SEED", seed).outcome().prints(&["1"]);
}

#[test]
fn an_error_that_a_test_does_not_expect_is_told_of_and_fails_an_exact_one() {
    let program = "1 / 0 | 2\n{-\nOUTPUT:\n2\n-}\n";
    let folder = Folder::with(program);
    let report = folder.orcc(&["test", "main.orc"]);
    assert!(report.exits(0).stdout.contains("main.orc:1:3: error: division by zero"), "{report:#?}");
    folder.orcc(&["test", "--exact", "main.orc"]).exits(1);
    folder.write("main.orc", format!("{program}{{-\nSTDERR:\nby zero\n-}}"));
    folder.orcc(&["test", "--exact", "main.orc"]).prints(&["1 passed, 0 failed"]);
    folder.write("main.orc", "Exit(3)\n{-\nOUTPUT:\n-}");
    assert!(folder.orcc(&["test", "--exact", "main.orc"]).exits(1).stdout.contains("status 3"));
}

#[test]
fn a_mistyped_heading_fails_where_it_would_have_been_skipped() {
    let folder = Folder::with(RACE);
    folder.write("other.orc", "1\n{-\nOUPUT:\n2\n-}");
    assert!(folder.orcc(&["test", "."]).exits(1).stdout.contains("line 3 has `OUPUT:`"));
}

#[test]
fn a_failure_under_stress_names_its_setting() {
    let folder = Folder::with("(Environment(\"ORC_STRESS\") ; \"\") = \"slices\"\n{-\nOUTPUT:\nfalse\n-}");
    folder.orcc(&["test", "main.orc"]).exits(0);
    let report = folder.orcc(&["test", "--stress", "main.orc"]);
    assert!(report.exits(1).stdout.contains("to repeat it: ORC_STRESS=slices "), "{report:#?}");
}

#[test]
fn a_trace_is_json_with_calls_publications_and_kills() {
    let folder = Folder::compiled("Let(Rwait(1) >> 7 |\n  Rwait(100000))");
    folder.main().env("ORC_TRACE", "trace.json").outcome().prints(&["7"]);
    let trace = folder.read("trace.json");
    assert!(serde_json::from_str::<serde_json::Value>(&trace).is_ok(), "{trace}");
    assert!(["Rwait", "main.orc:2:3", "kill", "publish"].iter().all(|text| trace.contains(text)), "{trace}");
}

#[test]
fn passing_the_heap_limit_keeps_earlier_output() {
    let folder = Folder::compiled("def grow(l) = 1:l >m> grow(m)\nPrintln(1) >> grow([])");
    folder.main().env("ORC_MAX_HEAP", "16M").outcome().prints(&["1"]).says("ORC_MAX_HEAP").exits(1);
    folder
        .command("sh")
        .args(["-c", "ulimit -v 500000; exec ./main"])
        .outcome()
        .prints(&["1"])
        .says("out of memory")
        .exits(1);
}

#[test]
fn a_bad_value_is_refused() {
    Folder::compiled("1")
        .main()
        .env("ORC_TIME", "fast")
        .outcome()
        .prints(&[])
        .says("ORC_TIME is `fast`")
        .exits(2);
}

#[test]
fn workers_start_only_for_pure_work_and_sleep_once_it_is_killed() {
    let folder = Folder::compiled(
        "def spin() = spin()\n(Arguments() >[_]> Let(spin() | spin() | spin() | Rwait(300)) ; signal) | Rwait(1000000)",
    );
    for (threads, arguments, expected) in [("2", &["spin"][..], 1), ("1", &["spin"], 0), ("2", &[], 0)] {
        let mut running = folder.main().env("ORC_THREADS", threads).args(arguments).start();
        assert_eq!(running.line(), "signal");
        let workers = || {
            let tasks = std::fs::read_dir(format!("/proc/{}/task", running.child.id())).unwrap().flatten();
            let states = tasks.flat_map(|task| std::fs::read_to_string(task.path().join("stat")));
            states.filter(|state| state.contains("(orc-worker)")).collect::<Vec<_>>()
        };
        assert_eq!(workers().len(), expected);
        eventually("the workers sleep", || workers().iter().all(|state| state.contains(") S ")));
    }
}
