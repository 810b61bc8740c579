//! Running cargo and other programs.

use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use anyhow::{Context, Result, ensure};

pub(crate) fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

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

fn line_of(command: &Command) -> String {
    let words = [command.get_program()].into_iter().chain(command.get_args());
    words.map(|word| word.to_string_lossy()).collect::<Vec<_>>().join(" ")
}

pub(crate) fn run(command: &mut Command) -> Result<()> {
    let line = line_of(command);
    let status = command.status().with_context(|| format!("cannot start `{line}`"))?;
    ensure!(status.success(), "`{line}` failed");
    Ok(())
}

/// Like [`run`], and returns its standard output.
pub(crate) fn printed(command: &mut Command) -> Result<String> {
    let line = line_of(command);
    let output = command.output().with_context(|| format!("cannot start `{line}`"))?;
    let [said, errors] = [&output.stdout, &output.stderr].map(|x| String::from_utf8_lossy(x));
    ensure!(output.status.success(), "`{line}` failed\n{errors}");
    Ok(said.into_owned())
}

/// Writes a program for `sh`.
pub(crate) fn write_script(path: &Path, body: &str) -> Result<()> {
    fs::write(path, format!("#!/bin/sh\n{body}\n"))?;
    run(Command::new("chmod").arg("+x").arg(path))
}

/// A cmake that is not on the path: the one that came from PyPI, or else Visual Studio's.
pub(crate) fn own_cmake() -> Option<PathBuf> {
    in_venv("cmake", "cmake").ok().filter(|cmake| cmake.exists()).or_else(|| {
        let installer = Path::new(&std::env::var_os("ProgramFiles(x86)")?)
            .join(r"Microsoft Visual Studio\Installer\vswhere.exe");
        let find = ["-utf8", "-latest", "-products", "*", "-find", r"Common7\**\bin\cmake.exe"];
        printed(Command::new(installer).args(find)).ok()?.lines().next().map(PathBuf::from)
    })
}

pub(crate) fn venv(name: &str) -> Result<PathBuf> {
    Ok(target_dir()?.join("venv").join(name))
}

pub(crate) fn in_venv(name: &str, program: &str) -> Result<PathBuf> {
    let folder = venv(name)?.join(if cfg!(windows) { "Scripts" } else { "bin" });
    Ok(folder.join(program).with_extension(std::env::consts::EXE_EXTENSION))
}
