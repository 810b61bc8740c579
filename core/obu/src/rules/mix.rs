use lamina_layout::Layout;

use super::{Checker, checker::all_differ};
use crate::{Descriptors, MixPresentation, ObuKind, require};

pub(super) fn check(mix: &MixPresentation, descriptors: &Descriptors, checker: &mut Checker) {
    let id = mix.id;
    let is_filled =
        !mix.sub_mixes.is_empty() && mix.sub_mixes.iter().all(|s| !s.elements.is_empty());
    require!(checker, is_filled, Fatal, "empty-mix", "mix {id} has no sub-mix, or an empty one");
    require!(
        checker,
        all_differ(mix.languages.iter().map(|tag| tag.to_ascii_lowercase())),
        Fault,
        "label-language",
        "mix {id} has two labels in one language"
    );
    require!(
        checker,
        all_differ(mix.elements().map(|element| element.id)),
        Fault,
        "duplicate-element",
        "mix {id} uses an element twice"
    );
    // An unreadable element has been reported already.
    if !descriptors.unreadable.iter().any(|(kind, _)| *kind == ObuKind::AudioElement) {
        for element in mix.elements() {
            require!(
                checker,
                descriptors.element(element.id).is_some(),
                Fatal,
                "missing-element",
                "mix {id} uses element {}, which is missing",
                element.id
            );
        }
    }
    for sub_mix in &mix.sub_mixes {
        let has = |layout| sub_mix.loudness.iter().any(|entry| entry.layout() == Some(layout));
        require!(
            checker,
            has(Layout::Stereo),
            Fault,
            "stereo-loudness",
            "mix {id} declares no loudness for stereo"
        );
        if let [only] = &sub_mix.elements[..] {
            let layers = descriptors.element(only.id).map_or(0, |element| element.layers().len());
            require!(
                checker,
                sub_mix.loudness.len() >= layers,
                Advice,
                "layer-loudness",
                "mix {id} declares loudness for fewer layouts than its {layers} layers"
            );
        }
    }
    checker.clause = "3.7.4";
    let anchors_differ = mix.loudness().all(|entry| all_differ(entry.anchored.iter().map(|a| a.0)));
    require!(
        checker,
        anchors_differ,
        Fault,
        "duplicate-anchor",
        "mix {id} declares anchored loudness twice for one anchor"
    );
    checker.clause = "3.7.5";
    let languages = mix.tags.iter().filter(|tag| tag.0 == MixPresentation::CONTENT_LANGUAGE_TAG);
    require!(
        checker,
        languages.count() <= 1,
        Fault,
        "content-language",
        "mix {id} has more than one content_language tag"
    );
    let is_code = |code: &str| code.len() == 3 && code.bytes().all(|b| b.is_ascii_lowercase());
    require!(
        checker,
        mix.content_language().is_none_or(is_code),
        Fault,
        "content-language",
        "the content_language of mix {id} is not a three-letter ISO 639-2 code"
    );
}
