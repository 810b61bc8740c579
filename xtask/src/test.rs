//! Tests and lints.

use std::process::Command;

use anyhow::Result;

use crate::{
    build::{EVERYTHING, Profile},
    process::{self, cargo},
    setup,
};

pub(crate) fn run(arguments: &[String]) -> Result<()> {
    setup::for_testing()?;
    Profile::DEBUG.product()?;
    process::run(cargo("test").args(EVERYTHING).arg("--no-fail-fast").args(arguments))
}

pub(crate) fn lint() -> Result<()> {
    setup::for_building()?;
    process::run(cargo("fmt").arg("--check"))?;
    for features in [&[][..], &["--features", "lamina-cli/aac-encode"]] {
        process::run(
            cargo("clippy").arg("--all-targets").args(features).args(["--", "-D", "warnings"]),
        )?;
    }
    let python = setup::python_with("tools")?;
    for tool in ["ruff check .", "ruff format --check .", "mypy"] {
        process::run(Command::new(&python).arg("-m").args(tool.split(' ')))?;
    }
    Ok(())
}
