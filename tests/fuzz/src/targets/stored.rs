//! What users store: plugin state, takes, projects, presets and profiles.

use crate::Target;

pub(super) const TARGETS: &[Target] = &[];
