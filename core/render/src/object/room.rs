//! The Cartesian point-source panner (BS.2127 clause 7.3.10). Loudspeakers stand on the walls of a
//! cube, and a source is shared between planes, then between rows, then along a row.

use std::f64::consts::{FRAC_PI_2, SQRT_2};

use lamina_layout::Speaker;

use super::maths::full_range;
use crate::geometry::Vector;

/// Where a loudspeaker stands in the cube.
pub(super) fn place(speaker: &Speaker) -> Vector {
    let (left, y) = match speaker.azimuth_deg.abs() as u32 {
        0 => (0.0, 1.0),
        1..30 => (0.5, 1.0),
        30..60 => (1.0, 1.0),
        60..90 => (1.0, SQRT_2 - 1.0),
        90 => (1.0, 0.0),
        91..180 => (1.0, -1.0),
        _ => (0.0, -1.0),
    };
    match speaker.elevation_deg as i32 {
        90 => [0.0, 0.0, 1.0],
        elevation => {
            [-left * f64::from(speaker.azimuth_deg.signum()), y, elevation.signum().into()]
        }
    }
}

/// A loudspeaker's place on one axis, between its neighbours there.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Stretch {
    at: f64,
    below: Option<f64>,
    above: Option<f64>,
}

impl Stretch {
    pub(super) fn gain(&self, source: f64) -> f64 {
        let neighbour = if source < self.at { self.below } else { self.above };
        let way = neighbour.map_or(0.0, |neighbour| (source - self.at) / (neighbour - self.at));
        if way < 1.0 { (way * FRAC_PI_2).cos() } else { 0.0 }
    }
}

#[derive(Debug)]
pub(super) struct Room {
    pub(super) speakers: &'static [Speaker],
    /// The channels that play. The gain of each is the product of those of its three stretches.
    pub(super) used: Vec<(usize, [Stretch; 3])>,
}

impl Room {
    pub(super) fn new(speakers: &'static [Speaker], excluded: &[bool]) -> Self {
        let all: Vec<_> = full_range(speakers).map(|(n, speaker)| (n, place(speaker))).collect();
        // A row across the middle of the room is left out whole if one of its ends is.
        let is_out = |&(channel, at): &(usize, Vector)| {
            let ends_row = |end: Vector| end[0].abs() == 1.0 && end[1..] == at[1..];
            excluded[channel]
                || at[1].abs() != 1.0 && all.iter().any(|&(n, end)| excluded[n] && ends_row(end))
        };
        let kept: Vec<_> = all.iter().copied().filter(|speaker| !is_out(speaker)).collect();
        let kept = if kept.is_empty() { &all } else { &kept };
        let stretch = |own: Vector, axis: usize| {
            let in_line = kept.iter().filter(|(_, other)| other[axis + 1..] == own[axis + 1..]);
            let (at, others) = (own[axis], in_line.map(|(_, other)| other[axis]));
            let below = others.clone().filter(|&other| other < at).reduce(f64::max);
            Stretch { at, below, above: others.filter(|&other| other > at).reduce(f64::min) }
        };
        let used = kept.iter().map(|&(n, own)| (n, [0, 1, 2].map(|axis| stretch(own, axis))));
        Self { speakers, used: used.collect() }
    }

    pub(super) fn places(&self) -> impl Iterator<Item = (usize, Vector)> {
        self.used.iter().map(|(channel, stretches)| (*channel, stretches.map(|each| each.at)))
    }

    pub(super) fn pan(&self, point: Vector) -> Vec<f64> {
        let mut gains = vec![0.0; self.speakers.len()];
        for (channel, stretches) in &self.used {
            gains[*channel] = stretches.iter().zip(point).map(|(each, at)| each.gain(at)).product();
        }
        gains
    }

    /// Whether the loudspeakers are at more than one place on an axis.
    pub(super) fn spans(&self, axis: usize) -> bool {
        self.used.iter().any(|(_, stretches)| stretches[axis].at != self.used[0].1[axis].at)
    }

    pub(super) fn has_three_planes(&self) -> bool {
        self.used.iter().any(|(_, [.., z])| z.below.is_some() && z.above.is_some())
    }
}
