//! The standard library's source, which the compiler carries inside itself. Each file is a module.
//!
//! | folder | its public names are seen |
//! | --- | --- |
//! | `global` | everywhere, and so by the global modules after it |
//! | `std` | by a program that imports it |
//! | `include` | by a program that includes it, as `date.inc` |
//! | `internal` | only by the library, which imports it |
//!
//! The stand-in for a JVM class is the name in `internal/java` that is made from the class's by turning dots into
//! underscores: a type, and a function of no arguments that makes the record of its constructor and static members.

use crate::diagnostic::suggestion;
use crate::source::{LIBRARY_FOLDER, Loaded, Owner, Refusal};

macro_rules! files {
    ($($name:literal),*) => { &[$(($name, include_str!(concat!("../../stdlib/", $name, ".orc")))),*] };
}

pub const FILES: &[(&str, &str)] = files![
    "global/core",
    "global/state",
    "global/cleanup",
    "global/idioms",
    "global/list",
    "global/text",
    "global/time",
    "global/util",
    "global/system",
    "global/digests",
    "global/data",
    "global/web",
    "global/calling",
    "global/database",
    "global/store",
    "global/workflow",
    "global/remote",
    "global/java",
    "std/test",
    "include/date",
    "include/forms",
    "include/mail",
    "internal/calendar",
    "internal/host",
    "internal/java",
    "internal/parallel",
    "internal/runtime",
    "internal/streams",
    "internal/workflow/admission",
    "internal/workflow/callers",
    "internal/workflow/clerk",
    "internal/workflow/connection",
    "internal/workflow/execution",
    "internal/workflow/loading",
    "internal/workflow/office",
    "internal/workflow/round",
    "internal/workflow/run",
    "internal/workflow/schedule",
    "internal/workflow/schema",
    "internal/workflow/scope",
    "internal/workflow/steps",
    "internal/workflow/store",
    "internal/workflow/tenure",
    "internal/workflow/upkeep",
    "internal/workflow/values",
    "internal/workflow/waits"
];

fn in_folder(folder: &str) -> impl Iterator<Item = (&'static str, &'static str)> {
    FILES.iter().copied().filter(move |(name, _)| name.split('/').next() == Some(folder))
}

pub fn global() -> impl Iterator<Item = &'static str> {
    in_folder("global").map(|(name, _)| name)
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Standing {
    /// Its public names are in scope in every module after it.
    Global,
    /// Its public names are the stand-ins for JVM classes.
    StandIns,
    Imported,
}

pub fn standing(name: &str) -> Standing {
    match name {
        "internal/java" => Standing::StandIns,
        _ if name.starts_with("global/") => Standing::Global,
        _ => Standing::Imported,
    }
}

/// Text that is compiled as the library's is.
pub fn generated(name: &str, text: &str) -> Loaded {
    Loaded { owner: Owner::Library, ..Loaded::text(format!("{LIBRARY_FOLDER}/{name}.orc"), text) }
}

/// A program that brings in all of it.
pub fn whole() -> Loaded {
    let imports =
        FILES.iter().enumerate().map(|(index, (name, _))| format!("import \"{name}\" as module{index}\n"));
    generated("whole", &(imports.collect::<String>() + "stop"))
}

pub fn load(name: &str) -> Option<Loaded> {
    FILES.iter().find(|file| file.0 == name).map(|(name, text)| generated(name, text))
}

pub fn included(name: &str) -> Option<Loaded> {
    load(&format!("include/{}", name.strip_suffix(".inc")?))
}

pub fn standard_modules() -> impl Iterator<Item = &'static str> {
    in_folder("std").map(|(name, _)| name)
}

pub fn standard(name: &str) -> Result<Loaded, Refusal> {
    load(name).ok_or_else(|| Refusal {
        cause: "the library has no such module".into(),
        help: suggestion(
            name.trim_start_matches("std/"),
            standard_modules().map(|module| module.trim_start_matches("std/")),
        )
        .filter(|hint| hint.ends_with('?'))
        .or_else(|| Some("`orcc doc` lists those that it has".into())),
    })
}

/// The functions that exist to deal with a halt. Any other `;` in the library only tidies up after one.
pub const RECOVERING: &[&str] = &["altMap", "retry", "retryWith", "_persist", "halts"];

/// The type that `--typecheck` takes for `String`, though an option can make it `Bytes`.
pub const TEXT_OR_BYTES: &str = "Payload";

/// Whether the stand-in is a function that makes a class, rather than one of the library's sites.
pub fn is_class(address: &str) -> bool {
    !address.starts_with("orc.lib.")
}

/// The global names that a site under `orc.lib` may have, the likeliest first.
pub fn global_names_for(address: &str) -> Vec<String> {
    let mut names = Vec::new();
    if let Some((_, last)) = address.strip_prefix("orc.lib.").and_then(|rest| rest.rsplit_once('.')) {
        let renamed = ORC_LIB_NAMES.iter().find(|(jvm, _)| *jvm == last).map(|(_, ours)| *ours);
        let last = renamed.unwrap_or(last);
        names.extend([
            last.to_owned(),
            last.to_lowercase(),
            last.strip_suffix("Type").unwrap_or(last).to_owned(),
        ]);
    }
    names
}

/// The classes under `orc.lib` whose sites have another name in the library.
const ORC_LIB_NAMES: &[(&str, &str)] = &[
    ("Add", "+"),
    ("Sub", "-"),
    ("Mult", "*"),
    ("Div", "/"),
    ("Mod", "%"),
    ("Exponent", "**"),
    ("UMinus", "0-"),
    ("Less", "<"),
    ("Leq", "<="),
    ("Greater", ">"),
    ("Greq", ">="),
    ("Equal", "="),
    ("Inequal", "/="),
    ("Not", "~"),
    ("And", "&&"),
    ("Or", "||"),
];

/// The optional file that declares a name.
pub fn file_defining(name: &str) -> Option<String> {
    let declares = |line: &str| {
        let rest =
            ["def class ", "def ", "site ", "val "].iter().find_map(|keyword| line.strip_prefix(keyword));
        rest.is_some_and(|rest| rest.split(|each: char| !each.is_alphanumeric()).next() == Some(name))
    };
    let (file, _) = in_folder("include").find(|(_, text)| text.lines().any(declares))?;
    Some(file.replace("include/", "") + ".inc")
}
