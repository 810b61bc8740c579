//! One mix of one sequence, from any sample.

use std::ops::Range;

use lamina_base::{Error, ErrorExt, ErrorKind, Result};
use lamina_layout::{Block, BlockExt};
use lamina_master::{Master, MasterExt};
use lamina_obu::MixPresentation;

use crate::{
    audio::Audio,
    frames::Frames,
    render::{MixRenderer, Target},
};

/// Decoding on is quicker than seeking, up to this many frames ahead.
const NEAR_FRAMES: u64 = 8;

pub(crate) struct SequencePlayer {
    master: Master,
    sequence: usize,
    pub(crate) renderer: MixRenderer,
    /// `None` until the first read, and after an error.
    pub(crate) frames: Option<Frames>,
    frame: Block,
    /// The part of `frame` that is heard. It ends at the position of `frames`.
    heard: Range<usize>,
    /// The sample of `frame` that was read last.
    pub(crate) last_read: usize,
}

impl SequencePlayer {
    pub(crate) fn new(
        master: &Master,
        sequence: usize,
        mix: &MixPresentation,
        target: &Target,
    ) -> Self {
        let setup = &master.sequences()[sequence].setup;
        Self {
            master: master.clone(),
            sequence,
            renderer: MixRenderer::new(setup, mix, target),
            frames: None,
            frame: Block::new(target.format().channels(), setup.frame_len()),
            heard: 0..0,
            last_read: 0,
        }
    }

    /// Renders the frame that holds `position`, and gives what is left of it from there.
    fn reach(&mut self, position: u64) -> Result<Range<usize>> {
        let near = NEAR_FRAMES * self.frame.capacity() as u64;
        let is_near = |frames: &Frames| {
            (frames.position - self.heard.len() as u64..frames.position + near).contains(&position)
        };
        let mut frames = match self.frames.take().filter(is_near) {
            Some(frames) => frames,
            None => {
                let mut memory = 0;
                for binaural in self.renderer.binaural() {
                    binaural.reset();
                    memory = memory.max(binaural.memory_len() + self.frame.capacity());
                }
                let from = position.saturating_sub(memory as u64);
                Frames::new(&self.master, self.sequence, [&self.renderer].into_iter(), from)?
            }
        };
        while frames.position <= position {
            self.heard = frames.next()?.ok_or_else(|| {
                Error::new(ErrorKind::Io, "it changed while it was playing; open it again")
                    .in_file(self.master.path())
            })?;
            self.renderer.render(&frames.parameters, &frames.coded, &mut self.frame);
        }
        let left = (frames.position - position) as usize;
        self.frames = Some(frames);
        Ok(self.heard.end - left..self.heard.end)
    }
}

impl Audio for SequencePlayer {
    fn read_at(&mut self, position: i64, block: &mut Block) -> Result {
        let samples = self.master.sequences()[self.sequence].samples as i64;
        let place = |sample: i64| (sample - position).clamp(0, block.len() as i64) as usize;
        let (mut at, end) = (place(0), place(samples));
        if end - at < block.len() {
            block.fill(0.0);
        }
        while at < end {
            let left = self.reach((position + at as i64) as u64)?;
            let count = left.len().min(end - at);
            block.copy_from(at, &self.frame, left.start..left.start + count);
            self.last_read = left.start + count - 1;
            at += count;
        }
        Ok(())
    }
}
