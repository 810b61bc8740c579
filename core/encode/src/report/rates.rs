//! Each substream's bit rate over time.

use crate::{design::Design, grid::FrameGrid, substream};

/// The most points in a curve, so that a report does not grow with the programme.
const MOST_POINTS: usize = 300;
/// Single frames vary too much to be read.
const LEAST_FRAMES: usize = 5;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct RateCurve {
    pub(super) element_id: u32,
    pub(super) name: String,
    /// The bytes and the frames of each point.
    points: Vec<(usize, usize)>,
    frames_each: usize,
    frame_seconds: f64,
}

impl RateCurve {
    /// One for each substream, in order.
    pub(crate) fn all(design: &Design, grid: FrameGrid) -> Vec<Self> {
        let elements = design.setup.elements.iter().zip(substream::names(design));
        let curves = elements.flat_map(|(element, names)| {
            names.into_iter().map(|name| Self {
                element_id: element.id.0,
                name: name.text,
                points: Vec::new(),
                frames_each: grid.frames().div_ceil(MOST_POINTS).max(LEAST_FRAMES),
                frame_seconds: grid.frame_len as f64 / f64::from(grid.sample_rate),
            })
        });
        curves.collect()
    }

    /// Takes the size of the next packet.
    pub(crate) fn push(&mut self, bytes: usize) {
        match self.points.last_mut().filter(|(_, frames)| *frames < self.frames_each) {
            Some(point) => *point = (point.0 + bytes, point.1 + 1),
            None => self.points.push((bytes, 1)),
        }
    }

    fn kbps_of(&self, (bytes, frames): (usize, usize)) -> f64 {
        bytes as f64 * 8.0 / 1000.0 / (frames.max(1) as f64 * self.frame_seconds)
    }

    pub(super) fn mean_kbps(&self) -> f64 {
        self.kbps_of(self.points.iter().fold((0, 0), |a, b| (a.0 + b.0, a.1 + b.1)))
    }

    /// When each point ends, in seconds, and its kb/s.
    pub(super) fn steps(&self) -> impl Iterator<Item = (f64, f64)> {
        let seconds = self.frames_each as f64 * self.frame_seconds;
        self.points.iter().zip(1..).map(move |(&p, n)| (f64::from(n) * seconds, self.kbps_of(p)))
    }
}
