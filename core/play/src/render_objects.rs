//! The objects of one sub-mix, on loudspeakers or headphones (v2.0 clause 7.4.2).

use lamina_layout::{Block, Layout};
use lamina_master::{parameters::Parameters, setup::Setup};
use lamina_obu::PositionDefinition;
use lamina_render::{Binaural, Hrtf, ObjectMixer};

/// A sound field that objects share, so that they cost one binaural renderer between them.
struct SharedField {
    is_head_locked: bool,
    field: Block,
    binaural: Binaural,
}

pub(crate) struct ObjectRenderer {
    mixer: ObjectMixer,
    /// Empty on loudspeakers.
    fields: Vec<SharedField>,
}

impl ObjectRenderer {
    /// `head_locked` says of each object element whether it turns with the head.
    pub(crate) fn new(
        setup: &Setup,
        layout: Layout,
        hrtf: Option<&Hrtf>,
        head_locked: &[bool],
    ) -> Self {
        let (format, frame_len) = (ObjectMixer::HEADPHONE_FORMAT, setup.frame_len());
        let needed = |mode: &bool| layout == Layout::Binaural && head_locked.contains(mode);
        let field = |is_head_locked| {
            let hrtf = hrtf.cloned().unwrap_or_else(Hrtf::embedded);
            let binaural = Binaural::new(format, setup.sample_rate, &hrtf, frame_len);
            SharedField {
                is_head_locked,
                field: Block::new(format.channels(), frame_len),
                binaural,
            }
        };
        let fields = [false, true].into_iter().filter(needed).map(field).collect();
        Self { mixer: ObjectMixer::new(layout), fields }
    }

    /// Each with whether it is head-locked.
    pub(crate) fn binaural(&mut self) -> impl Iterator<Item = (&mut Binaural, bool)> {
        self.fields.iter_mut().map(|shared| (&mut shared.binaural, shared.is_head_locked))
    }

    /// Adds one frame of an element's `objects` to `output`, or keeps it for [`Self::flush`].
    pub(crate) fn add(
        &mut self,
        objects: &Block,
        placed: &PositionDefinition,
        is_head_locked: bool,
        parameters: &Parameters,
        output: &mut Block,
    ) {
        let shared = self.fields.iter_mut().find(|shared| shared.is_head_locked == is_head_locked);
        let output = shared.map_or(output, |shared| &mut shared.field);
        for (object, samples) in objects.iter().enumerate() {
            parameters.legs(placed, object, |leg| {
                let (samples, start) = (&samples[leg.samples.clone()], leg.samples.start);
                if leg.is_still() {
                    self.mixer.add_still(leg.at(start), samples, start, output);
                } else {
                    self.mixer.add_moving(|sample| leg.at(sample), samples, start, output);
                }
            });
        }
    }

    /// Adds what was kept for headphones to `output`, by way of `scratch`.
    pub(crate) fn flush(&mut self, scratch: &mut Block, output: &mut Block) {
        for SharedField { field, binaural, .. } in &mut self.fields {
            binaural.process(field, scratch);
            add(scratch, output);
            field.fill(0.0);
        }
    }
}

pub(crate) fn add(part: &Block, sum: &mut Block) {
    for (sum, part) in sum.iter_mut().zip(part.iter()) {
        sum.iter_mut().zip(part).for_each(|(sum, part)| *sum += part);
    }
}
