//! Lamina Monitor: plays a master, or the mix as it would be coded, as listeners will hear it.
//!
//! The audio thread ([`audio`]) only copies. A [`worker`] thread does all decoding and coding, a
//! fixed latency ahead of what is heard, and describes it for the [`view`].

mod audio;
mod params;
mod stored;
#[cfg(test)]
mod tests;
mod track;
mod view;
mod worker;

use std::sync::{
    Arc, Mutex,
    atomic::{AtomicBool, Ordering::Relaxed},
};

use lamina_capture::lock;
use lamina_gui::monitor::Snapshot;
use lamina_layout::Order;
use nice_plug::prelude::Params;

use self::{
    audio::Port,
    params::MonitorParams,
    view::MonitorView,
    worker::{Library, Worker},
};
use crate::adapter::{Effect, HostLink, Setup, Time};

/// What the editor and the worker share.
#[derive(Default)]
struct Status {
    snapshot: Mutex<Snapshot>,
    hosts_order: Mutex<Order>,
    reset_meters: AtomicBool,
    /// Set by each snapshot that the editor takes.
    watched: AtomicBool,
}

#[derive(Default)]
pub(crate) struct Monitor {
    params: Arc<MonitorParams>,
    status: Arc<Status>,
    hosts_order: Order,
    active: Option<(Port, Worker)>,
    /// What the last worker had open. Hosts activate often, and a long master is slow to open.
    library: Library,
}

impl Effect for Monitor {
    const NAME: &'static str = "Lamina Monitor";
    const DESCRIPTION: &'static str = "Plays an IAMF master as listeners will hear it";
    const CLAP_ID: &'static str = "lamina.monitor";
    const VST3_CLASS_ID: [u8; 16] = *b"LaminaIamfMonitr";

    type View = MonitorView;

    fn params(&self) -> Arc<dyn Params> {
        self.params.clone()
    }

    fn host_link(&self) -> Arc<HostLink> {
        self.params.host.clone()
    }

    fn view(&self) -> MonitorView {
        MonitorView::new(self.params.clone(), self.status.clone())
    }

    fn activate(&mut self, setup: &Setup) -> u32 {
        self.deactivate();
        self.hosts_order = setup.hosts_order();
        *lock(&self.status.hosts_order) = self.hosts_order;
        self.status.reset_meters.store(false, Relaxed);
        let library = std::mem::take(&mut self.library);
        self.active = Worker::start(*setup, self.params.clone(), self.status.clone(), library);
        self.active.as_ref().map_or(0, |(port, _)| port.latency() as u32)
    }

    fn reset(&mut self) {
        if let Some((port, _)) = &mut self.active {
            port.restart();
        }
    }

    fn process(&mut self, audio: &mut [&mut [f32]], time: Time) {
        if let Some((port, _)) = &mut self.active {
            let controls = self.params.controls(self.hosts_order);
            port.process(audio, time, controls, self.params.bypass.value());
        }
    }

    fn deactivate(&mut self) {
        if let Some((_, mut worker)) = self.active.take() {
            self.library = worker.stop();
        }
    }
}

impl Setup {
    fn hosts_order(&self) -> Order {
        self.speakers.map(|(_, order)| order).unwrap_or_default()
    }
}
