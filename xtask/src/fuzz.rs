//! Fuzzing with libFuzzer. It needs a C++ compiler, and neither nightly Rust nor cargo-fuzz.

use std::{fs, process::Command};

use anyhow::{Result, ensure};

use crate::{
    process::{self, cargo, target_dir},
    setup,
};

/// What lets libFuzzer see branches and comparisons.
const COVERAGE: &str = "-Cpasses=sancov-module -Cllvm-args=-sanitizer-coverage-level=4 \
    -Cllvm-args=-sanitizer-coverage-inline-8bit-counters -Cllvm-args=-sanitizer-coverage-pc-table \
    -Cllvm-args=-sanitizer-coverage-trace-compares";

pub(crate) fn run(wanted: &[String], seconds: u32) -> Result<()> {
    setup::for_building()?;
    let host =
        String::from_utf8(Command::new("rustc").args(["--print", "host-tuple"]).output()?.stdout)?;
    // With a target named, build scripts and macros are built without the flags.
    let build = "--package lamina-fuzz --features libfuzzer --bin fuzz --target";
    process::run(
        cargo("build").args(build.split(' ')).arg(host.trim()).env("RUSTFLAGS", COVERAGE),
    )?;
    let program = target_dir()?.join(host.trim()).join("debug").join("fuzz");
    let folder = target_dir()?.join("fuzz");
    fs::create_dir_all(&folder)?;

    let listed =
        String::from_utf8(Command::new(&program).env_remove("LAMINA_FUZZ").output()?.stdout)?;
    let all: Vec<_> = listed.lines().map(str::to_owned).collect();
    ensure!(wanted.iter().all(|name| all.contains(name)), "the targets are: {}", all.join(", "));
    let mut found = Vec::new();
    for name in if wanted.is_empty() { &all } else { wanted } {
        let log = folder.join(format!("{name}.log"));
        eprintln!("Fuzzing {name} for {seconds} s; see {}", log.display());
        let mut fuzz = Command::new(&program);
        fuzz.current_dir(&folder).env("LAMINA_FUZZ", name).stderr(fs::File::create(&log)?);
        fuzz.arg(name).args(["-timeout=20", "-rss_limit_mb=2048", "-print_final_stats=1"]);
        fuzz.args([format!("-max_total_time={seconds}"), format!("-artifact_prefix={name}-")]);
        if !fuzz.status()?.success() {
            found.push(name.as_str());
        }
    }
    ensure!(
        found.is_empty(),
        "{} failed; the inputs are in {}",
        found.join(", "),
        folder.display()
    );
    Ok(())
}
