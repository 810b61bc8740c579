//! The one look of the editors: colours, type and spacing.

use std::sync::Arc;

use egui::{
    Color32, FontData, FontDefinitions, FontFamily, FontId, FontTweak, Id, Margin, Shadow, Stroke,
    Style, TextStyle, Theme, Ui, epaint::text::VariationCoords, style::ScrollStyle, vec2,
};

use crate::{Scene, Severity};

pub(crate) const WINDOW: Color32 = Color32::from_rgb(0x0f, 0x12, 0x16);
pub(crate) const CARD: Color32 = Color32::from_rgb(0x19, 0x1d, 0x24);
pub(crate) const WELL: Color32 = Color32::from_rgb(0x0e, 0x11, 0x15);
pub(crate) const CONTROL: Color32 = Color32::from_rgb(0x28, 0x2e, 0x38);
pub(crate) const HOVER: Color32 = Color32::from_rgb(0x35, 0x3d, 0x4a);
pub(crate) const LINE: Color32 = Color32::from_rgb(0x2a, 0x31, 0x3b);
pub(crate) const TEXT: Color32 = Color32::from_rgb(0xe2, 0xe7, 0xed);
pub(crate) const DIM: Color32 = Color32::from_rgb(0x96, 0xa1, 0xb0);
pub(crate) const FAINT: Color32 = Color32::from_rgb(0x6b, 0x76, 0x85);
pub(crate) const ACCENT: Color32 = Color32::from_rgb(0x4d, 0xbd, 0xdc);
pub(crate) const GOOD: Color32 = Color32::from_rgb(0x5c, 0xc9, 0x94);
pub(crate) const WARN: Color32 = Color32::from_rgb(0xf0, 0xb4, 0x4e);
pub(crate) const BAD: Color32 = Color32::from_rgb(0xf4, 0x6a, 0x66);

/// Between cards, and around them.
pub(crate) const GAP: f32 = 8.0;
/// The height of a control.
pub(crate) const CONTROL_HEIGHT: f32 = 22.0;
/// A control and the space below it.
pub(crate) const ROW: f32 = CONTROL_HEIGHT + 5.0;
pub(crate) const RADIUS: f32 = 4.0;

const STRONG: &str = "strong";

pub(crate) fn body() -> FontId {
    FontId::proportional(12.5)
}

pub(crate) fn small() -> FontId {
    FontId::proportional(10.5)
}

pub(crate) fn strong(size: f32) -> FontId {
    FontId::new(size, FontFamily::Name(STRONG.into()))
}

/// For figures that change, so that they do not jiggle.
pub(crate) fn figures(size: f32) -> FontId {
    FontId::monospace(size)
}

/// `colour` as a quiet background.
pub(crate) fn tint(colour: Color32, amount: f32) -> Color32 {
    CARD.lerp_to_gamma(colour, amount)
}

pub(crate) fn scene_colour(scene: Scene) -> Color32 {
    match scene {
        Scene::Default => Color32::from_rgb(0x7d, 0x8f, 0xa9),
        Scene::Dialogue => GOOD,
        Scene::Effect => Color32::from_rgb(0xb7, 0x93, 0xf6),
    }
}

pub(crate) fn severity_colour(severity: Severity) -> Color32 {
    match severity {
        Severity::Note => ACCENT,
        Severity::Warning => WARN,
        Severity::Error => BAD,
    }
}

/// Starts a frame. Returns false while the fonts are not ready, which is one frame at most.
pub(crate) fn begin(ui: &mut Ui) -> bool {
    let ctx = ui.ctx().clone();
    let installed = Id::unique("lamina theme");
    if !ctx.data_mut(|data| std::mem::replace(data.get_temp_mut_or(installed, false), true)) {
        ctx.set_fonts(fonts());
        ctx.add_font_provider(Arc::new(crate::system_fonts::find));
        ctx.set_theme(Theme::Dark);
        // egui times a click by its frames, and those of a busy host can be far apart.
        ctx.options_mut(|options| options.input_options.max_click_duration = 5.0);
        ctx.style_mut_of(Theme::Dark, restyle);
    }
    ui.painter().rect_filled(ui.clip_rect(), 0.0, WINDOW);
    if !ctx.fonts(|fonts| fonts.families().contains(&strong(1.0).family)) {
        ctx.request_repaint();
        return false;
    }
    ui.set_style(ctx.style_of(Theme::Dark));
    true
}

fn fonts() -> FontDefinitions {
    let mut fonts = FontDefinitions::default();
    let fallbacks = fonts.families[&FontFamily::Monospace].clone();
    for (family, weight) in [(FontFamily::Proportional, 420.0), (strong(1.0).family, 620.0)] {
        let name = format!("Inter {weight}");
        let coords = VariationCoords::new([(b"wght", weight)]);
        let face = FontData::from_static(damascene_fonts_inter::INTER_VARIABLE)
            .tweak(FontTweak { coords, ..FontTweak::default() });
        fonts.font_data.insert(name.clone(), Arc::new(face));
        fonts.families.insert(family, [vec![name], fallbacks.clone()].concat());
    }
    fonts
}

fn restyle(style: &mut Style) {
    style.text_styles = [
        (TextStyle::Small, small()),
        (TextStyle::Body, body()),
        (TextStyle::Button, body()),
        (TextStyle::Heading, strong(15.0)),
        (TextStyle::Monospace, figures(12.0)),
    ]
    .into();
    style.interaction.selectable_labels = false;

    let spacing = &mut style.spacing;
    spacing.item_spacing = vec2(6.0, ROW - CONTROL_HEIGHT);
    spacing.button_padding = vec2(8.0, 3.0);
    spacing.interact_size = vec2(40.0, CONTROL_HEIGHT);
    spacing.menu_margin = Margin::same(6);
    spacing.tooltip_width = 340.0;
    spacing.combo_height = 420.0;
    spacing.slider_rail_height = 4.0;
    spacing.scroll = ScrollStyle { bar_width: 6.0, bar_inner_margin: 4.0, ..ScrollStyle::solid() };

    let visuals = &mut style.visuals;
    visuals.panel_fill = WINDOW;
    visuals.window_fill = CARD;
    visuals.window_stroke = Stroke::new(1.0, HOVER);
    visuals.extreme_bg_color = WELL;
    visuals.weak_text_color = Some(FAINT);
    visuals.selection.bg_fill = tint(ACCENT, 0.35);
    visuals.selection.stroke = Stroke::new(1.0, TEXT);
    visuals.slider_trailing_fill = true;
    visuals.popup_shadow =
        Shadow { offset: [0, 4], blur: 14, spread: 0, color: Color32::from_black_alpha(130) };
    let widgets = &mut visuals.widgets;
    for (widget, fill) in [
        (&mut widgets.noninteractive, CARD),
        (&mut widgets.inactive, CONTROL),
        (&mut widgets.hovered, HOVER),
        (&mut widgets.active, HOVER),
        (&mut widgets.open, HOVER),
    ] {
        widget.bg_fill = fill;
        widget.weak_bg_fill = fill;
        widget.bg_stroke = Stroke::NONE;
        widget.fg_stroke = Stroke::new(1.0, TEXT);
        widget.corner_radius = RADIUS.into();
        widget.expansion = 0.0;
    }
    widgets.noninteractive.bg_stroke = Stroke::new(1.0, LINE);
}
