//! What `cargo xtask demo` runs.

use std::process::Command;

use anyhow::Result;
use lamina_tests::{audio::Audio, tools::Run};

use crate::{daw::*, signal::noise};

#[test]
fn the_demo_layers_the_users_bed_and_the_monitor_plays_what_the_command_decodes() -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let (bed, folder) = (scratch.path().join("bed.wav"), scratch.path().join("demo"));
    write_wav(&bed, &noise(6, SECOND, 1));
    let mut demo = Command::new(env!("CARGO_BIN_EXE_demo"));
    let printed = demo.arg(&folder).arg(&bed).succeeds().stdout;
    let rows = printed.lines().filter(|line| line.contains("LUFS"));
    let layers: Vec<_> = rows.filter_map(|row| row.split_whitespace().next()).collect();
    assert_eq!(layers, ["stereo", "5.1"]);

    let decoded =
        Audio { sample_rate: 48_000, channels: decode(&folder.join("master.iamf"), &[])? };
    assert!(Audio::read_wav(folder.join("monitor.wav")).snr_db(&decoded) > 100.0);
    Ok(())
}

#[test]
fn a_newcomers_first_run_ends_in_no_warning() -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let printed = Command::new(env!("CARGO_BIN_EXE_demo")).arg(scratch.path()).succeeds();
    println!("{}", printed.stdout);
    assert!(!printed.stderr.contains("warning"), "{}", printed.stderr);
    assert!(printed.stdout.contains("5.1.2"));
    // The flight goes round to the left, and is highest behind the listener.
    assert!(printed.stdout.contains("L > Lss > Ltb > Ltb > Rtb > Rtb > Rss > R"));
    Ok(())
}
