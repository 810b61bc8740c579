//! The objects of a stream, told apart by their ids, and which of them stay objects.

use std::collections::HashMap;

use lamina_layout::Layout;

use super::{channels, frame::Frame, play};
use crate::{
    limits::{DEFAULT_LAYOUT, MAX_CHANNELS},
    objects::{Candidate, Follower, share},
    sound::{Change, Sound},
};

/// Objects with further ids go into the bed.
const MAX_OBJECTS: usize = 4096;

/// Gives each object's audio and changes, frame by frame.
#[derive(Default)]
pub(super) struct Objects {
    /// By id, each object's number in the order of appearance.
    numbers: HashMap<u32, usize>,
    names: Vec<String>,
    /// The sounds that the objects of the last frame ended with.
    sounds: HashMap<u32, Sound>,
    samples: Vec<f32>,
    position: u64,
}

impl Objects {
    /// `take` gets an object's number, first sample, audio and changes. If it says that it has
    /// taken the object, that leaves `frame`.
    pub(super) fn take_from(
        &mut self,
        frame: &mut Frame,
        bytes: &[u8],
        mut take: impl FnMut(usize, u64, &[f32], Vec<Change>) -> bool,
    ) {
        let mut before = std::mem::take(&mut self.sounds);
        for object in std::mem::take(&mut frame.objects) {
            let (id, text) = (object.definition.id, object.definition.text.trim());
            let is_used = object.definition.is_always_used();
            if is_used && self.names.len() < MAX_OBJECTS && !self.numbers.contains_key(&id) {
                self.numbers.insert(id, self.names.len());
                self.names.push(if text.is_empty() { format!("Object {id}") } else { text.into() });
            }
            let is_taken = self.numbers.get(&id).filter(|_| is_used).is_some_and(|&number| {
                play::load(frame, bytes, object.audio, &mut self.samples);
                let mut last = before.remove(&id);
                let sounds = object.pans.iter().map(|pan| pan.map(play::sound));
                let changes = play::changes(frame, self.position, &mut last, sounds).collect();
                self.sounds.extend(last.map(|sound| (id, sound)));
                take(number, self.position, &self.samples, changes)
            });
            frame.objects.extend((!is_taken).then_some(object));
        }
        self.position += frame.samples() as u64;
    }
}

/// Listens to every object, frame by frame.
pub(super) struct Audition {
    sample_rate: u32,
    objects: Objects,
    heard: Vec<(Follower, Candidate)>,
    /// The layout that holds every bed so far, and whatever else cannot be kept.
    bed: Option<Layout>,
}

pub(super) struct Choice {
    pub(super) candidates: Vec<Candidate>,
    pub(super) names: Vec<String>,
    pub(super) slots: Vec<Vec<usize>>,
    /// `None` if there is nothing but the objects that are kept.
    pub(super) bed: Option<Layout>,
}

impl Audition {
    pub(super) fn new(sample_rate: u32) -> Self {
        Self { sample_rate, objects: Objects::default(), heard: Vec::new(), bed: None }
    }

    pub(super) fn hear(&mut self, mut frame: Frame, bytes: &[u8]) {
        self.objects.take_from(&mut frame, bytes, |number, start, samples, changes| {
            if number == self.heard.len() {
                self.heard.push((Follower::default(), Candidate::new(1, self.sample_rate)));
            }
            let (follower, candidate) = &mut self.heard[number];
            candidate.hear(0, start as i64, follower.play(start, samples, changes));
            true
        });
        let beds = frame.beds.iter().filter(|bed| bed.definition.is_always_used());
        let beds = beds.map(|bed| channels::layout_of(&bed.channel_ids()));
        let others = frame.objects.iter().filter(|object| object.definition.is_always_used());
        for own in beds.chain(others.map(|_| None)) {
            // The top pair of a cinema bed is at the sides, where IAMF's 7.1.2 has none.
            let own = own.filter(|&own| own != Layout::S712 && self.bed.is_none_or(|b| b == own));
            self.bed = Some(own.unwrap_or(DEFAULT_LAYOUT));
        }
    }

    /// `None` if no object is kept. `asked` is the layout that the user named.
    pub(super) fn choose(self, asked: Option<Layout>) -> Option<Choice> {
        let (mut candidates, mut wanted, mut audible) = (Vec::new(), Vec::new(), 0);
        for (number, (follower, mut candidate)) in self.heard.into_iter().enumerate() {
            candidate.moves = follower.moves;
            audible += usize::from(candidate.energy > 0.0);
            // A bed keeps the size of a still object, and loses nothing of it.
            if follower.has_extras && !follower.moves {
                candidate.energy = 0.0;
            }
            wanted.extend((candidate.energy > 0.0).then_some(number));
            candidates.push(candidate);
        }
        let offered = Vec::from_iter(wanted.iter().map(|&number| candidates[number].clone()));
        let beside = |bed: Option<Layout>| {
            let bed = bed.map(|own| asked.unwrap_or(own));
            (share(&offered, MAX_CHANNELS - bed.map_or(0, Layout::channels)), bed)
        };
        let (mut slots, bed) = match beside(self.bed) {
            (slots, _) if slots.concat().len() < audible => beside(Some(DEFAULT_LAYOUT)),
            all => all,
        };
        slots.iter_mut().flatten().for_each(|index| *index = wanted[*index]);
        (!slots.is_empty()).then_some(Choice { candidates, names: self.objects.names, slots, bed })
    }
}
