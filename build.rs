//! Builds the runtime archive that `orcc` carries inside itself. It is optimised whatever profile
//! `orcc` is built in, so it takes a Cargo run of its own.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

fn main() {
    for input in ["runtime", "Cargo.toml", "Cargo.lock"] {
        println!("cargo::rerun-if-changed={input}");
    }
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("set by Cargo"));
    let target = env::var("TARGET").expect("set by Cargo");
    // OUT_DIR is TARGET/PROFILE/build/PACKAGE/out. Building beside PROFILE lets all profiles share the work.
    let shared = out
        .ancestors()
        .nth(2)
        .filter(|build| build.ends_with("build"))
        .and_then(|build| build.ancestors().nth(2));
    let folder = shared.unwrap_or(&out).join("runtime-archive");

    let status = Command::new(env::var_os("CARGO").expect("set by Cargo"))
        .args([
            "build",
            "--locked",
            "--package",
            "orcc-archive",
            "--profile",
            "runtime",
            "--target",
            &target,
            "--target-dir",
        ])
        .arg(&folder)
        // Neither Clippy nor flags for the host's processor are meant for the programs that `orcc` makes.
        .env_remove("RUSTC_WORKSPACE_WRAPPER")
        .env("CARGO_ENCODED_RUSTFLAGS", "")
        .status()
        .expect("Cargo runs");
    assert!(status.success(), "the runtime did not build");
    slim(&folder.join(target).join("runtime/liborcc_archive.a"), &out.join("runtime.a"));
}

/// Drops what the linker would only read and throw away, if `objcopy` is there to do it.
fn slim(archive: &Path, slimmed: &Path) {
    let mut objcopy = Command::new("objcopy");
    objcopy
        .args(["--strip-debug", "--remove-section=.llvmbc", "--remove-section=.llvmcmd"])
        // A site or a host that was built with another version of Rust brings its own.
        .arg("--weaken-symbol=rust_eh_personality")
        .args([archive, slimmed]);
    if !objcopy.output().is_ok_and(|output| output.status.success()) {
        std::fs::copy(archive, slimmed).expect("the archive was just built");
    }
}
