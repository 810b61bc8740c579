//! How far a job has come, and cancelling it.

use std::ops::ControlFlow;

use crate::{Error, ErrorExt, ErrorKind, Result};

/// How far a long job has come. Its observer returns `Break` to cancel it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// A word for the user, such as `Encoding`.
    pub stage: &'static str,
    /// Of this stage, from 0 to 1.
    pub fraction: f32,
}

pub type Observer<'a> = dyn FnMut(Progress) -> ControlFlow<()> + Send + 'a;

pub fn tell(observer: &mut Observer, stage: &'static str, done: u64, total: u64) -> Result {
    let fraction = (done as f64 / total.max(1) as f64).min(1.0) as f32;
    match observer(Progress { stage, fraction }) {
        ControlFlow::Continue(()) => Ok(()),
        ControlFlow::Break(()) => {
            Err(Error::new(ErrorKind::Cancelled, "cancelled; nothing was written"))
        }
    }
}
