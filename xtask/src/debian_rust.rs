//! Debian's Rust compiler, which comes with the standard library's source. With that it can
//! compile for any system, and no rustup target is needed.

use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use anyhow::{Context, Result, ensure};

use crate::{
    process::{cargo, printed, run, target_dir},
    setup,
};

const PACKAGES: [&str; 3] = ["rustc-web", "rust-web-src", "libstd-rust-web-dev"];
/// Their names hold a version, so they are found among the dependencies of those above.
const VERSIONED_PACKAGES: [&str; 2] = ["libstd-rust-web-1", "libllvm"];

const EMPTY_CRATE: &str = "[workspace]\n[package]\nname = 'empty'\nedition = '2024'\n\
                           [lib]\npath = 'lib.rs'\n[profile.release]\nopt-level = 2\n";

pub(crate) struct DebianRust {
    /// The target folder of all that it builds.
    pub(crate) folder: PathBuf,
    usr: PathBuf,
}

impl DebianRust {
    /// Unpacks it under `target`, without installing it.
    pub(crate) fn fetch() -> Result<Self> {
        ensure!(setup::has_apt(), "this needs Debian's packages; elsewhere, build on that system");
        let folder = target_dir()?.join("other-systems");
        let root = folder.join("compiler");
        if !root.exists() {
            unpack(&folder, &root)?;
        }
        Ok(Self { folder, usr: root.join("usr") })
    }

    pub(crate) fn cargo(&self, subcommand: &str, target: &str) -> Command {
        let mut command = cargo(subcommand);
        command.args(["--target", target]).env("CARGO_TARGET_DIR", &self.folder);
        self.select(&mut command);
        command
    }

    fn rustc(&self) -> Command {
        let mut command = Command::new(self.usr.join("bin/rustc"));
        self.select(&mut command);
        command
    }

    fn select(&self, command: &mut Command) {
        let libraries = self.usr.join(format!("lib/{}-linux-gnu", std::env::consts::ARCH));
        command.env("RUSTC", self.usr.join("bin/rustc")).env("RUSTC_BOOTSTRAP", "1");
        command.env("LD_LIBRARY_PATH", libraries);
    }

    /// Does what `rustup target add` does. `-Zbuild-std` on each build would compile the standard
    /// library as it does our dependencies, with no optimisation.
    pub(crate) fn add_target(&self, target: &str) -> Result<()> {
        let installed = self.usr.join("lib/rustlib").join(target).join("lib");
        if installed.exists() {
            return Ok(());
        }
        let scratch = self.folder.join("std");
        let draft = scratch.join(target).join("lib");
        fs::create_dir_all(&draft)?;
        fs::write(scratch.join("Cargo.toml"), EMPTY_CRATE)?;
        fs::write(scratch.join("lib.rs"), "")?;
        let mut build = self.cargo("build", target);
        build.args(["--release", "-Zbuild-std=std,panic_unwind,test"]);
        run(build.current_dir(&scratch).env("CARGO_TARGET_DIR", &scratch))?;
        for entry in fs::read_dir(scratch.join(target).join("release/deps"))? {
            let entry = entry?;
            fs::copy(entry.path(), draft.join(entry.file_name()))?;
        }
        if target.ends_with("windows-gnu") {
            self.compile_startup_objects(target, &draft)?;
        }
        fs::create_dir_all(installed.parent().context("it has a folder")?)?;
        fs::rename(draft, installed)?;
        Ok(fs::remove_dir_all(scratch)?)
    }

    fn compile_startup_objects(&self, target: &str, to: &Path) -> Result<()> {
        let version = printed(self.rustc().arg("--version"))?;
        let version = version.split(' ').nth(1).context("rustc gave no version")?;
        let sources = self.usr.join(format!("src/rustc-{version}/library/rtstartup"));
        ["rsbegin", "rsend"].into_iter().try_for_each(|name| {
            let (source, object) = (sources.join(format!("{name}.rs")), format!("{name}.o"));
            run(self
                .rustc()
                .args(["--target", target, "--emit=obj", "-o"])
                .args([to.join(object), source]))
        })
    }
}

fn unpack(folder: &Path, root: &Path) -> Result<()> {
    setup::know_package(PACKAGES[0])?;
    let mut packages = PACKAGES.map(String::from).to_vec();
    for prefix in VERSIONED_PACKAGES {
        let needs = Command::new("apt-cache").arg("depends").args(&packages).output()?.stdout;
        let needs = String::from_utf8_lossy(&needs);
        let mut names = needs.lines().filter_map(|line| line.trim().strip_prefix("Depends: "));
        packages.extend(names.find(|name| name.starts_with(prefix)).map(String::from));
    }
    let (debs, unpacked) = (folder.join("debs"), folder.join("unpacking"));
    fs::create_dir_all(&debs)?;
    run(Command::new("apt-get").args(["download", "-qq"]).args(packages).current_dir(&debs))?;
    for deb in fs::read_dir(&debs)? {
        run(Command::new("dpkg").arg("-x").arg(deb?.path()).arg(&unpacked))?;
    }
    fs::rename(unpacked, root)?;
    Ok(fs::remove_dir_all(debs)?)
}
