//! The first pass over an element: its scenes, its bands, and whether anything in it would clip.

use std::ops::Range;

use lamina_analysis::SceneAnalyzer;
use lamina_base::{Note, NoteExt, Result, quoted};
use lamina_layout::{Block, Format, decibels, peak};
use lamina_obu::{DemixMode, Q78};
use lamina_play::{audio::Audio, places::Places};
use lamina_project::{Element, arrange::ArrangedAudio, stems::Clock};
use lamina_scalable::DemixTrack;

use crate::{
    design::{Design, Tuning},
    grid::FrameGrid,
    modes::{self, FrameLevel, Modes},
    shares::{Exposure, FrameBands},
    split::Splitter,
};

/// -60 dBFS.
pub(crate) const AUDIBLE: f32 = 1e-3;
/// Tops count as heard within 20 dB of the frame's loudest channel.
const UNMASKED: f32 = 0.1;

pub(crate) struct Surveyor {
    audio: ArrangedAudio,
    analyzer: SceneAnalyzer,
    levels: Levels,
    /// Where bits are shared by masking.
    pub(crate) exposure: Option<Exposure>,
    /// The frames that the analyzer is yet to take, and room for the next.
    batches: [Vec<Block>; 2],
}

struct Levels {
    format: Format,
    grid: FrameGrid,
    splitter: Splitter,
    frames: Vec<FrameLevel>,
    /// Frames whose coded channels may clip. Only their scenes can tell.
    suspects: Vec<usize>,
    peak: f32,
    overs: Places,
    height_frames: usize,
}

pub(crate) struct Survey {
    pub(crate) modes: Vec<DemixMode>,
    pub(crate) dialogue: Vec<bool>,
    pub(crate) tuning: Tuning,
    /// For how long the top channels can be heard.
    pub(crate) height_seconds: f64,
    pub(crate) notes: Vec<Note>,
}

impl Surveyor {
    pub(crate) fn new(
        design: &Design,
        element: usize,
        audio: ArrangedAudio,
        grid: FrameGrid,
    ) -> Self {
        let format = design.setup.elements[element].format;
        Self {
            audio,
            analyzer: SceneAnalyzer::new(format, grid.sample_rate),
            levels: Levels {
                format,
                grid,
                splitter: Splitter::new(design, element),
                frames: Vec::new(),
                suspects: Vec::new(),
                peak: 0.0,
                overs: Places::new(grid.sample_rate),
                height_frames: 0,
            },
            exposure: None,
            batches: Default::default(),
        }
    }

    /// Reads and measures some frames, while the analyzer takes those of the step before.
    /// Gives their bands, if there is an `exposure`.
    pub(crate) fn step(&mut self, frames: Range<usize>) -> Result<Vec<FrameBands>> {
        let Self { audio, analyzer, levels, exposure, batches: [read, next] } = self;
        let grid = levels.grid;
        next.resize_with(frames.len(), || Block::new(audio.channels(), grid.frame_len));
        let mut bands = Vec::new();
        let read_frame = |(frame, block): (usize, &mut Block)| {
            audio.read_at(grid.start(frame), block).map(|()| {
                levels.measure(block);
                bands.extend(exposure.as_mut().map(|exposure| exposure.measure(block)));
            })
        };
        let (result, ()) = rayon::join(
            || frames.zip(&mut *next).try_for_each(read_frame),
            || read.iter().for_each(|block| analyzer.push(block)),
        );
        std::mem::swap(read, next);
        result.map(|()| bands)
    }

    /// The bands of a silent frame after the last.
    pub(crate) fn silence(&mut self) -> Option<FrameBands> {
        let frame = Block::new(self.audio.channels(), self.levels.grid.frame_len);
        Some(self.exposure.as_mut()?.measure(&frame))
    }

    /// `poll` lets the user cancel.
    pub(crate) fn finish(
        mut self,
        element: &Element,
        clock: &Clock,
        mut poll: impl FnMut() -> Result,
    ) -> Result<Survey> {
        let Levels { format, grid, .. } = self.levels;
        let name = &quoted(&element.name);
        let mut notes: Vec<_> = self.audio.notes().collect();
        let Modes { modes, dialogue, main_scene } =
            modes::choose(element, &self.analyzer.finish(), &self.levels.frames, &grid, clock);

        let mut coded_peaks = vec![0f32; format.channels()];
        let (mut track, mut block) =
            (DemixTrack::default(), Block::new(coded_peaks.len(), grid.frame_len));
        for (frame, &mode) in modes.iter().enumerate() {
            track.step(mode);
            if self.levels.suspects.binary_search(&frame).is_ok() {
                poll()?;
                self.audio.read_at(grid.start(frame), &mut block)?;
                let coded = self.levels.splitter.mix(&track.weights(), &block);
                coded_peaks
                    .iter_mut()
                    .zip(coded.iter())
                    .for_each(|(most, channel)| *most = most.max(peak(channel)));
            }
        }
        // Ambisonics has no output gain, so headroom must cover its coded channels too.
        let is_ambisonic = matches!(format, Format::Ambisonic(_));
        let highest = if is_ambisonic {
            coded_peaks.iter().copied().fold(0.0, f32::max)
        } else {
            self.levels.peak
        };
        let headroom = if highest > 1.0 {
            Q78::from_db((decibels(highest) * 10.0 + 0.05).ceil() / 10.0)
        } else {
            Q78(0)
        };
        coded_peaks.iter_mut().for_each(|peak| *peak /= headroom.factor());
        if !self.levels.overs.is_empty() {
            notes.push(Note::warning(format!(
                "{name} is above full scale at {}, by up to {:.1} dB. Nothing is lost: it is coded \
                 {:.1} dB lower with a matching gain in each mix. A player with no limiter will clip there",
                self.levels.overs,
                decibels(self.levels.peak),
                headroom.db(),
            )));
        }
        if self.levels.peak == 0.0 {
            let what = if grid.samples == 0 { "has no samples" } else { "is silent throughout" };
            notes.push(Note::warning(format!(
                "{name} {what}; check that the right audio was given"
            )));
        }
        Ok(Survey {
            tuning: Tuning {
                main_scene,
                has_dialogue: dialogue.contains(&true),
                headroom,
                coded_peaks,
            },
            modes,
            dialogue,
            height_seconds: (self.levels.height_frames * grid.frame_len) as f64
                / f64::from(grid.sample_rate),
            notes,
        })
    }
}

impl Levels {
    fn measure(&mut self, block: &Block) {
        let frame = self.frames.len();
        let mut peaks = Block::new(block.channels(), 1);
        peaks.iter_mut().zip(block.iter()).for_each(|(most, channel)| most[0] = peak(channel));
        let loudest = peaks.iter().fold(0.0, |most, channel| channel[0].max(most));
        self.peak = self.peak.max(loudest);
        if loudest > 1.0 {
            self.overs.add_overs(block, self.grid.start(frame));
        }
        if self.splitter.bound(&peaks) > 1.0 {
            self.suspects.push(frame);
        }
        let speakers = || self.format.speakers().iter().enumerate();
        let mut tops = speakers()
            .filter(|(_, speaker)| speaker.is_top())
            .map(|(index, _)| peaks.channel(index)[0]);
        self.height_frames += usize::from(tops.any(|top| top > AUDIBLE.max(UNMASKED * loudest)));
        let step = modes::step_power(self.format, block);
        self.frames.push(FrameLevel { step, is_audible: loudest > AUDIBLE });
    }
}
