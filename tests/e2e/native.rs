//! Sites in C and Rust, and Orc inside a host.

use std::process::Command;

use crate::support::{Folder, Run, project};

fn path(name: &str) -> String {
    project(name).to_str().unwrap().into()
}

fn cc(folder: &Folder, arguments: &[&str]) {
    folder.write("orc.h", &folder.orcc(&["header"]).stdout);
    folder
        .command("cc")
        .args(["-std=c11", "-Wall", "-Wextra", "-Werror", "-pedantic", "-fPIC", "-I."])
        .args(arguments)
        .outcome()
        .exits(0);
}

/// Compiles against the SDK.
fn rustc(folder: &Folder, arguments: &[&str]) {
    let rustc = || {
        let mut command: Command = folder.command("rustc");
        command.args(["--edition=2024", "-Dwarnings"]);
        command
    };
    rustc().args(["--crate-type=rlib", "--crate-name=orc_sdk", &path("sdk/src/lib.rs")]).outcome().exits(0);
    rustc().args(["--extern=orc_sdk=liborc_sdk.rlib", "-L."]).args(arguments).outcome().exits(0);
}

#[test]
fn the_c_site_as_an_object_file_and_as_a_shared_library() {
    let folder = Folder::with("");
    for (flag, library) in [("-c", "counter.o"), ("-shared", "counter.so")] {
        cc(&folder, &[flag, &path("examples/c-site/counter.c"), "-o", library]);
        folder
            .orcc(&["run", "--link", library, &path("examples/c-site/main.orc")])
            .prints(&["3", "2", "1"])
            .exits(0);
    }
    folder.write("main.orc", "site A = gcd\nsite B = missing_one\nA(1, B())");
    folder.orcc(&["main.orc", "--link", "counter.o"]).exits(1).says("defines the site `missing_one`");
    folder.orcc(&["main.orc"]).exits(1).says("`gcd` is not available");
    folder.write("main.orc", "site A = gcd :: lambda(Integer, Integer) :: Integer\nA(1, \"2\")");
    folder.orcc(&["check", "--typecheck", "main.orc", "--link", "counter.o"]).exits(1).says("String");
    folder
        .orcc(&["run", "--link", "counter.o", "main.orc"])
        .exits(1)
        .says("main.orc:2:1: error: `gcd`: expected two");
}

#[test]
fn the_rust_site() {
    let folder = Folder::with("");
    rustc(&folder, &["--crate-type=staticlib", "-o", "sites.a", &path("examples/rust-site/src/lib.rs")]);
    folder
        .orcc(&["run", "--link", "sites.a", &path("examples/rust-site/main.orc")])
        .prints(&[r#"("nothing yet", "HELLO", 1.50, 3, 0)"#]);
}

#[test]
fn panics_kills_threads_and_round_trips() {
    let folder = Folder::with(
        r#"site Boom = boom  site Later = later  site Never = never  site Kills = kills  site Rebuild = rebuild  site Meet = meet
        val values = [signal, null, true, 2 ** 62, 2 ** 99, 0.10, "é", Bytes([0, 255]), (1, []), {. a = Some(1) .}, Ref(), sum]
        (Boom() ; "survived") >a> Later(7) >b> Let(Never() | Rwait(1)) >> Kills() >c>
        (a, b, c, Rebuild(values) = values, Thread(Meet)() + Thread(Meet)(), Thread(sum)([1]))"#,
    );
    folder.write(
        "sites.rs",
        r#"use orc_sdk::{Kind, Value, site};
        use std::sync::{Barrier, atomic::{AtomicI64, Ordering::SeqCst}};
        static KILLS: AtomicI64 = AtomicI64::new(0);
        static BARRIER: Barrier = Barrier::new(2);
        site!(boom, |_call| panic!("on purpose"));
        site!(later, |call| _ = std::thread::spawn(|| call.answer(|arguments| Ok(arguments[0].clone()))));
        site!(never, |call| { call.on_kill(|| _ = KILLS.fetch_add(1, SeqCst)); std::mem::forget(call) });
        site!(kills, |call| call.reply(Ok(KILLS.load(SeqCst).into())));
        site!(meet, |call| call.reply(Ok(i64::from(BARRIER.wait().is_leader()).into())));
        site!(rebuild, |call| call.answer(|arguments| Ok(copy(arguments[0].clone()))));
        fn copy(value: Value) -> Value {
            match value.kind() {
                Kind::Signal => Value::signal(),
                Kind::Null => Value::null(),
                Kind::Boolean => value.as_bool().unwrap().into(),
                Kind::Integer => value.as_i64().unwrap().into(),
                Kind::String => value.as_str().unwrap().into(),
                Kind::Bytes => Value::bytes(value.as_bytes().unwrap()),
                Kind::List => Value::list(value.items().unwrap().into_iter().map(copy)),
                Kind::Tuple => Value::tuple(value.items().unwrap().into_iter().map(copy)),
                Kind::Record => Value::record(value.entries().unwrap().iter().map(|(key, value)| (&**key, value.clone()))),
                _ => value,
            }
        }"#,
    );
    rustc(&folder, &["--crate-type=staticlib", "sites.rs"]);
    folder.orcc(&["main.orc", "--link", "libsites.a"]).exits(0);
    let outcome = folder.main().env("ORC_STRESS", "collect").outcome();
    outcome
        .prints(&[r#"("survived", 7, 1, true, 1, 1)"#])
        .says("on purpose")
        .says("`boom`: the site panicked");
}

#[test]
fn the_c_and_rust_hosts() {
    let folder = Folder::with("");
    folder.orcc(&["--lib", &path("examples/embedding/quotes.orc")]).exits(0);
    let expected = ["first: north 24", "each: north 36", "each: south 27"];
    cc(&folder, &[&path("examples/embedding/host.c"), "libquotes.a", "-lm", "-o", "main"]);
    folder.main().outcome().prints(&expected).exits(0);
    rustc(&folder, &[&path("examples/embedding/host.rs"), "-lstatic=quotes", "-o", "main"]);
    folder.main().outcome().prints(&expected).exits(0);
}

#[test]
fn a_host_can_stop_an_endless_call_and_hears_of_errors() {
    let folder =
        Folder::with("def from(n) = n | Println(\"past \" + n) >> from(n + 1)\ndef inverse(n) = 1 / n");
    folder.write("other.orc", "def one() = 1");
    folder.write(
        "host.c",
        r#"#include <stdio.h>
        #include "main.h"
        #include "other.h"
        static void fail(orc_run *run) { if (!orc_next(run)) puts(orc_run_error(run)); orc_end(run); }
        int main(void) {
            int64_t sum = 0;
            for (int i = 0; i < 2000; i++) {
                orc_value *first = orc_first(main_from(orc_first(other_one())));
                sum += orc_to_integer(first);
                orc_release(first);
            }
            printf("%d\n", (int)sum);
            fail(main_inverse(orc_integer(0)));
            fail(orc_begin(orc_library_main(), "absent", orc_list(NULL, 0)));
        }"#,
    );
    ["main.orc", "other.orc"].into_iter().for_each(|file| _ = folder.orcc(&["--lib", file]).exits(0));
    cc(&folder, &["host.c", "libmain.a", "libother.a", "-lm", "-o", "main"]);
    let outcome = folder.command("sh").args(["-c", "ulimit -n 100; exec ./main"]).outcome();
    let lines: Vec<_> = outcome.exits(0).stdout.lines().filter(|line| *line != "past 1").collect();
    assert_eq!(
        lines,
        [
            "2000",
            "main.orc:2:20: division by zero",
            "<library>: the library has no definition `absent` of 0 parameters"
        ]
    );
}

#[test]
fn ending_a_run_cleans_up_and_a_library_can_be_strict() {
    let folder = Folder::with(
        "def held() = finally(lambda() = 1 | Rwait(1000000), lambda() = Rwait(5) >> Println(\"released\"))\ndef first(l) = head(l)",
    );
    folder.write(
        "host.c",
        r#"#include <stdio.h>
        #include "main.h"
        int main(void) {
            orc_release(orc_first(main_held()));
            puts("ended");
            orc_run *run = main_first(orc_list(NULL, 0));
            if (!orc_next(run)) puts(orc_run_error(run));
            orc_end(run);
        }"#,
    );
    folder.orcc(&["--lib", "--strict", "main.orc"]).exits(0);
    cc(&folder, &["host.c", "libmain.a", "-lm", "-o", "main"]);
    let error = "main.orc:2:16: no clause of the library's function matches []";
    folder.main().outcome().prints(&["released", "ended", error]);
}
