//! Lamina Author: passes a track's audio through, captures it while armed, and exports the master.
//!
//! The work is `lamina_capture`'s. Here are the parameters, and the wires to the host and the
//! editor.

pub(crate) mod choices;
mod commands;
mod handle;
mod params;
mod snapshot;
mod test_signal;
mod view;

use std::sync::{Arc, atomic::Ordering::Relaxed};

use lamina_capture::{Automation, Rolling, Session, Tap, lock};
use nice_plug::{
    plugin::ParamValue,
    prelude::{Params, PluginState},
};

pub(crate) use self::{
    commands::apply_to_project,
    handle::Readout,
    params::{ExportAction, export_param},
    snapshot::project_snapshot,
};
use self::{handle::AuthorHandle, params::AuthorParams, test_signal::TestSignal, view::AuthorView};
use crate::adapter::{Effect, HostLink, Setup, Time};

pub(crate) struct Author {
    session: Arc<Session>,
    params: Arc<AuthorParams>,
    readout: Arc<Readout>,
    tap: Option<Tap>,
    test_signal: TestSignal,
    /// Stands in for the position in a host that has no timeline.
    samples_seen: i64,
}

impl Default for Author {
    fn default() -> Self {
        let session = Arc::new(Session::default());
        let params = Arc::new(AuthorParams::new(&session));
        params.follow_session();
        let (readout, test_signal) = Default::default();
        Self { session, params, readout, tap: None, test_signal, samples_seen: 0 }
    }
}

impl Effect for Author {
    const NAME: &'static str = "Lamina Author";
    const DESCRIPTION: &'static str = "Captures a mix and exports it as an IAMF master";
    const CLAP_ID: &'static str = "lamina.author";
    const VST3_CLASS_ID: [u8; 16] = *b"LaminaIamfAuthor";

    type View = AuthorView;

    fn params(&self) -> Arc<dyn Params> {
        self.params.clone()
    }

    fn host_link(&self) -> Arc<HostLink> {
        self.params.host.clone()
    }

    fn view(&self) -> AuthorView {
        let author = AuthorHandle {
            session: self.session.clone(),
            params: self.params.clone(),
            readout: self.readout.clone(),
            presets: choices::presets(),
            drc_sets: choices::drc_sets(),
        };
        AuthorView::new(author)
    }

    fn filter_state(state: &mut PluginState) {
        // Or merely pressing play would capture, and so replace the state that we are keeping.
        if state.fields.get("session").is_some_and(|json| !Session::can_restore(json)) {
            state.params.insert("arm".into(), ParamValue::Bool(false));
        }
    }

    fn activate(&mut self, setup: &Setup) -> u32 {
        // The old tap goes first, since two must never write to one take.
        self.tap = None;
        let Setup { sample_rate, channels, speakers, channel_set, max_block } = *setup;
        self.tap =
            Some(self.session.activate(sample_rate, channels, speakers, channel_set, max_block));
        (self.test_signal, self.samples_seen) = (TestSignal::new(sample_rate), 0);
        *lock(&self.readout.setup) = Some(*setup);
        0
    }

    fn process(&mut self, audio: &mut [&mut [f32]], time: Time) {
        let position = time.position.unwrap_or(self.samples_seen);
        self.samples_seen += audio.first().map_or(0, |channel| channel.len() as i64);
        let rolling = time.playing || time.position.is_none();
        let armed = self.params.captures();
        if let Some(tap) = &mut self.tap {
            let automation = Automation {
                gain_db: self.params.gain_db(),
                scene: self.params.scene(),
                place: None,
            };
            match rolling {
                true => {
                    let Time { offline, loop_range, .. } = time;
                    tap.push(audio, Rolling { position, armed, offline, loop_range, automation })
                }
                false => tap.stop(),
            }
        }

        // The test signal must never get into a render.
        let is_testing = self.params.plays_test_signal() && !time.offline && !(armed && rolling);
        let channel =
            if is_testing { self.test_signal.play(audio) } else { self.test_signal.rewind() };
        self.readout.test_signal_channel.store(channel, Relaxed);
        self.readout.playhead.store(position, Relaxed);
        self.readout.playing.store(rolling, Relaxed);
        for (peak, channel) in self.readout.peaks.iter().zip(audio) {
            let highest = lamina_layout::peak(channel);
            // Looking first saves an atomic exchange, which waits for every store before it.
            if highest > peak.load(Relaxed) {
                peak.fetch_max(highest, Relaxed);
            }
        }
    }

    fn fail(&mut self) {
        self.session.set_broken();
    }

    fn deactivate(&mut self) {
        if let Some(tap) = self.tap.take() {
            self.session.deactivate(tap);
        }
        self.readout.playing.store(false, Relaxed);
    }
}

impl Drop for Author {
    fn drop(&mut self) {
        // The session must have the end of the audio before it decides whether an export is due.
        self.tap = None;
    }
}
