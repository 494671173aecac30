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

    let inputs = (&platform.compiler, flags, &object, read(std::env::current_exe()?)?);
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
    let here = |command: &mut Command| run(command.current_dir(&work));
    let link = |options: &str| {
        let mut link = command(&platform.compiler)?;
        here(link.args(["-shared", "all.o", "-o", shared]).args(flags).args(options.split(' ')))
    };
    let mut members = vec!["all.o"];
    match platform.format {
        Format::Elf => {
            members = split(platform, &work, profile == "c")?;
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

/// Splits an ELF object in two, so that even a link without --gc-sections leaves out the ciphers
/// where no first flight is read. Each part has a private copy of what both call.
fn split(platform: &Platform, work: &Path, strip: bool) -> Result<Vec<&'static str>> {
    let here = |command: &mut Command| run(command.current_dir(work));
    here(platform.tool("objcopy")?.args(strip.then_some("--strip-debug")).arg("all.o"))?;
    let symbols = here(platform.tool("nm")?.args(["-g", "--defined-only", "all.o"]))?;
    let functions = symbols.split_whitespace().filter(|word| word.starts_with("quicvn_"));
    let (flights, rest): (Vec<_>, Vec<_>) =
        functions.partition(|name| FIRST_FLIGHTS.iter().any(|word| name.contains(word)));
    let mut parts = vec![("quicvn.o", rest), ("quicvn-flights.o", flights)];
    parts.retain(|(_, functions)| !functions.is_empty());
    for (part, functions) in &parts {
        let each =
            |flag: &str| functions.iter().map(|name| [flag, name].concat()).collect::<Vec<_>>();
        let flags =
            ["-r", "-nostdlib", "-Wl,--gc-sections,--force-group-allocation", "all.o", "-o", part];
        here(command(&platform.compiler)?.args(flags).args(each("-Wl,-u,")))?;
        here(platform.tool("objcopy")?.args(each("--keep-global-symbol=")).arg(part))?;
    }
    Ok(parts.into_iter().map(|(part, _)| part).collect())
}
