//! Opus, FLAC, LPCM and AAC-LC behind one pair of traits.
//!
//! An encoder or decoder handles one substream: one or two channels, a frame at a time.

mod aac;
#[cfg(feature = "aac-encode")]
mod aac_encode;
mod flac;
mod libopus;
mod lpcm;
mod name;
mod opus;
mod settings;
mod traits;

use lamina_obu::{CodecConfig, DecoderConfig, FlacConfig, LpcmConfig, OpusConfig};

use crate::traits::Result;

pub use name::Codec;
pub use settings::Settings;
pub use traits::{Decoder, Encoder, Error, PacketRate};

impl Settings {
    /// Samples by which the decoded audio lags the input.
    pub fn delay(&self) -> usize {
        match self.codec {
            Codec::Opus => opus::DELAY,
            Codec::Aac => aac::ENCODER_DELAY,
            Codec::Flac | Codec::Pcm => 0,
        }
    }

    pub fn config(&self) -> Result<CodecConfig> {
        let Self { sample_rate, bits, .. } = *self;
        let decoder = match self.codec {
            Codec::Opus => DecoderConfig::Opus(OpusConfig::new(self.delay() as u16)),
            Codec::Flac => {
                DecoderConfig::Flac(FlacConfig::new(self.frame_len() as u16, sample_rate, bits))
            }
            Codec::Pcm => DecoderConfig::Lpcm(self.lpcm()),
            Codec::Aac => DecoderConfig::Aac(aac::config(sample_rate)?),
        };
        Ok(CodecConfig::new(self.frame_len() as u32, decoder))
    }

    fn lpcm(&self) -> LpcmConfig {
        LpcmConfig { sample_format_flags: 1, sample_size: self.bits, sample_rate: self.sample_rate }
    }

    pub fn encoder(&self, channels: usize) -> Result<Box<dyn Encoder>> {
        Ok(match self.codec {
            Codec::Opus => Box::new(opus::OpusEncoder::new(self, channels)?),
            Codec::Flac => Box::new(flac::FlacEncoder::new(self)),
            Codec::Pcm => Box::new(lpcm::Lpcm::new(&self.lpcm())?),
            #[cfg(feature = "aac-encode")]
            Codec::Aac => Box::new(aac_encode::AacEncoder::new(self, channels)?),
            #[cfg(not(feature = "aac-encode"))]
            Codec::Aac => {
                let remedy = "choose opus, flac or pcm, or build with --features aac-encode";
                return Err(Error(format!("this build has no AAC encoder; {remedy}")));
            }
        })
    }
}

pub fn codec_of(config: &CodecConfig) -> Option<Codec> {
    Some(match config.decoder {
        DecoderConfig::Opus(_) => Codec::Opus,
        DecoderConfig::Flac(_) => Codec::Flac,
        DecoderConfig::Lpcm(_) => Codec::Pcm,
        DecoderConfig::Aac(_) => Codec::Aac,
        DecoderConfig::Unknown(..) => return None,
    })
}

pub fn decoder(config: &CodecConfig, channels: usize) -> Result<Box<dyn Decoder>> {
    Ok(match (&config.decoder, config.sample_rate(), config.bits()) {
        (DecoderConfig::Opus(_), ..) => Box::new(opus::OpusDecoder::new(channels)?),
        (DecoderConfig::Lpcm(lpcm), ..) => Box::new(lpcm::Lpcm::new(lpcm)?),
        (DecoderConfig::Flac(_), _, Some(bits)) => Box::new(flac::FlacDecoder::new(bits)),
        (DecoderConfig::Aac(_), Some(rate), _) => Box::new(aac::AacDecoder::new(rate, channels)?),
        _ => return Err(Error("the codec is unknown".to_owned())),
    })
}

/// How many samples a packet holds, without decoding it.
pub fn packet_len(config: &CodecConfig, channels: usize, packet: &[u8]) -> Option<usize> {
    match &config.decoder {
        DecoderConfig::Opus(_) => ::opus::packet::get_nb_samples(packet, 48_000).ok(),
        DecoderConfig::Lpcm(lpcm) => lpcm::Lpcm::new(lpcm).ok()?.packet_len(packet, channels),
        DecoderConfig::Flac(_) => flac::block_size(packet),
        DecoderConfig::Aac(_) => Some(1024),
        DecoderConfig::Unknown(..) => None,
    }
}
