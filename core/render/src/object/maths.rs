//! Small formulas that every way of panning uses.

use lamina_layout::Speaker;

use crate::geometry::{Vector, dot};

/// Positions and angles that differ by less than this are the same.
pub(super) const TOLERANCE: f64 = 1e-5;

/// Blends the gains of some cases, each with its share of the power.
pub(super) fn by_power<T>(
    cases: impl IntoIterator<Item = (T, f64)>,
    pan: impl Fn(T) -> Vec<f64>,
) -> Vec<f64> {
    let mut powers = Vec::new();
    for (case, share) in cases.into_iter().filter(|&(_, share)| share > 0.0) {
        let gains = pan(case);
        powers.resize(gains.len(), 0.0);
        powers.iter_mut().zip(gains).for_each(|(power, gain)| *power += share * gain * gain);
    }
    powers.into_iter().map(f64::sqrt).collect()
}

pub(super) fn full_range(speakers: &[Speaker]) -> impl Iterator<Item = (usize, &Speaker)> + Clone {
    speakers.iter().enumerate().filter(|(_, speaker)| !speaker.is_lfe())
}

pub(super) fn length(vector: Vector) -> f64 {
    dot(vector, vector).sqrt()
}

/// Straight lines through `points`, level before the first and after the last.
pub(super) fn curve(x: f64, points: &[(f64, f64)]) -> f64 {
    match points.iter().position(|point| x < point.0) {
        Some(0) => points[0].1,
        Some(next) => {
            let ((x0, y0), (x1, y1)) = (points[next - 1], points[next]);
            y0 + (y1 - y0) * (x - x0) / (x1 - x0)
        }
        None => points[points.len() - 1].1,
    }
}
