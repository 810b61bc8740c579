//! A short 7.1.4 piece, made from nothing: a tune in front, a fly-around, and rain overhead.

use std::{
    f32::consts::{PI, TAU},
    path::{Path, PathBuf},
};

use anyhow::Result;
use lamina_layout::{Layout, Speaker};
use lamina_tests::audio::Audio;

const RATE_HZ: f32 = 48_000.0;
const PART_S: f32 = 4.0;
const PARTS: f32 = 3.0;

/// In `itu` order.
pub(crate) fn write(path: &Path) -> Result<PathBuf> {
    let speakers = Layout::S714.speakers();
    let mut random = fastrand::Rng::with_seed(1);
    let mut noise = 0.0;
    let len = (PARTS * PART_S * RATE_HZ) as usize;
    let audio = Audio::from_fn(speakers.len(), len, |channel, index| {
        let (speaker, time_s) = (&speakers[channel], index as f32 / RATE_HZ);
        noise += 0.25 * (2.0 * random.f32() - 1.0 - noise);
        let progress = (time_s / PART_S).fract();
        let swell = (8.0 * (PI * progress).sin()).min(1.0);
        let part = match (time_s / PART_S) as u32 {
            _ if speaker.is_lfe() => 0.1 * (TAU * 55.0 * time_s).sin(),
            0 if speaker.azimuth_deg == 0.0 => 0.2 * tune(time_s),
            1 if !speaker.is_top() => 0.6 * noise * nearness(speaker, 360.0 * progress),
            2 if speaker.is_top() => 0.15 * noise,
            _ => 0.0,
        };
        let fade = time_s.min(PARTS * PART_S - time_s).min(1.0);
        swell * part + fade * chord(speaker, channel, time_s)
    });
    audio.write_wav(path, 24);
    Ok(path.to_owned())
}

fn pitch_hz(semitones_above_a3: f32) -> f32 {
    220.0 * (semitones_above_a3 / 12.0).exp2()
}

fn tune(time_s: f32) -> f32 {
    let notes = [12.0, 16.0, 19.0, 24.0, 21.0, 19.0, 16.0, 19.0];
    let (note, age_s) = (notes[(2.0 * time_s) as usize % notes.len()], time_s % 0.5);
    let envelope = (age_s / 0.005).min(1.0) * (1.0 - 2.0 * age_s).powi(2);
    let partial = |n: f32| (TAU * n * pitch_hz(note) * age_s).sin() / (n * n);
    envelope * [1.0, 2.0, 3.0].map(partial).iter().sum::<f32>()
}

/// Each loudspeaker holds one note, a little out of tune with its neighbours.
fn chord(speaker: &Speaker, channel: usize, time_s: f32) -> f32 {
    let note = [0.0, 7.0, 4.0][channel % 3] + 0.02 * channel as f32;
    if speaker.is_lfe() { 0.0 } else { 0.02 * (TAU * pitch_hz(note) * time_s).sin() }
}

/// 1 at the loudspeaker, and 0 from 90 degrees away.
fn nearness(speaker: &Speaker, azimuth_deg: f32) -> f32 {
    (speaker.azimuth_deg - azimuth_deg).to_radians().cos().max(0.0).powi(4)
}
