//! The core's modules form no loop: each uses only those before it.

use std::fs;
use std::path::{Path, PathBuf};

const ORDER: [&str; 21] = [
    "error",
    "limits",
    "cache",
    "options",
    "numerics",
    "expression",
    "equations",
    "language",
    "model",
    "xpp",
    "past",
    "reduction",
    "step",
    "observe",
    "continuation",
    "steady",
    "orbits",
    "fit",
    "portrait",
    "summary",
    "calls",
];

fn sources(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.into()],
    }
}

fn word(text: &str) -> &str {
    text.split(|letter: char| !letter.is_alphanumeric() && letter != '_').next().unwrap_or_default()
}

/// Each file's name, its module's rank, and its code without comments or tests.
fn files() -> Vec<(String, usize, String)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let file = |path: PathBuf| {
        let name = path.strip_prefix(&root).unwrap().to_string_lossy().into_owned();
        let rank = ORDER.iter().position(|module| *module == word(&name)).expect(&name);
        let text = fs::read_to_string(&path).unwrap();
        let code =
            text.lines().take_while(|line| *line != "#[cfg(test)]").filter(|line| !line.trim().starts_with("//"));
        (name, rank, code.collect::<Vec<_>>().join("\n"))
    };
    sources(&root)
        .into_iter()
        .filter(|path| !path.ends_with("lib.rs") && !path.ends_with("tests.rs"))
        .map(file)
        .collect()
}

#[test]
fn no_folder_imports_one_that_comes_after_it() {
    let mut faults = Vec::new();
    for (name, rank, code) in files() {
        // What the crate's root exports could come from any module, so only the last may use it.
        let is_allowed = |used: &&str| rank == ORDER.len() - 1 || ORDER[..=rank].contains(used);
        let used = code.split("crate::").skip(1).map(word);
        faults.extend(used.filter(|used| !is_allowed(used)).map(|used| format!("{name} uses crate::{used}")));
    }
    assert_eq!(faults, [""; 0]);
}

/// A method of `Model` can be called with no import to show for it.
#[test]
fn no_folder_calls_a_method_of_the_model_that_comes_after_it() {
    let files = files();
    let mut faults = Vec::new();
    for (home, home_rank, code) in &files {
        let blocks = code.split("\nimpl Model {").skip(1).map(|block| block.split("\n}").next().unwrap_or_default());
        for method in blocks.flat_map(|block| block.split(" fn ").skip(1).map(word)) {
            let calls = |code: &str| code.contains(&format!("model.{method}("));
            let callers = files.iter().filter(|(_, rank, code)| rank < home_rank && calls(code));
            faults.extend(callers.map(|(name, ..)| format!("{name} calls {method} of {home}")));
        }
    }
    assert_eq!(faults, [""; 0]);
}
