//! Runs each test in a process of its own.
//!
//! A MinGW build leaks thread-local slots each time a plugin is loaded, and Windows has about a
//! thousand. This way a crash or a hang also costs only one test.

use std::{
    fs::{self, File},
    num::NonZero,
    path::Path,
    process::{Command, Stdio},
    sync::atomic::{AtomicUsize, Ordering::Relaxed},
    sync::mpsc,
    thread,
    time::{Duration, Instant},
};

use anyhow::{Result, ensure};

use super::programs::Program;
use crate::test::print_skipped;

const TIME_LIMIT: Duration = Duration::from_secs(20 * 60);
/// The programs whose tests take turns: at the keyboard, or at being the only open project.
const ONE_AT_A_TIME: [&str; 2] = ["life_cycle", "panner"];

/// Gives the command that starts a program.
type Emulator<'a> = &'a (dyn Fn(&Path) -> Command + Sync);

#[derive(Default)]
pub(super) struct Tally {
    pub passed: usize,
    pub failed: Vec<String>,
    skipped: usize,
    skip_log: String,
}

impl Tally {
    pub(super) fn print(&self, system: &str) {
        let Self { passed, failed, skipped, skip_log } = self;
        println!("\n{system}: {passed} passed, {} failed, {skipped} skipped", failed.len());
        failed.iter().for_each(|test| println!("FAILED {test}"));
        print_skipped(skip_log);
    }
}

enum Outcome {
    Passed,
    /// With its lines for the log of skipped tests.
    Skipped(String),
    /// With what it printed.
    Failed(String),
}

pub(super) fn run(
    programs: &[Program],
    filters: &[String],
    scratch: &Path,
    emulator: Emulator,
) -> Result<Tally> {
    let mut tally = Tally::default();
    for program in programs {
        let title = |test: &str| format!("{}: {test}", program.name);
        let mut tests = list(program, &scratch.join("tests.txt"), emulator)?;
        tests
            .retain(|test| filters.is_empty() || filters.iter().any(|it| title(test).contains(it)));
        let cores = thread::available_parallelism().map_or(1, NonZero::get);
        let (next, (sender, outcomes)) = (AtomicUsize::new(0), mpsc::channel());
        thread::scope(|scope| {
            for worker in 0..if ONE_AT_A_TIME.contains(&&*program.name) { 1 } else { cores } {
                let (sender, tests, next) = (sender.clone(), &tests, &next);
                let log = scratch.join(format!("test-{worker}.txt"));
                scope.spawn(move || {
                    while let Some(test) = tests.get(next.fetch_add(1, Relaxed)) {
                        let start = Instant::now();
                        let outcome = run_one(program, test, &log, emulator)
                            .unwrap_or_else(|error| Outcome::Failed(format!("{error:#}")));
                        let _ = sender.send((title(test), outcome, start.elapsed()));
                    }
                });
            }
            drop(sender);
            for (title, outcome, took) in outcomes {
                let say = |word| println!("{word:<7} {:>5.1} s  {title}", took.as_secs_f64());
                match outcome {
                    Outcome::Passed => {
                        say("ok");
                        tally.passed += 1;
                    }
                    Outcome::Skipped(lines) => {
                        say("skipped");
                        tally.skipped += 1;
                        tally.skip_log += &lines;
                    }
                    Outcome::Failed(printed) => {
                        say("FAILED");
                        println!("{printed}");
                        tally.failed.push(title);
                    }
                }
            }
        });
    }
    Ok(tally)
}

/// Without those that `cargo test` would ignore.
fn list(program: &Program, log: &Path, emulator: Emulator) -> Result<Vec<String>> {
    let names = |options: &[&str]| -> Result<Vec<String>> {
        let (succeeded, printed) = finish(emulator(&program.path).args(options), log)?;
        ensure!(succeeded, "cannot start {}\n{printed}", program.path.display());
        let names = printed.lines().filter_map(|line| line.strip_suffix(": test"));
        Ok(names.map(String::from).collect())
    };
    let (all, ignored) = (names(&["--list"])?, names(&["--list", "--ignored"])?);
    Ok(all.into_iter().filter(|test| !ignored.contains(test)).collect())
}

fn run_one(program: &Program, test: &str, log: &Path, emulator: Emulator) -> Result<Outcome> {
    let skip_log = log.with_extension("skipped");
    fs::write(&skip_log, "")?;
    let mut command = emulator(&program.path);
    command.args(["--exact", test, "--nocapture"]).current_dir(&program.folder);
    let (succeeded, printed) = finish(command.env(lamina_skip::LOG_VARIABLE, &skip_log), log)?;
    // Wine can end a process that has crashed with a status of 0.
    if !succeeded || !printed.contains("test result: ok. 1 passed") {
        return Ok(Outcome::Failed(printed));
    }
    let skipped = fs::read_to_string(skip_log)?;
    Ok(if skipped.is_empty() { Outcome::Passed } else { Outcome::Skipped(skipped) })
}

/// Says whether it succeeded in time, and what it printed. That goes through a file, since Wine's
/// own services would inherit a pipe and keep it open.
fn finish(command: &mut Command, log: &Path) -> Result<(bool, String)> {
    let file = File::create(log)?;
    let mut child = command.stdin(Stdio::null()).stdout(file.try_clone()?).stderr(file).spawn()?;
    let deadline = Instant::now() + TIME_LIMIT;
    while child.try_wait()?.is_none() && Instant::now() < deadline {
        thread::sleep(Duration::from_millis(20));
    }
    child.kill()?;
    let status = child.wait()?;
    Ok((status.success(), format!("{}\n{status}", String::from_utf8_lossy(&fs::read(log)?))))
}
