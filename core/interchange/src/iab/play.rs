//! From frames to the one model of beds and objects.

use std::collections::{BTreeSet, HashMap};

use lamina_layout::{Block, Layout, Quantizer};
use lamina_render::{Placement, Position, Zone};

use super::{
    channels,
    frame::{Frame, Pan},
    rate::sub_block_start,
};
use crate::{
    renderer::{Renderer, Voice},
    sound::{Change, Sound, Target},
};

/// At 23.976 frames a second and 96 kHz.
pub(super) const LONGEST_FRAME: usize = 4004;
const EAR_HEIGHT: [f64; 2] = [-90.0, 15.0];
const OVERHEAD: [f64; 2] = [15.0, 90.0];
/// The azimuths and elevations of the zones of ST 2098-2, Table 25.
const ZONES: [[[f64; 2]; 2]; 9] = [
    [[5.0, 45.0], EAR_HEIGHT],
    [[-5.0, 5.0], EAR_HEIGHT],
    [[-45.0, -5.0], EAR_HEIGHT],
    [[45.0, 120.0], EAR_HEIGHT],
    [[-120.0, -45.0], EAR_HEIGHT],
    [[120.0, 180.0], EAR_HEIGHT],
    [[-180.0, -120.0], EAR_HEIGHT],
    [[0.0, 180.0], OVERHEAD],
    [[-180.0, 0.0], OVERHEAD],
];

/// A bed's id and one of its channel ids, or an object's id.
type Key = (u32, Option<u32>);

#[derive(Default)]
struct Playing {
    voice: Voice,
    sound: Option<Sound>,
}

pub(super) struct Player {
    renderer: Renderer,
    /// Only those of the last frame, so an id that comes back later starts afresh.
    playing: HashMap<Key, Playing>,
    samples: Vec<f32>,
    /// What the frames so far have had that is not carried over.
    pub(super) losses: BTreeSet<&'static str>,
}

impl Player {
    pub(super) fn new(layout: Layout) -> Self {
        Self {
            renderer: Renderer::new(layout.into(), LONGEST_FRAME),
            playing: HashMap::new(),
            samples: Vec::new(),
            losses: BTreeSet::new(),
        }
    }

    /// `bytes` are those that the frame was read from.
    pub(super) fn play(&mut self, frame: &Frame, bytes: &[u8]) -> &Block {
        self.losses.extend(losses(frame));
        let mut before = std::mem::take(&mut self.playing);
        for bed in frame.beds.iter().filter(|bed| bed.definition.is_always_used()) {
            let layout = channels::layout_of(&bed.channel_ids());
            for channel in &bed.channels {
                let Some(target) = channels::target(channel.id, layout) else { continue };
                let (key, sound) =
                    ((bed.definition.id, Some(channel.id)), Sound { target, gain: channel.gain });
                load(frame, bytes, channel.audio, &mut self.samples);
                let playing = self.add(frame, before.remove(&key), [Some(sound)]);
                self.playing.insert(key, playing);
            }
        }
        for object in frame.objects.iter().filter(|object| object.definition.is_always_used()) {
            let (key, sounds) =
                ((object.definition.id, None), object.pans.iter().map(|pan| pan.map(sound)));
            load(frame, bytes, object.audio, &mut self.samples);
            let playing = self.add(frame, before.remove(&key), sounds);
            self.playing.insert(key, playing);
        }
        self.renderer.advance(frame.samples())
    }

    pub(super) fn finish(&mut self) -> &Block {
        self.renderer.finish()
    }

    /// Plays the loaded samples.
    fn add(
        &mut self,
        frame: &Frame,
        playing: Option<Playing>,
        sounds: impl IntoIterator<Item = Option<Sound>>,
    ) -> Playing {
        let mut playing = playing.unwrap_or_default();
        let changes = changes(frame, self.renderer.position(), &mut playing.sound, sounds);
        self.renderer.play(&mut playing.voice, &self.samples, changes);
        playing
    }
}

pub(super) fn load(frame: &Frame, bytes: &[u8], audio: u32, samples: &mut Vec<f32>) {
    let words = &bytes[frame.audio(audio).filter(|_| audio != 0).unwrap_or_default()];
    samples.clear();
    match frame.bits {
        16 => {
            samples.extend(words.as_chunks::<2>().0.iter().copied().map(Quantizer::from_le_bytes))
        }
        _ => samples.extend(words.as_chunks::<3>().0.iter().copied().map(Quantizer::from_le_bytes)),
    }
    samples.resize(frame.samples(), 0.0);
}

/// For a frame that starts at sample `origin`. Each sound is reached at the end of its sub-block,
/// except the first of a signal that has just appeared, and so has no `last` one.
pub(super) fn changes(
    frame: &Frame,
    origin: u64,
    last: &mut Option<Sound>,
    sounds: impl IntoIterator<Item = Option<Sound>>,
) -> impl Iterator<Item = Change> {
    let (len, count) = (frame.samples(), frame.timing.frame_rate.sub_blocks());
    let start = move |index| (origin + sub_block_start(len, index, count) as u64) as f64;
    sounds.into_iter().enumerate().filter_map(move |(index, sound)| {
        let sound = sound.filter(|sound| last.as_ref() != Some(sound))?;
        let is_new = last.replace(sound.clone()).is_none();
        let glide = if is_new { 0.0 } else { start(index + 1) - start(index) };
        Some(Change { at: start(index), glide, sound: Some(sound) })
    })
}

/// The room of BS.2076 is twice as large as the unit cube, with its origin in the middle.
pub(super) fn sound(pan: Pan) -> Sound {
    let ([x, y, z], [width, depth, height]) = (pan.position, pan.spread);
    let closed = pan.zones.into_iter().flatten().zip(ZONES).filter(|(gain, _)| *gain < 0.5);
    let placement = Placement {
        width,
        height,
        depth,
        channel_lock: pan.snap.map(|reach| if reach < 1.0 { 2.0 * reach } else { f64::INFINITY }),
        excluded: closed.map(|(_, zone)| Zone::Polar(zone)).collect(),
        ..Placement::point(Position::Cartesian([2.0 * x - 1.0, 1.0 - 2.0 * y, z]))
    };
    Sound { target: Target::Object { placement, diffuse: pan.decorrelation }, gain: pan.gain }
}

/// What a frame has that an import does not carry over.
pub(super) fn losses(frame: &Frame) -> impl Iterator<Item = &'static str> + use<> {
    let channels = || frame.beds.iter().flat_map(|bed| &bed.channels);
    let pans = frame.objects.iter().flat_map(|object| object.pans.iter().flatten());
    let mut zone_gains = pans.flat_map(|pan| pan.zones).flatten();
    let losses = [
        (
            frame.definitions().any(|definition| !definition.is_always_used()),
            "beds or objects that are only for one kind of cinema are left out",
        ),
        (
            frame.remap_at.is_some() || frame.definitions().any(|each| each.child.is_some()),
            "alternative beds, objects, bed remaps and 19-zone gains are not used",
        ),
        (frame.missing_audio().is_some(), "some frames lack audio that they name; it is silent"),
        (
            channels().any(|channel| channels::target(channel.id, None).is_none()),
            "bed channels with a reserved id have no loudspeaker, and are left out",
        ),
        (
            channels().any(|channel| channel.decorrelation > 0.0),
            "the decorrelation of bed channels is not applied",
        ),
        (
            zone_gains.any(|gain| gain > 0.0 && gain < 1.0),
            "zone gains between 0 and 1 are rounded to off or on",
        ),
    ];
    losses.into_iter().filter_map(|(is_there, loss)| is_there.then_some(loss))
}
