//! The stems and paths of the objects that stay objects.

use std::collections::HashMap;

use lamina_layout::{Block, Layout};
use lamina_render::Trajectory;

use super::{
    follower::Follower,
    share::{Candidate, shared_name, some_of, turns},
};
use crate::{
    Element, Imported, Stems, error::Result, limits::MAX_CHANNELS, sound::Change, stems::Stem,
};

/// For each block, [`play`](Self::play) every kept object and then [`advance`](Self::advance).
/// Objects go by their index among the candidates.
#[derive(Default)]
pub(crate) struct KeptObjects {
    channels: Vec<Channel>,
    /// The channel and the state of each object that is kept.
    objects: HashMap<usize, (usize, Follower)>,
    names: Vec<String>,
    position: u64,
}

struct Channel {
    stem: Stem,
    sum: Block,
    members: Vec<usize>,
    turns: Vec<(i64, usize)>,
}

impl KeptObjects {
    /// `slots` are the objects of each channel. Blocks have up to `capacity` samples.
    pub(crate) fn new(
        candidates: &[Candidate],
        slots: Vec<Vec<usize>>,
        names: Vec<String>,
        stems: &mut Stems,
        sample_rate: u32,
        capacity: usize,
    ) -> Result<Self> {
        let mut kept = Self::default();
        for (channel, members) in slots.into_iter().enumerate() {
            let state = |&index: &usize| (index, (channel, Follower::with_path()));
            kept.objects.extend(members.iter().map(state));
            let name = shared_name(members.iter().map(|&index| &*names[index]));
            kept.channels.push(Channel {
                stem: stems.create(&name, Layout::Mono.into(), sample_rate)?,
                sum: Block::new(1, capacity),
                turns: turns(candidates, &members),
                members,
            });
        }
        Ok(Self { names, ..kept })
    }

    pub(crate) fn has(&self, object: usize) -> bool {
        self.objects.contains_key(&object)
    }

    pub(crate) fn play(
        &mut self,
        object: usize,
        samples: &[f32],
        changes: impl IntoIterator<Item = Change>,
    ) {
        let Some((channel, follower)) = self.objects.get_mut(&object) else { return };
        let heard = follower.play(self.position, samples, changes);
        let sum = self.channels[*channel].sum.channel_mut(0);
        sum.iter_mut().zip(heard).for_each(|(sum, sample)| *sum += sample);
    }

    pub(crate) fn advance(&mut self, len: usize) -> Result {
        for Channel { stem, sum, .. } in &mut self.channels {
            sum.set_len(len);
            stem.write(sum)?;
            sum.fill(0.0);
            sum.set_len(sum.capacity());
        }
        self.position += len as u64;
        Ok(())
    }

    /// Adds an element for each channel, and the notes. Gives one object of each new element.
    pub(crate) fn finish(
        mut self,
        candidates: &[Candidate],
        stems: &mut Stems,
        imported: &mut Imported,
    ) -> Result<Vec<usize>> {
        let (count, channels) = (self.objects.len(), self.channels.len());
        imported.notes.extend((count > 0).then(|| match count == channels {
            true => format!("{count} object(s) stay objects"),
            false => format!(
                "{count} objects stay objects, on {channels} channel(s): those that never overlap \
                 share one"
            ),
        }));
        let left = (0..candidates.len()).filter(|&n| !self.has(n) && candidates[n].energy > 0.0);
        let left = some_of(left.map(|index| &*self.names[index]));
        imported.warnings.extend((!left.is_empty()).then(|| {
            format!(
                "IAMF holds {MAX_CHANNELS} channels in all, so the still and the least audible \
                 objects go into the bed: {left}. A narrower layout leaves more room"
            )
        }));
        let (mut added, mut flattened) = (Vec::new(), Vec::new());
        for Channel { stem, members, turns, .. } in self.channels {
            let mut paths = HashMap::new();
            for &index in &members {
                let (_, follower) = self.objects.remove(&index).expect("it has one channel");
                flattened.extend(follower.has_extras.then_some(&*self.names[index]));
                paths.insert(index, follower.into_path());
            }
            let turns = Vec::from_iter(turns.iter().map(|(start, index)| (*start, &paths[index])));
            added.push(members[0]);
            let path = Some(Trajectory::spliced(&turns));
            imported.elements.push(Element { path, ..stems.keep(stem)? });
        }
        imported.warnings.extend((!flattened.is_empty()).then(|| {
            format!(
                "not carried over: the size, diffuseness, divergence, snap or zones of {}, since \
                 an object of IAMF is a point",
                some_of(flattened.into_iter())
            )
        }));
        Ok(added)
    }
}
