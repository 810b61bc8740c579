//! Paints the timeline: a ruler, then lanes for the passes, the audio, the scene and the height.

use std::ops::Range;

use egui::{Align2, Color32, Painter, Rect, Ui, pos2, vec2};

use super::{Snapshot, time};
use crate::{
    Scene,
    theme::{self, ACCENT, BAD, DIM, FAINT, LINE, TEXT, WARN, WELL},
    widgets::text,
};

/// Maps positions to the screen.
pub(super) struct Axis {
    pub(super) rect: Rect,
    pub(super) view: Range<f64>,
}

impl Axis {
    /// Kept just outside the lanes when off screen, so that shapes stay small at any zoom.
    fn x(&self, position: f64) -> f32 {
        let fraction = (position - self.view.start) / (self.view.end - self.view.start);
        self.rect.left() + self.rect.width() * fraction.clamp(-0.1, 1.1) as f32
    }

    pub(super) fn position(&self, x: f32) -> f64 {
        let fraction = f64::from((x - self.rect.left()) / self.rect.width());
        self.view.start + fraction * (self.view.end - self.view.start)
    }

    pub(super) fn span(&self, range: &Range<i64>, lane: Rect) -> Rect {
        lane.with_min_x(self.x(range.start as f64)).with_max_x(self.x(range.end as f64))
    }
}

/// A source has no lanes for the audio and the height.
pub(super) fn paint(ui: &Ui, names: Rect, axis: &Axis, snapshot: &Snapshot, is_source: bool) {
    let timeline = &snapshot.timeline;
    let painter = &ui.painter_at(axis.rect);
    let all = axis.rect.with_min_y(axis.rect.top() + 16.0);
    // The waveform gets most of any extra room.
    let (mut top, spare) = (all.top(), all.height() - 9.0);
    let thin = (spare * 0.15).clamp(13.0, 18.0).round();
    let low = (spare * 0.2).clamp(16.0, 36.0).round();
    let heights = match is_source {
        true => [all.height() - 3.0 - thin, 0.0, thin, 0.0],
        false => [thin, spare - 2.0 * thin - low, thin, low],
    };
    let rows = [0, 1, 2, 3].map(|row| (["Pass", "Audio", "Scene", "Height"][row], heights[row]));
    let [passes, audio, scenes, height] = rows.map(|(name, height)| {
        let lane = all.with_min_y(top).with_max_y(top + height);
        if height == 0.0 {
            return lane;
        }
        top += height + 3.0;
        let at = pos2(names.left(), lane.center().y);
        text(ui, at, Align2::LEFT_CENTER, name, theme::small(), DIM);
        painter.rect_filled(lane, 2.0, WELL);
        lane
    });
    let audio = if is_source { passes } else { audio };
    let captured = timeline.captured.iter().map(|range| (range, theme::tint(ACCENT, 0.13)));
    spans(painter, axis, audio, captured);
    ruler(painter, axis, snapshot);
    pass_numbers(painter, axis, passes, snapshot);
    waveform(painter, axis, audio, snapshot);
    spans(painter, axis, audio, timeline.gaps.iter().map(|range| (range, BAD)));
    let colour = |scene: &Scene| theme::tint(theme::scene_colour(*scene), 0.72);
    for list in [&timeline.scenes, &timeline.overrides] {
        spans(painter, axis, scenes, list.iter().map(|(range, scene)| (range, colour(scene))));
    }
    // A white edge marks what was set by hand.
    let edge = scenes.with_max_y(scenes.top() + 3.0);
    spans(painter, axis, edge, timeline.overrides.iter().map(|(range, _)| (range, TEXT)));
    height_curve(painter, axis, height, snapshot);

    if let Some(range) = &snapshot.delivery.range {
        let inside = axis.span(range, all);
        for outside in [all.with_max_x(inside.left()), all.with_min_x(inside.right())] {
            painter.rect_filled(outside, 0.0, theme::CARD.gamma_multiply(0.72));
        }
        painter.hline(inside.x_range(), all.top() - 2.0, (2.0, ACCENT));
    }
    let takes = passes.union(audio);
    punch(painter, axis, takes, snapshot);
    seams(painter, axis, takes, snapshot);
    if let Some(playhead) = timeline.playhead {
        let colour = if snapshot.armed && snapshot.playing { BAD } else { TEXT };
        let x = axis.x(playhead as f64);
        let tip =
            [vec2(-4.0, -6.0), vec2(4.0, -6.0), vec2(0.0, 0.0)].map(|to| pos2(x, all.top()) + to);
        triangle(painter, tip, colour);
        painter.vline(x, all.y_range(), (1.0, colour));
    }
}

fn ruler(painter: &Painter, axis: &Axis, snapshot: &Snapshot) {
    for (position, label) in time::ticks(snapshot, &axis.view, axis.rect.width()) {
        let (x, top) = (axis.x(position), axis.rect.top());
        painter.vline(x, top + 2.0..=axis.rect.bottom(), (1.0, LINE));
        let label = painter.layout_no_wrap(label, theme::small(), FAINT);
        if x + 4.0 + label.size().x < axis.rect.right() {
            painter.galley(pos2(x + 4.0, top), label, FAINT);
        }
    }
}

/// The newest pass is the brightest, since that is the one that Undo takes back.
fn pass_numbers(painter: &Painter, axis: &Axis, lane: Rect, snapshot: &Snapshot) {
    let passes = &snapshot.timeline.passes;
    let newest = passes.iter().map(|(_, number)| *number).max();
    let colour = |number| theme::tint(ACCENT, if Some(number) == newest { 0.5 } else { 0.24 });
    spans(painter, axis, lane, passes.iter().map(|(range, number)| (range, colour(*number))));
    for (range, number) in passes {
        let rect = axis.span(range, lane).intersect(lane);
        if rect.width() > 12.0 {
            let label = painter.layout_no_wrap(number.to_string(), theme::small(), TEXT);
            if label.size().x + 6.0 < rect.width() {
                painter.galley((rect.center() - label.size() / 2.0).round(), label, TEXT);
            }
        }
    }
}

fn waveform(painter: &Painter, axis: &Axis, lane: Rect, snapshot: &Snapshot) {
    let mut bars = egui::Mesh::default();
    for column in 0..lane.width() as usize {
        let x = lane.left() + column as f32;
        let peak =
            snapshot.timeline.waveform.peak(axis.position(x) as i64..axis.position(x + 1.0) as i64);
        if peak > 0.0 {
            // On a linear scale, a film's dialogue would be a thin line.
            let size = vec2(1.0, (lane.height() * peak.sqrt()).max(1.0));
            let bar = Rect::from_center_size(pos2(x + 0.5, lane.center().y), size);
            bars.add_colored_rect(bar, theme::tint(ACCENT, 0.8));
        }
    }
    painter.add(bars);
}

fn punch(painter: &Painter, axis: &Axis, lanes: Rect, snapshot: &Snapshot) {
    let punch = snapshot.timeline.punch;
    if punch.start.or(punch.end).is_none() {
        return;
    }
    let inside =
        axis.span(&(punch.start.unwrap_or(i64::MIN)..punch.end.unwrap_or(i64::MAX)), lanes);
    painter.rect_filled(inside, 0.0, BAD.gamma_multiply(0.14));
    painter.hline(inside.x_range(), lanes.top(), (1.5, BAD));
    for (point, inwards) in [(punch.start, 7.0), (punch.end, -7.0)] {
        let Some(x) = point.map(|at| axis.x(at as f64)) else { continue };
        let flag = [vec2(0.0, 0.0), vec2(inwards, 0.0), vec2(0.0, 8.0)];
        triangle(painter, flag.map(|to| pos2(x, lanes.top()) + to), BAD);
        painter.vline(x, lanes.y_range(), (1.5, BAD));
    }
}

/// A seam whose sides differ has a warning sign, so that its shape tells as well as its colour.
fn seams(painter: &Painter, axis: &Axis, lanes: Rect, snapshot: &Snapshot) {
    for agrees in [true, false] {
        let seams = snapshot.timeline.seams.iter().filter(|seam| seam.agrees == agrees);
        let mut places: Vec<_> = seams.map(|seam| axis.x(seam.at as f64).round()).collect();
        places.dedup();
        for x in places {
            if agrees {
                painter.vline(x, lanes.y_range(), (1.0, TEXT.gamma_multiply(0.55)));
                continue;
            }
            painter.vline(x, lanes.y_range(), (2.0, WARN));
            let centre = pos2(x, lanes.top() + 6.0);
            let corners = [vec2(0.0, -7.0), vec2(7.5, 6.0), vec2(-7.5, 6.0)];
            triangle(painter, corners.map(|to| centre + to), WARN);
            let at = centre + vec2(0.0, 1.0);
            painter.text(at, Align2::CENTER_CENTER, "!", theme::strong(10.0), WELL);
        }
    }
}

fn triangle(painter: &Painter, corners: [egui::Pos2; 3], colour: Color32) {
    painter.add(egui::Shape::convex_polygon(corners.into(), colour, egui::Stroke::NONE));
}

/// Each span is at least two points wide, so that the shortest gap shows, and a film's thousands
/// of spans cost no more shapes than the lane has points.
fn spans<'a>(
    painter: &Painter,
    axis: &Axis,
    lane: Rect,
    spans: impl Iterator<Item = (&'a Range<i64>, Color32)>,
) {
    let mut painted_to = lane.left();
    for (range, colour) in spans {
        let rect = axis.span(range, lane);
        if rect.right() >= painted_to && rect.left() <= lane.right() {
            let left = rect.left().min(lane.right() - 2.0);
            painted_to = rect.right().max(left + 2.0);
            painter.rect_filled(rect.with_min_x(left).with_max_x(painted_to), 0.0, colour);
        }
    }
}

fn height_curve(painter: &Painter, axis: &Axis, lane: Rect, snapshot: &Snapshot) {
    let mut bars = egui::Mesh::default();
    let mut last_top = None;
    for column in 0..lane.width() as usize {
        let x = lane.left() + column as f32;
        let Some(weight) = height_at(snapshot, axis.position(x + 0.5) as i64) else {
            last_top = None;
            continue;
        };
        let top = lane.bottom() - 1.5 - (lane.height() - 2.5) * weight.clamp(0.0, 1.0);
        let bar = Rect::from_min_max(pos2(x, top), pos2(x + 1.0, lane.bottom()));
        bars.add_colored_rect(bar, theme::tint(ACCENT, 0.3));
        let from = last_top.replace(top).unwrap_or(top);
        bars.add_colored_rect(
            bar.with_min_y(top.min(from)).with_max_y(top.max(from) + 1.5),
            ACCENT,
        );
    }
    painter.add(bars);
}

fn height_at(snapshot: &Snapshot, position: i64) -> Option<f32> {
    let (captured, height) = (&snapshot.timeline.captured, &snapshot.timeline.height);
    let range = captured.get(captured.partition_point(|range| range.end <= position))?;
    let index = height.partition_point(|(from, _)| *from <= position).checked_sub(1)?;
    range.contains(&position).then_some(height[index].1)
}

pub(super) fn tooltip(snapshot: &Snapshot, axis: &Axis, x: f32) -> String {
    let (timeline, position) = (&snapshot.timeline, axis.position(x) as i64);
    let time = |at: i64| snapshot.time(at, 3);
    let scene = |list: &[(Range<i64>, Scene)]| {
        list.iter().find(|(range, _)| range.contains(&position)).map(|(_, scene)| *scene)
    };
    let near = |gap: &&Range<i64>| axis.span(gap, axis.rect).x_range().expand(3.0).contains(x);
    let seams = timeline.seams.iter().filter(|seam| (axis.x(seam.at as f64) - x).abs() <= 6.0);
    let seam = seams.min_by_key(|seam| (seam.agrees, seam.at.abs_diff(position)));
    let pass = timeline.passes.iter().find(|(range, _)| range.contains(&position));
    let pass = pass.map_or("captured".to_owned(), |(_, number)| format!("pass {number}"));
    let what = if let Some(gap) = timeline.gaps.iter().find(near) {
        format!(
            "audio was lost from {} to {}. Play that part again",
            time(gap.start),
            time(gap.end)
        )
    } else if let Some(seam) = seam {
        let verdict = match seam.agrees {
            true => "sound alike",
            false => {
                "differ, so it may be heard. A reverb may have started cold, or a change may reach \
                 beyond the pass. Play across it again from further back, or undo the pass"
            }
        };
        format!("the two sides of the seam at {} {verdict}", time(seam.at))
    } else if let Some(scene) = scene(&timeline.overrides) {
        format!("{scene} scene, set by hand")
    } else if !timeline.captured.iter().any(|range| range.contains(&position)) {
        "not captured".to_owned()
    } else {
        scene(&timeline.scenes).map_or(pass.clone(), |scene| format!("{pass}, {scene} scene"))
    };
    format!("{}: {what}.\nDrag to select a range. Scroll to zoom.", time(position))
}
