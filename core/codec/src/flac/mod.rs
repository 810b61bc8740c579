//! Clause 3.11.3, and RFC 9639.
//!
//! The encoder is our own. `flacenc` has no Rice parameter above 14, so loud 24-bit audio can
//! swell to a frame of megabytes, and libFLAC holds each frame back until the next one begins.

mod bits;
mod encoder;
mod predictor;
mod subframe;

use lamina_layout::{Block, Quantizer};

use crate::{
    Decoder, Error,
    traits::{Result, failed, fit},
};

pub(crate) use encoder::FlacEncoder;

pub(crate) struct FlacDecoder {
    quantizer: Quantizer,
    buffer: Vec<i32>,
}

impl FlacDecoder {
    pub(crate) fn new(bits: u8) -> Self {
        Self { quantizer: Quantizer::new(bits), buffer: Vec::new() }
    }
}

impl Decoder for FlacDecoder {
    fn decode(&mut self, packet: &[u8], output: &mut Block) -> Result {
        let mut reader = claxon::frame::FrameReader::new(std::io::Cursor::new(packet));
        let block = reader.read_next_or_eof(std::mem::take(&mut self.buffer));
        let block = block.map_err(failed("FLAC"))?;
        let block =
            block.filter(|block| block.channels() as usize == output.channels()).ok_or_else(
                || Error(format!("it is not a FLAC frame of {} channel(s)", output.channels())),
            )?;
        fit(output, block.duration() as usize)?;
        for (index, channel) in output.iter_mut().enumerate() {
            for (sample, &code) in channel.iter_mut().zip(block.channel(index as u32)) {
                *sample = self.quantizer.sample(code);
            }
        }
        self.buffer = block.into_buffer();
        Ok(())
    }
}

/// The block size in a frame's header (RFC 9639, 9.1.1).
pub(crate) fn block_size(packet: &[u8]) -> Option<usize> {
    let [0xff, 0xf8 | 0xf9, sizes, _, number, ..] = *packet else { return None };
    // The frame's number is coded like UTF-8, and an uncommon size follows it.
    let uncommon = packet.get(4 + number.leading_ones().max(1) as usize..)?;
    match sizes >> 4 {
        0 => None,
        1 => Some(192),
        code @ 2..=5 => Some(144 << code),
        6 => Some(usize::from(*uncommon.first()?) + 1),
        7 => Some(usize::from(u16::from_be_bytes(*uncommon.first_chunk()?)) + 1),
        code => Some(1 << code),
    }
}
