//! From a carrier's bursts back to an IA sequence, leaving out whatever is damaged.

use std::{collections::VecDeque, fs::File, ops::Range, path::Path};

use lamina_base::{Error, ErrorExt, ErrorKind, Result, clock};
use lamina_container::{
    Spans, Words,
    iec61937::{Burst, BurstReader},
};
use lamina_obu::{
    ObuKind, SubstreamId,
    rules::{Severity, Violation},
};

use super::{
    item::{self, Damage},
    load::{FRAME_SECONDS, MAX_LAG_BURSTS},
};
use crate::{
    descriptor_bytes::{as_copies, as_originals},
    setup::Setup,
};

/// Each try may read all that is pending, and a sound burst has one set of descriptors.
const MAX_TRIES_IN_BURST: u8 = 4;

/// The bytes of one burst that have not been placed yet.
struct Part {
    offset: u64,
    words: Words,
    bytes: Range<u64>,
    /// How often the receiver has failed to fall into step in it.
    tries: u8,
}

struct Current {
    setup: Setup,
    copies: Vec<u8>,
    first_substream: Option<SubstreamId>,
}

#[derive(Default)]
struct Receiver {
    spans: Spans,
    parts: VecDeque<Part>,
    /// The bytes of `parts`, from `used` on.
    pending: Vec<u8>,
    used: usize,
    current: Option<Current>,
    /// Repeated descriptors that differ from the current ones. Twice the same is no damage.
    stranger: Vec<u8>,
    /// The last thing read was sound.
    is_in_step: bool,
    frames: u64,
    joined_late: bool,
    /// The offset and the frame of the first damage, and in how many places there is some.
    damage: Option<(u64, u64, u64)>,
}

/// The IA sequence in a carrier, or `None` if the file has no IAMF bursts.
pub(crate) fn receive(
    file: &mut File,
    path: &Path,
    found: &mut Vec<Violation>,
) -> Result<Option<Spans>> {
    let mut reader = BurstReader::new(file).map_err(Error::reading(path))?;
    let mut receiver = Receiver::default();
    let (mut first, mut last, mut prose_type) = (None, 0, None);
    while let Some(burst) = reader.next_burst().map_err(Error::reading(path))? {
        last = burst.offset;
        first.get_or_insert(burst.offset);
        prose_type = prose_type.or(burst.has_prose_type.then_some(burst.offset));
        receiver.take(&burst);
    }
    let Some(first) = first.or(reader.cut_at()) else { return Ok(None) };
    let is_short = std::mem::take(&mut receiver.is_in_step) && !receiver.parts.is_empty();
    let cut_at = reader.cut_at().or(is_short.then_some(last));
    receiver.settle(true);
    if receiver.frames == 0 {
        let problem = "this carrier has IAMF bursts, but no whole descriptors with audio after \
                       them; record more of it, or pack it again";
        return Err(Error::new(ErrorKind::Malformed, problem).at_offset(first).in_file(path));
    }

    let mut report = |severity, rule, clause, offset, message: &str| {
        found.push(Violation { rule, clause, severity, offset, message: message.to_owned() });
    };
    if let Some(offset) = prose_type {
        let message = "the bursts have the extended data-type 1 of clause 5.3.2, not Table 1's 3";
        report(Severity::Advice, "hdmi-data-type", "4.2", offset, message);
    }
    if receiver.joined_late {
        let message = "the carrier starts in mid-stream, so it plays from its first descriptors";
        report(Severity::Advice, "hdmi-join", "5.3.1", first, message);
    }
    if let Some((offset, frame, places)) = receiver.damage {
        let message = format!(
            "the carrier is damaged in {places} place(s), first at {}; the frames there are left \
             out, so what follows plays early",
            clock(frame as f64 * FRAME_SECONDS)
        );
        report(Severity::Fault, "hdmi-damage", "5.3.1", offset, &message);
    }
    if let Some(offset) = cut_at {
        report(Severity::Fault, "cut-off", "2.4", offset, "the carrier is cut off inside a frame");
    }
    Ok(Some(receiver.spans))
}

impl Receiver {
    fn take(&mut self, burst: &Burst) {
        if burst.lost > 0 {
            self.settle(true);
            self.lose_step(burst.offset);
        }
        self.pending.drain(..std::mem::take(&mut self.used));
        self.pending.extend(&burst.payload);
        let (offset, bytes) = (burst.payload_offset(), 0..burst.payload.len() as u64);
        self.parts.extend((!bytes.is_empty()).then_some(Part {
            offset,
            words: burst.words,
            bytes,
            tries: 0,
        }));
        self.settle(false);
    }

    fn offset(&self) -> u64 {
        self.parts.front().map_or(0, |part| part.offset + part.words.place(part.bytes.start))
    }

    fn lose_step(&mut self, offset: u64) {
        self.joined_late |= self.current.is_none();
        if std::mem::take(&mut self.is_in_step) {
            self.damage.get_or_insert((offset, self.frames, 0)).2 += 1;
        }
    }

    /// Places all that is pending, but for a start that more bytes may complete.
    fn settle(&mut self, is_final: bool) {
        while let Some(part) = self.parts.front() {
            let to_next_burst = (part.bytes.end - part.bytes.start) as usize;
            let may_wait = !is_final && self.parts.len() as u64 <= 2 * MAX_LAG_BURSTS;
            match self.step() {
                Ok(()) => continue,
                Err(Damage::Short) if may_wait => return,
                Err(_) => self.lose_step(self.offset()),
            }
            // Frames begin with bursts, unless they span them; descriptors may be anywhere.
            self.parts[0].tries += 1;
            let may_try = self.parts[0].tries < MAX_TRIES_IN_BURST;
            let pending = &self.pending[self.used..];
            let within = &pending[..pending.len().min(to_next_burst + 5)];
            let header = item::find_header(within).filter(|&at| at > 0 && may_try);
            self.advance(header.unwrap_or(to_next_burst), false);
        }
    }

    fn step(&mut self) -> std::result::Result<(), Damage> {
        let pending = &self.pending[self.used..];
        let header = item::header(pending)?;
        if header.kind == ObuKind::SequenceHeader {
            item::find_header(pending.get(..6).ok_or(Damage::Short)?).ok_or(Damage::Damaged)?;
            return self.take_descriptors(header.redundant);
        }
        let current = self.current.as_mut().ok_or(Damage::Damaged)?;
        if header.kind.is_descriptor() && header.redundant && self.is_in_step {
            let len = item::obu(pending)?.header.obu_len();
            self.advance(len, false);
            return Ok(());
        }
        let (len, first) = item::unit(pending, &current.setup)?;
        // Halves of two units could pass for one, and put the channels out of step.
        if !self.is_in_step && current.first_substream.is_some_and(|usual| usual != first) {
            return Err(Damage::Damaged);
        }
        current.first_substream = Some(first);
        (self.is_in_step, self.frames) = (true, self.frames + 1);
        self.advance(len, true);
        Ok(())
    }

    fn take_descriptors(&mut self, is_redundant: bool) -> std::result::Result<(), Damage> {
        let pending = &self.pending[self.used..];
        let len = item::descriptors_len(pending)?;
        let originals = as_originals(&pending[..len]);
        let copies = as_copies(&originals);
        let is_known = self.current.as_ref().is_some_and(|current| current.copies == copies);
        let is_new =
            !is_redundant || self.current.is_none() || (!is_known && copies == self.stranger);
        match is_new.then(|| item::setup(&originals)).flatten() {
            Some(setup) if self.spans.push_held(self.offset(), originals) => {
                self.joined_late |= is_redundant && self.current.is_none();
                self.current = Some(Current { setup, copies, first_substream: None });
            }
            _ if is_redundant && self.current.is_some() => self.stranger = copies,
            _ => return Err(Damage::Damaged),
        }
        self.is_in_step = true;
        self.advance(len, false);
        Ok(())
    }

    fn advance(&mut self, len: usize, is_kept: bool) {
        self.used += len;
        let mut left = len as u64;
        while let Some(Part { offset, words, bytes, .. }) =
            self.parts.front_mut().filter(|_| left > 0)
        {
            let end = bytes.end.min(bytes.start + left);
            if is_kept {
                self.spans.push_words(*offset, *words, bytes.start..end);
            }
            (left, bytes.start) = (left - (end - bytes.start), end);
            if bytes.is_empty() {
                self.parts.pop_front();
            }
        }
    }
}
