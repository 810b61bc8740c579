//! Learns whether the track is muted, through PreSonus's "context info" extension of VST3.
//!
//! A track's mute comes after its plugins, and neither VST3 nor CLAP tells of it. Ardour has this
//! extension, and gives a plugin that has it the track's name and colour only this way. The `vst3`
//! crate lacks it, so its two interfaces are declared here.

#![allow(unsafe_code)]

use std::{
    ffi::{CStr, c_void},
    sync::{Arc, PoisonError, RwLock},
};

use nice_plug::wrapper::vst3::vst3::{
    Class, ComPtr, ComRef, Interface,
    Steinberg::{FIDString, FUnknown, FUnknownVtbl, Vst::IComponentHandler, kResultOk, tresult},
    com_scrape_types::{Construct, Guid, Header, Inherits, Unknown, Wrapper},
    uid,
};

use super::guarded_plugin::HostInfo;

macro_rules! interface {
    ($name:ident, $methods:ident, $id:expr) => {
        #[repr(C)]
        pub(super) struct $name(*const $methods);

        // SAFETY: the pointer is to a table that never changes.
        unsafe impl Send for $name {}
        // SAFETY: as above.
        unsafe impl Sync for $name {}
        // SAFETY: the table begins with `FUnknown`'s.
        unsafe impl Inherits<FUnknown> for $name {}

        impl Unknown for $name {
            unsafe fn query_interface(this: *mut Self, id: &Guid) -> Option<*mut c_void> {
                // SAFETY: it is an `FUnknown` too.
                unsafe { FUnknown::query_interface(this.cast(), id) }
            }

            unsafe fn add_ref(this: *mut Self) -> usize {
                // SAFETY: as above.
                unsafe { FUnknown::add_ref(this.cast()) }
            }

            unsafe fn release(this: *mut Self) -> usize {
                // SAFETY: as above.
                unsafe { FUnknown::release(this.cast()) }
            }
        }

        // SAFETY: the id and the table are those of PreSonus's `ipslcontextinfo.h`.
        unsafe impl Interface for $name {
            type Vtbl = $methods;
            // SAFETY: both are 16 bytes, and only their sign may differ.
            const IID: Guid = unsafe { *std::ptr::from_ref(&$id).cast() };

            fn inherits(id: &Guid) -> bool {
                *id == Self::IID || FUnknown::inherits(id)
            }
        }
    };
}

interface!(Provider, ProviderMethods, uid(0x483e61ea, 0x17994494, 0x8199a35a, 0xebb35e3c));
interface!(ContextHandler, HandlerMethods, uid(0x31e29a7a, 0xe55043ad, 0x8b95b9b8, 0xda1fbe1e));

/// The host's `IContextInfoProvider`.
#[repr(C)]
pub(super) struct ProviderMethods {
    base: FUnknownVtbl,
    value: unsafe extern "system" fn(*mut Provider, *mut i32, FIDString) -> tresult,
    text: unsafe extern "system" fn(*mut Provider, *mut u16, i32, FIDString) -> tresult,
}

/// Our `IContextInfoHandler2`.
#[repr(C)]
pub(super) struct HandlerMethods {
    base: FUnknownVtbl,
    notify: unsafe extern "system" fn(*mut ContextHandler, FIDString),
}

// SAFETY: each method finds the object `OFFSET` bytes before the interface, as `vst3`'s own do.
unsafe impl<C: Class + AsRef<TrackWatcher>, W: Wrapper<C>, const OFFSET: isize>
    Construct<C, W, OFFSET> for ContextHandler
{
    const OBJ: Self = Self(&HandlerMethods {
        // SAFETY: the pointer is to a constant.
        base: unsafe { *<FUnknown as Construct<C, W, OFFSET>>::OBJ.vtbl },
        notify: notify::<C, W, OFFSET>,
    });
}

unsafe extern "system" fn notify<
    C: Class + AsRef<TrackWatcher>,
    W: Wrapper<C>,
    const OFFSET: isize,
>(
    this: *mut ContextHandler,
    what: FIDString,
) {
    // SAFETY: the host passes the interface of our live object.
    let object = unsafe { &*W::data_from_header(this.byte_offset(-OFFSET).cast::<Header<C>>()) };
    // SAFETY: the host passes null or a C string, which is empty if everything has changed.
    let what = unsafe { what.as_ref().map_or(c"", |what| CStr::from_ptr(what)) };
    object.as_ref().ask_host(what);
}

pub(super) struct TrackWatcher {
    host_info: Arc<HostInfo>,
    provider: RwLock<Option<ComPtr<Provider>>>,
}

impl TrackWatcher {
    pub(super) fn new(host_info: Arc<HostInfo>) -> Self {
        Self { host_info, provider: RwLock::default() }
    }

    pub(super) fn set_handler(&self, handler: Option<ComRef<IComponentHandler>>) {
        let provider = handler.and_then(|handler| handler.cast());
        *self.provider.write().unwrap_or_else(PoisonError::into_inner) = provider;
    }

    /// Ardour tells of a mute from its audio thread, so that neither waits nor allocates.
    fn ask_host(&self, what: &CStr) {
        let Ok(provider) = self.provider.try_read() else { return };
        let Some(provider) = provider.as_ref().map(ComPtr::as_ptr) else { return };
        // SAFETY: we hold a reference to the provider.
        let methods = unsafe { &*(*provider).0 };
        // Ardour keeps the pointer to the name.
        let value = |name: &'static CStr| {
            let mut value = 0;
            // SAFETY: as above.
            let result = unsafe { (methods.value)(provider, &raw mut value, name.as_ptr()) };
            (result == kResultOk).then_some(value)
        };
        self.host_info.link.set_track_muted(value(c"mute").is_some_and(|muted| muted != 0));
        if [c"", c"name", c"color"].contains(&what) {
            let mut name = [0; 128];
            // SAFETY: as above, and the text ends within the length given.
            unsafe { (methods.text)(provider, name.as_mut_ptr(), 127, c"name".as_ptr()) };
            let name = name.split(|&unit| unit == 0).next().unwrap_or_default();
            let colour = value(c"color").map(|colour| match colour.to_le_bytes() {
                // Ardour 7.3 has the bytes the other way round.
                [0xff, b, g, r] | [r, g, b, _] => [r, g, b],
            });
            self.host_info.describe_track(&String::from_utf16_lossy(name), colour);
        }
    }
}
