//! The audio of a master's element: the project's own, with any objects panned into it.

use lamina_base::{Note, Result, quoted};
use lamina_layout::Block;
use lamina_play::audio::Audio;
use lamina_render::{OarPanner, Trajectory};

use super::part::Part;
use crate::{
    Project,
    automation::Curve,
    stems::{Clock, ElementAudio, PlacedStems},
    trajectory,
};

pub struct ArrangedAudio {
    channels: usize,
    summed: Vec<Source>,
    objects: Vec<(Source, Curve, Vec<Trajectory>)>,
    /// The panner, and which of its channels each of the element's is.
    room: Option<(OarPanner, Vec<usize>)>,
}

struct Source {
    name: String,
    audio: ElementAudio,
}

impl Source {
    fn read(&mut self, position: i64, len: usize) -> Result<Block> {
        let mut block = Block::new(self.audio.channels(), len);
        self.audio.read_at(position, &mut block).map(|()| block)
    }
}

impl ArrangedAudio {
    pub(super) fn new(
        part: &Part,
        project: &Project,
        stems: &PlacedStems,
        clock: &Clock,
    ) -> Result<Self> {
        let source = |index: usize| -> Result<_> {
            let name = quoted(&project.elements[index].name);
            Ok(Source { name, audio: stems.audio(index, clock.master_rate)? })
        };
        let objects = part.rendered.iter().map(|(index, gain)| {
            let paths = trajectory::of(&project.elements[*index], clock);
            Ok((source(*index)?, Curve::new(&[gain], 0.0, clock), paths))
        });
        let room = part.room.map(|room| {
            let places = part.element.format.speakers().iter().map(|speaker| {
                let place = room.speakers().iter().position(|own| own.label == speaker.label);
                place.expect("a bed has only loudspeakers of its room")
            });
            (OarPanner::new(room), places.collect())
        });
        Ok(Self {
            channels: part.element.format.channels(),
            summed: part.summed.iter().map(|&index| source(index)).collect::<Result<_>>()?,
            objects: objects.collect::<Result<_>>()?,
            room,
        })
    }

    pub fn channels(&self) -> usize {
        self.channels
    }

    /// What has been wrong with the samples read so far.
    pub fn notes(&self) -> impl Iterator<Item = Note> {
        let sources = self.summed.iter().chain(self.objects.iter().map(|object| &object.0));
        sources.flat_map(|source| source.audio.notes(&source.name))
    }
}

fn add(sum: &mut [f32], samples: &[f32]) {
    sum.iter_mut().zip(samples).for_each(|(sum, sample)| *sum += sample);
}

impl Audio for ArrangedAudio {
    fn read_at(&mut self, position: i64, block: &mut Block) -> Result {
        let len = block.len();
        match self.summed.first_mut() {
            Some(first) => first.audio.read_at(position, block)?,
            None => block.fill(0.0),
        }
        for source in self.summed.iter_mut().skip(1) {
            let more = source.read(position, len)?;
            block.iter_mut().zip(more.iter()).for_each(|(sum, samples)| add(sum, samples));
        }
        let Some((panner, places)) = &self.room else { return Ok(()) };
        let mut panned = Block::new(panner.channels(), len);
        for (source, gain, paths) in &mut self.objects {
            let mut object = source.read(position, len)?;
            gain.apply(position, &mut object);
            for (path, samples) in paths.iter().zip(object.iter()) {
                path.render(panner, position, samples, &mut panned);
            }
        }
        block.iter_mut().zip(places).for_each(|(sum, &place)| add(sum, panned.channel(place)));
        Ok(())
    }
}
