//! What the browser is opened for.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    Open,
    Save,
    Folder,
}

#[derive(Clone, Copy)]
pub(crate) struct Request {
    pub(crate) title: &'static str,
    /// The word on the button that accepts.
    pub(crate) verb: &'static str,
    pub(crate) mode: Mode,
    pub(crate) extensions: &'static [&'static str],
}
