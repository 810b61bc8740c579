//! Author and play IAMF immersive audio.
//!
//! A [`Project`] says what goes into a master, an [`Encoder`] writes it and gives a [`Report`],
//! and a [`Player`] decodes a [`Master`]. The `lamina` command and both plugins are built on this
//! library, and give the same bytes. What is hidden from this documentation serves those programs
//! alone, and may change in any release.
//!
//! ```
//! use lamina::{Block, Encoder, Layout, Master, Player, Project, Selection};
//!
//! # let folder = tempfile::tempdir()?;
//! # let (bed, master) = (folder.path().join("bed.wav"), folder.path().join("master.iamf"));
//! # let format = hound::SampleFormat::Int;
//! # let spec = hound::WavSpec { channels: 12, sample_rate: 48_000, bits_per_sample: 24, sample_format: format };
//! # let mut wav = hound::WavWriter::create(&bed, spec)?;
//! # (0..12 * 4800).try_for_each(|n| wav.write_sample(n * 37 % 50_000))?;
//! # wav.finalize()?;
//! let mut project = Project::from_wav(&bed, None, None)?;
//! project.elements[0].layers = vec![Layout::S312, Layout::S512, Layout::S714];
//! let report = Encoder::new(&project).encode(&master)?;
//! println!("{report}");
//!
//! let mut selection = Selection::default();
//! selection.layout = Some(Layout::Binaural);
//! let mut player = Player::new(&Master::open(&master)?, &selection)?;
//! let mut block = Block::new(2, 1024);
//! let mut heard = 0;
//! while player.read(&mut block)? > 0 {
//!     heard += block.len();
//! }
//! assert_eq!(heard, 4800);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod audio;
mod drc;
mod encode;
mod export_iab;
mod hdmi;
mod import;
#[doc(hidden)]
pub mod live;
mod master;
mod measure;
mod mux;
mod note;
mod parallel;
mod play;
mod profile;
mod progress;
mod project;
mod report;
mod settings_file;
mod validate;
mod wording;

pub use drc::{DrcLoudness, DrcSetInfo};
pub use encode::Encoder;
pub use export_iab::{IabExporter, IabReport};
pub use hdmi::{HdmiFit, HdmiPacker, HdmiRate};
pub use import::{Import, Importer};
pub use lamina_codec::Codec;
pub use lamina_container::{Error, ErrorKind, wav::SampleFormat};
#[doc(hidden)]
pub use lamina_drc::Reading;
#[doc(hidden)]
pub use lamina_interchange::Outline;
pub use lamina_interchange::{Description, iab::FrameRate};
pub use lamina_layout::{Block, Format, Layout, Order, Speaker, Subset, UnknownName};
pub use lamina_obu::Scene;
pub use lamina_render::{Hrtf, SofaError};
pub use master::{
    Master,
    info::{
        DeclaredLoudness, ElementInfo, Info, Label, LayerInfo, MixElementInfo, MixInfo, SceneSpan,
        SequenceInfo,
    },
};
pub use measure::Measurement;
pub use mux::Muxer;
pub use note::Note;
#[doc(hidden)]
pub use play::DownMix;
pub use play::{Player, Selection, WavOptions};
pub use profile::{Anchor, Loudness, Profile, ProfileProcessor};
pub use progress::Progress;
pub use project::{
    AmbisonicsMode, Delivery, Demix, Element, Gain, Mix, MixElement, Preset, Project,
    SceneOverride, Stem, Time,
};
pub use report::Report;
pub use validate::{Category, Finding, Validator};
#[doc(hidden)]
pub use wording::{clock, quoted};

use wording::listed;

type Result<T = ()> = std::result::Result<T, Error>;

fn invalid(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Invalid, message)
}
