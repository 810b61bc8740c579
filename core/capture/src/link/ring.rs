//! The last second of a track's audio, in memory that other processes can map.
//!
//! There is one writer, and it never waits for a reader. Audio is laid down in the order in which
//! it was played. A table of runs, one for each jump of the transport, leads from the timeline to it.

#![allow(unsafe_code)]

use std::{
    io,
    ops::Range,
    path::PathBuf,
    sync::{
        Arc,
        atomic::{
            AtomicI64, AtomicU32, AtomicU64,
            Ordering::{Acquire, Relaxed, Release},
            fence,
        },
    },
};

use lamina_obu::Scene;
use lamina_render::Place;
use serde::{Deserialize, Serialize};

use super::shared_memory::{Mapping, Owner};
use crate::{Automation, Planes, spans::MAX_POSITION};

const RUNS: u64 = 64;
/// A source has its place in the plane of the gain, once for each cell of so many frames.
pub(super) const CELL: u64 = 32;
/// What a source plays while the transport is stopped counts up from here, before any timeline.
pub(super) const STOPPED: i64 = -(1 << 49);

#[repr(C)]
struct Header {
    /// Frames ever written.
    written: AtomicU64,
    /// Above zero while captured audio has yet to be joined to the take.
    unsettled: AtomicI64,
    /// Runs ever begun.
    begun: AtomicU64,
    /// Each run's first position on the timeline, and `written` at its start.
    runs: [(AtomicI64, AtomicU64); RUNS as usize],
}

/// All that a reader needs to know.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Address {
    path: PathBuf,
    channels: u8,
    frames: u32,
}

/// After the header come the channels, then the gain and the scene as two more.
fn samples(channels: u8, frames: u32) -> usize {
    (channels as usize + 2) * frames as usize
}

fn bytes(channels: u8, frames: u32) -> usize {
    size_of::<Header>() + samples(channels, frames) * size_of::<f32>()
}

struct Ring {
    map: Mapping,
    address: Address,
}

impl Ring {
    fn open(address: &Address) -> io::Result<Self> {
        if address.frames == 0 {
            return Err(io::ErrorKind::InvalidData.into());
        }
        let map = Mapping::open(&address.path, bytes(address.channels, address.frames))?;
        Ok(Self { map, address: address.clone() })
    }

    fn header(&self) -> &Header {
        // SAFETY: the map is page-aligned and long enough, and every access to it is atomic.
        unsafe { &*self.map.as_ptr().cast() }
    }

    /// A position in them counts all frames ever written.
    fn planes(&self) -> Planes<&[AtomicU32]> {
        let Address { channels, frames, .. } = self.address;
        // SAFETY: as above; the samples fill the rest of the map.
        let all = unsafe {
            let start = self.map.as_ptr().add(size_of::<Header>());
            std::slice::from_raw_parts(start.cast(), samples(channels, frames))
        };
        Planes::over(all, frames as usize)
    }
}

/// What the thread that writes the take does with the ring.
pub(crate) struct RingStatus(Arc<Ring>);

impl RingStatus {
    pub(crate) fn written(&self) -> u64 {
        self.0.header().written.load(Relaxed)
    }

    /// Touches the pages of the next so many frames.
    pub(crate) fn warm(&self, len: usize) {
        self.0.planes().warm(self.written() as i64, len);
    }

    pub(crate) fn count_unsettled(&self, change: i64) {
        self.0.header().unsettled.fetch_add(change, Release);
    }
}

impl Address {
    /// Whether its Author has audio that its take does not show yet.
    pub(crate) fn is_capturing(&self) -> bool {
        RingReader::open(self).is_ok_and(|reader| reader.ring.header().unsettled.load(Acquire) > 0)
    }

    /// Where its source is now, if it has had a block.
    pub(crate) fn place(&self) -> Option<Place> {
        let reader = RingReader::open(self).ok()?;
        Some(reader.place(reader.ring.header().written.load(Acquire).checked_sub(1)?))
    }
}

pub(crate) struct RingWriter {
    ring: Arc<Ring>,
    next_position: Option<i64>,
    _owner: Owner,
}

impl RingWriter {
    pub(crate) fn create(channels: usize, sample_rate: u32, max_block: usize) -> io::Result<Self> {
        Self::with_frames(channels, (sample_rate / 3 * 4).max(4 * max_block as u32))
    }

    /// Shorter than an Author's, since a project has many.
    pub(crate) fn for_source(
        channels: usize,
        sample_rate: u32,
        max_block: usize,
    ) -> io::Result<Self> {
        Self::with_frames(channels, (sample_rate / 5 * 4).max(8 * max_block as u32).max(256))
    }

    fn with_frames(channels: usize, frames: u32) -> io::Result<Self> {
        let channels = channels as u8;
        let (owner, map) = Owner::create(bytes(channels, frames))?;
        let ring = Ring { map, address: Address { path: owner.path().into(), channels, frames } };
        ring.planes().warm(0, frames as usize);
        Ok(Self { ring: Arc::new(ring), next_position: None, _owner: owner })
    }

    pub(crate) fn address(&self) -> Address {
        self.ring.address.clone()
    }

    pub(crate) fn status(&self) -> RingStatus {
        RingStatus(self.ring.clone())
    }

    /// For a source, while the transport is stopped.
    pub(crate) fn write_stopped(&mut self, audio: &[impl AsRef<[f32]>], now: Automation) {
        let position = self.next_position.filter(|&next| is_stopped(next)).unwrap_or(STOPPED);
        self.write(audio, position, now);
    }

    pub(crate) fn write(&mut self, audio: &[impl AsRef<[f32]>], position: i64, now: Automation) {
        let header = self.ring.header();
        let written = header.written.load(Relaxed);
        let len = audio.first().map_or(0, |channel| channel.as_ref().len());
        if self.next_position.replace(position + len as i64) != Some(position) {
            let begun = header.begun.load(Relaxed);
            let (run_position, run_start) = &header.runs[(begun % RUNS) as usize];
            run_position.store(position, Relaxed);
            run_start.store(written, Relaxed);
            header.begun.store(begun + 1, Release);
        }
        let (planes, channels) = (self.ring.planes(), self.ring.address.channels as usize);
        for (plane, channel) in audio.iter().take(channels).enumerate() {
            planes.write(plane, written as i64, channel.as_ref());
        }
        if let Some(place) = now.place {
            for cell in (written / CELL * CELL..written + len as u64).step_by(CELL as usize) {
                planes.write(channels, cell as i64, &place.values());
            }
            return header.written.store(written + len as u64, Release);
        }
        let scene = now.scene.map_or(u32::MAX, |scene| scene as u32);
        for (plane, value) in [(channels, now.gain_db.to_bits()), (channels + 1, scene)] {
            let slots = planes.slots(plane, written as i64, len).into_iter().flatten();
            slots.for_each(|slot| slot.store(value, Relaxed));
        }
        header.written.store(written + len as u64, Release);
    }
}

pub(super) fn is_stopped(position: i64) -> bool {
    position < STOPPED / 4 * 3
}

/// Some of the timeline, and where it lies among all frames written.
#[derive(Clone, Debug)]
pub(super) struct Piece {
    pub range: Range<i64>,
    pub at: u64,
    /// The transport has jumped since, so it will not grow.
    pub closed: bool,
}

impl Piece {
    pub(super) fn len(&self) -> usize {
        (self.range.end - self.range.start) as usize
    }
}

pub(super) struct RingReader {
    ring: Ring,
    /// Frames before this one have been consumed.
    cursor: u64,
}

impl RingReader {
    pub(super) fn open(address: &Address) -> io::Result<Self> {
        let mut reader = Self { ring: Ring::open(address)?, cursor: 0 };
        reader.cursor = reader.unread().last().map_or(0, |newest| newest.at);
        Ok(reader)
    }

    pub(super) fn address(&self) -> &Address {
        &self.ring.address
    }

    /// The oldest frame that the writer will not touch with its next block.
    fn oldest_safe(&self, written: u64) -> u64 {
        written.saturating_sub(u64::from(self.ring.address.frames) * 3 / 4)
    }

    /// What is left of each run, oldest first.
    pub(super) fn unread(&self) -> impl Iterator<Item = Piece> {
        let header = self.ring.header();
        let written = header.written.load(Acquire);
        let begun = header.begun.load(Acquire);
        let floor = self.cursor.max(self.oldest_safe(written));
        let run = |number: u64| {
            let (position, start) = &header.runs[(number % RUNS) as usize];
            (position.load(Relaxed).clamp(-MAX_POSITION, MAX_POSITION), start.load(Relaxed))
        };
        // The oldest entries of the table may be being reused.
        (begun.saturating_sub(RUNS - 8)..begun).filter_map(move |number| {
            let (position, start) = run(number);
            let closed = number + 1 < begun;
            let end = if closed { run(number + 1).1.min(written) } else { written };
            let at = start.max(floor);
            let on_timeline = |frame: u64| position + (frame - start) as i64;
            (at < end).then(|| Piece { range: on_timeline(at)..on_timeline(end), at, closed })
        })
    }

    /// All of `wanted`, or as much as there will ever be. `None` if it may be yet to come.
    pub(super) fn find(&self, wanted: &Range<i64>) -> Option<Piece> {
        let mut best: Option<Piece> = None;
        for piece in self.unread() {
            let range = piece.range.start.max(wanted.start)..piece.range.end.min(wanted.end);
            if !range.is_empty() && (piece.closed || range.end == wanted.end) {
                let at = piece.at + (range.start - piece.range.start) as u64;
                let found = Piece { range, at, ..piece };
                best = best.filter(|best| best.len() >= found.len()).or(Some(found));
            }
        }
        best
    }

    /// Adds one channel of the piece to `out`.
    pub(super) fn add(&self, piece: &Piece, channel: usize, gain: f32, out: &mut [f32]) {
        if channel < self.ring.address.channels as usize {
            let planes = self.ring.planes();
            let samples = planes.slots(channel, piece.at as i64, piece.len()).into_iter().flatten();
            out.iter_mut()
                .zip(samples)
                .for_each(|(to, s)| *to += gain * f32::from_bits(s.load(Relaxed)));
        }
    }

    /// At the piece's last sample.
    pub(super) fn automation(&self, piece: &Piece) -> Automation {
        let value = |plane: usize| {
            let plane = self.ring.address.channels as usize + plane;
            self.ring.planes().slots(plane, piece.at as i64 + piece.len() as i64 - 1, 1)[0][0]
                .load(Relaxed)
        };
        let scene = Scene::ALL.get(value(1) as usize).copied();
        Automation { gain_db: f32::from_bits(value(0)), scene, place: None }
    }

    /// Where a source was heading at one of all the frames written.
    pub(super) fn place(&self, frame: u64) -> Place {
        let (mut values, plane) = ([0.0; 6], self.ring.address.channels as usize);
        self.ring.planes().read(plane, (frame / CELL * CELL) as i64, &mut values);
        values.into()
    }

    /// Whether the writer has kept clear of the piece while we read it.
    pub(super) fn is_intact(&self, piece: &Piece) -> bool {
        fence(Acquire);
        piece.at >= self.oldest_safe(self.ring.header().written.load(Relaxed))
    }

    pub(super) fn consume(&mut self, piece: &Piece) {
        self.cursor = piece.at + piece.len() as u64;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn write(writer: &mut RingWriter, range: Range<i64>, lap: i64) {
        for position in range.step_by(100) {
            let ramp: Vec<_> = (position..position + 100).map(|at| (lap + at) as f32).collect();
            writer.write(&[ramp], position, Automation::default());
        }
    }

    fn read(reader: &mut RingReader, position: i64) -> Option<f32> {
        let piece = reader.find(&(position..position + 100))?;
        let mut out = [0.0; 100];
        reader.add(&piece, 0, 1.0, &mut out);
        reader.consume(&piece);
        assert!(out.windows(2).all(|pair| pair[1] == pair[0] + 1.0));
        Some(out[0])
    }

    #[test]
    fn a_reader_that_lags_gets_each_lap_of_a_loop_in_turn() {
        let mut writer = RingWriter::create(1, 1000, 100).unwrap();
        let mut reader = RingReader::open(&writer.address()).unwrap();
        assert_eq!(read(&mut reader, -100), None);
        write(&mut writer, -100..200, 0);
        for lap in (0..20_000).step_by(1000) {
            write(&mut writer, -100..200, lap + 1000);
            for position in [-100, 0, 100] {
                assert_eq!(read(&mut reader, position), Some((lap + position) as f32));
            }
        }
    }

    #[test]
    fn audio_that_was_overwritten_or_is_yet_to_come_is_not_found() {
        let mut writer = RingWriter::create(1, 1000, 100).unwrap();
        let mut reader = RingReader::open(&writer.address()).unwrap();
        write(&mut writer, 0..5000, 0);
        assert_eq!(read(&mut reader, 0), None);
        assert_eq!(read(&mut reader, 4950), None);
        assert_eq!(read(&mut reader, 4321), Some(4321.0));
    }
}
