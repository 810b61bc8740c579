//! The window around a [`View`].

use std::sync::Arc;

use lamina_capture::Fault;
use lamina_gui::{MIN_SIZE, SIZE};
use nice_plug::{context::gui::GuiContext, editor::dpi::LogicalSize, prelude::*};
use nice_plug_egui::{
    EguiEditor, EguiEditorState, EguiNiceSettings, Frame, NiceEguiApp, RepaintNotifier,
    baseview::HandlerError, create_egui_editor, resizable_window::ResizableWindow,
};

use super::{View, shell::Fuse};

pub(super) struct Window<V> {
    view: V,
    context: Option<GuiContext>,
    audio_fuse: Arc<Fuse>,
    /// A fault in drawing must not stop a capture, so it has its own fuse.
    fuse: Fuse,
}

impl<V: View> Window<V> {
    pub(super) fn editor(title: &str, view: V, audio_fuse: Arc<Fuse>) -> Option<EguiEditor<Self>> {
        let size = |[width, height]: [f32; 2]| LogicalSize::new(width, height);
        let resize = ResizeHint::resizable().with_min_logical_size(size(MIN_SIZE));
        create_egui_editor(
            EguiEditorState::from_size(size(SIZE), 1.0),
            RepaintNotifier::default(),
            EguiNiceSettings::new().with_tile(title).with_resize_hint(resize),
            Self { view, context: None, audio_fuse, fuse: Fuse::default() },
        )
    }
}

impl<V: View> NiceEguiApp for Window<V> {
    fn build(
        &mut self,
        _: egui::Context,
        context: GuiContext,
        _: &mut Frame,
    ) -> Result<(), HandlerError> {
        self.context = Some(context);
        self.fuse = Fuse::default();
        Ok(())
    }

    fn ui(&mut self, ui: &mut egui::Ui, _: &mut Frame) {
        let Some(context) = &self.context else { return };
        ResizableWindow::new("window").min_size(MIN_SIZE.into()).show(ui, |ui| {
            if self.audio_fuse.is_blown() {
                ui.label(
                    "This plugin has failed and now only passes audio through. \
                     Save the project and open it again.",
                );
                return;
            }
            let draw = || {
                self.view.ui(ui, &context.param_setter());
                Fault::Editor.strike();
            };
            if self.fuse.run(draw).is_none() {
                ui.label("This window has failed; audio is not affected. Close and reopen it.");
            }
        });
    }

    fn editor_closed(&mut self) {
        // It holds the wrapper, which holds us.
        self.context = None;
        self.view.closed();
    }

    fn track_info_changed(&mut self, info: TrackInfo) {
        self.fuse.run(|| self.view.track_named(info.name()));
    }
}
