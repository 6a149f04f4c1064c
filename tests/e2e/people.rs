//! Forms, mail and SOAP.

use std::io::{BufRead, BufReader, Write};
use std::time::Duration;

use crate::loopback::{exchange, serve};
use crate::support::{Folder, Run, Running, command, project, run};

/// Debian's own Python, which is the one that has its packages.
pub const PYTHON: &str = "/usr/bin/python3";

#[test]
fn a_form_escapes_validates_and_takes_one_answer() {
    let folder = Folder::compiled(
        r#"include "forms.inc"
        val form = Form()
        seqMap(form.addPart, [Mandatory(Textbox("who", "<b>Who</b>")), IntegerField("n", "How many"), NumberField("x", "Price"), Checkbox("ok", "OK")]) >>
        SendForm(form) >sent> Println(sent.getURL()) >> (SendForm(Form()).get() | sent.get() >answer> map(answer.get, ["who", "n", "x", "ok"]))"#,
    );
    let mut running = folder.main().start();
    let url = running.line();
    let (port, token) = url.strip_prefix("http://127.0.0.1:").unwrap().split_once('/').unwrap();
    let send = |method: &str, path: &str, body: &str| {
        exchange(
            port,
            format!(
                "{method} /{path} HTTP/1.1\r\nhost: a\r\nconnection: close\r\ncontent-length: {}\r\n\r\n{body}",
                body.len()
            ),
        )
    };
    let has = |page: String, texts: &[&str]| assert!(texts.iter().all(|text| page.contains(text)), "{page}");
    assert_eq!(token.len(), 32);
    has(send("GET", "guess", ""), &["404"]);
    has(send("GET", token, ""), &["200", "&lt;b&gt;Who"]);
    has(
        send("POST", token, "who=%22%3E%3Ci%3E&n=1.5&x=a"),
        &["422", "&quot;&gt;&lt;i&gt;", "Enter a whole number", "Enter a number"],
    );
    has(send("POST", token, "who=+&n=1&x=1"), &["422", "needs an answer"]);
    has(send("POST", token, "who=Zo%C3%AB&n=-3&x=.50"), &["200", "Thank you"]);
    assert_eq!(running.line(), r#"["Zoë", -3, 0.50, false]"#);
    has(send("POST", token, "who=b&n=1&x=1"), &["409"]);
}

#[test]
fn mail_is_printed_when_there_is_no_server() {
    let send = |arguments: &str| run(&format!("include \"mail.inc\"\nSendMail({arguments}) >> stop"));
    send(r#""a@example.org", "Hi", 7"#).prints(&["To: a@example.org", "Subject: Hi", "", "7", ""]);
    send(r#""a@example.org", "Hi\nBcc: b@example.org", 7"#).prints(&[]).says("line end");
    send(r#""nobody", "Hi", 7"#).prints(&[]).says("not a mail address");
}

#[test]
fn a_mail_that_is_under_way_outlasts_the_program() {
    let folder = Folder::compiled(
        r#"include "mail.inc" SendMail("a@example.org", "Hi", "é") | ReadLine() >> Exit(0)"#,
    );
    for signal in [None, Some(rustix::process::Signal::TERM)] {
        let (events, heard) = std::sync::mpsc::channel();
        let port = serve(move |mut stream| {
            events.send(String::new()).unwrap();
            std::thread::sleep(Duration::from_millis(300));
            stream.write_all(b"220 ready\r\n").unwrap();
            let mut lines = BufReader::new(stream.try_clone().unwrap()).lines().map_while(Result::ok);
            while let Some(line) = lines.next() {
                if line == "DATA" {
                    stream.write_all(b"354 go on\r\n").unwrap();
                    events.send(lines.by_ref().take_while(|line| line != ".").collect()).unwrap();
                }
                _ = stream.write_all(b"250 done\r\n");
            }
        });
        let settings =
            [("ORC_SMTP_HOST", "127.0.0.1"), ("ORC_SMTP_TLS", "none"), ("ORC_MAIL_FROM", "b@example.org")];
        let mut main = folder.main();
        let running = main
            .envs(settings)
            .env("ORC_SMTP_PORT", port.to_string())
            .stdin(std::process::Stdio::piped())
            .start();
        heard.recv().unwrap();
        match signal {
            Some(signal) => running.signal(signal),
            None => running.say(""),
        }
        running.finish();
        assert!(heard.try_recv().unwrap().contains("MIME-Version: 1.0"));
    }
}

#[test]
#[ignore = "needs Chromium, Selenium and aiosmtpd"]
fn the_meeting_is_fixed_by_mail_and_in_a_browser() {
    let folder = Folder::with("");
    folder.orcc(&[project("examples/meeting.orc").to_str().unwrap(), "-o", "main"]).exits(0);
    let certified = rcgen::generate_simple_self_signed(["localhost".into()]).unwrap();
    folder.write("cert.pem", certified.cert.pem());
    folder.write("key.pem", certified.signing_key.serialize_pem());
    folder
        .command(PYTHON)
        .arg("-B")
        .arg(project("tests/peers/meeting.py"))
        .outcome()
        .exits(0)
        .prints(&["the meeting was fixed"]);
}

const SOAP_CALLS: &str = r#"
    Webservice(head(Arguments())) >shop> Println((
      shop.Add(2, 40), shop.greet("<Zoë & co>"), shop.Reverse([1, 2, 3]), shop.Reverse([]),
      shop.Discount({. name = "tea", price = 2.5, inStock = true .}), shop.Refuse("closed") ; "halted"
    )) >> (shop.Add("two", 1) ; shop.Discount({. nam = "tea" .}))"#;

fn check_soap(mut server: Running, path: &str) {
    let url = format!("http://127.0.0.1:{}/{path}", server.line());
    let outcome = Folder::compiled(SOAP_CALLS).main().arg(url).outcome();
    outcome.prints(&[r#"(42, "Hello, <Zoë & co>", [3, 2, 1], [], {. name = "tea", price = 1.25, inStock = true .}, "halted")"#]);
    outcome
        .says("warning: `Refuse` failed (HTTP 500 Internal Server Error): closed")
        .says("must be an integer")
        .says("no field `nam`");
}

#[test]
#[ignore = "needs Spyne"]
fn soap_document_literal() {
    check_soap(command(PYTHON).arg(project("tests/peers/soap_literal.py")).start(), "?wsdl");
}

#[test]
#[ignore = "needs PHP with its SOAP extension"]
fn soap_rpc_encoded() {
    check_soap(command("php").arg(project("tests/peers/soap_encoded.php")).start(), "shop.wsdl");
}
