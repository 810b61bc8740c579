//! The Codec Config OBU (clauses 3.5 and 3.11).

use crate::{CodecConfigId, error::Result, wire::Wire};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct CodecConfig {
    pub id: CodecConfigId,
    pub samples_per_frame: u32,
    pub roll_distance: i16,
    pub decoder: DecoderConfig,
}

#[derive(Clone, Debug, PartialEq)]
pub enum DecoderConfig {
    Opus(OpusConfig),
    Aac(AacConfig),
    Flac(FlacConfig),
    Lpcm(LpcmConfig),
    Unknown([u8; 4], Vec<u8>),
}

impl Default for DecoderConfig {
    fn default() -> Self {
        Self::Unknown([0; 4], Vec::new())
    }
}

impl DecoderConfig {
    fn codec_id(&self) -> [u8; 4] {
        match self {
            Self::Opus(_) => *b"Opus",
            Self::Aac(_) => *b"mp4a",
            Self::Flac(_) => *b"fLaC",
            Self::Lpcm(_) => *b"ipcm",
            Self::Unknown(id, _) => *id,
        }
    }

    pub fn is_lossless(&self) -> bool {
        matches!(self, Self::Flac(_) | Self::Lpcm(_))
    }
}

impl CodecConfig {
    /// A config with the roll distance that the standard prescribes.
    pub fn new(samples_per_frame: u32, decoder: DecoderConfig) -> Self {
        let mut config = Self { samples_per_frame, decoder, ..Self::default() };
        config.roll_distance = config.required_roll_distance();
        config
    }

    pub fn required_roll_distance(&self) -> i16 {
        match self.decoder {
            DecoderConfig::Opus(_) => -(3840u32.div_ceil(self.samples_per_frame.max(1)) as i16),
            DecoderConfig::Aac(_) => -1,
            _ => 0,
        }
    }

    pub fn sample_rate(&self) -> Option<u32> {
        match &self.decoder {
            DecoderConfig::Opus(_) => Some(48_000),
            DecoderConfig::Aac(aac) => aac.audio_specific().map(|fields| fields.sample_rate),
            DecoderConfig::Flac(flac) => flac.stream_info().map(|info| info.sample_rate),
            DecoderConfig::Lpcm(lpcm) => Some(lpcm.sample_rate),
            DecoderConfig::Unknown(..) => None,
        }
        .filter(|&rate| rate > 0)
    }

    /// The word length of a lossless codec.
    pub fn bits(&self) -> Option<u8> {
        match &self.decoder {
            DecoderConfig::Flac(flac) => flac.stream_info().map(|info| info.bits),
            DecoderConfig::Lpcm(lpcm) => Some(lpcm.sample_size),
            _ => None,
        }
    }

    pub(crate) fn code(&mut self, wire: &mut Wire) -> Result {
        wire.leb128(&mut self.id.0)?;
        let mut codec_id = self.decoder.codec_id();
        wire.array(&mut codec_id)?;
        wire.leb128(&mut self.samples_per_frame)?;
        wire.i16(&mut self.roll_distance)?;
        if wire.is_reading() {
            let known = [
                DecoderConfig::Opus(OpusConfig::default()),
                DecoderConfig::Aac(AacConfig::default()),
                DecoderConfig::Flac(FlacConfig::default()),
                DecoderConfig::Lpcm(LpcmConfig::default()),
            ];
            let found = known.into_iter().find(|config| config.codec_id() == codec_id);
            self.decoder = found.unwrap_or(DecoderConfig::Unknown(codec_id, Vec::new()));
        }
        match &mut self.decoder {
            DecoderConfig::Opus(opus) => opus.code(wire),
            DecoderConfig::Aac(aac) => aac.code(wire),
            DecoderConfig::Flac(flac) => flac.code(wire),
            DecoderConfig::Lpcm(lpcm) => lpcm.code(wire),
            DecoderConfig::Unknown(_, bytes) => wire.tail(bytes),
        }
    }
}

/// RFC 7845's ID header, big-endian and without its magic.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct OpusConfig {
    pub version: u8,
    pub output_channel_count: u8,
    pub pre_skip: u16,
    pub input_sample_rate: u32,
    pub output_gain: i16,
    pub mapping_family: u8,
}

impl OpusConfig {
    pub fn new(pre_skip: u16) -> Self {
        let input_sample_rate = 48_000;
        Self { version: 1, output_channel_count: 2, pre_skip, input_sample_rate, ..Self::default() }
    }

    fn code(&mut self, wire: &mut Wire) -> Result {
        wire.u8(&mut self.version)?;
        wire.u8(&mut self.output_channel_count)?;
        wire.u16(&mut self.pre_skip)?;
        wire.u32(&mut self.input_sample_rate)?;
        wire.i16(&mut self.output_gain)?;
        wire.u8(&mut self.mapping_family)
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct LpcmConfig {
    /// 1 for little-endian, 0 for big-endian.
    pub sample_format_flags: u8,
    pub sample_size: u8,
    pub sample_rate: u32,
}

impl LpcmConfig {
    pub const SAMPLE_RATES: [u32; 5] = [16_000, 32_000, 44_100, 48_000, 96_000];

    fn code(&mut self, wire: &mut Wire) -> Result {
        wire.u8(&mut self.sample_format_flags)?;
        wire.u8(&mut self.sample_size)?;
        wire.u32(&mut self.sample_rate)
    }
}

/// FLAC's metadata blocks, as `(type, body)`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct FlacConfig(Vec<(u8, Vec<u8>)>);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct StreamInfo {
    pub(crate) min_block_size: u16,
    pub(crate) max_block_size: u16,
    pub(crate) sample_rate: u32,
    pub(crate) channels: u8,
    pub(crate) bits: u8,
}

impl FlacConfig {
    const STREAM_INFO_LEN: usize = 34;

    pub fn new(block_size: u16, sample_rate: u32, bits: u8) -> Self {
        let mut body = [block_size.to_be_bytes(); 2].concat();
        body.resize(10, 0);
        // The channel field is 1, which FLAC reads as two channels.
        body.extend((sample_rate << 12 | 1 << 9 | u32::from(bits - 1) << 4).to_be_bytes());
        body.resize(Self::STREAM_INFO_LEN, 0);
        Self(vec![(0, body)])
    }

    pub(crate) fn stream_info(&self) -> Option<StreamInfo> {
        let (0, body) = self.0.first()? else { return None };
        let body: &[u8; Self::STREAM_INFO_LEN] = body.first_chunk()?;
        let packed = u32::from_be_bytes([body[10], body[11], body[12], body[13]]);
        Some(StreamInfo {
            min_block_size: u16::from_be_bytes([body[0], body[1]]),
            max_block_size: u16::from_be_bytes([body[2], body[3]]),
            sample_rate: packed >> 12,
            channels: (packed >> 9 & 7) as u8 + 1,
            bits: (packed >> 4 & 31) as u8 + 1,
        })
    }

    fn code(&mut self, wire: &mut Wire) -> Result {
        for index in 0.. {
            if index == self.0.len() {
                self.0.push((0, Vec::new()));
            }
            let is_last = index + 1 == self.0.len();
            let (block_type, body) = &mut self.0[index];
            let mut header =
                u32::from(is_last) << 31 | u32::from(*block_type) << 24 | body.len() as u32;
            wire.u32(&mut header)?;
            *block_type = (header >> 24 & 0x7f) as u8;
            wire.list(body, (header & 0xff_ffff) as usize, Wire::u8)?;
            // Some writers do not flag their last block.
            if header >> 31 == 1 || (wire.is_reading() && wire.rest().is_empty()) {
                break;
            }
        }
        Ok(())
    }
}

/// ISO/IEC 14496-1's `DecoderConfigDescriptor`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct AacConfig {
    pub(crate) object_type_indication: u8,
    pub(crate) stream_type: u8,
    pub(crate) upstream: u8,
    /// `bufferSizeDB` and the two bit rates, which decoding does not need.
    hints: [u8; 11],
    audio_specific_config: Vec<u8>,
}

pub(crate) struct AudioSpecific {
    pub(crate) object_type: u8,
    pub(crate) sample_rate: u32,
    pub(crate) channel_configuration: u8,
    /// `frameLengthFlag`, `dependsOnCoreCoder` and `extensionFlag`.
    pub(crate) flags: u8,
}

impl AacConfig {
    /// By `samplingFrequencyIndex`.
    pub const SAMPLE_RATES: [u32; 13] = [
        96_000, 88_200, 64_000, 48_000, 44_100, 32_000, 24_000, 22_050, 16_000, 12_000, 11_025,
        8_000, 7_350,
    ];

    /// Stereo AAC-LC, if AAC has an index for the rate.
    pub fn new(sample_rate: u32) -> Option<Self> {
        let index = Self::SAMPLE_RATES.iter().position(|&rate| rate == sample_rate)? as u16;
        Some(Self {
            object_type_indication: 0x40,
            stream_type: 5,
            audio_specific_config: (2 << 11 | index << 7 | 2 << 3).to_be_bytes().to_vec(),
            ..Self::default()
        })
    }

    /// Index 15 is the escape to a rate that is spelt out.
    pub(crate) fn has_rate_index(&self) -> bool {
        !matches!(self.audio_specific_config[..], [a, b, ..] if a & 7 == 7 && b >> 7 == 1)
    }

    pub(crate) fn audio_specific(&self) -> Option<AudioSpecific> {
        let bytes = &self.audio_specific_config;
        let mut position = 0;
        let mut take = |width: usize| {
            position += width;
            (position - width..position).try_fold(0, |value, bit| {
                Some(value << 1 | u32::from(bytes.get(bit / 8)? >> (7 - bit % 8) & 1))
            })
        };
        let object_type = take(5)? as u8;
        let sample_rate = match take(4)? {
            15 => take(24)?,
            index => *Self::SAMPLE_RATES.get(index as usize)?,
        };
        let (channel_configuration, flags) = (take(4)? as u8, take(3)? as u8);
        Some(AudioSpecific { object_type, sample_rate, channel_configuration, flags })
    }

    fn code(&mut self, wire: &mut Wire) -> Result {
        let specific_len = self.audio_specific_config.len();
        Self::descriptor(wire, 4, 15 + specific_len)?;
        wire.u8(&mut self.object_type_indication)?;
        [self.stream_type, self.upstream, _] =
            wire.bits([(6, self.stream_type), (1, self.upstream), (1, 1)])?;
        wire.array(&mut self.hints)?;
        let specific_len = Self::descriptor(wire, 5, specific_len)?;
        wire.list(&mut self.audio_specific_config, specific_len, Wire::u8)
    }

    /// A descriptor's tag and size. Ours all fit one size byte; others may use up to four.
    fn descriptor(wire: &mut Wire, tag: u8, len: usize) -> Result<usize> {
        if wire.bits([(8, tag)])? != [tag] {
            return Err(wire.malformed(format!("the AAC config lacks descriptor tag {tag}")));
        }
        if len > 0x7f {
            return Err(wire.malformed("the AAC config is too long to be written"));
        }
        let mut size = 0;
        for _ in 0..4 {
            let [more, low] = wire.bits([(1, 0), (7, len as u8)])?;
            size = size << 7 | usize::from(low);
            if more == 0 {
                break;
            }
        }
        Ok(size)
    }
}
