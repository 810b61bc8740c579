//! What the adapter needs of a plugin and of its editor.

use std::sync::Arc;

use lamina_monitor::{Setup, Time};
use nice_plug::prelude::{ParamSetter, Params, PluginState};

use super::link::HostLink;

/// A plugin. Hosts repeat the life-cycle calls, and `deactivate` can come first.
pub(crate) trait Effect: Default + Send + 'static {
    const NAME: &'static str;
    const DESCRIPTION: &'static str;
    const CLAP_ID: &'static str;
    const VST3_CLASS_ID: [u8; 16];
    /// It belongs on a wide bus, so it starts wide in a host that never asks for another width.
    const IS_FOR_BUSES: bool = true;
    /// It also offers 7.1.4 as six stereo outputs.
    const CAN_SPLIT: bool = false;

    type View: View;

    fn params(&self) -> Arc<dyn Params>;

    fn host_link(&self) -> Arc<HostLink>;

    /// Called once, just after `default`.
    fn view(&self) -> Self::View;

    /// Edits a saved state before it is loaded.
    fn filter_state(_state: &mut PluginState) {}

    /// Returns the latency in samples.
    fn activate(&mut self, setup: &Setup) -> u32;

    /// The latency after a block, if a parameter can change it.
    fn latency(&self) -> Option<u32> {
        None
    }

    /// On the audio thread, before processing starts.
    fn reset(&mut self) {}

    /// Works in place on one block of at least one sample, and no more than the set-up allows.
    fn process(&mut self, audio: &mut [&mut [f32]], time: Time);

    /// Takes the place of `process` from the first panic on.
    fn fail(&mut self) {}

    fn deactivate(&mut self) {}
}

/// A plugin's editor, which asks for its own repaints.
pub(crate) trait View: Send + 'static {
    fn ui(&mut self, ui: &mut egui::Ui, setter: &ParamSetter);

    /// Nothing is drawn from now until the next `ui`.
    fn closed(&mut self) {}

    /// The host has named the track. This comes whether or not the editor is open.
    fn track_named(&mut self, _name: &str) {}

    /// Likewise, with its red, green and blue.
    fn track_coloured(&mut self, _colour: [u8; 3]) {}
}
