//! One running Author, without its host and its editor.

mod insight;
mod keeper;
mod lanes;
mod moves;
mod overview;
mod seat;
mod waveform;

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    path::PathBuf,
    sync::{
        Arc, Mutex,
        atomic::{AtomicBool, AtomicU8, AtomicU32, Ordering::SeqCst},
        mpsc::{self, RecvTimeoutError},
    },
    thread::{self, JoinHandle},
    time::{Duration, Instant},
};

use lamina_layout::{Format, Order};

use self::keeper::Keeper;
pub use self::{
    insight::{Insight, LayerReading},
    overview::{Overview, TrackState},
    waveform::Waveform,
};
use crate::{
    Rolling, Settings,
    files::{self, Error, lock},
    link::RingWriter,
    take::{Signal, Spool, Spooled},
};

/// How soon one instance sees what another has done.
const TICK: Duration = Duration::from_millis(100);

/// What the user can ask of a session, besides a change of its [`Settings`].
#[derive(Clone, Debug, PartialEq)]
pub enum Request {
    /// Exports, unless there is something that the user should hear of first.
    Export,
    /// Exports in spite of what the user has just been told.
    ExportAnyway,
    CancelExport,
    DismissExport,
    /// Swaps the master with the one that the last export replaced.
    RestorePreviousMaster,
    /// Takes back what the project's tracks captured last, from the transport's start to its stop.
    UndoPass,
    RedoPass,
    /// Arms or disarms every Author of the project.
    ArmAll(bool),
    /// Deletes this track's take.
    ClearTake,
    /// Moves the whole project into this folder.
    MoveTo(PathBuf),
    /// Moves this track to the project of this name. If there is none, renames this project.
    Join(String),
    /// The host has named the track.
    NameTrack(String),
}

/// What a host's parameter can ask for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trigger {
    Export = 1,
    ExportWithGaps,
    CancelExport,
}

/// What a session needs its plugin to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SessionEvent {
    /// [`Session::state`] has changed, so the DAW project needs saving.
    StateChanged,
    /// An Author of the project has asked for all to be armed, or disarmed.
    Arm(bool),
}

type EventHandler = Arc<dyn Fn(SessionEvent) + Send + Sync>;

enum Message {
    Request(Request),
    Edit(Box<dyn Fn(&mut Settings) + Send>),
}

/// What the session's threads share. Nobody holds one of these locks while using a disk, except
/// for the recorder's.
#[derive(Default)]
struct Shared {
    home: PathBuf,
    spooled: Arc<Spooled>,
    armed: AtomicBool,
    trigger: AtomicU8,
    closing: AtomicBool,
    broken: AtomicBool,
    /// What the host gets when it saves, as JSON, and how many passes that knows of.
    state: Mutex<Option<(String, u32)>>,
    /// The count of the state that the host got last, until the recorder has heard of it.
    saved_passes: AtomicU32,
    overview: Mutex<Arc<Overview>>,
    /// Edits that the overview shows already, and that the keeper has yet to make.
    edits_under_way: Mutex<usize>,
    insight: Mutex<Insight>,
    reset_loudness: AtomicBool,
    watched: Mutex<Option<Instant>>,
    event_handler: Mutex<Option<EventHandler>>,
}

impl Shared {
    fn emit(&self, event: SessionEvent) {
        let handler = lock(&self.event_handler).clone();
        handler.inspect(|handler| handler(event));
    }

    /// Whether an editor is open. If not, nothing is worked out for it.
    fn is_watched(&self) -> bool {
        lock(&self.watched).is_some_and(|last| last.elapsed() < Duration::from_secs(2))
    }
}

/// Dropping it waits for an export that is running or due.
pub struct Session {
    shared: Arc<Shared>,
    keeper: Arc<Mutex<Keeper>>,
    messages: Option<mpsc::Sender<Message>>,
    keeper_thread: Option<JoinHandle<()>>,
    insight_thread: Mutex<Option<JoinHandle<()>>>,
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
        let shared = Arc::new(Shared { home, ..Shared::default() });
        let keeper = Arc::new(Mutex::new(Keeper::new(shared.clone())));
        let (messages, inbox) = mpsc::channel();
        let ours = keeper.clone();
        let run = move || {
            loop {
                let first = match inbox.recv_timeout(TICK) {
                    Err(RecvTimeoutError::Disconnected) => return lock(&ours).close(),
                    received => received.ok(),
                };
                let tick = || Keeper::tick(&ours, first.into_iter().chain(inbox.try_iter()));
                if catch_unwind(AssertUnwindSafe(tick)).is_err() {
                    let fault = "Something failed inside Lamina. Capture goes on.";
                    lock(&ours).error = Some(Error(fault.into()));
                }
            }
        };
        let keeper_thread = thread::Builder::new().name("lamina-keeper".into()).spawn(run).ok();
        let (messages, insight_thread) = (Some(messages), Mutex::default());
        Self { shared, keeper, messages, keeper_thread, insight_thread }
    }

    /// The host is about to send audio. `speakers` is what it says of the channels.
    pub fn activate(
        &self,
        sample_rate: u32,
        channels: usize,
        speakers: Option<(Format, Order)>,
        max_block: usize,
    ) -> Tap {
        let order = speakers.map_or(Order::Itu, |(_, order)| order);
        let signal = Signal { sample_rate, channels, order };
        let ring = RingWriter::create(channels, sample_rate, max_block);
        let status = ring.as_ref().ok().map(RingWriter::status);
        let spool = Spool::start(signal, max_block, self.shared.spooled.clone(), status);
        let trouble = match (&spool, &ring) {
            (Err(cause), _) => Some(format!("Nothing can be captured: {cause}.")),
            (_, Err(cause)) => Some(format!("Live meters and monitoring are off: {cause}.")),
            _ => None,
        };
        let address = ring.as_ref().ok().map(RingWriter::address);
        lock(&self.keeper).activate(signal, speakers.map(|(format, _)| format), address, trouble);
        Tap { spool: spool.ok(), ring: ring.ok() }
    }

    /// Returns when all that went into the tap is on disk.
    pub fn deactivate(&self, tap: Tap) {
        drop(tap);
        lock(&self.keeper).deactivate();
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
        json == "null" || files::from_json::<seat::State>(json.as_bytes()).is_ok()
    }

    /// Takes up a saved state. One that cannot be read is reported in the [`Overview`].
    pub fn restore(&self, json: &str) {
        lock(&self.keeper).restore(json);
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
        // The keeper runs for as long as we do.
        let _ = self.messages.as_ref().map(|keeper| keeper.send(message));
    }

    /// The project as an editor shows it. It is kept up to date while someone keeps asking.
    pub fn overview(&self) -> Arc<Overview> {
        *lock(&self.shared.watched) = Some(Instant::now());
        lock(&self.shared.overview).clone()
    }

    /// Loudness and scenes, kept up to date with the overview.
    pub fn insight(&self) -> Insight {
        let mut thread = lock(&self.insight_thread);
        if thread.is_none() {
            let shared = self.shared.clone();
            let builder = thread::Builder::new().name("lamina-insight".into());
            *thread = builder.spawn(move || insight::run(&shared)).ok();
        }
        thread.iter().for_each(|parked| parked.thread().unpark());
        lock(&self.shared.insight).clone()
    }

    pub fn reset_loudness(&self) {
        self.shared.reset_loudness.store(true, SeqCst);
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.shared.closing.store(true, SeqCst);
        self.messages = None;
        lock(&self.insight_thread).iter().for_each(|parked| parked.thread().unpark());
        for thread in [lock(&self.insight_thread).take(), self.keeper_thread.take()] {
            // A panic there has nowhere to go from here.
            let _ = thread.map(JoinHandle::join);
        }
    }
}

/// Where the audio thread puts its blocks. It never allocates, locks or touches a file, and it
/// waits only when the host is ahead of the clock and the disk is seconds behind.
pub struct Tap {
    spool: Option<Spool>,
    ring: Option<RingWriter>,
}

impl Tap {
    pub fn push(&mut self, audio: &[impl AsRef<[f32]>], now: Rolling) {
        if let Some(ring) = &mut self.ring {
            ring.write(audio, now.position, now.automation);
        }
        match &mut self.spool {
            Some(spool) if now.armed => spool.push(audio, now),
            _ => self.stop(),
        }
    }

    /// The transport is not rolling.
    pub fn stop(&mut self) {
        self.spool.iter_mut().for_each(Spool::stop);
    }
}
