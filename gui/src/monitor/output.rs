//! The output: the loudspeakers from above with their levels, or a head on headphones.

use std::f32::consts::TAU;

use egui::{Align2, Pos2, Rect, Role, Sense, Stroke, Ui, Vec2, WidgetInfo, vec2};
use lamina_layout::{Format, Layout, Speaker, V1_LAYOUTS};

use super::{
    Command, Controls, Snapshot, Source,
    edits::{Edits, Purpose},
    objects::{self, Room, click_solo, towards},
};
use crate::{
    theme::{
        self, ACCENT, CONTROL, CONTROL_HEIGHT, DIM, FAINT, HOVER, LINE, ROW, TEXT, WARN, WELL,
    },
    widgets::*,
    words,
};

/// The ring of the top loudspeakers, as a part of the ear-level one.
const TOP_RING: f32 = 0.56;
const FLOOR_RING: f32 = 1.32;

pub(super) fn show(
    ui: &mut Ui,
    rect: Rect,
    snapshot: &Snapshot,
    edits: &mut Edits,
    meters: &mut Meters,
) {
    let Card { mut tools, mut body } = card(ui, rect, "Output");
    output_menu(&mut tools, snapshot, &mut edits.controls);
    let mut area = body.max_rect();
    let rect = area.cut_bottom(CONTROL_HEIGHT);
    track(&mut place(&mut body, rect, "track", from_left()), snapshot, &mut edits.controls);
    let Some(layout) = snapshot.playing_layout else {
        return welcome(&mut body, area, snapshot, edits);
    };
    if layout == Layout::Binaural {
        let rect = area.cut_bottom(2.0 * ROW - 5.0);
        head_settings(&mut place(&mut body, rect, "head", from_top()), snapshot, edits);
    } else if area.height() > 340.0 {
        let (names, solo) = (layout.speakers(), edits.controls.channel_solo);
        let channels =
            snapshot.controls.order.to_itu(layout.into()).into_iter().map(|level| Channel {
                name: Some(names[level].name.to_owned()),
                number: None,
                level,
                marked: solo >> level & 1 == 1,
            });
        let rect = area.cut_bottom((area.height() * 0.27).round());
        let spare = (rect.width() - Meters::widest(layout.channels())).max(0.0);
        meters.show(&body, rect.shrink2(vec2(spare / 2.0, 0.0)), &channels.collect::<Vec<_>>());
    }
    let room = loudspeakers(&body, area, layout, meters, &mut edits.controls);
    objects::show(&body, room, snapshot, &mut edits.controls);

    if edits.controls.channel_solo != 0 {
        let corner = area.with_min_y(area.bottom() - CONTROL_HEIGHT);
        let clear = button("Clear solo").on(true).colour(WARN);
        if place(&mut body, corner, "solo", from_right()).add(clear).clicked() {
            edits.controls.channel_solo = 0;
        }
    }
}

/// What the track's channels are, which decides where each loudspeaker's audio goes.
fn track(ui: &mut Ui, snapshot: &Snapshot, controls: &mut Controls) {
    let help = "What this track's channels are. Each loudspeaker goes to its own channel of them.";
    row(ui, "Track", help, |ui| {
        let shown = match (controls.track, snapshot.track) {
            (Some(format), _) => words::format(format),
            (None, Some(format)) => format!("Auto: {}", words::format(format)),
            (None, None) => "Auto".to_owned(),
        };
        menu(ui, "Track layout", 150.0, &shown, |ui| {
            pick(ui, &mut controls.track, None, "Auto", "As the host says");
            let layouts = V1_LAYOUTS.iter().filter(|one| **one != Layout::Binaural);
            let ambisonics = (1..=Format::MAX_AMBISONIC_ORDER).map(Format::Ambisonic);
            let formats = layouts.map(|&layout| Format::from(layout)).chain(ambisonics);
            for format in formats.filter(|format| format.channels() <= snapshot.track_channels) {
                let detail = words::count(format.channels(), "channel");
                pick(ui, &mut controls.track, Some(format), &words::format(format), &detail);
            }
        });
        order_menu(ui, 76.0, &mut controls.order, snapshot.track.unwrap_or(Layout::S714.into()));
    });
}

fn welcome(ui: &mut Ui, rect: Rect, snapshot: &Snapshot, edits: &mut Edits) {
    if snapshot.loading || snapshot.controls.source == Source::Live {
        return placeholder(ui, rect, "The loudspeakers and their levels show here");
    }
    let rect = Rect::from_center_size(rect.center(), vec2(240.0, 120.0));
    let ui = &mut place(ui, rect, "welcome", egui::Layout::top_down(egui::Align::Center));
    paragraph(ui, "Hear what a phone, a soundbar or a TV makes of your mix.", DIM);
    ui.add_space(theme::GAP);
    if ui.add(button("Open a master…").tall().width(200.0).filled(true)).clicked() {
        edits.browse = Some(Purpose::Master);
    }
    if ui.add(button("Listen live while mixing").tall().width(200.0)).clicked() {
        edits.controls.source = Source::Live;
    }
}

fn output_menu(ui: &mut Ui, snapshot: &Snapshot, controls: &mut Controls) {
    let name = |layout: Option<Layout>| {
        layout.map_or("As the layer".to_owned(), |layout| words::format(layout.into()))
    };
    menu(ui, "Output layout", 130.0, &name(controls.output), |ui| {
        // Headphones are the commonest choice, so they come before the long list.
        let loudspeakers = V1_LAYOUTS.iter().copied().filter(|one| *one != Layout::Binaural);
        for layout in [None, Some(Layout::Binaural)].into_iter().chain(loudspeakers.map(Some)) {
            let detail = match layout.map(Layout::channels) {
                Some(count) if count > snapshot.track_channels => "wider than this track",
                _ => "",
            };
            pick(ui, &mut controls.output, layout, &name(layout), detail);
        }
    });
    if let Some(playing) = snapshot.playing_layout {
        let layer = snapshot.heard_layer().map(|index| snapshot.layers[index].format);
        let wanted = snapshot.controls.output.map(Into::into).or(layer);
        let narrowed = wanted.is_some_and(|wanted| wanted.channels() > snapshot.track_channels);
        caption(&mut rest(ui), words::format(playing.into()), if narrowed { WARN } else { DIM });
    }
}

/// Where a loudspeaker is drawn, with the ear-level ring as the unit.
fn seat(speaker: &Speaker, layout: Layout) -> Vec2 {
    let direction = towards(speaker.azimuth_deg);
    match speaker.elevation_deg {
        _ if layout == Layout::Binaural => vec2(direction.x.signum(), 0.0),
        // An LFE has no direction, and sits in a front corner, clear of the rest.
        _ if speaker.is_lfe() => vec2(direction.x.signum() * 1.22, -0.62 * FLOOR_RING + 0.2),
        90.0 => Vec2::ZERO,
        0.0 => direction,
        elevation if elevation > 0.0 => direction * TOP_RING,
        _ => direction * FLOOR_RING,
    }
}

/// The centre, the ring's radius and a loudspeaker's radius that fill `rect` with no overlap.
fn fit(rect: Rect, seats: &[Vec2]) -> (Pos2, f32, f32) {
    let pairs = seats.iter().enumerate().flat_map(|(i, a)| seats[..i].iter().map(move |b| *a - *b));
    let size = pairs.map(|apart| apart.length() * 0.47).fold(0.17, f32::min);
    let ring = Rect::from_center_size(Pos2::ZERO, Vec2::splat(2.0));
    let bounds = seats.iter().fold(ring, |bounds, seat| {
        let seat = Rect::from_center_size(seat.to_pos2(), Vec2::splat(2.0 * size));
        // Mirrored, so that the listener stays in the middle.
        bounds.union(seat).union(seat.with_min_x(-seat.right()).with_max_x(-seat.left()))
    });
    let radius = ((rect.size() - Vec2::splat(4.0)) / bounds.size()).min_elem().max(1.0);
    (rect.center() - bounds.center().to_vec2() * radius, radius, (size * radius).min(26.0))
}

fn loudspeakers(
    ui: &Ui,
    rect: Rect,
    layout: Layout,
    meters: &Meters,
    controls: &mut Controls,
) -> Room {
    let seats: Vec<_> = layout.speakers().iter().map(|speaker| seat(speaker, layout)).collect();
    let (centre, radius, size) = fit(rect, &seats);
    let painter = ui.painter();
    painter.circle(centre, radius, WELL, (1.0, LINE));
    if layout.has_height() {
        painter.circle_stroke(centre, radius * TOP_RING, (1.0, LINE));
    }
    if layout == Layout::Binaural {
        let ring = Rect::from_center_size(centre, Vec2::splat(2.0 * radius));
        turn_head(ui, ring, &mut controls.yaw_deg);
        text(
            ui,
            ring.center_top() + vec2(0.0, 14.0),
            Align2::CENTER_CENTER,
            "Front",
            theme::small(),
            FAINT,
        );
        head(ui, centre, radius * 0.3, controls.yaw_deg);
    } else if !seats.contains(&Vec2::ZERO) {
        head(ui, centre, radius * 0.09, 0.0);
    }

    for (index, (speaker, seat)) in layout.speakers().iter().zip(seats).enumerate() {
        let (at, bit) = (centre + seat * radius, 1 << index);
        let (soloed, name) = (controls.channel_solo & bit != 0, format!("Solo {}", speaker.name));
        let square = Rect::from_center_size(at, Vec2::splat(2.0 * size));
        let response = ui.interact(square, ui.make_persistent_id(index), Sense::click());
        response.widget_info(|| WidgetInfo::selected(Role::Button, true, soloed, &name));
        let level = meters.level(index);
        let amount = deflection(level.db);
        let fill = match (soloed, response.hovered() || response.has_focus()) {
            (true, _) => TEXT,
            (false, true) => HOVER,
            (false, false) => CONTROL.lerp_to_gamma(level.colour(), 0.3 * amount),
        };
        let width = (size * 0.16).max(2.0);
        painter.circle_filled(at, size, fill);
        // The level runs round the rim, from the bottom.
        let steps = (amount * 48.0).round() as usize;
        let rim =
            |step| at + Vec2::angled(TAU * (0.25 + step as f32 / 48.0)) * (size - width / 2.0);
        if steps > 0 {
            painter.line((0..=steps).map(rim).collect(), Stroke::new(width, level.colour()));
        }
        let natural = text_width(ui, speaker.name, theme::strong(12.0));
        let points = (12.0 * (size * 1.55 / natural)).clamp(7.0, 12.0).floor();
        let ink = if soloed {
            WELL
        } else if controls.channel_solo == 0 {
            TEXT
        } else {
            DIM
        };
        text(ui, at, Align2::CENTER_CENTER, speaker.name, theme::strong(points), ink);

        if response.on_hover_text(format!("{name}. Shift-click to solo several.")).clicked() {
            click_solo(ui, &mut controls.channel_solo, bit);
        }
    }
    let yaw_deg = if layout == Layout::Binaural { controls.yaw_deg } else { 0.0 };
    Room { centre, radii: [radius, radius * TOP_RING], yaw_deg }
}

fn head(ui: &Ui, centre: Pos2, size: f32, yaw_deg: f32) {
    let at = |azimuth_deg: f32, reach: f32| centre + towards(yaw_deg + azimuth_deg) * size * reach;
    let nose = vec![at(22.0, 0.95), at(0.0, 1.35), at(-22.0, 0.95)];
    ui.painter().add(egui::Shape::convex_polygon(nose, HOVER, Stroke::NONE));
    for side in [90.0, -90.0] {
        let colour = if size > 20.0 { theme::tint(ACCENT, 0.6) } else { HOVER };
        ui.painter().circle_filled(at(side, 0.92), size * 0.28, colour);
    }
    ui.painter().circle_filled(centre, size, HOVER);
}

fn turn_head(ui: &Ui, ring: Rect, yaw_deg: &mut f32) {
    let response = ui.interact(ring, ui.make_persistent_id("head"), Sense::click_and_drag());
    if let (true, Some(at)) = (response.dragged(), response.interact_pointer_pos()) {
        let to = at - ring.center();
        *yaw_deg = (-to.x).atan2(-to.y).to_degrees().round();
    } else if response.double_clicked() {
        *yaw_deg = 0.0;
    }
    response.accessible_name("Head").on_hover_text("Drag to turn. Double-click to face the front.");
}

fn head_settings(ui: &mut Ui, snapshot: &Snapshot, edits: &mut Edits) {
    let Controls { yaw_deg, pitch_deg, roll_deg, .. } = &mut edits.controls;
    row(ui, "Rotation", "Yaw to the left, pitch upwards, and roll to the right", |ui| {
        let width = (ui.available_width() - 12.0) / 3.0;
        for (name, angle, limit) in
            [("Yaw", yaw_deg, 180.0), ("Pitch", pitch_deg, 90.0), ("Roll", roll_deg, 180.0)]
        {
            let field = number(angle, -limit..=limit).max_decimals(0).prefix(format!("{name} "));
            ui.add_sized([width, CONTROL_HEIGHT], field.suffix("°")).accessible_name(name);
        }
    });
    row(ui, "HRTF", "A SOFA file of measured ears, in place of the built-in head", |ui| {
        match file_button(ui, "SOFA file", snapshot.sofa.as_deref(), "Built-in. Choose SOFA…", true)
        {
            Some(FileAction::Choose) => edits.browse = Some(Purpose::Sofa),
            Some(FileAction::Remove) => edits.actions.push(Command::SetSofa(None)),
            None => {}
        }
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_layout_fits_with_no_overlap_and_left_on_the_left() {
        let rect = Rect::from_min_size(Pos2::ZERO, vec2(350.0, 260.0));
        for &layout in Layout::ALL {
            let seats: Vec<_> = layout.speakers().iter().map(|one| seat(one, layout)).collect();
            let (centre, radius, size) = fit(rect, &seats);
            assert!(size >= 11.0, "{layout}: {size} is too small to click");
            for (index, (speaker, seat)) in layout.speakers().iter().zip(&seats).enumerate() {
                assert!(rect.shrink(size).contains(centre + *seat * radius), "{layout}");
                assert!(
                    seats[..index]
                        .iter()
                        .all(|other| (*other - *seat).length() * radius > 2.0 * size)
                );
                if speaker.azimuth_deg % 180.0 != 0.0 {
                    assert_eq!(seat.x < 0.0, speaker.azimuth_deg > 0.0, "{}", speaker.name);
                }
            }
        }
    }
}
