use std::io::{Read, Write};

use crate::loopback::exchange;
use crate::support::{Folder, Run, Running, command};

fn server() -> (Running, String) {
    let folder = Folder::compiled(
        r#"
        def handle("/halt", _) = stop
        def handle("/split", r) = r.respond(200, "", {. a = "1\r\nb: 2" .})
        def handle("/cached", r) = r.respond(304, "")
        def handle("/last", r) = r.respond(200, "", {. Connection = "close", "Content-Length" = 1234 .})
        def handle("/tags", r) = r.respond(200, Write((r.query.tag, r.queryAll("tag"), r.queryAll("other"))))
        def handle(_, r) = r.respond(201, Write((r.method, r.path, r.query, r.body)), {. "x-mark" = "yes" .})
        HTTPServer(0, {. maxBody = 5000, maxHeader = 9000, idle = 500 .}) >s> (s.port | Requests(s) >r> handle(r.path, r) >> stop)
        "#,
    );
    let mut running = folder.main().start();
    let port = running.line();
    (running, port)
}

#[test]
fn limits_and_failures_get_their_statuses() {
    let (_running, port) = server();
    let end = "host: a\r\nconnection: close\r\n\r\n";
    for (request, status) in [
        (format!("GET /ok HTTP/1.1\r\n{end}"), "201"),
        (format!("GET /halt HTTP/1.1\r\n{end}"), "500"),
        (format!("GET /split HTTP/1.1\r\n{end}"), "500"),
        (format!("POST / HTTP/1.1\r\ncontent-length: 6000\r\n{end}"), "413"),
        (format!("GET / HTTP/1.1\r\na: {}\r\n{end}", "x".repeat(20_000)), "431"),
        ("GET / HTTP/1.1\r\nconnection: close\r\n\r\n".into(), "400"),
        (format!("GET / HTTP/1.1\r\nhost: b\r\n{end}"), "400"),
        ("GET / HTTP/1.0\r\n\r\n".into(), "201"),
        (format!("GET / HTTP/1.1\r\n{}{end}", "a: 1\r\n".repeat(300)), "201"),
        ("not a request\r\n\r\n".into(), "400"),
    ] {
        let response = exchange(&port, &request);
        assert_eq!(response.split(' ').nth(1), Some(status), "{response}");
    }
}

#[test]
fn an_idle_connection_is_closed() {
    let (_running, port) = server();
    assert_eq!(exchange(&port, ""), "");
    for unfinished in ["GET / HTTP/1.1\r\nhost: ", "PUT / HTTP/1.1\r\nhost: a\r\ncontent-length: 2\r\n\r\nx"]
    {
        assert!(exchange(&port, unfinished).starts_with("HTTP/1.1 408"));
    }
}

#[test]
fn a_slow_but_steady_request_is_not_idle() {
    let (_running, port) = server();
    let mut stream = std::net::TcpStream::connect(format!("127.0.0.1:{port}")).unwrap();
    stream
        .write_all(b"PUT / HTTP/1.1\r\nhost: a\r\nconnection: close\r\ncontent-length: 40\r\n\r\n")
        .unwrap();
    for _ in 0..40 {
        std::thread::sleep(std::time::Duration::from_millis(20));
        stream.write_all(b"x").unwrap();
    }
    let mut response = String::new();
    stream.read_to_string(&mut response).unwrap();
    assert!(response.starts_with("HTTP/1.1 201"), "{response}");
}

#[test]
fn a_handler_has_its_say_in_the_headers() {
    let (_running, port) = server();
    let ask = |line: &str| {
        exchange(&port, format!("{line} HTTP/1.1\r\nhost: a\r\n\r\nGET /last HTTP/1.1\r\nhost: a\r\n\r\n"))
    };
    let (head, got) = (ask("HEAD /last"), ask("GET /last"));
    assert!(head.contains("content-length: 1234") && got.contains("content-length: 0"), "{head}{got}");
    assert_eq!(got.matches("HTTP/1.1").count(), 1, "{got}");
    assert!(!ask("GET /cached").split("HTTP/1.1 200").next().unwrap().contains("content-type"));
    assert!(ask("GET /tags?tag=a&x&tag=b+c").contains(r#"("b c", ["a", "b c"], [])"#));
}

#[test]
fn it_speaks_tls_and_a_certificate_that_signed_itself_can_be_trusted() {
    let folder = Folder::compiled(
        r#"Arguments() >[certificate, key, host]> HTTPSServer(0, {. certificate = certificate, key = key .}) >s>
           Let(Requests(s) >r> r.respond(200, "private") >> stop | (HTTP("https://" + host + ":" + s.port).get() ; 0))"#,
    );
    for (name, last_year) in [("good", 4000), ("other", 4000), ("old", 2001)] {
        let (key, mut about) = (
            rcgen::KeyPair::generate().unwrap(),
            rcgen::CertificateParams::new(["localhost".into()]).unwrap(),
        );
        (about.is_ca, about.not_after) =
            (rcgen::IsCa::Ca(rcgen::BasicConstraints::Unconstrained), rcgen::date_time_ymd(last_year, 1, 1));
        folder.write(name, about.self_signed(&key).unwrap().pem());
        folder.write(&format!("{name}.key"), key.serialize_pem());
    }
    let get = |trusted: &str, arguments: [&str; 3]| {
        folder.main().env("SSL_CERT_FILE", trusted).args(arguments).outcome()
    };
    get("good", ["good", "good.key", "localhost"]).prints(&["\"private\""]);
    get("other", ["good", "good.key", "localhost"]).prints(&["0"]).says("SSL_CERT_FILE");
    get("good", ["good", "good.key", "127.0.0.1"]).prints(&["0"]).says("is for another host");
    get("old", ["old", "old.key", "localhost"]).prints(&["0"]).says("has expired");
    get("good", ["good", "other.key", "localhost"]).says("other.key is not the key of good");
    get("good", ["good.key", "good", "localhost"]).says("good.key holds no certificate");
}

#[test]
#[ignore = "needs curl"]
fn curl_is_understood() {
    let (_running, port) = server();
    let url = format!("http://127.0.0.1:{port}/a%20b?q=%C3%A9");
    let curl = |arguments: &[&str]| {
        command("curl").args(["-sS", "-w", "\n%{http_code} %{num_connects}\n"]).args(arguments).outcome()
    };
    let (got, put) = (r#"("GET", "/a b", {. q = "é" .}, "")"#, r#"("PUT", "/a b", {. q = "é" .}, "x")"#);
    curl(&[&url, &url]).prints(&[got, "201 1", got, "201 0"]);
    curl(&["-XPUT", "-HTransfer-Encoding: chunked", "-HExpect: 100-continue", "-dx", &url])
        .prints(&[put, "201 1"]);
    assert!(curl(&["--head", &url]).exits(0).stdout.contains("x-mark: yes"));
}
