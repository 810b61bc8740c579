//! A mix's objects, drawn where they are in the room.

use egui::{Align2, Color32, Pos2, Rect, Role, Sense, Stroke, Ui, Vec2, WidgetInfo, vec2};

use super::{Controls, Object, Snapshot};
use crate::{
    theme::{self, FAINT, TEXT, WARN, WELL},
    widgets::*,
};

const COLOUR: Color32 = Color32::from_rgb(0xc0, 0x9c, 0xf5);
const DOT_RADIUS: f32 = 8.5;

/// The way to an azimuth on screen, with the front at the top.
pub(super) fn towards(azimuth_deg: f32) -> Vec2 {
    let (sin, cos) = azimuth_deg.to_radians().sin_cos();
    vec2(-sin, -cos)
}

/// The room from above.
#[derive(Clone, Copy)]
pub(super) struct Room {
    pub centre: Pos2,
    /// Of the rings at ear level and 30 degrees above it.
    pub radii: [f32; 2],
    /// How far head-locked objects have turned.
    pub yaw_deg: f32,
}

impl Room {
    /// An object is drawn nearer the middle as it rises or sinks, like the top loudspeakers.
    fn spot(self, object: &Object) -> Pos2 {
        let ([ear, top], elevation_deg) = (self.radii, object.elevation_deg.abs());
        let reach = match elevation_deg {
            ..30.0 => egui::remap(elevation_deg, 0.0..=30.0, ear..=top),
            _ => egui::remap(elevation_deg, 30.0..=90.0, top..=0.0),
        };
        let azimuth_deg = object.azimuth_deg + if object.head_locked { self.yaw_deg } else { 0.0 };
        self.centre + towards(azimuth_deg) * reach * object.distance.min(1.0)
    }
}

/// An element's number in its object's colours: filled, or hollow below ear level.
pub(super) fn dot(ui: &Ui, at: Pos2, element: usize, controls: &Controls, is_below: bool) {
    let (solo, bit) = (controls.element_solo, 1 << element);
    let colour = match solo {
        _ if controls.element_mute & bit != 0 => FAINT,
        0 => COLOUR,
        _ if solo & bit != 0 => WARN,
        _ => FAINT,
    };
    let (fill, edge, ink) = if is_below { (WELL, colour, TEXT) } else { (colour, WELL, WELL) };
    ui.painter().circle(at, DOT_RADIUS, fill, Stroke::new(1.5, edge));
    text(ui, at, Align2::CENTER_CENTER, &(element + 1).to_string(), theme::strong(10.0), ink);
}

pub(super) fn show(ui: &Ui, room: Room, snapshot: &Snapshot, controls: &mut Controls) {
    for (index, object) in snapshot.objects.iter().enumerate() {
        let Some(element) = snapshot.elements.get(object.element) else { continue };
        let (at, bit) = (room.spot(object), 1 << object.element);
        dot(ui, at, object.element, controls, object.elevation_deg < -0.5);

        // Larger than the dot, which is too small a target while it moves.
        let square = Rect::from_center_size(at, Vec2::splat(2.0 * DOT_RADIUS + 6.0));
        let response =
            ui.interact(square, ui.make_persistent_id(("object", index)), Sense::click());
        let (name, soloed) = (format!("Object {}", index + 1), controls.element_solo & bit != 0);
        response.widget_info(|| WidgetInfo::selected(Role::Button, true, soloed, &name));
        let Object { azimuth_deg, elevation_deg, distance, .. } = object;
        let help = format!(
            "{}: azimuth {azimuth_deg:.0}°, elevation {elevation_deg:.0}°, distance \
             {distance:.2}. Click to solo, and Shift-click to solo several.",
            element.name
        );
        if response.on_hover_text(help).clicked() {
            click_solo(ui, &mut controls.element_solo, bit);
        }
    }
}

/// A click solos one alone, or ends its solo. With Shift or Command, the others stay as they are.
pub(super) fn click_solo(ui: &Ui, solo: &mut u32, bit: u32) {
    let adding = ui.input(|input| input.modifiers.shift || input.modifiers.command);
    *solo = if adding || *solo == bit { *solo ^ bit } else { bit };
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_object_lies_on_the_ring_of_its_height_and_turns_only_if_head_locked() {
        let room = Room { centre: Pos2::ZERO, radii: [100.0, 50.0], yaw_deg: 90.0 };
        let spot = |azimuth_deg, elevation_deg, distance, head_locked| {
            room.spot(&Object { element: 0, azimuth_deg, elevation_deg, distance, head_locked })
                .round()
        };
        assert_eq!(spot(90.0, 0.0, 1.0, false), Pos2::new(-100.0, 0.0));
        assert_eq!(spot(0.0, 30.0, 0.5, false), Pos2::new(0.0, -25.0));
        assert_eq!(spot(45.0, 90.0, 1.0, false), Pos2::ZERO);
        assert_eq!(spot(90.0, 0.0, 1.0, true), Pos2::new(0.0, 100.0));
    }
}
