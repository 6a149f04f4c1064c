//! Races that go wrong only under many seeds, after many time slices, or on another core.
//! `tests/conservation` has the random ones.

use crate::support::{Folder, Run, orcc, project};

#[test]
fn races_hold_under_many_schedules() {
    for level in ["-O1", "-O0"] {
        let arguments = ["test", "--exact", level, "--seeds", "40", "tests/programs/races"];
        orcc().current_dir(project("")).args(arguments).outcome().exits(0);
    }
}

/// In real time, the end of a slice falls anywhere in a round.
#[test]
fn long_loops_of_selects_lose_nothing() {
    let folder = Folder::with(
        r#"def busy(n) = if n = 0 then 0 else busy(n - 1)
           def late(x) = busy(20) >> x
           def feed(_, 0) = stop
           def feed(put, left) = put(1) >> feed(put, left - 1)
           def serve(next, got) = Let(next() | Rwait(1000000) >> 0) >n> if n = 0 then got else serve(next, got + n)
           def trial(make, size, select) =
             (make(), make()) >(a, b)>
             def next() = Let(select(a, b)) ; 0
             Let(serve(next, 0) | ((feed(a.put, size) | feed(b.put, size)) ; a.close() >> b.close() >> stop))
           def pairs(size) =
             (Channel(), Channel()) >(a, b)> (feed(a.put, size) | feed(b.put, size) ; a.closeD() >> b.closeD()) >>
             serve(lambda() = (Let(a.get() + a.get() | b.get()) ; 0), 0)
           Read(head(Arguments())) >size>
           (
             trial(lambda() = BoundedChannel(16), size, lambda(a, b) = a.get() | b.get()),
             trial(lambda() = BoundedChannel(3), size, lambda(a, b) = late(a.get()) | b.get() >x> late(x)),
             trial(SyncChannel, size, lambda(a, b) = busy(9) + a.get() | Let(b.get() | stop)),
             pairs(size)
           ) = (2 * size, 2 * size, 2 * size, 2 * size)"#,
    );
    for (level, size) in [("-O1", "200000"), ("-O0", "20000")] {
        folder.orcc(&[level, "main.orc"]).exits(0);
        folder.main().arg(size).outcome().prints(&["true"]).exits(0);
    }
}

/// Virtual time passes with work, so it says how much was done after the timer was due.
#[test]
fn leads_do_not_make_a_timer_late() {
    let folder = Folder::with(
        r#"val (c, s) = (Channel(), Semaphore(1))
           def spin(n) = spin(n + 1)
           def fib(n) = if n <: 2 then n else fib(n - 1) + fib(n - 2)
           def forking() = Random() >> (forking() | forking())
           def heavy(text, rounds) = withLock(s, text.toUpperCase) >> rounds.inc() >> heavy(text, rounds)
           def isPrompt(work) = Rtime() >start> Let(Rwait(5) >> Rtime() - start <: 15 | work() >> stop)
           isPrompt(lambda() = upto(200) >> c.get() >n> spin(n) | Rwait(1) >> upto(200) >n> c.put(n)) >a>
           isPrompt(lambda() = fib(45)) >b> Let(forking() | Rwait(1)) >>
           Counter() >rounds> Let(Rwait(1) | heavy("é".repeat(4000000), rounds)) >> (a, b, rounds.value() <: 5)"#,
    );
    for level in ["-O1", "-O0"] {
        folder.orcc(&[level, "main.orc"]).exits(0);
        folder
            .main()
            .env("ORC_TIME", "virtual")
            .env("ORC_MAX_HEAP", "1G")
            .outcome()
            .prints(&["(true, true, true)"]);
    }
}

#[test]
fn a_loop_does_not_park_a_call_in_every_round_for_a_variable_that_is_being_computed() {
    let folder = Folder::compiled(
        r#"def slow(0, total) = total
           def slow(n, total) = slow(n - 1, (total * 31 + n) % 1000)
           def branching(_, 0, found) = found
           def branching(limit, left, found) = branching(limit, left - 1, if left <: limit then found + 1 else found)
           def adding(_, 0, total) = total
           def adding(limit, left, total) = adding(limit, left - 1, total + limit)
           def forking(limit, count, _) = upto(count) >i> Ift(i <: limit) >> stop ; 0
           seqMap(lambda(loop) = loop(slow(20000000, 1), 300000, 0), [branching, adding, forking])"#,
    );
    for threads in ["1", "2"] {
        folder
            .main()
            .env("ORC_MAX_HEAP", "16M")
            .env("ORC_THREADS", threads)
            .outcome()
            .prints(&["signal"])
            .exits(0);
    }
}

#[test]
fn strict_sees_the_otherwise_around_a_lent_thread_a_clean_up_and_a_deep_recursion() {
    let folder = Folder::with(
        r#"def fib(n) = if n <: 2 then n else fib(n - 1) + fib(n - 2)
           def only(Some(x)) = x
           def choices(k) = (k | only(k)) ; 0
           def deep(n) = if n = 0 then only(0) else 1 + deep(n - 1)
           def cleaning(last) = finally(lambda() = stop, last)
           (upto(50) >> fib(12) >> choices(12) >n> fib(n) >> stop) | (cleaning(lambda() = only(0)) ; "recovered") >> stop
           | (cleaning(lambda() = ReadFile("missing")) ; stop) | (deep(1000) ; stop) | (cleaning(lambda() = deep(1000)) ; stop)
           | (within(1, MakeSite(lambda() = Rwait(20) >> only(0))) ; stop) | (MakeSite(lambda() = 1 | Rwait(1) >> only(0))() ; 0)
           | Arguments() >[_]> deep(1000)"#,
    );
    folder.orcc(&["--strict", "main.orc"]).exits(0);
    let main = |arguments: &[&str]| {
        folder.main().args(arguments).env("ORC_STRESS", "handoff").env("ORC_THREADS", "2").outcome()
    };
    main(&[]).exits(0);
    main(&["unguarded"]).says("no clause of `only` matches 0").exits(1);
}

#[test]
fn racing_receives_leave_the_other_message_for_later() {
    let folder = Folder::compiled(
        r#"def body(w, _) =
             def other("a") = "b"
             def other("b") = "a"
             w.sleep("let both come", 20) >> Let(w.receive("a") | w.receive("b")) >first> sort([first, w.receive(other(first))])
           val flow = Workflow("race", body)
           flow.send("1", "a", "a") >> flow.send("1", "b", "b") >> flow.run("1", 0)"#,
    );
    for seed in 0..15 {
        let mut main = folder.main();
        main.env("ORC_STORE", "sqlite::memory:").env("ORC_SEED", seed.to_string());
        main.outcome().prints(&[r#"["a", "b"]"#]).exits(0);
    }
}

/// The rival is woken once the item is in hand, and must not win.
#[test]
fn a_row_or_an_event_decides_its_race() {
    let folder = Folder::compiled(
        r#"def busy(n) = if n = 0 then 0 else busy(n - 1)
           def trial(source) = Cell() >alarm> Let(source() >> alarm := signal >> busy(50) | alarm? >> 1)
           Database("sqlite::memory:") >db>
           (
             trial(lambda() = db.rows("select 1")),
             trial(lambda() = Subscribe("news") | Rwait(1) >> Publish("news", 1) >> stop)
           )"#,
    );
    for seed in 0..15 {
        folder.main().env("ORC_SEED", seed.to_string()).outcome().prints(&["(0, 0)"]).exits(0);
    }
}
