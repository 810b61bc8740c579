//! The waveform, scene and height lanes of the timeline, worked out from the takes.
//!
//! The timeline is cut into tiles, and only a tile whose audio has changed is analysed again. An
//! export analyses the whole programme in one go, so it can differ a little at a tile's edges.
//! The waveform needs only a read, so every tile gets that before any is analysed.

use std::{
    collections::BTreeMap,
    ops::Range,
    path::{Path, PathBuf},
};

use lamina_analysis::SceneAnalyzer;
use lamina_container::wav::WavReader;
use lamina_layout::{Block, Format};
use lamina_obu::{DemixMode, Scene};
use lamina_project::Route;
use lamina_scalable::DemixTrack;

use super::{Overview, Waveform, analysis::FRAMES_PER_SECOND};
use crate::{Spans, export::ProjectTakes};

const TILE_SECONDS: i64 = 6;
/// How much the classifier hears on each side of a tile.
const CONTEXT_SECONDS: i64 = 2;
/// Twelve hours.
const MAX_TILES: usize = 7200;

/// Some of a pass.
#[derive(Clone, PartialEq)]
struct Source {
    file: PathBuf,
    file_start: i64,
    range: Range<i64>,
    routes: Vec<Route>,
}

struct Tile {
    sources: Vec<Source>,
    has_waveform: bool,
    is_analysed: bool,
    /// For each frame.
    modes: Vec<DemixMode>,
}

pub(super) type Drawn = (Vec<(Range<i64>, Scene)>, Vec<(i64, f32)>);

#[derive(Default)]
pub(super) struct TakeAnalysis {
    subject: Option<(Format, u32)>,
    /// By their first position.
    tiles: BTreeMap<i64, Tile>,
    captured: Spans,
    waveform: Waveform,
    changed: bool,
}

impl TakeAnalysis {
    /// Finds out which tiles need work.
    pub(super) fn refresh(&mut self, folder: &Path, overview: &Overview) {
        let capture = ProjectTakes::load(folder, overview.settings.clone());
        let Some(own) = capture.settings.track(overview.track) else { return };
        let Some((_, format)) = capture.settings.element_of(own) else { return };
        let mut old = std::mem::take(&mut self.tiles);
        if self.subject.replace((format, capture.sample_rate)) != self.subject {
            old.clear();
            self.waveform = Waveform::new(capture.sample_rate);
        }
        let tracks = || capture.tracks.iter().filter(|track| track.track.element == own.element);
        let captured = tracks().flat_map(|track| track.heard.ranges()).map(|r| (r, ())).collect();
        self.changed |= std::mem::replace(&mut self.captured, captured) != self.captured;

        let second = i64::from(capture.sample_rate);
        let (len, context) = (TILE_SECONDS * second, CONTEXT_SECONDS * second);
        let starts = |range: Range<i64>| {
            (range.start.div_euclid(len) * len..range.end).step_by(len as usize)
        };
        for start in self.captured.ranges().flat_map(starts).take(MAX_TILES) {
            let passes = tracks().flat_map(|track| {
                let heard = track.passes_within(start - context..start + len + context);
                heard.map(|(range, pass)| Source {
                    file: track.folder.join(pass.file_name()),
                    file_start: pass.range.start,
                    range,
                    routes: track.track.routes(format, pass.signal),
                })
            });
            let sources: Vec<_> = passes.collect();
            self.tiles.entry(start).or_insert_with(|| match old.remove(&start) {
                Some(tile) if tile.sources == sources => tile,
                stale => {
                    let modes = stale.map(|tile| tile.modes).unwrap_or_default();
                    Tile { sources, has_waveform: false, is_analysed: false, modes }
                }
            });
        }
        self.waveform.retain(|start| self.tiles.contains_key(&(start * second)));
    }

    /// Does one piece of work. False if there was none.
    pub(super) fn work(&mut self) -> bool {
        let Some((format, sample_rate)) = self.subject else { return false };
        self.read_peaks(format, sample_rate) || self.analyse(format, sample_rate)
    }

    pub(super) fn waveform(&self) -> Waveform {
        self.waveform.clone()
    }

    /// Gives one tile its waveform. False if none needed it.
    fn read_peaks(&mut self, format: Format, sample_rate: u32) -> bool {
        let Some((&start, tile)) = self.tiles.iter_mut().find(|(_, tile)| !tile.has_waveform)
        else {
            return false;
        };
        let (second, bins) = (i64::from(sample_rate), Waveform::BINS_PER_SECOND as usize);
        let mut audio = Block::new(format.channels(), second as usize);
        let mut peaks = Vec::new();
        for index in 0..TILE_SECONDS {
            tile.read(&mut audio, start + index * second);
            let edge = |bin: usize| (bin * audio.len()).div_ceil(bins);
            peaks.extend((0..bins).map(|bin| {
                let parts = audio.iter().map(|channel| &channel[edge(bin)..edge(bin + 1)]);
                parts.map(lamina_layout::peak).fold(0.0, f32::max)
            }));
        }
        self.waveform.set(start / second, peaks);
        tile.has_waveform = true;
        true
    }

    /// Analyses one tile. False if none needed it.
    fn analyse(&mut self, format: Format, sample_rate: u32) -> bool {
        let Some((&start, tile)) = self.tiles.iter_mut().find(|(_, tile)| !tile.is_analysed) else {
            return false;
        };
        let second = i64::from(sample_rate);
        let first = start - CONTEXT_SECONDS * second;
        let mut analyzer = SceneAnalyzer::new(format, sample_rate);
        let mut audio = Block::new(format.channels(), second as usize);
        for index in 0..TILE_SECONDS + 2 * CONTEXT_SECONDS {
            tile.read(&mut audio, first + index * second);
            analyzer.push(&audio);
        }
        let track = analyzer.finish();
        let mode = |frame| track.at((frame_start(start, frame, sample_rate) - first) as u64);
        tile.modes = (0..TILE_SECONDS as usize * FRAMES_PER_SECOND as usize).map(mode).collect();
        (tile.is_analysed, self.changed) = (true, true);
        true
    }

    /// The lanes, if they are `wanted` and have changed since they were last drawn.
    pub(super) fn drawn(&mut self, wanted: bool) -> Option<Drawn> {
        let (_, sample_rate) = self.subject.filter(|_| wanted && self.changed)?;
        self.changed = false;
        let (mut scenes, mut height) = (Spans::default(), Vec::<(i64, f32)>::new());
        let mut demix = DemixTrack::default();
        for (&start, tile) in &self.tiles {
            let mut frame = 0;
            for run in tile.modes.chunk_by(|a, b| a.scene == b.scene) {
                let run_start = frame_start(start, frame, sample_rate);
                for &mode in run {
                    demix.step(mode);
                    // The weight runs from 0 to 0.5.
                    let value = 2.0 * demix.weights().w;
                    if height.last().is_none_or(|&(_, last)| last != value) {
                        height.push((frame_start(start, frame, sample_rate), value));
                    }
                    frame += 1;
                }
                scenes.set(run_start..frame_start(start, frame, sample_rate), Some(run[0].scene));
            }
        }
        Some((self.captured.ranges().flat_map(|range| scenes.within(range)).collect(), height))
    }
}

fn frame_start(tile_start: i64, frame: usize, sample_rate: u32) -> i64 {
    tile_start + frame as i64 * i64::from(sample_rate) / i64::from(FRAMES_PER_SECOND)
}

impl Tile {
    /// Fills `audio` with the element from `position` on.
    fn read(&self, audio: &mut Block, position: i64) {
        audio.fill(0.0);
        for source in &self.sources {
            // A file that has just been replaced is silence here, until the next refresh.
            let _ = source.add_to(audio, position);
        }
    }
}

impl Source {
    /// Adds its part of the audio that starts at `position`.
    fn add_to(&self, audio: &mut Block, position: i64) -> Option<()> {
        let start = self.range.start.max(position);
        let len = self.range.end.min(position + audio.len() as i64) - start;
        let mut reader = (len > 0).then(|| WavReader::open(&self.file))?.ok()?;
        let mut block = Block::new(reader.spec().channels, len as usize);
        reader.read_at(start - self.file_start, &mut block).ok()?;
        for (channel, route) in block.iter().zip(&self.routes) {
            for &(target, gain) in route {
                let out = &mut audio.channel_mut(target)[(start - position) as usize..];
                out.iter_mut().zip(channel).for_each(|(to, from)| *to += gain * from);
            }
        }
        Some(())
    }
}
