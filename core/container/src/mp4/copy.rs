//! Taking a track over from another file, with its samples and its boxes untouched.

use std::{
    io::{Read, Seek},
    ops::Range,
    path::Path,
    time::Duration,
};

use lamina_base::{Error, ErrorExt};

use super::{
    Atom, Edit, Kind, Movie, NewTrack, Result, SampleTable, Track, boxed, malformed, rescale,
};

const NANOS: u32 = 1_000_000_000;
/// The boxes of `stbl` that a [`SampleTable`] writes afresh.
const REWRITTEN: [&Kind; 9] =
    [b"stsd", b"stts", b"ctts", b"stss", b"stsc", b"stsz", b"stz2", b"stco", b"co64"];

/// `atoms` for another file. Padding is left out, and so is what points at bytes of the old file.
pub fn copy_boxes<'a>(atoms: impl Iterator<Item = Atom<'a>>) -> Vec<u8> {
    let is_kept = |atom: &Atom| match &atom.kind {
        b"free" | b"skip" | b"wide" | b"saio" | b"saiz" => false,
        b"meta" => !atom.children_after(4).any(|child| &child.kind == b"iloc"),
        _ => true,
    };
    atoms.filter(is_kept).flat_map(|atom| boxed(&atom.kind, &[atom.body])).collect()
}

fn all_but(parent: Atom, kinds: &[&Kind]) -> Vec<u8> {
    copy_boxes(parent.children().filter(|child| !kinds.contains(&&child.kind)))
}

impl<'a> NewTrack<'a> {
    /// A copy of `track`, which is in `movie`, which was read from `file` at `path`. It has no
    /// references yet.
    pub fn copy(
        movie: &Movie,
        track: &'a Track,
        mut file: impl Read + Seek + 'a,
        path: &'a Path,
    ) -> Result<Self> {
        let mut table = SampleTable::new(track.timescale);
        let (mut first_time, mut first_shown) = (None, i64::MAX);
        let mut samples = track.samples()?;
        // Groups that cannot be read are as good as none.
        let mut rolls = track.roll_distances().unwrap_or_default().into_iter().peekable();
        let mut next = samples.next().transpose()?;
        while let Some(mut sample) = next {
            next = samples.next().transpose()?;
            // Where fragments leave a gap, the picture before it stays up.
            let step = next.and_then(|next| next.time.checked_sub(sample.time)?.try_into().ok());
            sample.duration = step.filter(|&step| step > 0).unwrap_or(sample.duration);
            first_time.get_or_insert(sample.time);
            let start = table.duration() as i64 + i64::from(sample.composition_offset);
            first_shown = first_shown.min(start);
            let number = table.samples() as u64;
            while rolls.next_if(|(run, _)| run.end <= number).is_some() {}
            let roll = rolls.peek().filter(|(run, _)| run.contains(&number));
            table.push(sample, roll.map_or(0, |(_, distance)| *distance));
        }
        if let Some(offset) = samples.cut_at().or(movie.cut_at) {
            return Err(malformed(offset, "the file is cut off"));
        }
        let first_time =
            first_time.ok_or_else(|| malformed(track.atom().offset, "its track is empty"))?;

        let own_entry = |entry: Atom| {
            let fields = entry.body.get(8..).unwrap_or_default();
            boxed(&entry.kind, &[&1u64.to_be_bytes(), fields])
        };
        let mut samples = track.samples()?;
        let read = move |bytes: &mut Vec<u8>| match samples.next().transpose()? {
            Some(sample) => sample.read(&mut file, bytes).map_err(Error::reading(path)),
            None => Ok(()),
        };
        let shown = first_shown.max(0) as u64..table.shown_end;
        let mut copy =
            Self::new(track.handler, track.entries().map(own_entry).collect(), table, read);
        copy.take_header(track)?;
        copy.take_boxes(track)?;
        copy.take_edits(movie, track, first_time, shown);
        Ok(copy)
    }

    /// Takes the name, the language, the place among the other tracks and the display of `track`.
    pub fn take_header(&mut self, track: &Track) -> Result<()> {
        let (version, _, mut fields) = track.atom().require(&[b"tkhd"])?.full()?;
        fields.bytes(if version == 0 { 28 } else { 40 })?;
        (self.layer, self.alternate_group) = (fields.u16()?, fields.u16()?);
        for word in &mut self.display {
            *word = fields.u32()?;
        }
        let handler = track.atom().require(&[b"mdia", b"hdlr"])?.body;
        let name = match handler.get(24..).unwrap_or_default() {
            [len, name @ ..] if usize::from(*len) == name.len() => name,
            name => name,
        };
        self.name = name.iter().copied().take_while(|&byte| byte != 0).collect();
        (self.language, self.is_enabled) = (track.language, track.is_enabled);
        Ok(())
    }

    /// Every box that is not written afresh, known or not: a `uuid` box may mark a picture as 360.
    fn take_boxes(&mut self, track: &Track) -> Result<()> {
        let mdia = track.atom().require(&[b"mdia"])?;
        let minf = mdia.require(&[b"minf"])?;
        let stbl = minf.require(&[b"stbl"])?;
        self.track_boxes = all_but(track.atom(), &[b"tkhd", b"tref", b"edts", b"mdia", b"udta"]);
        self.user_data = copy_boxes(track.user_data());
        self.media_boxes = all_but(mdia, &[b"mdhd", b"hdlr", b"minf"]);
        let media_header = all_but(minf, &[b"hdlr", b"dinf", b"stbl"]);
        if !media_header.is_empty() {
            self.media_header = media_header;
        }
        self.entries_version = stbl.require(&[b"stsd"])?.full()?.0;
        // These describe samples by their number, so they fit only if there are no fragments.
        self.table_boxes = copy_boxes(stbl.children().filter(|child| {
            let is_roll =
                matches!(&child.kind, b"sgpd" | b"sbgp") && child.body.get(4..8) == Some(b"roll");
            track.runs.is_empty() && !is_roll && !REWRITTEN.contains(&&child.kind)
        }));
        Ok(())
    }

    /// `shown` is the media time of the samples, once `first_time` has become 0. However the file
    /// says that the track starts late, the copy says it with an empty edit.
    fn take_edits(&mut self, movie: &Movie, track: &Track, first_time: u64, shown: Range<u64>) {
        let mut edits = track.edits.clone();
        if edits.is_empty() {
            // Without this edit, reordered pictures would start a little after the sound.
            let media_time = Some(shown.start);
            edits.push(Edit { duration: 0, media_time, rate: Edit::NORMAL_RATE });
        }
        let first = edits.iter().enumerate().find_map(|(at, edit)| Some((at, edit.media_time?)));
        let (first, first_media_time) = first.unwrap_or((0, u64::MAX));
        let wait = (first_time + shown.start).saturating_sub(first_media_time);
        let is_open = matches!(edits[..], [.., Edit { duration: 0, media_time: Some(_), .. }]);
        self.edit_timescale = if wait > 0 || is_open { track.timescale } else { movie.timescale };
        let last = edits.len() - 1;
        for (at, edit) in edits.iter_mut().enumerate() {
            edit.duration = rescale(edit.duration, movie.timescale, self.edit_timescale);
            let Some(time) = &mut edit.media_time else { continue };
            *time = time.saturating_sub(first_time).max(shown.start);
            let rest = shown.end.saturating_sub(*time);
            if at == last && is_open {
                edit.duration = rest;
            } else if at == first && wait > 0 {
                edit.duration = edit.duration.min(rest);
            }
        }
        if wait > 0 {
            edits.insert(first, Edit { duration: wait, media_time: None, rate: Edit::NORMAL_RATE });
        }
        self.edits = edits;
        // An edit that ends with the media still hides a last sample of no length, as in subtitles.
        if track.edits.is_empty() || self.table.last_duration() > 0 {
            self.drop_needless_edit();
        }
    }

    fn drop_needless_edit(&mut self) {
        if self.start_offset() == Some(0) {
            (self.edits, self.edit_timescale) = (Vec::new(), self.table.timescale);
        }
    }

    /// How long it shows nothing, at its start.
    pub fn start_delay(&self) -> Duration {
        let empty = self.edits.iter().take_while(|edit| edit.media_time.is_none());
        let ticks = empty.map(|edit| edit.duration).fold(0, u64::saturating_add);
        Duration::from_nanos(rescale(ticks, self.edit_timescale, NANOS))
    }

    /// Moves the track earlier. What would then lie before the start is not shown.
    pub fn start_earlier(&mut self, by: Duration) {
        if by.is_zero() {
            return;
        }
        let (media_scale, rate) = (self.table.timescale, Edit::NORMAL_RATE);
        if self.edits.is_empty() {
            self.edits.push(Edit { duration: self.table.shown_end, media_time: Some(0), rate });
        }
        let scale = self.edit_timescale;
        let mut left = rescale(by.as_nanos().try_into().unwrap_or(u64::MAX), NANOS, scale);
        self.edits.retain_mut(|edit| {
            let cut = left.min(edit.duration);
            (left, edit.duration) = (left - cut, edit.duration - cut);
            if let Some(time) = edit.media_time.as_mut().filter(|_| edit.rate == rate) {
                *time = time.saturating_add(rescale(cut, scale, media_scale));
            }
            edit.duration > 0
        });
        if self.edits.is_empty() {
            self.edits.push(Edit { duration: 1, media_time: None, rate });
        }
        self.drop_needless_edit();
    }
}
