//! What `inspect` shows of an MPEG-H file.

use lamina_base::quoted;
use serde_json::{Value, json};

use super::{
    config::{Config, Profile, SignalGroup, Signals},
    dynamics::{DrcSet, Loudness, Scope},
    programme::Programme,
    project,
    scene::{Group, Label, Preset, Scene, SwitchGroup},
};
use crate::{Description, Outline};

pub(super) fn describe(programme: &Programme) -> Description {
    let (config, later) = (programme.config(), &programme.main.configs[1..]);
    let mut details = fields(config);
    details["sample_entry"] = json!(programme.sample_entry);
    details["changes"] = (later.iter())
        .map(|(start, config)| {
            let mut fields = fields(config);
            fields["start_sample"] = json!(start);
            fields
        })
        .collect();

    let entry =
        programme.sample_entry.iter().map(|name| Outline::leaf(format!("Sample entry {name}")));
    let changes = later.iter().map(|(start, later)| {
        let seconds = *start as f64 / f64::from(config.sample_rate);
        Outline::new(format!("From {seconds:.3} s on"), lines(later))
    });
    Description {
        format: "mpeg-h",
        container: programme.container.to_owned(),
        sample_rate: config.sample_rate,
        samples: programme.main.samples,
        details,
        outline: entry.chain(lines(config)).chain(changes).collect(),
        warnings: project::losses(programme, &programme.scene()),
    }
}

fn fields(config: &Config) -> Value {
    let profile = |profile: &Profile| {
        let (name, level) = profile.parts().unzip();
        json!({ "name": name, "level": level, "indication": profile.0 })
    };
    let signal_group = |group: &SignalGroup| match &group.kind {
        Signals::Channels(speakers) => {
            json!({ "type": "channels", "signals": group.count, "layout": speakers.to_string() })
        }
        Signals::Objects => json!({ "type": "objects", "signals": group.count }),
        Signals::Saoc => json!({ "type": "saoc", "signals": group.count }),
        Signals::Hoa(order) => json!({ "type": "hoa", "signals": group.count, "order": order }),
    };
    let Scene { groups, switch_groups, presets, .. } =
        config.scene.as_deref().cloned().unwrap_or_default();
    json!({
        "profile": profile(&config.profile),
        "compatible_profiles": config.compatible.iter().map(profile).collect::<Value>(),
        "samples_per_frame": config.frame_len,
        "layout": config.reference.to_string(),
        "cicp_layout": config.reference.index,
        "loudspeakers": config.reference.labels,
        "signal_groups": config.signal_groups.iter().map(signal_group).collect::<Value>(),
        "groups": groups,
        "switch_groups": switch_groups,
        "presets": presets,
        "loudness": config.dynamics.loudness,
        "drc_sets": config.dynamics.drc_sets,
    })
}

fn lines(config: &Config) -> Vec<Outline> {
    let also: String =
        config.compatible.iter().map(|profile| format!(", also {profile}")).collect();
    let mut lines = vec![
        format!("Profile {}{also}", config.profile),
        format!("Reference layout {}", config.reference),
    ];
    lines.extend(config.signal_groups.iter().map(|SignalGroup { kind, count }| match kind {
        Signals::Channels(speakers) => format!("Signals: {speakers}"),
        Signals::Objects => format!("Signals: {count} object(s)"),
        Signals::Saoc => format!("Signals: SAOC in {count} channel(s)"),
        Signals::Hoa(Some(order)) => format!("Signals: HOA of order {order}"),
        Signals::Hoa(None) => format!("Signals: HOA in {count} channel(s)"),
    }));
    if let Some(scene) = &config.scene {
        lines.extend(scene.groups.iter().map(group));
        lines.extend(scene.switch_groups.iter().map(switch_group));
        lines.extend(scene.presets.iter().map(preset));
    }
    lines.extend(config.dynamics.loudness.iter().map(loudness));
    lines.extend(config.dynamics.drc_sets.iter().map(|DrcSet { id, scope, effects }| {
        let effects = if effects.is_empty() { "no effect".to_owned() } else { effects.join(", ") };
        format!("DRC set {id}{}: {effects}", of(*scope))
    }));
    lines.into_iter().map(Outline::leaf).collect()
}

fn labels(labels: &[Label]) -> String {
    labels
        .iter()
        .map(|label| format!(" {} ({})", quoted(&label.text), label.language.escape_debug()))
        .collect()
}

fn state(is_on: bool) -> &'static str {
    if is_on { "on" } else { "off" }
}

fn group(group: &Group) -> String {
    let kind = group.kind.map_or(String::new(), |kind| format!("{kind}, "));
    let language =
        group.language.as_ref().map_or(String::new(), |x| format!("in {}, ", x.escape_debug()));
    let (id, labels, state) = (group.id, labels(&group.labels), state(group.default_on));
    format!("Group {id}{labels}: {kind}{language}{state} by default")
}

fn switch_group(switch: &SwitchGroup) -> String {
    let members: Vec<_> = switch.members.iter().map(u8::to_string).collect();
    let (id, labels, default) = (switch.id, labels(&switch.labels), switch.default_member);
    format!("Switch group {id}{labels}: one of groups {}; by default {default}", members.join(", "))
}

fn preset(preset: &Preset) -> String {
    let conditions = preset.conditions.iter().map(|condition| {
        let what = if condition.is_switch_group { "switch group" } else { "group" };
        let gain = (condition.gain_db != 0.0).then(|| format!(" at {:+.1} dB", condition.gain_db));
        format!("{what} {} {}{}", condition.id, state(condition.is_on), gain.unwrap_or_default())
    });
    let parts: Vec<_> = preset.kind.map(str::to_owned).into_iter().chain(conditions).collect();
    format!("Preset {}{}: {}", preset.id, labels(&preset.labels), parts.join(", "))
}

fn of(scope: Scope) -> String {
    match scope {
        Scope::Programme => String::new(),
        Scope::Group(id) => format!(" of group {id}"),
        Scope::Preset(id) => format!(" of preset {id}"),
    }
}

fn loudness(loudness: &Loudness) -> String {
    let values = [
        ("programme", loudness.programme_lufs, "LUFS"),
        ("anchor", loudness.anchor_lufs, "LUFS"),
        ("peak", loudness.sample_peak_dbfs, "dBFS"),
        ("true peak", loudness.true_peak_dbtp, "dBTP"),
    ];
    let values = values.map(|(what, value, unit)| Some(format!("{what} {:.2} {unit}", value?)));
    let after = [("DRC set", loudness.drc_set), ("down-mix", loudness.downmix)];
    let after = after.map(|(what, id)| (id != 0).then(|| format!("after {what} {id}")));
    let parts: Vec<_> = values.into_iter().chain(after).flatten().collect();
    format!("Loudness{}: {}", of(loudness.scope), parts.join(", "))
}
