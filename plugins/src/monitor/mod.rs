//! Lamina Monitor: plays a master, or the mix as it would be coded, as listeners will hear it.
//!
//! The work is `lamina_monitor`'s. Here are the parameters, and the wires to the host and the
//! editor.

mod params;
mod view;

use std::sync::Arc;

use nice_plug::prelude::Params;

pub(crate) use self::params::{choice, optional, whole};
use self::{params::MonitorParams, view::MonitorView};
use crate::adapter::{Effect, HostLink, Setup, Time};

pub(crate) struct Monitor {
    params: Arc<MonitorParams>,
    engine: lamina_monitor::Monitor,
}

impl Default for Monitor {
    fn default() -> Self {
        let params = Arc::<MonitorParams>::default();
        Self { engine: lamina_monitor::Monitor::new(params.clone()), params }
    }
}

impl Effect for Monitor {
    const NAME: &'static str = "Lamina Monitor";
    const DESCRIPTION: &'static str = "Plays an IAMF master as listeners will hear it";
    const CLAP_ID: &'static str = "lamina.monitor";
    const VST3_CLASS_ID: [u8; 16] = *b"LaminaIamfMonitr";
    const CAN_SPLIT: bool = true;

    type View = MonitorView;

    fn params(&self) -> Arc<dyn Params> {
        self.params.clone()
    }

    fn host_link(&self) -> Arc<HostLink> {
        self.params.host.clone()
    }

    fn view(&self) -> MonitorView {
        MonitorView::new(self.params.clone(), self.engine.status())
    }

    fn activate(&mut self, setup: &Setup) -> u32 {
        self.engine.activate(setup)
    }

    fn latency(&self) -> Option<u32> {
        Some(self.engine.latency())
    }

    fn reset(&mut self) {
        self.engine.reset();
    }

    fn process(&mut self, audio: &mut [&mut [f32]], time: Time) {
        self.engine.process(audio, time);
    }

    fn deactivate(&mut self) {
        self.engine.deactivate();
    }
}
