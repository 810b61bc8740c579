//! What one Author asks of all the Authors of its project.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::presence::take_turn;
use crate::files::{self, Result};

pub(crate) const REQUESTS: &str = "requests.json";
/// An Author looks several times a second, so it cannot miss this many clicks.
const KEPT: usize = 32;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum SharedRequest {
    Arm(bool),
    /// For each track by id, the playing to undo or to redo.
    SetUndone {
        playings: Vec<(u64, u32)>,
        is_undone: bool,
    },
}

/// The latest, oldest first, each with its serial number.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct SharedRequests {
    requests: Vec<(u64, SharedRequest)>,
}

impl SharedRequests {
    pub(crate) fn load(folder: &Path) -> Self {
        files::read(&folder.join(REQUESTS)).ok().flatten().unwrap_or_default()
    }

    pub(crate) fn newest(&self) -> u64 {
        self.requests.last().map_or(0, |(serial, _)| *serial)
    }

    pub(crate) fn after(self, seen: u64) -> impl Iterator<Item = SharedRequest> {
        self.requests
            .into_iter()
            .filter(move |(serial, _)| *serial > seen)
            .map(|(_, request)| request)
    }

    pub(crate) fn post(home: &Path, folder: &Path, request: SharedRequest) -> Result<()> {
        let _turn = take_turn(home)?;
        let mut all = Self::load(folder);
        all.requests.push((all.newest().saturating_add(1), request));
        all.requests.drain(..all.requests.len().saturating_sub(KEPT));
        files::write(&folder.join(REQUESTS), &all)
    }
}
