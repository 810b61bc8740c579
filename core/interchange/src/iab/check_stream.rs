//! What Level 0 asks of the bitstream (5.6).

use std::collections::HashSet;

use super::{
    check_descriptor::expect,
    frame::{Bed, Frame},
    labels::{BITS, rule},
    stream::Frames,
};
use crate::{
    error::Result,
    faults::{Faults, Rule},
};

const SYNTAX: Rule = Rule { standard: "SMPTE ST 2098-2", clause: "7 to 10", name: "iab-syntax" };
const SIGNALS: Rule = Rule { standard: "SMPTE ST 2098-2", clause: "annex C", name: "iab-signals" };
/// The sample rate times the most signals that it allows: 128 at 48 kHz, and 64 at 96.
const MAX_SAMPLES_A_SECOND: u32 = 128 * 48_000;

/// Gives the first frame, and whether the stream could be followed to its end. `visit` gets the
/// number and the offset of each frame.
pub(super) fn check(
    frames: &mut Frames,
    faults: &mut Faults,
    mut visit: impl FnMut(&mut Faults, u64, u64) -> Result,
) -> Result<(Option<Frame>, bool)> {
    let (mut first, mut first_beds) = (None, Vec::new());
    loop {
        let (number, offset) = (frames.count, frames.offset());
        let read = faults.syntax(SYNTAX, frames.next())?;
        if frames.count == number {
            let is_whole = read.is_some() && !frames.is_cut;
            if frames.is_cut {
                faults.error(SYNTAX, offset, format!("the stream ends inside frame {number}"));
            } else if is_whole && number == 0 {
                faults.error(SYNTAX, offset, "the stream has no frames");
            }
            return Ok((first, is_whole));
        }
        visit(faults, number, offset)?;
        let Some(frame) = read.flatten() else { continue };
        check_frame(&frame, number, faults);
        match &first {
            Some(first) => check_constancy(&frame, number, (first, &first_beds), faults),
            None => (first_beds, first) = (beds(&frame), Some(frame)),
        }
    }
}

fn check_frame(frame: &Frame, number: u64, faults: &mut Faults) {
    let depth = (frame.offset, "the bit depth of the stream");
    expect(faults, rule("5.6.1", "iab-bit-depth"), depth, Some(frame.bits), BITS);
    let mut report = |rule, offset, problem: &str| {
        faults.error(rule, offset, format!("frame {number} {problem}"));
    };
    if let Some(offset) = frame.compressed_at {
        report(rule("5.6.1", "iab-pcm-only"), offset, "has DLC audio, and only PCM is allowed");
    }
    if let Some(offset) = frame.remap_at {
        report(rule("5.6.2.2", "iab-bed-remap"), offset, "has a BedRemap, which is not allowed");
    }
    for definition in frame.definitions() {
        if let Some((kind, offset)) = definition.child {
            let problem = format!("has an element ({kind:#x}) inside a bed or an object");
            report(rule("5.6.2.1", "iab-child-element"), offset, &problem);
        }
        if !definition.is_always_used() {
            let problem = "has a conditional element whose use case is not 0xFF (always)";
            report(rule("5.6.2.3", "iab-conditional"), definition.offset, problem);
        }
    }
    if let Some(id) = frame.missing_audio() {
        report(SYNTAX, frame.offset, &format!("refers to audio {id}, which it does not hold"));
    }
    let has_twins = repeats(frame.beds.iter().map(|bed| bed.definition.id))
        || repeats(frame.objects.iter().map(|object| object.definition.id))
        || repeats(frame.audio.iter().map(|audio| audio.0))
        || frame.beds.iter().any(|bed| repeats(bed.channel_ids()));
    if has_twins {
        report(SYNTAX, frame.offset, "uses the id of a bed, channel, object or audio twice");
    }
    let channels: usize = frame.beds.iter().map(|bed| bed.channels.len()).sum();
    let (signals, most) =
        (channels + frame.objects.len(), MAX_SAMPLES_A_SECOND / frame.timing.sample_rate);
    if signals > most as usize {
        let problem = format!("has {signals} channels and objects, and at most {most} are allowed");
        report(SIGNALS, frame.offset, &problem);
    }
}

fn repeats(ids: impl IntoIterator<Item = u32>) -> bool {
    let mut seen = HashSet::new();
    !ids.into_iter().all(|id| seen.insert(id))
}

/// A bed's id, use case and channel ids.
type Shape = (u32, Option<u8>, Vec<u32>);

fn beds(frame: &Frame) -> Vec<Shape> {
    let shape = |bed: &Bed| (bed.definition.id, bed.definition.use_case, bed.channel_ids());
    let mut shapes: Vec<_> = frame.beds.iter().map(shape).collect();
    shapes.sort_unstable();
    shapes
}

fn check_constancy(
    frame: &Frame,
    number: u64,
    (first, first_beds): (&Frame, &[Shape]),
    faults: &mut Faults,
) {
    if (frame.timing, frame.bits) != (first.timing, first.bits) {
        let message = format!("frame {number} changes the frame rate, sample rate or bit depth");
        faults.error(rule("5.6", "iab-constant-format"), frame.offset, message);
    }
    if beds(frame) != first_beds {
        let message = format!("frame {number} has other beds or bed channels than the first frame");
        faults.error(rule("5.6.2.1", "iab-constant-beds"), frame.offset, message);
    }
}
