//! One running Author or source, without its host and its editor.

mod analysis;
mod live_meters;
mod membership;
mod moves;
mod notices;
mod overview;
mod requests;
mod shared;
mod source;
mod take_analysis;
mod waveform;
mod worker;

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    path::PathBuf,
    sync::{Arc, Mutex, atomic::Ordering::SeqCst},
    thread::{self, JoinHandle},
    time::{Duration, Instant},
};

use crossbeam::channel::{self, Sender, TryRecvError};
use lamina_layout::{Format, Order};
use lamina_project::ChannelSet;

pub use self::{
    analysis::{Analysis, LayerReading},
    overview::{Overview, SourceView, TrackState},
    requests::{Request, SessionEvent, Trigger},
    waveform::Waveform,
};
use self::{
    requests::Message,
    shared::Shared,
    worker::{SessionWorker, SourceRole},
};
use crate::{
    Automation, Rolling, Settings,
    files::{self, Error, lock},
    link::RingWriter,
    pool::{Pool, Task},
    settings::HostTrack,
    take::{QueueInput, Signal},
};

/// How soon one instance sees what another has done.
const TICK: Duration = Duration::from_millis(100);
/// Each waking costs up to 0.15 ms, and an idle instance must stay under 0.1% of a core.
const IDLE_TICK: Duration = Duration::from_millis(300);

/// Dropping it waits for an export that is running or due.
pub struct Session {
    shared: Arc<Shared>,
    worker: Arc<Mutex<SessionWorker>>,
    messages: Option<Sender<Message>>,
    task: Option<Task>,
    /// The threads that a source shares with the others.
    pool: Option<Arc<Pool>>,
    analysis_thread: Mutex<Option<JoinHandle<()>>>,
}

impl Default for Session {
    fn default() -> Self {
        Self::new(files::home())
    }
}

impl Session {
    /// Sessions with the same `home` can find each other. It writes nothing until it is activated,
    /// restored or shown, so a host's scan leaves no trace.
    pub fn new(home: PathBuf) -> Self {
        Self::start(home, None)
    }

    /// For a Panner. It joins the only open project when it is activated, and every block that it
    /// gets must have a place.
    pub fn source() -> Self {
        let session = Self::start(files::home(), Pool::get().ok());
        lock(&session.worker).source = Some(SourceRole::default());
        session
    }

    fn start(home: PathBuf, pool: Option<Arc<Pool>>) -> Self {
        let shared = Arc::new(Shared { home, ..Shared::default() });
        let worker = Arc::new(Mutex::new(SessionWorker::new(shared.clone())));
        let (messages, inbox) = channel::unbounded();
        let ours = worker.clone();
        let step = move || {
            let first = match inbox.try_recv() {
                Err(TryRecvError::Disconnected) => {
                    lock(&ours).close();
                    return None;
                }
                received => received.ok(),
            };
            let tick = || SessionWorker::tick(&ours, first.into_iter().chain(inbox.try_iter()));
            let has_worked = catch_unwind(AssertUnwindSafe(tick)).unwrap_or_else(|_| {
                let fault = "Something failed inside Lamina. Capture goes on.";
                lock(&ours).error = Some(Error(fault.into()));
                true
            });
            Some(if has_worked { TICK } else { IDLE_TICK })
        };
        let task = match &pool {
            Some(pool) => Some(pool.add_session(step)),
            None => Task::alone("lamina-session", step).ok(),
        };
        let (messages, analysis_thread) = (Some(messages), Mutex::default());
        Self { shared, worker, messages, task, pool, analysis_thread }
    }

    /// The host is about to send audio. `speakers` is what it says of the channels, and
    /// `channel_set` too, if they are no format that IAMF carries.
    pub fn activate(
        &self,
        sample_rate: u32,
        channels: usize,
        speakers: Option<(Format, Order)>,
        channel_set: Option<ChannelSet>,
        max_block: usize,
    ) -> Tap {
        let order = speakers.map_or(Order::Itu, |(_, order)| order);
        let signal = Signal { sample_rate, channels, order };
        let create = if self.pool.is_some() { RingWriter::for_source } else { RingWriter::create };
        let ring = create(channels, sample_rate, max_block);
        let status = ring.as_ref().ok().map(RingWriter::status);
        let queue_input = QueueInput::start(
            signal,
            max_block,
            self.shared.capture.clone(),
            status,
            self.pool.as_ref(),
        );
        let trouble = match (&queue_input, &ring) {
            (Err(cause), _) => Some(format!("Nothing can be captured: {cause}.")),
            (_, Err(cause)) => Some(format!("Live meters and monitoring are off: {cause}.")),
            _ => None,
        };
        let address = ring.as_ref().ok().map(RingWriter::address);
        let host = HostTrack { signal, format: speakers.map(|(format, _)| format), channel_set };
        lock(&self.worker).activate(host, address, trouble);
        Tap { queue_input: queue_input.ok(), ring: ring.ok() }
    }

    /// Returns when all that went into the tap is on disk.
    pub fn deactivate(&self, tap: Tap) {
        drop(tap);
        lock(&self.worker).deactivate();
    }

    /// A source's track has become wide, so the Panner leaves its project until it is activated.
    pub fn withdraw(&self) {
        lock(&self.worker).withdraw();
    }

    /// Arms the source and, unless a saved state `was_loaded`, its whole project. Safe on the audio
    /// thread.
    pub fn set_source_armed(&self, armed: bool, was_loaded: bool) {
        self.shared.arm_was_loaded.store(was_loaded, SeqCst);
        self.set_armed(armed);
    }

    /// For a source. Safe on the audio thread.
    pub fn set_bypassed(&self, bypassed: bool) {
        self.shared.bypassed.store(bypassed, SeqCst);
    }

    /// For a source whose host says whether its track is muted. Safe on the audio thread.
    pub fn set_muted(&self, muted: bool) {
        self.shared.muted.store(muted, SeqCst);
    }

    /// What the host should save, as JSON. The passes so far are kept from now on, even when they
    /// are replaced: the host may be saving a copy of its project, and no host says.
    pub fn state(&self) -> String {
        let state = lock(&self.shared.state);
        let Some((json, passes)) = &*state else { return "null".into() };
        self.shared.saved_passes.store(*passes, SeqCst);
        json.clone()
    }

    /// False for a state that is damaged, or from a newer version.
    pub fn can_restore(json: &str) -> bool {
        json == "null" || files::from_json::<membership::State>(json.as_bytes()).is_ok()
    }

    /// Takes up a saved state. One that cannot be read is reported in the [`Overview`].
    pub fn restore(&self, json: &str) {
        lock(&self.worker).restore(json);
    }

    /// `handler` runs on the session's own thread, and must not call the session.
    pub fn on_event(&self, handler: impl Fn(SessionEvent) + Send + Sync + 'static) {
        *lock(&self.shared.event_handler) = Some(Arc::new(handler));
    }

    /// Safe on the audio thread.
    pub fn set_armed(&self, armed: bool) {
        self.shared.armed.store(armed, SeqCst);
    }

    /// Safe on the audio thread.
    pub fn trigger(&self, trigger: Trigger) {
        self.shared.trigger.store(trigger as u8, SeqCst);
    }

    /// No more audio will come, whatever the host plays. Safe on the audio thread.
    pub fn set_broken(&self) {
        self.shared.broken.store(true, SeqCst);
    }

    pub fn request(&self, request: Request) {
        self.send(Message::Request(request));
    }

    /// Changes the settings of the whole project. The [`Overview`] shows it at once.
    pub fn edit(&self, change: impl Fn(&mut Settings) + Send + 'static) {
        let mut under_way = lock(&self.shared.edits_under_way);
        *under_way += 1;
        change(&mut Arc::make_mut(&mut lock(&self.shared.overview)).settings);
        self.send(Message::Edit(Box::new(change)));
    }

    fn send(&self, message: Message) {
        // The worker runs for as long as we do.
        let _ = self.messages.as_ref().map(|worker| worker.send(message));
        self.task.iter().for_each(Task::wake);
    }

    /// The project as an editor shows it. It is kept up to date while someone keeps asking.
    pub fn overview(&self) -> Arc<Overview> {
        *lock(&self.shared.watched) = Some(Instant::now());
        lock(&self.shared.overview).clone()
    }

    /// Loudness and scenes, kept up to date with the overview.
    pub fn analysis(&self) -> Analysis {
        let mut thread = lock(&self.analysis_thread);
        if thread.is_none() {
            let shared = self.shared.clone();
            let builder = thread::Builder::new().name("lamina-analysis".into());
            *thread = builder.spawn(move || live_meters::run(&shared)).ok();
        }
        thread.iter().for_each(|parked| parked.thread().unpark());
        lock(&self.shared.analysis).clone()
    }

    pub fn reset_loudness(&self) {
        self.shared.reset_loudness.store(true, SeqCst);
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.shared.closing.store(true, SeqCst);
        self.messages = None;
        lock(&self.analysis_thread).iter().for_each(|parked| parked.thread().unpark());
        // A panic there has nowhere to go from here.
        let _ = lock(&self.analysis_thread).take().map(JoinHandle::join);
        self.task = None;
    }
}

/// Where the audio thread puts its blocks. It never allocates, locks or touches a file, and it
/// waits only when the host is ahead of the clock and the disk is seconds behind.
pub struct Tap {
    queue_input: Option<QueueInput>,
    ring: Option<RingWriter>,
}

impl Tap {
    pub fn push(&mut self, audio: &[impl AsRef<[f32]>], now: Rolling) {
        self.queue_input.iter_mut().for_each(QueueInput::keep_writer_awake);
        if let Some(ring) = &mut self.ring {
            ring.write(audio, now.position, now.automation);
        }
        match &mut self.queue_input {
            Some(queue_input) if now.armed => queue_input.push(audio, now),
            _ => self.stop(),
        }
    }

    /// A source sounds while the transport is not rolling. A Monitor hears it; nothing is captured.
    pub fn push_stopped(&mut self, audio: &[impl AsRef<[f32]>], now: Automation) {
        self.stop();
        self.ring.iter_mut().for_each(|ring| ring.write_stopped(audio, now));
    }

    /// The transport is not rolling.
    pub fn stop(&mut self) {
        self.queue_input.iter_mut().for_each(QueueInput::stop);
    }
}
