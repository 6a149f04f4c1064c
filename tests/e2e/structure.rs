//! The order of the runtime's floors, and of the modules in every crate.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::read_to_string;

use crate::support::project;

/// From the bottom. Crates on one floor know nothing of one another.
const FLOORS: &[&[&str]] = &[
    &["abi"],
    &["io"],
    &["heap"],
    &["data"],
    &["scheduler"],
    &["site"],
    &["sites"],
    &["services", "native"],
    &["archive"],
];

fn floor(name: &str) -> usize {
    FLOORS.iter().position(|floor| floor.contains(&name)).unwrap_or_else(|| panic!("give `{name}` a floor"))
}

fn names_in(folder: &str) -> Vec<String> {
    project(folder)
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect()
}

fn first_word(text: &str) -> &str {
    text.trim_start().split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap()
}

#[test]
fn a_runtime_crate_uses_only_lower_floors_and_sites_see_only_the_site_api() {
    for name in names_in("runtime") {
        let manifest = read_to_string(project(&format!("runtime/{name}/Cargo.toml"))).unwrap();
        for used in manifest.lines().filter_map(|line| line.strip_prefix("orcc-")).map(first_word) {
            assert!(floor(used) < floor(&name), "`{name}` uses `{used}`");
            let reaches_under = floor(&name) > floor("site") && floor(used) < floor("site") && used != "abi";
            assert!(!reaches_under, "`{name}` goes round the site API to `{used}`");
        }
    }
    for name in ["sites", "services"] {
        let root = read_to_string(project(&format!("runtime/{name}/src/lib.rs"))).unwrap();
        assert!(root.contains("#![forbid(unsafe_code)]"), "`{name}` allows unsafe code");
    }
}

/// For each top-level module of a crate, the names that its code has after `crate::`.
fn imports(folder: &str) -> BTreeMap<String, BTreeSet<String>> {
    let mut imports = BTreeMap::<_, BTreeSet<_>>::new();
    for file in walkdir::WalkDir::new(project(folder)).into_iter().map(|entry| entry.unwrap().into_path()) {
        let path = file.strip_prefix(project(folder)).unwrap().to_str().unwrap();
        if !path.ends_with(".rs") || ["lib.rs", "main.rs"].contains(&path) || path.ends_with("tests.rs") {
            continue;
        }
        let (module, text) = (first_word(path), read_to_string(&file).unwrap());
        for rest in text.split("crate::").skip(1) {
            let listed =
                rest.strip_prefix('{').map_or(first_word(rest), |list| list.split(';').next().unwrap());
            let others = listed.split(',').map(first_word).filter(|name| *name != module);
            imports.entry(module.to_owned()).or_default().extend(others.map(String::from));
        }
    }
    imports
}

/// The modules that are in a circle or use one.
fn circular(mut imports: BTreeMap<String, BTreeSet<String>>) -> Vec<String> {
    while let Some(leaf) =
        imports.keys().find(|module| imports[*module].iter().all(|used| !imports.contains_key(used)))
    {
        imports.remove(&leaf.clone());
    }
    imports.into_keys().collect()
}

#[test]
fn no_modules_import_one_another() {
    let crates = names_in("runtime").into_iter().map(|name| format!("runtime/{name}/src"));
    for folder in crates.chain(["src", "frontend/src", "middle/src", "backend/src"].map(String::from)) {
        assert_eq!(circular(imports(&folder)), [""; 0], "in {folder}");
    }
    let mut tangled = imports("src");
    tangled.get_mut("report").unwrap().insert("driver".into());
    assert!(circular(tangled).contains(&"driver".into()));
}

/// A wrong declaration would fail to link, but only in a program that uses it. The compiler carries
/// the runtime's symbols inside itself.
#[test]
fn every_site_is_declared_with_the_effect_that_it_has() {
    let compiler = std::fs::read(env!("CARGO_BIN_EXE_orcc")).unwrap();
    let symbols = compiler.split(|&byte| byte == 0).filter(|text| text.starts_with(b"orc_site_"));
    let exported: BTreeSet<_> = symbols.map(String::from_utf8_lossy).collect();
    for (name, source) in orcc_frontend::editor::library_files() {
        for declaration in source.lines().filter(|line| line.trim_start().starts_with("site ")) {
            let (effect, symbol) = declaration.split('"').nth(1).unwrap().split_once(' ').unwrap();
            assert!(exported.contains(&*format!("orc_site_{symbol}.{effect}")), "{name}: {declaration}");
        }
    }
}
