//! The parametric extension of `uniDrcConfig` (Tables 78, 80, 82 and 83).

use super::Wire;
use crate::mpeg::{
    Config, Parametric, Result,
    parametric_config::{FeedForward, Instructions, SideChain},
};

pub(super) fn extension(wire: &mut Wire, it: &mut Parametric, config: &Config) -> Result {
    wire.location(&mut it.location)?;
    wire.switch(&mut it.any_frame_len)?;
    wire.field(if it.any_frame_len { 15 } else { 4 }, &mut it.bs_frame_len)?;
    wire.maybe(8, &mut it.bs_delay_max)?;
    wire.switch(&mut it.reset)?;
    wire.count(6, 0, &mut it.gain_sets)?;
    it.gain_sets.iter_mut().try_for_each(|one| side_chain(wire, one, config))?;
    wire.count(4, 0, &mut it.instructions)?;
    it.instructions.iter_mut().try_for_each(|one| instructions(wire, one))
}

fn side_chain(wire: &mut Wire, it: &mut SideChain, config: &Config) -> Result {
    wire.field(4, &mut it.id)?;
    wire.field(3, &mut it.kind)?;
    if it.kind == 1 {
        wire.field(7, &mut it.downmix)?;
        wire.switch(&mut it.weighted)?;
        it.bs_weights.resize(config.channels_of(it.downmix)?.into(), 0);
        let width = if it.weighted { 4 } else { 1 };
        it.bs_weights.iter_mut().try_for_each(|weight| wire.field(width, weight))?;
    }
    wire.maybe(8, &mut it.bs_input_loudness)
}

fn instructions(wire: &mut Wire, it: &mut Instructions) -> Result {
    wire.field(4, &mut it.id)?;
    wire.maybe(7, &mut it.look_ahead_ms)?;
    wire.maybe(7, &mut it.preset)?;
    if it.preset.is_some() {
        return Ok(());
    }
    wire.field(3, &mut it.kind)?;
    match it.kind {
        0 => feed_forward(wire, &mut it.feed_forward),
        1 => wire.maybe(8, &mut it.bs_threshold).and_then(|()| wire.maybe(8, &mut it.bs_release)),
        // What a later edition says here is not kept, and a part has at least one bit.
        _ => wire.sized(3, |wire| wire.flag(false).map(drop)),
    }
}

fn feed_forward(wire: &mut Wire, it: &mut FeedForward) -> Result {
    wire.field(2, &mut it.weighting)?;
    wire.maybe(6, &mut it.bs_integration)?;
    if wire.flag(!it.bs_nodes.is_empty())? {
        wire.count(3, 2, &mut it.bs_nodes)?;
        for (index, node) in it.bs_nodes.iter_mut().enumerate() {
            wire.pair([if index == 0 { 6 } else { 5 }, 6], node)?;
        }
    } else {
        wire.field(7, &mut it.characteristic)?;
    }
    wire.optional(&mut it.times, |wire, times| {
        wire.pair([8, 8], &mut times.bs_slow)?;
        wire.optional(&mut times.bs_fast, |wire, fast| {
            wire.pair([8, 8], fast)?;
            wire.optional(&mut times.bs_thresholds, |wire, both| wire.pair([5, 5], both))
        })?;
        wire.maybe(7, &mut times.hold)
    })
}
