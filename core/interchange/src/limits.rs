//! What an import is fitted into.

use lamina_layout::Layout;

/// The bed that objects are rendered into unless the user names another.
pub(crate) const DEFAULT_LAYOUT: Layout = Layout::S714;

/// The most that any IAMF profile holds, over all elements.
pub const MAX_CHANNELS: usize = 28;

/// The most that a project holds.
pub(crate) const MAX_MIXES: usize = 128;

/// The languages that a mix is named in. Any more are dropped.
pub(crate) const MAX_LABELS: usize = 64;
