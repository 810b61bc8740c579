//! Keeps one Author in step with its project's folder, away from the audio and editor threads.

use std::{
    fs::File,
    ops::RangeInclusive,
    path::{Path, PathBuf},
    sync::{Arc, Mutex, atomic::Ordering::SeqCst},
    time::{Duration, Instant, SystemTime},
};

use super::{
    Request, SessionEvent, Trigger,
    membership::{Membership, State},
    requests::Message,
    shared::Shared,
};
use crate::{
    Fault, Settings,
    export::{ExportRequest, Exporter, ProjectTakes},
    files::{self, Error, Result, lock},
    link::{Address, REQUESTS, SharedRequest},
    settings::HostTrack,
    take::{CaptureState, Recorder},
};

const BROKEN: &str = "The plugin failed, so the take may stop short. Reopen the DAW project.";

/// Some hosts move a plugin by making a copy and then destroying the original.
pub(super) const SUCCESSION_TIME: Duration = Duration::from_secs(10);

/// After a change, the project is read at every tick for this long: a folder's time can be coarse.
const AFTER_CHANGE: Duration = Duration::from_secs(2);
const SOURCE_AFTER_CHANGE: Duration = Duration::from_millis(250);
/// Without a change it is read this often, since not every file system keeps a folder's time.
const RECHECK: Duration = Duration::from_secs(5);

/// What the worker of a source has beyond an Author's.
#[derive(Default)]
pub(super) struct SourceRole {
    pub colour: Option<[u8; 3]>,
    /// The Panner is on a wide track, so it is no source for now.
    pub is_withdrawn: bool,
    /// No saved state gave it its track, so it leaves no trace unless it captures something.
    pub is_provisional: bool,
    /// It has come to a project, and has yet to see whether that is armed.
    pub has_arrived: bool,
    /// As the project last had it. A difference is the user's doing, and goes to all.
    pub armed: bool,
    /// The take has changed, and `project.toml` may not have.
    pub has_news: bool,
    /// How it came to its project.
    pub note: Option<String>,
}

#[derive(Default)]
pub(super) struct SessionWorker {
    pub shared: Arc<Shared>,
    pub membership: Option<Membership>,
    /// What was asked for, and when, if no membership could be had or a copy's was given instead.
    pub wanted: Option<(State, Instant)>,
    /// A state that we cannot read goes back to the host unchanged, until this Author is used.
    pub foreign_state: Option<String>,
    /// `project.toml` is behind the takes or the settings.
    pub project_stale: bool,
    /// The numbers of passes that the loaded state knew nothing of: maybe another DAW project's.
    pub unknown_passes: Option<RangeInclusive<u32>>,
    pub error: Option<Error>,
    pub warning: Option<String>,
    /// `None` for an Author.
    pub source: Option<SourceRole>,
    pub host: Option<HostTrack>,
    ring: Option<Address>,
    track_name: Option<String>,
    pub exporter: Exporter,
    clear_wanted: bool,
    pub activation_trouble: Option<String>,
    /// When the project's folder last changed, and when we noticed.
    folder_changed: Option<(Option<SystemTime>, Instant)>,
    last_read: Option<Instant>,
}

impl SessionWorker {
    pub(super) fn new(shared: Arc<Shared>) -> Self {
        Self { exporter: Exporter::new(shared.home.clone()), shared, ..Self::default() }
    }

    pub(super) fn activate(
        &mut self,
        host: HostTrack,
        ring: Option<Address>,
        trouble: Option<String>,
    ) {
        (self.host, self.ring, self.activation_trouble) = (Some(host), ring, trouble);
        self.source.iter_mut().for_each(|source| source.is_withdrawn = false);
        self.settle();
    }

    pub(super) fn deactivate(&mut self) {
        (self.host, self.ring) = (None, None);
        self.settle();
    }

    pub(super) fn restore(&mut self, json: &str) {
        match files::from_json(json.as_bytes()) {
            Ok(state) => {
                (self.foreign_state, self.error) = (None, None);
                self.enter(state);
            }
            // Saved before it had ever run.
            Err(_) if json == "null" => {}
            Err(problem) => {
                self.foreign_state = Some(json.to_owned());
                self.error = Some(Error(format!("The saved state {problem}. It was not loaded.")));
            }
        }
        self.settle();
    }

    pub(super) fn report<T>(&mut self, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.error = Some(error)).ok()
    }

    pub(super) fn recorder<T>(&self, action: impl FnOnce(&mut Recorder) -> T) -> Option<T> {
        lock(&self.shared.capture.recorder).as_mut().map(action)
    }

    pub(super) fn folder(&self) -> Option<PathBuf> {
        self.membership.as_ref().map(|membership| membership.folder().to_owned())
    }

    /// Says whether there was anything to do.
    pub(super) fn tick(worker: &Mutex<Self>, messages: impl Iterator<Item = Message>) -> bool {
        let capture = lock(worker).shared.capture.clone();
        // This can take seconds, so the host must not be kept waiting for the worker meanwhile.
        let safe = secure_replacements(&capture);
        let mut worker = lock(worker);
        Fault::SessionWorker.strike();
        let saved = lock(&worker.shared.state).clone();
        for message in messages {
            worker.settle();
            worker.last_read = None;
            match message {
                Message::Request(request) => worker.handle(request),
                Message::Edit(change) => {
                    (worker.foreign_state, worker.error) = (None, None);
                    *lock(&worker.shared.edits_under_way) -= 1;
                    worker.edit(&*change);
                }
            }
        }
        let has_work = worker.has_work();
        if has_work {
            worker.last_read = Some(Instant::now());
            worker.follow_project();
            worker.settle();
            worker.share_arming();
            worker.obey_others();
            worker.tidy_take(safe);
            worker.drive_export();
            worker.show();
        } else if worker.source.is_some() && worker.shared.capture.is_capturing() {
            worker.tidy_take(safe);
        }
        if *lock(&worker.shared.state) != saved {
            worker.shared.emit(SessionEvent::StateChanged);
        }
        has_work
    }

    /// An idle instance gets no further than this, which costs one system call.
    fn has_work(&mut self) -> bool {
        let Some(membership) = &self.membership else {
            return self.wanted.is_some() || self.shared.is_watched();
        };
        let modified = |path: &Path| path.metadata().and_then(|about| about.modified()).ok();
        let (folder, is_source) = (membership.folder(), self.source.is_some());
        // Capturing changes the folder all the time, and many sources cannot afford to follow that.
        let modified = match is_source {
            true => Settings::FILES
                .iter()
                .chain(&[REQUESTS])
                .filter_map(|name| modified(&folder.join(name)))
                .max(),
            false => modified(folder),
        };
        self.folder_changed.take_if(|(known, _)| *known != modified);
        let (_, changed) = *self.folder_changed.get_or_insert_with(|| (modified, Instant::now()));
        changed.elapsed() < if is_source { SOURCE_AFTER_CHANGE } else { AFTER_CHANGE }
            || self.last_read.is_none_or(|time| time.elapsed() > RECHECK)
            || self.shared.is_watched()
            || self.shared.armed.load(SeqCst) != membership.announcement.said().armed
            || self.shared.trigger.load(SeqCst) != 0
            || self.shared.saved_passes.load(SeqCst) != 0
            || self.shared.capture.render_ended.load(SeqCst)
            || self.wanted.as_ref().is_some_and(|(_, since)| since.elapsed() < SUCCESSION_TIME)
            || self.project_stale
            || self.clear_wanted
            || !self.exporter.is_idle()
            || match is_source {
                true => self.source_has_work(),
                false => self.recorder(|recorder| recorder.needs_attention()) == Some(true),
            }
    }

    pub(super) fn ask_all(&mut self, request: SharedRequest) {
        let posted =
            self.membership.as_ref().map(|membership| membership.ask_all(request)).transpose();
        self.report(posted);
        self.obey_others();
    }

    fn obey_others(&mut self) {
        let Some(membership) = &mut self.membership else { return };
        let own = membership.track();
        for request in membership.new_requests() {
            match request {
                SharedRequest::Arm(armed) if self.source.is_some() => self.arm_source(armed),
                SharedRequest::Arm(armed) => self.shared.emit(SessionEvent::Arm(armed)),
                SharedRequest::SetUndone { playings, is_undone } => {
                    for (_, playing) in playings.into_iter().filter(|(track, _)| *track == own) {
                        self.recorder(|recorder| recorder.set_undone(playing, is_undone));
                    }
                }
            }
        }
    }

    pub(super) fn edit(&mut self, change: &dyn Fn(&mut Settings)) {
        let Some(membership) = &mut self.membership else { return };
        let changed = membership.edit(change);
        self.project_stale |= self.report(changed) == Some(true);
    }

    /// Makes the project and the saved state agree with what the host has told us.
    pub(super) fn settle(&mut self) {
        self.ensure_membership();
        let (host, name) = (self.host, self.track_name.clone());
        if let Some(membership) = &mut self.membership {
            let id = membership.track();
            let colour = self.source.as_ref().map(|source| source.colour);
            let describe = |settings: &mut Settings| {
                colour.inspect(|&colour| settings.describe_source(id, colour));
                settings.describe(id, host, name.as_deref());
            };
            membership.reload();
            let mut described = membership.settings.clone();
            describe(&mut described);
            let differs = described != membership.settings;
            let announced = membership.announcement.update(|presence| {
                presence.armed = self.shared.armed.load(SeqCst);
                presence.is_bypassed = self.shared.bypassed.load(SeqCst);
                presence.is_muted = self.shared.muted.load(SeqCst);
                presence.is_undecided = described.is_undecided(id);
                presence.live = host.map(|host| host.signal).zip(self.ring.clone());
            });
            self.report(announced);
            if differs {
                self.edit(&describe);
            }
        }
        if let (Some(membership), Some(host)) = (&self.membership, host) {
            let sample_rate = host.signal.sample_rate;
            let punch = membership.settings.punch_at(sample_rate);
            self.recorder(|recorder| recorder.set_punch(punch, sample_rate));
        }
        let passes = self.recorder(|recorder| recorder.take().count).unwrap_or(0);
        let current = self.membership.as_ref().map(|membership| State {
            folder: membership.folder().to_owned(),
            track: membership.track(),
            passes,
            settings: membership.settings.clone(),
        });
        let state = current.or_else(|| self.wanted.clone().map(|(state, _)| state));
        let json = state.and_then(|state| files::to_json(&state).ok());
        let json = self.foreign_state.clone().filter(|_| passes == 0).or(json);
        *lock(&self.shared.state) = json.map(|json| (json, passes));
    }

    fn handle(&mut self, request: Request) {
        // A host may describe the track before there is a project.
        match (&request, &mut self.source) {
            (Request::NameTrack(name), _) => self.track_name = Some(name.clone()),
            (Request::ColourTrack(colour), Some(source)) => source.colour = Some(*colour),
            _ => {}
        }
        let Some(membership) = &self.membership else { return };
        let folder = membership.folder().to_owned();
        match request {
            Request::Export => self.exporter.request(ExportRequest::Ask),
            Request::ExportAnyway => self.exporter.go_on(&folder),
            Request::CancelExport => self.exporter.cancel(&folder),
            Request::DismissExport => self.exporter.dismiss(&folder),
            Request::RestorePreviousMaster => {
                let restored =
                    self.exporter.restore_previous(&folder, &membership.settings.delivery);
                self.report(restored);
            }
            Request::ArmAll(armed) => self.ask_all(SharedRequest::Arm(armed)),
            Request::UndoPass | Request::RedoPass => {
                let is_undone = request == Request::UndoPass;
                let playings = ProjectTakes::load(&folder, membership.settings.clone())
                    .next_playing(is_undone);
                self.ask_all(SharedRequest::SetUndone { playings, is_undone });
            }
            Request::ClearTake => {
                (self.clear_wanted, self.unknown_passes, self.warning) = (true, None, None);
            }
            Request::NameTrack(_) | Request::ColourTrack(_) => {}
            Request::MoveTo(place) => self.move_into(&folder, &place),
            Request::Join(name) => {
                self.join(&folder, &name);
                self.source_has_chosen();
            }
        }
    }

    /// Keeps `project.toml` up to date, and deletes the audio that it no longer needs.
    fn tidy_take(&mut self, safe: Option<u32>) {
        let Some(folder) = self.folder() else { return };
        let mut unneeded = Vec::new();
        let wanted = self.clear_wanted || safe.is_some();
        let no_export = wanted.then(|| Exporter::try_lock(&folder).ok().flatten()).flatten();
        let clear = no_export.is_some() && std::mem::take(&mut self.clear_wanted);
        let news = self.recorder(|recorder| {
            recorder.keep(self.shared.saved_passes.swap(0, SeqCst));
            match safe.filter(|_| no_export.is_some()) {
                _ if clear => unneeded = recorder.forget_all(),
                Some(safe) => unneeded = recorder.forget_replaced(safe),
                None => recorder.commit_if_due(),
            }
            unneeded.extend(recorder.take_discarded());
            recorder.take_news()
        });
        if self.source.is_some() {
            self.write_project_for_sources(&folder, news == Some(true), !unneeded.is_empty());
        } else if news == Some(true) || self.project_stale {
            // An export reports a project that cannot be written. Until then, we keep trying.
            self.project_stale = ProjectTakes::write_project(&folder).is_err();
        }
        unneeded.iter().for_each(|path| files::remove(path));
    }

    fn drive_export(&mut self) {
        let Some(membership) = &self.membership else { return };
        match self.shared.trigger.swap(0, SeqCst) {
            code if code == Trigger::Export as u8 => self.exporter.request(ExportRequest::Ask),
            code if code == Trigger::ExportWithGaps as u8 => {
                self.exporter.request(ExportRequest::Regardless)
            }
            code if code == Trigger::CancelExport as u8 => {
                self.exporter.cancel(membership.folder())
            }
            _ => {}
        }
        let render_ended = self.shared.capture.render_ended.swap(false, SeqCst);
        if render_ended && membership.settings.delivery.export_when_render_ends {
            self.exporter.request(ExportRequest::AfterRender);
        }
        if !self.shared.capture.is_capturing() {
            let trouble = self.recorder(|recorder| recorder.error().cloned()).flatten();
            let broken = self.shared.broken.load(SeqCst).then(|| Error(BROKEN.into()));
            self.exporter.start_if_due(membership.folder(), trouble.or(broken));
        }
    }

    /// Sees through the export that is running, and one that is due.
    pub(super) fn close(&mut self) {
        if let Some(membership) = &mut self.membership {
            membership.reload();
        }
        loop {
            self.tidy_take(secure_replacements(&self.shared.capture));
            self.drive_export();
            if !self
                .membership
                .as_ref()
                .is_some_and(|membership| self.exporter.has_work(membership.folder()))
            {
                break;
            }
            std::thread::sleep(Duration::from_millis(20));
        }
        self.forget_provisional_source();
        *lock(&self.shared.capture.recorder) = None;
        self.membership.take().into_iter().for_each(Membership::leave);
    }
}

/// If finished passes have replaced others, makes sure that they would survive a power cut, and
/// returns the number of the last.
fn secure_replacements(capture: &CaptureState) -> Option<u32> {
    let (last, files) = lock(&capture.recorder).as_mut()?.replacements()?;
    for path in files {
        File::options().write(true).open(path).and_then(|file| file.sync_data()).ok()?;
    }
    Some(last)
}
