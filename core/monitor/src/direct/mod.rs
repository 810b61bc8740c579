//! The direct mode: the audio thread mixes the project's tracks itself, with no codec between.

mod wiring;

use std::{collections::VecDeque, sync::Arc};

use lamina_capture::Planes;

use self::wiring::{Wirer, Wiring};
use crate::{
    controls::Controls,
    host::{Setup, Time},
    parameters::Parameters,
};

const MOST_LATENCY_MS: usize = 30;
/// Jumps of the transport within one latency.
const MOST_RUNS: usize = 128;

pub(crate) struct Direct {
    wirer: Wirer,
    /// `None` without a project. The track's own input is heard then.
    wiring: Option<Box<Wiring>>,
    latency: usize,
    input: Planes,
    /// The stream time of the next block.
    now: i64,
    /// From each stream time on, the position on the timeline, or `None` for a stop.
    runs: VecDeque<(i64, Option<i64>)>,
}

impl Direct {
    pub(crate) fn new(setup: &Setup, params: Arc<dyn Parameters>) -> Self {
        let latency = Self::latency_in(setup);
        let (wirer, wiring) = Wirer::start(*setup, params);
        let input = Planes::new(setup.channels, latency + setup.max_block.max(1));
        Self { wirer, wiring, latency, input, now: 0, runs: VecDeque::with_capacity(MOST_RUNS) }
    }

    /// One block, since the host may run a track after the Monitor.
    pub(crate) fn latency_in(setup: &Setup) -> usize {
        setup.max_block.min(setup.sample_rate as usize * MOST_LATENCY_MS / 1000)
    }

    pub(crate) fn latency(&self) -> usize {
        self.latency
    }

    pub(crate) fn take_input(&mut self, audio: &[&mut [f32]], time: Time) {
        for (channel, samples) in audio.iter().enumerate() {
            self.input.write(channel, self.now, samples);
        }
        let position = time.position.filter(|_| time.playing);
        let expected = self.runs.back().map(|(at, from)| from.map(|from| from + self.now - at));
        let goes_on = match (expected, position) {
            (Some(Some(expected)), Some(given)) => given.abs_diff(expected) <= 1,
            (expected, position) => expected == Some(position),
        };
        if !goes_on {
            if self.runs.len() == MOST_RUNS {
                self.runs.pop_front();
            }
            self.runs.push_back((self.now, position));
        }
    }

    /// Replaces the block that [`Self::take_input`] was given.
    pub(crate) fn play(
        &mut self,
        audio: &mut [&mut [f32]],
        time: Time,
        controls: &Controls,
        bypass: bool,
    ) {
        self.wirer.renew(&mut self.wiring);
        let len = audio[0].len() as i64;
        let from = self.now - self.latency as i64;
        self.now += len;
        while self.runs.get(1).is_some_and(|&(at, _)| at <= from) {
            self.runs.pop_front();
        }
        let is_dry = bypass || time.offline && !controls.print;
        let Some(wiring) = self.wiring.as_mut().filter(|_| !is_dry) else {
            for (channel, out) in audio.iter_mut().enumerate() {
                self.input.read(channel, from, out);
            }
            return;
        };
        audio.iter_mut().for_each(|channel| channel.fill(0.0));
        for (index, &(at, position)) in self.runs.iter().enumerate() {
            let next = self.runs.get(index + 1).map_or(i64::MAX, |run| run.0);
            let (start, end) = (at.max(from), next.min(from + len));
            if start < end {
                let range = (start - from) as usize..(end - from) as usize;
                match position {
                    Some(position) => wiring.read(position + start - at, range.len()),
                    None => {
                        let slack = self.latency.max(len as usize);
                        wiring.read_stopped((self.now - start) as usize, slack, range.len());
                    }
                }
                wiring.mix(audio, range);
            }
        }
    }
}
