//! The Author's parameters and saved state. Their ids are promises to saved DAW projects.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering::Relaxed},
};

use lamina_capture::{Session, SessionEvent, Trigger};
use lamina_gui::Scene;
use nice_plug::{params::persist::PersistentField, prelude::*};
use serde_json::Value;

use crate::adapter::{HostLink, PanicGuard, in_range, set};

#[derive(Params)]
pub(super) struct AuthorParams {
    #[id = "arm"]
    pub arm: BoolParam,
    /// The gain goes into the master as a mix gain. The track's own audio is left alone.
    #[id = "gain"]
    pub gain_db: FloatParam,
    #[id = "scene"]
    pub scene: EnumParam<SceneChoice>,
    #[id = "walk"]
    test_signal: BoolParam,
    /// The editor's export buttons, for scripts and control surfaces.
    #[id = "export"]
    export: EnumParam<ExportAction>,
    /// Bypass stops the capture, as a host that bypasses by not calling us does. A whole chain is
    /// often bypassed at once, and the track without its effects must not replace the mix.
    #[id = "bypass"]
    pub bypass: BoolParam,
    #[persist = "session"]
    session: SessionState,
    pub host: Arc<HostLink>,
}

#[derive(Clone, Copy, Enum, PartialEq)]
pub(super) enum SceneChoice {
    #[id = "auto"]
    Auto,
    #[id = "default"]
    Default,
    #[id = "dialogue"]
    Dialogue,
    #[id = "effect"]
    Effect,
}

impl From<Option<Scene>> for SceneChoice {
    fn from(scene: Option<Scene>) -> Self {
        Self::from_index(scene.map_or(0, |scene| scene as usize + 1))
    }
}

#[derive(Clone, Copy, Enum, PartialEq)]
pub(crate) enum ExportAction {
    #[id = "idle"]
    Idle,
    #[id = "cancel"]
    Cancel,
    #[id = "start"]
    Start,
    #[id = "regardless"]
    #[name = "Start despite warnings"]
    Regardless,
}

pub(crate) fn export_param(
    session: &Arc<Session>,
    host: &Arc<HostLink>,
) -> EnumParam<ExportAction> {
    let (to_export, export_host) = (session.clone(), host.clone());
    let export = move |action| match action {
        _ if export_host.is_loading() => {}
        ExportAction::Idle => {}
        ExportAction::Cancel => to_export.trigger(Trigger::CancelExport),
        ExportAction::Start => to_export.trigger(Trigger::Export),
        ExportAction::Regardless => to_export.trigger(Trigger::ExportWithGaps),
    };
    EnumParam::new("Export", ExportAction::Idle).non_automatable().with_callback(Arc::new(export))
}

impl AuthorParams {
    pub(super) fn new(session: &Arc<Session>) -> Self {
        let to_arm = session.clone();
        let (host, is_testing) = (Arc::<HostLink>::default(), Arc::<AtomicBool>::default());
        let (test_host, to_test) = (host.clone(), is_testing.clone());
        let test_signal = move |on| to_test.store(on && !test_host.is_loading(), Relaxed);
        let gain_range = FloatRange::Linear { min: -60.0, max: 12.0 };
        Self {
            arm: BoolParam::new("Arm", false)
                .with_callback(Arc::new(move |on| to_arm.set_armed(on))),
            gain_db: FloatParam::new("Element gain", 0.0, gain_range)
                .with_step_size(0.01)
                .with_unit(" dB"),
            scene: EnumParam::new("Scene", SceneChoice::Auto),
            test_signal: BoolParam::new("Test signal", false)
                .non_automatable()
                .with_callback(Arc::new(test_signal)),
            export: export_param(session, &host),
            bypass: BoolParam::new("Bypass", false).make_bypass(),
            session: SessionState { session: session.clone(), is_testing },
            host,
        }
    }

    /// Passes the session's events on to the host. The handler must not own the parameters, which
    /// own the session.
    pub(super) fn follow_session(&self) {
        let (host, arm) = (self.host.clone(), self.arm.as_ptr());
        self.session.session.on_event(move |event| match event {
            SessionEvent::StateChanged => host.mark_dirty(),
            SessionEvent::Arm(on) => host.set(arm, f32::from(u8::from(on))),
        });
    }

    pub(super) fn captures(&self) -> bool {
        self.arm.value() && !self.bypass.value()
    }

    pub(super) fn plays_test_signal(&self) -> bool {
        self.session.is_testing.load(Relaxed) && !self.bypass.value()
    }

    pub(super) fn set_test_signal(&self, setter: &ParamSetter, on: bool) {
        set(setter, &self.test_signal, on);
        // A loaded state may have left the parameter on already.
        self.session.is_testing.store(on, Relaxed);
    }

    pub(super) fn scene(&self) -> Option<Scene> {
        self.scene.value().to_index().checked_sub(1).map(|index| Scene::ALL[index])
    }

    /// To the step, so that a fader's rounding errors do not pass for automation.
    pub(super) fn gain_db(&self) -> f32 {
        (in_range(&self.gain_db) * 100.0).round() / 100.0 + 0.0
    }
}

struct SessionState {
    session: Arc<Session>,
    /// The test signal sounds. A loaded state gives the parameter its value but leaves the signal
    /// off, or a project would open with noise on the loudspeakers and in its renders.
    is_testing: Arc<AtomicBool>,
}

impl PersistentField<'_, Value> for SessionState {
    fn set(&self, state: Value) {
        self.is_testing.store(false, Relaxed);
        // Restoring runs inside nice-plug's call from the host, where a panic would end the DAW.
        PanicGuard::default().run(|| self.session.restore(&state.to_string()));
    }

    fn map<F: Fn(&Value) -> R, R>(&self, read: F) -> R {
        read(&serde_json::from_str(&self.session.state()).unwrap_or_default())
    }
}
