//! The row under the timeline: punch points, undo and redo, and the time format.

use egui::{Rect, Ui};
use lamina_capture::Punch;

use super::{Command, Snapshot, edits::Edits, time};
use crate::{theme, widgets::*};

pub(super) const PUNCH_HELP: &str = "With punch points, only the audio between them is taken, so \
    you can start early and let the reverbs build up. They hold for every track of the project.";

pub(super) fn show(ui: &mut Ui, rect: Rect, snapshot: &Snapshot, edits: &mut Edits) {
    let ui = &mut place(ui, rect, "passes", from_right());
    ui.spacing_mut().item_spacing.x = 3.0;
    time::frame_rate_menu(ui, snapshot, edits);
    ui.add_space(theme::GAP);
    let timeline = &snapshot.timeline;
    for (text, possible, command, help) in [
        ("Redo", timeline.can_redo, Command::RedoPass, "Brings back the pass that was undone"),
        ("Undo", timeline.can_undo, Command::UndoPass, "Takes back the last pass"),
    ] {
        let response = ui.add_enabled(possible, button(text).named(format!("{text} pass")));
        if with_help(response, &format!("{help}, in every track of the project")).clicked() {
            edits.actions.push(command);
        }
    }
    punch(&mut rest(ui), snapshot, edits);
}

fn punch(ui: &mut Ui, snapshot: &Snapshot, edits: &mut Edits) {
    ui.spacing_mut().item_spacing.x = 3.0;
    let was = snapshot.timeline.punch;
    let mut punch = was;
    for (name, point) in [("Punch in", &mut punch.start), ("Punch out", &mut punch.end)] {
        if let Some(typed) = time::position_field(ui, name, *point, name, snapshot, edits) {
            *point = typed;
        }
    }
    if was != Punch::default() {
        let clear = ui.add(cross("Clear the punch points".into()));
        if clear.on_hover_text("Clears the punch points").clicked() {
            punch = Punch::default();
        }
    }
    if punch == was {
        return;
    }
    // A punch-in after the punch-out starts on another part, so the old punch-out is dropped.
    if punch.start.zip(punch.end).is_some_and(|(start, end)| start >= end) {
        if punch.start == was.start {
            let start = snapshot.time(was.start.unwrap_or(0), 3);
            edits.refusal = Some(format!("The punch-out must come after the punch-in, {start}."));
            return;
        }
        punch.end = None;
    }
    edits.actions.push(Command::SetPunch(punch));
}
