//! The room from above and from the side, with the source to drag.

use egui::{Align2, Color32, Pos2, Rect, Sense, Shape, Stroke, Ui, Vec2, vec2};
use lamina_capture::{Place, SourceView};
use lamina_layout::{Format, Layout};

use super::{Controls, Role, Snapshot};
use crate::{
    theme::{self, ACCENT, DIM, FAINT, HOVER, LINE, TEXT, WELL},
    widgets::*,
};

/// Between the loudspeakers' circle and the edge of a view, for their names.
const MARGIN: f32 = 26.0;

#[derive(Clone, Copy, PartialEq)]
enum Side {
    Above,
    /// The listener faces right.
    Right,
}

#[derive(Clone, Copy)]
struct View {
    side: Side,
    rect: Rect,
    radius: f32,
}

impl View {
    fn at(&self, azimuth_deg: f32, elevation_deg: f32, distance: f32) -> Pos2 {
        let (left, front) = azimuth_deg.to_radians().sin_cos();
        let (up, level) = elevation_deg.to_radians().sin_cos();
        let offset = match self.side {
            Side::Above => vec2(-left * level, -front * level),
            Side::Right => vec2(front * level, -up),
        };
        self.rect.center() + offset * distance * self.radius
    }

    fn centre_of(&self, place: Place) -> Pos2 {
        self.at(place.azimuth_deg, place.elevation_deg, place.distance)
    }

    /// From above a drag keeps the elevation, and from the side it keeps the distance.
    fn drag(&self, to: Pos2, controls: &mut Controls) {
        let Vec2 { x, y } = (to - self.rect.center()) / self.radius;
        let Controls { azimuth_deg, elevation_deg, distance, .. } = controls;
        if self.side == Side::Above {
            *azimuth_deg = (-x).atan2(-y).to_degrees().round();
            let reach = x.hypot(y) / elevation_deg.to_radians().cos().max(0.05);
            // A little inside the circle still means at the loudspeakers.
            *distance = if reach > 0.96 { 1.0 } else { reach };
        } else {
            *elevation_deg = (-y / distance.max(0.05)).clamp(-1.0, 1.0).asin().to_degrees().round();
            if x * azimuth_deg.to_radians().cos() < -0.02 {
                *azimuth_deg = 180f32.copysign(*azimuth_deg) - *azimuth_deg;
            }
        }
    }

    /// Returns what a source's name should not cover.
    fn draw_room(&self, ui: &Ui, format: Format) -> Vec<Rect> {
        let (painter, centre) = (ui.painter(), self.rect.center());
        painter.circle(centre, self.radius, WELL, (1.0, HOVER));
        painter.circle_stroke(centre, self.radius / 2.0, (1.0, LINE));
        painter.hline(centre.x - self.radius..=centre.x + self.radius, centre.y, (1.0, LINE));
        painter.vline(centre.x, centre.y - self.radius..=centre.y + self.radius, (1.0, LINE));
        let ahead = if self.side == Side::Above { vec2(0.0, -1.0) } else { vec2(1.0, 0.0) };
        let nose = [ahead * 12.0, ahead.rot90() * 5.0, ahead.rot90() * -5.0];
        painter.add(Shape::convex_polygon(nose.map(|to| centre + to).into(), FAINT, Stroke::NONE));
        painter.circle_filled(centre, 7.0, FAINT);

        let mut taken = Vec::new();
        let mut label = |at: Pos2, name: &str| {
            taken.push(painter.text(at, Align2::CENTER_CENTER, name, theme::small(), FAINT));
        };
        // From the side, each loudspeaker on the right hides its twin.
        let shown = format.speakers().iter().filter(|speaker| {
            !speaker.is_lfe() && (self.side == Side::Above || speaker.azimuth_deg <= 0.0)
        });
        for speaker in shown {
            let at = self.at(speaker.azimuth_deg, speaker.elevation_deg, 1.0);
            let is_level = speaker.elevation_deg == 0.0;
            let (square, fill) =
                (Rect::from_center_size(at, Vec2::splat(8.0)), if is_level { FAINT } else { WELL });
            painter.rect(square, 1.5, fill, (1.0, FAINT), egui::StrokeKind::Inside);
            if self.side == Side::Above {
                let outwards = (at - centre).normalized();
                label(at + outwards * if is_level { 17.0 } else { -17.0 }, speaker.name);
            }
        }
        for (x, name) in
            [(-1.0, "Back"), (1.0, "Front")].iter().filter(|_| self.side == Side::Right)
        {
            label(centre + vec2(*x, 0.8) * self.radius, name);
        }
        taken
    }

    /// Each name goes where it covers nothing, near its dot. One that finds no room shows when the
    /// pointer is on the dot.
    fn draw_others(&self, ui: &Ui, others: &[SourceView], mut taken: Vec<Rect>) {
        let dot = |other: &SourceView| self.centre_of(other.place);
        for other in others {
            ui.painter().circle(dot(other), 5.0, colour_of(other.colour, DIM), (1.0, WELL));
            taken.push(Rect::from_center_size(dot(other), Vec2::splat(10.0)));
        }
        for other in others {
            let (at, font) = (dot(other), theme::small());
            let size = vec2(text_width(ui, &other.name, font.clone()).min(90.0) + 1.0, 12.0);
            let inwards = (self.rect.center() - at + Vec2::splat(0.1)).to_pos2();
            let sides = [inwards.x.signum(), -inwards.x.signum()].map(|x| x * (9.0 + size.x / 2.0));
            let rows = [0.0, 1.0, -1.0, 2.0, 3.0, 4.0].map(|row| row * 13.0 * inwards.y.signum());
            let offsets = rows.into_iter().flat_map(|y| sides.map(|x| vec2(x, y)));
            let mut places = offsets.map(|offset| Rect::from_center_size(at + offset, size));
            let is_free = |rect: &Rect| {
                self.rect.contains_rect(*rect) && taken.iter().all(|other| !other.intersects(*rect))
            };
            if let Some(rect) = places.find(is_free) {
                let colour = colour_of(other.colour, DIM);
                fitted(ui, rect, Align2::LEFT_CENTER, &other.name, font, colour);
                taken.push(rect);
            }
        }
    }

    /// From the left channel to the right.
    fn arc(&self, place: Place) -> [Pos2; 25] {
        std::array::from_fn(|step| {
            let azimuth = place.azimuth_deg + (0.5 - step as f32 / 24.0) * place.width_deg;
            self.at(azimuth, place.elevation_deg, place.distance)
        })
    }

    fn draw_source(&self, ui: &Ui, place: Place, colour: Color32) {
        let (painter, at) = (ui.painter(), self.centre_of(place));
        if place.size > 0.0 {
            let halo = 10.0 + place.size * self.radius;
            painter.with_clip_rect(self.rect).circle_filled(at, halo, colour.gamma_multiply(0.14));
        }
        // From the side, the two channels would mostly hide each other.
        if place.width_deg > 0.0 && self.side == Side::Above {
            let arc @ [left, .., right] = self.arc(place);
            painter.line(arc.into(), (2.0, colour));
            for (end, name) in [(left, "L"), (right, "R")] {
                painter.circle(end, 7.0, WELL, (1.5, colour));
                text(ui, end, Align2::CENTER_CENTER, name, theme::strong(9.0), TEXT);
            }
        }
        painter.circle(at, 9.0, colour, (2.0, TEXT));
    }
}

/// A dark track colour is lightened, to show against the room.
fn colour_of(track: Option<[u8; 3]>, otherwise: Color32) -> Color32 {
    track.map_or(otherwise, |[r, g, b]| {
        Color32::from_rgb(r, g, b)
            .lerp_to_gamma(TEXT, if r.max(g).max(b) < 140 { 0.45 } else { 0.1 })
    })
}

pub(super) fn show(
    ui: &mut Ui,
    rect: Rect,
    snapshot: &Snapshot,
    controls: &mut Controls,
    meters: &mut Meters,
) {
    let Card { mut tools, body } = card(ui, rect, "Room");
    let format = match &snapshot.role {
        Role::Wide { format, .. } => *format,
        Role::Source(_) => snapshot.project.input.routing.format,
    };
    let colour = colour_of(snapshot.colour, ACCENT);
    caption(&mut rest(&mut tools), &snapshot.name, colour);
    // Ambisonics has no loudspeakers, and the usual ones give the eye its bearings.
    let format = if format.speakers().is_empty() { Layout::S714.into() } else { format };

    let mut area = body.max_rect();
    let levels = (0..snapshot.project.input.peaks.len()).map(|level| Channel {
        name: Some(["L", "R"][level % 2].to_owned()),
        number: None,
        level,
        marked: false,
    });
    meters.show(&body, area.cut_right(62.0), &levels.collect::<Vec<_>>());
    let above = area.cut_left((0.6 * area.width()).min(area.height()).round());
    for (side, rect, title) in
        [(Side::Above, above, "From above"), (Side::Right, area, "From the side")]
    {
        let margin = if side == Side::Above { MARGIN } else { MARGIN / 2.0 };
        let view = View { side, rect, radius: (rect.size().min_elem() / 2.0 - margin).max(10.0) };
        let response = body.interact(rect, body.make_persistent_id(title), Sense::drag());
        response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Label, true, title));
        if let Some(to) = response.interact_pointer_pos().filter(|_| response.dragged()) {
            // A notice can resize the view in mid-drag, which must not move the source.
            let at_start = body.data_mut(|data| *data.get_temp_mut_or(response.id, view));
            at_start.drag(to, controls);
        } else {
            body.data_mut(|data| data.remove::<View>(response.id));
        }
        text(&body, rect.left_top(), Align2::LEFT_TOP, title, theme::small(), DIM);
        let (mut taken, place) = (view.draw_room(&body, format), controls.place());
        let arc = view.arc(place).into_iter().filter(|_| side == Side::Above);
        taken.extend(arc.map(|at| Rect::from_center_size(at, Vec2::splat(8.0))));
        taken.push(Rect::from_center_size(view.centre_of(place), Vec2::splat(17.0)));
        view.draw_others(&body, &snapshot.others, taken);
        let pointer = response.hover_pos().filter(|_| !response.dragged());
        let is_near = |other: &&SourceView| {
            pointer.is_some_and(|at| at.distance(view.centre_of(other.place)) < 9.0)
        };
        let names = Vec::from_iter(snapshot.others.iter().filter(is_near).map(|it| &*it.name));
        if !names.is_empty() {
            response.on_hover_text_at_pointer(names.join("\n"));
        }
        view.draw_source(&body, controls.place(), colour);
    }
}
