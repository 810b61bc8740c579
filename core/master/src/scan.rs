//! One pass over a source that decodes nothing: lengths, seek points, statistics and broken rules.

use std::{collections::BTreeMap, ops::Range, sync::Arc};

use lamina_base::Result;
use lamina_obu::{
    DemixMode, Obu, ObuKind, ParameterId, require,
    rules::{Checker, Severity, Violation},
};

use crate::{
    block_rules::frames_in,
    checkpoints::{self, Checkpoint, Checkpoints},
    hdmi::load::LinkLoad,
    limits::{MAX_HOURS, MAX_SEQUENCES},
    opening::{Openings, Originals},
    parameters::Parameters,
    setup::Setup,
    source::Source,
    stream::{ObuStream, Peeked},
    timing::TimingRules,
    units::{Visitor, next_unit, thin_out},
};

/// A sequence that keeps the rules has one.
const MAX_TRIMMED_RANGES: usize = 256;

pub struct Sequence {
    pub setup: Arc<Setup>,
    /// Where the sequence's descriptors start.
    pub place: u64,
    /// Samples heard.
    pub samples: u64,
    pub units: u64,
    /// The samples that are trimmed at the start of frames, counted along with those heard.
    pub trimmed: Vec<Range<u64>>,
    pub checkpoints: Vec<Checkpoint>,
    /// Packet bytes of each substream.
    pub bytes: Vec<u64>,
    /// For each decodable element with demixing: its modes, each from a sample on.
    pub modes: Vec<Vec<(u64, DemixMode)>>,
    pub load: LinkLoad,
    /// The parameters that have blocks, each with the most frames that one of them lasts.
    pub animated: BTreeMap<ParameterId, u64>,
}

impl Sequence {
    /// Parameter blocks span frames, as v2.0 allows, so not every unit is a key frame.
    pub(crate) fn has_long_blocks(&self) -> bool {
        self.setup.descriptors.is_v2() && self.animated.values().any(|&frames| frames > 1)
    }

    /// With all that is trimmed.
    pub fn coded_seconds(&self) -> f64 {
        self.units as f64 * self.setup.frame_len() as f64 / f64::from(self.setup.sample_rate)
    }
}

pub struct Scan {
    pub sequences: Vec<Sequence>,
    /// The rules that the stream breaks. Each sequence's setup has those of its descriptors.
    pub violations: Vec<Violation>,
}

impl Scan {
    pub fn of(source: &Source) -> Result<Self> {
        let mut stream = ObuStream::new(source, 0);
        let (mut sequences, mut found) = (Vec::new(), source.violations().to_vec());
        let (mut openings, mut place) = (Openings::default(), 0);
        let (mut room_bytes, mut seconds) = (checkpoints::ROOM_BYTES, 0.0);
        while let Some((setup, originals)) = openings.read(&mut stream, &mut found)? {
            let sequence =
                read_units(&mut stream, setup, place, originals, &mut room_bytes, &mut found)?;
            seconds += sequence.coded_seconds();
            sequences.push(sequence);
            place = stream.place();
            thin_out(&mut found, 0);
            let checker =
                &mut Checker { found: &mut found, offset: stream.offset(), clause: "5.2" };
            require!(
                checker,
                sequences.len() <= MAX_SEQUENCES,
                Fatal,
                "limit",
                "the file is over the limit of {MAX_SEQUENCES} joined sequences"
            );
            require!(
                checker,
                seconds <= f64::from(MAX_HOURS * 3600),
                Fatal,
                "limit",
                "its audio is over the limit of {MAX_HOURS} hours"
            );
            let has_next = matches!(stream.peek()?, Peeked::Obu(obu)
                if obu.header.kind == ObuKind::SequenceHeader);
            if !has_next || found.iter().any(|violation| violation.severity == Severity::Fatal) {
                break;
            }
        }
        Ok(Self { sequences, violations: found })
    }

    pub fn all_violations(&self) -> impl Iterator<Item = &Violation> {
        self.sequences.iter().flat_map(|s| &s.setup.violations).chain(&self.violations)
    }
}

struct ByteCounts {
    bytes: Vec<u64>,
    originals: Originals,
    /// Bytes of the descriptors in the unit that is being read.
    repeated: u64,
}

impl Visitor for ByteCounts {
    fn packet(&mut self, slot: usize, packet: &[u8]) {
        self.bytes[slot] += packet.len() as u64;
    }

    fn descriptor(&mut self, obu: &Obu, found: &mut Vec<Violation>) {
        self.repeated += obu.header.obu_len() as u64;
        let checker = &mut Checker { found, offset: obu.offset, clause: "4" };
        require!(
            checker,
            self.originals.has_copy(obu),
            Fault,
            "redundant-descriptor",
            "a descriptor in mid-stream is not a redundant copy of the first"
        );
    }
}

fn read_units(
    stream: &mut ObuStream,
    setup: Setup,
    place: u64,
    originals: Originals,
    room_bytes: &mut usize,
    found: &mut Vec<Violation>,
) -> Result<Sequence> {
    let mut tally = ByteCounts { bytes: vec![0; setup.substreams.len()], originals, repeated: 0 };
    let mut load = LinkLoad::new(stream.place() - place);
    let mut parameters = Parameters::new(&setup);
    let mut rules = TimingRules::new(&setup, stream.is_mp4());
    let (mut samples, mut units, mut trimmed) = (0, 0, Vec::<Range<u64>>::new());
    // The sequences that may follow need some too.
    let mut checkpoints = Checkpoints::new(*room_bytes / 2);
    let mut modes = vec![Vec::new(); setup.elements.len()];
    let mut animated = BTreeMap::new();
    loop {
        let start = stream.place();
        checkpoints.offer(units, start, samples, &parameters);
        let Some(unit) = next_unit(stream, &setup, &mut tally, found)? else { break };
        load.push(stream.place() - start - std::mem::take(&mut tally.repeated));
        let before = found.len();
        rules.check(&unit, &setup, found);
        thin_out(found, before);
        for block in &unit.parameters {
            let longest = animated.entry(block.id).or_default();
            *longest = frames_in(block, &setup).0.max(*longest);
        }
        parameters.advance(&setup, &unit.parameters);
        for (runs, track) in modes.iter_mut().zip(parameters.demix_tracks()) {
            let mode = track.map(|track| track.mode()).filter(|_| !unit.heard.is_empty());
            if let Some(mode) =
                mode.filter(|&mode| runs.last().is_none_or(|&(_, last)| last != mode))
            {
                runs.push((samples, mode));
            }
        }
        if unit.heard.start > 0 && trimmed.len() < MAX_TRIMMED_RANGES {
            let at = samples + trimmed.iter().map(|range| range.end - range.start).sum::<u64>();
            let start = trimmed.pop_if(|last| last.end == at).map_or(at, |last| last.start);
            trimmed.push(start..at + unit.heard.start as u64);
        }
        samples += unit.heard.len() as u64;
        units += 1;
    }
    rules.finish(&setup, stream.offset(), found);
    *room_bytes = room_bytes.saturating_sub(checkpoints.bytes);
    Ok(Sequence {
        setup: Arc::new(setup),
        place,
        samples,
        units,
        trimmed,
        checkpoints: checkpoints.list,
        bytes: tally.bytes,
        modes,
        load,
        animated,
    })
}
