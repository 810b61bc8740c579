//! Joins a finished pass to the audio that was there before it.

use std::{fs::File, ops::Range, path::Path};

use lamina_container::wav::WavWriter;
use lamina_layout::Block;

use super::{
    Clip, Join, Pass, Take, align,
    movement::Room,
    programme::{Beginning, Ending},
    render::Pace,
    seam::{self, Edge, Takeover, Window},
};
use crate::{
    Spans,
    files::{Error, Result},
};

/// A pass takes over within this time of its start, and hands back within this time of its end.
pub(super) const HEAD_S: f64 = 2.0;
pub(super) const TAIL_S: f64 = 0.5;
/// A longer pass is kept without asking whether it has changed anything, which would hold up the next.
const LONGEST_COMPARISON_S: f64 = 120.0;
/// Sources share their threads, so a comparison holds up the others too.
const LONGEST_SOURCE_COMPARISON_S: f64 = 30.0;

#[derive(Default)]
pub(super) struct Outcome {
    /// Where the pass has replaced the earlier audio, or has shown that it is still right.
    pub confirmed: Range<i64>,
    /// Changes that the pass has too near its ends.
    pub left_out: Vec<Range<i64>>,
    /// The pass differs from the earlier audio, and had no room between its two ends.
    pub is_too_short: bool,
}

/// One end of the pass. Offsets run inwards from it.
#[derive(Clone, Copy)]
struct End {
    at: i64,
    inwards: i64,
}

impl End {
    fn span(self, offsets: Range<i64>) -> Range<i64> {
        let [a, b] = [offsets.start, offsets.end].map(|offset| self.at + self.inwards * offset);
        a.min(b)..a.max(b)
    }

    fn offset(self, position: i64) -> i64 {
        (position - self.at) * self.inwards
    }

    fn read(self, read: align::Read, offsets: Range<i64>) -> Block {
        let mut audio = read(self.span(offsets));
        audio.iter_mut().filter(|_| self.inwards < 0).for_each(<[f32]>::reverse);
        audio
    }
}

/// How the pass meets the earlier audio at one end.
#[derive(Default)]
struct Meeting {
    /// From the end, where the crossfade lies. The pass is heard from its start on.
    fade: Range<i64>,
    disagrees: bool,
    left_out: Option<Range<i64>>,
}

pub(super) struct Splice<'a> {
    folder: &'a Path,
    /// Without the pass.
    take: &'a Take,
    heard: Spans<usize>,
    covered: Spans,
    pass: Pass,
    /// For a source.
    room: Option<Room<'a>>,
}

impl<'a> Splice<'a> {
    pub(super) fn new(folder: &'a Path, take: &'a Take, pass: Pass) -> Self {
        let heard = take.heard(pass.signal.sample_rate, pass.signal.channels);
        let covered = heard.ranges().map(|range| (range, ())).collect();
        let room = pass.has_movement.then(|| Room::new(folder, pass.signal));
        Self { folder, take, heard, covered, pass, room }
    }

    fn samples(&self, seconds: f64) -> i64 {
        (seconds * f64::from(self.pass.signal.sample_rate)) as i64
    }

    fn earlier_clips(&self, range: Range<i64>) -> impl Iterator<Item = Clip> {
        self.heard.within(range).flat_map(|(span, index)| self.take.passes[index].clips(span))
    }

    fn read(&self, clips: impl IntoIterator<Item = Clip>, range: Range<i64>) -> Block {
        let mut audio = Block::new(self.pass.signal.channels, (range.end - range.start) as usize);
        clips.into_iter().for_each(|clip| clip.read(self.folder, range.start, &mut audio));
        audio
    }

    /// A source is compared as it sounds in the room, so that a new movement is a change.
    fn hear(&self, clips: impl IntoIterator<Item = Clip>, range: Range<i64>) -> Block {
        match &self.room {
            Some(room) => room.hear(clips, range, &self.pass.recording()),
            None => self.read(clips, range),
        }
    }

    fn earlier(&self, range: Range<i64>) -> Block {
        self.hear(self.earlier_clips(range.clone()), range)
    }

    fn later(&self, range: Range<i64>) -> Block {
        self.hear([self.pass.recording()], range)
    }

    /// Returns the pass with its `used` and `joins` set. It is used nowhere if it changes nothing.
    pub(super) fn finish(
        mut self,
        ending: &Ending,
        pace: Pace,
        resumes: bool,
    ) -> (Pass, Outcome, Result<()>) {
        self.place(ending, pace, resumes);
        let Range { start, end } = self.pass.range;
        let ends = [End { at: start, inwards: 1 }, End { at: end, inwards: -1 }];
        let covers_all = ends.iter().all(|&end| self.is_open(end));
        let first = self.covered.extent().map_or(start, |all| all.start.max(0));
        let is_full_render = pace == Pace::AnnouncedRender && covers_all && start <= first;
        let punch = self.pass.punch.range();
        let meet = |end: End, zone_s, punch: i64, is_settled: bool| match end.offset(punch) {
            punch if punch <= 0 && is_settled => Meeting::default(),
            punch => {
                let has_jumped = end.inwards > 0 && ending.began == Beginning::Jump;
                self.meet(
                    end,
                    self.samples(zone_s),
                    punch,
                    covers_all,
                    pace.is_render(),
                    has_jumped,
                )
            }
        };
        let head = meet(ends[0], HEAD_S, punch.start, is_full_render || resumes);
        let tail = meet(ends[1], TAIL_S, punch.end, is_full_render);

        let allowed = start.max(punch.start)..end.min(punch.end);
        let mut used: Spans =
            self.covered.holes(allowed.clone()).into_iter().map(|hole| (hole, ())).collect();
        let main = start + head.fade.start..end - tail.fade.start;
        let has_room = start + head.fade.end <= end - tail.fade.end && !main.is_empty();
        let meetings = [(ends[0], &head), (ends[1], &tail)];
        let left_out = meetings.iter().filter_map(|(end, at)| Some(end.span(at.left_out.clone()?)));
        let mut outcome = Outcome { left_out: left_out.collect(), ..Outcome::default() };
        let mut written = Ok(());
        if !has_room {
            outcome.is_too_short = (head.disagrees || tail.disagrees)
                && allowed.end - allowed.start > self.samples(1.0);
        } else if used.is_empty() && self.repeats_earlier(main.clone()) {
            outcome.confirmed = main;
        } else {
            used.set(main.clone(), Some(()));
            outcome.confirmed = main;
            for (end, meeting) in meetings {
                written = written.and(self.join(end, meeting));
            }
        }
        self.pass.used = Some(used);
        (self.pass, outcome, written)
    }

    /// Moves the pass by the sample that its host was off, and cuts off what is not programme.
    fn place(&mut self, ending: &Ending, pace: Pace, resumes: bool) {
        let Range { start, end } = self.pass.range;
        let is_exact = ending.slips.is_steady() && (start == 0 || pace == Pace::AnnouncedRender);
        let (later, earlier) = (|range| self.later(range), |range| self.earlier(range));
        let overlap =
            self.covered.within(start..end).map(|(span, ())| span).max_by_key(|s| s.end - s.start);
        let shift = match overlap.filter(|_| !is_exact) {
            _ if resumes => self.take.passes.last().map(|last| last.range.end - start),
            overlap => overlap.and_then(|span| align::matching_shift(&later, &earlier, span)),
        };
        self.pass.shift(shift.unwrap_or_else(|| ending.slips.correction(start)));

        let range = self.pass.range.clone();
        let spoilt = ending.wrap.map_or(ending.spoilt, |wrap| {
            let is_own = |at: i64| (range.start..range.end).contains(&at);
            let read = |span: Range<i64>| match is_own(span.end - 1) {
                true => self.later(span),
                false => self.earlier(span),
            };
            let is_known = is_own(wrap.to - 1) || self.is_covered(wrap.to - 1..wrap.to);
            align::wrapped_samples(range.clone(), wrap, &read, is_known)
        });
        self.pass.range.end = (range.end - spoilt).max(range.start);
    }

    fn is_covered(&self, range: Range<i64>) -> bool {
        self.covered.holes(range).is_empty()
    }

    /// Whether no earlier sound lies just outside this end. A pre-roll before zero does not count.
    fn is_open(&self, end: End) -> bool {
        let outside = end.span(-self.samples(HEAD_S)..0);
        let outside = if self.pass.range.end > 0 {
            outside.start.max(0)..outside.end.max(0)
        } else {
            outside
        };
        let audio = self.earlier(outside);
        !self.is_covered(end.span(-1..0)) || seam::leading_silence(&audio) == audio.len()
    }

    /// `punch` is the offset of the punch point on this side, and negative if the pass lies within.
    fn meet(
        &self,
        end: End,
        zone: i64,
        punch: i64,
        covers_all: bool,
        is_render: bool,
        has_jumped: bool,
    ) -> Meeting {
        let (later, earlier) = (|range| self.later(range), |range| self.earlier(range));
        let sample_rate = self.pass.signal.sample_rate;
        let (len, window) =
            (self.pass.range.end - self.pass.range.start, seam::window_len(sample_rate) as i64);
        let zone = zone.min(len);
        let first_sound = seam::leading_silence(&end.read(&later, 0..zone)) as i64;
        if punch >= zone.min(first_sound + self.samples(seam::HOST_FADE_S)) {
            if punch >= len || !self.is_covered(end.span(punch - 1..punch + window)) {
                return Meeting { fade: punch..punch, ..Meeting::default() };
            }
            // A change may well begin at the punch point, so the sides are compared outside it.
            let outside = punch - window..punch;
            let (earlier, later) = (end.read(&earlier, outside.clone()), end.read(&later, outside));
            let disagrees = !Window::compare(&earlier, &later, 0..later.len()).agrees();
            return Meeting { fade: punch..punch + window / 2, disagrees, left_out: None };
        }

        // The pass must have taken over by the time that the earlier audio runs out.
        let offsets = |(span, ()): (Range<i64>, ())| {
            let [a, b] = [span.start, span.end].map(|at| end.offset(at));
            a.min(b)..a.max(b)
        };
        let overlap =
            self.covered.within(end.span(0..zone)).map(offsets).min_by_key(|span| span.start);
        let overlap = overlap
            .filter(|span| span.start <= first_sound + self.samples(seam::HOST_FADE_S))
            .unwrap_or(0..0);
        let seams = self.take.seams(&self.heard).filter(|seam| !seam.agrees);
        let bad_seam =
            seams.map(|seam| end.offset(seam.at)).filter(|at| (0..zone).contains(at)).min();
        let is_cut = self.is_covered(end.span(-1..0));
        let edge = Edge {
            earlier: end.read(&earlier, 0..overlap.end),
            later: end.read(&later, 0..overlap.end),
            sample_rate,
            // A sound that the pass brings into a pause has an edge to hide like any other.
            is_open: self.is_open(end)
                && (covers_all || !is_cut || first_sound > window || end.at <= 0),
            covers_all,
            is_render,
            is_punched: punch >= -window,
            has_jumped,
            bad_seam: bad_seam.map(|at| at as usize),
        };
        let Takeover { window: found, mut disagrees, left_out } = edge.takeover();
        let offsets = |range: Range<usize>| range.start as i64..range.end as i64;
        let found =
            found.map(offsets).map_or(0..0, |found| found.start..found.start.midpoint(found.end));
        let fade = found.start.max(punch)..found.end.max(punch);
        // With so little overlap, both sides may be in their host's fade. A pass that is no
        // longer than a fade has no level to compare with.
        let reach = self.samples(seam::HOST_FADE_S);
        if is_cut && overlap.end < reach && len >= reach {
            let outer = End { at: end.at + end.inwards * fade.start, inwards: -end.inwards };
            let sides =
                [outer.read(&earlier, 0..reach), end.read(&later, fade.start..fade.start + reach)];
            disagrees |= seam::has_dip([&sides[0], &sides[1]], sample_rate);
        }
        Meeting { fade, disagrees, left_out: left_out.map(offsets) }
    }

    /// Whether the earlier samples of `span`, and a source's path, are exactly the pass's.
    fn is_identical(&self, span: Range<i64>) -> bool {
        let (earlier, later) = (|| self.earlier_clips(span.clone()), self.pass.recording());
        self.room.iter().all(|room| earlier().all(|clip| room.moves_alike(&clip, &later)))
            && self.read(earlier(), span.clone()).iter().eq(self.read([later], span.clone()).iter())
    }

    /// Whether the earlier audio and automation of `range` are exactly the pass's.
    fn repeats_earlier(&self, range: Range<i64>) -> bool {
        let alike = |(span, index): (Range<i64>, usize)| {
            let old = &self.take.passes[index];
            old.signal == self.pass.signal
                && old.gains_within(span.clone()).eq(self.pass.gains_within(span.clone()))
                && old.scenes.within(span.clone()).eq(self.pass.scenes.within(span))
        };
        let step = self.samples(0.25).max(1);
        let is_same = |at: i64| self.is_identical(at..(at + step).min(range.end));
        let longest_s =
            if self.room.is_some() { LONGEST_SOURCE_COMPARISON_S } else { LONGEST_COMPARISON_S };
        range.end - range.start <= self.samples(longest_s)
            && self.heard.within(range.clone()).all(alike)
            && range.clone().step_by(step as usize).all(is_same)
    }

    /// Records the meeting, and writes its crossfade unless the sides are identical there.
    fn join(&mut self, end: End, meeting: &Meeting) -> Result<()> {
        let span = end.span(meeting.fade.clone());
        let at = end.span(meeting.fade.start..meeting.fade.start);
        let mut join = Join { fade: at, is_end: end.inwards < 0, disagrees: meeting.disagrees };
        let mut written = Ok(());
        if !self.is_identical(span.clone()) {
            let earlier = self.read(self.earlier_clips(span.clone()), span.clone());
            let later = self.read([self.pass.recording()], span.clone());
            let (mut from, to) = if join.is_end { (later, earlier) } else { (earlier, later) };
            seam::crossfade(&mut from, &to);
            let file = File::create(self.folder.join(self.pass.fade_name(&join)));
            let wav = file.and_then(|file| WavWriter::new(file, self.pass.signal.wav_spec()));
            written =
                wav.and_then(|mut wav| wav.write(&from).and_then(|()| wav.finish())).map(drop);
            if let Some(room) = &self.room {
                let name = self.pass.fade_name(&join);
                let sides = (self.earlier_clips(span.clone()), self.pass.recording());
                written = written.and(room.write_fade(&name, span.clone(), sides, join.is_end));
            }
            match written {
                Ok(()) => join.fade = span,
                Err(_) => join.disagrees = true,
            }
        }
        self.pass.joins.extend(Some(join).filter(|join| join.disagrees || !join.fade.is_empty()));
        written.map_err(Error::writing(self.folder))
    }
}
