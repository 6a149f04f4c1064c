//! `orcc test` on modules, and `std/test`.

use crate::support::Folder;

const PASSING: &str = r#"
== src/clock.orc
val ticks = Counter()
def testConnection() = Error("this is no test")
== tests/helpers.orc
def slowly(value) = Rwait(86400000) >> value
== tests/passing.orc
import "std/test"
import "../src/clock"
import "./helpers"
def half([a, b]) = a
def testHasFreshState() = clock.ticks.inc() >> test.equal(1, clock.ticks.value())
def testHasFreshStateToo() = testHasFreshState()
def testWaitsForFree() = test.equal("a", test.takes(86400000, lambda() = helpers.slowly("a")))
def testAnyOrder() = test.publishes([2, 1, 2], lambda() = 1 | 2 | 2)
def testHalts() = test.halts(lambda() = half([1])) >> test.halts(lambda() = ReadFile("absent"))
def testThrows() = test.throws("zero", lambda() = 1 / 0) >> test.equal(7, test.throws(lambda() = throw 7))
def testHasAFreshStore() = Workflow("w", lambda(w, _) = w.step("s", clock.ticks.inc)).run("id", 0) >> test.equal(1, clock.ticks.value())
def testTakesAParameter(_) = stop
"#;

#[test]
fn only_the_tests_run_and_a_filter_chooses_among_them() {
    let folder = Folder::of(PASSING);
    folder.orcc(&["test", "."]).prints(&["7 passed, 0 failed, 2 skipped"]).exits(0);
    folder.orcc(&["test", "-O0", "--stress", "--filter", "fresh", "tests"]).prints(&["3 passed, 0 failed"]);
    folder.orcc(&["test", "--filter", "testHasFreshState", "tests"]).prints(&["1 passed, 0 failed"]);
    folder.orcc(&["test", "--filter", "nothing like it", "tests"]).exits(1).says("no test has");
}

const FAILING: &str = r#"
== tests/failing.orc
import "std/test"
type Pair = Pair(_, _)
def half([a, b]) = a
def testNumbers() = Println("said <this>") >> test.equal(1, 2)
def testRecords() = test.equal({. items = [1, 2, 3], at = Pair(0, "a") .}, {. items = [1, 3], at = Pair(0, "b"), more = 1 .})
def testLongLists() = test.equal(range(0, 100), map(lambda(n) = if n = 50 then -1 else n, range(0, 100)))
def testLines() = test.equal("a\nb\nc", "a\nB\nc")
def testObjects() = test.equal(Channel(), Channel())
def testHaltedValue() = test.equal(1, stop)
def testCaught() = (try test.check(false, "it must hold") catch (_) 1) ; 2
def testLateBranch() = test.check(true) | Rwait(1e9) >> test.fail("late")
def testOthers() = test.publishes([1, 2, 2], lambda() = 2 | 3 | 1)
def testNoHalt() = test.halts(lambda() = 1)
def testErrorIsNoHalt() = test.halts(lambda() = 1 / 0)
def testNoError() = test.throws(lambda() = stop)
def testOtherError() = test.throws("file", lambda() = 1 / 0)
def testSlow() = test.takes(0, 10, lambda() = Channel().get())
def testQuick() = test.takes(10, lambda() = 1)
def testHalts() = [1] >[_, _]> signal
def testBlocked() = Channel().get()
def testAndThen() = half([1]) >> stop ; signal
def testBeneathAVal() = length(collect(lambda() = ReadFile("absent")))
def testHaltedMessage() = test.check(false, stop) ; signal
def testExits() = Exit(0)
"#;

#[test]
fn each_failure_says_where_and_how_to_repeat_it() {
    let folder = Folder::of(FAILING);
    insta::assert_snapshot!(folder.orcc(&["test", "--junit", "report.xml", "tests"]).exits(1).stdout);
    let read = r#"ReadXML(ReadFile("report.xml")) >xattr(suites, {. tests = all, failures = failed .})>
        suites >xml(_, xml("testsuite", xattr(xml("testcase", xml("failure", text)), {. name = "testNumbers" .})))>
        (all, failed, text.contains("said <this>"))"#;
    folder.write("main.orc", read);
    folder.orcc(&["run", "main.orc"]).prints(&[r#"("21", "21", true)"#]);
}

#[test]
fn a_race_is_found_by_a_seed_whose_command_repeats_it() {
    let folder = Folder::of(
        r#"== tests/tally.orc
        import "std/test"
        val total = Ref(0)
        def add(n) = total := total? + n
        def testAdds() = (add(1), add(2), add(4)) >> test.equal(7, total?)"#,
    );
    folder.orcc(&["test", "--seeds", "0", "tests"]).exits(0);
    let found = folder.orcc(&["test", "tests"]).exits(1).stdout.clone();
    let command = found.split("to repeat it: orcc ").nth(1).unwrap().lines().next().unwrap();
    assert!(command.contains("--seed "));
    assert_eq!(folder.orcc(&Vec::from_iter(command.split(' '))).stdout, found);
}

#[test]
fn work_that_never_ends_is_stopped_and_is_a_failure_only_before_a_publication() {
    let folder = Folder::of(
        "== tests/endless.orc\ndef testServes() = signal | Serve(0) >> stop\ndef testHangs() = Serve(0)\n\
         def testWaits() = signal | Channel().get()\n== tests/twice.orc\ndef testA() = stop\nval a = 1\ndef testA() = signal\n\
         == tests/included.orc\ninclude \"a.inc\"\n== tests/a.inc\ndef testIncluded() = signal\n\
         == tests/goal.orc\nimport \"std/test\"\ndef testA() = signal\ntestA()",
    );
    let said = folder.orcc(&["test", "--timeout", "1", "--seeds", "0", "tests"]).exits(1).stdout.clone();
    for expected in [
        "testServes had published, but was stopped",
        "endless.orc:2:5: it was still running",
        "endless.orc:2:19: 1 call",
        "may hold only declarations",
        "testWaits had published, but is blocked",
        "two tests named `testA`",
        "3 passed, 3 failed",
    ] {
        assert!(said.contains(expected), "{expected} in {said}");
    }
}

#[test]
fn strict_all_takes_only_a_fallback_or_a_rival_as_an_excuse() {
    const FUNCTIONS: &str =
        "def half([a, b]) = a\ndef work(0) = half([]) >> stop\ndef work(n) = work(n - 1)\n";
    let cases = [
        ("half([]) >> stop ; 1", 1),
        ("work(3) ; 1", 1),
        ("ReadFile(\"absent\") >> stop ; 1", 1),
        ("val all = collect(lambda() = ReadFile(\"absent\"))\nlength(all)", 1),
        ("finally(lambda() = work(1), lambda() = 1) ; 1", 1),
        ("using(lambda() = 1, abs, lambda(_) = work(1)) ; 1", 1),
        ("Let(work(1)) ; 1", 1),
        ("(try work(1) catch (1) stop) ; 1", 1),
        ("val job = lambda() = work(1)\njob() ; 1", 1),
        (
            "def twice(f, g) = f() | g() >> twice(g, stop)\ntwice(lambda() = work(1), lambda() = half([])) ; 1",
            0,
        ),
        ("finally(lambda() = half([]), lambda() = stop) ; 1", 0),
        ("half([]) ; 1", 0),
        ("(work(3) ; stop) | half([]) ; 1", 0),
        ("retry(2, 1, lambda() = ReadFile(\"absent\")) ; 1", 0),
        ("Let(ReadFile(\"absent\") | Rwait(50) >> 1)", 0),
    ];
    for (goal, status) in cases {
        let folder = Folder::with(format!("{FUNCTIONS}#{goal}"));
        folder.orcc(&["run", "--strict", "main.orc"]).exits(0);
        for level in ["-O0", "-O1"] {
            assert_eq!(
                folder.orcc(&["run", "--strict=all", level, "main.orc"]).status,
                Some(status),
                "{goal} {level}"
            );
        }
    }
}
