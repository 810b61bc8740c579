//! The Author's parameters and saved state. Their ids are promises to saved DAW projects.

use std::sync::Arc;

use lamina_capture::{Session, Trigger};
use lamina_gui::Scene;
use nice_plug::{params::persist::PersistentField, prelude::*};
use serde_json::Value;

use crate::adapter::{Fuse, in_range};

/// Parameters that do something when they change, and so must not change when a state is loaded.
pub(super) const ACTIONS: [&str; 2] = ["export", "walk"];

#[derive(Params)]
pub(super) struct AuthorParams {
    #[id = "arm"]
    pub arm: BoolParam,
    /// It goes into the master as a mix gain. The track's own audio is left alone.
    #[id = "gain"]
    pub gain_db: FloatParam,
    #[id = "scene"]
    pub scene: EnumParam<SceneChoice>,
    #[id = "walk"]
    pub walk: BoolParam,
    /// The editor's export buttons, for scripts and control surfaces.
    #[id = "export"]
    export: EnumParam<ExportAction>,
    #[persist = "session"]
    session: SessionState,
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
enum ExportAction {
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

impl AuthorParams {
    pub(super) fn new(session: &Arc<Session>) -> Self {
        let (to_arm, to_export) = (session.clone(), session.clone());
        let export = move |action| match action {
            ExportAction::Idle => {}
            ExportAction::Cancel => to_export.trigger(Trigger::CancelExport),
            ExportAction::Start => to_export.trigger(Trigger::Export),
            ExportAction::Regardless => to_export.trigger(Trigger::ExportWithGaps),
        };
        let gain_range = FloatRange::Linear { min: -60.0, max: 12.0 };
        Self {
            arm: BoolParam::new("Arm", false)
                .with_callback(Arc::new(move |on| to_arm.set_armed(on))),
            gain_db: FloatParam::new("Element gain", 0.0, gain_range)
                .with_step_size(0.01)
                .with_unit(" dB"),
            scene: EnumParam::new("Scene", SceneChoice::Auto),
            walk: BoolParam::new("Test signal", false).non_automatable(),
            export: EnumParam::new("Export", ExportAction::Idle)
                .non_automatable()
                .with_callback(Arc::new(export)),
            session: SessionState(session.clone()),
        }
    }

    pub(super) fn scene(&self) -> Option<Scene> {
        self.scene.value().to_index().checked_sub(1).map(|index| Scene::ALL[index])
    }

    /// To the step, so that a fader's rounding errors do not pass for automation.
    pub(super) fn gain_db(&self) -> f32 {
        (in_range(&self.gain_db) * 100.0).round() / 100.0 + 0.0
    }
}

struct SessionState(Arc<Session>);

impl PersistentField<'_, Value> for SessionState {
    fn set(&self, state: Value) {
        // This runs inside nice-plug's call from the host, where a panic would end the DAW.
        Fuse::default().run(|| self.0.restore(&state.to_string()));
    }

    fn map<F: Fn(&Value) -> R, R>(&self, read: F) -> R {
        read(&serde_json::from_str(&self.0.state()).unwrap_or_default())
    }
}
