//! The window's furniture: bars, cards, rows, messages and dialogs.

use egui::{
    Align, Align2, Color32, Frame, Id, Label, Layout, Modal, Rect, RichText, ScrollArea, Sense,
    Stroke, Ui, UiBuilder, pos2, vec2,
};

use super::{fitted, text};
use crate::{
    Notice, Severity,
    theme::{self, ACCENT, CARD, CONTROL_HEIGHT, DIM, FAINT, GAP, HOVER, TEXT},
};

const PADDING: f32 = 12.0;
const TITLE_HEIGHT: f32 = 36.0;
/// What a card needs beyond its body.
pub(crate) const CARD_EXTRA: f32 = TITLE_HEIGHT + PADDING - 2.0;
const LABEL_WIDTH: f32 = 72.0;

/// Cuts pieces off a rectangle, leaving a gap after each.
pub(crate) trait Cut {
    fn cut_top(&mut self, height: f32) -> Rect;
    fn cut_bottom(&mut self, height: f32) -> Rect;
    fn cut_left(&mut self, width: f32) -> Rect;
    fn cut_right(&mut self, width: f32) -> Rect;
}

impl Cut for Rect {
    fn cut_top(&mut self, height: f32) -> Rect {
        let piece = self.with_max_y(self.top() + height);
        self.min.y = (piece.bottom() + GAP).min(self.bottom());
        piece
    }

    fn cut_bottom(&mut self, height: f32) -> Rect {
        let piece = self.with_min_y(self.bottom() - height);
        self.max.y = (piece.top() - GAP).max(self.top());
        piece
    }

    fn cut_left(&mut self, width: f32) -> Rect {
        let piece = self.with_max_x(self.left() + width);
        self.min.x = (piece.right() + GAP).min(self.right());
        piece
    }

    fn cut_right(&mut self, width: f32) -> Rect {
        let piece = self.with_min_x(self.right() - width);
        self.max.x = (piece.left() - GAP).max(self.left());
        piece
    }
}

/// The whole editor. A host may ignore the smallest size; then the window shows a part of it.
pub(crate) fn window(ui: &Ui, min_size: [f32; 2]) -> Rect {
    let rect = ui.max_rect();
    Rect::from_min_size(rect.min, rect.size().max(min_size.into())).shrink(GAP)
}

pub(crate) fn place(ui: &mut Ui, rect: Rect, name: &str, layout: Layout) -> Ui {
    // Named ids keep a drag or a half-typed value alive when a message appears elsewhere.
    let id = ui.make_persistent_id(name);
    ui.new_child(UiBuilder::new().scope_id(id).max_rect(rect).layout(layout))
}

pub(crate) fn from_left() -> Layout {
    Layout::left_to_right(Align::Center)
}

pub(crate) fn from_right() -> Layout {
    Layout::right_to_left(Align::Center)
}

pub(crate) fn from_top() -> Layout {
    Layout::top_down(Align::Min)
}

/// Draws the product's name at the top of `area`, and returns the rest of that bar.
pub(crate) fn title_bar(ui: &Ui, area: &mut Rect, product: &str) -> Rect {
    let mut bar = area.cut_top(32.0);
    let name = bar.cut_left(168.0);
    super::zoom::zoom_menu(ui, name);
    for (step, width) in [10.0, 16.0, 22.0].into_iter().enumerate() {
        let centre = name.left_center() + vec2(16.0, 6.0 - 6.0 * step as f32);
        let colour = theme::tint(ACCENT, 0.5 + 0.25 * step as f32);
        ui.painter().rect_filled(Rect::from_center_size(centre, vec2(width, 4.0)), 2.0, colour);
    }
    let at = name.left_center() + vec2(36.0, 0.0);
    let brand = ui.painter().text(at, Align2::LEFT_CENTER, "Lamina", theme::strong(16.0), TEXT);
    let font = egui::FontId::proportional(16.0);
    text(ui, brand.right_center() + vec2(5.0, 0.0), Align2::LEFT_CENTER, product, font, DIM);
    bar
}

pub(crate) struct Card {
    /// The rest of the title's row, filled from the right.
    pub(crate) tools: Ui,
    pub(crate) body: Ui,
}

pub(crate) fn card(ui: &mut Ui, rect: Rect, title: &str) -> Card {
    ui.painter().rect_filled(rect, 6.0, CARD);
    let inner = rect.shrink2(vec2(PADDING, 0.0));
    let top = inner.with_max_y(inner.top() + TITLE_HEIGHT);
    let font = theme::strong(12.5);
    let name = ui.painter().text(top.left_center(), Align2::LEFT_CENTER, title, font, TEXT);
    let tools = top.with_min_x(name.right() + if title.is_empty() { 0.0 } else { PADDING });
    let body = inner.with_min_y(top.bottom()).with_max_y(top.bottom() + rect.height() - CARD_EXTRA);
    let tools = place(ui, tools, &format!("{title} tools"), from_right());
    let mut body = place(ui, body, &format!("{title} body"), from_top());
    body.shrink_clip_rect(rect);
    Card { tools, body }
}

/// Gives `add` a rectangle at least `min_height` tall, which scrolls when `rect` is shorter.
pub(crate) fn column(
    ui: &mut Ui,
    rect: Rect,
    name: &str,
    min_height: f32,
    add: impl FnOnce(&mut Ui, Rect),
) {
    scrolling(&mut place(ui, rect, name, from_top()), name, |ui| {
        let (_, inner) =
            ui.allocate_space(vec2(ui.available_width(), rect.height().max(min_height)));
        add(ui, inner);
    });
}

pub(crate) fn scrolling(ui: &mut Ui, name: &str, add: impl FnOnce(&mut Ui)) {
    ScrollArea::vertical().id_salt(name).auto_shrink(false).min_scrolled_height(0.0).show(ui, add);
}

/// A label, then controls in the remaining width. `help` shows over the label.
pub(crate) fn row<R>(ui: &mut Ui, label: &str, help: &str, add: impl FnOnce(&mut Ui) -> R) -> R {
    let mut rect = line(ui);
    let name = rect.cut_left(LABEL_WIDTH - GAP);
    fitted(ui, name, Align2::LEFT_CENTER, label, theme::body(), DIM);
    if !help.is_empty() {
        ui.interact(name, ui.make_persistent_id((label, "help")), Sense::hover())
            .on_hover_text(help);
    }
    place(ui, rect, label, from_left()).name_inputs(label, add)
}

/// The space of one control, the full width of `ui`.
pub(crate) fn line(ui: &mut Ui) -> Rect {
    ui.allocate_space(vec2(ui.available_width(), CONTROL_HEIGHT)).1
}

pub(crate) fn section(ui: &mut Ui, title: &str) {
    let rect = line(ui).translate(vec2(0.0, 2.0));
    let (title, font) = (title.to_uppercase(), theme::strong(10.0));
    let name = ui.painter().text(rect.left_center(), Align2::LEFT_CENTER, title, font, FAINT);
    ui.painter().hline(name.right() + GAP..=rect.right(), rect.center().y, (1.0, theme::LINE));
}

/// One line of text that is cut short, with the whole in a tooltip.
pub(crate) fn caption(ui: &mut Ui, text: impl Into<String>, colour: Color32) {
    ui.add(Label::new(RichText::new(text).color(colour)).truncate());
}

pub(crate) fn paragraph(ui: &mut Ui, text: impl Into<String>, colour: Color32) {
    ui.add(Label::new(RichText::new(text).color(colour)).wrap());
}

pub(crate) fn hint(ui: &mut Ui, text: impl Into<String>) {
    ui.add(Label::new(RichText::new(text).size(11.0).color(DIM)).wrap());
}

/// What an empty view says instead.
pub(crate) fn placeholder(ui: &mut Ui, rect: Rect, text: &str) {
    let centred = Layout::centered_and_justified(egui::Direction::TopDown);
    paragraph(&mut place(ui, rect.shrink2(vec2(GAP, 0.0)), text, centred), text, FAINT);
}

/// Takes room for the notices, the gravest first, from the bottom of `area`.
pub(crate) fn notices(ui: &mut Ui, area: &mut Rect, mut notices: Vec<Notice>) {
    notices.sort_by_key(|notice| std::cmp::Reverse(notice.severity));
    let Some(worst) = notices.first().map(|notice| notice.severity) else { return };
    // More would squeeze the meters out; the rest scrolls.
    let limit = 76.0;
    let width = area.width() - 2.0 * PADDING - NOTICE_INDENT;
    let lines = notices.iter().map(|notice| {
        let galley = ui.painter().layout(notice.text.clone(), theme::body(), TEXT, width);
        galley.size().y + ui.spacing().item_spacing.y
    });
    let height = (lines.sum::<f32>() - ui.spacing().item_spacing.y).min(limit);
    let rect = area.cut_bottom(height.ceil() + 14.0);
    ui.painter().rect_filled(rect, 6.0, theme::tint(theme::severity_colour(worst), 0.1));
    let mut inner = place(ui, rect.shrink2(vec2(PADDING, 7.0)), "notices", from_top());
    scrolling(&mut inner, "notices", |ui| {
        notices.iter().for_each(|each| notice(ui, each.severity, &each.text));
    });
}

const NOTICE_INDENT: f32 = 21.0;

pub(crate) fn notice(ui: &mut Ui, severity: Severity, message: &str) {
    let centre = ui.cursor().min + vec2(7.0, 7.5);
    let colour = theme::severity_colour(severity);
    // The shapes differ too, for those who cannot tell the colours apart.
    if severity == Severity::Warning {
        let corners = [vec2(0.0, -7.0), vec2(7.5, 6.0), vec2(-7.5, 6.0)].map(|to| centre + to);
        ui.painter().add(egui::Shape::convex_polygon(corners.into(), colour, Stroke::NONE));
    } else {
        ui.painter().circle_filled(centre, 6.5, colour);
    }
    let (sign, drop) = [("i", 0.0), ("!", 1.0), ("×", -0.5)][severity as usize];
    let at = pos2(centre.x, centre.y + drop);
    text(ui, at, Align2::CENTER_CENTER, sign, theme::strong(10.0), theme::WELL);
    let indent = egui::Margin { left: NOTICE_INDENT as i8, ..egui::Margin::ZERO };
    Frame::NONE.inner_margin(indent).show(ui, |ui| paragraph(ui, message, TEXT));
}

/// A dialog inside the editor. Returns true when the user presses Escape or clicks beside it.
pub(crate) fn dialog(ui: &Ui, title: &str, width: f32, add: impl FnOnce(&mut Ui)) -> bool {
    let frame = Frame::popup(ui.style()).inner_margin(16).corner_radius(8).stroke((1.0, HOVER));
    let modal = Modal::new(Id::unique(title)).frame(frame);
    let shown = modal.backdrop_color(Color32::from_black_alpha(150)).show(ui.ctx(), |ui| {
        ui.set_width(width);
        ui.heading(title);
        ui.add_space(6.0);
        add(ui);
    });
    shown.should_close()
}

/// A dialog's last row, filled from the right.
pub(crate) fn dialog_buttons(ui: &mut Ui) -> Ui {
    ui.add_space(GAP);
    let (_, rect) = ui.allocate_space(vec2(ui.available_width(), 26.0));
    place(ui, rect, "buttons", from_right())
}

/// One entry of a list inside a card, in a box of its own.
pub(crate) fn inset(ui: &mut Ui, index: usize, add: impl FnOnce(&mut Ui)) {
    let frame = Frame::NONE.stroke((1.0, theme::LINE)).corner_radius(6).inner_margin(8);
    ui.push_id(index, |ui| {
        frame.fill(theme::tint(HOVER, 0.15)).show(ui, |ui| {
            ui.take_available_width();
            add(ui);
        });
    });
}
