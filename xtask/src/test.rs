//! Tests and lints.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    process::Command,
};

use anyhow::Result;

use crate::{
    build::{EVERYTHING, Profile},
    process::{self, cargo, target_dir},
    setup,
};

pub(crate) fn run(arguments: &[String]) -> Result<()> {
    setup::for_testing()?;
    Profile::DEBUG.product()?;
    let log = target_dir()?.join("skipped-tests.txt");
    fs::write(&log, "")?;
    let mut tests = cargo("test");
    tests.args(EVERYTHING).arg("--no-fail-fast").args(arguments);
    let outcome = process::run(tests.env(lamina_skip::LOG_VARIABLE, &log));
    let own =
        arguments.is_empty().then(|| process::run(cargo("test").args(["--package", "xtask"])));
    println!("A test that was skipped shows as ok above.");
    print_skipped(&fs::read_to_string(&log)?);
    outcome.and(own.unwrap_or(Ok(())))
}

/// Names the skipped tests, and then counts them by reason, so that the counts come last.
pub(crate) fn print_skipped(log: &str) {
    let mut by_reason = BTreeMap::<&str, BTreeSet<&str>>::new();
    for (reason, test) in log.lines().filter_map(|line| line.split_once('\t')) {
        by_reason.entry(reason).or_default().insert(test);
    }
    let tests: BTreeSet<_> = by_reason.values().flatten().collect();
    for test in &tests {
        println!("skipped {test}");
    }
    match tests.len() {
        0 => println!("No test was skipped."),
        1 => println!("\n1 test was skipped:"),
        count => println!("\n{count} tests were skipped:"),
    }
    for (reason, tests) in &by_reason {
        println!("{:>4}  {reason}", tests.len());
    }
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
