//! One Monitor's life cycle.

use std::sync::{Arc, atomic::Ordering::Relaxed};

use lamina_capture::lock;
use lamina_layout::Order;

use crate::{
    audio::AudioThread,
    direct::Direct,
    host::{Setup, Time},
    parameters::Parameters,
    status::Status,
    worker::{OpenFiles, Worker},
};

/// Replaces a track's audio with what a listener would hear. While inactive it leaves the audio
/// alone.
pub struct Monitor {
    params: Arc<dyn Parameters>,
    status: Arc<Status>,
    hosts_order: Order,
    active: Option<(AudioThread, Worker)>,
    direct: Option<Direct>,
    is_direct: bool,
    /// What the last worker had open. Hosts activate often, and a long master is slow to open.
    files: OpenFiles,
}

impl Monitor {
    pub fn new(params: Arc<dyn Parameters>) -> Self {
        let status = Arc::new(Status::new(params.clone()));
        let (hosts_order, files) = Default::default();
        Self { params, status, hosts_order, active: None, direct: None, is_direct: false, files }
    }

    pub fn status(&self) -> Arc<Status> {
        self.status.clone()
    }

    /// Starts the worker, and returns the latency in samples.
    pub fn activate(&mut self, setup: &Setup) -> u32 {
        self.deactivate();
        self.hosts_order = setup.hosts_order();
        *lock(&self.status.hosts_order) = self.hosts_order;
        self.status.reset_meters.store(false, Relaxed);
        let files = std::mem::take(&mut self.files);
        self.active = Worker::start(*setup, self.params.clone(), self.status.clone(), files);
        self.direct = Some(Direct::new(setup, self.params.clone()));
        self.is_direct = self.params.controls(self.hosts_order).is_direct();
        self.latency()
    }

    /// In samples. It changes when the direct mode is switched.
    pub fn latency(&self) -> u32 {
        let coded = self.active.as_ref().map_or(0, |(audio_thread, _)| audio_thread.latency());
        self.direct.as_ref().filter(|_| self.is_direct).map_or(coded, Direct::latency) as u32
    }

    /// Forgets the audio so far. Safe on the audio thread.
    pub fn reset(&mut self) {
        if let Some((audio_thread, _)) = &mut self.active {
            audio_thread.restart();
        }
    }

    /// Works in place on one block of at least one sample, on the audio thread.
    pub fn process(&mut self, audio: &mut [&mut [f32]], time: Time) {
        if let Some((audio_thread, _)) = &mut self.active {
            let controls = self.params.controls(self.hosts_order);
            self.is_direct = controls.is_direct();
            let mut direct = self.direct.as_mut().filter(|_| self.is_direct);
            direct.iter_mut().for_each(|direct| direct.take_input(audio, time));
            // In the direct mode, this only feeds the meters.
            audio_thread.process(audio, time, controls.clone(), self.params.is_bypassed());
            if let Some(direct) = direct {
                direct.play(audio, time, &controls, self.params.is_bypassed());
            }
        }
    }

    /// Stops the worker, and keeps its files open for the next one.
    pub fn deactivate(&mut self) {
        self.direct = None;
        if let Some((_, mut worker)) = self.active.take() {
            self.files = worker.stop();
        }
    }
}
