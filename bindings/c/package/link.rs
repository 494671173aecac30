//! Makes both libraries from what cargo has compiled. The C compiler links them, so that they suit
//! whatever it is set up for.

use std::fs;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::path::{Path, absolute};
use std::process::Command;

use crate::platform::{Format, Platform};
use crate::{FACTS, Result, cargo, command, install, read, run, setting};

/// The functions with one of these words in their names are those that reach a cipher.
const FIRST_FLIGHTS: [&str; 3] = ["flight", "convert", "profile"];

/// Builds into `out`, and leaves alone files that are up to date.
pub fn build(platform: &Platform, out: &Path, profile: &str, flags: &[&str]) -> Result {
    let work =
        absolute(setting("CARGO_TARGET_DIR", "target"))?.join(&platform.target).join(profile);
    fs::create_dir_all(&work)?;
    let lock = fs::File::create(work.join(".package-lock"))?;
    lock.lock()?;

    // Rust knows how to find Visual Studio's libraries, so it links that DLL itself.
    let linker = setting("MSVC_LINKER", "lld-link");
    let mut more = vec!["--crate-type=staticlib".to_owned(), "--".into()];
    if platform.format == Format::Msvc {
        more = vec!["--crate-type=cdylib".into(), "--".into(), format!("-Clinker={linker}")];
        more.extend(flags.iter().map(|flag| format!("-Clink-arg={flag}")));
    }
    let object = read(cargo::compile(&platform.target, profile, &work, &more)?)?;
    // An ELF library has two parts, so the one for first flights can be optimised for speed. They
    // agree on every layout, as any two crates do that are optimised differently.
    let has_flights = setting("FIRST_FLIGHTS", "yes") == "yes";
    let fast = if platform.format == Format::Elf && profile == "c" && has_flights {
        let work = work.with_file_name("c-fast");
        read(cargo::compile(&platform.target, "c-fast", &work, &more)?)?
    } else {
        object.clone()
    };

    let inputs = (&platform.compiler, flags, &object, &fast, read(std::env::current_exe()?)?);
    let inputs = BuildHasherDefault::<DefaultHasher>::new().hash_one(inputs);
    let (facts, files) = (format!("{}INPUTS={inputs:x}\n", platform.facts()), platform.files());
    let whole = files.iter().all(|name| out.join(name).exists());
    if whole && read(out.join(FACTS)).is_ok_and(|old| old == facts.as_bytes()) {
        return Ok(());
    }

    let [shared, archive, soname, link_name, import_library] = &files;
    let work = work.join("link");
    fs::remove_dir_all(&work).ok();
    install::write(&work.join("all.o"), &without_unwinding(object), 0o644)?;
    let mut members = vec!["all.o"];
    if platform.format == Format::Elf {
        install::write(&work.join("fast.o"), &without_unwinding(fast), 0o644)?;
        members = split(platform, &work, profile == "c")?;
    }
    let here = |command: &mut Command| run(command.current_dir(&work));
    let link = |options: &str| {
        let mut link = command(&platform.compiler)?;
        link.arg("-shared").args(&members).args(["-o", shared]);
        here(link.args(flags).args(options.split(' ')))
    };
    match platform.format {
        Format::Elf => {
            let hardening = "-Wl,-z,relro,-z,now,-z,noexecstack";
            link(&format!(
                "-nostartfiles -Wl,-soname,{soname},--gc-sections,--as-needed {hardening}"
            ))?
        }
        Format::MachO => link(&format!("-Wl,-install_name,@rpath/{soname},-dead_strip"))?,
        Format::MinGw => link(&format!(
            "-static-libgcc -Wl,--out-implib,{import_library},--no-insert-timestamp"
        ))?,
        Format::Msvc => {
            fs::copy(work.join("../quicvn.dll"), work.join(shared))?;
            fs::copy(work.join("../quicvn.dll.lib"), work.join(import_library))?;
            here(Command::new(linker).args([
                "/lib",
                "/nologo",
                &format!("/out:{archive}"),
                "all.o",
            ]))?
        }
    };
    if platform.format != Format::Msvc {
        here(platform.tool("ar")?.args(["rcs", archive]).args(members))?;
    }

    for (name, mode) in [(shared, 0o755), (archive, 0o644), (import_library, 0o644)] {
        if !name.is_empty() {
            install::write(&out.join(name), &read(work.join(name))?, mode)?;
        }
    }
    install::symlinks(out, [shared, soname, link_name])?;
    install::write(&out.join(FACTS), facts.as_bytes(), 0o644)
}

/// Rust's prebuilt `core` can leave calls to an unwinder in the object, though nothing unwinds. This
/// renames them to `abort`. Every object format ends a name with a zero, so it takes no tool.
fn without_unwinding(mut object: Vec<u8>) -> Vec<u8> {
    for name in [&b"rust_eh_personality\0"[..], b"_Unwind_Resume\0"] {
        while let Some(at) = object.windows(name.len()).position(|bytes| bytes == name) {
            object[at..][..name.len()].fill(0);
            object[at..][..5].copy_from_slice(b"abort");
        }
    }
    object
}

/// Splits an ELF library in two, so that even a link without --gc-sections leaves out the ciphers
/// where no first flight is read. Each part has a private copy of what both call.
fn split(platform: &Platform, work: &Path, strip: bool) -> Result<Vec<&'static str>> {
    let here = |command: &mut Command| run(command.current_dir(work));
    let symbols = here(platform.tool("nm")?.args(["-g", "--defined-only", "all.o"]))?;
    let functions = symbols.split_whitespace().filter(|word| word.starts_with("quicvn_"));
    let (flights, rest): (Vec<_>, Vec<_>) =
        functions.partition(|name| FIRST_FLIGHTS.iter().any(|word| name.contains(word)));
    let mut parts = vec![("quicvn.o", "all.o", rest), ("quicvn-flights.o", "fast.o", flights)];
    parts.retain(|(.., functions)| !functions.is_empty());
    for (part, whole, functions) in &parts {
        let each =
            |flag: &str| functions.iter().map(|name| [flag, name].concat()).collect::<Vec<_>>();
        here(platform.tool("objcopy")?.args(strip.then_some("--strip-debug")).arg(whole))?;
        let flags =
            ["-r", "-nostdlib", "-Wl,--gc-sections,--force-group-allocation", whole, "-o", part];
        here(command(&platform.compiler)?.args(flags).args(each("-Wl,-u,")))?;
        here(platform.tool("objcopy")?.args(each("--keep-global-symbol=")).arg(part))?;
    }
    Ok(parts.into_iter().map(|(part, ..)| part).collect())
}
