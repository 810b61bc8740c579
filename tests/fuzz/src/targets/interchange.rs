//! The formats of other tools, and MPEG-D DRC.

use crate::Target;

pub(super) const TARGETS: &[Target] = &[];
