//! Builds and installs the C library, for the Makefile and for CMake alike. They compile this
//! program with rustc alone, and run it at the root of the repository.
//!
//! ```text
//! package describe -- COMPILER...                  prints the platform's facts, as NAME=value
//! package build FOLDER PROFILE -- COMPILER... -- LINKER_FLAG...
//! package install FOLDER PREFIX LIBDIR             prints each file's path under PREFIX
//! package cargo TARGET ARGUMENT...                 runs, or only finds, a cargo for that target
//! ```
//!
//! It reads the variables that docs/building.md lists for make, and `MSVC_LINKER`, which names
//! link.exe or lld-link: the only tool that it takes beside Rust to build for the MSVC ABI.

mod cargo;
mod install;
mod link;
mod platform;

use std::path::Path;
use std::process::{Command, ExitCode, Stdio};
use std::{env, fs};

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

/// The file, beside the built libraries, that holds what `describe` prints.
const FACTS: &str = ".facts";

fn setting(name: &str, default: &str) -> String {
    env::var(name).ok().filter(|value| !value.is_empty()).unwrap_or(default.into())
}

fn command(words: &[&str]) -> Result<Command> {
    let (program, flags) = words.split_first().ok_or("a program's name is empty")?;
    let mut command = Command::new(program);
    // Make names its job server even to commands from which it withholds it.
    command.args(flags).env_remove("MAKEFLAGS").env_remove("MFLAGS");
    Ok(command)
}

/// Runs a program, whose complaints reach the user, and gives what it printed.
fn run(command: &mut Command) -> Result<String> {
    let name = command.get_program().display().to_string();
    let done = command.stderr(Stdio::inherit()).output();
    let done = done.map_err(|error| format!("cannot run {name}: {error}"))?;
    let printed = String::from_utf8_lossy(&done.stdout).trim().to_owned();
    if !done.status.success() {
        return Err(format!("{name} failed with {}\n{printed}", done.status).trim().into());
    }
    Ok(printed)
}

fn read(path: impl AsRef<Path>) -> Result<Vec<u8>> {
    Ok(fs::read(&path).map_err(|e| format!("cannot read {}: {e}", path.as_ref().display()))?)
}

fn obey(words: &[&str]) -> Result {
    let parts: Vec<_> = words.split(|word| *word == "--").collect();
    match (words, &parts[..]) {
        (["cargo", target], _) => cargo::cargo(&cargo::resolve(target)?, "", "").map(drop),
        (["cargo", target, subcommand, arguments @ ..], _) => {
            let mut cargo = cargo::cargo(&cargo::resolve(target)?, subcommand, "std,panic_abort")?;
            std::process::exit(cargo.args(arguments).status()?.code().unwrap_or(1))
        }
        (["install", folder, prefix, libdir], _) => {
            install::install(folder.as_ref(), prefix.as_ref(), libdir)
        }
        (_, [["describe"], compiler]) => {
            print!("{}", platform::Platform::of(compiler)?.facts());
            Ok(())
        }
        (_, [["build", folder, profile], compiler, flags]) => {
            link::build(&platform::Platform::of(compiler)?, folder.as_ref(), profile, flags)
        }
        _ => Err("the commands are listed in bindings/c/package/main.rs".into()),
    }
}

fn main() -> ExitCode {
    let words: Vec<_> = env::args().skip(1).collect();
    let done = obey(&words.iter().map(String::as_str).collect::<Vec<_>>());
    done.map_err(|error| eprintln!("quicvn: {error}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
