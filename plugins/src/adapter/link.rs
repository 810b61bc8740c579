//! What a plugin has to tell its host: that the project needs saving, and which parameters it has
//! set itself. Any thread but the audio thread leaves the changes here, and the VST3 or CLAP side
//! passes it on from the thread that its API demands.

#![allow(unsafe_code)]

use std::sync::{
    Arc, OnceLock, PoisonError, RwLock,
    atomic::{AtomicBool, Ordering::SeqCst},
};

use atomic_float::AtomicF32;
use nice_plug::{context::gui::GuiContext, prelude::*};

/// No parameter is set to NaN.
const NO_EDIT: f32 = f32::NAN;

struct Slot {
    param: ParamPtr,
    id: u32,
    steps: usize,
    /// The normalised value that the host has yet to hear of.
    edit: AtomicF32,
    /// The user has hold of the parameter, as during a drag.
    is_held: AtomicBool,
    /// The host has heard a gesture begin, and not yet end.
    is_in_gesture: AtomicBool,
}

impl Slot {
    fn has_edit(&self) -> bool {
        !self.edit.load(SeqCst).is_nan()
            || self.is_in_gesture.load(SeqCst) && !self.is_held.load(SeqCst)
    }

    fn take_edit(&self) -> Edit {
        let is_held = self.is_held.load(SeqCst);
        let normalized = Some(f64::from(self.edit.swap(NO_EDIT, SeqCst))).filter(|x| x.is_finite());
        let in_steps = normalized.map(|normalized| match self.steps {
            1 => normalized,
            steps => (normalized * steps as f64).round(),
        });
        let begins = !self.is_in_gesture.swap(is_held, SeqCst);
        Edit { id: self.id, begins, normalized, in_steps, ends: !is_held }
    }
}

/// A parameter that the plugin has set. A host records automation from a gesture's start to its end.
pub(super) struct Edit {
    pub id: u32,
    pub begins: bool,
    /// `None` if only the gesture has ended.
    pub normalized: Option<f64>,
    /// CLAP counts a stepped parameter's steps.
    pub in_steps: Option<f64>,
    pub ends: bool,
}

struct Connection {
    /// Keeps every [`Slot::param`] alive.
    _params: Arc<dyn Params>,
    wake: Box<dyn Fn() + Send + Sync>,
}

#[derive(Default)]
pub(crate) struct HostLink {
    slots: OnceLock<Vec<Slot>>,
    connection: RwLock<Option<Connection>>,
    dirty: AtomicBool,
    loading: AtomicBool,
    track_muted: AtomicBool,
}

/// The number that nice-plug gives hosts for a parameter's id.
fn host_id(id: &str) -> u32 {
    id.bytes().fold(0u32, |hash, byte| hash.wrapping_mul(31).wrapping_add(byte.into())) & !(1 << 31)
}

impl HostLink {
    /// Marks the DAW project as changed. The host may ask for the state before this returns, so
    /// hold no lock that saving needs.
    pub(crate) fn mark_dirty(&self) {
        if !self.is_loading() && !self.dirty.swap(true, SeqCst) {
            self.with_connection(|connection| (connection.wake)());
        }
    }

    /// Sets a parameter at once, and tells the host. nice-plug would wait for the host to send the
    /// value back, which a host does only while it processes, and Ardour only if it can automate
    /// it.
    pub(crate) fn set(&self, param: ParamPtr, normalized: f32) {
        self.with_connection(|connection| {
            if let Some(slot) = self.slots().iter().find(|slot| slot.param == param) {
                // SAFETY: the connection holds the parameters, whose values are atomic.
                unsafe { param._internal_set_normalized_value(normalized) };
                slot.edit.store(normalized, SeqCst);
                self.dirty.store(true, SeqCst);
                (connection.wake)();
            }
        });
    }

    /// Until [`Self::release_all`], the parameter's edits are one gesture.
    pub(crate) fn hold(&self, param: ParamPtr) {
        let slots = self.slots().iter().filter(|slot| slot.param == param);
        slots.for_each(|slot| slot.is_held.store(true, SeqCst));
    }

    pub(crate) fn release_all(&self) {
        if self.slots().iter().filter(|slot| slot.is_held.swap(false, SeqCst)).count() > 0 {
            self.with_connection(|connection| (connection.wake)());
        }
    }

    /// False in a host that does not say. Safe on the audio thread.
    pub(crate) fn is_track_muted(&self) -> bool {
        self.track_muted.load(SeqCst)
    }

    pub(super) fn set_track_muted(&self, muted: bool) {
        self.track_muted.store(muted, SeqCst);
    }

    /// True while a saved state sets the parameters. Safe on the audio thread.
    pub(crate) fn is_loading(&self) -> bool {
        self.loading.load(SeqCst)
    }

    /// `wake` is called whenever there are changes. The connection must be undone with
    /// [`Self::disconnect`].
    pub(super) fn connect(&self, params: Arc<dyn Params>, wake: impl Fn() + Send + Sync + 'static) {
        let slot = |(id, param, _): (String, ParamPtr, String)| Slot {
            param,
            id: host_id(&id),
            // SAFETY: `params` is alive.
            steps: unsafe { param.step_count() }.unwrap_or(1),
            edit: AtomicF32::new(NO_EDIT),
            is_held: AtomicBool::new(false),
            is_in_gesture: AtomicBool::new(false),
        };
        if self.slots.set(params.param_map().into_iter().map(slot).collect()).is_ok() {
            self.replace_connection(Some(Connection { _params: params, wake: Box::new(wake) }));
        }
    }

    /// When this returns, no thread is calling the host, and none will.
    pub(super) fn disconnect(&self) {
        self.replace_connection(None);
    }

    /// Runs `load`, which says whether it loaded a state. Loading makes all earlier changes stale.
    pub(super) fn load(&self, load: impl FnOnce() -> bool) -> bool {
        self.loading.store(true, SeqCst);
        let loaded = load();
        if loaded {
            self.take_dirty();
            self.slots().iter().for_each(|slot| slot.edit.store(NO_EDIT, SeqCst));
        }
        self.loading.store(false, SeqCst);
        loaded
    }

    pub(super) fn take_dirty(&self) -> bool {
        self.dirty.swap(false, SeqCst)
    }

    pub(super) fn has_edits(&self) -> bool {
        self.slots().iter().any(|slot| slot.has_edit())
    }

    /// Safe on the audio thread.
    pub(super) fn take_edits(&self) -> impl Iterator<Item = Edit> {
        self.slots().iter().filter(|slot| slot.has_edit()).map(Slot::take_edit)
    }

    fn slots(&self) -> &[Slot] {
        self.slots.get().map_or(&[], Vec::as_slice)
    }

    fn with_connection(&self, call: impl FnOnce(&Connection)) {
        self.connection.read().unwrap_or_else(PoisonError::into_inner).as_ref().map(call);
    }

    fn replace_connection(&self, new: Option<Connection>) {
        let mut connection = self.connection.write().unwrap_or_else(PoisonError::into_inner);
        let old = std::mem::replace(&mut *connection, new);
        // Dropping the parameters can wait for a thread that wants this lock.
        drop((connection, old));
    }
}

/// Stands behind an editor's [`ParamSetter`], and sends its changes through the link.
pub(super) struct EditorContext {
    pub link: Arc<HostLink>,
    pub inner: GuiContext,
}

impl GuiContextInner for EditorContext {
    /// Each edit reaches the host as a whole gesture, unless the link holds the parameter.
    unsafe fn raw_begin_set_parameter(&self, _: ParamPtr) {}

    unsafe fn raw_end_set_parameter(&self, _: ParamPtr) {}

    unsafe fn raw_set_parameter_normalized(&self, param: ParamPtr, normalized: f32) {
        self.link.set(param, normalized);
    }

    fn plugin_api(&self) -> PluginApi {
        self.inner.plugin_api()
    }

    fn get_state(&self) -> PluginState {
        self.inner.get_state()
    }

    fn set_state(&self, state: PluginState) {
        self.inner.set_state(state);
    }

    fn request_restart(&self) {
        self.inner.request_restart();
    }
}
