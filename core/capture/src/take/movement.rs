//! A source's movements. Each WAV file of its take has its own, counted from that file's first
//! sample, so they go wherever the audio is spliced, shifted, undone or deleted.

use std::{
    cell::RefCell,
    collections::HashMap,
    fs::{self, File},
    io::{self, Write},
    ops::Range,
    path::Path,
};

use lamina_layout::{Block, Layout};
use lamina_project::movement::{HEADER, Movement, MovementFile, line};
use lamina_render::{Glide, Place, SourcePanner};

use super::pass::{Clip, Signal, movement_name};

/// Every place sounds different in this layout, or nearly.
const ROOM: Layout = Layout::S714;
/// A host reads automation once a block, so each playing has the same path up to a block apart.
const MOST_LAG_S: f64 = 0.05;

/// Writes the corners of the path that a source glides along.
pub(super) struct MovementWriter {
    file: File,
    glide: Glide,
    /// The end of the latest move, which is written once no other move has cut it short.
    arrival: Option<(i64, Place)>,
}

impl MovementWriter {
    pub(super) fn create(path: &Path, place: Place, sample_rate: u32) -> io::Result<Self> {
        let mut file = File::create(path)?;
        file.write_all((HEADER.to_owned() + &line(0, place)).as_bytes())?;
        Ok(Self { file, glide: Glide::resting_at(place, sample_rate), arrival: None })
    }

    /// For each block, before its audio is written.
    pub(super) fn aim(&mut self, sample: i64, place: Place) -> io::Result<()> {
        let arrived = self.arrival.take_if(|(at, _)| *at <= sample);
        let mut lines = arrived.map(|(at, place)| line(at, place)).unwrap_or_default();
        if self.glide.aim(sample, place) {
            lines += &line(sample, self.glide.at(sample));
            self.arrival = Some(self.glide.arrival());
        }
        self.file.write_all(lines.as_bytes())
    }

    pub(super) fn finish(mut self) -> io::Result<()> {
        self.arrival.map_or(Ok(()), |(at, place)| self.file.write_all(line(at, place).as_bytes()))
    }
}

/// Whether each value of `place` is within the range that the `others` have.
fn lies_among(place: Place, others: [Place; 3]) -> bool {
    let offsets = others.map(|other| {
        let mut offsets = other.values();
        offsets.iter_mut().zip(place.values()).for_each(|(offset, own)| *offset -= own);
        offsets[0] = place.turn_to(other);
        offsets
    });
    // Half a turn away, the offsets change their sign too.
    offsets[1][0].abs() < 90.0
        && (0..offsets[0].len()).all(|n| {
            offsets.iter().any(|all| all[n] <= 0.0) && offsets.iter().any(|all| all[n] >= 0.0)
        })
}

/// Plays a source's clips from their places.
pub(super) struct Room<'a> {
    folder: &'a Path,
    channels: usize,
    /// In samples.
    most_lag: i64,
    /// By the name of the WAV file. `None` if they cannot be read, which an export reports.
    movements: RefCell<HashMap<String, Option<MovementFile>>>,
}

impl<'a> Room<'a> {
    pub(super) fn new(folder: &'a Path, Signal { channels, sample_rate, .. }: Signal) -> Self {
        let most_lag = (MOST_LAG_S * f64::from(sample_rate)) as i64;
        Self { folder, channels, most_lag, movements: RefCell::default() }
    }

    /// `action` gets the clip's movement within `range` of the timeline.
    fn with_movement<T>(
        &self,
        clip: &Clip,
        range: Range<i64>,
        action: impl FnOnce(&Movement) -> T,
    ) -> Option<T> {
        let open = || MovementFile::open(&self.folder.join(movement_name(&clip.file_name))).ok();
        // The file is out of the map meanwhile, since `action` may ask for another clip's.
        let known = self.movements.borrow_mut().remove(&clip.file_name);
        let (mut file, origin) = (known.unwrap_or_else(open), clip.file_start);
        let movement =
            file.as_mut().and_then(|it| it.read(range.start - origin, range.end - origin).ok());
        let result = movement.map(action);
        self.movements.borrow_mut().insert(clip.file_name.clone(), file);
        result
    }

    /// Whether the two clips move alike throughout the range of the first.
    pub(super) fn moves_alike(&self, clip: &Clip, other: &Clip) -> bool {
        let Range { start, end } = clip.range;
        let corners = |clip: &Clip| {
            self.with_movement(clip, start..end, |movement| {
                let corners = movement.between(start - clip.file_start, end - clip.file_start);
                Vec::from_iter(corners.map(|(at, place)| (at + clip.file_start, place)))
            })
        };
        corners(clip).is_some_and(|own| Some(own) == corners(other))
    }

    /// Where a clip is on the path of `like`, and only early or late, it is played from that path.
    pub(super) fn hear(
        &self,
        clips: impl IntoIterator<Item = Clip>,
        range: Range<i64>,
        like: &Clip,
    ) -> Block {
        let mut heard = Block::new(ROOM.channels(), (range.end - range.start) as usize);
        let (mut panner, lag) = (SourcePanner::new(ROOM.into()), self.most_lag);
        self.with_movement(like, range.start - lag..range.end + lag, |model| {
            for clip in clips {
                let (start, end) =
                    (clip.range.start.max(range.start), clip.range.end.min(range.end));
                let mut audio = Block::new(self.channels, (end - start).max(0) as usize);
                clip.read(self.folder, start, &mut audio);
                self.with_movement(&clip, start..end, |movement| {
                    let path = |at: i64| {
                        let own = movement.at(at - clip.file_start);
                        let near = [-lag, 0, lag].map(|by| model.at(at + by - like.file_start));
                        if lies_among(own, near) { near[1] } else { own }
                    };
                    panner.add(&audio, start, path, &mut heard, (start - range.start) as usize);
                });
            }
        });
        heard
    }

    /// Gives the crossfade in the WAV file `name` a move from the one side's place to the other's.
    /// `is_end` means that it leads from the later pass back to the earlier audio.
    pub(super) fn write_fade(
        &self,
        name: &str,
        span: Range<i64>,
        (mut earlier, later): (impl Iterator<Item = Clip>, Clip),
        is_end: bool,
    ) -> io::Result<()> {
        let place =
            |clip: &Clip, at| self.with_movement(clip, at..at, |m| m.at(at - clip.file_start));
        let (outer, inner) = if is_end { (span.end, span.start) } else { (span.start, span.end) };
        let new = place(&later, inner).ok_or(io::ErrorKind::InvalidData)?;
        let earlier = if is_end { earlier.last() } else { earlier.next() };
        let old = earlier.and_then(|clip| place(&clip, outer)).unwrap_or(new);
        let (from, to) = if is_end { (new, old) } else { (old, new) };
        let text = [HEADER, &line(0, from), &line(span.end - span.start, to)].concat();
        fs::write(self.folder.join(movement_name(name)), text)
    }
}
