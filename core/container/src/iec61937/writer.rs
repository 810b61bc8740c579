use std::io::{self, Seek, Write};

use lamina_layout::Block;

use super::{EXTENSION_BYTES, HdmiRate, IAMF, PAUSE_TYPE, SPACING_WORDS, SYNC};
use crate::wav::{SampleFormat, WavSpec, WavWriter};

/// Writes a two-channel WAV, one repetition period at a time.
pub struct BurstWriter<W> {
    wav: WavWriter<W>,
    rate: HdmiRate,
    period: Block,
}

impl<W: Write + Seek> BurstWriter<W> {
    pub fn new(sink: W, rate: HdmiRate) -> io::Result<Self> {
        let spec =
            WavSpec { channels: 2, sample_rate: rate.hz(), format: SampleFormat::S16, mask: 3 };
        let period = Block::new(2, rate.period_words() / 2);
        Ok(Self { wav: WavWriter::new(sink, spec)?, rate, period })
    }

    /// Sends as much of `payload` as one burst holds, and says how much that was.
    pub fn burst(&mut self, payload: &[u8]) -> io::Result<usize> {
        let payload = &payload[..payload.len().min(self.rate.payload_bytes())];
        let length = (payload.len() + EXTENSION_BYTES) as u16;
        let preamble = [SYNC[0], SYNC[1], self.rate.pc(), length, IAMF, 0];
        let word = |pair: &[u8]| u16::from_be_bytes([pair[0], *pair.get(1).unwrap_or(&0)]);
        self.period.fill(0.0);
        self.put(0, preamble.into_iter().chain(payload.chunks(2).map(word)));
        self.wav.write(&self.period).map(|()| payload.len())
    }

    /// Fills a gap of `periods` with pause bursts (clause 5.2).
    pub fn pause(&mut self, periods: u64) -> io::Result<()> {
        // A gap too long for the field is left unspecified.
        let gap = periods.saturating_mul(super::FRAME_LEN as u64).try_into().unwrap_or(0);
        let burst = [SYNC[0], SYNC[1], PAUSE_TYPE, 32, gap, 0];
        let step = if self.rate == HdmiRate::ALL[0] { 6 } else { 8 };
        // The last one of every 960 frames is longer, to keep IEC 61937-1's burst spacing.
        let run = HdmiRate::ALL[0].period_words();
        self.period.fill(0.0);
        for at in (0..self.rate.period_words()).step_by(step) {
            if at % run + burst.len() + SPACING_WORDS <= run {
                self.put(at, burst.into_iter());
            }
        }
        (0..periods).try_for_each(|_| self.wav.write(&self.period))
    }

    fn put(&mut self, at: usize, words: impl Iterator<Item = u16>) {
        for (index, word) in (at..).zip(words) {
            self.period.channel_mut(index % 2)[index / 2] = f32::from(word as i16) / 32_768.0;
        }
    }

    pub fn finish(self) -> io::Result<W> {
        self.wav.finish()
    }
}
