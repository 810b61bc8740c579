//! The tone that the built-in head is given, so that a mix is as bright here as in the Open
//! Binaural Renderer (OBR), through which the reference decoders play to headphones.
//!
//! Both ears get the same change, so the differences between them stay as they were measured. The
//! change depends only on how far to the side a sound is, so the differences between front, rear
//! and top stay too.

use super::{response::Response, spectrum::BAND_HZ};
use crate::geometry::Vector;

/// Hz, dB for every direction, and further dB for a sound at the side, joined by straight lines.
/// They are fitted to OBR's octaves on 7.1.4 programmes. One curve alone cannot serve both dialogue
/// and surrounds: beside OBR, this head is darker at 4 to 5 kHz from the side than from the front.
const CURVE: [[f32; 3]; 13] = [
    [0.0, 2.9, -4.5],
    [187.5, -0.2, -4.7],
    [375.0, 0.4, -4.9],
    [750.0, 1.2, -4.9],
    [1_500.0, 3.3, -4.4],
    [3_000.0, -1.6, -2.5],
    [4_500.0, 3.5, 3.9],
    [6_000.0, 7.9, -1.5],
    [8_250.0, 5.2, -4.8],
    [10_500.0, -1.6, -2.8],
    [13_500.0, 0.0, 2.3],
    [16_500.0, 7.9, 0.6],
    [20_250.0, 6.9, -3.9],
];

/// Takes back what the curve adds to the loudness of ambisonic programme.
pub(super) const AMBISONIC_GAIN: f32 = 0.86;

pub(super) fn apply(response: &mut Response, [right, ..]: Vector) {
    let side = (right * right) as f32;
    for ear in &mut response.ears_db {
        for (band, band_db) in ear.iter_mut().enumerate() {
            *band_db += curve_db(band as f32 * BAND_HZ, side);
        }
    }
}

fn curve_db(hz: f32, side: f32) -> f32 {
    let above = CURVE.partition_point(|point| point[0] <= hz).min(CURVE.len() - 1);
    let [(from_hz, from_db), (to_hz, to_db)] =
        [CURVE[above - 1], CURVE[above]].map(|[hz, db, side_db]| (hz, db + side * side_db));
    from_db + (to_db - from_db) * (hz - from_hz) / (to_hz - from_hz)
}
