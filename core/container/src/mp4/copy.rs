//! Taking a track over from another file, with its samples untouched.

use std::{
    io::{Read, Seek},
    path::Path,
};

use lamina_base::{Error, ErrorExt};

use super::{Edit, Movie, NewTrack, Result, SampleTable, Track, boxed, malformed, rescale};

impl<'a> NewTrack<'a> {
    /// A copy of `track`, which is in `movie`, which was read from `file` at `path`.
    pub fn copy(
        movie: &Movie,
        track: &'a Track,
        mut file: impl Read + Seek + 'a,
        path: &'a Path,
    ) -> Result<Self> {
        let mut table = SampleTable::new(track.timescale);
        let (mut first_time, mut shown) = (None, (i64::MAX, 0));
        let mut samples = track.samples()?;
        let mut next = samples.next().transpose()?;
        while let Some(mut sample) = next {
            next = samples.next().transpose()?;
            // Where fragments leave a gap, the picture before it stays up.
            let step = next.and_then(|next| next.time.checked_sub(sample.time)?.try_into().ok());
            sample.duration = step.filter(|&step| step > 0).unwrap_or(sample.duration);
            first_time.get_or_insert(sample.time);
            let start = table.duration() as i64 + i64::from(sample.composition_offset);
            shown = (shown.0.min(start), shown.1.max(start + i64::from(sample.duration)));
            table.push(sample, 0);
        }
        if let Some(offset) = samples.cut_at().or(movie.cut_at) {
            return Err(malformed(offset, "the file is cut off"));
        }
        let first_time =
            first_time.ok_or_else(|| malformed(track.atom().offset, "its track is empty"))?;

        let own_entry = |entry: super::Atom| {
            let fields = entry.body.get(8..).unwrap_or_default();
            boxed(&entry.kind, &[&1u64.to_be_bytes(), fields])
        };
        let mut samples = track.samples()?;
        let read = move |bytes: &mut Vec<u8>| match samples.next().transpose()? {
            Some(sample) => sample.read(&mut file, bytes).map_err(Error::reading(path)),
            None => Ok(()),
        };
        let mut copy =
            Self::new(track.handler, track.entries().map(own_entry).collect(), table, read);
        copy.language = track.language;
        copy.take_edits(movie, track, first_time, shown.0.max(0) as u64..shown.1 as u64);

        let (version, _, mut fields) = track.atom().require(&[b"tkhd"])?.full()?;
        fields.bytes(if version == 0 { 36 } else { 48 })?;
        for word in &mut copy.display {
            *word = fields.u32()?;
        }
        // These describe samples by their number, so they fit only if there are no fragments.
        let stbl = track.atom().require(&[b"mdia", b"minf", b"stbl"])?;
        let kept = stbl.children().filter(|child| {
            track.runs.is_empty() && matches!(&child.kind, b"sdtp" | b"sgpd" | b"sbgp" | b"cslg")
        });
        copy.table_boxes = kept.flat_map(|child| boxed(&child.kind, &[child.body])).collect();
        Ok(copy)
    }

    /// `shown` is the media time of the pictures, once `first_time` has become 0.
    fn take_edits(
        &mut self,
        movie: &Movie,
        track: &Track,
        first_time: u64,
        shown: std::ops::Range<u64>,
    ) {
        let moved = |edit: &Edit| {
            let moved = |time: u64| time.checked_sub(first_time).unwrap_or(shown.start);
            Edit { media_time: edit.media_time.map(moved), ..*edit }
        };
        (self.edits, self.edit_timescale) =
            (track.edits.iter().map(moved).collect(), movie.timescale);
        // Without an edit list, reordered pictures would start a little after the sound.
        if self.edits.is_empty() && shown.start > 0 {
            self.edits.push(Edit {
                duration: 0,
                media_time: Some(shown.start),
                rate: Edit::NORMAL_RATE,
            });
        }
        if let [earlier @ .., Edit { duration: open @ 0, media_time: Some(time), .. }] =
            &mut self.edits[..]
        {
            *open = shown.end.saturating_sub(*time);
            for edit in earlier {
                edit.duration = rescale(edit.duration, movie.timescale, track.timescale);
            }
            self.edit_timescale = track.timescale;
        }
    }
}
