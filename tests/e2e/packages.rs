//! `orc.toml`, `orc.lock`, and the commands that need no file. Those that fetch are ignored, since they need git.

use crate::support::{Folder, Outcome, Run};

/// With a cache of its own, and none of the developer's settings for git.
fn run_in(folder: &Folder, within: &str, program: &str, arguments: &[&str]) -> Outcome {
    let mut command = folder.command(program);
    command.current_dir(folder.path(within)).env("XDG_CACHE_HOME", folder.path("cache"));
    command.env("GIT_CONFIG_GLOBAL", "/dev/null").env("GIT_CONFIG_NOSYSTEM", "1").args(arguments).outcome()
}

fn orcc(folder: &Folder, within: &str, arguments: &[&str]) -> Outcome {
    run_in(folder, within, env!("CARGO_BIN_EXE_orcc"), arguments)
}

fn manifest(name: &str, dependencies: &str) -> String {
    format!("[package]\nname = \"{name}\"\n\n[dependencies]\n{dependencies}\n")
}

#[test]
fn a_new_package_runs_tests_and_builds_from_anywhere_inside() {
    let folder = Folder::of("");
    orcc(&folder, "", &["run"]).exits(2).says("there is no orc.toml");
    orcc(&folder, "", &["new", "9lives"]).exits(1).says("cannot be the name");
    orcc(&folder, "", &["new", "shop"]).exits(0);
    orcc(&folder, "", &["new", "shop"]).exits(1).says("is there already");
    orcc(&folder, "shop", &["run"]).prints(&["Hello, world!"]);
    orcc(&folder, "shop/src", &["test"]).prints(&["1 passed, 0 failed"]);
    orcc(&folder, "shop", &["test", "greets"]).prints(&["1 passed, 0 failed"]);
    assert_eq!(orcc(&folder, "shop/tests", &["check"]).exits(0).stderr, "");
    orcc(&folder, "shop", &["fmt", "--check"]).exits(0);
    orcc(&folder, "shop/tests", &["build"]).exits(0);
    folder.command(folder.path("shop/build/shop")).outcome().prints(&["Hello, world!"]);
    assert!(orcc(&folder, "shop", &["doc", "greeting"]).stdout.contains("The words to say"));
    assert!(!folder.path("shop/orc.lock").exists() && !folder.path("cache").exists());

    folder.write("shop/src/main.orc", "def half([a,b])=a\nPrintln(Arguments()) >> half([]) >> stop ; stop");
    orcc(&folder, "shop", &["run", "--", "--port", "orc.toml"])
        .prints(&[r#"["--port", "orc.toml"]"#])
        .exits(1);
    orcc(&folder, "shop", &["run", "--strict=false"]).exits(0);
    orcc(&folder, "shop/src", &["fmt"]).exits(0);
    assert!(folder.read("shop/src/main.orc").starts_with("def half([a, b]) = a"));
    let piped = format!("echo '1+1' | '{}' fmt", env!("CARGO_BIN_EXE_orcc"));
    run_in(&folder, "shop", "sh", &["-c", &piped]).prints(&["1 + 1"]);
}

#[test]
fn a_package_sees_only_its_own_dependencies_and_cannot_leave_them() {
    let folder = Folder::of(&format!(
        "== app/orc.toml\n{}== retry/orc.toml\n{}== base/orc.toml\n{}\
         == base/src/base.orc\nval unit = 10\n== retry/src/deep/backoff.orc\nimport \"base\"\ndef pause(n) = n * base.unit\n\
         == retry/secret.orc\nval a = 1\n== outside.orc\nval a = 1\n== app/src/own.orc\nval count = 2",
        manifest("app", "retry = { path = \"../retry\" }"),
        manifest("retry", "base = { path = \"../base\" }"),
        manifest("base", "retry = { path = \"../retry/\" }"),
    ));
    std::os::unix::fs::symlink(folder.path("outside.orc"), folder.path("retry/src/link.orc")).unwrap();
    let run = |source: &str| {
        folder.write("app/src/main.orc", source);
        orcc(&folder, "app", &["run"])
    };
    run("import \"retry/deep/backoff\"\nimport \"app/own\"\nbackoff.pause(own.count)").prints(&["20"]);
    orcc(&folder, "", &["run", "app/src/main.orc"]).prints(&["20"]);
    run("import \"base\"\n1").exits(1).says("there is no dependency named `base`");
    for path in ["retry/../secret", "retry/../../outside", "retry/link"] {
        run(&format!("import \"{path}\"\n1")).exits(1).says("leads out of the package `retry`");
    }
    folder.write(
        "app/orc.toml",
        manifest("app", "retry = { path = \"../retry\" }\nbase = { path = \"../retry\" }"),
    );
    run("1").exits(1).says("`app` asks for the folder ../retry\n  `retry` asks for the folder ../base");
}

#[test]
fn a_bad_manifest_is_an_error_that_names_its_line() {
    let folder = Folder::of("== src/main.orc\n1");
    let dependencies = [
        "a = \"1.0\"",
        "a = {}",
        "a = { path = \"nowhere\" }",
        "a = { path = \".\", git = \"b\" }",
        "a = { path = \".\", tag = \"v1\" }",
        "a = { git = \"b\", tga = \"v1\" }",
        "a = { git = \"b\", tag = \"v1\", branch = \"c\" }",
        "a = { git = \"--upload-pack=touch here\" }",
        "a = { git = \"b\", tag = \"--force\" }",
        "a = { git = \"b\", branch = \"a:b\" }",
        "a = { git = \"b\", rev = \"HEAD\" }",
        "std = { path = \".\" }",
        "\"../a\" = { path = \".\" }",
        "a = { path = 1 }",
    ];
    let whole = [
        "",
        "[package",
        "[package]\nstrict = true",
        "[package]\nname = \"a\"\nstrict = \"yes\"",
        "[package]\nname = \"a\"\n[dependancies]",
    ];
    let said = |text: String| {
        folder.write("orc.toml", text);
        orcc(&folder, "", &["check"]).exits(1).stderr.clone()
    };
    let all = whole.map(String::from).into_iter().chain(dependencies.map(|line| manifest("app", line)));
    insta::assert_snapshot!(all.map(said).collect::<String>());
    assert!(!folder.path("orc.lock").exists() && !folder.path("cache").exists());
}

/// Commits the files to the repository in the folder `name`, and returns the hash.
fn commit(folder: &Folder, name: &str, files: &str, tag: &str) -> String {
    folder.write_all(&files.replace("== ", &format!("== {name}/")));
    let script = format!(
        "git init -q -b main && git add -A && git -c user.name=a -c user.email=a@localhost commit -qm a && git tag -f {tag} >&2 && git rev-parse HEAD"
    );
    run_in(folder, name, "sh", &["-c", &script]).exits(0).stdout.trim().into()
}

fn listing(folder: &Folder) -> (Vec<std::path::PathBuf>, String) {
    let entries = walkdir::WalkDir::new(folder.path("cache")).sort_by_file_name().into_iter().flatten();
    (
        entries.map(walkdir::DirEntry::into_path).collect(),
        std::fs::read_to_string(folder.path("app/orc.lock")).unwrap_or_default(),
    )
}

#[test]
#[ignore = "needs git"]
fn git_dependencies_stay_pinned_until_an_update_and_outlast_their_repositories() {
    let folder = Folder::of("== app/src/main.orc\nimport \"words/greeting\"\ngreeting.hello()");
    let url = |name: &str| format!("file://{}", folder.path(name).display());
    let first = commit(
        &folder,
        "marks",
        &format!("== orc.toml\n{}== src/marks.orc\nval end = \"!\"", manifest("marks", "")),
        "v1",
    );
    let words = manifest("words", &format!("marks = {{ git = \"{}\", branch = \"main\" }}", url("marks")));
    commit(
        &folder,
        "words",
        &format!(
            "== orc.toml\n{words}== src/greeting.orc\nimport \"marks\"\ndef hello() = \"hi\" + marks.end\ndef loose(Some(x)) = x"
        ),
        "v1",
    );
    let depend = |line: &str| folder.write("app/orc.toml", manifest("app", line));
    let wanted = format!("words = {{ git = \"{}\", tag = \"v1\" }}", url("words"));

    depend(&format!("{wanted}\nzzz = {{ git = \"../marks\", tag = \"v9\" }}"));
    orcc(&folder, "app", &["run"]).exits(1).says("it has no tag `v9`");
    assert_eq!(listing(&folder), Default::default());
    depend(&wanted);
    orcc(&folder, "app", &["run"]).prints(&["\"hi!\""]);
    assert!(folder.read("app/orc.lock").contains(&first));
    assert_eq!(orcc(&folder, "app", &["check"]).exits(0).stderr, "");

    commit(&folder, "marks", "== src/marks.orc\nval end = \"?\"", "v2");
    std::fs::remove_dir_all(folder.path("cache")).unwrap();
    orcc(&folder, "app", &["run"]).prints(&["\"hi!\""]);
    orcc(&folder, "app", &["update", "words"]).exits(0);
    orcc(&folder, "app", &["run"]).prints(&["\"hi!\""]);
    orcc(&folder, "app", &["update", "wrods"]).exits(1).says("no git dependency named `wrods`");
    orcc(&folder, "app", &["update"]).exits(0).says("marks has moved");
    orcc(&folder, "app", &["run"]).prints(&["\"hi?\""]);

    let before = listing(&folder);
    std::fs::remove_file(before.0.iter().find(|path| path.ends_with("greeting.orc")).unwrap()).unwrap();
    orcc(&folder, "app", &["update"]).exits(0);
    depend(&format!("{wanted}\nmarks = {{ git = \"{}\", rev = \"{first:.8}\" }}", url("marks")));
    orcc(&folder, "app", &["run"]).exits(1).says("two sources for `marks`").says("`words` asks for");
    depend(&wanted);
    ["words", "marks"].iter().for_each(|name| std::fs::remove_dir_all(folder.path(name)).unwrap());
    orcc(&folder, "app", &["update"]).exits(1).says("cannot fetch `words`");
    assert_eq!(listing(&folder), before);
    assert_eq!(orcc(&folder, "app", &["run"]).prints(&["\"hi?\""]).stderr, "");
    folder.write("app/orc.lock", before.1.replace("commit = \"", "commit = \"../"));
    orcc(&folder, "app", &["run"]).exits(1).says("orc.lock:").says("orcc update");
}

#[test]
#[ignore = "needs git"]
fn what_was_fetched_reads_nothing_outside_its_repository() {
    let folder = Folder::of("== private.orc\nval a = 1");
    let private = folder.path("private.orc").display().to_string();
    let files =
        format!("== src/up.orc\nimport \"../../../../../private\"\n== src/whole.orc\ninclude \"{private}\"");
    commit(&folder, "nosy", &files, "v1");
    folder.write("app/orc.toml", manifest("app", "nosy = { git = \"../nosy\" }"));
    for module in ["up", "whole"] {
        folder.write("app/src/main.orc", format!("import \"nosy/{module}\"\n1"));
        orcc(&folder, "app", &["run"]).exits(1).says("outside this dependency's repository");
    }
    commit(
        &folder,
        "nosy",
        &format!(
            "== orc.toml\n{}",
            manifest("nosy", &format!("up = {{ path = \"{}\" }}", folder.path("app").display()))
        ),
        "v2",
    );
    orcc(&folder, "app", &["update"]).exits(1).says("is outside its repository");
}
