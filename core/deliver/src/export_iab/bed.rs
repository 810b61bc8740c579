//! The sum of a mix's elements, in one layout.

use lamina_analysis::Meter;
use lamina_base::{Note, Observer, Result, tell};
use lamina_interchange::iab::Timing;
use lamina_layout::{Block, Layout, scale};
use lamina_play::audio::Audio;
use lamina_project::{
    Mix, Project,
    automation::Curve,
    stems::{Clock, ElementAudio, PlacedStems},
};
use lamina_render::Matrix;

/// Longer than any frame of IAB.
const BLOCK_LEN: usize = 4096;

pub(super) struct Bed {
    parts: Vec<Part>,
    rendered: Block,
}

struct Part {
    audio: ElementAudio,
    gain: Curve,
    matrix: Matrix,
    block: Block,
}

impl Bed {
    pub(super) fn new(
        project: &Project,
        mix: &Mix,
        stems: &PlacedStems,
        clock: &Clock,
        layout: Layout,
    ) -> Result<Self> {
        let parts = project.elements.iter().zip(&mix.elements).enumerate();
        let parts = parts.map(|(index, (element, used))| {
            Ok(Part {
                audio: stems.audio(index, clock.master_rate)?,
                gain: Curve::new(&[&used.gain, &mix.gain], 0.0, clock),
                matrix: Matrix::between(element.format, layout),
                block: Block::new(element.format.channels(), BLOCK_LEN),
            })
        });
        let rendered = Block::new(layout.channels(), BLOCK_LEN);
        Ok(Self { parts: parts.collect::<Result<_>>()?, rendered })
    }

    /// What was amiss in the stems of the element at `index`.
    pub(super) fn notes(&self, index: usize, name: &str) -> impl IntoIterator<Item = Note> {
        self.parts[index].audio.notes(name)
    }

    pub(super) fn loudness(
        mut self,
        layout: Layout,
        timing: Timing,
        len: u64,
        observer: &mut Observer,
    ) -> Result<f64> {
        let mut meter = Meter::new(layout, timing.sample_rate);
        let mut block = Block::new(layout.channels(), BLOCK_LEN);
        for position in (0..len).step_by(BLOCK_LEN) {
            tell(observer, "Measuring", position, len)?;
            block.set_len((len - position).min(BLOCK_LEN as u64) as usize);
            self.read_at(position as i64, &mut block)?;
            meter.push(&block);
        }
        Ok(meter.integrated_lufs())
    }
}

impl Audio for Bed {
    fn read_at(&mut self, position: i64, sum: &mut Block) -> Result {
        sum.fill(0.0);
        for Part { audio, gain, matrix, block } in &mut self.parts {
            block.set_len(sum.len());
            audio.read_at(position, block)?;
            let factor = |sample| gain.at(sample, false).factor();
            if gain.moves() {
                let factors: Vec<_> = (position..).take(block.len()).map(factor).collect();
                for channel in block.iter_mut() {
                    channel.iter_mut().zip(&factors).for_each(|(sample, factor)| *sample *= factor);
                }
            } else {
                block.iter_mut().for_each(|channel| scale(channel, factor(0)));
            }
            matrix.apply(block, &mut self.rendered);
            for (sum, channel) in sum.iter_mut().zip(self.rendered.iter()) {
                sum.iter_mut().zip(channel).for_each(|(sum, sample)| *sum += sample);
            }
        }
        Ok(())
    }
}
