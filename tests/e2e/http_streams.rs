//! Bodies that are sent and received a piece at a time.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use crate::loopback::{answer, exchange, once, reply, request, serve};
use crate::support::{Folder, Run, eventually, run};

const ENDLESS: &str = "HTTP/1.1 200 OK\r\n\r\n";
/// More than the kernel buffers for a connection.
const BUFFERED: usize = 64 << 20;

/// Sends `piece` until the peer stops taking it, and then reports how much that was.
fn flood(stream: &mut TcpStream, piece: &str) -> usize {
    stream.set_write_timeout(Some(Duration::from_millis(500))).unwrap();
    let piece = piece.repeat(1000);
    (0..2 * BUFFERED)
        .step_by(piece.len())
        .take_while(|_| stream.write_all(piece.as_bytes()).is_ok())
        .last()
        .unwrap_or(0)
}

#[test]
fn events_are_read_as_the_standard_says() {
    let stream = "\u{feff}: note\r\ndata: a\rdata\ndata:  b\n\nevent: e\nid: 1\nretry: 5\ndata:é\r\n\r\nevent: lost\n\ndata:\n\ndata: cut";
    let port = once(reply(200, "content-type: text/event-stream\r\n", stream));
    run(&format!("Events(\"http://127.0.0.1:{port}/\")")).prints(&[
        r#"{. event = "message", data = "a\n\n b", id = "" .}"#,
        r#"{. event = "e", data = "é", id = "1" .}"#,
        r#"{. event = "message", data = "", id = "1" .}"#,
    ]);
    let port = once(reply(503, "", "data: a\n\n"));
    run(&format!("Events(\"http://127.0.0.1:{port}/\") ; 0")).prints(&["0"]).says("HTTP 503");
}

#[test]
fn a_line_comes_before_the_end_and_pruning_closes_the_connection() {
    let (closed, heard) = mpsc::channel();
    let port = serve(move |mut stream| {
        request(&stream).unwrap();
        stream.write_all(format!("{ENDLESS}first\n").as_bytes()).unwrap();
        _ = closed.send(stream.read_to_end(&mut Vec::new()).is_ok());
    });
    let folder = Folder::compiled(&format!(
        "def spin() = Rwait(1) >> spin()\nLet(HTTPLines(\"http://127.0.0.1:{port}/\")) | spin()"
    ));
    let mut running = folder.main().start();
    assert_eq!(running.line(), "\"first\"");
    assert_eq!(heard.recv_timeout(Duration::from_secs(60)), Ok(true));
}

#[test]
fn a_slow_consumer_holds_up_the_sender() {
    let (stalled, heard) = mpsc::channel();
    let port = serve(move |mut stream| {
        request(&stream).unwrap();
        stream.write_all(ENDLESS.as_bytes()).unwrap();
        _ = stalled.send(flood(&mut stream, &format!("data: {}\n\n", "x".repeat(200))));
    });
    let folder = Folder::compiled(&format!(
        "val seen = Counter()\nEvents(\"http://127.0.0.1:{port}/\") >> seen.inc() >> (seen.value() >n> Ift(n >= 1000) >> n | Rwait(1e9))"
    ));
    let mut running = folder.main().start();
    assert_eq!(running.line(), "1000");
    assert!(heard.recv().unwrap() < BUFFERED);
    running.signal(rustix::process::Signal::TERM);
    running.finish().prints(&[]);
}

#[test]
fn a_download_and_an_upload_take_no_room_on_the_heap() {
    let content: Vec<_> = (0..20_000_000u32).map(|index| (index % 251) as u8).collect();
    let (from, received) = (once(reply(200, "", &content)), Arc::new(AtomicUsize::new(0)));
    let counted = received.clone();
    let to = serve(move |mut stream| {
        let mut reader = BufReader::new(stream.try_clone().unwrap());
        let head: String =
            (&mut reader).lines().map(Result::unwrap).take_while(|line| !line.is_empty()).collect();
        assert!(head.contains("content-length: 20000000"));
        counted.store(
            std::io::copy(&mut reader.take(20_000_000), &mut std::io::sink()).unwrap() as usize,
            SeqCst,
        );
        stream.write_all(&reply(201, "", "")).unwrap();
    });
    let folder = Folder::compiled(&format!(
        r#"Download("http://127.0.0.1:{from}/", "saved").size >size>
           (size, HTTPRequest({{. url = "http://127.0.0.1:{to}/", method = "PUT", file = "saved" .}}).status)"#
    ));
    folder.main().env("ORC_MAX_HEAP", "4M").outcome().prints(&["(20000000, 201)"]);
    assert!(
        std::fs::read(folder.path("saved")).unwrap() == content && received.load(SeqCst) == content.len()
    );
}

#[test]
fn a_download_that_does_not_finish_leaves_what_was_there() {
    let folder =
        Folder::compiled(r#"Arguments() >[url]> Let(Download(url, "out/saved") | Rwait(500) >> 0) ; 0"#);
    folder.write("out/saved", "old");
    let stalls = serve(|mut stream| {
        _ = stream.write_all(format!("{ENDLESS}part").as_bytes()).and(stream.read_to_end(&mut Vec::new()))
    });
    for port in
        [once("HTTP/1.1 200 OK\r\ncontent-length: 9\r\n\r\npart"), answer(|_| reply(404, "", "gone")), stalls]
    {
        folder.main().arg(format!("http://127.0.0.1:{port}/")).outcome().prints(&["0"]);
        assert_eq!(
            (&*folder.read("out/saved"), std::fs::read_dir(folder.path("out")).unwrap().count()),
            ("old", 1)
        );
    }
}

#[test]
fn a_handler_streams_with_back_pressure_and_the_client_can_tell_if_it_finished() {
    let folder = Folder::compiled(
        r#"val (piece, written) = ("x".repeat(100000), Counter())
        def handle("/whole", out) = out.write("a") >> Rwait(300) >> out.write(Bytes([98])) >> out.close()
        def handle("/halts", out) = out.write("a")
        def handle("/flood", out) = repeat(lambda() = out.write(piece)) >> written.inc() >> stop | out.onEnd() >> Println(written.value())
        HTTPServer(0, {. idle = 200 .}) >s> (s.port | Requests(s) >r> r.stream(200) >out> handle(r.path, out) >> stop)"#,
    );
    let mut running = folder.main().start();
    let port = running.line();
    let asking = |path: &str| format!("GET {path} HTTP/1.1\r\nhost: a\r\nconnection: close\r\n\r\n");
    assert!(exchange(&port, asking("/whole")).ends_with("\r\n\r\n1\r\na\r\n1\r\nb\r\n0\r\n\r\n"));
    assert!(exchange(&port, asking("/halts")).ends_with("\r\n\r\n1\r\na\r\n"));
    assert!(
        running.error_line().ends_with("GET /halts halted here or soon after, without closing its stream")
    );
    let mut unread = TcpStream::connect(format!("127.0.0.1:{port}")).unwrap();
    unread.write_all(asking("/flood").as_bytes()).unwrap();
    assert!(running.line().parse::<usize>().unwrap() * 100_000 < BUFFERED);
}

#[test]
fn the_program_outlasts_the_end_of_a_streamed_response() {
    let folder = Folder::compiled(
        r#"HTTPServer(0) >s> (s.port | s.accept().stream(200) >out> out.write("x".repeat(9000000)) >> out.close() >> stop)"#,
    );
    let mut running = folder.main().start();
    let response = exchange(&running.line(), "GET / HTTP/1.1\r\nhost: a\r\n\r\n");
    assert!(response.len() > 9_000_000 && response.ends_with("x\r\n0\r\n\r\n"));
    eventually("it ends", || running.child.try_wait().unwrap().is_some());
}

#[test]
fn a_reply_that_is_plainly_not_events_is_a_failure() {
    let folder = Folder::compiled(
        r#"(try Events(head(Arguments())) >e> e.data catch (e) (e.status, e.body)) ; "none""#,
    );
    let ask = |port: u16| folder.main().arg(format!("http://127.0.0.1:{port}/")).outcome();
    for (status, kind, body, outcome) in [
        (200, "application/json", "{\n\"error\": 1}", r#"(200, "{\n\"error\": 1}")"#),
        (200, "text/event-stream", "{\"error\": 1}", r#"(200, "{\"error\": 1}")"#),
        (200, "text/html", "", r#"(200, "")"#),
        (200, "application/json", "data: a\n\n", r#""a""#),
        (200, "text/plain", "other: 1\ndata: a\n\n", r#""a""#),
        (200, "text/event-stream", ": nothing yet\n\nretry: 5\nother\n\n", r#""none""#),
        (204, "text/html", "", r#""none""#),
    ] {
        ask(once(reply(status, &format!("content-type: {kind}\r\n"), body))).prints(&[outcome]);
    }
    let endless = serve(|mut stream| {
        request(&stream).unwrap();
        stream.write_all(b"HTTP/1.1 200 OK\r\ncontent-type: application/x-ndjson\r\n\r\n{}\n").unwrap();
        _ = stream.read(&mut [0]);
    });
    ask(endless).prints(&[r#"(200, "{}\n")"#]);
}
