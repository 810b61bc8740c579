use std::{path::PathBuf, process::Command};

use anyhow::{Result, ensure};

use crate::{
    build::Profile,
    process::{self, target_dir},
};

pub(crate) fn run(wav: Option<PathBuf>, profile: Profile) -> Result<()> {
    if let Some(wav) = &wav {
        ensure!(wav.is_file(), "there is no file {}; check its name and folder", wav.display());
    }
    profile.product()?;
    process::run(Command::new(profile.program("demo")?).arg(target_dir()?.join("demo")).args(wav))?;
    println!("Command:         {}", profile.program("lamina")?.display());
    Ok(())
}
