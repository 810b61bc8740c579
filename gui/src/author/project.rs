//! The Elements tab: the project, its elements, and the tracks that supply them.

use egui::{Align2, Color32, Ui};
use lamina_capture::TrackState;
use lamina_layout::Layout;

use super::{
    Command, Element, Instance, Snapshot,
    edits::{Edits, Purpose},
    ladder,
};
use crate::{
    theme::{self, ACCENT, BAD, DIM, FAINT, GOOD, TEXT, WARN},
    widgets::*,
    words,
};

pub(super) fn show(ui: &mut Ui, snapshot: &Snapshot, edits: &mut Edits) {
    let mut project = snapshot.project.clone();
    row(ui, "Project", "Tracks in the same project make one master together", |ui| {
        name_or_pick(ui, "Project", &mut project, snapshot.other_projects.iter());
    });
    if project != snapshot.project {
        edits.actions.push(Command::JoinProject(project));
    }
    let help = "The element that this track supplies. Type a new name, or pick another track's \
                element to supply some of its channels.";
    row(ui, "Element", help, |ui| {
        let routing = &mut edits.routing;
        let names = snapshot.elements.iter().map(|element| &element.name);
        let others = names.filter(|name| **name != snapshot.input.routing.element);
        name_or_pick(ui, "Element", &mut routing.element, others);
        if routing.element != snapshot.input.routing.element
            && let Some(joined) = snapshot.elements.iter().find(|one| one.name == routing.element)
        {
            routing.format = joined.format;
            routing.channel_set.take_if(|set| set.routes(joined.format).is_none());
            let free = missing_channels(snapshot, joined);
            let order = routing.order.to_itu(joined.format);
            routing.first_channel = order.iter().position(|at| free.contains(at)).unwrap_or(0);
        }
    });
    row(ui, "Takes", "The folder that keeps what is captured, and project.toml", |ui| {
        let folder = snapshot.takes_folder.as_deref();
        if file_button(ui, "Takes folder", folder, "Choose…", false).is_some() {
            edits.browse = Some(Purpose::Takes);
        }
    });

    section(ui, "Elements");
    for (index, element) in snapshot.elements.iter().enumerate() {
        inset(ui, index, |ui| show_element(ui, element, snapshot, edits));
    }
    let strays = snapshot.instances.iter().filter(|instance| {
        snapshot.elements.iter().all(|element| element.name != instance.element)
    });
    strays.for_each(|instance| show_instance(ui, instance, &[], edits));
    hint(
        ui,
        match edits.is_source {
            true => "To add a source, put Lamina Panner on its track.",
            false => {
                "To add a dialogue track or more channels, put Lamina Author on that track too."
            }
        },
    );
}

/// A name to type, which may not be empty, and a menu of the `others` if there are any.
fn name_or_pick<'a>(
    ui: &mut Ui,
    what: &str,
    name: &mut String,
    others: impl Iterator<Item = &'a String>,
) {
    let others: Vec<_> = others.collect();
    let width = ui.available_width() - if others.is_empty() { 0.0 } else { 66.0 };
    let mut typed = name.clone();
    field(ui, &format!("{what} name"), width, &mut typed, "");
    if !typed.is_empty() {
        *name = typed;
    }
    if !others.is_empty() {
        menu(ui, &format!("Join another {}", what.to_lowercase()), 60.0, "Join", |ui| {
            others.into_iter().for_each(|other| pick(ui, name, other.clone(), other, ""));
        });
    }
}

/// The element's channels, in `itu` order, that no track supplies.
fn missing_channels(snapshot: &Snapshot, element: &Element) -> Vec<usize> {
    let tracks = snapshot.instances.iter().filter(|instance| instance.element == element.name);
    let supplied = |channel: &usize| tracks.clone().any(|track| track.channels.contains(channel));
    (0..element.format.channels()).filter(|channel| !supplied(channel)).collect()
}

fn show_element(ui: &mut Ui, element: &Element, snapshot: &Snapshot, edits: &mut Edits) {
    let mut title = row_from_right(ui, "title");
    caption(&mut title, words::format(element.format), DIM);
    let name = egui::RichText::new(&element.name).font(theme::strong(12.5));
    rest(&mut title).add(egui::Label::new(name).truncate());

    let names = element.format.channel_names();
    for instance in snapshot.instances.iter().filter(|one| one.element == element.name) {
        show_instance(ui, instance, &names, edits);
    }
    let missing = missing_channels(snapshot, element);
    if !missing.is_empty() {
        paragraph(ui, format!("No track supplies {}", channel_list(&missing, &names)), WARN);
    }
    // An Author's own ladder is in its Layers card.
    if (edits.is_source || element.name != snapshot.input.routing.element)
        && !ladder::rungs(element).is_empty()
    {
        ui.horizontal_wrapped(|ui| ladder::show(ui, element, edits));
    }
    let mut head_locked = element.is_head_locked();
    if element.format == Layout::Stereo.into()
        && switch(ui, &mut head_locked, "Head-locked")
            .on_hover_text("On headphones it is played as plain stereo, and turns with the head")
            .changed()
    {
        let (layers, head_locked) = (element.ladder(), Some(head_locked));
        edits.actions.push(Command::SetElement(Element { layers, head_locked, ..element.clone() }));
    }
}

fn channel_list(channels: &[usize], names: &[String]) -> String {
    let named = channels.iter().filter_map(|&channel| names.get(channel));
    named.cloned().collect::<Vec<_>>().join(" ")
}

fn state_words(state: TrackState) -> (&'static str, Color32, &'static str) {
    match state {
        TrackState::Idle => ("not armed", FAINT, "It captures nothing until it is armed."),
        TrackState::Armed => ("armed", ACCENT, "It captures whatever plays."),
        TrackState::Capturing => ("capturing", GOOD, ""),
        TrackState::Silent => ("silent", WARN, "It has captured only silence."),
        TrackState::Missing => ("missing", BAD, "Its track was removed or is switched off."),
        TrackState::Overlapping => {
            ("duplicate", BAD, "Another track supplies the same channels. Change one of the two.")
        }
    }
}

fn show_instance(ui: &mut Ui, instance: &Instance, names: &[String], edits: &mut Edits) {
    let mut rect = line(ui);
    if instance.state == TrackState::Missing {
        let mut end = place(ui, rect.cut_right(22.0), &instance.id.to_string(), from_right());
        let forget = end.add(cross(format!("Forget {}", instance.name)));
        if forget.on_hover_text("Takes this track out of the project").clicked() {
            edits.actions.push(Command::ForgetInstance(instance.id));
        }
    }
    let (state, colour, next_step) = state_words(instance.state);
    let all = instance.channels.len() == names.len();
    let channels = if all { String::new() } else { channel_list(&instance.channels, names) };
    let name = if instance.is_this { "This track" } else { &instance.name };
    let whole = format!("{}, {state}. {next_step}\n{channels}", instance.name);
    let row = ui.interact(rect, ui.make_persistent_id(instance.id), egui::Sense::hover());
    row.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Label, true, whole.trim()));
    row.on_hover_text(whole.trim());

    ui.painter().circle_filled(rect.cut_left(6.0).center(), 3.0, colour);
    fitted(ui, rect.cut_right(54.0), Align2::RIGHT_CENTER, state, theme::small(), colour);

    let width = text_width(ui, &channels, theme::small()).ceil().min(rect.width() / 2.0);
    let list = rect.cut_right(width + 1.0);
    fitted(ui, list, Align2::RIGHT_CENTER, &channels, theme::small(), DIM);
    fitted(ui, rect, Align2::LEFT_CENTER, name, theme::body(), TEXT);
}
