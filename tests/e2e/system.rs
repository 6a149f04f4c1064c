//! Processes, signals, files and sockets.

use rustix::process::Signal;

use crate::support::{Folder, Run, eventually, run};

/// Starts a shell whose own child writes its number to the file `pid` and sleeps.
const SLEEPER: &str = r#"
def sleeper() = Run(["sh", "-c", "sleep 1000 & echo $! > new; mv new pid; wait"])
def started() = if FileExists("pid") then signal else Rwait(5) >> started()
"#;

fn await_death(folder: &Folder) {
    let stat = format!("/proc/{}/stat", folder.read("pid").trim());
    eventually("the child is gone", || {
        std::fs::read_to_string(&stat).map_or(true, |state| state.contains(") Z "))
    });
}

#[test]
fn a_process_gets_its_arguments_without_a_shell() {
    run(r#"Run(["sh", "-c", "cat; echo $0 $V >&2; exit 3", "a;b"], {. input = "in", environment = {. V = "v" .} .})"#)
        .prints(&[r#"{. status = 3, stdout = "in", stderr = "a;b v\n" .}"#]);
    run(r#"Run(["no-such-program"]) ; 0"#).prints(&["0"]).says("no-such-program").exits(0);
    run(r#"InvokeExecutable(["cat"]) >p> p.writeIn("a\n") >> p.readOutLine() >l> p.closeIn() >> (l, p.exitValue())"#).prints(&[r#"("a", 0)"#]);
}

#[test]
fn pruning_ends_a_process_group() {
    let folder = Folder::compiled(&format!("{SLEEPER}Let(sleeper() | started()) | Rwait(1000000)"));
    let mut running = folder.main().start();
    assert_eq!(running.line(), "signal");
    await_death(&folder);
}

#[test]
fn no_child_outlives_the_program() {
    for (ending, signal) in [(" >> Exit(0)", None), ("", Some(Signal::INT)), ("", Some(Signal::TERM))] {
        let folder = Folder::compiled(&format!("{SLEEPER}sleeper() | started(){ending}"));
        let mut running = folder.main().start();
        if let Some(signal) = signal {
            running.line();
            running.signal(signal);
        }
        running.finish();
        await_death(&folder);
    }
}

#[test]
fn a_signal_can_be_awaited() {
    let folder = Folder::compiled("OnTerminate() >> 2 | Rwait(1) >> 1");
    let mut running = folder.main().start();
    assert_eq!(running.line(), "1");
    running.signal(Signal::TERM);
    running.finish().prints(&["2"]).exits(0);
}

#[test]
fn files_and_the_environment() {
    let folder = Folder::compiled(
        r#"MakeFolder("a/b") >> WriteFile("a/x", Environment("WORD")) >> AppendFile("a/x", "!") >> RenameFile("a/x", "a/y") >>
           DeleteFile("a/b") >> Println((ListFolder("a"), ReadFile("a/y"))) >> PrintlnErr("aside") >> ReadFile("a/x") ; 0"#,
    );
    folder
        .main()
        .env("WORD", "hi")
        .outcome()
        .prints(&[r#"(["y"], "hi!")"#, "0"])
        .says("aside")
        .says("a/x")
        .exits(0);
}

#[test]
fn sockets_carry_lines() {
    run(r#"Listen(0) >l> (
          l.accept() >c> c.write(c.readLine() + "!\n") >> c.close() >> l.close() >> stop
        | Connect("localhost", l.port) >c> c.write("é\r\n") >> c.readAll())"#)
    .prints(&[r#""é!\n""#]);
}
#[test]
fn browse_starts_the_named_browser() {
    let folder = Folder::compiled(r#"Browse("http://127.0.0.1/a?b&c") >> stop"#);
    folder.write("browser", "#!/bin/sh\necho \"$1\" > new; mv new opened");
    folder.command("chmod").args(["+x", "browser"]).outcome().exits(0);
    folder.main().env("BROWSER", folder.path("browser")).outcome().exits(0);
    eventually("the browser has run", || folder.path("opened").exists());
    assert_eq!(folder.read("opened"), "http://127.0.0.1/a?b&c\n");
}

#[test]
fn the_jvm_file_classes_write_and_read() {
    run(r#"class FileWriter = java.io.FileWriter  class PrintWriter = java.io.PrintWriter
        class FileReader = java.io.FileReader  class BufferedReader = java.io.BufferedReader  class File = java.io.File
        PrintWriter(FileWriter("out")) >w> w.println("é") >> w.close() >>
        BufferedReader(FileReader(File("out"))) >r> r.readLine() >line> (line, r.readLine(), File("out").length())"#)
    .prints(&[r#"("é", null, 3)"#]);
}
