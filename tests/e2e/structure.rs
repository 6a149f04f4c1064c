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

type Module = Vec<String>;

/// The paths in the tree of one `use`.
fn leaves(tree: &str) -> Vec<Module> {
    let (mut found, mut prefixes, mut path) = (Vec::new(), vec![Vec::new()], Vec::new());
    for piece in format!("{tree},").split_inclusive(['{', '}', ',', ':']) {
        path.extend(
            Some(first_word(piece).to_owned()).filter(|word| !word.is_empty() || piece.contains('*')),
        );
        match piece.chars().last() {
            Some('{') => prefixes.push(path.clone()),
            Some(end @ (',' | '}')) => {
                found.extend(Some(path).filter(|path| path.len() > prefixes.last().unwrap().len()));
                prefixes.truncate(prefixes.len() - usize::from(end == '}'));
                path = prefixes.last().unwrap().clone();
            }
            _ => {}
        }
    }
    found
}

/// The paths that a file names, and whether it only passes each on, by a `pub use`.
fn paths_in(source: &str) -> Vec<(Module, bool)> {
    let source = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let (mut trees, mut code, mut lines) = (Vec::new(), String::new(), source.lines().map(str::trim));
    while let Some(line) = lines.next() {
        match line
            .split_once("use ")
            .filter(|(before, _)| ["", "pub ", "pub(crate) ", "pub(super) "].contains(before))
        {
            Some((visibility, tree)) => {
                let mut tree = tree.to_owned();
                while !tree.ends_with(';') {
                    tree += lines.next().unwrap();
                }
                trees.push((tree, !visibility.is_empty()));
            }
            None => code += &format!("{}\n", line.split("//").next().unwrap()),
        }
    }
    let words: BTreeSet<_> = code.split(|c: char| !c.is_alphanumeric() && !"_:".contains(c)).collect();
    let is_named =
        |path: &Module| words.iter().any(|word| word.split(':').next() == path.last().map(|name| &**name));
    let used = trees.iter().flat_map(|(tree, is_public)| {
        leaves(tree).into_iter().map(|path| (path.clone(), *is_public && !is_named(&path)))
    });
    let inline = words.iter().filter(|word| word.contains("::")).flat_map(|word| leaves(word));
    used.chain(inline.map(|path| (path, false))).collect()
}

/// For each file of a crate, by its module, the files that define what it names.
fn imports(sources: &BTreeMap<Module, String>) -> BTreeMap<Module, BTreeSet<Module>> {
    let absolute = |module: &Module, path: &Module| {
        let ups = path.iter().take_while(|word| *word == "super").count();
        match &**path.first()? {
            "crate" => Some(path[1..].to_vec()),
            "self" => Some([module, &path[1..]].concat()),
            "super" => Some([&module[..module.len().checked_sub(ups)?], &path[ups..]].concat()),
            _ => {
                Some([&module[..], path].concat()).filter(|full| sources.contains_key(&full[..=module.len()]))
            }
        }
    };
    let named = |(module, source): (&Module, &String)| {
        let paths = paths_in(source)
            .into_iter()
            .filter_map(|(path, passes)| Some((absolute(module, &path)?, passes)));
        (module.clone(), paths.collect::<Vec<_>>())
    };
    let named: BTreeMap<_, _> = sources.iter().map(named).collect();
    let file_of = |path: &Module| {
        (0..=path.len()).rev().map(|end| path[..end].to_vec()).find(|file| named.contains_key(file)).unwrap()
    };
    let brought_in = |path: &Module| {
        let (file, mut others) = (file_of(path), named[&file_of(path)].iter().map(|(other, _)| other));
        others.find(|other| other.last() == path.get(file.len()) && file_of(other) != file).cloned()
    };
    let definer = |path: &Module| {
        file_of(&std::iter::successors(Some(path.clone()), brought_in).take(5).last().unwrap())
    };
    let files_used = |(module, paths): (&Module, &Vec<(Module, bool)>)| {
        let used = paths.iter().filter(|(_, passes)| !passes).map(|(path, _)| definer(path));
        (module.clone(), used.filter(|file| file != module).collect())
    };
    named.iter().map(files_used).collect()
}

/// The files that are in a circle, or between two.
fn circular(sources: &BTreeMap<Module, String>) -> Vec<String> {
    let mut imports = imports(sources);
    while let Some(end) = imports.keys().find(|&module| {
        imports[module].iter().all(|used| !imports.contains_key(used))
            || imports.values().all(|used| !used.contains(module))
    }) {
        imports.remove(&end.clone());
    }
    imports.into_keys().map(|module| module.join("/")).collect()
}

fn module_at(path: &str) -> Module {
    let words = path.trim_end_matches(".rs").split('/');
    words.filter(|word| !["mod", "lib", "main"].contains(word)).map(String::from).collect()
}

#[test]
fn no_files_import_one_another() {
    let crates = names_in("runtime").into_iter().map(|name| format!("runtime/{name}/src"));
    for folder in crates.chain(["src", "frontend/src", "middle/src", "backend/src"].map(String::from)) {
        let files =
            walkdir::WalkDir::new(project(&folder)).into_iter().map(|entry| entry.unwrap().into_path());
        let source = |file: std::path::PathBuf| {
            let path = file.strip_prefix(project(&folder)).unwrap().to_str().unwrap();
            (path.ends_with(".rs") && !path.contains("tests"))
                .then(|| (module_at(path), read_to_string(&file).unwrap()))
        };
        assert_eq!(circular(&files.filter_map(source).collect()), [""; 0], "in {folder}");
    }
}

#[test]
fn a_circle_is_found_at_any_depth_and_through_a_parent() {
    let found = |parent: &str, left: &str, right: &str| {
        let files = [("lib.rs", ""), ("a/mod.rs", parent), ("a/left.rs", left), ("a/right.rs", right)];
        circular(&files.map(|(path, source)| (module_at(path), source.into())).into())
    };
    assert_eq!(
        found("", "use super::right::{R, S};", "fn f() { crate::a::left::g() }"),
        ["a/left", "a/right"]
    );
    assert_eq!(
        found("pub use self::left::L;", "use super::right::R;", "use super::L;"),
        ["a/left", "a/right"]
    );
    assert_eq!(found("struct A(left::L);", "use super::A;", ""), ["a", "a/left"]);
    assert_eq!(
        found("pub use self::left::L;\nstruct A;", "use super::{A, right};", "use super::A;"),
        [""; 0]
    );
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
