use super::Checker;
use crate::{CodecConfig, DecoderConfig, LpcmConfig, require};

pub(super) fn check(config: &CodecConfig, checker: &mut Checker) {
    if let DecoderConfig::Unknown(id, _) = &config.decoder {
        let message = format!("codec \"{}\" is not part of IAMF", id.escape_ascii());
        return checker.report(super::Severity::Advice, "unknown-codec", message);
    }
    let frame = config.samples_per_frame;
    require!(checker, frame > 0, Fatal, "frame-size", "num_samples_per_frame is 0");
    let (roll, required) = (config.roll_distance, config.required_roll_distance());
    require!(
        checker,
        roll == required,
        Fault,
        "roll-distance",
        "audio_roll_distance is {roll}; this codec and frame size need {required}"
    );

    match &config.decoder {
        DecoderConfig::Opus(opus) => {
            checker.clause = "3.11.1";
            let crate::OpusConfig { version, output_channel_count, output_gain, .. } = *opus;
            require!(
                checker,
                (1..16).contains(&version),
                Fatal,
                "opus-version",
                "the Opus version is {version}, not 1 to 15"
            );
            require!(
                checker,
                output_channel_count == 2,
                Fault,
                "opus-channel-count",
                "the Opus output channel count is {output_channel_count}, not 2"
            );
            require!(
                checker,
                output_gain == 0,
                Fatal,
                "opus-output-gain",
                "the Opus output gain is {output_gain}, not 0"
            );
            require!(
                checker,
                opus.mapping_family == 0,
                Fatal,
                "opus-mapping-family",
                "the Opus mapping family is {}, not 0",
                opus.mapping_family
            );
            require!(
                checker,
                frame.is_multiple_of(120) && frame <= 5760,
                Fatal,
                "frame-size",
                "Opus has no packets of {frame} samples"
            );
        }
        DecoderConfig::Aac(aac) => {
            checker.clause = "3.11.2";
            let is_audio =
                (aac.object_type_indication, aac.stream_type, aac.upstream) == (0x40, 5, 0);
            require!(
                checker,
                is_audio,
                Fault,
                "aac-config",
                "the AAC descriptor does not describe an MPEG-4 audio stream"
            );
            let specific = aac.audio_specific();
            let is_lc = specific.as_ref().is_some_and(|s| s.object_type == 2 && s.flags == 0);
            require!(
                checker,
                is_lc && frame == 1024,
                Fatal,
                "aac-config",
                "the AAC config is not AAC-LC with frames of 1024 samples"
            );
            require!(
                checker,
                specific.is_none_or(|s| s.channel_configuration == 2),
                Fault,
                "aac-config",
                "the AAC channelConfiguration is not 2"
            );
        }
        DecoderConfig::Flac(flac) => {
            checker.clause = "3.11.3";
            let info = flac.stream_info().filter(|info| info.sample_rate > 0 && info.bits >= 4);
            require!(
                checker,
                info.is_some(),
                Fatal,
                "flac-config",
                "the FLAC config does not start with a usable STREAMINFO"
            );
            let Some(info) = info else { return };
            let (min, max) = (info.min_block_size, info.max_block_size);
            require!(
                checker,
                min == max && u32::from(max) == frame,
                Fault,
                "flac-config",
                "FLAC's block sizes are {min} to {max}, not the frame's {frame}"
            );
            // The text's "1" can be read as the field or as the count, and writers differ.
            require!(
                checker,
                info.channels <= 2,
                Fault,
                "flac-config",
                "FLAC's STREAMINFO has {} channels",
                info.channels
            );
        }
        DecoderConfig::Lpcm(lpcm) => {
            checker.clause = "3.11.4";
            let LpcmConfig { sample_format_flags, sample_size, sample_rate } = *lpcm;
            require!(
                checker,
                sample_format_flags <= 1,
                Fatal,
                "lpcm-config",
                "sample_format_flags is {sample_format_flags}, not 0 or 1"
            );
            require!(
                checker,
                [16, 24, 32].contains(&sample_size),
                Fatal,
                "lpcm-config",
                "the LPCM sample size is {sample_size}, not 16, 24 or 32"
            );
            require!(
                checker,
                LpcmConfig::SAMPLE_RATES.contains(&sample_rate),
                Fault,
                "lpcm-config",
                "the LPCM rate is {sample_rate} Hz, not 16, 32, 44.1, 48 or 96 kHz"
            );
        }
        DecoderConfig::Unknown(..) => {}
    }
}
