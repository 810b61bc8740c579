//! The gains of objects (BS.2127 clause 7.3), and of bed channels that no layout names (clause 8).

mod decorrelator;
mod maths;
mod model;
mod room;
mod size;
mod spread;
mod zones;

use lamina_layout::{Layout, Speaker};

use self::{
    maths::{TOLERANCE, by_power, full_range, length},
    room::Room,
    spread::Spreader,
};
use crate::{
    Matrix,
    geometry::{Orientation, Vector, direction, dot, position, sub},
};

pub use decorrelator::Decorrelator;
pub use model::{Loudspeaker, Placement, Position, Zone};

/// Gives a gain for each channel of a layout, in `itu` order. It allocates, so it is for offline use.
///
/// Like [`Panner`](crate::Panner), it reaches mono and 3.1.2 by folding down stereo and 7.1.4.
#[derive(Debug)]
pub struct ObjectPanner {
    layout: Layout,
    /// Those of the layout that is panned on.
    speakers: &'static [Speaker],
    fold: Option<Matrix>,
    spreader: Spreader,
    room: Room,
}

impl ObjectPanner {
    pub fn new(layout: Layout) -> Self {
        let stage = match layout {
            Layout::Mono => Layout::Stereo,
            Layout::S312 => Layout::S714,
            _ => layout,
        };
        let speakers = stage.speakers();
        Self {
            layout,
            speakers,
            fold: (stage != layout).then(|| Matrix::between(stage.into(), layout)),
            spreader: Spreader::new(stage),
            room: Room::new(speakers, &vec![false; speakers.len()]),
        }
    }

    pub fn layout(&self) -> Layout {
        self.layout
    }

    pub fn pan(&self, object: &Placement) -> Vec<f64> {
        let excluded = zones::excluded(self.speakers, &object.excluded);
        self.folded(match object.position {
            Position::Polar(_) => zones::avoid(self.speakers, &excluded, self.polar(object)),
            Position::Cartesian(point) if excluded.contains(&true) => {
                cartesian(&Room::new(self.speakers, &excluded), point, object)
            }
            Position::Cartesian(point) => cartesian(&self.room, point, object),
        })
    }

    /// To the loudspeaker of the same label, else to the nearest within the bounds, else panned.
    pub fn route(&self, source: &Loudspeaker) -> Vec<f64> {
        let own = self.layout.speakers();
        let labelled = |label: &str| {
            own.iter().position(|own| own.label == label && own.is_lfe() == source.is_lfe)
        };
        let found = source.labels.iter().find_map(|label| labelled(label));
        if found.is_some() || source.is_lfe {
            return only(found.or_else(|| labelled("LFE1")), own.len());
        }
        self.folded(match (self.stand_in(source), source.position) {
            (Some(channel), _) => only(Some(channel), self.speakers.len()),
            (None, Position::Polar([azimuth, elevation, _])) => {
                self.spreader.point(direction(azimuth, elevation))
            }
            (None, Position::Cartesian(point)) => self.room.pan(point),
        })
    }

    /// The one nearest loudspeaker within the bounds. If two are as near, there is none.
    fn stand_in(&self, source: &Loudspeaker) -> Option<usize> {
        let [first, second, third] = source.bounds;
        let distance = |speaker: &Speaker| {
            let (at, is_inside) = match source.position {
                Position::Polar(_) => {
                    let is_inside = zones::in_sector(speaker, [first, second]);
                    (position(speaker), is_inside && zones::in_range(1.0, third))
                }
                Position::Cartesian(_) => {
                    let at = room::place(speaker);
                    (at, zones::in_box(at, source.bounds))
                }
            };
            is_inside.then(|| length(sub(at, source.position.vector())))
        };
        let near =
            full_range(self.speakers).filter_map(|(n, speaker)| Some((n, distance(speaker)?)));
        match nearest(near.collect())[..] {
            [channel] => Some(channel),
            _ => None,
        }
    }

    fn polar(&self, object: &Placement) -> Vec<f64> {
        let places = full_range(self.speakers).map(|(n, speaker)| (n, position(speaker)));
        let centre = locked(object.position.vector(), object, self.speakers, places, [1.0; 3]);
        let (axes, distance) = (spread::facing(centre), length(centre));
        diverged(object, |side| {
            let towards = axes.points(direction(side * object.divergence_range, 0.0));
            self.spreader.pan(
                if side == 0.0 { axes } else { spread::facing(towards) },
                distance,
                object,
            )
        })
    }

    fn folded(&self, gains: Vec<f64>) -> Vec<f64> {
        let Some(fold) = &self.fold else { return gains };
        let sum = |output| {
            gains.iter().enumerate().map(|(n, gain)| gain * f64::from(fold.gain(output, n))).sum()
        };
        (0..fold.outputs()).map(sum).collect()
    }
}

impl Orientation {
    /// The inverse of [`Orientation::hears`].
    fn points(&self, heard: Vector) -> Vector {
        [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]].map(|axis| dot(self.hears(axis), heard))
    }
}

fn cartesian(room: &Room, point: Vector, object: &Placement) -> Vec<f64> {
    /// A lock keeps the height above all, and the depth rather than the side.
    const WEIGHTS: Vector = [1.0 / 16.0, 4.0, 32.0];
    let inside = point.map(|value| value.clamp(-1.0, 1.0));
    let [x, y, z] = locked(inside, object, room.speakers, room.places(), WEIGHTS);
    diverged(object, |side| {
        let x = (x + side * object.divergence_range).clamp(-1.0, 1.0);
        size::pan(room, [x, y, z], [object.width, object.depth, object.height])
    })
}

/// Channel lock. `weights` apply to the squared distance along each axis.
fn locked(
    point: Vector,
    object: &Placement,
    speakers: &[Speaker],
    places: impl Iterator<Item = (usize, Vector)>,
    weights: Vector,
) -> Vector {
    let Some(reach) = object.channel_lock else { return point };
    let within = places.filter(|&(_, at)| length(sub(at, point)) < reach + TOLERANCE);
    let weighed = |at| dot(sub(at, point).map(|along| along * along), weights).sqrt();
    let tied = nearest(within.map(|(channel, at)| ((channel, at), weighed(at))).collect());
    // A tie goes to ear level, then to the front, then to the right.
    let rank = |&(channel, _): &(usize, Vector)| {
        let Speaker { azimuth_deg, elevation_deg, .. } = speakers[channel];
        [elevation_deg.abs(), elevation_deg, azimuth_deg.abs(), azimuth_deg].map(|deg| deg as i32)
    };
    tied.into_iter().min_by_key(rank).map_or(point, |(_, at)| at)
}

/// Divergence. `pan` is asked for the object at 0, and for its copies at -1 and 1.
fn diverged(object: &Placement, pan: impl Fn(f64) -> Vec<f64>) -> Vec<f64> {
    let amount = object.divergence.clamp(0.0, 1.0);
    let (middle, side) = ((1.0 - amount) / (1.0 + amount), amount / (1.0 + amount));
    by_power([(0.0, middle), (-1.0, side), (1.0, side)], pan)
}

/// All that are at the least distance.
fn nearest<T>(candidates: Vec<(T, f64)>) -> Vec<T> {
    let least = candidates.iter().fold(f64::INFINITY, |least, each| least.min(each.1));
    candidates.into_iter().filter(|each| each.1 < least + TOLERANCE).map(|each| each.0).collect()
}

fn only(channel: Option<usize>, channels: usize) -> Vec<f64> {
    (0..channels).map(|each| f64::from(Some(each) == channel)).collect()
}
