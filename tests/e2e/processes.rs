//! Child processes: their pipes, their bytes and what they inherit.

use std::io::Write;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;

use crate::support::{Folder, Run, run};

const SHELL: &str = "def sh(script) = [\"sh\", \"-c\", script]\n";

#[test]
fn no_pipe_holds_up_another() {
    run(&format!(
        r#"{SHELL}def polled(p) = p.readOutD() ; Rwait(1) >> polled(p)
        val noisy = sh("seq 100000 >&2; echo done")
        seqMap(lambda(f) = Println(f()), [
          lambda() = InvokeExecutable(noisy).readOutLine(),
          lambda() = polled(InvokeExecutable(noisy)).trim(),
          lambda() = InvokeExecutable(sh("seq 100000; echo done >&2")).readErrLine(),
          lambda() = InvokeExecutable(noisy) >p> p.exitValue() >> length(lines(p.readErrAll())),
          lambda() = InvokeExecutable(["cat"]) >p> p.writeIn("x".repeat(1000000)) >> p.closeIn() >> p.readOutAll().length()
        ]) >> stop"#
    ))
    .prints(&["done", "done", "done", "100000", "1000000"]);
}

#[test]
fn a_stray_byte_costs_neither_the_status_nor_the_later_output() {
    run(&format!(
        r#"{SHELL}val stray = sh("printf '\\377\\376\\n'; seq 100000; exit 3")
        Run(stray) >r> Println((r.status, take(2, lines(r.stdout)))) >>
        InvokeExecutable(stray) >p> p.exitValue() >status> p.readOutLine() >first> (status, first, p.readOutLine())"#
    ))
    .prints(&["(3, [\"\u{fffd}\u{fffd}\", \"1\"])", "(3, \"\u{fffd}\u{fffd}\", \"1\")"])
    .says("main.orc:3:9: warning: in the output of sh, line 1 has bytes that are not UTF-8")
    .exits(0);
}

#[test]
fn both_ways_of_starting_take_the_options() {
    let folder = Folder::compiled(&format!(
        r#"{SHELL}def both(command, options) = Run(command, options).stdout >out> Ift(InvokeExecutable(command, options).readOutAll() = out) >> out
        seqMap(Println, [
          both(["cat"], {{. input = Bytes([233]), encoding = "latin1" .}}),
          hex(both(["cat"], {{. input = Bytes([255, 0]), binary = true .}})),
          both(["printenv", "PWD", "WORD"], {{. folder = "inner", environment = {{. WORD = 7 .}} .}}).trim(),
          both(sh("sleep 1000 & echo left"), {{. untilExit = true .}}).trim(),
          both(sh("ulimit -n"), {{. .}}).trim()
        ]) >> stop"#
    ));
    folder.write("inner/file", "");
    let inner = folder.path("inner").canonicalize().unwrap();
    let outcome = folder.command("sh").args(["-c", "ulimit -S -n 99; exec ./main"]).outcome();
    outcome.prints(&["é", "ff00", inner.to_str().unwrap(), "7", "left", "99"]);
}

/// It has a session of its own, and so no terminal to be stopped by.
#[test]
fn a_child_that_opens_the_terminal_fails_at_once() {
    run(&format!(
        r#"{SHELL}words(Run(["cat", "/proc/self/stat"]).stdout) >pid:_:_:_:_:session:terminal:_> (pid = session, terminal, Run(sh("read x < /dev/tty")).status /= 0)"#
    ))
    .prints(&[r#"(true, "0", true)"#]);
}

#[test]
fn descriptors_do_not_wait_for_the_collector() {
    let folder = Folder::compiled(
        r#"def times(n, f) = if n = 0 then [] else f() >made> made : times(n - 1, f)
        val listener = Listen(0)
        -- The processes and the files that have been read stay reachable; the others are only dropped.
        times(100, lambda() = InvokeExecutable(["echo", "kept"]) >p> p.exitValue() >> p) >processes>
        times(100, lambda() = OpenFile("main.orc") >file> file.readAll() >> file) >files>
        times(300, lambda() = OpenFile("main.orc").readLine()) >>
        times(300, lambda() = Connect("127.0.0.1", listener.port) >> listener.accept() >> signal) >>
        (last(processes).readOutLine(), length(files))"#,
    );
    folder.command("sh").args(["-c", "ulimit -n 64; exec ./main"]).outcome().prints(&["(\"kept\", 100)"]);
}

#[test]
fn standard_input_may_be_non_blocking() {
    let (mut ours, theirs) = UnixStream::pair().unwrap();
    theirs.set_nonblocking(true).unwrap();
    let folder = Folder::compiled("ReadLine() | Rwait(50) >> 0");
    let mut running = folder.main().stdin(OwnedFd::from(theirs)).start();
    assert_eq!(running.line(), "0");
    ours.write_all(b"late\n").unwrap();
    running.finish().prints(&["\"late\""]);
}
