//! The rules for IAMF in MP4 (clause 6).

use lamina_base::{Error, ErrorExt, Observer, Result, tell};
use lamina_container::mp4::{Atom, Sample};
use lamina_master::{
    Master, MasterExt,
    descriptor_bytes::split,
    edits,
    track::{IaTrack, config_obus},
    units::thin_out,
};
use lamina_obu::{
    AudioFrame, CodecConfig, Descriptors, ObuKind, require,
    rules::{Checker, Violation},
};

/// What a sample entry says about its samples.
struct Entry {
    codec: CodecConfig,
    sample_rate: u32,
    /// v2.0 marks units that are no key frames as non-sync samples (6.2.2), though 6.2.5 forbids it.
    is_v2: bool,
}

pub(super) fn check(master: &Master, observer: &mut Observer) -> Result<Vec<Violation>> {
    let mut found = Vec::new();
    let Some(mp4) = master.source().mp4() else { return Ok(found) };
    let is_v2 = master.sequences().iter().any(|sequence| sequence.setup.descriptors.is_v2());
    check_boxes(mp4, is_v2, &mut found);
    let entries = mp4.track().entries().map(|entry| check_entry(entry, &mut found));
    let entries: Vec<_> = entries.collect();
    let is_end_trimmed = check_samples(master, mp4, &entries, &mut found, observer)?;
    check_edits(master, mp4, is_end_trimmed, &mut found);
    thin_out(&mut found, 0);
    Ok(found)
}

fn check_boxes(mp4: &IaTrack, is_v2: bool, found: &mut Vec<Violation>) {
    let checker = &mut Checker { found, offset: 0, clause: "6.1" };
    let has_brand = mp4.movie.brands.contains(b"iamf");
    require!(checker, has_brand, Fault, "mp4-brand", "'iamf' is not among the compatible brands");
    for (kind, clause) in [(b"ctts", "6.2.2"), (b"stss", "6.2.5")] {
        if let Some(atom) = mp4.track().table(kind).filter(|_| !(is_v2 && kind == b"stss")) {
            (checker.offset, checker.clause) = (atom.offset, clause);
            let name = atom.name();
            require!(checker, false, Fault, "mp4-timing", "the IA track has a '{name}' box");
        }
    }
}

fn check_entry(entry: Atom, found: &mut Vec<Violation>) -> Option<Entry> {
    if &entry.kind != b"iamf" {
        return None;
    }
    let before = found.len();
    let checker = &mut Checker { found, offset: entry.offset, clause: "6.2.3" };
    let is_zero = |field| entry.body.get(field).is_some_and(|x: &[u8]| x.iter().all(|&b| b == 0));
    let count = |kind| entry.audio_children().filter(|child| &child.kind == kind).count();
    require!(
        checker,
        is_zero(16..18) && is_zero(24..28) && count(b"srat") == 0,
        Fault,
        "mp4-sample-entry",
        "the sample entry states a channel count or a sample rate; both must be 0"
    );
    let (offset, obus) = config_obus(entry).ok()?;
    (checker.offset, checker.clause) = (offset, "6.2.4");
    let is_descriptor = |kind: ObuKind| kind.is_descriptor() || kind.is_ancillary();
    let descriptors = split(obus).take_while(|(obu, _)| is_descriptor(obu.header.kind));
    require!(
        checker,
        descriptors.map(|(_, bytes)| bytes.len()).sum::<usize>() == obus.len(),
        Fault,
        "mp4-config",
        "the 'iacb' box holds something other than whole descriptors"
    );
    thin_out(found, before);
    let descriptors = Descriptors::parse(obus, offset).ok()?;
    let codec = descriptors.main_codec()?.value.clone();
    Some(Entry { sample_rate: codec.sample_rate()?, codec, is_v2: descriptors.is_v2() })
}

/// Says whether any sample is trimmed at its end.
fn check_samples(
    master: &Master,
    mp4: &IaTrack,
    entries: &[Option<Entry>],
    found: &mut Vec<Violation>,
    observer: &mut Observer,
) -> Result<bool> {
    let track = mp4.track();
    // Groups that cannot be read are as good as none.
    let rolls = track.roll_distances().unwrap_or_default();
    let units = master.sequences().iter().map(|sequence| sequence.units).sum();
    let (mut bytes, mut is_end_trimmed, mut is_roll_reported) = (Vec::new(), false, false);
    let groups_offset = track.table(b"sgpd").unwrap_or(track.atom()).offset;
    let mut frames_in_first = vec![None; entries.len()];
    for (number, sample) in (0..).zip(track.samples()?) {
        let sample = sample?;
        let Some(Some(entry)) = entries.get(sample.entry) else { continue };
        if number % 64 == 0 {
            tell(observer, "Checking", number, units)?;
        }
        bytes.clear();
        let read = sample.read(&mut *master.source().file(), &mut bytes);
        read.map_err(Error::reading(master.path()))?;
        let before = found.len();
        let checker = &mut Checker { found, offset: sample.offset, clause: "6.2.5" };
        let frames = &mut frames_in_first[sample.entry];
        is_end_trimmed |= check_sample(&sample, &bytes, entry, track.timescale, frames, checker);

        let run = rolls.get(rolls.partition_point(|(samples, _)| samples.end <= number));
        let roll = run.filter(|(samples, _)| samples.contains(&number)).map(|run| run.1);
        let wanted = entry.codec.roll_distance;
        (checker.offset, checker.clause) = (groups_offset, "6.2.2");
        if roll.is_none() && number < wanted.unsigned_abs().into() && !rolls.is_empty() {
            // FFmpeg leaves out the samples that have nothing before them to roll from.
            let message = "the first samples are in no 'roll' group";
            require!(checker, number > 0, Advice, "mp4-roll", "{message}");
        } else if roll != Some(wanted) && !entry.codec.decoder.is_lossless() {
            let is_again = std::mem::replace(&mut is_roll_reported, true);
            let message = format!("sample {number} is in no 'roll' group of distance {wanted}");
            require!(checker, is_again, Fault, "mp4-roll", "{message}");
        }
        thin_out(found, before);
    }
    Ok(is_end_trimmed)
}

/// Says whether it is trimmed at its end.
fn check_sample(
    sample: &Sample,
    bytes: &[u8],
    entry: &Entry,
    timescale: u32,
    frames_in_first: &mut Option<usize>,
    checker: &mut Checker,
) -> bool {
    let (mut len, mut substreams, mut end_trim) = (0, Vec::new(), 0);
    let (mut has_delimiter, mut has_header, mut ends_in_metadata) = (false, false, false);
    for (obu, own) in split(bytes) {
        len += own.len();
        ends_in_metadata = entry.is_v2 && obu.header.kind == ObuKind::Metadata;
        has_delimiter |= obu.header.kind == ObuKind::TemporalDelimiter;
        has_header |= obu.header.kind == ObuKind::SequenceHeader && !obu.header.redundant;
        if let Ok((id, _)) = AudioFrame::split(&obu) {
            substreams.push(id.0);
            end_trim = obu.trim.unwrap_or_default().end;
        }
    }
    let frames = substreams.len();
    substreams.sort_unstable();
    substreams.dedup();
    let is_one_unit = (len, substreams.len()) == (bytes.len(), frames)
        && frames == *frames_in_first.get_or_insert(frames)
        && !has_header
        && !ends_in_metadata;
    require!(checker, is_one_unit, Fault, "mp4-sample", "a sample is not one whole temporal unit");
    require!(
        checker,
        !has_delimiter,
        Fault,
        "mp4-delimiter",
        "a sample holds a temporal delimiter"
    );
    require!(
        checker,
        (sample.is_sync || entry.is_v2) && sample.composition_offset == 0,
        Fault,
        "mp4-timing",
        "a sample is no sync sample, or has a composition offset"
    );
    checker.clause = "6.2.2";
    let samples = entry.codec.samples_per_frame.saturating_sub(end_trim);
    let (duration, rate) = (sample.duration, u64::from(entry.sample_rate));
    require!(
        checker,
        (u64::from(duration) * rate).abs_diff(u64::from(samples) * u64::from(timescale)) < rate,
        Fault,
        "mp4-duration",
        "a sample lasts {duration} ticks at {timescale} Hz, but its audio {samples} at {rate} Hz"
    );
    end_trim > 0
}

fn check_edits(master: &Master, mp4: &IaTrack, is_end_trimmed: bool, found: &mut Vec<Violation>) {
    let (track, sequences) = (mp4.track(), master.sequences());
    let offset = track.atom().find(&[b"edts", b"elst"]).unwrap_or(track.atom()).offset;
    let checker = &mut Checker { found, offset, clause: "6.2.2" };
    if track.edits.is_empty() {
        let problem = "but no edit list says so";
        let is_whole = sequences.iter().all(|sequence| sequence.trimmed.is_empty());
        require!(checker, is_whole, Fault, "mp4-edit-list", "the start is trimmed, {problem}");
        // The last duration leaves the same samples out, so no player goes wrong.
        let is_told = !is_end_trimmed || !is_whole;
        require!(checker, is_told, Advice, "mp4-edit-list", "the end is trimmed, {problem}");
        return;
    }
    let (tick, movie_tick) =
        (1.0 / f64::from(track.timescale), 1.0 / f64::from(mp4.movie.timescale));
    let (mut trimmed, mut end) = (Vec::new(), 0.0);
    for (sequence, start) in sequences.iter().zip(edits::starts(sequences, mp4)) {
        let rate = f64::from(sequence.setup.sample_rate);
        let seconds = |sample: u64| start as f64 * tick + sample as f64 / rate;
        trimmed.extend(sequence.trimmed.iter().map(|r| seconds(r.start)..seconds(r.end)));
        end = seconds(sequence.media_samples());
    }
    let is_cut_off = master.source().violations().iter().any(|found| found.rule == "cut-off");
    for edit in &track.edits {
        let Some(from) = edit.media_time.map(|time| time as f64 * tick) else { continue };
        let to = if edit.duration == 0 { end } else { from + edit.duration as f64 * movie_tick };
        // Writers round the length up, and some do so twice.
        let to = to - 1.99 * movie_tick.max(tick);
        let next = trimmed.partition_point(|range| range.end - 0.99 * tick <= from);
        let shows_trimmed = trimmed.get(next).is_some_and(|range| range.start < to);
        require!(
            checker,
            !shows_trimmed && (to <= end || is_cut_off),
            Fault,
            "mp4-edit-list",
            "the edit list disagrees with the trims: it shows {}",
            if shows_trimmed { "samples that are trimmed" } else { "more audio than there is" }
        );
    }
    require!(
        checker,
        master.pieces() == edits::unedited(sequences),
        Advice,
        "mp4-edit-list",
        "the edit list does more than the trims, so players that ignore it will play other audio"
    );
}
