//! The system's windows, as far as a host must know them.

#[cfg(not(windows))]
pub type WindowId = u32;
#[cfg(windows)]
pub type WindowId = windows_sys::Win32::Foundation::HWND;

/// On Windows, editors draw and plugins reach the main thread through its messages.
#[allow(unsafe_code)]
pub(super) fn deliver_messages() {
    #[cfg(windows)]
    {
        use windows_sys::Win32::UI::WindowsAndMessaging::*;
        let mut message = MSG::default();
        // An editor that animates never lets the queue run empty.
        let deadline = std::time::Instant::now() + std::time::Duration::from_millis(50);
        // SAFETY: the message is Windows' own.
        unsafe {
            while std::time::Instant::now() < deadline
                && PeekMessageW(&mut message, std::ptr::null_mut(), 0, 0, PM_REMOVE) != 0
            {
                TranslateMessage(&message);
                DispatchMessageW(&message);
            }
        }
    }
}
