//! The wrapping of a track file (5.2 to 5.5, 5.7 and 5.8).

use std::path::Path;

use lamina_container::mxf::{Klv, Mxf, Rational, Set, names::*};

use super::{
    check_descriptor::{self, expect},
    check_stream,
    labels::{self, *},
    stream::Frames,
};
use crate::{
    error::Result,
    faults::{Faults, Rule},
};

const STRUCTURE: Rule = Rule { standard: "SMPTE ST 377-1", clause: "6", name: "mxf-structure" };
const INDEX: Rule = rule("5.7", "iab-index");
const ONE_STREAM: Rule = rule("5.3", "iab-single-stream");

/// `tell` hears how many bytes are done of how many.
pub(super) fn check(
    path: &Path,
    faults: &mut Faults,
    tell: &mut dyn FnMut(u64, u64) -> Result,
) -> Result {
    let mxf = Mxf::open(path)?;
    faults.syntax(STRUCTURE, mxf.damage.clone().map_or(Ok(()), Err))?;
    check_identity(&mxf, faults);
    let descriptor = check_descriptors(&mxf, faults);
    let edit_rate = check_tracks(&mxf, descriptor, faults);
    let has_index = check_index_rates(&mxf, edit_rate, faults)?;

    let count = (mxf.essence.as_ref().map_or(0, |x| x.offset), "the number of essence elements");
    expect(faults, rule("5.5", "iab-single-element"), count, Some(mxf.essence_elements), 1);
    let Some(essence) = &mxf.essence else { return Ok(()) };
    if !is_element_key(essence.key) {
        let message = format!("the essence key is {}, which is not clip-wrapped IAB", essence.key);
        faults.error(rule("5.5", "iab-element-key"), essence.offset, message);
    }
    if !Frames::open(path, essence.value.clone())?.starts_with_frame() {
        faults.error(
            ONE_STREAM,
            essence.value.start,
            "the essence is no Immersive Audio Bitstream",
        );
        return Ok(());
    }

    let mut frames = Frames::open(path, essence.value.clone())?;
    let mut index = has_index.then(|| index_checker(&mxf, essence));
    let (first, is_whole) = check_stream::check(&mut frames, faults, |faults, number, offset| {
        if let Some(problem) = index.as_mut().and_then(|check| check(number, offset)) {
            faults.error(INDEX, offset, problem);
        }
        tell(offset, essence.value.end)
    })?;
    if let Some((descriptor, first)) = descriptor.zip(first) {
        check_descriptor::check_against(descriptor, &first, faults);
    }
    if is_whole && mxf.essence_elements == 1 {
        let tracks = mxf.essence_tracks().into_iter().map(|track| (track.sequence, DURATION));
        for (set, property) in tracks.chain(descriptor.map(|set| (set, CONTAINER_DURATION))) {
            if let Some(stated) = set.number(property).filter(|&stated| stated != frames.count) {
                let message =
                    format!("the header says {stated} frames, but there are {}", frames.count);
                faults.error(rule("5.4", "iab-duration"), set.offset_of(property), message);
            }
        }
    }
    Ok(())
}

fn check_identity(mxf: &Mxf, faults: &mut Faults) {
    let preface = mxf.sets(PREFACE).next();
    let labels = preface.into_iter().flat_map(|preface| preface.labels(CONFORMS_TO));
    let problem = match labels.filter(|&label| label == LEVEL_0).count() {
        1 => return,
        0 => "does not name",
        _ => "repeats",
    };
    let offset = preface.map_or(0, |preface| preface.offset_of(CONFORMS_TO));
    let message = format!("ConformsToSpecifications {problem} IAB Level 0 ({LEVEL_0})");
    faults.error(rule("5.2", "iab-conforms-to"), offset, message);
}

fn check_descriptors<'a>(mxf: &'a Mxf, faults: &mut Faults) -> Option<&'a Set> {
    let descriptor = mxf.descriptor().filter(|descriptor| descriptor.key == labels::DESCRIPTOR);
    let Some(descriptor) = descriptor else {
        let offset = mxf.descriptor().map_or(0, |other| other.offset);
        let message = "the essence track has no IAB essence descriptor";
        faults.error(rule("5.8", "iab-descriptor"), offset, message);
        return None;
    };
    let count = (descriptor.offset, "the number of IAB essence descriptors");
    let found = mxf.sets(labels::DESCRIPTOR).count();
    expect(faults, rule("5.9", "iab-descriptor"), count, Some(found), 1);

    // The rules are for the whole file, so labels count even if nothing refers to them.
    let kinds = FORBIDDEN_LABELS.map(|label| label.0).into_iter().chain([SOUNDFIELD_LABEL]);
    let subs: Vec<_> = kinds.flat_map(|key| mxf.sets(key)).collect();
    check_descriptor::check(descriptor, &subs, faults);
    let linked = mxf.children(descriptor, SUB_DESCRIPTORS);
    let is_linked = linked.iter().any(|sub| sub.key == SOUNDFIELD_LABEL);
    if let Some(label) = mxf.sets(SOUNDFIELD_LABEL).next().filter(|_| !is_linked) {
        let message = "the descriptor does not refer to the IAB soundfield label";
        faults.error(rule("5.10.2", "iab-soundfield-count"), label.offset, message);
    }
    Some(descriptor)
}

/// Gives the track's edit rate.
fn check_tracks(mxf: &Mxf, descriptor: Option<&Set>, faults: &mut Faults) -> Option<Rational> {
    let (tracks, one_track) = (mxf.essence_tracks(), rule("5.4", "iab-sound-track"));
    let count = (tracks.last().map_or(0, |x| x.set.offset), "the number of essence tracks");
    expect(faults, one_track, count, Some(tracks.len()), 1);
    let track = tracks.first()?;
    let kind = (track.sequence.offset_of(DATA_DEFINITION), "the track's data definition");
    expect(faults, one_track, kind, track.sequence.label(DATA_DEFINITION), SOUND);
    if let Some(essence) = &mxf.essence {
        let number = (track.set.offset_of(TRACK_NUMBER), "the track's number");
        let in_key = u64::from(essence.key.0 as u32);
        expect(faults, ONE_STREAM, number, track.set.number(TRACK_NUMBER), in_key);
    }
    let edit_rate = track.set.rational(EDIT_RATE);
    if let Some(wanted) = descriptor.and_then(|descriptor| descriptor.rational(SAMPLE_RATE)) {
        let rate = (track.set.offset_of(EDIT_RATE), "the track's edit rate");
        expect(faults, rule("5.4", "iab-edit-rate"), rate, edit_rate, wanted);
    }
    edit_rate
}

/// Says whether there is an index to compare with the frames.
fn check_index_rates(mxf: &Mxf, edit_rate: Option<Rational>, faults: &mut Faults) -> Result<bool> {
    let mut has_index = false;
    for segment in mxf.index() {
        let Some(segment) = faults.syntax(STRUCTURE, segment)? else { return Ok(false) };
        if let Some(wanted) = edit_rate {
            let rate = (segment.offset, "the index edit rate");
            expect(faults, rule("5.7", "iab-index-edit-rate"), rate, segment.edit_rate, wanted);
        }
        has_index = true;
    }
    if !has_index && mxf.damage.is_none() {
        faults.error(INDEX, 0, "the file has no index table");
    }
    Ok(has_index)
}

/// Takes each frame's number and offset in turn, and says what is wrong with its entry.
fn index_checker(mxf: &Mxf, essence: &Klv) -> impl FnMut(u64, u64) -> Option<String> {
    let unit_len = mxf.index().flatten().next().map_or(0, |segment| segment.unit_len);
    let entries =
        mxf.index().flatten().flat_map(|segment| (segment.start..u64::MAX).zip(segment.entries));
    let mut entries = entries.peekable();
    let (start, mut origin) = (essence.value.start, essence.offset);
    move |number, offset| {
        // A later partition may repeat a segment.
        while entries.next_if(|entry| entry.0 < number).is_some() {}
        let entry = match entries.next_if(|entry| entry.0 == number) {
            Some((_, entry)) => entry,
            None if unit_len > 0 => unit_len.saturating_mul(number),
            None => return Some(format!("the index has no entry for frame {number}")),
        };
        // Some writers count from the clip's key, and some from its value.
        if (number, entry) == (0, 0) {
            origin = start;
        }
        (entry != offset - origin).then(|| format!("the index does not point at frame {number}"))
    }
}
