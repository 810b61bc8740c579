//! What an encoder is asked for.

use lamina_obu::LpcmConfig;

use crate::Codec;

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
        // A rate that is pulled up for film, such as 48048 Hz, goes back to the one that it came from.
        let rate = rate - rate / 500;
        allowed.iter().copied().find(|&known| known >= rate).unwrap_or(allowed[allowed.len() - 1])
    }

    pub fn frame_len(&self) -> usize {
        match self.codec {
            Codec::Aac => 1024,
            // 20 ms at 48 kHz, which IEC 61937 needs, and about as long at higher rates.
            _ => 960 * self.sample_rate.div_ceil(48_000) as usize,
        }
    }
}
