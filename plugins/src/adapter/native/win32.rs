//! Windows gives keys to the window with the focus, and baseview's hook removes every key that is
//! addressed to an editor. So the editor must not hold the focus.

#![allow(unsafe_code)]

use nice_plug_egui::baseview::WindowContext;
use raw_window_handle::{HasWindowHandle, RawWindowHandle};
use windows_sys::Win32::{
    Foundation::HWND,
    UI::{
        Input::KeyboardAndMouse::{GetFocus, SetFocus},
        WindowsAndMessaging::{GA_ROOT, GetAncestor, GetParent},
    },
};

use super::native_window::NativeWindow;

pub(super) struct Win32Window(isize);

impl Win32Window {
    pub(super) fn of(context: &WindowContext) -> Option<Self> {
        match context.window_handle().ok()?.as_raw() {
            RawWindowHandle::Win32(handle) => Some(Self(handle.hwnd.get())),
            _ => None,
        }
    }
}

// `SetFocus` calls baseview's window procedure before it returns. During a frame that is sound:
// for a change of focus egui-baseview borrows only its input, which the frame has let go of.
impl NativeWindow for Win32Window {
    /// Frames are drawn on `WM_PAINT`, which a hidden window does not get.
    fn is_on_screen(&self) -> bool {
        true
    }

    fn take_keys(&mut self) {
        // SAFETY: Windows checks the handle.
        unsafe { SetFocus(self.0 as HWND) };
    }

    fn leave_keys(&mut self) {
        let window = self.0 as HWND;
        // SAFETY: Windows checks the handles.
        unsafe {
            // A parent may hand the focus straight back to its child.
            for host in [GetParent(window), GetAncestor(window, GA_ROOT)] {
                if GetFocus() == window && !host.is_null() {
                    SetFocus(host);
                }
            }
        }
    }
}
