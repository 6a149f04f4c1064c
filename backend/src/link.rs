//! Links an object file with the runtime, using the system's C compiler.

use std::ffi::OsString;
use std::path::Path;
use std::process::Command;

pub struct Linking<'a> {
    pub object: &'a Path,
    pub runtime: &'a Path,
    pub output: &'a Path,
    pub is_static: bool,
}

pub fn link(linking: &Linking) -> Result<(), String> {
    let compiler =
        std::env::var_os("CC").filter(|name| !name.is_empty()).unwrap_or_else(|| OsString::from("cc"));
    let mut command = Command::new(&compiler);
    command.arg("-o").args([linking.output, linking.object, linking.runtime]);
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
    command.args(linking.is_static.then_some("-static"));
    let name = compiler.to_string_lossy();
    let output = command.output().map_err(|error| match error.kind() {
        std::io::ErrorKind::NotFound => {
            format!("cannot link: `{name}` was not found; install a C compiler, or name one in CC")
        }
        _ => format!("cannot run `{name}`: {error}"),
    })?;
    if output.status.success() {
        Ok(())
    } else {
        Err(format!(
            "`{name}` could not link the program:\n{}",
            String::from_utf8_lossy(&output.stderr).trim_end()
        ))
    }
}
