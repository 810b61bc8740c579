//! X11 gives a key to the first window that listens, from the one under the pointer up to the one
//! with the focus. So the editor must neither listen nor hold the focus.

#![allow(unsafe_code)]

use nice_plug_egui::baseview::WindowContext;
use raw_window_handle::{HasDisplayHandle, HasWindowHandle, RawDisplayHandle, RawWindowHandle};
use x11_dl::xlib_xcb::Xlib_xcb;
use x11rb::{
    CURRENT_TIME,
    errors::ReplyError,
    protocol::xproto::{
        ChangeWindowAttributesAux, ConnectionExt, EventMask, InputFocus, MapState, Window,
    },
    xcb_ffi::XCBConnection,
};

use super::native_window::NativeWindow;

pub(super) struct X11Window {
    /// baseview's own, since only the client that listens for keys can stop listening.
    connection: XCBConnection,
    window: Window,
    is_listening: bool,
    /// Who had the focus when the editor last did not.
    other_focus: Window,
}

impl X11Window {
    pub(super) fn of(context: &WindowContext) -> Option<Self> {
        let handles = (context.display_handle().ok()?, context.window_handle().ok()?);
        let (RawDisplayHandle::Xlib(display), RawWindowHandle::Xlib(window)) =
            (handles.0.as_raw(), handles.1.as_raw())
        else {
            return None;
        };
        let library = Xlib_xcb::open().ok()?;
        // SAFETY: the display is open for as long as the window, and we do not close it.
        let connection = unsafe {
            let raw = (library.XGetXCBConnection)(display.display?.as_ptr().cast());
            XCBConnection::from_raw_xcb_connection(raw, false).ok()?
        };
        let other_focus = connection.get_input_focus().ok()?.reply().ok()?.focus;
        Some(Self { connection, window: window.window as Window, is_listening: true, other_focus })
    }

    fn listen(&mut self, on: bool) -> Result<(), ReplyError> {
        if self.is_listening != on {
            let keys = u32::from(EventMask::KEY_PRESS | EventMask::KEY_RELEASE);
            let old = self.connection.get_window_attributes(self.window)?.reply()?.your_event_mask;
            let mask = if on { u32::from(old) | keys } else { u32::from(old) & !keys };
            let change = ChangeWindowAttributesAux::new().event_mask(EventMask::from(mask));
            self.connection.change_window_attributes(self.window, &change)?.check()?;
            self.is_listening = on;
        }
        Ok(())
    }

    fn focus(&self, window: Window) -> Result<(), ReplyError> {
        self.connection.set_input_focus(InputFocus::PARENT, window, CURRENT_TIME)?.check()
    }

    /// The nearest of the host's windows around the editor that listens for keys.
    fn listening_ancestor(&self) -> Result<Option<Window>, ReplyError> {
        let mut window = self.window;
        loop {
            let tree = self.connection.query_tree(window)?.reply()?;
            if tree.parent == tree.root || tree.parent == x11rb::NONE {
                return Ok(None);
            }
            window = tree.parent;
            let masks = self.connection.get_window_attributes(window)?.reply()?.all_event_masks;
            if masks.contains(EventMask::KEY_PRESS) {
                return Ok(Some(window));
            }
        }
    }

    fn return_focus(&mut self) -> Result<(), ReplyError> {
        let focus = self.connection.get_input_focus()?.reply()?.focus;
        if focus == self.window {
            return self.focus(self.listening_ancestor()?.unwrap_or(self.other_focus));
        }
        self.other_focus = focus;
        Ok(())
    }
}

// A request fails only if the host has just hidden or destroyed a window, so errors are dropped.
impl NativeWindow for X11Window {
    fn is_on_screen(&self) -> bool {
        let asked = self.connection.get_window_attributes(self.window).ok();
        asked
            .and_then(|asked| asked.reply().ok())
            .is_some_and(|a| a.map_state == MapState::VIEWABLE)
    }

    fn take_keys(&mut self) {
        let _ = self.listen(true).and_then(|()| self.focus(self.window));
    }

    fn leave_keys(&mut self) {
        let _ = self.listen(false).and_then(|()| self.return_focus());
    }
}
