use std::io::{Read, Write};
use std::net::TcpStream;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, LazyLock};

use crate::loopback::{answer, gzip, once, reply, request, serve};
use crate::support::{Folder, Outcome, Run, run};

static GET: LazyLock<Folder> = LazyLock::new(|| {
    Folder::compiled(
        r#"Arguments() >[url]> HTTPRequest({. url = url, maxBody = 1000 .}) >r> (r.status, r.body) ; "halted""#,
    )
});

fn get(port: u16) -> Outcome {
    GET.main().arg(format!("http://127.0.0.1:{port}/")).outcome()
}

#[test]
fn a_bad_reply_is_an_outside_failure() {
    let reset = serve(|stream| _ = stream.peek(&mut [0]));
    for (port, cause) in [
        (reset, "reset"),
        (once("HTTP/1.1 200 OK\r\ncontent-length: 10\r\n\r\nshort"), "incomplete"),
        (once("HTTP/1.1 200 OK\r\ntransfer-encoding: chunked\r\n\r\nzz\r\n"), "incomplete"),
        (once(reply(200, "", [b'x'; 2000])), "limit of 1000"),
        (once(reply(200, "content-encoding: gzip\r\n", gzip(&[0; 100_000]))), "limit of 1000"),
        (once(reply(200, "content-encoding: gzip\r\n", "not compressed at all")), "gzip"),
        (once(reply(200, "content-encoding: gzip\r\n", &gzip(b"cut short")[..15])), "gzip"),
        (once(reply(200, "content-encoding: gzip, br\r\n", "x")), r#"content coding "br""#),
        (once("HTTP/1.1 200 OK\r\ntransfer-encoding: compress\r\n\r\nx"), r#"transfer coding "compress""#),
        (once("220 mail ready\r\n"), "not HTTP"),
        (answer(|_| reply(302, "location: /\r\n", "")), "redirect"),
    ] {
        get(port).prints(&[r#""halted""#]).says("warning").says(cause).exits(0);
    }
}

#[test]
fn folded_headers_and_many_of_them_are_read() {
    let head = [
        &b"HTTP/1.1 200 OK\r\nx-a: one\r\n two\r\nx-b: caf\xe9\r\n"[..],
        &b"set-cookie: a=1\r\n".repeat(300),
        b"\r\n",
    ];
    let url = format!("http://127.0.0.1:{}/", once(head.concat()));
    run(&format!(r#"HTTPRequest("{url}").headers >h> (h."x-a", h."x-b", length(h."set-cookie"))"#))
        .prints(&[r#"("one two", "café", 300)"#]);
}

#[test]
fn a_reply_that_comes_during_an_upload_is_heard() {
    let port = serve(|mut stream| {
        _ = stream.read(&mut [0; 100]).and_then(|_| stream.write_all(&reply(413, "", "no")))
    });
    let send = format!(
        r#"HTTPRequest({{. url = "http://127.0.0.1:{port}/", method = "PUT", body = body .}}).status"#
    );
    run(&format!(
        "val body = \"x\".repeat(30000000)\nseqMap(lambda(_) = Println({send}), [1, 2, 3]) >> stop"
    ))
    .prints(&["413"; 3]);
}

#[test]
fn retrying_waits_as_asked_and_repeats_only_what_is_safe() {
    let folder = Folder::compiled(
        "Arguments() >[url, method]> retryHTTP(3, {. url = url, method = method .}) >r> (r.status, Rtime() >= 3600000)",
    );
    for (status, headers, method, expected, attempts) in [
        (429, "retry-after: 1800\r\n", "POST", "(429, true)", 3),
        (502, "", "GET", "(502, false)", 3),
        (502, "", "POST", "(502, false)", 1),
        (404, "retry-after: 1800\r\n", "GET", "(404, false)", 1),
    ] {
        let requests = Arc::new(AtomicUsize::new(0));
        let counted = requests.clone();
        let port = answer(move |_| (counted.fetch_add(1, SeqCst), reply(status, headers, "")).1);
        let mut main = folder.main();
        main.env("ORC_TIME", "virtual")
            .args([&format!("http://127.0.0.1:{port}/"), method])
            .outcome()
            .prints(&[expected]);
        assert_eq!(requests.load(SeqCst), attempts);
    }
}

#[test]
fn text_stays_text() {
    let port =
        answer(|text| reply(200, "", text.lines().next().unwrap().to_owned() + text.lines().last().unwrap()));
    let url = format!("\"http://127.0.0.1:{port}/\"");
    run(&format!(r#"HTTP({url}, {{. q = "a&b=c" .}}).post("Body", "text/plain")"#))
        .prints(&[r#""post /?q=a%26b%3dc http/1.1Body""#]);
    run(&format!(r#"HTTPRequest({{. url = {url}, headers = {{. a = "1\r\nb: 2" .}} .}})"#))
        .prints(&[])
        .says("line end")
        .exits(1);
}

#[test]
fn credentials_stay_with_their_origin() {
    let echo = |text: String| reply(200, "", text.contains("secret").to_string());
    let other = answer(echo);
    let first = answer(move |text| match text.split(' ').nth(1).unwrap() {
        "/same" => reply(302, "location: /echo\r\n", ""),
        "/other" => reply(302, &format!("location: http://127.0.0.1:{other}/\r\n"), ""),
        _ => echo(text),
    });
    let headers = r#"{. Authorization = "secret", Cookie = "secret" .}"#;
    let get = format!(
        r#"def get(path) = HTTPRequest({{. url = "http://127.0.0.1:{first}/" + path, headers = {headers} .}}).body"#
    );
    run(&format!("{get}\n(get(\"same\"), get(\"other\"))")).prints(&[r#"("true", "false")"#]);
}

#[test]
fn a_connection_is_reused_and_only_an_idempotent_request_is_retried() {
    for (call, result, expected_requests) in [("get()", "\"ok\"", 3), ("post(\"\")", "0", 2)] {
        let requests = Arc::new(AtomicUsize::new(0));
        let counted = requests.clone();
        // Each connection answers one request and drops the second.
        let port = serve(move |mut stream| {
            for bytes in [reply(200, "", "ok"), Vec::new()] {
                if request(&stream).is_some() {
                    counted.fetch_add(1, SeqCst);
                    stream.write_all(&bytes).unwrap();
                }
            }
        });
        run(&format!("HTTP(\"http://127.0.0.1:{port}/\") >h> h.get() >> h.{call} ; 0")).prints(&[result]);
        assert_eq!(requests.load(SeqCst), expected_requests);
    }
}

#[test]
fn pruning_a_slow_request_closes_its_connection() {
    let (closed, heard) = std::sync::mpsc::channel();
    let port = serve(move |mut stream| _ = closed.send(stream.read_to_end(&mut Vec::new()).is_ok()));
    let folder = Folder::compiled(&format!(
        "Let(HTTP(\"http://127.0.0.1:{port}/\").get() | Rwait(200) >> 0) | Rwait(1000000)"
    ));
    let mut running = folder.main().start();
    assert_eq!(running.line(), "0");
    assert_eq!(heard.recv_timeout(std::time::Duration::from_secs(60)), Ok(true));
}

#[test]
fn tls_is_verified_directly_and_through_a_proxy() {
    let [ours, theirs] = [(); 2].map(|()| rcgen::generate_simple_self_signed(["localhost".into()]).unwrap());
    let key = rustls::pki_types::PrivateKeyDer::Pkcs8(ours.signing_key.serialize_der().into());
    #[expect(deprecated, reason = "the only provider here is ring")]
    let config = rustls::ServerConfig::builder().with_no_client_auth();
    let config = Arc::new(config.with_single_cert(vec![ours.cert.der().clone()], key).unwrap());
    let port = serve(move |stream| {
        let mut tls =
            rustls::StreamOwned::new(rustls::ServerConnection::new(config.clone()).unwrap(), stream);
        _ = request(&mut tls).map(|_| tls.write_all(&reply(200, "", "private")));
    });
    GET.write("ours.pem", ours.cert.pem());
    GET.write("theirs.pem", theirs.cert.pem());
    let get = |roots: &str, host: &str| {
        GET.main().env("SSL_CERT_FILE", roots).arg(format!("https://{host}:{port}/")).outcome()
    };
    get("ours.pem", "localhost").prints(&[r#"(200, "private")"#]);
    get("theirs.pem", "localhost").prints(&[r#""halted""#]).says("certificate");
    get("ours.pem", "127.0.0.1").prints(&[r#""halted""#]).says("certificate");

    let proxy = serve(move |mut client| {
        assert!(request(&client).unwrap().starts_with("connect localhost:443 "));
        let mut server = TcpStream::connect(("127.0.0.1", port)).unwrap();
        client.write_all(b"HTTP/1.1 200 OK\r\n\r\n").unwrap();
        let (mut from, mut to) = (client.try_clone().unwrap(), server.try_clone().unwrap());
        std::thread::spawn(move || std::io::copy(&mut from, &mut to));
        _ = std::io::copy(&mut server, &mut client);
    });
    let mut through = GET.main();
    through.env("SSL_CERT_FILE", "ours.pem").env("https_proxy", format!("127.0.0.1:{proxy}"));
    through.arg("https://localhost/").outcome().prints(&[r#"(200, "private")"#]);
}

#[test]
fn the_proxy_variables_are_followed() {
    let (proxy, origin) = (answer(|_| reply(200, "", "proxy")), answer(|_| reply(200, "", "origin")));
    for (exempt, body) in [("", "proxy"), ("127.0.0.1", "origin")] {
        let mut command = GET.main();
        command.env("http_proxy", format!("http://127.0.0.1:{proxy}")).env("no_proxy", exempt);
        command.arg(format!("http://127.0.0.1:{origin}/")).outcome().prints(&[&format!("(200, \"{body}\")")]);
    }
}

#[test]
fn ten_thousand_requests_queue_for_few_descriptors() {
    let port = answer(|_| reply(200, "", "1"));
    let folder = Folder::compiled(&format!(
        "sum(map(lambda(_) = Read(HTTP(\"http://127.0.0.1:{port}/\").get()), range(0, 10000)))"
    ));
    folder.command("sh").args(["-c", "ulimit -n 100; exec ./main"]).outcome().prints(&["10000"]);
}

#[test]
fn retrying_goes_on_from_the_get_that_a_post_has_led_to() {
    let asked = std::sync::Arc::new(std::sync::Mutex::new(Vec::new()));
    let log = asked.clone();
    let port = crate::loopback::answer(move |request| {
        let mut log = log.lock().unwrap();
        log.push(request.split(" http").next().unwrap().to_owned());
        match log.len() {
            1 | 3 => reply(503, "retry-after: 0\r\n", ""),
            2 => reply(303, "location: /receipt\r\n", ""),
            4 => reply(502, "retry-after: 0\r\n", ""),
            _ => reply(200, "", "paid"),
        }
    });
    run(&format!(
        r#"retryHTTP(5, {{. url = "http://127.0.0.1:{port}/", method = "POST", body = "tea" .}}).body"#
    ))
    .prints(&["\"paid\""]);
    assert_eq!(*asked.lock().unwrap(), ["post /", "post /", "get /receipt", "get /receipt", "get /receipt"]);
}

#[test]
fn a_handler_sees_the_reply_that_was_refused() {
    let body = crate::loopback::gzip("no credit ".repeat(5000).as_bytes());
    let port =
        crate::loopback::answer(move |_| reply(402, "x-why: late\r\ncontent-encoding: gzip\r\n", &body));
    let folder = Folder::with(format!(
        r#"val url = "http://127.0.0.1:{port}/"
           def show(call) =
             try call() catch ({{. status = 402, body = body .}} as e) Println((field(e, ["headers", "x-why"]), body.substring(0, 9), body.length(), e.url = url))
           seqMap(show, [HTTP(url).get, lambda() = HTTPLines(url), lambda() = Events(url), lambda() = Download(url, "saved")]) >>
           try ReadFile("absent") catch (e) fieldOr(e, "status", 0)"#
    ));
    for flags in [&["main.orc"][..], &["--strict", "main.orc"]] {
        folder.orcc(flags).exits(0);
        folder
            .main()
            .outcome()
            .prints(&[&[r#"("late", "no credit", 8192, true)"#; 4][..], &["0"]].concat())
            .exits(0);
    }
}
