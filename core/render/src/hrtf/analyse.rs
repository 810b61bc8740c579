//! From measured impulse responses to equalised spectra and lags.

use std::{collections::HashSet, f32::consts::TAU};

use realfft::num_complex::Complex32;

use super::{
    Bands, MinimumPhase,
    response::{MAX_LAG_S, Measurement, Response, blend},
    sofa::{ImpulseSet, Problem},
    spectrum::{BAND_HZ, BANDS, interpolate},
};
use crate::{
    fft::fade_out,
    geometry::{direction, dot, quadrature, unit},
};

/// Deeper notches and higher peaks than these are faults of the measurement.
pub(super) const FLOOR_DB: f32 = -45.0;
const CEILING_DB: f32 = 18.0;

pub(super) fn measure(set: &ImpulseSet) -> Result<Vec<Measurement>, Problem> {
    // Of several measurements within a degree or so, the farthest is the most like a loudspeaker.
    let mut order: Vec<_> = set.sources.iter().copied().enumerate().collect();
    order.sort_by_key(|&(_, source)| -(dot(source, source).sqrt() * 100.0).round() as i64);
    let mut taken = HashSet::new();
    let mut phase = MinimumPhase::new(set.sample_rate);
    let mut measurements = Vec::new();
    for (index, source) in order {
        if let Some(towards) = unit(source)
            && !taken.contains(&cell(towards))
            && let Some(response) = response(set, index, &mut phase)
        {
            taken.insert(cell(towards));
            measurements.push(Measurement { towards, response });
        }
    }
    check(&measurements)?;
    equalise(&mut measurements, set.sample_rate);
    Ok(measurements)
}

fn cell(towards: [f64; 3]) -> [i8; 3] {
    towards.map(|axis| (axis * 64.0).round() as i8)
}

/// `None` if an ear is silent, as where a measurement was left out.
fn response(set: &ImpulseSet, index: usize, phase: &mut MinimumPhase) -> Option<Response> {
    let ears = set.ears(index);
    let peaks = ears.map(lamina_layout::peak);
    if !peaks.iter().all(|peak| peak.is_normal()) {
        return None;
    }
    let peak = peaks[0].max(peaks[1]);
    let onset =
        ears.iter().filter_map(|ear| ear.iter().position(|s| s.abs() > 0.1 * peak)).min()?;
    // The head's own response is over within 6 ms; what follows is the room.
    let start = onset.saturating_sub((0.0005 * set.sample_rate) as usize);
    let len = (0.0065 * set.sample_rate) as usize;

    let spectra = ears.map(|ear| {
        let mut direct: Vec<_> = ear[start..].iter().take(len).map(|s| s / peak).collect();
        direct.resize(len, 0.0);
        fade_out(&mut direct);
        phase.fft.forward_from(&direct);
        phase.fft.bins.to_vec()
    });
    let ears_db = spectra.each_ref().map(|spectrum| {
        let power: Vec<_> = spectrum.iter().map(Complex32::norm_sqr).collect();
        std::array::from_fn(|band| {
            let power = interpolate(&power, band as f32 * BAND_HZ / phase.bin_hz);
            10.0 * power.max(1e-12).log10() + 20.0 * peak.log10()
        })
    });
    let [left_delay, right_delay] = set.delays(index);
    let lag_s = lag_s(&spectra, &ears_db, phase) + (right_delay - left_delay) / set.sample_rate;
    Some(Response { ears_db, lag_s: lag_s.clamp(-MAX_LAG_S, MAX_LAG_S) })
}

/// The delay that, with minimum-phase ears, best gives the measured difference in phase over the
/// frequencies where hearing relies on it.
fn lag_s(spectra: &[Vec<Complex32>; 2], ears_db: &[Bands; 2], phase: &mut MinimumPhase) -> f32 {
    let mut difference_db = std::array::from_fn(|band| ears_db[0][band] - ears_db[1][band]);
    level_bass(&mut difference_db);
    let bin_hz = phase.bin_hz;
    let explained = phase.log_spectrum(&difference_db);
    let bins = (300.0 / bin_hz) as usize..explained.len().min((5000.0 / bin_hz) as usize);
    // Each bin's angular frequency and unexplained phase, with less say for a weak bin.
    let excess: Vec<_> = bins
        .map(|bin| {
            let (power, turn) = (spectra[0][bin] * spectra[1][bin].conj()).to_polar();
            (
                TAU * bin as f32 * bin_hz,
                Complex32::from_polar(power.sqrt(), turn - explained[bin].im),
            )
        })
        .collect();
    let low = &excess[..excess.partition_point(|(omega, _)| *omega <= TAU * 1500.0)];
    let correlation = |bins: &[(f32, Complex32)], lag: f32| -> Complex32 {
        bins.iter().map(|(omega, value)| value * Complex32::cis(-omega * lag)).sum()
    };

    // The low band alone cannot tell a lag from one a whole period away, least of all if the bass
    // is noise. The envelope over a wide band can, so it goes first.
    let rough = best_near(0.0, MAX_LAG_S, |lag| correlation(&excess, lag).norm_sqr());
    let near = best_near(rough, MAX_LAG_S / 5.0, |lag| correlation(low, lag).re);
    best_near(near, MAX_LAG_S / 100.0, |lag| correlation(low, lag).re)
}

/// The value within `reach` of `centre` that scores highest, to a twentieth of that.
fn best_near(centre: f32, reach: f32, score: impl Fn(f32) -> f32) -> f32 {
    let values = (-20..=20).map(|step| centre + reach * step as f32 / 20.0);
    let best = values.map(|value| (value, score(value))).max_by(|a, b| a.1.total_cmp(&b.1));
    best.map_or(centre, |(value, _)| value)
}

/// Measuring loudspeakers have no bass, but a head is too small to change it: draw it to 0 dB.
fn level_bass(levels_db: &mut Bands) {
    levels_db[0] = 0.0;
    levels_db[1] = levels_db[2] / 2.0;
}

fn check(measurements: &[Measurement]) -> Result<(), Problem> {
    for azimuth_deg in (-135..=180).step_by(45) {
        let towards = direction(azimuth_deg.into(), 0.0);
        if !measurements.iter().any(|m| dot(m.towards, towards) > 45.1f64.to_radians().cos()) {
            return Err(Problem::Gap { azimuth_deg });
        }
    }
    let lead_of_left_db = |azimuth_deg: f64| {
        let [left, right] = blend(measurements, direction(azimuth_deg, 0.0)).ears_db;
        left.iter().zip(right).map(|(left, right)| left - right).sum::<f32>() / BANDS as f32
    };
    if lead_of_left_db(90.0) < lead_of_left_db(-90.0) - 1.0 {
        return Err(Problem::EarsSwapped);
    }
    Ok(())
}

/// Divides by the mean power over all directions. That takes out the loudspeaker, the microphone
/// and the ear canal, which the listener's own ears add again.
fn equalise(measurements: &mut [Measurement], sample_rate: f32) {
    let mut diffuse = [0.0; BANDS];
    for (towards, area) in quadrature(16) {
        for ear_db in blend(measurements, towards).ears_db {
            for (power, level_db) in diffuse.iter_mut().zip(ear_db) {
                *power += area / 2.0 * 10f64.powf(f64::from(level_db) / 10.0);
            }
        }
    }
    // Above this the measurement's anti-aliasing filter leaves only noise.
    let top = ((0.45 * sample_rate / BAND_HZ) as usize).min(BANDS - 1);
    for ear_db in measurements.iter_mut().flat_map(|m| &mut m.response.ears_db) {
        for (level_db, power) in ear_db.iter_mut().zip(diffuse) {
            *level_db = (*level_db - 10.0 * power.log10() as f32).clamp(FLOOR_DB, CEILING_DB);
        }
        let highest_db = ear_db[top];
        ear_db[top..].fill(highest_db);
        level_bass(ear_db);
    }
}
