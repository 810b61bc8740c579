//! The Master tab: preset, coding, files and range.

use egui::{Label, RichText, Ui};
use lamina_project::{Demix, IamfVersion};

use super::{
    Command, Delivery, Snapshot, bit_rate,
    edits::{Edits, Purpose},
    time,
};
use crate::{
    Scene,
    theme::{DIM, TEXT},
    widgets::*,
    words,
};

pub(super) fn show(ui: &mut Ui, snapshot: &Snapshot, edits: &mut Edits) {
    presets(ui, snapshot, edits);
    section(ui, "Coding");
    coding(ui, snapshot, &mut edits.delivery);
    drc(ui, snapshot, &mut edits.delivery.drc);
    if edits.is_source || edits.delivery.iamf.is_some() {
        version(ui, &mut edits.delivery.iamf);
    }
    section(ui, "Output");
    files(ui, edits);
    range(ui, snapshot, edits);

    let delivery = &mut edits.delivery;
    switch(ui, &mut delivery.report, "Write a QC report")
        .on_hover_text("One HTML page beside the master, with loudness, scenes and warnings");
    let automatic =
        switch(ui, &mut delivery.export_when_render_ends, "Export when the render ends")
            .on_hover_text("While armed, your DAW's bounce also writes the master");
    if automatic.changed() && delivery.export_when_render_ends && delivery.output.is_none() {
        edits.browse = Some(Purpose::Output);
    }
    contents(ui, snapshot);
}

fn version(ui: &mut Ui, chosen: &mut Option<IamfVersion>) {
    let versions = [
        (IamfVersion::V1_1, "1.1", "Plays everywhere. Objects are panned into their elements."),
        (IamfVersion::V2_0, "2.0", "Keeps the objects, for the few players that know them"),
    ];
    let mut version = chosen.unwrap_or_default();
    row(ui, "IAMF", "", |ui| segmented(ui, ui.available_width(), &mut version, &versions));
    if version != chosen.unwrap_or_default() {
        *chosen = Some(version);
    }
}

/// What an export would hold, at a glance.
fn contents(ui: &mut Ui, snapshot: &Snapshot) {
    if snapshot.elements.is_empty() {
        return;
    }
    section(ui, "In the master");
    ui.spacing_mut().item_spacing.y = 0.0;
    for (index, element) in snapshot.elements.iter().enumerate() {
        let mut layers: Vec<_> =
            element.ladder().iter().map(|&one| words::format(one.into())).collect();
        if layers.is_empty() || snapshot.delivery.demix == Demix::None {
            layers = vec![words::format(element.format)];
        }
        ui.push_id(index, |ui| {
            row(ui, &element.name, &element.name, |ui| caption(ui, layers.join(", "), TEXT))
        });
    }
    if !snapshot.mixes.is_empty() {
        let labels: Vec<_> = snapshot.mixes.iter().map(|mix| mix.label.as_str()).collect();
        row(ui, "Mixes", "", |ui| caption(ui, labels.join(", "), TEXT));
    }
    if let Some(range) = &snapshot.master_range {
        let seconds = (range.end as f64 - range.start as f64) / snapshot.rate();
        row(ui, "Length", "", |ui| caption(ui, words::clock(seconds, 3), TEXT));
    }
}

fn presets(ui: &mut Ui, snapshot: &Snapshot, edits: &mut Edits) {
    if snapshot.presets.is_empty() {
        return;
    }
    let current = snapshot.presets.iter().find(|one| Some(&one.name) == snapshot.preset.as_ref());
    row(ui, "Preset", "Sets the coding and the layers for one kind of delivery", |ui| {
        let shown = snapshot.preset.as_deref().unwrap_or("Custom");
        menu(ui, "Preset", ui.available_width(), shown, |ui| {
            for preset in &snapshot.presets {
                if item(ui, Some(preset) == current, &preset.name, &preset.description) {
                    edits.actions.push(Command::ApplyPreset(preset.name.clone()));
                }
            }
        });
    });
    if let Some(preset) = current.filter(|preset| !preset.description.is_empty()) {
        hint(ui, &preset.description);
    }
}

fn coding(ui: &mut Ui, snapshot: &Snapshot, delivery: &mut Delivery) {
    row(ui, "Codec", "", |ui| {
        codec_buttons(ui, ui.available_width(), &mut delivery.codec, snapshot.can_encode_aac);
    });
    bit_rate::show(ui, delivery);
    row(ui, "Down-mix", "How the surrounds and tops fold into smaller layouts", |ui| {
        let words = |demix| match demix {
            Demix::Fixed => ("Fixed, best scene".to_owned(), "One scene throughout"),
            Demix::None => ("None".to_owned(), "One layer, which players fold down alike"),
            Demix::Always(scene) => (format!("Always {scene}"), ""),
            _ => ("Follow the scene".to_owned(), "Chosen frame by frame"),
        };
        menu(ui, "Down-mix", ui.available_width(), &words(delivery.demix).0, |ui| {
            for demix in [Demix::Auto, Demix::Fixed, Demix::None]
                .into_iter()
                .chain(Scene::ALL.map(Demix::Always))
            {
                let (name, detail) = words(demix);
                pick(ui, &mut delivery.demix, demix, &name, detail);
            }
        });
    });
}

fn drc(ui: &mut Ui, snapshot: &Snapshot, chosen: &mut Vec<String>) {
    if snapshot.drc_choices.is_empty() {
        return;
    }
    let help = "MPEG-D DRC gains that travel with the master and leave its audio unchanged. No \
                IAMF player is known to apply them; Lamina Monitor does.";
    row(ui, "DRC sets", help, |ui| {
        let shown = if chosen.is_empty() { "None".to_owned() } else { chosen.join(", ") };
        menu(ui, "DRC sets", ui.available_width(), &shown, |ui| {
            if item(ui, chosen.is_empty(), "None", "") {
                chosen.clear();
            }
            for set in &snapshot.drc_choices {
                let index = chosen.iter().position(|name| *name == set.name);
                match (item(ui, index.is_some(), &set.name, &set.description), index) {
                    (true, Some(index)) => drop(chosen.remove(index)),
                    (true, None) => chosen.push(set.name.clone()),
                    (false, _) => {}
                }
            }
        });
    });
}

fn files(ui: &mut Ui, edits: &mut Edits) {
    row(ui, "File", "The master: a bare .iamf, or an .mp4", |ui| {
        let output = edits.delivery.output.as_deref();
        if file_button(ui, "Master file", output, "Choose…", false).is_some() {
            edits.browse = Some(Purpose::Output);
        }
    });
    row(
        ui,
        "Video",
        "Its picture is copied untouched into an .mp4 master",
        |ui| match file_button(ui, "Video", edits.delivery.video.as_deref(), "Add…", true) {
            Some(FileAction::Choose) => edits.browse = Some(Purpose::Video),
            Some(FileAction::Remove) => edits.delivery.video = None,
            None => {}
        },
    );
}

fn range(ui: &mut Ui, snapshot: &Snapshot, edits: &mut Edits) {
    row(ui, "Range", "You can also drag over the timeline", |ui| {
        let mut part = edits.delivery.range.is_some();
        let choices = [(false, "All captured", ""), (true, "From, to", "")];
        segmented(ui, ui.available_width(), &mut part, &choices);
        if part != edits.delivery.range.is_some() {
            let minute = 0..60 * snapshot.rate() as i64;
            edits.delivery.range = part.then(|| snapshot.master_range.clone().unwrap_or(minute));
        }
    });
    let Some(was) = edits.delivery.range.clone() else { return };
    let mut range = was.clone();
    for (name, position) in [("From", &mut range.start), ("To", &mut range.end)] {
        row(ui, name, time::TYPING_HELP, |ui| {
            let typed = time::position_field(ui, name, Some(*position), "", snapshot, edits);
            *position = typed.flatten().unwrap_or(*position);
            let samples = RichText::new(position.to_string()).small().color(DIM);
            ui.add(Label::new(samples).truncate()).on_hover_text("In samples");
        });
    }
    if range != was && range.is_empty() {
        let [from, to] = [range.start, range.end].map(|at| snapshot.time(at, 3));
        edits.refusal =
            Some(format!("A range from {from} to {to} is empty. Move its other end first."));
    } else {
        edits.delivery.range = Some(range);
    }
}
