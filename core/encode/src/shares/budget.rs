//! From needs to bit rates.
//!
//! Noise falls by a fixed number of decibels for each kb/s, so the least audible noise for the
//! bits comes from rates that follow exposure in decibels. One number is left to choose, the
//! *base rate*: what a channel gets at an exposure of 0 dB.

use lamina_codec::PacketRate;
use lamina_container::iec61937::HdmiRate;
use lamina_layout::Format;
use lamina_project::{Project, shares};

use super::masking::Need;
use crate::design::Design;

/// A bit for each sample buys 6 dB, and Opus codes up to 20 kHz.
const KBPS_PER_DB: f32 = 6.5;
/// Below 6 kb/s libopus would go over to its speech mode, which does not keep the waveform.
const SILENT_KBPS: f32 = 6.4;
const LEAST_KBPS_PER_CHANNEL: f32 = 8.0;
const MOST_KBPS_PER_CHANNEL: f32 = 255.0;
/// As multiples of the mean: the least for a prominent loudspeaker, and the most for any channel.
const PROMINENT_SHARE: f32 = 0.5;
const MOST_FOR_CHANNEL: f32 = 6.0;
/// The first multiple of the mean chooses the HDMI rate. A frame may have up to the second, if that
/// leaves libopus the rest of a burst for its own swings.
const MOST_FOR_FRAME: [f32; 2] = [1.5, 2.5];
const SHARE_OF_BURST: f32 = 0.9;
/// Of an HDMI burst, what is left to descriptors, parameter blocks and OBU headers.
const HEADER_BYTES: usize = 400;
/// A byte in each 20 ms frame.
pub(super) const KBPS_PER_BYTE: f32 = 0.4;
/// The base rates at which the cost of the programme is tallied.
const LOWEST_BASE_KBPS: f32 = -64.0;
const BASE_STEP_KBPS: f32 = 8.0;
const BASE_STEPS: usize = 96;
/// What OBU headers and parameter blocks add for each substream. The packets stay half of that
/// under the bit rate, so that it is met whether or not one counts the headers.
const HEADERS_KBPS: f32 = 1.4;
/// The exposed noise of all channels together that a quality allows.
const NOISE_DB_PER_QUALITY: f32 = -3.0;

fn base_at(step: f32) -> f32 {
    LOWEST_BASE_KBPS + step * BASE_STEP_KBPS
}

fn power_of(db: f32) -> f32 {
    10f32.powf(db / 10.0)
}

#[derive(Clone)]
pub(crate) struct Budget {
    /// For each substream, its channels and the share of the mean that it is sure of if prominent.
    substreams: Vec<(f32, f32)>,
    /// The mean for each channel that was asked for, or that the quality usually has.
    mean_kbps: f32,
    /// As a power against the signal, if a quality sets it.
    noise: Option<f32>,
    burst_bytes: Option<usize>,
    most_for_frame_kbps: f32,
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
        let mut substreams = Vec::new();
        for (element, names) in design.setup.elements.iter().zip(crate::substream::names(design)) {
            // Nobody listens to one channel of a sound field.
            let is_field = matches!(element.format, Format::Ambisonic(_));
            for (&channels, name) in element.widths.iter().zip(names) {
                let share = if is_field || name.is_lfe { 0.5 } else { 1.0 } * PROMINENT_SHARE;
                substreams.push((channels as f32, share));
            }
        }
        let usual_kbps = project.quality.map(|quality| 16.0 * quality as f32);
        let budget = Self::of(substreams, usual_kbps.unwrap_or(project.kbps_per_channel as f32));
        let noise_db = project.quality.map(|step| NOISE_DB_PER_QUALITY * step as f32);
        Some(Self { noise: noise_db.map(power_of), ..budget })
    }

    fn of(substreams: Vec<(f32, f32)>, mean_kbps: f32) -> Self {
        let channels: f32 = substreams.iter().map(|(channels, _)| channels).sum();
        let [least, most] = MOST_FOR_FRAME.map(|share| share * mean_kbps * channels);
        let mut bursts = HdmiRate::ALL.iter().map(|rate| rate.payload_bytes() - HEADER_BYTES);
        let burst_bytes = bursts.find(|&bytes| bytes as f32 * KBPS_PER_BYTE >= least);
        let room = burst_bytes.map_or(most, |bytes| SHARE_OF_BURST * bytes as f32 * KBPS_PER_BYTE);
        Self {
            substreams,
            mean_kbps,
            noise: None,
            burst_bytes,
            most_for_frame_kbps: room.clamp(least, most),
            costs: vec![0.0; BASE_STEPS],
            allowed: 0.0,
        }
    }

    pub(super) fn substreams(&self) -> usize {
        self.substreams.len()
    }

    pub(super) fn holds_quality(&self) -> bool {
        self.noise.is_some()
    }

    /// The lowest base rate at which a frame has no more noise than the quality allows, if one is set.
    pub(super) fn quality_base(&self, needs: &[Need]) -> Option<f32> {
        let (allowed, mut steps) = (self.noise?, [0.0, BASE_STEPS as f32]);
        // Floors and limits are left out, or a channel at its limit would raise all the others.
        let noise = |base: f32| -> f32 {
            let of = |(need, (channels, _)): (&Need, &(f32, f32))| {
                Some(channels * power_of(need.exposure_db()?.min(-base / KBPS_PER_DB)))
            };
            needs.iter().zip(&self.substreams).filter_map(of).sum()
        };
        for _ in 0..10 {
            let middle = steps[0].midpoint(steps[1]);
            steps[usize::from(noise(base_at(middle)) <= allowed)] = middle;
        }
        Some(base_at(steps[1]))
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
        self.wanted(needs, base, 1.0).flatten().sum::<f32>().min(self.most_for_frame_kbps)
    }

    /// Counts a frame into the programme. One that is all silence earns no bits for the others.
    pub(super) fn add(&mut self, needs: &[Need]) {
        if needs.iter().all(|need| need.exposure_db().is_none()) {
            return;
        }
        let headers = HEADERS_KBPS * self.substreams() as f32;
        self.allowed += f64::from(self.total_kbps() - headers / 2.0);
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
        let scale = (self.most_for_frame_kbps / wanted).min(1.0);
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
            // libopus adds each packet's first byte to the rate that it is given.
            bits_per_second: (1000.0 * (kbps - KBPS_PER_BYTE).max(SILENT_KBPS)) as u32,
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
        // 256 kb/s less 4 x 0.7, 32 and 8, in two parts that are 10 dB x 6.5 kb/s apart.
        // Each rate leaves 0.4 kb/s to the packets' first bytes.
        for (rate, expected) in rates.iter().zip([138_700, 73_700, 31_600, 7600]) {
            assert!(rate.bits_per_second.abs_diff(expected) < 10, "{rates:?}");
        }
        let most: usize = rates.iter().map(|rate| rate.most_bytes).sum();
        assert!(most < HdmiRate::ALL[0].payload_bytes());
    }
}
