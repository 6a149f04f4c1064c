//! Links an object file with the runtime, using the system's C compiler.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;

use orcc_abi::symbol::{NATIVE_PREFIX, NO_BACKTRACE, SITE_PREFIX};
use rustc_hash::FxHashSet;

pub struct Linking<'a> {
    pub object: &'a Path,
    pub runtime: &'a Path,
    /// Archives, objects and shared libraries that define native sites.
    pub libraries: &'a [PathBuf],
    pub output: &'a Path,
    pub is_static: bool,
    /// A [`backtrace_printer`] to leave out.
    pub without: Option<&'a str>,
}

/// LLVM's linker is three times as quick as GNU's. Should it fail, the usual one has its say.
pub fn link(linking: &Linking) -> Result<(), String> {
    let chosen = std::env::var_os("CC").filter(|name| !name.is_empty());
    let path = std::env::var_os("PATH").unwrap_or_default();
    let has_lld = std::env::split_paths(&path).any(|folder| folder.join("ld.lld").is_file());
    // The user's own objects may need the plug-in of the linker that goes with their compiler.
    let tries_lld = has_lld && chosen.is_none() && linking.libraries.is_empty();
    if tries_lld && link_with(Command::new("cc").arg("-fuse-ld=lld"), linking).is_ok() {
        return Ok(());
    }
    link_with(&mut Command::new(chosen.unwrap_or_else(|| OsString::from("cc"))), linking)
}

fn link_with(command: &mut Command, linking: &Linking) -> Result<(), String> {
    command.arg("-o").args([linking.output, linking.object]).args(linking.libraries).arg(linking.runtime);
    // Keep only what the program reaches, and the symbols but not the debugging information.
    command.args([
        "-Wl,--gc-sections",
        "-Wl,--strip-debug",
        "-Wl,--as-needed",
        "-static-libgcc",
        "-pthread",
        "-lm",
        "-ldl",
    ]);
    command.args(linking.without.map(|printer| format!("-Wl,--defsym={printer}={NO_BACKTRACE}")));
    command.args(linking.is_static.then_some("-static"));
    run(command, "install a C compiler, or name one in CC")
}

/// The symbols that an archive defines.
fn index(archive: &[u8]) -> impl Iterator<Item = &[u8]> {
    // They are in its first member, whose header ends with its size.
    const SIZE: std::ops::Range<usize> = 56..66;
    const INDEX: usize = 68;
    let size = str::from_utf8(&archive[SIZE]).ok().and_then(|digits| digits.trim().parse().ok()).unwrap_or(0);
    names(&archive[INDEX..][..size])
}

/// A superset of the names in a table of strings that end in NUL.
fn names(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    bytes.split(|&byte| byte == 0)
}

/// Whether `archive` has every built-in site that `object` names.
pub fn has_sites_for(archive: &[u8], object: &[u8]) -> bool {
    let is_built_in = |name: &&[u8]| {
        name.strip_prefix(SITE_PREFIX.as_bytes())
            .is_some_and(|name| !name.starts_with(NATIVE_PREFIX.as_bytes()))
    };
    let defined: FxHashSet<_> = index(archive).filter(is_built_in).collect();
    names(object).filter(is_built_in).all(|name| defined.contains(name))
}

/// The standard library's printer of backtraces, if it is where it is known to be. The runtime never
/// prints one, and that code reaches a quarter of all that a small program would hold.
pub fn backtrace_printer(archive: &[u8]) -> Option<&str> {
    let is_printer = |name: &&str| name.contains("3std3sys9backtrace") && name.contains("16DisplayBacktrace");
    index(archive).filter(|name| name.ends_with(b"7Display3fmt")).flat_map(str::from_utf8).find(is_printer)
}

/// Adds an object file to a static library.
pub fn add_to_archive(archive: &Path, object: &Path) -> Result<(), String> {
    run(Command::new("ar").arg("rs").args([archive, object]), "install binutils")
}

fn run(command: &mut Command, remedy: &str) -> Result<(), String> {
    let name = command.get_program().to_string_lossy().into_owned();
    let output = command.env("LC_ALL", "C").output().map_err(|error| match error.kind() {
        std::io::ErrorKind::NotFound => format!("cannot link: `{name}` was not found; {remedy}"),
        _ => format!("cannot run `{name}`: {error}"),
    })?;
    let complaints = String::from_utf8_lossy(&output.stderr);
    match &undefined_sites(&complaints)[..] {
        _ if output.status.success() => Ok(()),
        [] => Err(format!("`{name}` could not link the program:\n{}", complaints.trim_end())),
        sites => Err(format!("nothing given with --link defines the site `{}`", sites.join("` or `"))),
    }
}

fn undefined_sites(complaints: &str) -> Vec<&str> {
    let prefix = format!("{SITE_PREFIX}{NATIVE_PREFIX}");
    let names = complaints
        .lines()
        .filter(|line| line.contains("undefined"))
        .filter_map(|line| line.split_once(&prefix));
    let mut names: Vec<_> = names.map(|(_, name)| name.trim_end_matches('\'')).collect();
    names.sort_unstable();
    names.dedup();
    names
}
