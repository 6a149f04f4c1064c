//! What a program shows to whoever runs it: its flags and its log.

use crate::support::{Folder, Run, run};

#[test]
fn flags() {
    let folder = Folder::with(
        r#"val flags = Flags("Copies.", {. from = "", more = [], maxDepth = 2, share = 0.5, tag = [1], verbose = false, colour = true .}, {.
          from = {. help = "The source", positional = true, required = true .},
          more = {. positional = true .},
          maxDepth = "How deep",
          verbose = {. short = "v" .}
        .})
        flags.maxDepth + 1 >> flags"#,
    );
    folder.orcc(&["--typecheck", "main.orc"]).exits(0);
    let given = |line: &str| {
        let outcome = folder.main().args(line.split_whitespace()).outcome();
        format!("$ main {line}\n{}{}status {}\n", outcome.stdout, outcome.stderr, outcome.status.unwrap())
    };
    let lines = [
        "a",
        "-v a --max-depth -1 --share=2 b --tag 3 --tag 4 --no-colour -- -c",
        "--help",
        "",
        "a --max-depth 1.5",
        "a --verbos",
    ];
    insta::assert_snapshot!(lines.map(given).join("\n"));
}

#[test]
fn flags_that_clash_are_an_error() {
    run(r#"Flags("", {. help = 1 .}) | Flags("", {. a = 1, b = 2 .}, {. a = {. short = "x" .}, b = {. short = "x" .} .}) | Flags("", {. a = 1 .}, {. b = "" .})"#)
        .says("two flags are both --help")
        .says("two flags are both -x")
        .says("no option `b`")
        .exits(1);
}

#[test]
fn a_log_has_levels_and_times_and_one_line_for_each_entry() {
    let folder = Folder::compiled(
        r#"Logger().with({. job = 7 .}) >log> log.debug("hidden") >> log.warn("two\nlines", {. who = "a b", level = [1], f = Ref .}) >> stop"#,
    );
    let logged = |variables: &[(&str, &str)]| folder.main().envs(variables.iter().copied()).outcome().stderr;
    let text = logged(&[]);
    assert_eq!(
        text.split_once("Z ").unwrap().1,
        "WARN  two\\nlines job=7 who=\"a b\" level=[1] f=\"<site Ref>\"\n"
    );
    let json = logged(&[("ORC_LOG", "debug"), ("ORC_LOG_FORMAT", "json")]);
    let lines: Vec<serde_json::Value> =
        json.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!((&lines[0]["level"], &lines[0]["job"]), (&"debug".into(), &7.into()));
    assert_eq!((&lines[1]["message"], &lines[1]["_level"][0]), (&"two\nlines".into(), &1.into()));
    assert_eq!(lines[1]["time"].as_str().unwrap().len(), "2031-03-09T14:30:00.000Z".len());
    assert_eq!(logged(&[("ORC_LOG", "error")]), "");
    assert!(logged(&[("ORC_LOG", "loud")]).contains("ORC_LOG is \"loud\", but must be one of debug"));
}

#[test]
#[ignore = "needs tzdata"]
fn a_named_zone_follows_its_clocks() {
    run(r#"Instant("2024-03-30T12:00", "Europe/Paris") >noon> noon.plusDays(1) >next>
           (next, noon.millisUntil(next) / 3600000, next.format("%Z"), Instant("2024-03-31T02:30", "Europe/Paris"),
            Instant("2024-07-01T00:00-04:00[America/New_York]").zone(), noon.inZone("Paris") ; 0)"#)
    .prints(&[r#"(2024-03-31T12:00:00+02:00, 23, "CEST", 2024-03-31T03:30:00+02:00, "America/New_York", 0)"#])
    .says("there is no time zone \"Paris\"");
}

#[test]
fn a_number_needs_a_digit_on_only_one_side_of_its_point() {
    let folder = Folder::compiled(r#"Flags("", {. ratio = 1.0 .}).ratio"#);
    for (given, read) in [(".5", "0.5"), ("-.5", "-0.5"), ("2.", "2.0")] {
        folder.main().args(["--ratio", given]).outcome().prints(&[read]);
    }
    folder.main().args(["--ratio", "."]).outcome().says("must be a number").exits(2);
}

#[test]
fn the_runtime_follows_the_format_of_the_log() {
    let folder = Folder::compiled(r#"ReadFile("a\"b") | upto(9) >> Error("one\ntwo") | Channel().get()"#);
    let outcome = folder.main().env("ORC_LOG_FORMAT", "json").outcome();
    let lines: Vec<serde_json::Value> =
        outcome.stderr.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let has = |level: &str, text: &str| {
        lines.iter().any(|it| it["level"] == level && it["message"].as_str().unwrap().contains(text))
    };
    assert!(
        has("warn", "a\"b")
            && has("error", "one\ntwo")
            && has("info", "more such errors")
            && has("info", "nothing could wake")
    );
    assert!(
        lines[0]["at"].as_str().unwrap().starts_with("main.orc:1:")
            && lines[0]["time"].as_str().unwrap().len() == 24
    );
}

#[test]
fn only_a_program_that_names_a_regular_expression_holds_the_engine() {
    let has_engine = |source: &str| {
        let folder = Folder::compiled(source);
        folder.main().arg("a,b").outcome().exits(0);
        std::fs::read(folder.path("main")).unwrap().windows(14).any(|window| window == b"regex_automata")
    };
    assert!(has_engine(r#"head(Arguments()).split >f> f(",")"#) && !has_engine("head(Arguments()).trim()"));
}
