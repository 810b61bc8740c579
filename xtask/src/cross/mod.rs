//! Runs tests that were built for other systems: Windows under Wine, and ARM under qemu.

mod programs;
mod runner;
mod wine;

use std::{process::Command, time::Instant};

use anyhow::{Result, ensure};

use self::{runner::Tally, wine::Wine};
use crate::{build::PLUGINS, debian_rust::DebianRust, install, setup};

const WINDOWS: &str = "x86_64-pc-windows-gnu";
const ARM: &str = "aarch64-unknown-linux-gnu";

/// The command, the plugins, and the crates below them that have code for Windows.
const WINDOWS_PACKAGES: [&str; 6] =
    ["lamina-cli", PLUGINS, "lamina-tests", "lamina-gui", "lamina-capture", "lamina-container"];
const DSP_PACKAGES: [&str; 7] = [
    "lamina-layout",
    "lamina-codec",
    "lamina-scalable",
    "lamina-analysis",
    "lamina-render",
    "lamina-drc",
    "lamina-play",
];

#[derive(clap::Args)]
pub(crate) struct Selection {
    /// By default both
    #[arg(value_parser = ["windows", "arm"])]
    system: Option<String>,
    /// Run only the tests whose names hold one of these, as in `plugins: monitor::file`
    filters: Vec<String>,
    /// Build and run only this test program, such as `engine` or `plugins`
    #[arg(long = "test", value_name = "PROGRAM", requires = "system")]
    programs: Vec<String>,
}

pub(crate) fn run(selection: &Selection) -> Result<()> {
    let (start, rust) = (Instant::now(), DebianRust::fetch()?);
    let wants = |system| selection.system.as_ref().is_none_or(|wanted| wanted == system);
    let mut tallies = Vec::new();
    if wants("windows") {
        tallies.push(("Windows, under Wine", windows(&rust, selection)?));
    }
    if wants("arm") {
        tallies.push(("ARM, under qemu", arm(&rust, selection)?));
    }
    tallies.iter().for_each(|(system, tally)| tally.print(system));
    println!("\nIt took {:.1} minutes.", start.elapsed().as_secs_f64() / 60.0);
    ensure!(tallies.iter().all(|(_, tally)| tally.failed.is_empty()), "some tests failed");
    ensure!(tallies.iter().all(|(_, tally)| tally.passed > 0), "no test ran");
    Ok(())
}

fn windows(rust: &DebianRust, selection: &Selection) -> Result<Tally> {
    setup::for_testing()?;
    setup::apt("wine")?;
    rust.add_target(WINDOWS)?;
    let mut build = rust.cargo("build", WINDOWS);
    build.args(["--features", "lamina-cli/aac-encode", "--lib", "--bins"]);
    // These are slow to optimise, and the loops over samples are in the crates below them.
    for package in ["lamina-capture", "lamina-monitor"] {
        build.args(["--config", &format!("profile.dev.package.{package}.opt-level=1")]);
    }
    // Without this, fdk-aac defines two functions twice. It only spells a 32-bit `long` as `int`.
    build.env("CFLAGS_x86_64_pc_windows_gnu", "-D__LP64__");
    let programs = programs::build(build, &WINDOWS_PACKAGES, &selection.programs)?;

    let built = rust.folder.join(WINDOWS).join("debug");
    nice_plug_xtask::bundle(&rust.folder, PLUGINS, &["--target".into(), WINDOWS.into()], false)?;
    // The tests look for the bundles beside the programs.
    install::copy(&rust.folder.join("bundled"), &built.join("bundled"))?;

    let wine = Wine::start(&rust.folder.join("wine"), &built)?;
    runner::run(&programs, &selection.filters, &built, &|program| wine.command(program))
}

fn arm(rust: &DebianRust, selection: &Selection) -> Result<Tally> {
    setup::for_testing()?;
    setup::apt("arm")?;
    rust.add_target(ARM)?;
    let mut build = rust.cargo("build", ARM);
    build.env("CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER", "aarch64-linux-gnu-gcc");
    let programs = programs::build(build, &DSP_PACKAGES, &selection.programs)?;
    runner::run(&programs, &selection.filters, &rust.folder.join(ARM), &|program| {
        let mut qemu = Command::new("qemu-aarch64");
        // The processor that qemu takes by default is far slower to emulate.
        qemu.args(["-cpu", "neoverse-n1", "-L", "/usr/aarch64-linux-gnu"]).arg(program);
        qemu
    })
}
