//! Which platform the C compiler writes code for, and what the library's files are called there.

use std::process::Command;

use crate::{Result, cargo, command, read, run, setting};

#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    Elf,
    MachO,
    MinGw,
    Msvc,
}

pub struct Platform<'a> {
    pub target: String,
    pub format: Format,
    /// The C or C++ compiler and its flags.
    pub compiler: Vec<&'a str>,
    /// Whether the target is only this machine's because the compiler's is not known.
    guessed: bool,
    version: String,
}

impl<'a> Platform<'a> {
    pub fn of(compiler: &[&'a str]) -> Result<Self> {
        // A flag that asks for static programs would spoil the shared library.
        let mut compiler = compiler.to_vec();
        compiler.retain(|word| !["-static", "-static-pie"].contains(word));
        let mut known = setting("RUST_TARGET", "");
        if known.is_empty() {
            known = target_of(&compiler)?;
        }
        let (target, guessed) = (cargo::resolve(&known)?, known.is_empty());
        let format = match &target {
            name if name.ends_with("-msvc") => Format::Msvc,
            name if name.contains("-windows-") => Format::MinGw,
            name if name.contains("-apple-") => Format::MachO,
            _ => Format::Elf,
        };
        Ok(Self { target, format, compiler, guessed, version: version()? })
    }

    /// The shared library, the static one, and then either two symbolic links or an import library.
    /// The 0 in the soname never changes, since no release breaks a program.
    pub fn files(&self) -> [String; 5] {
        let names = match self.format {
            Format::Elf => ["libquicvn.so.@", "libquicvn.a", "libquicvn.so.0", "libquicvn.so", ""],
            Format::MachO => {
                ["libquicvn.@.dylib", "libquicvn.a", "libquicvn.0.dylib", "libquicvn.dylib", ""]
            }
            Format::MinGw => ["quicvn.dll", "libquicvn.a", "", "", "libquicvn.dll.a"],
            Format::Msvc => ["quicvn.dll", "quicvn_static.lib", "", "", "quicvn.lib"],
        };
        names.map(|name| name.replace('@', &self.version))
    }

    pub fn facts(&self) -> String {
        let [shared, archive, soname, link_name, import_library] = self.files();
        let (version, target) = (&self.version, if self.guessed { "" } else { &self.target });
        let parts: Vec<_> = self.target.split('-').collect();
        let (cpu, system) = (parts[0], parts[parts.len() - 1]);
        let system = match self.format {
            Format::Msvc => "windows-msvc",
            Format::MinGw => "windows",
            _ if self.target.contains("-linux-gnu") => "linux",
            _ if self.target.contains("-linux-musl") => "linux-musl",
            _ => system,
        };
        format!(
            "VERSION={version}\nPLATFORM={system}-{cpu}\nRUST_TARGET={target}\nSHARED={shared}\n\
             STATIC={archive}\nSONAME={soname}\nLINK_NAME={link_name}\n\
             IMPORT_LIBRARY={import_library}\n"
        )
    }

    /// One of the binutils: that of the variable of its name, or else the compiler's.
    pub fn tool(&self, name: &str) -> Result<Command> {
        let mut path = setting(&name.to_uppercase(), "");
        if path.is_empty() {
            path = run(command(&self.compiler)?.arg(format!("-print-prog-name={name}")))?;
        }
        Ok(Command::new(path))
    }
}

/// The Rust target that the compiler's macros stand for, or nothing.
fn target_of(compiler: &[&str]) -> Result<String> {
    let parts = run(command(compiler)?.args(["-w", "-E", "-P", "bindings/c/package/target.h"]))?;
    let part = |name| parts.lines().find_map(|line| line.strip_prefix(name)?.split('"').nth(1));
    let abi = part("quicvn_abi").unwrap_or("");
    let known = part("quicvn_cpu").zip(part("quicvn_system"));
    Ok(known.map(|(cpu, system)| [cpu, system, abi].concat()).unwrap_or_default())
}

fn version() -> Result<String> {
    let manifest = String::from_utf8(read("Cargo.toml")?)?;
    let version = manifest.lines().find_map(|line| line.strip_prefix("version = \""));
    Ok(version.ok_or("Cargo.toml has no version")?.trim_end_matches('"').into())
}
