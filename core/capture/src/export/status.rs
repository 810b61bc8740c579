//! How an export is going, in a file that every instance of the project can read.

use std::{
    path::{Path, PathBuf},
    sync::{Mutex, atomic::AtomicBool},
};

use lamina_layout::Format;
use serde::{Deserialize, Serialize};

use super::ProjectTakes;
use crate::files::{self, lock};

const STATUS: &str = "export.json";
/// Asks whichever instance is exporting to stop.
pub(super) const CANCEL: &str = "export.cancel";

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ExportState {
    #[default]
    Idle,
    /// The user must hear of these first.
    Confirm(Vec<String>),
    Running {
        stage: String,
        /// From 0 to 1.
        progress: f32,
    },
    Done {
        path: PathBuf,
        layers: Vec<ExportedLayer>,
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        iamf_tools: Vec<ExportedComparison>,
        warnings: Vec<String>,
    },
    Failed(String),
}

/// A reading is `None` for silence.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ExportedLayer {
    #[serde(with = "crate::text")]
    pub format: Format,
    pub integrated_lufs: Option<f32>,
    pub true_peak_dbtp: Option<f32>,
    pub kbps: Option<f32>,
}

/// One layout as iamf-tools plays it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ExportedComparison {
    #[serde(with = "crate::text")]
    pub format: Format,
    pub integrated_lufs: Option<f32>,
    pub true_peak_dbtp: Option<f32>,
    /// How much louder that is than the standard's render. `None` if the audio is the same.
    pub difference_lu: Option<f32>,
    /// The difference is large enough for a warning.
    pub is_other_level: bool,
}

/// A master that was exported.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Exported {
    pub path: PathBuf,
    /// Differs for each export.
    pub serial: u64,
}

/// How a project's latest export went, or is going.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct ExportStatus {
    pub state: ExportState,
    /// Of the takes and settings that it was tried with, and of when the last audio came.
    pub(super) fingerprint: u64,
    /// The [`ProjectTakes::fingerprint`] of the master that is there, and of the previous one.
    #[serde(default)]
    pub(super) made_from: [Option<u64>; 2],
    /// The latest that succeeded.
    pub last: Option<Exported>,
}

impl ExportStatus {
    pub fn load(project: &Path) -> Self {
        files::read(&project.join(STATUS)).ok().flatten().unwrap_or_default()
    }

    pub(crate) fn is_older_than(&self, capture: &ProjectTakes) -> bool {
        self.made_from[0].is_some_and(|made_from| made_from != capture.fingerprint())
    }
}

/// Why an export is wanted, which decides what may stop it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum ExportRequest {
    /// Every track asks for this at the end of a render, and one export serves them all.
    AfterRender,
    Ask,
    /// The user has accepted these warnings.
    Despite(Vec<String>),
    Regardless,
}

/// Shared with the thread that exports.
#[derive(Default)]
pub(super) struct Control {
    pub(super) cancelled: AtomicBool,
    /// The state, when the disk is too full to hold it.
    pub(super) unsaved: Mutex<Option<ExportState>>,
}

impl Control {
    pub(super) fn publish(&self, folder: &Path, status: &ExportStatus) {
        let saved = files::write(&folder.join(STATUS), status);
        *lock(&self.unsaved) = saved.err().map(|_| status.state.clone());
    }
}
