//! A project's sources as their Panners are playing them now. Only a refresh allocates.

use lamina_layout::{Block, Format};
use lamina_render::{Glide, SourcePanner};

use super::{
    Address, Presence,
    ring::{CELL, Piece, RingReader, STOPPED, is_stopped},
};
use crate::{Settings, Track};

struct Feed {
    ring: RingReader,
    sample_rate: u32,
    /// The index and the format of its element.
    element: (usize, Format),
    panner: SourcePanner,
    /// One cell of the ring.
    audio: Block,
    /// The glide at the start and at the end of the last read, each with its frame of the ring.
    glides: Option<[(u64, Glide); 2]>,
    /// What the last read found.
    piece: Option<Piece>,
    /// How far its count of stopped samples is ahead of the reader's.
    offset: i64,
    /// It was left out of the last stopped read.
    has_missed: bool,
    /// Its newest stopped sample at the last look.
    newest: i64,
}

impl Feed {
    /// False if the audio from `position` on is not there.
    fn add(&mut self, position: i64, elements: &mut [Block]) -> bool {
        self.piece = None;
        let Some(out) = elements.get_mut(self.element.0) else { return false };
        let Some(piece) = self.ring.find(&(position..position + out.len() as i64)) else {
            return false;
        };
        let known = self.glides.into_iter().flatten().find(|(frame, _)| *frame == piece.at);
        let resting = || Glide::resting_at(self.ring.place(piece.at), self.sample_rate);
        let first = known.map_or_else(resting, |(_, glide)| glide);
        let (mut glide, mut cell) = (first, piece.clone());
        while cell.range.start < piece.range.end {
            cell.range.end = piece.range.end.min(cell.range.start + (CELL - cell.at % CELL) as i64);
            self.audio.set_len(cell.len());
            self.audio.fill(0.0);
            for (channel, samples) in self.audio.iter_mut().enumerate() {
                self.ring.add(&cell, channel, 1.0, samples);
            }
            glide.aim(cell.at as i64, self.ring.place(cell.at));
            let offset = (cell.range.start - position) as usize;
            self.panner.add(&self.audio, cell.at as i64, |at| glide.at(at), out, offset);
            (cell.at, cell.range.start) = (cell.at + cell.len() as u64, cell.range.end);
        }
        self.glides = Some([(piece.at, first), (cell.at, glide)]);
        self.piece = self.ring.is_intact(&piece).then_some(piece);
        self.piece.is_some()
    }
}

/// A stopped transport has no positions, so each source counts its samples since the stop, and so
/// does the reader. One that was started since then has another count, and gets an offset.
#[derive(Default)]
pub(super) struct SourceFeeds {
    feeds: Vec<Feed>,
    stopped_for: i64,
    /// The offset that was chosen last. Sources that were started together share it.
    usual_offset: i64,
}

impl SourceFeeds {
    /// `running` are the project's own.
    pub(super) fn refresh(&mut self, settings: &Settings, running: &[Presence], rate: Option<u32>) {
        let mut old = std::mem::take(&mut self.feeds);
        let feed = |track: &Track| {
            track.source?;
            let live = running.iter().find(|one| one.track == track.id)?.live.as_ref();
            let (signal, address) = live.filter(|(signal, _)| Some(signal.sample_rate) == rate)?;
            let element = settings.element_of(track)?;
            let known =
                old.iter().position(|f| (f.ring.address(), f.element) == (address, element));
            known.map(|index| old.swap_remove(index)).or_else(|| {
                Some(Feed {
                    ring: RingReader::open(address).ok()?,
                    sample_rate: signal.sample_rate,
                    element,
                    panner: SourcePanner::new(element.1),
                    audio: Block::new(signal.channels, CELL as usize),
                    glides: None,
                    piece: None,
                    offset: self.usual_offset,
                    has_missed: false,
                    newest: STOPPED,
                })
            })
        };
        self.feeds = settings.tracks.iter().filter_map(feed).collect();
    }

    pub(super) fn is_empty(&self) -> bool {
        self.feeds.is_empty()
    }

    pub(super) fn wiring(&self) -> impl Iterator<Item = (&Address, usize)> {
        self.feeds.iter().map(|feed| (feed.ring.address(), feed.element.0))
    }

    /// Adds each source to its element, and says whether all were there.
    pub(super) fn add(&mut self, position: i64, elements: &mut [Block]) -> bool {
        (self.stopped_for, self.usual_offset) = (0, 0);
        let mut has_all = true;
        for feed in &mut self.feeds {
            (feed.offset, feed.has_missed) = (0, false);
            has_all &= feed.add(position, elements);
        }
        has_all
    }

    pub(super) fn add_stopped(&mut self, behind: i64, slack: i64, elements: &mut [Block]) -> bool {
        let (now, len) =
            (STOPPED + self.stopped_for, elements.first().map_or(0, Block::len) as i64);
        let mut has_all = true;
        for feed in &mut self.feeds {
            let run = feed.ring.unread().last().filter(|run| is_stopped(run.range.start));
            // A source that the host has suspended must not play its last samples over and over.
            if let Some(run) = run.filter(|run| run.range.end != feed.newest) {
                feed.newest = run.range.end;
                let in_hand = |offset| run.range.end - (now + offset);
                let fits = |offset| (len..=behind + slack).contains(&in_hand(offset));
                if in_hand(feed.offset) > behind + slack || feed.has_missed && !fits(feed.offset) {
                    if !fits(self.usual_offset) {
                        self.usual_offset = run.range.end - now - behind;
                    }
                    feed.offset = self.usual_offset;
                }
            }
            has_all &= feed.add(now + feed.offset, elements);
        }
        has_all
    }

    pub(super) fn leave_stopped(&mut self, len: i64) {
        self.stopped_for += len;
        self.feeds.iter_mut().for_each(|feed| feed.has_missed = feed.piece.is_none());
        self.consume();
    }

    pub(super) fn consume(&mut self) {
        for Feed { ring, piece, .. } in &mut self.feeds {
            piece.take().inspect(|piece| ring.consume(piece));
        }
    }
}
