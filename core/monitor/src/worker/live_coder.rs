//! The live source: the Authors' audio or the track's own, fed through the encoder and decoder.

use std::{
    path::PathBuf,
    sync::atomic::Ordering::Relaxed,
    time::{Duration, Instant},
};

use lamina_capture::{LiveProject, Readiness};
use lamina_encode::live::{Automation, Loopback};
use lamina_layout::{Block, BlockExt, Format, Layout};
use lamina_project::{Element, Project};
use lamina_scalable::Ladder;

use super::{event_history::EventHistory, open_files::OpenFiles};
use crate::{audio::SharedState, controls::Coding, track::Track};

/// Long enough for an Author that the host runs just after us.
const SHORT_WAIT: Duration = Duration::from_millis(10);
/// In a render, where nobody is listening.
const LONG_WAIT: Duration = Duration::from_secs(5);
/// For a host that only looks as if it were rendering.
const UNANNOUNCED_WAIT: Duration = Duration::from_millis(500);

/// All that a coder is made from. Any change starts a new one.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct LiveConfig {
    pub project: Project,
    pub feed: Feed,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Feed {
    /// The Authors of the project in this folder, which run at this rate.
    Authors(PathBuf, u32),
    /// The track's channel for each of the element's.
    OwnInput(Vec<usize>),
}

impl LiveConfig {
    pub(super) fn new(files: &OpenFiles, track: &Track, coding: Coding) -> Self {
        let mut element = Element::new("Input", track.format);
        let mut project = match &files.project {
            Some((folder, live)) => {
                let mut project = live.project().clone();
                if let Some(rate) = live.sample_rate().filter(|_| !project.elements.is_empty()) {
                    return Self { project, feed: Feed::Authors(folder.clone(), rate) };
                }
                if let Some(like) = project.elements.iter().find(|e| e.format == track.format) {
                    element = like.clone();
                }
                project.mixes.clear();
                project
            }
            None => {
                let mut project = Project::default();
                project.kbps_per_channel = coding.kbps_per_channel;
                project.codec = coding.codec;
                if coding.layered {
                    element.layers = ladder_up_to(track.format);
                }
                project
            }
        };
        project.elements = vec![element];
        Self { project, feed: Feed::OwnInput(track.channels_of(track.format)) }
    }
}

/// A phone, a soundbar, a small room and the track itself.
fn ladder_up_to(format: Format) -> Vec<Layout> {
    let Format::Layout(top) = format else { return Vec::new() };
    let middle = if top.has_height() { Layout::S512 } else { Layout::S51 };
    let lower = [Layout::Stereo, Layout::S312, middle].into_iter();
    lower.filter(|&layer| Ladder::can_stack(layer, top)).chain([top]).collect()
}

pub(super) struct LiveCoder {
    pub loopback: Loopback,
    /// The stream time of the loopback's first sample.
    pub start: i64,
    fed: i64,
    input: Input,
    /// For each element: a hop, and a piece of one.
    audio: [Vec<Block>; 2],
    /// How much of the next hop has been gathered.
    gathered: usize,
    automation: Vec<Automation>,
}

enum Input {
    Authors(Box<Authors>),
    Own(Vec<usize>),
}

struct Authors {
    link: LiveProject,
    /// Since when we have waited, and how far the host had got then.
    waiting: Option<(Instant, i64)>,
    /// The stream time since which some Author's audio has not come.
    absent_since: Option<i64>,
}

impl LiveCoder {
    /// Coding begins at stream time `start`. The error is a message for the user.
    pub(super) fn new(
        config: &LiveConfig,
        shared: &SharedState,
        start: i64,
    ) -> Result<Self, String> {
        let (timing, elements) = (shared.timing, &config.project.elements);
        let rate = timing.sample_rate;
        let input = match &config.feed {
            Feed::Authors(_, theirs) if *theirs != rate => {
                return Err(format!(
                    "the Authors run at {theirs} Hz and this track at {rate} Hz; use one rate"
                ));
            }
            Feed::Authors(folder, _) => {
                let link = LiveProject::open(folder);
                Input::Authors(Box::new(Authors { link, waiting: None, absent_since: None }))
            }
            Feed::OwnInput(channels) => Input::Own(channels.clone()),
        };
        let loopback = Loopback::new(&config.project, rate).map_err(|error| error.to_string())?;
        // A playback profile looks ahead too: under 20 ms from 32 kHz up.
        if loopback.lookahead() + timing.ms(20).max(640) > timing.most_lookahead() {
            let codec = config.project.codec;
            return Err(format!("{codec} at {rate} Hz has too much delay; run the DAW at 48 kHz"));
        }
        let block = |element: &Element| Block::new(element.format.channels(), timing.hop());
        Ok(Self {
            loopback,
            start,
            fed: start,
            input,
            audio: [(); 2].map(|()| elements.iter().map(block).collect()),
            gathered: 0,
            automation: vec![Automation::default(); elements.len()],
        })
    }

    /// Finds Authors that have come, gone or been restarted.
    pub(super) fn refresh(&mut self) {
        if let Input::Authors(authors) = &mut self.input {
            authors.link.refresh();
        }
    }

    /// For how many samples some Author has been missing.
    pub(super) fn absence(&self) -> i64 {
        let Input::Authors(authors) = &self.input else { return 0 };
        authors.absent_since.map_or(0, |since| self.fed - since)
    }

    /// Codes enough for listeners to read up to `end`, or returns false if the input has yet to
    /// come.
    pub(super) fn reach(
        &mut self,
        end: i64,
        shared: &SharedState,
        history: &EventHistory,
    ) -> Result<bool, lamina_base::Error> {
        let wanted = end + self.loopback.lookahead() as i64;
        while self.fed < wanted {
            let len = (wanted - self.fed).min(shared.timing.hop() as i64) as usize;
            if !self.gather(len, shared, history) {
                return Ok(false);
            }
            self.loopback.push(&self.audio[0], &self.automation)?;
            (self.fed, self.gathered) = (self.fed + len as i64, 0);
        }
        Ok(true)
    }

    fn gather(&mut self, len: usize, shared: &SharedState, history: &EventHistory) -> bool {
        if history.end() < self.fed + len as i64 {
            return false;
        }
        let [hop, pieces] = &mut self.audio;
        hop.iter_mut().for_each(|block| block.set_len(len));
        let authors = match &mut self.input {
            Input::Authors(authors) => authors,
            Input::Own(channels) => {
                for (out, &channel) in hop[0].iter_mut().zip(&*channels) {
                    shared.input.read(channel, self.fed, history.origin(), out);
                }
                return true;
            }
        };
        for (span, position) in history.spans(self.fed, len) {
            // An Author's audio can be taken only once.
            let start = span.start.max(self.gathered);
            if start >= span.end {
                continue;
            }
            pieces.iter_mut().for_each(|piece| piece.set_len(span.end - start));
            if let Some(position) = position {
                let (position, now) = (position + (start - span.start) as i64, self.fed);
                if authors.link.read(position, pieces) == Readiness::Ready {
                    (authors.waiting, authors.absent_since) = (None, None);
                } else if authors.is_worth_waiting(now + span.end as i64, shared, history) {
                    return false;
                } else {
                    authors.absent_since.get_or_insert(now);
                }
                for (element, automation) in self.automation.iter_mut().enumerate() {
                    automation.gain_db = authors.link.gain_db(element);
                    automation.scene = authors.link.scene_override(element);
                }
            } else {
                let (from, end) = (self.fed + start as i64, self.fed + span.end as i64);
                let behind = (shared.input.end() - from).max(0) as usize;
                let slack = 2 * shared.timing.max_block + shared.timing.ms(50);
                if authors.link.read_stopped(behind, slack, pieces) == Readiness::Ready {
                    authors.waiting = None;
                    authors.absent_since.take_if(|_| authors.link.has_sources());
                } else if authors.is_worth_waiting(end, shared, history) {
                    return false;
                } else {
                    authors.absent_since.get_or_insert(self.fed);
                }
                authors.link.leave_stopped(span.end - start);
            }
            for (block, piece) in hop.iter_mut().zip(&*pieces) {
                block.copy_from(start, piece, 0..piece.len());
            }
            self.gathered = span.end;
        }
        true
    }
}

impl Authors {
    /// The host has run us up to stream time `end`, but not yet every Author. Some may never run: a
    /// DAW need not run a muted track.
    fn is_worth_waiting(&mut self, end: i64, shared: &SharedState, history: &EventHistory) -> bool {
        self.waiting.take_if(|(_, covered)| *covered < end);
        let waited = self.waiting.get_or_insert((Instant::now(), history.end())).0.elapsed();
        let timing = shared.timing;
        let in_hand = shared.output.end().max(history.origin()) - shared.heard.load(Relaxed);
        let has_time = if history.at(end - 1).is_some_and(|event| event.offline) {
            waited < LONG_WAIT
        } else if shared.looks_like_a_render.load(Relaxed) {
            waited < UNANNOUNCED_WAIT
        } else {
            in_hand > (timing.max_block + timing.fade() + timing.ms(15)) as i64
        };
        waited < SHORT_WAIT || (has_time && self.absent_since.is_none())
    }
}
