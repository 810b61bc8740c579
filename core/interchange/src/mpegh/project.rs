//! From a scene to a project that awaits its stems.

use lamina_base::quoted;
use lamina_layout::{Format, Layout};

use super::{
    config::{SignalGroup, Signals},
    dynamics::Scope,
    mixes::{self, Selection},
    programme::Programme,
    scene::{Group, Label, Scene},
};
use crate::{
    Imported, Mix, Stems,
    limits::{DEFAULT_LAYOUT, MAX_CHANNELS, MAX_LABELS, MAX_MIXES},
};

pub(super) fn plan(programme: &Programme, layout: Option<Layout>, stems: &mut Stems) -> Imported {
    let (config, scene) = (programme.config(), programme.scene());
    let reference = config.reference.format().filter(|format| matches!(format, Format::Layout(_)));
    let bed = layout.map(Format::from).or(reference).unwrap_or(DEFAULT_LAYOUT.into());
    let mut imported = Imported { warnings: losses(programme, &scene), ..Imported::default() };
    imported.notes.push(
        "MPEG-H audio is not decoded: only the scene is imported, and you supply the stems"
            .to_owned(),
    );
    for (index, group) in scene.groups.iter().enumerate() {
        let (format, advice) = format_of(group, programme.signals_of(&scene, index), bed);
        let name = group_name(group, None);
        imported.notes.extend(advice.map(|advice| format!("{} {advice}", quoted(&name))));
        imported.elements.push(stems.awaited(&name, format));
    }
    let channels: usize = imported.elements.iter().map(|element| element.format.channels()).sum();
    if channels > MAX_CHANNELS {
        imported.warnings.push(format!(
            "the elements have {channels} channels, and IAMF holds {MAX_CHANNELS}; merge some, or give a smaller --layout"
        ));
    }
    let (selections, is_cut) = mixes::selections(&scene);
    if is_cut {
        let text = format!("the scene allows more than {MAX_MIXES} mixes; some are left out");
        imported.warnings.push(text);
    }
    imported.mixes = selections.iter().map(|each| mix(programme, &scene, each)).collect();
    imported
}

/// The format of a group's element, and what its stem must be if that is not plain.
fn format_of(group: &Group, signals: Option<SignalGroup>, bed: Format) -> (Format, Option<String>) {
    let Some(SignalGroup { kind, count }) = signals else {
        return (bed, Some(format!("has mixed or unknown signals; render them into {bed}")));
    };
    match kind {
        Signals::Channels(speakers) => match speakers.format() {
            Some(format) => (format, None),
            None => (bed, Some(format!("is {speakers}, which IAMF lacks; render it into {bed}"))),
        },
        Signals::Objects if count == 1 && group.is_speech() => {
            (Layout::Mono.into(), Some("is one object, which will play from the centre".to_owned()))
        }
        Signals::Objects | Signals::Saoc => {
            (bed, Some(format!("has objects; pan them into {bed}")))
        }
        Signals::Hoa(order) => {
            let most = Format::MAX_AMBISONIC_ORDER;
            let kept = order.map_or(most, |order| order.min(most.into()) as u8);
            let advice = format!("is a sound field; export it as AmbiX (SN3D) of order {kept}");
            (Format::Ambisonic(kept), Some(advice))
        }
    }
}

/// In `language` if there is one, else in English, else the first.
fn label<'a>(labels: &'a [Label], language: Option<&str>) -> Option<&'a str> {
    let written_in = |code: &str| labels.iter().find(|label| label.language == code);
    let found = language.and_then(written_in).or(written_in("eng")).or(labels.first());
    found.map(|label| label.text.as_str())
}

fn group_name(group: &Group, language: Option<&str>) -> String {
    if let Some(text) = label(&group.labels, language) {
        return text.to_owned();
    }
    match (group.kind, &group.language) {
        (Some(kind), Some(spoken)) => format!("{kind} {spoken}"),
        (Some(kind), None) => kind.to_owned(),
        (None, _) => format!("Group {}", group.id),
    }
}

fn mix(programme: &Programme, scene: &Scene, selection: &Selection) -> Mix {
    let chosen = || selection.chosen.iter().map(|&index| &scene.groups[index]);
    let name = |language| {
        let preset = selection.preset.map(|preset| {
            let unnamed = || preset.kind.map_or(format!("Preset {}", preset.id), str::to_owned);
            label(&preset.labels, language).map_or_else(unnamed, str::to_owned)
        });
        let parts: Vec<_> =
            preset.into_iter().chain(chosen().map(|group| group_name(group, language))).collect();
        if parts.is_empty() { "Main mix".to_owned() } else { parts.join(", ") }
    };
    let mut labels: Vec<(String, String)> = Vec::new();
    let preset_labels = selection.preset.into_iter().flat_map(|preset| &preset.labels);
    for Label { language, .. } in preset_labels.chain(chosen().flat_map(|group| &group.labels)) {
        if labels.len() < MAX_LABELS && labels.iter().all(|known| known.0 != *language) {
            labels.push((language.clone(), name(Some(language))));
        }
    }
    let playing = || selection.groups.iter().map(|used| &scene.groups[used.0]);
    let speakers = chosen().chain(playing().filter(|group| group.is_speech())).chain(playing());
    let dynamics = &programme.config().dynamics;
    let scopes = selection
        .preset
        .map(|preset| Scope::Preset(preset.id))
        .into_iter()
        .chain([Scope::Programme]);
    Mix {
        name: name(None),
        labels,
        language: speakers.into_iter().find_map(|group| group.language.clone()),
        elements: selection.groups.clone(),
        loudness_target_lufs: scopes
            .filter_map(|scope| dynamics.plain(scope)?.programme_lufs)
            .next()
            .map(|lufs| lufs.min(0.0)),
    }
}

/// What is wrong with the file, and what an import does not carry over.
pub(super) fn losses(programme: &Programme, scene: &Scene) -> Vec<String> {
    let dynamics = &programme.config().dynamics;
    let mut conditions = scene.presets.iter().flat_map(|preset| &preset.conditions);
    let (changes, sets) = (programme.main.config_count - 1, dynamics.drc_sets.len());
    let has_only_anchor = !dynamics.loudness.is_empty()
        && dynamics.loudness.iter().all(|loudness| loudness.programme_lufs.is_none());
    let losses = [
        (
            changes > 0,
            format!("its configuration changes {changes} time(s); a project has only the first"),
        ),
        (sets > 0, format!("its {sets} DRC set(s) are not carried over")),
        (
            has_only_anchor,
            "it states no programme loudness, so the mixes have no target".to_owned(),
        ),
        (
            scene.groups.iter().any(|group| group.is_adjustable),
            "the listener's control of gains and positions is not carried over".to_owned(),
        ),
        (
            conditions.any(|condition| condition.moves),
            "the positions to which presets move groups are not carried over".to_owned(),
        ),
    ];
    let losses = losses.into_iter().filter_map(|(is_there, loss)| is_there.then_some(loss));
    programme.warnings.iter().cloned().chain(losses).collect()
}
