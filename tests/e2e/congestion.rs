//! NATS when a link is slow, a party is behind, or a server is going away.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::Stdio;
use std::time::Duration;

use rustix::process::Signal;

use crate::distribution::{call, through, worker};
use crate::loopback::serve;
use crate::nats::Nats;
use crate::support::{Folder, Run, eventually};

/// The URL of a way to the server that carries 2 MB a second in each direction.
fn slow_link(server: &Nats) -> String {
    let address = format!("127.0.0.1:{}", server.port());
    let carry = |mut from: &TcpStream, mut to: &TcpStream| {
        let mut piece = [0; 16 << 10];
        while let Ok(count @ 1..) = from.read(&mut piece)
            && to.write_all(&piece[..count]).is_ok()
        {
            std::thread::sleep(Duration::from_micros(count as u64 / 2));
        }
    };
    let port = serve(move |near| {
        let far = TcpStream::connect(&address).unwrap();
        std::thread::scope(|scope| _ = (scope.spawn(|| carry(&near, &far)), carry(&far, &near)));
    });
    format!("127.0.0.1:{port}")
}

/// Each direction of each side takes eight seconds, which is longer than either waits in silence.
#[test]
#[ignore = "needs nats-server"]
fn healthy_calls_survive_a_slow_link() {
    let program = Folder::compiled(
        r#"def send("large answers") = Remote("text")(400000)
           def send(_) = Remote("add")("x".repeat(400000), 1)
           Counter() >done> (upto(40) >> send(head(Arguments())) >> done.inc() >> stop ; done.value())"#,
    );
    std::thread::scope(|scope| {
        for (is_worker_far, what) in
            [true, false].into_iter().flat_map(|far| [(far, "large answers"), (far, "large calls")])
        {
            let program = &program;
            scope.spawn(move || {
                let server = Nats::start("write_deadline: \"60s\"");
                let urls = if is_worker_far {
                    [slow_link(&server), server.url()]
                } else {
                    [server.url(), slow_link(&server)]
                };
                let _worker = worker(&urls[0]);
                through(&urls[1], program).arg(what).outcome().prints(&["40"]);
            });
        }
    });
}

#[test]
#[ignore = "needs nats-server"]
fn everyone_moves_off_a_server_that_is_going_and_nothing_is_lost() {
    let servers = Nats::cluster(2);
    let folder = Folder::compiled(
        r#"val done = Cell()
           def count(n) = (done.readD() >> Publish("ticks", -n) >> n) ; Publish("ticks", n) >> Rwait(1) >> count(n + 1)
           def follow(source) = Ref(0) >next> source() >n> if abs(n) /= next? then Error("out of order: " + n) else next := abs(n) + 1 >> Ift(n <: 0)
           def numbers(n) = (done.readD() >> -n) ; (n | Rwait(1) >> numbers(n + 1))
           def run(["near"]) = Let(follow(lambda() = Subscribe("ticks")) >> Prompt("") | Offer("numbers", numbers) >> Println("ready") >> Prompt("") >> done := 1 >> stop)
           def run(["far"]) = (Let(count(0)), Let(follow(lambda() = Remote("numbers")(0))), Println("begun") >> Prompt("") >> done := 1)
           run(Arguments()) >> "sound""#,
    );
    let start = |server: &Nats, role| through(&server.url(), &folder).arg(role).stdin(Stdio::piped()).start();
    let mut near = start(&servers[0], "near");
    assert_eq!(near.line(), "ready");
    eventually("the offer is known", || {
        call(&servers[1].url(), r#"Let(Remote("numbers")(0))"#).stdout == "0\n"
    });
    let mut far = start(&servers[1], "far");
    assert_eq!(far.line(), "begun");
    eventually("events flow", || servers[0].variables()["out_msgs"].as_u64() > Some(200));
    servers[0].process.signal(Signal::USR2);
    eventually("the program has moved", || servers[1].variables()["connections"] == 2);
    std::thread::sleep(Duration::from_secs(1));
    [&near, &far].into_iter().for_each(|running| running.say("end"));
    assert_eq!(far.finish().prints(&["\"sound\""]).stderr.trim(), "");
    near.say("leave");
    assert_eq!(near.finish().prints(&["\"sound\""]).stderr.trim(), "");
}

#[test]
#[ignore = "needs nats-server"]
fn a_worker_that_was_stopped_runs_no_call_that_was_killed_meanwhile() {
    let server = Nats::start("");
    let mut worker = worker(&server.url());
    worker.signal(Signal::STOP);
    call(&server.url(), r#"Let(upto(500) >n> Remote("slow")("x".repeat(2000), 0) | Rwait(1200))"#)
        .prints(&["signal"]);
    worker.signal(Signal::CONT);
    call(&server.url(), r#"Remote("slow")("last", 0)"#).prints(&["\"last\""]);
    assert_eq!(worker.line(), "began last");
}

#[test]
#[ignore = "needs nats-server"]
fn a_slow_subscriber_and_a_busy_worker_keep_to_their_limits() {
    let server = Nats::start("");
    let folder = Folder::compiled(
        r#"val page = "x".repeat(500000)
           def run(["slow"]) =
             Subscribe("pages") >event> Rwait(1e9) >> event | Offer("page", lambda(_) = Rwait(1e9), {. atOnce = 1 .}) >> "ready"
           def run(["events"]) = seqMap(lambda(_) = Publish("pages", page) >> Rwait(1), range(0, 600))
           def run(["calls"]) = Let(upto(200) >n> Rwait(2 * n) >> try Remote("page")(page) catch (e) e.getMessage())
           run(Arguments())"#,
    );
    let mut slow = through(&server.url(), &folder).arg("slow").start();
    assert_eq!(slow.line(), "\"ready\"");
    through(&server.url(), &folder).arg("events").outcome().prints(&["signal"]);
    assert!(slow.error_line().contains("some were dropped") && slow.peak_kilobytes() < 180_000);
    assert!(
        through(&server.url(), &folder).arg("calls").outcome().stdout.contains("too many calls are waiting")
    );
}

/// It lets a client in, and then reads so many bytes and hangs up.
fn failing_server(taken: u64, pause: Duration) -> String {
    let port = serve(move |mut stream| {
        stream.write_all(b"INFO {\"max_payload\":1048576,\"headers\":true}\r\n").unwrap();
        let mut reader = BufReader::new(stream.try_clone().unwrap());
        (&mut reader).lines().map_while(Result::ok).find(|line| line == "PING");
        stream.write_all(b"PONG\r\n").unwrap();
        _ = std::io::copy(&mut reader.take(taken), &mut std::io::sink());
        std::thread::sleep(pause);
    });
    format!("127.0.0.1:{port}")
}

#[test]
fn a_publisher_waits_for_its_server_and_tells_of_events_that_may_not_have_gone() {
    let folder = Folder::compiled(
        r#"val (page, sent) = ("x".repeat(100000), Counter())
           def flood() = Publish("a", page) >> sent.inc() >> flood()
           if Arguments() = [] then Publish("a", 1) >> Publish("a", 2) else Let(flood() | Rwait(500)) >> sent.value() <: 300"#,
    );
    let outcome = through(&failing_server(1, Duration::ZERO), &folder).outcome();
    outcome.prints(&["signal"]).says("2 events may not have been sent: lost the NATS server").exits(0);
    folder.orcc(&["--strict", "main.orc"]).exits(0);
    through(&failing_server(1, Duration::ZERO), &folder).outcome().exits(1);
    let outcome = through(&failing_server(1, Duration::from_secs(2)), &folder).arg("flood").outcome();
    outcome.prints(&["true"]).says("events may not have been sent");
}
