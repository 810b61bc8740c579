//! What each platform's window must offer.

/// An editor's window, for use on that window's thread while it is open.
pub(in crate::adapter) trait NativeWindow: Send {
    fn is_on_screen(&self) -> bool;

    /// A text field has just got the focus.
    fn take_keys(&mut self);

    /// No text field has the focus. Called for every such frame, as any click takes the keyboard.
    fn leave_keys(&mut self);
}
