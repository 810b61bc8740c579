//! Where one element's coding noise is heard, and what the element itself plays there.

use lamina_layout::{Block, Format, Layout};
use lamina_master::setup::Coding;
use lamina_render::{Binaural, Hrtf, Matrix, Projection};
use lamina_scalable::DemixTrack;

use super::spectrum::{
    Bands, FRAME_LEN, SAMPLE_RATE, SPECTRUM_LEN, Spectra, band_weights, bands_of,
};
use crate::{design::Design, split::Splitter};

/// One output of a player: a loudspeaker, or a direction of a sound field.
#[derive(Clone)]
pub(super) struct Outlet {
    pub(super) is_lfe: bool,
    /// Which of [`FrameBands::signals`] it plays.
    pub(super) signal: usize,
    /// The coded channels whose noise reaches it, each with its gain in power.
    pub(super) noise: Vec<(usize, f32)>,
}

/// The ways in which a player can give an element out.
#[derive(Clone)]
pub(super) struct Outlets {
    /// Lowest first.
    pub(super) layers: Vec<Vec<Outlet>>,
    pub(super) stereo: Vec<Outlet>,
    /// Only for a sound field. Each ear is taken to play its side of `stereo`.
    pub(super) ears: Vec<Outlet>,
    /// Which of [`FrameBands::signals`] each coded channel is.
    pub(super) coded: Vec<usize>,
}

/// One frame of an element.
pub(crate) struct FrameBands {
    pub(super) signals: Vec<Bands>,
}

pub(crate) struct Exposure {
    pub(super) outlets: Outlets,
    spectra: Spectra,
    /// From the source to the signals that are not among its own channels.
    mixing: Matrix,
    mixed: Block,
}

/// The matrix that `process` applies.
fn matrix_of(inputs: usize, process: impl FnOnce(&Block) -> Block) -> Matrix {
    let mut impulses = Block::new(inputs, inputs);
    impulses.iter_mut().enumerate().for_each(|(input, channel)| channel[input] = 1.0);
    let responses = process(&impulses);
    Matrix::from_fn(responses.channels(), inputs, |output, input| responses.channel(output)[input])
}

fn product(second: &Matrix, first: &Matrix) -> Matrix {
    Matrix::from_fn(second.outputs(), first.inputs(), |output, input| {
        let terms = (0..first.outputs()).map(|n| second.gain(output, n) * first.gain(n, input));
        // Terms that cancel leave their rounding errors.
        Some(terms.sum::<f32>()).filter(|gain| gain.abs() > 1e-3).unwrap_or(0.0)
    })
}

/// From the coded channels to each layer.
fn demixing(design: &Design, element: usize) -> Vec<Matrix> {
    let setup = &design.setup.elements[element];
    let channels = setup.coded_channels();
    if let Coding::Channels(stack) = &setup.coding {
        let of_layer = |(layer, format): (usize, &Format)| {
            matrix_of(channels, |coded| {
                let mut heard = Block::new(format.channels(), channels);
                let weights = DemixTrack::default().weights();
                stack.demixer(layer, channels).process(&weights, coded, &mut heard);
                heard
            })
        };
        return stack.formats().iter().enumerate().map(of_layer).collect();
    }
    if let Coding::Ambisonics(matrix) = &setup.coding {
        return vec![matrix.clone()];
    }
    vec![matrix_of(channels, Block::clone)]
}

/// For each ear of the built-in head, how much of each coded channel of a field reaches it.
fn ear_gains(format: Format, from_coded: &Matrix) -> [Vec<(usize, f32)>; 2] {
    let mut head = Binaural::new(format, SAMPLE_RATE as u32, &Hrtf::embedded(), FRAME_LEN);
    let (mut impulse, mut ears) =
        (Block::new(format.channels(), FRAME_LEN), Block::new(2, FRAME_LEN));
    let (mut spectra, weights, mut gains) = (Spectra::new(2), band_weights(), [vec![], vec![]]);
    for coded in 0..from_coded.inputs() {
        impulse.iter_mut().enumerate().for_each(|(n, to)| to[0] = from_coded.gain(n, coded));
        head.process(&impulse, &mut ears);
        for (gains, spectrum) in gains.iter_mut().zip(spectra.of(&ears).iter()) {
            let power: f32 = bands_of(spectrum).iter().zip(weights).map(|(a, b)| a * b).sum();
            gains.push((coded, power * FRAME_LEN as f32));
        }
    }
    gains
}

impl Exposure {
    /// Scenes are not known yet when an export measures this, so it takes the default scene's
    /// weights throughout.
    pub(crate) fn new(design: &Design, element: usize) -> Self {
        let setup = &design.setup.elements[element];
        let (format, channels) = (setup.format, setup.format.channels());
        let weights = DemixTrack::default().weights();
        let coding =
            matrix_of(channels, |source| Splitter::new(design, element).mix(&weights, source));

        // Each signal as gains on the source, whose own channels come first.
        let own = |channel| Vec::from_iter((0..channels).map(|n| f32::from(n == channel)));
        let mut signals: Vec<_> = (0..channels).map(own).collect();
        let mut signal = |from_source: &Matrix, row: usize| {
            let gains = Vec::from_iter((0..channels).map(|n| from_source.gain(row, n)));
            let is_same =
                |known: &Vec<f32>| known.iter().zip(&gains).all(|(a, b)| (a - b).abs() < 2e-3);
            signals.iter().position(is_same).unwrap_or_else(|| {
                signals.push(gains);
                signals.len() - 1
            })
        };
        let coded = (0..coding.outputs()).map(|channel| signal(&coding, channel)).collect();
        let mut outlets = |from_coded: &Matrix, format: Format| -> Vec<Outlet> {
            let from_source = product(from_coded, &coding);
            let outlet = |row: usize| {
                let gains = (0..from_coded.inputs()).map(|n| (n, from_coded.gain(row, n).powi(2)));
                Outlet {
                    is_lfe: format.speakers().get(row).is_some_and(|speaker| speaker.is_lfe()),
                    signal: signal(&from_source, row),
                    noise: gains.filter(|&(_, gain)| gain > 0.0).collect(),
                }
            };
            (0..from_coded.outputs()).map(outlet).collect()
        };

        let demixing = demixing(design, element);
        let top = &demixing[demixing.len() - 1];
        let stereo = product(&Matrix::between(format, Layout::Stereo), top);
        let stereo = outlets(&stereo, Layout::Stereo.into());
        let mut ears = Vec::new();
        let layers = match format {
            Format::Ambisonic(order) => {
                let sides = stereo.iter().zip(ear_gains(format, top));
                ears.extend(sides.map(|(side, noise)| Outlet { noise, ..*side }));
                vec![outlets(&product(&Projection::in_rings(order).mixing, top), format)]
            }
            _ => demixing.iter().zip(setup.layers()).map(|(to, of)| outlets(to, of)).collect(),
        };
        let mixed = &signals[channels..];
        Self {
            outlets: Outlets { layers, stereo, ears, coded },
            spectra: Spectra::new(channels),
            mixing: Matrix::from_fn(mixed.len(), channels, |row, n| mixed[row][n]),
            mixed: Block::new(mixed.len(), SPECTRUM_LEN),
        }
    }

    /// Takes the next frame of the source, before any gain.
    pub(crate) fn measure(&mut self, source: &Block) -> FrameBands {
        let spectra = self.spectra.of(source);
        if self.mixing.outputs() > 0 {
            self.mixing.apply(spectra, &mut self.mixed);
        }
        FrameBands { signals: spectra.iter().chain(self.mixed.iter()).map(bands_of).collect() }
    }
}
