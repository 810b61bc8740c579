//! Whole signals in memory, read and measured by others' code.

use std::path::Path;

use ebur128::{Channel, EbuR128, Mode};
use lamina_layout::{Block, Layout};
use lamina_play::Player;

/// One vector for each channel.
#[derive(Clone, Debug, PartialEq)]
pub struct Audio {
    pub sample_rate: u32,
    pub channels: Vec<Vec<f32>>,
}

impl Audio {
    /// At 48 kHz.
    pub fn from_fn(
        channels: usize,
        len: usize,
        mut sample: impl FnMut(usize, usize) -> f32,
    ) -> Self {
        let channels = (0..channels).map(|c| (0..len).map(|n| sample(c, n)).collect()).collect();
        Self { sample_rate: 48_000, channels }
    }

    /// A tone of its own in each channel, so that a swap cannot hide.
    pub fn tones(channels: usize, len: usize, level: f32) -> Self {
        Self::from_fn(channels, len, |channel, n| {
            let cycles = (211.0 + 173.0 * channel as f64) * n as f64 / 48_000.0;
            level * (std::f64::consts::TAU * cycles).sin() as f32
        })
    }

    pub fn from_interleaved(samples: &[f32], channels: usize, sample_rate: u32) -> Self {
        let sample = |channel, n| samples[n * channels + channel];
        Self { sample_rate, ..Self::from_fn(channels, samples.len() / channels, sample) }
    }

    pub fn read_wav(path: impl AsRef<Path>) -> Self {
        let mut reader = hound::WavReader::open(path).unwrap();
        let spec = reader.spec();
        let scale = 2f32.powi(1 - i32::from(spec.bits_per_sample));
        let samples: Vec<f32> = match spec.sample_format {
            hound::SampleFormat::Float => reader.samples().map(Result::unwrap).collect(),
            _ => reader.samples::<i32>().map(|code| code.unwrap() as f32 * scale).collect(),
        };
        Self::from_interleaved(&samples, spec.channels.into(), spec.sample_rate)
    }

    /// With 16 or 24 bits, or as float for 32. The channel mask merely sets the low bits.
    pub fn write_wav(&self, path: impl AsRef<Path>, bits: u16) {
        use hound::SampleFormat::{Float, Int};
        let (channels, sample_rate) = (self.channels.len() as u16, self.sample_rate);
        let sample_format = if bits == 32 { Float } else { Int };
        let spec = hound::WavSpec { channels, sample_rate, bits_per_sample: bits, sample_format };
        let mut writer = hound::WavWriter::create(path, spec).unwrap();
        let scale = 2f32.powi(i32::from(bits) - 1);
        for sample in self.interleaved() {
            match sample_format {
                Float => writer.write_sample(sample),
                Int => {
                    writer.write_sample((sample * scale).round().clamp(-scale, scale - 1.0) as i32)
                }
            }
            .unwrap();
        }
        writer.finalize().unwrap();
    }

    /// From the player's position to the end, or for at most `limit` samples.
    pub fn play(player: &mut Player, limit: usize) -> Self {
        let mut block = Block::new(player.layout().channels(), 1000);
        let mut channels = vec![Vec::new(); block.channels()];
        while channels[0].len() < limit && player.read(&mut block).unwrap() > 0 {
            channels.iter_mut().zip(block.iter()).for_each(|(all, part)| all.extend(part));
        }
        channels.iter_mut().for_each(|channel| channel.truncate(limit));
        Self { sample_rate: player.sample_rate(), channels }
    }

    pub fn samples(&self) -> usize {
        self.channels[0].len()
    }

    pub fn interleaved(&self) -> Vec<f32> {
        (0..self.samples())
            .flat_map(|n| self.channels.iter().map(move |channel| channel[n]))
            .collect()
    }

    pub fn part(&self, range: std::ops::Range<usize>) -> Self {
        let channels =
            self.channels.iter().map(|channel| channel[range.clone()].to_vec()).collect();
        Self { channels, ..*self }
    }

    /// The ratio of `reference` to its difference from this, over all channels. The two must have
    /// the same shape.
    #[track_caller]
    pub fn snr_db(&self, reference: &Self) -> f64 {
        let shape = |audio: &Self| (audio.channels.len(), audio.samples(), audio.sample_rate);
        assert_eq!(shape(self), shape(reference), "channels, samples and rate");
        let pairs = self.channels.iter().flatten().zip(reference.channels.iter().flatten());
        let (signal, noise) = pairs.fold((0.0, 0.0), |(signal, noise), (&got, &wanted)| {
            (signal + f64::from(wanted).powi(2), noise + f64::from(got - wanted).powi(2))
        });
        if noise == 0.0 { f64::INFINITY } else { 10.0 * (signal / noise).log10() }
    }

    /// By the `ebur128` crate, for channels in `itu` order.
    pub fn loudness(&self, layout: Layout) -> Loudness {
        assert_eq!(self.channels.len(), layout.channels());
        Self::loudness_of(&self.interleaved(), self.sample_rate, layout)
    }

    pub fn loudness_of(interleaved: &[f32], sample_rate: u32, layout: Layout) -> Loudness {
        let mode = Mode::I | Mode::TRUE_PEAK;
        let mut meter = EbuR128::new(layout.channels() as u32, sample_rate, mode).unwrap();
        for (index, speaker) in (0..).zip(layout.speakers()) {
            // The crate's default map ignores every channel after the sixth.
            let channel = match speaker.label {
                "LFE1" | "LFE2" => Channel::Unused,
                "M+060" | "M-060" => Channel::Mp060,
                "M+090" | "M-090" => Channel::Mp090,
                "M+110" | "M-110" => Channel::LeftSurround,
                "M+135" | "M-135" => Channel::Mp135,
                _ => Channel::Center,
            };
            meter.set_channel(index, channel).unwrap();
        }
        meter.add_frames_f32(interleaved).unwrap();
        let highest = |peak: fn(&EbuR128, u32) -> Result<f64, ebur128::Error>| {
            20.0 * (0..meter.channels())
                .map(|c| peak(&meter, c).unwrap())
                .fold(0.0, f64::max)
                .log10()
        };
        Loudness {
            integrated_lufs: meter.loudness_global().unwrap(),
            sample_peak_dbfs: highest(EbuR128::sample_peak),
            true_peak_dbtp: highest(EbuR128::true_peak),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Loudness {
    pub integrated_lufs: f64,
    pub sample_peak_dbfs: f64,
    pub true_peak_dbtp: f64,
}
