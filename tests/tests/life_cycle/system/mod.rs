//! What differs between systems: a DAW's window for the editors, with a pointer and a keyboard,
//! and facts about this process.

#[cfg(target_os = "linux")]
mod linux;
#[cfg(windows)]
mod windows;

#[cfg(target_os = "linux")]
pub(crate) use linux::{Screen, peak_memory_mb, threads};
#[cfg(windows)]
pub(crate) use windows::{Screen, peak_memory_mb, threads};
