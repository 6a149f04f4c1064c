//! Codings and charsets, in both directions.

use std::io::Write;
use std::sync::LazyLock;

use flate2::write::{DeflateEncoder, ZlibEncoder};

use crate::loopback::{chunk, exchange, gzip, once, reply};
use crate::support::{Folder, Outcome, Run, run};

fn zlib(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Default::default());
    encoder.write_all(bytes).and_then(|()| encoder.finish()).unwrap()
}

fn bare_deflate(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = DeflateEncoder::new(Vec::new(), Default::default());
    encoder.write_all(bytes).and_then(|()| encoder.finish()).unwrap()
}

const LATIN_XML: &[u8] = b"<?xml version='1.0' encoding='ISO-8859-1'?>caf\xe9";

/// The headers and the body of messages whose text ends in "café".
fn forms() -> Vec<(String, Vec<u8>)> {
    let text = "café".as_bytes();
    let sized = |headers: &str, body: Vec<u8>| (format!("{headers}\r\ncontent-length: {}", body.len()), body);
    let chunked = |headers: &str, body: Vec<u8>| {
        (headers.into(), body.chunks(1).chain([&[][..]]).flat_map(chunk).collect())
    };
    vec![
        sized("content-encoding: identity", text.into()),
        sized("content-type: text/plain ; x=\"a;b\"; Charset=\"ISO-8859-1\"", b"caf\xe9".into()),
        sized("content-type: text/plain; charset=utf-16be", b"\0c\0a\0f\0\xe9".into()),
        sized("content-type: application/rss+xml", LATIN_XML.into()),
        sized("content-type: text/html", b"<meta charset=windows-1252>caf\xe9".into()),
        sized("content-type: text/xml; charset=utf-8", "<?xml version='1.0' encoding='koi8-r'?>café".into()),
        sized("content-encoding: GZip", [gzip(b"ca"), gzip("fé".as_bytes())].concat()),
        sized("content-encoding: deflate", zlib(text)),
        sized("content-encoding: deflate", bare_deflate(text)),
        sized("content-encoding: deflate, gzip\r\ncontent-encoding: x-gzip", gzip(&gzip(&zlib(text)))),
        chunked("transfer-encoding: chunked", LATIN_XML.into()),
        chunked("content-encoding: deflate\r\ntransfer-encoding: gzip, chunked", gzip(&zlib(text))),
    ]
}

static GET: LazyLock<Folder> = LazyLock::new(|| {
    Folder::compiled(
        r#"Arguments() >[url]> HTTP(url).get() >whole> Println(whole) >> Println(HTTPStream(url).readAll() = whole) >> stop"#,
    )
});

fn get(response: Vec<u8>) -> Outcome {
    GET.main().arg(format!("http://127.0.0.1:{}/", once(response))).outcome()
}

#[test]
fn a_reply_is_decoded_whole_and_as_a_stream() {
    for (headers, body) in forms() {
        let outcome = get([format!("HTTP/1.1 200 OK\r\n{headers}\r\n\r\n").into(), body].concat());
        assert!(
            outcome.stdout.ends_with("café\ntrue\n") && outcome.stderr.is_empty(),
            "{headers}: {outcome:#?}"
        );
    }
}

#[test]
fn a_reply_that_is_not_what_it_says_draws_a_warning() {
    get(reply(200, "", b"a\ncaf\xe9!"))
        .prints(&["a", "caf\u{fffd}!", "true"])
        .says("main.orc:1:31: warning")
        .says("line 2");
    get(reply(200, "content-type: text/plain; charset=cp437\r\n", b"\x82"))
        .says("\"cp437\" is not supported");
}

#[test]
fn a_coding_that_the_program_asks_for_itself_comes_as_it_is() {
    let port = once(reply(200, "content-encoding: br\r\n", [1, 2]));
    let request = format!(
        r#"{{. url = "http://127.0.0.1:{port}/", binary = true, headers = {{. "accept-encoding" = "br" .}} .}}"#
    );
    run(&format!(r#"HTTPRequest({request}) >r> (hex(r.body), r.headers."content-encoding")"#))
        .prints(&[r#"("0102", "br")"#]);
}

#[test]
fn a_request_is_decoded_and_its_exact_bytes_are_kept() {
    let folder = Folder::compiled(
        r#"HTTPServer(0, {. maxBody = 5000 .}) >s> (s.port | Requests(s) >r> r.respond(200, hex(r.bytes) + " " + r.body) >> stop)"#,
    );
    let mut running = folder.main().start();
    let port = running.line();
    let post = |headers: &str, body: &[u8]| {
        exchange(
            &port,
            [
                format!("POST / HTTP/1.1\r\nhost: a\r\nconnection: close\r\n{headers}\r\n\r\n").as_bytes(),
                body,
            ]
            .concat(),
        )
    };
    for (headers, body) in forms() {
        let (response, hex) =
            (post(&headers, &body), body.iter().map(|byte| format!("{byte:02x}")).collect::<String>());
        assert!(
            response.ends_with("café") && (response.contains(&hex) || headers.contains("chunked")),
            "{headers}: {response}"
        );
    }
    assert!(post("content-length: 2", b"\xffa").ends_with("ff61 \u{fffd}a"));
    assert!(running.error_line().contains("`bytes` is exact"));
    let bomb = gzip(&[0; 100_000]);
    for (headers, body, expected) in [
        (
            "content-encoding: zstd\r\ncontent-length: 1".into(),
            &b"x"[..],
            "415 Unsupported Media Type: the content coding \"zstd\"",
        ),
        (
            "transfer-encoding: lzw, chunked".into(),
            b"1\r\nx\r\n0\r\n\r\n",
            "501 Not Implemented: the transfer coding \"lzw\"",
        ),
        (
            "content-encoding: gzip\r\ncontent-length: 1".into(),
            b"x",
            "400 Bad Request: the body is not valid gzip",
        ),
        (format!("content-encoding: gzip\r\ncontent-length: {}", bomb.len()), &bomb, "413"),
    ] {
        let response = post(&headers, body);
        assert!(response.contains(expected), "{response}");
    }
}

#[test]
fn text_is_sent_in_the_charset_that_its_header_states() {
    run(r#"val (s, latin) = (HTTPServer(0), {. "content-type" = "text/plain; charset=iso-8859-1" .})
        def send(body) = HTTPRequest({. url = "http://127.0.0.1:" + s.port, method = "PUT", headers = latin, body = body, binary = true .})
        Let(Requests(s) >r> Println(hex(r.bytes)) >> r.respond(200, "ñ", latin) >> stop | send("é") >r> (send("€") ; hex(r.body)))"#)
    .prints(&["e9", "\"f1\""])
    .says("ISO-8859-1 cannot hold `€`");
}
