//! What baseview does not offer: asking whether a window is on screen, and leaving the keys to the
//! host. baseview takes the keyboard on every click, and passes on no key that goes unused.

mod native_window;
#[cfg(windows)]
mod win32;
#[cfg(target_os = "linux")]
mod x11;

pub(super) use native_window::NativeWindow;
use nice_plug_egui::baseview::WindowContext;

/// None on macOS, where baseview hands unused keys to the host's view.
pub(super) fn of(_window: &WindowContext) -> Option<Box<dyn NativeWindow>> {
    #[cfg(target_os = "linux")]
    return Some(Box::new(x11::X11Window::of(_window)?));
    #[cfg(windows)]
    return Some(Box::new(win32::Win32Window::of(_window)?));
    #[cfg(not(any(windows, target_os = "linux")))]
    None
}
