//! The playback profile: its settings, its curve, and what it is doing to the level.

use egui::{Align2, Rect, Stroke, Ui, pos2, remap, vec2};

use super::{
    Controls, Drc, Snapshot,
    edits::{Edits, Purpose},
};
use crate::{
    theme::{self, ACCENT, BAD, CONTROL_HEIGHT, DIM, FAINT, GOOD, LINE, ROW, TEXT, WARN, WELL},
    widgets::*,
    words,
};

const LEVELS_DB: std::ops::RangeInclusive<f32> = -70.0..=0.0;
const GAINS_DB: std::ops::RangeInclusive<f32> = -24.0..=18.0;
const METER_PITCH: f32 = 17.0;
const LEAST_CURVE_HEIGHT: f32 = 64.0;

pub(super) fn height(snapshot: &Snapshot) -> f32 {
    let rows = if snapshot.drc_sets.is_empty() { 3.0 } else { 4.0 };
    CARD_EXTRA + rows * ROW + LEAST_CURVE_HEIGHT + theme::GAP + 3.0 * METER_PITCH
}

pub(super) fn show(ui: &mut Ui, rect: Rect, snapshot: &Snapshot, edits: &mut Edits) {
    let Card { mut tools, mut body } = card(ui, rect, "Playback");
    let profile = snapshot.profiles.get(snapshot.controls.profile);
    let (width, shown) =
        (tools.available_width().min(170.0), profile.map_or("off", |one| &one.name));
    menu(&mut tools, "Playback profile", width, shown, |ui| {
        for (index, profile) in snapshot.profiles.iter().enumerate() {
            pick(ui, &mut edits.controls.profile, index, &profile.name, &profile.description);
        }
        ui.separator();
        if item(ui, false, "Open a profile…", "Your own curve, as a TOML file") {
            edits.browse = Some(Purpose::Profile);
        }
    });
    settings(&mut body, snapshot, &mut edits.controls);

    let mut area = body.available_rect_before_wrap();
    let mut meters = area.cut_bottom(3.0 * METER_PITCH);
    curve(&mut body, area, &snapshot.drc);
    let drc = &snapshot.drc;
    for (name, gain_db, cut_colour) in [
        ("Normalise", drc.normalisation_db, ACCENT),
        ("DRC", drc.gain_db, WARN),
        ("Limiter", drc.limiter_db, BAD),
    ] {
        gain_meter(&body, meters.with_max_y(meters.top() + METER_PITCH), name, gain_db, cut_colour);
        meters.min.y += METER_PITCH;
    }
}

fn settings(ui: &mut Ui, snapshot: &Snapshot, controls: &mut Controls) {
    if !snapshot.drc_sets.is_empty() {
        row(ui, "DRC set", "The MPEG-D DRC gains that this master carries", |ui| {
            let set = controls.drc_set.and_then(|index| snapshot.drc_sets.get(index));
            menu(ui, "DRC set", ui.available_width(), set.map_or("None", |set| &set.name), |ui| {
                pick(ui, &mut controls.drc_set, None, "None", "");
                for (index, set) in snapshot.drc_sets.iter().enumerate() {
                    pick(ui, &mut controls.drc_set, Some(index), &set.name, &set.description);
                }
            });
        });
    }
    row(ui, "Target", "The loudness that the player normalises to", |ui| {
        target(ui, &mut controls.target_lufs, "As the profile", -24.0);
    });
    row(ui, "Anchor", "Which declared loudness is brought to the target", |ui| {
        let anchors = [(false, "Programme", ""), (true, "Dialogue", "")];
        segmented(ui, ui.available_width(), &mut controls.anchor_dialogue, &anchors);
    });
    row(ui, "Amount", "How much of the DRC's boost and cut is applied", |ui| {
        if snapshot.drc.curve.is_empty() && controls.drc_set.is_none() {
            ui.disable();
        }
        let width = (ui.available_width() - 6.0) / 2.0;
        for (name, scale) in [("Boost", &mut controls.boost), ("Cut", &mut controls.compress)] {
            let mut percent = (*scale * 100.0).round();
            let field =
                number(&mut percent, 0.0..=100.0).max_decimals(0).prefix(format!("{name} "));
            if ui
                .add_sized([width, CONTROL_HEIGHT], field.suffix("%"))
                .accessible_name(name)
                .changed()
            {
                *scale = percent / 100.0;
            }
        }
    });
}

/// Gain against input level.
fn curve(ui: &mut Ui, rect: Rect, drc: &Drc) {
    ui.painter().rect_filled(rect, theme::RADIUS, WELL);
    let (Some(first), Some(last)) = (drc.curve.first(), drc.curve.last()) else {
        return placeholder(ui, rect, "No compression curve");
    };
    let plot = Rect::from_min_max(rect.min + vec2(28.0, 6.0), rect.max - vec2(8.0, 16.0));
    let point = |level_db: f32, gain_db: f32| {
        pos2(
            remap(level_db, LEVELS_DB, plot.x_range()),
            remap(gain_db, GAINS_DB, plot.bottom()..=plot.top()),
        )
    };
    for level_db in [-60.0, -40.0, -20.0] {
        let x = point(level_db, 0.0).x;
        ui.painter().vline(x, plot.y_range(), (1.0, LINE));
        text(
            ui,
            pos2(x, plot.bottom() + 2.0),
            Align2::CENTER_TOP,
            &level_db.to_string(),
            theme::small(),
            FAINT,
        );
    }
    text(
        ui,
        plot.right_bottom() + vec2(0.0, 2.0),
        Align2::RIGHT_TOP,
        "dB in",
        theme::small(),
        FAINT,
    );
    for (gain_db, label) in [(12.0, "+12"), (0.0, "0"), (-12.0, "-12")] {
        let y = point(0.0, gain_db).y;
        ui.painter().hline(
            plot.x_range(),
            y,
            (1.0, if gain_db == 0.0 { theme::HOVER } else { LINE }),
        );
        text(ui, pos2(plot.left() - 4.0, y), Align2::RIGHT_CENTER, label, theme::small(), FAINT);
    }

    let ends = [(LEVELS_DB.start().min(first.0), first.1), (LEVELS_DB.end().max(last.0), last.1)];
    let mut nodes = [&ends[..1], &drc.curve, &ends[1..]].concat();
    nodes.dedup();
    let line = nodes.into_iter().map(|(level_db, gain_db)| point(level_db, gain_db)).collect();
    ui.painter_at(plot).line(line, Stroke::new(2.0, ACCENT));
    if let Some(level_db) = drc.level_db.filter(|level| level.is_finite()) {
        let at = plot.clamp(point(level_db, drc.gain_db));
        ui.painter().circle_filled(at, 8.0, TEXT.gamma_multiply(0.15));
        ui.painter().circle_filled(at, 4.0, TEXT);
    }
}

/// A bar that grows from the middle: to the left for a cut, to the right for a boost.
fn gain_meter(ui: &Ui, mut rect: Rect, name: &str, gain_db: f32, cut_colour: egui::Color32) {
    describe(ui, rect, name, || format!("{name}: {} dB", words::signed(gain_db)));
    fitted(ui, rect.cut_left(64.0), Align2::LEFT_CENTER, name, theme::body(), DIM);
    figure(ui, rect.cut_right(62.0), &format!("{} dB", words::signed(gain_db)), TEXT);
    let bar = Rect::from_center_size(rect.center(), vec2(rect.width(), 6.0));
    ui.painter().rect_filled(bar, 2.0, WELL);
    let (middle, reach) = (bar.center().x, (gain_db / 18.0).clamp(-1.0, 1.0) * bar.width() / 2.0);
    let part = bar.with_min_x(middle + reach.min(0.0)).with_max_x(middle + reach.max(0.0));
    ui.painter().rect_filled(part, 0.0, if gain_db < 0.0 { cut_colour } else { GOOD });
    ui.painter().vline(middle, bar.y_range().expand(2.0), (1.0, FAINT));
}
