//! Type-checks the workspace for Windows and macOS, on Debian.
//!
//! The standard library is built from Debian's source, so no rustup target is needed. No C code is
//! compiled: a type check links nothing.

use std::{fs, path::PathBuf, process::Command};

use anyhow::{Result, ensure};

use crate::{
    process::{cargo, run, target_dir},
    setup,
};

const TARGETS: [&str; 2] = ["x86_64-pc-windows-msvc", "aarch64-apple-darwin"];

const PACKAGES: [&str; 3] = ["rustc-web", "rust-web-src", "libstd-rust-web-dev"];
/// Their names hold a version, so they are found among the dependencies of those above.
const VERSIONED_PACKAGES: [&str; 2] = ["libstd-rust-web-1", "libllvm"];

/// MSVC's archiver must leave its output file.
const ARCHIVER: &str = "#!/bin/sh\nfor a; do case $a in -out:*) : > \"${a#-out:}\";; esac; done\n";

pub(crate) fn check(only: Option<&str>) -> Result<()> {
    ensure!(setup::has_apt(), "this needs Debian's packages; elsewhere, build on that system");
    let folder = target_dir()?.join("other-systems");
    let usr = debian_compiler(folder.clone())?;
    let archiver = folder.join("archiver");
    fs::write(&archiver, ARCHIVER)?;
    run(Command::new("chmod").arg("+x").arg(&archiver))?;
    for target in TARGETS.into_iter().filter(|target| only.is_none_or(|part| target.contains(part)))
    {
        let mut check = cargo("check");
        check.args(["-Zbuild-std", "--workspace", "--all-targets", "--target", target]);
        check.arg("--target-dir").arg(&folder);
        check.env("RUSTC", usr.join("bin/rustc")).env("RUSTC_BOOTSTRAP", "1");
        let libraries = format!("lib/{}-linux-gnu", std::env::consts::ARCH);
        check.env("LD_LIBRARY_PATH", usr.join(libraries));
        check.env("SDKROOT", &folder).env("MACOSX_DEPLOYMENT_TARGET", "11.0");
        let for_target = |tool: &str| format!("{tool}_{}", target.replace('-', "_"));
        check.envs(["CC", "CXX", "CMAKE"].map(|tool| (for_target(tool), "true")));
        check.env(for_target("CMAKE_GENERATOR"), "Unix Makefiles");
        run(check.env(for_target("AR"), &archiver))?;
    }
    Ok(())
}

/// Unpacks it without installing it, and returns its `usr` folder.
fn debian_compiler(folder: PathBuf) -> Result<PathBuf> {
    let (debs, root) = (folder.join("debs"), folder.join("compiler"));
    if !root.exists() {
        setup::know_package(PACKAGES[0])?;
        let mut packages = PACKAGES.map(String::from).to_vec();
        for prefix in VERSIONED_PACKAGES {
            let needs = Command::new("apt-cache").arg("depends").args(&packages).output()?.stdout;
            let needs = String::from_utf8_lossy(&needs);
            let mut names = needs.lines().filter_map(|line| line.trim().strip_prefix("Depends: "));
            packages.extend(names.find(|name| name.starts_with(prefix)).map(String::from));
        }
        fs::create_dir_all(&debs)?;
        run(Command::new("apt-get").args(["download", "-qq"]).args(packages).current_dir(&debs))?;
        let unpacked = folder.join("unpacking");
        for deb in fs::read_dir(&debs)? {
            run(Command::new("dpkg").arg("-x").arg(deb?.path()).arg(&unpacked))?;
        }
        fs::rename(unpacked, &root)?;
        fs::remove_dir_all(debs)?;
    }
    Ok(root.join("usr"))
}
