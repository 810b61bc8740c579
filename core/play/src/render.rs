//! From the coded channels of a frame to the output of one mix (clauses 7.1 to 7.3).

use lamina_layout::{Block, Format, Layout};
use lamina_master::{
    parameters::{ElementParameters, Parameters},
    select,
    setup::{Coding, Setup},
};
use lamina_obu::{Headphones, MixGain, MixPresentation};
use lamina_render::{Binaural, Hrtf, Matrix};
use lamina_scalable::Mixer;

use crate::DownMix;

/// Where the output goes.
#[derive(Clone)]
pub struct Target {
    pub layout: Layout,
    pub highest_layer: Option<Layout>,
    pub hrtf: Option<Hrtf>,
}

impl From<Layout> for Target {
    fn from(layout: Layout) -> Self {
        Self { layout, highest_layer: None, hrtf: None }
    }
}

enum Rebuild {
    Layer(Mixer),
    Ambisonics(Matrix),
}

enum Render {
    AsIs,
    Dynamic(Mixer),
    Static(Matrix),
    Binaural(Box<Binaural>),
}

pub struct ElementRenderer {
    /// In [`Setup::elements`].
    pub element: usize,
    pub layer: usize,
    /// The listener's own gain, for solo and mute: that of the last frame, and of the next.
    pub trim: (f32, f32),
    gain: MixGain,
    rebuild: Rebuild,
    render: Render,
    rebuilt: Block,
}

pub struct MixRenderer {
    pub elements: Vec<ElementRenderer>,
    output_gain: MixGain,
    rendered: Block,
    curve: Vec<f32>,
}

impl MixRenderer {
    /// `mix` must be playable.
    pub fn new(setup: &Setup, mix: &MixPresentation, target: &Target) -> Self {
        let elements = mix.elements().filter_map(|used| {
            Some(ElementRenderer::new(setup, setup.element_index(used.id)?, used, target))
        });
        Self {
            elements: elements.collect(),
            output_gain: mix.sub_mixes[0].output_gain.clone(),
            rendered: Block::new(target.layout.channels(), setup.frame_len()),
            curve: vec![0.0; setup.frame_len()],
        }
    }

    pub fn binaural(&mut self) -> impl Iterator<Item = &mut Binaural> {
        self.elements.iter_mut().filter_map(|element| match &mut element.render {
            Render::Binaural(binaural) => Some(&mut **binaural),
            _ => None,
        })
    }

    /// The down-mix of the first element that has demixing.
    pub fn down_mix(&self, parameters: &Parameters) -> Option<DownMix> {
        self.elements.iter().find_map(|used| {
            let own = &parameters.elements[used.element];
            let recon_gain = own.recon.as_ref().map(|(_, layers)| layers[used.layer].lowest());
            Some(DownMix::of(own.demix?.1, recon_gain))
        })
    }

    /// Overwrites `output` with one whole frame. `coded` has a block for each element of the
    /// setup, with output gain applied.
    pub fn render(&mut self, parameters: &Parameters, coded: &[Block], output: &mut Block) {
        for (index, element) in self.elements.iter_mut().enumerate() {
            let rendered = if index == 0 { &mut *output } else { &mut self.rendered };
            element.render(parameters, &coded[element.element], rendered);
            let gain = parameters.gain(&element.gain, &mut self.curve);
            rendered.iter_mut().for_each(|channel| gain.apply(channel));
            let (from, to) = element.trim;
            if (from, to) != (1.0, 1.0) {
                let step = (to - from) / rendered.len() as f32;
                for channel in rendered.iter_mut() {
                    channel.iter_mut().zip(1..).for_each(|(x, n)| *x *= from + step * n as f32);
                }
                element.trim.0 = to;
            }
            if index > 0 {
                for (sum, part) in output.iter_mut().zip(self.rendered.iter()) {
                    sum.iter_mut().zip(part).for_each(|(sum, part)| *sum += part);
                }
            }
        }
        let gain = parameters.gain(&self.output_gain, &mut self.curve);
        output.iter_mut().for_each(|channel| gain.apply(channel));
    }
}

impl ElementRenderer {
    fn new(setup: &Setup, element: usize, used: &lamina_obu::MixElement, target: &Target) -> Self {
        let (decodable, frame_len) = (&setup.elements[element], setup.frame_len());
        let is_spatialised = decodable.format != Layout::Binaural.into()
            && (used.headphones == Headphones::BINAURAL
                || matches!(decodable.format, Format::Ambisonic(_)));
        let output = match target.layout {
            Layout::Binaural if !is_spatialised => Layout::Stereo,
            layout => layout,
        };
        let layers = decodable.layers();
        let layer = select::layer(&layers, output, target.highest_layer);
        let input = layers[layer];

        let has_demixing = setup.descriptors.element(used.id).is_some_and(|e| e.has_demixing());
        let dynamic = match input {
            // The dynamic down-mix would drop the tops, so BS.2127 folds them in instead.
            Format::Layout(from) if has_demixing && (output.has_height() || !from.has_height()) => {
                Mixer::down_mix(from, output, frame_len)
            }
            _ => None,
        };
        let render = if input == output.into() {
            Render::AsIs
        } else if output == Layout::Binaural {
            let hrtf = target.hrtf.clone().unwrap_or_else(Hrtf::embedded);
            Render::Binaural(Box::new(Binaural::new(input, setup.sample_rate, &hrtf, frame_len)))
        } else {
            dynamic.map_or_else(|| Render::Static(Matrix::between(input, output)), Render::Dynamic)
        };
        let rebuild = match &decodable.coding {
            Coding::Channels(stack) => Rebuild::Layer(stack.demixer(layer, frame_len)),
            Coding::Ambisonics(matrix) => Rebuild::Ambisonics(matrix.clone()),
        };
        let rebuilt = Block::new(input.channels(), frame_len);
        Self { element, layer, trim: (1.0, 1.0), gain: used.gain.clone(), rebuild, render, rebuilt }
    }

    fn render(&mut self, parameters: &Parameters, coded: &Block, output: &mut Block) {
        let own: &ElementParameters = &parameters.elements[self.element];
        let weights = own.track().weights();
        let is_direct = matches!(self.render, Render::AsIs);
        let rebuilt = if is_direct { &mut *output } else { &mut self.rebuilt };
        match &mut self.rebuild {
            Rebuild::Ambisonics(matrix) => matrix.apply(coded, rebuilt),
            Rebuild::Layer(demixer) => {
                demixer.process(&weights, coded, rebuilt);
                if let Some((_, smoothers)) = &own.recon {
                    smoothers[self.layer].apply(demixer, parameters.recon_overlap, rebuilt);
                }
            }
        }
        match &mut self.render {
            Render::AsIs => {}
            Render::Dynamic(mixer) => mixer.process(&weights, &self.rebuilt, output),
            Render::Static(matrix) => matrix.apply(&self.rebuilt, output),
            Render::Binaural(binaural) => binaural.process(&self.rebuilt, output),
        }
    }
}
