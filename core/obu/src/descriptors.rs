//! The set of descriptors that opens an IA sequence (clauses 3.4 and 5.1.1).

use std::ops::{Deref, DerefMut};

use crate::{
    AudioElement, CodecConfig, CodecConfigId, DecoderConfig, ElementId, Metadata, MixPresentation,
    Obu, ObuKind, OptionalFields, Profile,
    error::{Error, Result},
    wire::Wire,
};

/// Far above the 28 elements of any profile, and low enough to keep every look-up quick.
const MAX_DESCRIPTORS: usize = 512;
const MAX_DESCRIPTOR_KIB: usize = 256;
const MAX_SUBSTREAMS: usize = 1024;
/// Room for 128 mixes of 28 elements, or 64 of 28 objects.
const MAX_PARAMETERS: usize = 4096;

/// A descriptor and the byte offset of its OBU.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct At<T> {
    pub offset: u64,
    pub value: T,
}

impl<T> From<T> for At<T> {
    fn from(value: T) -> Self {
        Self { offset: 0, value }
    }
}

impl<T> Deref for At<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}

impl<T> DerefMut for At<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.value
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SequenceHeader {
    pub primary_profile: Profile,
    pub additional_profile: Profile,
}

impl SequenceHeader {
    const IA_CODE: [u8; 4] = *b"iamf";

    fn code(&mut self, wire: &mut Wire) -> Result {
        let (offset, mut ia_code) = (wire.offset(), Self::IA_CODE);
        wire.array(&mut ia_code)?;
        if ia_code != Self::IA_CODE {
            let message = format!("ia_code is \"{}\", not \"iamf\"", ia_code.escape_ascii());
            return Err(Error::malformed(offset, message));
        }
        wire.u8(&mut self.primary_profile.0)?;
        wire.u8(&mut self.additional_profile.0)
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Descriptors {
    pub header: At<SequenceHeader>,
    pub metadata: Vec<At<Metadata>>,
    pub codec_configs: Vec<At<CodecConfig>>,
    pub elements: Vec<At<AudioElement>>,
    pub mixes: Vec<At<MixPresentation>>,
    /// Descriptors that could not be parsed. Mixes that do not need them may still play.
    pub unreadable: Vec<(ObuKind, Error)>,
    bytes_read: usize,
}

impl Descriptors {
    /// Starts a set from its IA Sequence Header OBU.
    pub fn begin(obu: &Obu) -> Result<Self> {
        if obu.header.kind != ObuKind::SequenceHeader {
            return Err(Error::malformed(obu.offset, "the first OBU is no IA sequence header"));
        }
        Ok(Self { header: read(obu, SequenceHeader::code)?, ..Self::default() })
    }

    /// Takes in a codec config, audio element, mix presentation or metadata, and ignores the rest.
    pub fn add(&mut self, obu: &Obu) -> Result {
        let is_v2 = self.is_v2();
        let added = match obu.header.kind {
            ObuKind::CodecConfig => {
                read(obu, CodecConfig::code).map(|config| self.codec_configs.push(config))
            }
            ObuKind::AudioElement => {
                read(obu, |element: &mut AudioElement, wire| element.code(wire, is_v2))
                    .map(|element| self.elements.push(element))
            }
            ObuKind::MixPresentation => {
                let code = |mix: &mut MixPresentation, wire: &mut Wire| {
                    mix.optional_fields =
                        (is_v2 && obu.header.flagged).then(OptionalFields::default);
                    mix.code(wire, is_v2)
                };
                read(obu, code).map(|mix| self.mixes.push(mix))
            }
            ObuKind::Metadata if is_v2 => {
                read(obu, Metadata::code).map(|metadata| self.metadata.push(metadata))
            }
            _ => return Ok(()),
        };
        if let Err(error) = added {
            self.unreadable.push((obu.header.kind, Error { offset: obu.offset, ..error }));
        }
        self.bytes_read += obu.payload.len();
        self.check_limits(obu.offset)
    }

    fn check_limits(&self, offset: u64) -> Result {
        let Self { metadata, codec_configs, elements, mixes, unreadable, .. } = self;
        let obus =
            metadata.len() + codec_configs.len() + elements.len() + mixes.len() + unreadable.len();
        let substreams = elements.iter().map(|element| element.substream_ids.len()).sum();
        let parameters = elements.iter().map(|element| element.parameters.len());
        let of_mix = |mix: &At<MixPresentation>| {
            mix.gains().count()
                + mix.elements().map(|used| used.rendering.parameters.len()).sum::<usize>()
                + mix.loudness().filter(|entry| entry.momentary.is_some()).count()
        };
        let parameters = parameters.chain(mixes.iter().map(of_mix)).sum();
        let counts = [
            (obus, MAX_DESCRIPTORS, "OBUs"),
            (self.bytes_read.div_ceil(1024), MAX_DESCRIPTOR_KIB, "KiB"),
            (substreams, MAX_SUBSTREAMS, "substreams"),
            (parameters, MAX_PARAMETERS, "parameters"),
        ];
        let Some((_, limit, what)) = counts.into_iter().find(|(count, limit, _)| count > limit)
        else {
            return Ok(());
        };
        let message = format!("the descriptors are over the limit of {limit} {what}");
        Err(Error::over_limit(offset, message))
    }

    /// Reads a whole set, such as an MP4's `configOBUs`.
    pub fn parse(bytes: &[u8], offset: u64) -> Result<Self> {
        let mut descriptors = Self::begin(&Obu::parse(bytes, offset)?)?;
        Obu::all(bytes, offset).try_for_each(|obu| descriptors.add(&obu?))?;
        Ok(descriptors)
    }

    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let (mut bytes, is_v2) = (Vec::new(), self.is_v2());
        let (out, header) = (&mut bytes, std::slice::from_ref(&self.header));
        write(out, ObuKind::SequenceHeader, header, SequenceHeader::code)?;
        write(out, ObuKind::Metadata, &self.metadata, Metadata::code)?;
        write(out, ObuKind::CodecConfig, &self.codec_configs, CodecConfig::code)?;
        write(out, ObuKind::AudioElement, &self.elements, |element, wire| {
            element.code(wire, is_v2)
        })?;
        for mix in &self.mixes {
            let code = |wire: &mut Wire| mix.value.clone().code(wire, is_v2);
            Obu::write(out, ObuKind::MixPresentation, mix.optional_fields.is_some(), &[], code)?;
        }
        Ok(bytes)
    }

    /// Either of its profiles came after v1.1, so v2.0's syntax and rules hold.
    pub fn is_v2(&self) -> bool {
        self.header.primary_profile.max(self.header.additional_profile).is_later()
    }

    pub fn element(&self, id: ElementId) -> Option<&At<AudioElement>> {
        self.elements.iter().find(|element| element.id == id)
    }

    pub fn codec_config(&self, id: CodecConfigId) -> Option<&At<CodecConfig>> {
        self.codec_configs.iter().find(|config| config.id == id)
    }

    /// The config that times the sequence. Where v2.0 has two, LPCM follows the other one.
    pub fn main_codec(&self) -> Option<&At<CodecConfig>> {
        let used = self.elements.iter().filter_map(|e| self.codec_config(e.codec_config_id));
        used.filter(|config| config.sample_rate().is_some())
            .min_by_key(|config| self.is_v2() && matches!(config.decoder, DecoderConfig::Lpcm(_)))
    }
}

fn read<T: Default>(obu: &Obu, code: impl FnOnce(&mut T, &mut Wire) -> Result) -> Result<At<T>> {
    let mut value = T::default();
    code(&mut value, &mut obu.wire())?;
    Ok(At { offset: obu.offset, value })
}

fn write<T: Clone>(
    out: &mut Vec<u8>,
    kind: ObuKind,
    items: &[At<T>],
    code: impl Fn(&mut T, &mut Wire) -> Result,
) -> Result {
    items.iter().try_for_each(|item| {
        Obu::write(out, kind, false, &[], |wire| code(&mut item.value.clone(), wire))
    })
}
