//! How audible each substream's coding noise would be, in the mix and layer that hide it least.
//!
//! Opus keeps the level of every band, so a channel's noise in a band is in proportion to its
//! signal there. A listener hears that noise against all else that plays in the band.

use std::{array, ops::Range};

use lamina_obu::MixGain;
use lamina_project::automation::Curve;

use super::{
    exposure::{Exposure, FrameBands, Outlet, Outlets},
    spectrum::{BANDS, Bands, band_weights, power},
};
use crate::design::Design;

/// What a quiet room hides, as white noise at -80 dBFS.
const ROOM_NOISE: f32 = 1e-8;
/// The threshold of hearing, as white noise at -90 dBFS.
const THRESHOLD: f32 = 1e-9;
/// White noise at -130 dBFS. While its element can be heard, only this is silence in a channel:
/// the rate for silence folds a pair to mono, which would show on the quiet side of a hard pan.
const DIGITAL_SILENCE: f32 = 1e-13;
/// Opus needs bits to bring its band levels down, or else noise lingers after a sound.
const SOUNDING_FRAMES: u8 = 5;
/// Beside the listener in the middle, who counts as 1, there is one next to each loudspeaker, who
/// hears the others 10 dB lower.
const NEAR_SEAT: Seat = Seat { weight: 0.15, others: 0.1 };
/// A field's beams are no loudspeakers that one could sit next to, but a listener can turn to one.
const BEAM_SEAT: Seat = Seat { weight: 0.05, others: 0.03 };
/// A field's channels cancel one another at the far ear, and their noise does not.
const EAR: Seat = Seat { weight: 0.3, others: 0.03 };
/// And there are the two sides of a stereo render, each of which masks the other very little.
const STEREO_SIDE: Seat = Seat { weight: 0.25, others: 0.001 };
/// A need falls by 1 dB a frame at most.
const RELEASE: f32 = 0.8;
/// Levels are compared over about a second.
const LEVEL_SMOOTHING: f32 = 0.02;
/// A channel is prominent to this far below its element's loudest, and not at all from the second.
const PROMINENT_DB: [f32; 2] = [-30.0, -40.0];

struct Seat {
    weight: f32,
    others: f32,
}

/// What elements play: in all, and on each side of a stereo render.
#[derive(Default)]
struct Sound {
    all: Bands,
    sides: [Bands; 2],
}

impl Sound {
    fn of(outlets: &Outlets, frame: &FrameBands) -> Self {
        let all = total(&outlets.layers[outlets.layers.len() - 1], frame);
        Self { all, sides: [0, 1].map(|side| frame.signals[outlets.stereo[side].signal]) }
    }

    fn add(&mut self, other: &Self, gain: f32) {
        let sums = self.all.iter_mut().chain(self.sides.as_flattened_mut());
        let terms = other.all.iter().chain(other.sides.as_flattened());
        sums.zip(terms).for_each(|(sum, power)| *sum += gain * power);
    }
}

/// What one substream needs for one frame. An export keeps them all, so it is small.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Need {
    /// In half decibels above `LOWEST_DB`, or 0 for silence.
    exposure: u8,
    prominence: u8,
}

impl Need {
    const LOWEST_DB: f32 = -100.0;

    pub(super) fn new(exposure: f32, prominence: f32) -> Self {
        let steps = 2.0 * (10.0 * exposure.log10() - Self::LOWEST_DB);
        Self { exposure: (steps.round() as u8).max(1), prominence: (255.0 * prominence) as u8 }
    }

    /// How audible each channel's noise is. A sound that fills every band alone has about 0 dB.
    /// `None` for silence.
    pub(super) fn exposure_db(self) -> Option<f32> {
        (self.exposure > 0).then(|| Self::LOWEST_DB + f32::from(self.exposure) / 2.0)
    }

    /// From 0 to 1: whether the substream is loud enough that someone may listen to it by itself.
    pub(super) fn prominence(self) -> f32 {
        f32::from(self.prominence) / 255.0
    }
}

/// An element's part in a mix.
struct Part {
    element: usize,
    fixed_db: f64,
    curves: Vec<Curve>,
}

#[derive(Clone, Default)]
struct ChannelState {
    exposure: f32,
    held: f32,
    level: f32,
    /// For how many more frames it counts as sounding.
    sounding: u8,
}

pub(crate) struct Masking {
    outlets: Vec<Outlets>,
    widths: Vec<Vec<usize>>,
    mixes: Vec<Vec<Part>>,
    weights: Bands,
    /// For each element and coded channel.
    states: Vec<Vec<ChannelState>>,
}

fn mixes_of(design: &Design) -> Vec<Vec<Part>> {
    let setup = &design.setup;
    let part = |element, gains: &[&MixGain]| {
        let mut part = Part { element, fixed_db: 0.0, curves: Vec::new() };
        for gain in gains {
            match design.automation.iter().find(|(id, _)| *id == gain.definition.id) {
                Some((_, curve)) => part.curves.push(curve.clone()),
                None => part.fixed_db += gain.default.db(),
            }
        }
        part
    };
    let mut mixes: Vec<Vec<Part>> = Vec::new();
    for mix in setup.descriptors.mixes.iter().flat_map(|mix| &mix.sub_mixes) {
        let parts = mix.elements.iter().filter_map(|used| {
            Some(part(setup.element_index(used.id)?, &[&used.gain, &mix.output_gain]))
        });
        mixes.push(parts.collect());
    }
    // An element that no mix uses may yet be taken out and played alone.
    for element in 0..setup.elements.len() {
        if !mixes.iter().flatten().any(|part| part.element == element) {
            mixes.push(vec![part(element, &[])]);
        }
    }
    mixes
}

/// All that these outlets play. Many players drop the LFE, so it masks nothing.
fn total(outlets: &[Outlet], frame: &FrameBands) -> Bands {
    let mut sum = [0.0; BANDS];
    for outlet in outlets.iter().filter(|outlet| !outlet.is_lfe) {
        sum.iter_mut().zip(&frame.signals[outlet.signal]).for_each(|(sum, power)| *sum += power);
    }
    sum
}

impl Masking {
    /// `exposures` has one for each element.
    pub(crate) fn new<'a>(design: &Design, exposures: impl Iterator<Item = &'a Exposure>) -> Self {
        let elements = &design.setup.elements;
        let states = elements.iter().map(|e| vec![ChannelState::default(); e.coded_channels()]);
        Self {
            outlets: exposures.map(|exposure| exposure.outlets.clone()).collect(),
            widths: elements.iter().map(|element| element.widths.clone()).collect(),
            mixes: mixes_of(design),
            weights: band_weights(),
            states: states.collect(),
        }
    }

    /// Each substream's need for the packet that the frame at `span` completes. That packet
    /// is mostly the frame before, so both count. `gains` are factors beyond those of the mixes.
    pub(crate) fn needs(
        &mut self,
        frames: &[&FrameBands],
        span: Range<i64>,
        gains: &[f32],
    ) -> Vec<Need> {
        let sounds =
            self.outlets.iter().zip(frames).map(|(outlets, frame)| Sound::of(outlets, frame));
        let sounds: Vec<_> = sounds.collect();
        let mut exposures: Vec<_> = self.states.iter().map(|of| vec![0.0; of.len()]).collect();
        let mut highest_gains = vec![0f32; frames.len()];
        for mix in &self.mixes {
            let power_gain = |part: &Part| {
                let most =
                    |of: &Curve| of.at(span.start, false).db().max(of.at(span.end, true).db());
                let db = part.fixed_db + part.curves.iter().map(most).sum::<f64>();
                (lamina_layout::factor(db) * gains[part.element]).clamp(1e-7, 1e7).powi(2)
            };
            let played: Vec<_> = mix.iter().map(|part| (part.element, power_gain(part))).collect();
            for &(element, gain) in &played {
                let mut around = Sound::default();
                for &(other, its_gain) in played.iter().filter(|(other, _)| *other != element) {
                    around.add(&sounds[other], its_gain / gain);
                }
                let (frame, exposures) = (frames[element], &mut exposures[element]);
                self.expose(&self.outlets[element], frame, &around, ROOM_NOISE / gain, exposures);
                highest_gains[element] = highest_gains[element].max(gain);
            }
        }
        let mut needs = Vec::new();
        for (element, exposures) in exposures.iter().enumerate() {
            self.hold(element, frames[element], exposures, highest_gains[element], &mut needs);
        }
        needs
    }

    /// Raises each coded channel's exposure to what it is in one mix, whose other elements play
    /// `around` it.
    fn expose(
        &self,
        outlets: &Outlets,
        frame: &FrameBands,
        around: &Sound,
        room: f32,
        exposures: &mut [f32],
    ) {
        let add = |heard: &[Outlet], is_pair: bool, seat: Seat, sums: &mut [f32]| {
            let (own, middle) = (total(heard, frame), f32::from(!is_pair));
            for (index, outlet) in heard.iter().enumerate() {
                let beside = if is_pair { &around.sides[index] } else { &[0.0; BANDS] };
                let (here, lfe) = (&frame.signals[outlet.signal], f32::from(outlet.is_lfe));
                let sensitivity: Bands = array::from_fn(|band| {
                    let all = own[band] + around.all[band];
                    let in_middle = middle / (all + lfe * here[band] + room);
                    let in_seat =
                        seat.weight / (here[band] + beside[band] + seat.others * all + room);
                    self.weights[band] * (in_middle + in_seat)
                });
                for &(channel, gain) in &outlet.noise {
                    let noise = frame.signals[outlets.coded[channel]].iter();
                    sums[channel] += gain * noise.zip(sensitivity).map(|(a, b)| a * b).sum::<f32>();
                }
            }
        };
        for (index, layer) in outlets.layers.iter().enumerate() {
            let mut sums = vec![0.0; exposures.len()];
            add(
                layer,
                false,
                if outlets.ears.is_empty() { NEAR_SEAT } else { BEAM_SEAT },
                &mut sums,
            );
            if index + 1 == outlets.layers.len() {
                add(&outlets.stereo, true, STEREO_SIDE, &mut sums);
                add(&outlets.ears, true, EAR, &mut sums);
            }
            exposures.iter_mut().zip(sums).for_each(|(most, sum)| *most = most.max(sum));
        }
    }

    /// From one frame's exposures to needs that do not flutter.
    fn hold(
        &mut self,
        element: usize,
        frame: &FrameBands,
        exposures: &[f32],
        gain: f32,
        needs: &mut Vec<Need>,
    ) {
        let (states, coded) = (&mut self.states[element], &self.outlets[element].coded);
        let is_above =
            |signal: usize, least| frame.signals[signal].iter().any(|x| gain * x > least);
        let is_heard = coded.iter().any(|&signal| is_above(signal, THRESHOLD));
        for ((state, &exposure), &signal) in states.iter_mut().zip(exposures).zip(coded) {
            // A float file can hold samples whose squares overflow.
            let (power, exposure) = (power(&frame.signals[signal]).min(1e12), exposure.min(1e3));
            state.held = exposure.max(state.exposure).max(RELEASE * state.held).max(1e-12);
            state.level += LEVEL_SMOOTHING * (power.max(1e-20) - state.level);
            state.exposure = exposure;
            state.sounding = match is_heard && is_above(signal, DIGITAL_SILENCE) {
                true => SOUNDING_FRAMES,
                false => state.sounding.saturating_sub(1),
            };
        }
        let loudest = |states: &[ChannelState]| states.iter().map(|s| s.level).fold(0.0, f32::max);
        let (of_element, mut first) = (loudest(states), 0);
        for &width in &self.widths[element] {
            let (own, [full, none]) = (&states[first..first + width], PROMINENT_DB);
            let exposure = own.iter().map(|state| state.held).sum::<f32>() / width as f32;
            let level_db = 10.0 * (loudest(own) / of_element).log10();
            let need = Need::new(exposure, ((level_db - none) / (full - none)).clamp(0.0, 1.0));
            needs.push(match own.iter().any(|state| state.sounding > 0) {
                true => need,
                // libopus's DC filter rings on for half a second, and then silence is free at any rate.
                false if is_heard => Need { exposure: 0, ..need },
                false => Need::default(),
            });
            first += width;
        }
    }
}
