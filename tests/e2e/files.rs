//! Files: their encodings, replacing and moving them, their limits, and CSV.

use std::fs::{self, File, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};

use crate::support::{Folder, Run};

#[test]
fn a_file_is_read_and_written_in_the_encoding_that_it_declares_or_is_given() {
    let folder = Folder::compiled(
        r#"val (latin, wide) = ({. encoding = "windows-1252" .}, {. encoding = "utf-16" .})
        ReadFile("declared") >text> WriteFile("copy", text) >> WriteFile("more", text + "Ж") >>
        WriteFile("given", "€\n", latin) >> AppendFile("wide", "a", wide) >> AppendFile("wide", "é", wide) >>
        (ReadXML(text), ReadFile("more") = text + "Ж", ReadFile("given", latin), FileLines("given", latin), ReadFile("wide"),
         hex(OpenFile("given", {. binary = true .}).read(1)), ReadFile("given") ; 0)"#,
    );
    let declared = b"<?xml version='1.0' encoding='ISO-8859-1'?><a>\xe9</a>";
    folder.write("declared", declared);
    folder
        .main()
        .outcome()
        .prints(&[r#"(<a>é</a>, true, "€\n", "€", "aé", "80", 0)"#])
        .says("or pass its `encoding`");
    assert_eq!(fs::read(folder.path("copy")).unwrap(), declared);
}

#[test]
fn a_file_is_replaced_through_a_link_with_its_owner_and_mode() {
    let folder = Folder::compiled(
        r#"WriteFile("link", "new") >> WriteFile("dangling", "made") >> WriteFile("/dev/stdout", "out") >> stop"#,
    );
    folder.write("inner/real", "old");
    let real = folder.path("inner/real");
    for (target, link) in [("real", "inner/next"), ("inner/next", "link"), ("inner/absent", "dangling")] {
        symlink(target, folder.path(link)).unwrap();
    }
    // Only the superuser may.
    _ = chown(&real, Some(1234), Some(5678));
    fs::set_permissions(&real, Permissions::from_mode(0o2750)).unwrap();
    let (before, reader) = (real.metadata().unwrap(), File::open(&real).unwrap());
    folder.command("sh").args(["-c", "exec > out; ./main; echo after >> /dev/stdout"]).outcome().exits(0);
    let after = real.metadata().unwrap();
    assert_eq!((after.uid(), after.gid(), after.mode()), (before.uid(), before.gid(), before.mode()));
    assert_eq!(std::io::read_to_string(reader).unwrap(), "old");
    assert_eq!(
        ["inner/real", "inner/absent", "out"].map(|name| folder.read(name)),
        ["new", "made", "outafter\n"]
    );
    assert!(folder.path("link").is_symlink() && folder.path("dangling").is_symlink());
}

#[test]
fn renaming_crosses_file_systems() {
    let folder = Folder::compiled(
        r#"Arguments() >[to]> RenameFile("one", to + "/one") >> RenameFile("tree", to + "/tree")"#,
    );
    let other = tempfile::tempdir_in("/dev/shm").unwrap();
    ["one", "tree/deep/two"].into_iter().for_each(|name| folder.write(name, name));
    symlink("deep/two", folder.path("tree/link")).unwrap();
    fs::set_permissions(folder.path("one"), Permissions::from_mode(0o640)).unwrap();
    let before = folder.path("one").metadata().unwrap();
    folder.main().arg(other.path()).outcome().prints(&["signal"]);
    let after = other.path().join("one").metadata().unwrap();
    assert_eq!((after.mode(), after.modified().unwrap()), (before.mode(), before.modified().unwrap()));
    assert_eq!(fs::read_to_string(other.path().join("tree/link")).unwrap(), "tree/deep/two");
    assert!(!folder.path("one").exists() && !folder.path("tree").exists());
    assert_eq!(fs::read_dir(other.path()).unwrap().count(), 2);
}

#[test]
fn what_is_too_large_is_refused_and_the_program_goes_on() {
    let folder = Folder::compiled(
        r#"Arguments() >[path]> seqMap(lambda(read) = read(path) ; Println("refused"), [ReadFile, ReadBytes, lambda(path) = OpenFile(path).readAll()])"#,
    );
    File::create(folder.path("sparse")).unwrap().set_len(3 << 30).unwrap();
    for (path, cause) in [("sparse", "limit of 1 GB"), ("/dev/zero", "memory")] {
        let outcome =
            folder.command("sh").args(["-c", &format!("ulimit -v 700000; exec ./main {path}")]).outcome();
        outcome.prints(&["refused", "refused", "refused", "signal"]).says(cause).exits(0);
    }
}

#[test]
fn csv_is_read_as_people_save_it() {
    let folder = Folder::compiled(r#"Arguments() >[options]> CSVRows("in", Read(options))"#);
    let read =
        |content: &[u8], options: &str| (folder.write("in", content), folder.main().arg(options).outcome()).1;
    let rows = [r#"{. name = "Zoë", price = "1,5" .}"#, r#"{. name = "b", price = "" .}"#];
    let utf16: Vec<_> =
        "\u{feff}name\tprice\r\nZoë\t1,5\r\nb\t\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for (content, options) in [
        ("name,price\nZoë,\"1,5\"\nb,".as_bytes(), "{. .}"),
        ("\u{feff} name ;price;;\r\n;;;\r\nZoë;1,5;;\r\n\r\nb;;;\r\n".as_bytes(), "{. .}"),
        ("sep=:\rname:price\rZoë:1,5\rb:\r".as_bytes(), "{. .}"),
        ("name, price\nZoë, \"1,5\"\nb, ".as_bytes(), "{. .}"),
        (&utf16, "{. .}"),
        (b"Zo\xeb 1,5\nb \n", r#"{. encoding = "latin1", separator = " ", columns = ["name", "price"] .}"#),
        ("a;b\nname;price\nZoë;1,5\nb;".as_bytes(), "{. skip = 1 .}"),
    ] {
        assert_eq!(read(content, options).prints(&rows).stderr, "");
    }
    read("Prices;\n\nname;price\nZoë;1,5\nb;".as_bytes(), "{. .}")
        .prints(&rows)
        .says("line 3 is taken as the header")
        .exits(0);
    read(b"name\na\nb\n", "{. .}").prints(&[r#"{. name = "a" .}"#, r#"{. name = "b" .}"#]);
    read("name;price\nZoë;1,5\nshort\nc;1;2\nb;".as_bytes(), "{. .}")
        .prints(&rows)
        .says("main.orc:1:25: error: in in, line 3 has 1 cell, but the header has 2")
        .says("line 4 has 3 cells")
        .exits(1);
    read(b"a,a\n1,2", "{. .}").prints(&[]).says("two columns are named \"a\"");
    read(b"a,b\n\xe9,2", "{. .}").prints(&[]).says("line 2 has the byte 0xE9");
    assert_eq!(read(b"", "{. .}").prints(&[]).stderr, "");
}

#[test]
fn a_large_csv_file_goes_through_a_slow_consumer_in_a_small_heap() {
    let folder = Folder::compiled(
        r#"Counter() >rows> (CSVRows("in") >row> Rwait(1) >> Ift(row.b /= "") >> rows.inc() >> stop ; rows.value())"#,
    );
    folder.write("in", "a,b\n".to_owned() + &format!("1,\"{}\"\n", "é".repeat(100)).repeat(60_000));
    folder.main().env("ORC_MAX_HEAP", "4M").outcome().prints(&["60000"]);
}

#[test]
fn skip_counts_empty_rows_and_one_tight_cell_does_not_keep_the_padding() {
    let folder = Folder::compiled(r#"Arguments() >[skip]> CSVRows("t.csv", {. skip = Read(skip) .})"#);
    for (text, skip) in [
        ("Sales\r\n\r\n,\r\na,b\r\n1,2\r\n3,4\r\n", "3"),
        ("\nSales\n\n\na,b\n1,2\n3,4", "2"),
        ("Bank;Acme\nFrom;May\nTo;June\nNo;1\na,b\n1,2\n3,4", "4"),
        ("a, b\n1,2\n3, 4\n", "0"),
        ("a,b\n1, 2\n3, 4\n", "0"),
    ] {
        folder.write("t.csv", text);
        folder.main().arg(skip).outcome().prints(&[r#"{. a = "1", b = "2" .}"#, r#"{. a = "3", b = "4" .}"#]);
    }
}
