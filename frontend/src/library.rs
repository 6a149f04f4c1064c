//! The standard library's source, which the compiler carries inside itself.
//!
//! A library name that starts with `_` is private. The stand-in for a JVM class is the private
//! name made from the class's by turning dots into underscores: a type, and a function of no
//! arguments that makes the record of the class's constructor and static members.
//!
//! A function has one number of parameters, so an optional one is a second definition: a program's call of
//! `FileLines` with two arguments is one of `_FileLines_2`.

macro_rules! files {
    ($($name:literal),*) => { &[$(($name, include_str!(concat!("../../stdlib/", $name)))),*] };
}

/// In scope everywhere. A file may use those before it.
pub const PRELUDE: &[(&str, &str)] = files![
    "core.inc",
    "state.inc",
    "cleanup.inc",
    "idioms.inc",
    "list.inc",
    "text.inc",
    "time.inc",
    "util.inc",
    "system.inc",
    "digests.inc",
    "data.inc",
    "web.inc",
    "database.inc",
    "store.inc",
    "steps.inc",
    "workflow.inc",
    "remote.inc",
    "java.inc"
];

/// In scope where a program includes them.
pub const OPTIONAL: &[(&str, &str)] = files!["date.inc", "forms.inc", "mail.inc"];

/// The functions that exist to deal with a halt. Any other `;` in the library only tidies up after one.
pub const RECOVERING: &[&str] = &["altMap", "retry", "retryWith", "_persist"];

/// Whether the stand-in is a function that makes a class, rather than one of the library's sites.
pub fn is_class(address: &str) -> bool {
    !address.starts_with("orc.lib.")
}

/// The library names that a JVM class or site name may stand for, the likeliest first.
pub fn stand_ins(address: &str) -> Vec<String> {
    let mut names = vec![format!("_{}", address.replace('.', "_"))];
    if let Some((_, last)) = address
        .strip_prefix("orc.lib.")
        .and_then(|rest| rest.rsplit_once('.'))
        .filter(|(_, last)| !last.starts_with('_'))
    {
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
pub fn file_defining(name: &str) -> Option<&'static str> {
    let declares = |line: &str| {
        let rest =
            ["def class ", "def ", "site ", "val "].iter().find_map(|keyword| line.strip_prefix(keyword));
        rest.is_some_and(|rest| rest.split(|each: char| !each.is_alphanumeric()).next() == Some(name))
    };
    OPTIONAL.iter().find(|(_, text)| text.lines().any(declares)).map(|(file, _)| *file)
}
