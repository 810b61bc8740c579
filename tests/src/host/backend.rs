//! What a host says to a plugin and hears from it, whatever the API.

use std::{path::PathBuf, time::Duration};

use anyhow::Result;
use lamina_layout::{Format, Order};

use crate::tools::profile_dir;

/// Planar audio: a list of samples for each channel.
pub type Audio = Vec<Vec<f32>>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Api {
    Clap,
    Vst3,
}

impl Api {
    pub const ALL: [Self; 2] = [Self::Clap, Self::Vst3];

    /// The bundle of the same profile as this program.
    pub fn bundle(self) -> PathBuf {
        let name = if self == Self::Clap { "Lamina.clap" } else { "Lamina.vst3" };
        let folder = profile_dir();
        let folder =
            if cfg!(debug_assertions) { &folder } else { folder.parent().unwrap_or(&folder) };
        folder.join("bundled").join(name)
    }

    /// The order of a labelled track's channels in the plugin's buffers.
    pub fn order(self) -> Order {
        if self == Self::Clap { Order::Itu } else { Order::Wave }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Plugin {
    Author,
    Monitor,
    Panner,
}

/// How the host sets a plugin up.
#[derive(Clone, Copy, Debug)]
pub struct Track {
    pub channels: usize,
    /// What the host tells the plugin about the channels, if anything.
    pub format: Option<Format>,
    /// A VST3 speaker arrangement to ask for, in place of that of `format`.
    pub arrangement: Option<u64>,
    pub sample_rate: u32,
    pub max_block: usize,
    pub offline: bool,
    /// The input is the first two channels, and the output is a stereo bus for each pair.
    pub is_split: bool,
}

impl Track {
    /// At 48 kHz in real-time mode, with blocks of up to 1024 samples.
    pub fn new(format: impl Into<Format>) -> Self {
        let format = format.into();
        Self { format: Some(format), ..Self::unlabelled(format.channels()) }
    }

    pub fn unlabelled(channels: usize) -> Self {
        Self {
            channels,
            format: None,
            arrangement: None,
            sample_rate: 48_000,
            max_block: 1024,
            offline: false,
            is_split: false,
        }
    }
}

/// One plugin API.
pub(super) trait Backend {
    fn activate(&mut self, track: &Track) -> Result<()>;
    fn deactivate(&mut self) -> Result<()>;
    /// Says how long the plugin took.
    fn process(&mut self, audio: &mut Audio, position: i64, playing: bool) -> Result<Duration>;
    fn params(&mut self) -> Result<Vec<(u32, String)>>;
    /// The plugin's value for what a user would type.
    fn parse(&mut self, id: u32, text: &str) -> Result<f64>;
    fn set(&mut self, id: u32, value: f64) -> Result<()>;
    fn text(&mut self, id: u32) -> Result<String>;
    fn save(&mut self) -> Result<Vec<u8>>;
    /// Only CLAP's stream has a length in front.
    fn load(&mut self, length: u64, state: &[u8]) -> Result<()>;
    fn latency(&mut self) -> u32;
    fn speakers(&mut self) -> Result<Speakers>;
    #[cfg(any(target_os = "linux", windows))]
    fn set_editor(&mut self, parent: Option<super::window::WindowId>) -> Result<()>;
    fn idle(&mut self);
    fn news(&mut self) -> News;
    fn tail(&mut self) -> Result<u32>;
}

/// What a plugin has told its host.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct News {
    /// The project needs saving.
    pub dirty: bool,
    /// The ids and values of the parameters that it has set itself.
    pub edits: Vec<(u32, f64)>,
    pub gestures_ended: usize,
}

/// What a plugin says its channels are, in its API's own terms.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Speakers {
    Vst3Arrangement(u64),
    ClapSurround(Vec<u8>),
    ClapAmbix,
    ClapOther,
}
