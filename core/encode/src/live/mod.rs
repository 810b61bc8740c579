//! Hearing a project through the real encoder and decoder while it plays.
//!
//! A [`Loopback`] codes audio as it comes and keeps the last moments of what a player would decode.
//! Any number of [`Listener`]s render those, each to its own mix, layer and layout. Positions count
//! the samples pushed, and a listener's output is aligned with them.
//!
//! An export sees the whole programme first; a loopback cannot. So scenes are chosen from the past
//! alone, Opus paces its bits by the past alone, loudness targets are not
//! applied, and a lossless codec clips a source above full scale.
//!
//! ```
//! use lamina_encode::live::{Automation, Loopback, Stage};
//! use lamina_codec::Codec;
//! use lamina_layout::{Block, Layout};
//! use lamina_play::Selection;
//! use lamina_project::{Element, Project};
//!
//! let mut project = Project::default();
//! project.codec = Codec::Flac;
//! project.elements.push(Element::new("Bed", Layout::Stereo));
//! let mut loopback = Loopback::new(&project, 48_000)?;
//! let mut listener = loopback.listen(&Selection::default(), Stage::Coded)?;
//!
//! let mut source = Block::new(2, 512 + loopback.lookahead());
//! source.channel_mut(0)[100] = 0.5;
//! loopback.push(&[source], &[Automation::default()])?;
//! let mut heard = Block::new(2, 512);
//! listener.read_at(0, &mut heard)?;
//! assert_eq!(heard.channel(0)[100], 0.5);
//! # Ok::<(), lamina_base::Error>(())
//! ```

mod forecast;
mod input;
mod listener;
mod loopback;
mod recent;

pub use listener::{Listener, Stage};
pub use loopback::{Automation, Loopback};
