//! Passes a [`HostLink`]'s changes to a VST3 host, on its main thread.
//!
//! On Linux the only way to that thread is a run loop, which a host lends through its context or
//! through an open editor's frame. With neither, a change goes out from the thread that made it:
//! the project would otherwise close with no prompt, and lose the change.

#![allow(unsafe_code, non_snake_case)]

use std::sync::{Arc, Mutex};

use lamina_capture::lock;
use nice_plug::wrapper::vst3::vst3::{
    ComPtr, ComRef,
    Steinberg::{FUnknown, Vst::*},
};

use super::link::HostLink;

pub(super) struct HostNotifier {
    link: Arc<HostLink>,
    handler: Mutex<Option<ComPtr<IComponentHandler>>>,
    /// One for each [`RunLoopSource`].
    #[cfg(target_os = "linux")]
    watches: Mutex<[Option<run_loop::Watch>; 2]>,
}

/// Who lends a run loop.
#[derive(Clone, Copy)]
pub(super) enum RunLoopSource {
    Context,
    Frame,
}

impl HostNotifier {
    pub(super) fn new(link: Arc<HostLink>) -> Arc<Self> {
        Arc::new(Self {
            link,
            handler: Mutex::default(),
            #[cfg(target_os = "linux")]
            watches: Mutex::default(),
        })
    }

    pub(super) fn set_handler(&self, handler: Option<ComPtr<IComponentHandler>>) {
        *lock(&self.handler) = handler;
        self.deliver();
    }

    pub(super) fn deliver(&self) {
        let Some(handler) = lock(&self.handler).clone() else { return };
        // SAFETY: we hold a reference to the handler, and the calls take only numbers.
        unsafe {
            for edit in self.link.take_edits() {
                edit.begins.then(|| handler.beginEdit(edit.id));
                edit.normalized.map(|value| handler.performEdit(edit.id, value));
                edit.ends.then(|| handler.endEdit(edit.id));
            }
            if self.link.take_dirty() {
                handler.cast::<IComponentHandler2>().map(|handler| handler.setDirty(1));
            }
        }
    }

    /// Has the host's run loop call [`Self::deliver`], or calls it now if there is none.
    pub(super) fn deliver_in_run_loop(&self) {
        #[cfg(target_os = "linux")]
        if lock(&self.watches).iter().flatten().map(run_loop::Watch::wake).count() > 0 {
            return;
        }
        self.deliver();
    }

    /// Uses the run loop of `host`, if it has one, in place of that lender's last.
    #[cfg_attr(not(target_os = "linux"), expect(unused_variables))]
    pub(super) fn use_run_loop(
        self: &Arc<Self>,
        source: RunLoopSource,
        host: Option<ComRef<FUnknown>>,
    ) {
        #[cfg(target_os = "linux")]
        {
            let new = host.and_then(|host| run_loop::Watch::new(host.cast()?, self));
            let old = std::mem::replace(&mut lock(&self.watches)[source as usize], new);
            drop(old);
        }
        self.deliver();
    }
}

#[cfg(target_os = "linux")]
mod run_loop {
    use std::{
        io::{Read, Write},
        os::{fd::AsRawFd, unix::net::UnixStream},
        sync::{Arc, Weak},
    };

    use nice_plug::wrapper::vst3::vst3::{
        Class, ComPtr, ComWrapper,
        Steinberg::{Linux::*, kResultOk},
    };

    use super::HostNotifier;

    /// A socket that the host's run loop watches for us.
    pub(super) struct Watch {
        run_loop: ComPtr<IRunLoop>,
        handler: ComPtr<IEventHandler>,
        writer: UnixStream,
    }

    struct Handler {
        reader: UnixStream,
        notifier: Weak<HostNotifier>,
    }

    impl Class for Handler {
        type Interfaces = (IEventHandler,);
    }

    impl IEventHandlerTrait for Handler {
        unsafe fn onFDIsSet(&self, _: FileDescriptor) {
            while (&self.reader).read(&mut [0; 64]).is_ok_and(|count| count > 0) {}
            self.notifier.upgrade().inspect(|notifier| notifier.deliver());
        }
    }

    impl Watch {
        pub(super) fn new(
            run_loop: ComPtr<IRunLoop>,
            notifier: &Arc<HostNotifier>,
        ) -> Option<Self> {
            let (reader, writer) = UnixStream::pair().ok()?;
            reader.set_nonblocking(true).and(writer.set_nonblocking(true)).ok()?;
            let (socket, notifier) = (reader.as_raw_fd(), Arc::downgrade(notifier));
            let handler = ComWrapper::new(Handler { reader, notifier }).to_com_ptr()?;
            // SAFETY: the handler and its socket live until `drop` has unregistered them.
            let result = unsafe { run_loop.registerEventHandler(handler.as_ptr(), socket) };
            (result == kResultOk).then(|| Self { run_loop, handler, writer })
        }

        pub(super) fn wake(&self) {
            // A socket that is full will wake the host as it is.
            let _ = (&self.writer).write(&[1]);
        }
    }

    impl Drop for Watch {
        fn drop(&mut self) {
            // SAFETY: we hold a reference to both.
            unsafe { self.run_loop.unregisterEventHandler(self.handler.as_ptr()) };
        }
    }
}
