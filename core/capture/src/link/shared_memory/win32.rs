//! A named mapping with no file of its own. Windows frees it however its processes end.

use std::{
    io,
    os::windows::{
        ffi::OsStrExt,
        io::{AsRawHandle, HandleOrNull, OwnedHandle},
    },
    path::{Path, PathBuf},
    ptr,
};

use windows_sys::Win32::{
    Foundation::{ERROR_ALREADY_EXISTS, HANDLE, INVALID_HANDLE_VALUE},
    System::Memory::{
        CreateFileMappingW, FILE_MAP_WRITE, MEMORY_MAPPED_VIEW_ADDRESS, MapViewOfFile,
        OpenFileMappingW, PAGE_READWRITE, UnmapViewOfFile,
    },
};

use crate::files;

/// Nothing is ever abandoned.
pub(crate) fn remove_abandoned() {}

/// Calls a function that takes a name and returns a new handle, or null.
fn by_name(path: &Path, open: impl FnOnce(*const u16) -> HANDLE) -> io::Result<OwnedHandle> {
    let name: Vec<_> = path.as_os_str().encode_wide().chain([0]).collect();
    let (handle, error) = (open(name.as_ptr()), io::Error::last_os_error());
    // SAFETY: the handle is new, and nothing else owns it.
    unsafe { HandleOrNull::from_raw_handle(handle) }.try_into().map_err(|_| error)
}

pub(crate) struct Owner {
    handle: OwnedHandle,
    path: PathBuf,
}

impl Owner {
    pub(crate) fn create(bytes: usize) -> io::Result<(Self, Mapping)> {
        // `Local` is this user's session.
        let path = PathBuf::from(format!(r"Local\lamina-ring-{:012x}", files::new_id()));
        let (size, mut is_taken) = (u32::try_from(bytes).map_err(io::Error::other)?, false);
        let handle = by_name(&path, |name| {
            // SAFETY: the name ends in a zero. Without attributes, only this user has access.
            let handle = unsafe {
                CreateFileMappingW(INVALID_HANDLE_VALUE, ptr::null(), PAGE_READWRITE, 0, size, name)
            };
            is_taken = io::Error::last_os_error().raw_os_error() == Some(ERROR_ALREADY_EXISTS as _);
            handle
        })?;
        if is_taken {
            return Err(io::ErrorKind::AlreadyExists.into());
        }
        let owner = Self { handle, path };
        Mapping::of(&owner.handle, bytes).map(|mapping| (owner, mapping))
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }
}

pub(crate) struct Mapping(MEMORY_MAPPED_VIEW_ADDRESS);

// SAFETY: a view belongs to the process, and this type never reads or writes it.
unsafe impl Send for Mapping {}
// SAFETY: as above.
unsafe impl Sync for Mapping {}

impl Mapping {
    pub(crate) fn open(path: &Path, bytes: usize) -> io::Result<Self> {
        // SAFETY: the name ends in a zero.
        let handle = by_name(path, |name| unsafe { OpenFileMappingW(FILE_MAP_WRITE, 0, name) })?;
        Self::of(&handle, bytes)
    }

    fn of(memory: &OwnedHandle, bytes: usize) -> io::Result<Self> {
        // SAFETY: the handle is open. Windows refuses a view that is longer than the memory.
        let view = unsafe { MapViewOfFile(memory.as_raw_handle(), FILE_MAP_WRITE, 0, 0, bytes) };
        if view.Value.is_null() { Err(io::Error::last_os_error()) } else { Ok(Self(view)) }
    }

    /// The start of a page.
    pub(crate) fn as_ptr(&self) -> *const u8 {
        self.0.Value.cast()
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: the view is ours, and nothing borrows it any more.
        unsafe { UnmapViewOfFile(self.0) };
    }
}
