//! One opening of an editor: what happens around its [`View`] in each frame.

use std::sync::{
    Arc, Mutex,
    atomic::{AtomicBool, Ordering::SeqCst},
};

use egui::ViewportCommand;
use lamina_capture::{Fault, lock};
use lamina_gui::MIN_SIZE;
use nice_plug::{context::gui::GuiContext, editor::dpi::LogicalSize, prelude::*};
use nice_plug_egui::{
    Frame, NiceEguiApp,
    baseview::{HandlerError, WindowSize, WindowWaker},
    resizable_window::ResizableWindow,
};

use super::{
    View,
    geometry::Geometry,
    keys::{KeyFilter, Keys},
    link::{EditorContext, HostLink},
    native::{self, NativeWindow},
    panic_guard::PanicGuard,
    resize::ResizeSender,
};

/// What an editor's window shares with the host's threads. It outlives each opening.
#[derive(Default)]
pub(super) struct WindowState {
    pub geometry: Arc<Mutex<Geometry>>,
    pub keys: Arc<Keys>,
    /// Pixels for each point before the zoom, once a window has been open.
    pub screen_scale: Mutex<Option<f64>>,
    waker: Mutex<Option<WindowWaker>>,
    hidden: AtomicBool,
}

impl WindowState {
    pub(super) fn repaint(&self) {
        self.repaint_after(std::time::Duration::ZERO);
    }

    /// A hidden window needs no request, since the system asks for a frame when it comes back.
    fn repaint_after(&self, delay: std::time::Duration) {
        let waker = lock(&self.waker).clone().filter(|_| !self.hidden.load(SeqCst));
        waker.inspect(|waker| waker.request_redraw_after(delay));
    }

    pub(super) fn closed(&self) {
        self.keys.set_typing(false);
        *lock(&self.waker) = None;
    }
}

pub(super) struct Window<V: View> {
    view: Arc<Mutex<V>>,
    state: Arc<WindowState>,
    context: EditorContext,
    native: Option<Box<dyn NativeWindow>>,
    resizer: Option<ResizeSender>,
    zoom: f32,
    audio_guard: Arc<PanicGuard>,
    /// A fault in drawing must not stop a capture, so it has its own guard.
    guard: PanicGuard,
}

impl<V: View> Window<V> {
    pub(super) fn new(
        view: Arc<Mutex<V>>,
        state: Arc<WindowState>,
        (link, inner): (Arc<HostLink>, GuiContext),
        resizer: Option<ResizeSender>,
        audio_guard: Arc<PanicGuard>,
    ) -> Self {
        let (context, zoom) = (EditorContext { link, inner }, lock(&state.geometry).zoom);
        Self {
            view,
            state,
            context,
            native: None,
            resizer,
            zoom,
            audio_guard,
            guard: PanicGuard::default(),
        }
    }

    fn draw(&self, ui: &mut egui::Ui) {
        if self.audio_guard.has_panicked() {
            ui.label(
                "This plugin has failed and now only passes audio through. \
                 Save the project and open it again.",
            );
            return;
        }
        let draw = || {
            lock(&self.view).ui(ui, &ParamSetter::new(&self.context));
            Fault::Editor.strike();
        };
        if self.guard.run(draw).is_none() {
            ui.label("This window has failed; audio is not affected. Close and reopen it.");
        }
    }

    fn close_view(&self) {
        PanicGuard::default().run(|| lock(&self.view).closed());
    }

    /// Follows a state that was loaded while the window was open. A zoom takes a frame to apply.
    fn follow_geometry(&self, context: &egui::Context) {
        let saved = *lock(&self.state.geometry);
        if saved.is_restored && saved.zoom != context.zoom_factor() {
            context.set_zoom_factor(saved.zoom);
        } else if saved.is_restored {
            context.send_viewport_cmd(ViewportCommand::InnerSize(saved.size.into()));
            lock(&self.state.geometry).is_restored = false;
        }
    }

    fn ask_for_size(&mut self, [width, height]: [f32; 2], zoom: f32) {
        let scale = lock(&self.state.screen_scale).unwrap_or(1.0);
        if let Some(resizer) = &mut self.resizer {
            resizer.send(LogicalSize::new(width * zoom, height * zoom).into(), scale);
        }
    }

    fn save_geometry(&self, size: Option<[f32; 2]>) {
        let mut saved = lock(&self.state.geometry);
        let new = Geometry::new(size.unwrap_or(saved.size), self.zoom);
        if !saved.is_restored && !saved.is_like(&new) {
            *saved = new;
            drop(saved);
            self.context.link.mark_dirty();
        }
    }

    fn route_keys(&mut self, typing: bool) {
        let was_typing = self.state.keys.set_typing(typing);
        match &mut self.native {
            Some(native) if !typing => native.leave_keys(),
            Some(native) if !was_typing => native.take_keys(),
            _ => {}
        }
    }
}

impl<V: View> Drop for Window<V> {
    fn drop(&mut self) {
        self.close_view();
        // X11 closes a window on its own thread, so the next may be open already.
        self.state.repaint();
    }
}

impl<V: View> NiceEguiApp for Window<V> {
    fn build(
        &mut self,
        context: egui::Context,
        _: GuiContext,
        frame: &mut Frame,
    ) -> Result<(), HandlerError> {
        let (window, state) = (frame.baseview_window(), self.state.clone());
        self.native = native::of(window);
        *lock(&state.screen_scale) = Some(window.scale_factor());
        // On X11, baseview never draws if it is asked to before the host has mapped the window.
        state.hidden.store(cfg!(target_os = "linux"), SeqCst);
        *lock(&state.waker) = Some(window.waker());
        context.add_plugin(KeyFilter(state.keys.clone()));
        context.options_mut(|options| options.zoom_with_keyboard = false);
        context.set_request_repaint_callback(move |request| state.repaint_after(request.delay));
        Ok(())
    }

    fn ui(&mut self, ui: &mut egui::Ui, _: &mut Frame) {
        let shown = self.native.as_ref().is_none_or(|native| native.is_on_screen());
        if self.state.hidden.swap(!shown, SeqCst) {
            // egui's requests were dropped until now, and a zoomed window's first frame is wrong.
            self.state.repaint();
        }
        if shown {
            self.follow_geometry(ui.ctx());
            ResizableWindow::new("window").min_size(MIN_SIZE.into()).show(ui, |ui| self.draw(ui));
            for command in ui.ctx().viewport(|viewport| viewport.commands.clone()) {
                if let ViewportCommand::InnerSize(size) = command {
                    self.ask_for_size(size.into(), ui.ctx().zoom_factor());
                }
            }
        } else {
            self.close_view();
        }
        self.route_keys(shown && ui.ctx().text_edit_focused());
    }

    fn resized(&mut self, size: WindowSize) {
        *lock(&self.state.screen_scale) = Some(size.scale_factor / f64::from(self.zoom));
        self.save_geometry(Some([size.logical.width as f32, size.logical.height as f32]));
    }

    fn zoom_factor_changed(&mut self, zoom: f32) {
        self.zoom = zoom;
        self.save_geometry(None);
        let size = lock(&self.state.geometry).size;
        self.ask_for_size(size, zoom);
    }
}
