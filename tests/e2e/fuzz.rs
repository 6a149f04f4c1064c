//! Mutated input must get an answer or a message: no panic and no hang. `FUZZ_ROUNDS` sets the effort.

use orcc_frontend::source::{Loaded, NoFiles, Sources};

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
        .chain(include_str!("bad/ill-typed.txt").lines().map(|line| line.replace(" ⏎ ", "\n")))
        .collect();
    let analyse = move || {
        let (mut random, mut typed) = (fastrand::Rng::with_seed(1), 0);
        for _ in 0..rounds() {
            let (text, mut sources) = (mutate(&mut random, &samples), Sources::default());
            let file = sources.add(Loaded {
                path: "fuzz.orc".into(),
                identity: "fuzz.orc".into(),
                text: text.clone(),
                undecodable: None,
            });
            let options = orcc_frontend::Options { typecheck: true, ..Default::default() };
            let analysis = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
                orcc_frontend::analyse(&mut sources, file, &mut NoFiles, options)
            }));
            let analysis = analysis.unwrap_or_else(|_| panic!("a panic on:\n{text}"));
            assert!(analysis.program.is_some() || !analysis.diagnostics.is_empty(), "no answer for:\n{text}");
            typed += usize::from(analysis.published_type.is_some());
        }
        assert!(typed > rounds() / 20, "too few mutants reached the type checker");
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
    let mut random = fastrand::Rng::with_seed(1);
    let mutants: Vec<_> = (0..rounds() * 10).map(|_| mutate(&mut random, &samples)).collect();
    let folder = Folder::compiled(
        r#"def attempt(text) = each([Read, ReadJSON, ReadXML, ReadCSV, ReadTOML, Instant, fromBase64, parseURL]) >read> (try Write(read(text)) catch (_) stop) >> stop ; signal
           ReadJSON(ReadFile("mutants.json")) >all> seqMap(attempt, all) >> length(all)"#,
    );
    folder.write("mutants.json", serde_json::to_string(&mutants).unwrap());
    folder.main().outcome().prints(&[&mutants.len().to_string()]).exits(0);
}
