//! From blocks of any size to one set of features every 80 ms.

use lamina_layout::{Block, Format};

use super::{
    sectors::{self, CENTRE, Route, SECTORS},
    space::{self, Space},
    voice::{self, Voice},
};
use crate::simd::tame;

const HOPS_PER_STEP: usize = 4;
pub(super) const VOICE_INPUTS: usize = HOPS_PER_STEP * voice::FEATURES;

/// What was heard in one step.
#[derive(Clone)]
pub(super) struct Step {
    /// For the centre channel, and for the sum of all the others, which has the phantom centre.
    pub(super) voices: [[f32; VOICE_INPUTS]; 2],
    pub(super) space: [f32; space::FEATURES],
    pub(super) tops_and_surrounds: [f32; 2],
    pub(super) silent: bool,
}

#[derive(Clone)]
pub(super) struct Listener {
    routes: Vec<Route>,
    /// 20 ms of each sector.
    hop: Block,
    /// The sectors that the format feeds, less the centre, and their sum.
    rest_sectors: Vec<usize>,
    rest: Vec<f32>,
    filled: usize,
    hops: usize,
    voices: [Voice; 2],
    space: Space,
    step: Step,
}

impl Listener {
    pub(super) fn new(format: Format, sample_rate: u32) -> Self {
        // Outside this range the audio is treated as if played faster or slower.
        let hop_len = (sample_rate.clamp(8000, 768_000) as usize + 25) / 50;
        let routes = sectors::routes(format);
        let is_fed = |sector: usize| routes.iter().any(|route| route.sector == sector);
        Self {
            rest_sectors: (0..SECTORS).filter(|&n| n != CENTRE && is_fed(n)).collect(),
            rest: vec![0.0; hop_len],
            routes,
            hop: Block::new(SECTORS, hop_len),
            filled: 0,
            hops: 0,
            voices: std::array::from_fn(|_| Voice::new(hop_len)),
            space: Space::new(format, hop_len),
            step: Step {
                voices: [[0.0; VOICE_INPUTS]; 2],
                space: [0.0; space::FEATURES],
                tops_and_surrounds: [0.0; 2],
                silent: true,
            },
        }
    }

    pub(super) fn step_len(&self) -> usize {
        HOPS_PER_STEP * self.hop.len()
    }

    /// Reads `block` from `*done` until a step is complete or the block is used up.
    #[inline(always)]
    pub(super) fn next_step(&mut self, block: &Block, done: &mut usize) -> Option<&Step> {
        while *done < block.len() {
            let len = (block.len() - *done).min(self.hop.len() - self.filled);
            for route in &self.routes {
                let to = &mut self.hop.channel_mut(route.sector)[self.filled..][..len];
                for (to, &from) in to.iter_mut().zip(&block.channel(route.channel)[*done..]) {
                    *to += tame(from) * route.gain;
                }
            }
            *done += len;
            self.filled += len;
            if self.filled == self.hop.len() && self.end_hop() {
                return Some(&self.step);
            }
        }
        None
    }

    /// Whether this hop completes a step.
    #[inline(always)]
    fn end_hop(&mut self) -> bool {
        self.rest.fill(0.0);
        for &sector in &self.rest_sectors {
            self.rest.iter_mut().zip(self.hop.channel(sector)).for_each(|(sum, x)| *sum += x);
        }
        for (index, signal) in [self.hop.channel(CENTRE), &self.rest].into_iter().enumerate() {
            self.step.voices[index].as_chunks_mut().0[self.hops] =
                self.voices[index].push(signal.iter().copied());
        }
        self.space.add(&self.hop);
        self.hop.fill(0.0);
        (self.filled, self.hops) = (0, (self.hops + 1) % HOPS_PER_STEP);
        if self.hops == 0 {
            self.step.tops_and_surrounds = self.space.tops_and_surrounds();
            self.step.silent = self.space.is_silent();
            self.step.space = self.space.end_step();
        }
        self.hops == 0
    }
}
