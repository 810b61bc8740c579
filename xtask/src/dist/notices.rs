//! The licences of the crates that are linked in.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::Path,
};

use anyhow::{Context, Result};
use serde_json::Value;

use crate::{
    build::PLUGINS,
    process::{cargo, printed},
};

/// Every crate that is linked in, with its licence, and then each distinct licence text once.
pub(super) fn of_all_crates() -> Result<String> {
    let tree = [
        "--package",
        PLUGINS,
        "--package",
        "lamina-cli",
        "--edges",
        "normal,no-proc-macro",
        "--prefix",
        "none",
    ];
    let tree = printed(cargo("tree").args(tree))?;
    let linked: BTreeSet<_> = tree.lines().map(|line| line.trim_end_matches(" (*)")).collect();
    let metadata: Value =
        serde_json::from_str(&printed(cargo("metadata").args(["--format-version", "1"]))?)?;

    let mut notices =
        "Lamina contains these crates. docs/reference/licensing.md names the rest.\n\n".to_owned();
    let mut texts = BTreeMap::<String, BTreeSet<String>>::new();
    for package in metadata["packages"].as_array().context("cargo listed no packages")? {
        let field = |name: &str| package[name].as_str().unwrap_or_default();
        let name = format!("{} v{}", field("name"), field("version"));
        if linked.contains(name.as_str()) {
            notices += &format!("{name}: {} {}\n", field("license"), field("repository"));
            let folder =
                Path::new(field("manifest_path")).parent().context("a manifest has a folder")?;
            for text in licence_texts(folder, 1)? {
                texts.entry(text).or_default().insert(name.clone());
            }
        }
    }
    for (text, names) in texts {
        notices +=
            &format!("\n{}\n{}\n\n{text}\n", "=".repeat(80), Vec::from_iter(names).join(", "));
    }
    Ok(notices)
}

/// Bundled C libraries and fonts keep theirs one folder down.
fn licence_texts(folder: &Path, depth: u32) -> Result<Vec<String>> {
    let mut texts = Vec::new();
    for entry in fs::read_dir(folder)? {
        let (path, is_fonts) = (entry?.path(), folder.ends_with("fonts"));
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_uppercase();
        let is_licence =
            ["LICEN", "COPYING", "NOTICE", "OFL"].iter().any(|word| name.contains(word));
        if path.is_dir() && depth > 0 {
            texts.extend(licence_texts(&path, depth - 1)?);
        } else if path.is_file() && (is_licence || (is_fonts && name.ends_with(".TXT"))) {
            texts.push(String::from_utf8_lossy(&fs::read(path)?).trim().replace('\r', ""));
        }
    }
    Ok(texts)
}
