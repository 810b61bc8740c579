//! A Win32 window, and input that passes through the system's own queue.

#![allow(unsafe_code)]

use std::{cell::Cell, collections::BTreeSet, io, ptr::null_mut};

use anyhow::{Result, ensure};
use lamina_tests::host::WindowId;
use windows_sys::{
    Win32::{
        Foundation::{CloseHandle, HWND, LPARAM, LRESULT, RECT, WPARAM},
        System::{
            Diagnostics::ToolHelp::*,
            ProcessStatus::{K32GetProcessMemoryInfo, PROCESS_MEMORY_COUNTERS},
            Threading::GetCurrentProcess,
        },
        UI::{Input::KeyboardAndMouse::*, WindowsAndMessaging::*},
    },
    w,
};

thread_local!(static KEYS: Cell<usize> = const { Cell::new(0) });

unsafe extern "system" fn count_keys(window: HWND, message: u32, w: WPARAM, l: LPARAM) -> LRESULT {
    KEYS.set(KEYS.get() + usize::from(message == WM_KEYDOWN));
    // SAFETY: the arguments are Windows' own.
    unsafe { DefWindowProcW(window, message, w, l) }
}

/// A window in the screen's corner. It gets its messages whenever a host is idle.
pub(crate) struct Screen {
    pub window: WindowId,
}

impl Screen {
    pub(crate) fn start() -> Result<Self> {
        let (name, style, none) = (w!("DAW"), WS_POPUP | WS_VISIBLE | WS_CLIPCHILDREN, null_mut());
        let class =
            WNDCLASSW { lpfnWndProc: Some(count_keys), lpszClassName: name, ..Default::default() };
        // SAFETY: the name is static. Registering it again fails, and does no harm.
        let window = unsafe {
            RegisterClassW(&class);
            CreateWindowExW(0, name, name, style, 0, 0, 1280, 800, none, none, none, none)
        };
        ensure!(!window.is_null(), io::Error::last_os_error());
        Ok(Self { window })
    }

    pub(crate) fn take_keyboard(&self) -> Result<()> {
        // SAFETY: Windows checks the handle.
        unsafe {
            SetForegroundWindow(self.window);
            SetFocus(self.window);
        }
        ensure!(self.daw_has_focus()?);
        Ok(())
    }

    pub(crate) fn show(&self, is_shown: bool) -> Result<()> {
        // SAFETY: Windows checks the handle.
        unsafe { ShowWindow(self.window, if is_shown { SW_SHOW } else { SW_HIDE }) };
        Ok(())
    }

    fn editor(&self) -> Result<HWND> {
        // SAFETY: Windows checks the handle.
        let editor = unsafe { GetWindow(self.window, GW_CHILD) };
        ensure!(!editor.is_null(), "no editor");
        Ok(editor)
    }

    pub(crate) fn editor_size(&self) -> Result<[u16; 2]> {
        let mut area = RECT::default();
        // SAFETY: Windows checks the handle.
        ensure!(unsafe { GetClientRect(self.editor()?, &mut area) } != 0);
        Ok([area.right.try_into()?, area.bottom.try_into()?])
    }

    pub(crate) fn daw_has_focus(&self) -> Result<bool> {
        Ok(focus() == self.window)
    }

    pub(crate) fn editor_has_focus(&self) -> Result<bool> {
        Ok(focus() == self.editor()?)
    }

    /// Here a window gets keys only through the focus.
    pub(crate) fn editor_listens(&self) -> Result<bool> {
        self.editor_has_focus()
    }

    pub(crate) fn point_at(&self, [x, y]: [u16; 2]) -> Result<()> {
        // SAFETY: any position will do.
        ensure!(unsafe { SetCursorPos(x.into(), y.into()) } != 0);
        Ok(())
    }

    pub(crate) fn click(&self) -> Result<()> {
        self.set_button(true).and_then(|()| self.set_button(false))
    }

    pub(crate) fn set_button(&self, is_down: bool) -> Result<()> {
        let flags = if is_down { MOUSEEVENTF_LEFTDOWN } else { MOUSEEVENTF_LEFTUP };
        send(INPUT_MOUSE, INPUT_0 { mi: MOUSEINPUT { dwFlags: flags, ..Default::default() } })
    }

    /// Takes the keys by X11's names, as in `ctrl+a`.
    pub(crate) fn press(&self, keys: &str) -> Result<()> {
        let code = |name: &str| match name {
            "ctrl" => VK_CONTROL,
            "minus" => VK_OEM_MINUS,
            "space" => VK_SPACE,
            "Return" => VK_RETURN,
            letter => letter.as_bytes()[0].to_ascii_uppercase().into(),
        };
        let down = keys.split('+').map(|name| (code(name), 0));
        let up = keys.rsplit('+').map(|name| (code(name), KEYEVENTF_KEYUP));
        down.chain(up).try_for_each(|(key, flags)| {
            // SAFETY: any key will do.
            let scan = unsafe { MapVirtualKeyW(key.into(), MAPVK_VK_TO_VSC) } as u16;
            let ki = KEYBDINPUT { wVk: key, wScan: scan, dwFlags: flags, ..Default::default() };
            send(INPUT_KEYBOARD, INPUT_0 { ki })
        })
    }

    /// Since the last call.
    pub(crate) fn keys_that_reached_the_daw(&self) -> Result<usize> {
        Ok(KEYS.take())
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        // SAFETY: Windows checks the handle.
        unsafe { DestroyWindow(self.window) };
    }
}

fn focus() -> HWND {
    // SAFETY: it has no conditions.
    unsafe { GetFocus() }
}

fn send(kind: INPUT_TYPE, event: INPUT_0) -> Result<()> {
    let input = INPUT { r#type: kind, Anonymous: event };
    // SAFETY: the count and the size are those of `input`.
    let sent = unsafe { SendInput(1, &input, size_of::<INPUT>() as i32) };
    ensure!(sent == 1, io::Error::last_os_error());
    Ok(())
}

/// Their ids.
pub(crate) fn threads() -> BTreeSet<u32> {
    let mut entry =
        THREADENTRY32 { dwSize: size_of::<THREADENTRY32>() as u32, ..Default::default() };
    let mut threads = BTreeSet::new();
    // SAFETY: the entry states its size, and the snapshot is closed last.
    unsafe {
        let snapshot = CreateToolhelp32Snapshot(TH32CS_SNAPTHREAD, 0);
        let mut has_more = Thread32First(snapshot, &mut entry);
        while has_more != 0 {
            let is_ours = entry.th32OwnerProcessID == std::process::id();
            threads.extend(is_ours.then_some(entry.th32ThreadID));
            has_more = Thread32Next(snapshot, &mut entry);
        }
        CloseHandle(snapshot);
    }
    assert!(!threads.is_empty());
    threads
}

pub(crate) fn peak_memory_mb() -> Result<u64> {
    let mut counters = PROCESS_MEMORY_COUNTERS::default();
    let size = size_of_val(&counters) as u32;
    // SAFETY: the size is that of `counters`.
    ensure!(unsafe { K32GetProcessMemoryInfo(GetCurrentProcess(), &mut counters, size) } != 0);
    Ok(counters.PeakWorkingSetSize as u64 >> 20)
}
