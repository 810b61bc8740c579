//! The ladder of this track's element, and each layer's loudness.

use egui::{Align2, Rect, Sense, Ui, vec2};
use lamina_capture::ExportedComparison;

use super::{Command, LayerLoudness, Snapshot, edits::Edits, ladder};
use crate::{
    theme::{self, DIM, FAINT, LINE, TEXT, WARN},
    widgets::*,
    words,
};

const HEADING_HEIGHT: f32 = 16.0;
const ROW_HEIGHT: f32 = 22.0;
const COLUMN_WIDTH: f32 = 62.0;

/// With room for a usual ladder, so that its buttons stay under the pointer as layers are added.
pub(super) fn height(snapshot: &Snapshot) -> f32 {
    let usual = snapshot.own_element().map_or(0, |element| ladder::rungs(element).len().min(4));
    CARD_EXTRA + table_height(snapshot.layers.len().max(usual).max(1)) - 4.0
}

pub(super) fn table_height(rows: usize) -> f32 {
    HEADING_HEIGHT + ROW_HEIGHT * rows as f32
}

pub(super) fn show(ui: &mut Ui, rect: Rect, snapshot: &Snapshot, edits: &mut Edits) {
    let Card { mut tools, mut body } = card(ui, rect, "Layers");
    let reset = tools.add(button("Reset").named("Reset loudness"));
    if reset.on_hover_text("Restarts integrated loudness and true peak").clicked() {
        edits.actions.push(Command::ResetLoudness);
    }
    match snapshot.own_element() {
        Some(element) if ladder::rungs(element).is_empty() => {
            let format = words::format(element.format);
            caption(&mut rest(&mut tools), format!("{format} is always one layer"), DIM);
        }
        Some(element) => ladder::show(&mut rest(&mut tools), element, edits),
        None => {}
    }
    let rect = body.max_rect();
    if snapshot.layers.is_empty() {
        placeholder(&mut body, rect, "Each layer's loudness shows here while the mix plays");
    } else {
        let mut layers = snapshot.layers.clone();
        // The meters stop with the transport, and a frozen bar would look like a signal.
        for layer in layers.iter_mut().filter(|_| !snapshot.playing) {
            (layer.loudness.momentary_lufs, layer.loudness.short_term_lufs) = (None, None);
        }
        table(&body, rect, &layers, true);
    }
    let free = rect.with_min_y(rect.top() + table_height(1));
    if snapshot.layers.len() == 1 && free.height() > ROW_HEIGHT {
        placeholder(&mut body, free, "Click a layout above to add a layer for smaller devices");
    }
}

/// The top layer first. A `live` table has the moving readings, the other one bit rates.
pub(super) fn table(ui: &Ui, rect: Rect, layers: &[LayerLoudness], live: bool) {
    let headings: &[_] = if live {
        &["Momentary", "Short-term", "Integrated", "True peak"]
    } else {
        &["Integrated", "True peak", "kb/s"]
    };
    text(ui, rect.left_top(), Align2::LEFT_TOP, "LUFS and dBTP", theme::small(), FAINT);
    let mut row = heading_row(ui, rect, headings);
    for (index, layer) in layers.iter().enumerate().rev() {
        row = row_below(ui, row);
        let (mut left, cells) = cells(row, headings.len());
        let (name, loudness) = (words::format(layer.format), &layer.loudness);
        let name_cell = if live { left.cut_left(92.0) } else { left };
        if fitted(ui, name_cell, Align2::LEFT_CENTER, &name, theme::strong(12.5), TEXT) {
            let id = ui.make_persistent_id(("name", index));
            ui.interact(name_cell, id, Sense::hover()).on_hover_text(&name);
        }
        let integrated = (words::level(loudness.integrated_lufs), TEXT);
        let peak =
            (words::reading(loudness.true_peak_dbtp), true_peak_colour(loudness.true_peak_dbtp));
        let said = format!("{name}: {} LUFS, {} dBTP", integrated.0, peak.0);
        let values = if live {
            loudness_bar(ui, left, loudness);
            let moving = [loudness.momentary_lufs, loudness.short_term_lufs];
            let [momentary, short_term] = moving.map(|lufs| (words::level(lufs), DIM));
            vec![momentary, short_term, integrated, peak]
        } else {
            let rate = layer.kbps.map_or(words::NO_VALUE.to_owned(), |kbps| format!("{kbps:.0}"));
            vec![integrated, peak, (rate, DIM)]
        };
        for (cell, (value, colour)) in cells.into_iter().zip(values) {
            figure(ui, cell, &value, colour);
        }
        describe(ui, row, ("layer", index), || said.clone());
    }
}

/// What iamf-tools makes of each layout, the highest first.
pub(super) fn comparison_table(ui: &mut Ui, layouts: &[ExportedComparison]) {
    let (_, rect) = ui.allocate_space(vec2(ui.available_width(), table_height(layouts.len())));
    let (title, headings) =
        ("In players built on iamf-tools", ["Integrated", "True peak", "Diff."]);
    text(ui, rect.left_top(), Align2::LEFT_TOP, title, theme::small(), TEXT);
    let mut row = heading_row(ui, rect, &headings);
    for (index, layout) in layouts.iter().enumerate().rev() {
        row = row_below(ui, row);
        let ((left, cells), name) = (cells(row, headings.len()), words::format(layout.format));
        fitted(ui, left, Align2::LEFT_CENTER, &name, theme::strong(12.5), TEXT);
        let values = [
            (words::level(layout.integrated_lufs), TEXT),
            (words::reading(layout.true_peak_dbtp), true_peak_colour(layout.true_peak_dbtp)),
            (
                layout.difference_lu.map_or("same".to_owned(), words::signed),
                if layout.is_other_level { WARN } else { DIM },
            ),
        ];
        for (cell, (value, colour)) in cells.into_iter().zip(&values) {
            figure(ui, cell, value, *colour);
        }
        let said = format!("{name} in iamf-tools: {} LUFS, {} dBTP", values[0].0, values[1].0);
        describe(ui, row, ("comparison", index), || said.clone());
    }
}

/// Draws the headings at the top of `table`, and gives their row.
fn heading_row(ui: &Ui, table: Rect, headings: &[&str]) -> Rect {
    let row = table.with_max_y(table.top() + HEADING_HEIGHT);
    for (cell, heading) in cells(row, headings.len()).1.into_iter().zip(headings) {
        text(ui, cell.right_top(), Align2::RIGHT_TOP, heading, theme::small(), DIM);
    }
    row
}

/// Rules a line under `row`, and gives the next one.
fn row_below(ui: &Ui, row: Rect) -> Rect {
    ui.painter().hline(row.x_range(), row.bottom(), (1.0, LINE));
    row.with_min_y(row.bottom()).with_max_y(row.bottom() + ROW_HEIGHT)
}

/// The room for a name, and `count` columns to its right.
fn cells(mut row: Rect, count: usize) -> (Rect, Vec<Rect>) {
    let mut cells: Vec<_> = (0..count).map(|_| row.cut_right(COLUMN_WIDTH)).collect();
    cells.reverse();
    (row, cells)
}
