//! What each profile allows.

use lamina_layout::Format;

use crate::{AudioElement, Descriptors, ElementConfig, MixPresentation, profile::Profile};

impl Profile {
    /// The limit that a whole sequence breaks, if any.
    pub(crate) fn check_sequence(self, descriptors: &Descriptors) -> Result<(), String> {
        let known = descriptors.elements.iter().filter(|element| element.format().is_some());
        let known: Vec<_> = known.map(|element| &element.value).collect();
        // The lower profiles limit only the channels of each mix.
        self.check_elements(&known, if self < Self::BASE_ENHANCED { 0 } else { channels(&known) })
    }

    fn check_elements(self, elements: &[&AudioElement], channels: usize) -> Result<(), String> {
        let (max_elements, max_channels) = self.limits();
        let count = |is: fn(&AudioElement) -> bool| elements.iter().filter(|e| is(e)).count();
        let broken = if elements.len() > max_elements {
            format!("at most {max_elements} element(s), and there are {}", elements.len())
        } else if channels > max_channels {
            format!("at most {max_channels} channels, and there are {channels}")
        } else if self >= Self::BASE_ENHANCED {
            return Ok(());
        } else if count(|e| e.layers().iter().any(|layer| layer.is_expanded())) > 0 {
            "no expanded layouts".to_owned()
        } else if count(|e| e.layers().len() > 1) > 1 {
            "only one layered element".to_owned()
        } else if count(|e| matches!(e.config, ElementConfig::Ambisonics(_))) > 1 {
            "only one ambisonic element".to_owned()
        } else {
            return Ok(());
        };
        Err(format!("the {self} profile allows {broken}"))
    }

    /// Why a player of this profile must ignore `mix`, if it must.
    pub fn check_mix(self, mix: &MixPresentation, descriptors: &Descriptors) -> Result<(), String> {
        if mix.sub_mixes.len() != 1 {
            return Err(format!("it has {} sub-mixes, and v1.1 plays one", mix.sub_mixes.len()));
        }
        let mut elements = Vec::new();
        for used in mix.elements() {
            let id = used.id;
            let element = descriptors.element(id).ok_or(format!("element {id} is missing"))?;
            let codec = descriptors.codec_config(element.codec_config_id);
            if codec.is_none_or(|codec| codec.sample_rate().is_none()) {
                return Err(format!("element {id} has a codec that v1.1 does not define"));
            }
            if element.format().is_none() {
                return Err(match element.config {
                    ElementConfig::Unknown { audio_element_type: 2, .. } => {
                        format!("element {id} holds objects, which came with IAMF v2.0")
                    }
                    _ => format!("element {id} has a type or layout that v1.1 does not define"),
                });
            }
            if used.headphones.is_reserved() {
                return Err(format!(
                    "element {id} has a headphones mode that v1.1 does not define"
                ));
            }
            // v2.0 keeps gains and positions there, so ignoring it would give another mix.
            if descriptors.header.primary_profile.is_later() && !used.rendering_extension.is_empty()
            {
                return Err(format!("element {id} has rendering settings of IAMF v2.0"));
            }
            elements.push(&element.value);
        }
        self.check_elements(&elements, channels(&elements))
    }

    /// The lowest profile that holds every element and mix, or the limit that the highest names.
    pub fn lowest_for(descriptors: &Descriptors) -> Result<Self, String> {
        Self::BASE_ENHANCED.check_sequence(descriptors)?;
        let fits = |profile: &Self| {
            profile.check_sequence(descriptors).is_ok()
                && descriptors.mixes.iter().all(|mix| profile.check_mix(mix, descriptors).is_ok())
        };
        Ok(Self::ALL.into_iter().find(fits).unwrap_or(Self::BASE_ENHANCED))
    }
}

fn channels(elements: &[&AudioElement]) -> usize {
    elements.iter().filter_map(|element| element.format()).map(Format::channels).sum()
}
