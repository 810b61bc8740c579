//! Somewhere for the editors to open.

use std::{
    io::{BufRead, BufReader},
    process::{Child, Command, Stdio},
};

use anyhow::{Context, Result};
use x11rb::{
    connection::Connection,
    protocol::xproto::{ConnectionExt, WindowClass},
    rust_connection::RustConnection,
};

/// An X server of our own, with a window for the editors.
pub(crate) struct Screen {
    _server: Child,
    pub connection: RustConnection,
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
}
