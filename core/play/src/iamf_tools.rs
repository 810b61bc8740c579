//! Where the decoder of AOMediaCodec/iamf-tools departs from the standard's, as of its commit
//! 34f7992. In everything else the two play alike.

use std::f32::consts::FRAC_1_SQRT_2;

use lamina_layout::{Block, Format, Layout};
use lamina_master::{select, setup::Setup};
use lamina_obu::{DemixMode, ElementParameter, Headphones, MixPresentation, Scene};
use lamina_render::Matrix;
use lamina_scalable::DemixTrack;

/// What the descriptors say of an element. iamf-tools reads no demixing block and no recon gain.
#[derive(Clone, Debug)]
pub struct Declared {
    /// The default mode, which iamf-tools uses throughout.
    pub track: DemixTrack,
    /// The factor for each coded channel, which iamf-tools leaves out.
    pub output_gains: Vec<f32>,
}

impl Declared {
    pub(crate) fn of(setup: &Setup, element: usize) -> Self {
        let decodable = &setup.elements[element];
        let parameters = setup.descriptors.element(decodable.id).map(|it| &it.parameters);
        let default = parameters.into_iter().flatten().find_map(|parameter| match parameter {
            ElementParameter::Demixing { default_mode, default_w, .. } => {
                Some(DemixTrack::new(*default_mode, *default_w))
            }
            _ => None,
        });
        // With no demixing parameter every weight is 0.707, as in dialogue.
        let assumed = DemixTrack::new(DemixMode { scene: Scene::Dialogue, height_up: false }, 0);
        Self { track: default.unwrap_or(assumed), output_gains: decodable.output_gains() }
    }

    /// `coded` as it was before its output gain, in `spare` if that makes a difference.
    pub(crate) fn without_output_gain<'a>(
        &self,
        coded: &'a Block,
        spare: &'a mut Block,
    ) -> &'a Block {
        if self.output_gains.iter().all(|&gain| gain == 1.0) {
            return coded;
        }
        if (spare.channels(), spare.capacity()) != (coded.channels(), coded.capacity()) {
            *spare = coded.clone();
        }
        spare.set_len(coded.len());
        for ((to, from), gain) in spare.iter_mut().zip(coded.iter()).zip(&self.output_gains) {
            to.iter_mut().zip(from).for_each(|(to, from)| *to = from / gain);
        }
        spare
    }
}

/// The layer that is `output`, or else the highest that was sent.
pub(crate) fn layer(layers: &[Format], output: Layout, ceiling: Option<Layout>) -> usize {
    let highest = select::layer(layers, Layout::Binaural, ceiling);
    layers[..highest].iter().position(|&layer| layer == output.into()).unwrap_or(highest)
}

/// Every other fold is static.
pub(crate) fn folds_with_weights(input: Layout, output: Layout) -> bool {
    input == Layout::S714 && matches!(output, Layout::S312 | Layout::S712)
}

/// The static fold.
pub(crate) fn matrix(input: Format, output: Layout) -> Matrix {
    let standard = Matrix::for_element(input, output);
    if output != Layout::S312 || !matches!(input, Format::Layout(Layout::S71 | Layout::S712)) {
        return standard;
    }
    // A side goes half to the front and half to a surround, which then joins the front too.
    Matrix::from_fn(standard.outputs(), standard.inputs(), |to, from| {
        let gain = standard.gain(to, from);
        let is_side = input.speakers()[from].azimuth_deg.abs() == 90.0;
        if is_side && gain > 0.0 { FRAC_1_SQRT_2 + 0.5 } else { gain }
    })
}

/// The mix that it chooses for `layout`. With `None`, it takes the first.
pub fn preferred_mix(setup: &Setup, layout: Layout) -> Option<&MixPresentation> {
    let playable = setup.playable_mixes();
    let mixes = || playable.iter().copied();
    let is_one_element = |mix: &&MixPresentation| {
        let formats = mix.elements().map(|used| setup.descriptors.element(used.id)?.format());
        formats.eq([Some(layout.into())])
    };
    let declares = |mix: &&MixPresentation| mix.loudness().any(|it| it.layout() == Some(layout));
    match layout {
        Layout::Binaural => mixes().find(is_one_element).or_else(|| mixes().find(declares)),
        Layout::Stereo => mixes()
            .filter(|mix| is_one_element(mix) && declares(mix) && mix.loudness().count() == 1)
            .min_by_key(|mix| mix.elements().any(|used| used.headphones != Headphones::STEREO)),
        _ => mixes().find(declares),
    }
}
