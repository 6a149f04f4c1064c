//! How the connections of an HTTP server end: when a client leaves, and when the server closes.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpStream};
use std::process::Stdio;
use std::sync::LazyLock;

use crate::loopback::exchange;
use crate::support::{Folder, Run, Running};

/// It has one place, unless it is given another number. Each line of its input lets one `/slow` or `/feed` go on.
fn server(places: &str) -> (Running, String) {
    static PROGRAM: LazyLock<Folder> = LazyLock::new(|| {
        Folder::compiled(
            r#"def told() = Println("waiting") >> Prompt("")
               def handle("/slow", _, r) = Let(told() >> r.respond(200, "slow") | r.onGone() >> Println("gone"))
               def handle("/feed", _, r) =
                 r.stream(200) >out> out.write("a") >> Let(told() >> out.write("b") >> out.close() | out.onEnd() >> (out.onGone() >> Println("gone") ; Rwait(1000)))
               def handle("/cut", _, r) = r.stream(200) >out> out.write("a") >> told()
               def handle("/close", s, r) = s.close() >> r.respond(200, "closed")
               def handle(_, _, r) = r.respond(200, "quick") >> stop | r.onGone() >> Println("gone too soon")
               HTTPServer(0, {. maxConnections = Read(head(Arguments())) .}) >s> (s.port | Requests(s) >r> handle(r.path, s, r) >> stop)"#,
        )
    });
    let mut running = PROGRAM.main().arg(places).stdin(Stdio::piped()).start();
    let port = running.line();
    (running, port)
}

fn ask(port: &str, line: &str) -> TcpStream {
    let mut stream = TcpStream::connect(format!("127.0.0.1:{port}")).unwrap();
    stream.write_all(format!("GET {line}\r\nhost: a\r\n\r\n").as_bytes()).unwrap();
    stream
}

fn read_until(mut stream: &TcpStream, end: &str) -> String {
    let (mut text, mut byte) = (String::new(), [0]);
    while !text.ends_with(end) {
        stream.read_exact(&mut byte).unwrap();
        text.push(byte[0].into());
    }
    text
}

#[test]
fn a_client_that_leaves_frees_its_place_and_its_handler_hears_of_it() {
    let (mut running, port) = server("1");
    for (line, end) in
        [("/slow HTTP/1.1", ""), ("/feed HTTP/1.1", "\na\r\n"), ("/feed HTTP/1.0", "\r\n\r\na")]
    {
        let stream = ask(&port, line);
        read_until(&stream, end);
        assert_eq!(running.line(), "waiting");
        drop(stream);
        assert_eq!(running.line(), "gone");
    }
    assert!(exchange(&port, "GET / HTTP/1.0\r\n\r\n").ends_with("quick"));
    exchange(&port, "GET /close HTTP/1.0\r\n\r\n");
    assert_eq!(running.finish().prints(&[]).exits(0).stderr.trim(), "");
}

#[test]
fn a_client_that_has_only_finished_sending_gets_its_reply() {
    let (mut running, port) = server("1");
    for (line, sent, probe, rest) in [
        ("/slow HTTP/1.1", "", "H", "slow"),
        ("/feed HTTP/1.1", "\na\r\n", "0", "1\r\nb\r\n0\r\n\r\n"),
        ("/cut HTTP/1.1", "\na\r\n", "0", "a\r\n01"),
    ] {
        let mut stream = ask(&port, line);
        let mut reply = read_until(&stream, sent);
        assert_eq!(running.line(), "waiting");
        stream.shutdown(Shutdown::Write).unwrap();
        reply += &read_until(&stream, probe);
        running.say("go on");
        stream.read_to_string(&mut reply).unwrap();
        assert!(reply.starts_with("HTTP/1.1 200 OK\r\n") && reply.ends_with(rest), "{reply}");
    }
}

#[test]
fn closing_ends_the_idle_connections_and_marks_the_last_replies() {
    let (mut running, port) = server("9");
    let (mut unused, mut idle) =
        (TcpStream::connect(format!("127.0.0.1:{port}")).unwrap(), ask(&port, "/ HTTP/1.1"));
    read_until(&idle, "quick");
    let mut slow = ask(&port, "/slow HTTP/1.1");
    assert_eq!(running.line(), "waiting");
    assert!(exchange(&port, "GET /close HTTP/1.1\r\nhost: a\r\n\r\n").contains("connection: close"));
    assert_eq!((idle.read(&mut [0]).unwrap(), unused.read(&mut [0]).unwrap()), (0, 0));
    running.say("go on");
    let mut reply = String::new();
    slow.read_to_string(&mut reply).unwrap();
    assert!(reply.contains("connection: close") && reply.ends_with("slow"), "{reply}");
    running.finish().exits(0);
}
