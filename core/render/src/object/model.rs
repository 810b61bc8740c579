//! Where a source is, in the terms of BS.2076.

use crate::geometry::{Vector, direction, scale};

/// Where an object is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Position {
    /// Azimuth (positive to the left) and elevation in degrees, then distance, where the
    /// loudspeakers are at 1.
    Polar([f64; 3]),
    /// X to the right, Y to the front and Z up, with the walls at -1 and 1 and the ears at 0.
    Cartesian([f64; 3]),
}

impl Position {
    pub(super) fn vector(self) -> Vector {
        match self {
            Self::Polar([azimuth, elevation, distance]) => {
                scale(direction(azimuth, elevation), distance)
            }
            Self::Cartesian(point) => point,
        }
    }
}

/// An object at one moment. Every number is finite, unless it says otherwise.
#[derive(Clone, Debug, PartialEq)]
pub struct Placement {
    pub position: Position,
    /// A polar object has its width and height in degrees, and its depth as a distance. A Cartesian
    /// one has them from 0 to 1: width along X, depth along Y and height along Z.
    pub width: f64,
    pub height: f64,
    pub depth: f64,
    /// From 0 to 1: how much of the object moves to a copy on either side.
    pub divergence: f64,
    /// How far off those copies are, in degrees or along X.
    pub divergence_range: f64,
    /// It snaps to the nearest loudspeaker within this distance, which may be infinite.
    pub channel_lock: Option<f64>,
    /// Loudspeakers in these zones are not used.
    pub excluded: Vec<Zone>,
}

impl Placement {
    pub fn point(position: Position) -> Self {
        Self {
            position,
            width: 0.0,
            height: 0.0,
            depth: 0.0,
            divergence: 0.0,
            divergence_range: 0.0,
            channel_lock: None,
            excluded: Vec::new(),
        }
    }
}

/// The least and the greatest of each coordinate. Azimuths run anticlockwise from the first.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Zone {
    /// Azimuth, then elevation.
    Polar([[f64; 2]; 2]),
    Cartesian([[f64; 2]; 3]),
}

/// The loudspeaker that a channel of a bed was made for.
#[derive(Clone, Debug, PartialEq)]
pub struct Loudspeaker {
    /// Labels of BS.2051, such as `M+030` or `LFE1`, best first.
    pub labels: Vec<String>,
    pub is_lfe: bool,
    pub position: Position,
    /// The least and the greatest of each coordinate at which another loudspeaker may stand in.
    pub bounds: [[f64; 2]; 3],
}

impl Loudspeaker {
    pub fn at(position: Position) -> Self {
        let (Position::Polar(coordinates) | Position::Cartesian(coordinates)) = position;
        let bounds = coordinates.map(|value| [value; 2]);
        Self { labels: Vec::new(), is_lfe: false, position, bounds }
    }
}
