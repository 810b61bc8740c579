//! The matrices of the ambisonics projection mode (IAMF clause 3.6.4, RFC 8486 family 3).
//!
//! The field is coded as beams that cover the sphere. Coding noise then comes from where
//! the sound that masks it does.

use std::f64::consts::PI;

use lamina_layout::Format;

use crate::{
    Matrix,
    ambisonic::{encode, weight},
    geometry::{Vector, add, direction, dot, scale, sub, unit},
};

/// Q15's 1.0.
const ONE: f64 = 32768.0;

/// The rings of [`Projection::in_rings`], from the one with the most beams. Most sound is at ear
/// height, and most of the rest is where height loudspeakers are.
const RING_ELEVATIONS_DEG: [f64; 5] = [0.0, 35.0, 70.0, -45.0, -70.0];

/// How to turn AmbiX into as many coded channels, and back.
#[derive(Clone, Debug, PartialEq)]
pub struct Projection {
    /// Q15, in the bitstream's order: `coded channel * channels + ACN`.
    pub demixing: Vec<i16>,
    /// From AmbiX to the coded channels: the inverse of `demixing` as it is quantised.
    pub mixing: Matrix,
}

type Square = Vec<Vec<f64>>;

impl Projection {
    /// Beams spread evenly. Coded channels 2k and 2k + 1 are neighbours, fit to be a stereo pair.
    pub fn for_order(order: u8) -> Self {
        let channels = Format::Ambisonic(order).channels();
        let beams = in_pairs(spread(channels)).into_iter().map(|towards| beam(towards, channels));
        Self::of(&orthogonalised(beams.collect()))
    }

    /// Beams in rings, each to be coded by itself. Sound at the height of one ring leaves the later
    /// rings silent, so at third order a source at ear height needs only 7 of the 16 channels.
    pub fn in_rings(order: u8) -> Self {
        let (channels, order) = (Format::Ambisonic(order).channels(), usize::from(order));
        let mut beams = Square::new();
        for (ring, &elevation) in RING_ELEVATIONS_DEG[..=order].iter().enumerate() {
            let count = 2 * (order - ring) + 1;
            let own = (0..count).map(|index| {
                let towards = direction(360.0 * index as f64 / count as f64, elevation);
                let mut own = beam(towards, channels);
                for earlier in &beams {
                    let share: f64 = own.iter().zip(earlier).map(|(a, b)| a * b).sum();
                    own.iter_mut().zip(earlier).for_each(|(a, b)| *a -= share * b);
                }
                own
            });
            beams.extend(orthonormal_rows(own.collect()));
        }
        Self::of(&beams)
    }

    /// Orthogonal beams, in N3D, turn equal noise in the coded channels into a diffuse field.
    fn of(beams: &Square) -> Self {
        let channels = beams.len();
        let gains =
            || beams.iter().flat_map(|row| row.iter().enumerate().map(|(a, v)| v / to_n3d(a)));
        let largest = gains().fold(0.0, |largest, gain| gain.abs().max(largest));
        let demixing: Vec<_> =
            gains().map(|gain| (gain / largest * (ONE - 1.0)).round() as i16).collect();
        let row = |row: &[i16]| row.iter().map(|&gain| f64::from(gain) / ONE).collect();
        let inverse = inverse(demixing.chunks_exact(channels).map(row).collect());
        let mixing = Matrix::from_fn(channels, channels, |coded, acn| inverse[acn][coded] as f32);
        Self { demixing, mixing }
    }
}

fn to_n3d(acn: usize) -> f64 {
    weight(acn).sqrt()
}

fn beam(towards: Vector, channels: usize) -> Vec<f64> {
    let mut row = vec![0.0; channels];
    encode(towards, &mut row);
    row.iter().enumerate().map(|(acn, value)| value * to_n3d(acn)).collect()
}

/// As [`orthogonalised`], for fewer rows than columns.
fn orthonormal_rows(mut rows: Square) -> Square {
    for _ in 0..40 {
        let dot = |a: &Vec<f64>, b: &Vec<f64>| a.iter().zip(b).map(|(a, b)| a * b).sum();
        let gram = rows.iter().map(|a| rows.iter().map(|b| dot(a, b)).collect()).collect();
        let (inverse, before) = (inverse(gram), rows.clone());
        for (row, shares) in rows.iter_mut().zip(inverse) {
            for (column, value) in row.iter_mut().enumerate() {
                let dual = shares.iter().zip(&before).map(|(share, row)| share * row[column]);
                *value = value.midpoint(dual.sum());
            }
        }
    }
    rows
}

/// Directions that start on a spiral and push each other apart, as like charges would.
fn spread(count: usize) -> Vec<Vector> {
    let golden_angle_deg = (PI * (3.0 - 5f64.sqrt())).to_degrees();
    let on_spiral = |index: usize| {
        let height = 1.0 - (2 * index + 1) as f64 / count as f64;
        direction(golden_angle_deg * index as f64, height.asin().to_degrees())
    };
    let mut points: Vec<_> = (0..count).map(on_spiral).collect();
    for index in (0..count).cycle().take(300 * count) {
        let point = points[index];
        let away = points.iter().map(|&other| sub(point, other)).filter(|&away| away != [0.0; 3]);
        let force = away.map(|away| scale(away, dot(away, away).powi(3).sqrt().recip()));
        let moved = add(point, scale(force.fold([0.0; 3], add), 1.0 / count as f64));
        points[index] = unit(moved).unwrap_or(point);
    }
    points
}

/// Swaps partners for as long as that brings the pairs closer.
fn in_pairs(mut points: Vec<Vector>) -> Vec<Vector> {
    let strain = |points: &[Vector]| -> f64 {
        points.as_chunks().0.iter().map(|&[a, b]| (1.0 - dot(a, b)).powi(2)).sum()
    };
    loop {
        let before = strain(&points);
        for a in 0..points.len() {
            for b in 0..a {
                let unswapped = strain(&points);
                points.swap(a, b);
                if strain(&points) > unswapped - 1e-6 {
                    points.swap(a, b);
                }
            }
        }
        if strain(&points) == before {
            return points;
        }
    }
}

/// The nearest orthogonal matrix, by Newton's iteration for the polar decomposition.
fn orthogonalised(mut matrix: Square) -> Square {
    for _ in 0..20 {
        let inverse = inverse(matrix.clone());
        for (row, values) in matrix.iter_mut().enumerate() {
            for (value, inverse_row) in values.iter_mut().zip(&inverse) {
                *value = value.midpoint(inverse_row[row]);
            }
        }
    }
    matrix
}

/// Gauss-Jordan elimination with partial pivoting.
fn inverse(mut rows: Square) -> Square {
    let size = rows.len();
    for (index, row) in rows.iter_mut().enumerate() {
        row.extend((0..size).map(|column| f64::from(column == index)));
    }
    for column in 0..size {
        rows[column..].sort_by(|a, b| b[column].abs().total_cmp(&a[column].abs()));
        let pivot: Vec<_> = rows[column].iter().map(|value| value / rows[column][column]).collect();
        for row in &mut rows {
            let share = row[column];
            row.iter_mut().zip(&pivot).for_each(|(value, pivot)| *value -= share * pivot);
        }
        rows[column] = pivot;
    }
    rows.iter_mut().map(|row| row.split_off(size)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::quadrature;

    fn each_order() -> impl Iterator<Item = (usize, Projection)> {
        let orders = 0..=Format::MAX_AMBISONIC_ORDER;
        orders.map(|order| (Format::Ambisonic(order).channels(), Projection::for_order(order)))
    }

    #[test]
    fn demixing_undoes_mixing_and_spreads_noise_as_a_diffuse_field() {
        let in_rings = (0..=Format::MAX_AMBISONIC_ORDER).map(Projection::in_rings);
        let in_rings = in_rings.map(|projection| (projection.mixing.inputs(), projection));
        for (channels, Projection { demixing, mixing }) in each_order().chain(in_rings) {
            let demix =
                |coded: usize, acn: usize| f64::from(demixing[coded * channels + acn]) / ONE;
            let sum = |term: &dyn Fn(usize) -> f64| (0..channels).map(term).sum::<f64>();
            let noise = |a, b| sum(&|coded| demix(coded, a) * demix(coded, b)) * weight(a);
            for (a, b) in (0..channels.pow(2)).map(|index| (index / channels, index % channels)) {
                let round_trip = sum(&|coded| demix(coded, a) * f64::from(mixing.gain(coded, b)));
                assert!((round_trip - f64::from(a == b)).abs() < 1e-6, "{a}, {b} of {channels}");
                assert!((noise(a, b) / noise(0, 0) - f64::from(a == b)).abs() < 1e-3);
            }
        }
    }

    #[test]
    fn sound_at_ear_height_stays_in_the_first_ring() {
        let (mixing, mut harmonics) = (Projection::in_rings(3).mixing, [0.0; 16]);
        for azimuth in [0.0, 17.0, 100.0, -140.0] {
            encode(direction(azimuth, 0.0), &mut harmonics);
            for coded in 7..16 {
                let term = |acn: usize| f64::from(mixing.gain(coded, acn)) * harmonics[acn];
                assert!((0..16).map(term).sum::<f64>().abs() < 1e-4, "{azimuth}: {coded}");
            }
        }
    }

    #[test]
    fn a_plane_wave_peaks_near_full_scale_and_pairs_are_neighbours() {
        for (channels, Projection { mixing, .. }) in each_order() {
            let mut harmonics = vec![0.0; channels];
            let mut peaks = vec![(0.0, [0.0; 3]); channels];
            for (towards, _) in quadrature(40) {
                encode(towards, &mut harmonics);
                for (coded, peak) in peaks.iter_mut().enumerate() {
                    let term = |(acn, value)| f64::from(mixing.gain(coded, acn)) * value;
                    let level = harmonics.iter().enumerate().map(term).sum::<f64>().abs();
                    *peak = if level > peak.0 { (level, towards) } else { *peak };
                }
            }
            assert!(
                peaks.iter().all(|peak| (0.9..1.15).contains(&peak.0)),
                "{channels}: {peaks:?}"
            );
            // The side of the square that each beam would have to itself, in radians.
            let spacing = (4.0 * PI / channels as f64).sqrt();
            for [a, b] in peaks.as_chunks().0 {
                assert!(dot(a.1, b.1).acos() < 1.3 * spacing, "{channels}: {a:?} and {b:?}");
            }
        }
    }
}
