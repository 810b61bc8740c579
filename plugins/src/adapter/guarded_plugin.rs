//! Presents an [`Effect`] to nice-plug, and stops its panics.

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{
        Arc, Mutex, OnceLock, Weak,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
};

use lamina_capture::{Fault, lock};
use lamina_layout::{Block, Format, Layout, Order};
use lamina_project::ChannelSet;
use nice_plug::{plugin::ParamValue, prelude::*};
use serde_json::Value;

use super::{
    Effect, Setup, Time, View,
    arrangement::{IO_LAYOUTS, MAX_CHANNELS},
    editor::{PluginEditor, describe_track},
    geometry::WithGeometry,
    link::HostLink,
    panic_guard::PanicGuard,
    split,
    window::WindowState,
};

/// Decades of samples. Positions are held within it, so that sums of them cannot overflow.
const FAR_AWAY: i64 = 1 << 48;

type Task = Box<dyn FnOnce() + Send>;

/// What the adapter has learnt from the host about one instance, and its ways back to the host.
pub(super) struct HostInfo {
    speakers: Mutex<Option<(Format, Order)>>,
    pub channel_set: Mutex<Option<ChannelSet>>,
    /// False in a host whose tracks have only a width.
    pub has_track_layouts: AtomicBool,
    pub offline: AtomicBool,
    /// VST3 also says so with each block, and some hosts say it only there.
    pub block_is_offline: AtomicBool,
    /// Ardour says that it loops and gives no range, so nice-plug reports no loop.
    pub block_loops: AtomicBool,
    /// The host may have the extra outputs unasked, so they are silent until the user asks.
    pub starts_split: AtomicBool,
    pub link: Arc<HostLink>,
    pub window: Arc<WindowState>,
    params: Weak<dyn Params>,
    main_thread: OnceLock<Arc<dyn Fn(Task) + Send + Sync>>,
    view: OnceLock<Weak<Mutex<dyn View>>>,
}

/// nice-plug makes a plugin with `default`, so this is the only way to reach the new one.
/// The slot is no thread-local, since one with a destructor would outlive the unloaded library.
static NEWEST: Mutex<Option<Arc<HostInfo>>> = Mutex::new(None);

impl HostInfo {
    /// Runs `create`, which makes one [`GuardedPlugin`], and returns the host info that the plugin
    /// will read.
    pub(super) fn of_new<T>(create: impl FnOnce() -> T) -> Option<(T, Arc<Self>)> {
        static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());
        let _turn = lock(&ONE_AT_A_TIME);
        let made = catch_unwind(AssertUnwindSafe(create)).ok();
        made.zip(lock(&NEWEST).take())
    }

    /// Has `wake` called, on any thread, whenever the link has changes.
    pub(super) fn on_change(&self, wake: impl Fn() + Send + Sync + 'static) {
        if let Some(params) = self.params.upgrade() {
            self.link.connect(params, wake);
        }
    }

    /// Has `deliver` called on the host's main thread whenever the link has changes. nice-plug
    /// knows the way there, except for VST3 on Linux.
    pub(super) fn on_change_in_main_thread(
        &self,
        deliver: impl Fn() + Clone + Send + Sync + 'static,
    ) {
        if let Some(run) = self.main_thread.get().cloned() {
            self.on_change(move || run(Box::new(deliver.clone())));
        }
    }

    pub(super) fn describe_track(&self, name: &str, colour: Option<[u8; 3]>) {
        if let Some(view) = self.view.get().and_then(Weak::upgrade) {
            describe_track(&view, name, colour);
            self.window.repaint();
        }
    }

    pub(super) fn speakers(&self) -> Option<(Format, Order)> {
        *lock(&self.speakers)
    }

    pub(super) fn set_speakers(&self, speakers: Option<(Format, Order)>) {
        *lock(&self.speakers) = speakers;
    }
}

/// An effect as nice-plug sees it. Once the effect has panicked, the audio passes through.
pub(super) struct GuardedPlugin<E: Effect> {
    effect: Option<E>,
    params: Arc<dyn Params>,
    host_info: Arc<HostInfo>,
    guard: Arc<PanicGuard>,
    /// Where the next block starts if the transport rolls on.
    expected_position: Option<i64>,
    /// All the channels, while they go to several outputs.
    split: Option<Block>,
    max_block: usize,
    latency: u32,
}

impl<E: Effect> GuardedPlugin<E> {
    fn guarded<T>(&mut self, call: impl FnOnce(&mut E) -> T) -> Option<T> {
        self.guard.run(|| self.effect.as_mut().map(call)).flatten()
    }

    /// Hosts have been known to exceed the block size that they promised.
    fn run_in_parts(&mut self, main: &mut Buffer, extra: &mut AuxiliaryBuffers, time: Time) {
        for start in (0..main.samples()).step_by(self.max_block) {
            let range = start..main.samples().min(start + self.max_block);
            let position = time.position.map(|at| at + i64::from(time.playing) * start as i64);
            let time = Time { position, ..time };
            if let Some(mut wide) = self.split.take() {
                split::process(&mut wide, main, extra, range, |audio| self.run(audio, time));
                self.split = Some(wide);
            } else {
                let count = main.channels();
                let mut parts = main.as_slice().iter_mut().map(|all| &mut all[range.clone()]);
                let mut audio: [_; MAX_CHANNELS] =
                    std::array::from_fn(|_| parts.next().unwrap_or_default());
                self.run(&mut audio[..count], time);
            }
        }
    }

    fn run(&mut self, audio: &mut [&mut [f32]], time: Time) {
        let process = |effect: &mut E| {
            Fault::Process.strike();
            effect.process(audio, time);
        };
        if self.guarded(process).is_none() {
            PanicGuard::default().run(|| self.effect.as_mut().map(E::fail));
        }
    }
}

impl<E: Effect> Default for GuardedPlugin<E> {
    fn default() -> Self {
        let (effect, window) = (E::default(), Arc::<WindowState>::default());
        let params: Arc<dyn Params> =
            Arc::new(WithGeometry { params: effect.params(), geometry: window.geometry.clone() });
        let host_info = Arc::new(HostInfo {
            speakers: Mutex::new(Some((Layout::Stereo.into(), Order::Itu))),
            channel_set: Mutex::default(),
            has_track_layouts: AtomicBool::new(true),
            offline: AtomicBool::new(false),
            block_is_offline: AtomicBool::new(false),
            block_loops: AtomicBool::new(false),
            starts_split: AtomicBool::new(false),
            link: effect.host_link(),
            window,
            params: Arc::downgrade(&params),
            main_thread: OnceLock::new(),
            view: OnceLock::new(),
        });
        *lock(&NEWEST) = Some(host_info.clone());
        Self {
            params,
            effect: Some(effect),
            host_info,
            guard: Arc::default(),
            expected_position: None,
            split: None,
            max_block: 1,
            latency: 0,
        }
    }
}

impl<E: Effect> Drop for GuardedPlugin<E> {
    fn drop(&mut self) {
        PanicGuard::default().run(|| self.effect = None);
    }
}

impl<E: Effect> Plugin for GuardedPlugin<E> {
    const NAME: &'static str = E::NAME;
    const VENDOR: &'static str = "Lamina";
    const URL: &'static str = "";
    const EMAIL: &'static str = "";
    const VERSION: &'static str = env!("CARGO_PKG_VERSION");
    const AUDIO_IO_LAYOUTS: &'static [AudioIOLayout] =
        if E::CAN_SPLIT { &split::WITH_SPLIT } else { &IO_LAYOUTS };
    // With this on, nice-plug misplaces the part of a CLAP block that follows a loop's jump.
    const SAMPLE_ACCURATE_AUTOMATION: bool = false;

    type Editor = PluginEditor<E::View>;
    type SysExMessage = ();
    type BackgroundTask = Task;

    fn params(&self) -> Arc<dyn Params> {
        self.params.clone()
    }

    fn task_executor(&mut self) -> TaskExecutor<Self> {
        Box::new(|task| task())
    }

    fn editor(&mut self, executor: AsyncExecutor<Self>) -> Option<Self::Editor> {
        self.host_info.main_thread.get_or_init(|| Arc::new(move |task| executor.execute_gui(task)));
        let view = Arc::new(Mutex::new(self.guarded(|effect| effect.view())?));
        self.host_info.view.get_or_init(|| Arc::<Mutex<E::View>>::downgrade(&view));
        Some(PluginEditor {
            title: E::NAME,
            view,
            state: self.host_info.window.clone(),
            link: self.host_info.link.clone(),
            audio_guard: self.guard.clone(),
        })
    }

    fn filter_state(state: &mut PluginState) {
        #[cfg(debug_assertions)]
        if let Some(Ok((fault, witness))) =
            state.fields.get("fault").map(|f| serde_json::from_str(f))
        {
            Fault::plan(fault, witness);
        }
        // nice-plug would drop a field that is no JSON, and the user would hear nothing of it.
        for field in state.fields.values_mut().filter(|f| serde_json::from_str::<Value>(f).is_err())
        {
            *field = Value::from(field.as_str()).to_string();
        }
        // nice-plug would save infinity as `null`, and then refuse the whole state.
        state.params.retain(|_, value| !matches!(value, ParamValue::F32(x) if !x.is_finite()));
        PanicGuard::default().run(|| E::filter_state(state));
    }

    fn activate(
        &mut self,
        layout: &AudioIOLayout,
        config: &BufferConfig,
        context: &mut impl ActivateContext<Self>,
    ) -> bool {
        let mut setup = Setup {
            sample_rate: config.sample_rate.round() as u32,
            max_block: config.max_buffer_size.max(1) as usize,
            channels: layout.main_output_channels.map_or(0, |count| count.get() as usize),
            speakers: self.host_info.speakers(),
            channel_set: *lock(&self.host_info.channel_set),
        };
        (self.split, self.max_block) = (None, setup.max_block);
        if !layout.aux_output_ports.is_empty() {
            let is_unasked = self.host_info.starts_split.load(Relaxed);
            let speakers = if is_unasked { Layout::Stereo } else { Layout::S714 };
            (setup.channels, setup.speakers) =
                (split::CHANNELS, Some((speakers.into(), Order::Itu)));
            self.split = Some(Block::new(split::CHANNELS, setup.max_block));
        }
        self.latency = self.guarded(|effect| effect.activate(&setup)).unwrap_or(0);
        context.set_latency_samples(self.latency);
        true
    }

    fn reset(&mut self) {
        self.guarded(E::reset);
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        extra: &mut AuxiliaryBuffers,
        context: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        let transport = context.transport();
        let mut position = transport.pos_samples().map(|at| at.clamp(-FAR_AWAY, FAR_AWAY));
        // CLAP gives the time in seconds, and their rounding must not pass for a jump.
        let is_close = |(given, expected): (i64, i64)| (given - expected).abs() <= 1;
        if transport.pos_samples.is_none()
            && position.zip(self.expected_position).is_some_and(is_close)
        {
            position = self.expected_position;
        }
        let playing = transport.playing;
        self.expected_position =
            position.filter(|_| playing).map(|at| at + buffer.samples() as i64);
        let offline =
            self.host_info.offline.load(Relaxed) || self.host_info.block_is_offline.load(Relaxed);
        let loop_range =
            loop_range(transport).or(self.host_info.block_loops.load(Relaxed).then_some((0, 0)));
        let time = Time { position, playing, offline, loop_range };
        match Fault::Process.is_due() {
            // A panic allocates, which a debug build would otherwise abort for.
            true => util::permit_alloc(|| self.run_in_parts(buffer, extra, time)),
            false => self.run_in_parts(buffer, extra, time),
        }
        if let Some(new) = self.effect.as_ref().and_then(E::latency).filter(|&l| l != self.latency)
        {
            self.latency = new;
            context.set_latency_samples(new);
        }
        // Otherwise a CLAP host may put us to sleep in silence, which would leave a gap.
        ProcessStatus::KeepAlive
    }

    fn deactivate(&mut self) {
        self.guarded(E::deactivate);
    }
}

fn loop_range(transport: &Transport) -> Option<(i64, i64)> {
    let Transport { pos_samples, pos_beats, tempo, loop_range_beats, .. } = *transport;
    let (start, end) = match (pos_samples, pos_beats, tempo, loop_range_beats) {
        // Counted from the playhead, so that earlier changes of tempo do not matter.
        (Some(now), Some(beat_now), Some(tempo), Some((start, end))) => {
            let samples_per_beat = 60.0 / tempo * f64::from(transport.sample_rate);
            let at = |beat: f64| (now as f64 + (beat - beat_now) * samples_per_beat).round() as i64;
            (at(start), at(end))
        }
        _ => transport.loop_range_samples()?,
    };
    (-FAR_AWAY < start && start < end && end < FAR_AWAY).then_some((start, end))
}

impl<E: Effect> ClapPlugin for GuardedPlugin<E> {
    const CLAP_ID: &'static str = E::CLAP_ID;
    const CLAP_DESCRIPTION: Option<&'static str> = Some(E::DESCRIPTION);
    const CLAP_MANUAL_URL: Option<&'static str> = None;
    const CLAP_SUPPORT_URL: Option<&'static str> = None;
    const CLAP_FEATURES: &'static [ClapFeature] = &[
        ClapFeature::AudioEffect,
        ClapFeature::Mastering,
        ClapFeature::Stereo,
        ClapFeature::Surround,
        ClapFeature::Ambisonic,
    ];
}

impl<E: Effect> Vst3Plugin for GuardedPlugin<E> {
    const VST3_CLASS_ID: [u8; 16] = E::VST3_CLASS_ID;
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] =
        &[Vst3SubCategory::Fx, Vst3SubCategory::Spatial, Vst3SubCategory::Mastering];
}
