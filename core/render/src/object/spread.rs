//! The extent of a polar object (BS.2127 clause 7.3.8): a patch of the sphere, filled with sources.

use std::sync::OnceLock;

use lamina_layout::Layout;

use super::{
    Placement,
    maths::{TOLERANCE, by_power, curve},
};
use crate::{
    Panner,
    geometry::{FRONT, Orientation, Vector, direction, dot, normalise},
};

/// How far apart the sources are.
const STEP_DEG: f64 = 5.0;
/// How far beyond the patch their weights take to reach zero.
const FADE_DEG: f64 = 10.0;

#[derive(Debug)]
pub(super) struct Spreader {
    panner: Panner,
    /// Each source's direction and gains. Most programmes never need them.
    sources: OnceLock<Vec<(Vector, Vec<f64>)>>,
}

/// Looking at a point, upright. At a pole, as if it had looked up or down from the front.
pub(super) fn facing([x, y, z]: Vector) -> Orientation {
    let (level, elevation) = (x.hypot(y), z.atan2(x.hypot(y)).to_degrees());
    let has_azimuth = level > 0.0 && elevation.abs() < 90.0 - TOLERANCE;
    let azimuth = if has_azimuth { (-x).atan2(y).to_degrees() } else { 0.0 };
    Orientation::from_angles(azimuth, elevation, 0.0)
}

impl Spreader {
    pub(super) fn new(layout: Layout) -> Self {
        Self { panner: Panner::new(layout), sources: OnceLock::new() }
    }

    pub(super) fn point(&self, towards: Vector) -> Vec<f64> {
        let mut gains = vec![0.0; self.panner.layout().channels()];
        self.panner.pan(towards, &mut gains);
        gains
    }

    /// An object with depth is one at its near end and one at its far end.
    pub(super) fn pan(&self, axes: Orientation, distance: f64, object: &Placement) -> Vec<f64> {
        let far_share = if object.depth == 0.0 { 0.0 } else { 0.5 };
        by_power([(-0.5, 1.0 - far_share), (0.5, far_share)], |end| {
            let distance = (distance + end * object.depth).max(0.0);
            let [width, height] = [object.width, object.height].map(|x| seen_from(distance, x));
            // Below the spacing of the sources, a patch gives way to a point.
            let share = (width.max(height) / FADE_DEG).min(1.0);
            let share = if share < 1e-10 { 0.0 } else { share };
            by_power([(false, 1.0 - share), (true, share)], |is_patch| match is_patch {
                true => self.patch(axes, width.max(FADE_DEG / 2.0), height.max(FADE_DEG / 2.0)),
                false => self.point(axes.points(FRONT)),
            })
        })
    }

    fn patch(&self, axes: Orientation, width_deg: f64, height_deg: f64) -> Vec<f64> {
        let sources = self.sources.get_or_init(|| grid().map(|at| (at, self.point(at))).collect());
        let patch = Patch::new(width_deg.max(height_deg), width_deg.min(height_deg));
        let mut sum = vec![0.0; self.panner.layout().channels()];
        for (at, gains) in sources {
            let [right, front, up] = axes.hears(*at);
            let (along, across) = if height_deg > width_deg { (up, right) } else { (right, up) };
            let weight = patch.weight([along.abs(), front, across.abs()]);
            if weight > 0.0 {
                sum.iter_mut().zip(gains).for_each(|(sum, gain)| *sum += weight * gain);
            }
        }
        normalise(&mut sum);
        sum
    }
}

/// Rings from pole to pole, each with as many sources as keeps them evenly apart.
fn grid() -> impl Iterator<Item = Vector> {
    (0..=(180.0 / STEP_DEG) as u32).flat_map(|ring| {
        let elevation = f64::from(ring) * STEP_DEG - 90.0;
        let count = (360.0 / STEP_DEG * elevation.to_radians().cos()).round().max(1.0);
        (0..count as u32).map(move |n| direction(f64::from(n) * 360.0 / count, elevation))
    })
}

/// An extent grows as the object comes inside the loudspeakers, and shrinks as it goes beyond.
fn seen_from(distance: f64, extent_deg: f64) -> f64 {
    let size = curve(extent_deg, &[(0.0, 0.2), (360.0, 1.0)]);
    let angle = |distance: f64| 4.0 * size.atan2(distance).to_degrees();
    curve(
        angle(distance),
        &[(0.0, 0.0), (angle(1.0), extent_deg.clamp(0.0, 360.0)), (360.0, 360.0)],
    )
}

/// All within `radius` of an arc that runs to either side of the front. Angles are in radians.
struct Patch {
    radius: f64,
    /// The arc's right end.
    end: Vector,
    /// The cosines of the angles from the arc at which the fade starts and ends.
    fade: [f64; 2],
}

impl Patch {
    fn new(long_deg: f64, short_deg: f64) -> Self {
        let (reach, radius) = (long_deg / 2.0, short_deg / 2.0);
        // A thin band is lengthened, so that at 360 degrees its round ends overlap fully behind.
        let closed = curve(reach, &[(0.0, 0.0), (90.0, 90.0), (180.0, 180.0 + radius)]);
        let reach = curve(radius, &[(45.0, closed), (90.0, reach)]);
        Self {
            radius: radius.to_radians(),
            end: direction(radius - reach, 0.0),
            fade: [radius, radius + FADE_DEG].map(|deg| deg.min(180.0).to_radians().cos()),
        }
    }

    /// For a unit vector on the right and above, as the patch is symmetrical.
    fn weight(&self, at @ [along, front, _]: Vector) -> f64 {
        let level = (along * along + front * front).sqrt();
        let is_beside_arc = front >= level * self.end[1];
        let closeness = if is_beside_arc { level } else { dot(at, self.end) };
        match self.fade {
            [inner, _] if closeness >= inner => 1.0,
            [_, outer] if closeness < outer - 1e-12 => 0.0,
            _ => 1.0 - (closeness.max(-1.0).acos() - self.radius) / FADE_DEG.to_radians(),
        }
    }
}
