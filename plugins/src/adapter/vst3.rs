//! The VST3 entry points, and a component that stands in front of nice-plug's.

#![allow(unsafe_code, non_snake_case)]

use std::{
    ffi::c_void,
    panic::{AssertUnwindSafe, catch_unwind},
    ptr::null_mut,
    sync::{
        Arc, Mutex,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
};

use lamina_capture::lock;
use nice_plug::wrapper::vst3::{
    PluginInfo, Wrapper,
    vst3::{
        Class, ComPtr, ComRef, ComWrapper,
        Steinberg::{Vst::ChannelContext::*, Vst::*, *},
    },
};

use super::{
    Effect, arrangement,
    guarded_plugin::{GuardedPlugin, HostInfo},
    vst3_notify::{HostNotifier, RunLoopSource},
    vst3_view::PlugView,
};
use crate::{author::Author, monitor::Monitor};

type Context = Option<ComPtr<FUnknown>>;

struct Component<E: Effect> {
    inner: Wrapper<GuardedPlugin<E>>,
    host_info: Arc<HostInfo>,
    notifier: Arc<HostNotifier>,
    /// Some hosts lend their run loop only through the context that they give the factory.
    factory_context: Context,
    /// The arrangements of the one input bus and the one output bus, as the host asked for them.
    arrangements: [AtomicU64; 2],
}

impl<E: Effect> Class for Component<E> {
    type Interfaces =
        (IComponent, IEditController, IAudioProcessor, IProcessContextRequirements, IInfoListener);
}

impl<E: Effect> Drop for Component<E> {
    fn drop(&mut self) {
        self.host_info.link.disconnect();
    }
}

fn create<E: Effect>(factory_context: Context) -> Option<ComPtr<FUnknown>> {
    let (inner, host_info) = HostInfo::of_new(Wrapper::<GuardedPlugin<E>>::new)?;
    let arrangements = [SpeakerArr::kStereo; 2].map(AtomicU64::new);
    let notifier = HostNotifier::new(host_info.link.clone());
    let woken = notifier.clone();
    match cfg!(target_os = "linux") {
        true => host_info.on_change(move || woken.deliver_in_run_loop()),
        false => host_info.on_change_in_main_thread(move || woken.deliver()),
    }
    ComWrapper::new(Component { inner, host_info, notifier, factory_context, arrangements })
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
        self.notifier.use_run_loop(RunLoopSource::Context, None);
        // SAFETY: the same call, handed on.
        unsafe { self.inner.terminate() }
    }

    unsafe fn initialize(&self, context: *mut FUnknown) -> tresult {
        // SAFETY: the host passes null or itself, and each list of arrangements has one entry.
        unsafe {
            if let Some(channels) = arrangement::first_width(&host_name(context)) {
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
        fn getBusCount(media: MediaType, dir: BusDirection) -> int32 = 0;
        fn getBusInfo(media: MediaType, dir: BusDirection, index: int32, bus: *mut BusInfo)
            -> tresult = kInternalError;
        fn getRoutingInfo(from: *mut RoutingInfo, to: *mut RoutingInfo) -> tresult = kInternalError;
        fn activateBus(media: MediaType, dir: BusDirection, index: int32, on: TBool)
            -> tresult = kInternalError;
        fn setActive(on: TBool) -> tresult = kInternalError;
        fn getState(state: *mut IBStream) -> tresult = kInternalError;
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
        // SAFETY: the host passes null or a valid block.
        unsafe {
            let offline = data.as_ref().is_some_and(|data| is_offline(data.processMode));
            self.host_info.block_is_offline.store(offline, Relaxed);
            let context = data.as_ref().and_then(|data| data.processContext.as_ref());
            let cycle = i64::from(ProcessContext_::StatesAndFlags_::kCycleActive);
            let loops = context.is_some_and(|context| i64::from(context.state) & cycle != 0);
            self.host_info.block_loops.store(loops, Relaxed);
            catch_unwind(AssertUnwindSafe(|| self.inner.process(data))).unwrap_or(kInternalError)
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
        // SAFETY: the inner call succeeds only if each list has exactly one entry.
        let (input, output) = unsafe {
            match self.inner.setBusArrangements(inputs, input_count, outputs, output_count) {
                result if result == kResultOk => (*inputs, *outputs),
                refused => return refused,
            }
        };
        self.arrangements[0].store(input, Relaxed);
        self.arrangements[1].store(output, Relaxed);
        self.host_info.set_speakers(arrangement::from_vst3(input));
        kResultOk
    }

    unsafe fn getBusArrangement(
        &self,
        dir: BusDirection,
        index: int32,
        out: *mut SpeakerArrangement,
    ) -> tresult {
        // SAFETY: the host passes null or a place for the answer.
        match (self.arrangements.get(dir as usize), index, unsafe { out.as_mut() }) {
            (Some(arrangement), 0, Some(out)) => {
                *out = arrangement.load(Relaxed);
                kResultOk
            }
            _ => kInvalidArgument,
        }
    }

    unsafe fn setupProcessing(&self, setup: *mut ProcessSetup) -> tresult {
        // SAFETY: the host passes null or a valid set-up.
        unsafe {
            if let Some(setup) = setup.as_ref() {
                self.host_info.offline.store(is_offline(setup.processMode), Relaxed);
            }
            self.inner.setupProcessing(setup)
        }
    }
}

type Create = fn(Context) -> Option<ComPtr<FUnknown>>;

struct Factory([(PluginInfo, Create); 2], Mutex<Context>);

impl Class for Factory {
    type Interfaces = (IPluginFactory, IPluginFactory2, IPluginFactory3);
}

impl Factory {
    /// # Safety
    /// `out` is null or can be written.
    unsafe fn describe<T>(&self, index: int32, out: *mut T, make: fn(&PluginInfo) -> T) -> tresult {
        match self.0.get(index as usize) {
            Some((info, _)) if !out.is_null() => {
                // SAFETY: the caller's promise.
                unsafe { out.write(make(info)) };
                kResultOk
            }
            _ => kInvalidArgument,
        }
    }
}

impl IPluginFactoryTrait for Factory {
    unsafe fn getFactoryInfo(&self, info: *mut PFactoryInfo) -> tresult {
        // SAFETY: the host passes a place for the answer.
        unsafe { self.describe(0, info, PluginInfo::create_factory_info) }
    }

    unsafe fn countClasses(&self) -> int32 {
        self.0.len() as int32
    }

    unsafe fn getClassInfo(&self, index: int32, info: *mut PClassInfo) -> tresult {
        // SAFETY: the host passes a place for the answer.
        unsafe { self.describe(index, info, PluginInfo::create_class_info) }
    }

    unsafe fn createInstance(
        &self,
        class: FIDString,
        interface: FIDString,
        out: *mut *mut c_void,
    ) -> tresult {
        if class.is_null() || interface.is_null() || out.is_null() {
            return kInvalidArgument;
        }
        // SAFETY: both ids are 16 bytes long, and the new object lives through the query.
        unsafe {
            let wanted = self.0.iter().find(|(info, _)| *info.cid == *class.cast::<[u8; 16]>());
            let Some(object) = wanted.and_then(|(_, create)| create(lock(&self.1).clone())) else {
                return kInvalidArgument;
            };
            ((*(*object.as_ptr()).vtbl).queryInterface)(object.as_ptr(), interface.cast(), out)
        }
    }
}

impl IPluginFactory2Trait for Factory {
    unsafe fn getClassInfo2(&self, index: int32, info: *mut PClassInfo2) -> tresult {
        // SAFETY: the host passes a place for the answer.
        unsafe { self.describe(index, info, PluginInfo::create_class_info_2) }
    }
}

impl IPluginFactory3Trait for Factory {
    unsafe fn getClassInfoUnicode(&self, index: int32, info: *mut PClassInfoW) -> tresult {
        // SAFETY: the host passes a place for the answer.
        unsafe { self.describe(index, info, PluginInfo::create_class_info_unicode) }
    }

    unsafe fn setHostContext(&self, context: *mut FUnknown) -> tresult {
        // SAFETY: the host passes null or a live object.
        *lock(&self.1) = unsafe { ComRef::from_raw(context) }.map(|context| context.to_com_ptr());
        kResultOk
    }
}

#[unsafe(no_mangle)]
extern "system" fn GetPluginFactory() -> *mut c_void {
    let factory = Factory(
        [
            (PluginInfo::for_plugin::<GuardedPlugin<Author>>(), create::<Author>),
            (PluginInfo::for_plugin::<GuardedPlugin<Monitor>>(), create::<Monitor>),
        ],
        Mutex::default(),
    );
    let factory = ComWrapper::new(factory).to_com_ptr::<IPluginFactory>();
    factory.map_or(null_mut(), |factory| factory.into_raw().cast())
}

/// Hosts insist on these, under another name on each system. We have nothing to do in them.
macro_rules! module_hooks {
    ($system:meta, $enter:ident($($handle:ty)?), $exit:ident) => {
        #[cfg($system)]
        #[unsafe(no_mangle)]
        extern "system" fn $enter($(_: $handle)?) -> bool {
            true
        }

        #[cfg($system)]
        #[unsafe(no_mangle)]
        extern "system" fn $exit() -> bool {
            true
        }
    };
}

module_hooks!(all(unix, not(target_os = "macos")), ModuleEntry(*mut c_void), ModuleExit);
module_hooks!(target_os = "macos", bundleEntry(*mut c_void), bundleExit);
module_hooks!(windows, InitDll(), ExitDll);
