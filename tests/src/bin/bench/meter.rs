//! Our loudness meter against the `ebur128` crate, both with true peak.

use std::time::Instant;

use anyhow::{Result, ensure};
use lamina_analysis::Meter;
use lamina_layout::{Block, Layout};
use lamina_tests::audio::Audio;

use crate::row::Row;

pub(crate) fn row(bed: &Audio, rounds: usize) -> Result<Row> {
    let samples = bed.interleaved();
    let (mut ours, mut theirs) = (Vec::new(), Vec::new());
    for _ in 0..rounds {
        let start = Instant::now();
        let (mut meter, mut block) = (Meter::new(Layout::S714, 48_000), Block::new(12, 960));
        for frames in samples.chunks_exact(12 * 960) {
            block.deinterleave(frames);
            meter.push(&block);
        }
        let (lufs, dbtp) = (meter.integrated_lufs(), meter.true_peak_dbtp());
        ours.push(start.elapsed().as_secs_f64());

        let start = Instant::now();
        let outside = Audio::loudness_of(&samples, 48_000, Layout::S714);
        theirs.push(start.elapsed().as_secs_f64());
        let apart =
            (lufs - outside.integrated_lufs).abs().max((dbtp - outside.true_peak_dbtp).abs());
        ensure!(apart <= 0.05, "the meters are {apart} dB apart");
    }
    Ok(Row::ratio("Loudness with true peak, against `ebur128`", ours, theirs, 0.25))
}
