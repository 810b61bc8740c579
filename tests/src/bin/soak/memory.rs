//! The most memory that a process holds over a stretch of time.

use std::{
    process::Command,
    sync::mpsc::{self, RecvTimeoutError::Timeout},
    time::Duration,
};

use anyhow::{Context, Result};

const PERIOD: Duration = Duration::from_millis(50);

fn resident_mib(process: u32) -> Option<f64> {
    let listed = Command::new("ps").args(["-o", "rss=", "-p", &process.to_string()]).output();
    Some(String::from_utf8(listed.ok()?.stdout).ok()?.trim().parse::<f64>().ok()? / 1024.0)
}

/// In MiB, while `work` runs.
pub(crate) fn peak_during(process: u32, work: impl FnOnce() -> Result<()>) -> Result<f64> {
    let (working, done) = mpsc::channel::<()>();
    let watcher = std::thread::spawn(move || {
        let mut peak = resident_mib(process)?;
        while done.recv_timeout(PERIOD) == Err(Timeout) {
            peak = peak.max(resident_mib(process).unwrap_or(0.0));
        }
        Some(peak)
    });
    work()?;
    drop(working);
    watcher.join().ok().flatten().context("the soak needs `ps` to watch memory")
}
