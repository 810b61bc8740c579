//! POSIX shared memory, which outlives a process that is killed.
//!
//! So its owner holds a lock on a file of the same name, by which others tell what is abandoned.
//! On Linux that file is the memory itself. macOS can neither list nor lock shared memory, so
//! there the file is a marker in the temporary folder.

use std::{
    ffi::CString,
    fs::{self, File},
    io::{self, Write},
    os::{fd::FromRawFd, unix::ffi::OsStrExt},
    path::{Path, PathBuf},
};

use memmap2::{MmapOptions, MmapRaw};
use tempfile::NamedTempFile;

use crate::files::{self, Lock};

const FILE_IS_MEMORY: bool = cfg!(target_os = "linux");
const PREFIX: &str = "lamina-ring-";
const RANDOM_LEN: usize = 12;
const _: () = assert!("/".len() + PREFIX.len() + RANDOM_LEN <= 31, "too long a name for macOS");

fn folder() -> PathBuf {
    if FILE_IS_MEMORY { "/dev/shm".into() } else { std::env::temp_dir() }
}

fn name_of(path: &Path) -> io::Result<CString> {
    Ok(CString::new([b"/", path.file_name().unwrap_or_default().as_bytes()].concat())?)
}

fn open(path: &Path, flags: libc::c_int) -> io::Result<File> {
    // SAFETY: the name is a C string.
    match unsafe { libc::shm_open(name_of(path)?.as_ptr(), libc::O_RDWR | flags, 0o600) } {
        -1 => Err(io::Error::last_os_error()),
        // SAFETY: the descriptor is new, and nothing else owns it.
        descriptor => Ok(unsafe { File::from_raw_fd(descriptor) }),
    }
}

fn unlink(path: &Path) {
    if let Ok(name) = name_of(path) {
        // SAFETY: the name is a C string.
        unsafe { libc::shm_unlink(name.as_ptr()) };
    }
}

/// Frees the memory of owners that were killed.
pub(crate) fn remove_abandoned() {
    for entry in fs::read_dir(folder()).into_iter().flatten().flatten() {
        // An empty file may be about to be locked.
        if entry.file_name().to_string_lossy().starts_with(PREFIX)
            && entry.metadata().is_ok_and(|about| about.is_file() && about.len() > 0)
            && !Lock::is_held(&entry.path())
        {
            unlink(&entry.path());
            files::remove(&entry.path());
        }
    }
}

/// The locked file.
pub(crate) struct Owner(NamedTempFile);

impl Owner {
    pub(crate) fn create(bytes: usize) -> io::Result<(Self, Mapping)> {
        remove_abandoned();
        let file =
            tempfile::Builder::new().prefix(PREFIX).rand_bytes(RANDOM_LEN).tempfile_in(folder())?;
        let mut owner = Self(file);
        owner.0.as_file().lock()?;
        // Writing claims Linux's memory now. Running out of it later would be a crash.
        owner.0.write_all(&vec![0; if FILE_IS_MEMORY { bytes } else { 1 }])?;
        let flags = if FILE_IS_MEMORY { 0 } else { libc::O_CREAT | libc::O_EXCL };
        let memory = open(owner.path(), flags)?;
        // macOS lets the size be set only once.
        memory.set_len(bytes as u64)?;
        Ok((owner, Mapping::of(&memory, bytes)?))
    }

    pub(crate) fn path(&self) -> &Path {
        self.0.path()
    }
}

impl Drop for Owner {
    fn drop(&mut self) {
        unlink(self.path());
    }
}

pub(crate) struct Mapping(MmapRaw);

impl Mapping {
    pub(crate) fn open(path: &Path, bytes: usize) -> io::Result<Self> {
        Self::of(&open(path, 0)?, bytes)
    }

    fn of(memory: &File, bytes: usize) -> io::Result<Self> {
        // macOS rounds the size up to whole pages.
        if memory.metadata()?.len() < bytes as u64 {
            return Err(io::ErrorKind::InvalidData.into());
        }
        MmapOptions::new().len(bytes).map_raw(memory).map(Self)
    }

    /// The start of a page.
    pub(crate) fn as_ptr(&self) -> *const u8 {
        self.0.as_ptr()
    }
}
