//! Takes on disk, and the link between plugin instances.
//!
//! A project is a folder. It holds the [`Settings`] that its Authors share, a take for each of them,
//! and a `project.toml` that joins the two for `lamina encode`. Each Author is a [`Session`], which
//! gets its audio through a [`Tap`]. A Monitor listens through a [`LiveProject`]. A Panner on a
//! stereo track is a session too: a source, which is captured with its movements.

mod channel_rings;
mod export;
mod fault;
mod files;
mod link;
mod pool;
mod punch;
mod session;
mod settings;
mod spans;
mod take;
mod text;

pub use channel_rings::Planes;
pub use export::{ExportState, ExportStatus, Exported, ExportedComparison, ExportedLayer};
pub use fault::Fault;
use files::Error;
pub use files::lock;
pub use lamina_render::Place;
pub use link::{Link, LiveProject, OpenProject, Readiness, open_projects};
pub use punch::Punch;
pub use session::{
    Analysis, LayerReading, Overview, Request, Session, SessionEvent, SourceView, Tap, TrackState,
    Trigger, Waveform,
};
pub use settings::{Delivery, Element, Mix, Routing, Settings, Source, Track};
pub use spans::Spans;
pub use take::{Automation, Rolling, Seam};
