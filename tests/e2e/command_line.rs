use crate::support::{Folder, Run, orcc, run};

#[test]
fn run_passes_arguments_and_status() {
    Folder::with("Println(Arguments()) >> Exit(3)")
        .orcc(&["run", "main.orc", "a b", "--help"])
        .prints(&[r#"["a b", "--help"]"#])
        .exits(3);
}

#[test]
fn each_form_can_be_emitted() {
    let folder = Folder::with("def twice(x) = x | x\nRandom(1) >n> twice(n)");
    for (form, text) in
        [("core", "twice"), ("cps", "twice"), ("specialised", "orc_restore"), ("clif", "block0")]
    {
        assert!(folder.orcc(&["main.orc", "-O0", "--emit", form]).exits(0).stdout.contains(text), "{form}");
    }
    folder.orcc(&["main.orc", "--emit", "obj"]).exits(0);
    assert!(std::fs::read(folder.path("main.o")).unwrap().starts_with(b"\x7fELF"));
}

fn holds(folder: &Folder, text: &str) -> bool {
    std::fs::read(folder.path("main")).unwrap().windows(text.len()).any(|window| window == text.as_bytes())
}

#[test]
fn a_static_binary_needs_no_loader() {
    let folder = Folder::compiled("1 + 1");
    assert!(holds(&folder, "/ld-linux"));
    folder.orcc(&["main.orc", "--static"]).exits(0);
    folder.main().outcome().prints(&["2"]);
    assert!(!holds(&folder, "/ld-linux"));
}

#[test]
fn hello_is_small_and_holds_no_unused_site() {
    let folder = Folder::compiled(r#""hello""#);
    assert!(!holds(&folder, "orc_site_http") && !holds(&folder, "orc_site_read_file"));
    folder.command("strip").arg("main").outcome().exits(0);
    assert!(folder.path("main").metadata().unwrap().len() < 1_000_000);
}

#[test]
fn functions_have_symbols() {
    assert!(holds(
        &Folder::compiled(
            "def countDown(n) = if n = 0 then 0 else 1 + countDown(n - 1)\ncountDown(Random(9))"
        ),
        "orc.countDown"
    ));
}

#[test]
fn trouble_with_files_is_one_line_and_damages_nothing() {
    let folder = Folder::with("1");
    folder.write("old", "kept");
    let without_cc =
        orcc().current_dir(folder.path("")).env("CC", "no-such-cc").args(["main.orc", "-o", "old"]).outcome();
    for (outcome, cause) in [
        (without_cc, "`no-such-cc` was not found"),
        (folder.orcc(&["absent.orc"]), "absent.orc"),
        (folder.orcc(&["main.orc", "-o", "absent/out"]), "absent/out"),
        (folder.orcc(&["main.orc", "-o", "./main.orc"]), "main.orc"),
    ] {
        assert_eq!(outcome.exits(1).says(cause).stderr.lines().count(), 1);
    }
    assert_eq!([folder.read("main.orc"), folder.read("old")], ["1", "kept"]);
}

#[test]
fn includes_are_found_beside_the_file_and_then_in_given_folders() {
    let folder = Folder::with("include \"near.inc\"\ninclude \"far.inc\"\n(near, far)");
    folder.write("near.inc", "val near = 1");
    folder.write("lib/near.inc", "val near = 2");
    folder.write("lib/far.inc", "val far = 3");
    folder.orcc(&["check", "main.orc"]).exits(1).says("far.inc");
    folder.orcc(&["run", "-I", "lib", "main.orc"]).prints(&["(1, 3)"]);
    folder.write("near.inc", "include \"near.inc\"");
    folder.orcc(&["check", "main.orc"]).exits(1).says("cycle");
}

#[test]
fn output_appears_while_the_program_computes_or_waits() {
    for busy in ["def busy() = busy()", "def busy() = Rwait(1000000)"] {
        assert_eq!(Folder::compiled(&format!("{busy}\nPrintln(1) >> busy()")).main().start().line(), "1");
    }
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let folder = Folder::compiled("def count(n) = n | count(n + 1)\ncount(0)");
    let mut running = folder.main().start();
    assert_eq!(running.line(), "0");
    running.close_output();
    assert_eq!(running.finish().stderr, "");
}

#[test]
fn an_error_in_the_library_points_at_the_call() {
    run("1 |\n  sum([1, true])").prints(&["1"]).says("main.orc:2:3: error:").exits(1);
}

#[test]
fn a_program_with_services_links_by_the_usual_linker_too_and_when_the_quick_one_is_broken() {
    use std::os::unix::fs::PermissionsExt;
    let folder = Folder::with("ReadJSON(\"[1]\")");
    folder.write("broken/ld.lld", "#!/bin/sh\ntouch tried; exit 1\n");
    std::fs::set_permissions(folder.path("broken/ld.lld"), PermissionsExt::from_mode(0o755)).unwrap();
    let path = format!("{}:{}", folder.path("broken").display(), std::env::var("PATH").unwrap());
    folder.command(env!("CARGO_BIN_EXE_orcc")).env("PATH", path).arg("main.orc").outcome().exits(0);
    assert!(folder.path("tried").exists());
    folder.main().outcome().prints(&["[1]"]);
}
