//! Lamina Panner: places a track in the room.
//!
//! On a wide track it pans into the track's channels. On a stereo or mono track it is a source of
//! a project, and the capture is `lamina_capture`'s, as an Author's is.

mod audio;
mod marker;
mod params;
mod view;

use std::sync::{Arc, atomic::Ordering::Relaxed};

use lamina_capture::{Automation, Rolling, Session, Tap, lock};
use nice_plug::prelude::{Params, PluginState};

use self::{
    audio::SignalPath,
    marker::Marker,
    params::PannerParams,
    view::{PannerHandle, PannerView},
};
use crate::{
    adapter::{Effect, HostLink, Setup, Time},
    author::{Author, Readout},
};

pub(crate) struct Panner {
    session: Arc<Session>,
    params: Arc<PannerParams>,
    readout: Arc<Readout>,
    marker: Arc<Marker>,
    path: Option<SignalPath>,
    /// Only a source has one.
    tap: Option<Tap>,
    /// Stands in for the position in a host that has no timeline.
    samples_seen: i64,
    /// Where the next block starts if the transport rolls on.
    expected: Option<i64>,
}

impl Default for Panner {
    fn default() -> Self {
        let session = Arc::new(Session::source());
        let params = Arc::new(PannerParams::new(&session));
        params.follow_session();
        let (readout, marker, path, tap, samples_seen, expected) = Default::default();
        Self { session, params, readout, marker, path, tap, samples_seen, expected }
    }
}

impl Effect for Panner {
    const NAME: &'static str = "Lamina Panner";
    const DESCRIPTION: &'static str = "Places a track in an immersive mix";
    const CLAP_ID: &'static str = "lamina.panner";
    const VST3_CLASS_ID: [u8; 16] = *b"LaminaIamfPanner";
    const IS_FOR_BUSES: bool = false;

    type View = PannerView;

    fn params(&self) -> Arc<dyn Params> {
        self.params.clone()
    }

    fn host_link(&self) -> Arc<HostLink> {
        self.params.host.clone()
    }

    fn view(&self) -> PannerView {
        let (session, params) = (self.session.clone(), self.params.clone());
        PannerView::new(PannerHandle::new(
            session,
            params,
            self.readout.clone(),
            self.marker.clone(),
        ))
    }

    fn filter_state(state: &mut PluginState) {
        Author::filter_state(state);
    }

    fn activate(&mut self, setup: &Setup) -> u32 {
        // The old tap goes first, since two must never write to one take.
        self.deactivate();
        let Setup { sample_rate, channels, max_block, .. } = *setup;
        match audio::is_wide(setup) {
            true => self.session.withdraw(),
            false => {
                self.tap = Some(self.session.activate(sample_rate, channels, None, None, max_block))
            }
        }
        (self.path, self.samples_seen, self.expected) = (Some(SignalPath::new(setup)), 0, None);
        *lock(&self.readout.setup) = Some(*setup);
        self.marker.move_to(self.params.controls().place());
        self.marker.set_shown(audio::is_wide(setup));
        0
    }

    fn process(&mut self, audio: &mut [&mut [f32]], time: Time) {
        let Some(path) = &mut self.path else { return };
        let (len, mut controls) = (audio[0].len(), self.params.controls());
        controls.is_mono &= audio.len() > 1;
        self.marker.move_to(controls.place());
        // A wide track's own mute comes after the Panner, and does the job.
        let is_muted = self.tap.is_some() && self.params.host.is_track_muted();
        self.session.set_muted(is_muted);
        if is_muted {
            controls.gain_db = f32::NEG_INFINITY;
        }
        let position = time.position.unwrap_or(self.samples_seen);
        self.samples_seen += len as i64;
        let rolling = time.playing || time.position.is_none();
        let expected =
            std::mem::replace(&mut self.expected, rolling.then(|| position + len as i64));
        if rolling && expected != Some(position) {
            path.settle_if_silent();
        }
        let bypassed = self.params.bypass.value();
        let armed = self.params.arm.value() && !bypassed;
        let automation = Automation { place: Some(controls.place()), ..Automation::default() };
        let source = path.process(audio, &controls, bypassed);
        for (peak, channel) in self.readout.peaks.iter().zip(source.iter()) {
            peak.fetch_max(lamina_layout::peak(channel), Relaxed);
        }
        if let Some(tap) = &mut self.tap {
            let both = [source.channel(0), source.channel(source.channels() - 1)];
            let (channels, Time { offline, loop_range, .. }) = (&both[..source.channels()], time);
            match rolling {
                true => {
                    tap.push(channels, Rolling { position, armed, offline, loop_range, automation })
                }
                false => tap.push_stopped(channels, automation),
            }
        }
        self.readout.playhead.store(position, Relaxed);
        self.readout.playing.store(rolling, Relaxed);
    }

    fn fail(&mut self) {
        self.session.set_broken();
    }

    fn deactivate(&mut self) {
        if let Some(tap) = self.tap.take() {
            self.session.deactivate(tap);
        }
        self.marker.set_shown(false);
        self.readout.playing.store(false, Relaxed);
    }
}

impl Drop for Panner {
    fn drop(&mut self) {
        // The session must have the end of the audio before it decides whether an export is due.
        self.tap = None;
    }
}
