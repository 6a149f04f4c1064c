//! Workflows, their store, and `orcc workflows`.

use std::process::Command;
use std::sync::LazyLock;

use rustix::process::Signal;

use crate::loopback::exchange;
use crate::support::{Folder, Outcome, Run, Running, eventually};

static WORKFLOWS: LazyLock<Folder> =
    LazyLock::new(|| Folder::compiled(include_str!("programs/workflows.orc")));
/// Runs SQL on a file.
pub static SQL: LazyLock<Folder> = LazyLock::new(|| {
    Folder::compiled(
        "Arguments() >[url, sql]> each(Database(url).query(sql)) >row> Println(unwords(map(snd, recordEntries(row)))) >> stop",
    )
});

/// A folder with a store of its own.
struct Place(Folder);

impl Place {
    fn new() -> Place {
        Place(Folder::with(""))
    }

    fn command(&self, words: &str) -> Command {
        let mut command = self.0.command(WORKFLOWS.path("main"));
        command.args(words.split(' '));
        command
    }

    fn run(&self, words: &str) -> Outcome {
        self.command(words).outcome()
    }

    /// Runs it until it says that it waits, and returns it with what it said before.
    fn start(&self, name: &str) -> (Running, Vec<String>) {
        let mut running = self.command(&format!("{name} stay")).start();
        let lines = std::iter::repeat_with(|| running.line()).take_while(|line| line != "waiting").collect();
        (running, lines)
    }

    fn sql(&self, sql: &str) -> Outcome {
        self.0.command(SQL.path("main")).args(["sqlite:orc-workflows.db", sql]).outcome()
    }

    fn tool(&self, words: &str) -> Outcome {
        self.0.orcc(&Vec::from_iter(["workflows"].into_iter().chain(words.split(' '))))
    }
}

#[test]
fn an_error_stores_nothing_and_mended_code_resumes_the_run() {
    let place = Place::new();
    place
        .run("mended")
        .prints(&["a", "\"halted\""])
        .says("division by zero")
        .says("resumes when the program is next started")
        .exits(1);
    place.sql("select state, error from orc_runs").prints(&["running main.orc:7:92: division by zero"]);
    place.run("mended mended resume").prints(&["c"]).exits(0);
    place.run("mended").prints(&["\"c\""]).exits(0);
}

#[test]
fn a_name_used_twice_and_a_value_that_is_not_data_are_errors() {
    let place = Place::new();
    place.run("twice").prints(&["a", "\"halted\""]).says("has a second step named \"a\"").exits(1);
    place
        .run("unstorable")
        .says("the value of the step \"make a channel\" cannot be stored: <Channel> is not data")
        .exits(1);
}

#[test]
fn a_halt_is_stored_but_an_exception_is_not() {
    let place = Place::new();
    place.run("halting").prints(&["a", "\"halted\""]).exits(0);
    place.run("halting").prints(&["\"halted\""]).exits(0);
    drop(place.start("caught"));
    place.run("caught").prints(&["a", "waiting", "\"up\""]).exits(0);
}

#[test]
fn a_race_and_a_key_are_the_same_after_a_restart() {
    let (place, until_killed) = (Place::new(), |place: &Place, name| place.start(name).1);
    for name in ["race", "keys"] {
        let (first, again) = (until_killed(&place, name), until_killed(&place, name));
        assert_eq!(first, again);
        assert!(first[0] == r#"["fast", "slow"]"# || first[0] == "(true, false)", "{first:?}");
    }
    assert_ne!(until_killed(&Place::new(), "keys"), until_killed(&place, "keys"));
}

#[test]
fn at_a_restart_the_earlier_of_a_message_and_a_deadline_wins() {
    for (margin, winner) in [(-1, "\"yes\""), (1, "\"late\"")] {
        let place = Place::new();
        let running = place.start("deadline");
        eventually("the deadline is stored", || {
            !place.sql("select 1 from orc_steps where kind = 'sleep'").stdout.is_empty()
        });
        drop(running);
        place.sql(&format!(
            "delete from orc_steps where kind = 'step'; update orc_steps set value = '5000', turn = null where kind = 'sleep';
             update orc_runs set state = 'running'; insert into orc_messages values ('deadline', '1', 'answer', '\"yes\"', 5000 + {margin}, true)"
        ));
        place.run("deadline").prints(&[winner]);
    }
}

#[test]
fn a_run_is_joined_only_with_its_input_and_a_message_is_sent_once() {
    Place::new()
        .run("empty input")
        .prints(&["({. a = 1, b = 2 .}, {. a = 1, b = 2 .})", "3"])
        .says("was started with another input");
    Place::new()
        .run("deadline messages")
        .prints(&["1"])
        .says("already has another message named \"answer\"")
        .exits(0);
}

#[test]
fn a_sleep_takes_no_time_under_virtual_time() {
    Place::new()
        .command("month")
        .env("ORC_TIME", "virtual")
        .env("ORC_STORE", "sqlite::memory:")
        .outcome()
        .prints(&["30"]);
}

#[test]
fn runs_are_looked_after_from_the_command_line() {
    let place = Place::new();
    place.tool("list").says("cannot open orc-workflows.db").exits(1);
    place.run("mended");
    let mut patient = place.command("patient").start();
    assert_eq!(patient.line(), "reminded");
    let (keys, _) = place.start("keys");
    let mut transcript = String::new();
    for words in [
        "show patient 1",
        "show mended 1",
        "send patient 1 answer [1.50] --json",
        "cancel keys 1",
        "cancel keys 2",
    ] {
        let outcome = place.tool(words);
        transcript += &format!("$ {words}\n{}{}", outcome.stdout, outcome.stderr);
    }
    patient.finish().prints(&["[1.50]"]);
    keys.finish().prints(&["\"halted\""]).says("was cancelled");
    for words in ["list", "delete --older-than 0s"] {
        transcript += &format!("$ {words}\n{}", place.tool(words).exits(0).stdout);
    }
    let without_times = transcript.split_inclusive(['\t', '\n']).map(|cell| {
        if cell.trim_end().ends_with('Z') { format!("TIME{}", &cell[cell.len() - 1..]) } else { cell.into() }
    });
    insta::assert_snapshot!(without_times.collect::<String>());
    place.sql("select distinct workflow from (select workflow from orc_runs union select workflow from orc_steps union select workflow from orc_messages)").prints(&["mended"]);
}

#[test]
fn what_is_not_a_store_of_this_version_is_refused_and_left_alone() {
    let place = Place::new();
    let refused = |cause: &str| {
        let before = std::fs::read(place.0.path("orc-workflows.db")).unwrap();
        place.run("empty").says("cannot use the workflow store").says(cause).exits(1);
        assert!(std::fs::read(place.0.path("orc-workflows.db")).unwrap() == before);
        std::fs::remove_file(place.0.path("orc-workflows.db")).unwrap();
    };
    place.0.write("orc-workflows.db", "notes\n".repeat(100));
    refused("is not a SQLite database");
    place.sql("create table customers (name text)");
    refused("not a store of workflows");
    place.run("empty");
    place.sql("update orc_store set version = 2");
    refused("is of version 2, and this program reads version 1");
}

#[test]
fn a_full_disk_is_an_error_that_loses_nothing() {
    let place = Place::new();
    let limited = format!("trap '' XFSZ; ulimit -f 2000; exec {} large", WORKFLOWS.path("main").display());
    let before = place.0.command("sh").args(["-c", &limited]).outcome();
    let last = before
        .says("the workflow store has failed")
        .says("may be full")
        .exits(1)
        .stdout
        .lines()
        .rev()
        .nth(1)
        .unwrap()
        .to_owned();
    let after = place.run("large");
    assert!(
        last != "0"
            && after.stdout.starts_with(&format!("{last}\n"))
            && after.stdout.ends_with("29\n\"stored\"\n"),
        "{before:#?} {after:#?}"
    );
}

/// A store is added to `stores` for each version, and none is ever changed.
#[test]
fn values_keep_their_kinds_and_the_stores_of_every_release_resume() {
    let result = r#"(Some("in"), true, None(), 1.5, "halted", (1, 2))"#;
    let folder = Folder::compiled(include_str!("programs/stored-values.orc"));
    folder.main().arg("go").outcome().prints(&["computing", "halting", "waiting", result]);
    let stores = std::fs::read_dir(crate::support::project("tests/e2e/stores")).unwrap();
    for store in stores.map(|store| store.unwrap().path()) {
        std::fs::copy(store, folder.path("orc-workflows.db")).unwrap();
        folder.main().arg("go").outcome().prints(&["waiting", result]).exits(0);
    }
}

#[test]
fn a_form_keeps_its_link_and_its_answer() {
    let folder = Folder::compiled(
        r#"include "forms.inc"
        def ask(w, _) =
          Form() >form> form.addPart(IntegerField("n", "How many")) >> SendDurableForm(w, "count", form) >sent> Println(sent.getURL()) >>
          sent.get().get("n") >n> Println(n) >> w.sleep("long", 1e9)
        Workflow("ask", ask).run("1", null)"#,
    );
    let link = folder.main().start().line();
    let (port, token) = link.strip_prefix("http://127.0.0.1:").unwrap().split_once('/').unwrap();
    let mut second = folder.main().start();
    assert_eq!(second.line(), link);
    let answer =
        format!("POST /{token} HTTP/1.1\r\nhost: a\r\nconnection: close\r\ncontent-length: 3\r\n\r\nn=7");
    assert!(exchange(port, answer).contains("Thank you"));
    second.signal(Signal::KILL);
    second.finish();
    let mut third = folder.main().start();
    assert_eq!([third.line(), third.line()], [link.clone(), "7".into()]);
}
