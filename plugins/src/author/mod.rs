//! Lamina Author: passes a track's audio through, captures it while armed, and exports the master.
//!
//! The work is `lamina_capture`'s. Here are the parameters, and the wires to the host and the editor.

mod choices;
mod commands;
mod params;
mod snapshot;
mod walk;

use std::sync::{
    Arc, Mutex,
    atomic::{AtomicBool, AtomicI64, AtomicU32, AtomicUsize, Ordering::Relaxed},
};

use lamina_capture::{Automation, Request, Rolling, Session, Tap, lock};
use lamina_gui::{Choice, Repainter, author as gui};
use nice_plug::{
    plugin::ParamValue,
    prelude::{ParamSetter, Params, PluginState},
};

use self::{params::AuthorParams, walk::Walk};
use crate::adapter::{Effect, HostLink, Setup, Time, View};

const MAX_CHANNELS: usize = 26;

/// What the audio thread tells the editor.
#[derive(Default)]
struct Readout {
    /// Only `activate` writes it, so the audio thread never takes the lock.
    setup: Mutex<Option<Setup>>,
    /// The bits of each channel's highest magnitude since the editor last looked.
    peaks: [AtomicU32; MAX_CHANNELS],
    playhead: AtomicI64,
    playing: AtomicBool,
    /// The channel that has the test signal.
    walking: AtomicUsize,
}

pub(crate) struct Author {
    session: Arc<Session>,
    params: Arc<AuthorParams>,
    readout: Arc<Readout>,
    tap: Option<Tap>,
    walk: Walk,
    /// Stands in for the position in a host that has no timeline.
    samples_seen: i64,
}

impl Default for Author {
    fn default() -> Self {
        let session = Arc::new(Session::default());
        let params = Arc::new(AuthorParams::new(&session));
        params.follow_session();
        let (readout, walk) = Default::default();
        Self { session, params, readout, tap: None, walk, samples_seen: 0 }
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
        AuthorView { author, editor: gui::Editor::default(), repainter: None }
    }

    fn filter_state(state: &mut PluginState) {
        // Or merely pressing play would capture, and so replace the state that we are keeping.
        if state.fields.get("session").is_some_and(|json| !Session::can_restore(json)) {
            state.params.insert("arm".into(), ParamValue::Bool(false));
        }
    }

    fn activate(&mut self, setup: &Setup) -> u32 {
        // The old one first, since two must never write to one take.
        self.tap = None;
        let Setup { sample_rate, channels, speakers, max_block } = *setup;
        self.tap = Some(self.session.activate(sample_rate, channels, speakers, max_block));
        (self.walk, self.samples_seen) = (Walk::new(sample_rate), 0);
        *lock(&self.readout.setup) = Some(*setup);
        0
    }

    fn process(&mut self, audio: &mut [&mut [f32]], time: Time) {
        let position = time.position.unwrap_or(self.samples_seen);
        self.samples_seen += audio.first().map_or(0, |channel| channel.len() as i64);
        let rolling = time.playing || time.position.is_none();
        let armed = self.params.captures();
        if let Some(tap) = &mut self.tap {
            let automation =
                Automation { gain_db: self.params.gain_db(), scene: self.params.scene() };
            match rolling {
                true => {
                    let Time { offline, loop_range, .. } = time;
                    tap.push(audio, Rolling { position, armed, offline, loop_range, automation })
                }
                false => tap.stop(),
            }
        }

        // The test signal must never get into a render.
        let walks = self.params.walks() && !time.offline && !(armed && rolling);
        let walking = if walks { self.walk.play(audio) } else { self.walk.rewind() };
        self.readout.walking.store(walking, Relaxed);
        self.readout.playhead.store(position, Relaxed);
        self.readout.playing.store(rolling, Relaxed);
        for (peak, channel) in self.readout.peaks.iter().zip(audio) {
            let bits = lamina_layout::peak(channel).to_bits();
            // Looking first saves an atomic exchange, which waits for every store before it.
            if bits > peak.load(Relaxed) {
                peak.fetch_max(bits, Relaxed);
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

/// What the editor reads and changes of its Author.
#[derive(Clone)]
struct AuthorHandle {
    session: Arc<Session>,
    params: Arc<AuthorParams>,
    readout: Arc<Readout>,
    presets: Vec<Choice>,
    drc_sets: Vec<Choice>,
}

pub(crate) struct AuthorView {
    author: AuthorHandle,
    editor: gui::Editor,
    /// While the window is open.
    repainter: Option<Repainter<gui::Snapshot>>,
}

impl View for AuthorView {
    fn ui(&mut self, ui: &mut egui::Ui, setter: &ParamSetter) {
        let repainter = self.repainter.get_or_insert_with(|| {
            // These have been gathering while the window was closed.
            self.author.readout.peaks.iter().for_each(|peak| peak.store(0, Relaxed));
            let author = self.author.clone();
            Repainter::new(move || author.snapshot(|peak| peak.load(Relaxed)))
        });
        let snapshot = self.author.snapshot(|peak| peak.swap(0, Relaxed));
        for command in self.editor.show(ui, &snapshot) {
            self.author.obey(command, &snapshot, setter);
        }
        repainter.drawn(ui.ctx(), snapshot);
    }

    fn closed(&mut self) {
        self.repainter = None;
    }

    fn track_named(&mut self, name: &str) {
        self.author.session.request(Request::NameTrack(name.to_owned()));
    }
}
