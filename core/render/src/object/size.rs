//! The extent of a Cartesian object (BS.2127 clause 7.3.11): a weighted grid of sources that fills
//! the room. Weights and gains are products of one factor for each axis, and so are their sums.

use std::f64::consts::{FRAC_PI_2, PI};

use super::{
    maths::curve,
    room::{Room, Stretch},
};
use crate::geometry::{Vector, normalise};

/// Sources from wall to wall.
const SOURCES: u32 = 40;
/// Weights and sums stop at ten to the minus this.
const FLOOR_EXPONENT: f64 = 6.5;
/// From the size in the metadata to that in the room.
const SCALE: [(f64, f64); 5] = [(0.0, 0.0), (0.2, 0.3), (0.5, 1.0), (0.75, 1.8), (1.0, 2.8)];
/// Below this size the grid gives way to a point.
const SMALL: f64 = 0.2;

struct Axis {
    /// The object's.
    at: f64,
    size: f64,
    /// The place and weight of each source.
    sources: Vec<(f64, f64)>,
}

/// What one loudspeaker gets along one axis.
#[derive(Clone, Copy)]
struct Sums {
    all: f64,
    walls: f64,
}

impl Axis {
    fn new(at: f64, size: f64, is_vertical: bool, has_floor: bool) -> Self {
        let (low, count) =
            if is_vertical && !has_floor { (0.0, SOURCES / 2) } else { (-1.0, SOURCES) };
        let (at, gaps) = (at.max(low), f64::from(count - 1));
        let size = curve(size, &SCALE).max(2.0 / gaps);
        let source = |n: u32| {
            let place = low + (1.0 - low) * f64::from(n) / gaps;
            let (steepness, taper) =
                if is_vertical { (1.5, (place * PI * 3.0 / 7.0).cos()) } else { (0.75, 1.0) };
            let exponent = (steepness * (place - at) / size).powi(4).min(FLOOR_EXPONENT);
            (place, 10f64.powf(-exponent) * taper)
        };
        Self { at, size, sources: (0..count).map(source).collect() }
    }

    fn sums(&self, stretch: &Stretch, power: f64) -> Sums {
        let term = |&(place, weight): &(f64, f64)| (stretch.gain(place) * weight).powf(power);
        let all: f64 = self.sources.iter().map(term).sum();
        Sums {
            all: if all < 10f64.powf(-FLOOR_EXPONENT) { 0.0 } else { all },
            walls: term(&self.sources[0]) + term(&self.sources[self.sources.len() - 1]),
        }
    }
}

/// `size` is along X, Y and Z.
pub(super) fn pan(room: &Room, point: Vector, size: Vector) -> Vec<f64> {
    let mut gains = room.pan(point);
    if size.iter().all(|&size| size <= 0.0) {
        return gains;
    }
    let axes = [0, 1, 2].map(|n| Axis::new(point[n], size[n], n == 2, room.has_three_planes()));
    let overall = overall_size(room, &axes);
    let power = curve(overall, &[(0.5, 6.0), (2.8, 2.0)]);

    let (mut inside, mut wide) = (vec![0.0; gains.len()], vec![0.0; gains.len()]);
    for &(channel, stretches) in &room.used {
        let [x, y, z] = [0, 1, 2].map(|n| axes[n].sums(&stretches[n], power));
        inside[channel] = x.all * y.all * z.all;
        wide[channel] = x.walls * y.all * z.all + x.all * y.walls * z.all + x.all * y.all * z.walls;
    }
    normalise(&mut inside);
    let share = inside_share(room, &axes);
    for (wide, inside) in wide.iter_mut().zip(inside) {
        *wide = (*wide + share * inside).powf(power.recip());
    }
    normalise(&mut wide);

    let (of_grid, of_point) = ((overall / SMALL).min(1.0) * FRAC_PI_2).sin_cos();
    gains.iter_mut().zip(wide).for_each(|(gain, wide)| *gain = of_point * *gain + of_grid * wide);
    normalise(&mut gains);
    gains
}

/// One figure for the sizes that these loudspeakers can show, in which the largest counts most.
fn overall_size(room: &Room, axes: &[Axis; 3]) -> f64 {
    let weights: &[f64] = match (room.spans(1), room.spans(2)) {
        (_, true) => &[6.0 / 9.0, 2.0 / 9.0, 1.0 / 9.0],
        (true, false) => &[0.75, 0.25],
        (false, false) => &[1.0],
    };
    let mut sizes: Vec<_> = axes[..weights.len()].iter().map(|axis| axis.size).collect();
    sizes.sort_by(|a, b| b.total_cmp(a));
    sizes.iter().zip(weights).map(|(size, weight)| size * weight).sum()
}

/// The inside of the room fades out as the object nears a wall, so that it stays on that wall.
fn inside_share(room: &Room, axes: &[Axis; 3]) -> f64 {
    let axes = &axes[..(0..3).filter(|&axis| room.spans(axis)).count().max(1)];
    let to_wall = axes.iter().fold(1.0, |least: f64, axis| least.min(1.0 - axis.at.abs()));
    let factor = |axis: &Axis| {
        let across = 2.0 * axis.size;
        let reach = across.max(0.4);
        if to_wall >= reach { reach.powi(3) / (0.16 * across) } else { to_wall.powi(3) / 0.32 }
    };
    axes.iter().map(factor).product::<f64>().powf((axes.len() as f64).recip())
}
