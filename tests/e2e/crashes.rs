//! Workflows whose processes are killed or stopped at random moments.

use std::collections::{HashMap, HashSet};
use std::process::Command;
use std::time::Duration;

use rustix::process::Signal;

use crate::durable::SQL;
use crate::postgres::Postgres;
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

fn lines_of<'a>(output: &'a str, kind: &'a str) -> impl Iterator<Item = &'a str> {
    output.lines().filter_map(move |line| line.strip_prefix(kind))
}

/// A run's result names the one way that it took at each of its two choices, so it must have no step from another.
fn check_results(url: &str, output: &str, count: usize) {
    let (steps, results) = (committed(url), Vec::from_iter(lines_of(output, "ended ")));
    let ways = results.iter().flat_map(|result| {
        let (id, ways) = result.split_once(' ').unwrap();
        ways.split(' ').map(move |way| format!("{id} {way}"))
    });
    let taken = steps.into_keys().filter(|step| step.contains('-'));
    assert_eq!((results.len(), HashSet::<String>::from_iter(ways)), (count, taken.collect()));
}

#[test]
fn two_hundred_kills_change_no_result_and_repeat_no_committed_step() {
    let folder = Folder::compiled(include_str!("programs/crashing.orc"));
    folder.orcc(&["-O0", "main.orc", "-o", "literal"]).exits(0);
    let (url, mut random) =
        (format!("sqlite:{}", folder.path("store").display()), fastrand::Rng::with_seed(1));
    program(&folder, "main", &url, [0, 0, 0]).outcome().exits(0);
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
    program(&folder, "main", &url, [0, 0, 0]).outcome().exits(0);
    query(
        &url,
        "create table history (what text);
         create function note() returns trigger language plpgsql as $$ begin insert into history values (new.id || ' ' || (to_jsonb(new) ->> tg_argv[0])); return new; end $$;
         create trigger finished after update of state on orc_runs for each row when (new.state <> 'running') execute function note('state');
         create trigger stored after insert or update on orc_steps for each row when (new.kind = 'step') execute function note('name')",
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
    let mut running = program(&folder, "main", &server.url(), [0, 50, 51]).start();
    running.line();
    server.control("restart");
    let last = program(&folder, "main", &server.url(), [0, 50, 0]).outcome();
    check_results(&server.url(), &last.stdout, 51);
    check_results(&server.url(), &running.finish().exits(0).stdout, 51);
}
