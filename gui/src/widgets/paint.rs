//! Text and level bars painted at a given place.

use egui::{
    Align2, Color32, FontId, Pos2, Rect, Role, Sense, Ui, WidgetInfo, pos2,
    text::{LayoutJob, TextWrapping},
};

use crate::theme::{self, WELL};

pub(crate) fn text(ui: &Ui, at: Pos2, anchor: Align2, text: &str, font: FontId, colour: Color32) {
    ui.painter().text(at, anchor, text, font, colour);
}

/// One line inside `rect`, cut short if it must be. Returns whether it was.
pub(crate) fn fitted(
    ui: &Ui,
    rect: Rect,
    anchor: Align2,
    text: &str,
    font: FontId,
    colour: Color32,
) -> bool {
    let mut job = LayoutJob::simple_singleline(text.to_owned(), font, colour);
    job.wrap = TextWrapping::truncate_at_width(rect.width().max(1.0));
    let galley = ui.painter().layout_job(job);
    let elided = galley.elided;
    ui.painter().galley(anchor.align_size_within_rect(galley.size(), rect).min, galley, colour);
    elided
}

pub(crate) fn text_width(ui: &Ui, text: &str, font: FontId) -> f32 {
    ui.painter().layout_no_wrap(text.to_owned(), font, theme::TEXT).size().x
}

/// A horizontal bar filled to `fraction`.
pub(crate) fn level_bar(ui: &Ui, rect: Rect, fraction: f32, colour: Color32) {
    ui.painter().rect_filled(rect, 2.0, WELL);
    if fraction > 0.0 {
        let end = pos2(rect.left() + rect.width() * fraction.min(1.0), rect.bottom());
        ui.painter().rect_filled(Rect::from_min_max(rect.min, end), 2.0, colour);
    }
}

/// Puts painted content into words, for screen readers.
pub(crate) fn describe(ui: &Ui, rect: Rect, key: impl egui::AsIdSalt, words: impl Fn() -> String) {
    ui.interact(rect, ui.make_persistent_id(key), Sense::hover())
        .widget_info(|| WidgetInfo::labeled(Role::Label, true, words()));
}

/// The current scene, in its colour.
pub(crate) fn scene_badge(ui: &Ui, rect: Rect, scene: Option<crate::Scene>) {
    let colour = scene.map_or(theme::FAINT, theme::scene_colour);
    let name = scene.map_or(crate::words::NO_VALUE.to_owned(), crate::words::scene);
    ui.painter().rect_filled(rect, theme::RADIUS, theme::tint(colour, 0.14));
    let inner = rect.shrink2(egui::vec2(10.0, 0.0));
    text(ui, inner.left_center(), Align2::LEFT_CENTER, "Scene", theme::body(), theme::DIM);
    text(ui, inner.right_center(), Align2::RIGHT_CENTER, &name, theme::strong(12.5), colour);
    describe(ui, rect, "scene", || format!("Scene: {name}"));
}

/// A figure at the right of `rect`.
pub(crate) fn figure(ui: &Ui, rect: Rect, value: &str, colour: Color32) {
    text(ui, rect.right_center(), Align2::RIGHT_CENTER, value, theme::figures(12.5), colour);
}

/// Delivery specifications keep the true peak at or under -1 dBTP.
pub(crate) fn true_peak_colour(true_peak_dbtp: Option<f32>) -> Color32 {
    match true_peak_dbtp {
        Some(peak) if peak >= 0.05 => theme::BAD,
        Some(peak) if peak >= -0.95 => theme::WARN,
        _ => theme::TEXT,
    }
}

/// Momentary loudness as a bar, with a mark at the integrated loudness.
pub(crate) fn loudness_bar(ui: &Ui, rect: Rect, loudness: &crate::Loudness) {
    let fraction = |lufs: Option<f32>| lufs.map_or(0.0, |lufs| (lufs + 54.0) / 54.0);
    let bar = Rect::from_center_size(rect.center(), egui::vec2(rect.width(), 8.0));
    level_bar(ui, bar, fraction(loudness.momentary_lufs), theme::tint(theme::ACCENT, 0.75));
    let mark = fraction(loudness.integrated_lufs);
    if mark > 0.0 {
        let x = bar.left() + bar.width() * mark.min(1.0);
        ui.painter().vline(x, bar.y_range().expand(3.0), (2.0, theme::TEXT));
    }
}
