//! Opening a master: finding its OBUs in a bare stream, an MP4 or an HDMI carrier, and indexing
//! them. Nothing here decodes audio.
//!
//! A [`Master`] holds the index, and its [`Info`] says what is in the file.

mod block_rules;
mod by_name;
pub mod checkpoints;
mod describe;
pub mod descriptor_bytes;
pub mod drc;
pub mod edits;
pub mod gain;
pub mod hdmi;
mod info;
mod info_v2;
pub mod limits;
mod open;
mod opening;
pub mod parameters;
pub mod position;
pub mod scan;
pub mod select;
mod select_v2;
pub mod setup;
pub mod source;
pub mod stream;
mod timeline;
mod timing;
pub mod track;
pub mod unit_bytes;
pub mod units;

pub use describe::SequenceInfoExt;
pub use drc::info::{DrcLoudness, DrcSetInfo, DrcSetInfoExt};
pub use hdmi::fit::HdmiFit;
pub use info::{
    AmbisonicsMode, DeclaredLoudness, ElementInfo, Info, Label, LayerInfo, MixElementInfo, MixInfo,
    SceneSpan, SequenceInfo,
};
pub use info_v2::{GainOffsetInfo, ObjectInfo, Tag};
pub use open::{Master, MasterExt};
