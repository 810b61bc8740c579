//! Measured against declared loudness, and the down-mix weights of the moment.

use egui::{Align2, Rect, Sense, Ui, vec2};

use super::{Command, Snapshot, edits::Edits};
use crate::{
    theme::{self, ACCENT, DIM, FAINT, LINE, TEXT},
    widgets::*,
    words,
};

const LINE_HEIGHT: f32 = 22.0;
pub(super) const LOUDNESS_HEIGHT: f32 = CARD_EXTRA + 14.0 + 4.0 * LINE_HEIGHT + 12.0;
pub(super) const WEIGHTS_HEIGHT: f32 = CARD_EXTRA + 44.0;

pub(super) fn loudness(ui: &mut Ui, rect: Rect, snapshot: &Snapshot, edits: &mut Edits) {
    let Card { mut tools, body } = card(ui, rect, "Loudness");
    let reset = tools.add(button("Reset").named("Reset loudness"));
    let help = "Restarts the measurement. It can match the declared values only after the whole \
                programme has played.";
    if reset.on_hover_text(help).clicked() {
        edits.actions.push(Command::ResetLoudness);
    }
    let (measured, declared, area) = (&snapshot.measured, &snapshot.declared, body.max_rect());
    let cells = |mut row: Rect| [row.cut_right(40.0), row.cut_right(48.0), row.cut_right(50.0)];
    let mut row = area.with_max_y(area.top() + 14.0);
    for (cell, heading) in cells(row).into_iter().zip(["Diff.", "Declared", "Measured"]) {
        text(
            &body,
            cell.right_top() - vec2(0.0, 2.0),
            Align2::RIGHT_TOP,
            heading,
            theme::small(),
            DIM,
        );
    }
    let peak_colour = true_peak_colour(measured.true_peak_dbtp);
    for (name, unit, measured, declared, colour) in [
        ("Integrated", "LUFS", measured.integrated_lufs, Some(declared.integrated_lufs), TEXT),
        ("True peak", "dBTP", measured.true_peak_dbtp, Some(declared.true_peak_dbtp), peak_colour),
        ("Short-term", "LUFS", measured.short_term_lufs, None, DIM),
        ("Momentary", "LUFS", measured.momentary_lufs, None, DIM),
    ] {
        row = row.with_min_y(row.bottom()).with_max_y(row.bottom() + LINE_HEIGHT);
        body.painter().hline(row.x_range(), row.top(), (1.0, LINE));
        let label =
            body.painter().text(row.left_center(), Align2::LEFT_CENTER, name, theme::body(), DIM);
        let at = label.right_center() + vec2(4.0, 1.0);
        text(&body, at, Align2::LEFT_CENTER, unit, egui::FontId::proportional(9.0), FAINT);
        let [difference_cell, declared_cell, measured_cell] = cells(row);
        figure(&body, measured_cell, &words::reading(measured), colour);
        let Some(declared) = declared else { continue };
        figure(&body, declared_cell, &words::reading(declared), TEXT);
        let difference = measured.zip(declared).map(|(measured, declared)| measured - declared);
        figure(&body, difference_cell, &words::reading(difference), DIM);
        describe(&body, row, name, || {
            format!(
                "{name}: {} measured, {} declared",
                words::level(measured),
                words::level(declared)
            )
        });
    }
    loudness_bar(&body, area.with_min_y(row.bottom() + 2.0), measured);
}

pub(super) fn weights(ui: &mut Ui, rect: Rect, snapshot: &Snapshot) {
    let Card { mut tools, mut body } = card(ui, rect, "Down-mix");
    let mut area = body.max_rect();
    let Some(weights) = &snapshot.weights else {
        return placeholder(&mut body, area, "No down-mix parameters are playing");
    };
    let (_, badge) = tools.allocate_space(vec2(140.0, theme::CONTROL_HEIGHT));
    scene_badge(&tools, badge, Some(weights.scene));
    let gains = [
        ("Sides", Some(weights.alpha), "α: the gain of the sides as they fold into the surrounds"),
        ("Rears", Some(weights.beta), "β: the gain of the rears as they fold into the surrounds"),
        ("Top rears", Some(weights.gamma), "γ: the gain of the top rears as they fold forwards"),
        ("Surrounds", Some(weights.delta), "δ: the gain of the surrounds as they fold forwards"),
        ("To height", Some(weights.w), "w: how much of the surrounds joins the tops of 3.1.2"),
        ("Recon", weights.recon_gain, "The lowest recon gain, which hides de-mixed coding noise"),
    ];
    let width = (area.width() + theme::GAP) / gains.len() as f32 - theme::GAP;
    for (name, gain, help) in gains {
        let cell = area.cut_left(width);
        let decibels = match gain {
            Some(0.0) => "off".to_owned(),
            Some(gain) => words::level(Some(lamina_layout::decibels(gain) as f32)),
            None => words::NO_VALUE.to_owned(),
        };
        text(&body, cell.left_top(), Align2::LEFT_TOP, name, theme::small(), DIM);
        let at = cell.left_center() + vec2(0.0, 2.0);
        let value =
            body.painter().text(at, Align2::LEFT_CENTER, &decibels, theme::figures(12.5), TEXT);
        if gain.is_some_and(|gain| gain > 0.0) && value.right() + 15.0 < cell.right() {
            text(
                &body,
                value.right_center() + vec2(3.0, 1.0),
                Align2::LEFT_CENTER,
                "dB",
                theme::small(),
                FAINT,
            );
        }
        let bar = cell.with_min_y(cell.bottom() - 6.0).with_max_y(cell.bottom() - 1.0);
        level_bar(&body, bar, gain.unwrap_or(0.0), theme::tint(ACCENT, 0.75));
        let response = body.interact(cell, body.make_persistent_id(name), Sense::hover());
        response.widget_info(|| {
            egui::WidgetInfo::labeled(egui::Role::Label, true, format!("{name}: {decibels} dB"))
        });
        response.on_hover_text(help);
    }
}
