//! Gives `orcc` the runtime that it carries inside itself, in two archives: with and without services.
//!
//! They are a build dependency, so Cargo builds them beside the compiler and shares their crates
//! with the tests. Stable Cargo does not say where it has put them, so this looks.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

fn variable(name: &str) -> String {
    env::var(name).expect("set by Cargo")
}

fn main() {
    // Cargo runs this again whenever it has rebuilt the archive.
    println!("cargo::rerun-if-changed=build.rs");
    let out = PathBuf::from(variable("OUT_DIR"));
    for name in ["orcc_archive", "orcc_native"] {
        let archive = built_by_cargo(name, &out).unwrap_or_else(|| build_apart(name, &out.join("target")));
        slim(&archive, &out.join(name).with_extension("a"));
    }
}

/// `None` if that archive is for another machine, or may need this one's processor.
fn built_by_cargo(name: &str, out: &Path) -> Option<PathBuf> {
    let flags = variable("CARGO_ENCODED_RUSTFLAGS");
    if variable("TARGET") != variable("HOST")
        || flags.contains("target-cpu")
        || flags.contains("target-feature")
    {
        return None;
    }
    // OUT_DIR is PROFILE/build/PACKAGE/out. Of several archives, the newest has today's source.
    let files = out.ancestors().nth(3)?.join("deps").read_dir().ok()?.flatten();
    let is_archive = |file: &str| file.starts_with(&format!("lib{name}")) && file.ends_with(".a");
    let archives = files.filter(|file| file.file_name().to_str().is_some_and(is_archive));
    Some(archives.max_by_key(|file| file.metadata().and_then(|about| about.modified()).ok())?.path())
}

fn build_apart(name: &str, folder: &Path) -> PathBuf {
    let target = variable("TARGET");
    let status = Command::new(variable("CARGO"))
        .args([
            "build",
            "--locked",
            "--release",
            "--package",
            "orcc-archive",
            "--package",
            "orcc-native",
            "--target",
            &target,
            "--target-dir",
        ])
        .arg(folder)
        // Neither Clippy nor flags for the host's processor are meant for the programs that `orcc` makes.
        .env_remove("RUSTC_WORKSPACE_WRAPPER")
        .env("CARGO_ENCODED_RUSTFLAGS", "")
        .status()
        .expect("Cargo runs");
    assert!(status.success(), "the runtime did not build");
    folder.join(target).join(format!("release/lib{name}.a"))
}

/// Drops what the linker would only read and throw away, if `objcopy` is there to do it.
fn slim(archive: &Path, slimmed: &Path) {
    let mut objcopy = Command::new("objcopy");
    objcopy
        .args(["--strip-debug", "--remove-section=.llvmbc", "--remove-section=.llvmcmd"])
        .args(["--wildcard", "--strip-symbol=GCC_except_table*"])
        // A site or a host that was built with another version of Rust brings its own.
        .arg("--weaken-symbol=rust_eh_personality")
        .args([archive, slimmed]);
    if !objcopy.output().is_ok_and(|output| output.status.success()) {
        std::fs::copy(archive, slimmed).expect("the archive was just built");
    }
}
