//! Fitting a project's objects into the channels of IAMF v2.0.

use lamina_base::{Note, NoteExt, Observer, Result, tell};
use lamina_interchange::objects::{Candidate, MAX_CHANNELS, share, shared_name, some_of, turns};
use lamina_layout::{Block, factor};
use lamina_play::audio::Audio;
use lamina_render::Trajectory;

use super::{
    beds,
    part::{Part, channels},
};
use crate::{
    path,
    stems::{Clock, PlacedStems},
    trajectory,
};

const BLOCK_LEN: usize = 4096;

/// `parts`, with as many objects kept as there is room for.
pub(super) fn for_v2(
    parts: Vec<Part>,
    stems: &PlacedStems,
    notes: &mut Vec<Note>,
    observer: &mut Observer,
) -> Result<Vec<Part>> {
    if channels(&parts) <= MAX_CHANNELS {
        return Ok(parts);
    }
    let (objects, own_beds): (Vec<_>, Vec<_>) = parts.iter().cloned().partition(Part::is_object);
    let clock = Clock { stem_rate: stems.sample_rate, master_rate: stems.sample_rate, start: 0 };
    let paths = Vec::from_iter(objects.iter().map(|o| trajectory::of(&o.element, &clock)));
    let mut candidates = Vec::new();
    for (index, object) in objects.iter().enumerate() {
        let traits = |object: &Part| {
            (object.element.head_locked == Some(true), path::is_polar(&object.element.paths[0]))
        };
        let is_alike = |other: &Part| other.uses == object.uses && traits(other) == traits(object);
        let mut candidate = Candidate::new(object.element.paths.len(), stems.sample_rate);
        candidate.group = objects.iter().position(is_alike).unwrap_or(index);
        candidate.moves = paths[index].iter().any(Trajectory::moves);
        let poll = || tell(observer, "Choosing objects", index as u64, objects.len() as u64);
        listen(object, stems, &mut candidate, poll)?;
        candidates.push(candidate);
    }

    for fallback in beds::FALLBACKS {
        for room in (0..=MAX_CHANNELS.saturating_sub(channels(&own_beds))).rev() {
            let slots = share(&candidates, room);
            let is_left = |index: &usize| !slots.iter().flatten().any(|kept| kept == index);
            let left = (0..objects.len()).filter(is_left).map(|index| objects[index].clone());
            let mut parts = beds::with(&own_beds, &Vec::from_iter(left), fallback);
            let kept: usize = slots.iter().map(|members| paths[members[0]].len()).sum();
            if channels(&parts) + kept > MAX_CHANNELS {
                continue;
            }
            for members in &slots {
                let names = || members.iter().map(|&index| &*objects[index].element.name);
                notes.extend((members.len() > 1).then(|| {
                    Note::info(format!("{} never overlap, and share a channel", some_of(names())))
                }));
                let mut part = objects[members[0]].clone();
                part.element.name = shared_name(names());
                part.summed = members.iter().map(|&index| objects[index].summed[0]).collect();
                let turns = turns(&candidates, members);
                for (channel, path) in part.element.paths.iter_mut().enumerate() {
                    let turns = turns.iter().map(|&(start, index)| (start, &paths[index][channel]));
                    *path = trajectory::to_path(&Trajectory::spliced(&Vec::from_iter(turns)));
                }
                parts.push(part);
            }
            return Ok(parts);
        }
    }
    // The beds alone are too wide, and the encoder names the limit.
    Ok(parts)
}

fn listen(
    object: &Part,
    stems: &PlacedStems,
    candidate: &mut Candidate,
    mut poll: impl FnMut() -> Result,
) -> Result {
    let mut audio = stems.audio(object.summed[0], stems.sample_rate)?;
    let mut block = Block::new(audio.channels(), BLOCK_LEN);
    for start in stems.span.clone().step_by(BLOCK_LEN) {
        poll()?;
        audio.read_at(start - stems.span.start, &mut block)?;
        block.iter().enumerate().for_each(|(n, samples)| candidate.hear(n, start, samples));
    }
    let gains = object.uses.iter().flatten().map(|used| f64::from(factor(used.gain.db)));
    candidate.energy *= gains.fold(0.0, f64::max).powi(2);
    Ok(())
}
