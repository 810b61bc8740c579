//! A frame of independent channels (RFC 9639, 9.1 and 9.3).

use crc::{Crc, Table};
use lamina_layout::{Block, Quantizer};

use super::{bits::Bits, subframe::SubframeWriter};
use crate::{Encoder, Settings, traits::Result};

static HEADER_CRC: Crc<u8> = Crc::<u8>::new(&crc::CRC_8_SMBUS);
static FRAME_CRC: Crc<u16, Table<16>> = Crc::<u16, Table<16>>::new(&crc::CRC_16_UMTS);

/// By their code, from 1.
const COMMON_RATES: [u32; 11] =
    [88_200, 176_400, 192_000, 8_000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000, 96_000];

pub(crate) struct FlacEncoder {
    settings: Settings,
    subframes: SubframeWriter,
    codes: Vec<i32>,
    frames: u32,
}

impl FlacEncoder {
    pub(crate) fn new(settings: &Settings) -> Self {
        let len = settings.frame_len();
        Self {
            settings: *settings,
            subframes: SubframeWriter::new(len),
            codes: vec![0; len],
            frames: 0,
        }
    }

    fn header(&self, channels: usize) -> Vec<u8> {
        let rate = self.settings.sample_rate;
        let (rate_code, uncommon_rate) = match COMMON_RATES.iter().position(|&known| known == rate)
        {
            Some(index) => (index as u8 + 1, None),
            None if rate <= 0xffff => (13, Some(rate as u16)),
            None if rate.is_multiple_of(10) => (14, Some((rate / 10) as u16)),
            None => (0, None),
        };
        let bits_code = if self.settings.bits == 16 { 4 } else { 6 };
        let mut header = Vec::with_capacity(32 + 3 * channels * self.codes.len());
        // The block size follows the number, in 16 bits.
        header.extend([0xff, 0xf8, 0x70 | rate_code, (channels as u8 - 1) << 4 | bits_code << 1]);

        // The frame's number, coded like UTF-8.
        let number = self.frames & 0x7fff_ffff;
        let more = if number < 0x80 { 0 } else { (number.ilog2() - 1) / 5 };
        let lead = if more == 0 { 0 } else { !(0x7f >> more) };
        header.push(lead | (number >> (6 * more)) as u8);
        header.extend((0..more).rev().map(|index| 0x80 | (number >> (6 * index)) as u8 & 0x3f));

        header.extend((self.codes.len() as u16 - 1).to_be_bytes());
        header.extend(uncommon_rate.into_iter().flat_map(u16::to_be_bytes));
        header.push(HEADER_CRC.checksum(&header));
        header
    }
}

impl Encoder for FlacEncoder {
    fn encode(&mut self, frame: &mut Block) -> Result<Vec<u8>> {
        let quantizer = Quantizer::new(self.settings.bits);
        let mut out = Bits::after(self.header(frame.channels()));
        for channel in frame.iter_mut() {
            for (code, sample) in self.codes.iter_mut().zip(channel) {
                *code = quantizer.code(*sample);
                *sample = quantizer.sample(*code);
            }
            self.subframes.write(&mut self.codes, self.settings.bits.into(), &mut out);
        }
        self.frames = self.frames.wrapping_add(1);
        let mut packet = out.finish();
        packet.extend(FRAME_CRC.checksum(&packet).to_be_bytes());
        Ok(packet)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Codec;

    /// Noise, tones, clicks and steps at any level, with and without wasted bits.
    fn any_sound(rng: &mut fastrand::Rng, channel: &mut [f32]) {
        let (kind, level, pitch) =
            (rng.u8(..6), 2f32.powf(1.0 - 25.0 * rng.f32().powi(2)), rng.f32().powi(3));
        let (grain, onset) = (2f32.powi(rng.i32(0..40)), rng.usize(..channel.len()));
        for (n, sample) in channel.iter_mut().enumerate() {
            let (noise, tone) = (2.0 * rng.f32() - 1.0, (3.0 * pitch * n as f32).sin());
            let shapes = [
                noise,
                tone,
                tone.signum(),
                f32::from(n == onset),
                noise * f32::from(n > onset),
                -1.0,
            ];
            *sample = (level * shapes[usize::from(kind)] * grain).round() / grain;
        }
    }

    #[test]
    fn claxon_decodes_any_sound_exactly_from_a_packet_no_larger_than_pcm() {
        let mut rng = fastrand::Rng::with_seed(1);
        for round in 0..3000 {
            let sample_rate = [48_000, 11_025, 96_000, 352_800, 96_001][round % 5];
            let (bits, channels) = ([16, 24][rng.usize(..2)], rng.usize(1..=2));
            let settings = Settings { codec: Codec::Flac, sample_rate, bits, kbps_per_channel: 0 };
            let (len, number) = (settings.frame_len(), rng.u32(..) >> rng.u32(1..32));
            let mut frame = Block::new(channels, len);
            frame.iter_mut().for_each(|channel| any_sound(&mut rng, channel));
            let quantizer = Quantizer::new(bits);
            let codes: Vec<_> =
                frame.iter().flatten().map(|&sample| quantizer.code(sample)).collect();

            let packet = FlacEncoder { frames: number, ..FlacEncoder::new(&settings) }
                .encode(&mut frame)
                .unwrap();
            assert!(packet.len() <= 20 + channels * len * usize::from(bits / 8), "round {round}");
            assert_eq!(crate::flac::block_size(&packet), Some(len));
            let mut reader = claxon::frame::FrameReader::new(std::io::Cursor::new(packet));
            let block = reader.read_next_or_eof(Vec::new()).unwrap().unwrap();
            assert_eq!(block.time(), u64::from(number) * len as u64);
            assert!(block.into_buffer() == codes, "round {round}");
        }
    }
}
