//! Gathers the headers and static libraries of ngtcp2 and AWS-LC under `NGTCP2_PREFIX`.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo:rerun-if-env-changed=NGTCP2_PREFIX");
    let prefix =
        PathBuf::from(env::var_os("NGTCP2_PREFIX").expect("run this through `make ngtcp2`"));
    let libraries = prefix.join("lib");
    fs::create_dir_all(&libraries)?;
    for dependency in ["DEP_NGTCP2_", "DEP_AWS_LC_"] {
        let include = include_folder(dependency);
        copy_tree(&include, &prefix.join("include"))?;
        for folder in ["../lib", "../lib64", "../build/artifacts"] {
            copy_archives(&include.join(folder), &libraries)?;
        }
    }
    Ok(())
}

/// AWS-LC has its release number in the middle of the variable's name.
fn include_folder(dependency: &str) -> PathBuf {
    let found = env::vars_os().find(|(name, _)| {
        name.to_str().is_some_and(|name| name.starts_with(dependency) && name.ends_with("_INCLUDE"))
    });
    found.expect("each dependency names its headers").1.into()
}

fn copy_tree(from: &Path, to: &Path) -> io::Result<()> {
    fs::create_dir_all(to)?;
    for entry in fs::read_dir(from)? {
        let entry = entry?;
        if entry.file_type()?.is_dir() {
            copy_tree(&entry.path(), &to.join(entry.file_name()))?;
        } else {
            fs::copy(entry.path(), to.join(entry.file_name()))?;
        }
    }
    Ok(())
}

/// AWS-LC's archives get their usual names, without the release number.
fn copy_archives(from: &Path, to: &Path) -> io::Result<()> {
    for entry in fs::read_dir(from).into_iter().flatten() {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        let usual = match name.rsplit_once('_') {
            Some((start, end)) if start.starts_with("libaws_lc") => format!("lib{end}"),
            _ => name,
        };
        if usual.ends_with(".a") {
            fs::copy(entry.path(), to.join(usual))?;
        }
    }
    Ok(())
}
