//! Keeps a panic from reaching the host.

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    sync::atomic::{AtomicBool, Ordering::Relaxed},
};

/// Runs code until it first panics, and never again after that.
#[derive(Default)]
pub(crate) struct Fuse {
    blown: AtomicBool,
}

impl Fuse {
    pub(crate) fn run<T>(&self, code: impl FnOnce() -> T) -> Option<T> {
        if self.is_blown() {
            return None;
        }
        catch_unwind(AssertUnwindSafe(code)).inspect_err(|_| self.blown.store(true, Relaxed)).ok()
    }

    pub(super) fn is_blown(&self) -> bool {
        self.blown.load(Relaxed)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn code_that_has_panicked_is_not_run_again() {
        let fuse = Fuse::default();
        assert_eq!(fuse.run(|| 1), Some(1));
        assert_eq!(fuse.run(|| -> i32 { panic!("a fault in the plugin") }), None);
        assert_eq!(fuse.run(|| 2), None);
    }
}
