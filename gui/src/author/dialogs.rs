//! Questions that the user must answer, and the result of an export.

use egui::{ScrollArea, Ui, vec2};
use lamina_capture::ExportState;

use super::{
    Command, Snapshot,
    edits::{Dialog, Edits},
    layers,
};
use crate::{
    Severity,
    theme::{BAD, DIM, TEXT, WARN},
    widgets::*,
};

pub(super) fn show(ui: &Ui, open: &mut Option<Dialog>, snapshot: &Snapshot, edits: &mut Edits) {
    let closed = match (*open, &snapshot.export) {
        (_, ExportState::Confirm(problems)) => return confirm_export(ui, problems, edits),
        (Some(Dialog::ClearTakes), _) => clear_takes(ui, snapshot, edits),
        (Some(Dialog::RestoreMaster), _) => restore_master(ui, snapshot, edits),
        (Some(Dialog::Result), ExportState::Done { path, layers, iamf_tools, warnings }) => {
            let mut close = false;
            let closed = dialog(ui, "Master written", 480.0, |ui| {
                paragraph(ui, path.display().to_string(), DIM);
                ui.add_space(6.0);
                list(ui, |ui| {
                    warnings.iter().for_each(|warning| notice(ui, Severity::Warning, warning));
                    let size = vec2(ui.available_width(), layers::table_height(layers.len()));
                    let (_, rect) = ui.allocate_space(size);
                    let layers: Vec<_> = layers.iter().map(Into::into).collect();
                    layers::table(ui, rect, &layers, false);
                    if !iamf_tools.is_empty() {
                        ui.add_space(6.0);
                        layers::comparison_table(ui, iamf_tools);
                    }
                });
                close = dialog_buttons(ui).add(button("Close").tall().width(80.0)).clicked();
            });
            closed || close
        }
        _ => true,
    };
    if closed {
        *open = None;
    }
}

fn list(ui: &mut Ui, add: impl FnOnce(&mut Ui)) {
    ScrollArea::vertical().max_height(340.0).auto_shrink([false, true]).show(ui, add);
}

fn confirm_export(ui: &Ui, problems: &[String], edits: &mut Edits) {
    let (mut go, mut cancel) = (false, false);
    let closed = dialog(ui, "Check the capture", 520.0, |ui| {
        list(ui, |ui| problems.iter().for_each(|problem| notice(ui, Severity::Warning, problem)));
        ui.add_space(4.0);
        let remedy = "The master would be silent wherever audio is missing. To fill a gap or mend \
                      a seam, cancel and play across it again while armed.";
        paragraph(ui, remedy, DIM);
        let mut buttons = dialog_buttons(ui);
        go = buttons.add(button("Export anyway").tall().filled(true).colour(WARN)).clicked();
        cancel = buttons.add(button("Cancel").tall().width(80.0)).clicked();
    });
    if go {
        edits.actions.push(Command::ExportAnyway);
    } else if cancel || closed {
        edits.actions.push(Command::CancelExport);
    }
}

fn restore_master(ui: &Ui, snapshot: &Snapshot, edits: &mut Edits) -> bool {
    let Some(kept) = &snapshot.previous_master else { return true };
    let (mut restore, mut cancel) = (false, false);
    let closed = dialog(ui, "Restore the previous master?", 460.0, |ui| {
        let what = "The master that the last export replaced goes back in its place. Your takes \
                    and settings stay as they are.";
        paragraph(ui, what, TEXT);
        paragraph(ui, format!("It is kept as {}", kept.display()), DIM);
        let mut buttons = dialog_buttons(ui);
        restore = buttons.add(button("Restore").tall().width(80.0).filled(true)).clicked();
        cancel = buttons.add(button("Cancel").tall().width(80.0)).clicked();
    });
    if restore {
        edits.actions.push(Command::RestorePreviousMaster);
    }
    closed || restore || cancel
}

fn clear_takes(ui: &Ui, snapshot: &Snapshot, edits: &mut Edits) -> bool {
    let (mut delete, mut keep) = (false, false);
    let closed = dialog(ui, "Delete the takes?", 420.0, |ui| {
        let time = snapshot.captured_time();
        paragraph(ui, format!("This deletes {time} of captured audio and cannot be undone."), TEXT);
        paragraph(ui, "Earlier saves and copies of this DAW project lose the take too.", TEXT);
        paragraph(ui, "To replace a part, you only need to play it again while armed.", DIM);
        let mut buttons = dialog_buttons(ui);
        delete =
            buttons.add(button("Delete").tall().width(80.0).filled(true).colour(BAD)).clicked();
        keep = buttons.add(button("Keep").tall().width(80.0)).clicked();
    });
    if delete {
        edits.actions.push(Command::ClearTakes);
    }
    closed || delete || keep
}
