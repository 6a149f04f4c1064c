//! Producers that are faster than the program. `http_streams`, `files`, `sqlite` and `congestion` have the other queues.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::process::Stdio;
use std::time::Duration;

use crate::loopback::{exchange, gzip, serve};
use crate::support::{Folder, Run, eventually};

static PIECE: [u8; 1 << 16] = [b'\n'; 1 << 16];
/// More than any kernel holds for a connection.
const PLENTY: usize = 64 << 20;

/// How much a peer takes before it stops.
fn taken_by(mut stream: &TcpStream, most: usize) -> usize {
    stream.set_write_timeout(Some(Duration::from_millis(500))).unwrap();
    let mut taken = 0;
    while taken < most
        && let Ok(count) = stream.write(&PIECE[..PIECE.len().min(most - taken)])
    {
        taken += count;
    }
    taken
}

#[test]
fn a_socket_standard_input_and_a_pipe_are_read_only_as_they_are_asked() {
    let (taken, heard) = std::sync::mpsc::channel();
    let port = serve(move |stream| _ = taken.send(taken_by(&stream, 2 * PLENTY)));
    let folder = Folder::compiled(&format!(
        r#"val (socket, child) = (Connect("127.0.0.1", {port}), Let(InvokeExecutable(["yes"])))
           (socket.readLine(), child.readOutLine(), Prompt("")) | Rwait(1e9) >> (socket, child)"#
    ));
    let mut endless = folder.command("yes").stdout(Stdio::piped()).spawn().unwrap();
    let mut running = folder.main().stdin(endless.stdout.take().unwrap()).start();
    assert_eq!(running.line(), r#"("", "y", "y")"#);
    assert!(heard.recv().unwrap() < PLENTY && running.peak_kilobytes() < 20_000);
    running.signal(rustix::process::Signal::TERM);
    running.finish();
    endless.wait().unwrap();
}

#[test]
fn a_write_waits_for_its_reader_and_connections_wait_to_be_accepted() {
    let folder = Folder::compiled(
        r#"val (piece, written) = ("x".repeat(100000), Counter())
           def flood(write) = write(piece) >> written.inc() >> flood(write)
           Listen(0) >l> seqMap(lambda(_) = Connect("127.0.0.1", l.port).close(), range(0, 50)) >>
           Let(flood(Connect("127.0.0.1", l.port).write) | InvokeExecutable(["sleep", "100"]) >p> flood(p.writeIn) | Rwait(500)) >>
           Run(["sh", "-c", "ls /proc/$PPID/fd"]) >open> (written.value() <: 640, length(lines(open.stdout)) <: 30, l.port :> 0)"#,
    );
    folder.main().outcome().prints(&["(true, true, true)"]);
}

#[test]
fn uploads_wait_in_their_sockets_until_there_is_room() {
    const BODY: usize = 4 << 20;
    let folder = Folder::compiled(
        r#"HTTPServer(0, {. maxBacklog = 1000000 .}) >s>
           (s.port | Prompt("") >> paced(1, s.accept) >r> r.respond(200, "" + r.body.length()) >> stop)"#,
    );
    let mut running = folder.main().stdin(Stdio::piped()).start();
    let (port, packed) = (running.line(), gzip(&vec![b'\n'; BODY]));
    let begin = |headers: String| {
        let mut stream = TcpStream::connect(format!("127.0.0.1:{port}")).unwrap();
        stream.write_all(format!("PUT / HTTP/1.0\r\n{headers}\r\n\r\n").as_bytes()).unwrap();
        stream
    };
    let (stalled, heard) = std::sync::mpsc::channel();
    std::thread::scope(|scope| {
        for number in 0..60 {
            let (stalled, begin, packed) = (stalled.clone(), &begin, &packed);
            scope.spawn(move || {
                let (mut stream, rest) = if number % 2 == 0 {
                    let stream = begin(format!("content-length: {BODY}"));
                    let rest = vec![b'\n'; BODY - taken_by(&stream, BODY)];
                    (stream, rest)
                } else {
                    let mut stream =
                        begin(format!("content-encoding: gzip\r\ncontent-length: {}", packed.len()));
                    stream.write_all(packed).unwrap();
                    (stream, Vec::new())
                };
                stalled.send(()).unwrap();
                let mut reply = String::new();
                stream.set_write_timeout(None).and_then(|()| stream.write_all(&rest)).unwrap();
                stream.read_to_string(&mut reply).unwrap();
                assert!(reply.ends_with(&BODY.to_string()), "{reply}");
            });
        }
        heard.iter().take(60).for_each(drop);
        eventually("some are read", || running.peak_kilobytes() > 16_000);
        std::thread::sleep(Duration::from_millis(500));
        let peak = running.peak_kilobytes();
        running.say("accept");
        assert!(peak < 80_000, "{peak}");
    });
}

#[test]
fn uploads_that_stall_do_not_keep_others_out() {
    let folder = Folder::compiled(
        r#"HTTPServer(0, {. maxBacklog = 1000 .}) >s> (s.port | Requests(s) >r> r.respond(200, "taken") >> stop)"#,
    );
    let mut running = folder.main().start();
    let (port, upload) =
        (running.line(), format!("PUT / HTTP/1.0\r\ncontent-length: 300000\r\n\r\n{}", "x".repeat(300_000)));
    let stall = |_| {
        TcpStream::connect(format!("127.0.0.1:{port}"))
            .and_then(|mut it| it.write_all(&upload.as_bytes()[..100_000]).map(|()| it))
    };
    let _stalled: Vec<_> = (0..10).map(stall).map(Result::unwrap).collect();
    assert!(exchange(&port, &upload).ends_with("taken"));
}
