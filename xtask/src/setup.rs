//! Installs what is missing: system packages through apt, and Python and npm tools under `target`.

use std::{
    fs,
    path::PathBuf,
    process::{Command, Stdio},
};

use anyhow::{Context, Result, bail};

use crate::process::{in_venv, own_cmake, run, target_dir, venv};

pub(crate) fn for_building() -> Result<()> {
    apt("build")?;
    if !works("cmake", &["--version"]) && own_cmake().is_none() {
        let how = if cfg!(windows) { "run `winget install Kitware.CMake`" } else { "install it" };
        python_with("cmake").with_context(|| format!("libopus needs cmake; {how}"))?;
    }
    Ok(())
}

pub(crate) fn for_testing() -> Result<()> {
    for_building()?;
    apt("test")?;
    // The scene programme is mixed from recordings in Debian's packages.
    know_package("pocketsphinx-testdata")?;
    python_with("tools").and(python_with("ear"))?;
    npm_tools()
}

/// Installs the packages of `xtask/needs/npm-tools.txt`. Without npm, their tests are skipped.
fn npm_tools() -> Result<()> {
    let (wanted, folder) =
        (fs::read_to_string("xtask/needs/npm-tools.txt")?, target_dir()?.join("npm"));
    let stamp = folder.join("installed.txt");
    if fs::read_to_string(&stamp).is_ok_and(|installed| installed == wanted) {
        return Ok(());
    }
    let npm = if cfg!(windows) { "npm.cmd" } else { "npm" };
    // Debian's npm conflicts with one that came with another Node.js, so it is the last resort.
    if !works(npm, &["--version"]) {
        apt("npm")?;
    }
    if !works(npm, &["--version"]) {
        eprintln!("note: this system has no npm, so the tests with Shaka Packager are skipped");
        return Ok(());
    }
    fs::create_dir_all(&folder)?;
    let mut install = Command::new(npm);
    install.args(["install", "--no-audit", "--no-fund", "--ignore-scripts", "--prefix"]);
    run(install.arg(&folder).args(wanted.split_whitespace()))?;
    Ok(fs::write(stamp, wanted)?)
}

/// The Python of an environment that has the packages of `xtask/needs/pip-NAME.txt`.
pub(crate) fn python_with(name: &str) -> Result<PathBuf> {
    let list = format!("xtask/needs/pip-{name}.txt");
    let (folder, python) = (venv(name)?, in_venv(name, "python")?);
    let (wanted, stamp) = (fs::read(&list)?, folder.join("installed.txt"));
    if !python.exists() || fs::read(&stamp).ok().as_ref() != Some(&wanted) {
        run(system_python()?.args(["-m", "venv"]).arg(&folder))?;
        run(Command::new(&python).args([
            "-m",
            "pip",
            "install",
            "--quiet",
            "--requirement",
            &list,
        ]))?;
        fs::write(stamp, wanted)?;
    }
    Ok(python)
}

pub(crate) fn system_python() -> Result<Command> {
    // On Windows, Python's installer puts only `py` on the path.
    let found = ["python3", "python", "py"].into_iter().find(|name| works(name, &["--version"]));
    found.map(Command::new).context("Python 3 is needed; install it")
}

fn works(program: &str, arguments: &[&str]) -> bool {
    let mut command = Command::new(program);
    command.args(arguments).stdout(Stdio::null()).stderr(Stdio::null());
    command.status().is_ok_and(|status| status.success())
}

/// Fetches apt's lists if they lack this package, which is to be downloaded and not installed.
pub(crate) fn know_package(name: &str) -> Result<()> {
    if has_apt() && !works("apt-cache", &["show", name]) {
        run(as_root().arg("update"))?;
    }
    Ok(())
}

pub(crate) fn has_apt() -> bool {
    works("apt-get", &["--version"])
}

fn as_root() -> Command {
    let is_root = Command::new("id").arg("-u").output().is_ok_and(|id| id.stdout == b"0\n");
    let mut command = Command::new(if is_root { "env" } else { "sudo" });
    command.args(["DEBIAN_FRONTEND=noninteractive", "apt-get", "--yes", "-qq"]);
    command
}

/// Installs the packages of `xtask/needs/apt-NAME.txt`, on a system that has apt.
pub(crate) fn apt(name: &str) -> Result<()> {
    let path = format!("xtask/needs/apt-{name}.txt");
    if !has_apt() {
        if cfg!(target_os = "linux") {
            eprintln!("note: this system has no apt; if a step fails, install the like of {path}");
        }
        return Ok(());
    }
    let list = fs::read_to_string(path)?;
    let is_installed = |package: &&str| {
        let query = Command::new("dpkg-query")
            .args(["--show", "--showformat=${db:Status-Status}", package])
            .output();
        query.is_ok_and(|query| query.stdout.starts_with(b"installed"))
    };
    let packages =
        list.lines().flat_map(|line| line.split('#').next().unwrap_or_default().split_whitespace());
    let missing: Vec<_> = packages.filter(|package| !is_installed(package)).collect();
    if missing.is_empty() {
        return Ok(());
    }
    eprintln!("Installing {}", missing.join(" "));
    let install = || run(as_root().args(["install", "--no-install-recommends"]).args(&missing));
    if run(as_root().arg("update")).and_then(|()| install()).is_err() {
        bail!("run `sudo apt-get install {}`, then try again", missing.join(" "));
    }
    Ok(())
}
