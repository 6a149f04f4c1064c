//! Mutated input must get an answer or a message: no panic and no hang. `FUZZ_ROUNDS` sets the effort,
//! and `FUZZ_SEED` which mutants are tried.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use orcc_frontend::Goal;
use orcc_frontend::source::{NoFiles, Sources};

use crate::loopback::serve;
use crate::support::{Folder, Run, project};

const FRAGMENTS: &[&str] = &[
    "(", ")", "[", "]", "{.", ".}", ",", ">", "<", ">>", "<x<", "|", ";", "::", ":!:", "=", "#", "\n", "\"",
    "\\", "{-", "-}", "def ", "val ", "type ", "lambda", " if ", " then ", " else ", "try ", " catch ",
    "throw ", "class ", "site ", "Top", "Bot", "_", "!", "?", ".", "-", "1e999999", "1.", "\\u", "é",
    "\u{0}", "😀", "[A]", " as ", "stop",
];

fn rounds() -> usize {
    std::env::var("FUZZ_ROUNDS").map_or(400, |text| text.parse().unwrap())
}

fn random() -> fastrand::Rng {
    fastrand::Rng::with_seed(std::env::var("FUZZ_SEED").map_or(1, |text| text.parse().unwrap()))
}

fn mutate(random: &mut fastrand::Rng, samples: &[String]) -> String {
    let words = |text: &str| {
        text.split_inclusive(|each: char| !each.is_alphanumeric()).map(String::from).collect::<Vec<_>>()
    };
    let mut pieces = words(random.choice(samples).unwrap());
    for _ in 0..random.usize(1..4) {
        let at = random.usize(..pieces.len());
        pieces[at] = match random.u8(..4) {
            0 => String::new(),
            1 => format!("{}{}", random.choice(FRAGMENTS).unwrap(), pieces[at]),
            2 => random.choice(&pieces).unwrap().clone(),
            _ => {
                let other = words(random.choice(samples).unwrap());
                random.choice(other).unwrap()
            }
        };
    }
    pieces.concat()
}

#[test]
fn the_lexer_the_parser_and_the_type_checker() {
    let files = walkdir::WalkDir::new(project("tests/programs")).sort_by_file_name().into_iter().flatten();
    let programs = files.filter_map(|file| std::fs::read_to_string(file.path()).ok());
    let programs = programs.map(|text| text.split("{-\nOUTPUT").next().unwrap().to_owned());
    let samples: Vec<_> = programs
        .chain(
            [
                include_str!("bad/ill-typed.txt"),
                include_str!("bad/possibly-right.txt"),
                include_str!("bad/imports.txt"),
            ]
            .concat()
            .lines()
            .map(|line| line.replace(" ⏎ ", "\n")),
        )
        .collect();
    let analyse = move || {
        let (mut random, mut typed) = (random(), 0);
        for _ in 0..rounds() {
            let (text, mut sources) = (mutate(&mut random, &samples), Sources::default());
            let (file, goal) =
                (sources.add_text("fuzz.orc", &text), if random.bool() { Goal::Own } else { Goal::Check });
            let options = orcc_frontend::Options { goal, typecheck: goal == Goal::Own, ..Default::default() };
            let analysis = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
                orcc_frontend::analyse(&mut sources, file, &mut NoFiles, options)
            }));
            let analysis = analysis.unwrap_or_else(|_| panic!("a panic on:\n{text}"));
            assert!(
                goal == Goal::Check || analysis.program.is_some() || !analysis.diagnostics.is_empty(),
                "no answer for:\n{text}"
            );
            typed += usize::from(analysis.published_type.is_some());
        }
        assert!(typed > rounds() / 40, "too few mutants reached the type checker");
    };
    std::thread::Builder::new().stack_size(256 << 20).spawn(analyse).unwrap().join().unwrap();
}

#[test]
fn the_sites_that_read_text() {
    let samples = [
        r#"({. a = [1, -2.5e3, "x\n\u00e9"], b = (true, null, signal) .}, 1:2:[])"#,
        r#"{"a": [1, -2.5e3, "x\n\ud83d\ude00"], "b": {"c": null}}"#,
        r#"<?xml version="1.0"?><a b="&lt;"><!-- c --><![CDATA[d]]>&#233;<e/></a>"#,
        r#"<!DOCTYPE a [<!ENTITY x "&#233;<b/>&y;"><!-- c --><!ENTITY y 'z'>]><a b="&y;">&x;</a>"#,
        "sep=;\na;\"b\"\"\r\nc\";é\r\n1,5;;\n",
        "a.b = [0x1f, -1e3, 'x', 2024-03-31T09:30:00Z]\n[[c]]\nd = { e = \"\\u00e9\" }",
        "2024-03-31T09:30:00.5+02:00",
        "Sun, 06 Nov 1994 08:49:37 GMT",
    ]
    .map(String::from);
    let mut random = random();
    let mutants: Vec<_> = (0..rounds() * 10).map(|_| mutate(&mut random, &samples)).collect();
    let folder = Folder::compiled(
        r#"def attempt(text) = each([Read, ReadJSON, ReadXML, ReadCSV, ReadTOML, Instant, fromBase64, parseURL]) >read> (try Write(read(text)) catch (_) stop) >> stop ; signal
           ReadJSON(ReadFile("mutants.json")) >all> seqMap(attempt, all) >> length(all)"#,
    );
    folder.write("mutants.json", serde_json::to_string(&mutants).unwrap());
    folder.main().outcome().prints(&[&mutants.len().to_string()]).exits(0);
}

/// Changes, drops, repeats or adds a few bytes.
fn damage(random: &mut fastrand::Rng, bytes: &[u8]) -> Vec<u8> {
    const ODD: &[&[u8]] = &[
        b"\0",
        b"\xff",
        b"\x7f",
        b"-1",
        b"0",
        b"99999999999999999999",
        b"\r\n",
        b" ",
        b"{",
        b"}",
        b"\"",
        b",",
        b"\\",
    ];
    let mut bytes = bytes.to_vec();
    for _ in 0..random.usize(1..4) {
        let start = random.usize(..=bytes.len());
        let end = bytes.len().min(start + random.usize(..3));
        let new = match random.u8(..4) {
            0 => Vec::new(),
            1 => bytes[start..bytes.len().min(start + random.usize(..40))].to_vec(),
            2 => (start..end).map(|_| random.u8(..)).collect(),
            _ => random.choice(ODD).unwrap().to_vec(),
        };
        bytes.splice(start..end, new);
    }
    bytes
}

/// Sends the last that it has to say, and reads until the client leaves.
fn recite(mut stream: TcpStream, bytes: &[u8]) {
    _ = stream.write_all(bytes);
    _ = stream.shutdown(Shutdown::Write);
    _ = stream.read_to_end(&mut Vec::new());
}

fn postgres_message(kind: u8, body: &[u8]) -> Vec<u8> {
    [&[kind][..], &(body.len() as u32 + 4).to_be_bytes(), body].concat()
}

/// What a server says to a client that logs in, and then to a query. The bodies and the cells go through `change`.
fn postgres_session(mut change: impl FnMut(&[u8]) -> Vec<u8>) -> [Vec<u8>; 2] {
    let cells: [(u32, &str); 10] = [
        (16, "t"),
        (17, "\\x00ff"),
        (20, "-7"),
        (701, "1.5e10"),
        (1700, "12.50"),
        (1082, "2024-03-31"),
        (1184, "2024-03-31 09:30:00.5+02"),
        (3802, r#"{"a": [1, null]}"#),
        (1007, "{{1,NULL},{2,3}}"),
        (1009, r#"{"a,\"b",c}"#),
    ];
    let (mut columns, mut row) =
        ((cells.len() as u16).to_be_bytes().to_vec(), (cells.len() as u16).to_be_bytes().to_vec());
    for (number, (oid, text)) in cells.into_iter().enumerate() {
        columns.extend([format!("c{number}\0\0\0\0\0\0\0").as_bytes(), &oid.to_be_bytes(), &[0; 8]].concat());
        let text = change(text.as_bytes());
        row.extend([&(text.len() as u32).to_be_bytes()[..], &text].concat());
    }
    let greeting = [(b'R', &[0; 4][..]), (b'S', b"TimeZone\0UTC\0"), (b'K', &[0; 8]), (b'Z', b"I")];
    let result = [
        (b'1', &[][..]),
        (b'2', &[]),
        (b'T', &columns),
        (b'D', &row),
        (b'N', b"Mhello\0\0"),
        (b'C', b"SELECT 1\0"),
        (b'Z', b"I"),
    ];
    [&greeting[..], &result].map(|messages| {
        messages.iter().flat_map(|&(kind, body)| postgres_message(kind, &change(body))).collect()
    })
}

#[test]
fn the_reader_of_postgresql() {
    let (random, is_first) = (Mutex::new(random()), AtomicBool::new(true));
    let port = serve(move |mut stream| {
        let (mut random, sound) = (random.lock().unwrap().fork(), postgres_session(<[u8]>::to_vec));
        let [greeting, result] =
            match random.u8(..3) {
                _ if is_first.swap(false, Relaxed) => sound.clone(),
                0 => [sound[0].clone(), damage(&mut random, &sound[1])],
                _ => postgres_session(|part| {
                    if random.u8(..12) == 0 { damage(&mut random, part) } else { part.to_vec() }
                }),
            };
        // The client speaks first each time, and its first queries only set up and check the connection.
        for reply in [&greeting, &sound[1], &sound[1]] {
            _ = stream.read(&mut [0; 1024]).and_then(|_| stream.write_all(reply));
        }
        _ = stream.read(&mut [0; 1024]);
        recite(stream, &result);
    });
    let folder = Folder::compiled(&format!(
        r#"def ask(db) = finally(lambda() = Write(db.query("select")), db.close)
           def attempt(_) = Let(try ask(Database("postgres://user@127.0.0.1:{port}/name?sslmode=disable&connect_timeout=1")) catch (_) null)
           attempt(0) >sound> Println(sound.contains("c4 = 12.50")) >> seqMap(attempt, range(0, {}))"#,
        rounds()
    ));
    folder.main().outcome().prints(&["true", "signal"]).exits(0);
}

/// Each run of the program meets one damaged session, and then a sound one that tells it to end.
#[test]
fn the_reader_of_nats() {
    const INFO: &[u8] = b"INFO {\"max_payload\":1048576,\"headers\":true,\"nonce\":\"a\"}\r\n";
    let message = |subject: &str, number: &str, headers: &str, body: &str| match headers.len() {
        0 => format!("MSG {subject} {number} reply {}\r\n{body}\r\n", body.len()),
        length => format!("HMSG {subject} {number} {length} {}\r\n{headers}{body}\r\n", length + body.len()),
    };
    let (random, is_sound) = (Mutex::new(random()), Mutex::new(true));
    let port = serve(move |mut stream| {
        _ = stream.write_all(INFO);
        let mut lines = BufReader::new(stream.try_clone().unwrap()).lines().map_while(Result::ok);
        let Some(number) = lines.find_map(|line| {
            _ = (line == "PING").then(|| stream.write_all(b"PONG\r\n"));
            line.strip_prefix("SUB events ").map(String::from)
        }) else {
            return;
        };
        let events = [
            message(
                "events",
                &number,
                "",
                r#"{"$tuple":[1,{"$variant":["Option","Some",{"$bytes":"AP8="}]}]}"#,
            ),
            message(
                "events",
                &number,
                "NATS/1.0 503 No\r\nA: b\r\n\r\n",
                r#"{"$map":[["a",{"$decimal":"3"}]]}"#,
            ),
            "+OK\r\nPING\r\nINFO {\"ldm\":false}\r\n-ERR 'Permissions Violation for Publish to \"x\"'\r\n"
                .into(),
        ];
        let mut is_sound = is_sound.lock().unwrap();
        *is_sound = !*is_sound;
        let said = match *is_sound {
            true => message("events", &number, "", "\"end\"").into_bytes(),
            false => {
                (0..8).flat_map(|_| damage(&mut random.lock().unwrap(), events.concat().as_bytes())).collect()
            }
        };
        drop(is_sound);
        recite(stream, &said);
    });
    let folder = Folder::compiled(r#"Let(Subscribe("events") >event> Write(event) >> Ift(event = "end"))"#);
    for _ in 0..rounds() / 20 {
        folder
            .main()
            .env("ORC_NATS_URL", format!("nats://127.0.0.1:{port}"))
            .outcome()
            .prints(&["signal"])
            .exits(0);
    }
}
