//! Running cargo and other programs.

use std::{path::PathBuf, process::Command};

use anyhow::{Context, Result, ensure};

/// The folder that holds this program's own `debug` folder, wherever cargo was told to put it.
pub(crate) fn target_dir() -> Result<PathBuf> {
    let program = std::env::current_exe()?;
    Ok(program.ancestors().nth(2).context("xtask is not in a target folder")?.to_owned())
}

pub(crate) fn cargo(subcommand: &str) -> Command {
    let mut command = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
    // Build scripts that watch these would run again whenever the way in changes.
    for (name, _) in std::env::vars() {
        if name.starts_with("CARGO_PKG_") || name.starts_with("CARGO_MANIFEST_") {
            command.env_remove(name);
        }
    }
    command.arg(subcommand).envs(own_cmake().map(|cmake| ("CMAKE", cmake)));
    command
}

pub(crate) fn run(command: &mut Command) -> Result<()> {
    let words = [command.get_program()].into_iter().chain(command.get_args());
    let line = words.map(|word| word.to_string_lossy()).collect::<Vec<_>>().join(" ");
    let status = command.status().with_context(|| format!("cannot start `{line}`"))?;
    ensure!(status.success(), "`{line}` failed");
    Ok(())
}

/// The cmake that came from PyPI, on a system that had none.
pub(crate) fn own_cmake() -> Option<PathBuf> {
    in_venv("cmake", "cmake").ok().filter(|cmake| cmake.exists())
}

pub(crate) fn venv(name: &str) -> Result<PathBuf> {
    Ok(target_dir()?.join("venv").join(name))
}

pub(crate) fn in_venv(name: &str, program: &str) -> Result<PathBuf> {
    let folder = venv(name)?.join(if cfg!(windows) { "Scripts" } else { "bin" });
    Ok(folder.join(program).with_extension(std::env::consts::EXE_EXTENSION))
}
