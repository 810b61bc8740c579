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
        let file = File::create_new(path)?;
        #[cfg(windows)]
        if is_sparse {
            allow_holes(&file);
        }
        Ok(Self { file, is_sparse, skipped: 0 })
    }

    /// Makes the file as long as what it was given. If that fails, only silence is missing.
    pub(super) fn claim_silence(&self) {
        if self.skipped > 0 {
            let _ = (&self.file).stream_position().map(|at| self.file.set_len(at + self.skipped));
        }
    }
}

/// NTFS fills what is skipped with zeros unless it is told. So does a disk that refuses this.
#[cfg(windows)]
#[allow(unsafe_code)]
fn allow_holes(file: &File) {
    use std::{ffi::c_void, os::windows::io::AsRawHandle, ptr::null_mut};

    const FSCTL_SET_SPARSE: u32 = 0x0009_00c4;
    #[link(name = "kernel32")]
    unsafe extern "system" {
        fn DeviceIoControl(
            file: *mut c_void,
            code: u32,
            input: *mut c_void,
            input_len: u32,
            output: *mut c_void,
            output_len: u32,
            returned: *mut u32,
            overlapped: *mut c_void,
        ) -> i32;
    }
    let (handle, none, mut returned) = (file.as_raw_handle(), null_mut(), 0);
    // SAFETY: the file is open, and this request takes no buffers.
    unsafe { DeviceIoControl(handle, FSCTL_SET_SPARSE, none, 0, none, 0, &raw mut returned, none) };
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
