//! An embedded DAW track with one of the built plugins on it, as CLAP or as VST3.

pub mod author;
mod backend;
mod clap;
pub mod monitor;
pub mod panner;
pub mod transport;
mod vst3;
mod window;

use std::{path::PathBuf, sync::Once, time::Duration};

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use self::backend::Backend;
pub use self::{
    backend::{Api, Audio, News, Plugin, Speakers, Track},
    window::WindowId,
};
use crate::tools::profile_dir;

/// A plugin in a host. Dropping it destroys the plugin.
pub struct Host {
    backend: Box<dyn Backend>,
    track: Option<Track>,
    /// Where the next block starts on the timeline. It advances while playing.
    pub position: i64,
    /// True at first.
    pub playing: bool,
    /// How long the plugin took over the last block.
    pub took: Duration,
}

impl Host {
    /// Creates the plugin and leaves it inactive.
    pub fn load(api: Api, plugin: Plugin) -> Result<Self> {
        keep_out_of_the_users_home();
        let bundle = api.bundle();
        ensure!(bundle.exists(), "{} is missing; run `cargo xtask test`", bundle.display());
        let backend: Box<dyn Backend> = match api {
            Api::Clap => Box::new(clap::Clap::load(&bundle, plugin)?),
            Api::Vst3 => Box::new(vst3::Vst3::load(&bundle, plugin)?),
        };
        Ok(Self { backend, track: None, position: 0, playing: true, took: Duration::ZERO })
    }

    /// Creates the plugin and activates it.
    pub fn start(api: Api, plugin: Plugin, track: Track) -> Result<Self> {
        let mut host = Self::load(api, plugin)?;
        host.activate(track)?;
        Ok(host)
    }

    /// Deactivates first, if need be.
    pub fn activate(&mut self, track: Track) -> Result<()> {
        self.deactivate()?;
        self.backend.activate(&track)?;
        self.track = Some(track);
        Ok(())
    }

    pub fn deactivate(&mut self) -> Result<()> {
        self.track.take().map_or(Ok(()), |_| self.backend.deactivate())
    }

    /// Runs one block through the plugin, in place.
    pub fn process(&mut self, audio: &mut Audio) -> Result<()> {
        let track = self.track.context("the plugin is not active")?;
        ensure!(audio.len() == track.channels && audio[0].len() <= track.max_block, "bad block");
        self.took = self.backend.process(audio, self.position, self.playing)?;
        if self.playing {
            self.position += audio[0].len() as i64;
        }
        Ok(())
    }

    /// Runs audio through the plugin as fast as it goes, in the largest blocks.
    pub fn play(&mut self, input: &[Vec<f32>]) -> Result<Audio> {
        let block = self.track.context("the plugin is not active")?.max_block;
        self.play_in_blocks(input, || block)
    }

    /// Like [`Host::play`], with the length of each block from `next_len`.
    pub fn play_in_blocks(
        &mut self,
        input: &[Vec<f32>],
        mut next_len: impl FnMut() -> usize,
    ) -> Result<Audio> {
        let mut output: Audio = vec![Vec::with_capacity(input[0].len()); input.len()];
        while output[0].len() < input[0].len() {
            let start = output[0].len();
            let end = input[0].len().min(start + next_len());
            let mut block = input.iter().map(|channel| channel[start..end].to_vec()).collect();
            self.process(&mut block)?;
            output.iter_mut().zip(block).for_each(|(channel, block)| channel.extend(block));
        }
        Ok(output)
    }

    /// Stops the transport and runs a silent block, as a DAW keeps doing when it has stopped.
    pub fn stop(&mut self) -> Result<()> {
        self.playing = false;
        let channels = self.track.context("the plugin is not active")?.channels;
        self.process(&mut vec![vec![0.0]; channels])
    }

    /// Moves the playhead and starts the transport.
    pub fn play_from(&mut self, position: i64) {
        (self.position, self.playing) = (position, true);
    }

    /// The id and the name of each.
    pub fn params(&mut self) -> Result<Vec<(u32, String)>> {
        self.backend.params()
    }

    fn param(&mut self, name: &str) -> Result<u32> {
        let found = self.params()?.into_iter().find(|(_, known)| known == name);
        Ok(found.with_context(|| format!("no parameter {name}"))?.0)
    }

    /// Sets a parameter, by its name, to the value that it shows as `text`. A unit may be left
    /// out. An active plugin gets it with the next block, as it does automation.
    pub fn set(&mut self, name: &str, text: &str) -> Result<()> {
        let id = self.param(name)?;
        let value = self.backend.parse(id, text).with_context(|| format!("{name} = {text}"))?;
        self.backend.set(id, value)
    }

    /// A parameter's value as the plugin shows it.
    pub fn get(&mut self, name: &str) -> Result<String> {
        let id = self.param(name)?;
        self.backend.text(id)
    }

    /// The plugin's state as JSON text, which is the same in both APIs.
    pub fn save(&mut self) -> Result<Vec<u8>> {
        self.backend.save()
    }

    pub fn restore(&mut self, state: &[u8]) -> Result<()> {
        self.restore_claiming(state.len() as u64, state)
    }

    /// With the length that CLAP's stream starts with, true or not.
    pub fn restore_claiming(&mut self, length: u64, state: &[u8]) -> Result<()> {
        self.backend.load(length, state)
    }

    /// One `#[persist]` field of the state.
    pub fn field(&mut self, key: &str) -> Result<Value> {
        let state: Value = serde_json::from_slice(&self.save()?)?;
        let text = state["fields"][key].as_str().with_context(|| format!("no field {key}"))?;
        Ok(serde_json::from_str(text)?)
    }

    /// Saves the state, changes one `#[persist]` field and loads it again.
    pub fn set_field(&mut self, key: &str, value: &Value) -> Result<()> {
        let mut state: Value = serde_json::from_slice(&self.save()?)?;
        state["fields"][key] = value.to_string().into();
        self.restore(state.to_string().as_bytes())
    }

    pub fn latency(&mut self) -> usize {
        self.backend.latency() as usize
    }

    pub fn speakers(&mut self) -> Result<Speakers> {
        self.backend.speakers()
    }

    /// Opens the editor in a window, or closes it.
    #[cfg(any(target_os = "linux", windows))]
    pub fn set_editor(&mut self, parent: Option<WindowId>) -> Result<()> {
        self.backend.set_editor(parent)
    }

    /// Does what the plugin has asked of the host's main thread.
    pub fn idle(&mut self) {
        window::deliver_messages();
        self.backend.idle();
    }

    /// What the plugin has said since the last call. This runs no block.
    pub fn news(&mut self) -> News {
        self.idle();
        self.backend.news()
    }

    /// In samples. CLAP can be asked only while the plugin is active.
    pub fn tail(&mut self) -> Result<u32> {
        self.backend.tail()
    }
}

impl Drop for Host {
    fn drop(&mut self) {
        // The plugin is destroyed next, whether or not this worked.
        let _ = self.deactivate();
    }
}

/// Where the plugins of this process and its children keep what has no folder of its own.
pub fn lamina_home() -> PathBuf {
    profile_dir().join("lamina-home")
}

#[allow(unsafe_code)]
fn keep_out_of_the_users_home() {
    static ONCE: Once = Once::new();
    // SAFETY: no plugin is loaded yet, and this program reads its environment only through `std`.
    ONCE.call_once(|| unsafe { std::env::set_var("LAMINA_HOME", lamina_home()) });
}
