use lamina_layout::{Format, Layout};

use super::{Checker, checker::all_differ};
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
            check_layers(element, layers, codec.is_some_and(DecoderConfig::is_lossless), checker);
            let known: usize =
                element.layers().iter().map(|layer| usize::from(layer.substream_count)).sum();
            // Unknown layers account for whatever the known ones leave.
            Some(if element.layers().len() == layers.len() { known } else { known.max(substreams) })
        }
        ElementConfig::Ambisonics(ambisonics) => {
            check_ambisonics(element, ambisonics, codec, checker);
            ambisonics.substream_counts().map(|(all, _)| all.into())
        }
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
        // The text forbids this, but it changes no audio and a valid reference stream does it.
        require!(
            checker,
            !(is_small && element.has_demixing()),
            Advice,
            "element-parameters",
            "element {id} defines demixing, which its layout must not have"
        );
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
        require!(
            checker,
            is_small || element.has_demixing(),
            Fault,
            "element-parameters",
            "element {id} has layers above 3.1.2, but no demixing parameter"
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
        "element {id} has a layout that v1.1 does not define"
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
