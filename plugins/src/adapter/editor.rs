//! nice-plug's egui editor, opened at the saved size and repainted only while it is on screen.

use std::{
    error::Error,
    sync::{Arc, Mutex, PoisonError},
    time::Duration,
};

use lamina_capture::lock;
use lamina_gui::{MIN_SIZE, ZOOMS};
use nice_plug::{
    context::gui::GuiContext,
    editor::{
        EditorHandle, HostMethods, SpawnedEditor,
        dpi::{LogicalSize, NativeSize},
    },
    prelude::*,
};
use nice_plug_egui::{
    EguiEditorHandle, EguiEditorState, EguiNiceSettings, RepaintNotifier, baseview,
    create_egui_editor,
};

use super::{
    View,
    link::HostLink,
    panic_guard::PanicGuard,
    resize::{self, ResizeReceiver},
    window::{Window, WindowState},
};

/// Repaints go through [`WindowState`], so nice-plug's notifier need not be polled.
const HARDLY_EVER: Duration = Duration::from_secs(3600);

pub(super) struct PluginEditor<V> {
    pub title: &'static str,
    pub view: Arc<Mutex<V>>,
    pub state: Arc<WindowState>,
    pub link: Arc<HostLink>,
    pub audio_guard: Arc<PanicGuard>,
}

pub(super) fn describe_track(view: &Mutex<dyn View>, name: &str, colour: Option<[u8; 3]>) {
    PanicGuard::default().run(|| {
        let mut view = view.lock().unwrap_or_else(PoisonError::into_inner);
        view.track_named(name);
        colour.inspect(|&colour| view.track_coloured(colour));
    });
}

fn zoomed([width, height]: [f32; 2], zoom: f32) -> LogicalSize<f32> {
    LogicalSize::new(width * zoom, height * zoom)
}

fn resize_hint(zoom: f32) -> ResizeHint {
    ResizeHint::resizable().with_min_logical_size(zoomed(MIN_SIZE, zoom))
}

impl<V: View> Editor for PluginEditor<V> {
    type Handle = Handle;

    fn spawn(
        &self,
        parent: Option<ParentWindowHandle>,
        wait_for_parent: bool,
        fallback_scale: Option<f64>,
        context: GuiContext,
        host: Option<HostMethods>,
    ) -> Result<SpawnedEditor<Handle>, Box<dyn Error>> {
        let state = self.state.clone();
        let geometry = {
            let mut geometry = lock(&state.geometry);
            geometry.is_restored = false;
            *geometry
        };
        let (sender, resizer, host) = match host {
            Some(host) if cfg!(target_os = "linux") => {
                let (sender, receiver, host) = resize::channel(host);
                (Some(sender), Some(receiver), Some(host))
            }
            other => (None, None, other),
        };
        let to_host = (self.link.clone(), context.clone());
        let editor = create_egui_editor(
            EguiEditorState::from_size(zoomed(geometry.size, 1.0), geometry.zoom),
            RepaintNotifier::default(),
            EguiNiceSettings::new()
                .with_tile(self.title)
                // baseview keeps this limit for good, whatever the zoom becomes.
                .with_resize_hint(resize_hint(ZOOMS[0]))
                .with_repaint_poll_interval(HARDLY_EVER),
            Window::new(
                self.view.clone(),
                state.clone(),
                to_host,
                sender,
                self.audio_guard.clone(),
            ),
        );
        let editor = editor.ok_or("egui has no editor")?;
        let SpawnedEditor { handle, window } =
            editor.spawn(parent, wait_for_parent, fallback_scale, context, host)?;
        Ok(SpawnedEditor {
            handle: Handle { inner: handle, state },
            window: OpenWindow { inner: window, resizer },
        })
    }

    fn size(&self) -> NativeSize<u32> {
        let geometry = *lock(&self.state.geometry);
        let scale = lock(&self.state.screen_scale).unwrap_or(1.0);
        NativeSize::from_size(zoomed(geometry.size, geometry.zoom).into(), scale)
    }

    fn resize_hint(&self) -> ResizeHint {
        resize_hint(lock(&self.state.geometry).zoom)
    }

    fn track_info_updated(&self, info: TrackInfo) {
        let colour = info.color().map(|colour| colour.rgba()).map(|(r, g, b, _)| [r, g, b]);
        describe_track(&*self.view, info.name(), colour);
        self.state.repaint();
    }
}

pub(super) struct Handle {
    inner: EguiEditorHandle,
    state: Arc<WindowState>,
}

pub(super) struct OpenWindow {
    inner: baseview::Window,
    resizer: Option<ResizeReceiver>,
}

type Outcome = Result<(), baseview::Error>;

impl EditorHandle for Handle {
    type Window = OpenWindow;
    type Error = baseview::Error;

    fn run_until_closed(window: Self::Window) -> Outcome {
        EguiEditorHandle::run_until_closed(window.inner)
    }

    fn set_parent(&self, parent: ParentWindowHandle, window: &Self::Window) -> Outcome {
        self.inner.set_parent(parent, &window.inner)
    }

    fn show(&self, window: &Self::Window) -> Outcome {
        self.inner.show(&window.inner).inspect(|()| self.state.repaint())
    }

    fn hide(&self, window: &Self::Window) -> Outcome {
        self.state.keys.set_typing(false);
        self.inner.hide(&window.inner)
    }

    fn set_size(&self, size: NativeSize<u32>, window: &Self::Window) -> Outcome {
        self.inner.set_size(size, &window.inner).inspect(|()| self.state.repaint())
    }

    fn set_fallback_scale_factor(&self, scale: f64, window: &Self::Window) -> Outcome {
        self.inner.set_fallback_scale_factor(scale, &window.inner)
    }

    fn adjust_size(&self, size: NativeSize<u32>, window: &Self::Window) -> Option<NativeSize<u32>> {
        let hint = resize_hint(lock(&self.state.geometry).zoom);
        Some(hint.adjust_size(size, size, window.inner.size().scale_factor))
    }

    fn host_main_thread_callback(&self, window: &Self::Window) {
        self.inner.host_main_thread_callback(&window.inner);
        window.resizer.iter().for_each(ResizeReceiver::ask_host);
    }

    fn state_changed(&self) {
        self.state.repaint();
    }

    fn param_value_changed(&self, _: &str, _: f32) {
        self.state.repaint();
    }

    fn param_modulation_changed(&self, _: &str, _: f32) {
        self.state.repaint();
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        self.state.closed();
    }
}
