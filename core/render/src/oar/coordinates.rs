//! Between polar and Cartesian positions, as BS.2127 section 10 converts them.

use std::f64::consts::FRAC_PI_2;

use crate::Position;

/// The elevation of the room's top edges. Seen from the middle of a cube they are at 45 degrees.
const TOP_EDGE_DEG: f64 = 30.0;

/// The left half of the room's walls: the azimuth at each end of a stretch, and the point there.
/// The rear wall runs on to its right-hand corner.
const WALLS: [[(f64, [f64; 2]); 2]; 3] = [
    [(0.0, [0.0, 1.0]), (30.0, [-1.0, 1.0])],
    [(30.0, [-1.0, 1.0]), (110.0, [-1.0, -1.0])],
    [(110.0, [-1.0, -1.0]), (250.0, [1.0, -1.0])],
];

/// Azimuth within ±180 degrees, elevation and distance.
pub fn to_polar(position: Position) -> [f64; 3] {
    let [x, y, z] = match position {
        Position::Polar([azimuth, elevation, distance]) => {
            return [wrapped(azimuth), elevation, distance];
        }
        Position::Cartesian(point) => point,
    };
    let radius = x.abs().max(y.abs());
    if radius < 1e-10 {
        return [0.0, if z.abs() < 1e-10 { 0.0 } else { 90f64.copysign(z) }, z.abs()];
    }
    let (left, front) = (x.abs() / radius, y / radius);
    let (wall, along) = match (y.abs() > x.abs(), y > 0.0) {
        (true, true) => (0, left),
        (false, _) => (1, (1.0 - front) / 2.0),
        (true, false) => (2, (1.0 - left) / 2.0),
    };
    let (middle, half) = middle_and_half(wall);
    let (far, near) = (along * FRAC_PI_2).sin_cos();
    let azimuth = middle + ((far - near) / (far + near) * half.tan()).atan().to_degrees();

    let in_cube = (z.abs() / radius).atan().to_degrees();
    let elevation = if in_cube > 45.0 {
        TOP_EDGE_DEG + (90.0 - TOP_EDGE_DEG) * (in_cube - 45.0) / 45.0
    } else {
        TOP_EDGE_DEG * in_cube / 45.0
    };
    [if x > 0.0 { -azimuth } else { azimuth }, elevation.copysign(z), radius.max(z.abs())]
}

/// X to the right, Y to the front and Z up.
pub fn to_cartesian(position: Position) -> [f64; 3] {
    let [azimuth, elevation, distance] = match position {
        Position::Polar(_) => to_polar(position),
        Position::Cartesian(point) => return point,
    };
    let (radius, z) = if elevation.abs() > TOP_EDGE_DEG {
        let in_cube = 45.0 + 45.0 * (elevation.abs() - TOP_EDGE_DEG) / (90.0 - TOP_EDGE_DEG);
        (distance * (90.0 - in_cube).to_radians().tan(), distance.copysign(elevation))
    } else {
        (distance, distance * (45.0 * elevation / TOP_EDGE_DEG).to_radians().tan())
    };
    let wall = WALLS.iter().position(|[_, end]| azimuth.abs() <= end.0).unwrap_or(2);
    let (middle, half) = middle_and_half(wall);
    let balance = (azimuth.abs() - middle).to_radians().tan() / half.tan();
    let along = (1.0 + balance).atan2(1.0 - balance) / FRAC_PI_2;
    let [(_, from), (_, to)] = WALLS[wall];
    let [x, y] = [0, 1].map(|axis| radius * (from[axis] + (to[axis] - from[axis]) * along));
    [if azimuth < 0.0 { -x } else { x }, y, z]
}

/// A wall's middle in degrees, and half its width in radians.
fn middle_and_half(wall: usize) -> (f64, f64) {
    let [(from, _), (to, _)] = WALLS[wall];
    ((from + to) / 2.0, ((to - from) / 2.0).to_radians())
}

fn wrapped(azimuth: f64) -> f64 {
    if azimuth.abs() <= 180.0 { azimuth } else { (azimuth + 180.0).rem_euclid(360.0) - 180.0 }
}
