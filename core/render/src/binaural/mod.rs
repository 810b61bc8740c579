//! Beds and ambisonics on headphones (IAMF clauses 7.3.2.3 and 7.3.2.4, which leave the method open).

mod convolver;
mod field;
mod room;
mod synth;

use std::fmt;

use lamina_layout::{Block, BlockExt, Format, Layout};

use self::{
    convolver::{Convolver, Filters},
    field::Field,
    room::Room,
    synth::Synth,
};
use crate::{Hrtf, fft::smooth_step, geometry::Orientation};

/// Renders one signal to two ears, block by block, at about the loudness of its stereo render.
/// Only [`Binaural::new`] allocates.
///
/// There is no buffering: a sound takes about 0.6 ms to cross the virtual head, and no more.
/// Input that is binaural already passes through untouched.
pub struct Binaural {
    input: Format,
    block_len: usize,
    engine: Option<Engine>,
}

impl Binaural {
    /// `block_len` is the length of every block to be processed.
    pub fn new(input: Format, sample_rate: u32, hrtf: &Hrtf, block_len: usize) -> Self {
        // Far beyond any real use, but a stream can claim anything, and filters grow with the rate.
        let sample_rate = sample_rate.clamp(1_000, 768_000) as f32;
        let engine = (input != Layout::Binaural.into())
            .then(|| Engine::new(input, sample_rate, hrtf, block_len.max(1)));
        Self { input, block_len, engine }
    }

    /// Overwrites `output`, left and right, and gives it the length of `input`.
    ///
    /// # Panics
    /// If `input` does not have the channels and the length given to [`Binaural::new`], or
    /// `output` is not two channels with room for as many samples.
    pub fn process(&mut self, input: &Block, output: &mut Block) {
        assert_eq!((input.channels(), input.len()), (self.input.channels(), self.block_len));
        assert_eq!(output.channels(), 2);
        output.set_len(input.len());
        match &mut self.engine {
            Some(engine) => engine.process(input, output),
            None => output.copy_from(0, input, 0..input.len()),
        }
    }

    /// Forgets the audio so far. The rotation stays.
    pub fn reset(&mut self) {
        if let Some(engine) = &mut self.engine {
            engine.convolver.reset();
            engine.playing = false;
        }
    }

    /// After a [`Binaural::reset`] and at least this many samples, in the same blocks as before,
    /// the output is bit for bit what it would have been without the break.
    pub fn memory_len(&self) -> usize {
        self.engine.as_ref().map_or(0, |engine| engine.convolver.memory_len())
    }

    /// Turns the listener's head: by `yaw_deg` to the left, then by `pitch_deg` upwards, then by
    /// `roll_deg` towards the right shoulder. While audio plays, the change is faded in over a
    /// block, but over no less than 10 ms and no more than 40. An angle that is not finite is 0.
    pub fn set_rotation(&mut self, yaw_deg: f32, pitch_deg: f32, roll_deg: f32) {
        let [yaw, pitch, roll] = [yaw_deg, pitch_deg, roll_deg]
            .map(|angle| if angle.is_finite() { angle.into() } else { 0.0 });
        if let Some(engine) = &mut self.engine {
            engine.wanted = Orientation::from_angles(yaw, pitch, roll);
        }
    }
}

impl fmt::Debug for Binaural {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Binaural").field("input", &self.input).finish_non_exhaustive()
    }
}

enum Scene {
    Room(Room),
    Field(Field),
}

struct Engine {
    scene: Scene,
    synth: Synth,
    /// Working space for each ear's impulse responses.
    ears: [Block; 2],
    convolver: Convolver,
    filters: Filters,
    /// The filters that are being faded out.
    old_filters: Filters,
    /// What `filters` were made for.
    head: Orientation,
    wanted: Orientation,
    fade_len: usize,
    fade_left: usize,
    playing: bool,
}

impl Engine {
    fn new(input: Format, sample_rate: f32, hrtf: &Hrtf, block_len: usize) -> Self {
        let mut synth = Synth::new(sample_rate);
        let scene = match input {
            Format::Ambisonic(order) => Scene::Field(Field::new(order, hrtf, &mut synth)),
            _ => Scene::Room(Room { hrtf: hrtf.clone(), speakers: input.speakers() }),
        };
        let convolver = Convolver::new(input.channels(), block_len, synth.taps);
        let samples = |seconds: f32| (seconds * sample_rate) as usize;
        let mut engine = Self {
            scene,
            ears: [(); 2].map(|()| Block::new(input.channels(), synth.taps)),
            synth,
            filters: convolver.silent_filters(),
            old_filters: convolver.silent_filters(),
            convolver,
            head: Orientation::AHEAD,
            wanted: Orientation::AHEAD,
            fade_len: block_len.clamp(samples(0.01), samples(0.04)),
            fade_left: 0,
            playing: false,
        };
        engine.turn();
        engine
    }

    /// Makes the filters for the wanted orientation, and starts the fade to them.
    fn turn(&mut self) {
        self.head = self.wanted;
        match &mut self.scene {
            Scene::Room(room) => room.design(&self.head, &mut self.synth, &mut self.ears),
            Scene::Field(field) => field.design(&self.head, &mut self.ears),
        }
        std::mem::swap(&mut self.filters, &mut self.old_filters);
        self.convolver.load(&self.ears, &mut self.filters);
        self.fade_left = self.fade_len;
    }

    fn process(&mut self, input: &Block, output: &mut Block) {
        if self.wanted != self.head && (self.fade_left == 0 || !self.playing) {
            self.turn();
        }
        if !std::mem::replace(&mut self.playing, true) {
            self.fade_left = 0;
        }
        for start in (0..input.len()).step_by(self.convolver.hop()) {
            let range = start..input.len().min(start + self.convolver.hop());
            self.convolver.push(input, range.clone());
            for (ear, channel) in output.iter_mut().enumerate() {
                let samples = &mut channel[range.clone()];
                samples.copy_from_slice(self.convolver.render(&self.filters, ear, range.len()));
                if self.fade_left > 0 {
                    let old = self.convolver.render(&self.old_filters, ear, range.len());
                    for ((new, old), left) in
                        samples.iter_mut().zip(old).zip((0..self.fade_left).rev())
                    {
                        *new += smooth_step(left as f32 / self.fade_len as f32) * (old - *new);
                    }
                }
            }
            self.fade_left = self.fade_left.saturating_sub(range.len());
        }
    }
}
