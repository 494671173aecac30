//! Lays out the installed tree. This takes neither a compiler nor cargo, which root often lacks.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use crate::{FACTS, Result, read};

pub fn install(built: &Path, prefix: &Path, libdir: &str) -> Result {
    let facts = String::from_utf8(read(built.join(FACTS))?)?;
    let mut facts: BTreeMap<_, _> = facts.lines().filter_map(|line| line.split_once('=')).collect();
    // The way from the libraries' folder up to the prefix, for the templates.
    let up = vec![".."; Path::new(libdir).components().count()].join("/");
    facts.insert("UP", &up);

    let put = |folder: &str, name: &str, content: &[u8], mode| {
        println!("{folder}/{name}");
        write(&prefix.join(folder).join(name), content, mode)
    };
    for name in ["quicvn.h", "quicvn.hpp"] {
        put("include", name, &read(format!("include/{name}"))?, 0o644)?;
    }
    for name in ["LICENSE-APACHE", "LICENSE-MIT", "THIRD-PARTY-NOTICES"] {
        put("share/doc/quicvn", name, &read(name)?, 0o644)?;
    }
    let home = if facts["SONAME"].is_empty() { "bin" } else { libdir };
    let libraries =
        [("SHARED", home, 0o755), ("STATIC", libdir, 0o644), ("IMPORT_LIBRARY", libdir, 0o644)];
    for (name, folder, mode) in libraries.map(|(fact, folder, mode)| (facts[fact], folder, mode)) {
        if !name.is_empty() {
            put(folder, name, &read(built.join(name))?, mode)?;
        }
    }
    let names = ["SHARED", "SONAME", "LINK_NAME"].map(|fact| facts[fact]);
    symlinks(&prefix.join(libdir), names)?;
    names[1..].iter().filter(|name| !name.is_empty()).for_each(|name| println!("{libdir}/{name}"));

    for (folder, name) in [
        ("pkgconfig", "quicvn.pc"),
        ("cmake/quicvn", "quicvn-config.cmake"),
        ("cmake/quicvn", "quicvn-config-version.cmake"),
    ] {
        let template = String::from_utf8(read(format!("bindings/c/package/{name}.in"))?)?;
        let fill =
            |text: String, (name, value): (_, &&str)| text.replace(&format!("@{name}@"), value);
        put(
            &format!("{libdir}/{folder}"),
            name,
            facts.iter().fold(template, fill).as_bytes(),
            0o644,
        )?;
    }
    Ok(())
}

/// Replaces a file without disturbing a program that has it loaded, whatever the umask is.
pub fn write(path: &Path, content: &[u8], mode: u32) -> Result {
    let attempt = || {
        let missing = path.ancestors().skip(1).take_while(|it| !Path::new(".").join(it).exists());
        for folder in missing.collect::<Vec<_>>().into_iter().rev() {
            fs::create_dir_all(folder)?;
            set_mode(folder, 0o755)?;
        }
        let draft = path.with_extension("draft");
        fs::write(&draft, content)?;
        set_mode(&draft, mode)?;
        fs::rename(draft, path)
    };
    Ok(attempt().map_err(|error| format!("cannot write {}: {error}", path.display()))?)
}

/// Makes each name that is not empty a link to the one before it. Windows gets copies.
pub fn symlinks(folder: &Path, names: [&str; 3]) -> Result {
    for pair in names.windows(2).filter(|pair| !pair[1].is_empty()) {
        let link = folder.join(pair[1]);
        fs::remove_file(&link).ok();
        #[cfg(unix)]
        std::os::unix::fs::symlink(pair[0], link)?;
        #[cfg(not(unix))]
        fs::copy(folder.join(pair[0]), link)?;
    }
    Ok(())
}

fn set_mode(_path: &Path, _mode: u32) -> std::io::Result<()> {
    #[cfg(unix)]
    fs::set_permissions(_path, std::os::unix::fs::PermissionsExt::from_mode(_mode))?;
    Ok(())
}
