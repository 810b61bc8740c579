//! A render that shares no code with Lamina's: sample by sample, from the formulas of the law.

use lamina_tests::host::{Audio, panner::BLOCK};

use crate::noise;

/// The rings of 7.1.4 in BS.2051: each loudspeaker's azimuth, and its channel in `itu` order.
type Ring = &'static [(f64, usize)];
const EAR_LEVEL: Ring =
    &[(-135.0, 7), (-90.0, 5), (-30.0, 1), (0.0, 2), (30.0, 0), (90.0, 4), (135.0, 6)];
const TOP: Ring = &[(-135.0, 11), (-45.0, 9), (45.0, 8), (135.0, 10)];
const TOP_DEG: f64 = 30.0;

type Gains = [f64; 12];

fn at_unit_power(gains: Gains) -> Gains {
    let norm = gains.iter().map(|gain| gain * gain).sum::<f64>().sqrt();
    gains.map(|gain| gain / norm)
}

fn blend(a: Gains, b: Gains, [of_a, of_b]: [f64; 2]) -> Gains {
    at_unit_power(std::array::from_fn(|channel| of_a * a[channel] + of_b * b[channel]))
}

/// The sine law between two loudspeakers that are `gap` apart.
fn between(past: f64, gap: f64) -> [f64; 2] {
    [gap - past, past].map(|angle| angle.to_radians().sin())
}

fn pairwise(ring: Ring, azimuth: f64) -> Gains {
    let mut gains = Gains::default();
    for (right, left) in ring.iter().zip(ring.iter().cycle().skip(1)) {
        let [past, gap] = [azimuth, left.0].map(|angle| (angle - right.0).rem_euclid(360.0));
        if past < gap {
            [gains[right.1], gains[left.1]] = between(past, gap);
        }
    }
    at_unit_power(gains)
}

/// Above the top ring a source counts as nearer, and spreads by the inverse square of its gaps.
fn overhead(azimuth: f64, elevation: f64) -> Gains {
    let (up, distance) = elevation.to_radians().sin_cos();
    let (focus, radius) = (distance.min(0.5), (2.0 * distance - 1.0).max(0.0));
    let (top_up, top_out) = TOP_DEG.to_radians().sin_cos();
    let mut spread = Gains::default();
    for &(speaker, channel) in TOP {
        let cosine = up * top_up + distance * top_out * (azimuth - speaker).to_radians().cos();
        spread[channel] = 1.0 / (1.0 + radius * radius - 2.0 * radius * cosine);
    }
    blend(pairwise(TOP, azimuth), at_unit_power(spread), [focus, 1.0 - focus])
}

fn gains(azimuth: f64, elevation: f64) -> Gains {
    match elevation > TOP_DEG {
        true => overhead(azimuth, elevation),
        false => {
            blend(pairwise(EAR_LEVEL, azimuth), pairwise(TOP, azimuth), between(elevation, TOP_DEG))
        }
    }
}

/// Stereo noise, and the automation of a source that circles at a speed and a height of its own.
/// Every third one stays above the top loudspeakers.
pub(crate) fn flight(seed: u64, len: usize) -> Audio {
    let (number, mut flight) = (seed as f32, noise(2, len, seed));
    let block = |at: usize| (at / BLOCK) as f32;
    let azimuth = |at| (50.0 * number + (number - 3.5) * block(at)).rem_euclid(360.0) - 180.0;
    let middle = if seed.is_multiple_of(3) { 55.0 } else { 15.0 };
    let elevation = |at| (middle - 14.0 * (number + block(at) / 20.0).cos()).round();
    flight.extend([(0..len).map(azimuth).collect(), (0..len).map(elevation).collect()]);
    flight
}

/// The azimuth and the elevation. Each move takes one block, and goes the short way round.
pub(crate) fn angles(flight: &[Vec<f32>], at: usize) -> [f64; 2] {
    let start = at / BLOCK * BLOCK;
    [2, 3].map(|lane| {
        let [from, to] = [start.saturating_sub(BLOCK), start].map(|at| f64::from(flight[lane][at]));
        from + ((to - from + 180.0).rem_euclid(360.0) - 180.0) * (at - start) as f64 / BLOCK as f64
    })
}

/// The sum of these flights in 7.1.4, each 60 degrees wide.
pub(crate) fn render(flights: &[Audio]) -> Audio {
    let mut bed = vec![vec![0.0; flights[0][0].len()]; 12];
    for flight in flights {
        for (samples, side) in flight.iter().zip([30.0, -30.0]) {
            for (at, &sample) in samples.iter().enumerate() {
                let [azimuth, elevation] = angles(flight, at);
                for (channel, gain) in bed.iter_mut().zip(gains(azimuth + side, elevation)) {
                    channel[at] += gain as f32 * sample;
                }
            }
        }
    }
    bed
}
