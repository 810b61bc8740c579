//! What the user must be told before a master is made.

use std::ops::Range;

use super::{Capture, TrackTake};
use crate::{Error, Spans, link::Presence};

/// -120 dBFS, so that dither and denormals count as silence.
pub(super) const SILENCE: f32 = 1e-6;

/// Tracks whose captures ended this close together were in the same render.
const SAME_RENDER_MS: u64 = 60_000;

impl Capture {
    /// Each is a sentence or two. `range` is what would be exported. `after_render` excuses the
    /// Authors that took part in it, since a host that closes then destroys them one by one.
    pub(super) fn concerns(
        &self,
        range: &Range<i64>,
        running: &[Presence],
        after_render: bool,
    ) -> Vec<String> {
        let mut concerns: Vec<_> = self.unreadable.iter().map(Error::to_string).collect();
        let latest_ms = self.tracks.iter().map(|track| track.take.ended_ms).max().unwrap_or(0);
        for track in &self.tracks {
            let name = &track.track.name;
            let is_its_author = |a: &Presence| a.folder == self.folder && a.track == track.track.id;
            let just_left =
                after_render && track.take.ended_ms.saturating_add(SAME_RENDER_MS) > latest_ms;
            if !running.iter().any(is_its_author) && !just_left {
                concerns.push(format!("\"{name}\" is missing: its Author is not running."));
            }
            let of_audio = self.audio_concerns(track, range).into_iter();
            concerns.extend(of_audio.map(|concern| format!("\"{name}\" {concern}.")));
        }
        for crate::Element { name, .. } in &self.settings.elements {
            let gains: Vec<_> = self.gains_db(name).collect();
            if gains.iter().any(|other| *other != gains[0]) {
                concerns.push(format!(
                    "The tracks of \"{name}\" have different element gains. The first that has \
                     one sets the gain of them all."
                ));
            }
        }
        concerns.extend(self.settings.routing_concerns());
        concerns
    }

    fn audio_concerns(&self, track: &TrackTake, range: &Range<i64>) -> Vec<String> {
        let mut concerns = Vec::new();
        let lost: Spans = self.lost(track).within(range.clone()).collect();
        for gap in lost.ranges() {
            concerns.push(format!("lost audio {}. Play that again", self.clock_range(gap)));
        }
        let heard: Vec<_> = track.passes_within(range.clone()).map(|(_, pass)| pass).collect();
        if heard.is_empty() {
            concerns.push("has captured nothing here. Arm it and play the range".to_owned());
        } else {
            let holes = track.heard.holes(range.clone());
            for gap in holes.into_iter().flat_map(|hole| lost.holes(hole)) {
                concerns.push(format!("was not captured {}", self.clock_range(gap)));
            }
            if track.is_silent(range.clone()) {
                concerns.push("is silent".to_owned());
            }
        }

        if let Some((_, format)) = self.settings.element_of(&track.track) {
            let unused = heard.iter().flat_map(|pass| {
                let channels =
                    track.track.targets(format, pass.signal).into_iter().zip(&pass.peaks);
                channels.enumerate().filter(|(_, (to, peak))| to.is_none() && **peak > SILENCE)
            });
            if let Some(first) = unused.map(|(channel, _)| channel + 1).min() {
                concerns.push(format!("has audio on channel {first}, which {format} leaves out"));
            }
        }
        let used = (self.sample_rate, track.channels);
        let superseded: Vec<_> = track.take.superseded().map(|pass| pass.number).collect();
        let current = track.take.passes.iter().filter(|pass| !superseded.contains(&pass.number));
        let mut signals = current.map(|pass| (pass.signal.sample_rate, pass.signal.channels));
        if let Some((hz, channels)) = signals.find(|&signal| signal != used) {
            concerns
                .push(format!("also has {channels}-channel audio at {hz} Hz, which is left out"));
        }
        concerns
    }

    fn clock_range(&self, range: Range<i64>) -> String {
        let clock = |position: i64| {
            let sign = if position < 0 { "-" } else { "" };
            format!("{sign}{}", lamina::clock(position.abs() as f64 / f64::from(self.sample_rate)))
        };
        format!("from {} to {}", clock(range.start), clock(range.end))
    }
}
