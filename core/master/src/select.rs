//! Which mix, layout and layer to play (clauses 7.3.1 and 7.3.2.1).

use lamina_base::{Error, ErrorExt, ErrorKind, Result, invalid, listed};
use lamina_layout::{Format, Layout, SubsetExt};
use lamina_obu::MixPresentation;
use lamina_scalable::Ladder;

use crate::{select_v2, setup::Setup};

/// The layout that an element was made for. Ambisonics has none.
pub fn layout_of(format: Format) -> Option<Layout> {
    match format {
        Format::Layout(layout) => Some(layout),
        Format::Subset(subset) => Some(subset.parent()),
        _ => None,
    }
}

/// Orders layouts from lowest to highest.
pub fn rank(layout: Layout) -> impl Ord {
    (layout.channels(), layout.has_height(), layout != Layout::Binaural, layout.name())
}

fn formats<'a>(mix: &'a MixPresentation, setup: &'a Setup) -> impl Iterator<Item = Format> {
    mix.elements().filter_map(|used| setup.descriptors.element(used.id)?.format())
}

fn loudness_layouts(mix: &MixPresentation) -> impl Iterator<Item = Layout> {
    mix.loudness().filter_map(|entry| entry.layout())
}

/// The highest layout that a mix was made in or measured in.
pub fn native_layout(mix: &MixPresentation, setup: &Setup) -> Layout {
    let layouts = formats(mix, setup).filter_map(layout_of);
    let is_all_in = |layout| {
        formats(mix, setup).filter(|&format| format == Format::Layout(layout)).count()
            == mix.elements().count()
    };
    // Even these must declare stereo loudness.
    let own = [Layout::Mono, Layout::Binaural].into_iter().find(|&layout| is_all_in(layout));
    let highest = layouts.chain(loudness_layouts(mix)).max_by_key(|&layout| rank(layout));
    own.or(highest).unwrap_or(Layout::Stereo)
}

pub fn mix(setup: &Setup, id: Option<u32>, layout: Option<Layout>) -> Result<&MixPresentation> {
    let (all, playable) = (&setup.descriptors.mixes, setup.playable_mixes());
    let unplayable = |index: usize| {
        let why = setup.obstacle(index).unwrap_or_default();
        Error::new(ErrorKind::Unsupported, format!("mix {} cannot be played: {why}", all[index].id))
    };
    if let Some(id) = id {
        return playable.iter().copied().find(|mix| mix.id.0 == id).ok_or_else(|| {
            all.iter().position(|mix| mix.id.0 == id).map(unplayable).unwrap_or_else(|| {
                invalid(format!(
                    "there is no mix {id}; choose from {}",
                    listed(all.iter().map(|m| m.id))
                ))
            })
        });
    }
    let mixes = || playable.iter().copied();
    let chosen = match layout {
        // A caller with no layout in mind gets the author's first mix.
        None => mixes().next(),
        Some(layout) if setup.descriptors.is_v2() => {
            select_v2::mix(&playable, &setup.descriptors, layout)
        }
        Some(layout) => mixes()
            .find(|mix| {
                layout == Layout::Binaural && formats(mix, setup).any(|f| f == layout.into())
            })
            .or_else(|| mixes().find(|mix| loudness_layouts(mix).any(|known| known == layout)))
            .or_else(|| mixes().rev().max_by_key(|mix| loudness_layouts(mix).map(rank).max())),
    };
    chosen.ok_or_else(|| match setup.descriptors.unreadable.first() {
        Some((_, error)) => error.clone().into(),
        None if all.is_empty() => Error::new(ErrorKind::Malformed, "it has no mix presentation"),
        None => unplayable(0),
    })
}

/// The layer that matches `output`, or else the next one above it, or else the highest.
/// With a `ceiling`, it is as if the layers above that had not been sent.
pub fn layer(layers: &[Format], output: Layout, ceiling: Option<Layout>) -> usize {
    let holds = |upper: Layout, lower: Layout| upper == lower || Ladder::can_stack(lower, upper);
    let layouts = || layers.iter().filter_map(|&format| layout_of(format));
    let is_sent =
        |layer: &Layout| ceiling.is_none_or(|top| holds(top, *layer) || !Ladder::is_layer(top));
    let highest = layouts().take_while(is_sent).count().saturating_sub(1);
    layouts().position(|layer| holds(layer, output)).map_or(highest, |layer| layer.min(highest))
}
