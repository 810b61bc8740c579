//! What the ears make of one direction, and blending between measured directions.

use super::spectrum::Bands;
use crate::geometry::{Vector, dot};

/// No head is wide enough for a longer lag between the ears.
pub(crate) const MAX_LAG_S: f32 = 0.001;

/// What the ears make of a sound from one direction.
#[derive(Clone)]
pub(crate) struct Response {
    /// Left, then right.
    pub(crate) ears_db: [Bands; 2],
    /// How much later the right ear hears it, beyond what the spectra's minimum phases explain.
    pub(crate) lag_s: f32,
}

#[derive(Clone)]
pub(super) struct Measurement {
    pub(super) towards: Vector,
    pub(super) response: Response,
}

/// Half the square of the chord between a measurement and a direction, kept above zero.
fn remoteness(measurement: &Measurement, towards: Vector) -> f64 {
    (1.0 - dot(measurement.towards, towards)).max(1e-12)
}

/// Weighs the measurements within twice the distance of the nearest by their inverse distance.
/// That is exact at a measurement and continuous on any grid, even across the gap under a head.
pub(super) fn blend(measurements: &[Measurement], towards: Vector) -> Response {
    let nearest = measurements.iter().map(|m| remoteness(m, towards)).fold(2.0, f64::min);
    let mut sum = Response { ears_db: [[0.0; _]; 2], lag_s: 0.0 };
    let mut total = 0.0;
    for measurement in measurements {
        let remoteness = remoteness(measurement, towards);
        if remoteness < 4.0 * nearest {
            let weight = (nearest / remoteness - 0.25).powi(2) as f32;
            let levels = measurement.response.ears_db.as_flattened();
            for (sum, level) in sum.ears_db.as_flattened_mut().iter_mut().zip(levels) {
                *sum += weight * level;
            }
            sum.lag_s += weight * measurement.response.lag_s;
            total += weight;
        }
    }
    sum.ears_db.as_flattened_mut().iter_mut().for_each(|level| *level /= total);
    sum.lag_s /= total;
    sum
}
