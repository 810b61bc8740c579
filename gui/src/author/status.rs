//! The top and bottom bars: arm and export, and what to do next.

use egui::{Align2, Rect, Ui, vec2};
use lamina_capture::{ExportState, Punch};

use super::{
    Command, Snapshot,
    edits::{Dialog, Edits},
    ladder,
};
use crate::{
    Notice,
    theme::{self, ACCENT, BAD, CARD, DIM, FAINT, GOOD, TEXT, WARN, WELL},
    widgets::*,
    words,
};

const ARM_HELP: &str = "While armed, whatever plays forwards at normal speed is captured. Over \
    earlier audio, a pass takes over up to 2 s after its start and hands back up to 0.5 s before \
    its end, with a crossfade.";
const STALE: &str = "The master is older than the takes or the settings.";

pub(super) fn header(ui: &mut Ui, rect: Rect, snapshot: &Snapshot, edits: &mut Edits) {
    let mut ui = place(ui, rect, "header", from_right());
    ui.spacing_mut().item_spacing.x = theme::GAP;
    let captured = !snapshot.timeline.captured.is_empty();
    // The timeline shows only this track, and the others may have takes.
    let possible = captured || snapshot.instances.len() > 1;
    let capturing = snapshot.armed && snapshot.playing;
    let busy = matches!(snapshot.export, ExportState::Running { .. } | ExportState::Confirm(_));
    let help = match &snapshot.delivery.output {
        _ if !possible => "There is nothing to export yet. Arm, then play or render.".to_owned(),
        Some(path) => format!("Writes {}, in place of any earlier export", path.display()),
        None => "Asks for a name, then writes the master".to_owned(),
    };
    let export =
        button("Export master").tall().width(124.0).filled(captured && !busy && !capturing);
    if with_help(ui.add_enabled(possible && !busy, export), &help).clicked() {
        edits.export();
    }

    let state = if capturing {
        "●  Capturing"
    } else if snapshot.armed {
        "●  Armed"
    } else {
        "○  Arm"
    };
    let arm = button(state).named("Arm").tall().width(112.0);
    let arm = ui.add(match snapshot.armed {
        true => arm.on(true).colour(BAD).filled(capturing),
        false => arm.filled(!captured),
    });
    if arm.on_hover_text(ARM_HELP).clicked() {
        edits.actions.push(Command::Arm(!snapshot.armed));
    }

    // Arming a Panner arms all.
    if snapshot.instances.len() > 1 && !edits.is_source {
        for (text, on, verb) in [("Disarm all", false, "Disarms"), ("Arm all", true, "Arms")] {
            let help = format!("{verb} every Author of the project");
            if ui.add(button(text).tall()).on_hover_text(help).clicked() {
                edits.actions.push(Command::ArmAll(on));
            }
        }
    }

    let playhead = snapshot.timeline.playhead;
    let time = playhead.map_or(words::NO_VALUE.to_owned(), |at| snapshot.time(at, 1));
    let (_, clock) = ui.allocate_space(vec2(112.0, 26.0));
    ui.painter().rect_filled(clock, theme::RADIUS, CARD);
    let ink = if snapshot.playing { TEXT } else { DIM };
    text(&ui, clock.center(), Align2::CENTER_CENTER, &time, theme::figures(14.0), ink);
    describe(&ui, clock, "playhead", || format!("Playhead: {time}"));
    if !edits.is_source {
        let (_, scene) = ui.allocate_space(vec2(124.0, 26.0));
        scene_badge(&ui, scene, snapshot.scene_override.or(snapshot.scene));
    }
    caption(&mut rest(&mut ui), &snapshot.project, DIM);
}

pub(super) fn all_notices(snapshot: &Snapshot) -> Vec<Notice> {
    let mut all = snapshot.notices.clone();
    if let ExportState::Failed(reason) = &snapshot.export {
        all.insert(0, Notice::error(reason));
    }
    match &snapshot.export {
        ExportState::Done { warnings, .. } if !snapshot.master_is_stale => {
            all.extend(warnings.iter().map(Notice::warning));
        }
        _ => all.extend(ladder::warnings(snapshot)),
    }
    if snapshot.input.test_signal_channel.is_some() {
        all.insert(0, Notice::warning("The test signal is on, and replaces this track's audio."));
    }
    if snapshot.delivery.video_needs_mp4() {
        all.push(Notice::warning(
            "Video travels only in an .mp4 or .mov master. Choose such a file.",
        ));
    }
    let mut seen = std::collections::HashSet::new();
    all.retain(|notice| seen.insert(notice.text.clone()));
    all
}

pub(super) fn footer(ui: &mut Ui, rect: Rect, snapshot: &Snapshot, edits: &mut Edits) {
    let colour = match snapshot.export {
        ExportState::Idle | ExportState::Done { .. } if snapshot.master_is_stale => WARN,
        ExportState::Done { .. } => GOOD,
        ExportState::Failed(_) => BAD,
        ExportState::Confirm(_) => WARN,
        _ => CARD,
    };
    ui.painter().rect_filled(rect, 6.0, theme::tint(colour, 0.14));
    let ui = &mut place(ui, rect.shrink2(vec2(12.0, 0.0)), "footer", from_right());
    match &snapshot.export {
        ExportState::Idle => {
            restore(ui, snapshot, edits);
            if snapshot.master_is_stale {
                stale(&mut rest(ui), snapshot);
            } else {
                guide(&mut rest(ui), snapshot, edits.is_source);
            }
        }
        ExportState::Confirm(_) => caption(&mut rest(ui), "The export is waiting for you.", TEXT),
        ExportState::Running { stage, progress } => {
            if ui.add(button("Cancel").named("Cancel export")).clicked() {
                edits.actions.push(Command::CancelExport);
            }
            let mut rect = ui.available_rect_before_wrap();
            let percent = format!("{:.0}%", progress.clamp(0.0, 1.0) * 100.0);
            let figure = rect.cut_right(44.0);
            fitted(ui, figure, Align2::CENTER_CENTER, &percent, theme::figures(12.0), TEXT);
            let stage = words::capitalised(stage);
            fitted(ui, rect.cut_left(220.0), Align2::LEFT_CENTER, &stage, theme::body(), TEXT);
            level_bar(
                ui,
                Rect::from_center_size(rect.center(), vec2(rect.width(), 6.0)),
                *progress,
                ACCENT,
            );
            describe(ui, rect, "progress", || format!("{stage}: {percent}"));
        }
        ExportState::Done { path, .. } => {
            dismiss(ui, edits);
            if ui.add(button("Details")).clicked() {
                edits.dialog = Some(Dialog::Result);
            }
            restore(ui, snapshot, edits);
            let ui = &mut rest(ui);
            if snapshot.master_is_stale {
                return stale(ui, snapshot);
            }
            caption(ui, "✓  Master written", GOOD);
            caption(ui, path.display().to_string(), TEXT);
        }
        ExportState::Failed(_) => {
            dismiss(ui, edits);
            caption(&mut rest(ui), "The export failed. Your takes are kept.", TEXT);
        }
    }
}

fn stale(ui: &mut Ui, snapshot: &Snapshot) {
    caption(ui, STALE, WARN);
    let capturing = snapshot.armed && snapshot.playing;
    caption(ui, if capturing { "Capturing." } else { "Press Export master to renew it." }, TEXT);
}

fn restore(ui: &mut Ui, snapshot: &Snapshot, edits: &mut Edits) {
    if snapshot.previous_master.is_some() {
        let restore = ui.add(button("Restore previous master"));
        if restore.on_hover_text("Puts back the master that the last export replaced").clicked() {
            edits.dialog = Some(Dialog::RestoreMaster);
        }
    }
}

fn dismiss(ui: &mut Ui, edits: &mut Edits) {
    if ui.add(button("Dismiss")).clicked() {
        edits.actions.push(Command::DismissExport);
    }
}

/// The three steps to a master, with a line on the one that is due.
fn guide(ui: &mut Ui, snapshot: &Snapshot, is_source: bool) {
    let captured = !snapshot.timeline.captured.is_empty();
    let (due, next_step) = match (snapshot.armed, snapshot.playing, captured) {
        (true, playing, _) if snapshot.timeline.punch != Punch::default() => (
            if captured && !playing { 2 } else { 1 },
            "Only what plays between the punch points is captured.",
        ),
        (true, true, _) => (1, "Capturing. Stop your DAW when the mix has played through."),
        (true, false, true) => (2, "Press Export master, or play any part again to replace it."),
        (false, _, true) => (2, "Press Export master, or arm again to replace a part."),
        (true, false, false) => (1, "Play or render the mix in your DAW."),
        (false, _, false) if is_source => (0, "Place your tracks. Arm here arms them all."),
        (false, _, false) => (0, "Check that each meter has the right label, then press Arm."),
    };
    for (step, name) in ["Arm", "Play or render", "Export"].into_iter().enumerate() {
        let (_, disc) = ui.allocate_space(vec2(16.0, 16.0));
        let (fill, sign, ink) = match step.cmp(&due) {
            std::cmp::Ordering::Less => (theme::tint(GOOD, 0.25), "✓".to_owned(), GOOD),
            std::cmp::Ordering::Equal => (ACCENT, (step + 1).to_string(), WELL),
            std::cmp::Ordering::Greater => (theme::CONTROL, (step + 1).to_string(), DIM),
        };
        ui.painter().circle_filled(disc.center(), 8.0, fill);
        text(ui, disc.center(), Align2::CENTER_CENTER, &sign, theme::strong(10.0), ink);
        caption(ui, name, if step == due { TEXT } else { FAINT });
        ui.add_space(10.0);
    }
    ui.add_space(8.0);
    caption(ui, next_step, DIM);
}
