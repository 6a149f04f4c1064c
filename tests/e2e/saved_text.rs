//! Source and input in the forms that editors save them in.

use crate::support::{Folder, Run};

fn saved_forms(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{text}");
    let utf16 =
        |bytes: fn(u16) -> [u8; 2]| marked.replace('\n', "\r\n").encode_utf16().flat_map(bytes).collect();
    let plain = [
        text.into(),
        marked.clone(),
        text.replace('\n', "\r\n"),
        text.replace('\n', "\r"),
        text.trim_end().into(),
    ];
    plain
        .map(String::into_bytes)
        .into_iter()
        .chain([utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)])
        .collect()
}

#[test]
fn source() {
    let clean = "-- a greeting\ndef greet(name) =\n  \"¡hola,\" + name\nval who = \"Zoë\"\n(greet(who), 1 / 1) | 1 / 0\n";
    let respaced = [
        clean.replace(' ', "\t"),
        clean.replace(' ', "\u{a0}"),
        clean.replace("-- a greeting", "#!/usr/bin/env -S orcc run"),
    ];
    for saved in saved_forms(clean).into_iter().chain(respaced.map(String::into_bytes)) {
        let folder = Folder::with("");
        folder.write("mes données/été 1.orc", saved);
        folder.orcc(&["run", "mes données/été 1.orc"]).prints(&[r#"("¡hola,Zoë", 1)"#]).says("été 1.orc:5:");
    }
}

#[test]
fn source_in_a_legacy_encoding_is_named() {
    Folder::with(b"\"caf\xe9\"").orcc(&["check", "main.orc"]).exits(1).says("Windows-1252");
}

#[test]
fn lines_and_json() {
    let folder = Folder::compiled(
        r#"collect(InputLines) >a> collect(lambda() = FileLines("in")) >b> (a, a = b, ReadJSON(ReadFile("in")))"#,
    );
    for saved in saved_forms("[\"é\",\n2]\n") {
        folder.write("in", saved);
        let input = std::fs::File::open(folder.path("in")).unwrap();
        folder.main().stdin(input).outcome().prints(&[r#"(["[\"é\",", "2]"], true, ["é", 2])"#]);
    }
    folder.write("in", b"[\"caf\xe9\"]");
    folder.main().outcome().prints(&[]).says("Windows-1252");
}

#[test]
fn json_with_curly_quotes_is_named() {
    crate::support::run(r#"ReadJSON("{“a”: 1}") ; 0"#).prints(&["0"]).says("curly");
}
