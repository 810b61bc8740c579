//! What baseview does not offer: asking whether a window is on screen, and leaving the keys to the
//! host. It takes the keyboard on every click, and passes on no key that goes unused.

#[cfg(windows)]
mod win32;
#[cfg(target_os = "linux")]
mod x11;

use nice_plug_egui::baseview::WindowContext;

/// An editor's window, for use on that window's thread while it is open.
pub(super) trait NativeWindow: Send {
    fn is_on_screen(&self) -> bool;

    /// A text field has just got the focus.
    fn take_keys(&mut self);

    /// No text field has the focus. Called for every such frame, as any click takes the keyboard.
    fn leave_keys(&mut self);
}

/// None on macOS, where baseview hands unused keys to the host's view.
pub(super) fn of(_window: &WindowContext) -> Option<Box<dyn NativeWindow>> {
    #[cfg(target_os = "linux")]
    return Some(Box::new(x11::X11Window::of(_window)?));
    #[cfg(windows)]
    return Some(Box::new(win32::Win32Window::of(_window)?));
    #[cfg(not(any(windows, target_os = "linux")))]
    None
}
