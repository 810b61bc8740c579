//! The sum of a mix's elements in one layout, with its objects beside it.

use lamina_analysis::Meter;
use lamina_base::{Note, Observer, Result, tell};
use lamina_interchange::iab::Timing;
use lamina_layout::{Block, Layout};
use lamina_play::audio::Audio;
use lamina_project::{
    Mix, Project,
    automation::Curve,
    stems::{Clock, ElementAudio, PlacedStems},
    trajectory,
};
use lamina_render::{Matrix, OarPanner, Trajectory};

/// Longer than any frame of IAB.
const BLOCK_LEN: usize = 4096;

pub(super) struct Bed {
    parts: Vec<Part>,
    rendered: Block,
    /// With one, the objects go into the bed.
    panner: Option<OarPanner>,
}

struct Part {
    audio: ElementAudio,
    gain: Curve,
    matrix: Matrix,
    paths: Vec<Trajectory>,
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
                paths: trajectory::of(element, clock),
                block: Block::new(element.format.channels(), BLOCK_LEN),
            })
        });
        let rendered = Block::new(layout.channels(), BLOCK_LEN);
        Ok(Self { parts: parts.collect::<Result<_>>()?, rendered, panner: None })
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
        self.panner = Some(OarPanner::new(layout));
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
    /// `sum` has the bed's channels, and then one for each channel of an object.
    fn read_at(&mut self, position: i64, sum: &mut Block) -> Result {
        sum.fill(0.0);
        let mut next_object = self.rendered.channels();
        for Part { audio, gain, matrix, paths, block } in &mut self.parts {
            block.set_len(sum.len());
            audio.read_at(position, block)?;
            gain.apply(position, block);
            for (path, samples) in paths.iter().zip(block.iter()) {
                match &self.panner {
                    Some(panner) => path.render(panner, position, samples, sum),
                    None => sum.channel_mut(next_object).copy_from_slice(samples),
                }
                next_object += 1;
            }
            if paths.is_empty() {
                matrix.apply(block, &mut self.rendered);
                for (sum, channel) in sum.iter_mut().zip(self.rendered.iter()) {
                    sum.iter_mut().zip(channel).for_each(|(sum, sample)| *sum += sample);
                }
            }
        }
        Ok(())
    }
}
