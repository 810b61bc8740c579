//! Clause 3.11.1.

use lamina_layout::Block;
use opus::{Application, Bitrate, Channels, Signal};

use crate::{
    Decoder, Encoder, Error, PacketRate, Settings,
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

fn channel_mode(channels: usize) -> Channels {
    if channels == 2 { Channels::Stereo } else { Channels::Mono }
}

pub(crate) struct OpusEncoder {
    encoder: opus::Encoder,
    interleaved: Vec<f32>,
    most_bytes: usize,
    has_started: bool,
}

impl OpusEncoder {
    pub(crate) fn new(settings: &Settings, channels: usize) -> Result<Self> {
        let set_up = || {
            let mode = channel_mode(channels);
            let mut encoder = opus::Encoder::new(48_000, mode, Application::Audio)?;
            let bitrate = settings.kbps_per_channel * 1000 * channels as u32;
            encoder.set_bitrate(Bitrate::Bits(bitrate as i32))?;
            encoder.set_complexity(10)?;
            // De-mixing and down-mixing add channels together, so their waveforms must survive:
            // no speech mode, no folding to mono, and no inverted intensity stereo.
            encoder.set_signal(Signal::Music)?;
            encoder.set_force_channels(Some(mode))?;
            encoder.set_phase_inversion_disabled(true)?;
            Ok::<_, opus::Error>((encoder.get_lookahead()?, encoder))
        };
        let (delay, encoder) = set_up().map_err(failed("Opus"))?;
        if delay as usize != DELAY {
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
            self.encoder.set_complexity(PACED_COMPLEXITY).map_err(failed("Opus"))?;
        }
        // 400 b/s is a byte in each packet.
        self.most_bytes = rate.most_bytes.max(bits as usize / 400).min(MAX_PACKET_BYTES);
        self.encoder.set_bitrate(Bitrate::Bits(bits as i32)).map_err(failed("Opus"))
    }

    fn encode(&mut self, frame: &mut Block) -> Result<Vec<u8>> {
        frame.interleave(&mut self.interleaved);
        let mut packet = [0; MAX_PACKET_BYTES];
        let len = self.encoder.encode_float(&self.interleaved, &mut packet[..self.most_bytes]);
        self.has_started = true;
        Ok(packet[..len.map_err(failed("Opus"))?].to_vec())
    }
}

pub(crate) struct OpusDecoder {
    decoder: opus::Decoder,
    interleaved: Vec<f32>,
}

impl OpusDecoder {
    pub(crate) fn new(channels: usize) -> Result<Self> {
        let decoder = opus::Decoder::new(48_000, channel_mode(channels)).map_err(failed("Opus"))?;
        // A packet holds at most 120 ms.
        Ok(Self { decoder, interleaved: vec![0.0; 5760 * channels] })
    }
}

impl Decoder for OpusDecoder {
    fn decode(&mut self, packet: &[u8], output: &mut Block) -> Result {
        // libopus would take an empty packet as a lost one, and invent audio.
        if packet.is_empty() {
            return Err(Error("the Opus packet is empty".to_owned()));
        }
        let len = self.decoder.decode_float(packet, &mut self.interleaved, false);
        fit(output, len.map_err(failed("Opus"))?)?;
        output.deinterleave(&self.interleaved);
        Ok(())
    }
}
