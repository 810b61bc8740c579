//! A VST3 component that stands in front of nice-plug's.

#![allow(unsafe_code, non_snake_case)]

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    ptr::null_mut,
    sync::{
        Arc, Mutex,
        atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed},
    },
};

use lamina_capture::lock;
use nice_plug::wrapper::vst3::{
    Wrapper,
    vst3::{
        Class, ComPtr, ComRef, ComWrapper,
        Steinberg::{Vst::ChannelContext::*, Vst::*, *},
    },
};

use super::{
    Effect, arrangement,
    guarded_plugin::{GuardedPlugin, HostInfo},
    split,
    vst3_buses::{Buses, pass_through},
    vst3_notify::{HostNotifier, RunLoopSource},
    vst3_track::{ContextHandler, TrackWatcher},
    vst3_view::PlugView,
};

pub(super) type Context = Option<ComPtr<FUnknown>>;

struct Component<E: Effect> {
    inner: Wrapper<GuardedPlugin<E>>,
    host_info: Arc<HostInfo>,
    notifier: Arc<HostNotifier>,
    track: TrackWatcher,
    /// Some hosts lend their run loop only through the context that they give the factory.
    factory_context: Context,
    /// The arrangements of the main input and output bus, as the host asked for them.
    arrangements: [AtomicU64; 2],
    /// Whether each of the extra stereo outputs is on. VST3 hosts count the buses only once, so a
    /// plugin that can split has them at any width, and nice-plug hears of them only when they play.
    extra_outputs: Mutex<Vec<bool>>,
    /// Zero until the host has set the plugin up.
    max_block: AtomicUsize,
    /// `None` while the plugin is not active. The audio thread never waits for the lock.
    buses: Mutex<Option<Buses>>,
}

impl<E: Effect> Class for Component<E> {
    type Interfaces = (
        IComponent,
        IEditController,
        IAudioProcessor,
        IProcessContextRequirements,
        IInfoListener,
        ContextHandler,
    );
}

impl<E: Effect> AsRef<TrackWatcher> for Component<E> {
    fn as_ref(&self) -> &TrackWatcher {
        &self.track
    }
}

impl<E: Effect> Drop for Component<E> {
    fn drop(&mut self) {
        self.host_info.link.disconnect();
    }
}

pub(super) fn create<E: Effect>(factory_context: Context) -> Option<ComPtr<FUnknown>> {
    let (inner, host_info) = HostInfo::of_new(Wrapper::<GuardedPlugin<E>>::new)?;
    let arrangements = [SpeakerArr::kStereo; 2].map(AtomicU64::new);
    let notifier = HostNotifier::new(host_info.link.clone());
    let woken = notifier.clone();
    match cfg!(target_os = "linux") {
        true => host_info.on_change(move || woken.deliver_in_run_loop()),
        false => host_info.on_change_in_main_thread(move || woken.deliver()),
    }
    let track = TrackWatcher::new(host_info.clone());
    let (extra_outputs, max_block, buses) = Default::default();
    ComWrapper::new(Component {
        inner,
        host_info,
        notifier,
        track,
        factory_context,
        arrangements,
        extra_outputs,
        max_block,
        buses,
    })
    .to_com_ptr()
}

/// # Safety
/// `host` is null or a live object.
unsafe fn host_name(host: *mut FUnknown) -> String {
    let mut name: String128 = [0; 128];
    // SAFETY: the caller's promise, and `name` is as long as the method expects.
    unsafe {
        let application = ComRef::from_raw(host).and_then(|host| host.cast::<IHostApplication>());
        application.map(|application| application.getName(&raw mut name));
    }
    String::from_utf16_lossy(&name.map(|unit| unit as _)).trim_end_matches('\0').to_owned()
}

fn is_audio_output(media: MediaType, dir: BusDirection) -> bool {
    (media, dir) == (MediaTypes_::kAudio as _, BusDirections_::kOutput as _)
}

impl<E: Effect> Component<E> {
    /// The index among the extra outputs, if the bus is one.
    fn extra_output(&self, media: MediaType, dir: BusDirection, bus: int32) -> Option<usize> {
        let index = usize::try_from(bus).ok()?.checked_sub(1)?;
        (is_audio_output(media, dir) && index < lock(&self.extra_outputs).len()).then_some(index)
    }
}

fn is_offline(mode: int32) -> bool {
    i64::from(mode) == i64::from(ProcessModes_::kOffline)
}

/// Hands methods on to nice-plug. After `=` is the answer if it panics.
macro_rules! forward {
    ($interface:ident: $(fn $name:ident($($arg:ident: $type:ty),*) -> $out:ty = $failed:expr;)*) => {$(
        unsafe fn $name(&self, $($arg: $type),*) -> $out {
            // SAFETY: the host's promises about the arguments hold for the inner call too.
            let call = || unsafe { $interface::$name(&self.inner, $($arg),*) };
            catch_unwind(AssertUnwindSafe(call)).unwrap_or($failed)
        }
    )*};
}

impl<E: Effect> IPluginBaseTrait for Component<E> {
    unsafe fn terminate(&self) -> tresult {
        self.notifier.set_handler(None);
        self.track.set_handler(None);
        self.notifier.use_run_loop(RunLoopSource::Context, None);
        // SAFETY: the same call, handed on.
        unsafe { self.inner.terminate() }
    }

    unsafe fn initialize(&self, context: *mut FUnknown) -> tresult {
        // SAFETY: the host passes null or itself, and each list of arrangements is as long as stated.
        unsafe {
            let name = host_name(context);
            self.host_info.has_track_layouts.store(arrangement::has_track_layouts(&name), Relaxed);
            if E::CAN_SPLIT && !split::is_needless_in(&name) {
                self.host_info.starts_split.store(true, Relaxed);
                *lock(&self.extra_outputs) = vec![split::is_first_in(&name); split::OUTPUTS - 1];
            }
            if let Some(channels) = arrangement::first_width(&name, E::IS_FOR_BUSES) {
                let [mut input, mut output] = [(1 << channels) - 1; 2];
                self.setBusArrangements(&raw mut input, 1, &raw mut output, 1);
            }
            let own = ComRef::from_raw(context).filter(|c| c.cast::<Linux::IRunLoop>().is_some());
            let source = own.or(self.factory_context.as_ref().map(ComPtr::as_com_ref));
            self.notifier.use_run_loop(RunLoopSource::Context, source);
            self.inner.initialize(context)
        }
    }
}

impl<E: Effect> IComponentTrait for Component<E> {
    forward! { IComponentTrait:
        fn getControllerClassId(id: *mut TUID) -> tresult = kInternalError;
        fn setIoMode(mode: IoMode) -> tresult = kInternalError;
        fn getRoutingInfo(from: *mut RoutingInfo, to: *mut RoutingInfo) -> tresult = kInternalError;
        fn getState(state: *mut IBStream) -> tresult = kInternalError;
    }

    unsafe fn getBusCount(&self, media: MediaType, dir: BusDirection) -> int32 {
        match is_audio_output(media, dir) {
            true => 1 + lock(&self.extra_outputs).len() as int32,
            // SAFETY: it takes no pointer.
            false => unsafe { self.inner.getBusCount(media, dir) },
        }
    }

    unsafe fn getBusInfo(
        &self,
        media: MediaType,
        dir: BusDirection,
        index: int32,
        bus: *mut BusInfo,
    ) -> tresult {
        let extra = self.extra_output(media, dir, index);
        // SAFETY: the host passes null or a place for the answer.
        unsafe {
            let result = self.inner.getBusInfo(media, dir, extra.map_or(index, |_| 0), bus);
            if let Some((extra, bus)) = extra.zip(bus.as_mut()) {
                let mut name = split::EXTRA_NAMES[extra].encode_utf16();
                bus.name.fill_with(|| name.next().unwrap_or(0) as _);
                (bus.channelCount, bus.busType) = (2, BusTypes_::kAux as _);
                bus.flags *= u32::from(lock(&self.extra_outputs)[extra]);
            }
            result
        }
    }

    unsafe fn activateBus(
        &self,
        media: MediaType,
        dir: BusDirection,
        index: int32,
        on: TBool,
    ) -> tresult {
        let Some(extra) = self.extra_output(media, dir, index) else {
            // SAFETY: it takes no pointer.
            return unsafe { self.inner.activateBus(media, dir, index, on) };
        };
        lock(&self.extra_outputs)[extra] = on != 0;
        kResultOk
    }

    unsafe fn setActive(&self, on: TBool) -> tresult {
        *lock(&self.buses) = None;
        let mut all = [self.arrangements[1].load(Relaxed); split::OUTPUTS];
        let width = all[0].count_ones() as usize;
        let is_split = width == 2 && lock(&self.extra_outputs).contains(&true);
        let outputs = if is_split { split::OUTPUTS } else { 1 };
        // SAFETY: each list is at least as long as stated.
        let call = AssertUnwindSafe(|| unsafe {
            self.inner.setBusArrangements(all.as_mut_ptr(), 1, all.as_mut_ptr(), outputs as int32);
            self.inner.setActive(on)
        });
        let result = catch_unwind(call).unwrap_or(kInternalError);
        if on != 0 && result == kResultOk {
            *lock(&self.buses) = Some(Buses::new(width, outputs, self.max_block.load(Relaxed)));
        }
        result
    }

    unsafe fn setState(&self, state: *mut IBStream) -> tresult {
        // SAFETY: the same call, handed on.
        let call = AssertUnwindSafe(|| unsafe { IComponentTrait::setState(&self.inner, state) });
        let loaded = self.host_info.link.load(|| catch_unwind(call).is_ok_and(|r| r == kResultOk));
        if loaded { kResultOk } else { kResultFalse }
    }
}

impl<E: Effect> IEditControllerTrait for Component<E> {
    forward! { IEditControllerTrait:
        fn setComponentState(state: *mut IBStream) -> tresult = kInternalError;
        fn setState(state: *mut IBStream) -> tresult = kInternalError;
        fn getState(state: *mut IBStream) -> tresult = kInternalError;
        fn getParameterCount() -> int32 = 0;
        fn getParameterInfo(index: int32, info: *mut ParameterInfo) -> tresult = kInvalidArgument;
        fn getParamStringByValue(id: ParamID, value: ParamValue, text: *mut String128)
            -> tresult = kInternalError;
        fn getParamValueByString(id: ParamID, text: *mut TChar, value: *mut ParamValue)
            -> tresult = kInternalError;
        fn normalizedParamToPlain(id: ParamID, value: ParamValue) -> ParamValue = 0.0;
        fn plainParamToNormalized(id: ParamID, value: ParamValue) -> ParamValue = 0.0;
        fn getParamNormalized(id: ParamID) -> ParamValue = 0.0;
        fn setParamNormalized(id: ParamID, value: ParamValue) -> tresult = kInternalError;
    }

    unsafe fn setComponentHandler(&self, handler: *mut IComponentHandler) -> tresult {
        // SAFETY: the host passes null or a live handler.
        unsafe {
            self.notifier.set_handler(ComRef::from_raw(handler).map(|h| h.to_com_ptr()));
            self.track.set_handler(ComRef::from_raw(handler));
            self.inner.setComponentHandler(handler)
        }
    }

    unsafe fn createView(&self, name: FIDString) -> *mut IPlugView {
        // SAFETY: nice-plug returns null, or a view whose one reference is ours.
        let inner = unsafe { ComPtr::from_raw(self.inner.createView(name)) };
        let (window, notifier) = (self.host_info.window.clone(), self.notifier.clone());
        inner.map_or(null_mut(), |inner| PlugView::wrap(inner, window, notifier))
    }
}

impl<E: Effect> IProcessContextRequirementsTrait for Component<E> {
    forward! { IProcessContextRequirementsTrait:
        fn getProcessContextRequirements() -> uint32 = 0;
    }
}

impl<E: Effect> IInfoListenerTrait for Component<E> {
    forward! { IInfoListenerTrait:
        fn setChannelContextInfos(list: *mut IAttributeList) -> tresult = kInternalError;
    }
}

impl<E: Effect> IAudioProcessorTrait for Component<E> {
    forward! { IAudioProcessorTrait:
        fn canProcessSampleSize(size: int32) -> tresult = kInternalError;
        fn getLatencySamples() -> uint32 = 0;
        fn setProcessing(on: TBool) -> tresult = kInternalError;
    }

    unsafe fn process(&self, data: *mut ProcessData) -> tresult {
        // SAFETY: the host passes null or a valid block, and each copy of it is as valid.
        unsafe {
            let Some(data) = data.as_ref() else { return kInvalidArgument };
            self.host_info.block_is_offline.store(is_offline(data.processMode), Relaxed);
            let cycle = i64::from(ProcessContext_::StatesAndFlags_::kCycleActive);
            let loops =
                data.processContext.as_ref().is_some_and(|it| i64::from(it.state) & cycle != 0);
            self.host_info.block_loops.store(loops, Relaxed);
            let process = |data: &mut ProcessData| match self.max_block.load(Relaxed) {
                0 => kNotInitialized,
                _ => catch_unwind(AssertUnwindSafe(|| self.inner.process(data)))
                    .unwrap_or(kInternalError),
            };
            let has_audio = data.numSamples > 0 && data.numOutputs > 0;
            let buses = self.buses.try_lock().ok().filter(|_| has_audio);
            let result = buses.and_then(|mut buses| buses.as_mut()?.with_fitted(data, process));
            // An empty block still delivers the changes of parameters.
            result.unwrap_or_else(|| {
                pass_through(data, |_, _| true);
                process(&mut ProcessData { numSamples: 0, ..*data })
            })
        }
    }

    /// nice-plug has none until the first block, and a host may suspend a plugin with no tail.
    unsafe fn getTailSamples(&self) -> uint32 {
        kInfiniteTail
    }

    unsafe fn setBusArrangements(
        &self,
        inputs: *mut SpeakerArrangement,
        input_count: int32,
        outputs: *mut SpeakerArrangement,
        output_count: int32,
    ) -> tresult {
        if output_count > 1 + lock(&self.extra_outputs).len() as int32 {
            return kResultFalse;
        }
        // SAFETY: the inner call succeeds only if each list has an entry.
        let (input, output) = unsafe {
            match self.inner.setBusArrangements(inputs, input_count, outputs, output_count.min(1)) {
                result if result == kResultOk => (*inputs, *outputs),
                refused => return refused,
            }
        };
        self.arrangements[0].store(input, Relaxed);
        self.arrangements[1].store(output, Relaxed);
        self.host_info.set_speakers(arrangement::from_vst3(input));
        let is_meant = self.host_info.has_track_layouts.load(Relaxed);
        *lock(&self.host_info.channel_set) = arrangement::set_from_vst3(input).filter(|_| is_meant);
        kResultOk
    }

    unsafe fn getBusArrangement(
        &self,
        dir: BusDirection,
        index: int32,
        out: *mut SpeakerArrangement,
    ) -> tresult {
        let is_extra = self.extra_output(MediaTypes_::kAudio as _, dir, index).is_some();
        // SAFETY: the host passes null or a place for the answer.
        match (self.arrangements.get(dir as usize), index, unsafe { out.as_mut() }) {
            (Some(arrangement), 0, Some(out)) => {
                *out = arrangement.load(Relaxed);
                kResultOk
            }
            (_, _, Some(out)) if is_extra => {
                *out = SpeakerArr::kStereo;
                kResultOk
            }
            _ => kInvalidArgument,
        }
    }

    unsafe fn setupProcessing(&self, setup: *mut ProcessSetup) -> tresult {
        // SAFETY: the host passes null or a valid set-up.
        unsafe {
            let result = self.inner.setupProcessing(setup);
            if let Some(setup) = setup.as_ref() {
                self.host_info.offline.store(is_offline(setup.processMode), Relaxed);
                self.max_block.store(setup.maxSamplesPerBlock.max(1) as usize, Relaxed);
            }
            result
        }
    }
}
