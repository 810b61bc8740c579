//! The down-mix that is being heard.

use lamina_obu::Scene;
use lamina_scalable::{DemixTrack, Weights};

/// The down-mix in force for one frame of an element (clause 3.8.2).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct DownMix {
    pub scene: Scene,
    /// The height offset is +1.
    pub height_up: bool,
    pub alpha: f32,
    pub beta: f32,
    pub gamma: f32,
    pub delta: f32,
    pub w: f32,
    /// The lowest linear recon gain in the layer that plays, if the element has any.
    pub recon_gain: Option<f32>,
}

impl DownMix {
    pub(crate) fn of(track: DemixTrack, recon_gain: Option<f32>) -> Self {
        let (mode, Weights { alpha, beta, gamma, delta, w }) = (track.mode(), track.weights());
        Self {
            scene: mode.scene,
            height_up: mode.height_up,
            alpha,
            beta,
            gamma,
            delta,
            w,
            recon_gain,
        }
    }
}
