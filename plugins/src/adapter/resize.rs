//! Asks the host for a new size on X11. baseview resizes its own window and asks only once that has
//! worked, which it never does inside a GTK socket such as Ardour's.

use std::{
    cell::RefCell,
    error::Error,
    rc::Rc,
    sync::{Arc, Mutex},
};

use lamina_capture::lock;
use nice_plug::editor::{HostCallbacks, HostMainThreadCaller, HostMethods, dpi::Size};

/// The size and the screen's scale.
type Request = Arc<Mutex<Option<(Size, f64)>>>;

/// The end on the window's thread.
#[derive(Clone)]
pub(super) struct ResizeSender {
    request: Request,
    caller: Arc<Mutex<Box<dyn HostMainThreadCaller>>>,
}

/// The end on the host's main thread.
#[derive(Clone)]
pub(super) struct ResizeReceiver {
    request: Request,
    host: Rc<RefCell<Box<dyn HostCallbacks>>>,
}

/// Also returns methods for baseview, which shares the host with the two ends.
pub(super) fn channel(host: HostMethods) -> (ResizeSender, ResizeReceiver, HostMethods) {
    let (request, caller) = (Request::default(), Arc::new(Mutex::new(host.main_thread_caller)));
    let sender = ResizeSender { request: request.clone(), caller };
    let receiver = ResizeReceiver { request, host: Rc::new(RefCell::new(host.callbacks)) };
    let shared = HostMethods {
        callbacks: Box::new(receiver.clone()),
        main_thread_caller: Box::new(sender.clone()),
    };
    (sender, receiver, shared)
}

impl ResizeSender {
    pub(super) fn send(&mut self, size: Size, scale: f64) {
        *lock(&self.request) = Some((size, scale));
        self.call_main_thread();
    }
}

impl HostMainThreadCaller for ResizeSender {
    fn call_main_thread(&mut self) {
        lock(&self.caller).call_main_thread();
    }
}

impl ResizeReceiver {
    pub(super) fn ask_host(&self) {
        let request = lock(&self.request).take();
        if let Some((size, scale)) = request {
            // If the host refuses, the window stays as it is.
            let _ = self.clone().request_resize(size, scale);
        }
    }
}

impl HostCallbacks for ResizeReceiver {
    fn request_resize(&mut self, size: Size, scale: f64) -> Result<(), Box<dyn Error>> {
        self.host.try_borrow_mut()?.request_resize(size, scale)
    }

    fn destroyed(&mut self) {
        if let Ok(mut host) = self.host.try_borrow_mut() {
            host.destroyed();
        }
    }
}
