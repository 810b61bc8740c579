//! Builds test programs, and finds them.

use std::{
    path::{Path, PathBuf},
    process::{Command, Stdio},
};

use anyhow::Result;
use serde_json::Value;

use crate::process::printed;

pub(super) struct Program {
    pub name: String,
    pub path: PathBuf,
    /// Its package's folder, which is where cargo would run it.
    pub folder: PathBuf,
}

/// Completes a `cargo build` and runs it. With no `names`, it builds every test program.
pub(super) fn build(
    mut cargo: Command,
    packages: &[&str],
    names: &[String],
) -> Result<Vec<Program>> {
    cargo.args(packages.iter().flat_map(|package| ["--package", package]));
    cargo.args(names.iter().flat_map(|name| ["--test", name]));
    cargo.args(names.is_empty().then_some("--tests"));
    cargo
        .args(["--keep-going", "--message-format=json-render-diagnostics"])
        .stderr(Stdio::inherit());
    let program = |line: &str| {
        let message: Value = serde_json::from_str(line).ok()?;
        (message["profile"]["test"] == true).then_some(Program {
            name: message["target"]["name"].as_str()?.to_owned(),
            path: message["executable"].as_str()?.into(),
            folder: Path::new(message["manifest_path"].as_str()?).parent()?.to_owned(),
        })
    };
    let mut programs: Vec<_> = printed(&mut cargo)?.lines().filter_map(program).collect();
    programs.sort_by(|a, b| a.path.cmp(&b.path));
    Ok(programs)
}
