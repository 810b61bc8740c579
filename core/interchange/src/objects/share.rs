//! Which objects get a channel, and which of them share one.

use std::{f32::consts::TAU, ops::Range};

use lamina_base::{listed, quoted};

/// -90 dBFS. What is quieter may sound from the place of another object on the same channel.
const SILENCE: f32 = 3.2e-5;
/// A shorter silence is a part of the sound.
const MIN_PAUSE_SECONDS: f32 = 0.1;
/// Rumble is much less audible than its energy says, and has little direction.
const HIGH_PASS_HZ: f32 = 100.0;
/// Of the objects that a note or a shared name is about.
const MAX_NAMED: usize = 4;
/// Within IAMF's limit for a string.
const MAX_NAME_BYTES: usize = 100;

/// What is known of an object after listening to it.
#[derive(Clone, Debug)]
pub struct Candidate {
    /// Only objects of one group, such as those in the same mixes, can share a channel.
    pub group: usize,
    pub moves: bool,
    /// Above the bass.
    pub energy: f64,
    /// When it sounds, in order.
    spans: Vec<Range<i64>>,
    /// The bass of each channel, as its filter last had it.
    bass: Vec<f32>,
    sample_rate: f32,
}

impl Candidate {
    pub fn new(channels: usize, sample_rate: u32) -> Self {
        let (bass, sample_rate) = (vec![0.0; channels], sample_rate as f32);
        Self { group: 0, moves: false, energy: 0.0, spans: Vec::new(), bass, sample_rate }
    }

    /// Takes a block of one channel, which begins at sample `start`. Blocks come in order.
    pub fn hear(&mut self, channel: usize, start: i64, samples: &[f32]) {
        if samples.iter().all(|&sample| sample == 0.0) {
            self.bass[channel] = 0.0;
            return;
        }
        let (bass, share) = (&mut self.bass[channel], TAU * HIGH_PASS_HZ / self.sample_rate);
        for sample in samples {
            let rest = sample - *bass;
            *bass += share.min(1.0) * rest;
            self.energy += f64::from(rest).powi(2);
        }
        let sounds = |sample: &f32| sample.abs() > SILENCE;
        let ends = samples.iter().position(sounds).zip(samples.iter().rposition(sounds));
        let Some((first, last)) = ends else { return };
        let span = start + first as i64..start + last as i64 + 1;
        match self.spans.last_mut() {
            Some(open) if span.start < open.end + (MIN_PAUSE_SECONDS * self.sample_rate) as i64 => {
                *open = open.start.min(span.start)..open.end.max(span.end);
            }
            _ => self.spans.push(span),
        }
    }

    fn can_join(&self, other: &Self) -> bool {
        let overlaps = |span: &Range<i64>| {
            let next = other.spans.partition_point(|its| its.end <= span.start);
            other.spans.get(next).is_some_and(|its| its.start < span.end)
        };
        (self.group, self.bass.len()) == (other.group, other.bass.len())
            && !self.spans.iter().any(overlaps)
    }
}

/// The objects of each element that is kept, by index, within `channels`. Objects share only if
/// they must. Those that move come first, since a bed serves a still one well, and then the more
/// audible.
pub fn share(candidates: &[Candidate], channels: usize) -> Vec<Vec<usize>> {
    let mut order: Vec<_> = (0..candidates.len()).collect();
    if candidates.iter().map(|candidate| candidate.bass.len()).sum::<usize>() <= channels {
        return order.into_iter().map(|index| vec![index]).collect();
    }
    order.sort_by(|&a, &b| {
        let (a, b) = (&candidates[a], &candidates[b]);
        let heard_moving = |each: &Candidate| each.moves && !each.spans.is_empty();
        heard_moving(b).cmp(&heard_moving(a)).then(b.energy.total_cmp(&a.energy))
    });
    let (mut slots, mut free) = (Vec::<Vec<usize>>::new(), channels);
    for index in order {
        let candidate = &candidates[index];
        let is_open = |slot: &&mut Vec<usize>| {
            slot.iter().all(|&other| candidate.can_join(&candidates[other]))
        };
        if let Some(slot) = slots.iter_mut().find(is_open) {
            slot.push(index);
        } else if let Some(left) = free.checked_sub(candidate.bass.len()) {
            slots.push(vec![index]);
            free = left;
        }
    }
    slots.iter_mut().for_each(|slot| slot.sort_unstable());
    slots.sort();
    slots
}

/// From which sample on each of `members` has their channel. It changes hands half way through
/// a silence.
pub fn turns(candidates: &[Candidate], members: &[usize]) -> Vec<(i64, usize)> {
    let spans = |&index: &usize| candidates[index].spans.iter().map(move |span| (span, index));
    let mut spans: Vec<_> = members.iter().flat_map(spans).collect();
    spans.sort_by_key(|(span, _)| span.start);
    let first = (0, spans.first().map_or(members[0], |first| first.1));
    let changes = spans.array_windows().filter(|[before, after]| before.1 != after.1);
    let changes = changes.map(|[before, after]| (before.0.end.midpoint(after.0.start), after.1));
    [first].into_iter().chain(changes).collect()
}

/// The name of an element that these objects share.
pub fn shared_name<'a>(names: impl Iterator<Item = &'a str>) -> String {
    match &Vec::from_iter(names)[..] {
        [only] => (*only).to_owned(),
        names => {
            let all = names.join(" + ");
            all[..all.floor_char_boundary(MAX_NAME_BYTES)].trim_end().to_owned()
        }
    }
}

/// The first few `names`, and how many more there are.
pub fn some_of<'a>(mut names: impl Iterator<Item = &'a str>) -> String {
    let shown = listed(names.by_ref().take(MAX_NAMED).map(quoted));
    match names.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}
