//! Finds a toolchain for the target, and compiles the Rust code with it.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::{Result, run, setting};

fn rustc(question: &[&str]) -> Result<String> {
    run(crate::command(&[&setting("RUSTC", "rustc"), "--print"])?.args(question))
}

/// The target's name as this toolchain has it, where an empty one is this machine's. Some
/// distributions put their own name in it, as in x86_64-alpine-linux-musl.
pub fn resolve(target: &str) -> Result<String> {
    let host = rustc(&["host-tuple"])?;
    let plain = host.replacen(host.split('-').nth(1).unwrap_or_default(), "unknown", 1);
    Ok(if target.is_empty() || target == plain { host } else { target.into() })
}

/// A cargo that can build for the target. Where the target is not installed, a second toolchain
/// builds these crates of the standard library from its sources.
pub fn cargo(target: &str, subcommand: &str, crates: &str) -> Result<Command> {
    if !rustc(&["target-list"])?.lines().any(|known| known == target) {
        Err(format!("Rust has no target '{target}'. Take one from 'rustc --print target-list'."))?;
    }
    // CARGO is a path, which may have spaces in it, or else words such as `cargo +beta`.
    let cargo = setting("CARGO", "cargo");
    let is_path = Path::new(&cargo).is_file();
    let mut command = crate::command(&cargo.split(|c| c == ' ' && !is_path).collect::<Vec<_>>())?;
    // Some crates are rebuilt whenever this variable changes, so it goes where it says nothing.
    let on_path =
        env::split_paths(&setting("PATH", "")).map(|it| it.join("rustc")).find(|it| it.exists());
    if on_path == env::var_os("RUSTC").map(PathBuf::from) {
        command.env_remove("RUSTC");
    }
    if !Path::new(&rustc(&["target-libdir", "--target", target])?).is_dir() {
        let second = env::var("QUICVN_STD_FROM").unwrap_or("/usr/bin".into());
        let rustc = format!("{second}/rustc");
        let sysroot = run(&mut crate::command(&[&rustc, "--print", "sysroot"])?);
        let has_sources = |root: String| Path::new(&root).join("lib/rustlib/src/rust").is_dir();
        if second.is_empty() || !sysroot.is_ok_and(has_sources) {
            Err(format!(
                "the Rust target {target} is not installed. Run 'rustup target add {target}', \
                 or install Debian's rustc-web, cargo-web and rust-web-src."
            ))?;
        }
        command = crate::command(&[&format!("{second}/cargo")])?;
        command.env("RUSTC", rustc).env("RUSTC_BOOTSTRAP", "1");
        command.arg(format!("-Zbuild-std={crates}"));
    }
    command.args([subcommand, "--target", target]);
    Ok(command)
}

/// Compiles all the Rust code into one object in `folder`, and gives its path. Link-time
/// optimisation leaves only the C functions global, so it links beside other Rust libraries.
pub fn compile(target: &str, profile: &str, folder: &Path, more: &[String]) -> Result<PathBuf> {
    let mut command = cargo(target, "rustc", "core,alloc")?;
    command.args(["--locked", "--package", "quicvn-c", "--profile", profile]);
    let flights = setting("FIRST_FLIGHTS", "yes");
    match flights.as_str() {
        "yes" => {}
        "no" => _ = command.arg("--no-default-features"),
        _ => Err(format!("FIRST_FLIGHTS is '{flights}'; use yes or no"))?,
    }
    if profile != "c-debug" {
        // No folder of this machine may show in the library.
        let home = env::home_dir().unwrap_or_default().join(".cargo").display().to_string();
        let private = [rustc(&["sysroot"])?, setting("CARGO_HOME", &home)];
        let flags = private.map(|folder| format!("--remap-path-prefix={folder}="));
        command.arg(format!("--config=build.rustflags={flags:?}"));
    }
    let object = folder.join(format!("first-flights-{flights}.o"));
    // An object for Windows would hold its own path.
    command.args(more).arg(format!("--remap-path-prefix={}=", folder.display()));
    run(command.arg(format!("--emit=obj={}", object.display())))?;
    Ok(object)
}
