use lamina_layout::{Format, Layout};

use super::{Checker, Severity, checker::all_differ};
use crate::{
    Ambisonics, AudioElement, DecoderConfig, Descriptors, ElementConfig, ElementParameter,
    LayerConfig, require,
};

pub(super) fn check(element: &AudioElement, descriptors: &Descriptors, checker: &mut Checker) {
    let (id, codec_id) = (element.id, element.codec_config_id);
    let codec = descriptors.codec_config(codec_id).map(|config| &config.decoder);
    require!(
        checker,
        codec.is_some(),
        Fatal,
        "missing-codec",
        "element {id} uses codec config {codec_id}, which is missing"
    );
    let substreams = element.substream_ids.len();
    require!(checker, substreams > 0, Fatal, "substream-count", "element {id} has no substreams");
    let types = element.parameters.iter().map(ElementParameter::param_definition_type);
    require!(
        checker,
        all_differ(types),
        Fault,
        "element-parameters",
        "element {id} has two parameters of one type"
    );

    let declared = match &element.config {
        ElementConfig::Channels(layers) => {
            let lossless = codec.is_some_and(DecoderConfig::is_lossless);
            let is_v2 = descriptors.header.primary_profile.is_later();
            check_layers(element, layers, lossless, is_v2, checker);
            let known: usize =
                element.layers().iter().map(|layer| usize::from(layer.substream_count)).sum();
            // Unknown layers account for whatever the known ones leave.
            Some(if element.layers().len() == layers.len() { known } else { known.max(substreams) })
        }
        ElementConfig::Ambisonics(ambisonics) => {
            check_ambisonics(element, ambisonics, codec, checker);
            ambisonics.substream_counts().map(|(all, _)| all.into())
        }
        ElementConfig::Objects { .. } => element.objects().map(|_| 1),
        ElementConfig::Unknown { .. } => None,
    };
    let declared = declared.unwrap_or(substreams);
    require!(
        checker,
        declared == substreams,
        Fatal,
        "substream-count",
        "element {id} lists {substreams} substreams, but its layout config has {declared}"
    );
}

fn check_layers(
    element: &AudioElement,
    layers: &[LayerConfig],
    lossless: bool,
    is_v2: bool,
    checker: &mut Checker,
) {
    let (id, count) = (element.id, layers.len());
    let has_recon = element.parameters.iter().any(|p| matches!(p, ElementParameter::ReconGain(_)));
    let is_expanded = layers.first().is_some_and(LayerConfig::is_expanded);
    let is_small = is_expanded
        || matches!(
            element.format(),
            Some(Format::Layout(Layout::Mono | Layout::Stereo | Layout::S312 | Layout::Binaural))
        );

    require!(
        checker,
        !(lossless && has_recon),
        Fault,
        "element-parameters",
        "element {id} defines recon gain, which a lossless codec must not have"
    );
    if let [only] = layers {
        if is_small && element.has_demixing() {
            // v1.1 forbids this too, but it changes no audio and a valid reference stream does it.
            let severity = if is_v2 { Severity::Fault } else { Severity::Advice };
            let message = format!("element {id} defines demixing, which its layout must not have");
            checker.report(severity, "element-parameters", message);
        }
        require!(
            checker,
            only.output_gain.is_none() && !only.has_recon_gain,
            Fault,
            "single-layer",
            "element {id} has one layer, so it must have no output gain and no recon gain"
        );
    } else if element.layers().len() > 1 {
        require!(
            checker,
            lossless || has_recon,
            Fault,
            "element-parameters",
            "element {id} has lossy layers, but no recon-gain parameter"
        );
        let has_tops = matches!(element.format(), Some(Format::Layout(top)) if top.has_height());
        let needs_demixing = if is_v2 { has_tops } else { !is_small };
        require!(
            checker,
            !needs_demixing || element.has_demixing(),
            Fault,
            "element-parameters",
            "element {id} has layers that need a demixing parameter, but has none"
        );
    }
    checker.clause = "3.6.2";
    require!(
        checker,
        (1..=6).contains(&count),
        Fatal,
        "layer-count",
        "element {id} has {count} layers, not 1 to 6"
    );
    require!(
        checker,
        element.layers().len() == count,
        Advice,
        "unknown-layout",
        "element {id} has a layout that its version of IAMF does not define"
    );
}

fn check_ambisonics(
    element: &AudioElement,
    ambisonics: &Ambisonics,
    codec: Option<&DecoderConfig>,
    checker: &mut Checker,
) {
    let id = element.id;
    require!(
        checker,
        element.parameters.iter().all(|p| p.definition().is_none()),
        Fault,
        "element-parameters",
        "ambisonic element {id} defines demixing or recon gain"
    );
    checker.clause = "3.6.4";
    let Some(channels) = ambisonics.channels() else { return };
    require!(
        checker,
        element.format().is_some(),
        Fatal,
        "ambisonic-channels",
        "element {id} has {channels} ambisonic channels, which is not a square"
    );
    match ambisonics {
        Ambisonics::Mono { substream_count, mapping } => {
            let is_known = mapping.iter().all(|index| index < substream_count || *index == 255);
            require!(
                checker,
                is_known,
                Fatal,
                "ambisonic-mapping",
                "element {id} maps a channel to a substream that it does not have"
            );
        }
        Ambisonics::Projection { substream_count, coupled_count, .. } => {
            require!(
                checker,
                coupled_count <= substream_count,
                Fatal,
                "substream-count",
                "element {id} has more coupled substreams than substreams"
            );
            // The text forbids this, but the reference encoder's own valid streams do it.
            require!(
                checker,
                !matches!(codec, Some(DecoderConfig::Lpcm(_))),
                Advice,
                "ambisonic-mode",
                "element {id} uses projection mode with LPCM"
            );
        }
        Ambisonics::Unknown { .. } => {}
    }
}
