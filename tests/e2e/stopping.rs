//! What a program says about why it stopped or waits.

use rustix::process::Signal;

use crate::loopback::exchange;
use crate::support::{Folder, Run, project, run};

/// One block for each line of the file: the program, what it wrote and its status.
fn transcript(programs: &str, flags: &[&str], environment: &[(&str, &str)]) -> String {
    let block = |line: &str| {
        let source = line.replace(" ⏎ ", "\n");
        let folder = Folder::with(&source);
        folder.orcc(&[&["main.orc"], flags].concat()).exits(0);
        let outcome = folder.main().envs(environment.iter().copied()).outcome();
        format!("{source}\n---\n{}{}status {}\n", outcome.stdout, outcome.stderr, outcome.status.unwrap())
    };
    programs.lines().map(block).collect::<Vec<_>>().join("\n")
}

#[test]
fn silence() {
    let programs = include_str!("bad/silent.txt");
    let optimised = transcript(programs, &[], &[]);
    assert_eq!(optimised, transcript(programs, &["-O0"], &[]));
    insta::assert_snapshot!(optimised);
}

#[test]
fn explained() {
    insta::assert_snapshot!(transcript(include_str!("bad/explained.txt"), &[], &[("ORC_EXPLAIN", "1")]));
}

#[test]
fn strict() {
    let programs = include_str!("bad/lax.txt");
    let optimised = transcript(programs, &["--strict"], &[]);
    assert_eq!(optimised, transcript(programs, &["--strict", "-O0"], &[]));
    insta::assert_snapshot!(optimised);
}

#[test]
fn errors_at_run_time() {
    insta::assert_snapshot!(transcript(include_str!("bad/failing.txt"), &[], &[]));
}

#[test]
fn idioms_draw_no_note() {
    let outcome = run("Ift(false) | Iff(true) | if(false) | stop | (head([]) ; stop) | each([]) | upto(0)
         | filter(lambda(x) = x, [false]) >> stop | altMap(lambda(0) = 1, [1, 0]) >> stop | Let(stop) + 1");
    assert_eq!(outcome.prints(&[]).exits(0).stderr, "");
}

#[test]
fn run_and_test_take_strict() {
    let folder = Folder::with("head([]) | 1\n{-\nOUTPUT:\n1\n-}");
    folder.orcc(&["run", "main.orc"]).exits(0);
    folder.orcc(&["run", "--strict", "main.orc"]).prints(&["1"]).says("no clause").exits(1);
    folder.orcc(&["test", "main.orc"]).exits(0);
    assert!(folder.orcc(&["test", "--strict", "main.orc"]).exits(1).stdout.contains("no clause"));
}

#[test]
fn the_examples_pass_strict() {
    Folder::with("").orcc(&["test", "--strict", project("examples").to_str().unwrap()]).exits(0);
}

#[test]
fn a_mismatch_on_another_core_is_noted() {
    let folder = Folder::compiled(
        "def down(n) if (n :> 5) = down(n - 1)\n(down(3000000), down(3000001), down(3000002))",
    );
    let mut main = folder.main();
    main.env("ORC_THREADS", "3").env("ORC_STRESS", "handoff").env("ORC_EXPLAIN", "1");
    main.outcome().says("no clause of `down` matches 5");
}

#[test]
fn the_trace_shows_a_mismatch() {
    let folder = Folder::compiled("1 | (1, 2) >[x]> x");
    folder.main().env("ORC_TRACE", "trace.json").outcome().prints(&["1"]);
    assert!(folder.read("trace.json").contains("the pattern does not match (1, 2)"));
}

#[test]
fn sigquit_lists_the_waiting_calls_and_the_program_goes_on() {
    let folder = Folder::compiled(
        "val (c, lost) = (Channel(), Channel())\nupto(3) >> c.get()\n| lost.get()\n| OnTerminate() >> upto(3) >> c.put(7) >> Exit(4)\n| Rwait(1) >> 0",
    );
    let mut running = folder.main().start();
    assert_eq!(running.line(), "0");
    running.signal(Signal::QUIT);
    let lines: Vec<_> = (0..4).map(|_| running.error_line()).collect();
    let listing = lines.join("\n");
    let without_ages = listing
        .split(' ')
        .map(|word| if word.contains('.') && word.parse::<f64>().is_ok() { "N" } else { word });
    insta::assert_snapshot!(without_ages.collect::<Vec<_>>().join(" "));
    running.signal(Signal::TERM);
    running.finish().exits(4);
}

#[test]
fn a_handler_that_does_not_respond_is_logged() {
    let folder = Folder::compiled(
        "HTTPServer(0) >s> (s.port | Requests(s) >r>\nReadJSON(r.body) >{. id = id .}> r.respond(200, id) >> stop)",
    );
    let mut running = folder.main().start();
    let port = running.line();
    // More than are sampled of a mismatch that nothing watches.
    for number in 0..40 {
        let request = format!(
            "POST /orders/{number}?key=secret HTTP/1.1\r\nhost: a\r\nconnection: close\r\ncontent-length: 2\r\n\r\n[]"
        );
        assert!(exchange(&port, &request).starts_with("HTTP/1.1 500"));
        let logged = running.error_line();
        assert!(logged.starts_with("main.orc:2:19: warning: "), "{logged}");
        assert!(
            logged.contains(&format!("POST /orders/{number} ")) && !logged.contains("secret"),
            "{logged}"
        );
    }
}
