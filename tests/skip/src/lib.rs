//! Records the tests that cannot run, for `cargo xtask test` to list.
//!
//! libtest shows a test that returns early as `ok`, and hides what it printed.

use std::{
    env,
    fs::File,
    io::Write,
    path::{Path, PathBuf},
    thread,
};

/// The environment variable that names the log. Each line is a reason, a tab and a test's name.
pub const LOG_VARIABLE: &str = "LAMINA_SKIP_LOG";

/// A path under `../shared`. Without that folder the test is skipped.
pub fn shared(path: &str) -> Option<PathBuf> {
    let repository = Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2).unwrap();
    let folder = repository.join("../shared");
    if !folder.is_dir() {
        missing("the test data in ../shared");
        return None;
    }
    Some(folder.join(path))
}

/// Skips the calling test for want of something that CI must have, so that in CI it fails.
pub fn missing(what: &str) {
    assert!(env::var("CI").as_deref() != Ok("true"), "CI needs {what}");
    record(&format!("missing {what}"));
}

/// Skips the calling test, also in CI. Call it on the test's own thread, which has the test's name.
pub fn record(reason: &str) {
    eprintln!("skipped: {reason}");
    let Some(log) = env::var_os(LOG_VARIABLE) else { return };
    let program = env::current_exe().unwrap();
    let program = program.file_stem().unwrap().to_string_lossy();
    let program = program.rsplit_once('-').map_or(&*program, |(name, _hash)| name);
    let line = format!("{reason}\t{program}: {}\n", thread::current().name().unwrap_or("?"));
    // One write for each line, since tests run side by side.
    let mut log = File::options().create(true).append(true).open(log).unwrap();
    log.write_all(line.as_bytes()).unwrap();
}

/// Whether the calling test is skipped, because it needs something of Linux's.
pub fn off_linux(needs: &str) -> bool {
    unless(cfg!(target_os = "linux"), needs)
}

/// Whether the calling test is skipped, because it needs something that Windows lacks.
pub fn off_unix(needs: &str) -> bool {
    unless(cfg!(unix), needs)
}

fn unless(is_there: bool, needs: &str) -> bool {
    if !is_there {
        record(&format!("needs {needs}"));
    }
    !is_there
}
