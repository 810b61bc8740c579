//! The zoom menu. The zoom itself is egui's, and the plugin saves it.

use egui::{Popup, Rect, Role, Sense, Stroke, Ui, WidgetInfo, vec2};

use super::item;
use crate::{
    ZOOMS,
    theme::{DIM, TEXT},
};

/// Makes the product's `name` a menu, with an arrow at its right end.
pub(crate) fn zoom_menu(ui: &Ui, name: Rect) {
    let response = ui.interact(name, ui.make_persistent_id("zoom"), Sense::click());
    response.widget_info(|| WidgetInfo::labeled(Role::Button, true, "Zoom"));
    let arrow = [vec2(-7.0, -1.0), vec2(-3.0, 3.0), vec2(1.0, -1.0)];
    let stroke = Stroke::new(1.4, if response.hovered() { TEXT } else { DIM });
    ui.painter().line(arrow.map(|to| name.right_center() + to).into(), stroke);
    Popup::menu(&response.on_hover_text("Zoom")).show(|ui| {
        ui.spacing_mut().item_spacing.y = 1.0;
        for zoom in ZOOMS {
            let label = format!("Zoom {:.0}%", zoom * 100.0);
            if item(ui, zoom == ui.ctx().zoom_factor(), &label, "") {
                ui.ctx().set_zoom_factor(zoom);
            }
        }
    });
}
