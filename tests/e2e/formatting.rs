//! `orcc fmt`: its style, and that it changes nothing but the layout.

use std::os::unix::fs::{PermissionsExt, symlink};

use crate::layout::{disturbed, formatted, keeps_its_meaning, with_deep_stack};
use crate::support::{Folder, Run, orcc, project};

/// Ours, and any in the folder that `FORMAT_CORPUS` names.
fn corpus() -> Vec<(std::path::PathBuf, String)> {
    let folders = ["tests", "examples", "bench", "stdlib"]
        .map(project)
        .into_iter()
        .chain(std::env::var_os("FORMAT_CORPUS").map(Into::into));
    let paths = folders.flat_map(walkdir::WalkDir::new).map(|entry| entry.unwrap().into_path());
    let sources = paths
        .filter(|path| path.extension().is_some_and(|extension| extension == "orc" || extension == "inc"));
    sources
        .map(|path| (path.clone(), String::from_utf8_lossy(&std::fs::read(path).unwrap()).into()))
        .collect()
}

#[test]
#[ignore = "takes a minute"]
fn every_program_keeps_its_meaning() {
    with_deep_stack(|| {
        let corpus = corpus();
        let count = corpus.iter().filter(|(path, text)| keeps_its_meaning(path, text)).count();
        assert!(count > 150 && count > corpus.len() * 9 / 10, "{count} of {}", corpus.len());
    });
}

#[test]
fn a_program_keeps_its_meaning_with_comments_and_line_breaks_put_in_at_random() {
    with_deep_stack(|| {
        let rounds = std::env::var("FORMAT_ROUNDS").map_or(40, |count| count.parse().unwrap());
        let (corpus, mut random) = (corpus(), fastrand::Rng::with_seed(rounds as u64));
        let parsed = (0..rounds).filter(|_| {
            let (path, text) = random.choice(&corpus).unwrap();
            keeps_its_meaning(path, &disturbed(text, &mut random))
        });
        assert!(parsed.count() > rounds / 2);
    });
}

#[test]
fn the_style() {
    let untidy = include_str!("bad/untidy.txt").split("\n====\n");
    insta::assert_snapshot!(untidy.map(|text| formatted(text).unwrap()).collect::<Vec<_>>().join("====\n"));
}

#[test]
fn the_projects_own_orc_is_formatted() {
    orcc()
        .current_dir(project(""))
        .args(["fmt", "--check", "stdlib", "examples", "bench", "src"])
        .outcome()
        .exits(0);
}

#[test]
fn files_are_replaced_as_they_were_saved_and_a_bad_one_is_left() {
    let folder = Folder::with("1|2");
    let wide = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    let files: [(&str, &[u8], &[u8]); 7] = [
        ("a/bad.orc", b"1|(", b"1|("),
        ("a/crlf.inc", b"\xef\xbb\xbfval a=1\r\nval b=2", b"\xef\xbb\xbfval a = 1\r\nval b = 2\r\n"),
        ("a/latin.orc", b"1|2--\xe9 \xef\xbf\xbd\xfc", b"1 | 2 --\xe9 \xef\xbf\xbd\xfc\n"),
        ("a/wide.orc", &wide("\u{feff}\"é\"|2"), &wide("\u{feff}\"é\" | 2\n")),
        ("a/empty.orc", b"", b""),
        ("a/absent.orc", b"include  \"nowhere\" 1", b"include \"nowhere\"\n1\n"),
        ("a/other.txt", b"1|2", b"1|2"),
    ];
    files.iter().for_each(|(name, before, _)| folder.write(name, before));
    symlink("../main.orc", folder.path("a/link.orc")).unwrap();
    std::fs::set_permissions(folder.path("main.orc"), PermissionsExt::from_mode(0o751)).unwrap();

    assert!(folder.orcc(&["fmt", "--check", "main.orc"]).exits(1).stdout.contains("-1|2\n"));
    assert_eq!(folder.read("main.orc"), "1|2");
    folder.orcc(&["fmt", "a"]).prints(&[]).says("a/bad.orc:1:3").exits(1);
    files
        .iter()
        .for_each(|(name, _, after)| assert_eq!(std::fs::read(folder.path(name)).unwrap(), *after, "{name}"));
    assert!(folder.path("a/link.orc").is_symlink() && folder.read("main.orc") == "1 | 2\n");
    assert_eq!(std::fs::metadata(folder.path("main.orc")).unwrap().permissions().mode() & 0o777, 0o751);
    folder.orcc(&["fmt", "--check", "main.orc", "a/crlf.inc"]).prints(&[]).exits(0);
    folder.orcc(&["fmt", "missing.orc"]).says("cannot read missing.orc").exits(1);

    let piped =
        |name: &str| orcc().arg("fmt").stdin(std::fs::File::open(folder.path(name)).unwrap()).outcome();
    piped("a/other.txt").prints(&["1 | 2"]).exits(0);
    piped("a/bad.orc").prints(&[]).says("<standard input>:1:3").exits(1);
}

#[test]
fn the_longest_and_deepest_programs_are_formatted() {
    let count = 5000;
    for text in [
        "(".repeat(count) + "1" + &")".repeat(count),
        "1 >x> val y = x # ".repeat(count) + "y",
        "if a then b else ".repeat(count) + "c",
    ] {
        let folder = Folder::with(&text);
        folder.orcc(&["fmt", "main.orc"]).exits(0);
        assert!(folder.read("main.orc").len() < 100 * text.len());
    }
}
