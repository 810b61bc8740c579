//! Which bed each object is rendered into. Every mix must still hear it at its own gain.

use lamina_interchange::objects::MAX_CHANNELS;
use lamina_layout::{Format, Layout};
use lamina_render::OarPanner;

use super::part::{Part, channels};
use crate::{Element, Gain, MixElement};

/// The layouts of a bed that is made for objects, as the channels run short.
pub(super) const FALLBACKS: [Option<Layout>; 4] =
    [None, Some(Layout::S512), Some(Layout::S51), Some(Layout::Stereo)];
/// An object is not raised by more to make up for the gain of its bed.
const MAX_MAKE_UP_DB: f64 = 20.0;

/// `parts` with no object and no range for the listener.
pub(super) fn for_v1(parts: &[Part]) -> Vec<Part> {
    let mut parts = parts.to_vec();
    let uses = parts.iter_mut().flat_map(|part| &mut part.uses).flatten();
    uses.for_each(|used| used.listener_range_db = None);
    let (objects, beds): (Vec<_>, Vec<_>) = parts.into_iter().partition(Part::is_object);
    let tries = FALLBACKS.into_iter().map(|fallback| with(&beds, &objects, fallback));
    // If none fits, the encoder names the limit.
    let fitting = tries.into_iter().find(|parts| channels(parts) <= MAX_CHANNELS);
    fitting.unwrap_or_else(|| with(&beds, &objects, None))
}

/// `beds` with `objects` in them, and further beds for those that fit none. `fallback` is the
/// layout of all such beds but the project's only one.
pub(super) fn with(beds: &[Part], objects: &[Part], fallback: Option<Layout>) -> Vec<Part> {
    let layouts = beds.iter().filter_map(|bed| surround_layout(bed.element.format));
    let own = layouts.max_by_key(|layout| layout.channels());
    let ladder = objects.iter().map(|object| &object.element.layers).find(|l| !l.is_empty());
    let room = own.or(ladder.and_then(|ladder| ladder.last().copied())).unwrap_or(Layout::S714);

    let mut parts = beds.to_vec();
    let mut reaches: Vec<Vec<bool>> = Vec::new();
    for object in objects {
        let is_locked = object.element.head_locked == Some(true);
        let fits = |(index, bed): (usize, &Part)| {
            let is_bed = index >= beds.len() || own.is_some() && bed.element.format == room.into();
            let is_alike = is_locked == (bed.element.head_locked == Some(true));
            Some((index, relative_gain(object, bed).filter(|_| is_bed && is_alike)?))
        };
        let (index, gain) = parts.iter().enumerate().find_map(fits).unwrap_or_else(|| {
            let element = Element {
                head_locked: Some(is_locked),
                demix: object.element.demix,
                ..Element::new(&object.element.name, room)
            };
            parts.push(Part { element, summed: Vec::new(), ..object.clone() });
            reaches.push(vec![false; room.channels()]);
            (parts.len() - 1, Gain::default())
        });
        let bed = &mut parts[index];
        bed.room = Some(room);
        bed.rendered.push((object.summed[0], gain));
        bed.element.scenes.extend(&object.element.scenes);
        if let Some(made) = index.checked_sub(beds.len()) {
            mark_reach(&object.element, room, &mut reaches[made]);
        }
    }

    // With no bed of the project's own, the widest of the new ones is its bed.
    let count = |made: &usize| reaches[*made].iter().filter(|&&is_reached| is_reached).count();
    let main = (0..reaches.len()).rev().max_by_key(count).filter(|_| own.is_none());
    for (made, bed) in parts[beds.len()..].iter_mut().enumerate() {
        if bed.rendered.len() > 1 || main == Some(made) {
            "Objects".clone_into(&mut bed.element.name);
        }
        if main == Some(made) {
            bed.element.layers = ladder.cloned().unwrap_or_default();
            continue;
        }
        let needed = narrowest(room, &reaches[made]);
        let cramped = fallback.filter(|fallback| fallback.channels() < needed.channels());
        (bed.room, bed.is_cramped) = (cramped.or(bed.room), cramped.is_some());
        bed.element.format = cramped.unwrap_or(needed).into();
    }
    parts
}

/// Mono and stereo elements are dialogue or music rather than a room to move in.
fn surround_layout(format: Format) -> Option<Layout> {
    match format {
        Format::Layout(layout) if layout.channels() > 2 => Some(layout),
        _ => None,
    }
}

/// The gain with which `object` sounds right inside `bed` in every mix, if there is one.
fn relative_gain(object: &Part, bed: &Part) -> Option<Gain> {
    let in_mix = |own: &MixElement, its: &MixElement| {
        let automation = match &its.gain.automation {
            same if *same == own.gain.automation => Vec::new(),
            none if none.is_empty() => own.gain.automation.clone(),
            _ => return None,
        };
        let db = if own.gain.db == its.gain.db { 0.0 } else { own.gain.db - its.gain.db };
        let is_possible = own.listener_range_db == its.listener_range_db && db <= MAX_MAKE_UP_DB;
        is_possible.then_some(Gain { db, automation })
    };
    let pairs = object.uses.iter().zip(&bed.uses).filter(|pair| *pair != (&None, &None));
    let mut gains = pairs.map(|(own, its)| in_mix(own.as_ref()?, its.as_ref()?));
    let first = gains.next().unwrap_or(Some(Gain::default()))?;
    gains.all(|gain| gain.as_ref() == Some(&first)).then_some(first)
}

/// Marks the loudspeakers of `room` that an object may sound in.
fn mark_reach(object: &Element, room: Layout, reach: &mut [bool]) {
    let (panner, mut gains) = (OarPanner::new(room), vec![0.0; room.channels()]);
    for path in &object.paths {
        let first = path[0].1;
        let moves = path.iter().any(|point| point.1 != first);
        panner.pan(first, &mut gains);
        reach.iter_mut().zip(&gains).for_each(|(reach, gain)| *reach |= moves || *gain > 1e-6);
    }
}

/// A still dialogue object needs only the centre.
fn narrowest(room: Layout, reach: &[bool]) -> Layout {
    let has = |layout: Layout, label| layout.speakers().iter().any(|own| own.label == label);
    let holds = |&layout: &Layout| {
        let mut speakers = room.speakers().iter().zip(reach);
        layout.speakers().iter().all(|speaker| has(room, speaker.label))
            && speakers.all(|(speaker, is_reached)| !is_reached || has(layout, speaker.label))
    };
    let narrower = [Layout::Mono, Layout::Stereo, Layout::S51, Layout::S71];
    narrower.into_iter().find(holds).unwrap_or(room)
}
