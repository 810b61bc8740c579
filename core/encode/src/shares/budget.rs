//! From needs to bit rates.
//!
//! Noise falls by a fixed number of decibels for each kb/s, so the least audible noise for the
//! bits comes from rates that follow exposure in decibels. One number is left to choose, the
//! *base rate*: what a channel gets at an exposure of 0 dB.

use lamina_codec::PacketRate;
use lamina_container::iec61937::HdmiRate;
use lamina_project::{Project, shares};

use super::masking::Need;
use crate::design::Design;

/// A bit for each sample buys 6 dB, and Opus codes up to about 15 kHz in detail.
const KBPS_PER_DB: f32 = 5.0;
/// Below 6 kb/s libopus would go over to its speech mode, which does not keep the waveform.
const SILENT_KBPS: f32 = 6.4;
const LEAST_KBPS_PER_CHANNEL: f32 = 8.0;
const MOST_KBPS_PER_CHANNEL: f32 = 255.0;
/// As multiples of the mean: the least for a prominent channel, the most for any channel, and the
/// most for a whole frame.
const PROMINENT_SHARE: f32 = 0.5;
const MOST_FOR_CHANNEL: f32 = 4.0;
const MOST_FOR_FRAME: f32 = 1.5;
/// Of an HDMI burst, what is left to descriptors, parameter blocks and OBU headers.
const HEADER_BYTES: usize = 400;
/// A byte in each 20 ms frame.
pub(super) const KBPS_PER_BYTE: f32 = 0.4;
/// The base rates at which the cost of the programme is tallied.
const LOWEST_BASE_KBPS: f32 = -64.0;
const BASE_STEP_KBPS: f32 = 8.0;
const BASE_STEPS: usize = 80;
/// The packets stay 1% under the bit rate, since their OBU headers add about 2%.
const PACKETS_SHARE: f64 = 0.99;

fn base_at(step: f32) -> f32 {
    LOWEST_BASE_KBPS + step * BASE_STEP_KBPS
}

#[derive(Clone)]
pub(crate) struct Budget {
    /// For each substream, its channels and the share of the mean that it is sure of if prominent.
    substreams: Vec<(f32, f32)>,
    /// The mean for each channel that was asked for, or that the quality usually has.
    mean_kbps: f32,
    quality_base: Option<f32>,
    burst_bytes: Option<usize>,
    /// What the frames so far would cost at each base rate, and what they may cost.
    costs: Vec<f64>,
    allowed: f64,
}

impl Budget {
    /// `None` where every channel gets the same.
    pub(crate) fn new(project: &Project, design: &Design) -> Option<Self> {
        if !shares::is_by_masking(project) {
            return None;
        }
        let share = |is_lfe| if is_lfe { PROMINENT_SHARE / 2.0 } else { PROMINENT_SHARE };
        let names = crate::substream::names(design).into_iter().flatten();
        let substreams = design.setup.substreams.iter().zip(names);
        let substreams: Vec<_> =
            substreams.map(|(one, name)| (one.channels as f32, share(name.is_lfe))).collect();
        let usual_kbps = project.quality.map(|quality| 16.0 * quality as f32);
        let budget = Self::of(substreams, usual_kbps.unwrap_or(project.kbps_per_channel as f32));
        // The base rates that 7.1.4 programmes were found to get at those means.
        Some(Self { quality_base: usual_kbps.map(|kbps| 64.0 + 1.2 * kbps), ..budget })
    }

    fn of(substreams: Vec<(f32, f32)>, mean_kbps: f32) -> Self {
        let channels: f32 = substreams.iter().map(|(channels, _)| channels).sum();
        let peak_bytes = (MOST_FOR_FRAME * mean_kbps * channels / KBPS_PER_BYTE) as usize;
        let mut bursts = HdmiRate::ALL.iter().map(|rate| rate.payload_bytes() - HEADER_BYTES);
        Self {
            substreams,
            mean_kbps,
            quality_base: None,
            burst_bytes: bursts.find(|&bytes| bytes >= peak_bytes),
            costs: vec![0.0; BASE_STEPS],
            allowed: 0.0,
        }
    }

    pub(super) fn substreams(&self) -> usize {
        self.substreams.len()
    }

    /// The base rate, if a quality sets it.
    pub(super) fn quality_base(&self) -> Option<f32> {
        self.quality_base
    }

    pub(super) fn allowed(&self) -> f64 {
        self.allowed
    }

    pub(super) fn total_kbps(&self) -> f32 {
        self.mean_kbps * self.substreams.iter().map(|(channels, _)| channels).sum::<f32>()
    }

    /// Each substream's rate before the frame's limit, or `None` for silence.
    fn wanted(&self, needs: &[Need], base: f32, trim: f32) -> impl Iterator<Item = Option<f32>> {
        let least = LEAST_KBPS_PER_CHANNEL.min(self.mean_kbps / 2.0);
        let most = MOST_KBPS_PER_CHANNEL.min(MOST_FOR_CHANNEL * self.mean_kbps);
        needs.iter().zip(&self.substreams).map(move |(need, &(channels, share))| {
            let sure = least.max(need.prominence() * share * self.mean_kbps);
            let kbps = (trim * (base + KBPS_PER_DB * need.exposure_db()?)).max(sure).min(most);
            Some((kbps * channels).max(SILENT_KBPS))
        })
    }

    /// What a frame costs, in kb/s.
    pub(super) fn cost(&self, needs: &[Need], base: f32) -> f32 {
        self.wanted(needs, base, 1.0).flatten().sum::<f32>().min(MOST_FOR_FRAME * self.total_kbps())
    }

    /// Counts a frame into the programme. One that is all silence earns no bits for the others.
    pub(super) fn add(&mut self, needs: &[Need]) {
        if needs.iter().all(|need| need.exposure_db().is_none()) {
            return;
        }
        self.allowed += PACKETS_SHARE * f64::from(self.total_kbps());
        for step in 0..BASE_STEPS {
            self.costs[step] += f64::from(self.cost(needs, base_at(step as f32)));
        }
    }

    /// The base rate at which the frames so far would have `share` of the mean bit rate.
    pub(super) fn base(&self, share: f64) -> f32 {
        let allowed = share * self.allowed;
        let next = self.costs.partition_point(|&cost| cost < allowed);
        base_at(match (self.costs.get(next.wrapping_sub(1)), self.costs.get(next)) {
            (Some(below), Some(above)) => {
                next as f32 - ((above - allowed) / (above - below)) as f32
            }
            _ => next as f32,
        })
    }

    /// `trim` scales the rates, to make up for what libopus has spent otherwise than asked.
    pub(super) fn rates(&self, needs: &[Need], base: f32, trim: f32) -> Vec<PacketRate> {
        let wanted: f32 = self.wanted(needs, base, trim).flatten().sum();
        let scale = (MOST_FOR_FRAME * self.total_kbps() / wanted).min(1.0);
        let if_silent = needs
            .iter()
            .zip(&self.substreams)
            .map(|(need, (channels, share))| need.prominence() * share * channels * self.mean_kbps);
        let kbps = |(wanted, silent): (Option<f32>, f32)| {
            (scale * wanted.unwrap_or(silent)).max(SILENT_KBPS)
        };
        let rates: Vec<_> = self.wanted(needs, base, trim).zip(if_silent).map(kbps).collect();
        let total: f32 = rates.iter().sum();
        let rate = |kbps: f32| PacketRate {
            bits_per_second: (1000.0 * kbps) as u32,
            most_bytes: self.burst_bytes.map_or(usize::MAX, |all| (all as f32 * kbps / total) as _),
        };
        rates.into_iter().map(rate).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rates_follow_exposure_in_decibels_and_keep_the_mean_and_the_floor() {
        let mut budget = Budget::of(vec![(1.0, PROMINENT_SHARE); 4], 64.0);
        let needs =
            [(1.0, 1.0), (0.1, 1.0), (1e-6, 1.0), (1e-6, 0.0)].map(|(a, b)| Need::new(a, b));
        (0..10).for_each(|_| budget.add(&needs));
        (0..90).for_each(|_| budget.add(&[Need::default(); 4]));
        let rates = budget.rates(&needs, budget.base(1.0), 1.0);
        // 0.99 x 256 kb/s, less 32 and 8, in two parts that are 10 dB x 5 kb/s apart.
        for (rate, expected) in rates.iter().zip([131_720, 81_720, 32_000, 8000]) {
            assert!(rate.bits_per_second.abs_diff(expected) < 10, "{rates:?}");
        }
        let most: usize = rates.iter().map(|rate| rate.most_bytes).sum();
        assert!(most < HdmiRate::ALL[0].payload_bytes());
    }
}
