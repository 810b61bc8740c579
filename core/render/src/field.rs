//! Putting sources and beds into an AmbiX sound field.

use lamina_layout::{Format, Layout};

use crate::{Matrix, ambisonic, geometry::direction};

/// The AmbiX channels of a plane wave, whose azimuth is positive to the left.
pub fn plane_wave(order: u8, azimuth_deg: f64, elevation_deg: f64) -> Vec<f64> {
    let mut harmonics = vec![0.0; Format::Ambisonic(order).channels()];
    ambisonic::encode(direction(azimuth_deg, elevation_deg), &mut harmonics);
    harmonics
}

impl Matrix {
    /// A sound field is cut or filled with silence to `order`. Each loudspeaker of any other
    /// format becomes a plane wave, and an LFE is dropped.
    pub fn into_field(input: Format, order: u8) -> Self {
        let speakers = if input == Layout::Binaural.into() { Layout::Stereo.into() } else { input };
        let column = |channel: usize| match speakers.speakers().get(channel) {
            Some(speaker) if speaker.is_lfe() => Vec::new(),
            Some(it) => plane_wave(order, it.azimuth_deg.into(), it.elevation_deg.into()),
            None => (0..=channel).map(|acn| f64::from(acn == channel)).collect(),
        };
        let columns: Vec<_> = (0..input.channels()).map(column).collect();
        Self::from_fn(Format::Ambisonic(order).channels(), columns.len(), |acn, channel| {
            columns[channel].get(acn).map_or(0.0, |&gain| gain as f32)
        })
    }
}
