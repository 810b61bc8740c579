//! A VST3 view in front of nice-plug's, which drops every key that the host offers.

#![allow(unsafe_code, non_snake_case)]

use std::{
    ffi::c_void,
    ptr::null_mut,
    sync::{
        Arc,
        atomic::{AtomicPtr, Ordering::SeqCst},
    },
};

use nice_plug::wrapper::vst3::vst3::{
    Class, ComPtr, ComRef, ComWrapper,
    Steinberg::{Linux::*, *},
};

use super::{
    vst3_notify::{HostNotifier, RunLoopSource},
    window::WindowState,
};

pub(super) struct PlugView {
    inner: ComPtr<IPlugView>,
    /// This view as the host knows it, and null once it is gone.
    this: Arc<AtomicPtr<IPlugView>>,
    window: Arc<WindowState>,
    notifier: Arc<HostNotifier>,
}

impl Class for PlugView {
    type Interfaces = (IPlugView, IPlugViewContentScaleSupport);
}

impl PlugView {
    /// The caller owns the one reference.
    pub(super) fn wrap(
        inner: ComPtr<IPlugView>,
        window: Arc<WindowState>,
        notifier: Arc<HostNotifier>,
    ) -> *mut IPlugView {
        let this = Arc::new(AtomicPtr::default());
        let view = ComWrapper::new(Self { inner, this: this.clone(), window, notifier });
        let view = view.to_com_ptr().map_or(null_mut(), ComPtr::into_raw);
        this.store(view, SeqCst);
        view
    }

    fn offer_key(&self, character: char16, code: int16, flags: int16, pressed: bool) -> tresult {
        if !self.window.keys.offer_vst3(character as _, code, flags, pressed) {
            return kResultFalse;
        }
        self.window.repaint();
        kResultTrue
    }
}

impl Drop for PlugView {
    fn drop(&mut self) {
        self.this.store(null_mut(), SeqCst);
        self.notifier.use_run_loop(RunLoopSource::Frame, None);
    }
}

/// Hands methods on to the object that `$to` gives, or answers `$absent` if it gives none.
macro_rules! forward {
    (|$self:ident| $to:expr, $absent:expr; $(fn $name:ident($($arg:ident: $type:ty),*);)*) => {$(
        unsafe fn $name(&$self, $($arg: $type),*) -> tresult {
            // SAFETY: the caller's promises about the arguments hold for the inner call too.
            $to.map_or($absent, |to| unsafe { to.$name($($arg),*) })
        }
    )*};
}

impl IPlugViewTrait for PlugView {
    forward! { |self| Some(&self.inner), kResultFalse;
        fn isPlatformTypeSupported(kind: FIDString);
        fn attached(parent: *mut c_void, kind: FIDString);
        fn removed();
        fn onWheel(distance: f32);
        fn getSize(size: *mut ViewRect);
        fn onSize(size: *mut ViewRect);
        fn onFocus(on: TBool);
        fn canResize();
        fn checkSizeConstraint(size: *mut ViewRect);
    }

    unsafe fn onKeyDown(&self, character: char16, code: int16, flags: int16) -> tresult {
        self.offer_key(character, code, flags, true)
    }

    unsafe fn onKeyUp(&self, character: char16, code: int16, flags: int16) -> tresult {
        self.offer_key(character, code, flags, false)
    }

    unsafe fn setFrame(&self, frame: *mut IPlugFrame) -> tresult {
        // SAFETY: the host passes null or a live frame, and nice-plug takes its own reference.
        unsafe {
            self.notifier.use_run_loop(RunLoopSource::Frame, ComRef::from_raw(frame.cast()));
            let ours = ComRef::from_raw(frame).and_then(|host| {
                let frame = Frame { host: host.to_com_ptr(), view: self.this.clone() };
                ComWrapper::new(frame).to_com_ptr::<IPlugFrame>()
            });
            self.inner.setFrame(ours.as_ref().map_or(null_mut(), ComPtr::as_ptr))
        }
    }
}

impl IPlugViewContentScaleSupportTrait for PlugView {
    forward! { |self| self.inner.cast::<IPlugViewContentScaleSupport>(), kResultFalse;
        fn setContentScaleFactor(scale: f32);
    }
}

/// The host's frame as nice-plug's view sees it. A host resizes only a view that it knows.
struct Frame {
    host: ComPtr<IPlugFrame>,
    view: Arc<AtomicPtr<IPlugView>>,
}

impl Class for Frame {
    type Interfaces = (IPlugFrame, IRunLoop);
}

impl IPlugFrameTrait for Frame {
    unsafe fn resizeView(&self, _: *mut IPlugView, size: *mut ViewRect) -> tresult {
        match self.view.load(SeqCst) {
            view if view.is_null() => kResultFalse,
            // SAFETY: the view is alive, and this is the thread that would release it.
            view => unsafe { self.host.resizeView(view, size) },
        }
    }
}

impl IRunLoopTrait for Frame {
    // nice-plug panics at any other answer.
    forward! { |self| self.host.cast::<IRunLoop>(), kResultOk;
        fn registerEventHandler(handler: *mut IEventHandler, socket: FileDescriptor);
        fn unregisterEventHandler(handler: *mut IEventHandler);
        fn registerTimer(handler: *mut ITimerHandler, interval_ms: TimerInterval);
        fn unregisterTimer(handler: *mut ITimerHandler);
    }
}
