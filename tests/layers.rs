//! Each part of src/capture imports only from those before it.

use std::fs;
use std::path::{Path, PathBuf};

const ORDER: [&str; 8] =
    ["tally", "packets", "record", "matching", "attempt", "verdict", "report", "inspection"];

fn files(path: PathBuf) -> Vec<PathBuf> {
    match fs::read_dir(&path) {
        Ok(entries) => entries.flat_map(|entry| files(entry.unwrap().path())).collect(),
        Err(_) => vec![path],
    }
}

/// The names in `capture` that some code reaches, where `supers` steps lead from its module to there.
fn reached(code: &str, supers: usize) -> Vec<String> {
    let lines = code.lines().filter(|line| !line.trim_start().starts_with("//"));
    let code = lines.collect::<String>().replace(&"super::".repeat(supers), "capture::");
    let name = |path: &str| path.chars().take_while(|&c| c.is_alphanumeric() || c == '_').collect();
    code.split("capture::").skip(1).map(name).collect()
}

#[test]
fn imports_run_one_way() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src/tools/capture");
    let rank = |name: &str| ORDER.iter().position(|&part| part == name);
    let mut imports = 0;
    for file in files(root.clone()) {
        let module = file.strip_prefix(&root).unwrap().with_extension("");
        let steps: Vec<_> = module.iter().filter(|&step| step != "mod").collect();
        let Some(part) = steps.first().and_then(|step| step.to_str()) else { continue };
        let own = rank(part).unwrap_or_else(|| panic!("give {part} its place in the order"));
        // A group in braces or a re-export has no rank, so every import has to name its part.
        for name in reached(&fs::read_to_string(&file).unwrap(), steps.len()) {
            assert!(rank(&name).is_some_and(|it| it <= own), "{file:?} imports capture::{name}");
            imports += 1;
        }
    }
    assert!(imports > ORDER.len());
}
