//! What a listener chooses to hear.

use lamina_layout::Layout;
use lamina_render::Hrtf;

use crate::PlayerModel;

/// What to play. Whatever is left out is chosen as the standard prescribes.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Selection {
    /// The id of a mix presentation.
    pub mix: Option<u32>,
    /// By default `layer`, or else the mix's highest layout.
    pub layout: Option<Layout>,
    /// Play to an AmbiX sound field of this order, 0 to 4, in place of a layout. A block then needs
    /// its channels. Beds become plane waves, without their LFE.
    pub ambisonic_order: Option<u8>,
    /// Play as if the layers above this one had not been sent.
    pub layer: Option<Layout>,
    /// By default the master's own.
    pub sample_rate: Option<u32>,
    /// For binaural output, in place of the embedded one.
    pub hrtf: Option<Hrtf>,
    /// The name or an effect of one of [`Info::drc_sets`](lamina_master::Info::drc_sets). It is applied
    /// with the standard's peak limiter after it.
    pub drc: Option<String>,
    /// The loudness that will be normalised to, which chooses among sets with the same effect.
    pub drc_target_lufs: Option<f32>,
    /// By default the standard's.
    pub player: PlayerModel,
}
