//! The VST3 entry points.

#![allow(unsafe_code, non_snake_case)]

use std::{ffi::c_void, ptr::null_mut, sync::Mutex};

use lamina_capture::lock;
use nice_plug::wrapper::vst3::{
    PluginInfo,
    vst3::{Class, ComPtr, ComRef, ComWrapper, Steinberg::*},
};

use super::{
    guarded_plugin::GuardedPlugin,
    vst3::{Context, create},
};
use crate::{author::Author, monitor::Monitor, panner::Panner};

type Create = fn(Context) -> Option<ComPtr<FUnknown>>;

struct Factory([(PluginInfo, Create); 3], Mutex<Context>);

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
            (PluginInfo::for_plugin::<GuardedPlugin<Panner>>(), create::<Panner>),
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
