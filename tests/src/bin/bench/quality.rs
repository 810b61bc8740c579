//! Zimtohrli's distances, which `quality.py` measures and prints as rows.

use std::{path::Path, process::Command};

use anyhow::{Context, Result, ensure};
use lamina_tests::tools::{self, Run};

use crate::commands::{PEER_OPUS, ffmpeg_encode};

/// No constant of the encoder was tuned on this programme.
const SEED: u32 = 101;

pub(crate) fn print(folder: &Path) -> Result<()> {
    let programme = tools::scene_programme(9, SEED).context("the programme needs ../shared")?;
    let folder = tempfile::tempdir_in(folder)?;
    std::fs::copy(programme.join("programme.wav"), folder.path().join("bed.wav"))?;
    ffmpeg_encode(PEER_OPUS, "peer.iamf").current_dir(&folder).succeeds();
    let status = Command::new(tools::zimtohrli_python())
        .arg(tools::repository().join("tests/src/bin/bench/quality.py"))
        .arg(tools::lamina().get_program())
        .arg(folder.path())
        .status()?;
    ensure!(status.success(), "quality.py failed");
    Ok(())
}
