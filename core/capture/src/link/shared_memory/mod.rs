//! Memory that other processes of this user can map by name. No file on a disk is behind it, so a
//! write to it never waits for one.
//!
//! On each system, `Owner::create` makes zeroed memory and `Mapping::open` finds it by
//! `Owner::path`. The name ends with its owner, and the memory with its last mapping.

#![allow(unsafe_code)]

#[cfg(unix)]
mod posix;
#[cfg(windows)]
mod win32;

#[cfg(unix)]
pub(super) use posix::{Mapping, Owner, remove_abandoned};
#[cfg(windows)]
pub(super) use win32::{Mapping, Owner, remove_abandoned};

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicU8, Ordering::SeqCst};

    use super::*;

    /// No whole number of pages.
    const BYTES: usize = 100_003;

    fn last_byte(mapping: &Mapping) -> &AtomicU8 {
        // SAFETY: each mapping here has that many bytes, and every access is atomic.
        unsafe { &*mapping.as_ptr().add(BYTES - 1).cast() }
    }

    #[test]
    fn the_name_ends_with_its_owner_and_the_memory_with_its_last_mapping() {
        let (owner, written) = Owner::create(BYTES).unwrap();
        let path = owner.path().to_owned();
        remove_abandoned();
        let read = Mapping::open(&path, BYTES).unwrap();
        assert_eq!(last_byte(&read).load(SeqCst), 0);
        last_byte(&written).store(7, SeqCst);
        drop((owner, written));
        assert_eq!(last_byte(&read).load(SeqCst), 7);
        assert!(Mapping::open(&path, BYTES).is_err());
    }

    #[test]
    fn no_more_can_be_mapped_than_there_is() {
        let (owner, _mapping) = Owner::create(BYTES).unwrap();
        assert!(Mapping::open(owner.path(), 2 * BYTES).is_err());
    }
}
