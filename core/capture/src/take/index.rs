//! A take's list of passes: which is heard where, which can be undone, and which are of no more use.

use std::{
    ops::Range,
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};

use super::{
    last_played::LastPlayed,
    pass::{Pass, Signal},
};
use crate::{
    Spans,
    files::{self, Error, Result},
    spans::at_rate,
};

pub(super) const INDEX: &str = "take.json";
/// In version 1, each pass hid earlier ones from its first sample to its last.
const VERSION: u32 = 2;

/// How often the mixer can undo. Past the first, only while the hidden audio is under the limit.
const UNDO_DEPTH: usize = 10;
const UNDO_BYTES: f64 = 5e9;

/// Where one pass gives way to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Seam {
    pub at: i64,
    /// The two passes sound alike there, so the seam cannot be heard.
    pub agrees: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Take {
    /// Oldest first.
    pub passes: Vec<Pass>,
    /// The number of the last pass that was kept.
    pub count: u32,
    /// When audio last came, in milliseconds since 1970.
    pub ended_ms: u64,
    /// What was played but could not be kept, with the sample rate of the range.
    pub lost: Spans<u32>,
    /// A pass is being written, or was when the process died.
    pub open: bool,
    /// Changes that came too near the end of their pass to be used, likewise with a sample rate.
    #[serde(default)]
    pub left_out: Spans<u32>,
    /// Playings up to this number cannot be undone, since what they replaced has been deleted.
    #[serde(default)]
    pub undo_floor: u32,
    /// Only a source keeps track of it.
    #[serde(default, skip_serializing_if = "LastPlayed::is_empty")]
    pub last_played: LastPlayed,
}

impl Take {
    pub(crate) fn folder(project: &Path, track: u64) -> PathBuf {
        project.join("takes").join(format!("{track:012x}"))
    }

    pub(crate) fn load(folder: &Path) -> Result<Self> {
        let path = folder.join(INDEX);
        let take: Self = files::read_up_to(&path, VERSION)?.unwrap_or_default();
        if take.passes.iter().all(Pass::is_sound) {
            Ok(take)
        } else {
            Err(Error(format!("{} is damaged (a pass is out of range).", path.display())))
        }
    }

    pub(super) fn save(&self, folder: &Path) -> Result<()> {
        files::write_as(&folder.join(INDEX), self, VERSION)
    }

    /// Those that have not been undone.
    pub(crate) fn current(&self) -> impl DoubleEndedIterator<Item = &Pass> + Clone {
        self.passes.iter().filter(|pass| !pass.is_undone)
    }

    /// The passes that are only kept for undo, and for DAW projects that were saved earlier.
    pub(crate) fn superseded(&self) -> impl Iterator<Item = &Pass> {
        let showing = showing(self.current());
        self.passes.iter().filter(move |pass| !showing.contains(&pass.number))
    }

    /// Which pass is heard where, as an index into `passes`, among those of this rate and width.
    pub(crate) fn heard(&self, sample_rate: u32, channels: usize) -> Spans<usize> {
        let fits = |s: Signal| s.sample_rate == sample_rate && s.channels == channels;
        let passes = self.passes.iter().enumerate().filter(|(_, p)| !p.is_undone && fits(p.signal));
        passes.flat_map(|(index, p)| p.used_ranges().into_iter().map(move |r| (r, index))).collect()
    }

    pub(crate) fn seams(&self, heard: &Spans<usize>) -> impl Iterator<Item = Seam> + use<> {
        let heard: Vec<_> = heard.iter().collect();
        let seam = |[(before, left), (after, right)]: &[(Range<i64>, usize); 2]| {
            let at = after.start;
            let mut joins = self.passes[*left].joins.iter().chain(&self.passes[*right].joins);
            let agrees = !joins.any(|j| j.disagrees && (j.fade.start..=j.fade.end).contains(&at));
            (before.end == at).then_some(Seam { at, agrees })
        };
        heard.array_windows().filter_map(seam).collect::<Vec<_>>().into_iter()
    }

    /// A pass of the playing that Undo would take back.
    pub(crate) fn undoable(&self) -> Option<&Pass> {
        self.current().next_back().filter(|pass| pass.playing() > self.undo_floor && !self.open)
    }

    /// A pass of the playing that Redo would bring back.
    pub(crate) fn redoable(&self) -> Option<&Pass> {
        self.passes.iter().rev().take_while(|pass| pass.is_undone).last().filter(|_| !self.open)
    }

    /// The numbers of the passes up to number `last` that nothing can bring back, and the playing
    /// that Undo can then go back to.
    pub(super) fn unneeded(&self, last: u32) -> (Vec<u32>, u32) {
        let passes = || self.passes.iter().filter(move |pass| pass.number <= last);
        let current = || passes().filter(|pass| !pass.is_undone);
        let mut playings: Vec<_> = current().map(Pass::playing).collect();
        playings.dedup();
        let newest = playings.last().copied().unwrap_or(0);
        let now = showing(current());
        let (mut needed, mut floor) = (now.clone(), newest);
        for (depth, &playing) in playings.iter().rev().enumerate().skip(1).take(UNDO_DEPTH) {
            let mut with = needed.clone();
            with.extend(showing(current().filter(|pass| pass.playing() <= playing)));
            let hidden = current().filter(|p| with.contains(&p.number) && !now.contains(&p.number));
            if depth > 1 && hidden.map(Pass::bytes).sum::<f64>() > UNDO_BYTES {
                break;
            }
            (needed, floor) = (with, playing);
        }
        let can_redo = |pass: &Pass| pass.is_undone && pass.playing() > newest;
        let unneeded = passes().filter(|pass| !needed.contains(&pass.number) && !can_redo(pass));
        let unneeded: Vec<_> = unneeded.collect();
        let limits_undo = unneeded.iter().any(|pass| !pass.is_undone && pass.playing() < floor);
        (unneeded.iter().map(|pass| pass.number).collect(), if limits_undo { floor } else { 0 })
    }
}

/// The numbers of the passes that later ones have not replaced from end to end.
fn showing<'a>(passes: impl DoubleEndedIterator<Item = &'a Pass>) -> Vec<u32> {
    let (mut covered, mut showing, mut newest) = (Spans::default(), Vec::new(), None);
    for pass @ Pass { signal, .. } in passes.rev() {
        let newest = *newest.get_or_insert(*signal);
        let alike = (signal.sample_rate, signal.channels) == (newest.sample_rate, newest.channels);
        let used = pass.used_ranges().into_iter();
        let used: Vec<_> =
            used.map(|r| at_rate(r, signal.sample_rate, newest.sample_rate)).collect();
        let len = |ranges: &[Range<i64>]| ranges.iter().map(|r| r.end - r.start).sum::<i64>();
        let shows: i64 = used.iter().map(|range| len(&covered.holes(range.clone()))).sum();
        // A pass of another rate cannot be mixed with the newer ones, and never ends on quite
        // the same sample, so a sliver of it is not worth keeping.
        if shows > 0 && (alike || shows >= len(&used) / 50) {
            showing.push(pass.number);
            used.into_iter().filter(|_| alike).for_each(|range| covered.set(range, Some(())));
        }
    }
    showing
}
