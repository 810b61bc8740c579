//! Archives of one folder, which unpack to that folder.

use std::{
    fs::{self, File},
    io,
    path::{Path, PathBuf},
    process::Command,
};

use anyhow::{Context, Result};
use zip::{ZipWriter, write::SimpleFileOptions};

use crate::process::run;

pub(super) fn tar(folder: &Path, archive: &Path) -> Result<()> {
    let (parent, name) = folder.parent().zip(folder.file_name()).context("no folder")?;
    run(Command::new("tar").arg("-czf").arg(archive).arg("-C").arg(parent).arg(name))
}

pub(super) fn zip(folder: &Path, archive: &Path) -> Result<()> {
    let parent = folder.parent().context("no folder")?;
    let mut zip = ZipWriter::new(File::create(archive)?);
    for path in files_in(folder)? {
        let (mut file, options) = (File::open(&path)?, SimpleFileOptions::default());
        #[cfg(unix)]
        let options =
            options.unix_permissions(std::os::unix::fs::MetadataExt::mode(&file.metadata()?));
        zip.start_file_from_path(path.strip_prefix(parent)?, options)?;
        io::copy(&mut file, &mut zip)?;
    }
    Ok(zip.finish().map(drop)?)
}

/// At any depth, sorted.
pub(super) fn files_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        files.extend(if path.is_dir() { files_in(&path)? } else { vec![path] });
    }
    files.sort();
    Ok(files)
}
