//! What `orcc check` says of programs that have no annotations.

use std::collections::BTreeSet;

use orcc_frontend::reference;

use crate::diagnostics::transcript;
use crate::support::{Folder, Run, orcc, project};

#[test]
fn what_is_certainly_wrong() {
    let programs = include_str!("bad/certainly-wrong.txt");
    let said = transcript(programs, &[], 0);
    assert_eq!(said.matches("warning: ").count(), programs.lines().count(), "{said}");
    insta::assert_snapshot!(said);
}

#[test]
fn what_may_be_right_draws_no_warning() {
    assert_eq!(transcript(include_str!("bad/possibly-right.txt"), &[], 0).trim(), "");
}

/// The programs that are warned of are those that test errors.
#[test]
fn the_projects_own_programs_draw_only_true_warnings() {
    let arguments =
        ["check", "--link", "sites.a", "tests/programs", "tests/order", "examples", "bench", "src"];
    let said = orcc().current_dir(project("")).args(arguments).outcome().exits(0).stderr.clone();
    let lines =
        said.lines().map(str::trim).filter(|line| line.starts_with("warning") || line.starts_with("-->"));
    insta::assert_snapshot!(lines.collect::<Vec<_>>().join("\n"));
}

/// One of each kind. The text names no file and no host.
const VALUES: [&str; 20] = [
    "1",
    r#""""#,
    "[1]",
    "(lambda(_) = 1)",
    "{. .}",
    "true",
    r#"[""]"#,
    "(lambda() = 1)",
    "(1, 2)",
    "Some(1)",
    "Channel()",
    "Ref(1)",
    "Map()",
    "Set([1])",
    "listToArray([1])",
    r#"Bytes("a")"#,
    "Instant(0)",
    "Counter(1)",
    "Semaphore(1)",
    "Interval(1, 2)",
];

/// Those of the expressions that draw a warning, by their indices.
fn doubted(expressions: impl Iterator<Item = String>) -> BTreeSet<usize> {
    let folder = Folder::with(expressions.fold("stop".to_owned(), |program, each| program + "\n| " + &each));
    let said = folder.orcc(&["check", "main.orc"]).exits(0).stderr.clone();
    said.split("main.orc:")
        .skip(1)
        .map(|place| place.split(':').next().unwrap().parse::<usize>().unwrap() - 2)
        .collect()
}

fn listed(items: impl Iterator<Item = String>) -> String {
    format!("listToArray([{}])", items.collect::<Vec<_>>().join(", "))
}

/// Each line of the input is the indices of a task and of its arguments. The numbers of those that publish are printed.
fn published(tasks: &[String], calls: &[Vec<usize>]) -> Vec<usize> {
    let [tasks, values] = [
        listed(tasks.iter().map(|each| format!("lambda() = {each}"))),
        listed(VALUES.iter().map(|each| format!("lambda() = {each}"))),
    ];
    let folder = Folder::compiled(&format!(
        r#"val (tasks, values) = ({tasks}, {values})
        def attempt([task]) = tasks.get(task)()
        def attempt(task : _ : given) = apply(tasks.get(task)(), map(lambda(index) = values.get(index)(), given))
        def each(_, []) = stop
        def each(index, call : rest) =
          (within(1000, lambda() = try attempt(call) catch (_) stop) >> PrintlnErr("published " + index) ; signal) >> each(index + 1, rest)
        each(0, ReadJSON(ReadFile("calls")))"#
    ));
    folder.write("calls", format!("{calls:?}"));
    let outcome = folder.main().env("ORC_TIME", "virtual").outcome();
    outcome.stderr.lines().filter_map(|line| line.strip_prefix("published ")?.parse().ok()).collect()
}

fn members() -> Vec<String> {
    let files = orcc_frontend::editor::library_files().flat_map(|(_, text)| text.split(" ::"));
    let names = files.filter_map(|before| before.rsplit(|each: char| !each.is_alphanumeric()).next());
    let names: BTreeSet<_> =
        names.filter(|name| name.starts_with(char::is_lowercase)).chain(["apply", "unapply"]).collect();
    VALUES.iter().flat_map(|value| names.iter().map(move |name| format!("({value}).{name}"))).collect()
}

#[test]
fn a_member_is_warned_of_just_if_it_is_not_there() {
    let all = members();
    let mut samples: Vec<_> =
        doubted(all.iter().cloned()).into_iter().map(|index| all[index].clone()).collect();
    assert!(samples.len() > all.len() * 3 / 4);
    samples.push("(\"\").length".into());
    let calls: Vec<_> = (0..samples.len()).map(|index| vec![index]).collect();
    let found: Vec<_> = published(&samples, &calls).into_iter().map(|index| &samples[index]).collect();
    assert_eq!(found, ["(\"\").length"]);
}

/// A function written in Orc looks at an argument only if it needs to, so these are the sites and the methods.
#[test]
fn a_call_whose_arguments_are_warned_of_does_not_publish() {
    let entries = reference::topics()
        .iter()
        .filter(|topic| topic.module.starts_with("global/"))
        .flat_map(|topic| &topic.entries);
    let sites = entries
        .flat_map(|entry| &entry.declarations)
        .filter_map(|each| each.signature.strip_prefix("site ")?.split(' ').next());
    let (members, mut callees) =
        (members(), Vec::from_iter(sites.filter(|name| !["Vclock", "if"].contains(name)).map(String::from)));
    let absent = doubted(members.iter().cloned());
    let is_everywhere = |member: &str| {
        ["equals", "hashCode", "compareTo", "toString", "getClass"].iter().any(|name| member.ends_with(name))
    };
    callees.extend(
        members
            .iter()
            .enumerate()
            .filter(|(index, member)| !absent.contains(index) && !is_everywhere(member))
            .map(|(_, member)| member.clone()),
    );
    callees.extend(VALUES.map(|value| format!("({value})")));
    let (all, few) = (|| 0..VALUES.len(), || 0..5);
    let pairs =
        all().flat_map(|a| few().flat_map(move |b| [vec![a, b], vec![b, a]])).collect::<BTreeSet<_>>();
    let triples = few().flat_map(|a| few().flat_map(move |b| [0, 1, 4].map(|c| vec![a, b, c])));
    let lists: Vec<_> =
        [vec![]].into_iter().chain(all().map(|a| vec![a])).chain(pairs).chain(triples).collect();
    let calls: Vec<_> = (0..callees.len())
        .flat_map(|callee| lists.iter().map(move |given| [&[callee, 0], &given[..]].concat()))
        .collect();
    let written = |call: &Vec<usize>| {
        format!(
            "{}({})",
            callees[call[0]],
            call[2..].iter().map(|&index| VALUES[index]).collect::<Vec<_>>().join(", ")
        )
    };
    let mut wrong: Vec<_> =
        doubted(calls.iter().map(written)).into_iter().map(|index| calls[index].clone()).collect();
    assert!(wrong.len() > calls.len() * 3 / 4);
    wrong.push(vec![0, 0, 0]);
    let found: Vec<_> = published(&callees, &wrong).into_iter().map(|index| written(&wrong[index])).collect();
    assert_eq!(found, ["Let(1)"]);
}
