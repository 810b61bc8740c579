//! An X11 window, `xdotool` and `/proc`.

use std::{
    collections::BTreeSet,
    fs,
    io::{BufRead, BufReader},
    process::{Child, Command, Stdio},
};

use anyhow::{Context, Result, ensure};
use x11rb::{
    connection::Connection,
    protocol::{Event, xproto::*},
    rust_connection::RustConnection,
};

/// An X server of our own, with a window for the editors.
pub(crate) struct Screen {
    _server: Child,
    connection: RustConnection,
    pub window: u32,
}

impl Screen {
    #[allow(unsafe_code)]
    pub(crate) fn start() -> Result<Self> {
        // It ends with its last client, so not even a crash leaves it running. Killing it
        // would make Xlib end this process, if a closed editor's thread is still finishing.
        let options =
            ["-displayfd", "1", "-terminate", "-nolisten", "tcp", "-screen", "0", "1280x800x24"];
        let server = Command::new("Xvfb").args(options).stdout(Stdio::piped()).spawn();
        let mut server = server.context("Xvfb is missing; `cargo xtask test` installs it")?;
        let mut number = String::new();
        BufReader::new(server.stdout.take().context("no pipe")?).read_line(&mut number)?;
        // SAFETY: the tests of this program take turns, and this one has no plugin yet.
        unsafe { std::env::set_var("DISPLAY", format!(":{}", number.trim())) };

        let (connection, _) = RustConnection::connect(None)?;
        let (window, root) = (connection.generate_id()?, connection.setup().roots[0].root);
        let (class, plain) = (WindowClass::INPUT_OUTPUT, Default::default());
        connection.create_window(0, window, root, 0, 0, 1280, 800, 0, class, 0, &plain)?.check()?;
        connection.map_window(window)?.check()?;
        Ok(Self { _server: server, connection, window })
    }

    /// The window listens for keys from now on, as a DAW's does.
    pub(crate) fn take_keyboard(&self) -> Result<()> {
        let Self { connection, window, .. } = self;
        let keys = ChangeWindowAttributesAux::new().event_mask(EventMask::KEY_PRESS);
        connection.change_window_attributes(*window, &keys)?.check()?;
        Ok(connection.set_input_focus(InputFocus::PARENT, *window, x11rb::CURRENT_TIME)?.check()?)
    }

    pub(crate) fn show(&self, is_shown: bool) -> Result<()> {
        let Self { connection, window, .. } = self;
        Ok(if is_shown {
            connection.map_window(*window)
        } else {
            connection.unmap_window(*window)
        }?
        .check()?)
    }

    fn editor(&self) -> Result<Window> {
        let tree = self.connection.query_tree(self.window)?.reply()?;
        tree.children.last().copied().context("no editor")
    }

    pub(crate) fn editor_size(&self) -> Result<[u16; 2]> {
        let geometry = self.connection.get_geometry(self.editor()?)?.reply()?;
        Ok([geometry.width, geometry.height])
    }

    fn focus(&self) -> Result<Window> {
        Ok(self.connection.get_input_focus()?.reply()?.focus)
    }

    pub(crate) fn daw_has_focus(&self) -> Result<bool> {
        Ok(self.focus()? == self.window)
    }

    pub(crate) fn editor_has_focus(&self) -> Result<bool> {
        Ok(self.focus()? == self.editor()?)
    }

    /// One that does gets the keys while the pointer is over it, even without the focus.
    pub(crate) fn editor_listens(&self) -> Result<bool> {
        let attributes = self.connection.get_window_attributes(self.editor()?)?.reply()?;
        Ok(attributes.all_event_masks.contains(EventMask::KEY_PRESS))
    }

    pub(crate) fn point_at(&self, [x, y]: [u16; 2]) -> Result<()> {
        xdotool(&format!("mousemove {x} {y}"))
    }

    pub(crate) fn click(&self) -> Result<()> {
        xdotool("click 1")
    }

    pub(crate) fn set_button(&self, is_down: bool) -> Result<()> {
        xdotool(if is_down { "mousedown 1" } else { "mouseup 1" })
    }

    /// As in `ctrl+a`.
    pub(crate) fn press(&self, keys: &str) -> Result<()> {
        xdotool(&format!("key {keys}"))
    }

    /// Since the last call.
    pub(crate) fn keys_that_reached_the_daw(&self) -> Result<usize> {
        // The server sends the events before it answers.
        self.focus()?;
        let events = std::iter::from_fn(|| self.connection.poll_for_event().ok()?);
        Ok(events.filter(|event| matches!(event, Event::KeyPress(_))).count())
    }
}

fn xdotool(words: &str) -> Result<()> {
    let run = Command::new("xdotool").args(words.split(' ')).status();
    ensure!(run.context("xdotool is missing; `cargo xtask test` installs it")?.success());
    Ok(())
}

/// By id and name, without those of the tests that are waiting for their turn.
pub(crate) fn threads() -> BTreeSet<(String, String)> {
    let thread = |task: fs::DirEntry| {
        let name = fs::read_to_string(task.path().join("comm")).ok()?;
        let is_test = name.starts_with("faults::") || name.starts_with("states::");
        (!is_test).then(|| (task.file_name().to_string_lossy().into_owned(), name))
    };
    fs::read_dir("/proc/self/task").into_iter().flatten().flatten().filter_map(thread).collect()
}

pub(crate) fn peak_memory_mb() -> Result<u64> {
    let status = fs::read_to_string("/proc/self/status")?;
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).context("no peak")?;
    Ok(peak.trim_end_matches("kB").trim().parse::<u64>()? / 1024)
}
