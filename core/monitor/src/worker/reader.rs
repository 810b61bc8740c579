//! Decoded audio by stream time, from a master or from the live source.

use std::{cell::RefCell, rc::Rc};

use lamina_base::Error;
use lamina_encode::live::{Listener, Stage};
use lamina_layout::{Block, BlockExt};
use lamina_master::Master;
use lamina_play::{DownMix, Loudness, Player, PlayerExt, Selection};
use lamina_render::{Hrtf, to_polar};

use super::{event_history::EventHistory, live_coder::LiveCoder, selection::DecodeTarget};
use crate::{
    audio::{SharedState, Timing, ease},
    controls::Listen,
    snapshot::Object,
};

/// What readers are opened on.
#[derive(Clone)]
pub(super) enum Stream {
    /// A master, its start on the host's timeline, and the index of a DRC set to apply.
    File(Master, i64, Option<usize>),
    Live(Rc<RefCell<LiveCoder>>, Listen),
}

pub(super) enum Reader {
    File(Box<FileReader>),
    Live(Rc<RefCell<LiveCoder>>, Box<Listener>),
}

impl Reader {
    pub(super) fn new(
        stream: &Stream,
        target: DecodeTarget,
        hrtf: Option<&Hrtf>,
        timing: Timing,
    ) -> Result<Self, Error> {
        let mut selection = Selection::default();
        (selection.mix, selection.layer) = (Some(target.mix), target.layer);
        (selection.layout, selection.hrtf) = (Some(target.layout), hrtf.cloned());
        (selection.sample_rate, selection.player) = (Some(timing.sample_rate), target.player);
        Ok(match stream {
            Stream::File(master, offset, drc_set) => {
                selection.drc = drc_set.map(|set| master.info().drc_sets[set].name.clone());
                let mixes = master.info().sequences[0].mixes.iter();
                let elements =
                    mixes.filter(|mix| mix.id == target.mix).flat_map(|mix| &mix.elements);
                Self::File(Box::new(FileReader {
                    elements: elements.map(|it| (it.id, it.headphones == "head-locked")).collect(),
                    player: Player::new(master, &selection)?,
                    offset: *offset,
                    timing,
                    piece: Block::new(target.layout.channels(), timing.hop()),
                    tail: None,
                    damaged: 0..0,
                }))
            }
            Stream::Live(coder, listen) => {
                let stage = match listen {
                    Listen::Source => Stage::Source,
                    Listen::Coded => Stage::Coded,
                    Listen::Difference => Stage::Difference,
                };
                let listener = coder.borrow().loopback.listen(&selection, stage)?;
                Self::Live(coder.clone(), Box::new(listener))
            }
        })
    }

    /// Whether everything before stream time `end` can be read now.
    pub(super) fn reach(
        &mut self,
        end: i64,
        shared: &SharedState,
        history: &EventHistory,
    ) -> Result<bool, Error> {
        match self {
            Self::File(_) => Ok(history.end() >= end),
            Self::Live(coder, _) => coder.borrow_mut().reach(end, shared, history),
        }
    }

    /// Fills `block` from stream time `at`. After an error the block is silent.
    pub(super) fn read(
        &mut self,
        at: i64,
        history: &EventHistory,
        block: &mut Block,
    ) -> Result<(), Error> {
        let outcome = match self {
            Self::File(file) => file.read(at, history, block),
            Self::Live(coder, listener) => listener.read_at(at - coder.borrow().start, block),
        };
        outcome.inspect_err(|_| block.fill(0.0))
    }

    pub(super) fn set_element_gain(&mut self, element: u32, gain: f32) {
        match self {
            Self::File(file) => file.player.set_element_gain(element, gain),
            Self::Live(_, listener) => listener.set_element_gain(element, gain),
        }
    }

    pub(super) fn set_rotation(&mut self, yaw_deg: f32, pitch_deg: f32, roll_deg: f32) {
        match self {
            Self::File(file) => file.player.set_rotation(yaw_deg, pitch_deg, roll_deg),
            Self::Live(_, listener) => listener.set_rotation(yaw_deg, pitch_deg, roll_deg),
        }
    }

    /// Scales the lift and the cut of the DRC set.
    pub(super) fn set_drc_scaling(&mut self, boost: f32, compress: f32) {
        if let Self::File(file) = self {
            file.player.set_drc_scaling(boost, compress);
        }
    }

    /// The gain of the DRC set.
    pub(super) fn drc_gain_db(&self) -> Option<f32> {
        let Self::File(file) = self else { return None };
        file.player.drc_gain_db()
    }

    /// What a device would take the loudness to be, from what the master declares.
    pub(super) fn loudness(&self) -> Option<Loudness> {
        let Self::File(file) = self else { return None };
        file.player.loudness()
    }

    /// Where the objects of the mix were last.
    pub(super) fn objects(&self) -> Vec<Object> {
        let Self::File(file) = self else { return Vec::new() };
        let objects = file.player.object_positions().into_iter().filter_map(|(id, position)| {
            let element = file.elements.iter().position(|(known, _)| *known == id)?;
            let [azimuth_deg, elevation_deg, distance] = to_polar(position).map(|x| x as f32);
            let head_locked = file.elements[element].1;
            Some(Object { element, azimuth_deg, elevation_deg, distance, head_locked })
        });
        objects.collect()
    }

    pub(super) fn down_mix(&self) -> Option<DownMix> {
        match self {
            Self::File(file) => file.player.down_mix(),
            Self::Live(_, listener) => listener.down_mix(),
        }
    }
}

/// Follows the transport. A start or a jump is a cut, exact from its first sample, as it is for
/// the DAW's own audio. A stop is heard long after the DAW has faded its own, so it gets a fade.
pub(super) struct FileReader {
    player: Player,
    /// The id of each element of the mix, and whether it is head-locked binaural.
    elements: Vec<(u32, bool)>,
    offset: i64,
    timing: Timing,
    piece: Block,
    /// Where playing would go on, and how much of the fade after a stop is left.
    tail: Option<(i64, usize)>,
    /// Positions that are not tried again after an error.
    damaged: std::ops::Range<i64>,
}

impl FileReader {
    fn read(&mut self, at: i64, history: &EventHistory, block: &mut Block) -> Result<(), Error> {
        let fade = self.timing.fade();
        block.fill(0.0);
        for (span, position) in history.spans(at, block.len()) {
            if let Some(position) = position.map(|position| position - self.offset) {
                self.tail = Some((position + span.len() as i64, fade));
                self.copy(position, block, span)?;
            } else if let Some((position, left)) = self.tail.filter(|tail| tail.1 > 0) {
                let span = span.start..span.end.min(span.start + left);
                self.tail = Some((position + span.len() as i64, left - span.len()));
                self.copy(position, block, span.clone())?;
                for channel in block.iter_mut() {
                    for (sample, left) in channel[span.clone()].iter_mut().zip((0..left).rev()) {
                        *sample *= ease(left as f32 / fade as f32);
                    }
                }
            }
        }
        Ok(())
    }

    /// Puts the master from `position` on into `span` of the block, as far as there is any.
    fn copy(
        &mut self,
        position: i64,
        block: &mut Block,
        span: std::ops::Range<usize>,
    ) -> Result<(), Error> {
        if self.damaged.contains(&position) {
            return Ok(());
        }
        let mut at = span.start + (-position).clamp(0, span.len() as i64) as usize;
        self.player.seek(position.max(0) as u64);
        while at < span.end {
            // A player reads as much as a block can hold.
            if self.piece.capacity() != span.end - at {
                self.piece = Block::new(block.channels(), span.end - at);
            }
            let piece = &mut self.piece;
            let skip = position..position + self.timing.ms(100) as i64;
            let len = self.player.read(piece).inspect_err(|_| self.damaged = skip)?;
            if len == 0 {
                break;
            }
            block.copy_from(at, piece, 0..len);
            at += len;
        }
        Ok(())
    }
}
