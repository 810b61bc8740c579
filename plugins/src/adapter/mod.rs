//! What stands between a host and our plugins.
//!
//! nice-plug does most of the work. In front of it, [`vst3`] and [`clap`] answer the calls about
//! loudspeakers, offline rendering, keys and the tail, which it gets wrong or lacks. Behind it,
//! [`shell`] keeps a panic from reaching the host. A plugin's own news goes out through [`link`].

mod arrangement;
mod clap;
mod clap_news;
mod editor;
mod fuse;
mod geometry;
mod keys;
mod link;
mod native;
mod params;
mod resize;
mod shell;
mod vst3;
mod vst3_news;
mod vst3_view;
mod window;

use std::sync::Arc;

use lamina_layout::{Format, Order};
use nice_plug::prelude::{ParamSetter, Params, PluginState};

pub(crate) use self::{
    fuse::Fuse,
    link::HostLink,
    params::{in_range, set},
};

/// What the host has settled on when it activates a plugin.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Setup {
    pub sample_rate: u32,
    /// No block is longer than this.
    pub max_block: usize,
    /// Of the input and of the output alike.
    pub channels: usize,
    /// What the channels are, if the host has said.
    pub speakers: Option<(Format, Order)>,
}

/// Where a block lies on the host's timeline.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Time {
    /// Of the first sample; negative in a pre-roll.
    pub position: Option<i64>,
    pub playing: bool,
    /// The host says that it is rendering. Some render without saying so.
    pub offline: bool,
    /// The start and the end of the loop in samples, while the host says that one is active.
    /// VST3 gives them in beats, so each is exact only if the tempo is steady from here to there.
    /// They are equal if the host does not say where its loop is.
    pub loop_range: Option<(i64, i64)>,
}

/// A plugin. Hosts repeat the life-cycle calls, and `deactivate` can come first.
pub(crate) trait Effect: Default + Send + 'static {
    const NAME: &'static str;
    const DESCRIPTION: &'static str;
    const CLAP_ID: &'static str;
    const VST3_CLASS_ID: [u8; 16];

    type View: View;

    fn params(&self) -> Arc<dyn Params>;

    fn host_link(&self) -> Arc<HostLink>;

    /// Called once, just after `default`.
    fn view(&self) -> Self::View;

    /// Edits a saved state before it is loaded.
    fn filter_state(_state: &mut PluginState) {}

    /// Returns the latency in samples.
    fn activate(&mut self, setup: &Setup) -> u32;

    /// On the audio thread, before processing starts.
    fn reset(&mut self) {}

    /// Works in place on one block of at least one sample.
    fn process(&mut self, audio: &mut [&mut [f32]], time: Time);

    /// Takes the place of `process` from the first panic on.
    fn fail(&mut self) {}

    fn deactivate(&mut self) {}
}

/// A plugin's editor. It asks for its own repaints.
pub(crate) trait View: Send + 'static {
    fn ui(&mut self, ui: &mut egui::Ui, setter: &ParamSetter);

    /// Nothing is drawn from now until the next `ui`.
    fn closed(&mut self) {}

    /// The host has named the track. This comes whether or not the editor is open.
    fn track_named(&mut self, _name: &str) {}
}
