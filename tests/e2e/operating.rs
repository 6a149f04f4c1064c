//! What a workflow does on a bad day, and the ways of operating one.

use std::collections::BTreeSet;
use std::process::Command;
use std::sync::LazyLock;

use rustix::process::Signal;

use crate::durable::Place;
use crate::loopback::exchange;
use crate::people::PYTHON;
use crate::postgres::Postgres;
use crate::support::{Folder, Run, Running, eventually, project};

static CASES: LazyLock<Folder> = LazyLock::new(|| Folder::compiled(include_str!("programs/operating.orc")));

fn place() -> Place {
    Place::of(&CASES)
}

fn in_virtual_time(mut command: Command) -> Command {
    command.env("ORC_TIME", "virtual");
    command
}

#[test]
fn a_variable_that_has_halted_outside_a_run_fails_it_and_stores_nothing() {
    for way in ["direct", "late", "passed", "error", "method", "retried", "caught", "compensated"] {
        let (place, words) = (place(), format!("outer {way}"));
        let bad = place.command(&words).env("DIVISOR", "0").outcome();
        bad.prints(&["\"failed\""]).says("which has halted outside it").exits(1);
        place.sql("select count(*) from orc_steps").prints(&["0"]);
        let good = place.command(&words).env("SETTING", "set").outcome();
        assert!(!good.exits(0).stdout.contains("undone"), "{way}: {good:#?}");
        place.sql("select state from orc_runs").prints(&["done"]);
    }
}

#[test]
fn a_setting_may_be_optional_and_a_runs_own_halt_is_stored() {
    place().run("optional").prints(&[r#"("a", "b", "c", 80, "e")"#, "\"halted\""]).exits(0);
}

#[test]
fn code_that_does_not_fit_a_run_leaves_it_for_code_that_does() {
    for (code, cause) in [
        ("clause", "no clause of `clause` matches"),
        ("declared", "the pattern does not match"),
        ("filtered", "halts before it comes to the step \"a\""),
    ] {
        let place = place();
        drop(place.start("fitting old"));
        place.run(&format!("fitting {code}")).prints(&["\"failed\""]).says(cause);
        place.run("fitting old").prints(&["waiting", "\"tea\""]).exits(0);
    }
}

#[test]
fn a_part_of_the_input_may_be_optional() {
    place().run("fitting lenient").prints(&["1"]).exits(0);
}

#[test]
fn a_cancel_compensates_a_run_that_has_failed_or_been_retried_and_names_what_it_cannot_find() {
    let lines = |place: &Place, words| {
        let outcome = in_virtual_time(place.command(words)).outcome();
        (outcome.stdout.replace("waiting\n", "").replace('\n', " "), outcome.stderr)
    };
    assert_eq!(lines(&place(), "undoing error").0, "tell refund cancelled ");
    assert_eq!(lines(&place(), "undoing twice").0, "tell refund cancelled ".repeat(2));
    let place = place();
    drop(place.start("undoing"));
    let (printed, said) = lines(&place, "undoing dropped");
    assert!(printed == "failed " && said.contains("its `onCancel` named \"tell\""), "{printed} {said}");
}

#[test]
fn a_child_that_fails_fails_its_parent() {
    let place = place();
    place.run("family").prints(&["\"failed\""]).says("division by zero").exits(1);
    place.run("family mended").prints(&["3"]).exits(0);
}

const BASICS: [&str; 10] = [
    r#"("absent", "there is no run \"1\"", false)"#,
    "first 1",
    r#"("running", false, false)"#,
    r#"("halted", "halted")"#,
    r#"(true, 7, "done")"#,
    "first 2",
    r#"(true, "the run \"2\" was cancelled", true)"#,
    "first 2",
    "9",
    r#"[("done", 2)]"#,
];

#[test]
fn runs_are_started_awaited_retried_cancelled_and_forgotten() {
    in_virtual_time(place().command("basics"))
        .env("ORC_STORE", "sqlite::memory:")
        .outcome()
        .prints(&BASICS)
        .exits(0);
}

#[test]
fn closing_lets_steps_finish_begins_no_more_and_gives_up_the_lease() {
    let place = place();
    let closed = in_virtual_time(place.command("closing")).outcome();
    closed.prints(&["worked quick", r#""the workflow \"closing\" is closed""#]).says("is closed").exits(0);
    place.sql("select count(*) from orc_owners").prints(&["0"]);
    place.sql("select max(deaths), count(*) from orc_runs").prints(&["0 3"]);
    place.run("closing resume").prints(&["more quick", "\"more quick\""]).exits(0);
}

fn queues_keep_their_order(place: &Place) {
    drop(place.start("queues"));
    place.run("queues").prints(&["waiting", r#"[1, 5000, "none", 3, 4]"#]).exits(0);
}

fn a_cancel_is_compensated(place: &Place) {
    let mut first = place.command("saga stay").start();
    assert_eq!([first.line(), first.line()], ["reserve", "charging"]);
    place.tool("cancel saga 1").exits(0);
    assert_eq!([first.line(), first.line(), first.line()], ["tidied", "ask", "waiting"]);
    place.tool("cancel saga 1").exits(0);
    assert!(place.tool("list --state cancelling").stdout.contains("saga\t1"));
    drop(first);
    place.run("saga").prints(&["waiting", "release", r#""the run \"1\" was cancelled""#]).exits(0);
    assert!(place.tool("show saga 1").stdout.contains("\"unreserve\""));
}

fn transactions_commit_with_their_steps(place: &Place) {
    drop(place.start("paying"));
    place.sql("update orc_steps set turn = null where name = 'pays'");
    for words in ["paying nested sleep", "paying nested start"] {
        place.run(words).says("inside `transaction`").exits(1);
    }
    place.run("paying").prints(&["waiting", r#"("rolled back", 2, "refused", signal)"#]).exits(0);
    place.sql("select n from paid").prints(&["2"]);
}

fn a_limit_holds(place: &Place) {
    place.run("limited").prints(&["(true, true)"]).exits(0);
}

fn only_the_poison_is_set_aside(place: &Place) {
    for _ in 0..4 {
        place.run("poison").exits(9);
    }
    let all = |third: &str| format!(r#"["done", "done", "done", "{third}", "done", "done", "done", "done"]"#);
    place.run("poison").prints(&[&all("failed")]).says("set aside").exits(0);
    place.run("poison").prints(&[&all("failed")]).exits(0);
    place.run("poison mended").prints(&[&all("done")]).exits(0);
}

/// Virtual time begins with the year 2000, in which Paris skipped 02:30 on 26 March and had it twice on 29 October.
fn three_processes_keep_one_schedule(place: &Place) {
    let start = |_| {
        let mut command = in_virtual_time(place.command("scheduled"));
        command.args(["30 2 25-30 3,10 *", "Europe/Paris", "8000"]).start()
    };
    let outputs = [0, 1, 2].map(start).map(|running| running.finish().exits(0).stdout.clone());
    let lines = Vec::from_iter(outputs.iter().flat_map(|output| output.lines()));
    assert_eq!((lines.len(), BTreeSet::from_iter(&lines).len()), (12, 12), "{lines:?}");
    for line in ["2000-03-26T01:00:00Z 03:00", "2000-10-29T00:30:00Z 02:30", "2000-10-30T01:30:00Z 02:30"] {
        assert!(lines.contains(&line), "{lines:?}");
    }
}

macro_rules! on_both_stores {
    ($($case:ident),*) => {
        mod on_sqlite {
            $(#[test] fn $case() { super::$case(&super::place()) })*
        }

        #[test]
        #[ignore = "needs PostgreSQL"]
        fn the_same_holds_on_postgres() {
            let server = Postgres::start();
            $($case(&place().with_store(&server.url()));)*
            place().with_store(&server.url()).sql("delete from orc_runs");
            in_virtual_time(place().with_store(&server.url()).command("basics")).outcome().prints(&BASICS);
        }
    };
}

on_both_stores!(
    queues_keep_their_order,
    a_cancel_is_compensated,
    transactions_commit_with_their_steps,
    a_limit_holds,
    only_the_poison_is_set_aside,
    three_processes_keep_one_schedule
);

#[test]
fn missed_times_are_made_up_only_if_that_is_asked() {
    for (words, runs) in [("scheduled @hourly UTC 1.5", "2"), ("scheduled @hourly UTC 1.5 catch-up", "4")] {
        let place = place();
        in_virtual_time(place.command(words)).outcome().prints(&["2000-01-01T01:00:00Z 01:00"]);
        place.sql(
            "update orc_schedules set latest = latest - 4 * 3600000; update orc_runs set id = 'earlier'",
        );
        in_virtual_time(place.command(words)).outcome().exits(0);
        place.sql("select count(*) - (count(*) > 2) from orc_runs").prints(&[runs]);
    }
    place().run("scheduled 61 UTC 0").says("is not a cron expression").exits(1);
}

#[test]
fn a_sleep_follows_a_jump_of_the_clock() {
    let folder = Folder::compiled(
        r#"Workflow("job", lambda(w, _) = Let(w.sleep("hour", 3600000) | Rwait(50) >> WriteFile("later", "") >> stop) >> "woke").run("1", 0)"#,
    );
    folder.write("later.c", include_str!("programs/later.c"));
    folder.command("cc").args(["-shared", "-fPIC", "later.c", "-o", "later.so"]).outcome().exits(0);
    folder.main().env("LD_PRELOAD", folder.path("later.so")).outcome().prints(&["\"woke\""]);
}

#[test]
fn what_no_retry_can_mend_ends_the_program_after_its_clean_ups() {
    let folder = Folder::compiled(
        r#"finally(lambda() = Rwait(1e9), lambda() = Println("tidied")) | Rwait(1) >> Workflow("job", lambda(_, _) = 1) >> stop"#,
    );
    for (variable, value) in
        [("ORC_STORE", "sqlit:typo"), ("ORC_STORE", "sqlite:no/folder"), ("ORC_STORE_LEASE", "soon")]
    {
        folder.main().env(variable, value).outcome().prints(&["tidied"]).exits(1);
    }
}

fn status_and_body(port: &str, request: &str, headers: &str, body: &str) -> (String, String) {
    let head =
        format!("{request} HTTP/1.1\r\n{headers}\r\nconnection: close\r\ncontent-length: {}", body.len());
    let reply = exchange(port, format!("{head}\r\n\r\n{body}"));
    (reply[9..12].into(), reply.split_once("\r\n\r\n").unwrap().1.trim_end().into())
}

fn order_service() -> Folder {
    let folder = Folder::with("");
    folder.orcc(&["--strict", project("examples/orders.orc").to_str().unwrap(), "-o", "main"]).exits(0);
    folder
}

#[test]
fn the_order_service_outlasts_a_restart_and_compensates() {
    let folder = order_service();
    let serve = || {
        let mut running = folder.main().args(["--port", "0"]).start();
        let port = running.error_line().rsplit('=').next().unwrap().to_owned();
        (running, move |request: &str, body: &str| status_and_body(&port, request, "host: shop", body))
    };
    let (mut first, ask) = serve();
    assert_eq!(ask("PUT /orders/1", r#"{"item": "tea", "count": 7}"#).0, "202");
    assert_eq!([ask("PUT /orders/2", "{").0, ask("GET /orders/2", "").0], ["400", "404"]);
    assert!(first.error_line().contains("charge"));
    first.signal(Signal::TERM);
    assert_eq!(first.finish().exits(0).stderr, "");

    let (mut second, ask) = serve();
    let comes_to =
        |id, reply: &str| eventually(reply, || ask(&format!("GET /orders/{id}"), "").1.contains(reply));
    ask("PUT /orders/2", r#"{"item": "tea", "count": 7}"#);
    comes_to(2, "out of stock");
    assert_eq!(ask("DELETE /orders/1", "").0, "202");
    assert!(second.error_line().contains("refund"));
    comes_to(1, "cancelled");
    ask("PUT /orders/3", r#"{"item": "tea", "count": 10}"#);
    ["packed", "shipped"]
        .into_iter()
        .for_each(|event| assert_eq!(ask("POST /orders/3/events", event).0, "202"));
    comes_to(3, "shipped");
}

fn pages(place: &Place) -> (Running, String) {
    let mut running = place.tool_command("ui").start();
    let port = running.line().trim_end_matches('/').rsplit(':').next().unwrap().to_owned();
    (running, port)
}

#[test]
fn the_pages_show_text_as_text_and_obey_only_their_own_buttons() {
    let place = place();
    drop(place.start("queues"));
    place.tool("send queues 1 <i>note <script>x</script>").exits(0);
    let (_pages, port) = pages(&place);
    let ask = |request: &str, headers: &str, body: &str| status_and_body(&port, request, headers, body);
    let page = ask("GET /run?workflow=queues&id=1", "host: localhost", "").1;
    assert!(
        page.contains("&lt;i&gt;note") && page.contains("&lt;script&gt;") && !page.contains("<script"),
        "{page}"
    );
    let token = page.split("name=\"token\" value=\"").nth(1).unwrap().split('"').next().unwrap();
    let form = format!("workflow=queues&id=1&token={token}");
    let refused = [
        ask("GET /", "host: evil.example", ""),
        ask("POST /cancel", "host: localhost", "workflow=queues&id=1&token="),
        ask("POST /cancel", "host: localhost\r\nsec-fetch-site: cross-site", &form),
        ask(&format!("GET /cancel?{form}"), "host: localhost", ""),
        ask("POST /retry", "host: localhost", &form),
        ask("GET /run?workflow=queues&id=2", "host: localhost", ""),
    ];
    assert_eq!(refused.map(|reply| reply.0), ["403", "403", "403", "404", "409", "404"]);
    assert_eq!(ask("POST /cancel", "host: localhost", &form).0, "303");
    place.sql("select state from orc_runs").prints(&["cancelled"]);
}

#[test]
#[ignore = "needs Chromium and Selenium"]
fn orders_are_operated_in_a_browser() {
    let folder = order_service();
    let mut script = folder.command(PYTHON);
    script.arg("-B").arg(project("tests/peers/orders.py")).arg(crate::support::orcc().get_program());
    script.outcome().exits(0).prints(&["the orders were operated"]);
}
