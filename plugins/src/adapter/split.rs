//! 7.1.4 through six stereo outputs, for a host whose tracks are only stereo.

use std::{num::NonZeroU32, ops::Range};

use lamina_layout::{Block, Layout};
use nice_plug::prelude::{AudioIOLayout, AuxiliaryBuffers, Buffer, PortNames};

use super::arrangement::IO_LAYOUTS;

pub(super) const CHANNELS: usize = Layout::S714.channels();
pub(super) const OUTPUTS: usize = CHANNELS / 2;
/// CLAP's configuration id. It comes after the layouts that every plugin has.
pub(super) const ID: u32 = 30;
const _: () = assert!(ID as usize == IO_LAYOUTS.len(), "hosts have stored the id");

pub(super) const EXTRA_NAMES: &[&str] = &["C LFE", "Lss Rss", "Lrs Rrs", "Ltf Rtf", "Ltb Rtb"];
const STEREO: NonZeroU32 = NonZeroU32::new(2).unwrap();

pub(super) const WITH_SPLIT: [AudioIOLayout; IO_LAYOUTS.len() + 1] = {
    let split = AudioIOLayout {
        main_input_channels: Some(STEREO),
        main_output_channels: Some(STEREO),
        aux_input_ports: &[],
        aux_output_ports: &[STEREO; OUTPUTS - 1],
        names: PortNames {
            layout: Some("7.1.4 as six stereo outputs"),
            main_output: Some("L R"),
            aux_outputs: EXTRA_NAMES,
            ..PortNames::const_default()
        },
    };
    let (mut layouts, mut index) = ([split; IO_LAYOUTS.len() + 1], 0);
    while index < IO_LAYOUTS.len() {
        layouts[index] = IO_LAYOUTS[index];
        index += 1;
    }
    layouts
};

/// Bitwig takes the outputs that a plugin starts with, and never asks for others.
pub(super) fn is_first_in(host_name: &str) -> bool {
    host_name.contains("Bitwig")
}

/// In these hosts tracks are wide, and more VST3 outputs would only take up a track's channels.
pub(super) fn is_needless_in(host_name: &str) -> bool {
    ["Ardour", "Mixbus", "REAPER"].iter().any(|name| host_name.contains(name))
}

/// Has `process` work on `range` as one wide block, and shares that out among the outputs.
pub(super) fn process(
    wide: &mut Block,
    main: &mut Buffer,
    extra: &mut AuxiliaryBuffers,
    range: Range<usize>,
    process: impl FnOnce(&mut [&mut [f32]]),
) {
    wide.set_len(range.len());
    wide.fill(0.0);
    let inputs = wide.iter_mut().zip(main.as_slice());
    inputs.for_each(|(to, from)| to.copy_from_slice(&from[range.clone()]));
    let mut channels = wide.iter_mut();
    process(&mut std::array::from_fn::<_, CHANNELS, _>(|_| channels.next().unwrap_or_default()));
    drop(channels);
    let share = |output: usize, buffer: &mut Buffer| {
        let pair = buffer.as_slice().iter_mut().zip(wide.iter().skip(2 * output));
        pair.for_each(|(to, from)| to[range.clone()].copy_from_slice(from));
    };
    share(0, main);
    extra.outputs.iter_mut().zip(1..).for_each(|(buffer, output)| share(output, buffer));
}
