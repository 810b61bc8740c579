//! Writes a fragmented MP4 (ISO/IEC 14496-12, 8.8) with a segment index (8.16.3).

use std::{io::Write, path::Path, time::Duration};

use lamina_base::{Error, ErrorExt, ErrorKind};

use super::{
    NewMovie, NewTrack, Result, Sample, SampleTable,
    atom::box_header,
    boxed, full_box,
    new_track::words,
    rescale,
    table::{repeat, rows},
    writer::{MediaSink, check_edits, longest},
};

/// Sample flags: it depends on no other; it does, and is no sync sample.
const SYNC: u32 = 0x0200_0000;
const NOT_SYNC: u32 = 0x0101_0000;
/// In the index: the subsegment starts with a stream access point of type 1.
const STARTS_WITH_SAP: u32 = 0x9000_0000;

/// How a file is cut.
#[derive(Clone, Copy, Debug)]
pub struct Fragments {
    /// Each track is cut at its first sync sample from each multiple of this length on. Not 0.
    pub length: Duration,
    /// The place in the list of the track that the index times. All its samples are sync samples.
    pub indexed: usize,
}

/// Whether fragments of `tracks` make a CMAF track file: one track, with one sample entry and at
/// most an offset edit (ISO/IEC 23000-19, clause 7).
pub fn is_cmaf(tracks: &[NewTrack]) -> bool {
    matches!(tracks, [only] if only.entries.len() == 1 && only.start_offset().is_some())
}

/// The samples of one `traf` box, each with its place among the `roll` groups. Never empty.
struct TrackFragment {
    track: usize,
    samples: Vec<(Sample, u32)>,
}

impl TrackFragment {
    fn bytes(&self) -> u64 {
        self.samples.iter().map(|(sample, _)| u64::from(sample.size)).sum()
    }

    /// `data_offset` is that of its first sample, from the start of `moof`.
    fn traf(&self, data_offset: u64) -> Vec<u8> {
        let samples = || self.samples.iter().map(|(sample, _)| sample);
        let first = self.samples[0].0;
        let has_durations = samples().any(|sample| sample.duration != first.duration);
        let has_flags = samples().any(|sample| !sample.is_sync);
        let has_offsets = samples().any(|sample| sample.composition_offset != 0);
        let present = [has_durations, true, has_flags, has_offsets];
        let mut table = words(&[self.samples.len() as u32, data_offset as u32]);
        let mut groups = Vec::new();
        for (sample, group) in &self.samples {
            let flags = if sample.is_sync { SYNC } else { NOT_SYNC };
            let fields = [sample.duration, sample.size, flags, sample.composition_offset as u32];
            let fields = fields.into_iter().zip(present).filter(|(_, is_present)| *is_present);
            table.extend(fields.flat_map(|(field, _)| field.to_be_bytes()));
            repeat(&mut groups, *group);
        }
        let flags = (8..).zip(present).fold(1, |all, (bit, has)| all | u32::from(has) << bit);
        let is_signed = samples().any(|sample| sample.composition_offset < 0);
        // Offsets count from `moof`, and the entry, the duration and the flags have defaults.
        let defaults = [self.track as u32 + 1, first.entry as u32 + 1, first.duration, SYNC];
        let mut boxes = full_box(b"tfhd", 0, 0x2_002a, &[&words(&defaults)]);
        boxes.extend(full_box(b"tfdt", 1, 0, &[&first.time.to_be_bytes()]));
        boxes.extend(full_box(b"trun", is_signed.into(), flags, &[&table]));
        if groups.iter().any(|[_, group]| *group != 0) {
            boxes.extend(full_box(b"sbgp", 0, 0, &[b"roll", &rows(&groups)]));
        }
        boxed(b"traf", &[&boxes])
    }
}

/// The parts of each fragment in turn.
fn cut<'a>(
    tables: &'a [&'a SampleTable],
    length: Duration,
) -> impl Iterator<Item = Vec<TrackFragment>> + 'a {
    let slot = move |track: usize, sample: &Sample| {
        let ticks = u128::from(tables[track].timescale) * length.as_nanos();
        u128::from(sample.time) * 1_000_000_000 / ticks.max(1)
    };
    let mut left: Vec<_> = tables.iter().map(|table| table.iter().peekable()).collect();
    std::iter::from_fn(move || {
        let next = left.iter_mut().enumerate();
        let now = next.filter_map(|(track, left)| Some(slot(track, &left.peek()?.0))).min()?;
        let mut parts = Vec::<TrackFragment>::new();
        for (track, left) in left.iter_mut().enumerate() {
            let mut entry = None;
            while let Some(row) = left.next_if(|(sample, _)| {
                slot(track, sample) <= now || (entry.is_some() && !sample.is_sync)
            }) {
                match parts.last_mut() {
                    Some(part) if entry == Some(row.0.entry) => part.samples.push(row),
                    _ => parts.push(TrackFragment { track, samples: vec![row] }),
                }
                entry = Some(row.0.entry);
            }
        }
        Some(parts)
    })
}

/// The `moof` box and the header of its `mdat`.
fn fragment_head(number: u32, parts: &[TrackFragment]) -> Vec<u8> {
    let mdat = box_header(b"mdat", parts.iter().map(TrackFragment::bytes).sum());
    let moof = |mut data_offset: u64| {
        let mut body = full_box(b"mfhd", 0, 0, &[&words(&[number])]);
        for part in parts {
            body.extend(part.traf(data_offset));
            data_offset += part.bytes();
        }
        boxed(b"moof", &[&body])
    };
    [moof((moof(0).len() + mdat.len()) as u64), mdat].concat()
}

/// When a sample of `track` at `time` is presented, or else the next one that is.
fn presented(track: &NewTrack, time: u64) -> u64 {
    if track.edits.is_empty() {
        return time;
    }
    let mut before = 0u64;
    for edit in &track.edits {
        let len = rescale(edit.duration, track.edit_timescale, track.table.timescale);
        match edit.media_time.map(|start| time.saturating_sub(start)) {
            Some(within) if within < len => return before.saturating_add(within),
            _ => before = before.saturating_add(len),
        }
    }
    before
}

/// The `sidx` box and the length of all that it indexes. A fragment without the indexed track
/// belongs to the subsegment before it.
fn segment_index(tracks: &[NewTrack], fragments: Fragments) -> Result<(Vec<u8>, u64)> {
    let (indexed, tables) = (&tracks[fragments.indexed], tracks.iter().map(|track| &track.table));
    let (mut starts, mut sizes) = (Vec::<u64>::new(), Vec::<u64>::new());
    for parts in cut(&tables.collect::<Vec<_>>(), fragments.length) {
        let media: u64 = parts.iter().map(TrackFragment::bytes).sum();
        let size = fragment_head(0, &parts).len() as u64 + media;
        let own = parts.iter().find(|part| part.track == fragments.indexed);
        let start = own.map(|part| presented(indexed, part.samples[0].0.time));
        match sizes.last_mut() {
            Some(last) if start.is_none() => *last += size,
            _ => {
                starts.push(start.unwrap_or(0).max(starts.last().copied().unwrap_or(0)));
                sizes.push(size);
            }
        }
    }
    let over = |limit: &str, remedy: &str| {
        let problem = format!("its index would be over the limit of {limit}; use {remedy}");
        Error::new(ErrorKind::OverLimit, problem)
    };
    let count = u16::try_from(sizes.len());
    let count = count.map_err(|_| over("65,535 fragments", "longer fragments"))?;
    let timescale = indexed.table.timescale;
    let mut body = words(&[fragments.indexed as u32 + 1, timescale]);
    // The first time, and then no gap between this box and the first fragment.
    body.extend(starts.first().copied().unwrap_or(0).to_be_bytes());
    body.extend(words(&[0, 0, count.into()]));
    starts.push(indexed.duration(timescale));
    for (&size, times) in sizes.iter().zip(starts.windows(2)) {
        let duration = u32::try_from(times[1].saturating_sub(times[0])).ok();
        let (size, duration) = i32::try_from(size).ok().zip(duration).ok_or_else(|| {
            let remedy = "shorter fragments, or a video with more key frames";
            over("2 GiB or 32 bits of time in a fragment", remedy)
        })?;
        body.extend(words(&[size as u32, duration, STARTS_WITH_SAP]));
    }
    Ok((full_box(b"sidx", 1, 0, &[&body]), sizes.iter().sum()))
}

/// Like [`super::write`], in fragments.
pub fn write_fragmented(
    sink: &mut impl Write,
    path: &Path,
    movie: &NewMovie,
    tracks: &mut [NewTrack],
    fragments: Fragments,
    mut progress: impl FnMut(u64, u64) -> Result<()>,
) -> Result<()> {
    check_edits(tracks, path)?;
    let (sidx, total) = segment_index(tracks, fragments).map_err(|error| error.in_file(path))?;
    let cmaf: &[u8] = if is_cmaf(tracks) { b"cmfc" } else { b"" };
    let ftyp = boxed(b"ftyp", &[b"iso6", &[0; 4], b"iso6", cmaf, movie.brands.as_flattened()]);
    let form = movie.form(tracks, true);
    let mut extends = full_box(b"mehd", 1, 0, &[&longest(tracks, form.timescale).to_be_bytes()]);
    for id in 1..=tracks.len() as u32 {
        extends.extend(full_box(b"trex", 0, 0, &[&words(&[id, 1, 0, 0, 0])]));
    }
    let tables = |index: usize| tracks[index].table.boxes_before_fragments();
    let moov = movie.moov(tracks, form, tables, &boxed(b"mvex", &[&extends]));
    sink.write_all(&[ftyp, moov, sidx].concat()).map_err(Error::writing(path))?;

    let progress = &mut progress;
    let mut media = MediaSink { sink, path, progress, bytes: Vec::new(), written: 0, total };
    let (tables, mut readers): (Vec<_>, Vec<_>) =
        tracks.iter_mut().map(|track| (&track.table, &mut track.read)).unzip();
    for (number, parts) in (1..).zip(cut(&tables, fragments.length)) {
        media.bytes.extend(fragment_head(number, &parts));
        for part in parts {
            media.copy(readers[part.track], part.samples.len(), part.bytes())?;
        }
    }
    media.flush()
}
