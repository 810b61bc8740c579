//! What an open editor is shown of the audio.

use std::ops::Range;

use lamina_layout::Format;
use lamina_obu::Scene;

use super::Waveform;

/// The down-mix weights change with each frame of the master, and these are 20 ms long.
pub(super) const FRAMES_PER_SECOND: u32 = 50;

/// Of the element that the Author supplies, with all its tracks.
#[derive(Clone, Debug, Default)]
pub struct Analysis {
    /// What the classifier makes of the audio that is playing.
    pub scene: Option<Scene>,
    /// Lowest first. They are measured before coding.
    pub layers: Vec<LayerReading>,
    /// Of the takes, over all the channels.
    pub waveform: Waveform,
    /// What the classifier makes of the takes.
    pub scenes: Vec<(Range<i64>, Scene)>,
    /// From 0 to 1. Each value holds until the next.
    pub height: Vec<(i64, f32)>,
}

/// Silence reads minus infinity.
#[derive(Clone, Copy, Debug)]
pub struct LayerReading {
    pub format: Format,
    pub momentary_lufs: f64,
    pub short_term_lufs: f64,
    pub integrated_lufs: f64,
    pub true_peak_dbtp: f64,
}
