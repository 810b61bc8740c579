//! Filters for ambisonics, by magnitude least squares (Schörkhuber, Zaunschirm and Höldrich, 2018).
//!
//! A few harmonics can follow an ear's phase around the sphere only at low frequencies. Above
//! those, the fit gives up the phase, which hearing does not use there, and keeps the levels.

use std::f32::consts::FRAC_1_SQRT_2;

use lamina_layout::{Block, Format};
use realfft::num_complex::Complex32;

use super::synth::Synth;
use crate::{
    Hrtf,
    ambisonic::{encode, weight},
    geometry::{Orientation, Vector, quadrature},
};

/// Each order follows the phase on a head for about this much more of the spectrum.
const HZ_PER_ORDER: f32 = 600.0;
/// Hearing uses the phase up to about here, and no further.
const PHASE_LIMIT_HZ: f32 = 2000.0;

/// A point of a quadrature.
struct Node {
    towards: Vector,
    area: f32,
    harmonics: Vec<f32>,
    /// What a value here adds to each harmonic's coefficient.
    projection: Vec<f32>,
}

fn nodes(rings: usize, channels: usize) -> Vec<Node> {
    let mut values = vec![0.0; channels];
    let node = |(towards, area): (Vector, f64)| {
        encode(towards, &mut values);
        let projection = values.iter().enumerate().map(|(acn, v)| (v * area * weight(acn)) as f32);
        let harmonics = values.iter().map(|&value| value as f32).collect();
        Node { towards, area: area as f32, harmonics, projection: projection.collect() }
    };
    quadrature(rings).map(node).collect()
}

pub(super) struct Field {
    /// The filters for a head that faces the front.
    ahead: [Block; 2],
    /// Just enough to project one harmonic exactly on another.
    nodes: Vec<Node>,
    harmonics: Vec<f64>,
    /// From each channel's filter to each turned one, a row for each of the latter.
    rotation: Vec<f32>,
}

impl Field {
    pub(super) fn new(order: u8, hrtf: &Hrtf, synth: &mut Synth) -> Self {
        let channels = Format::Ambisonic(order).channels();
        let exact_rings = usize::from(order) + 1;
        let dense = nodes(exact_rings + 8, channels);
        let responses: Vec<_> = dense.iter().map(|node| hrtf.response(node.towards)).collect();
        let ahead = [0, 1].map(|ear| {
            let targets: Vec<_> =
                responses.iter().map(|r| synth.spectrum(r, ear).to_vec()).collect();
            let by_bin = fit(order, &dense, &targets, synth);
            let mut filters = Block::new(channels, synth.taps);
            for (channel, taps) in filters.iter_mut().enumerate() {
                synth
                    .bins()
                    .iter_mut()
                    .zip(&by_bin)
                    .for_each(|(bin, fitted)| *bin = fitted[channel]);
                // Like the stereo decoder, the two ears together have a mean power of one.
                synth.impulse_response(FRAC_1_SQRT_2 * hrtf.ambisonic_gain(), taps);
            }
            filters
        });
        let (harmonics, rotation) = (vec![0.0; channels], vec![0.0; channels * channels]);
        Self { ahead, nodes: nodes(exact_rings, channels), harmonics, rotation }
    }

    pub(super) fn design(&mut self, head: &Orientation, ears: &mut [Block; 2]) {
        let channels = self.harmonics.len();
        self.rotation.fill(0.0);
        for node in &self.nodes {
            encode(head.hears(node.towards), &mut self.harmonics);
            for (row, share) in self.rotation.chunks_exact_mut(channels).zip(&node.projection) {
                row.iter_mut()
                    .zip(&self.harmonics)
                    .for_each(|(sum, &heard)| *sum += share * heard as f32);
            }
        }
        for (turned, ahead) in ears.iter_mut().zip(&self.ahead) {
            for (channel, taps) in turned.iter_mut().enumerate() {
                taps.fill(0.0);
                // A rotation mixes only the harmonics of one order.
                let order = channel.isqrt();
                for from in order.pow(2)..(order + 1).pow(2) {
                    let gain = self.rotation[channel * channels + from];
                    taps.iter_mut()
                        .zip(ahead.channel(from))
                        .for_each(|(sum, tap)| *sum += gain * tap);
                }
            }
        }
    }
}

/// For each bin, the coefficients of the harmonics that come nearest one ear's spectrum at each node.
fn fit(
    order: u8,
    nodes: &[Node],
    targets: &[Vec<Complex32>],
    synth: &Synth,
) -> Vec<Vec<Complex32>> {
    let phase_limit_hz = (HZ_PER_ORDER * f32::from(order)).min(PHASE_LIMIT_HZ);
    let onwards = Complex32::cis(synth.arrival_turn());
    let mut by_bin: Vec<Vec<Complex32>> = Vec::new();
    for bin in 0..targets[0].len() {
        let below = by_bin.last().filter(|_| bin as f32 * synth.bin_hz() > phase_limit_hz);
        let mut fitted = vec![Complex32::ZERO; nodes[0].harmonics.len()];
        let mut wanted_power = 0.0;
        for (node, spectrum) in nodes.iter().zip(targets) {
            let mut target = spectrum[bin];
            let power = target.norm_sqr();
            wanted_power += node.area * power;
            if let Some(below) = below {
                // Take whatever phase the fit of the bin below gave here.
                let reached: Complex32 =
                    below.iter().zip(&node.harmonics).map(|(c, y)| c * y).sum();
                target = reached * onwards * (power / reached.norm_sqr().max(1e-12)).sqrt();
            }
            fitted.iter_mut().zip(&node.projection).for_each(|(sum, share)| *sum += target * share);
        }
        // What the fit misses is lost power; put it back, so that a diffuse field stays flat.
        let power = |(acn, c): (usize, &Complex32)| c.norm_sqr() / weight(acn) as f32;
        let gain =
            (wanted_power / fitted.iter().enumerate().map(power).sum::<f32>().max(1e-12)).sqrt();
        fitted.iter_mut().for_each(|coefficient| *coefficient *= gain);
        by_bin.push(fitted);
    }
    by_bin
}
