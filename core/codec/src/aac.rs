//! Decoding AAC-LC (clause 3.11.2).

use lamina_layout::Block;
use lamina_obu::AacConfig;
use symphonia_core::{
    audio::Channels,
    codecs::audio::{
        AudioCodecParameters, AudioDecoder, AudioDecoderOptions, well_known::CODEC_ID_AAC,
    },
    packet::PacketRef,
    units::{Duration, Timestamp},
};

use crate::{
    Decoder, Error,
    traits::{Result, failed, fit},
};

/// FDK's delay for AAC-LC.
pub(crate) const ENCODER_DELAY: usize = 2048;

pub(crate) fn config(sample_rate: u32) -> Result<AacConfig> {
    AacConfig::new(sample_rate).ok_or_else(|| Error(format!("AAC has no rate of {sample_rate} Hz")))
}

pub(crate) struct AacDecoder {
    decoder: symphonia_codec_aac::AacDecoder,
    interleaved: Vec<f32>,
}

impl AacDecoder {
    pub(crate) fn new(sample_rate: u32, channels: usize) -> Result<Self> {
        // The stream's own config always claims stereo, so it is not passed on.
        let mut parameters = AudioCodecParameters::new();
        parameters
            .for_codec(CODEC_ID_AAC)
            .with_sample_rate(sample_rate)
            .with_channels(Channels::Discrete(channels as u16));
        let options = AudioDecoderOptions::default();
        let decoder = symphonia_codec_aac::AacDecoder::try_new(&parameters, &options);
        Ok(Self { decoder: decoder.map_err(failed("AAC"))?, interleaved: Vec::new() })
    }
}

impl Decoder for AacDecoder {
    fn decode(&mut self, packet: &[u8], output: &mut Block) -> Result {
        let packet = PacketRef::new(0, Timestamp::ZERO, Duration::ZERO, packet);
        let decoded = self.decoder.decode_ref(&packet).map_err(failed("AAC"))?;
        decoded.copy_to_vec_interleaved(&mut self.interleaved);
        fit(output, decoded.frames())?;
        output.deinterleave(&self.interleaved);
        Ok(())
    }
}
