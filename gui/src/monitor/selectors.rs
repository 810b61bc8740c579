//! The main controls: which mix, which layer, which elements.

use egui::{Align2, Rect, Ui, vec2};
use lamina_layout::Format;
use lamina_monitor::{ELEMENTS, PlayerModel};

use super::{Controls, OffsetRange, Snapshot, objects};
use crate::{
    theme::{self, ACCENT, BAD, CONTROL_HEIGHT, DIM, FAINT, GAP, ROW, TEXT, WARN},
    widgets::*,
    words,
};

const SPACE: f32 = 4.0;
const MIX_PITCH: f32 = 32.0;
const LAYER_PITCH: std::ops::Range<f32> = 30.0..72.0;

pub(super) fn show(ui: &mut Ui, rect: Rect, snapshot: &Snapshot, controls: &mut Controls) {
    // Long lists scroll in their cards, so that the ladder keeps its room.
    let rows = |count: usize, most: f32| (count.max(1) as f32).min(most);
    let most = (rect.height() / 140.0).floor() + 0.5;
    let mixes_height = CARD_EXTRA + rows(snapshot.mixes.len(), most) * MIX_PITCH - SPACE;
    let offsets = snapshot.elements.iter().filter(|element| element.offset.is_some()).count();
    // With one layer, the ladder has room to spare.
    let most_elements = if snapshot.layers.len() > 1 { most } else { 2.0 * most + 0.5 };
    let elements_height = match snapshot.elements.len() + offsets {
        // One element needs no buttons, unless one of them is down.
        0 | 1 if controls.element_solo | controls.element_mute == 0 => -GAP,
        count => CARD_EXTRA + rows(count, most_elements) * ROW - 5.0,
    };
    let ladder_height =
        CARD_EXTRA + rows(snapshot.layers.len(), 6.0) * LAYER_PITCH.start + 2.0 * ROW;
    let least = mixes_height + ladder_height + elements_height + 2.0 * GAP;
    column(ui, rect, "left", least, |ui, mut rect| {
        mixes(ui, rect.cut_top(mixes_height), snapshot, controls);
        let below = (elements_height > 0.0).then(|| rect.cut_bottom(elements_height));
        ladder(ui, rect, snapshot, controls);
        if let Some(rect) = below {
            elements(ui, rect, snapshot, controls);
        }
    });
}

fn mixes(ui: &mut Ui, rect: Rect, snapshot: &Snapshot, controls: &mut Controls) {
    let mut body = card(ui, rect, "Mix").body;
    if snapshot.mixes.is_empty() {
        let rect = body.max_rect();
        return placeholder(&mut body, rect, "No mixes yet");
    }
    scrolling(&mut body, "mixes", |ui| {
        ui.spacing_mut().item_spacing.y = SPACE;
        let heard = snapshot.controls.mix.min(snapshot.mixes.len() - 1);
        for (index, mix) in snapshot.mixes.iter().enumerate() {
            let (_, rect) = ui.allocate_space(vec2(ui.available_width(), MIX_PITCH - SPACE));
            let label =
                if mix.label.is_empty() { &format!("Mix {}", index + 1) } else { &mix.label };
            let response = tile(ui, rect, index, label, index == heard);
            let mut inner = rect.shrink2(vec2(10.0, 0.0));
            let width = text_width(ui, &mix.language, theme::small()).ceil().min(48.0);
            let language = inner.cut_right(width + 1.0);
            fitted(ui, language, Align2::RIGHT_CENTER, &mix.language, theme::small(), DIM);
            let cut = fitted(ui, inner, Align2::LEFT_CENTER, label, theme::body(), TEXT);
            if with_help(response, if cut { label } else { "" }).clicked() {
                controls.mix = index;
            }
        }
    });
}

fn ladder(ui: &mut Ui, rect: Rect, snapshot: &Snapshot, controls: &mut Controls) {
    let mut body = card(ui, rect, "Layer").body;
    let mut area = body.max_rect();
    let Some(heard) = snapshot.heard_layer() else {
        return placeholder(&mut body, area, "No layers yet");
    };
    let count = snapshot.layers.len();
    let pitch = ((area.height() - 2.0 * ROW) / count as f32).min(LAYER_PITCH.end).floor();
    let widest = snapshot.layers.iter().map(|layer| layer.format.channels()).max().unwrap_or(1);
    for (index, layer) in snapshot.layers.iter().enumerate().rev() {
        let rect = area.with_max_y(area.top() + pitch - SPACE);
        area.min.y += pitch;
        let name = words::format(layer.format);
        if tile(&body, rect, index, &format!("{name} layer"), index == heard).clicked() {
            // The top layer stays the top one when another master is opened.
            controls.layer = match layer.format {
                Format::Layout(layout) if index + 1 < count => Some(layout),
                _ => None,
            };
        }
        let mut inner = rect.shrink2(vec2(10.0, 0.0));
        if rect.height() >= 40.0 {
            let middle = inner.center().y + 2.0;
            let mut foot = inner.with_min_y(middle).with_max_y(middle + 16.0);
            inner = inner.with_min_y(middle - 21.0).with_max_y(middle);
            if let Some(kbps) = layer.kbps {
                let (cell, rate) = (foot.cut_right(60.0), format!("{kbps:.0} kb/s"));
                fitted(&body, cell, Align2::RIGHT_CENTER, &rate, theme::small(), DIM);
            }
            // A mark for each channel, lit in the layers that are being decoded.
            let step = (foot.width() / widest as f32).min(8.0).floor().max(2.0);
            for channel in 0..layer.format.channels() {
                let at = foot.left_center() + vec2(step * channel as f32, -2.0);
                let colour = if index <= heard { ACCENT } else { FAINT };
                body.painter().rect_filled(
                    Rect::from_min_size(at, vec2(step * 0.7, 4.0)),
                    1.0,
                    colour,
                );
            }
        }
        if layer.declared_lufs.is_some() {
            let lufs = format!("{} LUFS", words::level(layer.declared_lufs));
            fitted(&body, inner.cut_right(62.0), Align2::RIGHT_CENTER, &lufs, theme::small(), DIM);
        }
        fitted(&body, inner, Align2::LEFT_CENTER, &name, theme::strong(15.0), TEXT);
    }
    let below = area.with_min_y(area.top() + 3.0);
    let ui = &mut place(&mut body, below, "match", from_top());
    player(ui, &mut controls.player);
    switch(ui, &mut controls.match_loudness, "Match loudness")
        .on_hover_text("Plays every layer and both players equally loud, for a fair comparison");
}

fn player(ui: &mut Ui, player: &mut PlayerModel) {
    let players = [
        (PlayerModel::Standard, "Standard", "As the standard prescribes, and as libiamf plays"),
        (
            PlayerModel::IamfTools,
            "iamf-tools",
            "As Google's decoder plays: it ignores changes of scene, and folds down in its own way",
        ),
    ];
    let rect = line(ui);
    let ui = &mut place(ui, rect, "player", from_left());
    caption(ui, "Player", DIM);
    segmented(ui, ui.available_width(), player, &players);
}

fn elements(ui: &mut Ui, rect: Rect, snapshot: &Snapshot, controls: &mut Controls) {
    let Card { mut tools, mut body } = card(ui, rect, "Elements");
    if controls.element_solo | controls.element_mute != 0
        && tools.add(button("Clear").named("Clear element solos and mutes")).clicked()
    {
        (controls.element_solo, controls.element_mute) = (0, 0);
    }
    scrolling(&mut body, "elements", |ui| {
        for (index, element) in snapshot.elements.iter().enumerate().take(ELEMENTS) {
            let (bit, mut row) = (1 << index, row_from_right(ui, &index.to_string()));
            row.spacing_mut().item_spacing.x = 3.0;
            let (solo, mute) = (controls.element_solo, controls.element_mute);
            let heard = mute & bit == 0 && (solo == 0 || solo & bit != 0);
            for (letter, verb, colour, bits) in [
                ("M", "Mute", BAD, &mut controls.element_mute),
                ("S", "Solo", WARN, &mut controls.element_solo),
            ] {
                let key = button(letter).width(22.0).on(*bits & bit != 0).colour(colour);
                if row.add(key.named(format!("{verb} {}", element.name))).clicked() {
                    *bits ^= bit;
                }
            }
            let mut label = rest(&mut row);
            let kind = match (element.has_objects, element.format.channels()) {
                (false, _) => words::format(element.format),
                (true, 1) => "object".to_owned(),
                (true, count) => words::count(count, "object"),
            };
            if element.has_objects {
                let (_, rect) = label.allocate_space(vec2(19.0, CONTROL_HEIGHT));
                objects::dot(&label, rect.center(), index, controls, false);
            }
            caption(
                &mut rest(&mut label),
                format!("{}, {kind}", element.name),
                if heard { TEXT } else { FAINT },
            );
            if let Some(range) = element.offset {
                let row = &mut row_from_right(ui, &format!("{index} offset"));
                offset(row, &element.name, range, &mut controls.element_offsets_db[index]);
            }
        }
    });
}

/// The listener's gain offset. It shows the offset itself, and stores its distance from the default.
fn offset(row: &mut Ui, name: &str, range: OffsetRange, change_db: &mut f32) {
    let OffsetRange { default_db, min_db, max_db } = range;
    let mut offset_db = range.chosen_db(*change_db);
    let field = number(&mut offset_db, min_db..=max_db).speed(0.1).max_decimals(1).suffix(" dB");
    let field = field.custom_formatter(|value, _| words::signed(value as f32));
    let [default, min, max] = [default_db, min_db, max_db].map(words::signed);
    let help = format!(
        "The listener may set {name} from {min} to {max} dB. It plays at {default} dB by default."
    );
    let field = row
        .add_sized([72.0, CONTROL_HEIGHT], field)
        .accessible_name(format!("Gain offset of {name}"));
    if field.on_hover_text(help).changed() {
        *change_db = offset_db - default_db;
    }
    if *change_db != 0.0 && row.add(cross(format!("Reset the gain offset of {name}"))).clicked() {
        *change_db = 0.0;
    }
    caption(&mut rest(row), "Listener's offset", DIM);
}
