//! Encoding AAC-LC with Fraunhofer's FDK.

use fdk_aac::enc::{self, AudioObjectType, BitRate, ChannelMode, EncoderParams, Transport};
use lamina_layout::{Block, Quantizer};

use crate::{
    Encoder, Error, Settings,
    aac::ENCODER_DELAY,
    traits::{Result, failed},
};

/// 6144 bits a channel.
const MAX_PACKET_BYTES: usize = 2 * 768;

pub(crate) struct AacEncoder {
    encoder: enc::Encoder,
    interleaved: Vec<f32>,
}

impl AacEncoder {
    pub(crate) fn new(settings: &Settings, channels: usize) -> Result<Self> {
        let encoder = enc::Encoder::new(EncoderParams {
            bit_rate: BitRate::Cbr(settings.kbps_per_channel * 1000 * channels as u32),
            sample_rate: settings.sample_rate,
            transport: Transport::Raw,
            channels: if channels == 2 { ChannelMode::Stereo } else { ChannelMode::Mono },
            audio_object_type: AudioObjectType::Mpeg4LowComplexity,
        })
        .map_err(failed("AAC"))?;
        let delay = encoder.info().map_err(failed("AAC"))?.nDelay as usize;
        if delay != ENCODER_DELAY {
            return Err(Error(format!("this FDK has a delay of {delay}, not {ENCODER_DELAY}")));
        }
        Ok(Self { encoder, interleaved: vec![0.0; channels * settings.frame_len()] })
    }
}

impl Encoder for AacEncoder {
    fn encode(&mut self, frame: &mut Block) -> Result<Vec<u8>> {
        frame.interleave(&mut self.interleaved);
        let quantizer = Quantizer::new(16);
        let words: Vec<_> = self.interleaved.iter().map(|&x| quantizer.code(x) as i16).collect();
        let mut packet = [0; MAX_PACKET_BYTES];
        let done = self.encoder.encode(&words, &mut packet).map_err(failed("AAC"))?;
        if done.input_consumed != words.len() || done.output_size == 0 {
            return Err(Error("FDK did not turn one frame into one packet".to_owned()));
        }
        Ok(packet[..done.output_size].to_vec())
    }
}
