//! The timeline's card: zooming, selecting a range, and what can be done with one.

use std::ops::Range;

use egui::{Align2, Rect, Response, Sense, Ui};
use lamina_capture::Punch;

use super::{
    Command, Snapshot,
    edits::{Dialog, Edits},
    lanes::{self, Axis},
    passes, time,
};
use crate::{
    Scene,
    theme::{self, ACCENT, BAD, CONTROL_HEIGHT, DIM, FAINT, WARN},
    widgets::*,
    words,
};

pub(super) const HEIGHT: f32 = 184.0;
pub(super) const SOURCE_HEIGHT: f32 = 132.0;
const SHORTEST_VIEW_S: f64 = 0.5;

#[derive(Default)]
pub(super) struct View {
    /// `None` shows everything.
    zoom: Option<Range<f64>>,
    selection: Option<Range<i64>>,
    /// Where the drag began.
    anchor: Option<i64>,
}

impl View {
    pub(super) fn show(&mut self, ui: &mut Ui, rect: Rect, snapshot: &Snapshot, edits: &mut Edits) {
        let Card { mut tools, mut body } = card(ui, rect, "Timeline");
        let mut area = body.max_rect();
        let mut controls = area.cut_bottom(CONTROL_HEIGHT);
        let (names, label) = (area.cut_left(42.0), controls.cut_left(42.0));
        text(&body, label.left_center(), Align2::LEFT_CENTER, "Punch", theme::small(), DIM);
        let help = body.interact(label, body.make_persistent_id("punch help"), Sense::hover());
        help.on_hover_text(format!("{} {}", passes::PUNCH_HELP, time::TYPING_HELP));
        passes::show(&mut body, controls, snapshot, edits);
        let whole = extent(snapshot);
        let axis = Axis { rect: area, view: self.zoom.clone().unwrap_or(whole.clone()) };
        lanes::paint(&body, names, &axis, snapshot, edits.is_source);

        if snapshot.timeline.captured.is_empty() {
            *self = Self::default();
            return caption(&mut rest(&mut tools), "Nothing captured yet", FAINT);
        }
        let response =
            body.interact(area, body.make_persistent_id("lanes"), Sense::click_and_drag());
        let response = response.accessible_name("Timeline lanes");
        self.select(&body, &response, &axis, snapshot);
        self.zoom(&body, &response, &axis, &whole, snapshot.rate());
        if let Some(selection) = &self.selection {
            let (painter, rect) = (body.painter_at(area), axis.span(selection, area));
            painter.rect_filled(rect, 0.0, ACCENT.gamma_multiply(0.18));
            for x in [rect.left(), rect.right()] {
                painter.vline(x, rect.y_range(), (1.0, ACCENT));
            }
        }
        if let Some(at) = response.hover_pos().filter(|_| !response.dragged()) {
            response.on_hover_text_at_pointer(lanes::tooltip(snapshot, &axis, at.x));
        }

        if self.zoom.is_some() && tools.add(button("Fit").named("Show everything")).clicked() {
            self.zoom = None;
        }
        tools.spacing_mut().item_spacing.x = 3.0;
        match self.selection.clone() {
            Some(selection) => self.selection_tools(&mut tools, selection, snapshot, edits),
            None => overview(&mut tools, snapshot, edits),
        }
    }

    fn select(&mut self, ui: &Ui, response: &Response, axis: &Axis, snapshot: &Snapshot) {
        let position = |at: egui::Pos2| {
            snapshot.snapped(axis.position(axis.rect.x_range().clamp(at.x)) as i64)
        };
        if response.drag_started() {
            self.anchor = ui.input(|input| input.pointer.press_origin()).map(position);
        }
        if let (true, Some(from), Some(at)) =
            (response.dragged(), self.anchor, response.interact_pointer_pos())
        {
            let to = position(at);
            self.selection = Some(from.min(to)..from.max(to)).filter(|range| !range.is_empty());
        }
        if response.clicked() {
            self.selection = None;
        }
    }

    /// The wheel zooms about the pointer, and pans when it turns sideways.
    fn zoom(&mut self, ui: &Ui, response: &Response, axis: &Axis, whole: &Range<f64>, rate: f64) {
        let Some(at) = response.hover_pos() else { return };
        let (scroll, pinch) = ui.input_mut(|input| {
            (std::mem::take(&mut input.smooth_scroll_delta), input.zoom_delta())
        });
        if scroll == egui::Vec2::ZERO && pinch == 1.0 {
            return;
        }
        let old = axis.view.end - axis.view.start;
        let factor = f64::from((scroll.y / 200.0).exp() * pinch);
        let length = (old / factor).max(SHORTEST_VIEW_S * rate);
        let pivot = axis.position(at.x - scroll.x);
        let start = pivot - length * f64::from((at.x - axis.rect.left()) / axis.rect.width());
        let start = start.min(whole.end - length).max(whole.start);
        self.zoom = (length < whole.end - whole.start).then_some(start..start + length);
    }

    fn selection_tools(
        &mut self,
        ui: &mut Ui,
        range: Range<i64>,
        snapshot: &Snapshot,
        edits: &mut Edits,
    ) {
        let export = button("Export range").named("Export only this range");
        if ui.add(export).on_hover_text("Limits the master to the selection").clicked() {
            edits.delivery.range = Some(range.clone());
            self.selection = None;
        }
        let punch = ui.add(button("Punch").named("Punch in and out at this range"));
        if punch.on_hover_text(passes::PUNCH_HELP).clicked() {
            let punch = Punch { start: Some(range.start), end: Some(range.end) };
            edits.actions.push(Command::SetPunch(punch));
            self.selection = None;
        }
        ui.add_space(theme::GAP);
        for scene in [None].into_iter().chain(Scene::ALL.map(Some)).rev() {
            let name = scene.map_or("Auto".to_owned(), words::scene);
            let help = match scene {
                Some(scene) => format!("Sets the selection's scene to {scene}"),
                None => "Lets Lamina choose the selection's scene again".to_owned(),
            };
            if ui.add(button(&name).named(&help)).on_hover_text(&help).clicked() {
                edits.actions.push(Command::OverrideRange(range.clone(), scene));
                self.selection = None;
            }
        }
        let [from, to] = [range.start, range.end].map(|at| snapshot.time(at, 1));
        caption(&mut rest(ui), format!("{from} to {to}"), ACCENT);
    }
}

fn overview(ui: &mut Ui, snapshot: &Snapshot, edits: &mut Edits) {
    if ui.add(button("Clear…").named("Clear the takes")).clicked() {
        edits.dialog = Some(Dialog::ClearTakes);
    }
    ui.add_space(theme::GAP);
    for scene in Scene::ALL.into_iter().rev() {
        hint(ui, words::scene(scene));
        let (_, swatch) = ui.allocate_space(egui::Vec2::splat(8.0));
        ui.painter().rect_filled(swatch, 2.0, theme::scene_colour(scene));
        ui.add_space(6.0);
    }
    let ui = &mut rest(ui);
    ui.spacing_mut().item_spacing.x = theme::GAP;
    caption(ui, format!("{} captured", snapshot.captured_time()), DIM);
    if !snapshot.timeline.gaps.is_empty() {
        caption(ui, words::count(snapshot.timeline.gaps.len(), "gap"), BAD);
    }
    let audible = snapshot.timeline.seams.iter().filter(|seam| !seam.agrees).count();
    if audible > 0 {
        caption(ui, format!("{} to check", words::count(audible, "seam")), WARN);
    }
}

/// All there is to show. The end grows in steps, so that the lanes hold still while capturing.
fn extent(snapshot: &Snapshot) -> Range<f64> {
    let timeline = &snapshot.timeline;
    let ranges = timeline.captured.iter().chain(&timeline.gaps).chain(&snapshot.delivery.range);
    let points = ranges.flat_map(|range| [range.start, range.end]);
    let points = points.chain(timeline.punch.start).chain(timeline.punch.end);
    let start = points.clone().min().or(timeline.playhead).unwrap_or(0) as f64;
    let end = points.map(|at| at as f64).fold(start, f64::max);
    let seconds = ((end - start) / snapshot.rate()).max(10.0);
    let step = time::round_step(seconds / 12.0);
    start..start + (seconds / step).ceil() * step * snapshot.rate()
}
