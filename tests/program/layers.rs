//! Checks that imports follow the layer order in docs/architecture.md.

use std::fs;
use std::path::{Path, PathBuf};

/// Each layer, with the layers that it may import.
const LAYERS: &[(&str, &[&str])] = &[
    ("model", &[]),
    ("io", &["model", "error"]),
    ("editor", &["model", "error", "io"]),
    ("import", &["model", "error", "io", "editor"]),
    ("solver", &["model"]),
    ("report", &["model", "solver"]),
    ("export", &["model", "io", "import", "solver", "report"]),
    ("session", &["model", "io", "editor", "solver", "report"]),
    ("tui", &["model", "error", "io", "editor", "import", "solver", "report", "export", "session"]),
    (
        "cli",
        &[
            "model", "error", "io", "editor", "import", "solver", "report", "export", "session",
            "tui",
        ],
    ),
];

/// Lists the source files under `directory` recursively, excluding `#[cfg(test)]` modules.
fn list_source_files(directory: &Path) -> Vec<PathBuf> {
    let root = [directory.join("mod.rs"), directory.with_extension("rs")]
        .into_iter()
        .find(|root| root.exists());
    let declarations = fs::read_to_string(root.unwrap()).unwrap();
    let is_test_module = |path: &Path| {
        let name = path.file_stem().unwrap().display();
        let format_declaration = |visibility| format!("#[cfg(test)]\n{visibility}mod {name};");
        ["", "pub ", "pub(crate) ", "pub(super) "]
            .map(format_declaration)
            .iter()
            .any(|line| declarations.contains(line))
    };
    let paths = fs::read_dir(directory).unwrap().map(|entry| entry.unwrap().path());
    let paths = paths.filter(|path| !is_test_module(path));
    paths
        .flat_map(|path| if path.is_dir() { list_source_files(&path) } else { vec![path] })
        .collect()
}

#[test]
fn imports_respect_layers() {
    for (layer, allowed) in LAYERS {
        let files =
            list_source_files(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(layer));
        assert!(files.len() > 1, "{layer} has no files");
        for file in files {
            let text = fs::read_to_string(&file).unwrap();
            let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
            for path in code.split("crate::").skip(1) {
                let mut parts = path
                    .split(|c: char| !c.is_alphanumeric() && c != '_')
                    .filter(|part| !part.is_empty());
                let (imported_layer, module) = (parts.next().unwrap(), parts.next().unwrap());
                assert!(
                    imported_layer == *layer || allowed.contains(&imported_layer),
                    "{file:?} uses {imported_layer}"
                );
                let is_kind = ["route", "recovery", "resources", "budget", "camps", "fleet"]
                    .contains(&module);
                assert!(
                    !is_kind || !["tui", "cli"].contains(layer),
                    "{file:?} knows {module} plans"
                );
            }
        }
    }
}
