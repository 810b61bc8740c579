//! Pans a moving mono or stereo source into loudspeakers or ambisonics.
//!
//! The Panner plugin, the Monitor and the export all use this, so they sound alike.

mod place;

use lamina_layout::{Block, Format};

pub use self::place::{Glide, Place};
use crate::{OarPanner, Position, ambisonic, direction};

/// Gains are exact this many samples apart, and move in straight lines between.
const HOP: i64 = 64;
/// Fourth-order ambisonics is the widest format.
const MAX_CHANNELS: usize = 25;
/// A size is so many points, in a spiral around the source.
const SIZE_POINTS: usize = 16;
const GOLDEN_ANGLE: f64 = 2.399_963_229_728_653;

/// For each of the source's two channels.
type Gains = [[f32; MAX_CHANNELS]; 2];

/// Only [`SourcePanner::new`] allocates.
pub struct SourcePanner {
    /// `None` for ambisonics.
    loudspeakers: Option<OarPanner>,
    channels: usize,
    lfe: Option<usize>,
    /// The last place and number of inputs that were asked for, with their gains.
    known: Option<(Place, usize, Gains)>,
}

impl SourcePanner {
    pub fn new(format: Format) -> Self {
        let speakers = format.speakers();
        let is_ambisonic = matches!(format, Format::Ambisonic(_));
        Self {
            loudspeakers: (!is_ambisonic).then(|| OarPanner::for_speakers(speakers)),
            channels: format.channels().min(MAX_CHANNELS),
            lfe: speakers.iter().position(|speaker| speaker.is_lfe()),
            known: None,
        }
    }

    /// Adds the first two channels of `input` to `out`, from its sample `offset` on. `out` is in
    /// `itu` order. `path` gives the place at any time, and the input starts at `time`.
    pub fn add(
        &mut self,
        input: &Block,
        time: i64,
        path: impl Fn(i64) -> Place,
        out: &mut Block,
        offset: usize,
    ) {
        let inputs = input.channels().min(2);
        if input.iter().all(|channel| channel.iter().all(|&sample| sample == 0.0)) {
            return;
        }
        let (mut done, mut from) = (0, self.gains(path(time), inputs));
        while done < input.len() {
            let now = time + done as i64;
            let len = ((HOP - now.rem_euclid(HOP)) as usize).min(input.len() - done);
            let to = self.gains(path(now + len as i64), inputs);
            for (samples, (from, to)) in input.iter().zip(from.iter().zip(&to)) {
                for (sum, (&from, &to)) in out.iter_mut().zip(from.iter().zip(to)) {
                    if from != 0.0 || to != 0.0 {
                        let sum = &mut sum[offset + done..][..len];
                        add_ramp(&samples[done..][..len], from, to, sum);
                    }
                }
            }
            (done, from) = (done + len, to);
        }
    }

    fn gains(&mut self, place: Place, inputs: usize) -> Gains {
        if let Some((_, _, gains)) =
            self.known.filter(|known| (known.0, known.1) == (place, inputs))
        {
            return gains;
        }
        let mut all = [[0.0; MAX_CHANNELS]; 2];
        for (input, gains) in all.iter_mut().take(inputs).enumerate() {
            let (azimuth, gains) = (place.azimuth_of(input, inputs), &mut gains[..self.channels]);
            match &self.loudspeakers {
                Some(law) => pan(law, azimuth.into(), place, gains),
                None => encode(azimuth.into(), place, gains),
            }
            if let Some(lfe) = self.lfe {
                gains[lfe] = place.lfe / inputs as f32;
            }
        }
        self.known = Some((place, inputs, all));
        all
    }
}

fn add_ramp(samples: &[f32], from: f32, to: f32, sum: &mut [f32]) {
    let step = (to - from) / samples.len() as f32;
    for ((sum, sample), n) in sum.iter_mut().zip(samples).zip(0i32..) {
        *sum += sample * (from + step * n as f32);
    }
}

/// A size shares the power among points on a cap, which grows until it covers the sphere.
fn pan(law: &OarPanner, azimuth: f64, place: Place, gains: &mut [f32]) {
    let (elevation, distance) = (f64::from(place.elevation_deg), f64::from(place.distance));
    if place.size <= 0.0 {
        return law.pan(Position::Polar([azimuth, elevation, distance]), gains);
    }
    let axes = [(azimuth, elevation), (azimuth, elevation + 90.0), (azimuth + 90.0, 0.0)];
    let [ahead, up, left] = axes.map(|(azimuth, elevation)| direction(azimuth, elevation));
    let depth = 1.0 - (f64::from(place.size.min(1.0)) * std::f64::consts::PI).cos();
    let mut powers = [0.0; MAX_CHANNELS];
    for point in 0..SIZE_POINTS {
        let along = 1.0 - depth * (point as f64 + 0.5) / SIZE_POINTS as f64;
        let (sin, cos) = (point as f64 * GOLDEN_ANGLE).sin_cos();
        let radius = (1.0 - along * along).max(0.0).sqrt();
        // Each point has a mirror image, so that a source in the middle stays there.
        for side in [sin, -sin] {
            let [right, front, top] =
                std::array::from_fn(|n| along * ahead[n] + radius * (cos * up[n] + side * left[n]));
            let angles = [(-right).atan2(front), top.clamp(-1.0, 1.0).asin()].map(f64::to_degrees);
            law.pan(Position::Polar([angles[0], angles[1], distance]), gains);
            powers.iter_mut().zip(&*gains).for_each(|(power, gain)| *power += gain * gain);
        }
    }
    for (gain, power) in gains.iter_mut().zip(powers) {
        *gain = (power / (2 * SIZE_POINTS) as f32).sqrt();
    }
}

/// Nearness and size fade the orders out, the highest first.
fn encode(azimuth: f64, place: Place, gains: &mut [f32]) {
    let mut harmonics = [0.0; MAX_CHANNELS];
    let towards = direction(azimuth, place.elevation_deg.into());
    ambisonic::encode(towards, &mut harmonics[..gains.len()]);
    let focus = (place.distance * (1.0 - place.size)).clamp(0.0, 1.0);
    for (acn, (gain, harmonic)) in gains.iter_mut().zip(harmonics).enumerate() {
        *gain = harmonic as f32 * focus.powi(acn.isqrt() as i32);
    }
}

#[cfg(test)]
mod tests {
    use lamina_layout::Layout;

    use super::*;

    #[test]
    fn a_size_spreads_a_source_evenly_to_both_sides_and_keeps_its_power() {
        let mut panner = SourcePanner::new(Layout::S714.into());
        for size in [0.1, 0.5, 1.0] {
            let [gains, _] = panner.gains(Place { size, ..Place::default() }, 1);
            assert!((gains.iter().map(|gain| gain * gain).sum::<f32>() - 1.0).abs() < 1e-5);
            assert!(gains[0] > 0.1 && (gains[0] - gains[1]).abs() < 1e-5, "{gains:?}");
            assert_eq!(gains[6] > 0.1, size == 1.0, "the rear at size {size}");
        }
    }
}
