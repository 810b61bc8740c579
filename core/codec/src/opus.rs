//! Clause 3.11.1.

use lamina_layout::Block;
use opus::Channels;

use crate::{
    Decoder, Encoder, Error, PacketRate, Settings,
    libopus::{BandMask, RawEncoder, Setting},
    traits::{Result, failed, fit},
};

/// libopus's look-ahead for general audio at 48 kHz.
pub(crate) const DELAY: usize = 312;
/// One frame of the largest size, and its TOC byte (RFC 6716).
const MAX_PACKET_BYTES: usize = 1276;
/// Below 10 kb/s libopus starts in its speech mode. Once out of that, it stays out down to 6 kb/s.
const LEAST_FIRST_RATE: u32 = 12_000;
/// For an encoder whose rates are set from outside. From 7 up libopus analyses the signal too, which
/// takes a quarter more time and then gains little.
const PACED_COMPLEXITY: i32 = 6;
/// After this many frames of silence, one more changes neither a decoder's state nor its output,
/// and would still cost a transform.
const SETTLING_FRAMES: u8 = 8;
/// Opus gives each band bits by its width in hertz, and the ear divides the spectrum by ERBs. This
/// is half of log2 of a band's ERBs for each hertz, within the range that libopus takes.
static EAR_MASK: BandMask = [[
    0.25, 0.12, -0.11, -0.29, -0.43, -0.55, -0.65, -0.74, -0.85, -0.98, -1.09, -1.19, -1.31, -1.45,
    -1.56, -1.68, -1.81, -1.93, -2.0, -2.0, -2.0,
]; 2];

pub(crate) struct OpusEncoder {
    encoder: RawEncoder,
    interleaved: Vec<f32>,
    most_bytes: usize,
    has_started: bool,
}

impl OpusEncoder {
    pub(crate) fn new(settings: &Settings, channels: usize) -> Result<Self> {
        let mut encoder = RawEncoder::new(channels)?;
        let bitrate = settings.kbps_per_channel * 1000 * channels as u32;
        encoder.set(Setting::BitsPerSecond, bitrate as i32)?;
        encoder.set(Setting::Complexity, 10)?;
        // De-mixing and down-mixing add channels together, so their waveforms must survive:
        // no speech mode, no folding to mono, and no inverted intensity stereo.
        encoder.set(Setting::Signal, opusic_sys::OPUS_SIGNAL_MUSIC)?;
        encoder.set(Setting::ForcedChannels, channels as i32)?;
        encoder.set(Setting::NoPhaseInversion, 1)?;
        let delay = encoder.delay()?;
        if delay != DELAY {
            return Err(Error(format!("this libopus has a delay of {delay}, not {DELAY}")));
        }
        let interleaved = vec![0.0; channels * settings.frame_len()];
        Ok(Self { encoder, interleaved, most_bytes: MAX_PACKET_BYTES, has_started: false })
    }
}

impl Encoder for OpusEncoder {
    fn set_rate(&mut self, rate: PacketRate) -> Result {
        let bits = rate.bits_per_second.max(if self.has_started { 0 } else { LEAST_FIRST_RATE });
        if !self.has_started {
            self.encoder.set(Setting::Complexity, PACED_COMPLEXITY)?;
            // A mask also keeps libopus from narrowing a pair that has less than 32 kb/s.
            self.encoder.set_mask(&EAR_MASK)?;
        }
        // 400 b/s is a byte in each packet.
        self.most_bytes = rate.most_bytes.max(bits as usize / 400).min(MAX_PACKET_BYTES);
        self.encoder.set(Setting::BitsPerSecond, bits as i32)
    }

    fn encode(&mut self, frame: &mut Block) -> Result<Vec<u8>> {
        frame.interleave(&mut self.interleaved);
        let mut packet = [0; MAX_PACKET_BYTES];
        let len = self.encoder.encode(&self.interleaved, &mut packet[..self.most_bytes]);
        self.has_started = true;
        Ok(packet[..len?].to_vec())
    }
}

/// A 20 ms CELT frame with its silence flag set (RFC 6716, 4.3), as libopus writes it.
fn is_silence(packet: &[u8]) -> bool {
    matches!(packet, [toc, 0xff, 0xfe] if toc & 0b1001_1011 == 0b1001_1000)
}

pub(crate) struct OpusDecoder {
    decoder: opus::Decoder,
    interleaved: Vec<f32>,
    /// The first byte of the last packet, and how many silent ones in a row have had it.
    silence: (u8, u8),
}

impl OpusDecoder {
    pub(crate) fn new(channels: usize) -> Result<Self> {
        let mode = if channels == 2 { Channels::Stereo } else { Channels::Mono };
        let decoder = opus::Decoder::new(48_000, mode).map_err(failed("Opus"))?;
        // A packet holds at most 120 ms.
        Ok(Self { decoder, interleaved: vec![0.0; 5760 * channels], silence: (0, 0) })
    }
}

impl Decoder for OpusDecoder {
    fn decode(&mut self, packet: &[u8], output: &mut Block) -> Result {
        // libopus would take an empty packet as a lost one, and invent audio.
        if packet.is_empty() {
            return Err(Error("the Opus packet is empty".to_owned()));
        }
        let before = if self.silence.0 == packet[0] { self.silence.1 } else { 0 };
        self.silence = (packet[0], if is_silence(packet) { before.saturating_add(1) } else { 0 });
        let len = match self.silence.1 > SETTLING_FRAMES {
            true => 960,
            false => {
                let len = self.decoder.decode_float(packet, &mut self.interleaved, false);
                len.map_err(failed("Opus"))?
            }
        };
        fit(output, len)?;
        output.deinterleave(&self.interleaved);
        Ok(())
    }
}
