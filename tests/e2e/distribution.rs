//! Sites on other machines. `tests/programs` has what holds with no server too.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;
use std::process::{Command, Stdio};
use std::sync::LazyLock;

use rustix::process::Signal;

use crate::loopback::serve;
use crate::nats::Nats;
use crate::support::{Folder, Outcome, Run, Running, command, eventually, installed, orcc, project};

pub fn through(url: &str, program: &Folder) -> Command {
    let mut command = program.main();
    command.env("ORC_NATS_URL", url);
    command
}

pub fn call(url: &str, source: &str) -> Outcome {
    through(url, &Folder::compiled(source)).outcome()
}

pub fn worker(url: &str) -> Running {
    static SOURCE: LazyLock<String> =
        LazyLock::new(|| std::fs::read_to_string(project("tests/e2e/programs/worker.orc")).unwrap());
    let mut running = through(url, &Folder::compiled(&SOURCE)).start();
    assert_eq!(running.line(), "serving");
    running
}

#[test]
fn a_bad_setting_is_named_and_its_secret_is_not() {
    let program = Folder::compiled(r#"Remote("a")() ; "halted""#);
    for (url, cause) in [
        ("http://ann:hush@127.0.0.1", "nats:// or tls://"),
        ("nats://ann:hush@127.0.0.1:x", "port"),
        (",", "no server"),
    ] {
        let outcome = through(url, &program).outcome();
        assert!(!outcome.says("ORC_NATS_URL is malformed").says(cause).exits(1).stderr.contains("hush"));
    }
    let strange = format!("127.0.0.1:{}", serve(|mut stream| _ = stream.write_all(b"220 mail\r\n")));
    through(&strange, &program)
        .env("ORC_NATS_CREDENTIALS", "main.orc")
        .outcome()
        .says("it has no user's JWT")
        .exits(1);
    through(&strange, &program)
        .outcome()
        .prints(&["\"halted\""])
        .says("does not speak the NATS protocol")
        .exits(0);
}

#[test]
#[ignore = "needs nats-server"]
fn programs_mean_the_same_through_a_server() {
    let server = Nats::start("");
    for program in [
        "tests/programs/library/remote-calls.orc",
        "tests/programs/library/remote-events.orc",
        "tests/programs/runtime/remote-back-pressure.orc",
        "examples/map-reduce.orc",
    ] {
        orcc().env("ORC_NATS_URL", server.url()).arg("test").arg(project(program)).outcome().exits(0);
    }
}

#[test]
#[ignore = "needs nats-server"]
fn the_map_reduce_runs_over_several_workers() {
    let (server, program) = (
        Nats::start(""),
        Folder::compiled(&std::fs::read_to_string(project("examples/map-reduce.orc")).unwrap()),
    );
    let mut workers = [0; 2].map(|_| through(&server.url(), &program).args(["--role", "worker"]).start());
    workers.iter_mut().for_each(|worker| assert_eq!(worker.line(), "serving"));
    program.write("text", "One two two\nthree Three THREE\n".repeat(4000));
    let counts = ["three 12000", "two 8000", "one 4000"];
    through(&server.url(), &program).args(["--role", "caller", "text"]).outcome().prints(&counts).exits(0);
    program.main().arg("text").outcome().prints(&counts).exits(0);
}

#[test]
#[ignore = "needs nats-server and nats-py"]
fn python_calls_discovers_and_serves() {
    let server = Nats::start("");
    let _worker = worker(&server.url());
    let mut peer = command(installed("python"))
        .arg(project("tests/peers/nats_peer.py"))
        .args(["talk", &server.url()])
        .start();
    assert_eq!(peer.line(), "serving");
    let program = r#"val plain = {. plain = true .}
        Println(Remote("py.upper")({. text = "é" .})) >> Println(Remote("py.kinds", plain)((1, 2), sqrt(4))) >>
        (Remote("py.upper")(7) ; Remote("py.garbled")() ; Remote("py.mute", {. patience = 2000 .})() ; Println("failed")) >>
        Let(Subscribe("py.echoed") | Publish("py.event", [1], plain) >> stop)"#;
    let outcome = call(&server.url(), program);
    outcome.prints(&[r#"{. text = "É" .}"#, r#"["list", "float"]"#, "failed", "[[1]]"]).exits(0);
    outcome
        .says("`py.upper` answered with error 400: no text")
        .says("`py.garbled` is malformed")
        .says("silent for 2s");
}

#[test]
#[ignore = "needs nats-server"]
fn a_kill_or_the_death_of_either_side_reaches_the_other() {
    let server = Nats::start("");
    let (mut worker, caller) =
        (worker(&server.url()), Folder::compiled(r#"Remote("hang")(head(Arguments())) ; "gone""#));
    let begin = |worker: &mut Running, name: &str| {
        let running = through(&server.url(), &caller).arg(name).start();
        assert_eq!(worker.line(), format!("began {name}"));
        running
    };
    // This one lasts through all the rest, on heartbeats alone.
    let survivor = begin(&mut worker, "survivor");
    for signal in [Signal::INT, Signal::KILL] {
        let victim = begin(&mut worker, "victim");
        victim.signal(signal);
        assert_eq!(worker.line(), "cleaned victim");
    }
    worker.signal(Signal::KILL);
    survivor.finish().prints(&["\"gone\""]).says("its worker has been silent for 5s").exits(0);
    through(&server.url(), &caller)
        .arg("late")
        .outcome()
        .prints(&["\"gone\""])
        .says("no worker offers `hang`");
}

#[test]
#[ignore = "needs nats-server"]
fn a_lost_server_fails_calls_and_everyone_comes_back_with_it() {
    let server = Nats::start("");
    let (url, port) = (server.url(), server.port().to_owned());
    let mut worker = worker(&url);
    let source = r#"Remote("hang")("a") ; Println("lost") >> retry(1000, 0, lambda() = Rwait(50) >> Remote("double")(4))"#;
    let mut caller = through(&url, &Folder::compiled(source)).start();
    assert_eq!(worker.line(), "began a");
    // A server that is frozen closes nothing.
    server.process.signal(Signal::STOP);
    assert_eq!(caller.line(), "lost");
    assert!(worker.error_line().contains("it has stopped answering"));
    drop(server);
    call(&url, r#"Offer("a", Let) ; "halted""#)
        .prints(&["\"halted\""])
        .says("cannot connect to NATS at 127.0.0.1")
        .exits(0);
    let _server = Nats::on_port(&port, "");
    caller.finish().prints(&["8"]).exits(0);
    assert_eq!(worker.line(), "cleaned a");
}

#[test]
#[ignore = "needs nats-server"]
fn on_sigterm_a_worker_finishes_its_calls_and_takes_no_more() {
    let server = Nats::start("");
    let mut worker = worker(&server.url());
    let late = Folder::compiled(r#"Remote("slow")(2, 0) ; "refused""#);
    let caller = through(&server.url(), &Folder::compiled(r#"Remote("slow")(1, 2000)"#)).start();
    assert_eq!(worker.line(), "began 1");
    worker.signal(Signal::TERM);
    // The caller's inbox, and the reports on that one site.
    eventually("the worker has unsubscribed", || server.subscriptions() <= 2);
    through(&server.url(), &late).outcome().prints(&["\"refused\""]);
    caller.finish().prints(&["1"]);
    worker.finish().prints(&[]).exits(0);

    let busy = Folder::compiled(
        r#"Offer("a", Let) >> "serving" | Rwait(1000000) | Ift(Arguments() /= []) >> OnTerminate() >> Rwait(400) >> Exit(3)"#,
    );
    for (arguments, status, signal) in [(&[][..], None, Some(15)), (&["listens"], Some(3), None)] {
        let mut running = through(&server.url(), &busy).args(arguments).start();
        running.line();
        running.signal(Signal::TERM);
        let outcome = running.finish();
        assert_eq!((outcome.status, outcome.signal), (status, signal));
    }
}

#[test]
#[ignore = "needs nats-server"]
fn a_caller_that_is_stopped_costs_its_worker_no_memory() {
    let server = Nats::start("");
    let worker = worker(&server.url());
    let mut caller =
        through(&server.url(), &Folder::compiled(r#"Remote("count")(0) >n> Ift(n % 10000 = 0) >> n"#))
            .start();
    (0..3).for_each(|_| drop(caller.line()));
    caller.signal(Signal::STOP);
    let (sent, memory) = (server.variables()["in_msgs"].as_u64().unwrap(), worker.resident_kilobytes());
    std::thread::sleep(std::time::Duration::from_secs(1));
    assert!(
        server.variables()["in_msgs"].as_u64().unwrap() < sent + 2000
            && worker.resident_kilobytes() < memory + 4000
    );
    caller.signal(Signal::CONT);
    assert_eq!([caller.line(), caller.line()], ["30000", "40000"]);
}

#[test]
#[ignore = "needs nats-server"]
fn large_values_and_malformed_messages_harm_only_their_own_calls() {
    let server = Nats::start("max_payload: 4096");
    let worker = worker(&server.url());
    let source = r#"def why(task) = try task() catch (e) Println(e.getMessage().replace("main.orc", "")) >> stop
        val (text, beside) = (Remote("text"), Remote("slow")(7, 500))
        text(3000) >long> (why(lambda() = text(5000)) ; why(lambda() = Remote("add")(long, long)) ; why(lambda() = Publish("a", [long, long])) ; beside)"#;
    let outcome = call(&server.url(), source);
    assert_eq!(outcome.stdout.matches("and a message may have 4096").count(), 3, "{outcome:?}");
    assert!(outcome.exits(0).stdout.ends_with("7\n"));

    let mut stream = TcpStream::connect(format!("127.0.0.1:{}", server.port())).unwrap();
    stream.write_all(b"CONNECT {\"verbose\":false,\"headers\":true}\r\n").unwrap();
    let mut random = fastrand::Rng::with_seed(1);
    let long = "r".repeat(4050);
    let bodies: [&[u8]; 14] = [
        b"",
        b"\xff",
        b"{",
        b"[[[[",
        b"1e999999999",
        b"A 1:x 2:9 :",
        b"A 1:99999999999",
        br#"{"$tuple":[1]}"#,
        br#"{"$variant":["a","b",1]}"#,
        br#"{"$instant":["2030-01-01T00:00:00Z","nowhere"]}"#,
        br#"{"$map":[1]}"#,
        br#"{"$decimal":"NaN"}"#,
        br#"{"$date":"x"}"#,
        b"[1,2]",
    ];
    let headers = [
        "",
        "Orc-Call: A.1",
        "Orc-Call: A.2",
        "Orc-Call: .",
        "Orc-Call: *.1",
        "Orc-Call: a b.1",
        "Orc-Arguments: x",
        "\u{0}:",
        "no colon",
    ];
    for _ in 0..4000 {
        let subject = random
            .choice(["double", "add", "count", "_ORC.calls.count", "$SRV.PING", "$SRV.STATS.add", "$SRV.x"])
            .unwrap();
        let (reply, body) =
            (random.choice(["", "r", "a.*", "a..b", &long]).unwrap(), random.choice(bodies).unwrap());
        let head = format!("NATS/1.0\r\n{}\r\n\r\n", random.choice(headers).unwrap());
        let line = format!("HPUB {subject} {reply} {} {}\r\n{head}", head.len(), head.len() + body.len());
        stream.write_all(&[line.as_bytes(), body, b"\r\n"].concat()).unwrap();
    }
    stream.write_all(b"PING\r\n").unwrap();
    assert!(BufReader::new(&stream).lines().any(|line| line.unwrap() == "PONG"));
    call(&server.url(), r#"Remote("double")(21)"#).prints(&["42"]);
    worker.signal(Signal::KILL);
    assert!(!worker.finish().stderr.contains("lost the NATS server"));
}

#[test]
#[ignore = "needs nats-server and nkeys"]
fn tls_and_each_way_of_logging_in() {
    let program = Folder::compiled(r#"Let(Offer("a", (+)) >> Remote("a")(1, 2))"#);
    let run = |url: String, environment: &[(&str, &str)]| {
        through(&url, &program).envs(environment.iter().copied()).outcome()
    };

    let server = Nats::start(r#"authorization { token: "s3\"cret" }"#);
    run(format!("nats://s3%22cret@127.0.0.1:{}", server.port()), &[]).prints(&["3"]);
    run(server.url(), &[]).prints(&[]).says("Authorization Violation");
    run(format!("tls://127.0.0.1:{}", server.port()), &[]).prints(&[]).says("it does not offer TLS");

    let certified = rcgen::generate_simple_self_signed(["localhost".into()]).unwrap();
    program.write("cert", certified.cert.pem());
    program.write("key", certified.signing_key.serialize_pem());
    program.write("other", rcgen::generate_simple_self_signed(["localhost".into()]).unwrap().cert.pem());
    let server = Nats::start(&format!(
        r#"tls {{ cert_file: {:?}, key_file: {:?} }}
        authorization {{ users: [
            {{ user: ann, password: "p@ss" }},
            {{ user: mute, password: x, permissions: {{ publish: {{ deny: a }} }} }},
            {{ user: deaf, password: x, permissions: {{ subscribe: {{ deny: a }} }} }}
        ] }}"#,
        program.path("cert"),
        program.path("key")
    ));
    let (url, trust) = (|login| format!("tls://{login}:{}", server.port()), [("SSL_CERT_FILE", "cert")]);
    run(url("ann:p%40ss@localhost"), &trust).prints(&["3"]);
    assert!(
        !run(url("ann:wrong@localhost"), &trust).says("Authorization Violation").stderr.contains("wrong")
    );
    run(url("ann:p%40ss@127.0.0.1"), &trust).prints(&[]).says("certificate");
    run(url("ann:p%40ss@localhost"), &[("SSL_CERT_FILE", "other")]).prints(&[]).says("certificate");
    run(url("deaf:x@localhost"), &trust).says("does not permit subscribing to `a`");
    let refused = Folder::compiled(r#"Remote("a")()"#);
    through(&url("mute:x@localhost"), &refused)
        .env("SSL_CERT_FILE", program.path("cert"))
        .outcome()
        .says("does not permit it");

    program
        .command(installed("python"))
        .arg(project("tests/peers/nats_peer.py"))
        .arg("operator")
        .outcome()
        .exits(0);
    let server = Nats::start(&program.read("operator.conf"));
    run(server.url(), &[("ORC_NATS_CREDENTIALS", "user.creds")]).prints(&["3"]);
    run(server.url(), &[("ORC_NATS_CREDENTIALS", "forged.creds")])
        .prints(&[])
        .says("Authorization Violation");
}

#[test]
#[ignore = "needs nats-server"]
fn a_cluster_gives_every_answer_while_a_server_and_a_worker_die() {
    let mut servers = Nats::cluster(3);
    // Each is told of one server, and learns of the others from it.
    let mut workers = [0, 0, 1, 2].map(|index| worker(&servers[index].url())).into_iter().collect::<Vec<_>>();
    let program = Folder::compiled(
        r#"val done = Counter()
        def ask(n) = retry(30, 5, lambda() = Let(Remote("double")(n) | Rwait(1000) >> null) >answer> Ift(answer /= null) >> answer)
        def check(n) = (ask(n) = 2 * n) >isRight> done.inc() >> done.value() >count> (if count % 25000 = 0 then Println(count) else signal) >> isRight
        def abandon(_) = Let(Remote("forever")() | Remote("double")(1)) ; 2
        def times(count, task) =
          def lane(n) = if n >= count then true else task(n) >isRight> Ift(isRight) >> lane(n + 200)
          and(map(lane, range(0, 200)))
        Println(times(100000, check)) >>
        repeat(lambda() = ReadLine() >line> if line = "kill" then Println(times(100000, lambda(n) = abandon(n) = 2)) else Println(times(100000, lambda(n) = ask(n) = 2 * n))) >> stop"#,
    );
    let log = std::fs::File::create(program.path("log")).unwrap();
    let mut caller = Running::of(
        through(&servers[0].url(), &program)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(log)
            .spawn()
            .unwrap(),
    );
    let await_line = |caller: &mut Running, line: &str| while caller.line() != line {};
    await_line(&mut caller, "25000");
    drop(servers.remove(0));
    await_line(&mut caller, "50000");
    drop(workers.pop());
    await_line(&mut caller, "true");
    assert!(program.read("log").contains("lost the NATS server"));

    let subscriptions = || servers.iter().map(Nats::subscriptions).sum::<u64>();
    let mut memory = |work: &str| {
        caller.say(work);
        assert_eq!(caller.line(), "true");
        // Five for each of nine sites, and the caller's one.
        eventually("the subscriptions are as they were", || subscriptions() == 3 * 9 * 5 + 1);
        workers.iter().chain([&caller]).map(Running::resident_kilobytes).collect::<Vec<_>>()
    };
    let before = memory("kill");
    for work in ["call", "kill"] {
        let after = memory(work);
        assert!(
            before.iter().zip(&after).all(|(before, after)| *after < before + 6000),
            "{before:?} became {after:?}"
        );
    }
    // A worker ends only when every call has.
    for worker in workers {
        worker.signal(Signal::TERM);
        worker.finish().exits(0);
    }
}
