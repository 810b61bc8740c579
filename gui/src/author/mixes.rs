//! The Mixes tab: the mix presentations that a listener chooses from.

use egui::Ui;
use lamina_capture::Mix;

use super::{Element, Snapshot};
use crate::{theme::WARN, widgets::*};

pub(super) fn show(ui: &mut Ui, snapshot: &Snapshot, mixes: &mut Vec<Mix>) {
    hint(ui, "A player offers each mix by its label and language, and starts with the first.");
    let (count, mut remove, mut raise) = (mixes.len(), None, None);
    for (index, mix) in mixes.iter_mut().enumerate() {
        inset(ui, index, |ui| {
            let number = index + 1;
            let mut title = row_from_right(ui, "title");
            if title.add_enabled(count > 1, cross(format!("Remove mix {number}"))).clicked() {
                remove = Some(index);
            }
            let up = button("↑").width(22.0).named(format!("Move mix {number} up"));
            if title.add_enabled(index > 0, up).on_hover_text("Moves this mix up").clicked() {
                raise = Some(index);
            }
            let width = title.available_width();
            field(&mut title, &format!("Label of mix {number}"), width, &mut mix.label, "Label");
            settings(ui, mix, number, &snapshot.elements);
        });
    }
    if let Some(index) = remove {
        mixes.remove(index);
    } else if let Some(index) = raise {
        mixes.swap(index - 1, index);
    }
    if ui.add(button("Add a mix")).clicked() {
        let mut labels = (count + 1..).map(|number| format!("Mix {number}"));
        let label = labels.find(|label| mixes.iter().all(|mix| mix.label != *label));
        let last = mixes.last().cloned().unwrap_or_else(|| Mix {
            language: "en".to_owned(),
            elements: snapshot.elements.iter().map(|one| (one.name.clone(), 0.0)).collect(),
            ..Mix::default()
        });
        mixes.push(Mix { label: label.unwrap_or_default(), ..last });
    }
}

fn settings(ui: &mut Ui, mix: &mut Mix, number: usize, elements: &[Element]) {
    row(ui, "Language", "A BCP 47 tag, such as en, ko or pt-BR", |ui| {
        field(ui, &format!("Language of mix {number}"), 72.0, &mut mix.language, "en");
    });
    row(ui, "Target", "Sets the output gain so that the mix reaches this loudness", |ui| {
        target(ui, &mut mix.target_lufs, "As mixed", -24.0);
    });
    if mix.target_lufs.is_none() {
        row(ui, "Output", "The gain of the whole mix", |ui| {
            gain(ui, &format!("Output gain of mix {number}"), &mut mix.gain_db);
        });
    }

    // An element that has left the project stays listed, so that it can be switched off.
    let mut names: Vec<_> = elements.iter().map(|element| element.name.clone()).collect();
    let gone = mix.elements.iter().filter(|(name, _)| elements.iter().all(|one| one.name != *name));
    names.extend(gone.map(|(name, _)| name.clone()));
    for name in names {
        let index = mix.elements.iter().position(|(own, _)| *own == name);
        let mut row = row_from_right(ui, &format!("element {name}"));
        if let Some(index) = index {
            gain(&mut row, &format!("Gain of {name} in mix {number}"), &mut mix.elements[index].1);
        }
        let toggle = switch(&mut rest(&mut row), &mut index.is_some(), &name);
        match (toggle.accessible_name(format!("{name} in mix {number}")).changed(), index) {
            (true, Some(index)) => drop(mix.elements.remove(index)),
            (true, None) => mix.elements.push((name, 0.0)),
            (false, _) => {}
        }
    }
    if mix.elements.is_empty() {
        paragraph(ui, "Switch on at least one element.", WARN);
    }
}
