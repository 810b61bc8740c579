//! The VST3 host, on `vst3-host`.

use std::{
    path::Path,
    time::{Duration, Instant},
};

use anyhow::{Context, Result, bail};
use lamina_layout::{Format, Layout};
use vst3_host::{
    AudioBuffers, BusDirection, HostNotification, MediaType, ParameterEditKind, ProcessMode,
    SpeakerArrangement, TransportPosition, Vst3Host,
};

use super::backend::{Audio, Backend, News, Plugin, Speakers, Track};

pub(super) struct Vst3 {
    plugin: vst3_host::Plugin,
    is_split: bool,
}

impl Vst3 {
    pub(super) fn load(bundle: &Path, plugin: Plugin) -> Result<Self> {
        let id = match plugin {
            Plugin::Author => b"LaminaIamfAuthor",
            Plugin::Monitor => b"LaminaIamfMonitr",
            Plugin::Panner => b"LaminaIamfPanner",
        };
        let id = format!("{:032X}", u128::from_be_bytes(*id));
        Ok(Self {
            plugin: Vst3Host::builder().build()?.load_plugin_class(bundle, &id)?,
            is_split: false,
        })
    }

    /// The normalised value that the plugin shows as this number, found by halving, because
    /// `vst3-host` cannot ask the plugin to parse text.
    fn search(&self, id: u32, wanted: f64) -> Result<f64> {
        // The values that print alike form an interval, and its middle is the exact one.
        let edge = |below: fn(f64, f64) -> bool| -> Result<f64> {
            let (mut low, mut high) = (0.0, 1.0);
            for _ in 0..30 {
                let middle = (low + high) / 2.0;
                let shown = leading_number(&self.plugin.format_parameter(id, middle)?);
                *(if below(shown.context("not a number")?, wanted) {
                    &mut low
                } else {
                    &mut high
                }) = middle;
            }
            Ok(low)
        };
        Ok(match (edge(|shown, wanted| shown < wanted)?, edge(|shown, wanted| shown <= wanted)?) {
            (0.0, _) => 0.0,
            (_, high) if high > 1.0 - 1e-6 => 1.0,
            (low, high) => (low + high) / 2.0,
        })
    }
}

fn leading_number(text: &str) -> Option<f64> {
    text.split_whitespace().next()?.parse().ok()
}

/// The values are those of `vstspeaker.h` in the VST3 SDK.
fn arrangement(track: &Track) -> Result<u64> {
    Ok(match track.format {
        // What Ardour sends.
        None => track.arrangement.unwrap_or((1 << track.channels) - 1),
        Some(Format::Ambisonic(1)) => 0xf << 20,
        Some(Format::Ambisonic(2..)) => 0xf << 20 | ((1 << (track.channels - 4)) - 1) << 38,
        Some(Format::Layout(Layout::Mono)) => 1 << 19,
        Some(Format::Layout(Layout::Stereo)) => 0x3,
        Some(Format::Layout(Layout::S312)) => 0x500f,
        Some(Format::Layout(Layout::S51)) => 0x3f,
        Some(Format::Layout(Layout::S512)) => 0x503f,
        Some(Format::Layout(Layout::S514)) => 0x2_d03f,
        Some(Format::Layout(Layout::S71)) => 0x63f,
        Some(Format::Layout(Layout::S712)) => 0x300_063f,
        Some(Format::Layout(Layout::S714)) => 0x2_d63f,
        Some(Format::Layout(Layout::S916)) => 0x302_d6ff,
        Some(format) => bail!("VST3 has no arrangement for {format}"),
    })
}

impl Backend for Vst3 {
    fn activate(&mut self, track: &Track) -> Result<()> {
        self.is_split = track.is_split;
        let mask = if track.is_split { 0x3 } else { arrangement(track)? };
        let mut buses = self.plugin.bus_arrangements()?.outputs;
        buses[0] = SpeakerArrangement::from_raw(mask);
        // Loading leaves the plugin active, and each change below would restart it.
        self.plugin.start_processing()?;
        self.plugin.stop_processing()?;
        self.plugin.set_bus_arrangements(&buses[..1], &buses)?;
        // An output that stays off gets no buffers.
        for bus in (1..track.channels as i32 / 2).filter(|_| track.is_split) {
            self.plugin.set_bus_active(MediaType::Audio, BusDirection::Output, bus, true)?;
        }
        self.plugin.reconfigure(track.sample_rate.into(), track.max_block)?;
        let mode = if track.offline { ProcessMode::Offline } else { ProcessMode::Realtime };
        self.plugin.set_process_mode(mode)?;
        self.plugin.start_processing()?;
        // This is how the host learns of a new latency.
        Ok(self.plugin.service_host_requests().map(drop)?)
    }

    fn deactivate(&mut self) -> Result<()> {
        Ok(self.plugin.stop_processing()?)
    }

    fn process(&mut self, audio: &mut Audio, position: i64, playing: bool) -> Result<Duration> {
        self.plugin.set_playing(playing)?;
        self.plugin
            .set_transport_position(TransportPosition { samples: position, quarter_notes: 0.0 })?;
        if self.is_split {
            let mut buses = self.plugin.create_bus_audio_buffers(audio[0].len())?;
            buses.inputs[0].channels = audio[..2].to_vec();
            let start = Instant::now();
            self.plugin.process_bus_audio(&mut buses)?;
            *audio = buses.outputs.into_iter().flat_map(|bus| bus.channels).collect();
            return Ok(start.elapsed());
        }
        let mut buffers =
            AudioBuffers::new(0, audio.len(), audio[0].len(), self.plugin.sample_rate());
        buffers.inputs = std::mem::take(audio);
        let start = Instant::now();
        self.plugin.process_audio(&mut buffers)?;
        let took = start.elapsed();
        *audio = buffers.outputs;
        Ok(took)
    }

    fn params(&mut self) -> Result<Vec<(u32, String)>> {
        Ok(self.plugin.get_parameters()?.into_iter().map(|param| (param.id, param.name)).collect())
    }

    fn parse(&mut self, id: u32, text: &str) -> Result<f64> {
        let params = self.plugin.get_parameters()?;
        let steps = params.iter().find(|param| param.id == id).map_or(0, |param| param.step_count);
        let shows = |&value: &f64| self.plugin.format_parameter(id, value).is_ok_and(|t| t == text);
        let step = (0..=steps).map(|step| f64::from(step) / f64::from(steps.max(1))).find(shows);
        step.map_or_else(|| self.search(id, leading_number(text).context("no such value")?), Ok)
    }

    fn set(&mut self, id: u32, value: f64) -> Result<()> {
        Ok(self.plugin.set_parameter(id, value)?)
    }

    fn text(&mut self, id: u32) -> Result<String> {
        Ok(self.plugin.format_parameter(id, self.plugin.get_parameter(id)?)?)
    }

    fn save(&mut self) -> Result<Vec<u8>> {
        /// What `vst3-host` puts in front: its name, a version and two lengths.
        const HEADER: usize = 28;
        Ok(self.plugin.save_state()?.split_off(HEADER))
    }

    fn load(&mut self, _: u64, state: &[u8]) -> Result<()> {
        Ok(self.plugin.load_state(state)?)
    }

    fn latency(&mut self) -> u32 {
        self.plugin.latency_samples()
    }

    #[cfg(any(target_os = "linux", windows))]
    #[allow(unsafe_code)]
    fn set_editor(&mut self, parent: Option<super::window::WindowId>) -> Result<()> {
        let Some(parent) = parent else { return Ok(self.plugin.close_editor()?) };
        #[cfg(not(windows))]
        let parent = vst3_host::WindowHandle::from_x11(parent);
        #[cfg(windows)]
        // SAFETY: a window is only a number, which the system checks.
        let parent = unsafe { vst3_host::WindowHandle::from_hwnd(parent) };
        Ok(self.plugin.open_editor(parent)?)
    }

    fn idle(&mut self) {
        self.plugin.service_run_loop();
    }

    fn news(&mut self) -> News {
        let notifications = self.plugin.take_host_notifications();
        let dirty = notifications.iter().any(|n| matches!(n, HostNotification::DirtyChanged(true)));
        let edits = self.plugin.take_parameter_edits().into_iter();
        let gestures_ended =
            edits.clone().filter(|edit| edit.kind == ParameterEditKind::EndGesture).count();
        let edits = edits.filter_map(|edit| Some((edit.id, edit.value?))).collect();
        News { dirty, edits, gestures_ended }
    }

    fn tail(&mut self) -> Result<u32> {
        Ok(self.plugin.tail_samples())
    }

    fn speakers(&mut self) -> Result<Speakers> {
        let buses = self.plugin.bus_arrangements()?;
        Ok(Speakers::Vst3Arrangement(buses.inputs.first().context("no input bus")?.raw()))
    }
}
