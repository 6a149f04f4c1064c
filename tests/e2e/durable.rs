//! Workflows, their store, and `orcc workflows`.

use std::path::PathBuf;
use std::process::Command;
use std::sync::LazyLock;

use rustix::process::Signal;

use crate::loopback::exchange;
use crate::postgres::Postgres;
use crate::support::{Folder, Outcome, Run, Running, eventually, orcc};

static WORKFLOWS: LazyLock<Folder> =
    LazyLock::new(|| Folder::compiled(include_str!("programs/workflows.orc")));
/// Runs SQL on a file.
pub static SQL: LazyLock<Folder> = LazyLock::new(|| {
    Folder::compiled(
        "Arguments() >[url, sql]> each(Database(url).query(sql)) >row> Println(unwords(map(snd, recordEntries(row)))) >> stop",
    )
});

/// A folder in which a program runs, with a store.
pub struct Place {
    folder: Folder,
    program: &'static Folder,
    store: String,
}

impl Place {
    fn new() -> Place {
        Place::of(&WORKFLOWS)
    }

    pub fn of(program: &'static Folder) -> Place {
        Place { folder: Folder::with(""), program, store: "sqlite:orc-workflows.db".into() }
    }

    pub fn with_store(self, url: &str) -> Place {
        Place { store: url.into(), ..self }
    }

    pub fn command(&self, words: &str) -> Command {
        let mut command = self.folder.command(self.program.path("main"));
        command.env("ORC_STORE", &self.store).args(words.split(' '));
        command
    }

    pub fn run(&self, words: &str) -> Outcome {
        self.command(words).outcome()
    }

    /// Runs it until it says that it waits, and returns it with what it said before.
    pub fn start(&self, name: &str) -> (Running, Vec<String>) {
        let mut running = self.command(&format!("{name} stay")).start();
        let lines = std::iter::repeat_with(|| running.line()).take_while(|line| line != "waiting").collect();
        (running, lines)
    }

    pub fn sql(&self, sql: &str) -> Outcome {
        self.folder.command(SQL.path("main")).args([&self.store, sql]).outcome()
    }

    pub fn tool_command(&self, words: &str) -> Command {
        let mut command = orcc();
        command
            .current_dir(self.folder.path(""))
            .env("ORC_STORE", &self.store)
            .arg("workflows")
            .args(words.split(' '));
        command
    }

    pub fn tool(&self, words: &str) -> Outcome {
        self.tool_command(words).outcome()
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
        let before = std::fs::read(place.folder.path("orc-workflows.db")).unwrap();
        place.run("empty").says("cannot use the workflow store").says(cause).exits(1);
        assert!(std::fs::read(place.folder.path("orc-workflows.db")).unwrap() == before);
        std::fs::remove_file(place.folder.path("orc-workflows.db")).unwrap();
    };
    place.folder.write("orc-workflows.db", "notes\n".repeat(100));
    refused("is not a SQLite database");
    place.sql("create table customers (name text)");
    refused("not a store of workflows");
    place.run("empty");
    place.sql("update orc_store set version = 3");
    refused("is of version 3, and this program reads version 2");
}

#[test]
fn a_full_disk_is_an_error_that_loses_nothing() {
    let place = Place::new();
    let limited = format!("trap '' XFSZ; ulimit -f 2000; exec {} large", WORKFLOWS.path("main").display());
    let before = place.folder.command("sh").args(["-c", &limited]).outcome();
    let last = before
        .says("the workflow store has failed")
        .says("may be full")
        .exits(1)
        .stdout
        .lines()
        .last()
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

static STORED_VALUES: LazyLock<Folder> =
    LazyLock::new(|| Folder::compiled(include_str!("programs/stored-values.orc")));
const KEPT: &str = r#"(Some("in"), true, None(), 1.5, "halted", (1, 2))"#;

/// A store is added to `stores` for each version, and none is ever changed.
fn stores(extension: &str) -> impl Iterator<Item = PathBuf> {
    let stores = std::fs::read_dir(crate::support::project("tests/e2e/stores")).unwrap();
    stores.map(|store| store.unwrap().path()).filter(move |store| store.extension().unwrap() == extension)
}

/// Looking at a store must not migrate it, since the program that uses it may be as old.
fn resumes(place: &Place) {
    let version = || place.sql("select version from orc_store").stdout;
    let before = version();
    assert!(place.tool("show keep 1").exits(0).stdout.contains("waits for\tthe message \"go\""));
    assert_eq!(version(), before);
    place.run("go").prints(&["waiting", KEPT]).exits(0);
    assert_eq!(version(), "2\n");
}

#[test]
fn values_keep_their_kinds_and_the_stores_of_every_release_resume() {
    Place::of(&STORED_VALUES).run("go").prints(&["computing", "halting", "waiting", KEPT]);
    for store in stores("db") {
        let place = Place::of(&STORED_VALUES);
        std::fs::copy(store, place.folder.path("orc-workflows.db")).unwrap();
        resumes(&place);
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn the_stores_of_every_release_resume_on_postgres() {
    let server = Postgres::start();
    let place = Place::of(&STORED_VALUES).with_store(&server.url());
    for store in stores("sql") {
        place.sql("drop schema public cascade; create schema public").exits(0);
        place.sql(&std::fs::read_to_string(store).unwrap()).exits(0);
        resumes(&place);
    }
}

#[test]
fn a_migration_waits_for_older_programs_and_is_all_or_nothing() {
    let place = Place::of(&STORED_VALUES);
    std::fs::copy(
        crate::support::project("tests/e2e/stores/version-1.db"),
        place.folder.path("orc-workflows.db"),
    )
    .unwrap();
    place.sql("create table orc_schedules (mine text)");
    place.run("go").says("orc_schedules already exists").exits(1);
    place
        .sql("select count(*) from pragma_table_info('orc_runs') union all select version from orc_store")
        .prints(&["9", "1"]);
    place
        .sql("drop table orc_schedules; insert into orc_owners values ('older', 'elsewhere', 9000000000000)");
    let mut waiting = place.command("go").start();
    assert!(waiting.error_line().contains("a program from an older orcc"));
    place.sql("update orc_owners set expires = 0");
    waiting.finish().prints(&["waiting", KEPT]).exits(0);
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
