//! The Panner's signal path: the source's gain, and the track's own output.

use lamina_gui::panner::{Controls, formats};
use lamina_layout::{Block, Format, Layout, Order, factor};
use lamina_render::{Glide, SourcePanner};

use crate::adapter::Setup;

pub(super) fn is_wide(setup: &Setup) -> bool {
    setup.channels > 2
}

/// What a wide track's channels are: as the user says, or else the host, or else as is usual.
pub(super) fn track_format(setup: &Setup, controls: &Controls) -> (Format, Order) {
    let fits = |format: &Format| format.channels() <= setup.channels;
    let usual = match setup.channels {
        25.. => Format::Ambisonic(4),
        16.. => Format::Ambisonic(3),
        12.. => Layout::S714.into(),
        10.. => Layout::S514.into(),
        9 => Format::Ambisonic(2),
        8 => Layout::S71.into(),
        6.. => Layout::S51.into(),
        4.. => Format::Ambisonic(1),
        _ => Layout::Stereo.into(),
    };
    let (format, order) = setup.speakers.unwrap_or((usual, Order::Itu));
    (controls.layout.filter(fits).unwrap_or(format), controls.order.unwrap_or(order))
}

/// A value that takes 20 ms to reach each new target.
#[derive(Clone, Copy)]
struct Ramp {
    target: f32,
    step: f32,
    left: u32,
}

impl Ramp {
    fn aim(&mut self, target: f32, len: u32) {
        if target != self.target {
            let now = self.target - self.step * self.left as f32;
            *self = Self { target, step: (target - now) / len as f32, left: len };
        }
    }

    fn rests_at(&self, value: f32) -> bool {
        self.left == 0 && self.target == value
    }

    fn next(&mut self) -> f32 {
        self.left = self.left.saturating_sub(1);
        self.target - self.step * self.left as f32
    }
}

/// One way to fill the track's channels.
struct Output {
    format: Format,
    panner: SourcePanner,
    /// For each order, the channel of `format` that each channel of the track has.
    orders: Vec<(Order, Vec<usize>)>,
}

pub(super) struct SignalPath {
    setup: Setup,
    /// All that fit the track, since the audio thread cannot make another.
    outputs: Vec<Output>,
    source: Block,
    panned: Block,
    time: i64,
    /// The glide, and the ramps of the gain, the mono sum, the panned output and the bypass.
    moving: Option<(Glide, [Ramp; 4])>,
}

impl SignalPath {
    pub(super) fn new(setup: &Setup) -> Self {
        let output = |format| Output {
            format,
            panner: SourcePanner::new(format),
            orders: Order::ALL.iter().map(|&order| (order, order.to_itu(format))).collect(),
        };
        let all = formats().chain(setup.speakers.map(|(format, _)| format));
        let len = setup.max_block;
        Self {
            setup: *setup,
            outputs: all.filter(|one| one.channels() <= setup.channels).map(output).collect(),
            source: Block::new(setup.channels.clamp(1, 2), len),
            panned: Block::new(setup.channels, len),
            time: 0,
            moving: None,
        }
    }

    /// The transport has started or jumped. Unless that would click, the next block starts where
    /// its parameters say, so that a render does not depend on where the playhead stood.
    pub(super) fn settle_if_silent(&mut self) {
        self.moving.take_if(|_| self.source.iter().all(|all| lamina_layout::peak(all) == 0.0));
    }

    /// Replaces the track's audio, and returns the source as the project gets it.
    pub(super) fn process(
        &mut self,
        audio: &mut [&mut [f32]],
        controls: &Controls,
        bypassed: bool,
    ) -> &Block {
        let (place, rate, len) = (controls.place(), self.setup.sample_rate, audio[0].len());
        let is_heard = is_wide(&self.setup) || controls.plays_fold;
        let targets =
            [factor(controls.gain_db), controls.is_mono.into(), is_heard.into(), bypassed.into()];
        let (glide, ramps) = self.moving.get_or_insert_with(|| {
            let resting = |target| Ramp { target, step: 0.0, left: 0 };
            (Glide::resting_at(place, rate), targets.map(resting))
        });
        glide.aim(self.time, place);
        ramps.iter_mut().zip(targets).for_each(|(ramp, to)| ramp.aim(to, (rate / 50).max(1)));
        let [gain, mono, heard, bypass] = ramps;

        self.source.set_len(len);
        let inputs = self.source.channels();
        let (left, right) = (&*audio[0], &*audio[inputs - 1]);
        let before = (*gain, *mono, *bypass);
        let is_plain = mono.rests_at(0.0) && bypass.rests_at(0.0) && gain.left == 0;
        // Adding zero turns a negative zero, which would take room on disk, into a plain one.
        for (channel, out) in self.source.iter_mut().enumerate() {
            if is_plain {
                out.iter_mut()
                    .zip(&*audio[channel])
                    .for_each(|(out, x)| *out = x * gain.target + 0.0);
                continue;
            }
            (*gain, *mono, *bypass) = before;
            for (out, (&left, &right)) in out.iter_mut().zip(left.iter().zip(right)) {
                let (own, summed) =
                    if channel == 0 { (left, 0.5 * (left + right)) } else { (right, 0.0) };
                let share = mono.next();
                let sample = if share == 0.0 { own } else { own * (1.0 - share) + summed * share };
                *out = sample * gain.next() * (1.0 - bypass.next()) + 0.0;
            }
        }
        let time = self.time;
        self.time += len as i64;
        if heard.rests_at(0.0) && before.2.rests_at(0.0) {
            audio.iter_mut().for_each(|channel| channel.fill(0.0));
            return &self.source;
        }

        let (format, order) = match self.setup.channels {
            1 => (Layout::Mono.into(), Order::Itu),
            2 => (Layout::Stereo.into(), Order::Itu),
            _ => track_format(&self.setup, controls),
        };
        self.panned.set_len(len);
        self.panned.fill(0.0);
        let mut to_itu: &[usize] = &[];
        if let Some(output) = self.outputs.iter_mut().find(|output| output.format == format) {
            output.panner.add(&self.source, time, |at| glide.at(at), &mut self.panned, 0);
            to_itu = output.orders.iter().find(|one| one.0 == order).map_or(&[], |one| &one.1);
        }
        let before = (*heard, before.2);
        for (channel, out) in audio.iter_mut().enumerate() {
            (*heard, *bypass) = before;
            let panned = to_itu.get(channel).map(|&channel| self.panned.channel(channel));
            for (index, out) in out.iter_mut().enumerate() {
                // What a wide track already has in its further channels stays there.
                let dry = bypass.next().max((channel >= inputs).into());
                let wet = heard.next() * panned.map_or(0.0, |panned| panned[index]);
                *out = if dry == 0.0 { wet } else { wet + dry * *out };
            }
        }
        &self.source
    }
}
