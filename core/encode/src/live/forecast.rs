//! What an export would declare of an element, judging by the audio so far. iamf-tools plays by
//! those declarations, and a loopback's own were made before any audio came.

use lamina_layout::{Block, peak};
use lamina_master::setup::Coding;
use lamina_obu::{DemixMode, Scene};
use lamina_play::iamf_tools::Declared;
use lamina_scalable::{DemixTrack, Stack};

use crate::{
    design::{Design, output_gain_margin_db},
    survey::AUDIBLE,
};

pub(super) struct Forecast {
    /// For how many audible frames each of `Scene::ALL` was used.
    frames: [u64; 3],
    /// Of each coded channel, before the loopback's own output gain lowered it.
    peaks: Vec<f32>,
    stack: Option<Stack>,
    margin_db: f64,
    output_gains: Vec<f32>,
}

impl Forecast {
    pub(super) fn new(design: &Design, element: usize) -> Self {
        let decodable = &design.setup.elements[element];
        Self {
            frames: [0; 3],
            peaks: vec![0.0; decodable.coded_channels()],
            stack: match &decodable.coding {
                Coding::Channels(stack) => Some(stack.clone()),
                _ => None,
            },
            margin_db: output_gain_margin_db(design.settings.codec),
            output_gains: vec![1.0; decodable.coded_channels()],
        }
    }

    /// Takes the next frame's coded channels at their true level. With `is_steady`, an export
    /// would use the frame's scene throughout.
    pub(super) fn next(&mut self, coded: &Block, scene: Scene, is_steady: bool) -> Declared {
        let (mut loudest, mut is_new_over) = (0f32, false);
        for (most, now) in self.peaks.iter_mut().zip(coded.iter().map(peak)) {
            is_new_over |= now > most.max(1.0);
            (*most, loudest) = (most.max(now), loudest.max(now));
        }
        if let Some(stack) = self.stack.as_mut().filter(|_| is_new_over) {
            stack.protect(&self.peaks, self.margin_db);
            self.output_gains = stack.output_gains();
        }
        self.frames[scene as usize] += u64::from(loudest > AUDIBLE);
        let commonest =
            Scene::ALL.into_iter().max_by_key(|&it| (self.frames[it as usize], it == scene));
        let scene = commonest.filter(|_| !is_steady).unwrap_or(scene);
        Declared {
            track: DemixTrack::new(DemixMode { scene, height_up: false }, 0),
            output_gains: self.output_gains.clone(),
        }
    }
}
