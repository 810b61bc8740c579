//! Peak meters and their ballistics.

use egui::{Align2, Color32, Rect, Sense, Ui, pos2, vec2};

use super::{Cut, describe, text, text_width};
use crate::{
    theme::{self, ACCENT, BAD, DIM, FAINT, GOOD, LINE, TEXT, WARN, WELL},
    words,
};

const FLOOR_DB: f32 = -72.0;
/// IEC 60268-18 asks for 20 dB in 1.7 s; twice that follows the test signal better.
const FALL_DB_PER_S: f32 = 24.0;
const HOLD_S: f32 = 1.5;
const SCALE_WIDTH: f32 = 18.0;
const WIDEST_PITCH: f32 = 56.0;
const ZONES: [(f32, f32, Color32); 3] =
    [(FLOOR_DB, -6.0, GOOD), (-6.0, -1.0, WARN), (-1.0, 0.0, BAD)];

#[derive(Clone, Copy, Debug)]
pub(crate) struct Level {
    pub(crate) db: f32,
    held_db: f32,
    held_s: f32,
    pub(crate) clipped: bool,
}

impl Level {
    const SILENT: Self = Self { db: FLOOR_DB, held_db: FLOOR_DB, held_s: 0.0, clipped: false };

    fn step(&mut self, peak: f32, elapsed_s: f32) {
        self.clipped |= peak > 1.0 || peak.is_nan();
        let peak_db = (lamina_layout::decibels(peak) as f32).max(FLOOR_DB);
        // An infinite sample must not pin the meter for ever.
        self.db = peak_db.min(12.0).max(self.db - FALL_DB_PER_S * elapsed_s);
        self.held_s += elapsed_s;
        if self.db >= self.held_db || self.held_s > HOLD_S {
            (self.held_db, self.held_s) = (self.db, 0.0);
        }
    }

    pub(crate) fn colour(&self) -> Color32 {
        ZONES.iter().find(|zone| self.db <= zone.1).map_or(BAD, |zone| zone.2)
    }
}

/// `peak`, or 0 if no meter would show it. Dither in a snapshot would keep its editor drawing.
pub fn visible_peak(peak: f32) -> f32 {
    if peak <= lamina_layout::factor(FLOOR_DB) { 0.0 } else { peak }
}

/// Where a level sits on a meter, from 0 to 1. The loud end has more room.
pub(crate) fn deflection(db: f32) -> f32 {
    (1.0 - db / FLOOR_DB).clamp(0.0, 1.0).powf(1.6)
}

#[derive(Default)]
pub(crate) struct Meters {
    levels: Vec<Level>,
}

/// One bar of [`Meters::show`].
pub(crate) struct Channel {
    /// `None` for a channel that is not used.
    pub(crate) name: Option<String>,
    /// The channel's place on the track, from 1, where that is known.
    pub(crate) number: Option<usize>,
    /// The channel's index in the peaks.
    pub(crate) level: usize,
    pub(crate) marked: bool,
}

impl Meters {
    pub(crate) fn update(&mut self, ui: &Ui, peaks: &[f32]) {
        let elapsed_s = ui.input(|input| input.unstable_dt).min(1.0);
        if self.levels.len() != peaks.len() {
            // The track has other channels now.
            self.levels = vec![Level::SILENT; peaks.len()];
        }
        self.levels.iter_mut().zip(peaks).for_each(|(level, &peak)| level.step(peak, elapsed_s));
        if self.levels.iter().any(|level| level.held_db > FLOOR_DB) {
            crate::repaint::next_frame(ui.ctx());
        }
    }

    pub(crate) fn level(&self, channel: usize) -> Level {
        self.levels.get(channel).copied().unwrap_or(Level::SILENT)
    }

    /// The most room that [`Meters::show`] uses.
    pub(crate) fn widest(channels: usize) -> f32 {
        SCALE_WIDTH + theme::GAP + WIDEST_PITCH * channels as f32
    }

    /// Bars with a scale. A click clears the clip lamps.
    pub(crate) fn show(&mut self, ui: &Ui, mut rect: Rect, channels: &[Channel]) {
        let scale = rect.cut_left(SCALE_WIDTH);
        let pitch = (rect.width() / channels.len() as f32).min(WIDEST_PITCH);
        rect.set_width(pitch * channels.len() as f32);
        let names: Vec<_> = channels.iter().map(short_name).collect();
        // Names too wide for their bars take turns on two lines, in place of the numbers.
        let crowded = names.iter().any(|name| text_width(ui, name, theme::small()) > pitch - 2.0);
        let two_lines = crowded || channels.iter().any(|channel| channel.number.is_some());
        let foot = if two_lines { 28.0 } else { 16.0 };
        let bars = rect.with_min_y(rect.top() + 7.0).with_max_y(rect.bottom() - foot);
        let y = |db: f32| bars.bottom() - bars.height() * deflection(db);

        let mut free = f32::MIN;
        for db in [0.0, -6.0, -12.0, -18.0, -24.0, -36.0, -48.0] {
            if y(db) >= free {
                ui.painter().hline(bars.x_range(), y(db), (1.0, LINE));
                let at = pos2(scale.right(), y(db));
                text(ui, at, Align2::RIGHT_CENTER, &db.to_string(), theme::small(), FAINT);
                free = y(db) + 12.0;
            }
        }
        for (index, (channel, name)) in channels.iter().zip(&names).enumerate() {
            let (level, x) =
                (self.level(channel.level), bars.left() + pitch * (index as f32 + 0.5));
            let width = (pitch * 0.62).clamp(2.0, 20.0).round();
            let bar = Rect::from_center_size(pos2(x, bars.center().y), vec2(width, bars.height()));
            paint_bar(ui, bar, level, channel.name.is_some());

            let ink = if channel.marked {
                ACCENT
            } else if channel.name.is_some() {
                TEXT
            } else {
                FAINT
            };
            let drop = if crowded && index % 2 == 1 { 22.0 } else { 10.0 };
            text(
                ui,
                pos2(x, bars.bottom() + drop),
                Align2::CENTER_CENTER,
                name,
                theme::small(),
                ink,
            );
            if let Some(number) = channel.number.filter(|_| !crowded) {
                let (at, font) = (pos2(x, bars.bottom() + 23.0), egui::FontId::proportional(9.5));
                text(ui, at, Align2::CENTER_CENTER, &number.to_string(), font, FAINT);
            }
            if channel.marked {
                ui.painter().rect_stroke(bar, 2.0, (1.5, ACCENT), egui::StrokeKind::Outside);
            }
            describe(ui, bar, ("meter", index), || reading(channel, level));
        }

        let response = ui.interact(rect, ui.make_persistent_id("meters"), Sense::click());
        if response.clicked() {
            self.levels.iter_mut().for_each(|level| level.clipped = false);
        }
        let index = response.hover_pos().map(|at| ((at.x - rect.left()) / pitch) as usize);
        let response = response.accessible_name("Clear the clip lamps");
        if let Some(channel) = index.and_then(|index| channels.get(index)) {
            response.on_hover_text_at_pointer(reading(channel, self.level(channel.level)));
        }
    }
}

fn short_name(channel: &Channel) -> String {
    channel.name.as_deref().unwrap_or(words::NO_VALUE).replace("ACN", "A")
}

fn reading(channel: &Channel, level: Level) -> String {
    let peak = match level.held_db > FLOOR_DB {
        true => format!("{} dBFS", words::signed(level.held_db)),
        false => "silent".to_owned(),
    };
    let name = channel.name.as_deref().unwrap_or("not used");
    let clipped = if level.clipped { ", clipped" } else { "" };
    let number = channel.number.map(|number| format!("Channel {number}, ")).unwrap_or_default();
    format!("{number}{name}: {peak}{clipped}")
}

fn paint_bar(ui: &Ui, bar: Rect, level: Level, used: bool) {
    let painter = ui.painter();
    let y = |db: f32| bar.bottom() - bar.height() * deflection(db);
    painter.rect_filled(bar, 2.0, WELL);
    for (from, to, colour) in ZONES.into_iter().filter(|zone| level.db > zone.0) {
        let part = bar.with_min_y(y(level.db.min(to))).with_max_y(y(from));
        painter.rect_filled(part, 0.0, if used { theme::tint(colour, 0.88) } else { FAINT });
    }
    if level.held_db > FLOOR_DB {
        painter.hline(bar.x_range(), y(level.held_db), (1.0, DIM));
    }
    let lamp = bar.with_min_y(bar.top() - 7.0).with_max_y(bar.top() - 3.0);
    painter.rect_filled(lamp, 1.0, if level.clipped { BAD } else { WELL });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_peak_shows_at_once_then_falls_while_its_mark_holds() {
        let mut level = Level::SILENT;
        level.step(0.1, 0.03);
        assert!((level.db + 20.0).abs() < 1e-4);
        level.step(0.0, 1.0);
        assert!((level.db + 44.0).abs() < 1e-4 && (level.held_db + 20.0).abs() < 1e-4);
        level.step(0.0, 1.0);
        assert_eq!(level.held_db, level.db);
    }

    #[test]
    fn broken_samples_light_the_lamp_and_the_meter_recovers() {
        for peak in [f32::NAN, f32::INFINITY, 1.01] {
            let mut level = Level::SILENT;
            level.step(peak, 0.03);
            (0..4).for_each(|_| level.step(0.0, 1.0));
            assert!(level.clipped && level.db == FLOOR_DB, "{peak}: {level:?}");
        }
    }
}
