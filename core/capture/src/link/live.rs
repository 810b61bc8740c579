//! A project's elements as its Authors are playing them now.

use std::{
    hash::{DefaultHasher, Hash, Hasher},
    path::{Path, PathBuf},
};

use lamina_layout::Block;
use lamina_obu::Scene;
use lamina_project::{Project, Route};
use serde::{Deserialize, Serialize};

use super::{
    everyone,
    ring::{Piece, RingReader},
    sources::SourceFeeds,
};
use crate::{Automation, ExportStatus, Exported, Settings, files};

/// Where a Monitor's live source takes its audio from. It is part of that plugin's saved state.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Link {
    /// The only open project, or else the Monitor's own input.
    #[default]
    Auto,
    OwnInput,
    /// The project in this folder.
    Project(PathBuf),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Readiness {
    Ready,
    /// Some Author has not played the range yet, or has left it too far behind.
    Pending,
}

fn readiness(is_ready: bool) -> Readiness {
    if is_ready { Readiness::Ready } else { Readiness::Pending }
}

struct Feed {
    track: u64,
    ring: RingReader,
    element: usize,
    /// For each channel of the track.
    routes: Vec<Route>,
    automation: Automation,
    /// What the last read found.
    piece: Option<Piece>,
}

/// Reads files and takes locks, so it is not for the audio thread.
pub struct LiveProject {
    home: PathBuf,
    folder: PathBuf,
    settings: Settings,
    project: Project,
    sample_rate: Option<u32>,
    feeds: Vec<Feed>,
    sources: SourceFeeds,
    last_export: Option<Exported>,
    /// The scene that was set by hand where the last read ended.
    drawn_scene: Option<Scene>,
}

impl LiveProject {
    /// A project that is not open has no running tracks, until [`Self::refresh`] finds some.
    pub fn open(folder: &Path) -> Self {
        Self::open_in(files::home(), folder)
    }

    /// Among the sessions of another `home` than the user's.
    pub fn open_in(home: PathBuf, folder: &Path) -> Self {
        let settings = Settings::default();
        let mut live = Self {
            home,
            folder: folder.to_owned(),
            project: settings.project(),
            settings,
            sample_rate: None,
            feeds: Vec::new(),
            sources: SourceFeeds::default(),
            last_export: None,
            drawn_scene: None,
        };
        live.refresh();
        live
    }

    /// Looks at the project again. True if [`Self::project`] or [`Self::sample_rate`] has changed.
    pub fn refresh(&mut self) -> bool {
        self.folder = Settings::follow_moves(&self.folder);
        if let Some(settings) = Settings::load(&self.folder) {
            self.settings = settings;
        }
        self.last_export = ExportStatus::load(&self.folder).last;

        let mut running = everyone(&self.home);
        running.retain(|author| author.folder == self.folder);
        let sample_rate =
            running.iter().find_map(|author| Some(author.live.as_ref()?.0.sample_rate));
        let mut old = std::mem::take(&mut self.feeds);
        let feed = |track: &crate::Track| {
            let (signal, address) = running.iter().find(|a| a.track == track.id)?.live.as_ref()?;
            let (element, format) = self.settings.element_of(track)?;
            let known = old.iter().position(|f| f.track == track.id && f.ring.address() == address);
            let (ring, automation) = match known.map(|index| old.swap_remove(index)) {
                Some(feed) => (feed.ring, feed.automation),
                None => (RingReader::open(address).ok()?, Automation::default()),
            };
            let routes = track.routes(format, *signal);
            let feed = Feed { track: track.id, ring, element, routes, automation, piece: None };
            (Some(signal.sample_rate) == sample_rate).then_some(feed)
        };
        self.feeds = self
            .settings
            .tracks
            .iter()
            .filter(|track| track.source.is_none())
            .filter_map(feed)
            .collect();
        self.sources.refresh(&self.settings, &running, sample_rate);

        let project = self.settings.project();
        let changed = project != self.project || sample_rate != self.sample_rate;
        (self.project, self.sample_rate) = (project, sample_rate);
        changed
    }

    /// The elements, the mixes and how they are coded. It has no stems.
    pub fn project(&self) -> &Project {
        &self.project
    }

    /// From the next refresh on. Tracks that have moved there are not interrupted.
    pub(crate) fn turn_to(&mut self, folder: &Path) {
        folder.clone_into(&mut self.folder);
    }

    /// Passes over all that has been played so far.
    pub(crate) fn skip_ahead(&mut self) {
        for Feed { ring, .. } in &mut self.feeds {
            let newest = ring.unread().last();
            newest.inspect(|newest| ring.consume(newest));
        }
    }

    pub(crate) fn settings(&self) -> &Settings {
        &self.settings
    }

    /// `None` while no Author of the project is active.
    pub fn sample_rate(&self) -> Option<u32> {
        self.sample_rate
    }

    pub fn last_export(&self) -> Option<Exported> {
        self.last_export.clone()
    }

    /// Fills a block for each element, all of one length, with the audio from `position` on.
    /// What is not there is silent. Unless all was ready, the same range can be read again.
    pub fn read(&mut self, position: i64, elements: &mut [Block]) -> Readiness {
        let readiness = self.gather(position, elements);
        let end = position + elements.first().map_or(0, Block::len) as i64;
        let scenes = self.settings.scenes_at(self.sample_rate.unwrap_or(0));
        self.drawn_scene = scenes.within(end - 1..end).next().map(|(_, scene)| scene);
        if readiness == Readiness::Ready {
            self.consume();
        }
        readiness
    }

    /// Like [`Self::read`], but takes what is there and never comes back for the rest. Safe on the
    /// audio thread.
    pub fn read_once(&mut self, position: i64, elements: &mut [Block]) {
        self.gather(position, elements);
        self.consume();
    }

    /// Fills the blocks with what the sources play next while the transport is stopped. The reader
    /// is `behind` its own newest input by so many samples, and a source that is further ahead
    /// than that by `slack` is caught up with. The same audio is read until
    /// [`Self::leave_stopped`]. Safe on the audio thread.
    pub fn read_stopped(
        &mut self,
        behind: usize,
        slack: usize,
        elements: &mut [Block],
    ) -> Readiness {
        elements.iter_mut().for_each(|block| block.fill(0.0));
        readiness(self.sources.add_stopped(behind as i64, slack as i64, elements))
    }

    /// Moves on past the `len` samples of the last [`Self::read_stopped`].
    pub fn leave_stopped(&mut self, len: usize) {
        self.sources.leave_stopped(len as i64);
    }

    /// Whether any Panner of the project is running.
    pub fn has_sources(&self) -> bool {
        !self.sources.is_empty()
    }

    /// Differs whenever other tracks are read, or go to other places.
    pub fn wiring(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        for Feed { ring, element, routes, .. } in &self.feeds {
            (ring.address(), element, format!("{routes:?}")).hash(&mut hasher);
        }
        self.sources.wiring().for_each(|source| source.hash(&mut hasher));
        hasher.finish()
    }

    fn gather(&mut self, position: i64, elements: &mut [Block]) -> Readiness {
        let wanted = position..position + elements.first().map_or(0, Block::len) as i64;
        elements.iter_mut().for_each(|block| block.fill(0.0));
        let mut read = |feed: &mut Feed| {
            let piece = feed.ring.find(&wanted)?;
            let block = elements.get_mut(feed.element)?;
            let offset = (piece.range.start - position) as usize;
            let width = block.channels();
            for (channel, route) in feed.routes.iter().enumerate() {
                for &(target, gain) in route.iter().filter(|route| route.0 < width) {
                    feed.ring.add(&piece, channel, gain, &mut block.channel_mut(target)[offset..]);
                }
            }
            feed.automation = feed.ring.automation(&piece);
            feed.ring.is_intact(&piece).then_some(piece)
        };
        self.feeds.iter_mut().for_each(|feed| feed.piece = read(feed));
        let has_sources = self.sources.add(position, elements);
        readiness(has_sources && self.feeds.iter().all(|feed| feed.piece.is_some()))
    }

    fn consume(&mut self) {
        for Feed { ring, piece, .. } in &mut self.feeds {
            piece.take().inspect(|piece| ring.consume(piece));
        }
        self.sources.consume();
    }

    fn automation(&self, element: usize) -> impl Iterator<Item = Automation> {
        self.feeds.iter().filter(move |feed| feed.element == element).map(|feed| feed.automation)
    }

    /// The element's automated gain at the last read.
    pub fn gain_db(&self, element: usize) -> f32 {
        self.automation(element).map(|now| now.gain_db).find(|&db| db != 0.0).unwrap_or(0.0)
    }

    /// The scene that the user has set for the last read.
    pub fn scene_override(&self, element: usize) -> Option<Scene> {
        self.drawn_scene.or_else(|| self.automation(element).find_map(|now| now.scene))
    }

    /// Follows one track wherever its transport goes: reads what it has played next, as far as the
    /// blocks hold, and returns its element's index. `None` if there is nothing new.
    pub(crate) fn follow(&mut self, track: u64, elements: &mut [Block]) -> Option<usize> {
        let lead = self.feeds.iter().position(|feed| feed.track == track)?;
        let element = self.feeds[lead].element;
        self.feeds.retain(|feed| feed.element == element);
        let lead = self.feeds.iter().position(|feed| feed.track == track)?;

        let backlog: usize = self.feeds[lead].ring.unread().map(|piece| piece.len()).sum();
        let mut next = self.feeds[lead].ring.unread().next()?;
        let len = next.len().min(elements.first()?.capacity());
        next.range.end = next.range.start + len as i64;
        elements.iter_mut().for_each(|block| block.set_len(len));
        if self.read(next.range.start, elements) == Readiness::Pending {
            // The element's other tracks get half a second to catch up.
            if backlog < self.sample_rate? as usize / 2 {
                return None;
            }
            self.feeds[lead].ring.consume(&next);
        }
        Some(element)
    }
}
