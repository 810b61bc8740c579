//! Decodes a sequence frame by frame, as far as its coded channels.

use std::{
    collections::VecDeque,
    ops::Range,
    panic::{AssertUnwindSafe, catch_unwind},
};

use lamina_base::{Error, ErrorExt, ErrorKind, Result};
use lamina_codec::Decoder;
use lamina_layout::{Block, Cpu};
use lamina_master::{
    Master, MasterExt,
    parameters::Parameters,
    scan::Sequence,
    setup::Setup,
    stream::ObuStream,
    units::{Unit, Visitor, next_unit},
};

use crate::{
    parallel::{self, Ahead},
    render::MixRenderer,
};

/// With fewer, waking the workers costs more; with more, missing the cache does.
const BATCH_SAMPLES: usize = 32_768;
/// These end a batch sooner only where frames are tiny, or packets or parameters are swollen.
const BATCH_UNITS: usize = 512;
const BATCH_BYTES: u64 = 8 << 20;
const BATCH_SUBBLOCKS: usize = 1 << 16;

/// -300 dBFS. Opus decodes silence to about 1e-30, which turns into slow denormals in a filter.
const SILENCE: f32 = 1e-15;

/// Copies a decoded substream into its element's coded channels, with their output gain.
pub fn gather(decoded: &Block, first_channel: usize, gains: &[f32], coded: &mut Block) {
    for (channel, samples) in (first_channel..).zip(decoded.iter()) {
        let (heard, padding) = coded.channel_mut(channel).split_at_mut(samples.len());
        let gain = gains[channel];
        Cpu::detect().run(
            #[inline(always)]
            move || {
                for (out, sample) in heard.iter_mut().zip(samples) {
                    *out = if sample.abs() < SILENCE { 0.0 } else { sample * gain };
                }
            },
        );
        padding.fill(0.0);
    }
}

struct SubstreamDecoder {
    slot: usize,
    channels: usize,
    decoder: Box<dyn Decoder>,
    /// One of each for every unit of the batch.
    packets: Vec<Vec<u8>>,
    decoded: Vec<Block>,
    /// The first unit of the batch that would not decode, and why.
    damage: Option<(usize, String)>,
}

impl SubstreamDecoder {
    fn decode(&mut self, units: usize, frame_len: usize) {
        let Self { decoder, packets, decoded, .. } = self;
        decoded.resize_with(units, || Block::new(self.channels, frame_len));
        let mut frames = packets.iter().zip(decoded).enumerate();
        self.damage = frames.find_map(|(unit, (packet, output))| {
            // The codecs are others' code, and a damaged packet must not take a host down.
            match catch_unwind(AssertUnwindSafe(|| decoder.decode(packet, output))) {
                Ok(result) => result.err().map(|error| (unit, error.to_string())),
                Err(_) => Some((unit, "its decoder failed".to_owned())),
            }
        });
    }
}

/// One substream's share of the batch that is being played.
struct Decoded {
    element: usize,
    first_channel: usize,
    frames: Vec<Block>,
}

/// The units of a batch, and the decoders that have them in hand.
type Decoding = (Result<VecDeque<Unit>>, Ahead<Vec<SubstreamDecoder>>);

/// Hands each packet to the decoder of its substream.
struct PacketSorter<'a>(&'a mut [SubstreamDecoder]);

impl Visitor for PacketSorter<'_> {
    fn packet(&mut self, slot: usize, packet: &[u8]) {
        if let Ok(index) = self.0.binary_search_by_key(&slot, |substream| substream.slot) {
            self.0[index].packets.push(packet.to_vec());
        }
    }
}

pub struct Frames {
    master: Master,
    sequence: usize,
    stream: ObuStream,
    /// Empty while they work on `ahead`.
    substreams: Vec<SubstreamDecoder>,
    ahead: Option<Decoding>,
    decoded: Vec<Decoded>,
    output_gains: Vec<Vec<f32>>,
    batch: VecDeque<Unit>,
    /// How many units of the batch have been taken.
    taken: usize,
    has_ended: bool,
    /// Units that end by here only move the parameters on.
    skip_to: u64,
    /// Samples heard before the next frame.
    pub position: u64,
    pub parameters: Parameters,
    /// For each element of the setup. Channels that no renderer needs stay silent.
    pub coded: Vec<Block>,
}

impl Frames {
    /// Decodes what `renderers` need, starting early enough to be right from `position` on.
    pub fn new<'a>(
        master: &Master,
        sequence: usize,
        renderers: impl Iterator<Item = &'a MixRenderer>,
        position: u64,
    ) -> Result<Self> {
        let used = renderers.flat_map(|renderer| &renderer.elements);
        Self::of_layers(master, sequence, used.map(|used| (used.element, used.layer)), position)
    }

    /// As [`Frames::new`], for each `(element, layer)` that is `wanted`.
    pub(crate) fn of_layers(
        master: &Master,
        sequence: usize,
        wanted: impl Iterator<Item = (usize, usize)>,
        position: u64,
    ) -> Result<Self> {
        let Sequence { setup, checkpoints, .. } = &master.sequences()[sequence];
        let mut layers = vec![None; setup.elements.len()];
        for (element, layer) in wanted {
            layers[element] = layers[element].max(Some(layer));
        }
        let (mut substreams, mut decoded, mut coded) = (Vec::new(), Vec::new(), Vec::new());
        for (element, (decodable, layer)) in setup.elements.iter().zip(layers).enumerate() {
            let mut channels = 0..0;
            for slot in layer.map_or(0..0, |layer| decodable.substreams(layer)) {
                channels = channels.end..channels.end + setup.substreams[slot].channels;
                let decoder = lamina_codec::decoder(setup.codec_of(slot), channels.len())
                    .map_err(|error| Error::new(ErrorKind::Unsupported, error.to_string()))?;
                substreams.push(SubstreamDecoder {
                    slot,
                    channels: channels.len(),
                    decoder,
                    packets: Vec::new(),
                    decoded: Vec::new(),
                    damage: None,
                });
                decoded.push(Decoded {
                    element,
                    first_channel: channels.start,
                    frames: Vec::new(),
                });
            }
            coded.push(Block::new(channels.end, setup.frame_len()));
        }
        // The standard's roll distance is enough to listen to. Opus's band energies take about
        // four times as long to settle on those of an unbroken decode.
        let roll = 4 * u64::from(setup.codec.required_roll_distance().unsigned_abs());
        let skip_to = position.saturating_sub(roll * setup.frame_len() as u64);
        let start = &checkpoints[checkpoints.partition_point(|c| c.position < skip_to).max(1) - 1];
        Ok(Self {
            master: master.clone(),
            sequence,
            stream: ObuStream::new(master.source(), start.place),
            substreams,
            ahead: None,
            decoded,
            output_gains: setup.elements.iter().map(|element| element.output_gains()).collect(),
            batch: VecDeque::new(),
            taken: 0,
            has_ended: false,
            skip_to,
            position: start.position,
            parameters: start.parameters.clone(),
            coded,
        })
    }

    /// Moves to the next frame, and says which of its samples are heard.
    pub(crate) fn next(&mut self) -> Result<Option<Range<usize>>> {
        let master = self.master.clone();
        let setup = &master.sequences()[self.sequence].setup;
        if self.batch.is_empty() {
            self.next_batch(setup)?;
        }
        let Some(unit) = self.batch.pop_front() else { return Ok(None) };
        for Decoded { element, first_channel, frames } in &self.decoded {
            let gains = &self.output_gains[*element];
            gather(&frames[self.taken], *first_channel, gains, &mut self.coded[*element]);
        }
        self.taken += 1;
        self.pass(setup, &unit);
        Ok(Some(unit.heard))
    }

    fn pass(&mut self, setup: &Setup, unit: &Unit) {
        self.parameters.advance(setup, &unit.parameters);
        self.position += unit.heard.len() as u64;
    }

    /// With workers at hand, they decode a batch while the one before it is played.
    fn next_batch(&mut self, setup: &Setup) -> Result {
        let (units, substreams) = self.ahead.take().unwrap_or_else(|| self.start_batch(setup));
        self.substreams = substreams.wait();
        let units = units?;
        for (substream, decoded) in self.substreams.iter_mut().zip(&mut self.decoded) {
            if let Some((unit, why)) = &substream.damage {
                let (id, offset) = (setup.substreams[substream.slot].id, units[*unit].offset);
                let message = format!(
                    "a frame of substream {id} is damaged: {why} (in the temporal unit at byte \
                     {offset}); copy or export the master again"
                );
                let error = Error::new(ErrorKind::Malformed, message);
                return Err(error.at_offset(offset).in_file(self.master.path()));
            }
            std::mem::swap(&mut substream.decoded, &mut decoded.frames);
        }
        (self.batch, self.taken) = (units, 0);
        if parallel::has_workers() && !self.has_ended {
            self.ahead = Some(self.start_batch(setup));
        }
        Ok(())
    }

    fn start_batch(&mut self, setup: &Setup) -> Decoding {
        let units = self.read_units(setup);
        let (count, frame_len) = (units.as_ref().map_or(0, VecDeque::len), setup.frame_len());
        let mut substreams = std::mem::take(&mut self.substreams);
        let decode = move || {
            parallel::each(&mut substreams, |substream| substream.decode(count, frame_len));
            substreams
        };
        (units, Ahead::start(decode))
    }

    fn read_units(&mut self, setup: &Setup) -> Result<VecDeque<Unit>> {
        let wanted = BATCH_SAMPLES.div_ceil(setup.frame_len().max(1)).min(BATCH_UNITS);
        let wanted = if parallel::has_workers() { wanted } else { 1 };
        let (mut units, mut bytes, mut subblocks) = (VecDeque::new(), 0, 0);
        while units.len() < wanted
            && bytes < BATCH_BYTES
            && subblocks < BATCH_SUBBLOCKS
            && !self.has_ended
        {
            let start = self.stream.place();
            self.substreams.iter_mut().for_each(|s| s.packets.truncate(units.len()));
            let sorter = &mut PacketSorter(&mut self.substreams);
            match next_unit(&mut self.stream, setup, sorter, &mut Vec::new())? {
                Some(unit) if self.skip_to > self.position + unit.heard.len() as u64 => {
                    self.pass(setup, &unit);
                }
                Some(unit) => {
                    self.skip_to = 0;
                    bytes += self.stream.place() - start;
                    subblocks += unit.subblocks;
                    units.push_back(unit);
                }
                None => self.has_ended = true,
            }
        }
        Ok(units)
    }
}
