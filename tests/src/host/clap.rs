//! The CLAP host, on `clack-host`.

use std::{
    cell::Cell,
    ffi::CString,
    path::Path,
    thread::{self, ThreadId},
    time::{Duration, Instant},
};

use anyhow::{Context, Result, ensure};
use clack_extensions::{
    ambisonic::{AmbisonicNormalization, AmbisonicOrdering, PluginAmbisonic},
    audio_ports::{AudioPortInfoBuffer, PluginAudioPorts},
    audio_ports_config::{AudioPortsConfigBuffer, PluginAudioPortsConfig},
    gui::{GuiSize, HostGui, HostGuiImpl},
    latency::PluginLatency,
    params::{ParamInfoBuffer, PluginParams},
    render::{PluginRender, RenderMode},
    state::{HostState, HostStateImpl, PluginState},
    surround::PluginSurround,
    tail::{PluginTail, TailLength},
};
use clack_host::{
    events::{
        EventFlags,
        event_types::{ParamGestureEndEvent, ParamValueEvent, TransportEvent, TransportFlags},
    },
    extensions::{Extension, PluginExtensionSide},
    prelude::*,
    process::StartedPluginAudioProcessor,
    utils::{BeatTime, SecondsTime},
};
use lamina_layout::Format;

use super::backend::{Audio, Backend, News, Plugin, Speakers, Track};

/// It can hold an editor, and lets it have any size.
struct Daw;

impl HostHandlers for Daw {
    type Shared<'a> = Self;
    type MainThread<'a> = Project;
    type AudioProcessor<'a> = ();

    fn declare_extensions(extensions: &mut HostExtensions<Self>, _: &Self) {
        extensions.register::<HostGui>().register::<HostState>();
    }
}

struct Project {
    main_thread: ThreadId,
    dirty: Cell<bool>,
}

impl MainThreadHandler<'_> for Project {}

impl HostStateImpl for Project {
    fn mark_dirty(&self) {
        assert_eq!(thread::current().id(), self.main_thread, "mark_dirty off the main thread");
        self.dirty.set(true);
    }
}

impl SharedHandler<'_> for Daw {
    fn request_restart(&self) {}
    fn request_process(&self) {}
    fn request_callback(&self) {}
}

impl HostGuiImpl for Daw {
    fn resize_hints_changed(&self) {}
    fn closed(&self, _: bool) {}

    fn request_resize(&self, _: GuiSize) -> Result<(), HostError> {
        Ok(())
    }

    fn request_show(&self) -> Result<(), HostError> {
        Err(HostError::Message("refused"))
    }

    fn request_hide(&self) -> Result<(), HostError> {
        Err(HostError::Message("refused"))
    }
}

pub(super) struct Clap {
    processor: Option<StartedPluginAudioProcessor<Daw>>,
    instance: PluginInstance<Daw>,
    events: EventBuffer,
    sent: EventBuffer,
    sample_rate: f64,
    /// The channels of each port.
    width: usize,
}

impl Clap {
    #[allow(unsafe_code)]
    pub(super) fn load(bundle: &Path, plugin: Plugin) -> Result<Self> {
        // SAFETY: the bundle is our own build.
        let entry = unsafe { PluginEntry::load(bundle) }?;
        let id = match plugin {
            Plugin::Author => c"lamina.author",
            Plugin::Monitor => c"lamina.monitor",
            Plugin::Panner => c"lamina.panner",
        };
        let info = HostInfo::new("Lamina tests", "Lamina", "", env!("CARGO_PKG_VERSION"))?;
        let project = Project { main_thread: thread::current().id(), dirty: Cell::new(false) };
        let instance = PluginInstance::new(|_| Daw, |_| project, &entry, id, &info)?;
        Ok(Self {
            processor: None,
            instance,
            events: EventBuffer::new(),
            sent: EventBuffer::with_capacity(1024),
            sample_rate: 0.0,
            width: 0,
        })
    }

    fn extension<E: Extension<ExtensionSide = PluginExtensionSide>>(&self) -> Result<E> {
        let extension = self.instance.plugin_shared_handle().get_extension();
        extension.with_context(|| format!("no {}", std::any::type_name::<E>()))
    }

    fn select_ports(&mut self, track: &Track) -> Result<()> {
        let configs: PluginAudioPortsConfig = self.extension()?;
        let plugin = self.instance.plugin_handle();
        let fits = |name: &str| match track.format {
            _ if track.is_split => name.contains("stereo outputs"),
            Some(Format::Ambisonic(_)) => name.contains("ambisonics"),
            Some(format) => name.eq_ignore_ascii_case(&format.to_string()),
            None => true,
        };
        let id = (0..configs.count(&plugin)).find_map(|index| {
            let mut buffer = AudioPortsConfigBuffer::new();
            let config = configs.get(&plugin, index, &mut buffer)?;
            let wide_enough = config.main_input?.channel_count as usize == self.width;
            (wide_enough && fits(&String::from_utf8_lossy(config.name))).then_some(config.id)
        });
        Ok(configs.select(&plugin, id.context("the plugin offers no such ports")?)?)
    }
}

impl Backend for Clap {
    fn activate(&mut self, track: &Track) -> Result<()> {
        self.width = if track.is_split { 2 } else { track.channels };
        self.select_ports(track)?;
        let mode = if track.offline { RenderMode::Offline } else { RenderMode::Realtime };
        self.extension::<PluginRender>()?.set(&self.instance.plugin_handle(), mode)?;
        self.sample_rate = track.sample_rate.into();
        let config = PluginAudioConfiguration {
            sample_rate: self.sample_rate,
            min_frames_count: 1,
            max_frames_count: track.max_block as u32,
        };
        let started = self.instance.activate(|_, _| (), config)?.start_processing();
        self.processor = Some(started.ok().context("the plugin would not start")?);
        Ok(())
    }

    fn deactivate(&mut self) -> Result<()> {
        let processor = self.processor.take().context("not active")?;
        self.instance.deactivate(processor.stop_processing());
        Ok(())
    }

    fn process(&mut self, audio: &mut Audio, position: i64, playing: bool) -> Result<Duration> {
        let mut input = audio[..self.width].to_vec();
        let [mut input_ports, mut output_ports] =
            [(); 2].map(|()| AudioPorts::with_capacity(audio.len(), audio.len()));
        let inputs = input_ports.with_input_buffers([AudioPortBuffer {
            latency: 0,
            channels: AudioPortBufferType::f32_input_only(
                input.iter_mut().map(InputChannel::variable),
            ),
        }]);
        // Whatever comes back was then written by the plugin.
        audio.iter_mut().for_each(|channel| channel.fill(f32::NAN));
        let mut outputs =
            output_ports.with_output_buffers(audio.chunks_mut(self.width).map(|port| {
                AudioPortBuffer {
                    latency: 0,
                    channels: AudioPortBufferType::f32_output_only(
                        port.iter_mut().map(Vec::as_mut_slice),
                    ),
                }
            }));
        let transport = transport(position as f64 / self.sample_rate, playing);
        let (processor, start) = (self.processor.as_mut().context("not active")?, Instant::now());
        processor.process(
            &inputs,
            &mut outputs,
            &self.events.as_input(),
            &mut self.sent.as_output(),
            None,
            Some(&transport),
        )?;
        let took = start.elapsed();
        self.events.clear();
        self.instance.call_on_main_thread_callback();
        Ok(took)
    }

    fn params(&mut self) -> Result<Vec<(u32, String)>> {
        let params: PluginParams = self.extension()?;
        let plugin = self.instance.plugin_handle();
        let describe = |index| {
            let mut buffer = ParamInfoBuffer::new();
            let info = params.get_info(&plugin, index, &mut buffer).context("no parameter")?;
            Ok((info.id.get(), String::from_utf8_lossy(info.name).into_owned()))
        };
        (0..params.count(&plugin)).map(describe).collect()
    }

    fn parse(&mut self, id: u32, text: &str) -> Result<f64> {
        let params: PluginParams = self.extension()?;
        params
            .text_to_value(&self.instance.plugin_handle(), id.into(), &CString::new(text)?)
            .context("no such value")
    }

    fn set(&mut self, id: u32, value: f64) -> Result<()> {
        self.events.push(&ParamValueEvent::new(0, id.into(), Pckn::match_all(), value));
        let params: PluginParams = self.extension()?;
        if let Some(mut plugin) = self.instance.inactive_plugin_handle() {
            params.flush(&mut plugin, &self.events.as_input(), &mut OutputEvents::void());
            self.events.clear();
        }
        Ok(())
    }

    fn text(&mut self, id: u32) -> Result<String> {
        let params: PluginParams = self.extension()?;
        let plugin = self.instance.plugin_handle();
        let value = params.get_value(&plugin, id.into()).context("no value")?;
        let mut buffer = [0; 256];
        let text = params.value_to_text(&plugin, id.into(), value, &mut buffer)?;
        Ok(String::from_utf8_lossy(text).into_owned())
    }

    fn save(&mut self) -> Result<Vec<u8>> {
        let mut state = Vec::new();
        self.extension::<PluginState>()?.save(&self.instance.plugin_handle(), &mut state)?;
        // nice-plug puts the length in front.
        Ok(state.split_off(size_of::<u64>()))
    }

    fn load(&mut self, length: u64, state: &[u8]) -> Result<()> {
        let framed = [&length.to_le_bytes(), state].concat();
        let extension: PluginState = self.extension()?;
        extension.load(&self.instance.plugin_handle(), &mut framed.as_slice())?;
        self.instance.call_on_main_thread_callback();
        Ok(())
    }

    fn latency(&mut self) -> u32 {
        self.extension::<PluginLatency>().map_or(0, |e| e.get(&self.instance.plugin_handle()))
    }

    #[cfg(any(target_os = "linux", windows))]
    #[allow(unsafe_code)]
    fn set_editor(&mut self, parent: Option<super::window::WindowId>) -> Result<()> {
        use clack_extensions::gui::{GuiApiType, GuiConfiguration, PluginGui, Window};
        let gui: PluginGui = self.extension()?;
        let plugin = self.instance.plugin_handle();
        let Some(parent) = parent else {
            gui.destroy(&plugin);
            return Ok(());
        };
        #[cfg(not(windows))]
        let (api_type, parent) = (GuiApiType::X11, Window::from_x11_handle(parent.into()));
        #[cfg(windows)]
        // SAFETY: a window is only a number, which the system checks.
        let (api_type, parent) = (GuiApiType::WIN32, unsafe { Window::from_win32_hwnd(parent) });
        gui.create(&plugin, GuiConfiguration { api_type, is_floating: false })?;
        // SAFETY: a window is only a number, which the system checks.
        unsafe { gui.set_parent(&plugin, parent) }?;
        Ok(gui.show(&plugin)?)
    }

    fn idle(&mut self) {
        self.instance.call_on_main_thread_callback();
    }

    fn news(&mut self) -> News {
        if let (Ok(params), Some(processor)) =
            (self.extension::<PluginParams>(), &mut self.processor)
        {
            let mut out = self.sent.as_output();
            params.flush_active(&mut processor.plugin_handle(), &InputEvents::empty(), &mut out);
        }
        let values = self.sent.iter().filter_map(|event| event.as_event::<ParamValueEvent>());
        let edits = values.filter_map(|set| Some((set.param_id()?.get(), set.value()))).collect();
        let ends = self.sent.iter().filter_map(|event| event.as_event::<ParamGestureEndEvent>());
        let gestures_ended = ends.count();
        self.sent.clear();
        News {
            dirty: self.instance.access_handler(|project| project.dirty.take()),
            edits,
            gestures_ended,
        }
    }

    fn tail(&mut self) -> Result<u32> {
        let tail: PluginTail = self.extension()?;
        Ok(match tail.get(&self.processor.as_mut().context("not active")?.plugin_handle()) {
            TailLength::Finite(samples) => samples,
            TailLength::Infinite => u32::MAX,
        })
    }

    fn speakers(&mut self) -> Result<Speakers> {
        let ports: PluginAudioPorts = self.extension()?;
        let surround: PluginSurround = self.extension()?;
        let ambisonic: PluginAmbisonic = self.extension()?;
        let plugin = self.instance.plugin_handle();
        let mut buffer = AudioPortInfoBuffer::new();
        let port = ports.get(&plugin, 0, true, &mut buffer).context("no input port")?;
        Ok(match port.port_type.map(|kind| kind.0.to_bytes()) {
            Some(b"surround") => {
                let mut map = [0; 32];
                let map = surround.get_channel_map(&plugin, true, 0, &mut map);
                Speakers::ClapSurround(map.as_raw().to_vec())
            }
            Some(b"ambisonic") => {
                let config = ambisonic.get_config(&plugin, true, 0).context("no configuration")?;
                ensure!(config.ordering() == Some(AmbisonicOrdering::ACN));
                ensure!(config.normalization() == Some(AmbisonicNormalization::SN3D));
                Speakers::ClapAmbix
            }
            _ => Speakers::ClapOther,
        })
    }
}

fn transport(seconds: f64, playing: bool) -> TransportEvent {
    let mut flags = TransportFlags::HAS_SECONDS_TIMELINE;
    flags.set(TransportFlags::IS_PLAYING, playing);
    let (no_beats, no_seconds) = (BeatTime::from_int(0), SecondsTime::from_int(0));
    TransportEvent {
        header: EventHeader::new_core(0, EventFlags::empty()),
        flags,
        song_pos_beats: no_beats,
        song_pos_seconds: SecondsTime::from_float(seconds),
        tempo: 120.0,
        tempo_inc: 0.0,
        loop_start_beats: no_beats,
        loop_end_beats: no_beats,
        loop_start_seconds: no_seconds,
        loop_end_seconds: no_seconds,
        bar_start: no_beats,
        bar_number: 0,
        time_signature_numerator: 4,
        time_signature_denominator: 4,
    }
}
