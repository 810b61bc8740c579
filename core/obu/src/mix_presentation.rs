//! The Mix Presentation OBU (clause 3.7).

use crate::{
    ElementId, Headphones, LayoutLoudness, MixId, ParameterDefinition, Q78, Rendering,
    error::Result, wire::Wire,
};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct MixPresentation {
    pub id: MixId,
    /// BCP 47 tags. Every list of labels has one entry for each.
    pub languages: Vec<String>,
    pub labels: Vec<String>,
    pub sub_mixes: Vec<SubMix>,
    /// `(name, value)`.
    pub tags: Vec<(String, String)>,
    pub optional_fields: Option<OptionalFields>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct SubMix {
    pub elements: Vec<MixElement>,
    pub output_gain: MixGain,
    pub loudness: Vec<LayoutLoudness>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct MixElement {
    pub id: ElementId,
    pub labels: Vec<String>,
    pub headphones: Headphones,
    pub rendering: Rendering,
    pub gain: MixGain,
}

/// Renderers that may be used in place of the default (v2.0 clause 3.7). Only 0, none, is defined.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct OptionalFields {
    pub preferred_loudspeaker_renderer: u8,
    pub preferred_binaural_renderer: u8,
    pub extension: Vec<u8>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct MixGain {
    pub definition: ParameterDefinition,
    pub default: Q78,
}

impl MixPresentation {
    pub const CONTENT_LANGUAGE_TAG: &str = "content_language";

    pub fn elements(&self) -> impl Iterator<Item = &MixElement> {
        self.sub_mixes.iter().flat_map(|sub_mix| &sub_mix.elements)
    }

    pub fn loudness(&self) -> impl Iterator<Item = &LayoutLoudness> {
        self.sub_mixes.iter().flat_map(|sub_mix| &sub_mix.loudness)
    }

    pub fn gains(&self) -> impl Iterator<Item = &MixGain> {
        let outputs = self.sub_mixes.iter().map(|sub_mix| &sub_mix.output_gain);
        self.elements().map(|element| &element.gain).chain(outputs)
    }

    pub fn content_language(&self) -> Option<&str> {
        let (_, value) = self.tags.iter().find(|(name, _)| name == Self::CONTENT_LANGUAGE_TAG)?;
        Some(value)
    }

    /// The OBU's header says whether there are optional fields, so a reader sets them beforehand.
    pub(crate) fn code(&mut self, wire: &mut Wire, is_v2: bool) -> Result {
        wire.leb128(&mut self.id.0)?;
        wire.counted(&mut self.languages, Wire::string)?;
        let count_label = self.languages.len();
        wire.list(&mut self.labels, count_label, Wire::string)?;
        wire.counted(&mut self.sub_mixes, |wire, sub_mix| {
            wire.counted(&mut sub_mix.elements, |wire, element| {
                element.code(wire, count_label, is_v2)
            })?;
            sub_mix.output_gain.code(wire)?;
            wire.counted(&mut sub_mix.loudness, |wire, loudness| loudness.code(wire, is_v2))
        })?;
        if self.tags.is_empty() && self.optional_fields.is_none() && wire.rest().is_empty() {
            return Ok(());
        }
        wire.tags(&mut self.tags)?;
        let Some(fields) = &mut self.optional_fields else { return Ok(()) };
        wire.sized(|wire| {
            wire.u8(&mut fields.preferred_loudspeaker_renderer)?;
            wire.u8(&mut fields.preferred_binaural_renderer)?;
            wire.tail(&mut fields.extension)
        })
    }
}

impl MixElement {
    fn code(&mut self, wire: &mut Wire, count_label: usize, is_v2: bool) -> Result {
        wire.leb128(&mut self.id.0)?;
        wire.list(&mut self.labels, count_label, Wire::string)?;
        self.rendering.code(&mut self.headphones, wire, is_v2)?;
        self.gain.code(wire)
    }
}

impl MixGain {
    fn code(&mut self, wire: &mut Wire) -> Result {
        self.definition.code(wire)?;
        wire.i16(&mut self.default.0)
    }
}
