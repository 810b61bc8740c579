//! Which objects of an ADM master stay objects.

use lamina_layout::{Block, Layout};

use super::{
    changes::{ChannelChanges, Signal},
    channel::Kind,
    plan::{Plan, plan},
    select::Selection,
};
use crate::{
    error::Result,
    limits::MAX_CHANNELS,
    objects::{Candidate, Follower, share},
};

/// Listens to every object, block by block.
pub(super) struct Audition<'a> {
    objects: Vec<Heard<'a>>,
    position: u64,
}

struct Heard<'a> {
    /// Its place among the signals.
    index: usize,
    changes: ChannelChanges<'a>,
    follower: Follower,
    candidate: Candidate,
}

/// The objects that could stay objects, and those of them that do.
#[derive(Default)]
pub(super) struct Choice<'a> {
    pub(super) signals: Vec<Signal<'a>>,
    pub(super) candidates: Vec<Candidate>,
    pub(super) slots: Vec<Vec<usize>>,
}

impl Choice<'_> {
    pub(super) fn names(&self) -> Vec<String> {
        self.signals.iter().map(|signal| signal.part.name.clone()).collect()
    }
}

/// The presentations that play `signal`.
pub(super) fn mixes_of(selection: &Selection, signal: &Signal) -> Vec<usize> {
    let plays = |mix: &usize| selection.presentations[*mix].parts.contains(&signal.item.part);
    (0..selection.presentations.len()).filter(plays).collect()
}

impl<'a> Audition<'a> {
    /// `None` if there are no objects.
    pub(super) fn new(
        signals: &[Signal<'a>],
        sample_rate: u32,
        changes: impl Fn(Signal<'a>) -> Result<ChannelChanges<'a>>,
    ) -> Result<Option<Self>> {
        let mut objects = Vec::new();
        for (index, signal) in signals.iter().enumerate() {
            if signal.item.kind() == Kind::Objects {
                let (follower, candidate) = (Follower::default(), Candidate::new(1, sample_rate));
                objects.push(Heard { index, changes: changes(*signal)?, follower, candidate });
            }
        }
        Ok((!objects.is_empty()).then_some(Self { objects, position: 0 }))
    }

    pub(super) fn hear(&mut self, signals: &[Signal], tracks: &Block) -> Result {
        let start = self.position;
        self.position += tracks.len() as u64;
        for Heard { index, changes, follower, candidate } in &mut self.objects {
            let samples = tracks.channel(signals[*index].item.track);
            changes.before(self.position, |changes| {
                candidate.hear(0, start as i64, follower.play(start, samples, changes));
            })?;
        }
        Ok(())
    }

    /// Keeps as many objects as leave room for the beds of every programme that v1.1 would have.
    /// Gives the plan for everything else.
    pub(super) fn choose(
        self,
        selection: &Selection,
        signals: &[Signal<'a>],
        layout: Option<Layout>,
    ) -> (Choice<'a>, Plan<'a>) {
        let whole = plan(selection, signals, layout);
        let (mut choice, mut indices, mut groups) = (Choice::default(), Vec::new(), Vec::new());
        let mut is_left = vec![true; signals.len()];
        for Heard { index, follower, mut candidate, .. } in self.objects {
            let mut mixes = mixes_of(selection, &signals[index]);
            mixes.retain(|&mix| mix < whole.mixes);
            // A silent object needs neither a channel nor a bed.
            is_left[index] = candidate.energy > 0.0;
            // A bed keeps the size of a still object, and loses nothing of it.
            if !is_left[index] || mixes.is_empty() || (follower.has_extras && !follower.moves) {
                continue;
            }
            let group = (mixes, follower.is_polar);
            candidate.group = groups.iter().position(|own| *own == group).unwrap_or(groups.len());
            groups.extend((candidate.group == groups.len()).then_some(group));
            candidate.moves = follower.moves;
            choice.signals.push(signals[index]);
            choice.candidates.push(candidate);
            indices.push(index);
        }
        for room in (1..=MAX_CHANNELS.min(indices.len())).rev() {
            let (slots, mut is_left) = (share(&choice.candidates, room), is_left.clone());
            slots.iter().flatten().for_each(|&kept| is_left[indices[kept]] = false);
            let left = signals.iter().zip(is_left).filter(|(_, is_left)| *is_left);
            let mut rest = plan(selection, &Vec::from_iter(left.map(|left| *left.0)), layout);
            let beds: usize = rest.groups.iter().map(|group| group.format.channels()).sum();
            if beds + slots.len() <= MAX_CHANNELS && rest.mixes >= whole.mixes {
                // The objects of any later programme were not considered.
                rest.mixes = whole.mixes;
                rest.groups.retain_mut(|group| {
                    group.mixes.retain(|&mix| mix < whole.mixes);
                    !group.mixes.is_empty()
                });
                return (Choice { slots, ..choice }, rest);
            }
        }
        (choice, whole)
    }
}
