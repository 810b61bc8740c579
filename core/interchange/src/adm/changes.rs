//! From a channel's blocks to the changes that a renderer makes (BS.2127 clause 7.2).

use std::{fs::File, rc::Rc};

use lamina_layout::{Format, Layout};
use lamina_render::{Loudspeaker, Position};

use super::{
    channel::{Block, Role},
    document::{ROUNDING_SECONDS, next_child},
    select::{Item, Part},
};
use crate::{
    error::Result,
    sound::{Change, Sound, Target},
    xml::Reader,
};

/// An item, and what else decides its sound.
#[derive(Clone, Copy)]
pub(super) struct Signal<'a> {
    pub(super) item: &'a Item,
    pub(super) part: &'a Part,
    /// The highest ambisonic order in the part.
    pub(super) order: u8,
}

impl Signal<'_> {
    pub(super) fn sound(&self, block: Block) -> Sound {
        let mut gain = block.gain * self.part.gain;
        let target = match block.role {
            Role::Loudspeaker(speaker) => self.loudspeaker(speaker),
            Role::Object { mut placement, diffuse } => {
                let (coordinates, offset) = match &mut placement.position {
                    Position::Polar(coordinates) => (coordinates, self.part.offset[0]),
                    Position::Cartesian(coordinates) => (coordinates, self.part.offset[1]),
                };
                coordinates.iter_mut().zip(offset).for_each(|(value, offset)| *value += offset);
                Target::Object { placement, diffuse }
            }
            Role::Harmonic(harmonic) => {
                gain *= harmonic.to_sn3d(self.item.normalization);
                Target::Channel(Format::Ambisonic(self.order), harmonic.acn)
            }
            Role::Ear(ear) => Target::Channel(Layout::Binaural.into(), ear),
        };
        Sound { target, gain }
    }

    fn loudspeaker(&self, mut speaker: Loudspeaker) -> Target {
        speaker.is_lfe |= self.item.channel.is_lfe;
        let in_system = self.item.system.and_then(|system| {
            let is_it =
                |own: &lamina_layout::Speaker| speaker.labels.iter().any(|l| l == own.label);
            Some(Target::Channel(system.into(), system.speakers().iter().position(is_it)?))
        });
        in_system.unwrap_or(Target::Loudspeaker(speaker))
    }
}

pub(super) struct ChannelChanges<'a> {
    signal: Signal<'a>,
    sample_rate: f64,
    /// Only while there are blocks left to read.
    reader: Option<Reader>,
    /// The next block to begin.
    block: Option<Block>,
    /// When the block that is playing ends, in seconds from the part's start.
    end: Option<f64>,
}

impl<'a> ChannelChanges<'a> {
    pub(super) fn new(signal: Signal<'a>, file: &Rc<File>, sample_rate: u32) -> Result<Self> {
        let channel = &signal.item.channel;
        let reader = (channel.blocks > 1).then(|| Reader::new(file.clone(), channel.bytes.clone()));
        let mut changes =
            Self { signal, sample_rate: sample_rate.into(), reader, block: None, end: None };
        changes.block = changes.read()?.or(channel.first.clone());
        Ok(changes)
    }

    /// Gives `take` the changes that come before sample `limit`.
    pub(super) fn before(
        &mut self,
        limit: u64,
        take: impl FnOnce(&mut dyn Iterator<Item = Change>),
    ) -> Result {
        let mut failure = None;
        let next = || self.next_before(limit).map_err(|error| failure = Some(error)).ok()?;
        take(&mut std::iter::from_fn(next));
        failure.map_or(Ok(()), Err)
    }

    /// The next change, if it comes before sample `limit`.
    fn next_before(&mut self, limit: u64) -> Result<Option<Change>> {
        let length = self.signal.part.seconds.end - self.signal.part.seconds.start;
        let start = self.block.as_ref().map(|block| block.start).filter(|&start| start < length);
        // A gap that is only a rounding would drop a sample, and click.
        let gap = self.end.filter(|end| start.is_none_or(|start| start > end + ROUNDING_SECONDS));
        let Some(at) = gap.or(start).map(|at| self.sample(at)).filter(|&at| at < limit as f64)
        else {
            return Ok(None);
        };
        let Some(block) = self.block.take_if(|_| gap.is_none()) else {
            self.end = None;
            return Ok(Some(Change { at, glide: 0.0, sound: None }));
        };
        self.block = self.read()?;
        let until_next = self.block.as_ref().map(|next| next.start - block.start);
        let duration = block.duration.or(until_next).unwrap_or(f64::INFINITY);
        // With no block before it, there is nothing to glide from.
        let glide = match self.end.replace((block.start + duration).min(length)) {
            Some(_) if duration.is_finite() => block.glide.unwrap_or(duration).min(duration),
            Some(_) => block.glide.unwrap_or(0.0),
            None => 0.0,
        };
        let glide = self.sample(block.start + glide) - at;
        Ok(Some(Change { at, glide, sound: Some(self.signal.sound(block)) }))
    }

    /// Rounded a little, so that a time that falls on a sample is not put after it.
    fn sample(&self, seconds: f64) -> f64 {
        ((self.signal.part.seconds.start + seconds) * self.sample_rate * 4096.0).round() / 4096.0
    }

    fn read(&mut self) -> Result<Option<Block>> {
        while let Some(reader) = &mut self.reader {
            match next_child(reader)? {
                Some(node) if node.name == "audioBlockFormat" => {
                    return Block::parse(&node, self.signal.item.kind());
                }
                Some(_) => {}
                None => self.reader = None,
            }
        }
        Ok(None)
    }
}
