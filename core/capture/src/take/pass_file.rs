//! The file of a pass. A source's is sparse: its silence is skipped, and takes no room on disk.

use std::{
    fs::File,
    io::{self, Seek, SeekFrom, Write},
    path::Path,
};

pub(super) struct PassFile {
    file: File,
    is_sparse: bool,
    /// Bytes of silence between the file's position and ours.
    skipped: u64,
}

impl PassFile {
    pub(super) fn create(path: &Path, is_sparse: bool) -> io::Result<Self> {
        Ok(Self { file: File::create_new(path)?, is_sparse, skipped: 0 })
    }

    /// Makes the file as long as what it was given. If that fails, only silence is missing.
    pub(super) fn claim_silence(&self) {
        if self.skipped > 0 {
            let _ = (&self.file).stream_position().map(|at| self.file.set_len(at + self.skipped));
        }
    }
}

impl Write for PassFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.is_sparse && bytes.iter().all(|&byte| byte == 0) {
            self.skipped += bytes.len() as u64;
            return Ok(bytes.len());
        }
        if self.skipped > 0 {
            self.file.seek_relative(self.skipped as i64)?;
            self.skipped = 0;
        }
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Seek for PassFile {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.claim_silence();
        self.file.seek_relative(std::mem::take(&mut self.skipped) as i64)?;
        self.file.seek(to)
    }
}
