//! Plays signals through the binaural renderer, and measures what the ears get.

use std::f64::consts::TAU;

use lamina_layout::{Block, BlockExt, Format, Layout};
use lamina_render::{Binaural, Hrtf, Panner};
use realfft::num_complex::Complex64;

pub(crate) const RATE: u32 = 48_000;

/// The channel gains of a source. A bed needs a loudspeaker there, to leave the panner out of it.
pub(crate) fn source(format: Format, azimuth_deg: f64, elevation_deg: f64) -> Vec<f64> {
    let Format::Layout(layout) = format else {
        return ambix(azimuth_deg.to_radians(), elevation_deg.to_radians())[..format.channels()]
            .into();
    };
    let gains = Panner::new(layout).gains(azimuth_deg, elevation_deg);
    assert!(gains.contains(&1.0));
    gains
}

/// The SN3D harmonics to the fourth order, written out as in the AmbiX tables.
fn ambix(azimuth: f64, elevation: f64) -> Vec<f64> {
    let (s, c) = elevation.sin_cos();
    let root = f64::sqrt;
    let by_order: [&[f64]; 5] = [
        &[1.0],
        &[s, c],
        &[(3.0 * s * s - 1.0) / 2.0, root(3.0) * s * c, root(0.75) * c * c],
        &[
            s * (5.0 * s * s - 3.0) / 2.0,
            root(0.375) * c * (5.0 * s * s - 1.0),
            root(3.75) * s * c * c,
            root(0.625) * c.powi(3),
        ],
        &[
            (35.0 * s.powi(4) - 30.0 * s * s + 3.0) / 8.0,
            root(0.625) * s * c * (7.0 * s * s - 3.0),
            root(5.0) / 4.0 * c * c * (7.0 * s * s - 1.0),
            root(4.375) * s * c.powi(3),
            root(35.0) / 8.0 * c.powi(4),
        ],
    ];
    let around = |m: i32| {
        let angle = f64::from(m.abs()) * azimuth;
        if m < 0 { angle.sin() } else { angle.cos() }
    };
    let mut values = Vec::new();
    for (heights, n) in by_order.iter().zip(0i32..) {
        values.extend((-n..=n).map(|m| heights[m.unsigned_abs() as usize] * around(m)));
    }
    values
}

/// Every format that can put a source anywhere.
pub(crate) fn periphonic() -> impl Iterator<Item = Format> {
    (1..=4).map(Format::Ambisonic).chain([Layout::H.into()])
}

pub(crate) fn noise(channels: usize, len: usize) -> Block {
    let mut rng = fastrand::Rng::with_seed(7);
    let mut block = Block::new(channels, len);
    block.iter_mut().for_each(|channel| channel.fill_with(|| rng.f32() - 0.5));
    block
}

/// Renders `input`, a whole number of blocks, calling `before` ahead of each with its position.
pub(crate) fn play(
    binaural: &mut Binaural,
    input: &Block,
    block_len: usize,
    mut before: impl FnMut(&mut Binaural, usize),
) -> Block {
    let (mut from, mut to) = (Block::new(input.channels(), block_len), Block::new(2, block_len));
    let mut output = Block::new(2, input.len());
    for start in (0..input.len()).step_by(block_len) {
        from.copy_from(0, input, start..start + block_len);
        let counted = allocation_counter::measure(|| {
            before(binaural, start);
            binaural.process(&from, &mut to);
        });
        assert_eq!(counted.count_total, 0, "allocated while processing");
        output.copy_from(start, &to, 0..block_len);
    }
    output
}

pub(crate) fn largest_difference(a: &Block, b: &Block) -> f32 {
    let differences = a.iter().flatten().zip(b.iter().flatten()).map(|(a, b)| (a - b).abs());
    differences.max_by(f32::total_cmp).unwrap()
}

/// A renderer that is asked for impulse responses.
pub(crate) struct Listener {
    pub(crate) binaural: Binaural,
    format: Format,
    rate: u32,
}

impl Listener {
    const LEN: usize = 1024;

    pub(crate) fn new(format: Format, rate: u32, hrtf: &Hrtf) -> Self {
        Self { binaural: Binaural::new(format, rate, hrtf, Self::LEN), format, rate }
    }

    pub(crate) fn hear(&mut self, azimuth_deg: f64, elevation_deg: f64) -> Heard {
        let mut click = Block::new(self.format.channels(), Self::LEN);
        for (channel, gain) in click.iter_mut().zip(source(self.format, azimuth_deg, elevation_deg))
        {
            channel[0] = gain as f32;
        }
        let ears = play(&mut self.binaural, &click, Self::LEN, |binaural, _| binaural.reset());
        Heard { ears, rate: self.rate }
    }
}

pub(crate) struct Heard {
    pub(crate) ears: Block,
    rate: u32,
}

impl Heard {
    fn at(&self, ear: usize, hz: f64) -> Complex64 {
        let turn = -TAU * hz / f64::from(self.rate);
        let term =
            |(n, &sample): (usize, &f32)| Complex64::cis(turn * n as f64) * f64::from(sample);
        self.ears.channel(ear).iter().enumerate().map(term).sum()
    }

    /// One ear's level in the third of an octave around `hz`.
    pub(crate) fn level_db(&self, ear: usize, hz: f64) -> f64 {
        let power = |step: i32| self.at(ear, hz * (f64::from(step) / 24.0).exp2()).norm_sqr();
        10.0 * ((-4..=4).map(power).sum::<f64>() / 9.0).log10()
    }

    pub(crate) fn left_lead_db(&self, hz: f64) -> f64 {
        self.level_db(0, hz) - self.level_db(1, hz)
    }

    /// The interaural time difference, from the phase at 500 Hz.
    pub(crate) fn left_lead_us(&self) -> f64 {
        (self.at(0, 500.0) / self.at(1, 500.0)).arg() / (TAU * 500.0) * 1e6
    }
}
