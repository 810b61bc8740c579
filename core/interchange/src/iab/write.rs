//! A Level 0 track file of one bed and any objects, within Dolby's IMF profile.

use std::io::Write;

use lamina_base::{Error, ErrorExt, Note, NoteExt};
use lamina_container::{
    Output,
    mxf::{Clip, ClipWriter, Rational, Set, names::*},
};
use lamina_layout::{Block, Layout, Quantizer};

use super::{
    Timing, channels,
    frame::{AUDIO_PCM, BED, FRAME, FRAME_SEQUENCE, OBJECT, SAMPLE_RATES, VERSION},
    labels::{self, *},
    loudspeakers::{self, BED_IDS},
    stream::{FRAME_TAG, PREAMBLE_TAG},
    write_object::TrackObject,
};
use crate::{bits::BitWriter, error::Result};

/// The level of the line-up tone in SMPTE RP 155.
const ALIGNMENT_DBFS: i8 = -20;
const MAX_TITLE_CHARS: usize = 255;

/// What a track file says of its bed.
#[derive(Clone, Debug)]
pub struct BedTrack {
    pub layout: Layout,
    pub timing: Timing,
    pub frames: u64,
    pub title: String,
    /// An RFC 5646 tag.
    pub language: Option<String>,
}

impl BedTrack {
    /// `fill` gets each frame's first sample and a block of its length, in `itu` order. Samples
    /// beyond full scale clip.
    ///
    /// # Panics
    /// If the sample rate is not 48 or 96 kHz.
    pub fn write(
        &self,
        output: &mut Output,
        fill: impl FnMut(u64, &mut Block) -> Result,
    ) -> Result {
        self.write_with(&[], output, fill)
    }

    /// The same with `objects`, whose channels follow those of the bed in each block.
    pub fn write_with(
        &self,
        objects: &[TrackObject],
        output: &mut Output,
        mut fill: impl FnMut(u64, &mut Block) -> Result,
    ) -> Result {
        let (path, timing) = (output.path().to_owned(), self.timing);
        let failed = Error::writing(&path);
        let ids = channels::ids_of(self.layout)?;
        let wrapper = ClipWriter::new(output, self.clip()).map_err(&failed)?;
        let longest = (0..5).map(|number| timing.frame_len(number)).max().unwrap_or(0);
        let mut block = Block::new(ids.len() + objects.len(), longest);
        let mut lens = [0; 5];
        for number in 0..self.frames {
            block.set_len(timing.frame_len(number));
            fill(timing.start_of(number), &mut block)?;
            let place = Timing::place_in_cadence(number);
            let bytes = frame(timing, number, &ids, objects, &block);
            lens[usize::from(place)] = bytes.len() as u64;
            output.write_all(&bytes).map_err(&failed)?;
        }
        let len = |number| lens[usize::from(Timing::place_in_cadence(number))];
        wrapper.finish(output, len).map_err(&failed)
    }

    /// What whoever receives the file must know.
    pub fn notes(&self) -> Vec<Note> {
        let ids = channels::ids_of(self.layout).unwrap_or_default();
        let objects = ids.into_iter().filter(|id| !BED_IDS.contains(id));
        let names = objects.map(channels::name).collect::<Vec<_>>().join(" ");
        let objects = (!names.is_empty()).then(|| {
            Note::info(format!(
                "{names} are written as still objects, since a bed in Dolby's IMF profile is at \
                 most 7.1.2"
            ))
        });
        let rate = self.timing.frame_rate;
        let draft = rate.has_cadence().then(|| {
            Note::warning(format!(
                "the code for {rate} fps is from a committee draft of ST 2098-2, so the file is \
                 outside Dolby's IMF profile and other tools may refuse it; ask whoever receives \
                 it, or use another frame rate"
            ))
        });
        objects.into_iter().chain(draft).collect()
    }

    /// Clauses 5.9 and 5.10.
    fn clip(&self) -> Clip {
        let edit_rate = self.timing.frame_rate.ratio();
        let descriptor = Set::new(labels::DESCRIPTOR)
            .with_rational(AUDIO_SAMPLING_RATE, Rational(self.timing.sample_rate, 1))
            .with(LOCKED, [0])
            .with(CHANNEL_COUNT, [0; 4])
            .with(QUANTIZATION_BITS, u32::from(BITS).to_be_bytes())
            .with(SOUND_CODING, IAB_CODING.bytes())
            .with_rational(REFERENCE_IMAGE_EDIT_RATE, edit_rate)
            .with(REFERENCE_ALIGNMENT_LEVEL, ALIGNMENT_DBFS.to_be_bytes());
        let mut soundfield = Set::new(SOUNDFIELD_LABEL)
            .with(MCA_DICTIONARY_ID, IAB_SOUNDFIELD.bytes())
            .with_text(MCA_TAG_SYMBOL, TAG)
            .with_text(MCA_TAG_NAME, TAG)
            .with_text(MCA_TITLE, &self.title.chars().take(MAX_TITLE_CHARS).collect::<String>())
            .with_text(MCA_TITLE_VERSION, "1")
            // The primary programme, as a finished mix.
            .with_text(MCA_CONTENT_KIND, "PRM")
            .with_text(MCA_ELEMENT_KIND, "FCMP");
        if let Some(language) = &self.language {
            soundfield = soundfield.with(SPOKEN_LANGUAGE, language);
        }
        Clip {
            conforms_to: LEVEL_0,
            container: CLIP_WRAPPED,
            element_key: ELEMENT_KEY,
            edit_rate,
            edit_units: self.frames,
            descriptor,
            soundfield,
        }
    }
}

pub(super) fn element(kind: u32, payload: &[u8]) -> Vec<u8> {
    [&BitWriter::default().plex(8, kind).plex(8, payload.len() as u32).bytes(), payload].concat()
}

/// An IAFrame of 24 bits, behind an empty preamble.
pub(super) fn wrap(timing: Timing, signals: u32, elements: &[Vec<u8>]) -> Vec<u8> {
    let rate = SAMPLE_RATES.iter().position(|&rate| rate == timing.sample_rate);
    let mut header = BitWriter::default();
    header.write(8, VERSION.into()).write(2, rate.expect("IAB has this rate") as u32).write(2, 1);
    header.write(4, timing.frame_rate.code().into()).plex(8, signals);
    header.plex(8, elements.len() as u32);
    let frame = element(FRAME, &[header.bytes(), elements.concat()].concat());
    [&[PREAMBLE_TAG, 0, 0, 0, 0, FRAME_TAG], &(frame.len() as u32).to_be_bytes()[..], &frame]
        .concat()
}

pub(super) fn pcm_element(audio: u32, samples: &[f32]) -> Vec<u8> {
    let quantizer = Quantizer::new(BITS);
    let mut payload = BitWriter::default().plex(8, audio).bytes();
    for &sample in samples {
        payload.extend_from_slice(&quantizer.code(sample).to_le_bytes()[..3]);
    }
    element(AUDIO_PCM, &payload)
}

/// Dolby's profile wants the bed first, and each definition straight after its own audio.
fn frame(
    timing: Timing,
    number: u64,
    channel_ids: &[u32],
    objects: &[TrackObject],
    block: &Block,
) -> Vec<u8> {
    let mut elements = Vec::new();
    if timing.frame_rate.has_cadence() {
        elements.push(element(FRAME_SEQUENCE, &[Timing::place_in_cadence(number)]));
    }
    let signals = channel_ids.iter().copied().zip(block.iter());
    let (mut in_bed, others): (Vec<_>, Vec<_>) = signals.partition(|(id, _)| BED_IDS.contains(id));
    in_bed.sort_by_key(|(id, _)| BED_IDS.iter().position(|known| known == id));
    let mut bed = BitWriter::default();
    // Bed 1, which is not conditional.
    bed.plex(8, 1).write(1, 0).plex(4, in_bed.len() as u32);
    for (&(channel, samples), audio) in in_bed.iter().zip(1..) {
        elements.push(pcm_element(audio, samples));
        // At unity gain, with no decorrelation.
        bed.plex(4, channel).plex(8, audio).write(3, 0);
    }
    // Reserved bits, a content that is "not indicated", and no children.
    bed.write(10, 0x180).align().write(8, 1).plex(8, 0);
    elements.push(element(BED, &bed.bytes()));

    for ((channel, samples), audio) in others.into_iter().zip(in_bed.len() as u32 + 1..) {
        elements.push(pcm_element(audio, samples));
        elements.push(element(OBJECT, &loudspeakers::definition(audio, channel, timing)));
    }
    let moving = objects.iter().zip(block.iter().skip(channel_ids.len()));
    for ((object, samples), audio) in moving.zip(channel_ids.len() as u32 + 1..) {
        elements.push(pcm_element(audio, samples));
        elements.push(element(OBJECT, &object.definition(audio, timing, number)));
    }
    wrap(timing, block.channels() as u32, &elements)
}
