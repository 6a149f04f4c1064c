//! Workflows whose processes are killed or stopped at random moments.

use std::collections::{HashMap, HashSet};
use std::process::{Command, Stdio};
use std::time::Duration;

use rustix::process::Signal;

use crate::durable::SQL;
use crate::postgres::Postgres;
use crate::relay::{Link, Relay};
use crate::support::{Folder, Run, Running, eventually};

fn query(url: &str, sql: &str) -> Vec<String> {
    SQL.main().args([url, sql]).outcome().stdout.lines().map(String::from).collect()
}

/// Each step that has been committed, with its value.
fn committed(url: &str) -> HashMap<String, String> {
    let rows =
        query(url, "select id || ' ' || name as step, '=' as sign, value from orc_steps where kind = 'step'");
    rows.iter()
        .map(|row| row.split_once(" = ").unwrap())
        .map(|(step, value)| (step.into(), value.into()))
        .collect()
}

fn program(folder: &Folder, name: &str, url: &str, numbers: [usize; 3]) -> Command {
    let mut command = folder.command(folder.path(name));
    command.env("ORC_STORE", url).args(numbers.map(|number| number.to_string()));
    command
}

/// Makes the store, and the table that each run adds a row to.
fn prepare(folder: &Folder, url: &str) {
    program(folder, "main", url, [1, 0, 1]).outcome().exits(0);
    query(url, "create table ledger (run integer)");
    program(folder, "main", url, [0, 0, 0]).outcome().exits(0);
}

fn lines_of<'a>(output: &'a str, kind: &'a str) -> impl Iterator<Item = &'a str> {
    output.lines().filter_map(move |line| line.strip_prefix(kind))
}

/// A run's result names the one way that it took at each of its two choices, so it must have no step from another. Its
/// transaction must have had its effect once.
fn check_results(url: &str, output: &str, count: usize) {
    let (steps, results) = (committed(url), Vec::from_iter(lines_of(output, "ended ")));
    let ways = results.iter().flat_map(|result| {
        let (id, ways) = result.split_once(' ').unwrap();
        ways.split(' ').map(move |way| format!("{id} {way}"))
    });
    let taken = steps.into_keys().filter(|step| step.contains('-'));
    assert_eq!((results.len(), HashSet::<String>::from_iter(ways)), (count, taken.collect()));
    assert_eq!(
        query(url, "select count(*) as rows, count(distinct run) as runs from ledger"),
        [format!("{count} {count}")]
    );
}

#[test]
fn two_hundred_kills_change_no_result_and_repeat_no_committed_step() {
    let folder = Folder::compiled(include_str!("programs/crashing.orc"));
    folder.orcc(&["-O0", "main.orc", "-o", "literal"]).exits(0);
    let (url, mut random) =
        (format!("sqlite:{}", folder.path("store").display()), fastrand::Rng::with_seed(1));
    prepare(&folder, &url);
    let (mut known, mut interrupted) = (HashMap::new(), 0);
    for launch in 1..=200usize {
        let name = if random.bool() { "main" } else { "literal" };
        let mut running =
            program(&folder, name, &url, [2 * launch - 1, 2 * launch, (2 * launch).saturating_sub(8)])
                .start();
        let first = running.line();
        std::thread::sleep(Duration::from_micros(random.u64(..20_000)));
        running.signal(Signal::KILL);
        let outcome = running.finish();
        assert_eq!(outcome.stderr, "");
        let (output, now) = (first + "\n" + &outcome.stdout, committed(&url));
        assert_eq!(lines_of(&output, "began ").find(|step| known.contains_key(*step)), None);
        assert!(known.iter().all(|(step, value)| now.get(step) == Some(value)));
        interrupted += usize::from(outcome.signal.is_some());
        known = now;
    }
    let last = program(&folder, "main", &url, [0, 400, 0]).outcome();
    assert_eq!(lines_of(&last.exits(0).stdout, "began ").find(|step| known.contains_key(*step)), None);
    check_results(&url, &last.stdout, 401);
    assert!(interrupted > 100, "only {interrupted} were still running");
}

const SHORT_LEASE: Duration = Duration::from_millis(400);

/// `url` is the way to the store that `cut_off` can break, for as long as what it is given takes.
fn has_a_bad_day(direct: &str, url: &str, cut_off: impl Fn(&mut fastrand::Rng, &mut dyn FnMut())) {
    let source = include_str!("programs/crashing.orc");
    let folder = Folder::compiled(source);
    let changes = [
        ("misfit", "def job(w, {. number = n .}) =\n"),
        ("longer", "def job(w, n) = w.step(\"new\", lambda() = n) >>\n"),
    ];
    for (name, head) in changes {
        folder.write("changed.orc", source.replace("def job(w, n) =\n", head));
        folder.orcc(&["-O0", "changed.orc", "-o", name]).exits(0);
    }
    prepare(&folder, direct);
    let mut random = fastrand::Rng::with_seed(2);
    let launched = |name: &str, numbers| {
        let mut command = program(&folder, name, url, numbers);
        command.env("ORC_STORE_LEASE", SHORT_LEASE.as_millis().to_string());
        command
    };
    // Each trouble once for certain, and then at random moments.
    launched("misfit", [1, 4, 5]).outcome().says("does not fit this code");
    launched("main", [1, 4, 5]).env("UNIT", "0").outcome().says("has halted outside it");
    let mut waiting = launched("main", [1, 4, 5]).start();
    waiting.line();
    cut_off(&mut random, &mut || while !waiting.error_line().contains("could not be renewed") {});
    drop(waiting);
    for launch in 1..=30usize {
        let name = ["misfit", "longer", "main", "main", "main"][launch % 5];
        let mut command = launched(name, [4 * launch - 3, 4 * launch, (4 * launch).saturating_sub(12)]);
        let mut start = || command.env("UNIT", if launch % 4 == 0 { "0" } else { "1" }).start();
        let (pause, mut started) = (|| std::thread::sleep(SHORT_LEASE * 5 / 4), None);
        if launch % 10 == 3 {
            cut_off(&mut random, &mut || (started, ()) = (Some(start()), pause()));
        }
        let running = started.unwrap_or_else(start);
        std::thread::sleep(Duration::from_millis(random.u64(20..80)));
        match launch % 6 {
            1 => cut_off(&mut random, &mut || pause()),
            2 => [Signal::STOP, Signal::CONT]
                .into_iter()
                .for_each(|signal| (running.signal(signal), pause()).0),
            _ => {}
        }
        std::thread::sleep(Duration::from_millis(random.u64(..80)));
        running.signal(if random.bool() { Signal::KILL } else { Signal::TERM });
        running.finish();
    }
    let last = program(&folder, "main", direct, [0, 120, 0]).outcome();
    check_results(direct, &last.exits(0).stdout, 121);
}

#[test]
fn bad_starts_locks_stalls_and_new_code_change_no_result() {
    let locker = Folder::compiled(
        r#"Database("sqlite:store").transaction(lambda(_) = Println("locked") >> (ReadLine() ; signal)) >> stop"#,
    );
    let url = format!("sqlite:{}", locker.path("store").display());
    has_a_bad_day(&url, &url, |_, meanwhile| {
        let mut lock = locker.main().stdin(Stdio::piped()).start();
        lock.line();
        meanwhile();
    });
}

#[test]
#[ignore = "needs PostgreSQL"]
fn bad_starts_outages_stalls_and_new_code_change_no_result_on_postgres() {
    let server = Postgres::start();
    let relay = Relay::to(server.port);
    let url = server.url().replace(&server.port.to_string(), &relay.port.to_string());
    has_a_bad_day(&server.url(), &url, |random, meanwhile| {
        relay.set(if random.bool() { Link::Down } else { Link::Stalled });
        meanwhile();
        relay.set(Link::Up);
    });
}

#[test]
#[ignore = "needs PostgreSQL"]
fn an_owner_that_is_cut_off_stops_its_steps_and_later_goes_on() {
    let folder = Folder::compiled(
        r#"def work(n) = finally(lambda() = Println("begun") >> Ift(n :> 1) | Rwait(1e9), lambda() = Println("stopped"))
        val tries = Counter()
        Workflow("job", lambda(w, _) = w.step("work", lambda() = tries.inc() >> work(tries.value()))).run("1", 0)"#,
    );
    let server = Postgres::start();
    let relay = Relay::to(server.port);
    let url = server.url().replace(&server.port.to_string(), &relay.port.to_string());
    relay.set(Link::Down);
    let mut owner = folder.main().envs([("ORC_STORE", &*url), ("ORC_STORE_LEASE", "1000")]).start();
    assert!(owner.error_line().contains("will be tried again"));
    relay.set(Link::Up);
    assert_eq!(owner.line(), "begun");
    relay.set(Link::Stalled);
    assert_eq!(owner.line(), "stopped");
    relay.set(Link::Up);
    assert!(owner.finish().exits(0).stdout.contains("signal"));
}

#[test]
fn workflows_hold_under_stress_and_shuffled_schedules() {
    let folder = Folder::compiled(include_str!("programs/crashing.orc"));
    let seeds = ["1", "2", "3", "4"].map(|seed| ("ORC_SEED", seed));
    for (variable, value) in ["collect", "slices", "preempt", "handoff"]
        .map(|event| ("ORC_STRESS", event))
        .into_iter()
        .chain(seeds)
    {
        let url = format!("sqlite:{}", folder.path(value).display());
        prepare(&folder, &url);
        check_results(
            &url,
            &program(&folder, "main", &url, [0, 5, 0]).env(variable, value).outcome().exits(0).stdout,
            6,
        );
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn three_processes_share_the_runs_while_one_is_killed_and_one_is_stopped() {
    let (server, folder) = (Postgres::start(), Folder::compiled(include_str!("programs/crashing.orc")));
    let url = server.url();
    prepare(&folder, &url);
    query(
        &url,
        "create table history (what text);
         create function note() returns trigger language plpgsql as $$ begin insert into history values (new.id || ' ' || (to_jsonb(new) ->> tg_argv[0])); return new; end $$;
         create trigger finished after update of state on orc_runs for each row when (new.state <> 'running') execute function note('state');
         create trigger stored after insert or update on orc_steps for each row when (new.kind = 'step' and new.turn is not null) execute function note('name')",
    );
    let start = |first, last| {
        let mut command = program(&folder, "main", &url, [first, last, last + 1]);
        let output = std::fs::File::create(folder.path(&format!("output-{first}"))).unwrap();
        let child = command.env("ORC_STORE_LEASE", "3000").stdout(output).spawn().unwrap();
        eventually("it is at work", || folder.read(&format!("output-{first}")).contains("began"));
        Running::of(child)
    };
    let owners = || query(&url, "select distinct owner from orc_runs where state = 'running'");
    let (survivor, stopped) = (start(1, 300), start(301, 650));
    stopped.signal(Signal::STOP);
    let killed = start(651, 1000);
    killed.signal(Signal::KILL);
    eventually("one process has all the runs", || {
        owners().len() == 1 && query(&url, "select owner from orc_owners") == owners()
    });
    stopped.signal(Signal::CONT);
    let last = program(&folder, "main", &url, [0, 1000, 0]).outcome();
    [survivor, stopped].into_iter().for_each(|running| _ = running.finish().exits(0));
    check_results(&url, &last.exits(0).stdout, 1001);
    let results: HashSet<_> = lines_of(&last.stdout, "ended ").collect();
    let others = folder.read("output-1") + &folder.read("output-301");
    assert_eq!(lines_of(&others, "ended ").filter(|result| results.contains(result)).count(), 650);
    assert_eq!(query(&url, "select what from history group by what having count(*) > 1"), [""; 0]);
    assert_eq!(query(&url, "select count(*) from history where what like '% done'"), ["1000"]);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn runs_outlast_a_restart_of_the_server() {
    let (server, folder) = (Postgres::start(), Folder::compiled(include_str!("programs/crashing.orc")));
    prepare(&folder, &server.url());
    let mut running = program(&folder, "main", &server.url(), [0, 50, 51]).start();
    let first = running.line();
    server.control("restart");
    let last = program(&folder, "main", &server.url(), [0, 50, 0]).outcome();
    check_results(&server.url(), &last.stdout, 51);
    check_results(&server.url(), &(first + "\n" + &running.finish().exits(0).stdout), 51);
}
