//! Zone exclusion (BS.2127 clause 7.3.12).

use lamina_layout::Speaker;

use super::{
    Zone,
    maths::{TOLERANCE, full_range, length},
};
use crate::geometry::{Vector, position, sub};

pub(super) fn in_range(value: f64, [least, greatest]: [f64; 2]) -> bool {
    (least - TOLERANCE..=greatest + TOLERANCE).contains(&value)
}

pub(super) fn in_box(point: Vector, bounds: [[f64; 2]; 3]) -> bool {
    point.into_iter().zip(bounds).all(|(value, range)| in_range(value, range))
}

pub(super) fn in_sector(speaker: &Speaker, [[from, to], elevations]: [[f64; 2]; 2]) -> bool {
    let arc = if to - from >= 360.0 { 360.0 } else { (to - from).rem_euclid(360.0) };
    let along = (f64::from(speaker.azimuth_deg) - from + TOLERANCE).rem_euclid(360.0);
    let is_pole = speaker.elevation_deg.abs() == 90.0;
    in_range(speaker.elevation_deg.into(), elevations)
        && (is_pole || along <= arc + 2.0 * TOLERANCE)
}

pub(super) fn excluded(speakers: &[Speaker], zones: &[Zone]) -> Vec<bool> {
    let holds = |speaker: &Speaker, zone: &Zone| match *zone {
        Zone::Polar(sector) => in_sector(speaker, sector),
        Zone::Cartesian(bounds) => in_box(position(speaker), bounds),
    };
    speakers
        .iter()
        .map(|each| !each.is_lfe() && zones.iter().any(|zone| holds(each, zone)))
        .collect()
}

/// Gives the power of each excluded loudspeaker to those that best stand in for it. If all are
/// excluded, none is.
pub(super) fn avoid(speakers: &[Speaker], excluded: &[bool], gains: Vec<f64>) -> Vec<f64> {
    let allowed = full_range(speakers).filter(|&(channel, _)| !excluded[channel]);
    if !excluded.contains(&true) || allowed.clone().next().is_none() {
        return gains;
    }
    let mut powers = vec![0.0; gains.len()];
    for (channel, from) in full_range(speakers) {
        let ranked: Vec<_> = allowed.clone().map(|(n, to)| (n, remoteness(from, to))).collect();
        let best = ranked.iter().map(|each| each.1).min();
        let heirs = ranked.iter().filter(|each| Some(each.1) == best);
        let share = gains[channel].powi(2) / heirs.clone().count() as f64;
        heirs.for_each(|&(heir, _)| powers[heir] += share);
    }
    powers.into_iter().map(f64::sqrt).collect()
}

/// The same layer is best, then those above, then those below. Then it counts to stay in front or
/// behind, to be near, and to be near in depth.
fn remoteness(from: &Speaker, to: &Speaker) -> [i64; 4] {
    let layer = |speaker: &Speaker| {
        [-10.0, 10.0, 75.0].iter().filter(|&&bound| speaker.elevation_deg >= bound).count() as i64
    };
    let climb = layer(to) - layer(from);
    let steps = |value: f64| (value / TOLERANCE).round() as i64;
    let (from, to) = (position(from), position(to));
    [
        if climb < 0 { 3 - climb } else { climb },
        (steps(from[1]).signum() - steps(to[1]).signum()).abs(),
        steps(length(sub(from, to))),
        steps((from[1] - to[1]).abs()),
    ]
}
