//! The panning law of the Open Audio Renderer (OAR), which IAMF v2.0 requires for objects.

mod coordinates;
mod trajectory;

use lamina_layout::{Layout, Speaker};

pub use self::{
    coordinates::{to_cartesian, to_polar},
    trajectory::{Point, Trajectory},
};
use crate::{
    Position,
    geometry::{Vector, direction, dot},
};

/// The law jumps just above a ring, so an elevation that rounding has moved is put back on it.
const ON_RING_DEG: f64 = 1e-3;
/// OAR has the screen pair of system G here, and BS.2051 gives it a range.
const SCREEN_AZIMUTH_DEG: f64 = 25.0;
/// A source is never nearer to a loudspeaker than this.
const MIN_GAP: f64 = 0.1;

/// Gives the loudspeaker gains of an IAMF v2.0 object.
///
/// The gains have a total power of one: distance spreads a sound and never lowers it. This is not
/// the law of BS.2127, which [`Panner`](crate::Panner) follows.
#[derive(Clone, Debug)]
pub struct OarPanner {
    channels: usize,
    /// Lowest first.
    rings: Vec<Ring>,
}

/// The loudspeakers at one elevation.
#[derive(Clone, Debug)]
struct Ring {
    elevation: f64,
    /// By azimuth, from the right to the left.
    members: Vec<Member>,
    /// The widest azimuth, if the ring has several loudspeakers and none is behind the listener.
    front_edge: Option<f64>,
}

#[derive(Clone, Debug)]
struct Member {
    channel: usize,
    azimuth: f64,
    towards: Vector,
}

#[derive(Clone, Copy)]
struct Source {
    azimuth: f64,
    elevation: f64,
    distance: f64,
}

impl OarPanner {
    /// Binaural is panned as stereo.
    pub fn new(layout: Layout) -> Self {
        Self::for_speakers(layout.speakers())
    }

    pub fn for_speakers(speakers: &[Speaker]) -> Self {
        let mut rings: Vec<Ring> = Vec::new();
        for (channel, speaker) in speakers.iter().enumerate().filter(|(_, s)| !s.is_lfe()) {
            let (mut azimuth, elevation) =
                (f64::from(speaker.azimuth_deg), f64::from(speaker.elevation_deg));
            if speaker.label.ends_with("SC") {
                azimuth = SCREEN_AZIMUTH_DEG.copysign(azimuth);
            }
            let member = Member { channel, azimuth, towards: direction(azimuth, elevation) };
            match rings.iter_mut().find(|ring| ring.elevation == elevation) {
                Some(ring) => ring.members.push(member),
                None => rings.push(Ring { elevation, members: vec![member], front_edge: None }),
            }
        }
        rings.sort_by(|a, b| a.elevation.total_cmp(&b.elevation));
        for ring in &mut rings {
            ring.members.sort_by(|a, b| a.azimuth.total_cmp(&b.azimuth));
            let widest = ring.members.iter().map(|member| member.azimuth.abs()).fold(0.0, f64::max);
            ring.front_edge = (ring.members.len() > 1 && widest <= 90.0).then_some(widest);
        }
        Self { channels: speakers.len(), rings }
    }

    pub fn channels(&self) -> usize {
        self.channels
    }

    /// Overwrites `gains`, which has one value for each channel; an LFE gets zero. Azimuth wraps,
    /// other coordinates are clamped, and one that is no number counts as 0. Never allocates.
    ///
    /// # Panics
    /// If `gains` is not as long as there are channels.
    pub fn pan(&self, position: Position, gains: &mut [f32]) {
        assert_eq!(gains.len(), self.channels, "one gain for each channel");
        gains.fill(0.0);
        let finite = |value: f64| if value.is_finite() { value } else { 0.0 };
        let [azimuth, elevation, distance] = to_polar(match position {
            Position::Polar(polar) => Position::Polar(polar.map(finite)),
            Position::Cartesian(point) => {
                Position::Cartesian(point.map(|value| finite(value).clamp(-1.0, 1.0)))
            }
        });
        let source = Source {
            azimuth,
            elevation: elevation.clamp(-90.0, 90.0),
            distance: distance.clamp(0.0, 1.0),
        };
        for (ring, weight, heard) in self.shares(source) {
            match ring.front_edge.filter(|&edge| ring.elevation != 0.0 && azimuth.abs() > edge) {
                // Past the end of a raised or lowered ring, the sound sinks towards ear level.
                Some(edge) => {
                    let elevation = ring.elevation * (180.0 - azimuth.abs()) / (180.0 - edge);
                    for (ring, share, heard) in self.shares(Source { elevation, ..source }) {
                        ring.add(heard, weight * share, gains);
                    }
                }
                None => ring.add(heard, weight, gains),
            }
        }
        let norm = gains.iter().map(|gain| gain * gain).sum::<f32>().sqrt();
        if norm > 0.0 {
            gains.iter_mut().for_each(|gain| *gain /= norm);
        }
    }

    /// The one or two rings that play a source, each with its weight and the source as it gets it.
    fn shares(&self, source: Source) -> impl Iterator<Item = (&Ring, f64, Source)> {
        let Source { elevation, distance, .. } = source;
        let next = self.rings.partition_point(|ring| ring.elevation < elevation - ON_RING_DEG);
        let shares = match (self.rings[..next].last(), self.rings.get(next)) {
            (_, Some(ring)) if ring.elevation <= elevation + ON_RING_DEG => {
                [Some((ring, 1.0, source)), None]
            }
            (Some(below), Some(above)) => {
                let (lower, upper) =
                    (sine(above.elevation - elevation), sine(elevation - below.elevation));
                let norm = (lower * lower + upper * upper).sqrt();
                [Some((below, lower / norm, source)), Some((above, upper / norm, source))]
            }
            (below, above) => {
                let distance = distance * elevation.to_radians().cos();
                [below.or(above).map(|ring| (ring, 1.0, Source { distance, ..source })), None]
            }
        };
        shares.into_iter().flatten()
    }
}

impl Ring {
    /// Adds gains whose power is `weight` squared: a blend of pairwise panning, and of a spread
    /// that falls with the square of each loudspeaker's gap to the source.
    fn add(&self, source: Source, weight: f64, gains: &mut [f32]) {
        let pair = self.pair(source.azimuth);
        let (focus, radius) = match source.distance {
            distance if distance < 0.5 => (distance, 0.0),
            distance if distance <= 0.9 => (0.5, 2.0 * distance - 1.0),
            distance => (5.0 * distance - 4.0, 0.8),
        };
        if focus >= 1.0 {
            for (member, gain) in pair {
                gains[member.channel] += (weight * gain) as f32;
            }
            return;
        }
        let towards = direction(source.azimuth, source.elevation);
        let spread = |member: &Member| {
            let gap_squared = 1.0 + radius * (radius - 2.0 * dot(member.towards, towards));
            gap_squared.max(MIN_GAP * MIN_GAP).recip()
        };
        let spread_norm = self.members.iter().map(|m| spread(m).powi(2)).sum::<f64>().sqrt();
        let spread_share = (1.0 - focus) / spread_norm;
        let overlap: f64 = pair.iter().map(|(member, gain)| gain * spread(member)).sum();
        let power = focus.powi(2) + (1.0 - focus).powi(2) + 2.0 * focus * spread_share * overlap;
        let weight = weight / power.sqrt();
        for member in &self.members {
            gains[member.channel] += (weight * spread_share * spread(member)) as f32;
        }
        for (member, gain) in pair {
            gains[member.channel] += (weight * focus * gain) as f32;
        }
    }

    /// Two-dimensional VBAP, at unit power.
    fn pair(&self, mut azimuth: f64) -> [(&Member, f64); 2] {
        let (first, last) = (&self.members[0], &self.members[self.members.len() - 1]);
        if self.front_edge.is_some() {
            let mirrored = azimuth.abs().min(180.0 - azimuth.abs()).copysign(azimuth);
            azimuth = mirrored.clamp(first.azimuth, last.azimuth);
        }
        let next = self.members.partition_point(|member| member.azimuth <= azimuth);
        let (right, left) =
            (self.members[..next].last().unwrap_or(last), self.members.get(next).unwrap_or(first));
        let turn = |angle: f64| if angle < 0.0 { angle + 360.0 } else { angle };
        let (width, past) = (turn(left.azimuth - right.azimuth), turn(azimuth - right.azimuth));
        if width == 0.0 || past == 0.0 {
            return [(right, 1.0), (left, 0.0)];
        }
        // VBAP cannot bridge half a circle or more. No layout of IAMF has such a gap.
        let scale = if width < 180.0 { 1.0 } else { 90.0 / width };
        let (on_right, on_left) = (sine((width - past) * scale), sine(past * scale));
        let norm = (on_right * on_right + on_left * on_left).sqrt();
        [(right, on_right / norm), (left, on_left / norm)]
    }
}

fn sine(degrees: f64) -> f64 {
    degrees.to_radians().sin()
}
