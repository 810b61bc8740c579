//! The tone that every head is given, so that a mix is as bright here as in the Open Binaural
//! Renderer (OBR), through which the reference decoders play to headphones.
//!
//! Both ears get the same change, so the differences between them stay as they were measured. So
//! do the differences between the spectra of any two directions.

use super::{response::Response, spectrum::BAND_HZ};
use crate::geometry::Vector;

/// (Hz, dB), joined by straight lines. It is fitted to OBR's octaves on 7.1.4 programmes.
const CURVE: [(f32, f32); 13] = [
    (0.0, 2.3),
    (187.5, -0.3),
    (375.0, -0.3),
    (750.0, 1.6),
    (1_500.0, 0.9),
    (3_000.0, 1.8),
    (4_500.0, 3.9),
    (6_000.0, 7.5),
    (8_250.0, 4.3),
    (10_500.0, 3.9),
    (13_500.0, 3.5),
    (16_500.0, 6.2),
    (20_250.0, 7.0),
];

/// A sound from the side is the loudest at the ears, and the curve would make it louder still. This
/// brings it to the level of the stereo render, which lowers the surrounds as much.
const SIDE_DB: f32 = -3.0;

pub(super) fn apply(response: &mut Response, [right, ..]: Vector) {
    let level_db = SIDE_DB * (right * right) as f32;
    for ear in &mut response.ears_db {
        for (band, band_db) in ear.iter_mut().enumerate() {
            *band_db += level_db + curve_db(band as f32 * BAND_HZ);
        }
    }
}

fn curve_db(hz: f32) -> f32 {
    let above = CURVE.partition_point(|point| point.0 <= hz).min(CURVE.len() - 1);
    let [(from_hz, from_db), (to_hz, to_db)] = [CURVE[above - 1], CURVE[above]];
    from_db + (to_db - from_db) * (hz - from_hz) / (to_hz - from_hz)
}
