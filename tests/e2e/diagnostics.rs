//! What the compiler says about bad programs.

use crate::support::{Folder, Run, run};

/// One block for each line of the file: the program and what was said about it.
pub fn transcript(programs: &str, flags: &[&str], status: i32) -> String {
    // `orcc check` would take a program with no goal for a module.
    let command: &[&str] =
        if flags.is_empty() && status != 0 { &["main.orc"] } else { &["check", "main.orc"] };
    let said = |line: &str| {
        let folder = Folder::with(line.replace(" ⏎ ", "\n"));
        format!("{}\n", folder.orcc(&[command, flags].concat()).exits(status).stderr.trim_end())
    };
    programs.lines().map(said).collect::<Vec<_>>().join("\n")
}

#[test]
fn errors() {
    insta::assert_snapshot!(transcript(include_str!("bad/errors.txt"), &[], 1));
}

#[test]
fn warnings() {
    insta::assert_snapshot!(transcript(include_str!("bad/doubtful.txt"), &[], 0));
}

#[test]
fn a_double_that_meets_a_decimal_in_a_loop() {
    let programs = [
        "def walk(x, n) = if n = 0 then x else walk(x * 0.5 + sqrt(n), n - 1) ⏎ walk(1.25, 9)",
        "def luck(seed) = seed / 2147483647.0 ⏎ foldl(lambda(sum, n) = sum * 1.005 + luck(n), 0, range(1, 9))",
        "def cool(t, n) = if n = 0 then t else cool(t * 0.9, n - 1) ⏎ cool(20f, 9)",
        "def go((x, y), n) = if n = 0 then x else go((0.99 * x + sqrt(n), y), n - 1) ⏎ go((1.0, 0), 9)",
        "val r = Ref(0.5) ⏎ upto(9) >n> r := r? * 0.9 + sqrt(n)",
        "def chaos(x, n) = if n = 0 then x else chaos(3.7 * x * (1.0 - x), n - 1) ⏎ chaos(0.2, 9)",
        "def root(x, g, n) = if n = 0 then g else root(x, 0.5 * (g + x / g), n - 1) ⏎ root(2.0, 1.0, 9)",
    ];
    let said = transcript(&programs.join("\n"), &[], 0);
    assert_eq!(said.matches("the arithmetic is exact").count(), programs.len(), "{said}");
    insta::assert_snapshot!(said);
}

#[test]
fn money_and_doubles_that_keep_apart_draw_no_warning() {
    let programs = [
        "def total(sum, n) = if n = 0 then sum else total(sum + 19.99 * n * 1.2 / 100.0, n - 1) ⏎ total(0.00, 9)",
        "foldl((+), 0.00, [1.50, 2.25]) | foldl((+), 0, map(sqrt, [1, 2]))",
        "def walk(x, n) = if n = 0 then x else walk(x * 0.5f + sqrt(n), n - 1) ⏎ walk(1f, 9)",
        "0.5 * sqrt(2)",
        "def grow(sum, rate, n) = if n = 0 then sum else grow(sum + sum * rate, rate, n - 1) ⏎ grow(100.00, 0.05, Random(9))",
    ];
    assert_eq!(transcript(&programs.join("\n"), &[], 0).trim(), "");
}

#[test]
fn habits_from_other_languages() {
    insta::assert_snapshot!(transcript(include_str!("bad/habits.txt"), &[], 1));
}

#[test]
fn what_only_looks_like_a_habit_draws_no_warning() {
    let programs = [
        r#"Run(["sh", "-c", "echo ${HOME}"]) | "it\'s \\d""#,
        "val r = stop ⏎ Println(r) ; Println(\"none\")",
        "def len(x) = 1 ⏎ def not(x) = x ⏎ not(len(2))",
        "Let(1, 2, 3) | println(1, 2) | Println()",
    ];
    assert_eq!(transcript(&programs.join("\n"), &[], 0).trim(), "");
}

/// The compiler warns by a site's type, so that must allow every number of arguments that the site does.
#[test]
fn a_call_that_is_warned_of_does_fail() {
    let files = orcc_frontend::editor::library_files()
        .filter(|(name, _)| name.starts_with("global/") || name.starts_with("include/"));
    let library: String = files.map(|(_, text)| text).collect();
    let names = library.lines().filter_map(|line| line.strip_prefix("site ")?.split(' ').next());
    let names = names.filter(|name| !name.starts_with('_') && *name != "Vclock");
    let calls =
        names.flat_map(|name| (0..7).map(move |count| format!("{name}({})", vec!["null"; count].join(", "))));
    let program = |calls: &[String]| {
        format!("include \"date.inc\" include \"mail.inc\" stop\n| {}", calls.join("\n| "))
    };
    let calls: Vec<_> = calls.collect();
    let said = Folder::with(program(&calls)).orcc(&["check", "main.orc"]).exits(0).stderr.clone();
    let lines = said
        .split("main.orc:")
        .skip(1)
        .map(|place| place.split(':').next().unwrap().parse::<usize>().unwrap());
    let doubted: Vec<_> = lines.map(|line| calls[line - 2].clone()).collect();
    assert!(doubted.len() > calls.len() / 2);
    let errors = Folder::compiled(&program(&doubted)).main().outcome().stderr;
    let has_failed =
        |line: usize| errors.lines().any(|error| error.starts_with(&format!("main.orc:{line}:")));
    let spared: Vec<_> = doubted.iter().zip(2..).filter(|&(_, line)| !has_failed(line)).collect();
    assert_eq!(spared, []);
}

#[test]
fn ill_typed() {
    let programs = include_str!("bad/ill-typed.txt");
    transcript(programs, &[], 0);
    insta::assert_snapshot!(transcript(programs, &["--typecheck"], 1));
}

#[test]
fn an_undetermined_type_argument_is_top_with_a_warning() {
    let folder =
        Folder::with("val (r, c, d) = (Ref(), Cell(), Channel())\nr := 1 >> d.put(\"a\") >> (r, c, d)");
    let checked = folder.orcc(&["check", "--typecheck", "main.orc"]);
    checked.exits(0).prints(&["main.orc :: (Ref[Top], Cell[Top], Channel[Top])"]);
    assert_eq!(checked.stderr.matches("cannot be inferred, so it is Top").count(), 3, "{}", checked.stderr);
}

#[test]
fn data_from_the_outside_can_be_used_under_the_type_checker() {
    let folder = Folder::with(
        r#"val data = ReadJSON("{\"items\": [{\"n\": 2}], \"a\": \"x\"}")
        def twice(n :: Integer) :: Integer = 2 * n
        data >{. items = first : _ .}> (map(lambda(item) = twice(item.n), data.items), first.n, (data.a + data.a).length(), "" + data.a)"#,
    );
    folder
        .orcc(&["check", "--typecheck", "main.orc"])
        .prints(&["main.orc :: (List[Integer], Dynamic, Dynamic, String)"]);
    folder.orcc(&["run", "main.orc"]).prints(&[r#"([4], 2, 2, "x")"#]);
}

/// Checking any program checks the library, and what it includes.
#[test]
fn the_library_is_well_typed() {
    let folder = Folder::with(
        "include \"forms.inc\" include \"mail.inc\" include \"date.inc\"\nmap(lambda(n :: Integer) = (n, \"\" + n), [1])",
    );
    folder
        .orcc(&["check", "--typecheck", "main.orc"])
        .exits(0)
        .prints(&["main.orc :: List[(Integer, String)]"]);
}

#[test]
fn nesting_has_a_limit_far_above_real_use() {
    let nested = |depth: usize| format!("{}1{}", "[".repeat(depth), "]".repeat(depth));
    Folder::with(nested(5000)).orcc(&["check", "main.orc"]).exits(0);
    Folder::with(nested(300_000)).orcc(&["check", "main.orc"]).exits(1).says("100000 levels");
    Folder::with(format!("1{}", " + 1".repeat(300_000)))
        .orcc(&["check", "main.orc"])
        .exits(1)
        .says("100000 levels");
}

#[test]
fn source_size_and_include_depth_have_limits() {
    Folder::with(" ".repeat(33 << 20)).orcc(&["check", "main.orc"]).exits(1).says("32 MB");
    let folder = Folder::with("include \"0.inc\"\n1");
    (0..300)
        .for_each(|depth| folder.write(&format!("{depth}.inc"), format!("include \"{}.inc\"", depth + 1)));
    folder.orcc(&["check", "main.orc"]).exits(1).says("200 deep");
}

#[test]
fn data_has_limits() {
    let deep = "def times(0, s) = s\ndef times(n, s) = s + s >t> times(n - 1, t)\n";
    for call in [r#"ReadJSON(times(20, "["))"#, r#"ReadXML(times(20, "<a>"))"#, "7 ** 100000000000"] {
        run(&format!("{deep}{call} ; 0")).prints(&["0"]).says("more than");
    }
}
