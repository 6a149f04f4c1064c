//! What the compiler says about bad programs.

use crate::support::{Folder, run};

/// One block for each line of the file: the program and what was said about it.
fn transcript(programs: &str, flags: &[&str], status: i32) -> String {
    let said = |line: &str| {
        let folder = Folder::with(line.replace(" ⏎ ", "\n"));
        format!(
            "{}\n",
            folder.orcc(&[&["check", "main.orc"], flags].concat()).exits(status).stderr.trim_end()
        )
    };
    programs.lines().map(said).collect::<Vec<_>>().join("\n")
}

#[test]
fn errors() {
    insta::assert_snapshot!(transcript(include_str!("bad/errors.txt"), &[], 1));
}

#[test]
fn warnings() {
    insta::assert_snapshot!(transcript("def f(_) = 1 ⏎ def f(0) = 2 ⏎ f(0)", &[], 0));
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
