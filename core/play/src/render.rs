//! From the coded channels of a frame to the output of one mix (clauses 7.1 to 7.3).

use std::ops::{Range, RangeInclusive};

use lamina_layout::{Block, BlockExt, Format, Layout};
use lamina_master::{
    parameters::{ElementParameters, Parameters},
    select,
    setup::{Coding, Setup},
};
use lamina_obu::{Headphones, MixGain, MixPresentation, PositionDefinition, Q78, SubMix};
use lamina_render::{Binaural, Hrtf, Matrix, Position};
use lamina_scalable::Mixer;

use crate::{
    DownMix, PlayerModel, Selection,
    iamf_tools::{self, Declared},
    render_objects::{ObjectRenderer, add},
};

/// Where the output goes.
#[derive(Clone)]
pub struct Target {
    pub layout: Layout,
    pub highest_layer: Option<Layout>,
    pub hrtf: Option<Hrtf>,
    pub player: PlayerModel,
    /// The order of a sound field that takes the place of `layout`.
    pub field: Option<u8>,
}

impl Target {
    pub fn format(&self) -> Format {
        self.field.map_or(self.layout.into(), Format::Ambisonic)
    }

    pub fn new(layout: Layout, selection: &Selection) -> Self {
        let Selection { layer, hrtf, player, .. } = selection;
        Self { layout, highest_layer: *layer, hrtf: hrtf.clone(), player: *player, field: None }
    }
}

impl From<Layout> for Target {
    fn from(layout: Layout) -> Self {
        Self::new(layout, &Selection::default())
    }
}

enum Rebuild {
    Layer(Mixer),
    Ambisonics(Matrix),
    Objects(PositionDefinition),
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
    /// The gain offset that the mix plays by default, and those that a listener may choose.
    offset: Q78,
    offset_range_db: Option<RangeInclusive<f64>>,
    is_head_locked: bool,
    /// For iamf-tools, what stands in for the parameters, and room for the coded channels.
    pub declared: Option<(Declared, Block)>,
    gain: MixGain,
    rebuild: Rebuild,
    render: Render,
    rebuilt: Block,
}

pub struct MixRenderer {
    pub elements: Vec<ElementRenderer>,
    sub_mixes: Vec<SubMixRenderer>,
    rendered: Block,
    /// For the second sub-mix, if there is one.
    second: Block,
    curve: Vec<f32>,
}

struct SubMixRenderer {
    /// In [`MixRenderer::elements`].
    elements: Range<usize>,
    objects: Option<ObjectRenderer>,
    output_gain: MixGain,
}

impl MixRenderer {
    /// `mix` must be playable.
    pub fn new(setup: &Setup, mix: &MixPresentation, target: &Target) -> Self {
        Self::of_sub_mixes(setup, &mix.sub_mixes, target)
    }

    /// The sum of `parts`, which are sub-mixes of a playable mix.
    pub(crate) fn of_sub_mixes(setup: &Setup, parts: &[SubMix], target: &Target) -> Self {
        let (mut elements, mut sub_mixes) = (Vec::new(), Vec::new());
        for part in parts {
            let first = elements.len();
            elements.extend(part.elements.iter().filter_map(|used| {
                Some(ElementRenderer::new(setup, setup.element_index(used.id)?, used, target))
            }));
            let objects = elements[first..].iter().filter(|element| element.position().is_some());
            let modes: Vec<_> = objects.map(|element| element.is_head_locked).collect();
            let objects = (!modes.is_empty())
                .then(|| ObjectRenderer::new(setup, target.layout, target.hrtf.as_ref(), &modes));
            let output_gain = part.output_gain.clone();
            sub_mixes.push(SubMixRenderer {
                elements: first..elements.len(),
                objects,
                output_gain,
            });
        }
        let (channels, frame_len) = (target.format().channels(), setup.frame_len());
        Self {
            elements,
            sub_mixes,
            rendered: Block::new(channels, frame_len),
            second: Block::new(if parts.len() > 1 { channels } else { 0 }, frame_len),
            curve: vec![0.0; frame_len],
        }
    }

    /// Each binaural renderer, with whether it is head-locked.
    fn headphones(&mut self) -> impl Iterator<Item = (&mut Binaural, bool)> {
        let own = self.elements.iter_mut().filter_map(|element| match &mut element.render {
            Render::Binaural(binaural) => Some((&mut **binaural, element.is_head_locked)),
            _ => None,
        });
        let objects = self.sub_mixes.iter_mut().filter_map(|sub_mix| sub_mix.objects.as_mut());
        own.chain(objects.flat_map(ObjectRenderer::binaural))
    }

    pub fn binaural(&mut self) -> impl Iterator<Item = &mut Binaural> {
        self.headphones().map(|(binaural, _)| binaural)
    }

    /// Turns the listener's head. What is head-locked turns with it.
    pub(crate) fn set_rotation(&mut self, [yaw, pitch, roll]: [f32; 3]) {
        for (binaural, _) in self.headphones().filter(|(_, is_head_locked)| !is_head_locked) {
            binaural.set_rotation(yaw, pitch, roll);
        }
    }

    /// Each object's element in the setup, and where it is at a sample of the current frame.
    pub(crate) fn positions(
        &self,
        parameters: &Parameters,
        sample: usize,
    ) -> Vec<(usize, Position)> {
        let mut found = Vec::new();
        for used in &self.elements {
            let Some(placed) = used.position() else { continue };
            let objects = 0..placed.defaults.len();
            let positions =
                objects.filter_map(|object| parameters.position(placed, object, sample));
            found.extend(positions.map(|position| (used.element, position)));
        }
        found
    }

    /// The down-mix of the first element that has demixing.
    pub fn down_mix(&self, parameters: &Parameters) -> Option<DownMix> {
        self.elements.iter().find_map(|used| {
            let own = &parameters.elements[used.element];
            if let Some((declared, _)) = &used.declared {
                let is_weighted = used.layer > 0 || matches!(used.render, Render::Dynamic(_));
                return own
                    .demix
                    .filter(|_| is_weighted)
                    .map(|_| DownMix::of(declared.track, None));
            }
            let recon_gain = own.recon.as_ref().map(|(_, layers)| layers[used.layer].lowest());
            Some(DownMix::of(own.demix?.1, recon_gain))
        })
    }

    /// Overwrites `output` with one whole frame. `coded` has a block for each element of the
    /// setup, with output gain applied.
    pub fn render(&mut self, parameters: &Parameters, coded: &[Block], output: &mut Block) {
        let Self { elements, sub_mixes, rendered, second, curve } = self;
        for (number, sub_mix) in sub_mixes.iter_mut().enumerate() {
            let sum = if number == 0 { &mut *output } else { &mut *second };
            for (index, element) in elements[sub_mix.elements.clone()].iter_mut().enumerate() {
                let coded = &coded[element.element];
                if element.position().is_none() {
                    let own = if index == 0 { &mut *sum } else { &mut *rendered };
                    element.render(parameters, coded, own);
                    element.apply_gains(parameters, curve, Some(own));
                    if index > 0 {
                        add(rendered, sum);
                    }
                    continue;
                }
                if index == 0 {
                    sum.set_len(curve.len());
                    sum.fill(0.0);
                }
                element.rebuilt.copy_from(0, coded, 0..coded.len());
                element.apply_gains(parameters, curve, None);
                if let (Some(objects), Some(placed)) = (&mut sub_mix.objects, element.position()) {
                    objects.add(&element.rebuilt, placed, element.is_head_locked, parameters, sum);
                }
            }
            if let Some(objects) = &mut sub_mix.objects {
                objects.flush(rendered, sum);
            }
            let gain = parameters.gain(&sub_mix.output_gain, curve);
            sum.iter_mut().for_each(|channel| gain.apply(channel));
            if number > 0 {
                add(second, output);
            }
        }
    }
}

impl ElementRenderer {
    pub(crate) fn new(
        setup: &Setup,
        element: usize,
        used: &lamina_obu::MixElement,
        target: &Target,
    ) -> Self {
        let (decodable, frame_len) = (&setup.elements[element], setup.frame_len());
        let is_standard = target.player == PlayerModel::Standard;
        let is_spatialised = decodable.format != Layout::Binaural.into()
            && if is_standard {
                used.headphones != Headphones::STEREO
                    || matches!(decodable.format, Format::Ambisonic(_))
            } else {
                used.headphones == Headphones::BINAURAL
            };
        let output = match target.layout {
            Layout::Binaural if !is_spatialised => Layout::Stereo,
            layout => layout,
        };
        let layers = decodable.layers();
        let choose_layer = if is_standard { select::layer } else { iamf_tools::layer };
        let layer = choose_layer(&layers, output, target.highest_layer);
        let input = layers[layer];

        let has_demixing = setup.descriptors.element(used.id).is_some_and(|e| e.has_demixing());
        let matrix = if is_standard { Matrix::for_element } else { iamf_tools::matrix };
        let dynamic = match input {
            Format::Layout(from)
                if !is_standard && !iamf_tools::folds_with_weights(from, output) =>
            {
                None
            }
            // The dynamic down-mix would drop the tops, so BS.2127 folds them in instead.
            Format::Layout(from) if has_demixing && (output.has_height() || !from.has_height()) => {
                Mixer::down_mix(from, output, frame_len)
            }
            _ => None,
        };
        let render = if let Some(order) = target.field {
            Render::Static(Matrix::into_field(input, order))
        } else if input == output.into() || matches!(decodable.coding, Coding::Objects) {
            Render::AsIs
        } else if output == Layout::Binaural {
            let hrtf = target.hrtf.clone().unwrap_or_else(Hrtf::embedded);
            Render::Binaural(Box::new(Binaural::new(input, setup.sample_rate, &hrtf, frame_len)))
        } else {
            dynamic.map_or_else(|| Render::Static(matrix(input, output)), Render::Dynamic)
        };
        let rebuild = match &decodable.coding {
            Coding::Channels(stack) => Rebuild::Layer(stack.demixer(layer, frame_len)),
            Coding::Ambisonics(matrix) => Rebuild::Ambisonics(matrix.clone()),
            Coding::Objects => Rebuild::Objects(
                used.rendering.position().cloned().expect("a playable mix places its objects"),
            ),
        };
        let rebuilt = Block::new(input.channels(), frame_len);
        let declared = (!is_standard).then(|| (Declared::of(setup, element), Block::new(0, 0)));
        Self {
            element,
            layer,
            trim: (1.0, 1.0),
            offset: used.rendering.default_offset(),
            offset_range_db: used.rendering.offset_range_db(),
            is_head_locked: used.headphones == Headphones::HEAD_LOCKED,
            declared,
            gain: used.gain.clone(),
            rebuild,
            render,
            rebuilt,
        }
    }

    /// What the listener's choice of a gain offset adds to the default, as far as it is allowed.
    pub(crate) fn offset_change_db(&self, chosen_db: f64) -> f64 {
        let Some(range) = &self.offset_range_db else { return 0.0 };
        chosen_db.clamp(*range.start(), *range.end()) - self.offset.db()
    }

    fn position(&self) -> Option<&PositionDefinition> {
        match &self.rebuild {
            Rebuild::Objects(placed) => Some(placed),
            _ => None,
        }
    }

    /// Applies the mix's gain, the offset and the listener's own gain to `rendered`, or without
    /// that to the element's objects.
    fn apply_gains(
        &mut self,
        parameters: &Parameters,
        curve: &mut [f32],
        rendered: Option<&mut Block>,
    ) {
        let (block, gain) =
            (rendered.unwrap_or(&mut self.rebuilt), parameters.gain(&self.gain, curve));
        block.iter_mut().for_each(|channel| gain.apply(channel));
        let offset = self.offset.factor();
        let (from, to) = (self.trim.0 * offset, self.trim.1 * offset);
        if (from, to) != (1.0, 1.0) {
            let step = (to - from) / block.len() as f32;
            for channel in block.iter_mut() {
                channel.iter_mut().zip(1..).for_each(|(x, n)| *x *= from + step * n as f32);
            }
        }
        self.trim.0 = self.trim.1;
    }

    pub(crate) fn render(&mut self, parameters: &Parameters, coded: &Block, output: &mut Block) {
        let own: &ElementParameters = &parameters.elements[self.element];
        let (track, recon, coded) = match &mut self.declared {
            None => (own.track(), own.recon.as_ref(), coded),
            Some((it, spare)) => (it.track, None, it.without_output_gain(coded, spare)),
        };
        let weights = track.weights();
        let is_direct = matches!(self.render, Render::AsIs);
        let rebuilt = if is_direct { &mut *output } else { &mut self.rebuilt };
        match &mut self.rebuild {
            Rebuild::Objects(_) => {}
            Rebuild::Ambisonics(matrix) => matrix.apply(coded, rebuilt),
            Rebuild::Layer(demixer) => {
                demixer.process(&weights, coded, rebuilt);
                if let Some((_, smoothers)) = recon {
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
