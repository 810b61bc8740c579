//! Whose way of playing a master is heard.

use lamina_base::Result;
use lamina_layout::{Layout, named};
use lamina_master::{select, setup::Setup};
use lamina_obu::MixPresentation;

use crate::iamf_tools;

/// Whose way of playing a master is heard.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum PlayerModel {
    /// As the standard prescribes, and as libiamf plays.
    #[default]
    Standard,
    /// As the decoder of iamf-tools plays: with no demixing blocks, output gain or recon gain,
    /// and with folds of its own from the top layer.
    IamfTools,
}

named!(PlayerModel, "player", Self::Standard => "standard", Self::IamfTools => "iamf-tools");

/// The mix that has this `id`, or else the one that `player` chooses for `layout`.
pub fn choose_mix(
    player: PlayerModel,
    setup: &Setup,
    id: Option<u32>,
    layout: Option<Layout>,
) -> Result<&MixPresentation> {
    match (player, id, layout) {
        (PlayerModel::IamfTools, None, Some(layout)) => iamf_tools::preferred_mix(setup, layout)
            .map_or_else(|| select::mix(setup, None, None), Ok),
        _ => select::mix(setup, id, layout),
    }
}
