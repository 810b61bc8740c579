//! Opus, FLAC, LPCM and AAC-LC behind one pair of traits.
//!
//! An encoder or decoder handles one substream: one or two channels, a frame at a time.

mod aac;
#[cfg(feature = "aac-encode")]
mod aac_encode;
mod flac;
mod lpcm;
mod opus;

use std::{fmt, str::FromStr};

use lamina_layout::{Block, UnknownName, by_name};
use lamina_obu::{CodecConfig, DecoderConfig, FlacConfig, LpcmConfig, OpusConfig};

/// How the audio in a master is coded.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Codec {
    /// Lossy, at 48 kHz.
    #[default]
    Opus,
    /// Lossless, and compressed.
    Flac,
    /// Uncompressed.
    Pcm,
    /// AAC-LC. Encoding it needs the `aac-encode` feature.
    Aac,
}

impl Codec {
    /// Every codec of IAMF v1.1.
    pub const ALL: &[Self] = &[Self::Opus, Self::Flac, Self::Pcm, Self::Aac];

    /// Whether it gives back the very samples that it was given.
    pub fn is_lossless(self) -> bool {
        matches!(self, Self::Flac | Self::Pcm)
    }

    /// Whether this build has the encoder.
    pub fn can_encode(self) -> bool {
        self != Self::Aac || cfg!(feature = "aac-encode")
    }
}

impl fmt::Display for Codec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["opus", "flac", "pcm", "aac"][*self as usize])
    }
}

impl FromStr for Codec {
    type Err = UnknownName;

    fn from_str(text: &str) -> std::result::Result<Self, UnknownName> {
        by_name("codec", text, Self::ALL.iter().copied())
    }
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

type Result<T = ()> = std::result::Result<T, Error>;

/// Turns a library's error into ours.
fn failed<E: fmt::Display>(codec: &str) -> impl Fn(E) -> Error {
    move |error| Error(format!("{codec}: {error}"))
}

pub trait Encoder: Send {
    /// Codes one whole frame. A lossless codec rounds `frame` to what a decoder will give.
    fn encode(&mut self, frame: &mut Block) -> Result<Vec<u8>>;
}

pub trait Decoder: Send {
    /// Sets the length of `output`, whose capacity is one frame.
    fn decode(&mut self, packet: &[u8], output: &mut Block) -> Result;
}

/// Everything that the encoders of one master share.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    pub codec: Codec,
    pub sample_rate: u32,
    /// For FLAC and LPCM.
    pub bits: u8,
    /// For Opus and AAC.
    pub kbps_per_channel: u32,
}

impl Settings {
    /// The rate nearest to `rate`, upwards where possible, that IAMF allows for `codec`.
    pub fn rate_for(codec: Codec, rate: u32) -> u32 {
        let allowed: &[u32] = match codec {
            Codec::Flac => return rate,
            Codec::Opus => &[48_000],
            Codec::Pcm => &LpcmConfig::SAMPLE_RATES,
            Codec::Aac => &[32_000, 44_100, 48_000],
        };
        allowed.iter().copied().find(|&known| known >= rate).unwrap_or(allowed[allowed.len() - 1])
    }

    pub fn frame_len(&self) -> usize {
        match self.codec {
            Codec::Aac => 1024,
            // 20 ms at 48 kHz, which IEC 61937 needs, and about as long at higher rates.
            _ => 960 * self.sample_rate.div_ceil(48_000) as usize,
        }
    }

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

/// Sets the length of a decoder's output, if a frame may be that long.
fn fit(output: &mut Block, len: usize) -> Result {
    if len > output.capacity() {
        return Err(Error(format!(
            "it holds {len} samples, and a frame has {}",
            output.capacity()
        )));
    }
    output.set_len(len);
    Ok(())
}
