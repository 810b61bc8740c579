//! MP4 and MOV (ISO/IEC 14496-12), plain or fragmented, for tracks of any codec.
//!
//! A [`Movie`] keeps the index as it is stored, some four bytes a sample, and reads no media.
//! [`write()`] and [`write_fragmented`] make a file of [`NewTrack`]s.

mod atom;
mod copy;
mod fragment;
mod fragment_writer;
mod groups;
mod moof;
mod movie;
mod new_track;
mod sample;
mod samples;
mod table;
mod track;
mod writer;

use lamina_base::{Error, ErrorExt, ErrorKind};

pub use atom::{Atom, Fields, Kind, boxed, full_box};
pub use copy::copy_boxes;
pub use fragment_writer::{Fragments, is_cmaf, write_fragmented};
pub use movie::Movie;
pub use new_track::{NewTrack, common_timescale, rescale};
pub use sample::Sample;
pub use samples::Samples;
pub use table::SampleTable;
pub use track::{Edit, Track};
pub use writer::{NewMovie, write};

const MAX_EDITS: usize = 4096;
const SPLIT: &str = "export it again, in shorter parts";

type Result<T> = std::result::Result<T, Error>;

fn malformed(offset: u64, problem: impl std::fmt::Display) -> Error {
    let message = format!("{problem} (at byte {offset}); copy or export the file again");
    Error::new(ErrorKind::Malformed, message).at_offset(offset)
}

fn over_limit(offset: u64, limit: impl std::fmt::Display) -> Error {
    let message = format!("the file is over the limit of {limit} (at byte {offset}); {SPLIT}");
    Error::new(ErrorKind::OverLimit, message).at_offset(offset)
}
