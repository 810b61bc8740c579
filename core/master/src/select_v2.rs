//! Choosing a mix in a v2.0 sequence (v2.0 clause 7.4.1).

use lamina_layout::{Layout, Speaker};
use lamina_obu::{Descriptors, Headphones, MixPresentation};

/// The loudspeakers at ear height, the LFEs, and those above and below.
fn shape(layout: Layout) -> [usize; 4] {
    let ring = |speaker: &Speaker| match speaker.elevation_deg {
        _ if speaker.is_lfe() => 1,
        0.0 => 0,
        0.0.. => 2,
        _ => 3,
    };
    [0, 1, 2, 3].map(|which| layout.speakers().iter().filter(|s| ring(s) == which).count())
}

fn is_higher(upper: Layout, lower: Layout) -> bool {
    let (upper, lower) = (shape(upper), shape(lower));
    upper != lower && upper.iter().zip(lower).all(|(upper, lower)| *upper >= lower)
}

fn layouts(mix: &MixPresentation) -> impl Iterator<Item = Layout> {
    mix.loudness().filter_map(|entry| entry.layout())
}

/// The mix of `mixes` that suits `layout` best.
pub(crate) fn mix<'a>(
    mixes: &[&'a MixPresentation],
    descriptors: &Descriptors,
    layout: Layout,
) -> Option<&'a MixPresentation> {
    let first = |is: &dyn Fn(&MixPresentation) -> bool| mixes.iter().copied().find(|mix| is(mix));
    let is_lone = |mix: &MixPresentation| {
        let format = |id| descriptors.element(id).and_then(|element| element.format());
        mix.elements().count() == 1 && mix.elements().all(|it| format(it.id) == Some(layout.into()))
    };
    let measured = || first(&|mix| layouts(mix).any(|known| known == layout));
    let known: Vec<_> = Layout::ALL
        .iter()
        .copied()
        .filter(|&one| first(&|mix| layouts(mix).any(|known| known == one)).is_some())
        .collect();
    let is_highest = |one: Layout| !known.iter().any(|&other| is_higher(other, one));
    let highest = || first(&|mix| layouts(mix).any(is_highest));
    let chosen = match layout {
        Layout::Binaural => first(&is_lone).or_else(measured).or_else(highest),
        Layout::Stereo => {
            let is_plain = |mix: &MixPresentation| is_lone(mix) && layouts(mix).eq([layout]);
            let stays_stereo = |mix: &MixPresentation| {
                mix.elements().all(|it| it.headphones == Headphones::STEREO)
            };
            first(&|mix| is_plain(mix) && stays_stereo(mix))
                .or_else(|| first(&is_plain))
                .or_else(highest)
        }
        _ => measured().or_else(|| {
            first(&|mix| layouts(mix).any(|one| is_highest(one) && is_higher(one, layout)))
        }),
    };
    chosen.or(mixes.first().copied())
}
