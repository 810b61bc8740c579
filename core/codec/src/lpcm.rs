//! Clause 3.11.4.

use lamina_layout::{Block, Word};
use lamina_obu::LpcmConfig;

use crate::{
    Decoder, Encoder, Error,
    traits::{Result, fit},
};

pub(crate) struct Lpcm {
    word: Word,
    little_endian: bool,
}

impl Lpcm {
    pub(crate) fn new(config: &LpcmConfig) -> Result<Self> {
        let word = match config.sample_size {
            16 => Word::S16,
            24 => Word::S24,
            32 => Word::S32,
            bits => return Err(Error(format!("LPCM has 16, 24 or 32 bits, not {bits}"))),
        };
        Ok(Self { word, little_endian: config.sample_format_flags == 1 })
    }

    pub(crate) fn packet_len(&self, packet: &[u8], channels: usize) -> Option<usize> {
        let stride = self.word.bytes() * channels;
        packet.len().is_multiple_of(stride).then(|| packet.len() / stride)
    }
}

impl Encoder for Lpcm {
    fn encode(&mut self, frame: &mut Block) -> Result<Vec<u8>> {
        let mut packet = vec![0; self.word.bytes() * frame.channels() * frame.len()];
        self.word.pack(&Vec::from_iter(frame.iter()), &mut packet);
        self.word.unpack(&packet, frame, 0);
        Ok(packet)
    }
}

impl Decoder for Lpcm {
    fn decode(&mut self, packet: &[u8], output: &mut Block) -> Result {
        let len = self.packet_len(packet, output.channels());
        fit(output, len.ok_or_else(|| Error("it ends inside a sample".to_owned()))?)?;
        if self.little_endian {
            self.word.unpack(packet, output, 0);
        } else {
            let mut swapped = packet.to_vec();
            swapped.chunks_exact_mut(self.word.bytes()).for_each(<[u8]>::reverse);
            self.word.unpack(&swapped, output, 0);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn big_endian_24_bit_is_read_most_significant_byte_first() {
        let config = LpcmConfig { sample_format_flags: 0, sample_size: 24, sample_rate: 48_000 };
        let mut output = Block::new(2, 1);
        Lpcm::new(&config).unwrap().decode(&[0x40, 0, 0, 0xe0, 0, 0], &mut output).unwrap();
        assert_eq!((output.channel(0), output.channel(1)), (&[0.5][..], &[-0.25][..]));
    }
}
