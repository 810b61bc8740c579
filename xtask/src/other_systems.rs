//! Type-checks the workspace for Windows and macOS, on Debian.
//!
//! No C code is compiled: a type check links nothing.

use anyhow::Result;

use crate::{
    apple::OLDEST_MACOS,
    debian_rust::DebianRust,
    process::{run, write_script},
};

const TARGETS: [&str; 2] = ["x86_64-pc-windows-msvc", "aarch64-apple-darwin"];

/// MSVC's archiver must leave its output file.
const ARCHIVER: &str = r#"for a; do case $a in -out:*) : > "${a#-out:}";; esac; done"#;

pub(crate) fn check(only: Option<&str>) -> Result<()> {
    let rust = DebianRust::fetch()?;
    let archiver = rust.folder.join("archiver");
    write_script(&archiver, ARCHIVER)?;
    for target in TARGETS.into_iter().filter(|target| only.is_none_or(|part| target.contains(part)))
    {
        let mut check = rust.cargo("check", target);
        check.args(["-Zbuild-std", "--workspace", "--all-targets"]);
        check.env("SDKROOT", &rust.folder).env("MACOSX_DEPLOYMENT_TARGET", OLDEST_MACOS);
        let for_target = |tool: &str| format!("{tool}_{}", target.replace('-', "_"));
        check.envs(["CC", "CXX", "CMAKE"].map(|tool| (for_target(tool), "true")));
        check.env(for_target("CMAKE_GENERATOR"), "Unix Makefiles");
        run(check.env(for_target("AR"), &archiver))?;
    }
    Ok(())
}
