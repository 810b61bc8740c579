//! What an export must say of a project's sources.

use std::ops::Range;

use super::{ProjectTakes, TrackTake};
use crate::{Spans, link::Presence, spans::at_rate, take::LastPlayed};

/// Hosts start and stop their tracks this far apart, by their latencies.
const SLIVER_MS: i64 = 400;

impl ProjectTakes {
    /// Hosts switch plugins off when a render ends, so `after_render` excuses that.
    pub(super) fn source_warnings(
        &self,
        range: &Range<i64>,
        running: &[Presence],
        after_render: bool,
    ) -> Vec<String> {
        let mut warnings = Vec::new();
        for source in self.tracks.iter().filter(|one| one.track.source.is_some()) {
            let is_it = |one: &&Presence| one.folder == self.folder && one.track == source.track.id;
            let problem = match (running.iter().find(is_it), self.missed(source, range)) {
                (Some(panner), _) if panner.is_bypassed => "is bypassed".to_owned(),
                (Some(panner), _) if panner.is_muted => "is muted".to_owned(),
                (Some(panner), _) if panner.live.is_none() && !after_render => {
                    "is suspended".to_owned()
                }
                (_, Some(missed)) => format!(
                    "did not play {} when the others last did: it was muted, suspended or not armed",
                    self.clock_range(missed)
                ),
                _ => continue,
            };
            let name = &source.track.name;
            warnings.push(format!("\"{name}\" {problem}. The master gets what it has captured."));
        }
        warnings.extend(self.copied_project_warning());
        if running.iter().any(|one| one.is_undecided && one.folder != self.folder) {
            let warning = "A Panner has not been told its project, so it is in no master. Open \
                           its window and choose one.";
            warnings.push(warning.to_owned());
        }
        warnings
    }

    /// From the first to the last moment in `range` that other sources have played without it.
    fn missed(&self, source: &TrackTake, range: &Range<i64>) -> Option<Range<i64>> {
        let own = &source.take.last_played;
        let missed = self.tracks.iter().flat_map(|other| own.missed(&other.take.last_played));
        let missed: Spans = missed.map(|span| (span, ())).collect();
        let missed = missed.within(at_rate(range.clone(), self.sample_rate, LastPlayed::RATE));
        let missed: Spans = missed.filter(|(span, ())| span.end - span.start > SLIVER_MS).collect();
        Some(at_rate(missed.extent()?, LastPlayed::RATE, self.sample_rate))
    }

    /// The Panners of a copied DAW project look like duplicated tracks, until they play.
    fn copied_project_warning(&self) -> Option<String> {
        let is_apart = |copy: &&TrackTake| {
            let original = copy.track.source.and_then(|source| source.copy_of);
            let original = self.tracks.iter().find(|other| Some(other.track.id) == original);
            original.is_some_and(|it| it.take.last_played.is_apart_from(&copy.take.last_played))
        };
        let count = self.tracks.iter().filter(is_apart).count();
        (count > 1).then(|| {
            format!(
                "{count} sources are copies that did not play together with their originals. If \
                 a copy of this DAW project is open, both mixes are in the master: close one, and \
                 take its tracks out on the Elements tab."
            )
        })
    }
}
