//! What the Panner's editor shows, and what it can ask for.

use lamina_capture::{Place, Source, SourceView};
use lamina_layout::{Format, Layout, Order, factor};

use crate::author;

/// The LFE send is off at the bottom of its range.
pub const LFE_OFF_DB: f32 = -60.0;

/// What a track or an element can be panned into. Hosts store a place in this list.
pub fn formats() -> impl Iterator<Item = Format> {
    use Layout::*;
    let layouts = [Mono, Stereo, S312, S51, S512, S514, S71, S712, S714, S916, E, F, G, H, S7154];
    layouts.into_iter().map(Format::from).chain((1..=4).map(Format::Ambisonic))
}

/// The Panner's own parameters.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Controls {
    pub azimuth_deg: f32,
    pub elevation_deg: f32,
    pub distance: f32,
    pub size: f32,
    pub width_deg: f32,
    pub lfe_db: f32,
    pub gain_db: f32,
    /// The two channels are one point.
    pub is_mono: bool,
    /// A stereo track plays the source folded to stereo, and not silence.
    pub plays_fold: bool,
    /// Of a wide track. `None` follows the host.
    pub layout: Option<Format>,
    pub order: Option<Order>,
}

impl Default for Controls {
    fn default() -> Self {
        let Place { azimuth_deg, elevation_deg, distance, size, width_deg, .. } = Place::default();
        Self {
            azimuth_deg,
            elevation_deg,
            distance,
            size,
            width_deg,
            lfe_db: LFE_OFF_DB,
            gain_db: 0.0,
            is_mono: false,
            plays_fold: false,
            layout: None,
            order: None,
        }
    }
}

impl Controls {
    pub fn place(&self) -> Place {
        let Self { azimuth_deg, elevation_deg, distance, size, .. } = *self;
        let width_deg = if self.is_mono { 0.0 } else { self.width_deg };
        let send = if self.lfe_db > LFE_OFF_DB { factor(self.lfe_db) } else { 0.0 };
        // The LFE gets the mean of the two channels, and a mono source is all in the first.
        let lfe = if self.is_mono { 2.0 * send } else { send };
        Place { azimuth_deg, elevation_deg, distance, size, width_deg, lfe }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Snapshot {
    pub controls: Controls,
    /// The track's.
    pub name: String,
    pub colour: Option<[u8; 3]>,
    pub others: Vec<SourceView>,
    pub role: Role,
    /// On a wide track, only its peaks and notices count.
    pub project: author::Snapshot,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Role {
    /// It pans into the track's own channels.
    Wide {
        channels: usize,
        format: Format,
        order: Order,
        /// Neither the host nor the user has said what the channels are.
        is_guess: bool,
    },
    Source(SourceOfProject),
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct SourceOfProject {
    pub settings: Source,
    /// In the fullest mix, with its objects. Negative if there are too many.
    pub channels_left: i32,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Command {
    Set(Controls),
    SetObject(bool),
    Project(author::Command),
}
