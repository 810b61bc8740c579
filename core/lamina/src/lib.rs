//! Author and play IAMF immersive audio.
//!
//! A [`Project`] says what goes into a master, an [`Encoder`] writes it and gives a [`Report`],
//! and a [`Player`] decodes a [`Master`]. The `lamina` command and the plugins run the same
//! engine, and give the same bytes. This crate is that engine's whole public interface: the
//! `lamina-*` crates behind it may change in any release.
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
//!
//! An [`Importer`] makes a project of an ADM, IAB or MPEG-H master:
//!
//! ```no_run
//! use lamina::{Encoder, Importer};
//!
//! if let Some(importer) = Importer::open("atmos.wav")? {
//!     let import = importer.import("film")?;
//!     Encoder::new(&import.project).encode("film.iamf")?;
//! }
//! # Ok::<(), lamina::Error>(())
//! ```
//!
//! An [`IabExporter`] writes one mix as IMF IAB:
//!
//! ```no_run
//! use lamina::{IabExporter, Project};
//!
//! let project = Project::load("project.toml")?;
//! let report = IabExporter::new(&project).frame_rate("23.976".parse()?).export("feature.mxf")?;
//! println!("{report}");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A [`Validator`] checks a master:
//!
//! ```no_run
//! let findings = lamina::Validator::default().validate("master.iamf")?;
//! let passes = !findings.iter().any(|finding| finding.is_error);
//! # Ok::<(), lamina::Error>(())
//! ```

pub use lamina_base::{Error, ErrorKind, Note, Progress};
pub use lamina_codec::Codec;
pub use lamina_container::{iec61937::HdmiRate, wav::SampleFormat};
pub use lamina_deliver::{Category, Finding, HdmiPacker, IabExporter, IabReport, Muxer, Validator};
pub use lamina_encode::{Encoder, Report};
pub use lamina_interchange::{Description, iab::FrameRate};
pub use lamina_layout::{Block, Format, Layout, Order, Speaker, Subset, UnknownName};
pub use lamina_master::{
    AmbisonicsMode, DeclaredLoudness, DrcLoudness, DrcSetInfo, ElementInfo, GainOffsetInfo,
    HdmiFit, Info, Label, LayerInfo, Master, MixElementInfo, MixInfo, ObjectInfo, SceneSpan,
    SequenceInfo, Tag,
};
pub use lamina_obu::Scene;
pub use lamina_play::{
    Anchor, Loudness, Measurement, Player, PlayerModel, Profile, ProfileProcessor, Selection,
    WavOptions,
};
pub use lamina_project::{
    Delivery, Demix, Element, Gain, IamfVersion, Import, Importer, Mix, MixElement, ObjectPath,
    Position, Preset, Project, SceneOverride, Shares, Stem, Time,
};
pub use lamina_render::{Hrtf, SofaError};
