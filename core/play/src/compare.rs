//! Whether iamf-tools would play a mix as the standard does, found without decoding it.

use lamina_layout::{Block, Layout};
use lamina_master::{
    parameters::Parameters,
    setup::{Coding, Setup},
};
use lamina_obu::{DemixMode, MixElement, MixPresentation};
use lamina_scalable::DemixTrack;

use crate::{
    PlayerModel,
    render::{ElementRenderer, Target},
};

/// Above the difference between 0.707 and the root of a half, and far below what can be heard.
const SAME_GAIN: f32 = 1e-3;
const HIGHEST_W_INDEX: u8 = 10;

/// `modes` has, for each element of the setup, the modes that its demixing blocks use.
pub fn players_differ(
    setup: &Setup,
    mix: &MixPresentation,
    layout: Layout,
    modes: &[Vec<DemixMode>],
) -> bool {
    mix.elements().any(|used| {
        setup.element_index(used.id).is_some_and(|element| {
            matches!(setup.elements[element].coding, Coding::Channels(_))
                && element_differs(setup, element, used, layout, &modes[element])
        })
    })
}

/// Renders a click in each coded channel both ways, with each set of weights that occurs.
fn element_differs(
    setup: &Setup,
    element: usize,
    used: &MixElement,
    layout: Layout,
    modes: &[DemixMode],
) -> bool {
    let mut renderers = [PlayerModel::Standard, PlayerModel::IamfTools].map(|player| {
        ElementRenderer::new(setup, element, used, &Target { player, ..layout.into() })
    });
    let (mut parameters, frame_len) = (Parameters::new(setup), setup.frame_len());
    let channels = setup.elements[element].coded_channels();
    let has_recon_gain = parameters.elements[element].recon.take().is_some();
    if (has_recon_gain && renderers[0].layer > 0) || frame_len < channels {
        return true;
    }
    let mut clicks = Block::new(channels, frame_len);
    clicks.iter_mut().enumerate().for_each(|(channel, samples)| samples[channel] = 1.0);

    let default = parameters.elements[element].track();
    // The height weight runs on through a change of scene.
    let w_index = if modes.iter().any(|mode| mode.height_up) { HIGHEST_W_INDEX } else { 0 };
    let tracks = modes.iter().map(|&mode| DemixTrack::new(mode, w_index));
    tracks.chain([default]).any(|track| {
        parameters.elements[element].demix.iter_mut().for_each(|(_, now)| *now = track);
        let [standard, other] = renderers.each_mut().map(|renderer| {
            let mut output = Block::new(layout.channels(), frame_len);
            renderer.render(&parameters, &clicks, &mut output);
            output
        });
        let mut gains = standard.iter().flatten().zip(other.iter().flatten());
        gains.any(|(standard, other)| (standard - other).abs() > SAME_GAIN)
    })
}
