//! Positions as time code or clock time: printed, typed, and marked on a ruler.

use std::ops::Range;

use egui::Ui;
use lamina_layout::FrameRate;

use super::{Command, Snapshot, edits::Edits};
use crate::{widgets::*, words};

/// About three years at 48 kHz: beyond any timeline, and exact as a float.
const MAX_POSITION: i64 = 1 << 42;
pub(super) const FIELD_WIDTH: f32 = 100.0;
pub(super) const TYPING_HELP: &str = "Type a time code such as 00:01:30:12, a time such as \
    1:30.5, or a number of samples.";

impl Snapshot {
    fn whole_rate(&self) -> u32 {
        self.rate() as u32
    }

    /// Time code, or else clock time with so many `decimals`.
    pub(super) fn time(&self, position: i64, decimals: usize) -> String {
        match self.frame_rate {
            Some(rate) => rate.timecode(position, self.whole_rate()),
            None => words::clock(position as f64 / self.rate(), decimals),
        }
    }

    /// The start of the frame at `position`, so that a dragged range is what its time code says.
    pub(super) fn snapped(&self, position: i64) -> i64 {
        let hz = self.whole_rate();
        self.frame_rate.map_or(position, |rate| rate.start_of(rate.frame_at(position, hz), hz))
    }

    fn parse_position(&self, text: &str) -> Result<i64, String> {
        let position = match (FrameRate::looks_like_timecode(text), self.frame_rate) {
            (true, Some(rate)) => {
                rate.position(text, self.whole_rate()).map_err(|error| format!("{error}."))?
            }
            (true, None) => {
                return Err(format!(
                    "To type \"{text}\", first choose a frame rate on the timeline."
                ));
            }
            (false, _) => words::parse_position(text, self.rate())
                .ok_or_else(|| format!("\"{text}\" is not a position. {TYPING_HELP}"))?
                as i64,
        };
        let fits = (-MAX_POSITION..=MAX_POSITION).contains(&position);
        fits.then_some(position).ok_or_else(|| format!("\"{text}\" is beyond any timeline."))
    }
}

/// A field for a position. Returns what the user has entered, which is `Some(None)` if they have
/// emptied it. Text that is left as it was changes nothing, since it is rounded.
pub(super) fn position_field(
    ui: &mut Ui,
    name: &str,
    position: Option<i64>,
    unset: &str,
    snapshot: &Snapshot,
    edits: &mut Edits,
) -> Option<Option<i64>> {
    let shown = position.map(|at| snapshot.time(at, 3)).unwrap_or_default();
    let mut text = shown.clone();
    field(ui, name, FIELD_WIDTH, &mut text, unset);
    if text == shown {
        return None;
    }
    let typed = (!text.is_empty()).then(|| snapshot.parse_position(&text)).transpose();
    typed.map_err(|reason| edits.refusal = Some(reason)).ok()
}

pub(super) fn frame_rate_menu(ui: &mut Ui, snapshot: &Snapshot, edits: &mut Edits) {
    let name = |rate: Option<FrameRate>| rate.map_or("Clock time".into(), |it| format!("{it} fps"));
    let mut chosen = snapshot.frame_rate;
    menu(ui, "Time format", 112.0, &name(chosen), |ui| {
        for rate in [None].into_iter().chain(FrameRate::ALL.map(Some)) {
            let detail = if rate.is_some_and(FrameRate::is_drop_frame) { "Drop-frame" } else { "" };
            pick(ui, &mut chosen, rate, &name(rate), detail);
        }
    });
    if chosen != snapshot.frame_rate {
        edits.actions.push(Command::SetFrameRate(chosen));
    }
}

/// The first round number of seconds that is at least `seconds`.
pub(super) fn round_step(seconds: f64) -> f64 {
    let steps = [0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0, 15.0, 30.0, 60.0, 120.0, 300.0, 600.0, 1800.0];
    steps.into_iter().find(|&step| step >= seconds).unwrap_or((seconds / 3600.0).ceil() * 3600.0)
}

/// Round positions in `view` with their labels, for a ruler that is `width` points wide.
pub(super) fn ticks(snapshot: &Snapshot, view: &Range<f64>, width: f32) -> Vec<(f64, String)> {
    let seconds_per_point = (view.end - view.start) / snapshot.rate() / f64::from(width);
    let Some(rate) = snapshot.frame_rate else {
        let step = round_step(70.0 * seconds_per_point);
        let [from, to] = [view.start, view.end].map(|at| at / snapshot.rate() / step);
        let tick = |index: i64| {
            let seconds = index as f64 * step;
            (seconds * snapshot.rate(), words::clock(seconds, usize::from(step < 1.0)))
        };
        return (from.ceil() as i64..=to as i64).map(tick).collect();
    };
    let (least_s, fps, hz) = (84.0 * seconds_per_point, rate.nominal(), snapshot.whole_rate());
    let part = (1..fps).find(|&frames| fps % frames == 0 && frames as f64 >= least_s * fps as f64);
    let step = part.unwrap_or((round_step(least_s.max(1.0)) * fps as f64) as i64);
    let [from, to] = [view.start, view.end].map(|at| rate.number_of(rate.frame_at(at as i64, hz)));
    let mut frames: Vec<_> =
        (from / step..=to / step).map(|index| rate.frame_numbered(index * step)).collect();
    frames.dedup();
    let starts = frames.into_iter().map(|frame| rate.start_of(frame, hz));
    starts
        .filter(|&at| at as f64 >= view.start)
        .map(|at| (at as f64, snapshot.time(at, 0)))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ruler_marks_round_time_codes_where_they_really_fall() {
        let at = |rate| Snapshot { frame_rate: Some(rate), ..Snapshot::default() };
        let minutes = ticks(&at(FrameRate::F23_976), &(0.0..130.0 * 48_000.0), 200.0);
        assert_eq!(minutes[2], (120.0 * 48_048.0, "00:02:00:00".into()));
        let minutes = ticks(&at(FrameRate::F29_97Drop), &(0.0..130.0 * 48_000.0), 200.0);
        assert_eq!(minutes[1], (2_882_880.0, "00:01:00;02".into()), "frame 1800");
        let frames = ticks(&at(FrameRate::F25), &(0.0..48_000.0), 600.0);
        assert_eq!(frames[1], (9600.0, "00:00:00:05".into()));
    }
}
