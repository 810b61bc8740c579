//! From a project to a master. An [`Encoder`] surveys the audio, codes it, measures what a
//! player will hear, and gives a [`Report`]. [`live`] runs the same coding while the DAW plays.

mod assemble;
mod comparison;
mod design;
mod encoder;
mod grid;
pub mod live;
mod modes;
mod motion;
mod pipeline;
mod playback_warnings;
mod player_warnings;
mod report;
mod shares;
mod split;
mod substream;
mod survey;
mod v2;

pub use comparison::Comparison;
pub use encoder::Encoder;
pub use report::{Report, ReportExt};
