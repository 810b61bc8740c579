//! What each profile allows.

use crate::{
    AudioElement, Descriptors, ElementConfig, Headphones, LayerConfig, MixPresentation,
    profile::Profile,
};

impl Profile {
    /// The limit that a whole sequence breaks, if any.
    pub(crate) fn check_sequence(self, descriptors: &Descriptors) -> Result<(), String> {
        let known = descriptors.elements.iter().filter(|element| element.channels().is_some());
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
        } else if !self.is_later() && count(|e| e.layers().iter().any(LayerConfig::needs_v2)) > 0 {
            "none of the layouts that came with IAMF v2.0".to_owned()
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
        let (version, most) = if self.is_later() { ("v2.0", "two") } else { ("v1.1", "one") };
        let sub_mixes = mix.sub_mixes.len();
        if !(1..=1 + usize::from(self.is_later())).contains(&sub_mixes) {
            return Err(format!("it has {sub_mixes} sub-mixes, and {version} plays {most}"));
        }
        let mut elements = Vec::new();
        for used in mix.elements() {
            let id = used.id;
            let undefined =
                |what| Err(format!("element {id} has {what} that {version} does not define"));
            let element = descriptors.element(id).ok_or(format!("element {id} is missing"))?;
            let codec = descriptors.codec_config(element.codec_config_id);
            if codec.is_none_or(|codec| codec.sample_rate().is_none()) {
                return undefined("a codec");
            }
            if element.config.audio_element_type() == 2 && !self.is_later() {
                return Err(format!(
                    "element {id} holds objects, which need a profile of IAMF v2.0"
                ));
            }
            if element.channels().is_none() {
                return undefined("a type or layout");
            }
            let is_too_new = used.headphones == Headphones::HEAD_LOCKED && !self.is_later();
            if used.headphones.is_reserved() || is_too_new {
                return undefined("a headphones mode");
            }
            if self.is_later() && used.rendering.unknown_types().count() > 0 {
                return undefined("a rendering parameter");
            }
            elements.push(&element.value);
        }
        let objects = elements.iter().filter(|element| element.objects().is_some()).count();
        if self == Self::BASE_ADVANCED && (1..elements.len()).contains(&objects) {
            return Err(format!("the {self} profile allows no objects beside other elements"));
        }
        self.check_elements(&elements, channels(&elements))
    }

    /// The lowest profile of v2.0 that holds every element and mix, or the limit that the highest
    /// names.
    pub fn lowest_v2_for(descriptors: &Descriptors) -> Result<Self, String> {
        let check = |profile: Self| {
            profile.check_sequence(descriptors)?;
            descriptors.mixes.iter().try_for_each(|mix| profile.check_mix(mix, descriptors))
        };
        let fits = |&profile: &Self| {
            check(profile).is_ok()
                && (profile != Self::BASE_ADVANCED || descriptors.has_objects_first())
        };
        check(Self::ADVANCED_2)?;
        Ok(Self::OF_V2.into_iter().find(fits).unwrap_or(Self::ADVANCED_2))
    }

    /// The lowest profile of v1.1 that holds every element and mix, or the limit that the highest names.
    pub fn lowest_for(descriptors: &Descriptors) -> Result<Self, String> {
        Self::BASE_ENHANCED.check_sequence(descriptors)?;
        let fits = |profile: &Self| {
            profile.check_sequence(descriptors).is_ok()
                && descriptors.mixes.iter().all(|mix| profile.check_mix(mix, descriptors).is_ok())
        };
        Ok(Self::OF_V1.into_iter().find(fits).unwrap_or(Self::BASE_ENHANCED))
    }
}

impl Descriptors {
    /// The profile whose mixes Lamina plays: the highest of the sequence's version.
    pub fn playing_profile(&self) -> Profile {
        if self.is_v2() { Profile::ADVANCED_2 } else { Profile::BASE_ENHANCED }
    }

    /// No mix has objects, or the first has nothing else (v2.0 clause 4.4).
    pub(crate) fn has_objects_first(&self) -> bool {
        let is_object = |id| self.element(id).is_some_and(|element| element.objects().is_some());
        let mut known =
            self.mixes.iter().filter(|mix| Profile::ADVANCED_1.check_mix(mix, self).is_ok());
        !known.any(|mix| mix.elements().any(|used| is_object(used.id)))
            || self.mixes[0].elements().all(|used| is_object(used.id))
    }
}

fn channels(elements: &[&AudioElement]) -> usize {
    elements.iter().filter_map(|element| element.channels()).sum()
}
