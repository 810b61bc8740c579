//! Draws an editor only when there is something new to show.

use std::{
    sync::{Arc, Condvar, Mutex},
    thread::{self, JoinHandle},
    time::Duration,
};

use egui::Context;
use lamina_capture::lock;

/// Meters look smooth at 30 frames a second, and the host keeps the rest of the time.
const FRAME_S: f64 = 0.033;
/// How soon an idle editor shows a change.
const POLL: Duration = Duration::from_millis(100);

/// Asks for one more frame, for something that is moving.
pub(crate) fn next_frame(ctx: &Context) {
    // Each request starts a timer of its own, and each mouse move adds a frame that asks again.
    // Aiming them all at the same ticks keeps the rate down. egui takes `predicted_dt` off.
    let (now_s, early_s) = ctx.input(|input| (input.time, input.predicted_dt));
    ctx.request_repaint_after_secs((FRAME_S - now_s % FRAME_S) as f32 + early_s);
}

/// Compares the plugin's snapshot with the one on screen, on a thread of its own, and asks for a
/// frame when they differ. Drop it when the window closes.
pub struct Repainter<S> {
    shared: Arc<(Mutex<Screen<S>>, Condvar)>,
    thread: Option<JoinHandle<()>>,
}

struct Screen<S> {
    /// `None` from a request until its frame, so a window that draws nothing is not polled.
    shown: Option<(Arc<S>, Context)>,
    closing: bool,
}

impl<S: PartialEq + Send + Sync + 'static> Repainter<S> {
    /// `look` gives the snapshot as it is now, and must use nothing up.
    pub fn new(look: impl Fn() -> S + Send + 'static) -> Self {
        let shared = Arc::new((Mutex::new(Screen { shown: None, closing: false }), Condvar::new()));
        let ours = shared.clone();
        let thread = thread::Builder::new().name("lamina-repaint".into());
        Self { shared, thread: thread.spawn(move || poll(&ours.0, &ours.1, look)).ok() }
    }

    /// Call this after each frame, with the snapshot that it showed.
    pub fn drawn(&self, ctx: &Context, snapshot: S) {
        let (screen, wake) = &*self.shared;
        let snapshot = Arc::new(snapshot);
        let before = lock(screen).shown.replace((snapshot.clone(), ctx.clone()));
        if before.is_none() {
            wake.notify_one();
        }
        let is_polled = self.thread.as_ref().is_some_and(|thread| !thread.is_finished());
        if !is_polled || before.is_none_or(|(before, _)| before != snapshot) {
            next_frame(ctx);
        }
    }
}

fn poll<S: PartialEq>(screen: &Mutex<Screen<S>>, wake: &Condvar, look: impl Fn() -> S) {
    let mut last = None;
    loop {
        let open = wake.wait_while(lock(screen), |it| it.shown.is_none() && !it.closing);
        let waited =
            open.ok().and_then(|it| wake.wait_timeout_while(it, POLL, |it| !it.closing).ok());
        let Some((guard, _)) = waited.filter(|(it, _)| !it.closing) else { return };
        let Some((shown, ctx)) = guard.shown.clone() else { continue };
        drop(guard);
        // While frames are coming, they look for themselves.
        let is_idle = last.replace(shown.clone()).is_some_and(|last| Arc::ptr_eq(&last, &shown));
        if is_idle && look() != *shown {
            lock(screen).shown = None;
            ctx.request_repaint();
        }
    }
}

impl<S> Drop for Repainter<S> {
    fn drop(&mut self) {
        lock(&self.shared.0).closing = true;
        self.shared.1.notify_one();
        // The host may unload the library next. A panic there has nowhere to go from here.
        let _ = self.thread.take().map(JoinHandle::join);
    }
}
