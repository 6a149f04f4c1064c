use crate::loopback::exchange;
use crate::support::{Folder, Run, Running, command};

fn server() -> (Running, String) {
    let folder = Folder::compiled(
        r#"
        def handle("/halt", _) = stop
        def handle("/split", r) = r.respond(200, "", {. a = "1\r\nb: 2" .})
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
        ("not a request\r\n\r\n".into(), "400"),
    ] {
        let response = exchange(&port, &request);
        assert_eq!(response.split(' ').nth(1), Some(status), "{response}");
    }
}

#[test]
fn an_idle_connection_is_closed() {
    let (_running, port) = server();
    assert!(!exchange(&port, "GET / HTTP/1.1\r\nunfinished: ").contains("201"));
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
