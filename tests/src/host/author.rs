//! Sets Authors up as a saved DAW project would, and works their export.

use std::{
    fs,
    path::{Path, PathBuf},
    time::{Duration, Instant},
};

use anyhow::{Context, Result, bail};
use lamina_capture::{Element, ExportState, ExportStatus, Mix, Routing, Settings};
use lamina_layout::{Format, Layout};
use serde_json::{Value, json};

use super::{Api, Host, Plugin, Track};

/// The key of the Author's field in its state.
pub const STATE_KEY: &str = "session";

/// A Lamina project as its Authors would have saved it. Tracks are known by their index.
#[derive(Clone, Debug)]
pub struct Studio {
    pub folder: PathBuf,
    pub settings: Settings,
}

impl Studio {
    /// A project without tracks, in a new folder inside `parent`.
    pub fn new(parent: &Path) -> Result<Self> {
        Ok(Self {
            folder: dunce::canonicalize(parent)?.join("project"),
            settings: Settings::default(),
        })
    }

    /// A project of one track, whose layout and order follow the host.
    pub fn with_bed(parent: &Path, layers: &[Layout]) -> Result<Self> {
        let mut studio = Self::new(parent)?;
        let (name, format) = ("Bed".to_owned(), Layout::Stereo.into());
        let track = lamina_capture::Track {
            name: name.clone(),
            element: name.clone(),
            ..Default::default()
        };
        studio.settings.tracks.push(track);
        let element = Element { name, format, layers: layers.to_vec(), head_locked: None };
        studio.settings.elements.push(element);
        Ok(studio)
    }

    /// Adds a track that supplies `channels` channels of an element, from `first_channel` on in
    /// `itu` order.
    pub fn add_track(
        &mut self,
        name: &str,
        channels: usize,
        element: &str,
        format: impl Into<Format>,
        first_channel: usize,
    ) {
        let id = self.settings.tracks.len() as u64;
        let track = lamina_capture::Track { id, name: name.into(), channels, ..Default::default() };
        self.settings.tracks.push(track);
        let (element, format, order) = (element.into(), format.into(), Default::default());
        self.settings
            .route(id, &Routing { element, format, order, first_channel, channel_set: None });
    }

    /// Replaces the mixes. Each is a language and its elements.
    pub fn set_mixes(&mut self, mixes: &[(&str, &[&str])]) {
        let mix = |&(language, elements): &(&str, &[&str])| Mix {
            label: language.into(),
            language: language.into(),
            elements: elements.iter().map(|&name| (name.into(), 0.0)).collect(),
            ..Mix::default()
        };
        self.settings.mixes = mixes.iter().map(mix).collect();
    }

    /// What the track's Author would have saved.
    pub fn state(&self, track: u64) -> Value {
        let Self { folder, settings } = self;
        json!({ "version": 1, "folder": folder, "track": track, "passes": 0, "settings": settings })
    }

    /// The track's Author, armed and active.
    pub fn open(&self, api: Api, index: u64, track: Track) -> Result<Host> {
        let mut host = Host::load(api, Plugin::Author)?;
        host.set_field(STATE_KEY, &self.state(index))?;
        host.set("Arm", "On")?;
        host.activate(track)?;
        Ok(host)
    }

    pub fn master(&self) -> PathBuf {
        self.settings.delivery.output.clone().unwrap_or_else(|| self.folder.join("master.iamf"))
    }

    pub fn project_file(&self) -> PathBuf {
        self.folder.join("project.toml")
    }

    /// Stops the transport, sets the Export parameter to `action`, and waits for the outcome.
    pub fn try_export(&self, host: &mut Host, action: &str) -> Result<ExportState> {
        // So that the last outcome is not taken for this one.
        let _ = fs::remove_file(self.folder.join("export.json"));
        press_export(host, action)?;
        let mut state = ExportState::Idle;
        // However long it takes, as long as it makes progress.
        while matches!(state, ExportState::Idle | ExportState::Running { .. }) {
            let next = || Some(ExportStatus::load(&self.folder).state).filter(|new| *new != state);
            state = wait_for("the export", next)?;
        }
        Ok(state)
    }

    /// Exports, which must go through without a question, and returns the master's path.
    pub fn export(&self, host: &mut Host) -> Result<PathBuf> {
        match self.try_export(host, "Start")? {
            ExportState::Done { path, .. } => Ok(path),
            ExportState::Confirm(warnings) => bail!("{}", warnings.join("\n")),
            ExportState::Failed(reason) => bail!("{reason}"),
            other => bail!("{other:?}"),
        }
    }
}

/// Stops the transport and sets the Export parameter to `action`.
pub fn press_export(host: &mut Host, action: &str) -> Result<()> {
    for value in ["Idle", action] {
        host.set("Export", value)?;
        host.stop()?;
    }
    Ok(())
}

/// The project folder that an Author would save now.
pub fn folder_of(host: &mut Host) -> Result<PathBuf> {
    Ok(host.field(STATE_KEY)?["folder"].as_str().context("the Author has no project")?.into())
}

/// Asks until there is an answer. The limit allows for a busy machine.
pub fn wait_for<T>(what: &str, mut answer: impl FnMut() -> Option<T>) -> Result<T> {
    let deadline = Instant::now() + Duration::from_secs(90);
    while Instant::now() < deadline {
        if let Some(answer) = answer() {
            return Ok(answer);
        }
        std::thread::sleep(Duration::from_millis(10));
    }
    bail!("gave up waiting for {what}")
}
