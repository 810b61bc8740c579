//! Puts loudspeakers and sound fields into IAMF's formats.

use lamina_layout::{Format, FormatExt, Layout, Subset};
use lamina_render::Panner;

use super::{
    field::Harmonic,
    place::{Kind, Kind::*, Place, has},
};

/// The element's channels that one channel of a file goes to, each with its gain.
pub type Route = Vec<(usize, f32)>;

/// From the fewest channels up. Of two as wide, the one without height comes first.
const LAYOUTS: [Layout; 10] = [
    Layout::Mono,
    Layout::Stereo,
    Layout::S51,
    Layout::S312,
    Layout::S71,
    Layout::S512,
    Layout::S514,
    Layout::S712,
    Layout::S714,
    Layout::S916,
];

fn index_of(place: Place, format: Format) -> Option<usize> {
    let labels: Vec<_> = place.labels().collect();
    format.speakers().iter().position(|speaker| labels.iter().any(|label| label == speaker.label))
}

fn format_has(format: Format, kind: Kind) -> bool {
    index_of(Place { kind, is_right: false }, format).is_some()
}

/// The channel that is this loudspeaker, or that stands for it in `format`.
fn channel(place: Place, set: &[Place], format: Format) -> Option<usize> {
    let lacks = |kinds: &[Kind]| !kinds.iter().any(|&kind| has(set, kind));
    let stand_in = match place.kind {
        Lfe => Some(Place { is_right: false, ..place }),
        Surround => Some(Place { kind: Side, ..place }),
        Side if lacks(&[Surround, Rear]) => Some(Place { kind: Surround, ..place }),
        Rear if lacks(&[Surround, Side]) => Some(Place { kind: Surround, ..place }),
        TopMiddle if lacks(&[TopFront, TopRear]) && !format_has(format, TopRear) => {
            Some(Place { kind: TopFront, ..place })
        }
        _ => None,
    };
    index_of(place, format).or_else(|| index_of(stand_in?, format))
}

/// Whether `format` has loudspeakers around a place that it lacks.
fn surrounds(format: Format, kind: Kind) -> bool {
    let has = |kind| format_has(format, kind);
    match kind {
        Inner | Bottom | BottomCentre => has(Front) && has(Centre),
        RearCentre | Wide | BottomRear => has(Surround) || has(Rear),
        TopFrontCentre => has(TopFront),
        TopMiddle | TopRearCentre | Overhead => has(TopRear),
        _ => false,
    }
}

/// `None` if `format` has no room for `place`, which is one of `set`.
pub(super) fn speaker(place: Place, set: &[Place], format: Format) -> Option<Route> {
    if let Some(channel) = channel(place, set, format) {
        return Some(vec![(channel, 1.0)]);
    }
    let Format::Layout(layout) = format else { return None };
    let [azimuth, elevation] = place.direction();
    let gains =
        surrounds(format, place.kind).then(|| Panner::new(layout).gains(azimuth, elevation));
    let heard = gains?.into_iter().enumerate().filter(|(_, gain)| *gain > 1e-6);
    Some(heard.map(|(channel, gain)| (channel, gain as f32)).collect())
}

pub(super) fn speakers(set: &[Place], format: Format) -> Option<Vec<Route>> {
    set.iter().map(|&place| speaker(place, set, format)).collect()
}

/// Orders above that of `format` are left out.
pub(super) fn harmonic(harmonic: Harmonic, format: Format) -> Route {
    Vec::from_iter((harmonic.acn < format.channels()).then_some((harmonic.acn, harmonic.gain)))
}

/// The format with just these loudspeakers, if it is mono or one of IAMF's expanded layouts.
pub(super) fn part_of_layout(set: &[Place]) -> Option<Format> {
    let parts = Subset::ALL.iter().copied().map(Format::Subset).chain([Layout::Mono.into()]);
    let mut parts = parts.filter(|format| format.channels() == set.len() && !format.came_with_v2());
    parts.find(|&format| set.iter().all(|&place| index_of(place, format).is_some()))
}

/// The smallest format that keeps every loudspeaker of `set` apart, as far as IAMF has them.
pub(super) fn smallest(set: &[Place]) -> Format {
    let has_surrounds = [Surround, Side, Rear].into_iter().any(|kind| has(set, kind));
    let holds = |&format: &Format| {
        set.iter().all(|&place| match place.kind {
            _ if channel(place, set, format).is_some() => true,
            Wide | TopMiddle => false,
            RearCentre if has_surrounds => format_has(format, Rear),
            kind => surrounds(format, kind),
        })
    };
    let layout = || LAYOUTS.into_iter().map(Format::from).find(holds);
    part_of_layout(set).or_else(layout).unwrap_or(Layout::S916.into())
}
