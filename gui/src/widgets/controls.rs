//! Buttons, switches, menus and fields.

use std::ops::RangeInclusive;

use egui::{
    Align2, Color32, ComboBox, DragValue, Key, Rect, Response, Role, Sense, Stroke, StrokeKind,
    TextEdit, Ui, Vec2, WidgetInfo, emath::Numeric, vec2,
};

use lamina_codec::Codec;
use lamina_layout::{Format, Order, OrderExt};

use super::{Cut, fitted, line, text_width};
use crate::{
    theme::{self, ACCENT, CONTROL, CONTROL_HEIGHT, DIM, HOVER, RADIUS, TEXT, WELL},
    words,
};

/// A description may be a whole sentence, and its menu must still fit the window.
const WIDEST_ITEM: f32 = 600.0;

pub(crate) struct Button<'a> {
    text: &'a str,
    name: Option<String>,
    /// Set for a button that stays down.
    on: Option<bool>,
    filled: bool,
    colour: Color32,
    size: Vec2,
    anchor: Align2,
}

pub(crate) fn button(text: &str) -> Button<'_> {
    let (size, anchor) = (vec2(0.0, CONTROL_HEIGHT), Align2::CENTER_CENTER);
    Button { text, name: None, on: None, filled: false, colour: ACCENT, size, anchor }
}

impl Button<'_> {
    pub(crate) fn on(self, on: bool) -> Self {
        Self { on: Some(on), ..self }
    }

    /// Marks the thing to do next.
    pub(crate) fn filled(self, filled: bool) -> Self {
        Self { filled, ..self }
    }

    pub(crate) fn colour(self, colour: Color32) -> Self {
        Self { colour, ..self }
    }

    pub(crate) fn width(self, width: f32) -> Self {
        Self { size: vec2(width.max(1.0), self.size.y), ..self }
    }

    pub(crate) fn tall(self) -> Self {
        Self { size: vec2(self.size.x, 26.0), ..self }
    }

    pub(crate) fn left(self) -> Self {
        Self { anchor: Align2::LEFT_CENTER, ..self }
    }

    /// What a screen reader says, where the text alone is not enough.
    pub(crate) fn named(self, name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), ..self }
    }
}

impl egui::Widget for Button<'_> {
    fn ui(mut self, ui: &mut Ui) -> Response {
        let font = if self.filled { theme::strong(12.5) } else { theme::body() };
        if self.size.x == 0.0 {
            // Measured in the wider weight, so that it keeps its size in every state.
            self.size.x = text_width(ui, self.text, theme::strong(12.5)).ceil() + self.size.y - 8.0;
        }
        let (rect, response) = ui.allocate_exact_size(self.size, Sense::click());
        let name = self.name.as_deref().unwrap_or(self.text);
        response.widget_info(|| WidgetInfo {
            selected: self.on,
            ..WidgetInfo::labeled(Role::Button, ui.is_enabled(), name)
        });
        let ink = if self.filled {
            let lift = if response.hovered() { 0.2 } else { 0.0 };
            ui.painter().rect_filled(rect, RADIUS, self.colour.lerp_to_gamma(Color32::WHITE, lift));
            WELL
        } else {
            surface(ui, &response, self.on == Some(true), self.colour);
            if self.on == Some(false) && !response.hovered() { DIM } else { TEXT }
        };
        let inset = if self.anchor == Align2::LEFT_CENTER { 8.0 } else { 2.0 };
        if fitted(ui, rect.shrink2(vec2(inset, 0.0)), self.anchor, self.text, font, ink) {
            return response.on_hover_text(self.text);
        }
        response
    }
}

/// The background of anything that can be clicked, and lit.
pub(crate) fn surface(ui: &Ui, response: &Response, lit: bool, colour: Color32) {
    let (fill, edge) = match (lit, response.hovered()) {
        (true, hovered) => (theme::tint(colour, if hovered { 0.3 } else { 0.22 }), colour),
        (false, true) => (HOVER, Color32::TRANSPARENT),
        (false, false) => (CONTROL, Color32::TRANSPARENT),
    };
    let edge = Stroke::new(1.0, if response.has_focus() { TEXT } else { edge });
    ui.painter().rect(response.rect, RADIUS, fill, edge, StrokeKind::Inside);
}

/// A large choice whose content the caller paints.
pub(crate) fn tile(ui: &Ui, rect: Rect, key: usize, name: &str, chosen: bool) -> Response {
    let response = ui.interact(rect, ui.make_persistent_id(("tile", key)), Sense::click());
    response.widget_info(|| WidgetInfo::selected(Role::RadioButton, ui.is_enabled(), chosen, name));
    surface(ui, &response, chosen, ACCENT);
    response
}

/// A row of choices, `width` wide in all. Each is a value, its name and its tooltip.
pub(crate) fn segmented<T: PartialEq + Copy>(
    ui: &mut Ui,
    width: f32,
    value: &mut T,
    choices: &[(T, &str, &str)],
) {
    let (_, rect) = ui.allocate_space(vec2(width, CONTROL_HEIGHT));
    let mut ui = super::place(ui, rect, choices[0].1, super::from_left());
    ui.spacing_mut().item_spacing.x = 2.0;
    let each = (width + 2.0) / choices.len() as f32 - 2.0;
    for &(choice, name, help) in choices {
        let response = ui.add(button(name).on(*value == choice).width(each));
        if with_help(response, help).clicked() {
            *value = choice;
        }
    }
}

pub(crate) fn with_help(response: Response, help: &str) -> Response {
    if help.is_empty() {
        response
    } else {
        response.on_hover_text(help).on_disabled_hover_text(help)
    }
}

pub(crate) fn switch(ui: &mut Ui, on: &mut bool, label: &str) -> Response {
    let width = (text_width(ui, label, theme::body()).ceil() + 33.0).min(ui.available_width());
    let (rect, mut response) = ui.allocate_exact_size(vec2(width, CONTROL_HEIGHT), Sense::click());
    if response.clicked() {
        *on = !*on;
        response.mark_changed();
    }
    response.widget_info(|| WidgetInfo::selected(Role::CheckBox, ui.is_enabled(), *on, label));
    let track = Rect::from_center_size(rect.left_center() + vec2(12.0, 0.0), vec2(24.0, 14.0));
    let edge = if response.has_focus() { Stroke::new(1.0, TEXT) } else { Stroke::NONE };
    let (fill, knob, side) = if *on { (ACCENT, WELL, 5.0) } else { (HOVER, DIM, -5.0) };
    ui.painter().rect(track, 7.0, fill, edge, StrokeKind::Outside);
    ui.painter().circle_filled(track.center() + vec2(side, 0.0), 5.0, knob);
    let ink = if *on || response.hovered() { TEXT } else { DIM };
    fitted(ui, rect.with_min_x(rect.left() + 32.0), Align2::LEFT_CENTER, label, theme::body(), ink);
    response
}

/// A drop-down menu of [`item`]s.
pub(crate) fn menu(ui: &mut Ui, name: &str, width: f32, shown: &str, add: impl FnOnce(&mut Ui)) {
    let (_, rect) = ui.allocate_space(vec2(width, CONTROL_HEIGHT));
    let mut ui = super::place(ui, rect, &format!("{name} menu"), super::from_left());
    let combo = ComboBox::from_id_salt(name).width(width).truncate().selected_text(shown);
    let combo = combo.icon(|ui, rect, _, _| {
        let arrow = [vec2(-4.0, -2.0), vec2(0.0, 2.0), vec2(4.0, -2.0)];
        ui.painter().line(arrow.map(|to| rect.center() + to).into(), Stroke::new(1.4, DIM));
    });
    let shown = combo.show_ui(&mut ui, |ui| {
        ui.spacing_mut().item_spacing.y = 1.0;
        add(ui);
    });
    shown.response.accessible_name(name);
}

/// An entry of a [`menu`], with a quiet `detail` after its name. Returns whether it was clicked.
pub(crate) fn item(ui: &mut Ui, chosen: bool, name: &str, detail: &str) -> bool {
    let name_width = text_width(ui, name, theme::body()).ceil();
    let name_width =
        name_width.clamp(if detail.is_empty() { 0.0 } else { 88.0 }, WIDEST_ITEM - 40.0);
    let width = name_width + text_width(ui, detail, theme::small()).ceil() + 40.0;
    let size = vec2(width.min(WIDEST_ITEM), CONTROL_HEIGHT);
    let (rect, response) = ui.allocate_at_least(size, Sense::click());
    response.widget_info(|| WidgetInfo::selected(Role::Button, true, chosen, name));
    highlight(ui, &response, chosen);
    let mut rect = rect.shrink2(vec2(8.0, 0.0));
    fitted(ui, rect.cut_left(name_width + 1.0), Align2::LEFT_CENTER, name, theme::body(), TEXT);
    let cut = fitted(ui, rect, Align2::LEFT_CENTER, detail, theme::small(), DIM);
    with_help(response, if cut { detail } else { "" }).clicked()
}

/// The background of a line in a list.
pub(crate) fn highlight(ui: &Ui, response: &Response, chosen: bool) {
    if chosen || response.hovered() || response.has_focus() {
        let fill = if chosen { theme::tint(ACCENT, 0.25) } else { CONTROL };
        ui.painter().rect_filled(response.rect, RADIUS, fill);
    }
}

/// An [`item`] that sets `value`.
pub(crate) fn pick<T: PartialEq>(ui: &mut Ui, value: &mut T, choice: T, name: &str, detail: &str) {
    if item(ui, *value == choice, name, detail) {
        *value = choice;
    }
}

/// A number to drag or type. A value outside `range` is left alone until the user edits it.
pub(crate) fn number<T: Numeric>(value: &mut T, range: RangeInclusive<T>) -> DragValue<'_> {
    DragValue::new(value)
        .range(range)
        .clamp_existing_to_range(false)
        .update_while_editing(false)
        .custom_parser(words::parse_number)
}

pub(crate) fn gain(ui: &mut Ui, name: &str, gain_db: &mut f32) {
    let field = number(gain_db, -60.0..=12.0).speed(0.1).max_decimals(1).suffix(" dB");
    let field = field.custom_formatter(|value, _| words::signed(value as f32));
    ui.add_sized([72.0, CONTROL_HEIGHT], field).accessible_name(name);
}

/// A loudness target that can be off. `off` says what happens then.
pub(crate) fn target(ui: &mut Ui, target_lufs: &mut Option<f32>, off: &str, first_lufs: f32) {
    let mut on = target_lufs.is_some();
    let label = if on { "" } else { off };
    if switch(ui, &mut on, label).accessible_name("Loudness target").changed() {
        *target_lufs = on.then_some(first_lufs);
    }
    if let Some(lufs) = target_lufs {
        let field = number(lufs, -40.0..=-5.0).speed(0.1).fixed_decimals(1).suffix(" LUFS");
        ui.add_sized([92.0, CONTROL_HEIGHT], field).accessible_name("Target loudness");
    }
}

/// A line of text that changes `value` when the user leaves it, so that nothing is renamed
/// letter by letter. Escape drops the edit.
pub(crate) fn field(ui: &mut Ui, name: &str, width: f32, value: &mut String, hint: &str) {
    let id = ui.make_persistent_id((name, "field"));
    let typed = ui.data_mut(|data| data.remove_temp::<String>(id));
    let was_editing = typed.is_some();
    let mut text = typed.unwrap_or_else(|| value.clone());
    let edit = text_edit(&mut text).id(id).hint_text(hint.to_owned()).char_limit(127);
    let response = ui.add_sized([width, CONTROL_HEIGHT], edit).accessible_name(name);
    if ui.memory(|memory| memory.has_focus(response.id)) {
        ui.data_mut(|data| data.insert_temp(id, text));
    } else if was_editing && !ui.input(|input| input.key_pressed(Key::Escape)) {
        text.trim().clone_into(value);
    }
}

pub(crate) fn text_edit(text: &mut String) -> TextEdit<'_> {
    TextEdit::singleline(text).margin(vec2(7.0, 3.0)).align(Align2::LEFT_CENTER)
}

pub(crate) enum FileAction {
    Choose,
    Remove,
}

/// The rest of a row: a file's name that opens the browser, and a cross if it is `removable`.
pub(crate) fn file_button(
    ui: &mut Ui,
    name: &str,
    path: Option<&std::path::Path>,
    unset: &str,
    removable: bool,
) -> Option<FileAction> {
    let removable = removable && path.is_some();
    let width = ui.available_width() - if removable { 28.0 } else { 0.0 };
    let text = path.map_or_else(|| unset.to_owned(), words::file_name);
    let full = path.map(|path| path.display().to_string()).unwrap_or_default();
    let choose = with_help(ui.add(button(&text).width(width).left().named(name)), &full).clicked();
    if removable && ui.add(cross(format!("Remove {}", name.to_lowercase()))).clicked() {
        return Some(FileAction::Remove);
    }
    choose.then_some(FileAction::Choose)
}

pub(crate) fn cross(name: String) -> Button<'static> {
    button("×").width(CONTROL_HEIGHT).named(name)
}

/// A row of the full width to fill from the right, such as a name followed by its buttons.
pub(crate) fn row_from_right(ui: &mut Ui, key: &str) -> Ui {
    let rect = line(ui);
    super::place(ui, rect, key, super::from_right())
}

/// What is left of a row filled from the right, to fill from the left.
pub(crate) fn rest(ui: &mut Ui) -> Ui {
    super::place(ui, ui.available_rect_before_wrap(), "rest", super::from_left())
}

/// Each order is shown with the channels of `format` as it would have them.
pub(crate) fn order_menu(ui: &mut Ui, width: f32, order: &mut Order, format: Format) {
    menu(ui, "Channel order", width, &words::order(*order), |ui| {
        // Up to 7.1.4, VST3's order is WAV's.
        let is_repeat = |choice| choice == Order::Vst3 && Order::Wave.applies_to(format);
        let chosen = *order;
        let is_offered = |&it: &Order| it == chosen || (it.applies_to(format) && !is_repeat(it));
        for choice in Order::ALL.iter().copied().filter(is_offered) {
            let channels = words::channels(format, choice).join(" ");
            pick(ui, order, choice, &words::order(choice), &channels);
        }
    });
}

pub(crate) fn codec_buttons(ui: &mut Ui, width: f32, codec: &mut Codec, with_aac: bool) {
    let codecs = [
        (Codec::Opus, "Opus", "Lossy, for streaming"),
        (Codec::Flac, "FLAC", "Lossless"),
        (Codec::Pcm, "PCM", "Uncompressed"),
        (Codec::Aac, "AAC", "Lossy, AAC-LC"),
    ];
    let offered = if with_aac || *codec == Codec::Aac { 4 } else { 3 };
    segmented(ui, width, codec, &codecs[..offered]);
}
