//! Clean-ups that the outside sets off: signals, hosts and child processes.

use std::time::Duration;

use rustix::process::Signal;

use crate::support::{Folder, Run, orcc, project, run};

const HELD: &str = r#"
def hold(name, body) = finally(body, lambda() = Println("releasing " + name) >> Rwait(Read(head(Arguments()))) >> Println("released " + name))
hold("outer", lambda() = hold("inner", lambda() = Println("held") >> Rwait(1000000)))
"#;

#[test]
fn a_signal_runs_the_clean_ups_and_then_ends_the_program() {
    let folder = Folder::compiled(HELD);
    for signal in [Signal::INT, Signal::TERM, Signal::HUP] {
        let mut running = folder.main().arg("5").start();
        assert_eq!(running.line(), "held");
        running.signal(signal);
        let outcome = running.finish();
        outcome.prints(&["releasing inner", "released inner", "releasing outer", "released outer"]);
        assert_eq!(outcome.signal, Some(signal.as_raw()));
    }
}

#[test]
fn a_second_signal_does_not_wait() {
    let folder = Folder::compiled(HELD);
    let mut running = folder.main().arg("1000000").start();
    assert_eq!(running.line(), "held");
    running.signal(Signal::TERM);
    assert_eq!(running.line(), "releasing inner");
    // Any sooner, it would be the same signal.
    std::thread::sleep(Duration::from_millis(250));
    running.signal(Signal::TERM);
    running.finish().prints(&[]);
}

/// The shell sends each pair with nothing in between, as `timeout` does.
#[test]
fn a_signal_that_is_sent_twice_counts_once() {
    let folder = Folder::compiled(HELD);
    for second in ["TERM", "INT"].repeat(10) {
        let mut running = folder.main().arg("20").start();
        assert_eq!(running.line(), "held");
        let pair = format!("kill -TERM $0; kill -{second} $0");
        folder.command("sh").args(["-c", &pair, &running.child.id().to_string()]).outcome();
        running.finish().prints(&["releasing inner", "released inner", "releasing outer", "released outer"]);
    }
}

#[test]
fn a_lock_of_any_kind_is_held_until_the_processes_killed_inside_it_are_gone() {
    run(r#"
        def started() = if FileExists("pid") then signal else Rwait(5) >> started()
        def task() = Run(["sh", "-c", "trap '' TERM; echo $$ > new; mv new pid; exec sleep 1000"]) | started()
        def outlives(lock) = withLock(lock, task) >> FileExists("/proc/" + ReadFile("pid").trim()) >alive> DeleteFile("pid") >> alive
        val plain = Semaphore(1)
        outlives(plain) >first> (first, outlives({. acquire = plain.acquire, release = plain.release .}))"#)
    .prints(&["(false, false)"]);
}

#[test]
fn a_signal_reaches_a_busy_loop() {
    let folder = Folder::compiled(
        "def spin(n) = spin(n + 1)\nfinally(lambda() = Println(0) >> (spin(0) | spin(1)), lambda() = Println(1))",
    );
    let mut running = folder.main().start();
    assert_eq!(running.line(), "0");
    running.signal(Signal::INT);
    running.finish().prints(&["1"]);
}

#[test]
fn exit_does_not_wait() {
    run("finally(lambda() = Exit(3), lambda() = Println(1))").prints(&[]).exits(3);
}

#[test]
fn settle_outlasts_a_process_that_ignores_sigterm() {
    run(r#"
        def started() = if FileExists("pid") then signal else Rwait(5) >> started()
        settle(lambda() = Run(["sh", "-c", "trap '' TERM; echo $$ > new; mv new pid; exec sleep 1000"]) | started()) >>
        FileExists("/proc/" + ReadFile("pid").trim())"#)
    .prints(&["false"]);
}

#[test]
fn the_saga_is_undone_on_ctrl_c() {
    let folder = Folder::compiled(include_str!("../../examples/saga.orc"));
    let mut running = folder.main().arg("wait").start();
    while running.line() != "booking the car" {}
    running.signal(Signal::INT);
    running.finish().prints(&["cancelled the car", "cancelled the hotel", "cancelled the flight"]);
}

#[test]
fn a_million_killed_usings_take_constant_space() {
    let folder = Folder::compiled(
        "val (held, never) = (Counter(), Channel())
         def again(0) = held.value()
         def again(n) =
           val acquired = Cell()
           def body(_) = acquired := signal >> never.get()
           settle(lambda() = using(held.inc, lambda(_) = held.dec(), body) | acquired?) >> again(n - 1)
         again(1000000)",
    );
    folder.main().env("ORC_MAX_HEAP", "4M").outcome().prints(&["0"]).exits(0);
}

#[test]
fn clean_ups_hold_under_many_schedules() {
    let arguments = ["test", "--seeds", "50", "tests/programs/clean-up"];
    orcc().current_dir(project("")).args(arguments).outcome().exits(0);
}
