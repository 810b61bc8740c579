//! The peaks between samples, as the strictest of several meters would read them.
//!
//! Meters interpolate with filters of 12 to many hundred taps, and disagree by over 1 dB on bright
//! audio. So this takes the largest of the usual short filters and a long one. No filter is long
//! enough for what lies next to half the sample rate, so that band's amplitude is added on top.

use std::f32::consts::PI;

use lamina_layout::{Block, Cpu, peak};

const TAPS: usize = 64;
/// The tap of the sample that an output follows.
const CENTRE: usize = TAPS / 2 - 1;
/// Outputs that are summed side by side.
const LANES: usize = 32;
/// How much of the top band's amplitude is added: always, and as it becomes all of the signal.
/// The edge of a tone at half the sample rate rings the higher the longer the tone is.
const MARGINS: [f32; 2] = [1.0, 2.0];
/// For each sample, so that the margin spans that band's slow beats.
const MARGIN_DECAY: f32 = 0.998;

/// Two phases of the filter in BS.1770-4, Annex 2, in steps of 2⁻¹³. The others are their mirrors.
const ANNEX_2: [[i16; 12]; 2] = [
    [14, 90, -161, 272, -487, 1125, 7964, -838, 390, -218, 122, -68],
    [-239, 240, -424, 730, -1364, 3810, 6388, -1641, 832, -477, 271, -155],
];

/// Taps that lie evenly about the gap after the centre.
#[derive(Clone, Debug)]
struct Kernel(Vec<f32>);

impl Kernel {
    /// A Hann-windowed sinc for the point `fraction` of a sample after the centre.
    fn sinc(taps: usize, fraction: f32) -> Self {
        let angles = (0..taps).map(|tap| PI * (tap as f32 - (taps / 2 - 1) as f32 - fraction));
        Self(angles.map(|x| x.sin() / x * (x / taps as f32).cos().powi(2)).collect())
    }

    /// Passes half the sample rate at unity gain. It hears only the later half of the samples,
    /// because a burst in that band rings before it starts.
    fn top_band() -> Self {
        let len = TAPS / 2;
        let window = |tap: usize| (PI * (tap as f32 + 0.5) / len as f32).sin().powi(2);
        let sign = |tap: usize| if tap.is_multiple_of(2) { 2.0 } else { -2.0 };
        let taps = (0..len).map(|tap| sign(tap) * window(tap) / len as f32);
        Self(std::iter::repeat_n(0.0, len).chain(taps).collect())
    }

    fn most_gain(&self) -> f32 {
        self.0.iter().map(|tap| tap.abs()).sum()
    }

    #[inline(always)]
    fn filter(&self, samples: &[f32]) -> [f32; LANES] {
        let mut sums = [0.0; LANES];
        let windows = samples[(TAPS - self.0.len()) / 2..].array_windows::<LANES>();
        for (tap, window) in self.0.iter().zip(windows) {
            for lane in 0..LANES {
                sums[lane] += tap * window[lane];
            }
        }
        sums
    }
}

#[derive(Clone, Debug)]
struct Kernels {
    /// For a quarter, a half and three quarters of a sample.
    long: [Kernel; 3],
    short: Vec<Kernel>,
    top_band: Kernel,
}

impl Kernels {
    /// Raises [`LANES`] of `peaks` to those of `samples`.
    #[inline(always)]
    fn raise(&self, samples: &[f32], loudest: f32, top_band: &mut f32, peaks: &mut [f32]) {
        let [first, second, third] = &self.long;
        let (a, b, c) = (first.filter(samples), second.filter(samples), third.filter(samples));
        let (mut long, mut short) = ([0f32; LANES], [0f32; LANES]);
        let ends = &samples[CENTRE..][..LANES + 1];
        for n in 0..LANES {
            let (from, to) = (ends[n], ends[n + 1]);
            let early = crest(from, a[n], b[n]).max(crest(a[n], b[n], c[n]));
            long[n] = early.max(crest(b[n], c[n], to)).max(from.abs());
        }
        for kernel in &self.short {
            let values = kernel.filter(samples);
            (0..LANES).for_each(|n| short[n] = short[n].max(values[n].abs()));
        }
        let band = self.top_band.filter(samples);
        for (n, peak) in peaks.iter_mut().enumerate() {
            *top_band = band[n].abs().max(*top_band * MARGIN_DECAY);
            let margin = MARGINS[0] + MARGINS[1] * (*top_band / loudest).min(1.0).powi(4);
            *peak = peak.max(short[n]).max(long[n] + margin * *top_band);
        }
    }
}

/// The largest magnitude of the parabola through three points, between the outer two.
#[inline(always)]
fn crest(before: f32, middle: f32, after: f32) -> f32 {
    let (slope, bend) = ((after - before) / 2.0, 2.0 * middle - before - after);
    let top = middle + slope * slope / (2.0 * bend);
    if slope.abs() < bend.abs() { top.abs().max(middle.abs()) } else { middle.abs() }
}

#[derive(Clone, Debug)]
pub(super) struct TruePeaks {
    cpu: Cpu,
    kernels: Kernels,
    /// No peak is more than this many times the largest sample.
    most_gain: f32,
    /// For each channel: the latest samples, the frame, and silence up to a whole number of lanes.
    samples: Block,
    top_bands: Vec<f32>,
    /// Where among those the programme starts, until that is past.
    start: Option<usize>,
    mirrored: Vec<f32>,
}

impl TruePeaks {
    /// How many samples a peak is reported late.
    pub(super) const DELAY: usize = TAPS - 1 - CENTRE;

    /// The programme starts `lead` samples in.
    pub(super) fn new(channels: usize, frame_len: usize, lead: usize) -> Self {
        let len = TAPS - 1 + frame_len.next_multiple_of(LANES);
        let sincs = |taps| [0.25, 0.5, 0.75].map(|fraction| Kernel::sinc(taps, fraction));
        let mut short = sincs(12).to_vec();
        for phase in ANNEX_2 {
            let taps = phase.iter().map(|&tap| f32::from(tap) / 8192.0);
            short.extend([Kernel(taps.clone().collect()), Kernel(taps.rev().collect())]);
        }
        let kernels = Kernels { long: sincs(TAPS), short, top_band: Kernel::top_band() };
        Self {
            cpu: Cpu::detect(),
            most_gain: 1.05 * kernels.long[1].most_gain() + MARGINS[0] + MARGINS[1],
            kernels,
            samples: Block::new(channels, len),
            start: Some(TAPS - 1 + lead),
            mirrored: vec![0.0; len],
            top_bands: vec![0.0; channels],
        }
    }

    /// The largest peak of any channel at each sample. Those under `floor` may be left out.
    pub(super) fn find(&mut self, frame: &Block, floor: f32, peaks: &mut [f32]) {
        peaks.fill(0.0);
        let channels = self.samples.iter_mut().zip(&mut self.top_bands).zip(frame.iter());
        for ((samples, top_band), new) in channels {
            samples[TAPS - 1..][..new.len()].copy_from_slice(new);
            let mut raise = |samples: &[f32], top_band: &mut f32| {
                let loudest = peak(samples);
                if loudest * self.most_gain <= floor {
                    *top_band = 0.0;
                    return;
                }
                self.cpu.run(
                    #[inline(always)]
                    || {
                        for (index, peaks) in peaks.chunks_mut(LANES).enumerate() {
                            self.kernels.raise(&samples[index * LANES..], loudest, top_band, peaks);
                        }
                    },
                );
            };
            raise(samples, top_band);
            // FFmpeg's meter takes the time before a file to be its mirror image, not silence.
            if let Some(start) = self.start.filter(|&start| start < TAPS - 1 + new.len()) {
                self.mirrored.copy_from_slice(samples);
                let (before, after) = self.mirrored.split_at_mut(start);
                before.iter_mut().rev().zip(&after[1..]).for_each(|(image, x)| *image = *x);
                raise(&self.mirrored, &mut 0.0);
            }
            samples.copy_within(new.len()..new.len() + TAPS - 1, 0);
        }
        self.start = self.start.and_then(|start| start.checked_sub(frame.len()));
    }
}
