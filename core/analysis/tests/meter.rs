//! The meter against EBU Tech 3341 and 3342, and against the `ebur128` crate.

use std::f64::consts::TAU;

use ebur128::{Channel, EbuR128, Mode};
use lamina_analysis::Meter;
use lamina_layout::{Block, BlockExt, Layout};

const RATE: u32 = 48_000;

fn signal(channels: usize, len: usize, mut sample: impl FnMut(usize, usize) -> f64) -> Block {
    let mut block = Block::new(channels, len);
    for (channel, samples) in block.iter_mut().enumerate() {
        samples.iter_mut().enumerate().for_each(|(n, to)| *to = sample(channel, n) as f32);
    }
    block
}

/// 100 ms of 1 kHz, with one peak level for each channel.
fn tone(levels_dbfs: &[f64]) -> Block {
    let gains: Vec<_> = levels_dbfs.iter().map(|db| 10f64.powf(db / 20.0)).collect();
    signal(gains.len(), 4800, |channel, n| gains[channel] * (TAU * n as f64 / 48.0).sin())
}

/// A stereo tone in steps of (dBFS, seconds).
fn steps(steps: &[(f64, f64)]) -> Meter {
    let mut meter = Meter::new(Layout::Stereo, RATE);
    for &(level, seconds) in steps {
        let block = tone(&[level; 2]);
        (0..(seconds * 10.0).round() as usize).for_each(|_| meter.push(&block));
    }
    meter
}

fn measure(layout: Layout, rate: u32, audio: &Block, block_len: usize) -> Meter {
    let (mut meter, mut block) =
        (Meter::new(layout, rate), Block::new(audio.channels(), block_len));
    for start in (0..audio.len()).step_by(block_len) {
        block.set_len(block_len.min(audio.len() - start));
        block.copy_from(0, audio, start..start + block.len());
        meter.push(&block);
    }
    meter
}

/// Noise with strong bass, whose level moves differently in each channel.
fn noise(channels: usize, rate: u32, seconds: f64) -> Block {
    let (mut random, mut low) = (fastrand::Rng::with_seed(7), 0.0);
    signal(channels, (f64::from(rate) * seconds) as usize, |channel, n| {
        let white = random.f64() - 0.5;
        low += (white - low) * 600.0 / f64::from(rate);
        let level = [1.0, 0.3, 0.002, 0.6, 0.05][(n * 3 / rate as usize / 2 + channel / 6) % 5];
        (white + 8.0 * low) * level * (1.0 + channel as f64 / 8.0)
    })
}

#[track_caller]
fn assert_near(measured: f64, expected: f64, tolerance: f64) {
    assert!((measured - expected).abs() <= tolerance, "measured {measured}, expected {expected}");
}

#[test]
fn tech_3341_cases_1_to_6_integrated_loudness() {
    for level in [-23.0, -33.0] {
        let meter = steps(&[(level, 20.0)]);
        for reading in [meter.momentary_lufs(), meter.short_term_lufs(), meter.integrated_lufs()] {
            assert_near(reading, level, 0.1);
        }
    }
    let gated: [&[_]; 3] = [
        &[(-36.0, 10.0), (-23.0, 60.0), (-36.0, 10.0)],
        &[(-72.0, 10.0), (-36.0, 10.0), (-23.0, 60.0), (-36.0, 10.0), (-72.0, 10.0)],
        &[(-26.0, 20.0), (-20.0, 20.1), (-26.0, 20.0)],
    ];
    gated.iter().for_each(|case| assert_near(steps(case).integrated_lufs(), -23.0, 0.1));
    let mut meter = Meter::new(Layout::S51, RATE);
    let block = tone(&[-28.0, -28.0, -24.0, -3.0, -30.0, -30.0]);
    (0..200).for_each(|_| meter.push(&block));
    assert_near(meter.integrated_lufs(), -23.0, 0.1);
}

#[test]
fn tech_3341_cases_9_and_12_window_lengths() {
    let alternating = |loud: usize, period: usize| {
        let audio = signal(2, 4 * period, |_, n| {
            (TAU * n as f64 / 48.0).sin() * if n % period < loud { 0.1 } else { 0.1f64.powf(1.5) }
        });
        measure(Layout::Stereo, RATE, &audio, 1000)
    };
    let history = alternating(64_320, 144_000).short_term_history();
    assert_eq!(history.len(), 120);
    history[29..].iter().for_each(|&reading| assert_near(reading.into(), -23.0, 0.1));
    assert_near(alternating(8640, 19_200).momentary_lufs(), -23.0, 0.1);
}

/// Feeds a stereo tone in steps of (dBFS, ms), and gives the highest reading on the way.
fn highest(meter: &mut Meter, steps: [(f64, usize); 3], reading: fn(&Meter) -> f64) -> f64 {
    let mut most = f64::NEG_INFINITY;
    for (level, ms) in steps {
        let mut block = tone(&[level; 2]);
        block.set_len(480);
        for _ in 0..ms / 10 {
            meter.push(&block);
            most = most.max(reading(meter));
        }
    }
    most
}

#[test]
fn tech_3341_cases_10_11_13_and_14_bursts_at_any_offset() {
    const SILENT: f64 = f64::NEG_INFINITY;
    let short_term: fn(&Meter) -> f64 = Meter::short_term_lufs;
    for (reading, window_ms, step_ms) in [(short_term, 3000, 150), (Meter::momentary_lufs, 400, 20)]
    {
        let mut live = Meter::new(Layout::Stereo, RATE);
        for index in 0..20 {
            let (lead, level) = (index * step_ms, index as f64 - 38.0);
            let alone = [(SILENT, lead), (-23.0, window_ms), (SILENT, 1000)];
            assert_near(highest(&mut Meter::new(Layout::Stereo, RATE), alone, reading), -23.0, 0.1);
            let rising = [(SILENT, lead), (level, window_ms), (SILENT, window_ms - lead)];
            assert_near(highest(&mut live, rising, reading), level, 0.1);
        }
    }
}

#[test]
fn tech_3341_cases_15_to_23_true_peak() {
    let check = |wave: &dyn Fn(f64) -> f64, expected: f64| {
        let fade = |n: usize| (n.min(4799 - n) as f64 / 480.0).min(1.0);
        let audio = signal(2, 4800, |_, n| fade(n) * wave(n as f64));
        // The tolerance is +0.2 and -0.4 dB.
        assert_near(
            measure(Layout::Stereo, RATE, &audio, 100).true_peak_dbtp(),
            expected - 0.1,
            0.3,
        );
    };
    let sines =
        [(4., 0., 0.5), (4., 45., 0.5), (6., 60., 0.5), (8., 67.5, 0.5), (4., 45., 1.41f64)];
    for (period, degrees, gain) in sines {
        check(
            &|n| gain * (TAU * (n / period + degrees / 360.0)).sin(),
            (20.0 * gain.log10()).round(),
        );
    }
    // One full-scale period of fs/4 inside fs/6, made at 4 fs and decimated at each offset.
    let fine = |m: i32| match m - 9600 {
        m @ ..0 => 0.5 * (TAU * f64::from(m) / 24.0).sin(),
        m @ 0..16 => (TAU * f64::from(m) / 16.0).sin(),
        m => 0.5 * (TAU * f64::from(m - 16) / 24.0).sin(),
    };
    let low_pass = |k: i32| {
        let x = TAU * f64::from(k) / 8.0;
        (if k == 0 { 1.0 } else { x.sin() / x }) * (x / 64.0).cos().powi(2) / 4.0
    };
    for offset in 0..4 {
        check(&|n| (-127..128).map(|k| low_pass(k) * fine(4 * n as i32 + offset + k)).sum(), 0.0);
    }
}

#[test]
fn tech_3342_cases_1_to_4_loudness_range() {
    let cases: [(&[f64], f64); 4] = [
        (&[-20.0, -30.0], 10.0),
        (&[-20.0, -15.0], 5.0),
        (&[-40.0, -20.0], 20.0),
        (&[-50.0, -35.0, -20.0, -35.0, -50.0], 15.0),
    ];
    for (levels, expected) in cases {
        let case: Vec<_> = levels.iter().map(|&level| (level, 20.0)).collect();
        assert_near(steps(&case).range_lu(), expected, 0.1);
    }
}

#[test]
fn agrees_with_the_ebur128_crate_at_every_rate() {
    use Channel::*;
    let s714 =
        [Left, Right, Center, Unused, Mp090, Mm090, Mp135, Mm135, Up045, Um045, Up135, Um135];
    let s51 = [Left, Right, Center, Unused, LeftSurround, RightSurround];
    let mut cases = vec![(Layout::S714, &s714[..], 48_000), (Layout::S51, &s51[..], 44_100)];
    cases.extend([8000, 11_025, 96_000, 384_000].map(|rate| (Layout::Mono, &[Center][..], rate)));
    for (layout, map, rate) in cases {
        let audio = noise(map.len(), rate, 5.0);
        let mut oracle =
            EbuR128::new(map.len() as u32, rate, Mode::I | Mode::S | Mode::TRUE_PEAK).unwrap();
        oracle.set_channel_map(map).unwrap();
        oracle.add_frames_planar_f32(&audio.iter().collect::<Vec<_>>()).unwrap();
        let meter = measure(layout, rate, &audio, 960);
        assert_near(meter.integrated_lufs(), oracle.loudness_global().unwrap(), 0.01);
        assert_near(meter.momentary_lufs(), oracle.loudness_momentary().unwrap(), 0.01);
        assert_near(meter.short_term_lufs(), oracle.loudness_shortterm().unwrap(), 0.01);
        let highest = |of: fn(&EbuR128, u32) -> Result<f64, ebur128::Error>| {
            20.0 * (0..map.len() as u32)
                .map(|c| of(&oracle, c).unwrap())
                .fold(0.0, f64::max)
                .log10()
        };
        assert_near(meter.sample_peak_dbfs(), highest(EbuR128::sample_peak), 1e-6);
        // From 96 kHz the crate oversamples less than four times.
        if rate < 96_000 {
            assert_near(meter.true_peak_dbtp(), highest(EbuR128::true_peak), 0.001);
        }
    }
}

#[test]
fn block_size_changes_nothing() {
    let audio = noise(6, 44_100, 1.5);
    let whole = measure(Layout::S51, 44_100, &audio, audio.len());
    assert!(!whole.overs().is_empty());
    for block_len in [1, 7, 64, 1023] {
        let cut = measure(Layout::S51, 44_100, &audio, block_len);
        assert_near(cut.integrated_lufs(), whole.integrated_lufs(), 1e-4);
        assert_eq!((cut.true_peak_dbtp(), cut.overs()), (whole.true_peak_dbtp(), whole.overs()));
    }
}

#[test]
fn overs_are_timed_merged_and_bounded() {
    let clicks = [(1000, 1.5), (2000, -1.5), (20_000, 0.95), (47_999, 1.5)];
    let mut audio = Block::new(1, 48_000);
    clicks.iter().for_each(|&(at, value)| audio.channel_mut(0)[at] = value);
    let mut meter = measure(Layout::Mono, RATE, &audio, 500);
    // The quarter-sample point before a click is nine tenths of it.
    assert_eq!(meter.overs(), [999..2001, 47_998..48_000]);
    (1..1200).for_each(|_| meter.push(&audio));
    assert_eq!(meter.overs().len(), 1000);
    assert_eq!(meter.overs().last().unwrap().end, 1200 * 48_000);
}

#[test]
fn a_peak_between_the_last_two_samples_counts() {
    let audio = signal(1, 100, |_, n| if n < 98 { 0.0 } else { 0.5 });
    // Two equal samples meet at 4 / pi of their height, less a little for the window.
    let meter = measure(Layout::Mono, RATE, &audio, 100);
    assert_near(meter.true_peak_dbtp() - meter.sample_peak_dbfs(), 2.1, 0.2);
}

#[test]
fn short_silent_and_broken_programmes_are_measured() {
    for meter in [steps(&[]), steps(&[(-75.0, 0.2)]), steps(&[(-75.0, 5.0)])] {
        assert_eq!((meter.integrated_lufs(), meter.range_lu()), (f64::NEG_INFINITY, 0.0));
    }
    for len in [2400, 7200, 19_199] {
        let audio = signal(2, len, |_, n| 0.1 * (TAU * n as f64 / 48.0).sin());
        assert_near(measure(Layout::Stereo, RATE, &audio, 999).integrated_lufs(), -20.0, 0.1);
    }
    let mut meter = Meter::new(Layout::Stereo, RATE);
    meter.push(&signal(2, 3, |_, n| [f64::NAN, f64::INFINITY, 1e-42][n]));
    (0..20).for_each(|_| meter.push(&tone(&[-20.0; 2])));
    assert_near(meter.momentary_lufs(), -20.0, 0.1);
    assert!(meter.integrated_lufs().is_finite() && meter.true_peak_dbtp().is_finite());
}

#[test]
fn spans_are_measured_apart_from_the_rest() {
    let meter = steps(&[(-10.0, 5.0), (-30.0, 5.0), (-10.0, 5.0), (-30.0, 5.0)]);
    let spans = [720_000..u64::MAX, 240_000..480_000, 300_000..400_000];
    assert_near(meter.integrated_over(&spans), -30.0, 0.1);
    assert_eq!(meter.integrated_over(&[5..5, 2_000_000..3_000_000]), f64::NEG_INFINITY);
}
