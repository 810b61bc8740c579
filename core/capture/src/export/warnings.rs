//! What the user must be told before a master is made.

use std::{collections::BTreeMap, ops::Range};

use super::{ProjectTakes, TrackTake};
use crate::{Error, Spans, link::Presence, take::SILENCE};

/// Tracks whose captures ended this close together were in the same render.
const SAME_RENDER_MS: u64 = 60_000;

impl ProjectTakes {
    /// Each is a sentence or two. `range` is what would be exported. `after_render` excuses the
    /// Authors that took part in it, since a host that closes then destroys them one by one.
    pub(super) fn warnings(
        &self,
        range: &Range<i64>,
        running: &[Presence],
        after_render: bool,
    ) -> Vec<String> {
        let mut warnings: Vec<_> = self.unreadable.iter().map(Error::to_string).collect();
        let latest_ms = self.tracks.iter().map(|track| track.take.ended_ms).max().unwrap_or(0);
        for track in &self.tracks {
            let name = &track.track.name;
            let is_its_author = |a: &Presence| a.folder == self.folder && a.track == track.track.id;
            let just_left =
                after_render && track.take.ended_ms.saturating_add(SAME_RENDER_MS) > latest_ms;
            if !running.iter().any(is_its_author) && !just_left {
                warnings.push(match track.track.source {
                    None => format!("\"{name}\" is missing: its Author is not running."),
                    Some(_) => format!(
                        "\"{name}\" is missing: its Panner is not running. What it has captured \
                         stays in the master until you press its × on the Elements tab."
                    ),
                });
            }
            let of_audio = self.audio_warnings(track, range).into_iter();
            warnings.extend(of_audio.map(|warning| format!("\"{name}\" {warning}.")));
        }
        warnings.extend(self.source_warnings(range, running, after_render));
        warnings.extend(self.object_warnings(range));
        warnings.extend(self.seam_warnings(range));
        for crate::Element { name, .. } in &self.settings.elements {
            let gains: Vec<_> = self.gains_db(name).collect();
            if gains.iter().any(|other| *other != gains[0]) {
                warnings.push(format!(
                    "The tracks of \"{name}\" have different element gains. The first that has \
                     one sets the gain of them all."
                ));
            }
        }
        warnings.extend(self.settings.routing_warnings());
        warnings
    }

    /// Tracks that were played together have the same seams, so each time is named once.
    pub(crate) fn seam_warnings(&self, range: &Range<i64>) -> Vec<String> {
        let (mut seams, mut left_out) = (BTreeMap::<_, Vec<_>>::new(), Spans::default());
        for track in &self.tracks {
            let inside = range.start + 1..range.end;
            for seam in track.seams().filter(|seam| !seam.agrees && inside.contains(&seam.at)) {
                seams.entry(seam.at).or_default().push(format!("\"{}\"", track.track.name));
            }
            let changes = self.at_own_rate(&track.take.left_out);
            changes.within(range.clone()).for_each(|(span, ())| left_out.set(span, Some(())));
        }
        let seam = |(at, names): (i64, Vec<String>)| {
            format!(
                "The two sides of the seam at {} disagree in {}: a change goes on past it, or a \
                 reverb started cold. Play across it, from well before to well after.",
                self.clock(at),
                names.join(", ")
            )
        };
        let change = |span| {
            format!(
                "A change {} came too near the start or the end of its pass to be used. Play it \
                 again with 2 s before it and 1 s after, or set punch points around it, or render it all.",
                self.clock_range(span)
            )
        };
        seams.into_iter().map(seam).chain(left_out.ranges().map(change)).collect()
    }

    fn audio_warnings(&self, track: &TrackTake, range: &Range<i64>) -> Vec<String> {
        let mut warnings = Vec::new();
        let lost: Spans = self.lost(track).within(range.clone()).collect();
        for gap in lost.ranges() {
            warnings.push(format!("lost audio {}. Play that again", self.clock_range(gap)));
        }
        let heard: Vec<_> = track.passes_within(range.clone()).map(|(_, pass)| pass).collect();
        if heard.is_empty() {
            warnings.push("has captured nothing here. Arm it and play the range".to_owned());
        } else {
            let holes = track.heard.holes(range.clone());
            for gap in holes.into_iter().flat_map(|hole| lost.holes(hole)) {
                warnings.push(format!("was not captured {}", self.clock_range(gap)));
            }
            if track.is_silent(range.clone()) {
                warnings.push("is silent".to_owned());
            }
        }

        if let Some((_, format)) = self.settings.element_of(&track.track) {
            let unused = heard.iter().flat_map(|pass| {
                let channels = track.track.routes(format, pass.signal).into_iter().zip(&pass.peaks);
                channels.enumerate().filter(|(_, (to, peak))| to.is_empty() && **peak > SILENCE)
            });
            if let Some(first) = unused.map(|(channel, _)| channel + 1).min() {
                let set = track.track.channel_set.filter(|set| set.routes(format).is_some());
                let layout = set.and_then(|set| set.name()).unwrap_or(format.to_string());
                warnings.push(format!("has audio on channel {first}, which {layout} leaves out"));
            }
        }
        let used = (self.sample_rate, track.channels);
        let superseded: Vec<_> = track.take.superseded().map(|pass| pass.number).collect();
        let current = track.take.passes.iter().filter(|pass| !superseded.contains(&pass.number));
        let mut signals = current.map(|pass| (pass.signal.sample_rate, pass.signal.channels));
        if let Some((hz, channels)) = signals.find(|&signal| signal != used) {
            warnings
                .push(format!("also has {channels}-channel audio at {hz} Hz, which is left out"));
        }
        warnings
    }

    fn clock(&self, position: i64) -> String {
        let sign = if position < 0 { "-" } else { "" };
        format!("{sign}{}", lamina_base::clock(position.abs() as f64 / f64::from(self.sample_rate)))
    }

    pub(super) fn clock_range(&self, range: Range<i64>) -> String {
        format!("from {} to {}", self.clock(range.start), self.clock(range.end))
    }
}
