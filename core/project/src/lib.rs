//! What goes into a master: the [`Project`], its file, [`Preset`]s, and the audio of its stems.
//! An [`Importer`] makes a project of an ADM, IAB or MPEG-H file.

pub mod arrange;
pub mod automation;
mod bed;
mod bounce;
mod bounce_info;
pub mod check;
mod import;
pub mod language;
mod model;
pub mod movement;
mod open;
mod path;
mod preset;
mod read;
pub mod shares;
pub mod stems;
mod time;
mod time_stamps;
pub mod trajectory;
mod write;

pub use bed::{ChannelSet, LayoutName, Route, is_carried};
pub use bounce_info::{BounceInfo, FileInfo};
pub use check::ProjectCheck;
pub use import::{Import, Importer, ImporterExt};
pub use lamina_render::Position;
pub use model::Shares;
pub use model::{
    Delivery, Demix, Element, Gain, IamfVersion, Mix, MixElement, ObjectPath, Project, ProjectExt,
    SceneOverride, Stem,
};
pub use open::BounceOptions;
pub use preset::{Preset, kbps};
pub use time::Time;
