//! The embedded table: the left half of a symmetrical head.
//!
//! Each row has the azimuth and elevation in hundredths of a degree and the lag in microseconds,
//! as little-endian `i16`, and then a byte for each band of each ear.

use super::{
    analyse::FLOOR_DB,
    response::{Measurement, Response},
    spectrum::BANDS,
};
use crate::geometry::direction;

const HEADER: usize = 3 * size_of::<i16>();
const ROW: usize = HEADER + 2 * BANDS;
const STEP_DB: f32 = 0.25;
/// Nearer the median plane than this, a direction is its own mirror image.
const MIDDLE: f64 = 1e-6;

pub(super) fn write(measurements: &[Measurement]) -> Vec<u8> {
    let mut table = Vec::new();
    for Measurement { towards: [right, front, up], response } in measurements {
        if *right < MIDDLE {
            let angles = [right.abs().atan2(*front), up.asin()].map(|a| a.to_degrees() * 100.0);
            let header = [angles[0], angles[1], f64::from(response.lag_s) * 1e6];
            table.extend(header.iter().flat_map(|value| (value.round() as i16).to_le_bytes()));
            let step = |level_db: &f32| ((level_db - FLOOR_DB) / STEP_DB).round() as u8;
            table.extend(response.ears_db.as_flattened().iter().map(step));
        }
    }
    table
}

pub(super) fn read(table: &[u8]) -> Vec<Measurement> {
    let mut measurements = Vec::new();
    for row in table.as_chunks::<ROW>().0 {
        let field = |index: usize| i16::from_le_bytes([row[2 * index], row[2 * index + 1]]);
        let towards = direction(f64::from(field(0)) / 100.0, f64::from(field(1)) / 100.0);
        let lag_s = f32::from(field(2)) * 1e-6;
        let [left, right] = [HEADER, HEADER + BANDS].map(|start| {
            std::array::from_fn(|band| FLOOR_DB + STEP_DB * f32::from(row[start + band]))
        });
        measurements
            .push(Measurement { towards, response: Response { ears_db: [left, right], lag_s } });
        if towards[0] < -MIDDLE {
            measurements.push(Measurement {
                towards: [-towards[0], towards[1], towards[2]],
                response: Response { ears_db: [right, left], lag_s: -lag_s },
            });
        }
    }
    measurements
}
