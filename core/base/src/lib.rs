//! What every other crate shares: the error, notes and progress, the wording of messages, and
//! a little arithmetic.

mod arithmetic;
mod bits;
mod error;
mod note;
mod progress;
mod wording;

pub use arithmetic::{gcd, rescale, rescale_wide};
pub use bits::{read_bits, write_bits};
pub use error::{Error, ErrorExt, ErrorKind, Result, invalid};
pub use note::{Note, NoteExt};
pub use progress::{Observer, Progress, tell};
pub use wording::{clock, listed, quoted, same_name};
