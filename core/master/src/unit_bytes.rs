//! A master's descriptors and temporal units, as the bytes that they are.

use lamina_base::{Error, ErrorExt, ErrorKind, Observer, Result, tell};
use lamina_obu::{Delimiter, ObuKind, TemporalUnit};

use crate::{
    Master, MasterExt,
    block_rules::frames_in,
    descriptor_bytes::{as_originals, split},
    stream::ObuStream,
    units::{Unit, Visitor, next_unit},
};

pub fn descriptors(master: &Master, sequence: usize) -> Result<Vec<u8>> {
    let sequence = &master.sequences()[sequence];
    let (len, mut bytes) = (sequence.checkpoints[0].place - sequence.place, Vec::new());
    master.source().append(sequence.place, len as usize, &mut bytes)?;
    Ok(as_originals(&bytes))
}

struct NoVisitor;

impl Visitor for NoVisitor {
    fn packet(&mut self, _slot: usize, _packet: &[u8]) {}
}

/// The whole temporal units of every sequence, in order.
pub struct Units<'a> {
    master: &'a Master,
    stream: ObuStream,
    next_sequence: usize,
    left_in_sequence: u64,
    keeps_delimiters: bool,
    /// How many of the next units an earlier parameter block runs into.
    covered: u64,
    done: u64,
    total: u64,
}

impl<'a> Units<'a> {
    pub fn new(master: &'a Master) -> Self {
        Self {
            master,
            stream: ObuStream::new(master.source(), 0),
            next_sequence: 0,
            left_in_sequence: 0,
            keeps_delimiters: true,
            covered: 0,
            done: 0,
            total: master.sequences().iter().map(|sequence| sequence.units).sum(),
        }
    }

    /// An IA sample has none (clause 6.2.5).
    pub fn without_delimiters(self) -> Self {
        Self { keeps_delimiters: false, ..self }
    }

    /// Appends the next unit, without any repeated descriptors. Where blocks span frames, it gets
    /// the delimiter that says whether it is a key frame, which an MP4 does not keep.
    pub fn read(&mut self, bytes: &mut Vec<u8>) -> Result<Unit> {
        let master = self.master;
        let changed = || {
            Error::new(ErrorKind::Io, "it changed while it was being read; try again")
                .in_file(master.path())
        };
        while self.left_in_sequence == 0 {
            let sequence = master.sequences().get(self.next_sequence).ok_or_else(changed)?;
            self.stream = ObuStream::new(master.source(), sequence.checkpoints[0].place);
            self.next_sequence += 1;
            (self.left_in_sequence, self.covered) = (sequence.units, 0);
        }
        let sequence = &master.sequences()[self.next_sequence - 1];
        let (setup, has_long_blocks) = (&sequence.setup, sequence.has_long_blocks());
        self.stream.kept.get_or_insert_default().clear();
        let unit = next_unit(&mut self.stream, setup, &mut NoVisitor, &mut Vec::new())?;
        let mut unit = unit.ok_or_else(changed)?;
        if has_long_blocks {
            unit.delimiter =
                Some(if self.covered > 0 { Delimiter::NotKeyFrame } else { Delimiter::KeyFrame });
            let lengths = unit.parameters.iter().map(|block| frames_in(block, setup).0);
            self.covered = lengths.fold(self.covered, u64::max).saturating_sub(1);
            let delimiter = unit.delimiter.filter(|_| self.keeps_delimiters);
            TemporalUnit { delimiter, ..TemporalUnit::default() }
                .write(&setup.descriptors, bytes)?;
        }
        let keeps_own = self.keeps_delimiters && !has_long_blocks;
        let kept = self.stream.kept.as_deref().unwrap_or_default();
        for (obu, own) in split(kept) {
            let is_delimiter = obu.header.kind == ObuKind::TemporalDelimiter;
            if !obu.header.kind.is_descriptor() && (keeps_own || !is_delimiter) {
                bytes.extend_from_slice(own);
            }
        }
        self.left_in_sequence -= 1;
        self.done += 1;
        Ok(unit)
    }

    /// Reports progress now and then.
    pub fn tell(&self, observer: &mut Observer, stage: &'static str) -> Result {
        if self.done % 64 == 1 { tell(observer, stage, self.done, self.total) } else { Ok(()) }
    }
}
