//! Linking is most of what the tests do, so they let `orcc` find the linker that comes with Rust.

use std::ffi::OsString;
use std::path::Path;
use std::process::Command;
use std::sync::LazyLock;

/// `PATH`, with the folder of that linker at its end.
pub static PATH: LazyLock<OsString> = LazyLock::new(|| {
    let asked = Command::new("rustc").args(["--print", "target-libdir"]).output();
    let libraries = asked.map(|output| String::from_utf8_lossy(&output.stdout).trim().to_owned());
    let linkers = libraries.map(|folder| Path::new(&folder).with_file_name("bin").join("gcc-ld"));
    let path = std::env::var_os("PATH").unwrap_or_default();
    std::env::join_paths(std::env::split_paths(&path).chain(linkers)).unwrap()
});
