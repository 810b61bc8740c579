//! A master as an IA track (clause 6.2).

use lamina_base::{Observer, Result};
use lamina_container::mp4::{
    Edit, Kind, NewTrack, Sample, SampleTable, boxed, common_timescale, copy_boxes, rescale,
};
use lamina_master::{
    Master, MasterExt, edits,
    unit_bytes::{self, Units},
};
use lamina_obu::{Delimiter, leb128};
use lamina_project::language::terminology_code;

/// What else goes with the audio.
#[derive(Default)]
pub(crate) struct ExtraBoxes {
    /// Boxes that follow `iacb` in each sample entry.
    pub(crate) entry_boxes: Vec<u8>,
    /// Boxes for the audio track's `udta`.
    pub(crate) user_data: Vec<u8>,
    pub(crate) metadata: Option<MetadataTrack>,
}

/// A timed-metadata track. Its first samples are shortened by the audio's trim, in place of an
/// edit: FFmpeg 9 would drop a frame of the audio for a sample that an edit here leaves out.
pub(crate) struct MetadataTrack {
    /// The type of its sample entry.
    pub(crate) entry: Kind,
    /// One for each temporal unit.
    pub(crate) samples: Vec<Vec<u8>>,
}

/// Six reserved bytes, and a data reference index of 1.
const ENTRY_FIELDS: [u8; 8] = 1u64.to_be_bytes();

fn sample_entry(descriptors: &[u8], more: &[u8]) -> Vec<u8> {
    let mut version_and_size = vec![1];
    leb128::write(descriptors.len() as u32, &mut version_and_size);
    let iacb = boxed(b"iacb", &[&version_and_size, descriptors]);
    // The channel count and the rate are 0 (clause 6.2.3); the sample size is ISO's default.
    boxed(b"iamf", &[&ENTRY_FIELDS, &[0; 10], &16u16.to_be_bytes(), &[0; 8], &iacb, more])
}

/// The IA track, and the metadata track if there is one.
pub(super) fn tracks<'a>(
    master: &'a Master,
    extras: &'a ExtraBoxes,
    observer: &mut Observer,
) -> Result<(NewTrack<'a>, Option<NewTrack<'a>>)> {
    let sequences = master.sequences();
    let timescale = common_timescale(sequences.iter().map(|sequence| sequence.setup.sample_rate));
    let [mut table, mut metadata_table] = [(); 2].map(|()| SampleTable::new(timescale));
    let (mut shown, mut is_trimmed) = (0, false);
    let mut metadata_sizes = extras.metadata.iter().flat_map(|m| &m.samples).map(Vec::len);
    let (mut entries, mut starts, mut bytes) = (Vec::new(), Vec::new(), Vec::new());
    let mut units = Units::new(master).without_delimiters();
    for (entry, sequence) in sequences.iter().enumerate() {
        entries.push(sample_entry(&unit_bytes::descriptors(master, entry)?, &extras.entry_boxes));
        starts.push(table.duration());
        let codec = &sequence.setup.codec;
        let roll_distance = if codec.decoder.is_lossless() { 0 } else { codec.roll_distance };
        for _ in 0..sequence.units {
            bytes.clear();
            // With the samples trimmed at the start, and without those at the end.
            let unit = units.read(&mut bytes)?;
            let (heard, is_sync) = (unit.heard, unit.delimiter != Some(Delimiter::NotKeyFrame));
            is_trimmed |= heard.len() != sequence.setup.frame_len();
            let samples = heard.end as u64;
            let duration = rescale(samples, sequence.setup.sample_rate, timescale) as u32;
            let sample = Sample { duration, is_sync: true, ..Sample::default() };
            table
                .push(Sample { size: bytes.len() as u32, entry, is_sync, ..sample }, roll_distance);
            if let Some(size) = metadata_sizes.next() {
                shown += rescale(heard.len() as u64, sequence.setup.sample_rate, timescale);
                let duration = shown.saturating_sub(metadata_table.duration()).max(1) as u32;
                metadata_table.push(Sample { size: size as u32, duration, ..sample }, 0);
            }
            units.tell(observer, "Indexing")?;
        }
    }

    let mut units = Units::new(master).without_delimiters();
    let mut audio = NewTrack::new(*b"soun", entries, table, move |to| units.read(to).map(drop));
    let is_whole = master.pieces() == edits::unedited(sequences)
        && master.pieces().iter().all(|piece| piece.start == Some(0));
    // Clause 6.2.2 wants an edit list for any trim, even for one at the end.
    if is_trimmed || !is_whole {
        audio.edits = edit_list(master, &starts, timescale);
    }
    if let Some(track) = master.source().mp4().map(|mp4| mp4.track()) {
        // A header that is too short has nothing to keep.
        _ = audio.take_header(track);
        audio.user_data = copy_boxes(track.user_data().filter(|atom| &atom.kind != b"ludt"));
    }
    audio.user_data.extend(&extras.user_data);
    audio.language = language(master).unwrap_or(audio.language);
    let metadata = extras.metadata.as_ref().map(|MetadataTrack { entry, samples }| {
        let mut samples = samples.iter();
        let read = move |bytes: &mut Vec<u8>| {
            bytes.extend(samples.next().into_iter().flatten());
            Ok(())
        };
        let entries = vec![boxed(entry, &[&ENTRY_FIELDS])];
        NewTrack::new(*b"meta", entries, metadata_table, read)
    });
    Ok((audio, metadata))
}

/// The language of the mixes that state one, or `mul` if they differ (clause 6.2.2).
fn language(master: &Master) -> Option<[u8; 3]> {
    let mixes = master.info().sequences.iter().flat_map(|sequence| &sequence.mixes);
    let codes = mixes.filter_map(|mix| terminology_code(mix.language.as_deref()?));
    // These two name no language, so they yield to any that does.
    let (unspoken, spoken): (Vec<_>, Vec<_>) =
        codes.partition(|code| ["und", "zxx"].contains(code));
    let first = *spoken.first().or(unspoken.first())?;
    let code = if spoken.iter().all(|code| *code == first) { first } else { "mul" };
    code.as_bytes().try_into().ok()
}

/// Shows just what is heard. `starts` has the media time of each sequence.
fn edit_list(master: &Master, starts: &[u64], timescale: u32) -> Vec<Edit> {
    let mut edits = Vec::new();
    for piece in master.pieces() {
        let sequence = &master.sequences()[piece.sequence];
        let ticks = |samples| rescale(samples, sequence.setup.sample_rate, timescale);
        let mut add = |start: Option<u64>, samples| {
            let media_time = start.map(|start| starts[piece.sequence] + ticks(start));
            edits.push(Edit { duration: ticks(samples), media_time, rate: Edit::NORMAL_RATE });
        };
        let Some(mut start) = piece.start else {
            add(None, piece.samples);
            continue;
        };
        let mut left = piece.samples;
        for trimmed in &sequence.trimmed {
            let before = trimmed.start.saturating_sub(start);
            if before >= left {
                break;
            }
            if before > 0 {
                add(Some(start), before);
            }
            (start, left) = (start + before + (trimmed.end - trimmed.start), left - before);
        }
        add(Some(start), left);
    }
    edits
}
