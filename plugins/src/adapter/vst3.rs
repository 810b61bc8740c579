//! The VST3 entry points, and a component that stands in front of nice-plug's.

#![allow(unsafe_code, non_snake_case)]

use std::{
    ffi::c_void,
    panic::{AssertUnwindSafe, catch_unwind},
    ptr::null_mut,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
};

use nice_plug::wrapper::vst3::{
    PluginInfo, Wrapper,
    vst3::{
        Class, ComPtr, ComRef, ComWrapper,
        Steinberg::{Vst::ChannelContext::*, Vst::*, *},
    },
};

use super::{
    Effect, arrangement,
    shell::{HostFacts, Shell},
};
use crate::{author::Author, monitor::Monitor};

struct Component<E: Effect> {
    inner: Wrapper<Shell<E>>,
    facts: Arc<HostFacts>,
    /// Of the one input bus and the one output bus, as the host asked for them.
    arrangements: [AtomicU64; 2],
}

impl<E: Effect> Class for Component<E> {
    type Interfaces =
        (IComponent, IEditController, IAudioProcessor, IProcessContextRequirements, IInfoListener);
}

fn create<E: Effect>() -> Option<ComPtr<FUnknown>> {
    let (inner, facts) = HostFacts::of_new(Wrapper::<Shell<E>>::new)?;
    let arrangements = [SpeakerArr::kStereo; 2].map(AtomicU64::new);
    ComWrapper::new(Component { inner, facts, arrangements }).to_com_ptr()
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
    forward! { IPluginBaseTrait:
        fn terminate() -> tresult = kInternalError;
    }

    unsafe fn initialize(&self, context: *mut FUnknown) -> tresult {
        // SAFETY: the host passes null or itself, and each list of arrangements has one entry.
        unsafe {
            if let Some(channels) = arrangement::first_width(&host_name(context)) {
                let [mut input, mut output] = [(1 << channels) - 1; 2];
                self.setBusArrangements(&raw mut input, 1, &raw mut output, 1);
            }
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
        fn setState(state: *mut IBStream) -> tresult = kInternalError;
        fn getState(state: *mut IBStream) -> tresult = kInternalError;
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
        fn setComponentHandler(handler: *mut IComponentHandler) -> tresult = kInternalError;
        fn createView(name: FIDString) -> *mut IPlugView = null_mut();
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
            self.facts.block_is_offline.store(offline, Relaxed);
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
        self.facts.set_speakers(arrangement::from_vst3(input));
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
                self.facts.offline.store(is_offline(setup.processMode), Relaxed);
            }
            self.inner.setupProcessing(setup)
        }
    }
}

type Create = fn() -> Option<ComPtr<FUnknown>>;

struct Factory([(PluginInfo, Create); 2]);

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
            let Some(object) = wanted.and_then(|(_, create)| create()) else {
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

    unsafe fn setHostContext(&self, _: *mut FUnknown) -> tresult {
        kResultOk
    }
}

#[unsafe(no_mangle)]
extern "system" fn GetPluginFactory() -> *mut c_void {
    let factory = Factory([
        (PluginInfo::for_plugin::<Shell<Author>>(), create::<Author>),
        (PluginInfo::for_plugin::<Shell<Monitor>>(), create::<Monitor>),
    ]);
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
