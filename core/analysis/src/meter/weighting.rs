//! K-weighting (BS.1770-4, Annex 1), several channels at a time.

use std::f64::consts::PI;

use super::peak::CHUNK;
use crate::simd::{LANES, Lanes, tame};

/// A biquad in state-variable form, which stays exact in `f32` even for 38 Hz at 384 kHz.
#[derive(Clone, Copy, Debug)]
struct Section {
    update: [f32; 3],
    output: [f32; 3],
}

impl Section {
    /// The bilinear transform of `(high s² + band s + low) / (s² + s / q + 1)`.
    fn new(warped: f64, q: f64, [high, band, low]: [f64; 3]) -> Self {
        let (g, k) = (warped, 1.0 / q);
        let scale = 1.0 / (1.0 + g * (g + k));
        let update = [-g * (g + k), g, g * g].map(|c| (2.0 * scale * c) as f32);
        let output = [
            scale * (high + band * g + low * g * g),
            scale * (band + low * g - high * (g + k)),
            low,
        ];
        Self { update, output: output.map(|c| c as f32) }
    }

    #[inline(always)]
    fn step(&self, [band, low]: &mut [Lanes; 2], input: Lanes) -> Lanes {
        let ([p, q, r], [a, b, c]) = (self.update, self.output);
        let mut output = [0.0; LANES];
        for lane in 0..LANES {
            let error = input[lane] - low[lane];
            output[lane] = a * error + b * band[lane] + c * low[lane];
            low[lane] += q * band[lane] + r * error;
            band[lane] += p * band[lane] + q * error;
        }
        output
    }
}

/// The filters of up to [`LANES`] channels.
#[derive(Clone, Debug)]
pub(super) struct Weighting {
    sections: [Section; 2],
    state: [[Lanes; 2]; 2],
    /// Each lane's channel and weight.
    channels: Vec<(usize, f32)>,
    frames: Vec<Lanes>,
}

impl Weighting {
    pub(super) fn new(channels: &[(usize, f32)], sample_rate: u32) -> Self {
        // The analogue prototypes that give the standard's Tables 1 and 2 at 48 kHz.
        let warp = |hz: f64| (PI * hz / f64::from(sample_rate)).min(1.5).tan();
        let (gain, q) = (10f64.powf(3.999_843_853_973_347 / 20.0), 0.707_175_236_955_42);
        let numerator = [gain, gain.powf(0.499_666_774_154_541_6) / q, 1.0];
        let shelf = Section::new(warp(1_681.974_450_955_533), q, numerator);
        // Table 2's numerator is 1, -2, 1, which is a little above unity gain.
        let (g, q) = (warp(38.135_470_876_024_44), 0.500_327_037_323_877_3);
        let high_pass = Section::new(g, q, [1.0 + g / q + g * g, 0.0, 0.0]);
        Self {
            sections: [shelf, high_pass],
            state: Default::default(),
            channels: channels.to_vec(),
            frames: vec![[0.0; LANES]; CHUNK],
        }
    }

    /// The weighted sum of squares of the next `len` samples.
    #[inline(always)]
    pub(super) fn energy<'a>(&mut self, len: usize, channel: impl Fn(usize) -> &'a [f32]) -> f64 {
        let frames = &mut self.frames[..len];
        for (lane, &(index, _)) in (0..LANES).zip(&self.channels) {
            for (frame, &sample) in frames.iter_mut().zip(channel(index)) {
                frame[lane] = sample;
            }
        }
        let ([shelf, high_pass], [mut first, mut second]) = (self.sections, self.state);
        let mut sums = [0.0; LANES];
        for &frame in &*frames {
            let weighted = high_pass.step(&mut second, shelf.step(&mut first, frame));
            for lane in 0..LANES {
                sums[lane] += weighted[lane] * weighted[lane];
            }
        }
        self.state = [first, second];
        // A decaying state would otherwise end among the denormals and stay there.
        for value in self.state.as_flattened_mut().as_flattened_mut() {
            *value = tame(*value);
        }
        self.channels.iter().zip(sums).map(|(&(_, weight), sum)| f64::from(weight * sum)).sum()
    }
}
