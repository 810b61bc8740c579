//! Plays signals into a bed as BS.2127 clause 7.2 describes, in bounded memory.

use std::{collections::HashMap, mem, ops::Range};

use lamina_layout::{Block, Format};
use lamina_render::{Decorrelator, Matrix, ObjectPanner};

use crate::{
    field::FieldPanner,
    sound::{Change, Sound, Target},
};

/// What a [`Renderer`] remembers of one signal. It starts silent.
#[derive(Clone, Debug, Default)]
pub(crate) struct Voice {
    from: Aim,
    to: Aim,
    at: f64,
    glide: f64,
}

/// Most objects of a film are silent most of the time, so gains are found only when needed.
#[derive(Clone, Debug, Default)]
struct Aim {
    sound: Option<Sound>,
    /// The direct gain of each channel, then the diffuse gain of each.
    gains: Option<Vec<f32>>,
}

impl Voice {
    fn apply(&mut self, change: Change) {
        let gains = self.to.gains.as_ref().filter(|_| self.to.sound == change.sound).cloned();
        self.from = mem::replace(&mut self.to, Aim { sound: change.sound, gains });
        (self.at, self.glide) = (change.at, change.glide);
    }
}

/// For each block, [`play`](Self::play) every signal and then [`advance`](Self::advance). At the
/// end, [`finish`](Self::finish). The blocks that come out add up to the length that went in, with
/// no delay, and a channel that is only moved keeps its exact value.
pub(crate) struct Renderer {
    format: Format,
    /// An ambisonic bed has none, and makes its `field` panner when that is first needed.
    panner: Option<ObjectPanner>,
    field: Option<FieldPanner>,
    decorrelator: Option<Decorrelator>,
    matrices: HashMap<Format, Matrix>,
    position: u64,
    /// Its first sample is [`Decorrelator::DELAY`] before `position`.
    sum: Block,
    diffuse: Block,
    output: Block,
}

impl Renderer {
    /// For blocks of up to `capacity` samples.
    pub(crate) fn new(format: Format, capacity: usize) -> Self {
        let (channels, capacity) = (format.channels(), capacity.max(Decorrelator::DELAY));
        Self {
            format,
            panner: match format {
                Format::Layout(layout) => Some(ObjectPanner::new(layout)),
                _ => None,
            },
            field: None,
            decorrelator: None,
            matrices: HashMap::new(),
            position: 0,
            sum: Block::new(channels, capacity + Decorrelator::TAPS),
            diffuse: Block::new(channels, capacity),
            output: Block::new(channels, capacity),
        }
    }

    /// The sample at which the next block starts.
    pub(crate) fn position(&self) -> u64 {
        self.position
    }

    /// Adds a signal's next block. `changes` are those that begin before its end, in order.
    pub(crate) fn play(
        &mut self,
        voice: &mut Voice,
        samples: &[f32],
        changes: impl IntoIterator<Item = Change>,
    ) {
        let mut done = 0;
        for change in changes {
            let until = self.index_of(change.at, done..samples.len());
            self.add(voice, samples, done..until);
            voice.apply(change);
            done = until;
        }
        self.add(voice, samples, done..samples.len());
    }

    /// Ends a block of `len` samples, and gives the audio that is now complete.
    pub(crate) fn advance(&mut self, len: usize) -> &Block {
        let early = (Decorrelator::DELAY as u64).saturating_sub(self.position).min(len as u64);
        self.output.set_len(len - early as usize);
        let channels = self.sum.iter_mut().zip(self.diffuse.iter_mut()).zip(self.output.iter_mut());
        for (channel, ((sum, diffuse), output)) in channels.enumerate() {
            if !is_silent(&diffuse[..len]) {
                let new = || Decorrelator::new(self.format.speakers());
                self.decorrelator.get_or_insert_with(new).add(channel, &diffuse[..len], sum);
                diffuse.fill(0.0);
            }
            output.copy_from_slice(&sum[early as usize..len]);
            sum.copy_within(len..len + Decorrelator::TAPS, 0);
            sum[Decorrelator::TAPS..].fill(0.0);
        }
        self.position += len as u64;
        &self.output
    }

    /// The last of the audio.
    pub(crate) fn finish(&mut self) -> &Block {
        self.advance(Decorrelator::DELAY)
    }

    /// The direct gain of each channel, then the diffuse gain of each.
    pub(crate) fn gains(&mut self, sound: Option<&Sound>) -> Vec<f32> {
        let channels = self.format.channels();
        let Some(Sound { target, gain }) = sound else { return vec![0.0; 2 * channels] };
        let (gains, diffuse) = match (target, &self.panner) {
            (&Target::Channel(format, index), Some(panner)) if format != self.format => {
                let new = || Matrix::between(format, panner.layout());
                let matrix = self.matrices.entry(format).or_insert_with(new);
                ((0..channels).map(|output| matrix.gain(output, index).into()).collect(), 0.0)
            }
            (&Target::Channel(format, index), _) if format == self.format => {
                ((0..channels).map(|output| f64::from(output == index)).collect(), 0.0)
            }
            (Target::Loudspeaker(speaker), Some(panner)) => (panner.route(speaker), 0.0),
            (Target::Object { placement, diffuse }, Some(panner)) => {
                (panner.pan(placement), diffuse.clamp(0.0, 1.0))
            }
            _ => {
                let order = channels.isqrt() as u8 - 1;
                (self.field.get_or_insert_with(|| FieldPanner::new(order)).gains(target), 0.0)
            }
        };
        let part = |share: f64| gains.iter().map(move |each| (each * gain * share.sqrt()) as f32);
        part(1.0 - diffuse).chain(part(diffuse)).collect()
    }

    /// The first sample of this block that is not before `time`.
    fn index_of(&self, time: f64, within: Range<usize>) -> usize {
        ((time - self.position as f64).ceil() as usize).clamp(within.start, within.end)
    }

    fn add(&mut self, voice: &mut Voice, samples: &[f32], span: Range<usize>) {
        if is_silent(&samples[span.clone()]) {
            return;
        }
        let Voice { from, to, at, glide } = voice;
        let arrival = self.index_of(*at + *glide, span.clone());
        let to = to.gains.get_or_insert_with(|| self.gains(to.sound.as_ref()));
        if *glide > 0.0 && arrival > span.start {
            let from = from.gains.get_or_insert_with(|| self.gains(from.sound.as_ref()));
            let first = (((self.position + span.start as u64) as f64 - *at) / *glide) as f32;
            for (path, (&from, &to)) in from.iter().zip(to.iter()).enumerate() {
                let (gain, step) = (from + (to - from) * first, (to - from) / *glide as f32);
                self.mix(path, samples, span.start..arrival, gain, step);
            }
        }
        for (path, &gain) in to.iter().enumerate() {
            self.mix(path, samples, arrival..span.end, gain, 0.0);
        }
    }

    fn mix(&mut self, path: usize, samples: &[f32], span: Range<usize>, gain: f32, step: f32) {
        if gain == 0.0 && step == 0.0 {
            return;
        }
        let sum = match path.checked_sub(self.sum.channels()) {
            None => &mut self.sum.channel_mut(path)[Decorrelator::DELAY..],
            Some(channel) => self.diffuse.channel_mut(channel),
        };
        for (n, (sum, sample)) in sum[span.clone()].iter_mut().zip(&samples[span]).enumerate() {
            // By way of `i32`, which has a vector conversion.
            *sum += (gain + step * n as i32 as f32) * sample;
        }
    }
}

pub(crate) fn is_silent(samples: &[f32]) -> bool {
    samples.chunks(64).all(|chunk| chunk.iter().fold(0, |bits, x| bits | x.to_bits() << 1) == 0)
}

#[cfg(test)]
mod tests {
    use lamina_layout::Layout;

    use super::*;

    /// Left and right, for a signal of ones that is played in blocks of `len`.
    fn stereo(changes: &[Change], samples: usize, len: usize) -> [Vec<f32>; 2] {
        let (mut renderer, mut voice) =
            (Renderer::new(Layout::Stereo.into(), len), Voice::default());
        let mut heard = [Vec::new(), Vec::new()];
        let mut keep = |block: &Block| {
            heard.iter_mut().zip(block.iter()).for_each(|(all, part)| all.extend(part));
        };
        for block in vec![1.0; samples].chunks(len) {
            let start = renderer.position() as f64;
            let due = |change: &&Change| (start..start + len as f64).contains(&change.at);
            renderer.play(&mut voice, block, changes.iter().filter(due).cloned());
            keep(renderer.advance(block.len()));
        }
        keep(renderer.finish());
        heard
    }

    #[test]
    fn a_glide_is_a_straight_line_in_blocks_of_any_length() {
        let to = |channel, at, glide| {
            let target = Target::Channel(Layout::Stereo.into(), channel);
            Change { at, glide, sound: Some(Sound { target, gain: 1.0 }) }
        };
        for (samples, len) in [(10, 1), (10, 3), (700, 256), (700, 4096)] {
            let [left, right] = stereo(&[to(0, 1.0, 0.0), to(1, 2.5, 4.0)], samples, len);
            assert_eq!(left[..8], [0.0, 1.0, 1.0, 0.875, 0.625, 0.375, 0.125, 0.0]);
            assert_eq!(right[..8], [0.0, 0.0, 0.0, 0.125, 0.375, 0.625, 0.875, 1.0]);
            assert_eq!((left.len(), right[samples - 1]), (samples, 1.0));
        }
    }
}
