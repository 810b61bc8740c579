//! One IAFrame (SMPTE ST 2098-2, clauses 9 and 10).

use std::ops::Range;

use lamina_base::ErrorExt;

use super::{FrameRate, Timing};
use crate::{
    bits::Bits,
    error::{Result, over_limit},
};

pub(super) const FRAME: u32 = 0x08;
pub(super) const BED: u32 = 0x10;
pub(super) const BED_REMAP: u32 = 0x20;
pub(super) const OBJECT: u32 = 0x40;
const AUDIO_DLC: u32 = 0x200;
pub(super) const AUDIO_PCM: u32 = 0x400;
pub(super) const FRAME_SEQUENCE: u32 = 0x800;

pub(super) const VERSION: u8 = 1;
/// By code.
pub(super) const SAMPLE_RATES: [u32; 2] = [48_000, 96_000];
const BIT_DEPTHS: [u8; 2] = [16, 24];
const ALWAYS_USE: u8 = 0xff;
/// Eight times what the standard allows.
const MAX_SIGNALS: usize = 1024;

#[derive(Clone, Debug)]
pub(super) struct Frame {
    pub(super) offset: u64,
    pub(super) timing: Timing,
    pub(super) bits: u8,
    pub(super) place_in_cadence: u8,
    pub(super) beds: Vec<Bed>,
    pub(super) objects: Vec<Object>,
    /// For each audio id, where its samples lie among the frame's bytes.
    pub(super) audio: Vec<(u32, Range<usize>)>,
    /// The offset of the first DLC element.
    pub(super) compressed_at: Option<u64>,
    /// The offset of the first BedRemap, wherever it is.
    pub(super) remap_at: Option<u64>,
}

/// What beds and objects have in common.
#[derive(Clone, Debug, Default)]
pub(super) struct Definition {
    pub(super) offset: u64,
    pub(super) id: u32,
    /// Only a conditional element has one.
    pub(super) use_case: Option<u8>,
    pub(super) text: String,
    /// The kind and offset of the first element inside it.
    pub(super) child: Option<(u32, u64)>,
}

impl Definition {
    /// Otherwise it is for one kind of cinema.
    pub(super) fn is_always_used(&self) -> bool {
        self.use_case.is_none_or(|case| case == ALWAYS_USE)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Bed {
    pub(super) definition: Definition,
    pub(super) channels: Vec<Channel>,
}

impl Bed {
    pub(super) fn channel_ids(&self) -> Vec<u32> {
        self.channels.iter().map(|channel| channel.id).collect()
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Channel {
    pub(super) id: u32,
    /// 0 is silence.
    pub(super) audio: u32,
    pub(super) gain: f64,
    pub(super) decorrelation: f64,
}

#[derive(Clone, Debug)]
pub(super) struct Object {
    pub(super) definition: Definition,
    pub(super) audio: u32,
    /// One for each sub-block. `None` keeps the one before.
    pub(super) pans: Vec<Option<Pan>>,
}

/// Lengths are in the unit cube, from the front left at ear height (11.1).
#[derive(Clone, Copy, Debug)]
pub(super) struct Pan {
    pub(super) gain: f64,
    pub(super) position: [f64; 3],
    /// How far the object may be moved to a loudspeaker.
    pub(super) snap: Option<f64>,
    /// A gain for each zone of Table 25.
    pub(super) zones: Option<[f64; 9]>,
    pub(super) spread: [f64; 3],
    pub(super) decorrelation: f64,
}

impl Frame {
    /// `number` gives the place in the cadence to a frame that does not state it.
    pub(super) fn parse(bytes: &[u8], offset: u64, number: u64) -> Result<Self> {
        let mut whole = Bits::new(bytes, offset, "a frame");
        let (FRAME, _, mut bits) = element(&mut whole)? else {
            return Err(whole.malformed("does not open with an IAFrame").at_offset(offset));
        };
        let (version, rate, depth) = (bits.small(8)?, bits.small(2)?, bits.small(2)?);
        let frame_rate = bits.small(4)?;
        let reserved = |what: &str| bits.malformed(format!("has an unknown {what}"));
        if version != VERSION {
            return Err(reserved("version"));
        }
        let mut frame = Self {
            offset,
            timing: Timing {
                frame_rate: FrameRate::from_code(frame_rate)
                    .ok_or_else(|| reserved("frame rate"))?,
                sample_rate: *SAMPLE_RATES
                    .get(usize::from(rate))
                    .ok_or_else(|| reserved("sample rate"))?,
            },
            bits: *BIT_DEPTHS.get(usize::from(depth)).ok_or_else(|| reserved("bit depth"))?,
            place_in_cadence: Timing::place_in_cadence(number),
            beds: Vec::new(),
            objects: Vec::new(),
            audio: Vec::new(),
            compressed_at: None,
            remap_at: None,
        };
        let _max_rendered = bits.plex(8)?;
        let mut signals = 0;
        for _ in 0..bits.plex(8)? {
            signals += frame.take_element(&mut bits)?;
            if signals.max(frame.audio.len()) > MAX_SIGNALS {
                let limit = format!("a frame is over the limit of {MAX_SIGNALS} signals");
                return Err(over_limit(limit).at_offset(offset));
            }
        }
        let needed = frame.samples() * usize::from(frame.bits / 8);
        if let Some((id, span)) = frame.audio.iter().find(|(_, span)| span.len() != needed) {
            let problem = format!("has {} bytes of audio {id}, and not {needed}", span.len());
            return Err(whole.malformed(problem).at_offset(offset + span.start as u64));
        }
        Ok(frame)
    }

    pub(super) fn samples(&self) -> usize {
        self.timing.frame_len(self.place_in_cadence.into())
    }

    pub(super) fn definitions(&self) -> impl Iterator<Item = &Definition> {
        let beds = self.beds.iter().map(|bed| &bed.definition);
        beds.chain(self.objects.iter().map(|object| &object.definition))
    }

    pub(super) fn audio(&self, id: u32) -> Option<Range<usize>> {
        self.audio.iter().find(|audio| audio.0 == id).map(|audio| audio.1.clone())
    }

    /// The first audio id that a bed or object names and the frame does not hold.
    pub(super) fn missing_audio(&self) -> Option<u32> {
        let channels = self.beds.iter().flat_map(|bed| &bed.channels).map(|channel| channel.audio);
        let mut ids = channels.chain(self.objects.iter().map(|object| object.audio));
        ids.find(|&id| id != 0 && self.compressed_at.is_none() && self.audio(id).is_none())
    }

    /// Gives the number of signals that the element adds.
    fn take_element(&mut self, frame: &mut Bits) -> Result<usize> {
        let (kind, offset, mut bits) = element(frame)?;
        match kind {
            BED => {
                let mut definition = Definition { offset, id: bits.plex(8)?, ..Default::default() };
                definition.use_case = bits.optional(8)?.map(|case| case as u8);
                let count = bits.plex(4)?.min(MAX_SIGNALS as u32 + 1);
                let channels = bits.list(count, channel)?;
                bits.skip(10)?;
                self.take_tail(&mut definition, &mut bits)?;
                self.beds.push(Bed { definition, channels });
                return Ok(count.max(1) as usize);
            }
            OBJECT => {
                let mut definition = Definition { offset, id: bits.plex(8)?, ..Default::default() };
                let audio = bits.plex(8)?;
                // A reserved bit stands on either side of the use case.
                definition.use_case = bits.optional(9)?.map(|case| case as u8);
                bits.skip(1)?;
                let pans = (0..self.timing.frame_rate.sub_blocks())
                    .map(|index| (index == 0 || bits.flag()?).then(|| pan(&mut bits)).transpose())
                    .collect::<Result<_>>()?;
                self.take_tail(&mut definition, &mut bits)?;
                self.objects.push(Object { definition, audio, pans });
                return Ok(1);
            }
            AUDIO_PCM => self.audio.push((bits.plex(8)?, bits.rest())),
            AUDIO_DLC => _ = self.compressed_at.get_or_insert(offset),
            BED_REMAP => _ = self.remap_at.get_or_insert(offset),
            FRAME_SEQUENCE => match bits.small(8)? {
                place @ 0..5 => self.place_in_cadence = place,
                _ => return Err(bits.malformed("has a frame index above 4")),
            },
            _ => {}
        }
        Ok(0)
    }

    /// The description and the children, with which both kinds of definition end.
    fn take_tail(&mut self, definition: &mut Definition, bits: &mut Bits) -> Result {
        bits.align();
        if bits.small(8)? & 0x80 != 0 {
            while let byte @ 1.. = bits.small(8)? {
                definition.text.push(byte.into());
            }
        }
        for _ in 0..bits.plex(8)? {
            let (kind, offset, _) = element(bits)?;
            definition.child.get_or_insert((kind, offset));
            if kind == BED_REMAP {
                self.remap_at.get_or_insert(offset);
            }
        }
        Ok(())
    }
}

/// Its kind, its offset and its payload.
fn element<'a>(bits: &mut Bits<'a>) -> Result<(u32, u64, Bits<'a>)> {
    let (offset, kind, len) = (bits.offset(), bits.plex(8)?, bits.plex(8)?);
    let what = match kind {
        FRAME => "a frame",
        BED => "a bed",
        OBJECT => "an object",
        _ => "an element",
    };
    Ok((kind, offset, bits.part(len, what)?))
}

fn channel(bits: &mut Bits) -> Result<Channel> {
    let (id, audio, gain) = (bits.plex(4)?, bits.plex(8)?, gain(bits)?);
    let decorrelation = if bits.flag()? { decorrelation(bits)? } else { 0.0 };
    Ok(Channel { id, audio, gain, decorrelation })
}

fn pan(bits: &mut Bits) -> Result<Pan> {
    let gain = gain(bits)?;
    bits.skip(3)?;
    let mut across = || bits.read(16).map(|code| (f64::from(code) - 32_767.0).max(0.0) / 32_768.0);
    let position = [across()?, across()?, fraction(bits, 16)?];
    let mut snap = None;
    if bits.flag()? {
        snap = Some(if bits.flag()? { fraction(bits, 12)? } else { 1.0 });
        bits.skip(1)?;
    }
    let mut zones = bits.flag()?.then_some([0.0; 9]);
    for zone in zones.iter_mut().flatten() {
        *zone = prefixed(bits, 10)?;
    }
    let spread = match bits.read(2)? {
        0 => [fraction(bits, 8)?; 3],
        1 => [0.0; 3],
        2 => [fraction(bits, 12)?; 3],
        _ => [fraction(bits, 12)?, fraction(bits, 12)?, fraction(bits, 12)?],
    };
    Ok(Pan { gain, position, snap, zones, spread, decorrelation: decorrelation(bits)? })
}

/// Clause 5.5 and Table 21.
fn gain(bits: &mut Bits) -> Result<f64> {
    Ok(match bits.read(2)? {
        0 => 1.0,
        1 => 0.0,
        _ => match bits.read(10)? {
            0x3ff => 0.0,
            code => (-f64::from(code) / 64.0).exp2(),
        },
    })
}

fn decorrelation(bits: &mut Bits) -> Result<f64> {
    bits.skip(4)?;
    prefixed(bits, 8)
}

/// Two bits that say 0, 1, or that the value follows.
fn prefixed(bits: &mut Bits, width: usize) -> Result<f64> {
    match bits.read(2)? {
        whole @ 0..2 => Ok(whole.into()),
        _ => fraction(bits, width),
    }
}

/// From 0 to 1 (5.4).
fn fraction(bits: &mut Bits, width: usize) -> Result<f64> {
    Ok(f64::from(bits.read(width)?) / f64::from((1 << width) - 1))
}
